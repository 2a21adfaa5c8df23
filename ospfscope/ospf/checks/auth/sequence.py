"""Cryptographic sequence numbers, by which a receiver tells a new packet from a replayed one."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from operator import le, lt
from typing import Any

from ospfscope.capture.table import row_numbers
from ospfscope.model.addresses import is_multicast
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mentions
from ospfscope.model.timing import JUST_BEFORE, between
from ospfscope.model.words import counted, duration, joined
from ospfscope.ospf.checks._sightings import dead_interval, is_recent, omits, seen_in
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.checks.exchange.deliveries import deliveries, refused_equal_numbers
from ospfscope.ospf.checks.exchange.stalls import ENOUGH_COPIES
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.intake.traffic import Sighting, Sightings
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, hello_of
from ospfscope.ospf.replay.transitions import Transition
from ospfscope.ospf.wire.auth import DigestResult, Key, verify
from ospfscope.ospf.wire.names import PACKET_NAMES
from ospfscope.ospf.wire.packets import AuthKind, PacketType
from ospfscope.tuples import NamedTuple

from .practice import signed_packets

BACKWARDS = Rule(
    code="auth-sequence-backwards",
    layer=Layer.PATH,
    title="A cryptographic sequence number goes backwards",
    meaning="A receiver discards a packet whose sequence number is below the last that it accepted from that "
    "neighbor. Dips within a burst mean that the path reorders packets. A lasting drop means that the sender "
    "restarted or its clock was set back. A lone old packet is a late or replayed copy.",
    on_the_wire="The number in the authentication field or trailer falls. With the OSPFv3 trailer and RFC 7474, each "
    "packet type is counted apart and a repeat is refused too.",
    fix="keep OSPF packets in one queue and on one member of a bundle, so that they stay in order",
    reference="RFC 2328 D.5.3; RFC 7166 4.1; RFC 7474 2",
    breaks_adjacency=True,
)
EQUAL_REFUSED = Rule(
    code="auth-sequence-refused",
    layer=Layer.CONFIGURATION,
    title="A neighbor refuses equal sequence numbers",
    meaning="RFC 2328 lets a router send several packets with one cryptographic sequence number, and those that "
    "count seconds do. A neighbor that demands a higher number each time drops all but the first of each burst.",
    on_the_wire="Each DBD, request or update that repeats the previous packet's number has to be sent again, while "
    "those with a higher number are answered.",
    fix="make the receiver accept equal numbers, or update the sender so that it counts every packet",
    reference="RFC 2328 D.3 and D.5.3",
    breaks_adjacency=True,
)

_BURST_SECONDS = 1


class _Step(NamedTuple):
    low: Sighting
    high: Sighting  # the earlier packet with the higher number


@check(BACKWARDS, EQUAL_REFUSED)
def sequence_numbers(context: CheckContext) -> Iterator[Finding]:
    for interface in context.network.interfaces:
        packets = _authentic(signed_packets(interface), context.keys)
        if not packets:
            continue
        dips, resets = _steps_back(packets, dead_interval(interface))
        if dips:
            yield _dips(context.network, interface, dips, packets)
        if resets:
            yield _resets(interface, resets)
        for neighbor in () if dips else interface.neighbors.values():
            if refused := refused_equal_numbers(deliveries(context.network, neighbor)):
                yield _refusal(neighbor, refused)


def _authentic(packets: Sightings, keys: Sequence[Key]) -> Sightings:
    """A packet that fails its digest does not move a receiver's counter. If all fail, the supplied key is wrong."""
    if not keys:
        return packets
    good = (
        seen.row for seen in packets if verify(seen.datagram, seen.packet, keys).verdict is not DigestResult.INVALID
    )
    return packets.with_rows(row_numbers(good)) or packets


def _steps_back(packets: Sightings, dead: float) -> tuple[list[_Step], list[_Step]]:
    """Dips, from which the numbers recover; and resets, after which they count on from the lower value."""
    dips: list[_Step] = []
    resets: list[_Step] = []
    highest: dict[tuple[int, int], Sighting] = {}
    pending: list[_Step] = []
    numbers = list(packets.sequences())
    is_in_order = le if packets[0].header.auth.kind is AuthKind.CRYPTOGRAPHIC else lt
    if all(map(is_in_order, numbers, numbers[1:])):
        return dips, resets
    accepted = packets[0].time
    for seen in packets:
        if seen.time - accepted > dead:  # the neighbor went Down, and its counter with it
            highest.clear()
        high = highest.get(_counter(seen))
        if high is None or not _is_stale(seen, high):
            if pending and high is not None:
                dips += pending
                pending = []
            highest[_counter(seen)], accepted = seen, seen.time
            continue
        pending.append(_Step(seen, high))
        if seen.header.type is PacketType.HELLO and _counts_on(pending):
            resets.append(pending[0])
            highest, pending, accepted = {_counter(seen): seen}, [], seen.time
    return dips + pending, resets


