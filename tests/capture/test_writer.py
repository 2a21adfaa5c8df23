import io
from struct import pack

import pytest

from ospfscope.capture import CaptureError, Direction, Frame
from ospfscope.capture.writer import write_frames
from tests.support.files import START, ethernet, interface_block, ipv4, packet_block, pcap, section_block

FRAME = ethernet(ipv4(b"payload"))
CHOSEN = {Frame("a.pcap", 2): "MTU 9000 ≠ 1500", Frame("b.pcap", 1): None}


@pytest.fixture
def capture(read):
    precise = packet_block(ipv4(b"raw"), START * 10**9 + 123_456_789, options={2: pack("<I", 2)})
    return read(pcap([FRAME] * 3, snap_length=38), section_block() + interface_block(101, {9: b"\x09"}) + precise)


def written(capture, frames):
    write_frames(capture, frames, out := io.BytesIO())
    return out.getvalue()


def test_wireshark_sees_the_original_frames_and_the_comments(capture, tshark):
    fields = "frame.time_epoch", "frame.len", "frame.cap_len", "eth.src", "ip.proto", "frame.comment"
    assert tshark(written(capture, CHOSEN), *fields) == [
        ["1700000000.123456789", "23", "23", "", "89", ""],
        ["1700000001.000000000", "41", "38", "02:00:00:00:00:01", "89", "MTU 9000 ≠ 1500"],
    ]


def test_what_is_written_reads_back(capture, read):
    raw, cut = read(written(capture, CHOSEN)).datagrams
    assert (raw.payload, raw.direction, cut.payload, cut.missing) == (b"raw", Direction.OUTBOUND, b"payl", 3)
    assert (raw.channel.interface, cut.channel.interface) == ("b.pcap 0", "a.pcap")


def test_a_file_that_has_shrunk_since(capture, save):
    save(pcap([FRAME]))
    with pytest.raises(CaptureError, match="has no frame 2"):
        written(capture, CHOSEN)
