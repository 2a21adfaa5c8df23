"""One running neighbor machine, with the working state that the record need not keep."""

from __future__ import annotations

from collections.abc import Callable

from ospfscope.capture.model import Frame
from ospfscope.model.evidence import Basis
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.neighbor_machine import NeighborEvent, NeighborState, next_neighbor_state
from ospfscope.ospf.replay.records import Neighbor, hello_of
from ospfscope.ospf.replay.transitions import Deviation, Transition, Why
from ospfscope.ospf.wire.packets import Description
from ospfscope.tuples import NamedTuple

from .timers import Clock, Countdown


class Cause(NamedTuple):
    time: float
    frame: Frame | None
    basis: Basis
    reason: str
    why: Why = Why.EXCHANGE


def observed(sighting: Sighting, reason: str, why: Why = Why.EXCHANGE) -> Cause:
    return Cause(sighting.time, sighting.frame, Basis.OBSERVED, reason, why)


def inferred(sighting: Sighting, reason: str, why: Why = Why.EXCHANGE) -> Cause:
    return Cause(sighting.time, sighting.frame, Basis.INFERRED, reason, why)


Handler = Callable[["Tracker", float], None]


class Tracker:
    def __init__(self, neighbor: Neighbor, clock: Clock, on_dead: Handler, on_quiet: Handler, on_move: Handler) -> None:
        self.neighbor = neighbor
        self.local, self.remote = neighbor.local, neighbor.remote
        self.inactivity = Countdown(clock, lambda time: on_dead(self, time))
        self.quiet = Countdown(clock, lambda time: on_quiet(self, time))
        self._on_move = on_move
        self.confirmed = False  # since it was last Down, local's own packets have shown that it hears remote
        self.deaf = False  # local does not take Hellos that it should
        self.tolerant = False  # local takes Hellos that it should not
        self.last_dd: Description | None = None
        self.requested: set[bytes] = set()
        self.answered: set[bytes] = set()
        self.repeats_itself = False  # it asked again for what was sent, so a reply on the wire proves nothing

    @property
    def state(self) -> NeighborState:
        return self.neighbor.state

    @property
    def last(self) -> Transition:
        return self.neighbor.transitions[-1]

    def fire(self, event: NeighborEvent, cause: Cause, condition: bool = True) -> None:
        self.move(next_neighbor_state(self.state, event, condition), event, cause)

    def move(self, new: NeighborState, event: NeighborEvent | None, cause: Cause) -> None:
        old, transitions = self.state, self.neighbor.transitions
        if new is old:
            return
        time = max(cause.time, transitions[-1].time) if transitions else cause.time
        graceful = any(end.grace_at(time) for end in (self.local, self.remote))
        transitions.append(
            Transition(time, old, new, event, cause.frame, cause.basis, cause.reason, graceful, cause.why)
        )
        if new <= NeighborState.EXSTART:
            self.requested.clear()
            self.answered.clear()
            self.repeats_itself = False
        if new is NeighborState.DOWN:
            self.confirmed = self.tolerant = False
            self.inactivity.stop()
        if NeighborState.EXSTART <= new < NeighborState.FULL:
            self.quiet.start(time + QUIET_SECONDS)
        if (old >= NeighborState.TWO_WAY) != (new >= NeighborState.TWO_WAY):
            self._on_move(self, time)

    def undo(self) -> Transition:
        """Takes back an inference that the router's own packet has disproved."""
        return self.neighbor.transitions.pop()

    def deviate(self, sighting: Sighting, expected: str, saw: str) -> None:
        self.neighbor.deviations.append(Deviation(sighting.time, sighting.frame, expected, saw))

    def heard(self, time: float) -> None:
        if hello := self.local.hello_at(time) or self.local.hello_after(time):
            self.inactivity.start(time + max(hello_of(hello).dead_interval, 1))

    def adjacency_due(self, time: float) -> bool:
        """RFC 2328 10.4, by whom the router itself last named as DR and BDR."""
        hello = self.local.hello_at(time)
        named = {hello_of(hello).dr, hello_of(hello).bdr} - {0} if hello else set()
        if named:
            return self.local.identity in named or self.remote.identity in named
        return self.local.network_type.always_adjacent


QUIET_SECONDS = 12  # a router with an exchange under way sends something every RxmtInterval, 5 s by default
