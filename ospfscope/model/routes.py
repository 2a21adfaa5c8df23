"""Routes, and how two of them differ."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import Enum, IntEnum
from typing import Protocol

from ospfscope.tuples import NamedTuple

from .addresses import Prefix


class RouteType(IntEnum):
    """Each protocol's own are in its order of preference."""

    INTRA_AREA = 1
    INTER_AREA = 2
    EXTERNAL_1 = 3
    EXTERNAL_2 = 4
    LEVEL_1 = 5
    LEVEL_1_EXTERNAL = 6
    LEVEL_2 = 7
    LEVEL_2_EXTERNAL = 8
    LEVEL_1_LEAKED = 9
    LEVEL_1_LEAKED_EXTERNAL = 10

    def __str__(self) -> str:
        return self.name.lower().replace("_", "-")


_EXTERNAL = frozenset(kind for kind in RouteType if "EXTERNAL" in kind.name)


class NextHop(NamedTuple):
    router_id: int | None  # None for a forwarding address that belongs to no known router
    address: int | None  # in the family of the prefixes; None where the capture does not show it
    interface: int | None  # the calculating router's end: its address or ifIndex, or its OSPFv3 interface ID
    area: int
    virtual: bool = False  # the far end of a virtual link whose transit area was not captured

    @property
    def order(self) -> tuple[int, int, int]:
        return self.router_id or 0, self.address or 0, self.interface or 0


Hops = frozenset[NextHop]


ATTACHED: Hops = frozenset()


class Route(NamedTuple):
    prefix: Prefix
    type: RouteType
    cost: int  # for a type 2 external, the distance to the ASBR or forwarding address
    next_hops: Hops  # empty when attached
    area: int | None  # None for a route from a type 5 LSA, the NSSA for one from a type 7
    origins: tuple[int, ...]  # the routers whose LSAs gave it
    type2_cost: int | None = None
    forwarding_address: int = 0
    tag: int = 0

    @property
    def is_external(self) -> bool:
        return self.type in _EXTERNAL

    @property
    def is_nssa(self) -> bool:
        return self.type in (RouteType.EXTERNAL_1, RouteType.EXTERNAL_2) and self.area is not None

    @property
    def via(self) -> list[int]:
        """The neighbors that it leads to."""
        return sorted({hop.router_id for hop in self.next_hops if hop.router_id is not None})


def covering(destination: Prefix) -> Iterator[Prefix]:
    """The prefix itself, then each shorter one that holds it."""
    address, longest, family = destination
    return (Prefix.of(address, length, family) for length in range(longest, -1, -1))


class ChangeKind(Enum):
    LOST = "lost"
    GAINED = "gained"
    MOVED = "moved"  # to other next hops
    LOST_LEG = "lost-leg"  # some of its equal-cost next hops remain
    GAINED_LEG = "gained-leg"
    COST = "cost"  # the same next hops, with another cost or type


class RouteChange(NamedTuple):
    prefix: Prefix
    kind: ChangeKind
    before: Route | None
    after: Route | None


def compare_routes(before: Iterable[Route], after: Iterable[Route]) -> list[RouteChange]:
    """By prefix."""
    old, new = {route.prefix: route for route in before}, {route.prefix: route for route in after}
    changes = []
    for prefix in old | new:
        first, second = old.get(prefix), new.get(prefix)
        if first == second:
            continue
        kind = change_between(first, second)
        if first and second and (first.type, first.type2_cost) != (second.type, second.type2_cost):
            kind = kind or ChangeKind.COST
        if kind:
            changes.append(RouteChange(prefix, kind, first, second))
    return sorted(changes, key=lambda change: change.prefix)


class Way(Protocol):
    """A route, or the way to where many routes leave."""

    @property
    def cost(self) -> int: ...
    @property
    def next_hops(self) -> Hops: ...


def change_between(before: Way | None, after: Way | None) -> ChangeKind | None:
    if before is None or after is None:
        return ChangeKind.LOST if after is None else ChangeKind.GAINED
    old, new = _legs(before.next_hops), _legs(after.next_hops)
    if old == new:
        return None if before.cost == after.cost else ChangeKind.COST
    if new and new < old:
        return ChangeKind.LOST_LEG
    return ChangeKind.GAINED_LEG if old and old < new else ChangeKind.MOVED


def _legs(hops: Hops) -> Counter[tuple[int | None, int | None]]:
    """Without the interface, which a restart may renumber."""
    return Counter((hop.router_id, hop.address) for hop in hops)
