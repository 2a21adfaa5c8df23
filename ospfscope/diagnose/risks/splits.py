"""The pieces into which a graph falls without one vertex."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from ospfscope.model.graph import cuts_of, reachable, smaller_side
from ospfscope.tuples import NamedTuple

from .results import RiskVertex


class Split(NamedTuple):
    """The main piece has most routers, or in a tie the lowest ID. It is not listed, being nearly all."""

    main_size: int  # in routers
    sizes: list[int]  # of the other pieces
    piece_of: dict[RiskVertex, int]  # an index of `sizes`, for each vertex in one of them

    def size_around(self, vertex: RiskVertex) -> int:
        return self.sizes[self.piece_of[vertex]] if vertex in self.piece_of else self.main_size


def routers_among(vertices: Iterable[RiskVertex]) -> list[int]:
    return [vertex for vertex in vertices if isinstance(vertex, int)]


class Splits:
    """Links and LANs are vertices too, so that every failure takes one vertex, and parallel links stay apart."""

    def __init__(self, routers: Iterable[int], joints: Iterable[tuple[RiskVertex, int]]) -> None:
        self.neighbors: dict[RiskVertex, set[RiskVertex]] = {router: set() for router in routers}
        for medium, router in joints:
            self.neighbors.setdefault(medium, set()).add(router)
            self.neighbors.setdefault(router, set()).add(medium)
        self.island_of: dict[RiskVertex, int] = {}
        self.islands: list[list[int]] = []  # the routers that are joined while nothing fails
        self._cut_points: set[RiskVertex] = set()
        self._known: dict[RiskVertex, Split] = {}
        for start in self.neighbors:
            if start not in self.island_of:
                island = reachable(self.neighbors, [start])
                self.island_of.update(dict.fromkeys(island, len(self.islands)))
                self.islands.append(sorted(routers_among(island)))
                self._cut_points.update(cut[0] for cut in cuts_of(self.neighbors, start, ()) if len(cut) == 1)

    def island(self, vertex: RiskVertex) -> list[int]:
        return self.islands[self.island_of[vertex]]

    def without(self, vertex: RiskVertex) -> Split:
        """Of its own island."""
        left = len(self.island(vertex)) - isinstance(vertex, int)
        if vertex not in self._cut_points:
            return Split(left, [], {})
        if vertex not in self._known:
            self._known[vertex] = self._split(vertex, left)
        return self._known[vertex]

    def _split(self, vertex: RiskVertex, left: int) -> Split:
        for other in self.neighbors[vertex]:
            self.neighbors[other].remove(vertex)
        pieces, in_rest = self._walk_small_pieces(self.neighbors[vertex])
        sizes = [len(routers_among(piece)) for piece in pieces]
        if left - sum(sizes) <= max(sizes):
            pieces.append(reachable(self.neighbors, [in_rest]))
            pieces.remove(min(filter(routers_among, pieces), key=_precedence))
            sizes = [len(routers_among(piece)) for piece in pieces]
        for other in self.neighbors[vertex]:
            self.neighbors[other].add(vertex)
        return Split(left - sum(sizes), sizes, {it: index for index, piece in enumerate(pieces) for it in piece})

    def _walk_small_pieces(self, starts: Collection[RiskVertex]) -> tuple[list[set[RiskVertex]], RiskVertex]:
        """All pieces but one, and a vertex of that one."""
        pieces: list[set[RiskVertex]] = []
        placed: set[RiskVertex] = set()
        in_rest, *others = starts
        for other in others:
            if other not in placed and (side := smaller_side(self.neighbors, in_rest, other)):
                pieces.append(side)
                placed |= side
                if in_rest in side:
                    in_rest = other
        return pieces, in_rest


def _precedence(piece: set[RiskVertex]) -> tuple[int, int]:
    routers = routers_among(piece)
    return -len(routers), min(routers)
