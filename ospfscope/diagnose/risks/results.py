"""What can fail, and what each failure would do."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from ospfscope.model.addresses import Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Gap
from ospfscope.model.topology import Lan, Link
from ospfscope.model.what_if import WhatIf
from ospfscope.tuples import NamedTuple

EXAMPLES = 20  # of routers or paths, where listing all for each failure would grow with the square of the network


class ElementKind(Enum):
    LINK = "link"
    LAN = "lan"
    ROUTER = "router"


@dataclass(eq=False)
class Element:
    """What fails as one. A cable that serves two levels or areas is one element."""

    kind: ElementKind
    routers: tuple[int, ...]  # itself, a link's two ends, or those on a LAN
    areas: tuple[int, ...]
    subnets: tuple[Prefix, ...] = ()
    parts: tuple[Link | Lan | int, ...] = ()  # as the topology has it
    what_if: WhatIf | None = None  # None for one of several parallel links that nothing tells apart

    @property
    def vertex(self) -> RiskVertex:
        return self.routers[0] if self.kind is ElementKind.ROUTER else self


RiskVertex = int | Element


@dataclass(eq=False)
class Wire:
    """What carries traffic: a link, or one router's port on a LAN."""

    element: Element
    port_of: int | None = None


class LostPrefixes(NamedTuple):
    """Prefixes that the same routers lose."""

    prefixes: tuple[Prefix, ...]
    router_count: int
    routers: tuple[int, ...]  # the first EXAMPLES of them


class PathCounts(NamedTuple):
    """A path leads from one router to another, so each pair has two. Only those that survive are counted."""

    moved: int  # every shortest way crossed what failed
    lost_leg: int  # the first router keeps some of its equal-cost next hops, and not all
    last_leg: int  # those of `lost_leg` that are left with one


class MovedPath(NamedTuple):
    source: int
    destination: int
    cost_before: int
    cost_after: int


class WireLoad(NamedTuple):
    """In paths, both ways together. A path is shared evenly among equal-cost next hops."""

    wire: Wire
    before: float
    after: float


class Rerouting(NamedTuple):
    moved: list[MovedPath]  # EXAMPLES of them, those that lengthen most first
    busiest: list[WireLoad]
    gaining: list[WireLoad]  # those that take on most


@dataclass(eq=False)
class Risk:
    element: Element
    cut_off: tuple[int, ...]  # no link joins them to the main side; never the failed router
    certain: bool  # otherwise a path may lie beyond the input's sight
    losses: list[LostPrefixes] = field(default_factory=list)  # by routers of the main side; the widest loss first
    all_losses: bool = True  # otherwise only the prefixes that nobody is left to announce
    splits_routing: bool = False  # it may change who reaches whom, apart from those that it cuts off
    harm: float = 0.0  # in routers: see `prefixes.PrefixLosses._record`
    other_routes_lost: int = 0  # to anything but its own subnet or loopback
    paths: PathCounts | None = None
    rerouting: Rerouting | None = None

    @property
    def prefixes(self) -> list[Prefix]:
        return [prefix for loss in self.losses for prefix in loss.prefixes]

    @property
    def routes_lost(self) -> int:
        return sum(len(loss.prefixes) * loss.router_count for loss in self.losses)


class RiskFigure(Enum):
    """What may be left out of a large network's survey."""

    LOST_PREFIXES = "lost-prefixes"
    PATHS = "paths"
    PATHS_BETWEEN_AREAS = "paths-between-areas"
    BUSIEST_LINKS = "busiest-links"


@dataclass(eq=False)
class Survey:
    domain: Domain
    at: float
    risks: list[Risk]  # the worst first
    gaps: list[Gap]  # empty only if the database is sure to be complete
    bounds: dict[RiskFigure, int] = field(default_factory=dict)  # the number of failures that lack each
    busiest: list[WireLoad] = field(default_factory=list)  # with nothing failed

    @cached_property
    def by_part(self) -> dict[Link | Lan | int, Risk]:
        """By router, or by `Link.medium`."""
        return {part: risk for risk in self.risks for part in risk.element.parts}
