"""Packets which show that a router had forgotten its own LSAs (RFC 2328 13.4)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, takewhile

from ospfscope.capture.vantage.clocks import UNSEEN_OFFSET
from ospfscope.model.outages import Sign
from ospfscope.model.timing import BY_TIME, FOREVER, between
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.history import Instance, Outdated
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import description_of
from ospfscope.ospf.wire.lsa import INITIAL_SEQUENCE, Kind, sequence_text
from ospfscope.ospf.wire.packets import DD_INIT, PacketType, Request

_CROSSING_SECONDS = 2  # a packet that was queued before a newer instance may still pass it
_AFTER_GRACE_SECONDS = 30  # FRR starts its sequence numbers again just after a graceful restart
_LONGEST_EXCHANGE_SECONDS = 600  # bounds the search for the first DBD of an exchange
_FIRST_FEW = 4  # instances that a starting router issues before its first adjacency


@once_per_network
def signs_of_amnesia(network: Network) -> dict[int, list[Sign]]:
    """By router, in time order. Those within a graceful restart are left out."""
    found: defaultdict[int, list[Sign]] = defaultdict(list)
    for router, sign in (*_older_own_lsas(network), *_own_requests(network), *_fresh_starts(network)):
        if not _is_graceful(network, router, sign.time):
            found[router].append(sign)
    return {router: sorted(signs, key=BY_TIME) for router, signs in found.items()}


@once_per_network
def own_outdated(network: Network) -> list[Outdated]:
    """A router's packets with an older router-LSA of its own than it had already flooded."""
    found = []
    for entry in network.history.outdated:
        sighting, _, instance, newer = entry
        is_own = instance.advertising_router == sighting.header.router_id and instance.kind is Kind.ROUTER
        if is_own and instance.sequence < newer.sequence and not instance.flushed:
            described = sighting.header.type is PacketType.DESCRIPTION
            listed_at = _exchange_began(network, sighting) if described else sighting.time
            if _surely_flooded(newer, sighting.frame.file) < listed_at - _CROSSING_SECONDS:
                found.append(entry)
    return found


def _surely_flooded(lsa: Instance, file: str) -> float:
    """By when, on the clock of that file. Another file's may be some seconds off without a sign of it."""
    latest = lsa.time + UNSEEN_OFFSET
    early = takewhile(lambda seen: seen.time < latest, lsa.sightings)
    return lsa.time if lsa.is_listed else next((seen.time for seen in early if seen.frame.file == file), latest)


def _exchange_began(network: Network, dd: Sighting) -> float:
    """A router lists its database once, when the exchange begins, and may repeat a DD for long after."""
    began = -FOREVER
    for interface in network.interfaces_of(dd.header.router_id):
        for held in interface.neighbors.values() if interface.segment is dd.segment else ():
            sent = between(held.sent, dd.time - _LONGEST_EXCHANGE_SECONDS, dd.time)
            if dd in sent[-2:]:
                first = dd
                for packet in reversed(sent):
                    if (body := description_of(packet)) and body.flags & DD_INIT:
                        return first.time
                    first = packet
                began = first.time
    return began


def _older_own_lsas(network: Network) -> Iterator[tuple[int, Sign]]:
    for sighting, _, instance, newer in own_outdated(network):
        text = f"its router-LSA went back from {sequence_text(newer.sequence)} to {sequence_text(instance.sequence)}"
        yield instance.advertising_router, Sign(sighting.time, sighting.frame, text)


def _own_requests(network: Network) -> Iterator[tuple[int, Sign]]:
    request = PacketType.REQUEST
    for held in network.neighbors:
        router = held.local.router_id
        chains = (chain for of_area in network.router_lsas.get(router, {}).values() for chain in of_area)
        keys = {network.history.key(chain[0]) for chain in chains}
        for sighting in (it for it in held.sent if it.header.type is request) if keys else ():
            body = sighting.body
            if not isinstance(body, Request) or router.to_bytes(4) not in body.entries:
                continue
            if not keys.isdisjoint(body.keys(network.version)):
                yield router, Sign(sighting.time, sighting.frame, "it asked a neighbor for its own router-LSA")


def _fresh_starts(network: Network) -> Iterator[tuple[int, Sign]]:
    """It flushed its router-LSA when it stopped, so nothing old is left for it to overtake."""
    for router, areas in network.router_lsas.items():
        for chain in (chain for chains in areas.values() for chain in chains):
            for old, new in pairwise(chain):
                if new.sequence < INITIAL_SEQUENCE + _FIRST_FEW and new.sequence < old.sequence < 0 and not new.flushed:
                    text = f"its router-LSA began again at {sequence_text(new.sequence)}"
                    yield router, Sign(new.time, new.frame, text)


def _is_graceful(network: Network, router: int, time: float) -> bool:
    graces = (grace for interface in network.interfaces_of(router) for grace in interface.graces)
    return any(g.start <= time <= min(g.expires, (g.flushed or FOREVER) + _AFTER_GRACE_SECONDS) for g in graces)


@once_per_network
def flushers(network: Network) -> set[int]:
    """The routers of which a router-LSA was ever flushed."""
    firsts = (chain[0] for scope in network.history.areas.values() for chain in scope.ever_flushed)
    return {first.advertising_router for first in firsts if first.kind is Kind.ROUTER}
