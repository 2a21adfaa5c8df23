import gzip
import hashlib
import re

import pytest

from ospfscope.capture import CaptureError, ProblemKind, limits, read_captures
from ospfscope.capture.foreign import text_refusal
from ospfscope.capture.reread import sha256
from tests.capture.test_inputs import FRAME, pipe_in
from tests.support.files import pcap

LOG = "\r\n\r\nZürich-1#show ip ospf database\r\n --More-- \b\b\r\0\x1b[K\n  OSPF Router with ID (10.0.0.1)\n^C\x03\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("store", [bytes, gzip.compress])
def test_text_comes_back_as_it_was_typed_whatever_its_name(read, encoding, store):
    capture = read(store(LOG.encode(encoding)))
    assert [(text.name, text.text, text.in_folder) for text in capture.texts] == [("a.pcap", LOG, False)]
    assert (capture.files, capture.problems) == ([], [])


def test_a_legacy_code_page_spoils_only_its_own_characters(read):
    assert read(LOG.encode("cp1252")).texts[0].text == LOG.replace("ü", "\ufffd")


def test_text_from_a_pipe_beside_a_capture(monkeypatch, save, wanted):
    pipe_in(monkeypatch, LOG.encode())
    capture = read_captures(["-", save(pcap([FRAME]))], wanted)
    [text] = capture.texts
    assert (text.name, text.text, len(capture.datagrams)) == ("stdin", LOG, 1)
    assert sha256(text) == hashlib.sha256(LOG.encode()).hexdigest()


def test_compressed_text_that_is_cut_off_keeps_its_start(read):
    lines = "".join(f"line {number}\n" for number in range(5000))
    capture = read(gzip.compress(lines.encode())[:-2000])
    assert len(capture.texts[0].text) > 20_000
    assert lines.startswith(capture.texts[0].text)
    assert [problem.kind for problem in capture.problems] == [ProblemKind.TRUNCATED]


def test_the_limit_is_on_all_text_together(read, monkeypatch):
    monkeypatch.setattr(limits, "ROUTER_TEXT_BYTES", 150)
    capture = read(b"x" * 100, b"y" * 100)
    assert ([text.name for text in capture.texts], capture.problems[0].file) == (["a.pcap"], "b.pcap")
    with pytest.raises(CaptureError, match="is text beyond the limit"):
        read(b"x" * 151)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"0000  01 00 5e 00 00 05 02 00\n", "text dump.*text2pcap"),
        (b"10:00:00.000001 IP a > b: OSPFv2\n\t0x0000:  45c0 0040\n", "text dump.*text2pcap"),
        (b"10:00:00.000001 IP 192.0.2.1 > 224.0.0.5: OSPFv2, Hello, length 44\n", "text listing.*tcpdump -w"),
        ('"No.","Time","Source"\r\n'.encode("utf-16"), "text listing"),
        (b"<!DOCTYPE html>", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_text_that_stands_for_a_capture_gets_the_way_out(read, data, message):
    assert re.search(f"a.pcap .*{message}", text_refusal(read(data).texts[0]))


def test_other_text_gets_none(read):
    assert text_refusal(read(b"hostname r1\n").texts[0]) is None
