"""Database exchanges that do not finish, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ospfscope.model.findings import Finding, Layer, Rule
from ospfscope.model.routers import mention
from ospfscope.model.timing import JITTER, JUST_BEFORE, between
from ospfscope.model.words import counted, duration, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.coverage import DEFAULT_DEAD_INTERVAL
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Neighbor, description_of, is_repeat, to_group
from ospfscope.ospf.replay.wiring import announcement
from ospfscope.ospf.wire.names import PACKET_NAMES
from ospfscope.ospf.wire.packets import DD_MASTER, PacketType
from ospfscope.tuples import NamedTuple

from .deliveries import packets_to
from .icmp import errors_by_path
from .large_packets import LARGE, LARGE_PACKETS, large_packets, seen_drop, unseen_drop
from .pairs import NeighborPair, exchanging_pairs
from .stalls import ENOUGH_COPIES, Stall, is_initial, stall_finding, stalls
from .unicast import UNICAST, expires_on_the_way, unicast_blocked

STUCK = Rule(
    code="stuck-state",
    layer=Layer.ADJACENCY,
    title="An adjacency is stuck short of Full",
    meaning="Two routers began to form an adjacency and made no progress. ExStart and Exchange point to the MTU or to "
    "blocked unicast; Loading to an LSA that is dropped or refused; 2-Way to routers that disagree on the DR. A slow "
    "exchange that advances is not stuck, and 2-Way between two DROthers is normal.",
    on_the_wire="The same DBD or LS Request is retransmitted, with no new one, for longer than the stuck_seconds "
    "threshold; or both routers retransmit one DBD from the start of the capture to its end.",
    fix="remove the cause; the routers then finish by themselves",
    reference="RFC 2328 10.3",
    breaks_adjacency=True,
)
HALF_OPEN = Rule(
    code="half-open-adjacency",
    layer=Layer.PATH,
    title="One router is Full and its neighbor is not",
    meaning="One router has declared the exchange over while the other still has LSAs to describe or to request. "
    "Only one end advertises the link, so no route crosses it, and the router that is Full lacks LSAs.",
    on_the_wire="One router's LSA lists the adjacency, while the other's last DBD has the More bit or its "
    "requests repeat.",
    fix="clear this one neighbor, which carries no routes now; if it comes back, send this capture to the vendor of "
    "the router that is Full",
    reference="RFC 2328 10.8",
    breaks_adjacency=True,
)

_NEXT_STEPS = {
    NeighborState.TWO_WAY: "compare the DR, BDR and network type that each of the two shows",
    NeighborState.EXSTART: "compare the MTUs, and ping the neighbor's address at the full MTU without fragmentation",
    NeighborState.EXCHANGE: "ping at the full MTU without fragmentation, and capture at both ends to see which DBD is "
    "lost",
    NeighborState.LOADING: "capture at both ends, and look in the log for a refused LSA",
}


class _Suspect(NamedTuple):
    """A packet that is sent again and again to no effect."""

    copies: list[Sighting]
    neighbor: Neighbor  # the sender's record of the receiver


@check(STUCK, UNICAST, LARGE_PACKETS, HALF_OPEN)
def stuck_exchanges(context: CheckContext) -> Iterator[Finding]:
    network = context.network
    for pair in exchanging_pairs(network):
        if found := list(stalls(network, pair, context.thresholds.stuck_seconds)):
            stuck = _stuck(pair, found)
            if cause := _cause(network, pair, found):
                stuck.caused_by = cause
                yield cause
            yield stuck


def _stuck(pair: NeighborPair, found: list[Stall]) -> Finding:
    stall = found[-1]
    at, lasted = stall.last_moment, duration(stall.end - stall.start)
    where = f"stuck in {pair.stuck_in(at)} on {pair.segment.name}"
    sent = Counter((packet.header.router_id, packet.header.type) for packet in stall.repeats)
    repeats = joined(f"{counted(n, PACKET_NAMES[kind])} from {mention(who)}" for (who, kind), n in sent.items())
    lowest = min(view.state_at(at) for view in pair.directions)
    return stall_finding(STUCK, pair, found)(
        f"{pair.names} are {where}" if stall.ongoing else f"{pair.names} were {where} for {lasted}",
        f"{pair.views(at)}. For {lasted} the exchange got no further, with {repeats or 'no DBD from either'}.",
        evidence=[packet.frame for packet in stall.repeats or pair.sent(end=stall.end)[-2:]],
        values={view.local.name: str(view.state_at(at)) for view in pair.directions},
        effect="no route crosses this adjacency",
        next_step=_NEXT_STEPS.get(lowest, _NEXT_STEPS[NeighborState.EXSTART]),
    )


def _cause(network: Network, pair: NeighborPair, found: list[Stall]) -> Finding | None:
    """Unequal MTUs, an expired TTL, NAT and refused sequence numbers have checks of their own."""
    stall = found[-1]
    mtus = {dd.mtu for packet in pair.sent(stall.start - 1, stall.end) if (dd := description_of(packet))} - {0}
    if len(mtus) > 1 or expires_on_the_way(network, pair) or any(end.rewritten for end in pair.ends):
        return None
    if half_open := _half_open(pair, found):
        return half_open
    if any(view.state_at(stall.last_moment) < NeighborState.EXSTART for view in pair.directions):
        return None
    suspect = _suspect(network, pair, stall)
    is_large = suspect is not None and suspect.copies[0].datagram.size > LARGE
    if suspect and is_large:
        drop = seen_drop(network, suspect.neighbor, suspect.copies)
    else:
        drop = unseen_drop(network, pair, stall)
    if drop:
        describe = stall_finding(LARGE_PACKETS, pair, found)
        return large_packets(network, drop, describe, "the database exchange cannot finish")
    is_brief = not stall.ongoing and len(found) == 1 and stall.end - stall.start <= DEFAULT_DEAD_INTERVAL + JITTER
    if is_brief and errors_by_path(network).keys().isdisjoint((pair.ends, pair.ends[::-1])):
        return None  # BIRD sits out its wait timer of 40 s, whatever the dead interval, even once it names a DR
    if suspect and not is_large and _only_multicast_passes(pair, stall, suspect.copies):
        return unicast_blocked(network, pair, found, suspect.copies, suspect.neighbor.local)
    return None


def _only_multicast_passes(pair: NeighborPair, stall: Stall, copies: list[Sighting]) -> bool:
    suspected = {copy.row for copy in copies}
    return (
        copies[0].header.type is PacketType.DESCRIPTION
        and not to_group(copies[0])
        and all(is_initial(packet) or packet.row in suspected for packet in stall.repeats)
        and all(end.hellos and to_group(end.hellos[-1]) for end in pair.ends)
    )


def _suspect(network: Network, pair: NeighborPair, stall: Stall) -> _Suspect | None:
    """Of the packets that repeat, the one that answers the others: it is the one that does not arrive."""
    asking = {packet.header.router_id for packet in stall.repeats if packet.header.type is PacketType.REQUEST}
    candidates = []
    for view in pair.directions:
        sender, receiver = view.local, view.remote
        if receiver.router_id in asking:
            sent = packets_to(network, sender, receiver, stall.start, stall.end)
            updates = [packet for packet in sent if packet.header.type is PacketType.UPDATE]
            largest = max((packet.datagram.size for packet in updates), default=0)
            if len(answers := [packet for packet in updates if packet.datagram.size == largest]) >= ENOUGH_COPIES:
                candidates.append((3 if largest > LARGE else 0, _Suspect(answers, view)))
        dds = [packet for packet in between(view.sent, stall.start - JUST_BEFORE, stall.end) if description_of(packet)]
        copies = [packet for packet in dds if is_repeat(packet, dds[-1])]
        if len(copies) >= ENOUGH_COPIES and (dd := description_of(copies[0])):
            rank = 2 if not dd.flags & DD_MASTER else 1 if sender.router_id > receiver.router_id else 0
            candidates.append((rank, _Suspect(copies, view)))
    return max(candidates, key=lambda candidate: candidate[0])[1] if candidates else None


def _half_open(pair: NeighborPair, found: list[Stall]) -> Finding | None:
    stall = found[-1]
    claims = [(view, event) for view in pair.directions if (event := announcement(view, stall.start, stall.end))]
    if len(claims) != 1 or (behind := claims[0][0].reverse) is None:
        return None
    (ahead, event), state = claims[0], behind.state_at(stall.last_moment)
    if state is not NeighborState.EXCHANGE:
        return None
    full, other = ahead.local.name, behind.local.name
    return stall_finding(HALF_OPEN, pair, found)(
        f"{full} sees {other} as Full on {pair.segment.name}, while {other} is still in {state}",
        f"The LSA of {full} lists the adjacency, but {other} had not finished its DBDs.",
        evidence=[event.change.after.frame, *(packet.frame for packet in pair.sent(end=stall.end)[-4:])],
        values={full: "Full", other: str(state)},
        effect=f"no route crosses the link, and {full} may lack LSAs",
    )
