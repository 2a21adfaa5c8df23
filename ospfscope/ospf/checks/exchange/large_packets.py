"""Paths that carry less than the routers' MTU. Before the drop a capture shows the large packet; behind it, a gap."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ospfscope.capture.icmp import IcmpCause
from ospfscope.model.findings import Confidence, Correction, Finding, Layer, Rule, Setting
from ospfscope.model.timing import JUST_BEFORE, between
from ospfscope.ospf.checks._sightings import omits
from ospfscope.ospf.checks.hello._hello_runs import with_address
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.conversation.restarts import last_description
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, description_of, to_group
from ospfscope.ospf.wire.names import PACKET_NAMES
from ospfscope.ospf.wire.packets import DD_INIT, DD_MASTER, DD_MORE, PacketType, Request
from ospfscope.tuples import NamedTuple

from .deliveries import deliveries, packets_to, refused_equal_numbers
from .icmp import complainer_text, errors_about
from .pairs import SHORTEST_RETRANSMIT_INTERVAL, NeighborPair
from .stalls import ENOUGH_COPIES, Stall, is_initial

LARGE_PACKETS = Rule(
    code="large-packets-dropped",
    layer=Layer.PATH,
    title="The link drops large packets",
    meaning="Both routers have the same MTU, but the path between them has a smaller one: a switch, a tunnel or a "
    "leased circuit. Hellos pass. A full DBD or LS Update does not, so the fault may first show when the LSDB has "
    "grown.",
    on_the_wire="Small packets are answered, while one large packet is retransmitted again and again. Behind the "
    "drop, a router's small packets arrive and the large DBD or LS Update that it owes never does.",
    fix="raise the MTU of the path between them, or lower the IP MTU on both ends to what the path carries; on some "
    "routers an MTU change resets the interface",
    reference="RFC 2328 10.8 and A.1",
    breaks_adjacency=True,
)

LARGE = 576  # every IP path carries this much
_FIND_THE_LIMIT = "ping across the link without fragmentation, at falling sizes, to find the path MTU"


class LargeDrop(NamedTuple):
    sender: Interface
    receiver: Interface
    proof: str
    evidence: list[Sighting]
    passes: int  # the largest packet that is known to arrive
    dropped: int | None  # None if the capture point lies behind the drop
    confidence: Confidence = Confidence.PROBABLE


def seen_drop(network: Network, neighbor: Neighbor, copies: list[Sighting]) -> LargeDrop | None:
    """For packets to that neighbor that had no effect. None if their size does not set them apart."""
    sender, receiver = neighbor.local, neighbor.remote
    size = min(copy.datagram.size for copy in copies)
    start, end = min(copy.time for copy in copies), max(copy.time for copy in copies)
    found = deliveries(network, neighbor)
    taken = [it.packet for it in found if it.taken and it.packet.time < end]
    if size <= LARGE or not sender.hellos or refused_equal_numbers(found):
        return None
    if any(packet.datagram.size >= size and packet.time >= start for packet in taken):
        return None
    passes = max((it.datagram.size for it in (*taken, sender.hellos[-1]) if it.datagram.size < size), default=0)
    proof = (
        f"{with_address(sender)} sent {len(copies):,} {PACKET_NAMES[copies[0].header.type]}s of {size} bytes or more, "
        f"and {with_address(receiver)} acted on none, though it takes packets of {passes} bytes."
    )
    return LargeDrop(sender, receiver, proof, copies, passes, size) if passes else None


def unseen_drop(network: Network, pair: NeighborPair, stall: Stall) -> LargeDrop | None:
    """A router's small packets arrive, and the large one that the exchange is waiting for does not."""
    if pair.segment.one_sided:
        return None
    for waiting in pair.directions:
        sender, receiver = waiting.remote, waiting.local
        hellos = between(sender.hellos, stall.start, stall.end)
        if not hellos or omits(hellos[-1], receiver.router_id):
            continue
        arrived = packets_to(network, sender, receiver, stall.began - RETRANSMIT_INTERVAL, stall.end)
        passes = max(packet.datagram.size for packet in (*arrived, hellos[-1]))
        # They must have come the way that the missing packet would, or else it is unicast that fails.
        same_way = not all(map(to_group, arrived)) or all(map(to_group, waiting.sent[-1:]))
        if same_way and all(packet.datagram.size <= LARGE for packet in arrived if packet.time > stall.start):
            for owed, confidence in _owed(network, waiting, stall):
                proof = f"{owed} Packets of {passes} bytes from {with_address(sender)} do arrive."
                evidence = [*stall.repeats, hellos[-1]]
                return LargeDrop(sender, receiver, proof, evidence, passes, None, confidence)
    return None


