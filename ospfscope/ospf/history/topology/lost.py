"""Gives each lost adjacency its link, and says what its withdrawals tell of the interface."""

from __future__ import annotations

from collections.abc import Iterable
from operator import attrgetter

from ospfscope.model.outages import Withdrawal
from ospfscope.model.timing import BY_TIME, JITTER, Track
from ospfscope.model.topology import Link, Medium
from ospfscope.ospf.history.outages import OspfLoss
from ospfscope.ospf.history.subnets import Offers, own_prefixes
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.wiring import LinkEvent
from ospfscope.ospf.wire.bodies import LinkKind, NetworkId, RouterBody
from ospfscope.ospf.wire.packets import PacketType

from .links import LinkFinder, Sources

_PREFIX, _INTERFACE = attrgetter("prefix"), attrgetter("interface")


def place_losses(finder: LinkFinder, losses: Iterable[OspfLoss]) -> None:
    legs: dict[tuple[object, int], list[Sources]] = {}
    for lan, of_lan in finder.legs.items():
        for leg in of_lan:
            legs.setdefault((lan, leg.link.router), []).append(leg)
    for loss in losses:
        sources = _sources_of(finder, loss)
        link = loss.link = sources.link
        on_lan = link.kind is Medium.LAN
        for each in [leg for end in loss.pair for leg in legs.get((link.target, end), ())] if on_lan else [sources]:
            each.lost.append((loss.time, loss.until))
        loss.withdrawals = [_withdrawal(finder.network, event, link, loss) for event in sorted(loss.told, key=BY_TIME)]


def _sources_of(finder: LinkFinder, loss: OspfLoss) -> Sources:
    if loss.neighbor and (captured := finder.captured(loss.neighbor)):
        return captured
    listings = [event.listing for event in loss.told]
    for listing in listings:
        if isinstance(listing.target, NetworkId) and (lan := finder.lan_of.get((loss.area, listing.target))):
            return finder.legs[lan][0]
    kind = LinkKind.VIRTUAL if listings and listings[0].kind is LinkKind.VIRTUAL else LinkKind.POINT_TO_POINT
    is_virtual = kind is LinkKind.VIRTUAL
    parallel = [
        it
        for it in finder.between[loss.pair]
        if it.link.area == loss.area and (it.link.kind is Medium.VIRTUAL) == is_virtual
    ]
    if len(parallel) == 1:
        return parallel[0]
    ports = {(listing.router, listing.interface) for listing in listings}
    named = (it for it in parallel if any(claim.port in ports for claim in (*it.near, *it.far)))
    return next(named, None) or next(iter(parallel), None) or finder.new_link(loss.area, kind, *loss.pair)


def _withdrawal(network: Network, event: LinkEvent, link: Link, loss: OspfLoss) -> Withdrawal:
    lsa = event.change.after
    is_up = None if event.listing.by_network else _interface_up(network, event, link, loss)
    return Withdrawal(
        event.time, lsa.advertising_router, lsa.frame, event.change.is_news, is_up, _flooding(network, event)
    )


def _interface_up(network: Network, event: LinkEvent, link: Link, loss: OspfLoss) -> bool | None:
    """A router announces the subnet of an interface that is up, neighbor or none (RFC 2328 12.4.1)."""
    lsa = event.change.after
    if lsa.flushed or not link.subnets or not isinstance(body := lsa.usable_body, RouterBody):
        return None
    if network.version == 2:
        subnet = link.subnets[0]
        return subnet in map(_PREFIX, body.stubs) or any(map(subnet.holds, map(_INTERFACE, body.links)))
    track = own_prefixes(network).get((loss.area, lsa.advertising_router))
    later = min(event.time + timers_of(network).announce_interval + JITTER, loss.until - JITTER)
    had, has = _offers(track, link, event.time - JITTER), _offers(track, link, max(later, event.time))
    if link.kind is Medium.LAN:  # it announces the LAN's prefix itself once it has no DR there
        return has or None
    return False if had and not has else None


def _offers(track: Track[Offers] | None, link: Link, at: float) -> bool:
    return any(map(link.subnets.__contains__, map(_PREFIX, (track and track.at(at)) or ())))


def _flooding(network: Network, event: LinkEvent) -> float | None:
    if len(network.segments) < 2:
        return None
    firsts: dict[object, float] = {}
    for sighting in event.change.after.sightings:
        if sighting.header.type is PacketType.UPDATE:
            firsts.setdefault(sighting.segment, sighting.time)
    within = timers_of(network).announced_within  # and not only after a repair
    prompt = [time for time in firsts.values() if time - event.time <= within]
    return max(prompt) - min(prompt) if len(prompt) > 1 else None
