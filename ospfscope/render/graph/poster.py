"""A whole drawing on one sheet: its title, its figures and a key."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ospfscope.model.words import joined

from .geometry import Point, bounds, bulk, corners, hull, widened
from .layout import Layout
from .lettering import SMALL, shortened, text_width
from .model import SIGNED, Drawing, Mark
from .regions import group_figures, group_tones
from .scene import LOOKS, edge_figures, node_figure, sign
from .shapes import Box, Figure, Line, Picture, Polygon, Shape, Text

_MARGIN = 24
_NARROWEST = 560
_TITLE, _SUBTITLE, _KEY = 18.0, 12.0, SMALL + 1
_SAMPLE = 40
_LONGEST_LINE = 130
_LEGIBLE = 900  # the height of a drawing that a screen shows at a size that can be read
_MOST_BEACONS = 12


def poster(drawing: Drawing, layout: Layout) -> Picture:
    tones = group_tones(drawing.groups)
    edges = [edge_figures(it, layout, tones) for it in sorted(drawing.edges, key=lambda edge: LOOKS[edge.mark].width)]
    figures = [
        *group_figures(drawing, layout),
        *_beacons(drawing, layout),
        *(line for line, _ in edges),
        *(node_figure(node, layout) for node in drawing.nodes),
        *(writing for _, writing in edges),
    ]
    low, high = extent_of(figures)
    scale = max(1.0, bulk(high - low) / 850)  # the heading stays readable when a large drawing is shrunk
    title, subtitle = (shortened(text, _LONGEST_LINE) for text in (drawing.title, drawing.subtitle))
    heading: list[Shape] = [
        Text(low - 52j * scale, title, _TITLE * scale, "ink", True, True),
        Text(low - 30j * scale, subtitle, _SUBTITLE * scale, "soft", from_left=True),
    ]
    if bulk(high - low) > _LEGIBLE and (trouble := _trouble(drawing)):
        drawing = drawing._replace(remarks=(trouble, *drawing.remarks))
    width = max((high - low).real, _NARROWEST)
    figures += [Figure(heading), Figure(list(_key(drawing, complex(low.real, high.imag + 30 * scale), width, scale)))]
    low, high = extent_of(figures)
    margin = complex(_MARGIN, _MARGIN) * scale
    size = high - low + 2 * margin
    return Picture(low - margin, complex(round(size.real), round(size.imag)), figures)


def _trouble(drawing: Drawing) -> str:
    names = {node.key: shortened(node.label) for node in drawing.nodes}
    routers = [names[it.key] for it in drawing.nodes if it.mark in SIGNED and not it.holds]
    links = [f"{names[it.source]} to {names[it.target]}" for it in drawing.edges if it.mark in SIGNED]
    return f"Marked: {joined([*routers, *links], 3)}." if routers or links else ""


def _beacons(drawing: Drawing, layout: Layout) -> Iterator[Figure]:
    """Discs that grow with the drawing, so that trouble shows when it is too small to read."""
    low, high = bounds(layout.centres.values())
    spots = [(it.mark, layout.centres[it.key]) for it in drawing.nodes if it.mark in SIGNED]
    links = [(it.mark, layout.writings[it.key].sign) for it in drawing.edges if it.mark in SIGNED]
    spots += links if len(links) <= _MOST_BEACONS else ()
    if bulk(high - low) > _LEGIBLE:
        for mark, at in spots[:_MOST_BEACONS]:
            disc = widened(hull(corners(at, 1 + 1j)), max(70, bulk(high - low) / 22))
            wash = Polygon(tuple(disc), LOOKS[mark].tone, True)
            yield Figure([wash, wash])  # twice as strong as an area


def key_sample(mark: Mark, left: Point, scale: float = 1) -> list[Shape]:
    look, length = LOOKS[mark], _SAMPLE * scale
    line = Line((left, left + length), look.tone, look.width * scale**0.5, look.dash)
    return [line, *sign(look, left + length / 2, scale)]


def _key(drawing: Drawing, corner: Point, width: float, scale: float) -> Iterator[Shape]:
    used = {edge.mark for edge in drawing.edges} | ({node.mark for node in drawing.nodes} - {Mark.NORMAL})
    at, size = corner, _KEY * scale
    for mark, meaning in drawing.legend.items():
        if mark in used:
            room = text_width(meaning, size) + (_SAMPLE + 30) * scale
            if at != corner and (at - corner).real + room > width:
                at = complex(corner.real, at.imag + 24 * scale)
            yield from key_sample(mark, at, scale)
            yield Text(at + (_SAMPLE + 8) * scale, meaning, size, "ink", from_left=True)
            at += room
    for number, remark in enumerate(drawing.remarks):
        place = complex(corner.real, at.imag + (24 + 16 * number) * scale)
        yield Text(place, shortened(remark, _LONGEST_LINE), size, "soft", from_left=True)


def extent_of(figures: Iterable[Figure]) -> tuple[Point, Point]:
    return bounds(point for figure in figures for shape in figure.shapes for point in outermost(shape))


def outermost(shape: Shape) -> Iterable[Point]:
    if isinstance(shape, Box):
        return shape.centre - shape.size / 2, shape.centre + shape.size / 2
    if isinstance(shape, Text):
        size = complex(text_width(shape.text, shape.size, shape.bold), shape.size)
        return corners(shape.at + (size.real / 2 if shape.from_left else 0), size)[::2]
    return shape.points
