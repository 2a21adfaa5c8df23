"""How far each LSP spread. Routers that flooding joins share one pool of LSPs, and pools split and merge over time."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter

from ospfscope.isis.wire.ids import node_of, originator_of
from ospfscope.model.graph import Sides
from ospfscope.model.timing import FOREVER, Track

from .circuits import Circuit
from .flooding import LinkFlooding
from .joints import Joint, Joints, Vertex
from .lsps import LspHistory, LspInstance, Possession

_TIME = itemgetter(0)
_BEFORE = 1e-6  # the LSP that tells of a split reaches one side only


class FloodPool:
    """It starts with what its base held when it split off."""

    __slots__ = ("arrivals", "base", "born", "change_times", "counted", "members", "merged_into")

    def __init__(self, members: set[Vertex], base: FloodPool | None = None, born: float = 0.0) -> None:
        self.members = members  # the latest; see `Pools.of` for any instant
        self.base = base
        self.born = born
        self.arrivals: dict[int, list[tuple[float, LspInstance]]] = {}
        self.change_times: list[float] = []
        self.counted: float = (
            born if base and base.counted <= born else FOREVER
        )  # since when no LSP can have been overlooked
        self.merged_into: FloodPool | None = None

    def held(self, lsp_id: int, time: float) -> LspInstance | None:
        """It may have expired since."""
        pool: FloodPool | None = self
        while pool:
            arrivals = pool.arrivals.get(lsp_id)
            if arrivals and arrivals[0][0] <= time:
                return (
                    arrivals[-1][1]
                    if arrivals[-1][0] <= time
                    else arrivals[bisect_right(arrivals, time, key=_TIME) - 1][1]
                )
            time, pool = min(time, pool.born), pool.base
        return None

    def lsp_ids(self) -> set[int]:
        found: set[int] = set()
        pool: FloodPool | None = self
        while pool:
            found.update(pool.arrivals)
            pool = pool.base
        return found

    def offer(self, instance: LspInstance, time: float) -> None:
        """In time order."""
        arrivals = self.arrivals.get(instance.id)
        held = arrivals[-1][1] if arrivals else self.held(instance.id, time)
        if held is not instance and instance.replaces(held, time):
            if arrivals:
                arrivals.append((time, instance))
            else:
                self.arrivals[instance.id] = [(time, instance)]
            if not held or not held.content or held.content is not instance.content or held.expires <= time:
                self.change_times.append(time)

    def absorb(self, other: FloodPool, time: float) -> None:
        base = other.base
        while base and base.merged_into:
            base = base.merged_into
        for lsp_id in list(other.arrivals) if base is self else other.lsp_ids():
            if instance := other.held(lsp_id, time):
                self.offer(instance, time)
        if other.counted <= time:
            self.counted = min(self.counted, time)
        self.members |= other.members
        other.members, other.merged_into = set(), self


class Pools:
    def __init__(
        self, history: LspHistory, joints: Joints, floods: list[LinkFlooding], censuses: list[tuple[float, int]]
    ) -> None:
        """`censuses` tell when a router's whole database was listed."""
        self._tracks: dict[Vertex, Track[FloodPool]] = {}
        self.times: list[float] = []  # of every split and merger
        # Sender and receiver mostly share a pool.
        self._last_offer: tuple[FloodPool | None, LspInstance | None] = None, None
        self._current: dict[Vertex, FloodPool] = {}
        self._by_router: dict[int, FloodPool] = {}  # some of `_current`, since the last move
        self._neighbors: defaultdict[Vertex, set[Vertex]] = defaultdict(set)
        self._sides = Sides(self._neighbors)
        crossings = [it for flood in floods for it in _crossings(flood, joints, history)]
        holdings = sorted(history.holdings + crossings, key=_TIME) if crossings else history.holdings
        steps: list[Joint | tuple[float, int]] = [*joints.flooding, *censuses]
        times, done = list(map(_TIME, holdings)), 0
        for step in sorted(steps, key=_TIME):  # within an instant: joints, then holdings, then censuses
            start, time = done, step[0]
            done = (bisect_left if isinstance(step, Joint) else bisect_right)(times, time)
            self._hold(holdings[start:done])
            if isinstance(step, Joint):
                (self._join if step.holds else self._part)(step)
            else:
                pool = self._pool(node_of(step[1]), time)
                pool.counted = min(pool.counted, time)
        self._hold(holdings[done:])

    def of(self, node: int, time: float) -> FloodPool | None:
        track = self._tracks.get(node)
        return track.at(time) if track else None

    def arrival_times(self) -> Iterator[float]:
        for pool in {pool for track in self._tracks.values() for pool in track.values if pool}:
            yield from (time for arrivals in pool.arrivals.values() for time, _ in arrivals)

    def were_together(self, node: int, other: int, before: float) -> bool:
        times = (time for it in (node, other) if it in self._tracks for time in self._tracks[it].times if time < before)
        return any(self.of(node, time) is self.of(other, time) for time in times)

    def _pool(self, vertex: Vertex, time: float) -> FloodPool:
        if vertex not in self._current:
            self._move({vertex}, FloodPool({vertex}), time)
        return self._current[vertex]

    def _move(self, vertices: set[Vertex], pool: FloodPool, time: float) -> None:
        self.times.append(time)
        self._by_router.clear()
        for vertex in vertices:
            self._current[vertex] = pool
            self._tracks.setdefault(vertex, Track()).set(time, pool)

    def _hold(self, holdings: list[Possession]) -> None:
        current, (last_pool, last) = self._by_router, self._last_offer
        for time, router, instance, circuit in holdings:
            holders: tuple[int, ...] = (router,) if router else _routers_on(circuit)
            if (instance.time == time and not instance.is_purge) or not holders:
                holders += (originator_of(instance.id),)
            for holder in holders:
                pool = current.get(holder) or current.setdefault(holder, self._pool(node_of(holder), time))
                if instance is not last or pool is not last_pool:
                    last_pool, last = pool, instance
                    pool.offer(instance, time)
        self._last_offer = last_pool, last

    def _join(self, joint: Joint) -> None:
        time, one, other, _ = joint
        self._neighbors[one].add(other)
        self._neighbors[other].add(one)
        pools = self._pool(one, time), self._pool(other, time)
        if pools[0] is not pools[1]:
            smaller, larger = sorted(pools, key=lambda pool: len(pool.members))
            self._move(smaller.members, larger, time)
            larger.absorb(smaller, time)

    def _part(self, joint: Joint) -> None:
        time, one, other, _ = joint
        self._neighbors[one].discard(other)
        self._neighbors[other].discard(one)
        if side := self._sides.smaller(one, other):
            old = self._current[one]
            old.members -= side
            self._move(side, FloodPool(side, old, time - _BEFORE), time)


def _routers_on(circuit: Circuit | None) -> tuple[int, ...]:
    return tuple(end.router for end in circuit.ends) if circuit else ()


def _crossings(flood: LinkFlooding, joints: Joints, history: LspHistory) -> Iterator[Possession]:
    """Where a LAN does not deliver everything: what was on offer there, and was not asked for afterwards."""
    circuit: Circuit = flood.circuit
    if not circuit.is_lan or not (barred := joints.barred.get(circuit)):
        return
    stuck = {(it.receiver.router, it.instance.id): it for it in flood.troubles if it.ended == FOREVER}
    for time, holder, instance in (it[:3] for it in history.holdings if it[3] is circuit):
        for end in (it for it in circuit.ends if it.router != holder and (it in barred or holder is not None)):
            when, held = flood.denied.get((end.router, instance.id), (-FOREVER, 0))
            is_refused = held < instance.sequence and (time < when or (end.router, instance.id) in stuck)
            if not is_refused and any(it.level == flood.level and it.changes for it in end.peerings):
                yield time, end.router, instance, circuit
