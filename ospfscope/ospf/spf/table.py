"""One router's routing table at one instant. Each stage of RFC 2328 section 16 runs when it is first needed."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from copy import copy
from functools import cached_property
from itertools import chain

from ospfscope.model.addresses import Prefix
from ospfscope.model.evidence import Gap
from ospfscope.model.forwarding import Step
from ospfscope.model.routers import mention
from ospfscope.model.routes import Route, covering
from ospfscope.ospf.replay.database import AreaKind, RouterDatabase

from . import external, inter_area, intra_area
from .area import Area
from .external import Exit
from .externals import External, Externals, ExternalSource
from .forwarding import step_at
from .graph import Tree
from .intra_area import AsbrRoutes, Attachment
from .routes import BACKBONE, Refusal, RouterRoute, RoutingOptions

_FEW_ROUTES = 200  # a table that is asked for more is quicker with all its intra-area routes at once


class RoutingTable:
    def __init__(
        self,
        database: RouterDatabase,
        areas: Mapping[int, Area],
        type5: Externals | None,
        options: RoutingOptions,
        find_gaps: Callable[[RoutingTable], list[Gap]],
        provider_edges: Container[int],
    ) -> None:
        self.database = database
        self.router_id = database.router_id
        self.dialect = database.dialect
        self.at = database.at
        self.options = options
        self.type5 = type5
        router, kinds = self.router_id, database.area_kinds
        self._edges = edges = provider_edges
        self.attachments = {
            key: Attachment(router, area, kinds[key], edges) for key, area in areas.items() if key != BACKBONE
        }
        if BACKBONE in areas:
            backbone = Attachment(router, areas[BACKBONE], kinds[BACKBONE], edges, list(self.attachments.values()))
            self.attachments = {BACKBONE: backbone, **self.attachments}
        self._find_gaps = find_gaps
        self._exits: dict[ExternalSource, Exit | Refusal] = {}
        self._asked = 0  # for single routes

    @cached_property
    def gaps(self) -> list[Gap]:
        return list(dict.fromkeys([*self.database.gaps, *self._find_gaps(self)]))

    @property
    def complete(self) -> bool:
        return not self.gaps

    @cached_property
    def is_abr(self) -> bool:
        """By its own B bit."""
        return any(it.body and it.body.is_abr for it in self.attachments.values())

    @property
    def is_provider_edge(self) -> bool:
        """Whether it sets the DN bit in any LSA."""
        return self.router_id in self._edges

    def tree(self, area: int) -> Tree:
        return self.attachments[area].tree

    # Within the AS. None of these reads an external LSA.

    @cached_property
    def intra_area(self) -> dict[Prefix, Route]:
        return intra_area.intra_area_routes(self.attachments)

    @cached_property
    def ranges(self) -> inter_area.Ranges:
        """Its active area ranges, as far as its summaries show them."""
        return inter_area.active_ranges(self.attachments, self.intra_area) if len(self.attachments) > 1 else {}

    @cached_property
    def summary_areas(self) -> list[int]:
        return inter_area.summary_areas(self.attachments, self.options.abr_type)

    @cached_property
    def internal(self) -> dict[Prefix, Route]:
        """The intra-area and inter-area routes."""
        if not any(it.area.summaries for it in self.attachments.values()):
            return self.intra_area
        routes = dict(self.intra_area)
        self._read_summaries(lambda area: area.summaries, routes, {})
        return routes

    def internal_route(self, prefix: Prefix) -> Route | None:
        """One of them, without the work for all."""
        if "internal" in self.__dict__:
            return self.internal.get(prefix)
        self._asked += 1
        from_all = self._asked > _FEW_ROUTES or "intra_area" in self.__dict__
        within = self.intra_area.get(prefix) if from_all else intra_area.intra_area_route(self.attachments, prefix)
        routes = {prefix: within} if within else {}
        if self._transit_areas or (not routes and self._has_summary_for(prefix)):
            self._read_summaries(lambda area: area.summaries_for(prefix), routes, {})
        return routes.get(prefix)

    @cached_property
    def asbr_routes(self) -> AsbrRoutes:
        """By (ASBR, area)."""
        asbrs = intra_area.intra_area_asbrs(self.attachments)
        self._read_summaries(lambda area: area.asbr_summaries, {}, asbrs)
        return asbrs

    def asbr_route(self, asbr: int) -> RouterRoute | None:
        """The one that its type 5 LSAs would use."""
        return external.best_asbr_route(self, asbr)

    def border_routes(self) -> list[RouterRoute]:
        """To each ABR and ASBR, through each area."""
        routes = intra_area.intra_area_abrs(self.attachments) | self.asbr_routes
        return [routes[key] for key in sorted(routes)]

    @cached_property
    def own_prefixes(self) -> frozenset[Prefix]:
        return frozenset(prefix for it in self.attachments.values() for prefix in it.own_prefixes())

    def internal_match(self, destination: Prefix) -> Route | None:
        return next(filter(None, map(self.internal_route, covering(destination))), None)

    def _has_summary_for(self, prefix: Prefix) -> bool:
        return any(it.area.summaries_for(prefix) for it in self.attachments.values())

    @cached_property
    def _transit_areas(self) -> list[Attachment]:
        return inter_area.transit_areas(self.attachments)

    def _read_summaries(self, pick: inter_area.Pick, routes: dict[Prefix, Route], asbrs: AsbrRoutes) -> None:
        read = map(self.attachments.__getitem__, self.summary_areas)
        inter_area.add_inter_area_routes(read, pick, self.ranges, routes, asbrs)
        inter_area.shorten_through_transit_areas(self._transit_areas, pick, routes, asbrs)

    # Externals

    @cached_property
    def external_scopes(self) -> list[Externals]:
        """The type 5 LSAs, if it holds any, and the type 7 LSAs of each of its NSSAs."""
        type7 = [it.area.type7 for it in self.attachments.values() if it.kind is AreaKind.NSSA]
        return [self.type5, *type7] if self.type5 else type7

    def exit(self, source: ExternalSource) -> Exit | Refusal:
        """How it reaches all the externals of one ASBR and forwarding address, or why it does not."""
        way = self._exits.get(source)
        if way is None:
            way = self._exits[source] = external.find_exit(self, source)
        return way

    def exits(self) -> dict[ExternalSource, Exit | Refusal]:
        return {source: self.exit(source) for scope in self.external_scopes for source in scope.sources}

    def externals_for(self, prefix: Prefix) -> list[External]:
        return [each for scope in self.external_scopes for each in scope.for_prefix(prefix)]

    def external_routes(self) -> dict[Prefix, Route]:
        """All of them, worked out anew at each call."""
        externals = chain.from_iterable(scope.contents for scope in self.external_scopes)
        return external.external_routes(self, externals, self.internal)

    def with_rfc1583(self, route: Route) -> Route | None:
        """What RFC1583Compatibility would make of one of its routes. None if the same, or if it is on already."""
        if not route.is_external or self._compatible is None:
            return None
        other = self._compatible.route(route.prefix)
        return other if other and (other.cost, other.next_hops) != (route.cost, route.next_hops) else None

    def caveat(self, route: Route) -> str | None:
        """A sentence, where a setting that the input cannot show would change the route."""
        other = self.with_rfc1583(route)
        if other is None:
            return None
        return (
            f"If {mention(self.router_id)} is RFC 1583 compatible, as IOS and Junos are by default, "
            f"the route is {external.route_text(other)}."
        )

    @cached_property
    def _compatible(self) -> RoutingTable | None:
        """It shares all the stages before 16.4. None where the setting cannot matter."""
        if self.options.rfc1583 or self.dialect.version != 2 or self.attachments.keys() <= {BACKBONE}:
            return None
        if not any(isinstance(way, Exit) and way.preferred for way in self.exits().values()):
            return None
        other = copy(self)
        other.options, other._exits = self.options._replace(rfc1583=True), {}
        return other

    # The whole table

    def route(self, prefix: Prefix) -> Route | None:
        """For exactly that prefix."""
        return self.internal_route(prefix) or external.external_routes(self, self.externals_for(prefix)).get(prefix)

    def match(self, destination: Prefix) -> Route | None:
        """The longest match."""
        return next(filter(None, map(self.route, covering(destination))), None)

    def step(self, destination: Prefix) -> Step:
        return step_at(self, destination)

    def routes(self) -> list[Route]:
        """All of them, by prefix."""
        routes = self.external_routes()
        routes.update(self.internal)
        return [routes[prefix] for prefix in sorted(routes)]