def _counter(seen: Sighting) -> tuple[int, int]:
    auth = seen.header.auth
    return auth.key_id, 0 if auth.kind is AuthKind.CRYPTOGRAPHIC else seen.header.type


def _is_stale(seen: Sighting, high: Sighting) -> bool:
    if _unicast(seen) and _unicast(high) and seen.envelope.destination != high.envelope.destination:
        return False  # no receiver got both
    number, top = seen.sequence, high.sequence
    return number < top or (number == top and seen.header.auth.kind is not AuthKind.CRYPTOGRAPHIC)


def _unicast(seen: Sighting) -> bool:
    return not is_multicast(seen.envelope.destination, seen.envelope.ip_version)


def _counts_on(pending: list[_Step]) -> bool:
    first = next(step.low for step in pending if step.low.header.type is PacketType.HELLO)
    last = pending[-1].low
    return last.time - first.time >= _BURST_SECONDS / 2 and last.sequence > first.sequence


def _losses(interface: Interface) -> list[tuple[Interface, Transition]]:
    """Each time that a neighbor dropped an adjacency with it, or an exchange."""
    views = ((remote, remote.neighbors.get(interface)) for remote in interface.neighbors)
    return [
        (remote, out)
        for remote, view in views
        if view
        for _, out in view.spells(NeighborState.EXCHANGE)
        if out is not None
    ]


def _example(step: _Step) -> str:
    low, high = step
    return (
        f"The {PACKET_NAMES[low.header.type]} in frame {low.frame.number} has {low.sequence}, "
        f"{duration(low.time - high.time)} after {high.sequence} in frame {high.frame.number}."
    )


def _with_evidence(steps: list[_Step]) -> dict[str, Any]:
    return {"evidence": [seen.frame for step in steps[:25] for seen in reversed(step)]}


def _dips(network: Network, interface: Interface, dips: list[_Step], packets: Sightings) -> Finding:
    """A capture can swap frames itself, so a dip is a fault only when harm follows or the packet is an old copy."""
    dead, times = dead_interval(interface), [step.low.time for step in dips]
    losses = [
        remote
        for remote, loss in _losses(interface)
        if bisect_right(times, loss.time) - bisect_left(times, loss.time - 2 * dead) >= 2
    ]
    first_sent = {seen.datagram.payload: seen.time for seen in reversed(packets)}
    copies = [step for step in dips if step.low.time - first_sent[step.low.datagram.payload] > _BURST_SECONDS]
    found = (it for neighbor in interface.neighbors.values() for it in deliveries(network, neighbor))
    resent = {it.packet.row for it in found if not it.taken}
    repeated = sum(step.low.row in resent for step in dips)
    peers = list(dict.fromkeys(remote.router_id for remote in losses))
    if len(copies) * 2 > len(dips):
        what, fix = "appeared again with old sequence numbers", "find what repeats old frames: a loop, or another host"
        remark = f"{counted(len(copies), 'packet')} matched earlier ones byte for byte."
    else:
        what, fix = "came out of order by their cryptographic sequence numbers", ""
        remark = f"{repeated:,} had to be sent again." if repeated else ""
    harmful = bool(losses or copies) or repeated >= ENOUGH_COPIES
    if losses:
        remark += f" {joined(mentions(peers))} lost the adjacency {counted(len(losses), 'time')}, "
        remark += "each soon after such packets."
    elif not harmful:
        remark += " No harm is seen, so the capture itself may have swapped them."
    return Finding(
        BACKWARDS,
        Severity.ERROR if len(losses) > 1 else Severity.WARNING if harmful else Severity.INFO,
        f"{counted(len(dips), 'packet')} of {interface.name} on {interface.segment.name} {what}",
        f"{_example((copies or dips)[0])} {remark.strip()}",
        routers=(interface.router_id, *peers),
        ongoing=len(dips) >= ENOUGH_COPIES and is_recent(dips[-1].low, dead),
        confidence=Confidence.CERTAIN if harmful else Confidence.POSSIBLE,
        effect="receivers discard such packets as replays",
        fix=fix,
        **seen_in([step.low for step in dips]) | _with_evidence(dips),
    )


