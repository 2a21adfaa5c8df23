"""Sorts lost adjacencies into outages: of a router where one failed or restarted, and otherwise of a link."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from .outages import AdjacencyLoss, Cycle, How, Outage, OutageKind
from .repeats import densest
from .settings import Thresholds
from .timing import BY_TIME, JITTER, Timers
from .topology import Medium


def with_link_outages(
    of_routers: list[Outage], losses: Sequence[AdjacencyLoss], timers: Timers, thresholds: Thresholds
) -> list[Outage]:
    """In time order. The losses that a router's outage explains become its parts."""
    explained = {outage: list(outage.losses) for outage in of_routers}
    taken = {loss for own in explained.values() for loss in own}
    by_router: defaultdict[int, list[Outage]] = defaultdict(list)
    for outage in of_routers:
        by_router[outage.routers[0]].append(outage)
    rest = []
    for loss in (loss for loss in losses if loss not in taken and not loss.reelected):
        around = (outage for end in loss.pair for outage in by_router.get(end, ()))
        if host := next((it for it in around if _is_teething(loss, it, thresholds.settle_seconds)), None):
            explained[host].append(loss)
        else:
            rest.append(loss)
    for outage, own in explained.items():
        outage.parts = list(_link_outages(sorted(own, key=BY_TIME), timers, thresholds))
    found = _without_virtual_effects([*of_routers, *_link_outages(rest, timers, thresholds)], timers, thresholds)
    return sorted(found, key=lambda outage: outage.start)


def _is_teething(loss: AdjacencyLoss, outage: Outage, settle: float) -> bool:
    """A router that has just come back may drop a neighbor once more."""
    back = outage.back
    return back is not None and outage.start <= loss.time <= back + settle and loss.until <= loss.time + settle


def _link_outages(losses: list[AdjacencyLoss], timers: Timers, thresholds: Thresholds) -> Iterator[Outage]:
    by_medium: defaultdict[object, list[AdjacencyLoss]] = defaultdict(list)
    for loss in losses:
        by_medium[loss.link.medium if loss.link else (loss.area, loss.pair)].append(loss)
    for of_medium in by_medium.values():
        for episode in _episodes(of_medium, timers, thresholds):
            for cycles in _by_manner(episode, thresholds) if len(episode) > 1 else [episode]:
                flapping = _is_flapping(cycles, thresholds)
                yield Outage(OutageKind.LINK, _ends(cycles), list(map(Cycle.of, cycles)), cycles[0][0].link, flapping)


def _ends(cycles: list[list[AdjacencyLoss]]) -> tuple[int, ...]:
    """The one that lost most first."""
    first = cycles[0][0]
    pairs = {(loss.router, loss.other): None for cycle in cycles for loss in cycle}
    if len(pairs) == 1 and first.router != first.other:
        return first.router, first.other
    ends = Counter(end for pair in {frozenset(pair): pair for pair in reversed(pairs)}.values() for end in pair)
    return tuple(sorted(ends, key=lambda router: (-ends[router], router != first.router, router != first.other)))


def _is_flapping(cycles: Sequence[Sequence[AdjacencyLoss]], thresholds: Thresholds) -> bool:
    least = thresholds.flap_cycles
    return len(cycles) >= least and densest([it[0].time for it in cycles], thresholds.flap_window_seconds) >= least


def _by_manner(cycles: list[list[AdjacencyLoss]], thresholds: Thresholds) -> Iterator[list[list[AdjacencyLoss]]]:
    """A link that fails in one way and later in another had two faults, unless it flaps."""
    for _, group in groupby(cycles, lambda cycle: cycle[0].how is How.PARAMETER):
        run = list(group)
        if _is_flapping(run, thresholds):
            yield run
        else:
            yield from (list(alike) for _, alike in groupby(run, _manner))


def _manner(cycle: list[AdjacencyLoss]) -> tuple[How, bool]:
    """With whether an interface went down."""
    return cycle[0].how, any(it.interface_up is False for it in cycle[0].withdrawals)


def _episodes(
    losses: list[AdjacencyLoss], timers: Timers, thresholds: Thresholds
) -> Iterator[list[list[AdjacencyLoss]]]:
    """Each is a list of cycles, and a cycle is the adjacencies that went together."""
    cycles, until = [losses[:1]], losses[0].until
    for loss in losses[1:]:
        since = loss.time - cycles[-1][0].time
        together = timers.synchronized_within if _may_stand_alone(loss, cycles[-1]) else timers.noticed_within
        if loss.time < until and since <= together:
            cycles[-1].append(loss)
            until = max(until, loss.until)
            continue
        if loss.time < until or since > thresholds.flap_window_seconds:
            yield cycles
            cycles = []
        cycles.append([loss])
        until = loss.until
    yield cycles


def _may_stand_alone(loss: AdjacencyLoss, cycle: list[AdjacencyLoss]) -> bool:
    """Each router of a LAN may leave it for a reason of its own. Not if it died with the rest, or lost the same one."""
    if loss.link is None or loss.link.kind is not Medium.LAN or loss.last_alive <= cycle[0].time + JITTER:
        return False
    return len(cycle) < 2 or not set(loss.pair).intersection(cycle[0].pair, cycle[1].pair)


def _without_virtual_effects(outages: list[Outage], timers: Timers, thresholds: Thresholds) -> list[Outage]:
    """A virtual link that goes down just after a real one went down with it."""
    virtual = {it: None for it in outages if it.link and it.link.kind is Medium.VIRTUAL}
    kept = [outage for outage in outages if outage not in virtual]
    real = [(cycle, outage) for outage in kept for cycle in outage.cycles] if virtual else []
    real.sort(key=lambda entry: entry[0].last_alive)
    for outage in virtual:
        by_cause: defaultdict[Outage | None, list[Cycle]] = defaultdict(list)
        for cycle in outage.cycles:
            index = bisect_right(real, cycle.noticed + JITTER, key=lambda entry: entry[0].last_alive)
            follows = index and cycle.noticed <= real[index - 1][0].noticed + timers.noticed_within
            by_cause[real[index - 1][1] if follows else None].append(cycle)
        for cause, cycles in by_cause.items():
            flapping = _is_flapping([cycle.losses for cycle in cycles], thresholds)
            (cause.parts if cause else kept).append(replace(outage, cycles=cycles, flapping=flapping))
    return kept
