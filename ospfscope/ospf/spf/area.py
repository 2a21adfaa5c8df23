"""One area's LSAs at one instant, in the one form that the calculation reads for both versions."""

from __future__ import annotations

from functools import cached_property

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.ospf.replay.coverage import Destination as Destination
from ospfscope.ospf.replay.database import ScopeView
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.wiring import Vertex, target_of
from ospfscope.ospf.wire.bodies import (
    AdvertisedPrefix,
    AsbrSummaryBody,
    ExternalBody,
    IntraAreaPrefixBody,
    NetworkBody,
    NetworkId,
    RouterBody,
    SummaryBody,
)
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

from .externals import Externals
from .graph import AreaGraph

Prefixes = dict[Vertex, tuple[AdvertisedPrefix, ...]]
VertexOffers = tuple[Vertex, tuple[AdvertisedPrefix, ...]]

_FUNCTION_CODE = 0x1FFF
_DOWN_BIT = 0x10  # among the prefix options, where OSPFv3 has it (RFC 5340 A.4.1.1)


class Summary(NamedTuple):
    abr: int
    destination: Destination
    metric: int
    options: int = 0
    lsa: Instance | None = None  # None for one that a what-if made

    @property
    def down_bit(self) -> bool:
        return bool(self.options & _DOWN_BIT)


class Area:
    def __init__(self, view: ScopeView, graph: AreaGraph, type7: Externals) -> None:
        self.id = graph.area
        self.view = view
        self.graph = graph
        self.type7 = type7

    @cached_property
    def prefixes(self) -> Prefixes:
        """What each router and transit network offers, whichever LSA says so."""
        graph = self.graph
        found: Prefixes = {router: body.stubs for router, body in graph.routers.items() if body.stubs}
        for network, body in graph.networks.items():
            if body.prefix and not _is_suppressed(body.prefix):
                found[network] = (AdvertisedPrefix(body.prefix, 0),)
        for lsa in self.view.lsas(Kind.INTRA_AREA_PREFIX):
            listing = lsa.usable_body
            if isinstance(listing, IntraAreaPrefixBody) and (vertex := _referenced(lsa, listing)) is not None:
                found[vertex] = found.get(vertex, ()) + listing.prefixes
        return found

    @cached_property
    def offers_of(self) -> dict[Prefix, list[VertexOffers]]:
        """The same by prefix, one offer in each item."""
        found: dict[Prefix, list[VertexOffers]] = {}
        for vertex, offers in self.prefixes.items():
            for offer in offers:
                found.setdefault(offer.prefix, []).append((vertex, (offer,)))
        return found

    @cached_property
    def summaries(self) -> list[Summary]:
        """Of networks and of ASBRs."""
        found = []
        for lsa in (*self.view.lsas(Kind.SUMMARY), *self.view.lsas(Kind.ASBR_SUMMARY)):
            body = lsa.usable_body
            if isinstance(body, SummaryBody):
                options = body.options | _DOWN_BIT if body.down_bit else body.options
                found.append(make_tuple(Summary, (lsa.advertising_router, body.prefix, body.metric, options, lsa)))
            elif isinstance(body, AsbrSummaryBody):
                found.append(Summary(lsa.advertising_router, body.asbr, body.metric, 0, lsa))
        return found

    @cached_property
    def asbr_summaries(self) -> list[Summary]:
        return [summary for summary in self.summaries if isinstance(summary.destination, int)]

    def summaries_for(self, prefix: Prefix) -> list[Summary]:
        return self._summaries_for.get(prefix, [])

    @cached_property
    def _summaries_for(self) -> dict[Destination, list[Summary]]:
        found: dict[Destination, list[Summary]] = {}
        for summary in self.summaries:
            found.setdefault(summary.destination, []).append(summary)
        return found

    def summaries_by(self, abr: int) -> dict[Destination, Summary]:
        return self._summaries_by.get(abr, {})

    def advertiser(self, vertex: Vertex) -> int:
        """The router itself, or a network's DR."""
        if not isinstance(vertex, NetworkId):
            return vertex
        return vertex.router or self.graph.owners.get(vertex.interface) or self.graph.networks[vertex].routers[0]

    @cached_property
    def _summaries_by(self) -> dict[int, dict[Destination, Summary]]:
        found: dict[int, dict[Destination, Summary]] = {}
        for summary in sorted(self.summaries, key=lambda summary: -summary.metric):
            found.setdefault(summary.abr, {})[summary.destination] = summary
        return found


def read_routers(view: ScopeView) -> dict[int, RouterBody]:
    routers: dict[int, RouterBody] = {}
    lowest_id: dict[int, int] = {}
    for lsa in view.lsas(Kind.ROUTER):
        body, router = lsa.usable_body, lsa.advertising_router
        if not isinstance(body, RouterBody):
            continue
        if lsa.dialect.version == 2:
            if lsa.id == router:
                routers[router] = body
            continue
        # RFC 5340 4.8.1: a router's LSAs count as one, with the flags of that with the lowest ID.
        if known := routers.get(router):
            body = (body if lsa.id < lowest_id[router] else known)._replace(links=known.links + body.links)
        routers[router], lowest_id[router] = body, min(lsa.id, lowest_id.get(router, lsa.id))
    for router, target in view.severed:
        if known := routers.get(router):
            routers[router] = known._replace(links=tuple(link for link in known.links if target_of(link) != target))
    return routers


def read_networks(view: ScopeView, routers: dict[int, RouterBody]) -> dict[NetworkId, NetworkBody]:
    """Where an address has moved between routers, two LSAs share an ID. That of its present owner counts."""
    best: dict[NetworkId, tuple[tuple[bool, float], NetworkBody]] = {}
    for lsa in view.lsas(Kind.NETWORK):
        if isinstance(body := lsa.usable_body, NetworkBody) and body.routers:
            router = routers.get(lsa.advertising_router)
            rank = router is not None and any(link.interface == lsa.id for link in router.links), lsa.originated
            if body.network not in best or rank > best[body.network][0]:
                best[body.network] = rank, body
    return {network: body for network, (_, body) in best.items()}


def prefixes_in(lsa: Instance) -> list[Prefix]:
    body = lsa.usable_body
    if isinstance(body, RouterBody):
        return [stub.prefix for stub in body.stubs]
    if isinstance(body, IntraAreaPrefixBody):
        return [offer.prefix for offer in body.prefixes]
    if isinstance(body, NetworkBody):
        return [body.prefix] if body.prefix and not _is_suppressed(body.prefix) else []
    return [body.prefix] if isinstance(body, SummaryBody | ExternalBody) else []


def _is_suppressed(lan: Prefix) -> bool:
    """RFC 6860 2.2.2.2: a network-LSA with mask 255.255.255.255 gives no route."""
    return lan.length == BITS[lan.ip_version]


def _referenced(lsa: Instance, body: IntraAreaPrefixBody) -> Vertex | None:
    router, function = body.referenced_router, body.referenced_type & _FUNCTION_CODE
    if router != lsa.advertising_router:
        return None
    if function == Kind.NETWORK:
        return NetworkId(router, body.referenced_id)
    return router if function == Kind.ROUTER else None
