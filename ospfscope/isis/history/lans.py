"""LANs, each the same one whoever is its DIS, and when each router was on it."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import attrgetter

from ospfscope.isis.replay.circuits import Circuit
from ospfscope.isis.replay.network import IsisNetwork, LevelReplay
from ospfscope.isis.replay.subnets import link_subnets
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.ids import is_pseudonode, node_of, node_text, router_of
from ospfscope.model.addresses import Prefix
from ospfscope.model.graph import Groups
from ospfscope.model.routers import level_area
from ospfscope.model.timing import BY_TIME, FOREVER, JITTER, Span, Timers, Track, between, union
from ospfscope.model.topology import Lan, Link, Medium
from ospfscope.tuples import NamedTuple

from .strands import ListingMark, Strand, with_subnet_first

_Changes = dict[tuple[int, int], list[NodeChange]]
_BY_START = attrgetter("start")
_PEERS_ASKED = 3  # enough to tell a LAN's subnet from a router's other prefixes


class LanAbsence(NamedTuple):
    """The LSPs did not join a router to the others on its LAN."""

    router: int
    start: float
    end: float
    pseudonode: int  # that it was on before
    is_election: bool  # it was only moving to a new DIS


@dataclass(slots=True, eq=False)
class LanRecord:
    lan: Lan
    pseudonodes: list[int]
    circuit: Circuit | None
    legs: dict[int, Strand] = field(default_factory=dict)  # by router
    seats: dict[int, Track[int]] = field(default_factory=dict)  # the pseudonode that joins each router to another
    absences: list[LanAbsence] = field(default_factory=list)
    changes: list[NodeChange] = field(default_factory=list)  # that concern it

    def handovers(self) -> Iterator[tuple[float, int, int]]:
        """Each time that routers first joined another DIS, with the old one and the new."""
        latest = None
        for time, seat in sorted((time, seat) for track in self.seats.values() for time, seat in track if seat):
            if latest and router_of(latest) != router_of(seat):
                yield time, router_of(latest), router_of(seat)
            latest = seat


def lan_records(network: IsisNetwork, level: LevelReplay, changes: _Changes, timers: Timers) -> Iterator[LanRecord]:
    members: dict[int, dict[int, None]] = {}  # the routers that ever listed each pseudonode, or were listed by it
    for pair in changes:
        if is_pseudonode(pair[0]) != is_pseudonode(pair[1]):
            node, pseudonode = sorted(pair, key=is_pseudonode)
            members.setdefault(pseudonode, {})[node] = None
    circuits = [it for it in network.circuits if any(p.on_lan and p.level == level.level for p in it.peerings)]
    subnets = {pseudonode: _subnets(level, changes, pseudonode, list(nodes)) for pseudonode, nodes in members.items()}
    groups: Groups[int | Circuit] = Groups([*sorted(members), *circuits])
    by_subnet: dict[Prefix, int] = {}
    for pseudonode, own in subnets.items():
        for subnet in own:
            groups.join(by_subnet.setdefault(subnet, pseudonode), pseudonode)
    for circuit in circuits:
        groups.join_all([circuit, *(circuit.lan_ids.get(level.level, set()) & members.keys())])
    for old, new in _successions(changes, members, timers):
        if not subnets[old] or not subnets[new]:
            groups.join(old, new)
    for group in groups.members():
        pseudonodes = [it for it in group if isinstance(it, int)]
        wire = next((it for it in group if isinstance(it, Circuit)), None)
        own = with_subnet_first(next(filter(None, map(subnets.get, pseudonodes)), ()), wire.subnet if wire else None)
        name = str(own[0]) if own else node_text(pseudonodes[0]) if pseudonodes else wire.link.name if wire else ""
        record = LanRecord(Lan(level_area(level.level), name, own), pseudonodes, wire)
        _add_legs(record, level, changes, sorted({node for it in pseudonodes for node in members[it]}))
        _seat(record, level)
        record.absences = list(_absences(record, timers, network.end))
        yield record


def _subnets(level: LevelReplay, changes: _Changes, pseudonode: int, nodes: list[int]) -> tuple[Prefix, ...]:
    listing = [
        announced
        for node in nodes[: 2 * _PEERS_ASKED]
        if (
            announced := next(
                (it.after for it in reversed(changes.get((node, pseudonode), ())) if pseudonode in it.after.neighbors),
                None,
            )
        )
    ]
    if len(listing) < 2:
        return ()
    peers = [(peer, pseudonode) for peer in listing[1 : 1 + _PEERS_ASKED]]
    return tuple(link_subnets(listing[0], listing[0].neighbors[pseudonode][0], 0, peers))


def _successions(changes: _Changes, members: dict[int, dict[int, None]], timers: Timers) -> Iterator[tuple[int, int]]:
    """A router drops one pseudonode and soon lists another, with much the same routers on it."""
    moves: dict[int, list[tuple[float, bool, int]]] = {}
    for (node, other), own in changes.items():
        if other in members and not is_pseudonode(node):
            moves.setdefault(node, []).extend((it.time, other in it.after.neighbors, other) for it in own)
    for own_moves in moves.values():
        for (left, was_added, old), (came, is_added, new) in pairwise(sorted(own_moves)):
            shared = len(members[old].keys() & members[new].keys())
            is_alike = shared >= max(2, min(len(members[old]), len(members[new])) - 1)
            if not was_added and is_added and came - left <= timers.noticed_within and is_alike:
                yield old, new


def _add_legs(record: LanRecord, level: LevelReplay, changes: _Changes, nodes: list[int]) -> None:
    ends = (
        [it for it in record.circuit.ends if any(p.on_lan and p.level == level.level for p in it.peerings)]
        if record.circuit
        else []
    )
    for router in sorted({*map(router_of, nodes), *(end.router for end in ends)}):
        link = Link(record.lan.area, Medium.LAN, router, record.lan)
        link.subnets = record.lan.subnets
        record.legs[router] = Strand(link, level.level)
    for end in ends:
        leg = record.legs[end.router]
        leg.circuit = record.circuit
        leg.peerings += [it for it in end.peerings if it.on_lan and it.level == level.level]
    pairs = [
        pair for node in nodes for pseudonode in record.pseudonodes for pair in ((node, pseudonode), (pseudonode, node))
    ]
    record.changes = sorted({id(it): it for pair in pairs for it in changes.get(pair, ())}.values(), key=BY_TIME)
    for change in (it for it in record.changes if not is_pseudonode(it.node)):
        router, listed = router_of(change.node), change.after.neighbors
        metric = min((listed[it][0].metric for it in record.pseudonodes if it in listed), default=None)
        if metric != record.legs[router].metric(router):
            record.legs[router].marks.setdefault(router, []).append(ListingMark(change.time, metric, change))


def _seat(record: LanRecord, level: LevelReplay) -> None:
    """A dead DIS's two LSPs linger and still agree with each other, so a seat counts only beside another."""
    record.seats = {router: Track() for router in record.legs}
    for time, _ in groupby(record.changes, BY_TIME):
        joined: dict[int, list[int]] = {}
        for pseudonode in record.pseudonodes:
            for router in record.legs:
                listed = (
                    level.wiring.lists(node_of(router), pseudonode, time),
                    level.wiring.lists(pseudonode, node_of(router), time),
                )
                if True in listed and False not in listed:
                    joined.setdefault(router, []).append(pseudonode)
        sizes = Counter(pseudonode for own in joined.values() for pseudonode in own)
        for router, track in record.seats.items():
            best = max(joined.get(router, ()), key=sizes.__getitem__, default=None)
            track.set(time, best if best and sizes[best] > 1 else None)


