"""Routers that came back without the memory of their own LSP (ISO 10589 7.3.16.1), or gracefully (RFC 8706)."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from ospfscope.isis.replay.flooding import IN_FLIGHT, OwnSequence
from ospfscope.isis.replay.lsps import FIRST_SEQUENCES, LspInstance
from ospfscope.isis.replay.machines import UP
from ospfscope.isis.replay.network import IsisNetwork, LevelReplay
from ospfscope.isis.wire.ids import is_first_lsp, is_pseudonode, lsp_id_of, node_of, originator_of, router_of
from ospfscope.model.outages import AdjacencyLoss, GracefulRestart, How, Restart, Sign, all_back_at, bursts, by_router
from ospfscope.model.timing import BY_TIME, INSTANT, Timers, between


def graceful_restarts(network: IsisNetwork) -> Iterator[GracefulRestart]:
    for router, ends in network.ends_of.items():
        for runs in (runs for end in ends for runs in end.runs.values()):
            for place, run in enumerate(runs):
                earlier = runs[place - 1] if place else None
                if run.hello.asks_to_restart and not (earlier and earlier.hello.asks_to_restart):
                    ended = next((it.start for it in runs[place:] if not it.hello.asks_to_restart), None)
                    yield GracefulRestart(router, run.start, run.start + run.hello.holding_time, ended)


def restarts(
    network: IsisNetwork, losses: Sequence[AdjacencyLoss], timers: Timers, excluded: Container[int]
) -> list[Restart]:
    signs: dict[int, list[Sign]] = {}
    for level in network.levels.values():
        for router, sign in (*_own_words(level, timers), *_flooded_signs(level, timers)):
            signs.setdefault(router, []).append(sign)
    graceful = {
        router: [it.start for it in own] for router, own in groupby(graceful_restarts(network), lambda it: it.router)
    }
    lost, found, soon = by_router(losses), [], 2 * timers.synchronized_within
    for router in (it for it in sorted({*signs, *lost}) if it not in excluded):
        own = lost.get(router, [])
        episodes: list[list[Sign]] = []
        for sign in sorted(signs.get(router, ()), key=BY_TIME):
            if episodes and sign.time - episodes[-1][-1].time <= soon:
                episodes[-1].append(sign)
            elif not any(0 <= sign.time - start <= timers.noticed_within for start in graceful.get(router, ())):
                episodes.append([sign])
        proven = [_proven(router, episode, own, timers) for episode in episodes]
        explained = {loss for restart in proven for loss in restart.losses}
        rest = bursts([loss for loss in own if loss not in explained], timers.announced_within, timers)
        found += [*proven, *(it for burst in rest if (it := _probable(network, router, burst, soon)))]
    return sorted(found, key=BY_TIME)


def _own_words(level: LevelReplay, timers: Timers) -> Iterator[tuple[int, Sign]]:
    """On a captured link, a router gives a lower sequence number for its LSP than one that is about."""
    for router, shown in (it for flood in level.floods for it in flood.own_sequences.items()):
        chain = level.history.chains[lsp_id_of(node_of(router))]
        for own in (it for it in shown if it.sequence <= FIRST_SEQUENCES and _has_just_come_up(it, timers)):
            before = [it for it in chain if it.time < own.time - 2 * IN_FLIGHT and own.time < it.expires]
            handed = [
                it
                for it in between(chain, own.time, own.time + timers.synchronized_within)
                if _is_handed_back(it, own, chain)
            ]
            old = max((it.sequence for it in (*before, *handed)), default=0)
            if old > own.sequence:
                yield (
                    router,
                    Sign(
                        own.time, own.frame, f"its LSP's sequence number fell back from {old:#x} to {own.sequence:#x}"
                    ),
                )


def _has_just_come_up(own: OwnSequence, timers: Timers) -> bool:
    changes = (
        it
        for peering in own.end.peerings
        for it in between(peering.changes, own.time - timers.noticed_within, own.time + IN_FLIGHT)
    )
    return not own.end.runs or any(change.state is UP for change in changes)


def _is_handed_back(instance: LspInstance, own: OwnSequence, chain: list[LspInstance]) -> bool:
    """A neighbor has a far higher one from before the capture, which the router then passes."""
    is_foreign = instance.sender != own.end.router and instance.sequence > own.sequence + 1
    return (
        is_foreign
        and not any(own.sequence < it.sequence < instance.sequence and it.time <= instance.time for it in chain)
        and any(it.sequence == instance.sequence + 1 and it.sender == own.end.router for it in chain)
    )


def _flooded_signs(level: LevelReplay, timers: Timers) -> Iterator[tuple[int, Sign]]:
    for lsp_id, chain in level.history.chains.items():
        if not is_first_lsp(lsp_id) or min(map(attrgetter("sequence"), chain)) >= FIRST_SEQUENCES:
            continue
        highest = chain[0]
        for instance in chain:
            if (
                instance.sequence < FIRST_SEQUENCES
                and instance.sequence < highest.sequence - 1
                and instance.flooded
                and not instance.is_purge
                and instance.time - highest.time > 2 * IN_FLIGHT
                and (highest.is_purge or instance.expires > highest.expires or highest.expires <= instance.time)
            ):
                text = f"its LSP's sequence number fell back from {highest.sequence:#x} to {instance.sequence:#x}"
                yield originator_of(lsp_id), Sign(instance.time, instance.frame, text)
            if instance.replaces(highest, instance.time):
                highest = instance
    for change in level.wiring.changes:
        before, after = change.before, change.after
        if (
            before
            and before.neighbors
            and after.zero
            and not (after.neighbors or after.has_prefixes)
            and before.has_prefixes
        ):
            later = level.wiring.at(change.node, change.time + timers.noticed_within + timers.synchronized_within)
            if later and later.neighbors:
                yield (
                    router_of(change.node),
                    Sign(
                        change.time,
                        change.instance.frame,
                        "it issued an empty LSP, as a router does that has just started",
                    ),
                )


def _proven(router: int, signs: list[Sign], own: list[AdjacencyLoss], timers: Timers) -> Restart:
    first, at_once, start_up = (
        signs[0].time,
        timers.announced_within,
        timers.noticed_within + timers.synchronized_within,
    )
    lost = [
        loss
        for loss in own
        if loss.time <= signs[-1].time + at_once and first - at_once <= loss.until
        if loss.back is not None or loss.time >= first - start_up
    ]
    time = min([first, *(loss.time for loss in lost if loss.time > first - at_once)])
    is_quick = all(loss.how is not How.DEAD_TIMER and loss.time >= time - at_once for loss in lost)
    return Restart(
        router,
        time,
        all_back_at(lost),
        lost,
        list({sign.text: sign for sign in reversed(signs)}.values())[::-1],
        True,
        is_quick,
    )


def _probable(network: IsisNetwork, router: int, burst: list[AdjacencyLoss], soon: float) -> Restart | None:
    """All its adjacencies went at once, on more than one link, and were back as fast as they can form."""
    back, first = all_back_at(burst), burst[0].time
    peers = {loss.peer_of(router) for loss in burst}
    if len(peers) < 2 or back is None or back - first > soon or len({it.link and it.link.medium for it in burst}) < 2:
        return None
    if any(loss.captured and (loss.how is not How.DROPPED or loss.router != router) for loss in burst):
        return None
    if any(it.interface_up is False for loss in burst for it in loss.withdrawn_by(router)):
        return None  # it was running, and told of its interfaces
    node, during = node_of(router), burst[-1].time + INSTANT
    for level in network.levels.values():
        listed = level.wiring.at(node, first - INSTANT)
        if listed and any(
            level.joints.is_working(node, it, during) and not is_pseudonode(it) and router_of(it) not in peers
            for it in listed.neighbors
        ):
            return None
    text = f"it lost all its {len(peers)} neighbors at once, and had them back within seconds"
    return Restart(router, first, back, burst, [Sign(first, burst[0].frames[0], text)], False, True)
