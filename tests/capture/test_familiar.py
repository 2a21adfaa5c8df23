"""The short cut for familiar headers must change no answer."""

import pytest

from ospfscope.capture.dissect import Dissector
from ospfscope.capture.familiar import FamiliarHeaders
from tests.capture.test_sieve import FOREIGN, LINKS, NEEDLES
from tests.support import files
from tests.support.files import ethernet, ipv4, ipv6, pcap, udp

LOOKALIKES = [
    ipv4(b"a longer needle", ttl=9, ident=4),
    ipv4(b"needle", source="192.0.2.7"),
    ipv4(b"needle", options=bytes(4)),
    ipv4(b"needle")[:2] + b"\0\0" + ipv4(b"needle")[4:],  # no length, from segmentation offload
    ipv4(udp(b"needle", 3785), 17),
    ipv6(udp(b"needle", 3785), 17),
    ipv6(bytes(200), ttl=64),
    *files.ipv4_fragments(bytes(99), 64),
]


@pytest.mark.parametrize("link", LINKS)
def test_the_same_datagrams_with_it_and_without(read, monkeypatch, link):
    link_type, wrap = LINKS[link]
    datagrams = [*(datagram for needle in NEEDLES for datagram in needle), *LOOKALIKES, *FOREIGN]
    data = pcap([wrap(datagram) + bytes(n) for n in (0, 6) for datagram in datagrams], link_type, snap_length=200)
    quick = read(data)
    monkeypatch.setattr(FamiliarHeaders, "keep", lambda *frame: False)
    assert quick == read(data)


TUNNELS = {
    "gre": lambda inner, **outer: ipv4(files.gre(inner), 47, **outer),
    "gre over IPv6": lambda inner, **outer: ipv6(files.gre(inner, key=5), 47),
    "ipip": lambda inner, **outer: ipv4(inner, 4, **outer),
}


@pytest.mark.parametrize("tunnel", TUNNELS.values(), ids=TUNNELS)
@pytest.mark.parametrize("snap_length", [110, 1500])
def test_the_same_from_a_tunnel_with_it_and_without(read, monkeypatch, tunnel, snap_length):
    inner = [*(datagram for needle in NEEDLES for datagram in needle), *LOOKALIKES, *FOREIGN]
    inner += [ipv4(b"needle")[:-2], ipv4(b"needle") + b"more"]  # the two lengths disagree
    outers = {}, {"ident": 9}, {"source": "192.0.2.9"}, {"options": bytes(4)}, {"fragment": 0x2000}
    data = pcap([ethernet(tunnel(it, **outer)) for outer in outers for it in inner], snap_length=snap_length)
    quick = read(data)
    monkeypatch.setattr(FamiliarHeaders, "keep", lambda *frame: False)
    assert quick == read(data)


@pytest.mark.parametrize("tunnel", TUNNELS.values(), ids=TUNNELS)
def test_a_tunnel_is_dissected_once(read, monkeypatch, tunnel):
    dissected, add = [], Dissector.add
    monkeypatch.setattr(Dissector, "add", lambda self, record: dissected.append(record.number) or add(self, record))
    capture = read(pcap([ethernet(tunnel(ipv4(b"needle" * n, ident=n), ident=n)) for n in range(1, 5)]))
    assert (dissected, [it.identification for it in capture.datagrams]) == ([1], [1, 2, 3, 4])


@pytest.mark.parametrize("snap_length", [30, 1500])
def test_the_same_is_is_pdus_with_it_and_without(read, monkeypatch, snap_length):
    pdus = [b"\x83" + bytes([n]) * size for size in (5, 40) for n in (1, 2, 1)]
    frames = [files.osi_frame(pdu, vlans=vlans) + bytes(n) for pdu in pdus for vlans in ([], [7]) for n in (0, 6)]
    quick = read(data := pcap(frames, snap_length=snap_length))
    monkeypatch.setattr(FamiliarHeaders, "keep", lambda *frame: False)
    assert (len(quick.datagrams), quick) == (len(frames), read(data))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("chunk", [333, 1 << 18])
def test_the_same_runs_with_it_and_without(read, monkeypatch, order, chunk):
    """Each kind comes often enough to be taken in a run, which lookalikes, steps back in time and the end break."""
    monkeypatch.setattr("ospfscope.capture.records.CHUNK", chunk)
    kinds = [
        lambda n: ethernet(ipv4(b"four" + bytes([n]), ident=257 * n + 1)),
        lambda n: ethernet(ipv4(udp(bytes([n]), 3784), 17, ident=n)),
        lambda n: ethernet(ipv6(b"six!" + bytes([n]))),
        lambda n: files.osi_frame(b"\x83" + bytes([n]) * 9),
        lambda n: ethernet(ipv4(b"zero" + bytes(600))),
        lambda n: ethernet(ipv4(udp(bytes([n]), 3785), 17)),
    ]
    frames = [kind(n) for kind in kinds for n in range(9)] + [kind(n) for n in range(9) for kind in kinds[:4]]
    timed = [(100 + n / 4 - 50 * (n % 11 == 10), frame) for n, frame in enumerate(frames)]
    torn = pcap([kinds[4](0)] * 9, order=order) + bytes(99)
    contents = pcap(timed, order=order)[:-3], pcap(timed, order=order, nanoseconds=True) * 2, torn
    contents += (pcap(timed, order=order, snap_length=58), pcap(timed, order=order, snap_length=99))
    quick = read(*contents)
    monkeypatch.setattr(FamiliarHeaders, "keep", lambda *frame: False)
    assert quick == read(*contents)


def test_a_repeated_header_is_stored_once(read):
    first, second = read(pcap([ethernet(ipv4(b"one!")), ethernet(ipv4(b"other"))])).datagrams
    assert first.source_mac is second.source_mac


def test_interface_and_direction_are_each_frames_own(read):
    frame = ethernet(ipv4(b"needle"))
    blocks = [
        files.packet_block(frame, interface=n, options={2: bytes([way, 0, 0, 0])}) for n in (0, 1) for way in (1, 2)
    ]
    capture = read(files.section_block() + files.interface_block() * 2 + b"".join(blocks * 2))
    places = [(datagram.channel.interface, datagram.direction.value) for datagram in capture.datagrams]
    assert places == [("0", "inbound"), ("0", "outbound"), ("1", "inbound"), ("1", "outbound")] * 2
