"""The Fletcher checksum of ISO 8473, which guards OSPF's LSAs and IS-IS's LSPs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from zlib import adler32

_number = int.from_bytes  # bound once: this runs for every LSA
_SHORT = 255  # bytes. The sum of fewer is below 255**2, and so is the low half of their Adler-32.
_ADLER_MODULUS = 65_521
_LONGEST_TABLED = 46  # bytes. Longer pieces mostly have too great a sum for `_right_adlers`.


def fletcher_ok(covered: bytes) -> bool:
    return all_fletcher_ok((covered,))


def all_fletcher_ok(pieces: Iterable[bytes]) -> bool:
    """Whether both sums of each come to zero, so that 0x00 and 0xff are the same byte. No loop touches the bytes.

    Modulo 255**2, 256**k is 1 + 255*k. So the bytes as one number are their plain sum, plus 255 times their sum
    weighted by position. Given a plain sum of zero modulo 255, the weighted one is zero just if the number equals the
    plain sum, or itself read backwards.
    """
    for covered in pieces:
        plain = adler32(covered, 0) & 0xFFFF if len(covered) < _SHORT else _number(covered, "little") % 65025
        if plain % 255 or _number(covered) % 65025 != plain:
            return False
    return True


def all_of_one_size_ok(pieces: Sequence[bytes]) -> bool:
    """The same, and quicker if they are short."""
    size = len(pieces[0])
    return (size <= _LONGEST_TABLED and _right_adlers(size).issuperset(map(adler32, pieces))) or all_fletcher_ok(pieces)


@cache
def _right_adlers(size: int) -> frozenset[int]:
    """The Adler-32s that prove so many bytes right.

    Adler-32 has Fletcher's two sums, plus 1 and `size`, but by another modulus. Given the plain sum, the weighted one
    is least with the bytes of 255 at the end, and greatest with them at the start. Where that range is narrower than
    the modulus, no two weighted sums look alike.
    """
    found: list[int] = []
    for full in range(size + 1):
        least, spread = 255 * full * (full + 1) // 2, 255 * full * (size - full)
        weighted = range(least, least + spread + 1, 255) if spread < _ADLER_MODULUS else ()
        found += [(it + size) % _ADLER_MODULUS << 16 | 255 * full + 1 for it in weighted]
    return frozenset(found)
