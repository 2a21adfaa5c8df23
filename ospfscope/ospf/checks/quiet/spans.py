"""The times in which nothing that bears on routes changed."""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise

from ospfscope.model.timing import FOREVER, INSTANT
from ospfscope.ospf.replay.coverage import DEFAULT_DEAD_INTERVAL as DEFAULT_DEAD_INTERVAL
from ospfscope.ospf.replay.interface_machine import InterfaceState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import hello_of
from ospfscope.ospf.wire.lsa import INITIAL_SEQUENCE, Kind, Scope
from ospfscope.tuples import NamedTuple

_ROUTING_KINDS = {Kind.ROUTER, Kind.NETWORK, Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.INTRA_AREA_PREFIX}
_EXTERNAL_KINDS = {Kind.EXTERNAL, Kind.NSSA}
_FIRST_INSTANCES = 16  # a router that starts may issue this many router-LSAs before the capture sees one
_CLEAR_OF_CHANGE = 1.0  # a change is under way a little before the capture shows it


class QuietSpan(NamedTuple):
    start: float
    end: float
    at: float  # the instant that stands for it
    is_last: bool  # it runs to the end of the capture
    tentative: bool  # too short, or routers were still starting: it can prolong a fault, but not prove one


def dead_interval(network: Network) -> int:
    """The longest on the captured links. It is also how long a new interface waits before it elects a DR."""
    return max((hello_of(it.hellos[-1]).dead_interval for it in network.interfaces if it.hellos), default=0) or (
        DEFAULT_DEAD_INTERVAL
    )


def settled_periods(network: Network, settle: float) -> list[QuietSpan]:
    """In time order. The last one always ends with the capture, and is tentative if the network had not settled."""
    topology, externals = _change_times(network)
    if not network.listings and not network.adjacencies:
        return []
    if network.listings:  # what they show has stood since before the input begins
        topology.add(-FOREVER)
    times = sorted(topology | externals)
    spans = [(start, end) for start, end in pairwise(times) if end - max(start, network.start) >= settle]
    births, wait = _births(network, settle), dead_interval(network)
    periods = []
    for start, end in spans:
        start = max(start, network.start)
        at = _last_in_sight(network, start + settle / 3, max(start + settle / 2, end - _CLEAR_OF_CHANGE), wait)
        # What ends soon after a router starts, or because one starts, was the network coming up.
        starting = _any_within(births, end - max(wait, DEFAULT_DEAD_INTERVAL) - settle, end + settle)
        periods.append(QuietSpan(start, end, at, False, starting or _is_unsteady(network, at)))
    # Externals that never rest must not hide all else, so checks judge each external by its own age.
    end = network.end
    start = times[-1] if end - times[-1] >= settle else max(topology)
    unsettled = end - start < settle or _any_within(births, end - wait - settle, end) or _is_unsteady(network, end)
    start = max(start, network.start)
    at = end if network.listings else _last_in_sight(network, start + settle / 3, end, wait)
    return [*(period for period in periods if period.end <= start), QuietSpan(start, end, at, True, unsettled)]


def _last_in_sight(network: Network, earliest: float, at: float, dead: float) -> float:
    """A link falls silent up to a dead interval before anything changes. Until then, it shows its area."""
    losses = network.coverage.sight.losses
    index = bisect_right(losses, max(earliest, at - dead - _CLEAR_OF_CHANGE))
    return losses[index] - INSTANT / 2 if index < len(losses) and losses[index] <= at else at


def _change_times(network: Network) -> tuple[set[float], set[float]]:
    formed = (it.start for it in network.adjacencies if it.neighbor.sent or not network.listings)
    topology = {*formed, *(it.end for it in network.adjacencies if it.end <= network.end)}
    externals = set()
    for time, scope, _, after in network.history.changes:
        if scope.area is None and time in externals:
            continue  # one packet brings many
        if not after.is_listed:
            kind = after.kind
            if scope.scope is Scope.AREA and kind in _ROUTING_KINDS:
                topology.add(time)
            elif kind in _EXTERNAL_KINDS:
                externals.add(time)
    return topology, externals


def _births(network: Network, settle: float) -> list[float]:
    """When each router that was new to an area first showed there. A listing's LSAs need no time to arrive."""
    firsts = (chains[0][0] for areas in network.router_lsas.values() for chains in areas.values())
    young = (first for first in firsts if first.sequence < INITIAL_SEQUENCE + _FIRST_INSTANCES and not first.flushed)
    return sorted(first.originated - (settle if first.is_listed else 0) for first in young)


def _any_within(times: list[float], start: float, end: float) -> bool:
    return bisect_right(times, start) < bisect_right(times, end)


def _is_unsteady(network: Network, at: float) -> bool:
    """A router is waiting to elect a DR, or is in a graceful restart, where its LSAs are frozen on purpose."""
    return any(it.state_at(at) is InterfaceState.WAITING or it.grace_at(at) for it in network.interfaces)