def _resets(interface: Interface, resets: list[_Step]) -> Finding:
    """A fault where a neighbor went on ignoring it until its dead timer expired."""
    dead = dead_interval(interface)
    losses = sorted(_losses(interface), key=lambda loss: loss[1].time)
    harmful = [(step, found) for step in resets if (found := _timed_out(interface, step, losses))]
    first = harmful[0][0] if harmful else resets[0]
    timeouts = [timeout for _, found in harmful for timeout in found]
    peers = [remote.router_id for remote, _ in timeouts]
    running = _still_has_neighbors(interface, first.low.time)
    cause = "It kept its neighbors, so its clock or counter was set back." if running else "It had restarted OSPF."
    finding = Finding(
        BACKWARDS,
        Severity.WARNING if harmful else Severity.INFO,
        f"the cryptographic sequence number of {interface.name} went backwards on {interface.segment.name}",
        f"{_example(first)} {cause}",
        routers=(interface.router_id, *peers),
        ongoing=False,
        effect=f"neighbors drop its packets as replays until their dead timer ({dead} s) expires",
        fix=f"check the clock of {interface.name}"
        if running
        else f"update {interface.name} to software that keeps its sequence number across restarts; until then, expect "
        f"an outage of {dead} s after each",
        **seen_in([step.low for step in resets]) | _with_evidence([first, *resets]),
    )
    if harmful:
        ignored = duration(harmful[0][1][-1][1] - first.low.time)
        finding.summary += f", and {joined(mentions(peers))} ignored it for {ignored}"
        finding.detail += " Its Hellos kept coming, yet the neighbor's dead timer expired."
        finding.last_seen = max(finding.last_seen, *(time for _, time in timeouts))
    return finding


def _timed_out(
    interface: Interface, reset: _Step, losses: list[tuple[Interface, Transition]]
) -> list[tuple[Interface, float]]:
    """The neighbors that dropped it one dead interval after its last high number, and when."""
    start, dead = reset.high.time, dead_interval(interface)
    first, last = (bisect_left(losses, time, key=lambda loss: loss[1].time) for time in (start - 1, start + 2 * dead))
    found = []
    for remote in dict.fromkeys(remote for remote, _ in losses[first:last]):
        view = remote.neighbors[interface]
        hellos = between(remote.hellos, reset.low.time, start + 2 * dead)
        drop = next((hello for hello in hellos if omits(hello, interface.router_id)), None)
        # One that accepts the lower number sees an empty Hello or a DBD, and starts a new exchange at once.
        if drop and drop.time - start > dead / 2 and not between(view.sent, reset.low.time, start + dead / 2):
            found.append((remote, min(drop.time, start + dead)))
    return found


def _still_has_neighbors(interface: Interface, time: float) -> bool:
    hello = interface.hello_after(time - JUST_BEFORE)
    return hello is not None and bool(hello_of(hello).neighbors)


def _refusal(neighbor: Neighbor, refused: list[Sighting]) -> Finding:
    sender, receiver = neighbor.local, neighbor.remote
    ongoing = is_recent(refused[-1], max(dead_interval(sender), 2 * RETRANSMIT_INTERVAL))
    is_full = all(view and view.state is NeighborState.FULL for view in (neighbor, neighbor.reverse))
    return Finding(
        EQUAL_REFUSED,
        Severity.ERROR if ongoing and not is_full else Severity.WARNING,
        f"{receiver.name} drops the packets of {sender.name} on {sender.segment.name} that repeat a cryptographic "
        "sequence number",
        f"{len(refused):,} packets that had the same number as the packet before went unanswered, while those with a "
        "higher number were answered, whatever their size. RFC 2328 allows an equal number.",
        routers=(sender.router_id, receiver.router_id),
        ongoing=ongoing,
        confidence=Confidence.PROBABLE,
        effect="the database exchange and flooding advance by one packet for each retransmission timer",
        fix=f"make {receiver.name} accept equal numbers, by a setting or a software update; or update {sender.name} "
        "so that it counts every packet",
        **seen_in(refused),
    )
