"""Puts into each router's track when it was down, cut off or drained."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from .outages import Outage, OutageKind, absences
from .timing import FOREVER, Track
from .topology import RouterState, Standing, Topology

_GONE = "gone"
_Mark = Standing | int | str  # a standing, the area of a drain, or that the ID is no longer in use


def with_standing(wiring: Topology, outages: Sequence[Outage]) -> Topology:
    cuts = sorted((cut for outage in outages for cut in outage.cuts), key=lambda cut: (cut.start, cut.routers))
    marks: defaultdict[int, list[tuple[float, float, _Mark]]] = defaultdict(list)
    for router, start, end, outage in absences(wiring, outages):
        if outage is None or outage.kind is OutageKind.DOWN:
            marks[router].append((start, end, Standing.DOWN if outage else _GONE))
    for cut in cuts:
        for router in cut.routers if cut.certain else ():
            marks[router].append((cut.start, cut.end, Standing.CUT_OFF))
    for drain in wiring.drains:
        marks[drain.router].append((drain.start, drain.end, drain.area))
    routers = dict(wiring.routers)
    for router, own in wiring.routers.items():
        linked = min((link.track.times[0] for link in wiring.links_of.get(router, ())), default=FOREVER)
        if router in marks:
            routers[router] = _marked(own, linked, marks[router])
        elif linked < min(own.times, default=FOREVER):
            routers[router] = Track()
            for time in (linked, *own.times):
                routers[router].set(time, own.at(time) or RouterState())
    return replace(wiring, routers=routers, cuts=cuts)


def _marked(own: Track[RouterState], linked: float, marks: list[tuple[float, float, _Mark]]) -> Track[RouterState]:
    """A router is on the map from when it, or a link to it, first showed."""
    steps: list[tuple[float, int, _Mark | None]] = [(time, 0, None) for time in (*own.times, linked)]
    for start, end, mark in marks:
        steps += (start, 1, mark), (end, -1, mark)
    active: defaultdict[_Mark | None, int] = defaultdict(int)
    states: dict[float, RouterState | None] = {}
    for time, change, what in sorted(steps, key=itemgetter(0)):
        active[what] += change
        standing = next((it for it in (Standing.DOWN, Standing.CUT_OFF) if active[it] > 0), Standing.UP)
        drained = frozenset(area for area, number in active.items() if isinstance(area, int) and number > 0)
        state = (own.at(time) or RouterState())._replace(standing=standing, drained_in=drained)
        states[time] = None if active[_GONE] > 0 else state
    track: Track[RouterState] = Track()
    for time, now in states.items():
        if time < FOREVER:
            track.set(time, now)
    return track
