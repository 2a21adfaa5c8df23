"""Losses that a late capture proves without the LSAs from before them.

A router's first captured router-LSA has nothing to be compared with. It still withdraws whatever it is known to have
had a moment earlier: a neighbor on a captured link that then falls silent, a router that lists it, or the members of a
network-LSA that it flushes.
"""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge

from ospfscope.model.outages import How
from ospfscope.model.repeats import OVERDUE
from ospfscope.model.timing import BY_TIME, FOREVER, JITTER, between
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import FRESH_AGE, Change, Instance
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.reach import FullSpan
from ospfscope.ospf.replay.records import Interface, Neighbor, hello_of
from ospfscope.ospf.replay.wiring import LinkClaim, LinkEvent, Vertex, listings
from ospfscope.ospf.wire.bodies import LinkKind, NetworkBody, NetworkId, RouterBody
from ospfscope.ospf.wire.lsa import INITIAL_SEQUENCE, LS_REFRESH_TIME, Kind

from .model import OspfLoss
from .restart_evidence import signs_of_amnesia


def implied_losses(network: Network) -> Iterator[OspfLoss]:
    yield from filter(None, (_left_out_and_silent(network, span) for span in network.adjacencies))
    yield from _left_out_though_listed(network)
    yield from _flushed_lans(network)


def add_first_words(network: Network, loss: OspfLoss) -> None:
    """An end that seems to have said nothing may have said it in its first captured router-LSA."""
    firsts = _first_news(network)
    for end in loss.pair if loss.told and not loss.neighbor else ():
        first = firsts.get((loss.area, end))
        if first is None or first.time - loss.time < -JITTER:
            continue
        if first.time - loss.time > timers_of(network).noticed_within or loss.told_by(end):
            continue
        if first.time < loss.time and network.router_lsa(end, loss.area, loss.time) is not first.after:
            continue
        told = loss.told[0].listing
        target = told.target if isinstance(told.target, NetworkId) else loss.peer_of(end)
        if first.time < loss.until and target not in _first_targets(network)[loss.area, end]:
            _tell(loss, first, LinkClaim(loss.area, told.kind, end, target, 0, False))


@once_per_network
def _first_news(network: Network) -> dict[tuple[int, int], Change]:
    """By area and router: a router-LSA that was issued just then, with no earlier body to hold it against."""
    found = {}
    for router, areas in network.router_lsas.items():
        for area, chains in areas.items():
            first = next((it for it in chains[0] if it.has_body), None) if len(chains) == 1 else None
            if first and not first.flushed and first.age <= FRESH_AGE and isinstance(first.body, RouterBody):
                found[area, router] = Change(first.time, network.history.areas[area], None, first)
    return found


@once_per_network
def _first_targets(network: Network) -> dict[tuple[int, int], set[Vertex]]:
    return {key: {it.target for it in listings(first.after, key[0])} for key, first in _first_news(network).items()}


def _tell(loss: OspfLoss, change: Change, listing: LinkClaim) -> None:
    loss.told.append(LinkEvent(change.time, listing, False, change))
    loss.frames.append(change.after.frame)


def _left_out_and_silent(network: Network, span: FullSpan) -> OspfLoss | None:
    loss = None
    directions = [held for held in (span.neighbor, span.neighbor.reverse) if held]
    firsts = [
        (first, held) for held in directions if (first := _first_news(network).get((span.area, held.local.router_id)))
    ]
    for first, held in sorted(firsts, key=lambda pair: pair[0].time):
        local, peer = held.local, held.remote.router_id
        if not span.start < first.time < span.end or not _falls_silent(network, held, first.time):
            continue
        if any(event.up and event.change.after is first.after for event in local.announced):
            continue
        if loss is None:
            loss = OspfLoss(local.router_id, peer, span.area, first.time, How.WITHDRAWN)
            loss.neighbor, loss.captured = held, True
            loss.frames += [hello.frame for end in (local, held.remote) if (hello := end.hello_at(first.time))]
            loss.back = _listed_again(network, loss, None)
        _tell(loss, first, LinkClaim(span.area, LinkKind.POINT_TO_POINT, local.router_id, peer, _port(local), False))
    return loss


def _port(interface: Interface) -> int:
    return (interface.address or 0) if interface.segment.version == 2 else hello_of(interface.hellos[-1]).interface_id


