"""Database exchanges that stopped advancing."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from ospfscope.model.findings import Finding, Rule, Severity
from ospfscope.model.timing import BY_TIME, FOREVER, JUST_BEFORE, between, union
from ospfscope.ospf.checks._sightings import dead_interval, omits
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.interface_machine import InterfaceState
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import description_of, is_repeat
from ospfscope.ospf.wire.packets import DD_INIT
from ospfscope.tuples import NamedTuple

from .pairs import SHORTEST_RETRANSMIT_INTERVAL, NeighborPair
from .sight import may_lack_packets

ENOUGH_COPIES = 3  # two packets in a row may be lost by chance


class Stall(NamedTuple):
    start: float  # of the last progress
    end: float
    ongoing: bool
    repeats: list[Sighting]  # the packet that made that progress, and all that followed
    began: float  # the exchange

    @property
    def last_moment(self) -> float:
        return self.end - JUST_BEFORE


def stalls(network: Network, pair: NeighborPair, patience: float) -> Iterator[Stall]:
    for began, end in unfinished(pair):
        until_seen = min(end, pair.segment.link.end)
        if end < FOREVER and until_seen - began < patience:
            continue
        packets = pair.sent(began, end)
        for since, until in pairwise([began, *(packet.time for packet in _progress(packets)), until_seen]):
            is_last = until == until_seen
            after = len(packets) if is_last else bisect_left(packets, until, key=BY_TIME)
            repeats = packets[bisect_left(packets, since, key=BY_TIME) : after]
            stall = Stall(since, until, is_last and end == FOREVER, repeats, began)
            if _lasted(network, pair, stall, patience) or _fills_the_capture(pair, stall):
                yield stall


def stall_finding(rule: Rule, pair: NeighborPair, found: list[Stall]) -> partial[Finding]:
    """What a stalled exchange and its causes have in common. It still needs a summary, a detail and evidence."""
    return partial(
        Finding,
        rule,
        Severity.ERROR if found[-1].ongoing else Severity.WARNING,
        routers=pair.routers,
        first_seen=found[0].start,
        last_seen=found[-1].end,
        ongoing=found[-1].ongoing,
        count=len(found),
        link=pair.segment.name,
        area=pair.forward.local.area,
    )


def is_initial(packet: Sighting) -> bool:
    return (dd := description_of(packet)) is not None and bool(dd.flags & DD_INIT)


def unfinished(pair: NeighborPair) -> list[tuple[float, float]]:
    """The times when either end was between ExStart and Loading."""
    return union(
        (entered.time, left.time if left else FOREVER)
        for view in pair.directions
        for entered, left in view.spells(NeighborState.EXSTART, NeighborState.LOADING)
    )


def _lasted(network: Network, pair: NeighborPair, stall: Stall, patience: float) -> bool:
    if stall.end - stall.start < patience or stall.end - _waited_until(pair, stall) < patience:
        return False
    if stall.repeats and stall.repeats[-1].time - stall.repeats[0].time >= min(patience, stall.end - stall.start) / 2:
        # The cut end of a request may have changed from one copy to the next.
        return not all(packet.header.truncated and description_of(packet) is None for packet in stall.repeats[1:])
    # Silence is also what an exchange looks like whose end the capture missed.
    return not may_lack_packets(network, pair.segment, stall.start, stall.end)


def _fills_the_capture(pair: NeighborPair, stall: Stall) -> bool:
    """It began out of sight, so its length is unknown. Neither router is Waiting, for both keep sending DBDs."""
    if not stall.ongoing or stall.start - pair.segment.link.start > 2 * RETRANSMIT_INTERVAL:
        return False
    if any(not end.hellos or omits(end.hellos[0], other.router_id) for end, other in (pair.ends, pair.ends[::-1])):
        return False
    return pair.backward is not None and all(_keeps_repeating(view.sent) for view in pair.directions)


def _keeps_repeating(sent: list[Sighting]) -> bool:
    last = [packet for packet in sent if description_of(packet)][-ENOUGH_COPIES:]
    return len(last) == ENOUGH_COPIES and all(
        is_repeat(before, after) and after.time - before.time >= SHORTEST_RETRANSMIT_INTERVAL
        for before, after in pairwise(last)
    )


def _progress(packets: list[Sighting]) -> list[Sighting]:
    """The packets that took the exchange further than it had been. Starting over and getting as far is no progress."""
    progress, furthest = [], 0
    steps: set[object] = set()
    sequences: set[int] = set()
    for packet in packets:
        dd = description_of(packet)
        if dd is None:
            steps.add(packet.body)
        elif not dd.flags & DD_INIT:
            steps.add((dd.flags, dd.sequence))
            sequences.add(dd.sequence)
        elif dd.sequence not in sequences and len(steps) > 1:
            steps.clear()
            sequences.clear()
        if len(steps) > furthest:
            progress.append(packet)
            furthest = len(steps)
    return progress


def _waited_until(pair: NeighborPair, stall: Stall) -> float:
    """A router that is Waiting ignores DBDs, and its peer rightly repeats them."""
    latest = stall.start
    for end in pair.ends:
        if end.state_at(stall.end) is InterfaceState.WAITING and end.network_type.elects:
            return stall.end
        if not end.hellos and all(map(is_initial, stall.repeats)):  # nothing shows whether it was Waiting
            latest = max(latest, stall.start + max(map(dead_interval, pair.ends)))
        changes = between(end.transitions, stall.start, stall.end)
        latest = max([latest, *(it.time for it in changes if it.old is InterfaceState.WAITING)])
    return latest
