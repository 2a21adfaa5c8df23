"""Algorithms on graphs, whatever their vertices stand for."""

from __future__ import annotations

from collections.abc import Collection, Container, Hashable, Iterable, Mapping, Set
from heapq import heappop, heappush
from itertools import count, islice
from typing import Any, Generic, TypeVar

V = TypeVar("V", bound=Hashable)

_NEIGHBORS_TRIED = 4
_VERTICES_PER_SEARCH = 32  # a new tree costs about one search for each so many vertices


def circles(next_hops: Mapping[int, Set[int]]) -> list[tuple[int, ...]]:
    """`next_hops` has each router's old and new ones together. Each result is routers that all lead to each other."""
    beyond = {router: reachable(next_hops, next_hops[router]) for router in _not_leading_out(next_hops)}
    looping = [router for router, others in beyond.items() if router in others]
    found = {tuple(sorted(it for it in beyond[router] if router in beyond.get(it, ()))) for router in looping}
    return sorted(found)


def _not_leading_out(next_hops: Mapping[int, Set[int]]) -> set[int]:
    remaining = set(next_hops)
    while settled := {router for router in remaining if remaining.isdisjoint(next_hops[router])}:
        remaining -= settled
    return remaining


_OUTSIDE: Any = -1  # a vertex beside every anchor


def cuts_of(edges: Mapping[V, Iterable[V]], start: V, anchors: Collection[V]) -> dict[tuple[V, ...], int]:
    """Each such vertex, or edge's two ends, with the number of routers that it cuts off.

    That is, from every anchor; or, with no anchors, from the largest part that is left.
    """
    root = _OUTSIDE if anchors else start
    order: dict[V, int] = {root: 0}
    low, size = dict(order), {root: int(not anchors and isinstance(root, int))}
    parts: dict[tuple[V, ...], list[int]] = {}
    trail = [(root, iter(anchors or edges[root]))]
    while trail:
        vertex, pending = trail[-1]
        parent = trail[-2][0] if len(trail) > 1 else None
        for other in pending:
            if other not in order:
                order[other] = low[other] = len(order)
                size[other] = int(isinstance(other, int))
                if other in anchors:
                    low[other] = 0
                trail.append((other, iter(edges[other])))
                break
            if other != parent and order[other] < low[vertex]:
                low[vertex] = order[other]
        else:
            trail.pop()
            if parent is not None:
                low[parent], size[parent] = min(low[parent], low[vertex]), size[parent] + size[vertex]
                if parent != _OUTSIDE and low[vertex] >= order[parent]:
                    parts.setdefault((parent,), []).append(size[vertex])
                if parent != _OUTSIDE and low[vertex] > order[parent]:
                    parts[parent, vertex] = [size[vertex]]
    found = {}
    for cut, sizes in parts.items():
        left = size[root] - (len(cut) == 1 and isinstance(cut[0], int))
        found[cut] = sum(sizes) if anchors else left - max(*sizes, left - sum(sizes))
    return {cut: lost for cut, lost in found.items() if lost}


def reachable(neighbors: Mapping[V, Iterable[V]], starts: Iterable[V], without: Container[V] = ()) -> set[V]:
    """The starts, and all that they lead to."""
    reached = set(starts)
    queue = list(reached)
    for vertex in queue:
        for other in neighbors.get(vertex, ()):
            if other not in reached and other not in without:
                reached.add(other)
                queue.append(other)
    return reached


def smaller_side(neighbors: Mapping[V, Collection[V]], first: V, second: V) -> set[V]:
    """Empty if a path joins the two; else all of one side, seldom much the larger.

    It searches from both ends, each time from the one with less work so far, so that a hub's side is not walked
    for each of its spokes.
    """
    near, far = {first}, {second}
    near_edge, far_edge = {first}, {second}
    near_work, far_work = len(neighbors[first]), len(neighbors[second])
    while first != second:
        if far_work < near_work:
            near, far, near_edge, far_edge, near_work, far_work = far, near, far_edge, near_edge, far_work, near_work
        near_edge = set[V]().union(*map(neighbors.__getitem__, near_edge)) - near
        if not near_edge:
            return near
        if not near_edge.isdisjoint(far):
            break
        near |= near_edge
        near_work += sum(map(len, map(neighbors.__getitem__, near_edge)))
    return set()


