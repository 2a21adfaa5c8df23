"""The shapes of a node or an edge."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from ospfscope.tuples import NamedTuple

from .geometry import Point, along, unit
from .layout import Layout
from .lettering import (
    FINE,
    LABEL,
    NOTE,
    NOTE_LEADING,
    SMALL,
    STACKED,
    note_lines,
    shortened,
    tag_width,
    under,
)
from .model import Edge, Facts, Mark, Node
from .shapes import Box, Figure, Line, Polygon, Shape, Text

_THIN, _BUNDLED = 0.8, 1.4  # the width of a link among many, and what a bundle adds


class Look(NamedTuple):
    tone: str
    width: float
    dash: str = ""
    fill: str = "paper"
    sign: tuple[tuple[Point, ...], ...] = ()  # strokes within a disc


LOOKS = {
    Mark.NORMAL: Look("line", 1.5),
    Mark.FAINT: Look("line", 1.2, "dotted"),
    Mark.ASIDE: Look("pale", 1),
    Mark.CHOSEN: Look("chosen", 3.2),
    Mark.BROKEN: Look("bad", 2.6, "dashed", "badwash", ((-3.5 - 3.5j, 3.5 + 3.5j), (-3.5 + 3.5j, 3.5 - 3.5j))),
    Mark.STUCK: Look("warn", 3, "dotted", "warnwash", ((-5j, 1.5j), (3.2j, 5.2j))),
    Mark.ADDED: Look("good", 3.2, "", "paper", ((-4.5, 4.5), (-4.5j, 4.5j))),
    Mark.REMOVED: Look("bad", 2.6, "dashed", "badwash", ((-4.5, 4.5),)),
    Mark.CHANGED: Look("chosen", 3.2, "", "paper", ((-4.5j, 4.2 + 3j, -4.2 + 3j, -4.5j),)),
}


def node_figure(node: Node, layout: Layout) -> Figure:
    centre, size, look = layout.centres[node.key], layout.sizes[node.key], LOOKS[node.mark]
    aside, plain = node.mark is Mark.ASIDE, node.mark in (Mark.NORMAL, Mark.ASIDE, Mark.FAINT)
    width, shapes = 1.3 if plain else 2.2, list[Shape]()
    if node.is_hub:
        shapes.append(Box(centre, size, size.imag / 2, "hub" if plain else look.fill, look.tone, width - 0.3))
        shapes.append(Text(centre, shortened(node.label), SMALL, "soft"))
    else:
        tone = "tag" if node.mark is Mark.NORMAL else look.tone
        if node.holds:  # a stack
            size -= STACKED
            shapes += [Box(centre + STACKED * step, size, 5, "hub", tone, 1) for step in (0.5, 0)]
            centre -= STACKED / 2
        shapes.append(Box(centre, size, 6, look.fill, tone, width, look.dash and "dashed"))
        lift = 5j if node.detail else -1j if node.badges else 0
        shapes.append(Text(centre - lift, shortened(node.label), LABEL, "soft" if aside else "ink", not aside))
        shapes += [Text(centre + 10j, shortened(node.detail), SMALL, "soft")] if node.detail else []
        shapes += _tags(node.badges, centre - size.imag * 0.5j - 2j, "line" if aside else "tag")
    shapes += sign(look, centre - size / 2 + 1)
    if node.note:
        shapes += _note(node.note, under(layout.centres[node.key], layout.sizes[node.key], node.note), look)
    return Figure(shapes, _hint(node.facts))


def _tags(tags: tuple[str, ...], middle: Point, tone: str) -> Iterator[Shape]:
    left = middle - (sum(map(tag_width, tags)) + 3 * (len(tags) - 1)) / 2
    for tag in tags:
        width = tag_width(tag)
        yield Box(left + width / 2, complex(width, 13), 3, tone)
        yield Text(left + width / 2, tag, SMALL - 1.5, "paper", True)
        left += width + 3


def sign(look: Look, centre: Point, scale: float = 1) -> list[Shape]:
    strokes = [Line(tuple(centre + point * scale for point in stroke), "paper", 2 * scale) for stroke in look.sign]
    return [Box(centre, (18 + 18j) * scale, 9 * scale, look.tone, "paper"), *strokes] if strokes else []


def _note(note: str, centre: Point, look: Look) -> Iterator[Shape]:
    tone, lines = "soft" if look.tone in ("line", "pale") else look.tone, note_lines(note)
    for number, line in enumerate(lines):
        at = centre + NOTE_LEADING * (number - (len(lines) - 1) / 2) * 1j
        yield Text(at, line, NOTE, tone, tone != "soft", backed=True)


def edge_figures(edge: Edge, layout: Layout, tones: Mapping[str, str]) -> tuple[Figure, Figure]:
    """The line, which goes under the nodes, and its writing, which goes over all lines. `tones` are the groups'."""
    look, points, places = LOOKS[edge.mark], layout.courses[edge.key].line, layout.writings[edge.key]
    if edge.mark is Mark.NORMAL:
        tone = tones.get(edge.group, look.tone) if len(tones) > 1 else look.tone
        look = look._replace(tone=tone, width=_THIN if layout.is_dense else look.width)
    width = look.width + (_BUNDLED if len(edge.holds) > 1 else 0)
    line: list[Shape] = [Line(points, look.tone, width, look.dash)]
    if edge.is_virtual:  # a tube
        line = [Line(points, look.tone, width + 3.4, look.dash), Line(points, "paper", width + 0.8)]
    for way, has_arrow in ((points, edge.to_source), (points[::-1], edge.to_target)):
        if has_arrow:
            tip, back = way[0], unit(along(way, 12) - way[0])
            line.append(Polygon((tip - 2 * back, tip + back * (12 + 6j), tip + back * (12 - 6j)), look.tone))
    tone = "soft" if edge.mark is Mark.ASIDE else "ink"
    labels = zip(edge.labels, (places.source_label, places.target_label), strict=True)
    writing: list[Shape] = [Text(at, label, SMALL, tone, backed=True) for label, at in labels if label]
    if edge.detail and places.detail is not None:
        writing.append(Text(places.detail, edge.detail, FINE, "soft", backed=True, is_fine=True))
    writing += sign(look, places.sign)
    if edge.note:
        writing += _note(edge.note, places.note, look)
    return Figure(line, _hint(edge.facts)), Figure(writing)


def _hint(facts: Facts) -> str:
    return "\n".join(f"{name.replace('_', ' ')}: {value}" for name, value in facts.items())
