"""Against the two running sums of ISO 8473, byte by byte."""

import random

import pytest

from ospfscope.capture.fletcher import fletcher_ok


def sums(data):
    plain = weighted = 0
    for byte in data:
        plain = (plain + byte) % 255
        weighted = (weighted + plain) % 255
    return plain, weighted


@pytest.mark.parametrize("size", [18, 34, 254, 255, 256, 257, 258, 1480])
def test_it_is_right_just_if_both_sums_are_zero(size):
    rng = random.Random(size)
    for body in [b"\xff" * (size - 2), b"\xfe" * (size - 2), *(rng.randbytes(size - 2) for _ in range(50))]:
        plain, weighted = sums(body)
        first = (-plain - weighted) % 255 or 255
        sound = body + bytes([first, (-plain - first) % 255 or 255])
        assert sums(sound) == (0, 0)
        at = rng.randrange(size - 1)
        swapped = sound[:at] + sound[at : at + 2][::-1] + sound[at + 2 :]
        changed = sound[:at] + rng.randbytes(1) + sound[at + 1 :]
        for data in sound, swapped, changed:
            assert fletcher_ok(data) == (sums(data) == (0, 0))
