"""Shapes as SVG. A file carries its colours; in a page they come from style rules, so that they can be dark."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache, lru_cache
from html import escape

from .geometry import Point
from .shapes import DASHES, PALETTE, WASH_OPACITY, Box, Figure, Line, Picture, Polygon, Shape, Text

FONTS = "Arial, Helvetica, 'Liberation Sans', sans-serif"
BASELINE = 0.35  # of the font's size, below the middle of the line


def svg_document(sheet: Picture, title: str) -> str:
    width, height = f"{sheet.size.real:.0f}", f"{sheet.size.imag:.0f}"
    paper = Box(sheet.origin + sheet.size / 2, sheet.size + 2 + 2j, 0, "paper")
    return "\n".join(
        (
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img" fill="none" '
            f'viewBox="{view_box(sheet.origin, sheet.size)}" font-family="{FONTS}" text-anchor="middle" '
            'stroke-linejoin="round">',
            f"<title>{escape(title)}</title>",
            _element(paper, False),
            *(f"<g>{markup(figure)}</g>" for figure in sheet.figures if figure.shapes),
            "</svg>\n",
        )
    )


def view_box(origin: Point, size: Point) -> str:
    return f"{origin.real:.0f} {origin.imag:.0f} {size.real:.0f} {size.imag:.0f}"


def markup(figure: Figure, themed: bool = False) -> str:
    hint = f"<title>{escape(figure.hint)}</title>" if figure.hint else ""
    return hint + "".join([_element(shape, themed) for shape in figure.shapes])


def tone_rules() -> str:
    """For `themed` markup. The page defines the variables."""
    return "".join(f".f-{tone}{{fill:var(--{tone})}}.s-{tone}{{stroke:var(--{tone})}}" for tone in PALETTE)


def _element(shape: Shape, themed: bool) -> str:
    if isinstance(shape, Text):
        return _text(shape, themed)
    if isinstance(shape, Line):
        return f'<path d="M{_points(shape.points)}"{_paint("", shape.tone, themed)}{_stroke(shape.width, shape.dash)}/>'
    if isinstance(shape, Polygon):
        wash = f' fill-opacity="{WASH_OPACITY}" stroke-opacity="0.45"' if shape.washed else ""
        paint = _paint(shape.tone, shape.tone if shape.washed else "", themed)
        return f'<path d="M{_points(shape.points)}Z"{paint}{wash}/>'
    corner = shape.centre - shape.size / 2
    box = f'x="{corner.real:.1f}" y="{corner.imag:.1f}" width="{shape.size.real:.1f}" height="{shape.size.imag:.0f}"'
    outline = _stroke(shape.width, shape.dash) if shape.tone else ""
    return f'<rect {box} rx="{shape.radius:g}"{_paint(shape.fill, shape.tone, themed)}{outline}/>'


def _text(text: Text, themed: bool) -> str:
    place = f'x="{text.at.real:.0f}" y="{text.at.imag + text.size * BASELINE:.0f}" font-size="{text.size:.3g}"'
    form = (' font-weight="bold"' if text.bold else "") + (' text-anchor="start"' if text.from_left else "")
    content = escape(text.text)
    if not text.backed:
        return f"<text {place}{form}{_paint(text.tone, '', themed)}>{content}</text>"
    if themed:
        classes = "backed fine" if text.is_fine else "backed"
        return f'<text {place}{form} class="f-{text.tone} {classes}">{content}</text>'
    # Twice, as not every viewer knows paint-order.
    halo = f'<text {place}{form}{_paint("paper", "paper", False)} stroke-width="4" aria-hidden="true">{content}</text>'
    return f"{halo}<text {place}{form}{_paint(text.tone, '', False)}>{content}</text>"


def _points(points: Iterable[Point]) -> str:
    return " ".join([f"{round(point.real, 1):g},{round(point.imag, 1):g}" for point in points])


@cache
def _paint(fill: str, stroke: str, themed: bool) -> str:
    if themed:
        return f' class="{" ".join(f"{use}-{tone}" for use, tone in (("f", fill), ("s", stroke)) if tone)}"'
    return "".join(f' {use}="{PALETTE[tone]}"' for use, tone in (("fill", fill), ("stroke", stroke)) if tone)


@lru_cache(maxsize=256)
def _stroke(width: float, dash: str) -> str:
    return f' stroke-width="{width:.2g}"' + (f' stroke-dasharray="{DASHES[dash]}"' if dash else "")
