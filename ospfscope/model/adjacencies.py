"""What the captured links show: who was heard on each, and how far each pair of neighbors got."""

from __future__ import annotations

from enum import Enum, IntEnum

from ospfscope.capture.model import Frame
from ospfscope.tuples import NamedTuple

from .evidence import Basis
from .timing import Track


class NeighborStage(IntEnum):
    """What a protocol's neighbor states have in common."""

    DOWN = 0
    HEARD = 1  # one way only
    TWO_WAY = 2
    SYNCING = 3
    UP = 4


class Role(Enum):
    DR = "DR"
    BDR = "BDR"
    DROTHER = "DROTHER"
    DIS = "DIS"

    @property
    def leads(self) -> bool:
        """Whether it announces the LAN."""
        return self in (Role.DR, Role.DIS)


class NeighborStatus(NamedTuple):
    stage: NeighborStage
    state: str  # as the protocol names it: "ExStart", "Initializing"
    basis: Basis
    reason: str  # why it changed: "its Hello no longer lists it"
    evidence: Frame | None  # None when a timer fired
    since: float
    is_due: bool = True  # False where the two are meant to stop short of an adjacency, as DROthers do
    role: Role | None = None  # the neighbor's, on a LAN
    restarting: bool = False  # the neighbor is being helped through a graceful restart


class Adjacency:
    """One direction of a pair on a captured link: how `router` sees `neighbor`."""

    def __init__(self, router: int, neighbor: int, link: str, area: int, address: str | None) -> None:
        self.router = router
        self.neighbor = neighbor
        self.link = link
        self.area = area
        self.address = address  # the neighbor's
        self.reverse: Adjacency | None = None
        self.track: Track[NeighborStatus] = Track()


class HeardLink(NamedTuple):
    """A captured link, as one routing domain uses it."""

    name: str
    routers: tuple[int, ...]  # whose Hellos were captured
    start: float  # of its capture
    end: float
    hello_interval: float  # the longest on it; 0 if no Hello was captured
    dead_interval: float
    agreed: tuple[str, ...] = ()  # what all their last Hellos have alike: "Hello interval 10 s", "area 0.0.0.0"
    is_virtual: bool = False
