"""Neighbors that announce their link in forms that the other may not read, or of which only one announces it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from operator import attrgetter

from ospfscope.isis.replay.network import LevelReplay
from ospfscope.isis.replay.nodes import NodeLsps
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.ids import is_pseudonode, lsp_id_of, router_of
from ospfscope.isis.wire.tlvs import IPV6_TOPOLOGY
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.timing import BY_TIME, FOREVER
from ospfscope.model.words import duration, joined
from ospfscope.tuples import NamedTuple

from ._ends import are_up, place_of, severity_of, speaking_pairs
from .context import IsisContext, check
from .hello_mismatch import TOPOLOGY

METRIC_STYLE = Rule(
    code="metric-style-mismatch",
    layer=Layer.CONFIGURATION,
    title="Metric style mismatch: narrow and wide",
    meaning="Narrow and wide metrics travel in different TLVs, and most routers read only the style that they send. "
    "Adjacencies and databases look right, and no route crosses.",
    on_the_wire="Of two neighbors, one sends only TLVs 2 and 128, and the other only TLVs 22 and 135.",
    fix="set the metric style to transition on the narrow routers, and to wide once all can send it",
    reference="RFC 3787 5; RFC 5305",
    breaks_adjacency=True,
)
ONE_SIDED = Rule(
    code="one-sided-link",
    layer=Layer.TOPOLOGY,
    title="Only one end announces a link",
    meaning="SPF uses a link only when both ends list it. Without the three-way handshake, a router is Up with a "
    "neighbor that does not hear it or refuses its Hellos.",
    on_the_wire="One router's LSP lists a neighbor whose own LSP does not list it.",
    fix="compare the two routers' adjacencies on that link",
    reference="ISO 10589 7.2.8.2; RFC 5303 2",
)


def _metric_style(announced: NodeLsps) -> str | None:
    styles = announced.metric_styles
    return None if len(styles) != 1 else "only wide metrics" if True in styles else "only narrow metrics"


def _ipv6_topology(announced: NodeLsps) -> str | None:
    """None also in transition, when it announces IPv6 in both."""
    if not announced.zero or not announced.speaks(6):
        return None
    if announced.topology_for(6) != IPV6_TOPOLOGY:
        return "IPv6 in the standard topology"
    in_both = any(entry.prefix.ip_version == 6 and not entry.topology for entry in announced.prefixes)
    return None if in_both else "IPv6 in topology 2"


class _Style(NamedTuple):
    rule: Rule
    headline: str
    read: Callable[[NodeLsps], str | None]  # None goes with anything
    is_rare: Callable[[Body], object]  # one of the two styles needs such a fragment
    confidence: Confidence
    effect: str


_STYLES = (
    _Style(
        METRIC_STYLE,
        "Metric style mismatch",
        _metric_style,
        attrgetter("has_narrow_metrics"),
        Confidence.PROBABLE,
        "no route crosses, unless each is set to accept the style that it does not send, which the wire does not show",
    ),
    _Style(
        TOPOLOGY,
        "Topology mismatch",
        _ipv6_topology,
        attrgetter("topologies"),
        Confidence.CERTAIN,
        "no IPv6 route crosses between them",
    ),
)


@check(METRIC_STYLE, TOPOLOGY)
def style_mismatches(context: IsisContext) -> Iterator[Finding]:
    told = set()  # the same routers at the other level
    for level in context.network.levels.values():
        announced = dict.fromkeys(it.after for it in level.wiring.changes if not is_pseudonode(it.node))
        bodies = [body for it in announced for body in it.bodies]
        for style in _STYLES:
            if not any(map(style.is_rare, bodies)) or len(set(map(style.read, announced)) - {None}) < 2:
                continue
            turns: dict[int, list[tuple[NodeChange, str | None]]] = {}
            for change in (it for it in level.wiring.changes if not is_pseudonode(it.node)):
                own, value = turns.setdefault(change.node, []), style.read(change.after)
                if not own or own[-1][1] != value:
                    own.append((change, value))
            for finding in _mismatches(context, level, style, turns):
                if (key := (finding.code, frozenset(finding.routers), finding.ongoing)) not in told:
                    told.add(key)
                    yield finding


def _mismatches(
    context: IsisContext, level: LevelReplay, style: _Style, turns: dict[int, list[tuple[NodeChange, str | None]]]
) -> Iterator[Finding]:
    links: dict[object, set[int]] = {}
    for pair in (pair for pair, track in level.joints.working.items() if track.times):
        lan = next(filter(is_pseudonode, pair), None)
        links.setdefault(lan or pair, set()).update(turns.keys() & set(pair))
    for nodes in dict.fromkeys(map(frozenset, links.values())):
        steps = sorted((turn for node in nodes for turn in turns[node]), key=lambda turn: turn[0].time)
        latest: dict[int, tuple[NodeChange, str | None]] = {}
        found: tuple[float, float, list[tuple[NodeChange, str | None]]] | None = None
        for place, turn in enumerate(steps):
            latest[turn[0].node] = turn
            start, until = turn[0].time, steps[place + 1][0].time if place + 1 < len(steps) else FOREVER
            is_lasting = until - start >= context.thresholds.settle_seconds
            if is_lasting and len({value for _, value in latest.values()} - {None}) > 1:
                found = found[0] if found else start, until, [it for it in latest.values() if it[1]]
        if found:
            yield _finding(context, level, style, *found)


def _finding(
    context: IsisContext,
    level: LevelReplay,
    style: _Style,
    start: float,
    until: float,
    turns: list[tuple[NodeChange, str | None]],
) -> Finding:
    groups: dict[str, list[int]] = {}
    for change, value in sorted(turns, key=lambda turn: turn[0].node):
        groups.setdefault(value or "", []).append(router_of(change.node))
    routers = [router for group in groups.values() for router in group]
    ongoing = until == FOREVER
    return Finding(
        style.rule,
        severity_of(ongoing, style.confidence),
        f"{style.headline}: {joined(mentions(routers))} {'are' if ongoing else 'were'} neighbors at level "
        f"{level.level}, "
        "and announce their links in different forms",
        "; ".join(
            f"{joined(mentions(group))} {'sends' if len(group) == 1 else 'send'} {value}"
            for value, group in groups.items()
        )
        + ".",
        routers=tuple(routers),
        first_seen=start,
        last_seen=min(until, context.network.end),
        ongoing=ongoing,
        evidence=[change.instance.frame for change in sorted((turn[0] for turn in turns), key=BY_TIME, reverse=True)],
        confidence=style.confidence,
        area=level_area(level.level),
        values={mention(router): value for value, group in groups.items() for router in group},
        effect=style.effect,
    )


@check(TOPOLOGY)
def topologies_in_hellos(context: IsisContext) -> Iterator[Finding]:
    """For captures without the LSPs, which tell more surely."""
    network = context.network
    for circuit in network.circuits:
        at = circuit.link.end
        for pair in (
            speaking_pairs(circuit)
            if len({run.hello.topologies for end in circuit.ends for run in end.all_runs()}) > 1
            else ()
        ):
            runs = [run for end in pair if (run := end.latest_run(at)) and run.hello.ipv6]
            separate = [run for run in runs if IPV6_TOPOLOGY in run.hello.topologies]
            if (
                len(runs) == 2
                and len(separate) == 1
                and are_up(*pair, at)
                and not all(network.announced(it.router, at) for it in pair)
            ):
                routers = [run.hello.source for run in (*separate, *runs)]
                yield Finding(
                    TOPOLOGY,
                    Severity.WARNING,
                    f"Topology mismatch: {joined(mentions(routers))} keep IPv6 in different "
                    f"topologies{place_of(circuit)}",
                    f"The Hellos of both have an IPv6 address, and only those of {mention(routers[0])} list topology "
                    "2.",
                    routers=tuple(routers),
                    first_seen=max(run.start for run in runs),
                    last_seen=at,
                    ongoing=True,
                    evidence=[run.frame for run in runs],
                    confidence=Confidence.PROBABLE,
                    link=circuit.name,
                    effect="no IPv6 route crosses between them, unless one is in transition mode",
                )
                break


@check(ONE_SIDED)
def one_sided_links(context: IsisContext) -> Iterator[Finding]:
    """A link that once worked is a lost adjacency instead."""
    network = context.network
    patience = network.holding_time + context.thresholds.settle_seconds
    for level in network.levels.values():
        for pair in (pair for pair, track in level.joints.working.items() if not track.at(network.end)):
            since = max([network.start, *level.joints.working[pair].times[-1:]])
            if any(map(is_pseudonode, pair)) or network.end - since < patience or _was_mutual(level, pair):
                continue
            for node, other in pair, pair[::-1]:
                lasted = all(
                    level.wiring.lists(node, other, it) and level.wiring.lists(other, node, it) is False
                    for it in (network.end - patience, network.end)
                )
                view = level.view(router_of(other), network.end) if lasted else None
                if view and not view.gaps and level.pools.of(node, network.end) is view.pool:
                    yield _one_sided(context, level, node, other)


def _was_mutual(level: LevelReplay, pair: tuple[int, int]) -> bool:
    tracks = [(level.wiring.nodes.get(node), other) for node, other in (pair, pair[::-1])]
    return all(track and any(it and other in it.neighbors for it in track.values) for track, other in tracks)


def _one_sided(context: IsisContext, level: LevelReplay, node: int, other: int) -> Finding:
    lister, listed, end = router_of(node), router_of(other), context.network.end
    since = next(time for time, it in level.wiring.nodes[node] if it and other in it.neighbors)
    return Finding(
        ONE_SIDED,
        Severity.WARNING,
        f"{mention(lister)} announces a level-{level.level} link to {mention(listed)}, which does not announce it",
        f"It has been so for {duration(end - since)}.",
        routers=(lister, listed),
        first_seen=since,
        last_seen=end,
        ongoing=True,
        evidence=[level.wiring.accepted[lsp_id_of(it)][-1].frame for it in (node, other)],
        area=level_area(level.level),
        effect="no route uses the link",
    )
