"""Where each link runs: straight if it can, and otherwise round the nodes that are in its way."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, pairwise

from ospfscope.tuples import NamedTuple

from . import engine
from .geometry import Point, along, length_of, passes_through, reach, unit, within
from .lettering import TAG_RISE
from .model import Edge, Node

_CLEARANCE = 12 + 8j  # a straight link passes no nearer to a box than half of this
_BERTHS = 34 + 34j, 16 + 12j  # the same for a detour; the second is for where boxes stand close
_ARCS = 0.07, -0.07, 0.14, -0.14  # how far an arc's middle stands off, as a share of its length
_STEPS = 12  # straight pieces of one curve
_WIDEST_BEND, _WIDEST_FAN = 36, 130  # between two parallel links, and across all of them

Ends = tuple[str, str]
Gates = dict[Ends, tuple[Point, Point]]
Way = tuple[Point, ...]


class Course(NamedTuple):
    points: Way  # the stretch that is this link's alone, where its writing goes
    start: Point  # on the border of its source, from which a stem that it shares may lead to that stretch
    end: Point
    is_blocked: bool = False

    @property
    def line(self) -> Way:
        return tuple(dict.fromkeys((self.start, *self.points, self.end)))

    def backwards(self) -> Course:
        return Course(self.points[::-1], self.end, self.start, self.is_blocked)


def plot_courses(
    nodes: Sequence[Node],
    edges: Sequence[Edge],
    centres: Mapping[str, Point],
    sizes: Mapping[str, Point],
    gates: Gates,
    avoids_nodes: bool,
) -> dict[str, Course]:
    parallel: defaultdict[Ends, dict[str, Edge]] = defaultdict(dict)
    for edge in edges:
        parallel[min(edge.source, edge.target), max(edge.source, edge.target)][edge.key] = edge
    field = _Field(nodes, centres, sizes, avoids_nodes)
    found = {ends: field.direct(ends, gates.get(ends)) for ends in parallel}
    for berth in _BERTHS:
        if blocked := [ends for ends, course in found.items() if course.is_blocked]:
            found.update(zip(blocked, field.detours(blocked, berth), strict=True))
    courses = {}
    for ends, alike in parallel.items():
        for edge, course in zip(alike.values(), field.fanned(ends, found[ends], len(alike)), strict=True):
            courses[edge.key] = course if edge.source == ends[0] else course.backwards()
    return courses


class _Field:
    def __init__(
        self, nodes: Sequence[Node], centres: Mapping[str, Point], sizes: Mapping[str, Point], avoids_nodes: bool
    ) -> None:
        self._centres, self._sizes = centres, sizes
        rises = {node.key: TAG_RISE * 1j for node in nodes if node.badges}
        self._obstacles = {
            key: (centres[key] - rises.get(key, 0) / 2, sizes[key] + rises.get(key, 0))
            for key in (centres if avoids_nodes else ())
        }

    def _is_blocked(self, ends: Ends, way: Way) -> bool:
        middle, span = way[len(way) // 2], length_of(way)
        return any(
            passes_through(centre, size + _CLEARANCE, *piece)
            for key, (centre, size) in self._obstacles.items()
            if key not in ends and abs(centre - middle) < span + size.real
            for piece in pairwise(way)
        )

    def _course(self, ends: Ends, way: Way) -> Course:
        return Course(way, way[0], way[-1], self._is_blocked(ends, way))

    def _border(self, key: str, towards: Point) -> Point:
        direction = unit(towards - self._centres[key])
        return self._centres[key] + direction * reach(self._sizes[key], direction)

    def direct(self, ends: Ends, gates: tuple[Point, Point] | None) -> Course:
        """Aimed at the centres; if something is in the way, between the nearest corners, or else in an arc."""
        first, last = ends
        if gates:
            return Course(gates, self._border(first, gates[0]), self._border(last, gates[1]))
        start, end = self._centres[first], self._centres[last]
        straight = self._border(first, end), self._border(last, start)
        inset = 4 + 4j  # corners are round
        shortest = within(start, self._sizes[first] - inset, end), within(end, self._sizes[last] - inset, start)
        upwards = abs(end - start) * (-1 if end.real > start.real else 1)
        arcs = (_bowed(straight, upwards * share) for share in _ARCS)
        courses = (self._course(ends, way) for way in chain([straight, shortest], arcs))
        return next((it for it in courses if not it.is_blocked), Course(straight, *straight, is_blocked=True))

    def detours(self, blocked: list[Ends], berth: Point) -> Iterator[Course]:
        number = {key: index for index, key in enumerate(self._obstacles)}
        centres, sizes = zip(*((centre, size + berth) for centre, size in self._obstacles.values()), strict=True)
        curves = engine.detours(centres, sizes, [(number[first], number[last]) for first, last in blocked])
        for (first, last), curve in zip(blocked, curves, strict=True):
            way = self._from_border(first, self._from_border(last, _flattened(curve)[::-1])[::-1])
            yield self._course((first, last), way)

    def _from_border(self, key: str, way: Way) -> Way:
        """Without the piece that is inside the node."""
        centre, size = self._centres[key], self._sizes[key]
        outside = next((index for index, it in enumerate(way) if within(centre, size, it) != it), len(way) - 1)
        return self._border(key, way[outside]), *way[outside:]

    def fanned(self, ends: Ends, course: Course, count: int) -> list[Course]:
        """Parallel links bow apart, as far as the nodes beside them allow."""
        if count == 1:
            return [course]
        widest = min(_WIDEST_BEND, _WIDEST_FAN / count)
        for gap in (widest, widest / 2, widest / 6):
            ways = [_bowed(course.points, (index - (count - 1) / 2) * gap) for index in range(count)]
            fan = [course._replace(points=way, is_blocked=self._is_blocked(ends, way)) for way in ways]
            if not any(it.is_blocked for it in fan):
                break
        return fan


def _flattened(curve: list[Point]) -> Way:
    points = curve[:1]
    for index in range(0, len(curve) - 3, 3):
        a, b, c, d = curve[index : index + 4]
        for t in (step / _STEPS for step in range(1, _STEPS + 1)):
            points.append((1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d)
    return tuple(points)


def _bowed(way: Way, bend: float) -> Way:
    if not bend:
        return way
    sideways, length, steps = unit(way[-1] - way[0]) * 1j * bend, length_of(way), max(_STEPS, len(way))
    shares = (step / steps for step in range(steps + 1))
    return tuple(along(way, share * length) + sideways * 4 * share * (1 - share) for share in shares)