def _owed(network: Network, waiting: Neighbor, stall: Stall) -> Iterator[tuple[str, Confidence]]:
    """What `local` waits for, if that is likely to be large."""
    sender, receiver = waiting.remote, waiting.local
    own = between(waiting.sent, stall.start - JUST_BEFORE, stall.end)
    ours, theirs = last_description(waiting, stall.end), last_description(waiting.reverse, stall.end)
    later = packets_to(network, sender, receiver, stall.start + SHORTEST_RETRANSMIT_INTERVAL, stall.end)
    requests = [packet for packet in own if packet.header.type is PacketType.REQUEST]
    if len(requests) >= ENOUGH_COPIES and (size := _requested_size(network, requests[-1])) > LARGE:
        yield (
            f"{receiver.name} asked {len(requests)} times for {size:,} bytes of LSAs, and no LS Update with them came.",
            Confidence.PROBABLE,
        )
    if ours is None or any(map(description_of, later)):
        return
    is_past_two_way = theirs is not None or sender.network_type.always_adjacent
    if sum(map(is_initial, own)) >= ENOUGH_COPIES and receiver.router_id > sender.router_id and is_past_two_way:
        yield (
            f"{sender.name} would retransmit its initial DBD if it were still in ExStart. So it seems to have answered "
            f"{receiver.name}, with a DBD full of LSA headers that never arrived.",
            Confidence.PROBABLE if theirs and theirs.flags & DD_INIT else Confidence.POSSIBLE,
        )
    elif theirs and theirs.flags & DD_MORE and not ours.flags & DD_MASTER and ours.sequence == theirs.sequence:
        yield (
            f"{sender.name} is master and has more to describe. It stopped retransmitting its last DBD, so it got the "
            "reply, yet its next DBD never arrived.",
            Confidence.PROBABLE,
        )


def _requested_size(network: Network, request: Sighting) -> int:
    history, body = network.history, request.body
    scopes = [scope for scope in (history.areas.get(request.header.area), history.external) if scope]
    keys = body.keys(network.version) if isinstance(body, Request) else []
    return sum(scope.chains[key][-1].length for key in keys for scope in scopes if key in scope.chains)


def large_packets(network: Network, drop: LargeDrop, describe: Callable[..., Finding], effect: str) -> Finding:
    """`describe` makes a Finding from its summary, detail and evidence."""
    sender, receiver = drop.sender, drop.receiver
    doubt = "" if drop.dropped else "probably " if drop.confidence is Confidence.PROBABLE else "perhaps "
    finding = describe(
        f"large packets from {sender.name} {doubt}do not reach {receiver.name} on {sender.segment.name}",
        drop.proof,
        evidence=[packet.frame for packet in drop.evidence],
        confidence=drop.confidence,
        values={"passes": drop.passes} | ({"dropped": drop.dropped} if drop.dropped else {}),
        effect=effect,
        next_step=_FIND_THE_LIMIT if sender.mtu and receiver.mtu else f"compare the two MTUs, then {_FIND_THE_LIMIT}",
    )
    if too_big := [it for it in errors_about(network, sender, receiver, [IcmpCause.TOO_BIG]) if it.error.mtu]:
        mtu = too_big[-1].error.mtu
        finding.detail += f" {complainer_text(network, too_big[-1], sender)} reports a path MTU of {mtu} by ICMP."
        finding.confidence, finding.next_step = Confidence.CERTAIN, ""
        finding.evidence = [too_big[-1].datagram.frame, *finding.evidence[:-1]]
        finding.corrections = tuple(Correction(it.router_id, Setting.MTU, mtu, it.mtu) for it in (sender, receiver))
    elif drop.dropped and sender.mtu and sender.mtu == receiver.mtu:
        finding.detail += f" Both have MTU {sender.mtu}, so the path MTU is below {drop.dropped}."
    return finding
