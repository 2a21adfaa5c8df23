"""What each router does with traffic for each other one: the steps of which `ospfscope path` is made."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from ospfscope.diagnose.focus import Ending, ending, step_links
from ospfscope.diagnose.journey import journey
from ospfscope.model.addresses import Prefix
from ospfscope.model.forwarding import Action, Forwarder, Step, Trace, trace
from ospfscope.model.routes import Hops
from ospfscope.model.tables import Table
from ospfscope.model.topology import Link
from ospfscope.tuples import NamedTuple

from .gather import DomainReport
from .rewind import Rewind
from .ticks import Spans, Ticks, chosen

_BUDGET = 750_000  # in rows of tables, as `rewind` counts
_STEP_COST = 8
_FEWEST_INSTANTS = 2  # the worst moment, and before it
_FEWEST_ROUTERS, _FEWEST_TABLES = 2, 8


class Hop(NamedTuple):
    matched: Prefix | None  # the route's prefix, unless that is the destination itself
    cost: int | None
    ending: Ending
    onward: tuple[int, ...]
    links: tuple[Link, ...]


class Towards(NamedTuple):
    address: Prefix | None  # None if the router announces none
    hops: dict[int, Hop]


class Ways(NamedTuple):
    at: dict[int, dict[int, Towards]]  # by tick, and by the router that traffic is for
    spans: Spans
    routers: int  # between how many every path is held


def ways(report: DomainReport, held: Rewind, ticks: Ticks, routers: Sequence[int], moments: Sequence[int]) -> Ways:
    """`routers` and `moments` come in order of interest."""
    budget = _BUDGET * report.share
    room = int(budget / max(1, len(routers) * (held.table_cost + _STEP_COST * len(routers))))
    instants, spans = chosen(held.changes, moments, max(room, _FEWEST_INSTANTS))
    found, fewest = {}, len(routers)
    for tick in instants:
        tracer = _Tracer(report, ticks.time(tick), held.table_cost, budget / len(instants))
        found[tick], whole = tracer.as_many_as_affordable(
            routers, _FEWEST_ROUTERS if room < len(instants) else len(routers)
        )
        fewest = min(fewest, whole)
    return Ways(found, spans, fewest)


class _Unaffordable(NamedTuple):
    """Stands in for a table, and ends the path there."""

    router: int

    def step(self, destination: Prefix) -> Step:
        return Step(self.router, Action.UNKNOWN, None, None)


class _Tracer:
    def __init__(self, report: DomainReport, at: float, table_cost: int, budget: float) -> None:
        self._domain, self._topology, self._at = report.domain, report.drawn, at
        self._table_cost, self._budget = table_cost, max(budget, _FEWEST_TABLES * table_cost)
        self._tables: dict[int, Table] = {}
        self._address = cache(self._address_of)
        self._links: dict[tuple[int, Hops], tuple[Link, ...]] = {}
        self._is_cut_short = False

    def as_many_as_affordable(self, routers: Sequence[int], count: int) -> tuple[dict[int, Towards], int]:
        """And between how many routers all paths are there. Which tables a path needs shows only on the way."""
        whole = 0
        while True:
            found = {router: self._towards(router, routers[:count]) for router in routers[:count]}
            whole = whole if self._is_cut_short else len(found)
            steps = sum(len(it.hops) for it in found.values())
            self._budget -= steps * _STEP_COST
            if self._is_cut_short or count >= len(routers) or self._budget < 2 * steps * _STEP_COST:
                return found, whole
            count += (count + 1) // 2  # which takes about twice the steps

    def _table(self, router: int) -> Forwarder:
        if router not in self._tables:
            if self._budget < self._table_cost:
                self._is_cut_short = True
                return _Unaffordable(router)
            self._budget -= self._table_cost
            self._tables[router] = self._domain.table(router, self._at)
        return self._tables[router]

    def _address_of(self, router: int) -> Prefix | None:
        domain = self._domain
        return next(filter(None, (domain.address_of(router, self._at, it) for it in domain.families)), None)

    def _towards(self, target: int, sources: Sequence[int]) -> Towards:
        if (address := self._address(target)) is None:
            return Towards(None, {})
        way = trace(self._table, sources, address)
        held = (step for step in way.steps.values() if step.router in self._tables)
        return Towards(address, {step.router: self._hop(step, way, target) for step in held})

    def _hop(self, step: Step, way: Trace, target: int) -> Hop:
        if step.action in (Action.DELIVERS, Action.EXITS) and step.prefix != way.destination:
            way = journey(self._domain, self._at, step.router, way.destination, target, None).there  # did it arrive?
        onward, links = tuple(step.onward), tuple[Link, ...]()
        if step.route and onward:
            key = step.router, step.route.next_hops
            if key not in self._links:
                self._links[key] = tuple(dict.fromkeys(it for it, _ in step_links(self._topology, self._at, step)))
            links = self._links[key]
        matched = None if step.prefix == way.destination else step.prefix
        return Hop(matched, step.route.cost if step.route else None, ending(step, way), onward, links)
