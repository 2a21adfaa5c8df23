"""Summaries and externals come many to a packet, and mostly of one length. Then a few steps serve for all of them."""

from __future__ import annotations

from functools import lru_cache
from struct import Struct

from .fields import equal_records
from .lsa import AGE_SIZE, HEADER_SIZE, Kind, key_start

# Each is also the last byte of its LS type, in both versions.
BULK_KINDS = frozenset({Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA})
FEWEST = 4  # LSAs; with fewer, one by one is as quick
YOUNG_AGE = 255  # the most at which an LSA counts as just refreshed: the first byte of its age is zero


class BatchLayout:
    """So many LSAs of one size, end to end; as bytes, or read as one number."""

    def __init__(self, count: int, size: int, version: int) -> None:
        def parts(start: int, end: int) -> Struct:
            return Struct(f"{start}x{end - start}s{size - end}x" * count)

        def mask(age: str, sequence: str, rest: bytes) -> int:
            one = bytes.fromhex(age) + rest * 10 + bytes.fromhex(sequence) + bytes(2) + rest * (size - 18)
            return int.from_bytes(one * count)

        self.count, self.size = count, size
        self.lsas = equal_records(count, size).unpack
        self.keys = parts(key_start(version), 12).unpack
        self.headers = parts(0, HEADER_SIZE).unpack
        self.summed = equal_records(count, size, AGE_SIZE).unpack  # what each checksum covers
        self._length_bytes = bytes([size >> 8]) * count, bytes([size & 0xFF]) * count
        self._lasting = mask("0000", "ffffffff", b"\xff")  # all but age and checksum
        self._lasting_and_old_age = mask("ff00", "ffffffff", b"\xff")  # and whether it is past YOUNG_AGE
        self._ones = mask("0000", "00000001", b"\0")
        self._signs = mask("0000", "80000000", b"\0")

    def fits(self, lsas: bytes) -> bool:
        """Whether the length field of each of them gives that size."""
        return (lsas[18 :: self.size], lsas[19 :: self.size]) == self._length_bytes

    def are_refreshes(self, new: int, old: int) -> bool:
        """Whether each new one is young, and is the old one with the next sequence number."""
        is_next = new & self._lasting_and_old_age == (old & self._lasting) + self._ones
        return is_next and not (new ^ old) & self._signs


batch_layout = lru_cache(maxsize=256)(BatchLayout)


@lru_cache(maxsize=256)  # no more than `batch_layout`: a layout is several times as large as its packet
def even_layout(count_field: bytes, total: int, version: int) -> BatchLayout | None:
    """Of an update with that count and so many bytes of LSAs, if they are many and may all have one size."""
    count = int.from_bytes(count_field)
    is_even = count >= FEWEST and total >= count * HEADER_SIZE and not total % count
    return batch_layout(count, total // count, version) if is_even else None


def batch_in(contents: bytes, version: int) -> BatchLayout | None:
    """From what follows the header of a sound update.

    That all its LSAs have the first one's length and kind is likely, and for the user to prove.
    """
    layout = even_layout(contents[:4], len(contents) - 4, version)
    return layout if layout and layout.size != HEADER_SIZE and contents[7] in BULK_KINDS else None
