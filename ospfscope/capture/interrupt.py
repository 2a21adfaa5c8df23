"""Lets Ctrl-C end a pipe that stays open, without losing what came through it."""

from __future__ import annotations

import sys
from contextlib import suppress
from io import BufferedIOBase
from typing import Any

_WAIT = 0.125  # seconds between looks at whether Ctrl-C was pressed
_LAST_TURNS = 8  # the program that writes got the same Ctrl-C, and has a second to pass on what it holds


class CtrlC:
    """Takes the first Ctrl-C from when it is armed. The next acts as it did before."""

    def __init__(self) -> None:
        self.pressed = False
        self._usual_handler: Any = None

    def arm(self) -> None:
        import signal  # only a pipe needs it

        usual = signal.getsignal(signal.SIGINT)
        if self._usual_handler is None and not self.pressed and usual not in (None, signal.SIG_IGN):
            with suppress(ValueError):  # only the main thread gets signals
                self._usual_handler = signal.signal(signal.SIGINT, self._press)

    def disarm(self) -> None:
        if self._usual_handler is not None:
            import signal

            signal.signal(signal.SIGINT, self._usual_handler)
            self._usual_handler = None

    def _press(self, *_: object) -> None:
        self.pressed = True
        self.disarm()


class InterruptiblePipe:
    def __init__(self, pipe: BufferedIOBase, ctrl_c: CtrlC) -> None:
        self._pipe = pipe
        self._ctrl_c = ctrl_c
        self._turns_left = _LAST_TURNS
        self._ended = False
        self.interrupted = False
        ctrl_c.arm()

    def read(self, size: int) -> bytes:
        """Whatever has arrived, as soon as anything has. Once it has given nothing, it stays at its end."""
        while not self._ended:
            is_ready = self._wait()
            data = self._pipe.read1(size) if is_ready else b""
            if self._ctrl_c.pressed:
                self.interrupted = True
                self._turns_left -= 1
            self._ended = not self._turns_left or (is_ready and not data)
            if data:
                return data
        return b""

    def _wait(self) -> bool:
        """Windows cannot wait on a pipe. There the read returns when the writer, on the same console, has stopped."""
        if sys.platform == "win32":
            return True
        import select

        try:
            return bool(select.select([self._pipe], [], [], _WAIT)[0])
        except (OSError, ValueError):  # a stream with no descriptor
            return True
