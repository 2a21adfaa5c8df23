"""Every link between two routers, with what each end announced of it. LSPs do not name links, so this follows them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter

from ospfscope.capture.records import make_tuple
from ospfscope.isis.replay.adjacencies import Peering
from ospfscope.isis.replay.circuits import Circuit
from ospfscope.isis.replay.joints import pair_of
from ospfscope.isis.replay.machines import UP
from ospfscope.isis.replay.network import IsisNetwork, LevelReplay
from ospfscope.isis.replay.subnets import link_subnets
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.ids import is_pseudonode, node_of, router_of
from ospfscope.model.addresses import Prefix
from ospfscope.model.routers import level_area
from ospfscope.model.timing import JITTER, Span
from ospfscope.model.topology import Link, Medium
from ospfscope.tuples import NamedTuple


class ListingMark(NamedTuple):
    """From then on, one end listed the link at this metric, or not at all."""

    time: float
    metric: int | None
    change: NodeChange


@dataclass(slots=True, eq=False)
class Strand:
    """A link between two routers, or one router's leg of a LAN."""

    link: Link
    level: int
    marks: dict[int, list[ListingMark]] = field(default_factory=dict)  # by router
    circuit: Circuit | None = None
    peerings: list[Peering] = field(default_factory=list)  # of `link.router`
    lost: list[Span] = field(default_factory=list)

    def metric(self, router: int) -> int | None:
        marks = self.marks.get(router)
        return marks[-1].metric if marks else None


def listing_changes(level: LevelReplay) -> dict[tuple[int, int], list[NodeChange]]:
    """By node and by the node that it lists: each change in those entries."""
    found: dict[tuple[int, int], list[NodeChange]] = {}
    for change in level.wiring.changes:
        for other in change.relisted:
            found.setdefault((change.node, other), []).append(change)
    return found


def direct_strands(
    network: IsisNetwork, level: LevelReplay, changes: dict[tuple[int, int], list[NodeChange]]
) -> Iterator[Strand]:
    captured: dict[tuple[int, int], list[Peering]] = {}
    for peering in network.peerings:
        if peering.level == level.level and not peering.on_lan and peering.local.router < peering.remote.router:
            captured.setdefault((node_of(peering.local.router), node_of(peering.remote.router)), []).append(peering)
    listed = {
        pair_of(one, other)
        for one, other in changes
        if one != other and not (is_pseudonode(one) or is_pseudonode(other))
    }
    for near, far in sorted(listed | captured.keys()):
        own = {near: changes.get((near, far), []), far: changes.get((far, near), [])}
        strands = _parallel(level, near, far, own)
        if peerings := captured.get((near, far)):
            _lay_circuits(level, (near, far), strands, peerings)
        for node, other in (near, far), (far, near):
            router = router_of(node)
            if len(strands) != 1:
                for change in own[node]:
                    _share_out(strands, router, [it.metric for it in change.after.neighbors.get(other, ())], change)
            elif marks := _sole_marks(own[node], other):
                strands[0].marks[router] = marks
        yield from strands


def _strand(level: LevelReplay, near: int, far: int) -> Strand:
    return Strand(Link(level_area(level.level), Medium.POINT_TO_POINT, router_of(near), router_of(far)), level.level)


def _parallel(level: LevelReplay, near: int, far: int, own: dict[int, list[NodeChange]]) -> list[Strand]:
    """As many as either end ever listed, with the subnets that they had then."""
    fullest = [
        (it.time, len(it.after.neighbors.get(other, ())), it, other)
        for node, other in ((near, far), (far, near))
        for it in own[node]
    ]
    most = max(map(itemgetter(1), fullest), default=0)
    strands = [_strand(level, near, far) for _ in range(most)]
    for time, count, change, other in sorted(fullest, key=itemgetter(0)):
        peer = level.wiring.at(other, time) if 0 < count == most else None
        if peer and change.node in peer.neighbors:
            for place, entry in enumerate(change.after.neighbors[other]):
                strands[place].link.subnets = tuple(link_subnets(change.after, entry, place, [(peer, change.node)]))
            if strands[0].link.subnets:
                break
    return strands


def _lay_circuits(level: LevelReplay, ends: tuple[int, int], strands: list[Strand], peerings: list[Peering]) -> None:
    """A captured link is the announced one with its subnet, or else, if it came Up, any that is left."""

    def has_its_subnet(strand: Strand, peering: Peering) -> bool:
        return peering.local.circuit.subnet in strand.link.subnets

    for peering in sorted(peerings, key=lambda it: not any(has_its_subnet(strand, it) for strand in strands)):
        circuit = peering.local.circuit
        was_up = any(change.state is UP for it in (peering, peering.reverse) if it for change in it.changes)
        free = [
            it
            for it in strands
            if it.circuit is circuit or (not it.circuit and (was_up or has_its_subnet(it, peering)))
        ]
        strand = max(free, key=lambda it: (it.circuit is circuit, has_its_subnet(it, peering)), default=None)
        if strand is None:
            strands.append(strand := _strand(level, *ends))
        strand.circuit = circuit
        strand.peerings.append(peering)
        strand.link.subnets = with_subnet_first(strand.link.subnets, circuit.subnet)


def with_subnet_first(subnets: tuple[Prefix, ...], known: Prefix | None) -> tuple[Prefix, ...]:
    """What a Hello's address shows is surer than what the metrics suggest."""
    return (known, *(it for it in subnets if it.ip_version != known.ip_version)) if known else subnets


def _sole_marks(changes: list[NodeChange], other: int) -> list[ListingMark]:
    """Where there is just one link to that node."""
    marks, last = [], None
    for change in changes:
        entries = change.after.neighbors.get(other)
        if (metric := entries[0].metric if entries else None) != last:
            marks.append(make_tuple(ListingMark, (change.time, metric, change)))
            last = metric
    return marks


def _share_out(strands: list[Strand], router: int, metrics: list[int], change: NodeChange) -> None:
    """Gives the entries to the links that are likeliest to be up."""

    def likelihood(strand: Strand) -> tuple[bool, ...]:
        is_down = bool(strand.peerings) and all(it.state_at(change.time + JITTER) is not UP for it in strand.peerings)
        has_subnet = any(change.after.entries_for(subnet) for subnet in strand.link.subnets)
        return not is_down, has_subnet, strand.metric(router) in metrics, strand.metric(router) is not None

    def expected(strand: Strand) -> int | None:
        offers = [it for subnet in strand.link.subnets for it in change.after.entries_for(subnet)]
        return offers[0].metric if offers else strand.metric(router)

    given: dict[Strand, int] = {}
    chosen = sorted(strands, key=likelihood, reverse=True)[: len(metrics)]
    for strand in chosen:
        if (metric := expected(strand)) is not None and metric in metrics:
            given[strand] = metrics.pop(metrics.index(metric))
    given.update(zip([it for it in chosen if it not in given], metrics, strict=True))
    for strand in strands:
        if (metric := given.get(strand)) != strand.metric(router):
            strand.marks.setdefault(router, []).append(ListingMark(change.time, metric, change))
