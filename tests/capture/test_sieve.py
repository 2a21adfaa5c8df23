"""Skipping frames, here or in other processes, must change no answer."""

import io
import random
from struct import pack

import pytest

from ospfscope.capture import reader, workers
from ospfscope.capture.dissect import Dissector
from ospfscope.capture.reread import frame_time
from ospfscope.capture.sieve import Shape
from tests.support import files
from tests.support.files import START, ethernet, ipv4, ipv6, pcap, pcapng, tcp, udp

REMOTE = {"source": "198.51.100.1", "destination": "198.51.100.2", "ttl": 64}
CIPHERTEXT = pack("!II", 999, 1) + random.Random(0).randbytes(76)
FOREIGN = [
    ipv4(tcp(bytes(300)), 6),
    ipv4(udp(bytes(30), 53), 17, fragment=0x4000),
    ipv4(udp(bytes(30), 3785), 17),
    ipv6(tcp(), 6),
    ipv6(udp(b"x", 53), 17),
    ipv4(bytes(8), 1),
    ipv4(files.icmp_error(3, 3, ipv4(udp(b"", 53), 17)), 1),
    ipv4(CIPHERTEXT, 50, **REMOTE),
]
NEEDLES = [
    [ipv4(b"needle")],
    [ipv6(b"needle")],
    [ipv4(udp(b"needle", 3784), 17)],
    [ipv4(udp(b"needle", 3784), 17, options=bytes(4))],
    [ipv6(udp(b"needle", 3784), 17)],
    [ipv6(b"\x59\0" + bytes(6) + b"needle", 0)],
    [ipv4(files.gre(ipv4(b"needle")), 47)],
    [ipv4(files.authentication_header(b"needle"), 51)],
    [ipv4(files.icmp_error(11, 0, ipv4(b"a needle")), 1)],
    [ipv6(files.icmp_error(3, 0, ipv6(b"a needle")), 58)],
    [ipv6(CIPHERTEXT, 50)],
    [ipv4(CIPHERTEXT, 50, **REMOTE | {"ttl": 1})],
    [ipv4(files.null_esp(b"needle"), 50, **REMOTE)],
    files.ipv4_fragments(files.vxlan(ethernet(ipv4(bytes(99)))), 64, protocol=17),
    files.ipv6_fragments(bytes(99), 64),
]
LINKS = {
    "ethernet": (1, ethernet),
    "vlan": (1, lambda datagram: ethernet(datagram, vlans=[7])),
    "cooked v1": (113, files.cooked_v1),
    "cooked v2": (276, files.cooked_v2),
    "raw": (101, bytes),
    "mpls": (1, lambda datagram: ethernet(files.mpls(datagram, [16, 17]), 0x8847)),
    "vxlan": (1, lambda datagram: ethernet(ipv4(files.vxlan(ethernet(datagram)), 17))),
    "gre": (1, lambda datagram: ethernet(ipv4(files.gre(datagram, 0x0800, key=1), 47))),
    "erspan": (1, lambda datagram: ethernet(ipv4(files.gre(bytes(8) + ethernet(datagram), 0x88BE, sequence=1), 47))),
}


def haystack(wrap, gap, hay=FOREIGN):
    """Frames, and the numbers of those that complete a wanted datagram."""
    rng, datagrams, numbers = random.Random(1), [], []
    for needle in NEEDLES:
        datagrams += rng.choices(hay, k=rng.randrange(gap, 2 * gap)) + needle
        numbers.append(len(datagrams))
    return [wrap(datagram) for datagram in datagrams + FOREIGN], numbers


@pytest.fixture
def dissected(monkeypatch):
    """Starts the sieve at once, and lists the frames that it did not pass."""
    monkeypatch.setattr(reader, "SAMPLE", 1)
    monkeypatch.setattr("ospfscope.capture.records.CHUNK", 10_000)
    seen, add = [], Dissector.add
    monkeypatch.setattr(Dissector, "add", lambda self, record: (seen.append(record.number), add(self, record)))
    return seen


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("build", [pcap, pcapng])
@pytest.mark.parametrize("order", "<>")
def test_the_sieve_passes_most_frames_and_no_needle(read, dissected, link, build, order):
    link_type, wrap = LINKS[link]
    frames, numbers = haystack(wrap, 60)
    capture = read(build(frames, link_type, order))
    [file] = capture.files
    assert [datagram.frame.number for datagram in capture.datagrams] == numbers
    assert (file.frames, file.start, file.end) == (len(frames), START, START + len(frames) - 1)
    assert len(dissected) < len(frames) / 8
    assert [frame_time(file, number) for number in range(500, 504)] == [START + n for n in range(499, 503)]


@pytest.mark.parametrize("build", [pcap, pcapng])
@pytest.mark.parametrize("cut", [1, 200, 350])
def test_a_cut_in_sieved_frames_is_noticed(read, dissected, build, cut):
    capture = read(build([ethernet(FOREIGN[0])] * 50)[:-cut])
    assert (capture.files[0].frames, len(capture.problems)) == (49, 1)


def test_an_interface_of_another_link_type_is_not_misjudged(read, dissected):
    # Taken for Ethernet, this raw datagram would be ARP.
    needle = files.packet_block(ipv4(b"needle" * 9, source="8.6.0.1"), interface=1)
    hay = files.packet_block(ethernet(FOREIGN[0])) * 5
    assert len(read(pcapng([]) + files.interface_block(101) + hay + needle + hay).datagrams) == 1


@pytest.fixture
def jumps(monkeypatch):
    """Sends two workers into any file, and lists where their reports took the reader."""
    monkeypatch.setattr(reader, "SCOUTING_BYTES", 0)
    monkeypatch.setattr(workers, "HEAD_START", 0)
    monkeypatch.setattr(workers, "processors", lambda: 3)
    seen, jump = [], workers.Workers.jump
    monkeypatch.setattr(workers.Workers, "jump", lambda *arguments: (seen.append(arguments[2]), jump(*arguments)))
    return seen


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_workers_change_no_answer(read, dissected, jumps, build):
    frames, numbers = haystack(ethernet, 800, FOREIGN[:-1])
    capture = read(build(frames))
    assert [datagram.frame.number for datagram in capture.datagrams] == numbers
    assert (capture.files[0].frames, capture.files[0].end) == (len(frames), START + len(frames) - 1)
    assert len(jumps) > 5


def test_a_capture_inside_a_payload_does_not_mislead_workers(read, dissected, jumps):
    download = ethernet(ipv4(tcp(pcap([ethernet(FOREIGN[3])] * 400)), 6))
    capture = read(pcap([download] * 30 + [ethernet(ipv4(b"needle"))]))
    assert [datagram.frame.number for datagram in capture.datagrams] == [31]


def test_the_reader_does_the_work_of_a_worker_that_cannot_start(read, dissected, jumps, monkeypatch):
    monkeypatch.setattr("sys.executable", "/no/such/python")
    frames, numbers = haystack(ethernet, 200)
    assert [datagram.frame.number for datagram in read(pcap(frames)).datagrams] == numbers
    assert not jumps


def test_a_run_counts_exactly_the_records_that_it_spans(wanted):
    frame = ethernet(FOREIGN[0])
    data, size = pcap([frame] * 2000), len(frame) + 16
    [run] = workers.find_runs(io.BytesIO(data), 1000, len(data), Dissector(wanted).sieve, Shape(1, "<", 16, None))
    assert run == (24 + 3 * size, 24 + 1999 * size, 1996)
