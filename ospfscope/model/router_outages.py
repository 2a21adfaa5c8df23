"""Routers that went down or restarted. One lost neighbor cannot tell a dead router from a dead link."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from math import ceil
from typing import Protocol

from ospfscope.capture.model import Frame

from .connections import Connections
from .outages import (
    AdjacencyLoss,
    Cycle,
    How,
    LastPacket,
    Outage,
    OutageKind,
    Restart,
    SelfAnnouncement,
    bursts,
    by_router,
    is_one_election,
)
from .timing import BY_TIME, FOREVER, INSTANT, JITTER, Timers
from .topology import Lan, Medium, Place, Topology

_LAST_WORDS = 3 * JITTER  # a router that is being shut down sends its flushes for a moment after its neighbors saw one


class SignsOfLife(Protocol):
    def self_announcements(self, router: int, start: float, end: float) -> Sequence[SelfAnnouncement]:
        """Those first seen in that span."""

    def may_have_flushed(self, router: int) -> bool:
        """False only if none of its `self_announcements` is a flush."""

    def last_packets(self, router: int, at: float) -> Sequence[LastPacket]:
        """For each of its captured interfaces, the last that it sent up to that time."""

    def last_heard(self, router: int, at: float) -> float:
        """The time of the latest of those, or -FOREVER."""


def router_outages(
    losses: Sequence[AdjacencyLoss],
    restarts: Sequence[Restart],
    life: SignsOfLife,
    topology: Topology,
    connections: Connections,
    timers: Timers,
) -> list[Outage]:
    """In time order. No loss belongs to two of them."""
    judge = _DownJudge(life, topology, connections, timers)
    restart_of = {(restart.router, loss): restart for restart in restarts for loss in restart.losses}
    taken = {loss for restart in restarts if restart.is_quick for loss in restart.losses}
    suspects = [(router, burst) for router, own in by_router(losses).items() for burst in judge.suspicions(router, own)]
    found, told = [], set()
    for router, burst in sorted(suspects, key=lambda suspect: (suspect[1][-1].time, -len(suspect[1]))):
        burst = [loss for loss in burst if loss not in taken]
        restart = restart_of.get((router, burst[0])) if burst else None
        if burst and (outage := judge.down(router, burst, restart)):
            found.append(outage)
            taken.update(outage.losses)
            told.add(id(restart))
    downed = {loss for outage in found for loss in outage.losses}
    for restart in restarts:
        if id(restart) not in told and (own := [loss for loss in restart.losses if loss not in downed]):
            downed.update(own)
            cycle = Cycle.of(own)
            cycle = cycle._replace(last_alive=min(cycle.last_alive, restart.time))
            found.append(Outage(OutageKind.RESTART, (restart.router,), [cycle], restart=restart))
    return sorted(found, key=lambda outage: outage.start)


class _DownJudge:
    def __init__(self, life: SignsOfLife, topology: Topology, connections: Connections, timers: Timers) -> None:
        self._life = life
        self._topology = topology
        self._connections = connections
        self._timers = timers

    def suspicions(self, router: int, losses: list[AdjacencyLoss]) -> Iterator[list[AdjacencyLoss]]:
        """The adjacencies that it lost together, after its last sign of life."""
        unanswered = [loss for loss in losses if not self._outlived(router, loss)]
        for burst in bursts(unanswered, self._timers.noticed_within, self._timers):
            if not is_one_election(burst):
                yield burst

    def down(self, router: int, burst: list[AdjacencyLoss], restart: Restart | None) -> Outage | None:
        first, returns = burst[0].time, min(loss.until for loss in burst)
        if returns <= burst[-1].time:
            return None
        flush = self._own_flush(router, first)
        packets = self._life.last_packets(router, first + _LAST_WORDS if flush else first)
        if not (flush or (restart and restart.proven) or self._looks_dead(router, burst, packets)):
            return None
        words = max(packets, key=BY_TIME, default=None)
        if restart:
            burst = sorted(dict.fromkeys([*burst, *restart.losses]), key=BY_TIME)
        cycle = Cycle(burst, min(first, words.time) if words else first, first, None if returns == FOREVER else returns)
        outage = Outage(OutageKind.DOWN, (router,), [cycle], restart=restart)
        outage.shutdown, outage.last_words = flush, words.frame if words else None
        if cycle.back is None:
            outage.heard_again = self._heard_again(router, burst[-1].time + _LAST_WORDS)
        return outage

    def _heard_again(self, router: int, since: float) -> float | None:
        """To the second."""
        last_heard = partial(self._life.last_heard, router)
        if (last := last_heard(FOREVER)) <= since:
            return None
        seconds = range(ceil(since), ceil(last) + 1)
        return last_heard(seconds[bisect_right(seconds, since, key=last_heard)])

    def _outlived(self, router: int, loss: AdjacencyLoss) -> bool:
        """Whether it showed that it was running while that adjacency was down, and before it began to come back."""
        timers = self._timers
        until = min(loss.time + timers.noticed_within, loss.until - timers.synchronized_within)
        own = loss.withdrawn_by(router)
        spoke = own and min(map(BY_TIME, own)) <= max(until, loss.time + INSTANT)
        if spoke or any(it.is_news for it in self._life.self_announcements(router, loss.time, until)):
            return not self._own_flush(router, loss.time)
        if loss.how is How.DEAD_TIMER and loss.other == router:
            start, end = (loss.last_alive + loss.time) / 2, loss.time
        else:
            start = loss.time + _LAST_WORDS
            end = start + timers.announced_within
        return self._life.last_heard(router, end) > start

    def _own_flush(self, router: int, time: float) -> Frame | None:
        if not self._life.may_have_flushed(router):
            return None
        near = self._life.self_announcements(router, time - self._timers.noticed_within, time + _LAST_WORDS)
        latest = max(near, key=BY_TIME, default=None)
        return latest.frame if latest and latest.is_flush else None

    def _looks_dead(self, router: int, burst: list[AdjacencyLoss], packets: Sequence[LastPacket]) -> bool:
        """It was lost, or fell silent, in two places at once; and no neighbor that could tell us kept it."""
        if all(loss.how is How.SILENCE and not loss.withdrawals for loss in burst):
            return False  # the capture may have gone deaf instead
        real = [loss for loss in burst if not (loss.link and loss.link.kind is Medium.VIRTUAL)]
        if len({loss.router for loss in real if loss.how is How.DEAD_TIMER and loss.other == router}) > 1:
            return True
        if len(self._places(router, real)) < 2 and _fell_silent_on(packets, burst[0].time) < 2:
            return False
        return not self._was_kept(router, Cycle.of(burst).settled(self._timers))

    def _places(self, router: int, burst: list[AdjacencyLoss]) -> set[Place]:
        """The neighbors that lost it before it next spoke. A LAN whose other routers also parted is one place."""
        spoke = self._heard_again(router, burst[0].time + _LAST_WORDS) if burst else None
        by_lan: defaultdict[Place, list[AdjacencyLoss]] = defaultdict(list)
        places: set[Place] = set()
        for loss in (loss for loss in burst if spoke is None or loss.time < spoke):
            if loss.link and isinstance(loss.link.target, Lan):
                by_lan[loss.link.target].append(loss)
            else:
                places.add(loss.peer_of(router))
        for lan, losses in by_lan.items():
            peers = {loss.peer_of(router) for loss in losses}
            places.update([lan] if len(peers) > 1 and self._has_failed(lan, router, losses) else peers)
        return places

    def _has_failed(self, lan: Place, router: int, losses: list[AdjacencyLoss]) -> bool:
        """Where only one router has gone, the others stay adjacent, or soon are under a new DR."""
        at = min(losses[-1].time + self._timers.noticed_within, min(loss.until for loss in losses) - JITTER)
        legs = (leg for leg in self._topology.links_of.get(lan, ()) if leg.router != router)
        return not any((state := leg.track.at(at)) and state.condition.is_working for leg in legs)

    def _was_kept(self, router: int, at: float) -> bool:
        """A neighbor whose withdrawal had no way to the capture, or is not yet due, has not failed to send one."""
        due = at + self._timers.noticed_within
        in_sight: dict[int, set[int | Lan]] = {}
        for link in self._topology.links_of.get(router, ()):
            states = link.track.at(at), link.track.at(due)
            if link.kind is not Medium.VIRTUAL and all(state and state.condition.is_working for state in states):
                if link.area not in in_sight:
                    in_sight[link.area] = self._connections.in_sight(link.area, at, without={router})
                if {link.router, link.target} & in_sight[link.area]:
                    return True
        return False


def _fell_silent_on(packets: Sequence[LastPacket], noticed: float) -> int:
    """On how many links, each still being captured, its packets stopped within one Hello interval of its last."""
    last = max((packet.time for packet in packets), default=0)
    return sum(it.watched_until >= noticed and it.time >= last - it.hello_interval - JITTER for it in packets)
