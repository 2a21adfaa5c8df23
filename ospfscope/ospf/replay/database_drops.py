"""Flushes and LSAs that did not reach every router, as the routers' own packets show.

An instance that follows another within MinLSArrival is discarded unacknowledged (RFC 2328 13 step 5a). The sender
should retransmit it, but FRR may already have forgotten a flush. And a router may leave a live LSA out of its DBDs.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from ospfscope.model.graph import reachable
from ospfscope.model.timing import FOREVER
from ospfscope.tuples import NamedTuple

from .coverage import InSight
from .history import IN_FLIGHT, MIN_LS_ARRIVAL, Instance, ScopeHistory
from .reach import FloodingGraph
from .records import Exchange
from .wiring import Vertex

if TYPE_CHECKING:
    from .network import Network


class Missed(NamedTuple):
    scope: ScopeHistory
    instance: Instance
    kept: Instance | None  # what the router has in its place


def missed_instances(network: Network) -> dict[int, list[Missed]]:
    """By router."""
    found: dict[int, list[Missed]] = {}
    history = network.history
    exchanges = {exchange.end: exchange for exchange in network.exchanges}
    for scope in () if network.misses_updates else (*history.areas.values(), history.external):
        for kept, flush in (pair for chain in scope.ever_flushed for pair in pairwise(chain)):
            if kept.flushed or not flush.flushed:
                continue
            if not flush.inferred and kept.sightings[-1].time > flush.time - MIN_LS_ARRIVAL:
                keepers = set(_droppers(network, kept, flush))
                told = {seen.header.router_id for seen in flush.sightings}
            elif flush.inferred and not flush.is_listed and (exchange := exchanges.get(flush.time)):
                keepers = set(_omitters(network, scope, kept, exchange))
                told = {exchange.master.router_id, exchange.slave.router_id} - keepers
            else:
                continue
            for router in _behind(network.graph(scope.area), keepers, told, flush.time) if keepers else ():
                found.setdefault(router, []).append(Missed(scope, flush, kept))
    for (scope, lsa), meetings in () if network.misses_updates else history.undescribed.items():
        for router in _never_told(network, scope, lsa, meetings):
            found.setdefault(router, []).append(Missed(scope, lsa, None))
    return found


def _never_told(
    network: Network, scope: ScopeHistory, lsa: Instance, meetings: list[tuple[float, set[int]]]
) -> set[int]:
    """A new neighbor that never showed it has none of it, and nor has any router that would have flooded it there."""
    chain = scope.chains[lsa.key]
    told = {lsa.advertising_router, *(seen.header.router_id for it in chain for seen in it.sightings)}
    at = meetings[-1][0] + IN_FLIGHT
    untold = {router for _, routers in meetings for router in routers - told if _sights(network, scope, router, at)}
    if not untold or chain[-1] is not lsa or at > network.end:
        return set()
    beyond: set[Vertex] = reachable(_working(network.graph(scope.area), at), untold, without=told)
    return {vertex for vertex in beyond if isinstance(vertex, int)}


def _sights(network: Network, scope: ScopeHistory, router: int, at: float) -> list[InSight]:
    areas = network.router_lsas.get(router, ()) if scope.area is None else [scope.area]
    return [sight for area in areas if (sight := network.coverage.sight.of(area, router, at))]


def _working(graph: FloodingGraph, at: float) -> dict[Vertex, list[Vertex]]:
    return {near: [far for far in edges if graph.is_up(near, far, at)] for near, edges in graph.edges.items()}


def _omitters(network: Network, scope: ScopeHistory, kept: Instance, exchange: Exchange) -> Iterator[int]:
    """Those of the two that have been in sight since they showed the LSA, so that a flush would have been seen."""
    for router in (exchange.master.router_id, exchange.slave.router_id):
        shown = max((seen.time for seen in kept.sightings if seen.header.router_id == router), default=-FOREVER)
        if any(sight.since <= shown for sight in _sights(network, scope, router, exchange.start)):
            yield router


def _droppers(network: Network, kept: Instance, flush: Instance) -> Iterator[int]:
    """Those that had only just got the LSA, were sent the flush, stayed in sight, and never showed it."""
    told = {seen.header.router_id for seen in flush.sightings}
    links = {seen.segment for seen in flush.sightings}
    firsts = {seen.header.router_id: seen.time for seen in reversed(kept.sightings)}
    for router in firsts.keys() - told:
        ends = (it for it in network.interfaces_of(router) if it.segment in links and it.packets)
        if firsts[router] > flush.time - MIN_LS_ARRIVAL and any(
            it.packets[-1].time > flush.time + IN_FLIGHT for it in ends
        ):
            yield router


def _behind(graph: FloodingGraph, keepers: set[int], told: set[int], at: float) -> set[int]:
    """Those routers, and the ones to which the removal could come only through them."""
    working = _working(graph, at)
    reached: set[Vertex] = reachable(working, told, without=keepers)
    connected: set[Vertex] = reachable(working, keepers)
    return {vertex for vertex in connected - reached if isinstance(vertex, int)}
