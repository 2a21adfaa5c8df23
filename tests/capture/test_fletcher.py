"""Against the two running sums of ISO 8473, byte by byte."""

import random
from zlib import adler32

import pytest

from ospfscope.capture.fletcher import all_of_one_size_ok, fletcher_ok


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


@pytest.mark.parametrize("size", [18, 26, 33, 34, 46, 47])
def test_pieces_of_one_size_are_judged_alike(size):
    """Every plain sum, with its bytes at either end or anywhere, and each shift of a unit between two bytes."""
    rng, right = random.Random(size), bytes(size)
    for full in range(size + 1):
        ends = b"\xff" * full + bytes(size - full)
        for body in ends, ends[::-1], bytes(rng.sample(ends, size)):
            for data in body, *shifted(body, rng):
                assert all_of_one_size_ok([right, data]) == (sums(data) == (0, 0))


def shifted(body, rng):
    """The plain sum stays, and the weighted one moves by any amount."""
    for _ in range(300):
        data, (source, target) = bytearray(body), rng.sample(range(len(body)), 2)
        amount = rng.randint(0, min(data[source], 255 - data[target]))
        data[source] -= amount
        data[target] += amount
        yield (body := bytes(data))


def test_two_weighted_sums_that_adler_32_cannot_tell_apart():
    right = bytes(17) + b"\xff" * 17
    wrong = bytes.fromhex("ffffffffffffffffffffff5b0000000001fffffffffea40000000000000000000000")
    assert (adler32(wrong), sums(right), sums(wrong)) == (adler32(right), (0, 0), (0, 65_521 % 255))
    assert (all_of_one_size_ok([right]), all_of_one_size_ok([wrong])) == (True, False)
