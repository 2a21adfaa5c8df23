"""Feeds the LSAs of routers' listings into the history, in turn with the packets."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

from ospfscope.model.graph import Groups
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.bodies import NetworkBody, RouterBody
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE, Kind, Lsa, Scope, with_age
from ospfscope.tuples import NamedTuple

from .folding import unfolded
from .history import IN_FLIGHT, Chain, History, Instance, ScopeHistory, rank
from .history_instance import add_sighting, flush_of
from .wiring import Vertex, meaning, target_of
from .witness import ListingWitness, WitnessMaker

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import ListedLsa, Listing

_TYPE_SIZE = 2  # so much of an LSA's key settles its kind: the LS type, and in OSPFv2 the opaque type


class ListedScope(NamedTuple):
    """What one listing shows of one area, or of the AS scope."""

    listing: Listing
    router: int  # the listing's; where the text names none, one in the largest connected part of what it lists
    scope: ScopeHistory
    instances: dict[bytes, Instance]  # by identity


class ListingRecorder:
    def __init__(self, history: History, start: float) -> None:
        """`start` is the earliest time that the inputs show."""
        self.holdings: list[ListedScope] = []
        self._history = history
        self._start = start

    def record(self, listing: Listing) -> None:
        history = self._history
        history.has_listings = True
        by_area: defaultdict[int | None, list[ListedLsa]] = defaultdict(list)
        for lsa in listing.lsas:
            by_area[lsa.area].append(lsa)
        areas = sorted({area for area in (*listing.areas, *by_area) if area is not None})
        holders = {area: listing.router or _stand_in(listing, by_area[area]) for area in areas}
        for area, router in holders.items():
            if router is not None:
                scope = history.areas.setdefault(area, ScopeHistory(Scope.AREA, area))
                self._record_scope(WitnessMaker(listing, router, area), scope, by_area[area])
        externals = by_area[None]
        router = listing.router or next(filter(None, holders.values()), None) or _stand_in(listing, externals)
        if router is not None:
            self._record_scope(WitnessMaker(listing, router, min(areas, default=0)), history.external, externals)

    def _record_scope(self, maker: WitnessMaker, scope: ScopeHistory, lsas: list[ListedLsa]) -> None:
        dialect, listing = self._history.dialect, maker.listing
        kinds: dict[bytes, tuple[Kind, bool]] = {}  # and whether it has link scope
        holding = ListedScope(listing, maker.router, scope, {})
        for lsa in lsas:
            witness = maker.witness(lsa)
            arrival = Instance(lsa.raw, dialect, (witness,))
            key = arrival.key
            if (kind := kinds.get(key[:_TYPE_SIZE])) is None:
                kind = kinds[key[:_TYPE_SIZE]] = arrival.kind, arrival.scope is Scope.LINK
            home = self._link_scope(maker, scope, lsa.interface) if kind[1] else scope
            if chain := home.chains.get(key):
                arrival = _place(arrival, witness, unfolded(chain), home)
            else:
                if listing.time > self._start:
                    self._backdate(arrival)
                chain = home.chains[key] = [arrival]
                home.by_kind[kind[0]].append(chain)
            if home is scope:
                holding.instances[key] = arrival
        if len(scope.chains) > len(holding.instances):
            self._drop_unlisted(holding, maker.witness(None))
        self.holdings.append(holding)

    def _link_scope(self, maker: WitnessMaker, area: ScopeHistory, interface: str) -> ScopeHistory:
        links = self._history.listed_links.setdefault(maker.router, {})
        if (area.area, interface) not in links:
            segment = WitnessMaker(maker.listing, maker.router, area.area or 0, interface).segment
            links[area.area, interface] = ScopeHistory(Scope.LINK, area.area, segment)
        return links[area.area, interface]

    def _backdate(self, instance: Instance) -> None:
        """Its age shows that it has been in force since before the listing."""
        if not instance.flushed and not instance.do_not_age:
            earlier = max(self._start, instance.originated)
            instance.raw = with_age(instance.raw, instance.age - int(instance.time - earlier))
            instance.time = earlier

    def _drop_unlisted(self, holding: ListedScope, witness: ListingWitness) -> None:
        """What was there well before, and is missing from a whole listing, was flushed out of sight."""
        listing, router, scope, listed = holding
        originators = {instance.advertising_router for instance in listed.values()}
        if scope.area is None:
            originators |= {Lsa(lsa.raw, listing.dialect).advertising_router for lsa in listing.lsas}
        for kind in (kind for area, kind in listing.whole if area == scope.area):
            for chain in scope.by_kind[kind]:
                latest = chain[-1]
                if latest.key in listed or latest.flushed or not _is_before(latest, witness):
                    continue
                # Another router's LSAs may be those of a separate site with the same area ID.
                if latest.advertising_router in originators or _was_held_by(chain, router):
                    unfolded(chain).append(flush_of(latest, witness))


def _place(arrival: Instance, witness: ListingWitness, chain: Chain, scope: ScopeHistory) -> Instance:
    """The instance that it is, of an LSA that is known already."""
    latest = chain[-1]
    if _is_same(arrival, latest):
        return _confirm(latest, arrival, witness)
    if rank(arrival) > rank(latest) or _has_moved_on(latest, arrival, witness):
        chain.append(arrival)
        return arrival
    earlier = (*reversed(chain), *scope.stale.get(arrival.key, ()))
    if twin := next((it for it in earlier if _is_same(arrival, it)), None):
        return _confirm(twin, arrival, witness)
    scope.stale.setdefault(arrival.key, []).append(arrival)
    return arrival


def _is_same(listed: Instance, known: Instance) -> bool:
    if listed.flushed != known.flushed:
        return False
    lacks = listed.lacks | known.lacks
    if Lacks.SEQUENCE in lacks:
        return not known.has_body or meaning(listed) == meaning(known)
    return listed.sequence == known.sequence and (Lacks.CHECKSUM in lacks or listed.checksum == known.checksum)


def _confirm(known: Instance, listed: Instance, witness: ListingWitness) -> Instance:
    if listed.has_body and not known.has_body:
        known.set_body(listed.raw)
    add_sighting([known], witness)
    return known


def _is_before(instance: Instance, witness: ListingWitness) -> bool:
    """Whether it was last shown surely before the listing was printed. Listings come in their order, if undated."""
    last = instance.sightings[-1]
    if isinstance(last, ListingWitness) and last.header.router_id == witness.header.router_id:
        return last.listing is not witness.listing
    error = 0 if isinstance(last, ListingWitness) else witness.listing.time_error
    return last.time < witness.time - error - IN_FLIGHT


def _was_held_by(chain: Chain, router: int) -> bool:
    return any(seen.header.router_id == router for seen in chain[-1].sightings)


def _has_moved_on(latest: Instance, listed: Instance, witness: ListingWitness) -> bool:
    """Whether it takes the place of a higher instance: sequence numbers start again after a flush or a restart."""
    if not _is_before(latest, witness):
        return False
    if latest.flushed or Lacks.SEQUENCE in listed.lacks or listed.originated > latest.originated + MAX_AGE:
        return True
    return _was_held_by([latest], witness.header.router_id)


def _stand_in(listing: Listing, listed: list[ListedLsa]) -> int | None:
    """A router that holds what the unnamed one does: the last to issue an LSA in the largest connected part."""
    lsas = sorted((Lsa(lsa.raw, listing.dialect) for lsa in listed if len(lsa.raw) >= HEADER_SIZE), key=_youth)
    links: set[tuple[Vertex, Vertex]] = set()
    for lsa in lsas:
        if isinstance(body := lsa.body, RouterBody):
            links.update((lsa.advertising_router, target_of(link)) for link in body.links)
        elif isinstance(body, NetworkBody):
            links.update((body.network, router) for router in body.routers)
    parts: Groups[Vertex] = Groups([*(lsa.advertising_router for lsa in lsas), *(near for near, _ in links)])
    for near, far in links:
        if (far, near) in links:
            parts.join(near, far)
    return next((vertex for vertex in max(parts.members(), key=len, default=[]) if isinstance(vertex, int)), None)


def _youth(lsa: Lsa) -> tuple[bool, int]:
    return lsa.kind is not Kind.ROUTER, lsa.age
