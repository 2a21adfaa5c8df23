"""The way from a router to a destination, and back."""

from __future__ import annotations

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.forwarding import Action, Home, Trace, trace
from ospfscope.model.tables import Reach, Table
from ospfscope.model.what_if import WhatIf
from ospfscope.tuples import NamedTuple

_ARRIVALS = Action.DELIVERS, Action.EXITS


class Journey(NamedTuple):
    source: int
    target: int | None  # the router that was asked for, or that has the address
    there: Trace
    turning_points: list[int]  # where the way back starts
    back: Trace | None  # None if it has no start, or the source announces no address
    incomplete: list[Table]  # of the routers on the way
    caveats: list[tuple[int, str]]  # by router

    @property
    def is_symmetric(self) -> bool | None:
        """Whether both ways pass the same routers in the same order. None unless both arrive."""
        if self.back is None or not (self.there.arrives and self.back.arrives):
            return None
        there, back = (
            {(it.router, to) for it in way.steps.values() for to in it.onward} for way in (self.there, self.back)
        )
        return there == {(second, first) for first, second in back}


def journey(
    domain: Domain,
    at: float,
    source: int,
    destination: Prefix,
    target: int | None,
    what_if: WhatIf | None,
    host: Prefix | None = None,
) -> Journey:
    """The way back leads to `host`, if the traffic comes from one behind the source."""
    tables: dict[int, Table] = {}

    def table_of(router: int) -> Table:
        if router not in tables:
            tables[router] = domain.table(router, at, what_if)
        return tables[router]

    there = _with_home(domain, at, trace(table_of, [source], destination))
    target = domain.addresses.get(destination) if target is None else target
    ends = [step.router for step in there.steps.values() if step.action in _ARRIVALS]
    if target is not None:
        ends = [target]
    elif there.missed:
        ends = [there.missed.router]
    ends = [end for end in ends if not (what_if and end in what_if.failed_routers)]
    family = destination.ip_version
    home = host if host and host.ip_version == family else domain.address_of(source, at, family)
    back = _with_home(domain, at, trace(table_of, ends, home)) if ends and home else None
    steps = [step for way in (there, back) if way for step in way.steps.values()]
    caveats = ((it.router, tables[it.router].caveat(it.route)) for it in steps if it.route)
    incomplete = [table for table in tables.values() if table.gaps]
    return Journey(source, target, there, ends, back, incomplete, [(router, it) for router, it in caveats if it])


def _with_home(domain: Domain, at: float, way: Trace) -> Trace:
    """Traffic for a cut-off network may follow a default route to its very end, and that is no arrival."""
    homes = [
        Home(offer.prefix, offer.router)
        for offer in domain.announcements(Reach.OWN, at)
        if offer.prefix and offer.prefix.covers(way.destination) and _is_missed(way, offer.prefix)
    ]
    return way._replace(missed=max(homes, key=lambda home: home.prefix.length, default=None))


def _is_missed(way: Trace, home: Prefix) -> bool:
    """A host that is reached on its subnet is not missed."""
    is_host = home.length == BITS[home.ip_version]
    return any(
        step.prefix and step.prefix.length < home.length and not (is_host and step.action is Action.DELIVERS)
        for step in way.steps.values()
        if step.action in _ARRIVALS
    )
