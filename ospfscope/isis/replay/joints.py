"""Which links worked when, by the LSPs and the captured adjacencies together."""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter

from ospfscope.isis.wire.ids import node_of
from ospfscope.model.timing import Track
from ospfscope.tuples import NamedTuple

from .adjacencies import Peering
from .circuits import Circuit, CircuitEnd
from .flooding import LinkFlooding
from .machines import UP
from .wiring import Announcements

Vertex = int | Circuit
Pair = tuple[int, int]  # two nodes, the lower first


class Joint(NamedTuple):
    time: float
    one: Vertex
    other: Vertex
    holds: bool


def pair_of(node: int, other: int) -> Pair:
    return (node, other) if node < other else (other, node)


def both_up(peering: Peering) -> Track[bool]:
    """True while the adjacency is Up at both ends, False after that, and None before it first was."""
    reverse = peering.reverse
    track: Track[bool] = Track()
    for time in sorted({change.time for it in (peering, reverse) if it for change in it.changes}):
        is_up = peering.state_at(time) is UP and (reverse is None or reverse.state_at(time) is UP)
        if is_up or track.times:
            track.set(time, is_up)
    return track


class Joints:
    def __init__(self, wiring: Announcements, floods: list[LinkFlooding]) -> None:
        self._wiring = wiring
        self.working: dict[Pair, Track[bool]] = {}
        # Routers that are Up on a link and still do not get every LSP there. For them, each LSP needs its own proof.
        self.barred: dict[Circuit, set[CircuitEnd]] = {}
        self.flooding: list[Joint] = []
        self._captured: dict[Pair, list[Track[bool]]] = {}
        barred_pairs: set[Pair] = set()
        for flood in floods:
            refusing = {it.receiver for it in flood.troubles if it.is_stuck and not it.acks}
            if refusing:
                self.barred[flood.circuit] = refusing
            for end in flood.circuit.ends:
                attached = self._attached(end)
                for pair in self._pairs_of(end):
                    self._captured.setdefault(pair, []).append(attached)
                if end in refusing:
                    barred_pairs.update(self._pairs_of(end, either_way=True))
                else:
                    self.flooding += (Joint(time, node_of(end.router), end.circuit, bool(up)) for time, up in attached)
        for time, pair in sorted(self._moments(), key=itemgetter(0)):
            track = self.working.get(pair) or self.working.setdefault(pair, Track())
            works = self._works(pair, time)
            if works != bool(track.at(time)):
                track.set(time, works)
                if pair not in barred_pairs:
                    self.flooding.append(Joint(time, *pair, works))
        self.times = sorted(time for track in self.working.values() for time in track.times)

    def is_working(self, node: int, other: int, time: float) -> bool:
        track = self.working.get(pair_of(node, other))
        return track is not None and bool(track.at(time))

    def is_dead(self, node: int, other: int, time: float) -> bool:
        track = self.working.get(pair_of(node, other))
        return track is not None and track.at(time) is False

    def _peerings(self, end: CircuitEnd) -> list[Peering]:
        return [it for it in end.peerings if it.level == self._wiring.level]

    def _attached(self, end: CircuitEnd) -> Track[bool]:
        """Whether it has any working adjacency on its link."""
        steps = [(time, 1 if up else -1) for it in self._peerings(end) for time, up in both_up(it)]
        track: Track[bool] = Track()
        count = 0
        for time, step in sorted(steps, key=lambda it: (it[0], -it[1])):
            count += step
            track.set(time, count > 0)
        return track

    def _pairs_of(self, end: CircuitEnd, either_way: bool = False) -> set[Pair]:
        """The links in LSPs that stand for this interface."""
        node = node_of(end.router)
        lans = end.circuit.lan_ids.get(self._wiring.level, ())
        peers = [it.remote.router for it in self._peerings(end) if not it.on_lan]
        return {
            pair_of(node, other) for other in (*lans, *(node_of(it) for it in peers if either_way or it > end.router))
        }

    def _moments(self) -> Iterator[tuple[float, Pair]]:
        listers: dict[int, list[int]] = {}  # of nodes that are not known yet
        for change in self._wiring.changes:
            node = change.node
            for other in change.relisted:
                yield change.time, pair_of(node, other)
                if self._wiring.lists(other, node, change.time) is None:
                    listers.setdefault(other, []).append(node)
            if node in listers and (change.after.zero or not change.after.bodies):
                yield from ((change.time, pair_of(node, other)) for other in listers.pop(node))
        for pair, tracks in self._captured.items():
            yield from ((time, pair) for track in tracks for time in track.times)

    def _works(self, pair: Pair, time: float) -> bool:
        one, other = pair
        if one == other or (forth := self._wiring.lists(one, other, time)) is False:
            return False
        back = self._wiring.lists(other, one, time)
        if back is False or not (forth or back):
            return False
        if pair not in self._captured:
            return True
        lost = sum(track.at(time) is False for track in self._captured[pair])
        return not lost or lost < len(self._captured[pair]) or lost < self._most_listed(pair, time)

    def _most_listed(self, pair: Pair, time: float) -> int:
        """How many parallel links there are, by the end that lists the more."""
        announced = [(self._wiring.at(node, time), other) for node, other in (pair, pair[::-1])]
        return max(len(it.neighbors.get(other, ())) for it, other in announced if it)
