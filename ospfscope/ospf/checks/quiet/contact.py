"""Who was in touch with whom, for checks that judge one LSA over time and not the network at one instant."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from math import ceil, floor

from ospfscope.model.timing import BY_END
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.history import ROUTE_KINDS as ROUTE_KINDS
from ospfscope.ospf.replay.history import Change, ScopeHistory
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.reach import FullSpan
from ospfscope.ospf.replay.records import Neighbor
from ospfscope.ospf.spf import Calculator

from .partitions import live_partitions

_CHECKPOINT_SECONDS = 300
_TIME_TO_REACT = 30  # for a router that joins to refresh or flush what it left behind


@once_per_network
def revisions(network: Network) -> list[Change]:
    """The changes that replaced or flushed a live LSA from which routes are made."""
    return [it for it in network.history.changes if it.before is not None and it.after.kind in ROUTE_KINDS]


@once_per_network
def _adjacencies_by_router(network: Network) -> dict[int, dict[Neighbor, list[FullSpan]]]:
    """Those of one pair follow each other in time."""
    found: dict[int, dict[Neighbor, list[FullSpan]]] = {}
    for adjacency in network.adjacencies:
        for end in (adjacency.neighbor.local, adjacency.neighbor.remote):
            found.setdefault(end.router_id, {}).setdefault(adjacency.neighbor, []).append(adjacency)
    return found


def steady_peers(
    network: Network, router: int, scope: ScopeHistory, start: float, end: float, *, or_loading: bool = False
) -> Iterator[int]:
    """The neighbors with which it was Full for all that time, in sight, on a link that floods the scope's LSAs.

    With `or_loading`, the exchange that led to it counts too.
    """
    for spans in _adjacencies_by_router(network).get(router, {}).values():
        adjacency = spans[bisect_right(spans, end, hi=len(spans) - 1, key=BY_END)]
        if (adjacency.exchanging if or_loading else adjacency.start) > start or end >= adjacency.end:
            continue
        ends = adjacency.neighbor.local, adjacency.neighbor.remote
        if end > (segment := ends[0].segment).link.end:
            continue
        carries_externals = network.area_kind(adjacency.area) is AreaKind.NORMAL and not segment.virtual
        is_blind = any(since < end and start < until for since, until in segment.link.blind)
        restarts = any(grace.start <= end and start <= grace.expires for it in ends for grace in it.graces)
        if (carries_externals if scope.area is None else scope.area == adjacency.area) and not (is_blind or restarts):
            yield ends[ends[0].router_id == router].router_id


class Presence:
    """Which routers were alive, and flooding to a captured link. Asked at checkpoints, so that many share an answer."""

    def __init__(self, calculator: Calculator) -> None:
        self._calculator = calculator
        self._end = calculator.network.end
        self._first = min((adjacency.start for adjacency in calculator.network.adjacencies), default=self._end) + 1
        self._known: dict[float, set[tuple[int, int | None]]] = {}

    def was_there(self, router: int, scope: ScopeHistory, time: float) -> bool:
        """Both some time before, and at or after that time."""
        first = self._first
        before = first + _CHECKPOINT_SECONDS * floor((time - _TIME_TO_REACT - first) / _CHECKPOINT_SECONDS)
        after = min(self._end, first + _CHECKPOINT_SECONDS * ceil((time - first) / _CHECKPOINT_SECONDS))
        return before >= first and all((router, scope.area) in self._at(at) for at in (before, after))

    def _at(self, time: float) -> set[tuple[int, int | None]]:
        """Each router with each area that it is in, and with None if its external LSAs count."""
        if time not in self._known:
            found = self._known[time] = set()
            for partition in live_partitions(self._calculator, time):
                found.update((router, partition.area.id) for router in partition.routers)
                if partition.kind is AreaKind.NORMAL:
                    beyond = (
                        it for abr in partition.abrs for it in partition.area.summaries_by(abr) if isinstance(it, int)
                    )
                    found.update((router, None) for router in (*partition.routers, *beyond))
        return self._known[time]
