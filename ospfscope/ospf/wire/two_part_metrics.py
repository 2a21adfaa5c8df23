"""The cost from a LAN to a router (RFC 8042), which OSPFv2 carries in extended link LSAs (RFC 7684)."""

from __future__ import annotations

from struct import Struct

from ospfscope.tuples import NamedTuple

from .bodies import LinkKind, NetworkId, TlvBody
from .fields import FieldError, read_tlvs
from .lsa import Lsa

_AREA_OPAQUE, _EXTENDED_LINK_LSA, _EXTENDED_LINK, _NETWORK_TO_ROUTER = 10, 8, 1, 4
_LINK = Struct("!B3xII")
_METRIC = Struct("!BxH")


class NetworkToRouterMetric(NamedTuple):
    network: NetworkId
    interface: int  # the advertising router's address on it, as in its RouterLink
    metric: int


def is_extended_link(lsa: Lsa) -> bool:
    return lsa.dialect.version == 2 and lsa.type == _AREA_OPAQUE and lsa.id >> 24 == _EXTENDED_LINK_LSA


def network_to_router_metrics(lsa: Lsa) -> list[NetworkToRouterMetric]:
    """Those of the default topology. Empty for any other kind of LSA."""
    if not is_extended_link(lsa) or not isinstance(lsa.body, TlvBody):
        return []
    found = []
    for link in lsa.body.tlvs:
        if link.type != _EXTENDED_LINK or len(link.value) < _LINK.size:
            continue
        kind, designated_router, interface = _LINK.unpack_from(link.value)
        try:
            parts = read_tlvs(link.value, _LINK.size)
        except FieldError:
            continue
        for part in parts:
            if kind == LinkKind.TRANSIT and part.type == _NETWORK_TO_ROUTER and len(part.value) == _METRIC.size:
                topology, metric = _METRIC.unpack(part.value)
                if topology == 0:
                    found.append(NetworkToRouterMetric(NetworkId(0, designated_router), interface, metric))
    return found
