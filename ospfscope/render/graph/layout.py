"""Places the nodes by the shape of the network, then the links between them, then the writing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate

from ospfscope.tuples import NamedTuple

from .geometry import Point, bounds, bulk, corners, hull, inside, widened
from .lettering import node_room, node_size
from .mesh import as_a_mesh
from .model import Edge, Node
from .placement import Component, Placement, parts
from .ring import find_hubs, in_a_ring
from .routing import Course, Gates, plot_courses
from .tiers import find_tiers, in_tiers
from .writing import Occupied, Writing, place_writing

# Up to this size, links are led round nodes, and the whole is enlarged until all writing fits.
_MOST_NODES_TIDIED, _MOST_EDGES_TIDIED = 200, 600
_ENLARGEMENTS = 1, 1.25, 1.6, 2.1, 2.8
_WIDEST_UNDER_TWO_HUBS = 48  # with more spokes than this, two hubs are not a fabric
_BETWEEN_PARTS = 110 + 110j
_CORNER_ROOM = 170
_ROW_WIDTHS_TRIED = 60
_DENSE_FROM = 80  # links


class Layout(NamedTuple):
    centres: dict[str, Point]
    sizes: dict[str, Point]
    courses: dict[str, Course]
    writings: dict[str, Writing]
    occupied: Occupied

    @property
    def is_dense(self) -> bool:
        return len(self.courses) >= _DENSE_FROM


def lay_out(nodes: Sequence[Node], edges: Sequence[Edge]) -> Layout:
    """A key may come more than once, in the several forms that it takes over time. All of them get room."""
    sizes = _largest((node.key, node_size(node)) for node in nodes)
    rooms = _largest((node.key, node_room(node)) for node in nodes)
    placed = [(it, _place(it, len(it.nodes) / len(sizes))) for it in _components(nodes, edges, rooms)]
    centres: dict[str, Point] = {}
    gates: Gates = {}
    for (component, placement), shift in zip(placed, _packed(placed), strict=True):
        keys = [node.key for node in component.nodes]
        centres.update((key, at + shift) for key, at in zip(keys, placement.centres, strict=True))
        for (first, second), (near, far) in placement.gates.items():
            gates[keys[first], keys[second]] = near + shift, far + shift
    for node in (it.nodes[0] for it, _ in placed if len(it.nodes) == 1 and it.nodes[0].holds):
        _tucked_in(centres, node.key)
    is_tidied = len(sizes) <= _MOST_NODES_TIDIED and len({edge.key for edge in edges}) <= _MOST_EDGES_TIDIED
    for scale in _ENLARGEMENTS if is_tidied else _ENLARGEMENTS[:1]:
        places = {key: _whole(at * scale) for key, at in centres.items()}
        openings = {pair: (_whole(near * scale), _whole(far * scale)) for pair, (near, far) in gates.items()}
        courses = plot_courses(nodes, edges, places, sizes, openings, is_tidied)
        writings, occupied = place_writing(nodes, edges, places, sizes, courses, is_tidied)
        if not occupied.clashes and not any(course.is_blocked for course in courses.values()):
            break
    return Layout(places, sizes, courses, writings, occupied)


def _whole(point: Point) -> Point:
    return complex(round(point.real), round(point.imag))


def _largest(sizes: Iterable[tuple[str, Point]]) -> dict[str, Point]:
    found: dict[str, Point] = {}
    for key, size in sizes:
        found[key] = bounds((found[key], size))[1] if key in found else size
    return found


def _components(nodes: Sequence[Node], edges: Sequence[Edge], rooms: dict[str, Point]) -> list[Component]:
    known = {node.key: node for node in nodes}
    ends = list(dict.fromkeys((min(it.source, it.target), max(it.source, it.target)) for it in edges))
    wordy = {edge.source for edge in edges if edge.detail or edge.note}
    firsts: dict[str, str] = {}
    fellows = [(firsts.setdefault(group, key), key) for key, node in known.items() for group in node.groups]
    ends_of: defaultdict[str, list[str]] = defaultdict(list)
    for first, second in ends:
        ends_of[first].append(second)
    found = []
    for keys in parts(known, [*ends, *fellows]):
        number = {key: index for index, key in enumerate(keys)}
        pairs = [(number[key], number[other]) for key in keys for other in ends_of[key] if other != key]
        neighbors: dict[int, set[int]] = {index: set() for index in range(len(keys))}
        for one, other in pairs:
            neighbors[one].add(other)
            neighbors[other].add(one)
        members = [known[key] for key in keys]
        found.append(Component(members, [rooms[key] for key in keys], pairs, neighbors, not wordy.isdisjoint(keys)))
    return found


def _place(component: Component, share: float) -> Placement:
    if len(component.nodes) <= 2:
        apart = sum(room.real for room in component.rooms) / 2 + (200 if component.is_wordy else 120)
        return Placement([0j, complex(apart)][: len(component.nodes)], {})
    hubs, tiers = find_hubs(component), find_tiers(component)
    if tiers and (not hubs or len(component.nodes) <= _WIDEST_UNDER_TWO_HUBS):
        return in_tiers(component, tiers)
    return in_a_ring(component, hubs) if hubs else as_a_mesh(component, share)


def _packed(placed: Sequence[tuple[Component, Placement]]) -> list[Point]:
    """How far to shift each, to set them in the rows that best fill a screen."""
    boxes = [
        bounds(at + side * room / 2 for at, room in zip(it.centres, of.rooms, strict=True) for side in (-1, 1))
        for of, it in placed
    ]
    sizes = [high - low + _BETWEEN_PARTS for low, high in boxes]
    widths = list(accumulate(size.real for size in sizes))[:_ROW_WIDTHS_TRIED]
    options = (_in_rows(sizes, max(width, *(size.real for size in sizes))) for width in reversed(widths))
    places, _ = min(options, key=lambda option: bulk(option[1]), default=([], 0j))
    return [corner - low for corner, (low, _) in zip(places, boxes, strict=True)]


def _tucked_in(centres: dict[str, Point], lone: str) -> None:
    """A count that has no links goes into a corner that the rest leaves free, if there is one."""
    others = [at for key, at in centres.items() if key != lone]
    (low, high), outline = bounds(others), widened(hull(others), _CORNER_ROOM)
    free = (at for at in corners((low + high) / 2, high - low) if len(others) > 2 and not inside(outline, at))
    centres[lone] = next(free, centres[lone])


def _in_rows(sizes: Sequence[Point], width: float) -> tuple[list[Point], Point]:
    """The corner of each, and the size of the whole."""
    places, at, whole = [], 0j, 0j
    for size in sizes:
        if at.real and at.real + size.real > width + 1:
            at = complex(0, whole.imag)
        places.append(at)
        whole = bounds((whole, at + size))[1]
        at += size.real
    return places, whole
