"""Which prefixes lie on which link. An LSP does not say, but a link's subnet is announced at the link's metric."""

from __future__ import annotations

from collections.abc import Iterable

from ospfscope.isis.wire.reach import IpReach, IsReach
from ospfscope.isis.wire.sub_tlvs import INTERFACE_ADDRESS, link_address
from ospfscope.model.addresses import BITS, Prefix

from .nodes import NodeLsps


def link_subnets(own: NodeLsps, entry: IsReach, place: int, peers: Iterable[tuple[NodeLsps, int]]) -> list[Prefix]:
    """One for each family at most.

    `place` is the entry's among those for its neighbor. Each peer comes with the node that it lists for this link.
    """
    ends = [
        (own, {entry.metric}),
        *((peer, {it.metric for it in peer.neighbors.get(node, ())}) for peer, node in peers),
    ]
    fewest, its_metrics = min(ends, key=lambda end: end[0].prefix_count)
    shared = {it.prefix for it in fewest.prefixes if _may_be_subnet(it, its_metrics)}
    for lsps, metrics in ends:
        if metrics is not its_metrics:
            shared = {prefix for prefix in shared for it in lsps.entries_for(prefix) if _may_be_subnet(it, metrics)}
    twins = sum(it.metric == entry.metric for it in own.neighbors.get(entry.node, ())[:place])
    found = []
    for ip_version in BITS:
        candidates = sorted((it for it in shared if it.ip_version == ip_version), key=lambda it: (-it.length, it))
        address = link_address(entry.sub_tlvs, INTERFACE_ADDRESS) if ip_version == 4 and entry.sub_tlvs else None
        if address is None:
            found += candidates[twins : twins + 1]
        elif subnet := own.subnet_of(address, 4):
            found.append(subnet)
    return found


def _may_be_subnet(entry: IpReach, metrics: set[int]) -> bool:
    if entry.metric not in metrics or entry.down or entry.external:
        return False
    return 0 < entry.prefix.length < BITS[entry.prefix.ip_version]
