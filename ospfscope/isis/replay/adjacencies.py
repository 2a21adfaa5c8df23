"""Each router's state of each neighbor on a captured link.

A router's own Hellos say what its state is, and outrank the machine. The machine dates the changes between two of them.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from itertools import permutations, zip_longest

from ospfscope.capture.model import Frame
from ospfscope.isis.wire.ids import levels_in
from ospfscope.isis.wire.pdus import AdjacencyState, IsisHello
from ospfscope.model.evidence import Basis
from ospfscope.model.timing import FOREVER, last_before
from ospfscope.tuples import NamedTuple

from .acceptance import Objection, objections, shared_levels
from .circuits import Circuit, CircuitEnd, SameHellos
from .machines import DOWN, INITIALIZING, LAN, POINT_TO_POINT, SAYS, UP, MachineInput

TIMER_SLACK = 1.0  # holding times are whole seconds
_MOST_STRANGERS = 64  # on a link with more interfaces, those that never hear each other get no row


class Trigger(Enum):
    OWN_HELLO = "its own Hello says so"
    NEIGHBOR_HELLO = "it follows from the neighbor's Hello"
    HOLD_EXPIRED = "hold time expired"
    SILENT = "its own Hellos stopped"
    WITHDRAWN = "an LSP withdrew the link after the last Hello"


class PeeringChange(NamedTuple):
    time: float
    state: AdjacencyState
    basis: Basis
    reason: Trigger
    frame: Frame  # for a timer, the last Hello before it

    @property
    def is_timer(self) -> bool:
        return self.reason in (Trigger.HOLD_EXPIRED, Trigger.SILENT)


@dataclass(slots=True, eq=False)
class Peering:
    """How one router sees one neighbor, on one link and at one level. It is Down before the first change."""

    local: CircuitEnd
    remote: CircuitEnd
    level: int
    on_lan: bool
    changes: list[PeeringChange] = field(default_factory=list)
    reverse: Peering | None = None

    @property
    def hello_level(self) -> int:
        return self.level if self.on_lan else 0

    def change_at(self, time: float) -> PeeringChange | None:
        return last_before(self.changes, time)

    def state_at(self, time: float) -> AdjacencyState:
        change = self.change_at(time)
        return change.state if change else DOWN

    def spells(self, state: AdjacencyState) -> Iterator[tuple[PeeringChange, float]]:
        """How each began, and when it ended."""
        for change, following in zip_longest(self.changes, self.changes[1:]):
            if change.state is state:
                yield change, following.time if following else FOREVER


def replay_adjacencies(circuit: Circuit) -> None:
    sending = {end: _sending(end) for end in circuit.ends}
    made: dict[tuple[CircuitEnd, CircuitEnd, int, bool], Peering] = {}
    for local, remote in _pairs(circuit):
        for hello_level in sorted(local.runs or remote.runs):
            for level in (hello_level,) if hello_level else _point_to_point_levels(local, remote):
                peering = Peering(local, remote, level, bool(hello_level))
                _Machine(peering).run()
                if peering.changes or _should_have_a_row(peering, sending):
                    local.peerings.append(peering)
                    made[local, remote, level, peering.on_lan] = peering
    for (local, remote, level, on_lan), peering in made.items():
        peering.reverse = made.get((remote, local, level, on_lan))


def _pairs(circuit: Circuit) -> Iterator[tuple[CircuitEnd, CircuitEnd]]:
    ends = circuit.ends
    if len(ends) <= _MOST_STRANGERS:
        return (pair for pair in permutations(ends, 2) if pair[0].router != pair[1].router)
    by_name = {name: end for end in ends for name in (end.mac, end.router)}
    pairs: dict[tuple[CircuitEnd, CircuitEnd], None] = {}
    for end in ends:
        for hello in (run.hello for run in end.all_runs()):
            for name in (*sorted(hello.heard), hello.three_way.neighbor if hello.three_way else None):
                if name is not None and (other := by_name.get(name)) and other.router != end.router:
                    pairs[end, other] = pairs[other, end] = None
    return iter(pairs)


def _sending(end: CircuitEnd) -> tuple[float, float]:
    runs = list(end.all_runs())
    return min((run.start for run in runs), default=FOREVER), max((run.expiry for run in runs), default=0)


def _should_have_a_row(peering: Peering, sending: dict[CircuitEnd, tuple[float, float]]) -> bool:
    """Though it never left Down: both were there together, and it is a level that they share or they share none."""
    (first, last), (other_first, other_last) = sending[peering.local], sending[peering.remote]
    ours, theirs = peering.local.hello_near(FOREVER), peering.remote.hello_near(FOREVER)
    if not ours or not theirs or first > other_last or other_first > last:
        return False
    shared = shared_levels(ours, theirs)
    return not shared or bool(shared & peering.level)


def _point_to_point_levels(local: CircuitEnd, remote: CircuitEnd) -> tuple[int, ...]:
    own = 0
    for run in local.runs.get(0) or remote.runs.get(0) or []:
        own |= run.hello.circuit_type
    return levels_in(own)


class _Happening(IntEnum):
    OWN_RUN = 0
    THEIR_RUN = 1
    THEIR_EXPIRY = 2
    OWN_EXPIRY = 3


class _Machine:
    def __init__(self, peering: Peering) -> None:
        self._peering = peering
        self._table = LAN if peering.on_lan else POINT_TO_POINT
        self._own_runs = peering.local.runs.get(peering.hello_level, [])
        self._their_runs = peering.remote.runs.get(peering.hello_level, [])
        self._own: IsisHello | None = None  # the latest of each, while it lasts
        self._theirs: IsisHello | None = None
        self._state = DOWN

    def run(self) -> None:
        steps = [(run.start, _Happening.OWN_RUN, run) for run in self._own_runs]
        steps += [(run.start, _Happening.THEIR_RUN, run) for run in self._their_runs]
        steps += [(time, _Happening.THEIR_EXPIRY, run) for time, run in self._silences(self._peering.remote)]
        steps += [(time, _Happening.OWN_EXPIRY, run) for time, run in self._silences(self._peering.local)]
        for time, happening, run in sorted(steps, key=lambda step: step[:2]):
            if happening is _Happening.OWN_RUN:
                self._own = run.hello
                self._on_own_hello(run)
            elif happening is _Happening.THEIR_RUN:
                self._theirs = run.hello
                self._on_their_hello(run)
            elif happening is _Happening.THEIR_EXPIRY:
                self._theirs = None
                state = self._table[MachineInput.HOLD_EXPIRED][self._state]
                self._enter(time, state, Basis.INFERRED, Trigger.HOLD_EXPIRED, run.copies[-1].frame)
            else:
                self._own = None
                self._enter(time, DOWN, Basis.UNKNOWN, Trigger.SILENT, run.copies[-1].frame)

    def _enter(self, time: float, state: AdjacencyState, basis: Basis, reason: Trigger, frame: Frame) -> None:
        if state is not self._state:
            self._state = state
            self._peering.changes.append(PeeringChange(time, state, basis, reason, frame))

    def _on_own_hello(self, run: SameHellos) -> None:
        peering, hello = self._peering, run.hello
        if not peering.on_lan and not hello.three_way:
            state = UP if self._theirs and self._accepts(hello, self._theirs) else DOWN
            self._enter(run.start, state, Basis.INFERRED, Trigger.NEIGHBOR_HELLO, run.frame)
        elif (stated := self._stated(hello, peering.remote)) is not None:
            if peering.on_lan and stated is UP:  # the Hello says only that the neighbor is heard
                theirs = self._theirs or (None if self._state is UP else peering.remote.hello_near(run.start))
                stated = INITIALIZING if theirs and self._stated(theirs, peering.local) is DOWN else UP
            stated = stated if self._is_in_use(run.start) else DOWN
            self._enter(run.start, stated, Basis.OBSERVED, Trigger.OWN_HELLO, run.frame)

    def _on_their_hello(self, run: SameHellos) -> None:
        peering, own = self._peering, self._own
        stated = self._stated(run.hello, peering.local)
        if not self._own_runs:  # all that is known of this end is that its neighbor is Up with it
            state = UP if stated is UP and not peering.on_lan and self._is_in_use(run.start) else DOWN
        elif own is None:
            return
        elif not peering.on_lan and not own.three_way:
            state = self._table[MachineInput.HELLO][self._state] if self._accepts(own, run.hello) else self._state
            state = state if self._is_in_use(run.start) else DOWN
        elif stated is None or self._state is DOWN or not self._is_borne_out(run, stated):
            return  # seen is not received: only its own Hello takes it out of Down
        else:
            state = self._next(stated) if self._is_in_use(run.start) else DOWN
        self._enter(run.start, state, Basis.INFERRED, Trigger.NEIGHBOR_HELLO, run.frame)

    def _next(self, stated: AdjacencyState) -> AdjacencyState:
        on_lan = MachineInput.HELLO_WITH_US if stated is UP else MachineInput.HELLO_WITHOUT_US
        return self._table[on_lan if self._peering.on_lan else SAYS[stated]][self._state]

    def _is_borne_out(self, run: SameHellos, stated: AdjacencyState) -> bool:
        """On a point-to-point link its next Hello shows whether it acted on the neighbor's."""
        own = self._peering.local.run_at(run.start, 0)
        unmoved = own is not None and own.last > run.start + TIMER_SLACK
        return self._peering.on_lan or not unmoved or self._next(stated) is self._state

    def _stated(self, hello: IsisHello, other: CircuitEnd) -> AdjacencyState | None:
        """What the Hello says of the other. A LAN Hello that lists it counts as Up. None if it does not say."""
        if hello.asks_to_restart:  # RFC 8706 3.2.1: the adjacency is kept as it is
            return None
        if self._peering.on_lan:
            return UP if other.mac in hello.heard else None if hello.partial or not other.mac else DOWN
        if not hello.three_way:
            return None
        return hello.three_way.state if hello.three_way.neighbor in (None, other.router) else DOWN

    def _is_in_use(self, time: float) -> bool:
        """Whether a point-to-point adjacency would serve this level (ISO 10589 8.2.5.2)."""
        peering = self._peering
        if peering.on_lan:
            return True
        ours, theirs = peering.local.hello_near(time), peering.remote.hello_near(time)
        ours, theirs = ours or theirs, theirs or ours
        return bool(ours and theirs and shared_levels(ours, theirs) & peering.level)

    def _accepts(self, own: IsisHello, theirs: IsisHello) -> bool:
        found = objections(own, theirs)
        if not own.auth.data:  # it asks for none
            found = [objection for objection in found if objection is not Objection.AUTH_TYPE]
        return not found and bool(shared_levels(own, theirs) & self._peering.level)

    def _silences(self, end: CircuitEnd) -> Iterator[tuple[float, SameHellos]]:
        """When that end's holding time ran out, unless it was only the capture that missed its Hellos."""
        peering, circuit = self._peering, end.circuit
        other = peering.local if end is peering.remote else peering.remote
        runs = end.runs.get(peering.hello_level, [])
        for run, resumed in zip_longest(runs, runs[1:]):
            if resumed and resumed.start < run.expiry:
                continue
            if not circuit.is_watched(run.expiry) or any(run.last < it[1] < run.expiry for it in circuit.link.blind):
                continue
            witness = self._next_run(other, run.expiry + TIMER_SLACK)
            words = [self._stated(it.hello, about) for it, about in ((witness, end), (resumed, other)) if it]
            if set(words) != {UP}:
                yield run.expiry, run

    def _next_run(self, end: CircuitEnd, time: float) -> SameHellos | None:
        """The one that holds its first Hello from then on."""
        runs = end.runs.get(self._peering.hello_level, [])
        place = bisect_right(runs, time, key=lambda run: run.last)
        return runs[place] if place < len(runs) else None
