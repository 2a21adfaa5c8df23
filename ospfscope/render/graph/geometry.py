"""Plane geometry, with points as complex numbers. Y grows downwards."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

Point = complex
Pair = tuple[int, int]

LANDSCAPE = 1.8
_ARC_STEP = math.pi / 10


def cross(first: Point, second: Point) -> float:
    return first.real * second.imag - first.imag * second.real


def unit(vector: Point) -> Point:
    return vector / abs(vector) if vector else 1


def bounds(points: Iterable[Point]) -> tuple[Point, Point]:
    listed = list(points) or [0j]
    xs, ys = [point.real for point in listed], [point.imag for point in listed]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


def corners(centre: Point, size: Point) -> list[Point]:
    half = size / 2
    return [centre - half, centre + half.conjugate(), centre + half, centre - half.conjugate()]


def reach(size: Point, direction: Point) -> float:
    """From the centre of a box to its border, along a unit vector."""
    across = size.real / 2 / abs(direction.real) if direction.real else math.inf
    return min(across, size.imag / 2 / abs(direction.imag) if direction.imag else math.inf)


def extent(size: Point, direction: Point) -> float:
    """How far a box sticks out from its centre, measured along a unit vector."""
    return (abs(direction.real) * size.real + abs(direction.imag) * size.imag) / 2


def intersect(a: Point, b: Point, c: Point, d: Point) -> bool:
    return cross(b - a, c - a) * cross(b - a, d - a) < 0 and cross(d - c, a - c) * cross(d - c, b - c) < 0


def within(centre: Point, size: Point, point: Point) -> Point:
    """The point of a box that is nearest to this one."""
    low, high = centre - size / 2, centre + size / 2
    return complex(min(max(point.real, low.real), high.real), min(max(point.imag, low.imag), high.imag))


def passes_through(centre: Point, size: Point, start: Point, end: Point) -> bool:
    """Whether a line meets a box: neither axis, nor the line's normal, separates them."""
    middle, half = (start + end) / 2 - centre, (end - start) / 2
    return (
        abs(middle.real) < size.real / 2 + abs(half.real)
        and abs(middle.imag) < size.imag / 2 + abs(half.imag)
        and abs(cross(half, middle)) <= extent(size, half * 1j)
    )


def along(line: Sequence[Point], distance: float) -> Point:
    """The point that far from the start of a line of several pieces."""
    for start, end in pairwise(line):
        if distance <= abs(end - start):
            return start + unit(end - start) * distance
        distance -= abs(end - start)
    return line[-1]


def length_of(line: Sequence[Point]) -> float:
    return sum(abs(end - start) for start, end in pairwise(line))


def bulk(size: Point) -> float:
    """How far something of that size must be shrunk to fit a screen, as a height."""
    return max(size.real / LANDSCAPE, size.imag)


def hull(points: Iterable[Point]) -> list[Point]:
    """The convex hull, by Andrew's monotone chain."""
    ordered = sorted(set(points), key=lambda point: (point.real, point.imag))
    if len(ordered) < 3:
        return ordered
    outline: list[Point] = []
    for sweep in (ordered, ordered[::-1]):
        chain: list[Point] = []
        for point in sweep:
            while len(chain) > 1 and cross(chain[-1] - chain[-2], point - chain[-2]) <= 0:
                chain.pop()
            chain.append(point)
        outline += chain[:-1]
    return outline


def sides(outline: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
    return pairwise(chain(outline, outline[:1]))


def inside(outline: Sequence[Point], point: Point) -> bool:
    return len(outline) > 2 and all(cross(end - start, point - start) > 0 for start, end in sides(outline))


def widened(outline: Sequence[Point], margin: float) -> list[Point]:
    """A convex outline grown by a margin, with round corners."""
    grown = []
    for index, corner in enumerate(outline):
        incoming = unit(corner - outline[index - 1]) * -1j
        turn = cmath.phase(unit(outline[(index + 1) % len(outline)] - corner) * -1j / incoming) % math.tau
        steps = max(1, round(turn / _ARC_STEP))
        grown += [corner + incoming * cmath.rect(margin, turn * step / steps) for step in range(steps + 1)]
    return grown
