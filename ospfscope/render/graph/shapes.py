"""The few shapes that every picture is made of, and their colours."""

from __future__ import annotations

from ospfscope.tuples import NamedTuple

from .geometry import Point

GROUP_TONES = 8
PALETTE = {
    "paper": "#ffffff",
    "ink": "#1b2430",
    "soft": "#566273",
    "line": "#6b7686",
    "pale": "#b4bcc8",
    "hub": "#eef1f5",
    "tag": "#33415a",
    "chosen": "#1259c3",
    "bad": "#c4261d",
    "badwash": "#fdecea",
    "warn": "#a35400",
    "warnwash": "#fff3df",
    "good": "#17753a",
    "g0": "#2f6fd0",
    "g1": "#0f8a72",
    "g2": "#8250c8",
    "g3": "#9a7b00",
    "g4": "#0d84a8",
    "g5": "#b84a8e",
    "g6": "#5d8a1c",
    "g7": "#6b6f80",
}
WASH_OPACITY = 0.09
DASHES = {"dashed": "7 5", "dotted": "2 5"}


class Line(NamedTuple):
    points: tuple[Point, ...]
    tone: str
    width: float = 1.5
    dash: str = ""


class Polygon(NamedTuple):
    points: tuple[Point, ...]
    tone: str
    washed: bool = False  # translucent, with an outline


class Box(NamedTuple):
    centre: Point
    size: Point
    radius: float
    fill: str
    tone: str = ""  # of the outline
    width: float = 1.2
    dash: str = ""


class Text(NamedTuple):
    at: Point  # the middle of its line
    text: str
    size: float
    tone: str
    bold: bool = False
    from_left: bool = False
    backed: bool = False  # stays readable over lines
    is_fine: bool = False  # a page shows it only from near


Shape = Line | Polygon | Box | Text


class Figure(NamedTuple):
    """The shapes of one node, edge or group."""

    shapes: list[Shape]
    hint: str = ""


class Picture(NamedTuple):
    origin: Point
    size: Point
    figures: list[Figure]
