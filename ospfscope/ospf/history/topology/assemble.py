"""The links with their conditions over time, and the routers with their roles."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

from ospfscope.capture.records import make_tuple
from ospfscope.model.adjacencies import Role
from ospfscope.model.link_history import Listed, judge
from ospfscope.model.timing import FOREVER, Track, between, union
from ospfscope.model.topology import Lan, Link, RouterState, Topology
from ospfscope.ospf.history.outages import OspfLoss, losses
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.identities import renamed_routers
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Neighbor, hello_of
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.wire.bodies import NetworkId
from ospfscope.ospf.wire.lsa import INITIAL_SEQUENCE
from ospfscope.tuples import NamedTuple

from .announced import Announced, Claim
from .links import LinkFinder, Sources
from .lost import place_losses
from .observed import first_heard

_KINDS = {AreaKind.NORMAL: "normal", AreaKind.STUB: "stub", AreaKind.NSSA: "NSSA"}
_FIRST_INSTANCES = 16  # a router that starts may issue this many router-LSAs before the capture sees one


class Wiring(NamedTuple):
    topology: Topology
    lan_of: dict[tuple[int, Vertex], Lan]  # by area, and by the ID that some DR gave it


@once_per_network
def wiring_of(network: Network) -> Wiring:
    """It also gives each of `losses` its link and its withdrawals."""
    lost = losses(network)
    announced = Announced(network, {(loss.area, event.listing.target) for loss in lost for event in loss.told})
    finder = LinkFinder(network, announced)
    place_losses(finder, lost)
    _mark_watched(finder, lost)
    for (_, far), parallel in finder.between.items():
        for sources in parallel:
            _judge_link(network, announced, sources, far)
    for lan, legs in finder.legs.items():
        _judge_lan(network, announced, lan.area, legs)
        lan.legs = [leg.link for leg in legs if leg.link.track.times]
    groups = [*(group for _, group in sorted(finder.between.items())), *finder.legs.values()]
    links = [sources.link for group in groups for sources in group if sources.link.track.times]
    numbers: dict[object, int] = {}
    for link in links:
        link.number = numbers[link.router, link.target] = numbers.get((link.router, link.target), -1) + 1
    areas = _areas(network, links)
    topology = Topology(
        network.name,
        {router: _router(network, announced, router) for router in areas},
        areas,
        {area: _KINDS[network.area_kind(area)] if area else "backbone" for area in network.areas},
        [lan for lan in finder.legs if lan.legs],
        links,
        dict(finder.ports),
        sorted(announced.drains, key=lambda drain: drain.start),
        dict(_started(network)),
        {old: new.hellos[0].time for old, new in renamed_routers(network).items()},
    )
    return Wiring(topology, finder.lan_of)


def _mark_watched(finder: LinkFinder, lost: list[OspfLoss]) -> None:
    """Flooding shows on a link while its adjacency is Full, until the link's last sign of life."""
    of_pair: defaultdict[Neighbor | None, list[OspfLoss]] = defaultdict(list)
    for loss in lost:
        for held in (loss.neighbor, loss.neighbor.reverse) if loss.neighbor else ():
            of_pair[held].append(loss)
    for start, end, _, neighbor in finder.network.adjacencies:
        local = neighbor.local
        # A capture that is filtered to OSPF ends with its last Hello, a little before it was stopped.
        stopped = local.segment.link.end + (hello_of(local.hellos[-1]).hello_interval if local.hellos else 0)
        died = min((loss.last_alive for loss in between(of_pair[neighbor], start, end)), default=end)
        for sources in filter(None, (finder.captured(it) for it in (neighbor, neighbor.reverse) if it)):
            sources.link.watched.append((start, min(died, stopped)))
    for sources in finder.on_wire.values():
        sources.link.watched = union(sources.link.watched)


def _judge_link(network: Network, announced: Announced, sources: Sources, far_router: int) -> None:
    link = sources.link
    near, far = _costs(sources.near, announced), _costs(sources.far, announced)
    near_known, far_known = announced.described[link.area, link.router], announced.described[link.area, far_router]
    times = near.times + far.times
    begins = min(times + sources.observed.times, default=FOREVER)
    times += [time for time in near_known.times + far_known.times if time > begins]

    def listed_at(time: float) -> Listed:
        cost, return_cost = near.at(time), far.at(time)
        lists = near_known.at(time) and cost is not None, far_known.at(time) and return_cost is not None
        return make_tuple(Listed, (*lists, cost, return_cost, None))

    judge(link, times, listed_at, sources.observed, sources.lost, timers_of(network), network.end)


