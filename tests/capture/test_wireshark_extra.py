"""Formats and link types that only Wireshark reads."""

import gzip
import hashlib
import io
from struct import pack

import pytest

from ospfscope.capture import CaptureError, ProblemKind, wireshark
from ospfscope.capture.reread import frame_time, sha256
from ospfscope.capture.wireshark import tshark_path
from ospfscope.capture.writer import write_frames
from tests.support import files
from tests.support.files import START, ethernet, ipv4, ipv6, pcap, tcp

FRAMES = [
    ethernet(ipv4(tcp(), 6)),
    ethernet(ipv4(b"four"), vlans=[7]),
    ethernet(bytes(28), 0x0806),
    ethernet(ipv6(b"six")),
]
NETANALYZER = 240


def snoop(frames):
    """RFC 1761."""
    records = (
        pack("!6I", len(frame), len(frame), 24 + len(files.padded(frame)), 0, START + n, 0) + files.padded(frame)
        for n, frame in enumerate(frames)
    )
    return b"snoop\0\0\0" + pack("!II", 2, 4) + b"".join(records)


def netanalyzer(frames):
    return pcap([pack("<I", 1 << 10 | len(frame) + 4 << 16) + frame + b"CRC!" for frame in frames], NETANALYZER)


@pytest.fixture
def with_wireshark(monkeypatch):
    if not tshark_path():
        pytest.skip("pyshark or tshark is not installed")
    monkeypatch.setattr(wireshark, "tshark_path", tshark_path)


@pytest.mark.parametrize("data", [snoop(FRAMES), gzip.compress(netanalyzer(FRAMES))], ids=["format", "link type"])
def test_it_is_read_with_a_note_and_its_own_frame_numbers(read, with_wireshark, data):
    capture = read(data)
    [file], [note] = capture.files, capture.problems
    found = [(datagram.frame.number, datagram.payload, datagram.channel.path) for datagram in capture.datagrams]
    assert found == [(2, b"four", ("vlan 7",)), (4, b"six", ())]
    assert (note.kind, "read through Wireshark" in note.message) == (ProblemKind.NOTE, True)
    assert (file.frames, frame_time(file, 3), sha256(file)) == (4, START + 2, hashlib.sha256(data).hexdigest())
    write_frames(capture, {capture.datagrams[0].frame: "a comment"}, out := io.BytesIO())
    assert FRAMES[1] in out.getvalue()


def test_damage_that_wireshark_meets_keeps_what_came_before(read, with_wireshark):
    capture = read(snoop(FRAMES)[:-20])
    assert (len(capture.datagrams), capture.problems[-1].kind) == (1, ProblemKind.TRUNCATED)


def test_a_file_that_wireshark_refuses_too(read, with_wireshark):
    with pytest.raises(CaptureError, match=r"unknown format.*capture$"):
        read(b"\1\2\3\4\5")


@pytest.mark.parametrize("data", [snoop(FRAMES), netanalyzer(FRAMES)], ids=["format", "link type"])
def test_without_the_extra_the_message_names_it(read, data):
    with pytest.raises(CaptureError, match=r"ospfscope\[wireshark\]"):
        read(data)