def _absences(record: LanRecord, timers: Timers, end: float) -> Iterator[LanAbsence]:
    longest = timers.noticed_within + timers.synchronized_within
    absences = [
        LanAbsence(router, start, back, seat, False)
        for router, track in record.seats.items()
        for (_, seat), (start, now), back in zip(track, list(track)[1:], [*track.times[2:], FOREVER], strict=False)
        if seat and not now
    ]
    absences.sort(key=_BY_START)
    for absence in absences:
        router, start, back, seat, _ = absence
        until = min(back, end)
        is_election = until - start <= longest and _has_a_rival(
            record, seat, start - timers.announced_within, until + 2 * JITTER
        )
        if is_election and router == router_of(seat) and until - start > 2 * JITTER:
            # A DIS that was only preempted is back with the others, under the new one.
            near = absences[
                bisect_left(absences, start - longest, key=_BY_START) : bisect_left(
                    absences, start + longest, key=_BY_START
                )
            ]
            others = max((it.end for it in near if it.router != router and it.end - it.start <= longest), default=start)
            is_election = until <= others + timers.announced_within and record.seats[router].at(until) != seat
        is_young = start - record.seats[router].times[0] <= timers.announced_within  # the first DIS often gives way
        yield absence._replace(is_election=is_election or (is_young and until - start <= timers.announced_within))


def _has_a_rival(record: LanRecord, pseudonode: int, start: float, end: float) -> bool:
    """Whether another pseudonode of the LAN was issued or listed in that time."""
    rivals = set(record.pseudonodes) - {pseudonode}
    changes = between(record.changes, start, end) if rivals else []
    return any(it.node in rivals or any(rival in it.after.neighbors for rival in rivals) for it in changes)


def span_track(spans: Iterable[Span]) -> Track[bool]:
    """True within any of them."""
    track: Track[bool] = Track()
    for start, end in union(span for span in spans if span[0] < span[1]):
        track.set(start, True)
        track.set(end, None)
    return track
