"""The outline and the label of each group. A node of several groups stands where their outlines overlap."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, pairwise

from .geometry import Point, bounds, bulk, corners, extent, hull, inside, passes_through, sides, unit, widened
from .layout import Layout
from .lettering import LABEL, shortened, text_width
from .model import Drawing
from .placement import parts
from .shapes import GROUP_TONES, Figure, Polygon, Text
from .writing import Occupied

_MARGIN = 20
_LONGEST_LABEL = 48
_PLACES_WEIGHED = 30
_WORK = 3000  # links times outlines; with more, a label may lie over links
_FARTHEST_LABEL = 8  # lines of text from its outline


def group_tones(groups: Iterable[str]) -> dict[str, str]:
    return {group: f"g{number % GROUP_TONES}" for number, group in enumerate(groups)}


def group_figures(drawing: Drawing, layout: Layout) -> list[Figure]:
    """A group that its own edges do not hold together has an outline for each piece."""
    groups_of = {node.key: node.groups for node in drawing.nodes}
    pieces = _pieces(drawing, layout.centres)
    outlines = [(group, _outline(group, keys, groups_of, layout)) for group in pieces for keys in pieces[group]]
    low, high = bounds(layout.centres.values())
    largest = LABEL * max(1.0, bulk(high - low) / 800)
    boxes = [(outline, *bounds(outline)) for _, outline in outlines]
    lines = layout.courses.values() if len(layout.courses) * len(outlines) <= _WORK else ()
    pieces_of_lines = [piece for course in lines for piece in pairwise(course.line)]
    tones, labels, figures = group_tones(drawing.groups), Occupied(), []
    for (group, outline), (_, low, high) in zip(outlines, boxes, strict=True):
        label = shortened(drawing.groups[group], _LONGEST_LABEL)
        size = max(LABEL, min(largest, (high - low).real / text_width(label, 1, True)))
        room = complex(text_width(label, size, True), size + 4)
        others = [it for it, *box in boxes if it is not outline and _meet(low - room, high + room, *box)]
        places = (at for at in _label_places(outline, others, room) if layout.occupied.is_free(at, room))
        free = list(islice(places, _PLACES_WEIGHED))
        if len(others) > 2:  # where many meet at their border routers, only its own nodes tell which is which
            own = [at for key, at in layout.centres.items() if groups_of[key] == (group,)] or outline
            free.sort(key=lambda at: min(abs(at - it) for it in own))
        free.sort(key=lambda at: any(passes_through(at, room, *piece) for piece in pieces_of_lines))
        at = labels.insist(free, room, complex((low + high).real / 2, low.imag - size))
        figures.append(Figure([Polygon(tuple(outline), tones[group], True), Text(at, label, size, tones[group], True)]))
    return figures


def _outline(group: str, keys: list[str], groups_of: Mapping[str, tuple[str, ...]], layout: Layout) -> list[Point]:
    """If it would take in the nodes of other groups, it leaves out the members that it shares with them."""
    own = [key for key in keys if len(groups_of[key]) == 1]
    whole, inner = (
        hull(it for key in some for it in corners(layout.centres[key], layout.sizes[key])) for some in (keys, own)
    )
    if 0 < len(own) < len(keys):
        strangers = [at for key, at in layout.centres.items() if group not in groups_of[key] and inside(whole, at)]
        whole = whole if all(inside(inner, at) for at in strangers) else inner
    return widened(whole, _MARGIN)


def _meet(low: Point, high: Point, other_low: Point, other_high: Point) -> bool:
    return (
        other_low.real < high.real
        and low.real < other_high.real
        and other_low.imag < high.imag
        and low.imag < other_high.imag
    )


def _pieces(drawing: Drawing, centres: Mapping[str, Point]) -> dict[str, list[list[str]]]:
    members: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for node in drawing.nodes:
        for group in node.groups:
            members[group][node.key] = None
    ends: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
    for edge in drawing.edges:
        if edge.source in members[edge.group] and edge.target in members[edge.group]:
            ends[edge.group].append((edge.source, edge.target))
    pieces, with_stubs = {}, {node.key for node in drawing.nodes if node.stubs}
    for group in filter(members.get, drawing.groups):
        # Links that are not drawn may join those that have them.
        open_ended = [key for key in members[group] if key in with_stubs]
        found = parts(members[group], [*ends[group], *pairwise(open_ended)])
        pieces[group] = [piece for piece in found if len(piece) > 1] or [[]]
        for key in (piece[0] for piece in found if len(piece) == 1):  # its links may just be unknown
            gaps = [min((abs(centres[it] - centres[key]) for it in piece), default=0) for piece in pieces[group]]
            pieces[group][gaps.index(min(gaps))].append(key)
    return pieces


def _label_places(outline: list[Point], others: list[list[Point]], size: Point) -> Iterator[Point]:
    """Just outside the outline, as near its top as can be; first those that are in no other outline."""
    normals = [((start + end) / 2, abs(end - start), unit(end - start) * -1j) for start, end in sides(outline)]
    normals.sort(key=lambda it: (it[2].imag > -0.7, abs(it[2].imag) < 0.7, -it[1] * abs(it[2].imag)))
    places = [middle + away * (extent(size, away) + 3) for middle, _, away in normals]
    yield from (
        at for at in places if not any(inside(it, point) for it in others for point in (at, *corners(at, size)))
    )
    for rows in range(_FARTHEST_LABEL):
        yield from (at + away * rows * size.imag for at, (_, _, away) in zip(places, normals, strict=True))
