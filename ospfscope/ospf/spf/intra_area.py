"""RFC 2328 16.1: from each area's tree to intra-area routes."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import Prefix
from ospfscope.model.routes import Hops, NextHop, Route, RouteType
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.wiring import Vertex, target_of
from ospfscope.ospf.wire.bodies import PREFIX_NO_UNICAST, LinkKind, NetworkId, RouterBody

from .area import Area, VertexOffers
from .graph import Tree
from .routes import RouterRoute, better

AsbrRoutes = dict[tuple[int, int], RouterRoute]  # by (ASBR, area)

_VIRTUAL, _INTRA_AREA = LinkKind.VIRTUAL, RouteType.INTRA_AREA


class Attachment:
    """One router's place in one area."""

    def __init__(
        self, router: int, area: Area, kind: AreaKind, edges: Container[int], others: Sequence[Attachment] = ()
    ) -> None:
        """For the backbone, `others` are the router's other areas, through which virtual links may run."""
        self.router = router
        self.area = area
        self.kind = kind
        self._edges = edges
        self._others = others

    @property
    def is_provider_edge(self) -> bool:
        return self.router in self._edges

    @cached_property
    def tree(self) -> Tree:
        return self.area.graph.tree(self.router)

    @property
    def body(self) -> RouterBody | None:
        """The router's own router-LSA."""
        return self.area.graph.routers.get(self.router)

    @property
    def is_active(self) -> bool:
        """Whether an interface is up there, as far as can be told."""
        return self.body is None or bool(self.body.links) or bool(self.area.prefixes.get(self.router))

    @cached_property
    def hops(self) -> dict[Vertex, Hops]:
        """For each vertex that can be reached, with virtual links resolved through their transit areas."""
        links = self.body.links if self.body else ()
        ends = {link.neighbor: self._hops_through_transit(link.neighbor) for link in links if link.kind is _VIRTUAL}
        if not ends:
            return self.tree.hops
        resolved = {}
        for vertex, hops in self.tree.hops.items():
            real = frozenset(each for hop in hops for each in (ends[hop.router_id or 0] if hop.virtual else (hop,)))
            if real or not hops:  # 16.3: a path whose virtual next hop stays unresolved is discarded
                resolved[vertex] = real
        return resolved

    @cached_property
    def doubles(self) -> set[NetworkId]:
        """16.1 step 4: of OSPFv2 networks with one prefix at one distance, only that with the highest ID counts."""
        networks, distance = self.area.graph.networks, self.tree.distance
        reached = sorted(network for network, body in networks.items() if body.prefix and network in distance)
        return set(reached) - set({(networks[it].prefix, distance[it]): it for it in reached}.values())

    def transit_to(self, end: int) -> Attachment | None:
        """The area through which the virtual link to `end` runs."""
        found = [other for other in self._transit_areas if end in other.tree.distance]
        costs = {link.metric for link in self.area.graph.links(self.router, end) if link.kind is _VIRTUAL}
        return min(found, key=lambda it: (it.tree.distance[end] not in costs, it.tree.distance[end]), default=None)

    def own_prefixes(self) -> Iterator[Prefix]:
        """Those of its own interfaces, even where a path through a neighbor is cheaper."""
        links = self.body.links if self.body else ()
        for vertex in (self.router, *(target_of(link) for link in links if link.kind is LinkKind.TRANSIT)):
            yield from (offer.prefix for offer in self.area.prefixes.get(vertex, ()))

    @property
    def _transit_areas(self) -> list[Attachment]:
        return [other for other in self._others if other.body and other.body.ends_virtual_link]

    def _hops_through_transit(self, end: int) -> Hops:
        if transit := self.transit_to(end):
            return transit.tree.hops[end]
        if any(end in other.area.graph.routers for other in self._transit_areas):
            return frozenset()
        return frozenset({NextHop(end, None, None, self.area.id, virtual=True)})


def intra_area_routes(attachments: Mapping[int, Attachment]) -> dict[Prefix, Route]:
    routes: dict[Prefix, Route] = {}
    for attachment in attachments.values():
        for route in _paths(attachment, attachment.area.prefixes.items()):
            if (known := routes.setdefault(route.prefix, route)) is not route and route.cost <= known.cost:
                routes[route.prefix] = better(known, route)
    return routes


def intra_area_route(attachments: Mapping[int, Attachment], prefix: Prefix) -> Route | None:
    """One of them, without the work for all."""
    best = None
    for attachment in attachments.values():
        if offered := attachment.area.offers_of.get(prefix):
            for route in _paths(attachment, offered):
                best = better(best, route)
    return best


def intra_area_asbrs(attachments: Mapping[int, Attachment]) -> AsbrRoutes:
    return {key: route for it in attachments.values() for key, route in _to_routers(it, it.area.graph.asbrs)}


def intra_area_abrs(attachments: Mapping[int, Attachment]) -> AsbrRoutes:
    return {key: route for it in attachments.values() for key, route in _to_routers(it, it.area.graph.abrs)}


def _to_routers(attachment: Attachment, routers: list[int]) -> Iterator[tuple[tuple[int, int], RouterRoute]]:
    area = attachment.area.id
    for router in routers:
        if router != attachment.router and router in attachment.hops:
            cost, hops = attachment.tree.distance[router], attachment.hops[router]
            yield (router, area), RouterRoute(router, RouteType.INTRA_AREA, cost, hops, area, (router,))


def _paths(attachment: Attachment, offered: Iterable[VertexOffers]) -> Iterator[Route]:
    area, distance, reached, doubles = attachment.area, attachment.tree.distance, attachment.hops, attachment.doubles
    for vertex, offers in offered:
        if vertex not in reached or vertex in doubles:
            continue
        rest, cost = (reached[vertex], area.id, (area.advertiser(vertex),), None, 0, 0), distance[vertex]
        for prefix, metric, options in offers:
            if not options & PREFIX_NO_UNICAST:
                yield make_tuple(Route, (prefix, _INTRA_AREA, cost + metric, *rest))
