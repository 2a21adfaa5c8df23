"""One subnet on links that have nothing to do with each other.

Routers that merely announce the same stub network are not counted: that is how gateway pairs and anycast look.
"""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.findings import Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.words import joined
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.partitions import grouped
from ospfscope.ospf.checks.quiet.phrases import named
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.wire.bodies import LinkBody, LinkKind, NetworkId
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

from .link_listings import DOUBLED_NETWORK, STALE_NETWORK

DUPLICATE_PREFIX = Rule(
    "duplicate-prefix",
    Layer.DATABASE,
    "One subnet is on two unrelated links",
    "Each router sends the subnet's traffic to the nearer link, so the hosts and interfaces on the other cannot be "
    "reached from there. Either the subnet was assigned twice, or a LAN has been cut in two.",
    "Two transit networks or point-to-point links with no router in common have the same prefix; or a third router "
    "advertises the subnet of a link that has room for only two.",
    "renumber one of the links, which drops its adjacencies; if they are one LAN, repair its switch or VLAN",
    "RFC 2328 16.1",
)

_LINK_HOST_BITS = 16  # an IPv6 prefix as long as this is for a link between routers


class _Use(NamedTuple):
    partition: Partition
    vertex: Vertex
    routers: list[int]  # those that it shows to be on the subnet


@when_settled(DUPLICATE_PREFIX)
def prefixes_on_two_links(period: QuietPeriod) -> Iterator[Fault]:
    for realm in period.realms:
        places: dict[Prefix, list[tuple[Partition, Vertex]]] = {}
        for partition in realm:
            for prefix, vertices in partition.offers.items():
                places.setdefault(prefix, []).extend((partition, vertex) for vertex in vertices)
        for prefix, found in places.items():
            is_one_link = len(found) < 2 or (len(found) == 2 and all(isinstance(it, int) for _, it in found))
            if not is_one_link and 0 < prefix.length < BITS[prefix.ip_version]:
                uses = [
                    _Use(partition, vertex, _on_subnet(period, partition, vertex, prefix))
                    for partition, vertex in found
                ]
                groups = grouped(uses, lambda use: use.routers)
                links = [group for group in groups if any(len(use.routers) > 1 for use in group)]
                is_full = bool(links) and BITS[prefix.ip_version] - prefix.length <= (
                    2 if prefix.ip_version == 4 else 1
                )
                if len(apart := groups if is_full else links) > 1:
                    yield _fault(period, prefix, apart)


def _on_subnet(period: QuietPeriod, partition: Partition, vertex: Vertex, prefix: Prefix) -> list[int]:
    if isinstance(vertex, NetworkId):
        return partition.members(vertex)
    graph, sharers = partition.graph, partition.offers[prefix]
    links = [it for it in graph.routers[vertex].links if it.kind is LinkKind.POINT_TO_POINT and it.neighbor in sharers]
    if graph.version == 2:
        return [vertex, *(it.neighbor for it in links if prefix.holds(graph.address_of(it) or 0))]
    # OSPFv3 ties a prefix to a link only in the link-LSA.
    is_for_links = prefix.ip_version == 6 and BITS[6] - prefix.length <= _LINK_HOST_BITS
    return [vertex, *(it.neighbor for it in links if is_for_links or _links_it(period, vertex, it.interface, prefix))]


def _links_it(period: QuietPeriod, router: int, interface_id: int, prefix: Prefix) -> bool:
    for view in period.table(router).database.links if period.network.interfaces_of(router) else ():
        for lsa in view.lsas(Kind.LINK):
            if (lsa.advertising_router, lsa.id) == (router, interface_id) and isinstance(lsa.usable_body, LinkBody):
                return any(offer.prefix == prefix for offer in lsa.usable_body.prefixes)
    return False


def _fault(period: QuietPeriod, prefix: Prefix, groups: list[list[_Use]]) -> Fault:
    sides = sorted(sorted({router for use in group for router in use.routers}) for group in groups)
    uses = [use for group in groups for use in group]
    routers = [router for side in sides for router in side]
    # A LAN that is cut in two shows the same, and then the lost adjacencies are the cause.
    is_lan = any(isinstance(use.vertex, NetworkId) for use in uses)
    return period.fault(
        DUPLICATE_PREFIX,
        Severity.ERROR,
        f"Duplicate subnet: {prefix} is on {len(sides)} separate links",
        f"It is advertised for {joined((f'the link of {named(side, 3)}' for side in sides), 3)}. "
        "No router is on more than one of them.",
        routers,
        (lsa for use in uses for lsa in use.partition.lsas_offering(use.vertex)),
        key=prefix,
        area=min(use.partition.area.id for use in uses),
        values={f"link {number}": joined(map(mention, side)) for number, side in enumerate(sides, 1)},
        prefixes=[prefix],
        effect=f"each router reaches only the nearest part of {prefix}",
        suspects=routers if is_lan else (),
        after=(DOUBLED_NETWORK, STALE_NETWORK),
    )
