"""One level's graph, and one router's shortest paths through it."""

from __future__ import annotations

from collections.abc import Mapping

from ospfscope.isis.replay.database import LevelView
from ospfscope.isis.replay.nodes import NodeLsps
from ospfscope.isis.wire.ids import is_pseudonode, router_of
from ospfscope.isis.wire.reach import MAX_LINK_METRIC
from ospfscope.isis.wire.tlvs import STANDARD_TOPOLOGY
from ospfscope.model.graph import shortest_paths
from ospfscope.model.recent import Recent
from ospfscope.tuples import NamedTuple

_TREES_KEPT = 64


class FirstHop(NamedTuple):
    neighbor: int
    through: int  # the node that the root lists: the neighbor itself, or a LAN


class PathTree:
    def __init__(self, root: int, distance: dict[int, int], parents: dict[int, list[int]]) -> None:
        self.root = root
        self.distance = distance  # by node
        self.parents = parents
        self._hops: dict[int, frozenset[FirstHop]] = {root: frozenset()}

    def first_hops(self, node: int) -> frozenset[FirstHop]:
        hops, pending = self._hops, [node]
        while pending:
            last = pending[-1]
            if unknown := [parent for parent in self.parents[last] if parent not in hops]:
                pending += unknown
            elif pending.pop() not in hops:
                ways = [self._through(parent, last) for parent in self.parents[last]]
                hops[last] = ways[0] if len(ways) == 1 else frozenset().union(*ways)
        return hops[node]

    def _through(self, parent: int, node: int) -> frozenset[FirstHop]:
        if parent == self.root:
            return frozenset() if is_pseudonode(node) else frozenset({FirstHop(router_of(node), node)})
        if is_pseudonode(parent) and self.root in self.parents[parent]:
            return self._hops[parent] | {FirstHop(router_of(node), parent)}
        return self._hops[parent]


class LevelGraph:
    """A view's nodes, or those that a what-if makes of them."""

    def __init__(self, view: LevelView, nodes: Mapping[int, NodeLsps] | None = None) -> None:
        self.view = view
        self.level = view.level
        self.nodes = view.nodes if nodes is None else nodes
        self._edges: dict[int, dict[int, dict[int, int]]] = {}
        self._trees: Recent[tuple[int, int], PathTree] = Recent(_TREES_KEPT)

    def tree(self, root: int, topology: int) -> PathTree:
        def search() -> PathTree:
            edges, joints = self.edges(topology), self.view.replay.joints
            # A router knows of its own lost adjacency, even before its LSP says so.
            own = {
                other: metric
                for other, metric in edges.get(root, {}).items()
                if not joints.is_dead(root, other, self.view.at)
            }
            if len(own) < len(edges.get(root, ())):
                edges = edges | {root: own}
            lans = {node for node in edges if is_pseudonode(node)}
            overloaded = {node for node, it in self.nodes.items() if it.flags(topology).overloaded} - lans
            return PathTree(root, *shortest_paths(root, edges, lans, overloaded))

        return self._trees.get((root, topology), search)

    def edges(self, topology: int) -> dict[int, dict[int, int]]:
        """ISO 10589 7.2.8.2: a link counts only when both ends list it. A LAN serves every topology (RFC 5120 3)."""
        if topology not in self._edges:
            links = {
                node: it.links(STANDARD_TOPOLOGY if is_pseudonode(node) else topology)
                for node, it in self.nodes.items()
            }
            severed = self.view.is_severed
            self._edges[topology] = {
                node: {
                    other: metric
                    for other, entries in own.items()
                    if node in links.get(other, ())
                    and (metric := entries[0].metric if len(entries) == 1 else min(it.metric for it in entries))
                    < MAX_LINK_METRIC
                    and not severed(node, other)
                }
                for node, own in links.items()
            }
        return self._edges[topology]
