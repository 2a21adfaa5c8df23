"""The Fletcher checksum of ISO 8473, which guards OSPF's LSAs and IS-IS's LSPs."""

from __future__ import annotations

from collections.abc import Iterable
from zlib import adler32

_number = int.from_bytes  # bound once: this runs for every LSA
_SHORT = 255  # bytes. The sum of fewer is below 255**2, and so is the low half of their Adler-32.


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
