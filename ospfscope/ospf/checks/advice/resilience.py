"""Design advice: single points of failure."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Layer, Rule
from ospfscope.model.graph import cuts_of
from ospfscope.model.routers import mention
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.phrases import and_more, vertex_text
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.spf import BACKBONE
from ospfscope.ospf.wire.bodies import LinkKind
from ospfscope.tuples import NamedTuple

SINGLE_ABR = Rule(
    "single-abr",
    Layer.ADVICE,
    "An area has only one ABR",
    "If that router fails, the area is cut off from all others.",
    "One router of the area sets the B bit, and at least cut_off_routers others are in the area.",
    "connect a second router of the area to the backbone",
    "RFC 2328 3.3",
)
SINGLE_ASBR = Rule(
    "single-asbr",
    Layer.ADVICE,
    "One router is the only way out of OSPF",
    "If that router fails, the default route goes with it, or every external route.",
    "One router originates all Type 5 LSAs, or the only one for the default route.",
    "advertise the same routes from a second router; tag and filter them, so that neither redistributes the other's",
    "RFC 2328 2.3",
)
CUT_ROUTER = Rule(
    "cut-router",
    Layer.ADVICE,
    "The loss of one router would partition an area",
    "Other routers have no path around it, within their area or to an ABR.",
    "Without it, the area's router- and network-LSAs leave at least cut_off_routers routers apart.",
    "add a link that bypasses it",
    "RFC 2328 3.7",
)
CUT_LINK = Rule(
    "cut-link",
    Layer.ADVICE,
    "The loss of one link would partition an area",
    "Routers have no path around that link or LAN, within their area or to an ABR. Redundancy below OSPF, such as a "
    "link bundle, cannot be seen.",
    "Without it, the area's router- and network-LSAs leave at least cut_off_routers routers apart.",
    "add a second link, on a separate path",
    "RFC 2328 3.7",
)


class _Weakness(NamedTuple):
    lost: int  # routers
    name: str
    partition: Partition
    vertices: tuple[Vertex, ...]


@when_settled(SINGLE_ABR)
def single_abrs(period: QuietPeriod) -> Iterator[Fault]:
    least = period.thresholds.cut_off_routers
    areas = (it for it in period.whole_partitions if it.area.id != BACKBONE)
    if lone := [it for it in areas if len(it.abrs) == 1 and len(it.routers) > least]:
        values = {f"area {it.name}": mention(it.abrs[0]) for it in lone}
        yield period.advice(
            SINGLE_ABR,
            f"{mention(lone[0].abrs[0])} is the only ABR of area {lone[0].name}{and_more(lone, 'area')}",
            f"No second router sets the B bit in area {joined(it.name for it in lone)}.",
            (it.abrs[0] for it in lone),
            (lsa for it in lone for lsa in it.lsas_of(it.abrs[0])),
            values,
        )


@when_settled(SINGLE_ASBR)
def single_asbrs(period: QuietPeriod) -> Iterator[Fault]:
    census = period.census
    representative = next((it.router for it in period.representatives if period.table(it.router).type5), None)
    if representative is None or len(period.partitions_of) <= period.thresholds.cut_off_routers:
        return
    default = Prefix(0, 0, period.network.dialect.family)
    firsts = {it: next(period.externals(it, representative), None) for it in census.by_source if it.nssa is None}
    lsas = {source.asbr: first[0] for source, first in firsts.items() if first}
    what = "external routes"
    if len(lsas) > 1 and census.sources_of(default):
        defaults = (it for it in period.table(representative).externals_for(default) if it.source.nssa is None)
        lsas, what = {it.source.asbr: it.lsa for it in defaults if it.lsa}, "the default route"
    # Another ABR of an NSSA takes over the translation.
    translators = {abr for it in period.partitions if it.kind is AreaKind.NSSA for abr in it.abrs}
    if len(lsas) == 1 and translators.isdisjoint(lsas):
        (asbr,) = lsas
        summary = f"{mention(asbr)} is the only source of {what}"
        yield period.advice(SINGLE_ASBR, summary, f"No other router advertises {what}.", lsas, lsas.values())


@when_settled(CUT_ROUTER, CUT_LINK)
def cut_points(period: QuietPeriod) -> Iterator[Fault]:
    found: dict[Rule, list[_Weakness]] = {CUT_ROUTER: [], CUT_LINK: []}
    for partition in period.whole_partitions:
        anchors = partition.abrs if partition.area.id != BACKBONE else []
        for vertices, lost in cuts_of(partition.graph.edges, partition.routers[0], anchors).items():
            if (
                lost >= period.thresholds.cut_off_routers
                and list(vertices) != anchors
                and _can_fail(partition, vertices)
            ):
                is_router = len(vertices) == 1 and isinstance(vertices[0], int)
                name = " to ".join(vertex_text(partition.area, vertex) for vertex in vertices)
                name = f"the link from {name}" if len(vertices) > 1 else name
                found[CUT_ROUTER if is_router else CUT_LINK].append(_Weakness(lost, name, partition, vertices))
    for rule, weaknesses in found.items():
        if weaknesses:
            yield _cut(period, rule, sorted(weaknesses, key=lambda it: (-it.lost, it.name)))


def _can_fail(partition: Partition, vertices: tuple[Vertex, ...]) -> bool:
    """Parallel links do not fail as one, a virtual link takes any path, and a LAN stands for its interfaces."""
    first, last = vertices[0], vertices[-1]
    if len(vertices) == 1 or not (isinstance(first, int) and isinstance(last, int)):
        return len(vertices) == 1
    return [link.kind for link in partition.graph.links(first, last)] == [LinkKind.POINT_TO_POINT]


def _cut(period: QuietPeriod, rule: Rule, weaknesses: list[_Weakness]) -> Fault:
    worst = weaknesses[0]
    return period.advice(
        rule,
        f"losing {worst.name} would cut off {counted(worst.lost, 'router')}"
        + and_more(weaknesses, "such router" if rule is CUT_ROUTER else "such link"),
        f"There is no way around {joined(f'{it.name} in area {it.partition.name}' for it in weaknesses)}.",
        (router for it in weaknesses for vertex in it.vertices for router in it.partition.members(vertex)),
        (lsa for it in weaknesses for lsa in it.partition.lsas_of(*it.vertices)),
        {it.name: f"cuts off {it.lost:,}" for it in weaknesses},
    )
