"""Finds free places for the writing on edges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice, pairwise, product

from ospfscope.tuples import NamedTuple

from .geometry import Point, along, bounds, extent, length_of, passes_through, reach, unit
from .lettering import FINE, SMALL, note_size, tag_width, text_width, under
from .model import SIGNED, Edge, Node
from .routing import Course, Way

_CELL = 40
_SIGN = 20 + 20j
_AROUND_A_NOTE = 6 + 8j  # so that two do not read as one
_SHARES = 0.5, 0.42, 0.58, 0.35, 0.65, 0.28, 0.72, 0.2, 0.8  # of an edge's length, for what belongs in its middle
_OWN_END = 0.45  # the share of an edge in which a label is plainly that end's
_FIRST_STEP, _STEP_GROWTH = 7, 1.12
_CLEAR_TRIES = 7
_WORK = 1_000_000  # pieces of lines looked at; what is placed after that may cover other lines


class Writing(NamedTuple):
    """The middle of each thing that is written on an edge."""

    source_label: Point = 0j
    target_label: Point = 0j
    sign: Point = 0j
    note: Point = 0j
    detail: Point | None = None  # None where there is no room


class Occupied:
    """The boxes that nothing else may cover."""

    def __init__(self) -> None:
        self._cells: defaultdict[tuple[int, int], list[tuple[float, float, float, float]]] = defaultdict(list)
        self.clashes = 0  # how many found no free place

    def add(self, centre: Point, size: Point) -> None:
        for cell in _cells(centre, size):
            self._cells[cell].append((centre.real, centre.imag, size.real, size.imag))

    def is_free(self, centre: Point, size: Point) -> bool:
        x, y, width, height = centre.real, centre.imag, size.real, size.imag
        for cell in _cells(centre, size):
            for other_x, other_y, other_width, other_height in self._cells.get(cell, ()):
                if 2 * abs(y - other_y) < height + other_height and 2 * abs(x - other_x) < width + other_width:
                    return False
        return True

    def take(self, places: Iterable[Point], size: Point) -> Point | None:
        """The first of them that is free."""
        at = next((at for at in places if self.is_free(at, size)), None)
        if at is not None:
            self.add(at, size)
        return at

    def insist(self, places: Iterable[Point], size: Point, otherwise: Point) -> Point:
        at = self.take(places, size)
        self.clashes += at is None
        return otherwise if at is None else at


def _cells(centre: Point, size: Point) -> Iterator[tuple[int, int]]:
    low, high = centre - size / 2, centre + size / 2
    columns = range(int(low.real // _CELL), int(high.real // _CELL) + 1)
    return product(columns, range(int(low.imag // _CELL), int(high.imag // _CELL) + 1))


def place_writing(
    nodes: Iterable[Node],
    edges: Iterable[Edge],
    centres: Mapping[str, Point],
    sizes: Mapping[str, Point],
    courses: Mapping[str, Course],
    avoids_lines: bool,
) -> tuple[dict[str, Writing], Occupied]:
    """What matters most chooses first: signs, costs, notes, and last the details."""
    forms: defaultdict[str, list[Edge]] = defaultdict(list)
    for edge in edges:
        forms[edge.key].append(edge)
    signed = [key for key, alike in forms.items() if any(it.note or it.mark in SIGNED for it in alike)]
    writer = _Writer(_under_nodes(nodes, centres, sizes), courses, avoids_lines)
    signs = {key: writer.sign(key) for key in signed}
    labels = {key: [writer.label(key, alike, end) for end in (0, 1)] for key, alike in forms.items()}
    notes = {key: writer.note(key, forms[key], signs[key]) for key in signed if any(it.note for it in forms[key])}
    details = {key: writer.detail(key, forms[key], signs.get(key)) for key in dict.fromkeys([*signed, *forms])}
    writings = {
        key: Writing(near, far, signs.get(key, 0j), notes.get(key, 0j), details[key])
        for key, (near, far) in labels.items()
    }
    return writings, writer.occupied


def _under_nodes(nodes: Iterable[Node], centres: Mapping[str, Point], sizes: Mapping[str, Point]) -> Occupied:
    occupied = Occupied()
    for key, centre in centres.items():
        occupied.add(centre, sizes[key] + 4 + 4j)
    for key, tags, note, mark in dict.fromkeys((node.key, node.badges, node.note, node.mark) for node in nodes):
        if tags:
            occupied.add(centres[key] - sizes[key].imag * 0.5j - 2j, complex(sum(map(tag_width, tags)) + 6, 15))
        if note:
            occupied.add(under(centres[key], sizes[key], note), note_size(note))
        if mark in SIGNED:
            occupied.add(centres[key] - sizes[key] / 2, _SIGN)
    return occupied


class _Writer:
    def __init__(self, occupied: Occupied, courses: Mapping[str, Course], avoids_lines: bool) -> None:
        self.occupied, self._courses, self._work = occupied, courses, _WORK if avoids_lines else 0
        self._pieces = [
            (min(a.real, b.real), max(a.real, b.real), min(a.imag, b.imag), max(a.imag, b.imag), key, a, b)
            for key, course in courses.items()
            for a, b in pairwise(course.points)
        ]

    def _lines_under(self, but: str, at: Point, size: Point) -> int:
        self._work -= len(self._pieces)
        if self._work < 0:
            return 0
        low, high = at - size / 2 - (1 + 1j), at + size / 2 + (1 + 1j)
        left, right, top, bottom = low.real, high.real, low.imag, high.imag
        return sum(
            passes_through(at, size, start, end)
            for x0, x1, y0, y1, key, start, end in self._pieces
            if x0 < right and x1 > left and y0 < bottom and y1 > top and key != but
        )

    def _middles(self, key: str) -> list[Point]:
        way = self._courses[key].points
        return [along(way, share * length_of(way)) for share in _SHARES]

    def sign(self, key: str) -> Point:
        """Off the crossings, where it would seem to belong to either line."""
        places = sorted(self._middles(key), key=lambda at: self._lines_under(key, at, _SIGN))
        return self.occupied.insist(places, _SIGN, places[0])

    def label(self, key: str, forms: list[Edge], end: int) -> Point:
        way = self._courses[key].points[:: -1 if end else 1]
        width = max(text_width(edge.labels[end], SMALL) for edge in forms)
        if not width:
            return way[0]
        size = complex(width + 5, SMALL + 3)
        arrow = 6 if any(edge.to_target if end else edge.to_source for edge in forms) else 0
        nearest = reach(size, unit(way[1] - way[0])) + arrow + 9
        beside = unit(way[1] - way[0]) * 1j
        beside *= extent(size, beside) + 1
        places = (at + side for side in (0, beside, -beside) for at in _outwards(way, nearest))
        # Where links fan out from one point, it is plainly this link's only once they have parted.
        clear = (at for at in islice(_outwards(way, nearest), _CLEAR_TRIES) if not self._lines_under(key, at, size))
        # Once lines are no longer looked at, those are just the first of `places`.
        return self.occupied.insist(chain(clear, places) if self._work > 0 else places, size, along(way, nearest))

    def note(self, key: str, forms: list[Edge], sign: Point) -> Point:
        size = bounds(note_size(edge.note) for edge in forms)[1] + _AROUND_A_NOTE
        places = sorted(self._around(key, sign, size), key=lambda at: self._lines_under("", at, size))
        return self.occupied.insist(places, size, places[0])

    def _around(self, key: str, sign: Point, size: Point) -> Iterator[Point]:
        way = self._courses[key].points
        onwards = unit(way[-1] - way[0])
        below = onwards * (1j if onwards.real > 0 else -1j)
        beside = [side * (extent(size, side) + extent(_SIGN, side) + 1) for side in (below, -below)]
        yield from (sign + it + onwards * shift for shift in (0, -25, 25) for it in beside)
        yield from (sign + side * (reach(size + _SIGN, side) + 1) for side in (1j, -1j, 1, -1))

    def detail(self, key: str, forms: list[Edge], sign: Point | None) -> Point | None:
        """Never over another line, whose it would seem to be, unless its own stands out."""
        width = max(text_width(edge.detail, FINE) for edge in forms)
        if not width:
            return None
        size, middles = complex(width + 5, FINE + 3), self._middles(key)
        beside = self._around(key, middles[0] if sign is None else sign, size - (_SIGN if sign is None else 0) / 2)
        clear = (at for at in chain(middles, beside) if not self._lines_under(key, at, size))
        return self.occupied.take(chain(clear, () if sign is None else middles), size)


def _outwards(way: Way, distance: float) -> Iterator[Point]:
    farthest, step = _OWN_END * length_of(way), float(_FIRST_STEP)
    while distance < farthest:
        yield along(way, distance)
        distance, step = distance + step, step * _STEP_GROWTH
    yield along(way, farthest)
