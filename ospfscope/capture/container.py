"""The base of the pcap and pcapng readers."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .model import Drop
from .records import CaptureInterface, Record, Window
from .sieve import Shape, Sieve

if TYPE_CHECKING:
    from .familiar import FamiliarHeaders
    from .workers import Workers


class Container(ABC):
    """Yields a file's records, and keeps count of what the file says about itself."""

    format: str

    def __init__(self, window: Window) -> None:
        self.window = window
        self.interfaces: list[CaptureInterface] = []
        self.frames = 0
        self.earliest = float("inf")
        self.latest = float("-inf")
        self.untimed = 0  # frames that took the time of the one before
        self.stopped: float | None = None  # the last time at which the capture is known to have been running
        # The reader may set these between records. What the sieve passes is counted, but not yielded.
        self.sieve: Sieve | None = None
        self.workers: Workers | None = None
        self.stop_at = sys.maxsize  # a frame that the sieve must not pass
        self.familiar: FamiliarHeaders | None = None  # set before the first record; what it keeps is not yielded either

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """Raises DamageError where the file ends early or stops making sense."""

    def drops(self) -> list[Drop]:
        """What the capturing host says that it lost."""
        return []

    def skip_foreign(self, sieve: Sieve, shape: Shape) -> bool:
        """Moves on to the next record that needs a closer look. True if the window had to be moved for it."""
        window = self.window
        if self.workers:
            run = self.workers.next_run(window, sieve, shape)
            if run and run.start == window.offset:
                self.workers.jump(window, run.end)
                self.frames += run.records
                return True
            if run and run.start < window.end:
                return False  # go record by record, so as not to pass its start
        most = max(0, self.stop_at - self.frames - 1)
        window.position, passed = sieve.skip(window.data, window.position, shape, most)
        self.frames += passed
        return False

    def saw_time(self, time: float) -> None:
        if time > self.latest:
            self.latest = time
        if time < self.earliest:
            self.earliest = time
