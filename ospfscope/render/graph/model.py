"""A drawing of a network, whatever protocol it runs."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from types import MappingProxyType

from ospfscope.tuples import NamedTuple

Facts = Mapping[str, str | int]
_NO_FACTS: Facts = MappingProxyType({})


class Mark(Enum):
    """Each has its own line or sign as well as its colour."""

    NORMAL = "normal"
    FAINT = "faint"  # not settled, or not proved
    ASIDE = "aside"  # not what the drawing is about
    CHOSEN = "chosen"
    BROKEN = "broken"
    STUCK = "stuck"
    ADDED = "added"
    REMOVED = "removed"
    CHANGED = "changed"


ALARMING = (Mark.BROKEN, Mark.REMOVED, Mark.STUCK)
SIGNED = (*ALARMING, Mark.ADDED, Mark.CHANGED)  # the most important first


class Node(NamedTuple):
    key: str
    label: str
    detail: str = ""  # a second line
    tags: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    is_hub: bool = False  # a shared medium, and not a device
    mark: Mark = Mark.NORMAL
    note: str = ""
    facts: Facts = _NO_FACTS
    holds: tuple[str, ...] = ()  # the keys of the nodes that are folded into it
    stubs: int = 0  # how many of its links lead to nodes that are not drawn

    @property
    def badges(self) -> tuple[str, ...]:
        return (*self.tags, f"+{self.stubs}") if self.stubs else self.tags


class Edge(NamedTuple):
    key: str
    source: str
    target: str
    group: str = ""
    source_label: str = ""  # written at that end
    target_label: str = ""
    is_virtual: bool = False
    mark: Mark = Mark.NORMAL
    note: str = ""
    to_target: bool = False  # arrowheads
    to_source: bool = False
    facts: Facts = _NO_FACTS
    role: str = ""  # written after the source's label
    detail: str = ""  # written in the middle, where there is room
    holds: tuple[str, ...] = ()  # the keys of the edges that it stands for

    @property
    def labels(self) -> tuple[str, str]:
        return f"{self.source_label} {self.role}".strip(), self.target_label


class Drawing(NamedTuple):
    title: str
    subtitle: str
    groups: Mapping[str, str]  # the label of each key
    nodes: list[Node]
    edges: list[Edge]
    legend: Mapping[Mark, str]  # what each mark means here
    remarks: tuple[str, ...] = ()
    focus: tuple[str, ...] = ()  # the nodes that it is about, which are never folded
