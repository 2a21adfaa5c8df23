"""Follows a destination hop by hop, through each router's own table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from typing import Protocol

from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .routes import Route


class Action(Enum):
    FORWARDS = "forwards"
    DELIVERS = "delivers"  # the destination is on one of its interfaces
    EXITS = "exits"  # it leaves the domain here: the router redistributes it, or the next hop is a stranger
    DISCARDS = "discards"  # its own area range covers the destination, and no more specific route does
    NO_ROUTE = "no-route"
    UNKNOWN = "unknown"  # no route, in a table that is incomplete


class Step(NamedTuple):
    router: int
    action: Action
    prefix: Prefix | None  # the longest match
    route: Route | None

    @property
    def onward(self) -> list[int]:
        return self.route.via if self.route and self.action is Action.FORWARDS else []


class Home(NamedTuple):
    """Where a destination lies within the AS."""

    prefix: Prefix
    router: int


class Trace(NamedTuple):
    destination: Prefix
    steps: dict[int, Step]  # of every router on any branch, the sources first
    loops: list[list[int]]
    missed: Home | None = None  # set by `journey` when a shorter prefix leads the traffic away from there

    @property
    def black_holes(self) -> list[Step]:
        return [step for step in self.steps.values() if step.action in (Action.NO_ROUTE, Action.DISCARDS)]

    @property
    def arrives(self) -> bool:
        """On every branch."""
        good = Action.FORWARDS, Action.DELIVERS, Action.EXITS
        return not (self.loops or self.missed) and all(step.action in good for step in self.steps.values())

    def branches(self, source: int) -> Iterator[list[int]]:
        """Each equal-cost way; there can be very many. One that loops ends with the router that it meets again."""
        pending = [[source]]
        while pending:
            branch = pending.pop()
            onward = self.steps[branch[-1]].onward
            if not onward or branch[-1] in branch[:-1]:
                yield branch
            else:
                pending += ([*branch, router] for router in reversed(onward))


class Forwarder(Protocol):
    def step(self, destination: Prefix) -> Step:
        """What the router does with a packet for it."""


def trace(table_of: Callable[[int], Forwarder], sources: Iterable[int], destination: Prefix) -> Trace:
    """`table_of` may mix instants, to show what happens while some routers have updated and others have not."""
    steps: dict[int, Step] = {}
    queue = list(sources)
    for router in queue:
        if router not in steps:
            steps[router] = table_of(router).step(destination)
            queue += steps[router].onward
    return Trace(destination, steps, _loops(steps))


def _loops(steps: dict[int, Step]) -> list[list[int]]:
    """One cycle for each edge that leads back, in a depth-first search."""
    loops = []
    done: set[int] = set()
    for start in steps:
        trail = {} if start in done else {start: iter(steps[start].onward)}
        while trail:
            router = next(trail[next(reversed(trail))], None)
            if router is None:
                done.add(trail.popitem()[0])
            elif router in trail:
                routers = list(trail)
                loops.append(routers[routers.index(router) :])
            elif router not in done:
                trail[router] = iter(steps[router].onward)
    return loops
