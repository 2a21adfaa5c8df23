"""When the captured adjacencies really showed flooding. A link that has died stays Full until the dead timer."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator
from operator import attrgetter

from ospfscope.model.timing import FOREVER, INSTANT
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.reach import FullSpan, Span
from ospfscope.ospf.replay.records import Interface, hello_of
from ospfscope.tuples import NamedTuple

DEFAULT_DEAD_INTERVAL = 40  # RFC 2328 C.3
_HELLO_JITTER = 1


class InSight(NamedTuple):
    """A time in which all that is flooded to a router passes a capture point."""

    start: float
    end: float
    since: float  # nothing flooded since then was missed: what a short silence holds up is retransmitted after it


class Sight:
    def __init__(self, adjacencies: list[FullSpan], last_change: float) -> None:
        """`last_change` is when a packet last brought a change."""
        self._last_change = last_change
        self._silences: dict[Interface, list[Span]] = {}
        found: defaultdict[tuple[int, bool], defaultdict[int, list[InSight]]] = defaultdict(lambda: defaultdict(list))
        self.losses: list[float] = []  # when an adjacency went out of sight while the capture ran on
        for adjacency in adjacencies:
            local, remote = adjacency.neighbor.local, adjacency.neighbor.remote
            link = local.segment.link
            for span in self._spans(adjacency):
                for end in (local, remote):
                    found[adjacency.area, local.segment.virtual][end.router_id].append(span)
                if span.end <= (link.outlasted_until or link.end) + INSTANT:
                    self.losses.append(span.end)
        self.losses.sort()
        self._by_router = {
            key: {router: _merged(spans) for router, spans in routers.items()} for key, routers in found.items()
        }

    def at(
        self, areas: Collection[int], time: float, virtual: bool = True, among: Collection[int] | None = None
    ) -> Iterator[tuple[int, InSight]]:
        """The routers whose flooding in those areas is in sight. No AS-scope LSA crosses a `virtual` link."""
        for key in [(area, kind) for area in areas for kind in {False, virtual}]:
            spans = self._by_router.get(key, {})
            for router in spans if among is None or len(spans) < len(among) else among:
                if router in spans and (among is None or router in among) and (span := _span_at(spans[router], time)):
                    yield router, span

    def of(self, area: int, router: int, time: float) -> InSight | None:
        """By one of the router's own adjacencies, virtual links aside."""
        return _span_at(self._by_router.get((area, False), {}).get(router, []), time)

    def _spans(self, adjacency: FullSpan) -> Iterator[InSight]:
        ends = adjacency.neighbor.local, adjacency.neighbor.remote
        start, since, last = adjacency.start, adjacency.exchanging, self._last_moment(adjacency)
        usual = max((_interval(it.hellos[-1]) for it in ends if it.hellos), default=DEFAULT_DEAD_INTERVAL)
        # Files that are filtered to OSPF leave up to a Hello interval between them.
        breaks = [(*gap, True) for gap in ends[0].segment.link.blind if gap[1] - gap[0] > usual + _HELLO_JITTER]
        breaks += [(*gap, False) for end in ends for gap in self._silences_within(end, since, last)]
        for begins, over, is_blind in sorted(gap for gap in breaks if gap[0] < last and gap[1] > since):
            if start <= begins:
                yield InSight(start, begins + INSTANT, since)
            start, since = max(start, over), max(since, over) if is_blind else since
        if start < last:
            yield InSight(start, last, since)

    def _last_moment(self, adjacency: FullSpan) -> float:
        ends = adjacency.neighbor.local, adjacency.neighbor.remote
        link = ends[0].segment.link
        hellos = [hello for it in ends if (hello := it.hello_at(adjacency.end - INSTANT))]
        dead = max((hello_of(hello).dead_interval for hello in hellos), default=DEFAULT_DEAD_INTERVAL)
        # A capture that is filtered to OSPF ends with its last Hello, a little before it was stopped.
        limit = min(adjacency.end, link.end + dead)
        first_silent = min((hello.time for hello in hellos), default=-FOREVER)
        if min(adjacency.end, link.end) > first_silent + dead + _HELLO_JITTER:
            return limit  # it outlives its Hellos, which are suppressed (RFC 1793) or were not captured
        due = min(hello.time + _interval(hello) for hello in hellos) + _HELLO_JITTER
        if adjacency.end > link.end and (link.stopped or link.end) <= due:
            # Its file has ended, and others may go on. Either it was stopped a little sooner, or the link has died.
            others = link.outlasted_until or link.end
            if others <= due or (others <= link.end + dead and self._last_change <= link.end):
                return limit
        heard = [it.last_heard(adjacency.end - INSTANT) for it in ends if it.hellos]
        # An end that speaks on after the other was due is speaking into a dead link.
        return min(limit, (max(heard) if max(heard) <= due else min(heard)) + INSTANT)

    def _silences_within(self, interface: Interface, start: float, end: float) -> list[Span]:
        if interface not in self._silences:
            self._silences[interface] = list(_silences(interface))
        silences = self._silences[interface]
        return silences[bisect_right(silences, (start, start)) : bisect_right(silences, (end, end))]


def _span_at(spans: list[InSight], time: float) -> InSight | None:
    index = bisect_right(spans, time, key=attrgetter("start"))
    return spans[index - 1] if index and time < spans[index - 1].end else None


def _interval(hello: Sighting) -> int:
    """Fast Hellos give 0."""
    return max(1, hello_of(hello).hello_interval)


def _silences(interface: Interface) -> Iterator[Span]:
    """Times in which two Hellos or more are missing, and the dead timer did not expire."""
    shortest = 2 * _interval(interface.hellos[-1]) + _HELLO_JITTER if interface.hellos else 0
    for earlier, later in interface.hellos.pauses(shortest):
        interval = _interval(earlier)
        if 2 * interval + _HELLO_JITTER < later.time - earlier.time <= hello_of(earlier).dead_interval:
            yield interface.last_heard(earlier.time + interval), later.time


def _merged(spans: list[InSight]) -> list[InSight]:
    merged: list[InSight] = []
    for span in sorted(spans):
        if merged and span.start <= merged[-1].end:
            merged[-1] = InSight(merged[-1].start, max(span.end, merged[-1].end), min(span.since, merged[-1].since))
        else:
            merged.append(span)
    return merged
