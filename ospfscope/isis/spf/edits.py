"""What supposed changes do to the LSPs of one level."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from ospfscope.isis.replay.database import LevelView
from ospfscope.isis.replay.nodes import NodeLsps
from ospfscope.isis.replay.subnets import link_subnets
from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.ids import is_pseudonode, node_of, router_of
from ospfscope.isis.wire.reach import IsReach
from ospfscope.isis.wire.sub_tlvs import INTERFACE_ADDRESS, link_address
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.what_if import LinkName, WhatIf
from ospfscope.tuples import NamedTuple


class ListedEnd(NamedTuple):
    """A router's end of a link, as its LSP lists it."""

    node: int
    entry: IsReach
    place: int  # among its entries for that neighbor


class LevelEditor:
    def __init__(self, view: LevelView) -> None:
        self.view = view
        self.nodes = dict(view.nodes)
        self._original = view.nodes
        self.lost_subnets: list[tuple[int, list[Prefix]]] = []  # of each failed interface, with its node

    def apply(self, what_if: WhatIf) -> None:
        metrics: dict[ListedEnd, int | None] = {}  # None for a link that is gone
        for name, cost in what_if.costs:
            metrics |= dict.fromkeys(self.named_ends(name), cost)
        for name in what_if.failed_links:
            ends = self.named_ends(name)
            metrics |= dict.fromkeys((*ends, *(far for near in ends for far in self._far_ends(near))))
        for end, metric in sorted(metrics.items(), key=lambda item: -item[0].place):
            self._set_metric(end, metric)
            if metric is None:
                self.lost_subnets.append((end.node, self._subnets(end)))
        # The others on a failed DIS's LAN elect a new one, which gives the same routes as keeping its pseudonode.
        for router in what_if.failed_routers:
            self.nodes.pop(node_of(router), None)

    def rewrite(self, node: int, change: Callable[[Body], Body]) -> None:
        if node in self.nodes:
            self.nodes[node] = NodeLsps(dict(enumerate(map(change, self.nodes[node].bodies))))

    def withdraw(self, node: int, subnets: list[Prefix]) -> None:
        def without(body: Body) -> Body:
            return replace(body, prefixes=tuple(it for it in body.prefixes if it.prefix not in subnets))

        self.rewrite(node, without)

    def named_ends(self, name: LinkName) -> list[ListedEnd]:
        if name.routers:
            node, other = map(node_of, name.routers)
            ends = list(self._ends(node)) if node != other else []
            direct = [end for end in ends if end.entry.node == other]
            return direct or [end for end in ends if is_pseudonode(end.entry.node) and other in self._members(end)]
        prefix = name.prefix
        assert prefix is not None
        is_address = prefix.length == BITS[prefix.ip_version]
        ends = [end for node in self._original if not is_pseudonode(node) for end in self._ends(node)]
        return [it for it in ends if (self._has_address(it, prefix) if is_address else prefix in self._subnets(it))]

    def _ends(self, node: int) -> Iterator[ListedEnd]:
        for entries in self._original[node].neighbors.values() if node in self._original else ():
            yield from (ListedEnd(node, entry, place) for place, entry in enumerate(entries))

    def _members(self, end: ListedEnd) -> list[int]:
        """The other routers on its link."""
        target = end.entry.node
        listed = self._original[target].neighbors if is_pseudonode(target) and target in self._original else [target]
        return [node for node in listed if node != end.node and node in self._original]

    def _subnets(self, end: ListedEnd) -> list[Prefix]:
        listed = end.entry.node if is_pseudonode(end.entry.node) else end.node
        peers = [(self._original[node], listed) for node in self._members(end)]
        return link_subnets(self._original[end.node], end.entry, end.place, peers)

    def _has_address(self, end: ListedEnd, host: Prefix) -> bool:
        known = [
            link_address(end.entry.sub_tlvs, INTERFACE_ADDRESS),
            *self._original[end.node].addresses(host.ip_version),
        ]
        for flood in self.view.replay.floods:
            known += [
                it.address(host.ip_version, self.view.at)
                for it in flood.circuit.ends
                if it.router == router_of(end.node)
            ]
        return host.address in known and any(subnet.covers(host) for subnet in self._subnets(end))

    def _far_ends(self, end: ListedEnd) -> list[ListedEnd]:
        """What fails with an interface: the other end of a cable, which a LAN of two routers is taken to be."""
        others = self._members(end)
        listed = end.entry.node if is_pseudonode(end.entry.node) else end.node
        ends = [it for it in self._ends(others[0]) if it.entry.node == listed] if len(others) == 1 else []
        if len(ends) < 2:
            return ends
        subnets = set(self._subnets(end))
        return [it for it in ends if not subnets.isdisjoint(self._subnets(it))] or ends[end.place : end.place + 1]

    def _set_metric(self, end: ListedEnd, metric: int | None) -> None:
        """In every topology and metric style. Its subnet has the interface's metric, and goes down with it."""
        subnets = self._subnets(end)
        places: dict[tuple[int, bool], int] = {}

        def is_it(entry: IsReach) -> bool:
            if entry.node != end.entry.node:
                return False
            place = places[entry.topology, entry.wide] = places.get((entry.topology, entry.wide), -1) + 1
            return place == end.place

        def changed(body: Body) -> Body:
            if metric is None:
                neighbors = tuple(it for it in body.neighbors if not is_it(it))
                prefixes = tuple(it for it in body.prefixes if it.prefix not in subnets)
            else:
                neighbors = tuple(it._replace(metric=metric) if is_it(it) else it for it in body.neighbors)
                prefixes = tuple(it._replace(metric=metric) if it.prefix in subnets else it for it in body.prefixes)
            return replace(body, neighbors=neighbors, prefixes=prefixes)

        self.rewrite(end.node, changed)
