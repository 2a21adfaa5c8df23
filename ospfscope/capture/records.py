"""What the pcap and pcapng readers have in common: the records they yield and the window they read through."""

from __future__ import annotations

from collections.abc import Callable

from ospfscope.tuples import NamedTuple

from .model import Direction

CHUNK = 1 << 18  # small enough to be still in the processor's cache when it is scanned

Read = Callable[[int], bytes]  # gives at most that many bytes, and none only at the end

make_tuple = tuple.__new__  # for what is made once for each frame: it takes half the time of a NamedTuple's constructor


class DamageError(Exception):
    """Reading cannot go on from here. The message is a clause that says why."""


class CaptureInterface(NamedTuple):
    name: str
    link_type: int
    snap_length: int
    ticks_per_second: int
    epoch: int  # seconds added to each timestamp


class Record(NamedTuple):
    number: int
    time: float
    ticks: int  # the exact timestamp, in the interface's units
    interface: CaptureInterface
    data: bytes
    length: int  # before the snap length cut it
    direction: Direction | None


class Window:
    """A stream seen a chunk at a time, so that memory does not grow with the file."""

    __slots__ = ("_chunk", "_chunk_used", "_failure", "_read", "data", "end", "position")

    def __init__(self, read: Read) -> None:
        self._read = read
        self._failure: DamageError | None = None
        self.restart(0)

    def restart(self, offset: int) -> None:
        """Forgets what is held, as the stream is now at `offset`."""
        self._chunk = b""
        self._chunk_used = 0
        self.data = b""
        self.position = 0
        self.end = offset  # of `data`, in the stream

    @property
    def offset(self) -> int:
        return self.end - len(self.data) + self.position

    def has(self, size: int) -> bool:
        """Whether `size` bytes follow `position`. Reading them in moves `data` and `position`."""
        held = len(self.data) - self.position
        if held >= size:
            return True
        parts = [self.data[self.position :]]
        while held < size and self._fill():
            chunk, used = self._chunk, self._chunk_used
            if not held and len(chunk) - used >= size:
                self.data, self.position, self._chunk_used = chunk, used, len(chunk)
                self.end += len(chunk) - used
                return True
            parts.append(chunk[used : used + size - held])  # only what straddles two chunks is copied
            held += len(parts[-1])
            self._chunk_used += len(parts[-1])
            self.end += len(parts[-1])
        self.data, self.position = b"".join(parts), 0
        return held >= size

    def _fill(self) -> bool:
        if self._chunk_used == len(self._chunk) and not self._failure:
            try:
                self._chunk, self._chunk_used = self._read(CHUNK), 0
            except DamageError as error:
                self._failure = error
        return self._chunk_used < len(self._chunk)

    def peek(self, size: int) -> bytes:
        self.has(size)
        return self.data[self.position : self.position + size]

    def read(self, size: int) -> bytes:
        if not self.has(size) and not self.has(1) and self._failure:
            raise self._failure
        part = self.data[self.position : self.position + size]
        self.position += len(part)
        return part

    def cut_off(self, where: str) -> DamageError:
        """The error for a stream that ended too soon."""
        return self._failure or DamageError(f"the file ends in the middle of {where}")

    def expect_end(self, where: str) -> None:
        rest = self.data[self.position :]
        if rest and not any(rest):
            raise zero_filled()
        if rest or self._failure:
            raise self.cut_off(where)


def zero_filled() -> DamageError:
    return DamageError("the file goes on with zeros in place of frames, as after a crash or a full disk")
