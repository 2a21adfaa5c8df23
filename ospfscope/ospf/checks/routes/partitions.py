"""Areas that are partitioned, or cut off from the backbone."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ospfscope.capture.model import Frame
from ospfscope.model.findings import Confidence, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.partitions import grouped
from ospfscope.ospf.checks.quiet.phrases import named, verb
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.spf import BACKBONE
from ospfscope.tuples import NamedTuple

from .link_listings import ONE_SIDED, WRONG_MEMBERS
from .virtual_links import VIRTUAL_LINK_DOWN

BACKBONE_PARTITION = Rule(
    "backbone-partition",
    Layer.TOPOLOGY,
    "Area 0 is partitioned",
    "An ABR takes inter-area routes only from the backbone, so another area cannot stand in for it. Each part, and "
    "the areas behind it, loses the routes of the others.",
    "Live routers of one network are in area 0, and no chain of two-way links in their router-LSAs joins them.",
    "restore or add an area 0 link between the parts, or join them with a virtual link",
    "RFC 2328 3.1, 3.7",
)
AREA_PARTITION = Rule(
    "area-partition",
    Layer.TOPOLOGY,
    "An area other than the backbone is partitioned",
    "Parts that each have an ABR work as separate areas, unless an address range spans them. A part without one is "
    "cut off. Sites that merely share an area number are reported as info.",
    "Live routers of one network are in the area, and no chain of two-way links in their router-LSAs joins them.",
    "restore the link between the parts; or give each its own area ID and ranges, which drops the adjacencies in it",
    "RFC 2328 3.7",
)
NO_BACKBONE = Rule(
    "area-without-backbone",
    Layer.TOPOLOGY,
    "An area has no ABR on the backbone",
    "Routes pass between areas only through area 0. An area that hangs off another, or whose ABRs have lost the "
    "backbone, exchanges no inter-area routes with the rest. A network of one area needs no backbone.",
    "No router of the area is in area 0, while one of them is also in another area or has lost its link to area 0.",
    "connect one of its routers to area 0, directly or by a virtual link",
    "RFC 2328 3.1; RFC 3509",
)
SPLITS = BACKBONE_PARTITION, NO_BACKBONE, AREA_PARTITION
_LINK_FAULTS = VIRTUAL_LINK_DOWN, ONE_SIDED, WRONG_MEMBERS


class _Break(NamedTuple):
    """A link out of a partition that should be up, and is not."""

    inside: int
    outside: int
    proof: Instance | Frame | None


def _breaks(period: QuietPeriod, partition: Partition) -> list[_Break]:
    """Links that were lost, and captured links on which routers of its area talk without joining."""
    found = []
    flooding = period.network.graph(partition.area.id)
    for vertex in partition.vertices:
        for other in flooding.edges.get(vertex, ()):
            if other not in partition.vertices and flooding.went_down(vertex, other, period.at):
                inside = partition.area.advertiser(vertex)
                beyond: list[Vertex] = [other] if isinstance(other, int) else list(flooding.edges[other])
                proof = next(iter(partition.lsas_of(vertex)), None)
                found += [
                    _Break(inside, it, proof) for it in beyond if isinstance(it, int) and it not in partition.vertices
                ]
    for speakers in period.speakers.values():
        ours = [it.router_id for it in speakers if it.router_id in partition.vertices and it.area == partition.area.id]
        for other_side in speakers if ours else ():
            if other_side.router_id not in partition.vertices and (hello := other_side.hello_at(period.at)):
                found.append(_Break(ours[0], other_side.router_id, hello.frame))
    return sorted(found, key=lambda it: it[:2])


def _ends(breaks: list[_Break]) -> list[int]:
    return sorted({router for it in breaks for router in it[:2]})


def _everyone(period: QuietPeriod, partitions: list[Partition]) -> set[int]:
    return {
        router for partition in partitions for other in period.realm(partition.routers[0]) for router in other.routers
    }


def _breaks_text(breaks: list[_Break]) -> str:
    pairs = sorted({(min(it[:2]), max(it[:2])) for it in breaks})
    return f" No adjacency joins {joined((f'{mention(a)} to {mention(b)}' for a, b in pairs), 2)}." if pairs else ""


@when_settled(BACKBONE_PARTITION, AREA_PARTITION, NO_BACKBONE)
def split_areas(period: QuietPeriod) -> Iterator[Fault]:
    by_area: dict[int, list[Partition]] = {}
    for partition in period.partitions:
        if partition.complete:
            by_area.setdefault(partition.area.id, []).append(partition)
    split: set[Partition] = set()
    for partitions in by_area.values():
        breaks = {partition: _breaks(period, partition) for partition in partitions} if len(partitions) > 1 else {}
        for group in _related(period, breaks):
            if len(group) > 1:
                split.update(group)
                yield _partition(period, group, [it for partition in group for it in breaks[partition]])
    backbones = by_area.pop(BACKBONE, [])
    strays: dict[int, Partition] = {}
    for partition in (partition for partitions in by_area.values() for partition in partitions):
        if any(period.partition(router, BACKBONE) for router in partition.routers):
            strays |= dict.fromkeys(_strays(period, partition), partition)
        elif partition not in split or partition.abrs:
            yield from _without_backbone(period, partition, backbones)
    if strays and split.isdisjoint(backbones):
        yield _unseen_partition(period, strays)


def _related(period: QuietPeriod, breaks: dict[Partition, list[_Break]]) -> list[list[Partition]]:
    """Parts are of one network if another area joins them, or a broken link, or they once flooded to each other."""

    def marks(partition: Partition) -> Iterator[object]:
        yield period.realm(partition.routers[0])[0]
        yield from partition.area.view.island.horizon
        yield from (it.outside for it in breaks[partition])

    return grouped(breaks, marks)


def _partition(period: QuietPeriod, partitions: list[Partition], breaks: list[_Break]) -> Fault:
    partitions = sorted(partitions, key=lambda partition: (-len(partition.routers), partition.routers))
    area, name = partitions[0].area.id, partitions[0].name
    abrs = [router for partition in partitions for router in partition.abrs]
    between = {it.name for abr in abrs for it in period.partitions_of[abr] if sum(map(_meets(it), partitions)) > 1}
    detail = " ".join(
        f"{'Another' if n else 'One part'} has {named(it.routers)}." for n, it in enumerate(partitions[:4])
    )
    detail += f" Only area {joined(sorted(between))} joins them." if between else ""
    stranded = [router for partition in partitions[1:] for router in partition.routers]
    rule, severity, fix = AREA_PARTITION, Severity.ERROR, ""
    effect = (
        f"{named(stranded)} {verb(stranded, 'loses')} the {counted(len(partitions[0].offers), 'prefix', 'prefixes')} "
    )
    effect += f"of {named(partitions[0].routers, 2)}, and the other way round"
    if area == BACKBONE:
        rule = BACKBONE_PARTITION
        if between and not breaks:
            fix = f"link {named(abrs, 2)} in area 0, or by a virtual link through area {min(between)}"
    elif all(partition.abrs for partition in partitions):
        severity = Severity.WARNING if breaks else Severity.INFO
        effect = "traffic between the parts goes through the backbone, and an address range that spans them drops it"
    return period.fault(
        rule,
        severity,
        f"{'the backbone' if area == BACKBONE else f'area {name}'} is partitioned into {len(partitions)} parts",
        detail + _breaks_text(breaks),
        [*_ends(breaks), *abrs] or [partition.routers[0] for partition in partitions],
        [
            *(it.proof for it in breaks[:4]),
            *(lsa for partition in partitions for lsa in partition.lsas_of(*partition.abrs or partition.routers[:1])),
        ],
        area=area,
        key=min(partition.routers[0] for partition in partitions),
        values={f"piece {number}": named(partition.routers) for number, partition in enumerate(partitions, 1)},
        prefixes=(prefix for partition in partitions[1:] for prefix in partition.offers),
        effect=effect,
        fix=fix,
        suspects=_ends(breaks),
        touches=_everyone(period, partitions),
        after=_LINK_FAULTS,
    )


def _meets(partition: Partition) -> Callable[[Partition], bool]:
    return lambda other: other.area.id != partition.area.id and not partition.vertices.isdisjoint(other.abrs)


def _strays(period: QuietPeriod, partition: Partition) -> Iterator[int]:
    """Routers that claim to be ABRs, and are missing from a backbone of which the whole database is known."""
    backbones = [backbone for abr in partition.abrs if (backbone := period.partition(abr, BACKBONE))]
    for abr in partition.abrs if backbones and all(backbone.complete for backbone in backbones) else ():
        areas = period.network.areas_of(abr, period.at)
        is_vpn_edge = abr in period.calculator.provider_edges
        # Some routers set the B bit for any two areas.
        if not period.partition(abr, BACKBONE) and (BACKBONE in areas or len(areas) == 1) and not is_vpn_edge:
            yield abr


def _unseen_partition(period: QuietPeriod, strays: dict[int, Partition]) -> Fault:
    stray, partition = min(strays.items(), key=lambda it: it[0])
    attached = [abr for abr in partition.abrs if period.partition(abr, BACKBONE)]
    backbone = period.partition(attached[0], BACKBONE)
    assert backbone is not None
    breaks = _breaks(period, backbone)
    is_sure = BACKBONE in period.network.areas_of(stray, period.at)
    return period.fault(
        BACKBONE_PARTITION,
        Severity.ERROR if is_sure else Severity.WARNING,
        f"the backbone is partitioned: {named(strays)} {verb(strays, 'is an ABR', 'are ABRs')} cut off from the rest",
        f"{mention(stray)} is alive in area {partition.name} and sets the B bit there, but is not in the backbone of "
        f"{named(backbone.routers)}, whose whole database is known.{_breaks_text(breaks)}",
        [*strays, *attached],
        [*partition.lsas_of(stray), *backbone.lsas_of(*attached), *(it.proof for it in breaks[:4])],
        area=BACKBONE,
        key=backbone.routers[0],
        values={"piece 1": named(backbone.routers), "piece 2": named(strays)},
        effect=f"{named(backbone.routers)} {verb(backbone.routers, 'loses')} the backbone's prefixes at and behind "
        f"{named(strays)}",
        confidence=Confidence.CERTAIN if is_sure else Confidence.PROBABLE,
        next_step="" if is_sure else f"see which areas {mention(stray)} is in; if not area 0, they lack a backbone",
        suspects=_ends(breaks),
        touches=_everyone(period, [partition]),
        after=_LINK_FAULTS,
    )


def _without_backbone(period: QuietPeriod, partition: Partition, backbones: list[Partition]) -> Iterator[Fault]:
    """The partition has no router in a backbone that is in sight. That is a fault only with proof that it needs one."""
    realm = period.realm(partition.routers[0])
    gateways = [router for router in partition.routers if len(period.partitions_of[router]) > 1]
    lost = [it for backbone in backbones for it in _breaks(period, backbone) if it.outside in partition.vertices]
    if gateways and (not partition.abrs or any(backbone in realm for backbone in backbones)):
        others = sorted({it.name for router in gateways for it in period.partitions_of[router] if it is not partition})
        detail = f"{named(gateways)} {verb(gateways, 'joins')} it only to area {joined(others)}, and "
        detail += f"{verb(gateways, 'has', 'have')} no link or virtual link to area 0."
        fix = _virtual_link_fix(period, partition, gateways)
        # One router ID may stand for two OSPF processes, which exchange routes by redistribution.
        redistributes = all(
            it.graph.routers[router].is_asbr for router in gateways for it in period.partitions_of[router]
        )
        severity = Severity.INFO if redistributes and not partition.abrs and not lost else Severity.ERROR
        yield _stranded(period, partition, severity, gateways, detail, lost, fix)
    elif lost and {it.outside for it in lost} >= set(partition.abrs) and _was_border(period, lost):
        gateways = sorted({it.outside for it in lost})
        detail = f"{named(gateways)} should join it to area 0, and cannot reach the rest of the backbone."
        yield _stranded(period, partition, Severity.ERROR, gateways, detail, lost, "")
    elif not partition.abrs and (gone := _lost_abrs(partition)) and (breaks := _breaks(period, partition)):
        detail = f"It can no longer reach its {verb(gone, 'ABR', 'ABRs')}, {named(gone)}."
        yield _stranded(period, partition, Severity.ERROR, gone, detail, breaks, "")


def _was_border(period: QuietPeriod, lost: list[_Break]) -> bool:
    """A router whose end of the link is in another area has an area mismatch, and may never have been meant as ABR."""
    return any(BACKBONE in period.network.areas_of(it.outside, period.at) for it in lost)


def _lost_abrs(partition: Partition) -> list[int]:
    return [
        router for router, body in partition.graph.routers.items() if body.is_abr and router not in partition.vertices
    ]


def _virtual_link_fix(period: QuietPeriod, partition: Partition, gateways: list[int]) -> str:
    for gateway in gateways:
        for transit in period.partitions_of[gateway]:
            abr = next((abr for abr in transit.abrs if period.partition(abr, BACKBONE)), None)
            if abr is not None and transit.kind is AreaKind.NORMAL:
                return (
                    f"add a virtual link between {mention(gateway)} and {mention(abr)} through area {transit.name}, "
                    f"or merge area {partition.name} into that area, which drops its adjacencies"
                )
    return ""


def _stranded(
    period: QuietPeriod,
    partition: Partition,
    severity: Severity,
    gateways: list[int],
    detail: str,
    breaks: list[_Break],
    fix: str,
) -> Fault:
    inside = period.interior(partition) or partition.routers
    views = [it for router in gateways for it in period.partitions_of.get(router, [partition])]
    return period.fault(
        NO_BACKBONE,
        severity,
        f"area {partition.name} has no connection to the backbone",
        detail + _breaks_text(breaks),
        [*gateways, *inside],
        [*(lsa for it in views for lsa in it.lsas_of(*gateways)), *(it.proof for it in breaks[:4])],
        area=partition.area.id,
        key=partition.routers[0],
        values={
            mention(router): f"in area {joined(it.name for it in period.partitions_of.get(router, [partition]))}"
            for router in gateways
        },
        prefixes=partition.offers,
        effect=f"{named(inside)} {verb(inside, 'has', 'have')} no route to the backbone, which has none to the "
        f"area's {counted(len(partition.offers), 'prefix', 'prefixes')}",
        fix="" if breaks else fix,
        suspects=_ends(breaks),
        touches=_everyone(period, [partition]),
        after=(*_LINK_FAULTS, BACKBONE_PARTITION),
    )