def _costs(claims: list[Claim], announced: Announced) -> Track[int]:
    """Of one end of a link, which has several claims if it was renumbered."""
    if len(claims) == 1:
        return announced.costs[claims[0]]
    costs: Track[int] = Track()
    for time in sorted({time for claim in claims for time in announced.costs[claim].times}):
        live = _live(claims, announced, time)
        costs.times.append(time)
        costs.values.append(live[1] if live else None)
    return costs


def _judge_lan(network: Network, announced: Announced, area: int, legs: list[Sources]) -> None:
    """A dead DR's two LSAs linger and still agree with each other, so a leg counts only if another one joins it."""
    ids = {lan for leg in legs for lan in leg.networks}
    times = {time for lan in ids for time in announced.members[area, lan].times}
    times.update(time for leg in legs for claim in leg.near for time in announced.costs[claim].times)
    begins = min(times, default=FOREVER)
    times.update(time for leg in legs for time in announced.described[area, leg.link.router].times if time > begins)
    listings: dict[Sources, Track[Listed]] = {leg: Track() for leg in legs}
    for time in sorted(times):
        live = {leg: _live(leg.near, announced, time) for leg in legs}
        joined = Counter(found[0] for found in live.values() if found)
        known = {leg.link.router for leg in legs if announced.described[area, leg.link.router].at(time)}
        members = {lan: announced.members[area, lan].at(time) for lan in ids}
        for leg, found in live.items():
            router, before = leg.link.router, listings[leg].at(time)
            if found is None or not isinstance(lan := found[0], NetworkId):
                is_member = any(router in (listed or ()) for listed in members.values())
                near = False if router in known else None
                far = True if is_member and near is None else False if before and before.far is not None else None
                listings[leg].set(time, Listed(near, far, None, None))
            else:
                listed = members[lan]
                far = None if listed is None else router in listed and (joined[lan] > 1 or not listed <= known)
                role = Role.DR if announced.designated.get((area, lan)) == router else None
                listings[leg].set(time, Listed(True, far, found[1], None, role))
    for leg, track in listings.items():
        listed_at = partial(_listed_at, track)
        judge(leg.link, track.times, listed_at, leg.observed, leg.lost, timers_of(network), network.end)


def _listed_at(track: Track[Listed], time: float) -> Listed:
    return track.at(time) or Listed(None, None, None, None)


def _live(claims: list[Claim], announced: Announced, time: float) -> tuple[Vertex, int] | None:
    for claim in claims:
        if (cost := announced.costs[claim].at(time)) is not None:
            return claim.target, cost
    return None


def _areas(network: Network, links: list[Link]) -> dict[int, list[int]]:
    own = {
        router: {*network.router_lsas.get(router, ()), *(it.area for it in network.interfaces_of(router))}
        for router in network.routers
    }
    told: defaultdict[int, set[int]] = defaultdict(set)
    for link in links:
        for end in (link.router, link.target):
            if isinstance(end, int):
                told[end].add(link.area)
    return {router: sorted(own.get(router) or told[router]) for router in sorted({*own, *told})}


def _router(network: Network, announced: Announced, router: int) -> Track[RouterState]:
    roles = announced.routers[router]
    heard = [time for it in network.interfaces_of(router) if (time := first_heard(it)) is not None]
    if roles.times and min(heard, default=FOREVER) >= roles.times[0]:
        return roles
    is_stranger = router not in network.router_lsas and not network.interfaces_of(router)
    track: Track[RouterState] = Track()
    first = RouterState(("ASBR",)) if is_stranger and router in network.history.external.advertisers else RouterState()
    track.set(min(heard, default=network.start), first)
    for time, state in roles:
        track.set(time, state)
    return track


def _started(network: Network) -> Iterator[tuple[int, float]]:
    for router, areas in network.router_lsas.items():
        firsts = (chains[0][0] for chains in areas.values())
        if young := [lsa.time for lsa in firsts if lsa.sequence < INITIAL_SEQUENCE + _FIRST_INSTANCES]:
            yield router, max(young)
