"""What the router- and network-LSAs list over time, read once from the history of changes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Container, Iterable
from itertools import filterfalse
from operator import itemgetter

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import Prefix
from ospfscope.model.timing import FOREVER, INSTANT, Track
from ospfscope.model.topology import Drain, Port, RouterState
from ospfscope.ospf.history.subnets import subnet_at
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.wiring import Vertex, target_of
from ospfscope.ospf.wire.bodies import (
    MAX_LINK_METRIC,
    LinkKind,
    NetworkBody,
    NetworkId,
    RouterBody,
)
from ospfscope.ospf.wire.bodies import RouterLink as Listed
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

_ROLES = {
    (False, False): RouterState(),
    (False, True): RouterState(("ASBR",)),
    (True, False): RouterState(("ABR",), is_border=True),
    (True, True): RouterState(("ABR", "ASBR"), is_border=True),
}


class Claim(NamedTuple):
    """One end of one link, as its router lists it."""

    area: int
    kind: LinkKind
    port: Port
    target: Vertex


class Announced:
    def __init__(self, network: Network, lost_lans: Container[tuple[int, Vertex]]) -> None:
        self._lost_lans = lost_lans
        self.drains: list[Drain] = []
        self.costs: defaultdict[Claim, Track[int]] = defaultdict(Track)
        self.far_interface: dict[Claim, int] = {}
        self.subnets: dict[Claim, Prefix] = {}
        self.described: defaultdict[tuple[int, int], Track[bool]] = defaultdict(Track)  # by area and router
        self.members: defaultdict[tuple[int, NetworkId], Track[frozenset[int]]] = defaultdict(Track)
        self.designated: dict[tuple[int, NetworkId], int] = {}
        self.routers: defaultdict[int, Track[RouterState]] = defaultdict(Track)
        for router in network.router_lsas:
            self._read_router(network, router)
        for area in network.history.areas:
            self._read_networks(network, area)

    def _read_router(self, network: Network, router: int) -> None:
        changes = [
            (instance.time, area, number, instance)
            for area, chains in network.router_lsas[router].items()
            for number, chain in enumerate(chains)
            for instance in chain
            if instance.content is None or instance.flushed
        ]
        bodies: dict[int, dict[int, RouterBody]] = {area: {} for area in network.router_lsas[router]}
        live: dict[int, dict[Listed, Track[int]]] = {area: {} for area in bodies}
        drained: dict[int, int] = {}  # by area, where its open drain is in `drains`
        for time, area, number, instance in sorted(changes, key=itemgetter(0, 1, 2)):
            here = bodies[area]
            before, body = here.get(number), None if instance.flushed else instance.usable_body
            if isinstance(body, RouterBody):
                here[number] = body
            elif instance.flushed:
                here.pop(number, None)
            else:
                continue
            self._relist(time, router, area, here.values(), live[area])
            if before and isinstance(body, RouterBody) and area not in drained and _is_routine(before, body):
                continue
            self.described[area, router].set(time, True)
            if roles := _roles(bodies.values()):
                self.routers[router].set(time, roles)
            if (is_drained := _is_drained(here.values())) is not None:
                self._note_drain(drained, area, instance, is_drained)

    def _relist(
        self, time: float, router: int, area: int, bodies: Iterable[RouterBody], live: dict[Listed, Track[int]]
    ) -> None:
        """`live` has the costs of what the router listed in the area until now."""
        listed = {link: body for body in bodies for link in body.links}
        gone = set(map(live.pop, live.keys() - listed.keys()))
        if len(live) < len(listed):
            for link in filterfalse(live.__contains__, listed):
                costs = live[link] = self._claim(time, router, area, link, listed[link])
                gone.discard(costs)
        for costs in gone:
            costs.set(time, None)

    def _note_drain(self, drained: dict[int, int], area: int, lsa: Instance, is_drained: bool) -> None:
        if is_drained and area not in drained:
            drained[area] = len(self.drains)
            self.drains.append(Drain(lsa.advertising_router, area, lsa.time, FOREVER, [lsa.frame]))
        elif area in drained and not is_drained:
            drain = self.drains[index := drained.pop(area)]
            self.drains[index] = drain._replace(end=lsa.time, evidence=[*drain.evidence, lsa.frame])

    def _claim(self, time: float, router: int, area: int, link: Listed, body: RouterBody) -> Track[int]:
        claim = make_tuple(Claim, (area, link.kind, make_tuple(Port, (router, link.interface)), target_of(link)))
        costs = self.costs[claim]
        if not costs.times and link.kind is LinkKind.POINT_TO_POINT and (subnet := subnet_at(body, link.interface)):
            self.subnets[claim] = subnet
        costs.set(time, link.metric)
        self.far_interface[claim] = link.neighbor_interface
        return costs

    def _read_networks(self, network: Network, area: int) -> None:
        by_kind = network.history.areas[area].by_kind
        named: dict[int, NetworkId] = {}
        instances = [(instance, number) for number, chain in enumerate(by_kind[Kind.NETWORK]) for instance in chain]
        for instance, number in sorted(instances, key=lambda pair: pair[0].time):
            if instance.flushed:
                told = instance.body if number not in named else None
                if isinstance(told, NetworkBody) and (area, told.network) in self._lost_lans:
                    # The flush alone tells who was on it.
                    named[number] = told.network
                    self.members[area, told.network].set(instance.time - INSTANT, frozenset(told.routers))
                    self.designated[area, told.network] = instance.advertising_router
                if number in named and self.designated[area, named[number]] == instance.advertising_router:
                    self.members[area, named[number]].set(instance.time, frozenset())
            elif isinstance(body := instance.usable_body, NetworkBody):
                named[number] = body.network
                self.members[area, body.network].set(instance.time, frozenset(body.routers))
                self.designated[area, body.network] = instance.advertising_router


def _is_routine(before: RouterBody, body: RouterBody) -> bool:
    """Its roles are as they were, and its first link already shows that it is not drained."""
    same_roles = body.is_abr == before.is_abr and body.is_asbr == before.is_asbr
    return same_roles and body.forwards and bool(body.links) and body.links[0].metric != MAX_LINK_METRIC


def _roles(of_areas: Iterable[dict[int, RouterBody]]) -> RouterState | None:
    """None if it has no router-LSA."""
    is_known = is_abr = is_asbr = False
    for bodies in of_areas:
        for body in bodies.values():
            is_known, is_abr, is_asbr = True, is_abr or body.is_abr, is_asbr or body.is_asbr
    return _ROLES[is_abr, is_asbr] if is_known else None


def _is_drained(bodies: Collection[RouterBody]) -> bool | None:
    """None if it forwards but lists no link, which shows neither."""
    for body in bodies:
        if body.links or not body.forwards:
            return body.is_drained and all(it.is_drained for it in bodies)
    return None if bodies else False
