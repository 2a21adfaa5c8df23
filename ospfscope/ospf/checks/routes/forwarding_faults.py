"""Loops and black holes across the calculated tables.

Within an area, routers with one database agree. So trouble needs an ABR, and the search starts from those.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Confidence, Layer, Rule, Severity
from ospfscope.model.forwarding import Action, Step, Trace, trace
from ospfscope.model.routers import mention
from ospfscope.model.routes import covering
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.phrases import named, verb
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.spf import BACKBONE, Refusal, RoutingTable
from ospfscope.ospf.spf.forwarding import redistributes
from ospfscope.tuples import NamedTuple

from .partitions import SPLITS
from .summaries import SUMMARY_MISMATCH
from .unusable_externals import ASBR_UNREACHABLE, FORWARDING_UNREACHABLE

LOOP = Rule(
    "forwarding-loop",
    Layer.DATABASE,
    "The routers' tables form a routing loop",
    "Routers that follow different rules for a destination pass it back and forth. Typically an ABR without the "
    "backbone still advertises a default route or a Type 3 LSA. Static routes cannot be seen, and may hide it.",
    "Once LSAs have stopped changing, a live destination, followed through each router's calculated table, comes back "
    "to a router that it has passed.",
    "restore the ABR's path to the backbone, or stop it advertising what it cannot deliver",
    "RFC 2328 16; RFC 3509",
)
BLACK_HOLE = Rule(
    "black-hole",
    Layer.DATABASE,
    "An ABR attracts traffic that it cannot deliver",
    "Its range or default covers a destination to which it has no route, while another ABR of the area could deliver "
    "it. Typically a range spans a partitioned area, or covers a subnet of another area.",
    "Once LSAs have stopped changing, a live destination, followed through each router's calculated table, ends at an "
    "ABR that discards it or has no route.",
    "narrow the range to what lies behind that ABR, or restore its path to the destination",
    "RFC 2328 3.7, 11.1, 12.4.3",
)
_CAUSES = *SPLITS, SUMMARY_MISMATCH, ASBR_UNREACHABLE, FORWARDING_UNREACHABLE
_ROUTE_BUDGET = 100_000  # routes in all the tables that one period may calculate
_ARRIVES = Action.FORWARDS, Action.DELIVERS, Action.EXITS


class _OverBudgetError(Exception):
    pass


class _Hit(NamedTuple):
    """A loop or hole, for destinations that are all routed alike."""

    routers: tuple[int, ...]
    way: Trace
    prefixes: list[Prefix]


class _BudgetedTables:
    def __init__(self, period: QuietPeriod) -> None:
        self._moment = period
        self._used: set[int] = set(period.borders)
        self._left = _ROUTE_BUDGET

    def __call__(self, router: int) -> RoutingTable:
        if router not in self._used:
            if self._left < 0:
                raise _OverBudgetError
            self._used.add(router)
            self._left -= len(self._moment.table(router).internal)
        return self._moment.table(router)


@when_settled(LOOP, BLACK_HOLE)
def loops_and_black_holes(period: QuietPeriod) -> Iterator[Fault]:
    tables = _BudgetedTables(period)
    loops: dict[frozenset[int], list[_Hit]] = {}
    holes: dict[int, list[_Hit]] = {}
    try:
        for realm in period.realms:
            abrs = sorted({abr for partition in realm for abr in partition.abrs if _is_known(period, abr)})
            for prefixes in _doubtful(period, realm, abrs) if abrs else ():
                way = trace(tables, abrs, prefixes[0])
                for loop in way.loops:
                    if all(_is_known(period, it) and not _is_gateway(tables(it), way.destination) for it in loop):
                        loops.setdefault(frozenset(loop), []).append(_Hit(tuple(loop), way, prefixes))
                for hole in way.black_holes:
                    if hole.router in abrs and (victims := _drawn_to(period, tables, hole, way)):
                        holes.setdefault(hole.router, []).append(_Hit(victims, way, prefixes))
    except _OverBudgetError:
        yield period.bounded("loops and black holes", f"paths through more than {_ROUTE_BUDGET:,} routes")
    yield from (_loop(period, hits) for hits in loops.values())
    yield from (_hole(period, abr, hits) for abr, hits in holes.items())


def _is_known(period: QuietPeriod, router: int) -> bool:
    """An ABR that has lost its last backbone neighbor is out of sight there, but has nothing left there to hide."""
    if period.knows_table(router):
        return True
    partitions, attachments = period.partitions_of.get(router, []), period.table(router).attachments
    backbone = attachments.get(BACKBONE)
    if backbone is None or backbone.body is None or not backbone.area.view.severed:
        return False
    whole = {partition.area.id for partition in partitions if partition.complete and router in partition.abrs}
    return not backbone.body.links and whole == attachments.keys() - {BACKBONE}


def _doubtful(period: QuietPeriod, realm: list[Partition], abrs: list[int]) -> list[list[Prefix]]:
    """The destinations on which the ABRs might disagree, in groups that the same LSAs lead to the same place."""
    tables = [period.table(abr) for abr in abrs]
    has_transit = any(partition.graph.virtual_ends for partition in realm)
    summarised = {it.destination for partition in realm for it in partition.area.summaries}
    groups: dict[Hashable, list[Prefix]] = {}
    for partition in realm:
        for prefix, vertices in partition.offers.items():
            knows = tuple(prefix in table.internal for table in tables)
            if has_transit or not all(knows):
                wider = next((it for it in covering(prefix) if it in summarised and it != prefix), None)
                groups.setdefault((partition, has_transit and vertices[0], knows, wider), []).append(prefix)
    shared = period.census.shared
    rivals = {source for sources in shared.values() for source in sources}
    terms: dict[Prefix, list[Hashable]] = {}
    for source in period.census.by_source:
        refused = (isinstance(it.exit(source), Refusal) and it.router_id != source.asbr for it in tables)
        is_plain = not has_transit and not source.forwarding_address and not (source.nssa is None and any(refused))
        holder = source.asbr if period.realm(source.asbr) is realm else abrs[0]
        for _, body in period.externals(source, holder) if source in rivals or not is_plain else ():
            if body.prefix in shared:
                terms.setdefault(body.prefix, []).append((source, body.metric, body.is_type2, body.propagate))
            elif not is_plain:
                groups.setdefault((source, not body.prefix.length), []).append(body.prefix)
    for prefix, offers in terms.items():
        groups.setdefault((*offers, not prefix.length), []).append(prefix)
    return list(groups.values())


def _is_gateway(table: RoutingTable, prefix: Prefix) -> bool:
    """A router that redistributes it, or is its forwarding address, has a route that OSPF does not show."""
    is_named = any(table.exit(it.source) is Refusal.FORWARDING_TO_SELF for it in table.externals_for(prefix))
    return is_named or redistributes(table, prefix, table.route(prefix))


def _drawn_to(period: QuietPeriod, tables: _BudgetedTables, hole: Step, way: Trace) -> tuple[int, ...]:
    """Its neighbors that send it the traffic, in areas where another ABR offers to deliver it.

    If none does, the destination is hidden from the area, as a filter is meant to.
    """
    prefix, victims = way.destination, set()
    for partition in period.partitions_of[hole.router]:
        if partition.kind is not AreaKind.NORMAL and _is_filtered(period, prefix):
            continue
        others = (it for it in partition.abrs if it in way.steps and way.steps[it].action in _ARRIVES)
        if any(_offers(partition, it, prefix) and trace(tables, [it], prefix).arrives for it in others):
            neighbors = {it for vertex in partition.graph.edges[hole.router] for it in partition.members(vertex)}
            steps = trace(tables, sorted(neighbors), prefix).steps
            victims |= {it for it in neighbors if hole.router in steps[it].onward and period.knows_table(it)}
    return () if _is_gateway(tables(hole.router), prefix) else tuple(sorted(victims))


def _is_filtered(period: QuietPeriod, prefix: Prefix) -> bool:
    """It lies in some area, whose ABRs keep it from the backbone."""
    backbones = [partition for partition in period.partitions if partition.area.id == BACKBONE]
    is_told = any(prefix in it.offers or any(_offers(it, abr, prefix) for abr in it.abrs) for it in backbones)
    return not is_told and any(prefix in partition.offers for partition in period.partitions)


def _offers(partition: Partition, abr: int, prefix: Prefix) -> bool:
    return partition.kind is not AreaKind.NORMAL or not partition.area.summaries_by(abr).keys().isdisjoint(
        covering(prefix)
    )


def _proof(period: QuietPeriod, steps: list[Step]) -> Iterator[Instance | None]:
    """The LSAs that gave those routers their routes."""
    for step in steps:
        table = period.table(step.router)
        if (route := step.route) and route.is_external:
            yield from (it.lsa for it in table.externals_for(route.prefix) if it.source.asbr in route.origins)
        for partition in period.partitions_of[step.router]:
            summaries = (partition.area.summaries_by(abr).get(route.prefix) for abr in route.origins) if route else ()
            yield from (summary.lsa for summary in summaries if summary)
    yield from (
        lsa
        for step in steps
        for partition in period.partitions_of[step.router]
        for lsa in partition.lsas_of(step.router)
    )


def _prefixes(hits: list[_Hit]) -> list[Prefix]:
    return sorted({prefix for hit in hits for prefix in hit.prefixes})


def _loop(period: QuietPeriod, hits: list[_Hit]) -> Fault:
    (routers, way, _), prefixes = hits[0], _prefixes(hits)
    steps = [way.steps[router] for router in routers]
    hops = {
        mention(it.router): f"{it.prefix} to {mention(to)}"
        for it, to in zip(steps, [*routers[1:], routers[0]], strict=True)
    }
    return period.fault(
        LOOP,
        Severity.WARNING,
        f"Routing loop: traffic for {counted(len(prefixes), 'prefix', 'prefixes')} loops between {named(routers)}",
        f"For {way.destination}, {joined(f'{router} follows {hop}' for router, hop in hops.items())}.",
        routers,
        _proof(period, steps),
        key=frozenset(routers),
        values=hops,
        prefixes=prefixes,
        effect=f"packets for {joined(prefixes, 3)} that reach them loop until their TTL expires",
        confidence=Confidence.PROBABLE,
        next_step=f"run traceroute from {mention(routers[0])}; static routes and --abr-type can change the answer",
        after=_CAUSES,
    )


def _hole(period: QuietPeriod, abr: int, hits: list[_Hit]) -> Fault:
    (victims, way, _), prefixes, name = hits[0], _prefixes(hits), mention(abr)
    hole, drawn = way.steps[abr], trace(period.table, victims[:1], way.destination).steps[victims[0]]
    discards = hole.action is Action.DISCARDS
    fate = f"its range {hole.prefix} covers it, and it has no route within" if discards else "it has no OSPF route"
    count, fix = counted(len(prefixes), "prefix", "prefixes"), ""
    summary = f"Black hole: {name} attracts traffic for {count} that it cannot reach"
    if drawn.route and abr not in drawn.route.origins:
        summary = f"Black hole: traffic for {count} passes through {name}, which has no route onward"
        fix = f"let {way.destination} into the backbone, as {name} uses no other area's Type 3 LSAs"
    elif not discards:
        fix = f"restore the routes of {name}, or stop it advertising {drawn.prefix}"
    return period.fault(
        BLACK_HOLE,
        Severity.ERROR if discards else Severity.WARNING,
        summary,
        f"For {way.destination}, {named(victims)} {verb(victims, 'follows')} {drawn.prefix} to {name}; but {fate}. "
        "Another ABR could deliver it.",
        [abr, *victims],
        _proof(period, [drawn, hole]),
        key=abr,
        values={mention(victims[0]): f"{drawn.prefix} to {name}", name: hole.action.value},
        prefixes=prefixes,
        effect=f"{named(victims)}, and routers that go that way, lose {joined(prefixes, 3)}",
        fix=fix,
        confidence=Confidence.CERTAIN if discards else Confidence.PROBABLE,
        next_step="" if discards else f"see whether {name} has a static or BGP route that covers it",
        after=_CAUSES,
    )
