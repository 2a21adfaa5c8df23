"""What each way of placing nodes is given, and what it returns. Nodes are numbers here."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from ospfscope.model.graph import Groups
from ospfscope.tuples import NamedTuple

from .geometry import Pair, Point
from .lettering import natural_order
from .model import Node

Key = TypeVar("Key", int, str)


class Component(NamedTuple):
    """Nodes that are held together by links, or by being of one group."""

    nodes: list[Node]
    rooms: list[Point]  # the size that each needs
    pairs: list[Pair]  # linked nodes, each pair once
    neighbors: dict[int, set[int]]
    is_wordy: bool  # its links have writing in their middles

    def count(self, nodes: Iterable[int]) -> int:
        """With all that are folded into them."""
        return sum(len(self.nodes[node].holds) or 1 for node in nodes)

    def reading_order(self, node: int) -> tuple[object, ...]:
        it = self.nodes[node]
        return [natural_order(group) for group in it.groups[:1]], bool(it.holds), natural_order(it.label)


class Placement(NamedTuple):
    centres: list[Point]
    gates: dict[Pair, tuple[Point, Point]]  # where the links of a pair leave the row of each end


def hops_from(starts: Iterable[Key], neighbors: Mapping[Key, Iterable[Key]]) -> dict[Key, int]:
    """The nearest first."""
    hops = dict.fromkeys(starts, 0)
    reached = list(hops)
    for node in reached:
        for other in neighbors[node]:
            if other not in hops:
                hops[other] = hops[node] + 1
                reached.append(other)
    return hops


def parts(keys: Iterable[Key], ends: Iterable[Sequence[Key]]) -> list[list[Key]]:
    """The keys that the pairs hold together."""
    groups = Groups(keys)
    for first, second in ends:
        groups.join(first, second)
    return groups.members()
