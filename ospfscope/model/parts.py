"""The connected parts of a network, and which is its main one, as links and routers come and go."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Set
from heapq import heapify, heappop, heappush
from itertools import count

from ospfscope.tuples import NamedTuple

from .connections import LinkCounts, LinkStep, count_link
from .graph import Sides
from .topology import Condition, Link, Place, Topology


class GraphChange(NamedTuple):
    time: float
    up: bool
    what: Link | int  # or a router


class Part:
    """Places that working links join."""

    def __init__(self, places: set[Place], whole: _Whole) -> None:
        self.places = places
        self.routers: set[int] = set()  # those that are present
        self.whole = whole
        self._by_id: list[int] = []  # a heap, in which routers that left stay

    def add(self, router: int) -> None:
        self.routers.add(router)
        heappush(self._by_id, router)

    @property
    def lowest(self) -> int:
        while self._by_id[0] not in self.routers:
            heappop(self._by_id)
        return self._by_id[0]


_Rank = tuple[bool, int, bool, int]  # the lowest is the main part's


class _Whole:
    """Parts that have ever been joined."""

    def __init__(self) -> None:
        self.parts: set[Part] = set()
        self.main: Part | None = None
        self.by_size: list[tuple[_Rank, int, Part]] = []  # a heap, in which outdated entries stay


class Parts:
    """Only the smaller side of a change is walked.

    The main part has the way to a backbone that is out of sight; or else most routers; or in a tie a router with links
    out of sight, and then the lowest ID.
    """

    def __init__(self, topology: Topology, unannounced: Set[int]) -> None:
        self._exits = set(_exits(topology))
        self._open = {*unannounced, *_leading_out_of_sight(topology)}
        self._links_of = topology.links_of
        self._neighbors: LinkCounts = defaultdict(dict)
        self._sides = Sides(self._neighbors)
        self._part: dict[Place, Part] = {}
        self._up: set[Link] = set()
        self._counted: set[Link] = set()
        self._absent: Counter[Place] = Counter()
        self._moved: set[int] = set()
        self._apart: set[int] = set()  # as `apply` last told
        self._changed: dict[Part, None] = {}
        self._once_main: list[Part] = []  # of wholes that have just become part of another
        self._order = count()

    def apply(self, changes: Iterable[GraphChange | LinkStep]) -> Iterator[tuple[int, Part | None]]:
        """The routers whose standing may have changed, each with its part if that is not the main one."""
        for _, up, what in changes:
            if isinstance(what, Link):
                (self._up.add if up else self._up.discard)(what)
                self._recount(what)
            else:
                self._set_presence(what, up)
        if not self._changed:
            return
        for part in self._changed:
            if part.routers:
                heappush(part.whole.by_size, (self._rank(part), next(self._order), part))
        for part in [it for whole in {part.whole for part in self._changed} for it in self._choose_main(whole)]:
            # A growing network would otherwise have all its routers looked at for each one that joins it.
            self._moved |= part.routers & self._apart if part is part.whole.main else part.routers
        for part in self._once_main:
            if part is not part.whole.main:
                self._moved |= part.routers
        moved, self._moved, self._changed, self._once_main = self._moved, set(), {}, []
        for router in sorted(moved):
            part = self._part[router]
            is_apart = router in part.routers and part is not part.whole.main
            (self._apart.add if is_apart else self._apart.discard)(router)
            yield router, part if is_apart else None

    def _set_presence(self, router: int, present: bool) -> None:
        self._absent[router] += -1 if present else 1
        part = self._part_of(router)
        (part.routers.discard if self._absent[router] else part.add)(router)
        self._moved.add(router)
        self._changed[part] = None
        for link in self._links_of.get(router, ()):
            self._recount(link)

    def _recount(self, link: Link) -> None:
        joins = link in self._up and not (self._absent.get(link.router) or self._absent.get(link.target))
        if joins == (link in self._counted):
            return
        (self._counted.add if joins else self._counted.discard)(link)
        count_link(self._neighbors, link, 1 if joins else -1)
        if joins:
            self._merge(self._part_of(link.router), self._part_of(link.target))
        elif side := self._sides.smaller(link.router, link.target):
            old = self._part[link.router]
            self._move(side, old, Part(set(), old.whole))

    def _part_of(self, place: Place) -> Part:
        if place not in self._part:
            part = self._part[place] = Part({place}, _Whole())
            part.whole.parts.add(part)
            part.whole.main = part
            if isinstance(place, int):
                part.add(place)
        return self._part[place]

    def _merge(self, first: Part, second: Part) -> None:
        if first is second:
            return
        small, large = sorted((first.whole, second.whole), key=lambda whole: len(whole.parts))
        if small is not large:
            if small.main:
                self._once_main.append(small.main)
            for part in small.parts:
                part.whole = large
                self._changed[part] = None
            large.parts |= small.parts
        lesser, greater = sorted((first, second), key=lambda part: len(part.places))
        self._move(set(lesser.places), lesser, greater)
        large.parts.discard(lesser)

    def _move(self, places: set[Place], old: Part, new: Part) -> None:
        routers = old.routers & places
        old.places -= places
        old.routers -= routers
        new.places |= places
        for router in routers:
            new.add(router)
        new.whole.parts.add(new)
        self._part.update(dict.fromkeys(places, new))
        self._moved |= routers
        self._changed.update({old: None, new: None})

    def _choose_main(self, whole: _Whole) -> list[Part]:
        """The parts that became or ceased to be it."""
        heap = whole.by_size
        if len(heap) > 4 * len(whole.parts):
            heap[:] = [entry for entry in heap if self._is_current(entry)]
            heapify(heap)
        while heap and not self._is_current(heap[0]):
            heappop(heap)
        before, whole.main = whole.main, heap[0][-1] if heap else None
        return [] if whole.main is before else [part for part in (whole.main, before) if part]

    def _rank(self, part: Part) -> _Rank:
        routers = part.routers
        return routers.isdisjoint(self._exits), -len(routers), routers.isdisjoint(self._open), part.lowest

    def _is_current(self, entry: tuple[_Rank, int, Part]) -> bool:
        rank, _, part = entry
        return len(part.routers) == -rank[1] and self._rank(part) == rank


def _exits(topology: Topology) -> Iterator[int]:
    if "backbone" not in topology.area_kinds.values():
        yield from _borders(topology)


def _leading_out_of_sight(topology: Topology) -> Iterator[int]:
    yield from (router for router in _borders(topology) if len(topology.areas[router]) < 2)
    for link in topology.links:
        if (last := link.track.values[-1]) and last.condition is Condition.UNCONFIRMED:
            yield link.router


def _borders(topology: Topology) -> Iterator[int]:
    return (router for router, track in topology.routers.items() if any(it and it.is_border for it in track.values))
