"""What the captured links themselves show of each adjacency."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import compress

from ospfscope.model.adjacencies import NeighborStage, Role
from ospfscope.model.evidence import Basis
from ospfscope.model.link_history import Observed
from ospfscope.model.timing import Track
from ospfscope.model.topology import Port
from ospfscope.ospf.replay.interface_machine import InterfaceState
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.records import Interface, Neighbor, hello_of

ROLES = {InterfaceState.DR: Role.DR, InterfaceState.BACKUP: Role.BDR}
STAGES = {
    NeighborState.DOWN: NeighborStage.DOWN,
    NeighborState.ATTEMPT: NeighborStage.DOWN,
    NeighborState.INIT: NeighborStage.HEARD,
    NeighborState.TWO_WAY: NeighborStage.TWO_WAY,
    NeighborState.EXSTART: NeighborStage.SYNCING,
    NeighborState.EXCHANGE: NeighborStage.SYNCING,
    NeighborState.LOADING: NeighborStage.SYNCING,
    NeighborState.FULL: NeighborStage.UP,
}


def port_of(interface: Interface) -> Port:
    if interface.segment.version == 2:
        return Port(interface.router_id, interface.address or 0)
    return Port(interface.router_id, hello_of(interface.hellos[-1]).interface_id if interface.hellos else 0)


def first_heard(interface: Interface) -> float | None:
    return interface.packets[0].time if interface.packets else None


def watch(local: Interface, others: Sequence[Interface]) -> Track[Observed]:
    """How far `local` has got with any of the others, from when it and one of them had been heard or listed."""
    pairs = [[it for it in (local.neighbors.get(other), other.neighbors.get(local)) if it] for other in others]
    changed: dict[float, list[int]] = {}
    for number, pair in enumerate(pairs):
        graces = (grace for neighbor in pair for grace in neighbor.remote.graces)
        ends = (min(grace.expires, grace.flushed or grace.expires) for grace in graces)
        for time in (*(it.time for neighbor in pair for it in neighbor.transitions), *ends):
            changed.setdefault(time, []).append(number)
    ours, theirs = first_heard(local), [other.packets[0].time for other in others if other.packets]
    if ours is not None and theirs:
        changed.setdefault(max(ours, min(theirs)), [])
    start = min(changed, default=None)
    times = {*changed, *(it.time for it in local.transitions if start is not None and it.time > start)}
    track: Track[Observed] = Track()
    states = [NeighborState.DOWN] * len(pairs)
    tally = Counter(states)
    for time in sorted(times):
        for number in changed.get(time, ()):
            tally[states[number]] -= 1
            states[number] = _pair_state(pairs[number], time)
            tally[states[number]] += 1
        present = frozenset(compress(tally, tally.values()))
        track.set(time, _observed(present, ROLES.get(local.state_at(time))))
    return track


@cache
def _observed(present: frozenset[NeighborState], role: Role | None) -> Observed:
    best = max(present)
    syncing = [state for state in present if STAGES[state] is NeighborStage.SYNCING]
    short = min(syncing, default=best if NeighborState.DOWN < best < NeighborState.FULL else None)
    return Observed(STAGES[best], "" if short is None else str(short), role)


def _pair_state(directions: list[Neighbor], time: float) -> NeighborState:
    known: list[NeighborState] = []
    supposed: list[NeighborState] = []
    for neighbor in directions:
        transition = neighbor.transition_at(time)
        if (transition and transition.graceful) or (neighbor.remote.graces and neighbor.remote.grace_at(time)):
            return NeighborState.FULL  # RFC 3623: the helper keeps announcing it
        if transition:
            (supposed if transition.basis is Basis.UNKNOWN else known).append(transition.new)
    return min(known or supposed or [NeighborState.DOWN])
