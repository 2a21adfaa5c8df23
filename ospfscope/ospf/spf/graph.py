"""An area as a graph of routers and transit networks, and each router's shortest-path tree in it (RFC 2328 16.1)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from ospfscope.model.graph import shortest_paths
from ospfscope.model.recent import Recent
from ospfscope.model.routes import ATTACHED, Hops, NextHop
from ospfscope.ospf.replay.wiring import Vertex, target_of
from ospfscope.ospf.wire.bodies import LinkKind, NetworkBody, NetworkId, RouterBody, RouterLink

from .addresses import Addresses
from .extensions import LanCosts

_VERTICES_CACHED = 40_000  # over all the trees of one graph
_FIRST_ADDRESS = 1 << 24  # Link Data within 0.0.0.0/8 is an ifIndex


class AreaGraph:
    """Never changed once made, so that routers and instants can share it."""

    def __init__(
        self,
        area: int,
        version: int,
        routers: dict[int, RouterBody],
        networks: dict[NetworkId, NetworkBody],
        addresses: Addresses,
        lan_costs: LanCosts,
    ) -> None:
        self.area = area
        self.version = version
        self.routers = routers
        self.networks = networks
        self.addresses = addresses
        self.lan_costs = lan_costs
        self.content = routers, networks, addresses, lan_costs
        self._links: dict[int, dict[Vertex, list[RouterLink]]] = {}
        self._trees: Recent[int, Tree] = Recent(max(8, _VERTICES_CACHED // (len(routers) + 1)))

    @cached_property
    def edges(self) -> dict[Vertex, dict[Vertex, int]]:
        """The cheapest link from each vertex to each other one that links back (16.1 step 2b)."""
        listed: dict[Vertex, dict[Vertex, int]] = {
            network: {router: self.lan_costs.get((network, router), 0) for router in body.routers}
            for network, body in self.networks.items()
        }
        for router, body in self.routers.items():
            costs = listed[router] = {}
            if body.in_family:  # RFC 5340 4.8.1: a router without the V6 bit is left out
                for link in body.links:
                    target = target_of(link)
                    if target not in costs or link.metric < costs[target]:
                        costs[target] = link.metric
        return {
            vertex: {other: cost for other, cost in costs.items() if vertex in listed.get(other, ())}
            for vertex, costs in listed.items()
        }

    @cached_property
    def hosts(self) -> frozenset[int]:
        """Routers that carry no transit traffic."""
        return frozenset(router for router, body in self.routers.items() if not body.forwards)

    @cached_property
    def abrs(self) -> list[int]:
        return [router for router, body in self.routers.items() if body.is_abr]

    @cached_property
    def asbrs(self) -> list[int]:
        return [router for router, body in self.routers.items() if body.is_asbr]

    @cached_property
    def virtual_ends(self) -> list[int]:
        """Routers with a virtual link that runs through this area."""
        return [router for router, body in self.routers.items() if body.ends_virtual_link]

    @cached_property
    def owners(self) -> dict[int, int]:
        """The router that has each interface address. Empty in OSPFv3, whose router-LSAs give none."""
        return {
            address: router
            for router, body in self.routers.items()
            for link in body.links
            if (address := self.address_of(link)) is not None
        }

    def tree(self, root: int) -> Tree:
        return self._trees.get(root, lambda: Tree(self, root))

    def address_of(self, link: RouterLink) -> int | None:
        return link.interface if self.version == 2 and link.interface >= _FIRST_ADDRESS else None

    def links(self, router: int, target: Vertex) -> list[RouterLink]:
        if router not in self._links:
            self._links[router] = {}
            for link in self.routers[router].links if router in self.routers else ():
                self._links[router].setdefault(target_of(link), []).append(link)
        return list(self._links[router].get(target, ()))

    def twins(self, router: int, neighbor: int) -> list[tuple[RouterLink | None, RouterLink | None]]:
        """The links between two routers, each as its two ends list it."""
        ours, theirs = self.links(router, neighbor), self.links(neighbor, router)
        pairs: list[tuple[RouterLink | None, RouterLink | None]] = []
        for _, near, far in sorted(self._possible_twins(ours, theirs)):
            if near in ours and far in theirs:
                ours.remove(near)
                theirs.remove(far)
                pairs.append((near, far))
        return [*pairs, *((near, None) for near in ours), *((None, far) for far in theirs)]

    def _possible_twins(
        self, ours: Sequence[RouterLink], theirs: Sequence[RouterLink]
    ) -> Iterator[tuple[int, RouterLink, RouterLink]]:
        for near in ours:
            for far in theirs:
                if near.kind is not far.kind:
                    continue
                if self.version == 2:  # the two ends of one subnet share the most leading bits
                    yield near.interface ^ far.interface, near, far
                else:
                    misses = (near.neighbor_interface != far.interface) + (far.neighbor_interface != near.interface)
                    yield misses, near, far

    def first_hops(self, root: int, parent: Vertex, neighbor: int) -> Hops:
        """16.1.1: to a neighbor whose parent is the root, or a network that the root is on."""
        if isinstance(parent, NetworkId):
            cost, theirs = self.edges[root][parent], self.links(neighbor, parent)
            pairs = [(near, far) for near in self.links(root, parent) if near.metric == cost for far in theirs]
            return frozenset(self._hop(root, neighbor, *pair) for pair in pairs)
        cost = self.edges[root][neighbor]
        cheapest = [(near, far) for near, far in self.twins(root, neighbor) if near and near.metric == cost]
        # Of parallel links, one that the neighbor has withdrawn passes the back-link check, but is of no use.
        return frozenset(self._hop(root, neighbor, *pair) for pair in [it for it in cheapest if it[1]] or cheapest)

    def _hop(self, root: int, neighbor: int, near: RouterLink, far: RouterLink | None) -> NextHop:
        if near.kind is LinkKind.VIRTUAL:
            return NextHop(neighbor, None, None, self.area, virtual=True)
        if far is None:
            return NextHop(neighbor, None, near.interface, self.area)
        address = self.address_of(far) or self.addresses.get((neighbor, far.interface if self.version == 3 else root))
        return NextHop(neighbor, address, near.interface, self.area)


class Tree:
    """`distance` lists the reachable vertices nearest first; `parents` has every equal-cost parent.

    It keeps no reference to its graph: the command line runs without the cycle collector.
    """

    def __init__(self, graph: AreaGraph, root: int) -> None:
        self.root = root
        start: Vertex = root
        self.distance, self.parents = shortest_paths(start, graph.edges, graph.networks, graph.hosts)
        self.is_transit = any(end in self.distance for end in graph.virtual_ends)  # TransitCapability
        children = [vertex for vertex in graph.edges.get(root, ()) if root in self.parents[vertex]]
        self._attached = [vertex for vertex in children if isinstance(vertex, NetworkId)]
        self._first_hops: dict[tuple[Vertex, Vertex], Hops] = {
            (parent, neighbor): graph.first_hops(root, parent, neighbor)
            for parent in (start, *self._attached)
            for neighbor in graph.edges.get(parent, ())
            if isinstance(neighbor, int) and parent in self.parents[neighbor]
        }

    @cached_property
    def hops(self) -> dict[Vertex, Hops]:
        """16.1.1. Empty for the root and the networks that it reaches directly."""
        hops: dict[Vertex, Hops] = {}
        first: dict[Vertex, Hops] = {}
        for (_, neighbor), own in self._first_hops.items():
            first[neighbor] = first.get(neighbor, ATTACHED) | own
        shared: dict[tuple[Vertex, ...], Hops] = {}  # in a fabric, many have the same parents
        for vertex in self.distance:
            parents = tuple(self.parents[vertex])
            if len(parents) == 1:
                inherited = hops[parents[0]]
            elif parents in shared:
                inherited = shared[parents]
            else:
                inherited = shared[parents] = ATTACHED.union(*map(hops.__getitem__, parents))
            hops[vertex] = inherited | first[vertex] if vertex in first else inherited
        return hops | dict.fromkeys(self._attached, ATTACHED)
