"""OSPF's routing tables and announcements, in the form that protocols share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import BITS, Prefix, address_text
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.forwarding import Step
from ospfscope.model.routers import mention
from ospfscope.model.routes import Route, RouteType
from ospfscope.model.tables import Announcement, AreaTree, BorderRoute, Classes, Reach, Routes
from ospfscope.model.topology import Lan, Place

from .replay.wiring import Vertex, target_of
from .spf import Calculator, RouterRoute, RoutingTable
from .spf.area import Area
from .spf.externals import External
from .wire.bodies import PREFIX_NO_UNICAST, ExternalBody, LinkKind, NetworkId


class OspfTable:
    def __init__(self, table: RoutingTable, lans: Callable[[], Mapping[tuple[int, Vertex], Lan]]) -> None:
        self.own = table
        self.router_id = table.router_id
        self._lans = lans

    @property
    def areas(self) -> list[int]:
        return list(self.own.attachments)

    @property
    def basis(self) -> Basis:
        return self.own.database.basis

    @property
    def gaps(self) -> list[Gap]:
        return self.own.gaps

    def route(self, prefix: Prefix) -> Route | None:
        return self.own.route(prefix)

    def routes(self) -> list[Route]:
        return self.own.routes()

    def samples(self, classes: Classes) -> Routes:
        internal = self.own.internal  # first, as each route then comes from it
        return {prefix: route for prefix in classes if (route := self.own.route(prefix))} | internal

    def step(self, destination: Prefix) -> Step:
        return self.own.step(destination)

    def caveat(self, route: Route) -> str | None:
        return self.own.caveat(route)

    def border_routes(self) -> list[BorderRoute]:
        found = self.own.border_routes()
        return [BorderRoute(it.router, self._roles(it), it.type, it.cost, it.next_hops, it.area) for it in found]

    def _roles(self, route: RouterRoute) -> tuple[str, ...]:
        if route.type is RouteType.INTER_AREA:
            return ("ASBR",)
        body = self.own.attachments[route.area].area.graph.routers[route.router]
        return tuple(role for role, has in (("ABR", body.is_abr), ("ASBR", body.is_asbr)) if has)

    def trees(self) -> list[AreaTree]:
        return [self._tree(area) for area in self.own.attachments]

    def _tree(self, area: int) -> AreaTree:
        tree, lans = self.own.tree(area), self._lans()
        places: dict[Vertex, Place] = {it: it for it in tree.distance if isinstance(it, int)}
        places |= {it: lans[area, it] for it in tree.distance if (area, it) in lans}
        distances = {place: tree.distance[vertex] for vertex, place in places.items()}
        parents = {
            place: [places[it] for it in tree.parents[vertex] if it in places] for vertex, place in places.items()
        }
        return AreaTree(area, distances, parents)


def announcements(calculator: Calculator, reach: Reach, at: float) -> Iterator[Announcement]:
    if reach is Reach.EXTERNAL:
        return external_announcements(calculator, at)
    return _internal_announcements([calculator.area(area, at) for area in calculator.network.areas], reach)


def external_announcements(calculator: Calculator, at: float, classes: Classes | None = None) -> Iterator[Announcement]:
    """With `classes`, those of the prefixes that stand for the others are enough."""
    reach = Reach.EXTERNAL
    for scope in (calculator.type5(at), *(calculator.area(area, at).type7 for area in calculator.network.areas)):
        history = scope.view.history  # the prefix of a stale instance may be in no class
        if classes is not None and len(classes) < len(history.by_kind[scope.catalog.kind]) and not history.stale:
            wanted: Iterable[External] = chain.from_iterable(map(scope.for_prefix, classes))
        else:
            wanted = scope.contents
        for source, body, _ in wanted:
            value, terms = _external_terms(body[1:], body.prefix.ip_version)
            yield make_tuple(Announcement, (reach, source.nssa, source.asbr, body.prefix, value, "", False, terms))


def _internal_announcements(areas: list[Area], reach: Reach) -> Iterator[Announcement]:
    for area in areas if reach is Reach.SUMMARY else ():
        for summary in area.summaries:
            abr, destination, value = summary.abr, summary.destination, f"cost {summary.metric}"
            if isinstance(destination, Prefix):
                yield make_tuple(Announcement, (reach, area.id, abr, destination, value, "", False, None))
            else:
                yield Announcement(reach, area.id, abr, None, value, f"ASBR {mention(destination)}")
    for area in areas if reach is Reach.OWN else ():
        for vertex, offers in area.prefixes.items():
            for offer in offers if vertex in area.graph.edges else ():
                router, on_lan = area.advertiser(vertex), isinstance(vertex, NetworkId)
                value = f"DR {mention(router)}" if on_lan else f"cost {offer.metric}"
                if not offer.options & PREFIX_NO_UNICAST:
                    yield Announcement(reach, area.id, router, offer.prefix, value, on_lan=on_lan)


@lru_cache(maxsize=256)  # a router's externals mostly share them
def _external_terms(terms: tuple[Any, ...], family: int) -> tuple[str, Hashable]:
    """All of a body but its prefix, in words and as it is."""
    body = ExternalBody(Prefix(0, 0, family), *terms)
    parts = [f"type {2 if body.is_type2 else 1}", f"metric {body.metric}"]
    if body.forwarding_address:
        parts.append(f"forwarding address {address_text(body.forwarding_address, family)}")
    if body.tag:
        parts.append(f"tag {body.tag}")
    return ", ".join(parts), terms


def address_of(calculator: Calculator, at: float, router: int) -> Prefix | None:
    """What best stands for a router: its loopback, else an interface's address, else a prefix that it is on."""
    family = calculator.network.dialect.family
    areas = [calculator.area(area, at) for area in calculator.network.areas]
    ranked: list[tuple[int, int, Prefix]] = []
    for area in areas:
        for prefix, metric, options in area.prefixes.get(router, ()):
            # An OSPFv2 host route may be the far end of a point-to-point link (RFC 2328 12.4.1.1).
            is_host = prefix.length == BITS[family]
            if not options & PREFIX_NO_UNICAST and not (
                is_host and area.graph.owners.get(prefix.address, router) != router
            ):
                is_only_its = sum(len(it.offers_of.get(prefix, ())) for it in areas) == 1
                rank = (0 if prefix.address == router else 1) if is_host else 3 if is_only_its else 4
                ranked.append((rank, metric, prefix))
        body = area.graph.routers.get(router)
        for link in body.links if body else ():
            if address := area.graph.address_of(link):
                ranked.append((2, link.metric, Prefix(address, 32, 4)))
            elif link.kind is LinkKind.TRANSIT:
                ranked += [(4, link.metric, offer.prefix) for offer in area.prefixes.get(target_of(link), ())]
    return min(ranked)[2] if ranked else None
