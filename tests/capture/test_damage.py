import gzip
import random
import subprocess
import sys
from struct import pack

import pytest

from ospfscope.capture import CaptureError, ProblemKind, limits, read_captures
from tests.support.files import START, ethernet, interface_block, ipv4, packet_block, pcap, pcapng

FRAME = ethernet(ipv4(b"payload"))
HUGE_RECORD = pack("<4I", START, 0, 0xFFFFFFF0, 0xFFFFFFF0)


def assert_truncated(capture, frames, cause):
    [problem] = capture.problems
    assert (len(capture.datagrams), problem.kind, problem.frame.number) == (frames, ProblemKind.TRUNCATED, frames)
    assert cause in problem.message


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_a_cut_anywhere_in_the_last_record(read, build):
    data = build([FRAME] * 3)
    for size in range(len(build([FRAME] * 2)) + 2, len(data)):
        assert_truncated(read(data[:size]), 2, "ends in the middle")


@pytest.mark.parametrize("build", [pcap, pcapng])
@pytest.mark.parametrize("zeros", [5, 16, 4096])
def test_a_zero_filled_tail(read, build, zeros):
    assert_truncated(read(build([FRAME] * 2) + bytes(zeros)), 2, "zeros")


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_a_frame_in_which_the_zeros_begin_is_not_believed(read, build):
    data = build([ethernet(ipv4(b"x" * 2000))] * 3)
    assert_truncated(read(data[:4608] + bytes(4096)), 2, "zeros")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pcap([FRAME]) + HUGE_RECORD, "claims 4,294,967,280 bytes"),
        (pcapng([FRAME]) + pack("<3I", 6, 0xFFFFFFF0, 0), "claims 4,294,967,280 bytes"),
        (pcapng([FRAME]) + pack("<3I", 6, 0, 0), "claims only 0 bytes"),
        (pcapng([FRAME]) + packet_block(FRAME)[:-4] + b"\1\1\1\1", "two lengths differ"),
        (pcapng([FRAME]) + packet_block(FRAME, interface=3), "interface 3"),
        (gzip.compress(pcap([FRAME]))[:-8] + bytes(8), "gzip data is damaged"),
    ],
)
def test_damage_keeps_what_came_before(read, data, cause):
    assert_truncated(read(data), 1, cause)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(b""), r"is empty \(inside gzip\)"),
        (pcap([])[:10], "ends in the middle of its header"),
        (pcap([]) + HUGE_RECORD, "has no readable frame: a record claims"),
        (b"\x1f\x8bnot really", "gzip data is damaged"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(pcap([]))))), "compressed more than 3 times"),
        (b"snoop\0\0\0\0\0\0\2\0\0\0\4", "snoop capture.*editcap -F pcapng"),
        (gzip.compress(b"GMBU\0\2" + bytes(100)), "Network Monitor.*editcap -F pcapng"),
        (pack("<I68xHBB", 0x10000, 2, 2, 0xC0) + bytes(100), "ETL.*etl2pcapng"),
        (b"PK\x03\x04" + bytes(30), "zip archive.*unpack"),
        (pcapng([FRAME]).replace(b"\n", b"\r\n"), "binary mode"),
        (pcap([FRAME]).decode("cp437").encode("utf-16"), "PowerShell"),
        (b"%PDF-1.7\n1 0 obj\n", "a PDF document"),
        (b"\1\2\3\4\5", "unknown format .it starts with 01 02 03 04"),
        (pcap([FRAME], link_type=189), "holds link type 189"),
    ],
)
def test_an_unreadable_file_gets_one_line_with_the_cause(read, data, message):
    with pytest.raises(CaptureError, match=f"a.pcap .*{message}") as caught:
        read(data)
    assert "\n" not in str(caught.value)


def test_an_unreadable_file_does_not_spoil_the_others(read):
    capture = read(b"snoop\0\0\0", pcap([FRAME]))
    assert [file.name for file in capture.files] == ["b.pcap"]
    assert [(problem.kind, problem.file) for problem in capture.problems] == [(ProblemKind.UNREADABLE, "a.pcap")]


def test_an_unknown_link_type_does_not_spoil_the_other_interfaces(read):
    capture = read(pcapng([FRAME]) + interface_block(189) + packet_block(FRAME, interface=1))
    assert len(capture.datagrams) == 1
    assert "link type 189" in capture.problems[0].message


def test_zeros_after_a_whole_gzip_stream_are_not_read(save, wanted):
    path, read_so_far = save(gzip.compress(pcap([FRAME])) + bytes(4 << 20)), []
    capture = read_captures([path], wanted, lambda done, total: read_so_far.append(done))
    assert (len(capture.datagrams), capture.problems) == (1, [])
    assert read_so_far[-2] < 1 << 20


def test_a_capture_of_no_frames_is_readable(read):
    [file] = read(pcap([])).files
    assert (file.frames, file.start, file.end) == (0, None, None)


def test_reading_stops_at_the_limit_on_kept_packets(read, monkeypatch):
    monkeypatch.setattr(limits, "KEPT_DATAGRAMS", 3)
    capture = read(pcap([FRAME] * 5))
    assert (len(capture.datagrams), capture.problems[0].kind) == (3, ProblemKind.LIMIT)


def test_reading_stops_at_the_limit_on_capture_points(read, monkeypatch):
    monkeypatch.setattr(limits, "CAPTURE_POINTS", 3)
    capture = read(pcap([ethernet(ipv4(b"payload"), vlans=[vlan]) for vlan in range(1, 99)]))
    assert (len(capture.datagrams), capture.problems[0].kind) == (4, ProblemKind.LIMIT)


def test_a_folder_of_too_many_files_is_refused(save, wanted, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILES", 2)
    for name in "abc":
        save(pcap([FRAME]), name)
    with pytest.raises(CaptureError, match="more than the limit of 2 files"):
        read_captures([tmp_path], wanted)


CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))
from ospfscope.capture import *
try:
    print(read_captures(sys.argv[1:], Wanted(frozenset({89}), frozenset())).problems[0].message)
except CaptureError as error:
    print(error)
"""
NOISE = random.Random(1).randbytes(30_000)  # gzip sees it repeat, and the table's small blocks hardly do
LARGE_RECORDS = pcap([ethernet(ipv4(bytes([n]) + NOISE * 2)) for n in range(128)])[24:]  # too many to remember


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.parametrize(
    ("start", "megabyte", "message"),
    [
        (b"", bytes(1 << 20), "nothing but zeros"),
        (pcap([FRAME]), bytes(1 << 20), "goes on with zeros"),
        (pcap([FRAME]) + HUGE_RECORD, bytes(1 << 20), "over the limit"),
        (pcap([]), LARGE_RECORDS, "do not fit in memory"),
    ],
    ids=["zeros", "zero tail", "huge record", "routing packets"],
)
def test_gigabytes_in_a_small_gzip_under_a_memory_cap(save, start, megabyte, message):
    path = save(gzip.compress(start) + gzip.compress(megabyte) * ((4 << 30) // len(megabyte)))
    result = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, check=True)
    assert message in result.stdout
