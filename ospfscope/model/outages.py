"""What failed, and when it came back. Findings, incidents and the map all read these."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from operator import attrgetter
from typing import TypeVar

from ospfscope.capture.model import Frame
from ospfscope.tuples import NamedTuple

from .repeats import period
from .timing import BY_TIME, FOREVER, INSTANT, JITTER, Timers
from .topology import Condition, Cut, Link, Topology

_UNTIL: Callable[[AdjacencyLoss], float] = attrgetter("until")
_LAST_ALIVE = attrgetter("last_alive")


class How(Enum):
    DEAD_TIMER = "dead timer"  # the Hellos of one router stopped
    SILENCE = "silence"  # those of both stopped
    PARAMETER = "parameter change"  # they kept coming, and were no longer acceptable
    DROPPED = "dropped from a Hello"
    BFD = "BFD"
    RESET = "exchange restart"
    WITHDRAWN = "withdrawn"  # from what the routers announce


class Withdrawal(NamedTuple):
    """A router stopped announcing an adjacency."""

    time: float  # when the capture saw it
    router: int
    evidence: Frame
    is_news: bool  # and did not merely come into sight long after
    interface_up: bool | None = None  # by whether it went on announcing the link's subnet
    flooding: float | None = None  # how long it took to show on every captured link that it reached


class LossAccount(NamedTuple):
    """How an adjacency was lost, in words."""

    headline: str  # ends the summary
    detail: str  # sentences, the first in lower case
    fix: str
    next_step: str = ""
    is_proved: bool = True


class AdjacencyLoss:
    """One loss of one adjacency. `router` was the first to show that it had lost `other`."""

    def __init__(self, router: int, other: int, area: int, time: float, how: How) -> None:
        self.router = router
        self.other = other
        self.pair = (router, other) if router < other else (other, router)
        self.area = area
        self.time = time  # when it was noticed
        self.how = how
        self.last_alive = time  # the link worked until then, as far as the capture shows
        self.back: float | None = None  # when both were up again, or announced it again
        self.frames: list[Frame] = []
        self.link: Link | None = None  # on a LAN, any of its legs
        self.captured = False  # the packets on the link itself show it
        self.withdrawals: list[Withdrawal] = []  # in time order
        self.reelected = False  # the two soon met again under another DR, which need not be a fault
        self.account: LossAccount | None = None  # once it is worded, for both its finding and its incident
        # Only on a captured link:
        self.reason = ""  # why `router` left the state, in the protocol's words
        self.hello_interval = 0.0  # of `other`
        self.other_went_on = False  # its Hellos were still captured afterwards
        self.other_packets = 0  # that it sent late in the dead interval, without a Hello

    @property
    def until(self) -> float:
        return FOREVER if self.back is None else self.back

    def peer_of(self, router: int) -> int:
        return self.other if router == self.router else self.router

    def withdrawn_by(self, router: int) -> list[Withdrawal]:
        return [withdrawal for withdrawal in self.withdrawals if withdrawal.router == router]

    def __repr__(self) -> str:
        return f"<Loss {self.router:#x} {self.other:#x} {self.how.value} at {self.time} until {self.back}>"


class Sign(NamedTuple):
    time: float
    frame: Frame
    text: str  # "it asked a neighbor for its own router-LSA"


class SelfAnnouncement(NamedTuple):
    """An instance of the LSA or LSP in which a router lists its links."""

    time: float
    frame: Frame
    is_news: bool
    is_flush: bool


class LastPacket(NamedTuple):
    time: float
    frame: Frame
    hello_interval: float
    watched_until: float  # when the capture of that link ended


class Restart(NamedTuple):
    """A router came back with an empty database."""

    router: int
    time: float
    back: float | None  # when all that it lost was up again
    losses: Sequence[AdjacencyLoss]  # none if it was down before the capture began
    signs: list[Sign]
    proven: bool  # its own packets show that it had forgotten what it announced
    is_quick: bool  # it was back before any neighbor had to wait for it


class GracefulRestart(NamedTuple):
    router: int
    start: float
    expires: float
    ended: float | None  # when the router declared it over


class Cycle(NamedTuple):
    """One failure and its repair: the adjacencies that went together."""

    losses: Sequence[AdjacencyLoss]  # the first noticed first
    last_alive: float
    noticed: float
    back: float | None

    @classmethod
    def of(cls, losses: Sequence[AdjacencyLoss]) -> Cycle:
        until, last_alive = max(map(_UNTIL, losses)), min(map(_LAST_ALIVE, losses))
        return cls(losses, last_alive, losses[0].time, None if until == FOREVER else until)

    @property
    def until(self) -> float:
        return FOREVER if self.back is None else self.back

    @property
    def how(self) -> How:
        return self.losses[0].how

    def settled(self, timers: Timers) -> float:
        """An instant at which the announcements had caught up with it, and nothing was yet repaired."""
        noticed: float = max(map(BY_TIME, self.losses))
        repaired = min(map(_UNTIL, self.losses))
        prompt = min(noticed + timers.announced_within, repaired - JITTER)
        told = [it.time for loss in self.losses for it in loss.withdrawals if it.time < prompt]
        return min(max([noticed, *told]) + INSTANT, repaired - INSTANT)


class OutageKind(Enum):
    LINK = "link"
    DOWN = "down"
    RESTART = "restart"


@dataclass(eq=False, repr=False)
class Outage:
    """Of one link or LAN, however often it failed in a row; or of one router."""

    kind: OutageKind
    routers: tuple[int, ...]  # the router itself; or a link's ends, the one that lost most first
    cycles: list[Cycle]
    link: Link | None = None
    flapping: bool = False
    parts: list[Outage] = field(default_factory=list)  # the outages of other links that it explains
    cuts: list[Cut] = field(default_factory=list)  # of the routers whose last way it took
    # Of a router:
    restart: Restart | None = None
    shutdown: Frame | None = None  # in which it withdrew all that it announced
    last_words: Frame | None = None  # None if none of its links was captured
    heard_again: float | None = None  # when it next spoke, if none of its adjacencies came back

    @property
    def losses(self) -> list[AdjacencyLoss]:
        """Its own, and those of its parts."""
        own = [loss for cycle in self.cycles for loss in cycle.losses]
        for part in self.parts:
            own += part.losses
        return list(dict.fromkeys(own))

    @property
    def start(self) -> float:
        return self.cycles[0].last_alive

    @property
    def noticed(self) -> float:
        return self.cycles[0].noticed

    @property
    def fell_silent(self) -> float | None:
        """When a router that went down was last heard, if that was well before its neighbors dropped it."""
        is_silence = self.kind is OutageKind.DOWN and not self.shutdown and self.noticed - self.start > JITTER
        return self.start if is_silence else None

    @property
    def back(self) -> float | None:
        return self.cycles[-1].back

    @property
    def period(self) -> float:
        return period([cycle.noticed for cycle in self.cycles])

    @property
    def area(self) -> int | None:
        """None for a router that lost adjacencies in several."""
        areas = {loss.area for cycle in self.cycles for loss in cycle.losses}
        return areas.pop() if len(areas) == 1 else None


AnyLoss = TypeVar("AnyLoss", bound=AdjacencyLoss)


def bursts(losses: Sequence[AnyLoss], within: float, timers: Timers) -> Iterator[list[AnyLoss]]:
    """Those that began within a time of the first, and before its repair had settled."""
    burst: list[AnyLoss] = []
    for loss in losses:
        if burst and (loss.time > burst[0].time + within or loss.time > burst[0].until + timers.announced_within):
            yield burst
            burst = []
        burst.append(loss)
    if burst:
        yield burst


def by_router(losses: Sequence[AnyLoss]) -> dict[int, list[AnyLoss]]:
    grouped: dict[int, list[AnyLoss]] = {}
    for loss in losses:
        low, high = loss.pair
        grouped.setdefault(low, []).append(loss)
        if high != low:
            grouped.setdefault(high, []).append(loss)
    return grouped


def all_back_at(losses: Sequence[AdjacencyLoss]) -> float | None:
    """None if one never came back, or there are none."""
    latest = max(map(_UNTIL, losses)) if losses else FOREVER
    return None if latest == FOREVER else latest


def is_one_election(burst: Sequence[AdjacencyLoss]) -> bool:
    """One LAN changed its DR. The DR of several does not lose them all at once without a reason of its own."""
    return all(loss.reelected for loss in burst) and len({loss.link and loss.link.medium for loss in burst}) == 1


class Absence(NamedTuple):
    """A router that is down, or has taken another ID, is not cut off: it is not there."""

    router: int
    start: float
    end: float
    outage: Outage | None


def absences(topology: Topology, outages: Iterable[Outage]) -> Iterator[Absence]:
    for outage in outages:
        if outage.kind is not OutageKind.LINK:
            (cycle,) = outage.cycles
            router, until = outage.routers[0], min(loss.until for loss in cycle.losses)
            others = (_next_up(link, cycle.noticed, until) for link in topology.links_of.get(router, ()))
            yield Absence(router, cycle.noticed, min(others, default=until), outage)
    yield from (Absence(router, time, FOREVER, None) for router, time in topology.replaced.items())


def _next_up(link: Link, since: float, until: float) -> float:
    """A router may return by a link other than those that it lost."""
    times, states = link.track.times, link.track.values
    for index in range(max(1, bisect_right(times, since)), bisect_left(times, until)):
        was, now = states[index - 1], states[index]
        if was and now and was.condition is Condition.FORMING and now.condition is Condition.UP:
            return times[index]
    return until
