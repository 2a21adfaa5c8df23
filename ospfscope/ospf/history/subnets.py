"""The subnets of LANs and links, as the LSAs give them."""

from __future__ import annotations

from collections import defaultdict

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.timing import BY_TIME, Track
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.wire.bodies import AdvertisedPrefix, IntraAreaPrefixBody, NetworkBody, NetworkId, RouterBody
from ospfscope.ospf.wire.lsa import Kind

Offers = tuple[AdvertisedPrefix, ...]

_FUNCTION_CODE = 0x1FFF  # of an LS type (RFC 5340 A.4.2.1)


def references_lan(body: IntraAreaPrefixBody) -> bool:
    return body.referenced_type & _FUNCTION_CODE == Kind.NETWORK


def is_subnet(prefix: Prefix) -> bool:
    """Neither a host nor the default route."""
    return 0 < prefix.length < BITS[prefix.ip_version]


def subnet_at(body: RouterBody, address: int) -> Prefix | None:
    """Of the OSPFv2 interface with that address, by the stub link that goes with it (RFC 2328 12.4.1.1)."""
    longest = None
    for prefix, _, _ in body.stubs:
        if prefix.holds(address) and is_subnet(prefix) and (longest is None or prefix.length > longest.length):
            longest = prefix
    return longest


@once_per_network
def lan_prefixes(network: Network) -> dict[NetworkId, tuple[Prefix, ...]]:
    """The subnets that each transit network last had."""
    found: dict[NetworkId, tuple[Prefix, ...]] = {}
    for scope in network.history.areas.values():
        for chain in (*scope.by_kind[Kind.NETWORK], *scope.by_kind[Kind.INTRA_AREA_PREFIX]):
            for lsa in chain:
                body = lsa.usable_body
                if isinstance(body, NetworkBody) and body.prefix:
                    found[body.network] = (body.prefix,)
                elif isinstance(body, IntraAreaPrefixBody) and references_lan(body) and body.prefixes:
                    lan = NetworkId(body.referenced_router, body.referenced_id)
                    found[lan] = tuple(offer.prefix for offer in body.prefixes)
    return found


@once_per_network
def own_prefixes(network: Network) -> dict[tuple[int, int], Track[Offers]]:
    """By area and router, what its OSPFv3 intra-area-prefix-LSAs offer for its own interfaces."""
    changes: defaultdict[tuple[int, int], list[Instance]] = defaultdict(list)
    for area, scope in network.history.areas.items():
        for chain in scope.by_kind[Kind.INTRA_AREA_PREFIX]:
            changes[area, chain[0].advertising_router] += [it for it in chain if it.content is None or it.flushed]
    tracks: dict[tuple[int, int], Track[Offers]] = {}
    for key, instances in changes.items():
        track = tracks[key] = Track()
        offered: dict[int, Offers] = {}
        for lsa in sorted(instances, key=BY_TIME):
            body = None if lsa.flushed else lsa.usable_body
            own = body.prefixes if isinstance(body, IntraAreaPrefixBody) and not references_lan(body) else ()
            offered[lsa.id] = own
            track.set(lsa.time, own if len(offered) == 1 else tuple(it for offers in offered.values() for it in offers))
    return tracks
