"""Every router, LAN and link that was ever there, and its condition over time."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property, lru_cache

from ospfscope.capture.model import Frame
from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .adjacencies import Role
from .timing import FOREVER, Span, Track

subnet_text = lru_cache(maxsize=4096)(Prefix.__str__)  # a link's events, finding and incident all name it


class Condition(Enum):
    UP = "up"
    FORMING = "forming"
    UNCONFIRMED = "unconfirmed"  # one end lists it, and the capture lacks what the other announces
    ONE_SIDED = "one-sided"  # one end lists it, and the other does not
    STUCK = "stuck"  # this and the next come from findings, so only a marked map has them
    NEVER_UP = "never up"
    LOST = "lost"

    __hash__ = object.__hash__  # Enum's own is slow

    @cached_property
    def is_working(self) -> bool:
        return self is Condition.UP or self is Condition.UNCONFIRMED

    @cached_property
    def is_broken(self) -> bool:
        return not self.is_working and self is not Condition.FORMING


class LinkState(NamedTuple):
    condition: Condition
    cost: int | None  # from `router`; the last one known, if the link is down
    return_cost: int | None
    role: Role | None = None  # of `router`, on a LAN
    reason: str = ""  # the title of the finding that explains it
    neighbor_state: str = ""  # where a captured adjacency has stopped short, such as "ExStart"


class Medium(Enum):
    POINT_TO_POINT = "point-to-point"
    LAN = "LAN"
    VIRTUAL = "virtual"


class Lan:
    def __init__(self, area: int, name: str, subnets: tuple[Prefix, ...] = ()) -> None:
        self.area = area
        self.name = name  # unique in its domain, and the same in another capture of the network
        self.subnets = subnets
        self.legs: list[Link] = []

    @property
    def subnet(self) -> str:
        return subnet_text(self.subnets[0]) if self.subnets else ""


Place = int | Lan


class Link:
    """Between two routers, the lower ID first, or from a router to a LAN. Parallel links are separate."""

    cable: frozenset[Hashable] = frozenset()  # capture points that show only it, whatever the protocol

    def __init__(self, area: int, kind: Medium, router: int, target: Place) -> None:
        self.area = area
        self.kind = kind
        self.router = router
        self.target = target
        self.number = 0  # among parallel links
        self.subnets: tuple[Prefix, ...] = ()
        self.captured = ""  # the name of its `HeardLink`
        self.watched: list[Span] = []  # when the capture saw its area's flooding on it
        self.track: Track[LinkState] = Track()

    @property
    def subnet(self) -> str:
        return subnet_text(self.subnets[0]) if self.subnets else ""

    @property
    def name(self) -> str | None:
        """As findings and incidents call it. None if it has only its two ends to go by."""
        return self.captured or self.subnet or None

    @property
    def medium(self) -> Link | Lan:
        """What fails as one."""
        return self.target if isinstance(self.target, Lan) else self


class Standing(Enum):
    UP = "up"
    CUT_OFF = "cut off"
    DOWN = "down"
    FAULTY = "faulty"  # only on a marked map


class RouterState(NamedTuple):
    roles: tuple[str, ...] = ()  # "ABR", "ASBR", "attached"
    is_border: bool = False  # it passes routes between areas
    drained_in: frozenset[int] = frozenset()  # areas
    standing: Standing = Standing.UP
    reason: str = ""


class Port(NamedTuple):
    """One router's end of a link, as `NextHop.interface` gives it."""

    router: int
    interface: int


class Drain(NamedTuple):
    """A time in which a router kept transit traffic away in one area."""

    router: int
    area: int
    start: float
    end: float
    evidence: list[Frame]


class Cut(NamedTuple):
    """No adjacency joined these routers to the rest, which is the main one of `parts.Parts`."""

    routers: tuple[int, ...]  # never one that is itself down
    start: float
    end: float  # FOREVER if they were still apart when the capture ended
    certain: bool  # otherwise a path may lie beyond the capture's sight, and nobody is to be called cut off

    @property
    def ongoing(self) -> bool:
        return self.end == FOREVER


@dataclass(eq=False, repr=False)
class Topology:
    """A domain's routers and links, each with its history."""

    name: str  # of its domain
    routers: dict[int, Track[RouterState]]
    areas: dict[int, list[int]]  # by router; empty for one beyond the captured areas
    area_kinds: dict[int, str]  # "backbone", "normal", "stub", "NSSA"
    lans: list[Lan]
    links: list[Link]
    ports: dict[Port, list[Link]] = field(default_factory=dict)
    drains: list[Drain] = field(default_factory=list)
    started: dict[int, float] = field(default_factory=dict)  # routers that the capture saw come up
    replaced: dict[int, float] = field(default_factory=dict)  # IDs that their routers gave up for others
    cuts: list[Cut] = field(default_factory=list)  # in time order; `Domain.topology` has them

    def at(self, time: float) -> Snapshot:
        links = {link: state for link in self.links if (state := link.track.at(time))}
        routers = {router: own for router, track in self.routers.items() if (own := track.at(time))}
        return Snapshot(self, time, routers, links)

    def state(self, router: int, at: float) -> RouterState:
        return (self.routers[router].at(at) if router in self.routers else None) or RouterState()

    def change_times(self) -> set[float]:
        of_routers = {time for track in self.routers.values() for time in track.times}
        return of_routers.union(*(link.track.times for link in self.links))

    @cached_property
    def links_of(self) -> dict[Place, list[Link]]:
        found: dict[Place, list[Link]] = {}
        for link in self.links:
            found.setdefault(link.router, []).append(link)
            found.setdefault(link.target, []).append(link)
        return found


class Snapshot(NamedTuple):
    topology: Topology
    at: float
    routers: dict[int, RouterState]
    links: dict[Link, LinkState]
