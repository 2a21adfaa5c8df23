"""Which routers the working links join at any instant, and which of them the capture could hear from."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from enum import Enum
from itertools import pairwise
from operator import itemgetter

from ospfscope.capture.records import make_tuple
from ospfscope.tuples import NamedTuple

from .graph import Sides, reachable
from .timing import BY_TIME, INSTANT, Span, between, union
from .topology import Condition, Link, LinkState, Medium, Place

LinkCounts = defaultdict[Place, dict[Place, int]]  # sets take plain dicts in much faster than Counters

_START = itemgetter(0)


class LinkStep(NamedTuple):
    time: float
    up: bool
    link: Link


class Detour(Enum):
    """What joined the ends of a link that was down."""

    IN_AREA = "in the area"
    OTHER_AREA = "through another area"
    UNKNOWN = "unknown"  # the capture shows none that is sure to have worked


def link_steps(links: Iterable[Link], joins: Callable[[LinkState | None, bool], bool]) -> Iterator[LinkStep]:
    """Each time that a link began or ceased to join its ends. `joins` is also told whether it ever did."""
    for link in links:
        is_up = ever = False
        for time, state in link.track:
            if joins(state, ever) != is_up:
                is_up, ever = not is_up, True
                yield make_tuple(LinkStep, (time, is_up, link))


def _surely_joins(state: LinkState | None, ever: bool) -> bool:
    return state is not None and (state.condition.is_working or (ever and state.condition is Condition.FORMING))


class _WoundGraph:
    """The links of one area, or of all, wound to the time that was last asked about."""

    def __init__(self) -> None:
        self.steps: list[LinkStep] = []
        self.neighbors: LinkCounts = defaultdict(dict)
        self.sides = Sides(self.neighbors)
        self._taken = 0

    def at(self, time: float) -> _WoundGraph:
        taken, due = self._taken, bisect_right(self.steps, time, key=BY_TIME)
        if due == taken:
            return self
        forwards = due > taken
        for _, up, link in self.steps[taken:due] if forwards else reversed(self.steps[due:taken]):
            count_link(self.neighbors, link, 1 if up is forwards else -1)
        self._taken = due
        return self


class Connections:
    """Area None is all areas together. It is quickest when asked in time order."""

    def __init__(self, links: list[Link]) -> None:
        self._steps = sorted(link_steps(links, _surely_joins), key=BY_TIME)
        self._graphs: defaultdict[int | None, _WoundGraph] = defaultdict(_WoundGraph)
        virtual = Medium.VIRTUAL
        self._graphs[None].steps = [step for step in self._steps if step.link.kind is not virtual]
        for step in self._steps:
            self._graphs[step.link.area].steps.append(step)
        self._watched: defaultdict[int, list[Link]] = defaultdict(list)
        self._captured = {link.area for link in links if link.captured}
        for link in links:
            if link.watched:
                self._watched[link.area].append(link)

    def joined(self, first: Place, second: Place, at: float, area: int | None = None) -> bool:
        return not self._graphs[area].at(at).sides.smaller(first, second)

    def part(self, place: Place, at: float, area: int | None = None, without: Container[Place] = ()) -> set[Place]:
        """All that it is joined to."""
        return reachable(self._graphs[area].at(at).neighbors, [place], without)

    def is_captured(self, area: int) -> bool:
        return area in self._captured

    def is_ever_watched(self, area: int) -> bool:
        return area in self._watched

    def is_watched(self, area: int, at: float) -> bool:
        """Whether any captured link showed the area's flooding then."""
        return next(self._listeners(area, at), None) is not None

    def is_in_sight(self, router: int, area: int, at: float) -> bool:
        """Whether what it announced in the area then would have reached the capture."""
        sides = self._graphs[area].at(at).sides
        for listener in self._listeners(area, at):
            side = sides.smaller(router, listener)
            if not side or router in side:
                return not side or not side.isdisjoint(self._listeners(area, at))
        return False

    def in_sight(self, area: int, at: float, without: Container[Place] = ()) -> set[Place]:
        """All such routers, if news could not pass through those of `without`."""
        listeners = [it for it in self._listeners(area, at) if it not in without]
        return reachable(self._graphs[area].at(at).neighbors, listeners, without)

    def detour(self, first: int, second: int, area: int, at: float) -> Detour:
        """A link counts only if its failure would have shown: a withdrawal may have had no way to the capture."""
        if self.joined(first, second, at, area):
            return Detour.IN_AREA if self.is_in_sight(first, area, at) else Detour.UNKNOWN
        if not self.joined(first, second, at):
            return Detour.UNKNOWN
        sure: defaultdict[Place, list[Place]] = defaultdict(list)
        for each in self._watched:
            for place in self.in_sight(each, at):
                sure[place] += self._graphs[each].neighbors[place]
        return Detour.OTHER_AREA if second in reachable(sure, [first]) else Detour.UNKNOWN

    def apart(self, first: int, second: int, start: float, end: float) -> list[Span]:
        """When, within that time, no path joined the two."""
        times = [start, *dict.fromkeys(step.time for step in between(self._steps, start, end - INSTANT)), end]
        return union(span for span in pairwise(times) if not self.joined(first, second, span[0]))

    def _listeners(self, area: int, at: float) -> Iterator[int]:
        for link in self._watched.get(area, ()):
            index = bisect_right(link.watched, at, key=_START)
            if index and at < link.watched[index - 1][1]:
                yield link.router


def count_link(neighbors: LinkCounts, link: Link, more: int) -> None:
    """Parallel links are counted, so that the last one's loss parts the ends."""
    near, far = link.router, link.target
    if count := neighbors[near].get(far, 0) + more:
        neighbors[near][far] = neighbors[far][near] = count
    else:
        del neighbors[near][far]
        neighbors[far].pop(near, None)  # gone already, if it led from a router to itself
