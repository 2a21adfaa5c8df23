"""RFC 2328 16.4 and 16.4.1, with RFC 3101 2.5: routes from type 5 and type 7 LSAs."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import TYPE_CHECKING

from ospfscope.capture.records import make_tuple
from ospfscope.model import words
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.routers import mention
from ospfscope.model.routes import Hops, NextHop, Route, RouteType
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.wire.bodies import LS_INFINITY, PREFIX_LOCAL_ADDRESS, PREFIX_NO_UNICAST
from ospfscope.tuples import NamedTuple

from .externals import External, ExternalSource
from .routes import BACKBONE, Refusal, RouterRoute, joined

if TYPE_CHECKING:
    from .table import RoutingTable

RFC1583_DEFAULTS = "on by default in IOS and Junos, and off in NX-OS, FRR and BIRD"
_E1, _E2 = RouteType.EXTERNAL_1, RouteType.EXTERNAL_2


class Exit(NamedTuple):
    """The way to an ASBR or forwarding address."""

    cost: int
    next_hops: Hops
    preferred: bool  # 16.4.1: an intra-area path outside the backbone, unless RFC1583Compatibility is on


class Rank(NamedTuple):
    """16.4 step 6: the lowest wins."""

    type: RouteType
    type2_cost: int
    less_preferred: bool
    cost: int


def route_text(route: Route) -> str:
    """What RFC1583Compatibility can change of an external route."""
    cost = f"cost {route.cost}" if route.type2_cost is None else f"forward metric {route.cost}"
    via = f"via {words.joined(map(mention, route.via))} " if route.via else ""
    return f"{via}to ASBR {words.joined(map(mention, route.origins))} with {cost}"


def best_asbr_route(table: RoutingTable, asbr: int) -> RouterRoute | None:
    """16.4 step 3, among the areas that carry type 5 LSAs."""
    normal = (area for area, attachment in table.attachments.items() if attachment.kind is AreaKind.NORMAL)
    routes = [route for area in normal if (route := table.asbr_routes.get((asbr, area)))]
    return min(routes, key=lambda route: (not _is_preferred(table, route), route.cost, -route.area), default=None)


def find_exit(table: RoutingTable, source: ExternalSource) -> Exit | Refusal:
    asbr, address, nssa = source
    if asbr == table.router_id:
        return Refusal.OWN
    route = best_asbr_route(table, asbr) if nssa is None else table.asbr_routes.get((asbr, nssa))
    if route is None or (nssa is not None and route.type is not RouteType.INTRA_AREA):
        areas = [it for area, it in table.attachments.items() if area == nssa or it.kind is AreaKind.NORMAL]
        return Refusal.NOT_ASBR if any(asbr in it.hops for it in areas) else Refusal.ASBR_UNREACHABLE
    if address:
        return _exit_by_address(table, source)
    return Exit(route.cost, route.next_hops, _is_preferred(table, route))


def external_path(table: RoutingTable, external: External) -> Route | Refusal:
    """16.4 steps 1 to 5."""
    source, body, _ = external
    prefix, metric, is_type2, address, tag, propagate, options, down_bit = body
    if metric >= LS_INFINITY:
        return Refusal.INFINITE
    if options & PREFIX_NO_UNICAST:
        return Refusal.NO_UNICAST
    if down_bit and source.asbr != table.router_id and table.is_provider_edge:
        return Refusal.DOWN_BIT
    way = table.exit(source)
    if isinstance(way, Refusal):
        return way
    nssa = source.nssa
    if nssa is not None and not prefix.length and table.is_abr and (not propagate or _is_totally_stubby(table, nssa)):
        return Refusal.NSSA_DEFAULT
    kind, cost, type2_cost = (_E2, way.cost, metric) if is_type2 else (_E1, way.cost + metric, None)
    return make_tuple(Route, (prefix, kind, cost, way.next_hops, nssa, (source.asbr,), type2_cost, address, tag))


def rank(table: RoutingTable, external: External, path: Route) -> Rank:
    way = table.exit(external.source)
    return Rank(path.type, path.type2_cost or 0, not (isinstance(way, Exit) and way.preferred), path.cost)


def external_routes(
    table: RoutingTable, externals: Iterable[External], internal: Container[Prefix] = ()
) -> dict[Prefix, Route]:
    routes: dict[Prefix, Route] = {}
    firsts: dict[Prefix, External] = {}
    rivals: dict[Prefix, list[tuple[External, Route]]] = {}
    for external in externals:
        path = external_path(table, external)
        if isinstance(path, Refusal) or (prefix := path.prefix) in internal:  # 6a
            continue
        if routes.setdefault(prefix, path) is path:
            firsts[prefix] = external
        else:
            rivals.setdefault(prefix, [(firsts[prefix], routes[prefix])]).append((external, path))
    for prefix, paths in rivals.items():
        routes[prefix] = _best(table, paths)
    return routes


def _best(table: RoutingTable, paths: list[tuple[External, Route]]) -> Route:
    lowest = min(rank(table, *each) for each in paths)
    equal = sorted((each for each in paths if rank(table, *each) == lowest), key=lambda each: _priority(each[0]))
    route = equal[0][1]
    addresses = {route.forwarding_address}
    for _, path in equal[1:]:
        if not path.forwarding_address or path.forwarding_address not in addresses:
            route = joined(route, path)
            addresses.add(path.forwarding_address)
    return route


def _priority(external: External) -> tuple[bool, bool, int]:
    """RFC 3101 2.5 (6e), among LSAs with one forwarding address: type 7 with P, then type 5, then the higher ID."""
    return not external.body.propagate, external.source.nssa is not None, -external.source.asbr


def _is_preferred(table: RoutingTable, route: Route | RouterRoute) -> bool:
    return not table.options.rfc1583 and route.type is RouteType.INTRA_AREA and route.area != BACKBONE


def _is_totally_stubby(table: RoutingTable, area: int) -> bool:
    return list(table.attachments[area].area.summaries_by(table.router_id)) == [Prefix(0, 0, table.dialect.family)]


def _exit_by_address(table: RoutingTable, source: ExternalSource) -> Exit | Refusal:
    family = table.dialect.family
    host = Prefix(source.forwarding_address, BITS[family], family)
    route = table.internal_match(host)
    if route is None or route.area is None:
        return Refusal.FORWARDING_UNREACHABLE
    if source.nssa is None:
        if table.attachments[route.area].kind is not AreaKind.NORMAL:
            return Refusal.FORWARDING_IN_STUB
    elif route.type is not RouteType.INTRA_AREA or route.area != source.nssa:
        return Refusal.FORWARDING_OUTSIDE_NSSA
    if route.next_hops:
        return Exit(route.cost, route.next_hops, _is_preferred(table, route))
    owner = route.origins[0] if route.prefix == host else _owner(table, route.area, host, source)
    if owner == table.router_id:
        return Refusal.FORWARDING_TO_SELF
    graph = table.attachments[route.area].area.graph
    own = (address for address, router in graph.owners.items() if router == table.router_id)
    hop = NextHop(owner, host.address, next(filter(route.prefix.holds, own), None), route.area)
    return Exit(route.cost, frozenset({hop}), _is_preferred(table, route))


def _owner(table: RoutingTable, area_id: int, host: Prefix, source: ExternalSource) -> int | None:
    """The router that has an address on one of the calculating router's own links."""
    area = table.attachments[area_id].area
    if table.dialect.version == 2:
        return area.graph.owners.get(host.address)
    for vertex, offers in area.prefixes.items():
        if isinstance(vertex, int) and any(it.prefix == host and it.options & PREFIX_LOCAL_ADDRESS for it in offers):
            return vertex
    # No LSA ties it to a router, but a type 7's originator names one of its own addresses (RFC 3101 2.3).
    return None if source.nssa is None else source.asbr
