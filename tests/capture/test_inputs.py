import gzip
import hashlib
import io
import os
import sys
import threading

import pytest

from ospfscope.capture import CaptureError, Frame, read_captures
from ospfscope.capture.reread import frame_time, sha256
from ospfscope.capture.writer import write_frames
from tests.support.files import START, ethernet, ipv4, pcap, tcp

FRAME = ethernet(ipv4(b"payload"))
OTHER = ethernet(ipv4(tcp(), 6))


def pipe_in(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


def test_datagrams_are_in_time_order_whatever_the_order_of_the_paths(save, wanted):
    paths = [save(pcap([(START + 2, FRAME), (START, FRAME)]), "x"), save(pcap([FRAME, FRAME]), "y")]
    capture = read_captures(paths, wanted)
    assert [datagram.frame for datagram in capture.datagrams] == [("x", 2), ("y", 1), ("y", 2), ("x", 1)]
    assert (capture.files[0].start, capture.files[0].end) == (START, START + 2)
    assert read_captures(paths[::-1], wanted) == capture


def test_a_file_is_read_once_however_it_is_named(save, wanted, tmp_path):
    path = save(pcap([FRAME]))
    (tmp_path / "link").symlink_to(path)
    assert len(read_captures([path, path, tmp_path / "link", tmp_path], wanted).datagrams) == 1


def test_a_folder_gives_its_captures_and_names_those_it_cannot_read(save, wanted, tmp_path):
    for name in ("r1/eth0.pcap", "r2/eth0.pcap", "r2/eth1", ".hidden/x.pcap", "._eth0.pcap"):
        save(pcap([FRAME]), name)
    save(b"Notes on the outage\n", "README")
    save(b"snoop\0\0\0", "old.snoop")
    capture = read_captures([tmp_path], wanted)
    assert [file.name for file in capture.files] == ["eth1", "r1/eth0.pcap", "r2/eth0.pcap"]
    assert [problem.file for problem in capture.problems] == ["old.snoop"]
    assert [(text.name, text.in_folder) for text in capture.texts] == [("README", True)]


def test_a_folder_without_captures(save, wanted, tmp_path):
    save(b"\x89PNG\r\n\x1a\n\0\0\0", "map.png")
    with pytest.raises(CaptureError, match="no pcap or pcapng capture is in"):
        read_captures([tmp_path], wanted)


def test_missing_files(wanted, tmp_path):
    with pytest.raises(CaptureError, match=r"x does not exist \(and 1 other file"):
        read_captures([tmp_path / "x", tmp_path / "y"], wanted)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_name_that_is_not_unicode(save, wanted):
    assert read_captures([save(pcap([FRAME]), os.fsdecode(b"B\xfcro"))], wanted).files[0].name == "B\\xfcro"


def test_progress_ends_at_the_total(save, wanted):
    paths = [save(gzip.compress(pcap([FRAME])), "x"), save(pcap([FRAME]) + bytes(1 << 20), "y")]
    calls = []
    read_captures(paths, wanted, lambda *call: calls.append(call))
    total = sum(path.stat().st_size for path in paths)
    assert calls == sorted(calls)
    assert calls[-1] == (total, total)


def test_the_time_of_any_frame(read):
    [file] = read(pcap([OTHER] * 9 + [FRAME])).files
    assert [frame_time(file, number) for number in (0, 1, 5, 10, 11)] == [None, START, START + 4, START + 9, None]


def test_standard_input_can_be_read_again(monkeypatch, wanted):
    data = gzip.compress(pcap([OTHER, FRAME]))
    pipe_in(monkeypatch, data)
    capture = read_captures(["-"], wanted)
    [file] = capture.files
    assert (file.name, file.path, len(capture.datagrams)) == ("stdin", "-", 1)
    assert (frame_time(file, 1), sha256(file)) == (START, hashlib.sha256(data).hexdigest())
    write_frames(capture, {Frame("stdin", 2): None}, out := io.BytesIO())
    assert FRAME in out.getvalue()


def test_the_digest_of_a_pipe_covers_what_follows_the_damage(monkeypatch, wanted):
    data = pcap([FRAME]) + bytes(1 << 20)
    pipe_in(monkeypatch, data)
    assert sha256(read_captures(["-"], wanted).files[0]) == hashlib.sha256(data).hexdigest()


def test_a_pipe_is_read_without_room_for_a_copy(monkeypatch, wanted, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    pipe_in(monkeypatch, pcap([FRAME]))
    capture = read_captures(["-"], wanted)
    assert len(capture.datagrams) == 1
    with pytest.raises(CaptureError, match="no temporary copy"):
        sha256(capture.files[0])


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_named_pipe(wanted, tmp_path):
    path, data = tmp_path / "pipe", pcap([FRAME])
    os.mkfifo(path)
    writer = threading.Thread(target=path.write_bytes, args=[data])
    writer.start()
    [file] = read_captures([path], wanted).files
    writer.join()
    assert (file.frames, sha256(file)) == (1, hashlib.sha256(data).hexdigest())
