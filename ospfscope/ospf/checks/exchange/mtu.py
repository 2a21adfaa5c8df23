"""Neighbors whose DBDs give different MTUs (RFC 2328 10.6)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from enum import IntEnum

from ospfscope.model.findings import Correction, Finding, Layer, Rule, Setting, Severity
from ospfscope.model.timing import JUST_BEFORE
from ospfscope.model.words import joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.checks.hello._hello_runs import with_address
from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.records import Interface, description_of
from ospfscope.tuples import NamedTuple

from .pairs import NeighborPair, exchanging_pairs
from .stalls import is_initial, stalls

MTU = Rule(
    code="mtu-mismatch",
    layer=Layer.CONFIGURATION,
    title="MTU mismatch",
    meaning="A router drops a DBD that gives a larger MTU than its own; one byte is enough, and BIRD refuses any "
    "difference. The adjacency is stuck in ExStart or Exchange. With mtu-ignore it forms, but a large LS Update may "
    "then never arrive. An MTU that is changed on a Full adjacency does no harm until that next restarts.",
    on_the_wire="The Interface MTU fields of the two routers' DBDs differ, and the initial DBD is retransmitted.",
    fix="set the same IP MTU on both ends; on some routers an MTU change resets the interface",
    reference="RFC 2328 10.6",
    breaks_adjacency=True,
)

_SAME_ATTEMPT_SECONDS = 60  # longer than any RxmtInterval in use


class _Outcome(IntEnum):
    CORRECTED = 0
    IGNORED = 1
    STUCK = 2


class _MtuMismatch(NamedTuple):
    pair: NeighborPair
    unequal: list[tuple[Sighting, Sighting]]
    mtus: dict[Interface, int]
    outcome: _Outcome

    @property
    def last(self) -> float:
        return self.unequal[-1][1].time


@check(MTU)
def mtu_mismatches(context: CheckContext) -> Iterator[Finding]:
    """One router with the wrong MTU is one finding, however many neighbors it has."""
    found = [mismatch for pair in exchanging_pairs(context.network) if (mismatch := _mismatch(context, pair))]
    if not found:
        return
    votes = {segment: Counter(it.mtu for it in interfaces) for segment, interfaces in context.network.segments}
    groups: defaultdict[tuple[Interface, int, _Outcome], list[_MtuMismatch]] = defaultdict(list)
    for mismatch in found:
        odd, other = sorted(mismatch.mtus, key=lambda end: _standing(end, mismatch.mtus[end], votes))
        groups[odd, mismatch.mtus[other], mismatch.outcome].append(mismatch)
    for (odd, right, _), mismatches in groups.items():
        yield _finding(odd, right, mismatches, votes[odd.segment])


def _standing(end: Interface, mtu: int, votes: dict[Segment, Counter[int | None]]) -> tuple[int, int]:
    """The MTU of most routers of the link is taken for right; failing that the smaller, which the path carries."""
    adjacent = {it.remote for it in end.neighbors.values() if it.state is NeighborState.FULL and not it.remote.mtu}
    return votes[end.segment][mtu] + len(adjacent), -mtu


def _mtu(packet: Sighting) -> int:
    return dd.mtu if (dd := description_of(packet)) else 0


def _mismatch(context: CheckContext, pair: NeighborPair) -> _MtuMismatch | None:
    if len({_mtu(packet) for view in pair.directions for packet in view.sent} - {0}) < 2:  # 0 on a virtual link
        return None
    latest: dict[int, Sighting] = {}
    unequal: list[tuple[Sighting, Sighting]] = []
    for packet in filter(_mtu, pair.sent()):
        other = next((dd for source, dd in latest.items() if source != packet.envelope.source), None)
        latest[packet.envelope.source] = packet
        if other and _mtu(other) != _mtu(packet) and packet.time - other.time < _SAME_ATTEMPT_SECONDS:
            unequal.append((other, packet))
    corrected = len({_mtu(packet) for packet in latest.values()}) == 1
    if len(unequal) <= corrected:  # a lone unequal pair is just the two ends changing together
        return None
    by_address = {packet.envelope.source: _mtu(packet) for packet in unequal[-2 if corrected else -1]}
    mtus = {end: by_address[end.address] for end in pair.ends if end.address in by_address}
    if len(mtus) < 2:
        return None
    if corrected:
        return _MtuMismatch(pair, unequal, mtus, _Outcome.CORRECTED)
    accepted = not any(map(is_initial, latest.values()))
    stuck = any(stall.ongoing for stall in stalls(context.network, pair, context.thresholds.stuck_seconds))
    return _MtuMismatch(pair, unequal, mtus, _Outcome.IGNORED if accepted and not stuck else _Outcome.STUCK)


def _finding(odd: Interface, right: int, mismatches: list[_MtuMismatch], votes: Counter[int | None]) -> Finding:
    first, segment = mismatches[0], odd.segment
    outcome, wrong = first.outcome, first.mtus[odd]
    peers = [end for mismatch in mismatches for end in mismatch.mtus if end is not odd]
    ends = list(first.mtus) if len(peers) == 1 else [odd, *peers]
    who = first.pair.names if len(peers) == 1 else f"{odd.name} and its {len(peers):,} neighbors"
    at = first.last - JUST_BEFORE if outcome is _Outcome.CORRECTED else first.last
    detail = f"{with_address(odd)} has MTU {wrong}; {joined(map(with_address, peers))} "
    detail += f"{'has' if len(peers) == 1 else 'have'} MTU {right}."
    if outcome is _Outcome.IGNORED:
        summary = f"MTU mismatch: {who} have different MTUs on {segment.name}, and ignore it"
        effect = f"an LS Update of more than {min(wrong, right)} bytes may never arrive, and then the adjacency fails"
    else:
        verb = "are" if outcome is _Outcome.STUCK else "were"
        summary = f"MTU mismatch: {who} {verb} stuck in {first.pair.stuck_in(at)} on {segment.name}"
        effect = f"the adjacency does not reach Full: {first.pair.views(at)}"
    finding = Finding(
        MTU,
        Severity.ERROR if outcome is _Outcome.STUCK else Severity.WARNING,
        summary,
        detail,
        routers=tuple(end.router_id for end in ends),
        first_seen=min(mismatch.unequal[0][0].time for mismatch in mismatches),
        last_seen=max(mismatch.last for mismatch in mismatches),
        ongoing=outcome is not _Outcome.CORRECTED,
        evidence=[packet.frame for mismatch in mismatches for both in mismatch.unequal for packet in both],
        link=segment.name,
        area=odd.area,
        values={end.name: wrong if end is odd else right for end in ends},
        effect=effect,
    )
    if outcome is _Outcome.CORRECTED:
        finding.detail += " It was then corrected."
        finding.fix = "nothing more: the MTUs now agree"
        return finding
    finding.last_seen = max(finding.last_seen, segment.link.end)
    finding.corrections = (Correction(odd.router_id, Setting.MTU, right, wrong),)
    if votes[right] > votes[wrong] or right > wrong:
        change = f"set the IP MTU of {odd.name} to {right}, as on the other routers of the link"
    else:
        change = f"lower the IP MTU of {odd.name} to {right}, or raise the other if the link carries {wrong}"
    finding.fix = f"{change}; on some routers an MTU change resets the interface"
    return finding
