"""How far flooding could carry an LSA: the adjacencies of an area over time, and the islands that they make."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import chain, count
from operator import itemgetter

from ospfscope.model.graph import Sides
from ospfscope.model.timing import BY_TIME, FOREVER, union
from ospfscope.tuples import NamedTuple

from .neighbor_machine import NeighborState
from .records import Neighbor
from .wiring import LinkEvent, Vertex

_JUST_BEFORE = 1e-6

Span = tuple[float, float]  # from, and up to but not including
Step = tuple[float, bool, Vertex, Vertex]  # when an edge came up, or went down


class FullSpan(NamedTuple):
    """A time in which both ends of a captured link were Full."""

    start: float
    end: float
    area: int
    neighbor: Neighbor

    @property
    def exchanging(self) -> float:
        """When the exchange that led to it began. Flooding between the two starts then."""
        transitions = self.neighbor.transitions
        index = bisect_right(transitions, self.start, key=BY_TIME) - 1
        while index > 0 and transitions[index].old >= NeighborState.EXCHANGE:
            index -= 1
        return transitions[index].time


class Island:
    """Routers that can flood to each other at one instant."""

    def __init__(
        self, members: frozenset[int], horizon: dict[Vertex, float], beyond: Iterable[tuple[Vertex, float]] = ()
    ) -> None:
        """`beyond` is read only when it is needed: each of a hub's cut-off spokes has the whole network beyond it."""
        self.members = members
        self._near, self._beyond = horizon, beyond

    @cached_property
    def horizon(self) -> dict[Vertex, float]:
        """What each router held by this time has reached the island."""
        self._near.update(self._beyond)
        return self._near


class FloodingGraph:
    def __init__(self) -> None:
        self.edges: defaultdict[Vertex, dict[Vertex, list[Span]]] = defaultdict(dict)
        self._neighbors: defaultdict[Vertex, set[Vertex]] = defaultdict(set)  # after that many steps
        self._sides = Sides(self._neighbors)
        self._steps_taken = 0

    def add(self, first: Vertex, second: Vertex, spans: Iterable[Span]) -> None:
        self.edges[first][second] = self.edges[second][first] = union([*self.edges[first].get(second, ()), *spans])

    def remove(self, first: Vertex, second: Vertex, down: Span) -> None:
        spans = self.edges[first][second]  # both directions share the list
        low = max(0, bisect_right(spans, (down[0], FOREVER)) - 1)
        high = bisect_left(spans, (down[1], -FOREVER))
        before = [(start, min(end, down[0])) for start, end in spans[low:high]]
        after = [(max(start, down[1]), end) for start, end in spans[low:high]]
        spans[low:high] = [(start, end) for start, end in before + after if start < end]

    def absorb(self, other: FloodingGraph) -> None:
        for first, edges in other.edges.items():
            for second, spans in edges.items():
                self.add(first, second, spans)

    def is_up(self, first: Vertex, second: Vertex, at: float) -> bool:
        return _last_moment(self.edges.get(first, {}).get(second, []), at) == at

    def went_down(self, first: Vertex, second: Vertex, at: float) -> bool:
        return -FOREVER < _last_moment(self.edges.get(first, {}).get(second, []), at) < at

    @cached_property
    def steps(self) -> list[Step]:
        """In time order, with what comes up before what goes down. Ask only once the graph is whole."""
        found, done = [], set()
        for first, edges in self.edges.items():
            done.add(first)
            for second, spans in edges.items():
                for start, end in () if second in done else spans:
                    found.append((start, True, first, second))
                    if end < FOREVER:
                        found.append((end, False, first, second))
        return sorted(found, key=lambda step: (step[0], not step[1]))

    def cut_off(self, first: int, second: int, at: float) -> set[int]:
        """The routers of the smaller side, if nothing joins the two. It is quickest when asked in time order."""
        self._wind_to(at)
        return {vertex for vertex in self._sides.smaller(first, second) if isinstance(vertex, int)}

    def _wind_to(self, at: float) -> None:
        taken, due = self._steps_taken, bisect_right(self.steps, at, key=itemgetter(0))
        forwards = due >= taken
        for _, up, first, second in self.steps[taken:due] if forwards else reversed(self.steps[due:taken]):
            change = set.add if up is forwards else set.discard
            change(self._neighbors[first], second)
            change(self._neighbors[second], first)
        self._steps_taken = due

    def island(self, router: int, at: float) -> Island:
        joined: dict[Vertex, float] = {}
        search = self._last_departures(router, at)
        beyond: Iterable[tuple[Vertex, float]] = ()
        for vertex, time in search:
            if time < at:
                beyond = chain([(vertex, time)], search)
                break
            joined[vertex] = time
        return Island(frozenset(vertex for vertex in joined if isinstance(vertex, int)), joined, beyond)

    def _last_departures(self, router: int, at: float) -> Iterator[tuple[Vertex, float]]:
        """The latest moment at which news could leave each vertex and get here, the latest first."""
        found: set[Vertex] = set()
        queued: dict[Vertex, float] = {}  # the latest moment of each
        tie_break = count()
        queue: list[tuple[float, int, Vertex]] = [(-at, 0, router)]
        while queue:
            latest, _, vertex = heappop(queue)
            if vertex in found:
                continue
            found.add(vertex)
            yield vertex, -latest
            for other, spans in self.edges.get(vertex, {}).items():
                known = queued.get(other, -FOREVER)
                if other not in found and known < -latest and (moment := _last_moment(spans, -latest)) > known:
                    queued[other] = moment
                    heappush(queue, (-moment, next(tie_break), other))


