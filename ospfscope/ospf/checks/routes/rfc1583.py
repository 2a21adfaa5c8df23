"""External routes that depend on RFC1583Compatibility, a setting that no packet or LSA shows (RFC 2328 16.4.1)."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Confidence, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.routes import Route
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.phrases import named
from ospfscope.ospf.replay.database import BACKBONE, AreaKind
from ospfscope.ospf.spf import ExternalSource
from ospfscope.ospf.spf.external import RFC1583_DEFAULTS, route_text
from ospfscope.tuples import NamedTuple

RFC1583_DECIDES = Rule(
    "rfc1583-decides",
    Layer.DATABASE,
    "An external route depends on RFC 1583 compatibility",
    "With RFC1583Compatibility on, a router takes the cheapest path to an ASBR. With it off, it prefers any intra-area "
    f"path outside area 0. It is {RFC1583_DEFAULTS}. Routers that differ can loop traffic between them. No packet "
    "shows the setting, so this is only a note.",
    "A router's route to an external prefix, calculated both ways, has another next hop or cost.",
    "check that all routers have the same setting; changing it drops no adjacency, but these prefixes move, and can "
    "loop until all routers agree",
    "RFC 2328 16.4.1, C.1",
)

_VERTEX_BUDGET = 4_000  # over the SPF trees of routers that are not ABRs
_CLASSES = 100


class _Choice(NamedTuple):
    router: int
    prefixes: list[Prefix]  # all are routed as the first is
    without: Route
    compatible: Route


@when_settled(RFC1583_DECIDES)
def routes_that_depend_on_it(period: QuietPeriod) -> Iterator[Fault]:
    if not period.span.is_last or period.network.version != 2 or period.calculator.options.rfc1583:
        return
    choices: dict[tuple[int, Prefix], _Choice] = {}
    size = sum(len(it.vertices) for it in period.whole_partitions)
    for partition in period.whole_partitions:
        classes = _contested(period, partition) if partition.area.id != BACKBONE else []
        routers = [*partition.abrs, *period.interior(partition)[: _VERTEX_BUDGET // size]] if classes else []
        for router in routers:
            table = period.table(router)
            for prefixes in classes:
                if (route := table.route(prefixes[0])) and (other := table.with_rfc1583(route)):
                    choices[router, prefixes[0]] = _Choice(router, prefixes, route, other)
    if choices:
        yield _note(period, list(choices.values()))


def _contested(period: QuietPeriod, partition: Partition) -> list[list[Prefix]]:
    """The prefixes with one way out within the area and maybe another beyond it, in classes that are routed alike."""
    census = period.census

    def is_inside(source: ExternalSource) -> bool:
        return source.asbr in partition.vertices or bool(source.forwarding_address)

    terms: dict[Prefix, list[Hashable]] = {}
    shared = {prefix: sources for prefix, sources in census.shared.items() if any(map(is_inside, sources))}
    rivals = {source for sources in shared.values() for source in sources}
    for source in census.by_source if partition.abrs else ():
        # An ASBR in several areas is its own rival.
        is_border = source.asbr in partition.abrs and partition.kind is AreaKind.NORMAL
        for _, body in period.externals(source, partition.abrs[0]) if is_border or source in rivals else ():
            if is_border or body.prefix in shared:
                terms.setdefault(body.prefix, []).append((source, body.metric, body.is_type2))
    classes: dict[Hashable, list[Prefix]] = {}
    for prefix in sorted(terms):
        classes.setdefault(tuple(terms[prefix]), []).append(prefix)
    return list(classes.values())[:_CLASSES]


def _loop_with(period: QuietPeriod, choice: _Choice) -> int | None:
    """A neighbor that sends the traffic back, if its setting is the other one."""
    for ours, is_compatible in ((choice.without, False), (choice.compatible, True)):
        for neighbor in ours.via:
            table = period.table(neighbor)
            theirs = table.route(ours.prefix)
            if theirs and not is_compatible:
                theirs = table.with_rfc1583(theirs)
            if theirs and choice.router in theirs.via:
                return neighbor
    return None


def _note(period: QuietPeriod, choices: list[_Choice]) -> Fault:
    loop = next(((it, other) for it in choices if (other := _loop_with(period, it)) is not None), None)
    first = loop[0] if loop else choices[0]
    routers = list(dict.fromkeys([first.router, *(loop[1:] if loop else ()), *(it.router for it in choices)]))
    prefixes = sorted({prefix for it in choices for prefix in it.prefixes})
    prefix, name = first.prefixes[0], mention(first.router)
    if loop:
        summary = f"{named(routers[:2])} loop traffic for {prefix} if only one of them is RFC 1583 compatible"
    else:
        what = f"route to {prefix} depends" if len(prefixes) == 1 else f"routes to {len(prefixes):,} prefixes depend"
        summary = f"on {named(routers, 2)}, the {what} on RFC 1583 compatibility"
    return period.fault(
        RFC1583_DECIDES,
        Severity.INFO,
        summary,
        f"Without it, {name} routes {prefix} {route_text(first.without)}; with it, {route_text(first.compatible)}. "
        f"It is {RFC1583_DEFAULTS}.",
        routers,
        (it.lsa for it in period.table(first.router).externals_for(prefix)),
        values={"off": route_text(first.without), "on": route_text(first.compatible)},
        prefixes=prefixes,
        effect=f"the calculated routes to {joined(prefixes, 3)} are those with it off",
        confidence=Confidence.POSSIBLE,
        next_step=f"compare the setting on {counted(len(routers), 'router')}; --rfc1583 calculates with it on",
    )
