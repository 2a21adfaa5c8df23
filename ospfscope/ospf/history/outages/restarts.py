"""Routers that came back with an empty database (RFC 2328 13.4)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise, zip_longest

from ospfscope.model.outages import How, Restart, Sign, all_back_at, bursts, is_one_election
from ospfscope.model.timing import BY_TIME, FOREVER, INSTANT, JITTER, Timers, Track, between
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.identities import twins
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, hello_of, overdue_after

from .duplicate_ids import duplicate_ids
from .losses import losses_by_router
from .model import OspfLoss
from .restart_evidence import flushers, signs_of_amnesia


@once_per_network
def restarts(network: Network) -> list[Restart]:
    """In time order. Graceful restarts are not among them."""
    proofs, by_router, timers, found = signs_of_amnesia(network), losses_by_router(network), timers_of(network), []
    doubled = {interface.router_id for interface in twins(network)}
    for router in sorted({*proofs, *by_router} - duplicate_ids(network).keys()):
        if router in doubled or (network.interfaces_of(router) and _has_a_double(network, router)):
            continue
        own = by_router.get(router, [])
        if router in proofs or router in flushers(network):
            signs = sorted([*proofs.get(router, []), *_clearings(network, router)], key=BY_TIME)
            proven = [_proven(network, router, episode, own) for episode in _episodes(signs, timers)]
            explained = {loss for restart in proven for loss in restart.losses}
            found += proven
            own = [loss for loss in own if loss not in explained]
        for burst in bursts(own, timers.announced_within, timers):
            if len(burst) > 1 and (restart := _probable(network, router, burst)):
                found.append(restart)
    return sorted(found, key=BY_TIME)


def _start_up_time(timers: Timers) -> float:
    """From a router's first Hello, through the Wait timer, to its last exchange."""
    return timers.noticed_within + timers.synchronized_within


def _soon(timers: Timers) -> float:
    """A router that is back this soon took only the time of its first Hellos and exchanges."""
    return 2 * timers.synchronized_within


def _clearings(network: Network, router: int) -> Iterator[Sign]:
    """A cleared process flushes its router-LSA and is back at once, with a Hello that lists nobody or a new LSA."""
    soon = _soon(timers_of(network))
    for chain in (chain for chains in network.router_lsas.get(router, {}).values() for chain in chains):
        for flush, after in zip_longest(chain, chain[1:]):
            if flush.flushed and not flush.inferred and _starts_over(network, flush, after, soon):
                yield Sign(flush.time, flush.frame, "it flushed its own router-LSA, as when the process is cleared")


def _starts_over(network: Network, flush: Instance, after: Instance | None, soon: float) -> bool:
    router = flush.advertising_router
    if _first_hellos(network.interfaces_of(router), flush.time - JITTER, flush.time + soon):
        hellos = (
            hello for it in network.interfaces_of(router) for hello in between(it.hellos, flush.time, flush.time + soon)
        )
        return any(hello_of(hello).neighbors for hello in hellos if hello.time > flush.time + JITTER)
    lost = between(losses_by_router(network).get(router, []), flush.time - JITTER, flush.time + soon)
    by_others = any(loss.told_by(loss.peer_of(router)) for loss in lost)  # and not just a flush that it fought off
    return after is not None and after.time - flush.time <= soon and by_others


def _episodes(signs: list[Sign], timers: Timers) -> Iterator[list[Sign]]:
    episode: list[Sign] = []
    for sign in signs:
        if episode and sign.time - episode[-1].time > _soon(timers):
            yield episode
            episode = []
        episode.append(sign)
    if episode:
        yield episode


def _proven(network: Network, router: int, signs: list[Sign], own: list[OspfLoss]) -> Restart:
    timers = timers_of(network)
    first, at_once = signs[0].time, timers.announced_within
    lost = [
        loss
        for loss in own
        if loss.time <= signs[-1].time + at_once and first - at_once <= loss.until
        if loss.time >= first - _start_up_time(timers) or (loss.back is not None and not _saw_it_go(router, loss))
        if loss.time >= first - at_once or not _spoke_through(network, router, loss, first - _start_up_time(timers))
    ]
    hellos = _first_hellos(network.interfaces_of(router), first - _start_up_time(timers), first)
    signs = [*hellos[:1], *signs]
    time = min(signs[0].time, *(loss.time for loss in lost if loss.time > first - at_once), first)
    is_quick = all(loss.how is not How.DEAD_TIMER and loss.time >= time - _soon(timers) for loss in lost)
    return Restart(router, time, all_back_at(lost), lost, signs, True, is_quick)


