"""Routing tables between the changes of one network, shared by all its incidents."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property

from ospfscope.model.domain import Domain
from ospfscope.model.recent import Recent
from ospfscope.model.tables import Classes, Routes
from ospfscope.model.timing import INSTANT
from ospfscope.model.topology import Standing
from ospfscope.tuples import NamedTuple

_STAGE_GAP = 0.5  # routers wait about this long before SPF, to take in what else comes
_JUST_BEFORE = 10 * INSTANT
_ROUTES_CACHED = 200_000
_TABLES_CACHED = 16  # however large they are: a few routers' before and after a stage
_ROUTES_OF_A_ROUTER = 3  # a loopback and two links, in a network that has little else


class Stage(NamedTuple):
    """Changes so close together that routers would take them in as one."""

    start: float
    end: float


def stages_of(spans: Iterable[tuple[float, float]]) -> list[Stage]:
    stages: list[Stage] = []
    for start, end in sorted(spans):
        if stages and start - stages[-1].end <= _STAGE_GAP:
            stages[-1] = Stage(stages[-1].start, max(end, stages[-1].end))
        else:
            stages.append(Stage(start, end))
    return stages


class Tables:
    def __init__(self, domain: Domain, incident_stages: list[Stage]) -> None:
        self.domain = domain
        self._times = domain.change_times
        self._incident_stages = incident_stages

    def before(self, stage: Stage) -> float:
        return self._instant(bisect_left(self._times, stage.start))

    def after(self, stage: Stage) -> float:
        return self._instant(bisect_right(self._times, stage.end))

    def routes(self, router: int, instant: float) -> Routes:
        """Only for instants that `before` and `after` gave."""
        return self._routes.get((router, instant), lambda: self.domain.table(router, instant).samples(self.classes))

    @cached_property
    def size(self) -> int:
        """What one table costs, counted in routers. Type 3 LSAs can make it far more than the input has."""
        domain, topology = self.domain, self.domain.topology
        running = (it for it in topology.areas if topology.state(it, domain.end).standing is Standing.UP)
        busiest = max(running, key=lambda it: len(topology.areas[it]), default=None)
        routes = 0 if busiest is None else len(domain.table(busiest, domain.end).samples(self.classes))
        return max(1, len(domain.routers), routes // _ROUTES_OF_A_ROUTER)

    @cached_property
    def _routes(self) -> Recent[tuple[int, float], Routes]:
        return Recent(max(_TABLES_CACHED, _ROUTES_CACHED // (_ROUTES_OF_A_ROUTER * self.size)))

    @cached_property
    def stages(self) -> list[Stage]:
        """Of all changes, whatever incident they belong to."""
        return stages_of((time, time) for time in self._times)

    @cached_property
    def classes(self) -> Classes:
        stages = [*self.stages, *self._incident_stages]
        instants = {self.domain.end, *map(self.before, stages), *map(self.after, stages)}
        return self.domain.alike(sorted(instants))

    def _instant(self, following: int) -> float:
        """The last moment before a change, when the capture knows most of the state that it ends."""
        times = self._times
        if following == len(times):
            return self.domain.end
        return max(times[following] - _JUST_BEFORE, (times[following - 1] + times[following]) / 2 if following else 0)
