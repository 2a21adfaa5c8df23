"""Incidents and their impact."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum
from functools import cached_property

from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .events import Event
from .findings import Finding
from .outages import Outage
from .topology import Cut


class Nature(Enum):
    """In order of gravity."""

    OUTAGE = "outage"  # something failed, whether or not a route was lost
    CHANGE = "change"
    MAINTENANCE = "maintenance"
    START_UP = "start-up"


_NATURES = tuple(Nature)


class IncidentKind(Enum):
    LINK_FAILURE = "link-failure"
    LINK_FLAPPING = "link-flapping"
    ROUTER_FAILURE = "router-failure"
    ROUTER_RESTART = "router-restart"
    BAD_CHANGE = "bad-change"  # a change of configuration broke a link
    DUPLICATE_ID = "duplicate-id"  # two routers overwrite each other's announcements
    ROUTE_WITHDRAWAL = "route-withdrawal"
    ROUTE_SURGE = "route-surge"
    ROUTE_CHANGE = "route-change"
    COST_CHANGE = "cost-change"
    SETTING_CHANGE = "setting-change"
    DRAIN = "drain"
    GRACEFUL_RESTART = "graceful-restart"
    COLD_START = "cold-start"
    JOIN = "join"


class Timing(NamedTuple):
    """In seconds. None where the capture does not show it."""

    detect: float | None = None  # from the start until a router noticed
    originate: float | None = None  # from then until the first announcement
    flood: float | None = None  # for that announcement to show on every captured link that it reached
    settle: float | None = None  # from the start until the last announcement that the failure set off
    recover: float | None = None  # from the start until the repair


class RouteLoss(NamedTuple):
    """Each of these routers had no route to each of these prefixes."""

    routers: tuple[int, ...]
    prefixes: Sequence[Prefix]
    start: float
    end: float | None  # None if they still had none when the capture ended
    link_only: bool = False  # the prefixes are just the failed link's own


class MoveKind(Enum):
    MOVED = "moved"
    LOST_LEG = "lost-leg"  # some of the equal-cost next hops remain
    GAINED_LEG = "gained-leg"
    COST = "cost"  # the same next hops


class Move(NamedTuple):
    """One router's routes to some prefixes changed in one way."""

    router: int
    kind: MoveKind
    prefixes: Sequence[Prefix]
    before: tuple[int, ...]  # the neighbors that they led to
    after: tuple[int, ...]
    time: float


class Loop(NamedTuple):
    """Traffic could circle while some of these routers had updated their tables and others had not."""

    routers: tuple[int, ...]
    prefixes: Sequence[Prefix]
    time: float


class Gain(NamedTuple):
    """Each of these routers got a route to each of these prefixes, which it had not had."""

    routers: tuple[int, ...]
    prefixes: Sequence[Prefix]


class Impact(NamedTuple):
    sentences: Sequence[str] = ()  # all of the below in whole sentences, the gravest first
    losses: Sequence[RouteLoss] = ()
    moves: Sequence[Move] = ()
    loops: Sequence[Loop] = ()
    bounds: Sequence[str] = ()  # sentences on what was not worked out; none when it is exact
    gains: Sequence[Gain] = ()
    certain: bool = True  # otherwise it is only as far as the capture shows
    cuts: Sequence[Cut] = ()  # only those that are certain

    @property
    def cut_traffic_off(self) -> bool:
        return bool(self.cuts) or any(not loss.link_only for loss in self.losses)


def _no_impact(thorough: bool) -> Impact:
    return Impact()


class Incident:
    """One failure with its repair, or one change, and all that followed from it."""

    def __init__(self, kind: IncidentKind, nature: Nature, trigger: str, start: float, end: float) -> None:
        self.id = ""  # "I1", in order of time
        self.domain = ""
        self.protocol = ""
        self.stacked: list[Incident] = []  # the same failure in other protocols, which it has taken in
        self.outage: Outage | None = None
        self.kind = kind
        self.nature = nature
        self.trigger = trigger  # one line without a full stop
        self.detail: list[str] = []  # whole sentences: how it was noticed, and what it did before that
        self.start = start
        self.end = end  # of its last event
        self.recovered: float | None = None  # when it was repaired or undone
        self.ongoing = False  # still broken, drained or withdrawn when the capture ended
        self.cycles = 1  # how often it failed
        self.routers: tuple[int, ...] = ()  # where it happened, not who suffered
        self.link: str | None = None
        self.area: int | None = None
        self.timing = Timing()
        self.unseen: list[str] = []  # whole sentences: what the capture cannot show
        self.events: list[Event] = []
        self.findings: list[Finding] = []
        self.assess: Callable[[bool], Impact] = _no_impact

    @property
    def down_since(self) -> float:
        """When the routers noticed, from which its length is counted. It may have begun a dead interval earlier."""
        return self.outage.noticed if self.outage else self.start

    @cached_property
    def impact(self) -> Impact:
        """As exact as the network's size allows. In a large network, ask for only a few."""
        return self.assess(True)

    @cached_property
    def quick_impact(self) -> Impact:
        """Cheap enough to ask of every incident. In a small network it is the same as `impact`."""
        return self.assess(False)

    @property
    def gravity(self) -> tuple[int, bool, int, bool, float]:
        """The gravest has the greatest."""
        rank = -_NATURES.index(self.nature)
        if self.nature is not Nature.OUTAGE:
            return rank, False, 0, self.ongoing, self.end - self.start
        impact = self.quick_impact
        routes = sum(len(loss.routers) * len(loss.prefixes) for loss in impact.losses if not loss.link_only)
        harm = routes or sum(len(cut.routers) for cut in impact.cuts)
        return rank, impact.cut_traffic_off, harm, self.ongoing, self.end - self.start

    def __repr__(self) -> str:
        return f"<Incident {self.id} {self.kind.value}: {self.trigger}>"


def gravest(incidents: Sequence[Incident], most: int) -> list[Incident]:
    """The gravest first; of equals, the earliest."""
    return sorted(incidents, key=lambda incident: incident.gravity, reverse=True)[:most]