def _saw_it_go(router: int, loss: OspfLoss) -> bool:
    """An adjacency that it gave up itself was not lost to a restart long after."""
    if loss.router != router:
        return False
    if loss.how is How.WITHDRAWN:
        return bool(loss.told) and not loss.told[0].change.after.flushed
    return loss.how in (How.DEAD_TIMER, How.BFD, How.PARAMETER)


def _spoke_through(network: Network, router: int, loss: OspfLoss, earliest_start: float) -> bool:
    """Whether its Hellos went on, on some captured link, from before the adjacency failed until after it was lost."""
    if (_steady_until(network).get(router, Track()).at(loss.last_alive) or -FOREVER) <= loss.time + JITTER:
        return False  # without a look at each circuit of a hub for each of its spokes
    for interface in network.interfaces_of(router):
        before, after = interface.hello_at(loss.last_alive), interface.hello_after(loss.time + JITTER)
        if before and after:
            hellos = [before, *between(interface.hellos, before.time, after.time)]
            is_unbroken = all(later.time - it.time <= overdue_after(it) for it, later in pairwise(hellos))
            if is_unbroken and (after.time < earliest_start or all(hello_of(it).neighbors for it in hellos)):
                return True
    return False


@once_per_network
def _steady_until(network: Network) -> dict[int, Track[float]]:
    """By router, at each time: the latest end of an unbroken run of its Hellos that had begun by then."""
    runs: list[tuple[float, float, int]] = []
    for interface in (it for it in network.interfaces if it.hellos):
        hellos = interface.hellos
        starts = [0, *hellos.pause_ends(max(map(overdue_after, interface.distinct_hellos))), len(hellos)]
        runs += [(hellos[first].time, hellos[stop - 1].time, interface.router_id) for first, stop in pairwise(starts)]
    tracks: dict[int, Track[float]] = {}
    for start, end, router in sorted(runs):
        track = tracks.setdefault(router, Track())
        track.set(start, max(end, track.at(start) or end))
    return tracks


def _probable(network: Network, router: int, burst: list[OspfLoss]) -> Restart | None:
    """All its adjacencies went at once, and came back about as fast as an exchange takes."""
    if len(peers := {loss.peer_of(router) for loss in burst}) < 2:
        return None
    back, first = all_back_at(burst), burst[0].time
    if back is None or back - first > _soon(timers_of(network)):
        return None
    if any(loss.neighbor and loss.how is not How.DROPPED for loss in burst) or is_one_election(burst):
        return None
    if any(loss.neighbor and loss.router != router for loss in burst) or _kept_a_neighbor(network, router, burst):
        return None
    just_before = first - timers_of(network).announced_within
    if not any(loss.neighbor or network.in_sight(loss.area, router, just_before) for loss in burst):
        return None  # old news that arrives all at once when the capture's own link returns
    hellos = _first_hellos(network.interfaces_of(router), first - JITTER, first + JITTER)
    text = f"it lost all its {len(peers)} neighbors at once, and had them back within seconds"
    return Restart(router, first, back, burst, [*hellos[:1], Sign(first, burst[0].frames[0], text)], False, True)


def _kept_a_neighbor(network: Network, router: int, burst: list[OspfLoss]) -> bool:
    """Whether some link of it was up all the while. A LAN counts only while it has another member."""
    graph = network.whole_graph
    start, end = burst[0].time - INSTANT, max(loss.until for loss in burst) - INSTANT

    def stayed_up(spans: list[tuple[float, float]]) -> bool:
        return any(up <= start and end < down for up, down in spans)

    lost = {loss.peer_of(router) for loss in burst}
    for vertex, spans in graph.edges.get(router, {}).items():
        beyond = {vertex: spans} if isinstance(vertex, int) else graph.edges[vertex]
        if stayed_up(spans) and any(stayed_up(s) for other, s in beyond.items() if other not in (router, *lost)):
            return True
    return False


def _has_a_double(network: Network, router: int) -> bool:
    """Two routers with one ID each hold their own version of its LSA."""
    heard = [interface for interface in network.interfaces_of(router) if interface.hellos]
    last: dict[object, float] = {}
    for interface in sorted(heard, key=lambda it: it.hellos[0].time):
        if interface.hellos[0].time < last.get((interface.segment, interface.area), -FOREVER):
            return True
        last[interface.segment, interface.area] = interface.hellos[-1].time
    return False


def _first_hellos(interfaces: list[Interface], start: float, end: float) -> list[Sign]:
    """Hellos that list no neighbor, after one that did."""
    found = []
    for interface in interfaces:
        before = interface.hello_at(start)
        for earlier, hello in pairwise([*filter(None, [before]), *between(interface.hellos, start, end)]):
            if hello_of(earlier).neighbors and not hello_of(hello).neighbors and not hello.header.truncated:
                found.append(Sign(hello.time, hello.frame, "its Hellos suddenly listed no neighbor"))
    return sorted(found, key=BY_TIME)
