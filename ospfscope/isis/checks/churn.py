"""LSPs that change too often, or grow too fast."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from ospfscope.isis.replay.network import LevelReplay
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.ids import is_pseudonode, router_of
from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Finding, Layer, Rule, Severity
from ospfscope.model.repeats import densest_span
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.words import counted, duration, joined

from .context import IsisContext, check

FLAPPING = Rule(
    code="lsa-flapping",
    layer=Layer.DATABASE,
    title="A prefix keeps coming and going",
    meaning="A router's LSP changes again and again although its adjacencies do not. An interface without a neighbor "
    "flaps, or a redistributed route does. Every router of the level recalculates each time.",
    on_the_wire="The same prefix is withdrawn from an LSP, or changes its metric, several times within a few minutes.",
    fix="find what flaps behind that router; dampen the interface, or summarize the prefix",
    reference="ISO 10589 7.3.6",
)
STORM = Rule(
    code="flooding-storm",
    layer=Layer.DATABASE,
    title="LSPs change at a very high rate",
    meaning="Flooding and SPF take the routers' time, and Hellos may be late.",
    on_the_wire="Hundreds of LSPs with new contents within a minute.",
    fix="find the routers that issue the most, and what flaps there",
    reference="ISO 10589 7.3.6; RFC 9681",
)
SURGE = Rule(
    code="external-route-surge",
    layer=Layer.CONFIGURATION,
    title="A router suddenly announces many more prefixes",
    meaning="A redistribution has lost its filter, say. Every router of the level must hold the new fragments, and a "
    "router can fill at most 256 of them.",
    on_the_wire="A running router's LSP grows by a hundred prefixes or more within a minute.",
    fix="check what that router redistributes, and put its filter back; a hard limit can withdraw all those routes, "
    "or set the overload bit",
    reference="ISO 10589 7.3.4; RFC 5305 4",
)

_MINUTE = 60


def _news(level: LevelReplay) -> dict[int, list[NodeChange]]:
    """By router."""
    found: dict[int, list[NodeChange]] = {}
    for change in level.wiring.changes:
        if (
            change.is_news
            and change.before
            and change.before.zero
            and change.after.zero
            and not is_pseudonode(change.node)
        ):
            found.setdefault(router_of(change.node), []).append(change)
    return found


@check(FLAPPING, SURGE)
def changing_prefixes(context: IsisContext) -> Iterator[Finding]:
    for level in context.network.levels.values():
        for router, changes in _news(level).items():
            if len(changes) >= context.thresholds.flap_cycles:
                yield from _flapping(context, level, router, changes)
            yield from _surge(context, level, router, changes)


def _flapping(context: IsisContext, level: LevelReplay, router: int, changes: list[NodeChange]) -> Iterator[Finding]:
    thresholds = context.thresholds
    falls: dict[Prefix, list[NodeChange]] = {}
    for change in changes:
        if change.before and not change.relisted:
            old, new = change.before.differences(change.after)
            for prefix, entry in old.items():
                if new[prefix].metric > entry.metric if prefix in new else not change.after.entries_for(prefix):
                    falls.setdefault(prefix, []).append(change)
    flapping = {
        prefix: own
        for prefix, own in sorted(falls.items())
        if len(densest_span([it.time for it in own], thresholds.flap_window_seconds)) >= thresholds.flap_cycles
    }
    if not flapping:
        return
    worst = max(flapping.values(), key=len)
    first, last = min(own[0].time for own in flapping.values()), max(own[-1].time for own in flapping.values())
    # A prefix that it passes on, or the subnet of a link, flaps for a reason that another finding may have.
    sources = {
        router_of(node)
        for it in context.network.levels.values()
        for prefix in flapping
        for node in it.wiring.announcers.get(prefix, ())
    }
    yield Finding(
        FLAPPING,
        Severity.WARNING,
        f"{joined(flapping, 3)} {'flaps' if len(flapping) == 1 else 'flap'} in the level-{level.level} LSP of "
        f"{mention(router)}",
        f"It withdrew the prefix or raised its metric {counted(len(worst), 'time')} in "
        f"{duration(worst[-1].time - worst[0].time)}, "
        "in LSPs that changed no link.",
        routers=(router,),
        first_seen=first,
        last_seen=last,
        ongoing=context.network.end - last <= 2 * (worst[-1].time - worst[0].time) / len(worst),
        evidence=[change.instance.frame for change in worst],
        count=len(worst),
        area=level_area(level.level),
        prefixes=tuple(map(str, flapping)),
        effect="the routes to it come and go, and every router recalculates each time",
        suspects=frozenset(sources),
    )


def _growth(change: NodeChange) -> int:
    """By how many prefixes its fragment grew, if at all."""
    old, new = change.old, change.new
    return max(0, new.prefix_count - (old.prefix_count if old else 0)) if new else 0


def _surge(context: IsisContext, level: LevelReplay, router: int, changes: list[NodeChange]) -> Iterator[Finding]:
    thresholds = context.thresholds
    if sum(map(_growth, changes)) < thresholds.surge_routes:
        return
    if max(change.after.prefix_count for change in changes) < thresholds.surge_routes:
        return
    window: deque[NodeChange] = deque()
    for change in changes:
        # A router that is starting announces its links first, and then all that it has.
        settled = level.wiring.at(change.node, change.time - thresholds.settle_seconds)
        if settled and settled.has_prefixes and settled.neighbors:
            window.append(change)
        while window and window[0].time < change.time - thresholds.surge_window_seconds:
            window.popleft()
        before = window[0].before if window else None
        grown = sum(it.after.prefix_count - it.before.prefix_count for it in window if it.before)
        if before and grown >= max(thresholds.surge_routes, (thresholds.surge_factor - 1) * before.prefix_count):
            until = window[0].time + thresholds.surge_window_seconds
            peak = max((it for it in changes if change.time <= it.time <= until), key=lambda it: it.after.prefix_count)
            if any(
                it and it.prefix_count >= peak.after.prefix_count
                for time, it in level.wiring.nodes[change.node]
                if time < window[0].time
            ):
                return  # it had as many before, and they are only coming back
            added = sorted(it for it in before.differences(peak.after)[1] if not before.entries_for(it))
            yield Finding(
                SURGE,
                Severity.WARNING,
                f"{mention(router)} went from {before.prefix_count:,} to {peak.after.prefix_count:,} prefixes at "
                f"level {level.level}",
                f"It took {duration(peak.time - window[0].time)}, and they fill "
                f"{counted(len(peak.after.bodies), 'fragment')}. "
                f"Among them are {joined(added, 3)}.",
                routers=(router,),
                first_seen=window[0].time,
                last_seen=peak.time,
                ongoing=changes[-1].after.prefix_count >= before.prefix_count + grown,
                evidence=[it.instance.frame for it in window],
                count=len(added),
                area=level_area(level.level),
                effect="every router of the level holds them, and may draw traffic there",
            )
            return


@check(STORM)
def flooding_storms(context: IsisContext) -> Iterator[Finding]:
    for level in context.network.levels.values():
        changes = [it for it in level.wiring.changes if it.is_news and it.before and it.before.neighbors]
        span = densest_span([change.time for change in changes], _MINUTE)
        if len(span) < context.thresholds.storm_changes_per_minute:
            continue
        busiest: dict[int, list[NodeChange]] = {}
        for change in changes[span.start : span.stop]:
            busiest.setdefault(router_of(change.node), []).append(change)
        routers = sorted(busiest, key=lambda router: -len(busiest[router]))[:3]
        yield Finding(
            STORM,
            Severity.WARNING,
            f"{counted(len(span), 'LSP')} changed within a minute at level {level.level}",
            f"They came from {counted(len(busiest), 'router')}; the most, {len(busiest[routers[0]]):,}, from "
            f"{joined(mentions(routers[:1]))}.",
            routers=tuple(routers),
            first_seen=changes[span.start].time,
            last_seen=changes[span.stop - 1].time,
            ongoing=False,
            evidence=[change.instance.frame for change in busiest[routers[0]]],
            count=len(span),
            area=level_area(level.level),
            suspects=frozenset(routers),
        )
