"""Which adjacencies the router- and network-LSAs announce, and when each came and went."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from functools import lru_cache

from ospfscope.capture.records import make_tuple
from ospfscope.model.timing import BY_TIME, FOREVER
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.bodies import (
    Body,
    IntraAreaPrefixBody,
    LinkKind,
    NetworkBody,
    NetworkId,
    RouterBody,
    RouterLink,
)
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

from .history import Change, History, Instance
from .records import Interface, Neighbor, hello_of

Vertex = int | NetworkId  # a router ID or a transit network

_TRANSIT = LinkKind.TRANSIT


class LinkClaim(NamedTuple):
    """One LSA's claim that a router is fully adjacent to another, or attached to a network."""

    area: int
    kind: LinkKind
    router: int
    target: Vertex
    interface: int  # the router's end, as its LSA gives it; 0 when it is the network-LSA that speaks
    by_network: bool


class LinkEvent(NamedTuple):
    time: float
    listing: LinkClaim
    up: bool
    change: Change


def link_events(history: History) -> list[LinkEvent]:
    """Every listing that appeared or was withdrawn, in time order. A change of cost is neither."""
    topology = {
        instance
        for scope in history.areas.values()
        for kind in (Kind.ROUTER, Kind.NETWORK)
        for chain in scope.by_kind[kind]
        for instance in chain
    }
    events = []
    standing: dict[Instance, dict[LinkClaim, None]] = {}  # by the instance that brought them
    for change in history.changes:
        if change.after in topology and (area := change.scope.area) is not None:
            time, _, old, new = change
            before = (standing.pop(old.content or old, None) if old else None) or listings(old, area)
            after = standing[new] = {} if new.flushed else _claims(new.usable_body, new.advertising_router, area)
            if history.has_listings and old and Lacks.ADDRESSES in old.lacks | new.lacks:
                before, after = _without_common(before, after), _without_common(after, before)
            for up, claims, others in (True, after, before), (False, before, after):
                only = set(claims).difference(others)  # which needs no hash anew
                for listing in only if len(only) < 2 else filter(only.__contains__, claims):
                    events.append(make_tuple(LinkEvent, (time, listing, up, change)))
    return sorted(events, key=BY_TIME)


def _without_common(ours: dict[LinkClaim, None], theirs: dict[LinkClaim, None]) -> dict[LinkClaim, None]:
    """For LSAs of which one lacks its interface addresses."""
    targets = {(claim.kind, claim.router, claim.target) for claim in theirs}
    return {claim: None for claim in ours if (claim.kind, claim.router, claim.target) not in targets}


def target_of(link: RouterLink) -> Vertex:
    return NetworkId(link.neighbor, link.neighbor_interface) if link.kind is _TRANSIT else link.neighbor


def meaning(instance: Instance) -> object:
    """Its body, less the order of its lists and what not every router prints."""
    body = instance.body
    if isinstance(body, RouterBody):
        links = sorted((link.kind, link.neighbor, link.metric) for link in body.links)
        transit = {target_of(link) for link in body.links}
        return links, transit, sorted(body.stubs), body.is_abr, body.is_asbr, body.forwards
    if isinstance(body, IntraAreaPrefixBody):
        return sorted((offer.prefix, offer.metric) for offer in body.prefixes)
    return body._replace(routers=tuple(sorted(body.routers))) if isinstance(body, NetworkBody) else body


def listings(instance: Instance | None, area: int) -> dict[LinkClaim, None]:
    """As an ordered set, which must not be changed."""
    if instance is None or instance.flushed:
        return {}
    return _recent_claims(instance.usable_body, instance.advertising_router, area)


def _claims(body: Body | None, router: int, area: int) -> dict[LinkClaim, None]:
    if isinstance(body, NetworkBody):
        return {LinkClaim(area, LinkKind.TRANSIT, member, body.network, 0, True): None for member in body.routers}
    found: dict[LinkClaim, None] = {}
    for link in body.links if isinstance(body, RouterBody) else ():
        found[make_tuple(LinkClaim, (area, link.kind, router, target_of(link), link.interface, False))] = None
    return found


_recent_claims = lru_cache(maxsize=32)(_claims)  # a hub's are asked for once for each spoke


def by_originator(events: list[LinkEvent]) -> dict[int, list[LinkEvent]]:
    grouped: defaultdict[int, list[LinkEvent]] = defaultdict(list)
    for event in events:
        listing = event.listing
        grouped[event.change.after.advertising_router if listing.by_network else listing.router].append(event)
    return grouped


def describes(listing: LinkClaim, interface: Interface, time: float) -> bool:
    """Whether a listing in one of the router's own LSAs is about this interface."""
    hello = interface.hello_at(time) or interface.hello_after(time)
    area = hello.header.area if hello else interface.area
    if listing.area != area or (listing.kind is LinkKind.VIRTUAL) != interface.segment.virtual:
        return False
    named = (
        listing.target.interface if listing.by_network and isinstance(listing.target, NetworkId) else listing.interface
    )
    if interface.segment.version == 3:
        return hello is not None and hello_of(hello).interface_id == named
    is_if_index = named >> 24 == 0
    # RFC 5185 2.7: a multi-area adjacency gives the neighbor's address.
    is_multi_area = interface.is_multi_area and any(it.address == named for it in interface.neighbors)
    return named == interface.address or is_multi_area or (is_if_index and interface.network_type.always_adjacent)


def names_neighbor(listing: LinkClaim, remote: Interface) -> bool:
    """Whether a listing of the local interface says that it is Full with this neighbor."""
    if listing.by_network:
        return listing.router == remote.router_id
    if isinstance(listing.target, NetworkId):
        return remote.identity == (listing.target.router or listing.target.interface)
    return listing.target == remote.router_id


def announcement(neighbor: Neighbor, start: float, end: float = FOREVER) -> LinkEvent | None:
    """The first time in that span that the router's own LSA lists the adjacency, which it may do only when Full."""
    events = neighbor.local.announced
    first, last = bisect_left(events, start, key=BY_TIME), bisect_right(events, end, key=BY_TIME)
    later = map(events.__getitem__, range(first, last))
    return next((event for event in later if event.up and names_neighbor(event.listing, neighbor.remote)), None)
