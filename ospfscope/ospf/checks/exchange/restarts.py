"""Database exchanges that start over (RFC 2328 10.6 and 10.7)."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator

from ospfscope.model.findings import Finding, Layer, Rule, Severity
from ospfscope.model.repeats import densest
from ospfscope.model.settings import Thresholds
from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.history.outages import OspfLoss, losses
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.neighbor_machine import NeighborEvent, NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Neighbor
from ospfscope.ospf.replay.transitions import Transition, Why
from ospfscope.tuples import NamedTuple

from .pairs import NeighborPair, exchanging_pairs

RESTART = Rule(
    code="exchange-restart",
    layer=Layer.PATH,
    title="The database exchange starts over",
    meaning="A router that gets a DBD out of sequence or with other options (SeqNumberMismatch), or a request for an "
    "LSA that it does not have (BadLSReq), goes back to ExStart. Once is harmless. Again and again, it points to "
    "reordered or duplicated packets, a third router on a point-to-point link, or a bug.",
    on_the_wire="A router that was in Exchange or beyond sends an initial DBD.",
    fix="look for what reorders or duplicates packets on the link; if nothing does, send this capture to the vendor",
    reference="RFC 2328 10.6 and 10.7",
    breaks_adjacency=True,
)

_EVENTS = NeighborEvent.SEQUENCE_MISMATCH, NeighborEvent.BAD_LS_REQUEST
_SHOWN = 10


class _Setback(NamedTuple):
    transition: Transition
    neighbor: Neighbor


@check(RESTART)
def exchange_restarts(context: CheckContext) -> Iterator[Finding]:
    for pair in exchanging_pairs(context.network):
        if setbacks := _setbacks(context.network, pair):
            yield _finding(pair, setbacks, context.thresholds)


def _setbacks(network: Network, pair: NeighborPair) -> list[_Setback]:
    """When one starts over, the other must follow. Only the one that began it counts."""
    found = [
        _Setback(transition, view)
        for view in pair.directions
        for transition in view.transitions
        if transition.event in _EVENTS and not transition.graceful and not _ends_adjacency(network, transition, view)
    ]
    found.sort(key=lambda setback: setback.transition.time)
    return [
        setback
        for before, setback in zip([None, *found], found, strict=False)
        if not (
            before and before.neighbor is not setback.neighbor and setback.transition.why is Why.PEER_RESTARTED_EXCHANGE
        )
    ]


def _ends_adjacency(network: Network, restart: Transition, view: Neighbor) -> bool:
    """That is reported as adjacency-lost, with the same reason."""
    if restart.old is not NeighborState.FULL:
        return False
    lost = _losses_by_ends(network).get(frozenset((view.local, view.remote)), [])
    index = bisect_right(lost, restart.time, key=BY_TIME)
    return bool(index) and restart.time <= lost[index - 1].until


@once_per_network
def _losses_by_ends(network: Network) -> dict[object, list[OspfLoss]]:
    found: dict[object, list[OspfLoss]] = {}
    for loss in losses(network):
        if loss.neighbor and not loss.reelected:
            found.setdefault(frozenset((loss.neighbor.local, loss.neighbor.remote)), []).append(loss)
    return found


def _finding(pair: NeighborPair, setbacks: list[_Setback], thresholds: Thresholds) -> Finding:
    times = [setback.transition.time for setback in setbacks]
    recurs = densest(times, thresholds.flap_window_seconds) >= thresholds.flap_cycles
    ongoing = recurs and any(NeighborState.EXSTART <= view.state < NeighborState.FULL for view in pair.directions)
    reasons = Counter(f"{view.local.name} went back to ExStart: {transition.reason}" for transition, view in setbacks)
    how_often = "once" if len(times) == 1 else f"{len(times):,} times"
    provoking = (pair.sent(time - RETRANSMIT_INTERVAL, time)[-2:] for time in times[:_SHOWN])
    return Finding(
        RESTART,
        Severity.ERROR if ongoing else Severity.WARNING if recurs else Severity.INFO,
        f"{pair.names} fell back to ExStart {how_often} on {pair.segment.name}",
        " ".join(f"{reason} ({n} times)." if n > 1 else f"{reason}." for reason, n in reasons.most_common(2)),
        routers=pair.routers,
        first_seen=times[0],
        last_seen=pair.segment.link.end if ongoing else times[-1],
        ongoing=ongoing,
        evidence=[packet.frame for packets in provoking for packet in packets],
        count=len(times),
        link=pair.segment.name,
        area=pair.forward.local.area,
        effect="no route crosses the adjacency until an exchange finishes",
    )
