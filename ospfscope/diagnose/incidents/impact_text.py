"""An impact in sentences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ospfscope.model.addresses import Prefix
from ospfscope.model.incidents import Impact, IncidentKind, Move, MoveKind, Nature, RouteLoss
from ospfscope.model.routers import mention, mentions
from ospfscope.model.timing import FOREVER, JITTER, Span, union
from ospfscope.model.topology import Cut
from ospfscope.model.words import counted, duration, joined, sentence, some_prefixes, some_routers, times, to_be

from .draft import IncidentDraft

_HEDGE = "As far as the capture shows, "
_TOLD_ONE_BY_ONE = 2


def impact_sentences(
    draft: IncidentDraft,
    impact: Impact,
    *,
    compared: bool = True,
    everywhere: bool = True,
    rescuer: str = "",
    unseen_side: bool = False,
) -> list[str]:
    """The worst first. `compared` is whether tables were, and `everywhere` whether every router's paths were.

    `rescuer` is what ended the loss of routes, where that was not the incident's own repair. `unseen_side` is whether
    the routers that were cut off were out of sight.
    """
    cuts = list(_cuts(impact.cuts)) if impact.cuts else []
    losses = [loss for loss in impact.losses if not loss.link_only]
    told = list(_losses(losses, impact.cuts, unseen_side and impact.certain)) if losses else []
    if not draft.losses:
        told += _gains(impact)
    if rescuer:
        told.append(f"the routes came back only with {rescuer}")
    if compared:
        told += _paths_and_drops(draft, impact, everywhere, is_all=not (cuts or told))
    elif not cuts and draft.incident.nature is Nature.OUTAGE:
        told.append(
            "no router was cut off" if impact.certain else "no other path is left, but one may lie out of sight"
        )
    if told and not impact.certain:
        told[0] = _HEDGE + told[0]
    return [sentence(text) for text in (*cuts, *told)]


def _paths_and_drops(draft: IncidentDraft, impact: Impact, everywhere: bool, is_all: bool) -> Iterator[str]:
    paths = list(_paths(impact.moves))
    was_blind = draft.blind >= JITTER and bool(paths or impact.losses)
    if was_blind:
        yield f"before it was noticed, traffic routed that way was dropped for up to {duration(draft.blind)}"
    if draft.incident.kind is IncidentKind.DUPLICATE_ID:
        yield "routes may change at each overwrite"
    elif not impact.cut_traffic_off and (paths or impact.losses or is_all):
        own = sorted({prefix for loss in impact.losses for prefix in loss.prefixes})
        if was_blind:
            text = "after that, no router lacked a route"
        else:
            text = "no route changed" if everywhere and not paths and not own else "no router lost a route"
        yield f"{text}, except to the link itself ({some_prefixes(own)})" if own else text
    yield from paths
    if loops := impact.loops:
        more = f", and in {counted(len(loops) - 1, 'more place')}" if len(loops) > 1 else ""
        where = joined(mentions(loops[0].routers))
        yield f"while tables were being updated, a brief loop was possible between {where}{more}"


def _ordered(routers: Iterable[int]) -> list[int]:
    return sorted(set(routers))


def _cuts(cuts: Sequence[Cut]) -> Iterator[str]:
    for ongoing in (True, False):
        if some := [cut for cut in cuts if cut.ongoing is ongoing]:
            routers = _ordered(router for cut in some for router in cut.routers)
            spans = {(cut.start, cut.end) for cut in some}
            is_together = len(union(spans)) == 1 or all(cut.routers == some[0].routers for cut in some)
            how_long = _how_long(spans) if is_together else "at one time or another"
            verb = to_be(len(routers), ongoing=False)
            yield f"{some_routers(routers)} {verb} cut off from the rest of the network {how_long}"


def _losses(losses: list[RouteLoss], cuts: Sequence[Cut], hedge_inside: bool) -> Iterator[str]:
    """The two sides of a cut lose different things, and what came back is told apart from what did not."""
    isolated, cut_spans = {router for cut in cuts for router in cut.routers}, {(cut.start, cut.end) for cut in cuts}
    groups: defaultdict[tuple[bool, bool], list[RouteLoss]] = defaultdict(list)
    for loss in losses:
        for inside in (False, True):
            if routers := tuple(router for router in loss.routers if (router in isolated) == inside):
                groups[loss.end is not None, inside].append(loss._replace(routers=routers))
    follows_the_cut = True  # "meanwhile" must not follow a sentence about another time
    for group in (side for key in sorted(groups) for side in _sides(groups[key])):
        lost: defaultdict[int, set[Prefix]] = defaultdict(set)
        for loss in group:
            for router in loss.routers[:1] if len(group) == 1 else loss.routers:
                lost[router].update(loss.prefixes)
        prefixes = sorted(set().union(*lost.values()))
        some = "some or all of " if any(len(own) < len(prefixes) for own in lost.values()) else ""
        who = some_routers(_ordered(router for loss in group for router in loss.routers))
        spans = {(loss.start, FOREVER if loss.end is None else loss.end) for loss in group}
        follows_the_cut = follows_the_cut and spans <= cut_spans
        when = "meanwhile" if follows_the_cut else _how_long(spans)
        hedge = _HEDGE if hedge_inside and group[0].routers[0] in isolated else ""
        yield f"{hedge}{who} had no route to {some}{some_prefixes(prefixes)} {when}"


def _sides(losses: list[RouteLoss]) -> list[list[RouteLoss]]:
    """Two groups, if they lost no prefix in common, as the halves of a split area do. Otherwise one."""
    first, rest = losses[:1], losses[1:]
    prefixes = set(first[0].prefixes)
    while near := [loss for loss in rest if not prefixes.isdisjoint(loss.prefixes)]:
        first, rest = first + near, [loss for loss in rest if prefixes.isdisjoint(loss.prefixes)]
        prefixes.update(prefix for loss in near for prefix in loss.prefixes)
    ours = {router for loss in first for router in loss.routers}
    return [first, rest] if rest and all(ours.isdisjoint(loss.routers) for loss in rest) else [losses]


def _how_long(spans: Iterable[Span]) -> str:
    spells: list[list[Span]] = []
    until = -FOREVER
    for start, end in sorted(span for span in spans if span[1] < FOREVER):
        if start > until:
            spells.append([])
        spells[-1].append((start, end))
        until = max(until, end)
    if not spells:
        return "until the end of the capture"
    longest = sum(max(end - start for start, end in each) for each in spells)
    shortest = sum(min(end - start for start, end in each) for each in spells)
    total = duration(longest) if longest - shortest < JITTER else f"up to {duration(longest)}"
    return f"for {total}" if len(spells) == 1 else f"{times(len(spells))}, for {total} in all"


def _gains(impact: Impact) -> Iterator[str]:
    if impact.gains and not impact.cut_traffic_off:
        routers = _ordered(router for gain in impact.gains for router in gain.routers)
        prefixes = sorted({prefix for gain in impact.gains for prefix in gain.prefixes})
        some = "some or all of " if len(impact.gains) > 1 else ""
        routes = "a route" if len(prefixes) == 1 else "routes"
        yield f"{some_routers(routers)} gained {routes} to {some}{some_prefixes(prefixes)}"


def _paths(moves: Sequence[Move]) -> Iterator[str]:
    by_kind = {kind: [move for move in moves if move.kind is kind] for kind in MoveKind}
    if moved := by_kind[MoveKind.MOVED]:
        if len(moved) <= _TOLD_ONE_BY_ONE:
            yield "; ".join(map(_one_move, moved))
        else:
            largest = max(moved, key=lambda move: len(move.prefixes))
            yield f"{_count(moved)} moved on {_who(moved)}; above all, {_one_move(largest)}"
    if fewer := by_kind[MoveKind.LOST_LEG]:
        yield f"{_count(fewer)} on {_who(fewer)} lost an equal-cost path"
    if more := by_kind[MoveKind.GAINED_LEG]:
        yield f"{_count(more)} on {_who(more)} gained an equal-cost path"
    if (costs := by_kind[MoveKind.COST]) and len(costs) == len(moves):
        yield f"{_count(costs)} on {_who(costs)} changed in cost, but no path moved"


def _one_move(move: Move) -> str:
    before, after = (joined(mentions(hops)) or "its own link" for hops in (move.before, move.after))
    way = f"to another link to {after}" if before == after else f"from {before} to {after}"
    return f"{mention(move.router)} moved {counted(len(move.prefixes), 'route')} {way}"


def _count(moves: list[Move]) -> str:
    return counted(sum(len(move.prefixes) for move in moves), "route")


def _who(moves: list[Move]) -> str:
    return some_routers(_ordered(move.router for move in moves))
