"""What must hold for any file at all, and files to start mutating from."""

import gzip
import io
from contextlib import suppress
from datetime import UTC, datetime
from unittest.mock import patch

from ospfscope.capture import CaptureError, Wanted, read_captures
from ospfscope.capture.foreign import text_refusal
from ospfscope.capture.icmp import decode_icmp_error
from ospfscope.capture.text_files import read_key_lines, read_names, read_settings
from ospfscope.capture.writer import write_frames
from tests.capture.test_containers import COMPRESSORS
from tests.capture.test_encapsulations import FORMS
from tests.capture.test_sieve import FOREIGN, LINKS, NEEDLES
from tests.support import files

WANTED = Wanted(frozenset({89}), frozenset({3784}), isis=True, icmp_errors=True)


def seeds():
    for index, (link_type, wrap, _) in enumerate(FORMS.values()):
        yield (files.pcap, files.pcapng)[index % 2]([wrap(files.ipv4(b"four")), wrap(files.ipv6(b"six"))], link_type)
    for index, needle in enumerate(NEEDLES):
        link_type, wrap = list(LINKS.values())[index % len(LINKS)]
        frames = [wrap(datagram) for datagram in FOREIGN[1:4] + needle + FOREIGN[4:]]
        yield (files.pcap, files.pcapng)[index % 2](frames, link_type, order="<<>"[index % 3])
    raw = files.ipv4(b"four")
    yield (
        files.section_block()
        + files.interface_block(101, {2: b"eth0", 9: b"\x09", 14: bytes(8)})
        + files.packet_block(raw, options={2: b"\1\0\0\0"})
        + files.block(3, b"\x18\0\0\0" + raw)
        + files.block(5, bytes(12), {5: b"\1" + bytes(7)})
    )
    yield from (compress(files.pcap([raw], 101)) for compress in COMPRESSORS.values())
    yield gzip.compress(b"snoop\0\0\0")
    yield b'name;router id\n"a";10.0.0.1\n10.0.0.2 b # c\n'
    yield 'id,secret\r\n1,"a"\r\n2:b\r\n3 c'.encode("utf-16")
    yield b'; c\n[a]\nb = ["c;"];\nd;3\n'


@patch("ospfscope.capture.wireshark.tshark_path", lambda: None)
def check_any_file(data, path):
    path.write_bytes(data)
    try:
        capture = read_captures([path], WANTED)
    except CaptureError as error:
        assert "\n" not in str(error)
        capture = None
    if not capture or capture.texts:
        for read in (read_names, read_key_lines, read_settings):
            with suppress(CaptureError):
                read(path)
        for text in capture.texts if capture else ():
            text.text.encode()
            assert "\n" not in (text_refusal(text) or "")
        return
    _check_datagrams(capture)
    _check_sieve(capture, path)
    with patch("ospfscope.capture.familiar.FamiliarHeaders.keep", lambda *frame: False):
        assert read_captures([path], WANTED) == capture
    _check_writing(capture, path)


def _check_datagrams(capture):
    [file] = capture.files
    for datagram in capture.datagrams:
        assert datagram.missing >= 0
        decode_icmp_error(datagram)
        assert 1 <= datagram.frame.number <= file.frames
        assert file.start <= datagram.time <= file.end or datagram.time == 0
        datetime.fromtimestamp(datagram.time, UTC)


def _check_sieve(capture, path):
    """The sieve may pass damage in a foreign frame and so read further, but it loses nothing."""
    with patch("ospfscope.capture.reader.SAMPLE", 0):
        sieved = read_captures([path], WANTED)
    assert _contents(capture) <= _contents(sieved)


def _check_writing(capture, path):
    frames = {frame: "note" for datagram in capture.datagrams for frame in (datagram.frame, *datagram.fragments)}
    write_frames(capture, frames, out := io.BytesIO())
    path.write_bytes(out.getvalue())
    assert read_captures([path], WANTED).files[0].frames == len(frames)


def _contents(capture):
    return {(datagram.frame, datagram.payload) for datagram in capture.datagrams}
