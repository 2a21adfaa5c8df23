"""What a router calculates and holds, in the form that every protocol gives it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Protocol

from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .evidence import Basis, Gap
from .forwarding import Step
from .routes import Hops, Route, RouteType
from .topology import Place

Routes = dict[Prefix, Route]
Classes = Mapping[Prefix, list[Prefix]]  # prefixes that every router treats alike, by the one that stands for them


class BorderRoute(NamedTuple):
    """The way to a router that brings routes in from elsewhere."""

    router: int
    roles: tuple[str, ...]
    type: RouteType
    cost: int
    next_hops: Hops
    area: int


class AreaTree(NamedTuple):
    """Shortest paths within one area, with every equal-cost parent."""

    area: int
    distances: Mapping[Place, int]
    parents: Mapping[Place, list[Place]]


class Table(Protocol):
    """One router's routes at one instant."""

    @property
    def router_id(self) -> int: ...
    @property
    def areas(self) -> list[int]: ...
    @property
    def basis(self) -> Basis: ...
    @property
    def gaps(self) -> list[Gap]:
        """Empty only if the table is sure to be complete."""

    def route(self, prefix: Prefix) -> Route | None:
        """For exactly that prefix."""

    def routes(self) -> list[Route]:
        """All of them, by prefix."""

    def samples(self, classes: Classes) -> Routes:
        """All of them, less those to a prefix that another one of its class stands for."""

    def step(self, destination: Prefix) -> Step: ...
    def border_routes(self) -> list[BorderRoute]: ...
    def trees(self) -> list[AreaTree]: ...
    def caveat(self, route: Route) -> str | None:
        """A sentence, if a setting that the input cannot show would change the route."""


class Database(NamedTuple):
    """How much one router holds at one instant. Each protocol lists the entries in its own way."""

    basis: Basis  # observed for a router on a captured link
    sizes: dict[int, int]  # by each area that it is known to be in
    externals: int  # entries that belong to no area
    gaps: list[Gap]


class Reach(Enum):
    OWN = "prefix"  # on one of the router's interfaces
    SUMMARY = "summary"  # passed on from another area
    EXTERNAL = "external"


class Announcement(NamedTuple):
    """A destination, as one router or LAN offers it."""

    reach: Reach
    area: int | None
    router: int  # for a LAN, the router that announces it
    prefix: Prefix | None  # None for the way to a router, which `note` names
    value: str  # "cost 10", "type 2, metric 20"
    note: str = ""
    on_lan: bool = False
    terms: Hashable = None  # whatever else decides how routers treat it
