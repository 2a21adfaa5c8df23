"""Whether the capture of a link can be trusted to show what was not sent."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict

from ospfscope.ospf.intake.skips import skipped_packets
from ospfscope.ospf.intake.traffic import Segment
from ospfscope.ospf.replay.history import IN_FLIGHT
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, hello_of, overdue_after
from ospfscope.ospf.wire.packets import PacketType

_NEARBY_SECONDS = 300  # a capture that lost a frame this near may have lost others that left no trace


def may_lack_packets(network: Network, segment: Segment, start: float, end: float) -> bool:
    """True if it shows one direction only, or has holes, cut packets or lost frames around that time."""
    link = segment.link
    if segment.one_sided or link.may_have_dropped(start, end):
        return True
    if any(since <= end and start <= until for since, until in link.blind):
        return True
    known = _loss_times(network)
    if segment not in known:
        known[segment] = sorted(
            [*_signs_of_loss(segment, _interfaces(network)[segment]), *_lone_acks(network)[segment]]
        )
    times = known[segment]
    return bisect_left(times, start - _NEARBY_SECONDS) < bisect_left(times, end + _NEARBY_SECONDS)


@once_per_network
def _loss_times(network: Network) -> dict[Segment, list[float]]:
    """Filled as segments are asked for, which few are."""
    return {}


@once_per_network
def _interfaces(network: Network) -> dict[Segment, list[Interface]]:
    return defaultdict(list, network.segments)


@once_per_network
def _lone_acks(network: Network) -> dict[Segment, list[float]]:
    """The times of acks for instances that no captured update had carried."""
    found: defaultdict[Segment, list[float]] = defaultdict(list)
    chains = (chain for scope in network.history.scopes() for chain in scope.chains.values())
    for first in (lsa.sightings[0] for chain in chains for lsa in chain):
        if first.header.type is PacketType.ACK and first.time > first.segment.link.start + IN_FLIGHT:
            found[first.segment].append(first.time)
    return found


def _signs_of_loss(segment: Segment, interfaces: list[Interface]) -> list[float]:
    times = [skip.end for skip in skipped_packets(segment)]
    times += segment.non_hellos.where(lambda it: it.header.truncated and it.header.type is not PacketType.HELLO).times()
    for interface in interfaces:
        for before, after in interface.hellos.pauses(min(map(overdue_after, interface.distinct_hellos), default=0)):
            is_late = overdue_after(before) < after.time - before.time < hello_of(before).dead_interval
            if is_late and hello_of(after).neighbors:  # else it had restarted
                times.append(after.time)
    return times
