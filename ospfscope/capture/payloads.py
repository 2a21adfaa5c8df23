"""The bytes of all kept payloads, end to end. Many are stored compressed: routing packets shrink to about a third."""

from __future__ import annotations

from collections import deque

_BLOCK = 1 << 15  # bytes
_COMPRESSED_FROM = 10 << 20  # bytes. Those before stay as they are, so that only a large capture pays the time.
_MOST_OPEN = 64  # blocks. Reading goes mostly forwards, but in each of several files at once.
_MOST_OPENINGS = 24  # a block that is needed more often stays open, so that no order of reading is slow


class Payloads:
    def __init__(self) -> None:
        self.size = 0
        self._blocks: list[bytes | None] = [b""]  # None while it is only held compressed. The last is never full.
        self._compressed = [b""] * (_COMPRESSED_FROM // _BLOCK)
        self._openings = [0] * len(self._compressed)
        self._open: deque[int] = deque()

    def add(self, data: bytes) -> None:
        self.size += len(data)
        data = (self._blocks.pop() or b"") + data
        self._blocks += (data[start : start + _BLOCK] for start in range(0, len(data) + 1, _BLOCK))
        if self.size > _COMPRESSED_FROM:
            self._compress()

    def read(self, start: int, size: int) -> bytes:
        number, at = start // _BLOCK, start % _BLOCK
        if (block := self._blocks[number]) is None:
            block = self._opened(number)
        if at + size <= _BLOCK:
            return block[at : at + size]
        return block[at:] + self.read(start + _BLOCK - at, size - _BLOCK + at)

    def _compress(self) -> None:
        from lz4.block import compress

        for number in range(len(self._compressed), len(self._blocks) - 1):
            self._compressed.append(compress(self._blocks[number]))
            self._openings.append(0)
            self._blocks[number] = None

    def _opened(self, number: int) -> bytes:
        from lz4.block import decompress

        block: bytes = decompress(self._compressed[number])
        self._blocks[number] = block
        self._openings[number] += 1
        if self._openings[number] > _MOST_OPENINGS:
            self._compressed[number] = b""
        else:
            self._open.append(number)
            if len(self._open) > _MOST_OPEN:
                self._blocks[self._open.popleft()] = None
        return block
