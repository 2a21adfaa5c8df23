"""One router's routes, both levels and both families together. Each is worked out when it is asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

from ospfscope.isis.replay.network import IsisNetwork
from ospfscope.isis.wire.ids import is_pseudonode, node_of, router_of
from ospfscope.isis.wire.reach import MAX_NARROW_PATH_METRIC, MAX_PATH_METRIC, IpReach
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.evidence import Gap
from ospfscope.model.forwarding import Action, Step
from ospfscope.model.routers import level_area
from ospfscope.model.routes import ATTACHED, Hops, Route, covering
from ospfscope.tuples import NamedTuple

from .graph import FirstHop, LevelGraph, PathTree
from .hops import next_hops
from .offers import Obstacle, Offer


class _Calculation(NamedTuple):
    """One level, for one family."""

    topology: int
    tree: PathTree | None  # None if the router does not route the family there
    limit: int


class IsisTable:
    def __init__(
        self,
        network: IsisNetwork,
        router: int,
        at: float,
        graphs: dict[int, LevelGraph],
        find_gaps: Callable[[], list[Gap]],
    ) -> None:
        self.network = network
        self.router = router
        self.at = at
        self.graphs = graphs  # by level
        self._root = node_of(router)
        self._find_gaps = find_gaps
        self._calculations: dict[tuple[int, int], _Calculation] = {}
        self._hops: dict[tuple[int, int, frozenset[FirstHop]], Hops] = {}

    @cached_property
    def gaps(self) -> list[Gap]:
        return self._find_gaps()

    def prefixes(self) -> list[Prefix]:
        """All that it might have a route to, IPv4 first."""
        found = {Prefix(0, 0, ip_version) for ip_version in BITS}
        for graph in self.graphs.values():
            for announced in graph.nodes.values():
                found.update(entry.prefix for entry in announced.prefixes)
        return sorted(found, key=lambda prefix: (prefix.ip_version, prefix))

    def routes(self) -> list[Route]:
        return [route for prefix in self.prefixes() if (route := self.route(prefix))]

    def route(self, prefix: Prefix) -> Route | None:
        best = self.best(self.offers(prefix))
        return self.route_by(best) if best else None

    def step(self, destination: Prefix) -> Step:
        for prefix in covering(destination):
            if route := self.route(prefix):
                leaves = route.is_external or not prefix.length
                action = Action.FORWARDS if route.next_hops else Action.EXITS if leaves else Action.DELIVERS
                return Step(self.router, action, prefix, route)
        return Step(self.router, Action.UNKNOWN if self.gaps else Action.NO_ROUTE, None, None)

    def offers(self, prefix: Prefix) -> list[Offer]:
        """Every announcement of it in the router's databases."""
        found = []
        for level, graph in self.graphs.items():
            for node in graph.view.replay.wiring.announcers.get(prefix, ()):
                if announced := graph.nodes.get(node):
                    entries = announced.entries_for(prefix)
                    if len(entries) > 1:  # both metric styles say the same, but the narrow one is capped
                        entries = tuple(it for it in entries if it.wide) or entries
                    found += [self._offer(level, node, entry) for entry in entries]
        if not prefix.length:
            found += self._exits(prefix)
        if len(found) > 1:
            return [it._replace(bar=Obstacle.OWN) if self._is_passed_on(it, found) else it for it in found]
        return found

    def best(self, offers: list[Offer]) -> list[Offer]:
        """Those that the route is made of. A prefix of its own beats them all, as a connected route does."""
        usable = [offer for offer in offers if not offer.bar]
        if len(usable) < 2:
            return usable
        usable = [offer for offer in usable if offer.router == self.router] or usable
        least = min(offer.rank for offer in usable)
        return [offer for offer in usable if offer.rank == least]

    def route_by(self, offers: list[Offer]) -> Route:
        first = min(offers, key=lambda offer: offer.type) if len(offers) > 1 else offers[0]
        prefix, level = first.entry.prefix, first.level
        hops = ATTACHED
        if first.router != self.router and (tree := self.tree(level, prefix.ip_version)):
            ways = [tree.first_hops(node_of(offer.router)) for offer in offers]
            hops = self._next_hops(level, prefix.ip_version, ways[0] if len(ways) == 1 else frozenset().union(*ways))
        origins = tuple(sorted({offer.router for offer in offers}))
        external_metric = first.entry.metric if first.entry.external_metric else None
        return Route(prefix, first.type, first.cost, hops, level_area(level), origins, external_metric)

    def tree(self, level: int, ip_version: int) -> PathTree | None:
        return self._calculation(level, ip_version).tree

    def _calculation(self, level: int, ip_version: int) -> _Calculation:
        if (level, ip_version) not in self._calculations:
            graph = self.graphs[level]
            own = graph.nodes.get(self._root)
            topology = own.topology_for(ip_version) if own else 0
            tree = graph.tree(self._root, topology) if own and own.speaks(ip_version) else None
            is_narrow = own is not None and ip_version == 4 and own.metric_styles == {False}
            limit = MAX_NARROW_PATH_METRIC if is_narrow else MAX_PATH_METRIC
            self._calculations[level, ip_version] = _Calculation(topology, tree, limit)
        return self._calculations[level, ip_version]

    def _offer(self, level: int, node: int, entry: IpReach) -> Offer:
        topology, tree, limit = self._calculation(level, entry.prefix.ip_version)
        distance = tree.distance.get(node) if tree else None
        bar = None
        if self._root in self.graphs[level].nodes and not tree:
            bar = Obstacle.FAMILY
        elif entry.topology != topology:
            bar = Obstacle.TOPOLOGY
        elif distance is None:
            bar = Obstacle.UNREACHABLE
        elif entry.metric > MAX_PATH_METRIC:
            bar = Obstacle.METRIC
        elif limit == MAX_NARROW_PATH_METRIC and distance + entry.metric > limit:
            bar = Obstacle.TOO_FAR
        elif node == self._root and entry.down and level == 1:
            bar = Obstacle.OWN
        return Offer(level, router_of(node), entry, distance, bar)

    def _is_passed_on(self, offer: Offer, offers: list[Offer]) -> bool:
        """Whether what it announces at level 2 is its level-1 route, and not a prefix of its own."""
        if offer.router != self.router or offer.level != 2 or offer.bar:
            return False
        prefix = offer.entry.prefix
        below = [it for it in offers if it.level == 1 and not it.bar and not it.is_leaked and not it.by_attached_bit]
        addresses = self.graphs[2].nodes[self._root].addresses(prefix.ip_version)
        is_own = any(it.router == self.router for it in below) or (prefix.length and any(map(prefix.holds, addresses)))
        return bool(below) and not is_own

    def _exits(self, default: Prefix) -> Iterator[Offer]:
        """ISO 10589 7.2.9.1: the nearest routers that set the attached bit, for a router that does not."""
        if 1 not in self.graphs:
            return
        nodes = self.graphs[1].nodes
        topology, tree, _ = self._calculation(1, default.ip_version)
        if tree is None or nodes[self._root].flags(topology).attached:
            return
        for node, announced in nodes.items():
            flags = announced.flags(topology)
            if flags.attached and not is_pseudonode(node):
                distance = tree.distance.get(node)
                bar = Obstacle.UNREACHABLE if distance is None else Obstacle.OVERLOADED if flags.overloaded else None
                yield Offer(1, router_of(node), IpReach(default, 0, topology), distance, bar, by_attached_bit=True)

    def _next_hops(self, level: int, ip_version: int, ways: frozenset[FirstHop]) -> Hops:
        key = level, ip_version, ways
        if key not in self._hops:
            graph = self.graphs[level]
            self._hops[key] = frozenset(
                hop for way in ways for hop in next_hops(self.network, graph, self._root, way, ip_version, self.at)
            )
        return self._hops[key]