def _last_moment(spans: list[Span], at: float) -> float:
    index = bisect_right(spans, (at, FOREVER))
    return min(at, spans[index - 1][1] - _JUST_BEFORE) if index else -FOREVER


def captured_adjacencies(neighbors: Iterable[Neighbor]) -> Iterator[FullSpan]:
    def full(neighbor: Neighbor) -> list[Span]:
        return [(up.time, down.time if down else FOREVER) for up, down in neighbor.spells(NeighborState.FULL)]

    done = set()
    for neighbor in neighbors:
        done.add(neighbor)
        if (reverse := neighbor.reverse) is None or reverse in done:
            continue
        ours, theirs = full(neighbor), full(reverse)
        while ours and theirs:
            start, end = max(ours[0][0], theirs[0][0]), min(ours[0][1], theirs[0][1])
            if start < end:
                hello = neighbor.local.hello_at(start)
                yield FullSpan(start, end, hello.header.area if hello else neighbor.local.area, neighbor)
            (ours if ours[0][1] < theirs[0][1] else theirs).pop(0)


def flooding_graphs(
    events: list[LinkEvent], adjacencies: list[FullSpan], described: dict[int, set[int]]
) -> defaultdict[int, FloodingGraph]:
    """By area. `described` has the routers whose router-LSA the capture holds whole at any time."""
    spans: defaultdict[tuple[int, Vertex, Vertex], list[Span]] = defaultdict(list)
    listed: defaultdict[tuple[int, Vertex, Vertex], int] = defaultdict(int)
    for time, (area, _, router, target, _, by_network), up, change in events:
        speaker, other = (target, router) if by_network else (router, target)
        listed[area, speaker, other] += 1 if up else -1
        edge = spans[(area, target, router) if isinstance(target, int) and target < router else (area, router, target)]
        is_open = bool(edge) and edge[-1][1] == FOREVER
        if up and not is_open:
            # An old listing that the other end does not return is a dead router's. A new one is just ahead of its twin.
            unheard = isinstance(other, int) and other not in described.get(area, ())
            if listed[area, other, speaker] or change.is_news or unheard:
                edge.append((time, FOREVER))
        elif is_open and not listed[area, speaker, other]:
            edge[-1] = edge[-1][0], time
    for start, end, area, neighbor in adjacencies:
        spans[area, neighbor.local.router_id, neighbor.remote.router_id].append((start, end))
    graphs: defaultdict[int, FloodingGraph] = defaultdict(FloodingGraph)
    for (area, first, second), found in spans.items():
        graphs[area].add(first, second, [span for span in found if span[0] < span[1]])
    return graphs