class Sides(Generic[V]):
    """`smaller_side` for a graph that keeps changing, and mostly stays in one piece.

    Two vertices are joined if each still has a way to the root of an earlier search tree, which is quick to see.
    """

    def __init__(self, neighbors: Mapping[V, Collection[V]]) -> None:
        self._neighbors = neighbors
        self._root: Any = None  # until there is a tree
        self._parents: dict[V, Any] = {}  # the root's is None
        self._needless_searches = 0

    def smaller(self, first: V, second: V) -> set[V]:
        one, other = self._climb(first), self._climb(second)
        if one == other or (self._has_way_to_root(first, one) and self._has_way_to_root(second, other)):
            return set()
        side = smaller_side(self._neighbors, first, second)
        self._needless_searches += not side
        if self._needless_searches * _VERTICES_PER_SEARCH > len(self._neighbors) > _VERTICES_PER_SEARCH:
            self._grow_tree(first)
        return side

    def _has_way_to_root(self, start: V, top: V) -> bool:
        """By its own climb, which ended at `top`, or by that of a vertex near either."""
        if top == self._root:
            return True
        near = [start] if top == start else [start, top]
        for vertex in islice(near, _NEIGHBORS_TRIED if self._parents else 0):
            for other in islice(self._neighbors[vertex], _NEIGHBORS_TRIED):
                if other not in near:
                    if self._climb(other) == self._root:
                        return True
                    near.append(other)
        return False

    def _climb(self, vertex: V) -> V:
        """As far towards the root as the tree's edges are still there."""
        neighbors, parents = self._neighbors, self._parents
        if vertex in parents:
            while (parent := parents[vertex]) in neighbors[vertex]:
                vertex = parent
        return vertex

    def _grow_tree(self, root: V) -> None:
        parents: dict[V, V | None] = {root: None}
        queue = [root]
        for vertex in queue:
            for other in self._neighbors[vertex]:
                if other not in parents:
                    parents[other] = vertex
                    queue.append(other)
        self._root, self._parents, self._needless_searches = root, parents, 0


class Groups(Generic[V]):
    """Disjoint sets, each item alone at first. Groups and their members come out in the order that they went in."""

    def __init__(self, items: Iterable[V]) -> None:
        self._parent = {item: item for item in items}

    def leader(self, item: V) -> V:
        parent = self._parent
        while parent[item] != item:
            parent[item] = parent[parent[item]]
            item = parent[item]
        return item

    def together(self, one: V, other: V) -> bool:
        return self.leader(one) == self.leader(other)

    def join(self, one: V, other: V) -> None:
        """The leader of the first leads both."""
        self._parent[self.leader(other)] = self.leader(one)

    def join_all(self, items: list[V]) -> None:
        for item in items[1:]:
            self.join(items[0], item)

    def members(self) -> list[list[V]]:
        groups: dict[V, list[V]] = {}
        for item in self._parent:
            groups.setdefault(self.leader(item), []).append(item)
        return list(groups.values())


def shortest_paths(
    root: V, edges: Mapping[V, Mapping[V, int]], first: Container[V] = (), leaves: Container[V] = ()
) -> tuple[dict[V, int], dict[V, list[V]]]:
    """Each reachable vertex's distance, parents before children, and its parents.

    Vertices in `first` win ties, which those whose edges cost nothing need if no path is to be missed.
    No path leads through one of the `leaves`, unless it starts there.
    """
    settled: dict[V, int] = {}
    best = {root: 0}
    parents: dict[V, list[V]] = {root: []}
    arrival = count()
    candidates = [(0, False, next(arrival), root)]
    while candidates:
        distance, _, _, vertex = heappop(candidates)
        if vertex in settled:
            continue
        settled[vertex] = distance
        if vertex not in edges or (vertex in leaves and vertex != root):
            continue
        for other, cost in edges[vertex].items():
            if other in settled:
                continue
            total, known = distance + cost, best.get(other)
            if known is None or total < known:
                best[other], parents[other] = total, [vertex]
                heappush(candidates, (total, other not in first, next(arrival), other))
            elif total == known:
                parents[other].append(vertex)
    return settled, parents
