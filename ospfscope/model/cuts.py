"""Who was cut off, from when until when. It needs no route calculation, so it suits any size."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from itertools import groupby
from operator import attrgetter

from ospfscope.tuples import NamedTuple

from .connections import Connections, LinkStep, link_steps
from .outages import Outage, OutageKind, absences
from .parts import GraphChange, Part, Parts
from .timing import BY_TIME, FOREVER, INSTANT, JITTER, Timers
from .topology import Condition, Cut, Lan, Link, LinkState, Medium, Place, Topology

KnowsAllLinks = Callable[[int, float], bool]  # whether the input shows every link that a router had then


def add_cuts(
    topology: Topology,
    outages: Sequence[Outage],
    connections: Connections,
    knows_all_links: KnowsAllLinks,
    unannounced: Set[int],
    timers: Timers,
) -> None:
    """Gives each outage the cuts that it made. No own announcement of the `unannounced` routers was seen."""
    parts, culprits = Parts(topology, unannounced), _Culprits(topology, outages)
    apart: dict[int, tuple[float, Outage | None, bool]] = {}
    spells: defaultdict[tuple[float, float, Outage | None, bool], list[int]] = defaultdict(list)
    for time, together in groupby(sorted(_changes(topology, outages), key=BY_TIME), BY_TIME):
        verdicts: dict[Part, tuple[float, Outage | None, bool]] = {}
        for router, part in parts.apply(together):
            if part is None and router in apart:
                start, outage, certain = apart.pop(router)
                spells[start, time, outage, certain].append(router)
            elif part and router not in apart:
                if part not in verdicts:
                    certain = _is_certain(part, time, topology, connections, knows_all_links)
                    verdicts[part] = time, culprits.of(part, time), certain
                apart[router] = verdicts[part]
    for router, (start, outage, certain) in apart.items():
        spells[start, FOREVER, outage, certain].append(router)
    for (start, end, outage, certain), routers in sorted(spells.items(), key=lambda spell: spell[0][:2]):
        if outage and not (_is_only_returning(outage, start, end, timers) or _is_passing(outage, start, end)):
            certain = certain and not _may_have_ended_unseen(outage, start, end, connections, timers)
            outage.cuts.append(Cut(tuple(sorted(routers)), start, end, certain))


def _is_only_returning(outage: Outage, start: float, end: float, timers: Timers) -> bool:
    """A router that comes back meets each neighbor at some Hello, and only then is that link announced again."""
    if outage.kind is OutageKind.LINK:
        return False
    losses = outage.cycles[0].losses
    met_within = max(loss.hello_interval for loss in losses)
    return start >= min(loss.until for loss in losses) and end - start < met_within + timers.synchronized_within


def _may_have_ended_unseen(outage: Outage, start: float, end: float, connections: Connections, timers: Timers) -> bool:
    """The repair of a remote link showed only as the capture's own link came back."""
    loss = outage.cycles[0].losses[0]
    if end == FOREVER or end < loss.until - JITTER or loss.captured or not connections.is_watched(loss.area, start):
        return False
    return not connections.is_watched(loss.area, max(start, end - timers.announced_within))


def _is_passing(outage: Outage, start: float, end: float) -> bool:
    """Timers that expire a moment apart make a router seem cut off until the rest has fallen apart too."""
    if end - start >= JITTER:
        return False
    latest = bisect_right(outage.cycles, start + INSTANT, key=attrgetter("noticed")) - 1
    return all(loss.until > end + JITTER for loss in outage.cycles[max(latest, 0)].losses)


def _may_join(state: LinkState | None, ever: bool) -> bool:
    """Only a lost adjacency cuts anybody off."""
    if state is None:
        return ever
    return state.condition.is_working or (ever and state.condition is not Condition.LOST)


def _changes(topology: Topology, outages: Sequence[Outage]) -> Iterator[GraphChange | LinkStep]:
    real = [link for link in topology.links if link.kind is not Medium.VIRTUAL]
    for link in real:  # a capture that began late may first learn of a link by its loss
        if (first := link.track.values[0]) and first.condition is Condition.LOST:
            yield GraphChange(link.track.times[0] - INSTANT, True, link)
            yield GraphChange(link.track.times[0], False, link)
    yield from link_steps(real, _may_join)
    for absence in absences(topology, outages):
        yield GraphChange(absence.start, False, absence.router)
        if absence.end < FOREVER:
            yield GraphChange(absence.end, True, absence.router)


class _Failure(NamedTuple):
    time: float
    until: float
    outage: Outage | None


class _Culprits:
    def __init__(self, topology: Topology, outages: Sequence[Outage]) -> None:
        self._links_of = topology.links_of
        self._failures: defaultdict[Link | Place, list[_Failure]] = defaultdict(list)  # by link, LAN or router
        for outage in outages:
            for loss in outage.losses:
                if loss.link:
                    self._failures[loss.link.medium].append(_Failure(loss.time, loss.until, outage))
        for router, start, end, of_router in absences(topology, outages):
            self._failures[router].append(_Failure(start, end, of_router))
        for found in self._failures.values():
            found.sort(key=BY_TIME)

    def of(self, part: Part, time: float) -> Outage | None:
        """What took the last of its ways out. That may be long past: it is cut off once the other side is larger."""
        latest = []
        for link in _leaving(part, self._links_of):
            for key in (link.medium, link.router, link.target):
                found = self._failures.get(key, [])
                index = bisect_right(found, time + JITTER, key=BY_TIME)
                if index and (found[index - 1].until > time or key is link.medium):
                    latest.append(found[index - 1])
        return max(latest, key=lambda it: (it.until > time, it.time)).outage if latest else None


def _leaving(part: Part, links_of: Mapping[Place, list[Link]]) -> Iterator[Link]:
    for place in part.places:
        for link in links_of.get(place, ()):
            if link.kind is not Medium.VIRTUAL and (link.router in part.places) != (link.target in part.places):
                yield link


def _is_certain(
    part: Part, time: float, topology: Topology, connections: Connections, knows_all_links: KnowsAllLinks
) -> bool:
    """One side has no link that the input lacks, and no link between the sides could come back unseen."""

    def is_known(router: int) -> bool:
        states = (link.track.at(time) for link in topology.links_of.get(router, ()))
        leads_nowhere_else = not any(it and it.condition is Condition.UNCONFIRMED for it in states)
        return leads_nowhere_else and knows_all_links(router, time - INSTANT)

    sides = [part.routers, *([part.whole.main.routers] if part.whole.main else [])]
    if not any(all(is_known(router) for router in side) for side in sides):
        return False
    for link in _leaving(part, topology.links_of):
        if connections.is_captured(link.area) and not connections.is_ever_watched(link.area):
            return False  # as with one direction only
        # An area that only routers' text shows is never in sight, and its listings tell what they lost.
        state = link.track.at(time if connections.is_captured(link.area) else time - JITTER)
        if state and state.condition is Condition.LOST and not link.watched:
            ends = link.target.legs if isinstance(link.target, Lan) else [link]
            routers = {end for it in ends for end in (it.router, it.target) if isinstance(end, int)}
            if not any(connections.is_in_sight(router, link.area, time) for router in routers):
                return False
    return True
