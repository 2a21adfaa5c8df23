"""Why a router went back to ExStart, judged by the last thing that its peer sent it (RFC 2328 10.6 and 10.7)."""

from __future__ import annotations

from bisect import bisect_right

from ospfscope.model.timing import BY_TIME, JUST_BEFORE, between, last_before
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.history import History
from ospfscope.ospf.replay.neighbor_machine import NeighborEvent, NeighborState
from ospfscope.ospf.replay.records import Neighbor, description_of
from ospfscope.ospf.replay.transitions import Why
from ospfscope.ospf.wire.packets import DD_INIT, DD_MASTER, Description, Request
from ospfscope.tuples import NamedTuple

from .tracker import QUIET_SECONDS

_RECENT = 8  # packets of the peer that may have provoked it


class RestartReason(NamedTuple):
    sentence: str
    event: NeighborEvent = NeighborEvent.SEQUENCE_MISMATCH
    why: Why = Why.EXCHANGE


def restart_reason(neighbor: Neighbor, time: float, history: History) -> RestartReason:
    """For the initial DBD that it sent at that time."""
    # FRR sends its first DBD only when the retransmission timer fires.
    received = between(neighbor.reverse.sent if neighbor.reverse else [], time - QUIET_SECONDS, time)[-_RECENT:]
    own = last_before(neighbor.sent, time - JUST_BEFORE)
    for sighting in reversed(received):
        body = sighting.body
        if own and sighting.time < own.time and neighbor.state is NeighborState.EXCHANGE:
            break
        if isinstance(body, Request) and _asks_for_unknown(body, sighting, history):
            sentence = f"BadLSReq: {neighbor.remote.name} asked for an LSA that it does not have"
            return RestartReason(sentence, NeighborEvent.BAD_LS_REQUEST)
        if isinstance(body, Description) and (reason := _fault(neighbor, sighting, body)):
            return reason
    return RestartReason("it started a new exchange, for a reason that no captured packet shows")


def _fault(neighbor: Neighbor, sighting: Sighting, dd: Description) -> RestartReason | None:
    peer = neighbor.remote.name
    if dd.flags & DD_INIT:
        return RestartReason(f"{peer} started the exchange again", why=Why.PEER_RESTARTED_EXCHANGE)
    theirs = last_description(neighbor.reverse, sighting.time - JUST_BEFORE)
    ours = last_description(neighbor, sighting.time - JUST_BEFORE)
    if theirs is None or ours is None or (theirs.flags, theirs.sequence) == (dd.flags, dd.sequence):
        return None
    if not theirs.flags & DD_INIT and theirs.options != dd.options:
        sentence = f"options change: {peer}'s DBDs went from {theirs.options:#x} to {dd.options:#x}"
        return RestartReason(sentence)
    if not ours.flags & DD_INIT and ours.flags & DD_MASTER == dd.flags & DD_MASTER:
        return RestartReason(f"master bit: {peer} took the same role")
    expected = (ours.sequence + (dd.flags & DD_MASTER)) & 0xFFFFFFFF
    if dd.sequence != expected:
        sentence = f"sequence mismatch: {peer} sent DBD {dd.sequence} where {expected} was due"
        return RestartReason(sentence)
    return None


def last_description(neighbor: Neighbor | None, time: float) -> Description | None:
    """Its last DBD up to that time."""
    sent = neighbor.sent if neighbor else []
    earlier = (sent[index] for index in reversed(range(bisect_right(sent, time, key=BY_TIME))))
    return next(filter(None, map(description_of, earlier)), None)


def _asks_for_unknown(request: Request, sighting: Sighting, history: History) -> bool:
    places = history.areas.get(sighting.header.area), history.external, history.links.get(sighting.segment)
    scopes = [scope for scope in places if scope]
    return any(all(key not in scope.chains for scope in scopes) for key in request.keys(sighting.header.version))
