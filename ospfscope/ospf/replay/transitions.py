"""The steps that the replay records of a neighbor and of an interface."""

from __future__ import annotations

from enum import Enum, auto

from ospfscope.capture.model import Frame
from ospfscope.model.evidence import Basis
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.tuples import NamedTuple

from .interface_machine import InterfaceEvent, InterfaceState
from .neighbor_machine import NeighborEvent, NeighborState


class Why(Enum):
    """The reason for a neighbor's change of state. `Transition.reason` says the same to people."""

    HELLO = auto()  # the usual progress, by a Hello
    EXCHANGE = auto()  # by a DD, request or update, or by the lack of one
    ALREADY_UP = auto()  # they had met before the capture began
    LISTED_IN_LSA = auto()  # only its own LSA shows that it became Full
    ELECTION = auto()  # it names another DR or BDR
    ONE_WAY = auto()  # the neighbor's Hello does not list it
    DROPPED = auto()  # its own Hello no longer lists the neighbor
    DEAD_TIMER = auto()  # no Hello came
    HELLOS_REFUSED = auto()  # the dead timer expired on Hellos that came, with settings that it must discard
    FELL_SILENT = auto()  # it has itself stopped sending Hellos
    BFD_DOWN = auto()
    LINK_WITHDRAWN = auto()  # from its router LSA
    PEER_RESTARTED_EXCHANGE = auto()


class Transition(NamedTuple):
    """A neighbor's change of state."""

    time: float
    old: NeighborState
    new: NeighborState
    event: NeighborEvent | None  # None for a state that was reached out of the capture's sight
    frame: Frame | None  # None when a timer fired
    basis: Basis
    reason: str  # "10.0.0.2's Hello no longer lists it"
    graceful: bool = False  # within a graceful restart
    why: Why = Why.EXCHANGE


class InterfaceTransition(NamedTuple):
    """An interface's change of state, DR or BDR."""

    time: float
    old: InterfaceState
    new: InterfaceState
    event: InterfaceEvent | None
    frame: Frame | None
    basis: Basis
    dr: int  # as Hellos name them: by address in OSPFv2, by router ID in OSPFv3
    bdr: int


class Deviation(NamedTuple):
    """The wire departed from the RFC's machines, and the replay followed the wire."""

    time: float
    frame: Frame
    expected: str
    saw: str


class Disagreement(NamedTuple):
    """A Hello that names another DR or BDR than section 9.4 gives."""

    hello: Sighting
    dr: int
    bdr: int


class Grace(NamedTuple):
    """A graceful restart, as a grace LSA asks for it (RFC 3623, RFC 5187) or the RS bit of a Hello (RFC 4812)."""

    start: float
    expires: float
    flushed: float | None  # when the router declared the restart over
    frame: Frame
    by_hello: bool = False  # by the RS bit; it is over when the databases have been resynchronized
