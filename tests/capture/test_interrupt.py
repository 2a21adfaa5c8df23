"""Ctrl-C while a pipe stays open."""

import os
import signal
import sys
import threading

import pytest

from ospfscope.capture import ProblemKind, interrupt, read_captures
from ospfscope.capture.reread import sha256
from tests.support.files import ethernet, ipv4, pcap

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and select on pipes")

DATA = pcap([ethernet(ipv4(b"payload"))] * 3)


@pytest.fixture
def pipe(monkeypatch):
    """Standard input, which stays open. `pipe(data, steps)` writes, then takes a step at each wait that is in vain."""
    reading, writing = os.pipe()
    monkeypatch.setattr(interrupt, "_WAIT", 0)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(data, *steps):
        wait, ahead = interrupt.InterruptiblePipe._wait, list(steps)

        def wait_and_step(self):
            if not (is_ready := wait(self)) and ahead:
                step = ahead.pop(0)
                os.write(writing, step) if isinstance(step, bytes) else signal.raise_signal(step)
            return is_ready

        monkeypatch.setattr(interrupt.InterruptiblePipe, "_wait", wait_and_step)
        os.write(writing, data)

    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        yield start
    os.close(writing)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler


def test_what_has_arrived_is_kept_and_half_a_frame_is_no_damage(pipe, wanted):
    pipe(DATA[:-5], signal.SIGINT)
    capture = read_captures(["-"], wanted)
    [note] = capture.problems
    assert (len(capture.datagrams), note.kind, "Ctrl-C" in note.message) == (2, ProblemKind.NOTE, True)
    assert len(sha256(capture.files[0])) == 64  # and does not wait for more


def test_what_the_writer_flushes_on_the_same_ctrl_c_is_kept_too(pipe, wanted):
    pipe(b"", signal.SIGINT, DATA)
    assert len(read_captures(["-"], wanted).datagrams) == 3


def test_text_is_kept_too(pipe, wanted):
    pipe(b"r1#show ip ospf database\n", signal.SIGINT)
    assert read_captures(["-"], wanted).texts[0].text == "r1#show ip ospf database\n"


@pytest.mark.parametrize(("data", "presses"), [(DATA, 2), (DATA[:24], 1), (b"", 1)])
def test_a_second_one_quits_and_so_does_one_before_any_packet(pipe, wanted, data, presses):
    pipe(data, *[signal.SIGINT] * presses)
    with pytest.raises(KeyboardInterrupt):
        read_captures(["-"], wanted)


def test_a_pipe_can_be_read_outside_the_main_thread(monkeypatch, wanted):
    reading, writing = os.pipe()
    os.write(writing, DATA)
    os.close(writing)
    results = []
    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        thread = threading.Thread(target=lambda: results.append(read_captures(["-"], wanted)))
        thread.start()
        thread.join()
    assert len(results[0].datagrams) == 3
