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
    ends = [(own, {entry.metric})]
    for peer, node in peers:
        ends.append((peer, {it.metric for it in peer.neighbors.get(node, ())}))
    fewest, its_metrics = min(ends, key=_bulk)
    shared = {it.prefix for it in fewest.prefixes if _may_be_subnet(it, its_metrics)}
    for lsps, metrics in ends:
        if metrics is not its_metrics:
            shared = {prefix for prefix in shared for it in lsps.entries_for(prefix) if _may_be_subnet(it, metrics)}
    twins = sum(it.metric == entry.metric for it in own.neighbors.get(entry.node, ())[:place]) if place else 0
    ordered = sorted(shared, key=lambda it: (-it.length, it))
    found = []
    for ip_version in BITS:
        address = link_address(entry.sub_tlvs, INTERFACE_ADDRESS) if ip_version == 4 and entry.sub_tlvs else None
        if address is None:
            found += [it for it in ordered if it.ip_version == ip_version][twins : twins + 1]
        elif subnet := own.subnet_of(address, 4):
            found.append(subnet)
    return found


def _bulk(end: tuple[NodeLsps, set[int]]) -> tuple[int, int]:
    """Roughly. Counting the prefixes of many fragments would take longer than it saves."""
    bodies = end[0].bodies
    return len(bodies), bodies[0].prefix_count if bodies else 0


def _may_be_subnet(entry: IpReach, metrics: set[int]) -> bool:
    if entry.metric not in metrics or entry.down or entry.external:
        return False
    return 0 < entry.prefix.length < BITS[entry.prefix.ip_version]
