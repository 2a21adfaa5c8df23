"""Router-LSAs that two routers with one ID fight over (RFC 2328 13.4)."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from enum import Enum, auto
from itertools import pairwise
from operator import attrgetter

from ospfscope.model.timing import BY_TIME, JITTER
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import Chain, Instance
from ospfscope.ospf.replay.identities import twins
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.wiring import LinkClaim, listings
from ospfscope.ospf.wire.bodies import NetworkId, RouterBody
from ospfscope.tuples import NamedTuple

_BLOWS = 3  # a link that goes down and comes back makes two
_BLOW_SECONDS = 40  # each side answers within MinLSInterval, or its throttled equivalent
_REFLEX_SECONDS = 1  # MinLSArrival: no router follows its own LSA sooner, and expects it to be taken
_COST_BLOWS = 6  # a cost may well flap twice or three times
_WITHOUT_COST = attrgetter("kind", "interface", "neighbor", "neighbor_interface")


class Tell(Enum):
    """What gives the two away."""

    LINKS = auto()  # the LSA alternates between two sets of links
    COSTS = auto()  # between two sets of costs for the same links
    OUTBID = auto()  # its sequence number races, and only one router's instances are seen


class IdConflict(NamedTuple):
    router: int
    area: int
    blows: list[Instance]
    sides: list[list[int]]  # the neighbors of each of the two; empty if they cannot be told apart
    tell: Tell


_Return = tuple[Instance, Instance, Instance]  # A, B, and A again soon after


@once_per_network
def duplicate_ids(network: Network) -> dict[int, IdConflict]:
    found = {}
    # The neighbors of two devices that share an ID and an address keep losing them, and their LSAs race too.
    beside_twins = {peer.router_id for twin in twins(network) for peer in twin.neighbors}
    for router, areas in network.router_lsas.items():
        for area, chains in areas.items():
            for chain in chains:
                if len(chain) > _BLOWS and router not in beside_twins:
                    returns = _returns(chain)
                    conflict = _two_sets_of_links(network, area, returns) or _two_sets_of_costs(network, area, returns)
                    if conflict := conflict or _race(network, area, chain):
                        found[router] = conflict
    return found


def _returns(chain: Chain) -> list[_Return]:
    versions = [
        instance for instance in chain if instance.content is None and instance.has_body and not instance.flushed
    ]
    return [
        (first, second, third)
        for first, second, third in zip(versions, versions[1:], versions[2:], strict=False)
        if third.time - second.time < _BLOW_SECONDS > second.time - first.time and first.body == third.body
    ]


def _two_sets_of_links(network: Network, area: int, returns: list[_Return]) -> IdConflict | None:
    """Far apart, or each answering the other at once, while the neighbors keep still."""
    swaps = []
    for first, second, third in returns:
        ours, theirs = _ends(first), _ends(second)
        at_once = min(second.time - first.time, third.time - second.time) < _REFLEX_SECONDS
        if ours and theirs and ours != theirs and (at_once or ours.isdisjoint(theirs)):
            swaps.append((first, second, third))
    if len(swaps) < _BLOWS - 1:
        return None
    router = swaps[0][0].advertising_router
    sides = [sorted({_neighbor(network, listing) for listing in listings(lsa, area)} - {0}) for lsa in swaps[-1][:2]]
    blows = list(dict.fromkeys(instance for swap in swaps for instance in swap))
    neighbors = {*sides[0], *sides[1]} - {router}
    answers = sum(
        blows[0].time < instance.time <= blows[-1].time + timers_of(network).announce_interval
        for neighbor in neighbors
        for theirs in network.router_lsas.get(neighbor, {}).get(area, ())
        for instance in theirs
    )
    if answers >= len(swaps):
        return None
    are_told_apart = all(sides) and {*sides[0]}.isdisjoint(sides[1])
    return IdConflict(router, area, blows, sides if are_told_apart else [], Tell.LINKS)


def _two_sets_of_costs(network: Network, area: int, returns: list[_Return]) -> IdConflict | None:
    """Twins that were set up alike. A cost that flaps comes from one side, and not as fast as a router may."""
    if len(returns) < _COST_BLOWS:
        return None
    fastest = timers_of(network).announce_interval + JITTER
    swaps = [swap for swap in returns if _is_contested(*swap, fastest) and _differ_only_in_costs(*swap[:2])]
    if len(swaps) < _COST_BLOWS:
        return None
    blows = list(dict.fromkeys(instance for swap in swaps for instance in swap))
    return IdConflict(blows[0].advertising_router, area, blows, [], Tell.COSTS)


def _differ_only_in_costs(first: Instance, second: Instance) -> bool:
    ours, theirs = first.body, second.body
    if not isinstance(ours, RouterBody) or not isinstance(theirs, RouterBody):
        return False
    return _ends(first) == _ends(second) and set(ours.links) != set(theirs.links)


def _is_contested(first: Instance, second: Instance, third: Instance, fastest: float) -> bool:
    senders = [instance.sightings[0].header.router_id for instance in (first, second, third)]
    pauses = second.time - first.time, third.time - second.time
    return senders[0] == senders[2] != senders[1] or max(pauses) < fastest


def _ends(instance: Instance) -> set[object]:
    body = instance.body
    return set(map(_WITHOUT_COST, body.links)) if isinstance(body, RouterBody) else set()


def _neighbor(network: Network, listing: LinkClaim) -> int:
    """For a LAN, another of its routers."""
    if not isinstance(listing.target, NetworkId):
        return listing.target
    return next((member for member in _members(network).get(listing.target, ()) if member != listing.router), 0)


@once_per_network
def _members(network: Network) -> dict[NetworkId, dict[int, None]]:
    found: dict[NetworkId, dict[int, None]] = {}
    for event in network.link_events:
        if isinstance(event.listing.target, NetworkId):
            found.setdefault(event.listing.target, {})[event.listing.router] = None
    return found


def _race(network: Network, area: int, chain: Chain) -> IdConflict | None:
    """The same content again and again, each time skipping a number or answering another's instance."""
    blows = [
        after
        for before, after in pairwise(chain)
        if after.content and after.time - before.time < _BLOW_SECONDS
        if after.sequence - before.sequence > 1 or _is_answer(before, after)
        if not _was_out_of_reach(network, area, before, after)
    ]
    times = [blow.time for blow in blows]
    recurs = any(
        index - bisect_left(times, time - _BLOWS * _BLOW_SECONDS) >= _BLOWS for index, time in enumerate(times)
    )
    return IdConflict(chain[0].advertising_router, area, blows, [], Tell.OUTBID) if recurs else None


def _is_answer(before: Instance, after: Instance) -> bool:
    """A neighbor brought the router an instance of its own LSA, and it at once sent the next."""
    brought, sent = before.sightings[0].packet, after.sightings[0].packet
    is_own = brought.router_id != sent.router_id == after.advertising_router
    return is_own and after.time - before.time < _REFLEX_SECONDS


def _was_out_of_reach(network: Network, area: int, before: Instance, after: Instance) -> bool:
    """Behind a flapping link, a router's numbers jump too: what it says while it is cut off never arrives."""
    start, end = before.time, after.time + timers_of(network).announce_interval
    formed = _times_formed(network).get(area, [])
    if bisect_right(formed, start) < bisect_right(formed, end):
        return True
    events = network.link_events
    around = events[bisect_right(events, start, key=BY_TIME) : bisect_right(events, end, key=BY_TIME)]
    return any(not event.up and event.listing.area == area for event in around)


@once_per_network
def _times_formed(network: Network) -> dict[int, list[float]]:
    """When the captured adjacencies of each area became Full, in order."""
    found: dict[int, list[float]] = {}
    for adjacency in sorted(network.adjacencies, key=lambda adjacency: adjacency.start):
        found.setdefault(adjacency.area, []).append(adjacency.start)
    return found
