"""An LSA that a router took on one captured link and never flooded on another. An ack is no proof that it did."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter

from ospfscope.capture.vantage.clocks import UNSEEN_OFFSET
from ospfscope.model.findings import Confidence
from ospfscope.model.routers import mention
from ospfscope.model.timing import between
from ospfscope.model.words import duration
from ospfscope.ospf.checks.exchange.sight import may_lack_packets
from ospfscope.ospf.checks.exchange.stalls import ENOUGH_COPIES
from ospfscope.ospf.checks.quiet.contact import steady_peers
from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.history import ROUTE_KINDS, Change, Instance
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface
from ospfscope.ospf.wire.lsa import Scope
from ospfscope.ospf.wire.names import lsa_name
from ospfscope.ospf.wire.packets import PacketType

from .chains import stands
from .differences import Difference, Proof, version_text

_MIN_LS_ARRIVAL = 1  # RFC 2328 appendix B
_SEGMENT = attrgetter("segment")

_Links = dict[int, dict[int | None, list[Interface]]]


def not_passed_on(network: Network, patience: float) -> Iterator[Proof]:
    """The capture may have missed both an update and its ack. So one such LSA alone, with no reason, is a doubt."""
    links = _flooding_interfaces(network)
    found: defaultdict[Interface, list[Proof]] = defaultdict(list)
    watched: defaultdict[int | None, set[Segment]] = defaultdict(set)
    for area, interfaces in (each for areas in links.values() for each in areas.items()):
        watched[area].update(it.segment for it in interfaces)
    last: Sequence[Sighting] = ()
    missing: list[tuple[Sighting, list[Interface]]] = []
    scope = None
    for change in network.history.changes if links else ():
        lsa = change.after
        if change.scope.scope is Scope.LINK or not (change.is_news or lsa in network.history.companions):
            continue
        if lsa.sightings is not last or change.scope is not scope:  # LSAs that travelled together have one story
            last, scope = lsa.sightings, change.scope
            packets = lsa.packets if network.history.has_listings else last
            unvisited = watched[scope.area].difference(map(_SEGMENT, packets))
            missing = list(_on_segments(unvisited, packets, scope.area, links)) if unvisited else []
        if not missing or lsa.flushed or lsa.inferred:
            continue
        for each in network.history.with_companions(change):
            for shown, interfaces in missing if each.is_news else ():
                owed = _owed_to(network, each, shown, patience)
                for interface in interfaces if owed else ():
                    if proof := _proof(network, each, shown, interface, owed, patience):
                        found[interface].append(proof)
    for proofs in found.values():
        is_pattern = len({proof.evidence[0] for proof in proofs}) >= ENOUGH_COPIES
        yield from (proof._replace(confidence=Confidence.PROBABLE) if is_pattern else proof for proof in proofs)


def _on_segments(
    segments: set[Segment], packets: Sequence[Sighting], area: int | None, links: _Links
) -> Iterator[tuple[Sighting, list[Interface]]]:
    """The first of the packets that each router sent, with its interfaces there."""
    firsts = {router: seen for seen in reversed(packets) if (router := seen.header.router_id) in links}
    for router, shown in firsts.items():
        if interfaces := [it for it in links[router].get(area, ()) if it.segment in segments]:
            yield shown, interfaces


def _flooding_interfaces(network: Network) -> _Links:
    """Of routers with several on which the capture is shown to see their updates; by area, and all under None."""
    found: _Links = {}
    adjacent = {end: None for span in network.adjacencies for end in (span.neighbor.local, span.neighbor.remote)}
    for interface in adjacent:
        has_others = len(network.interfaces_of(interface.router_id)) > 1
        if has_others and any(seen.header.type is PacketType.UPDATE for seen in interface.distinct_others):
            areas = found.setdefault(interface.router_id, {})
            areas.setdefault(interface.area, []).append(interface)
            if network.area_kind(interface.area) is AreaKind.NORMAL and not interface.segment.virtual:
                areas.setdefault(None, []).append(interface)
    return found


def _owed_to(network: Network, change: Change, shown: Sighting, patience: float) -> set[int]:
    """The neighbors to which the router that showed it had to flood it."""
    lsa, until = change.after, shown.time + patience
    if lsa.kind not in ROUTE_KINDS or not stands(change.scope, lsa, until):
        return set()
    holders = {seen.header.router_id for seen in lsa.sightings if seen.time <= until} | {lsa.advertising_router}
    steady = steady_peers(network, shown.header.router_id, change.scope, lsa.originated - UNSEEN_OFFSET, until)
    return set(steady) - holders


def _proof(
    network: Network, change: Change, shown: Sighting, interface: Interface, owed: set[int], patience: float
) -> Proof | None:
    lsa, router = change.after, interface.router_id
    start, until = lsa.originated - UNSEEN_OFFSET, shown.time + patience
    if until > interface.segment.link.end:
        return None
    peers = (
        remote
        for remote, view in interface.neighbors.items()
        if remote.router_id in owed and between(remote.packets, shown.time, until)
        if (since := view.transition_at(until)) and since.new is NeighborState.FULL and since.time <= start
    )
    peer = next(peers, None)
    if peer is None or may_lack_packets(network, interface.segment, start, until):
        return None
    verb = "acknowledged" if shown.header.type is PacketType.ACK else "sent"
    sentence = (
        f"{mention(router)} {verb} the {lsa_name(lsa)} ({version_text(lsa)}) on {shown.segment.name}. No packet on "
        f"{interface.segment.name}, where it is Full with {peer.name}, carried it in the next {duration(patience)}."
    )
    confidence = Confidence.POSSIBLE
    if (gap := _arrival_gap(change.before, lsa, shown)) is not None:
        sentence += f" It came {duration(gap)} after the instance before. Within MinLSArrival a router may discard an "
        sentence += "LSA, but then it must not acknowledge it."
        confidence = Confidence.PROBABLE
    values = {mention(router): version_text(lsa), peer.name: "not sent to it"}
    proof = sentence, values, [shown.frame, lsa.frame], confidence
    return Proof(Difference.NOT_PASSED_ON, router, peer.router_id, change.scope, lsa, shown.time, until, *proof)


def _arrival_gap(before: Instance | None, lsa: Instance, ack: Sighting) -> float | None:
    """How soon after the previous instance it came, if that is within MinLSArrival."""

    def arrivals(instance: Instance) -> list[float]:
        updates = (it for it in instance.sightings if it.header.type is PacketType.UPDATE and it.time <= ack.time)
        return [it.time for it in updates if it.segment is ack.segment]

    if before is None or ack.header.type is not PacketType.ACK or not (arrivals(before) and arrivals(lsa)):
        return None
    gap = arrivals(lsa)[-1] - arrivals(before)[0]
    return gap if 0 <= gap < _MIN_LS_ARRIVAL else None