def _falls_silent(network: Network, held: Neighbor, time: float) -> bool:
    """They had been neighbors since before the capture, and the far end's next Hello never came.

    Hellos alone do not prove Full, but a pair that was only stuck would have gone on sending them.
    """
    own, theirs = held.local.hello_at(time), held.remote.hello_at(time)
    since = held.transition_at(time)
    if own is None or theirs is None or since is None or since.event is not None:
        return False
    exchanges = (between(it.sent, time - timers_of(network).noticed_within, time) for it in (held, held.reverse) if it)
    if any(exchanges):  # it is only just coming up, though the capture missed some of that
        return False
    hello = hello_of(own)
    due = time + max(OVERDUE * hello.hello_interval, JITTER)
    is_recent = time - own.time <= hello.dead_interval + hello.hello_interval + JITTER  # its dead timer may expire
    return is_recent and due <= network.end and not between(held.remote.hellos, time + JITTER, due)


def _left_out_though_listed(network: Network) -> Iterator[OspfLoss]:
    firsts, settled = _first_news(network), timers_of(network).noticed_within
    last = max(map(BY_TIME, firsts.values()), default=-FOREVER)
    for event in between(network.link_events, -FOREVER, last):
        area, kind, other, router, _, _ = event.listing
        first = firsts.get((area, router)) if event.up and isinstance(router, int) else None
        if (
            first is None
            or not isinstance(router, int)
            or first.time < event.time + (0 if event.change.after.is_listed else settled)
        ):
            continue
        if other in _first_targets(network)[area, router]:
            continue
        still_lists = event.listing in listings(network.router_lsa(other, area, first.time), area)
        if still_lists and (event.change.is_news or _was_reachable(network, area, other, first)):
            loss = OspfLoss(router, other, area, first.time, How.WITHDRAWN)
            _tell(loss, first, LinkClaim(area, kind, router, other, 0, False))
            later = between(network.link_events_of(other), first.time, first.time + settled)
            loss.told += [it for it in later if not it.up and it.listing == event.listing][:1]
            loss.back = _listed_again(network, loss, None)
            yield loss


def _was_reachable(network: Network, area: int, other: int, first: Change) -> bool:
    """A listing's old LSA may be a long dead router's. It is not, if it was refreshed on time when the link went."""
    lsa = network.router_lsa(other, area, first.time)
    return lsa is not None and lsa.is_listed and lsa.age_at(first.time) < LS_REFRESH_TIME and not _is_new(first.after)


def _is_new(lsa: Instance) -> bool:
    return lsa.sequence == INITIAL_SEQUENCE


def _flushed_lans(network: Network) -> Iterator[OspfLoss]:
    for area, scope in network.history.areas.items():
        for flush in (chain[0] for chain in scope.by_kind[Kind.NETWORK] if chain[0].flushed):
            body = flush.body
            if isinstance(body, NetworkBody) and (left := _when_dr_left(network, area, flush, body)):
                dr = flush.advertising_router
                for member in sorted(set(body.routers) - {dr}):
                    loss = OspfLoss(dr, member, area, left, How.WITHDRAWN)
                    listing = LinkClaim(area, LinkKind.TRANSIT, member, body.network, 0, True)
                    _tell(loss, Change(flush.time, scope, None, flush), listing)
                    loss.back = _listed_again(network, loss, body.network)
                    yield loss


def _when_dr_left(network: Network, area: int, flush: Instance, lan: NetworkBody) -> float | None:
    """A DR also flushes when it hands over, and a restarted one flushes what it announced in its last life."""
    dr, within = flush.advertising_router, timers_of(network).announced_within
    chains = network.router_lsas.get(dr, {}).get(area, [[]])
    own = min(between(chains[0], flush.time - within, flush.time + within), key=BY_TIME, default=None)
    if own is None or not isinstance(body := own.body, RouterBody):
        return None
    if any(abs(sign.time - flush.time) <= 2 * within for sign in signs_of_amnesia(network).get(dr, ())):
        return None
    own_ends = (link.interface for link in body.links if link.kind is LinkKind.TRANSIT)
    if any(end == lan.network.interface or (lan.prefix and lan.prefix.holds(end)) for end in own_ends):
        return None
    left = flush.time if own.age <= FRESH_AGE else own.originated  # the news may have come only with the repair
    return left if left >= network.start else None


def _listed_again(network: Network, loss: OspfLoss, lan: NetworkId | None) -> float | None:
    """When the later of the two announced a link to the other, or to a network that they both announce."""
    events = (between(network.link_events_of(end), loss.time + JITTER, FOREVER) for end in loss.pair)
    seen: set[tuple[int, Vertex]] = set()
    for time, (area, _, router, target, interface, by_network), up, _ in merge(*events, key=BY_TIME):
        if not up or by_network or area != loss.area or (lan and isinstance(target, int)):
            continue
        peer = loss.peer_of(router)
        if (peer, target) in seen or (target == peer and (peer, router) in seen):
            return time
        if (lan is None or router != loss.router or interface == lan.interface) and target != router:
            seen.add((router, target))
    return None
