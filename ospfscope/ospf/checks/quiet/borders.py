"""An ABR's summaries, held against its own table, with allowance for areas and ranges that the capture cannot show."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cached_property

from ospfscope.model.addresses import Prefix
from ospfscope.model.routes import RouteType
from ospfscope.ospf.replay.coverage import AreaPast, covered
from ospfscope.ospf.spf import BACKBONE, Destination, RoutingTable, Summary
from ospfscope.tuples import NamedTuple

_DRAINED = 0xFF0000  # what max-metric puts into summaries, if told to


class SummaryFlaw(Enum):
    NO_ROUTE = "no route"
    OWN_AREA = "own area"  # announced into the area that it comes from
    METRIC = "metric"
    SET_COST = "set cost"  # another metric for an intra-area route, as a range of that one prefix can set


class WrongSummary(NamedTuple):
    area: int
    summary: Summary
    flaw: SummaryFlaw
    cost: int | None  # in the ABR's table


class Border:
    """An ABR whose database is complete in each area where the capture shows it."""

    def __init__(self, table: RoutingTable, pasts: Mapping[int, AreaPast]) -> None:
        self.table = table
        self.router = table.router_id
        self._pasts = pasts

    def announced(self, area: int) -> dict[Destination, Summary]:
        attachment = self.table.attachments.get(area)
        return attachment.area.summaries_by(self.router) if attachment else {}

    @cached_property
    def hides_an_area(self) -> bool:
        """Whether it may be in an area that was not captured."""
        return BACKBONE not in self.table.attachments or len(self.table.attachments) < 2 or bool(self._foreign)

    @cached_property
    def wrong(self) -> list[WrongSummary]:
        return [found for found in self._differing if found.flaw is not SummaryFlaw.SET_COST]

    @property
    def set_costs(self) -> list[WrongSummary]:
        return [found for found in self._differing if found.flaw is SummaryFlaw.SET_COST]

    @cached_property
    def _differing(self) -> list[WrongSummary]:
        return [found for area in self.table.attachments for found in self._wrong_in(area)]

    @cached_property
    def _foreign(self) -> set[Destination]:
        """What it tells the backbone, and never had in a captured area."""
        pasts = [self._pasts[area] for area in self.table.attachments if area != BACKBONE]
        unknown = {it for it in self._unexplained if not any(past.had(it) for past in pasts)}
        # Beside those, one that merely covers what is gone may be a range of the same unseen area.
        return unknown if any(not any(past.had_part_of(it) for past in pasts) for it in unknown) else set()

    @property
    def _unexplained(self) -> Iterator[Destination]:
        for destination in self.announced(BACKBONE):
            if not self._costs(destination, BACKBONE) and not self._is_range(destination):
                yield destination

    def _wrong_in(self, area: int) -> Iterator[WrongSummary]:
        announced, table = self.announced(area), self.table
        # A summary that matches the route to it is right. One pass over the whole table shows that most quickly.
        routes = table.intra_area if area == BACKBONE else table.internal if len(announced) > 1 else {}
        for destination, summary in announced.items():
            route = routes.get(destination) if isinstance(destination, Prefix) else None
            if route and route.cost == summary.metric and route.area != area:
                continue
            costs = self._costs(destination, area)
            if summary.metric in costs or summary.metric >= _DRAINED or self._is_beyond_sight(summary, area):
                continue
            if isinstance(destination, Prefix) and (not destination.length or self._is_range(destination)):
                continue  # its metric is the operator's choice
            route = self.table.internal_route(destination) if isinstance(destination, Prefix) else None
            if costs:
                is_own = route is not None and route.type is RouteType.INTRA_AREA
                yield WrongSummary(area, summary, SummaryFlaw.SET_COST if is_own else SummaryFlaw.METRIC, min(costs))
            elif route and route.area == area:
                yield WrongSummary(area, summary, SummaryFlaw.OWN_AREA, route.cost)
            elif isinstance(destination, Prefix) or not self._reaches(destination):
                yield WrongSummary(area, summary, SummaryFlaw.NO_ROUTE, None)

    def _costs(self, destination: Destination, into: int) -> set[int]:
        """The metrics that its table can justify."""
        table = self.table
        if isinstance(destination, int):
            routes = [table.asbr_routes.get((destination, area)) for area in table.attachments if area != into]
            return {it.cost for it in routes if it and (into != BACKBONE or it.type is RouteType.INTRA_AREA)}
        route = table.intra_area.get(destination) if into == BACKBONE else table.internal_route(destination)
        if route is None or (route.area == into and not self._is_also_outside(destination, into)):
            return set()
        return {route.cost}

    def _is_also_outside(self, prefix: Prefix, area: int) -> bool:
        return any(prefix in offered for other, offered in self._offered.items() if other != area)

    def _reaches(self, router: int) -> bool:
        return any(router in attachment.hops for attachment in self.table.attachments.values())

    def _is_range(self, destination: Destination) -> bool:
        return isinstance(destination, Prefix) and any(it != destination for it in covered(destination, self._ordered))

    def _is_beyond_sight(self, summary: Summary, area: int) -> bool:
        """Whether an area that was not captured, or a VPN's superbackbone, could account for it."""
        destination = summary.destination
        if destination in self._foreign or summary.down_bit:
            return True
        route = self.table.internal_route(destination) if isinstance(destination, Prefix) else None
        is_local = route is not None and route.type is RouteType.INTRA_AREA
        if BACKBONE not in self.table.attachments:
            return not (route and is_local and route.area != area and summary.metric > route.cost)
        if isinstance(destination, int) and self.hides_an_area and self._costs(destination, area):
            return True  # the ASBR may be in that area too
        if route and self.hides_an_area and (summary.metric < route.cost or route.area == area):
            return True  # the same prefix may be there too
        if route or area == BACKBONE or destination in self.announced(BACKBONE):
            return False
        # An unseen area may be filtered from the backbone, so only what the capture once showed can be called stale.
        was_relayed = self._pasts[BACKBONE].had_summary(destination, other_than=self.router)
        return not was_relayed and not any(self._pasts[it].had(destination) for it in self.table.attachments)

    @cached_property
    def _ordered(self) -> list[Prefix]:
        return sorted(self.table.intra_area)

    @cached_property
    def _offered(self) -> dict[int, set[Prefix]]:
        return {
            area: {offer.prefix for vertex in it.hops for offer in it.area.prefixes.get(vertex, ())}
            for area, it in self.table.attachments.items()
        }
