"""One router's link-state database at one instant, derived from the shared history."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import cached_property
from math import isfinite
from typing import TYPE_CHECKING

from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.timing import FOREVER
from ospfscope.ospf.wire.lsa import MAX_AGE, Dialect, Kind, with_age
from ospfscope.ospf.wire.packets import PacketType
from ospfscope.tuples import NamedTuple

from .folding import count_seen, stand_in, unfolded
from .history import IN_FLIGHT, MIN_LS_ARRIVAL, Chain, Instance, ScopeHistory, rank
from .history_instance import LATEST, Fold
from .reach import Island
from .wiring import Vertex
from .witness import ListingWitness

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import Listing

    from .coverage.sight import InSight
    from .database_drops import Missed
    from .witnessed_listings import ListedScope

BACKBONE = 0


class AreaKind(Enum):
    NORMAL = "normal"
    STUB = "stub"
    NSSA = "nssa"


class ScopeView:
    """The live LSAs of one scope, as one island holds them. Its routers share this object, so cache by it."""

    def __init__(
        self, history: ScopeHistory, island: Island, at: float, find_gaps: Callable[[ScopeView], list[Gap]]
    ) -> None:
        self.history = history
        self.island = island
        self.at = at
        # Out of the capture's sight, an island's LSAs still list links that the other side is known to have lost.
        # The island has lost them too, so route calculations leave out these (router, router or network) pairs.
        self.severed: frozenset[tuple[int, Vertex]] = frozenset()
        self.sight: InSight | None = None  # None while no captured adjacency shows the island's flooding
        self._find_gaps = find_gaps
        self._lsas: dict[Kind, list[Instance]] = {}
        self._by_folds: dict[tuple[Fold, ...] | None, bool] = {}

    @cached_property
    def gaps(self) -> list[Gap]:
        return self._find_gaps(self)

    @cached_property
    def size(self) -> int:
        return len(self.history.chains) if self._holds_all else sum(len(self.lsas(kind)) for kind in Kind)

    def lsas(self, kind: Kind) -> list[Instance]:
        """Flushed and aged-out LSAs are left out. Use `usable_body`, which is None if no body was ever seen."""
        if kind not in self._lsas:
            self._lsas[kind] = self.all_held(self.history.by_kind[kind])
        return self._lsas[kind]

    def contents(self, kind: Kind) -> list[Instance]:
        """The same, for reading only bodies. A later refresh serves for a folded one, which then stays folded."""
        return self._lsas.get(kind) or self.all_held(self.history.by_kind[kind], any_refresh=True)

    @cached_property
    def _holds_all(self) -> bool:
        """The last instance of every LSA is live by now, and one of the island's own routers sent it."""
        history, at = self.history, self.at
        if history.settled >= at or at - history.earliest_origin >= MAX_AGE - 1:
            return False
        return history.senders <= self.island.members

    def all_held(self, chains: Iterable[Chain], any_refresh: bool = False) -> list[Instance]:
        """`held` for each. LSAs that travelled together mostly differ only in their age."""
        if self._holds_all:
            return list(map(LATEST, chains))
        found = []
        by_story: dict[int, bytes] = {}  # by the witnesses' identity
        at, story, oldest = self.at, None, b""
        for chain in chains:
            last = chain[-1]
            if last.time > at:
                if any_refresh and self._holds_a_fold(last):
                    found.append(last)
                    continue
                if not (count := count_seen(chain, at)):
                    continue
                last = chain[count - 1]
            if last.sightings is not story:
                if id(story := last.sightings) not in by_story:
                    by_story[id(story)] = self._oldest_held(last)
                oldest = by_story[id(story)]
            if last.raw < oldest:
                found.append(last)
            elif held := self.held(chain):
                found.append(held)
        return found

    def _holds_a_fold(self, last: Instance) -> bool:
        """Whether one of the refreshes that are folded before it is surely live here. Many LSAs share theirs."""
        if last.folds not in self._by_folds:
            refresh = stand_in(last, self.at)
            self._by_folds[last.folds] = refresh is not None and refresh.raw < self._oldest_held(refresh)
        return self._by_folds[last.folds]

    def _oldest_held(self, last: Instance) -> bytes:
        """The age field below which an instance with these witnesses is live here. Empty if they do not settle that."""
        since = self.at - last.time
        is_member = last.sightings[0].header.router_id in self.island.members
        if not (is_member and 0 <= since < MAX_AGE) or last.inferred or last.is_listed or not self._is_witnessed(last):
            return b""
        return with_age(b"", int(MAX_AGE - since))

    def __iter__(self) -> Iterator[Instance]:
        for kind in Kind:
            yield from self.lsas(kind)

    def held(self, chain: Chain) -> Instance | None:
        """The live instance of one LSA."""
        instance, at = self._latest(chain), self.at
        if instance is None:
            return None
        return instance if instance.age + at - instance.time < MAX_AGE or instance.age_at(at) < MAX_AGE else None

    def _latest(self, chain: Chain) -> Instance | None:
        """The last instance to have reached the island."""
        if chain[-1].folds and chain[-1].time <= self.at:
            if self._has_reached(chain[-1]):
                return chain[-1]
            unfolded(chain)
        if not (index := count_seen(chain, self.at)):
            return None
        latest = chain[index - 1]
        for position in range(index - 1, -1, -1):
            newest: Instance | None = chain[position]
            is_in_doubt = position and chain[position - 1].sightings[-1].time > chain[position].time + MIN_LS_ARRIVAL
            if self._has_reached(chain[position]) and not (is_in_doubt and self._is_denied(chain, position)):
                break
        else:
            newest = None
        if newest is latest:
            return latest
        for instance in self.history.stale.get(latest.key, ()):
            if self._has_reached(instance) and (newest is None or rank(instance) > rank(newest)):
                newest = instance
        return newest

    def _is_denied(self, chain: Chain, position: int) -> bool:
        """Whether its routers went on sending the instance before that one, and none is known to have that one.

        A flush is soon forgotten, so they may also have had it, and then learned the LSA again.
        """
        members, earlier, latest = self.island.members, chain[position - 1], chain[position]
        shown = [it.time for it in latest.sightings if it.header.router_id in members]
        if latest.advertising_router in members or (shown and not latest.flushed):
            return False
        since, until = (shown[-1], self.at) if shown else (latest.time, FOREVER)
        later = (it.header for it in earlier.sightings if since + MIN_LS_ARRIVAL < it.time <= until)
        return any(packet.type is not PacketType.ACK and packet.router_id in members for packet in later)

    def _earliest(self, instance: Instance) -> float:
        """Until when a router must have been in the island, to have brought that instance to it.

        A link is withdrawn up to a dead interval after it died. What did cross it while the island was in sight was
        flooded on, and so one of the island's own routers is a witness.
        """
        is_watched = self.sight is not None and instance.time > self.sight.start and not instance.inferred
        return self.at if is_watched else -FOREVER

    def _is_witnessed(self, instance: Instance) -> bool:
        horizon, earliest = self.island.horizon, self._earliest(instance)
        for sighting in instance.sightings:
            if sighting.time <= horizon.get(sighting.header.router_id, -FOREVER) >= earliest:
                return True
        return False

    def _has_reached(self, instance: Instance) -> bool:
        if self._is_witnessed(instance):
            return True
        if instance.inferred:
            return False
        horizon, earliest = self.island.horizon, self._earliest(instance)
        if instance.is_listed and instance.time <= horizon.get(instance.sightings[0].header.router_id, -FOREVER):
            return True
        return instance.time <= horizon.get(instance.advertising_router, -FOREVER) >= earliest


class RouterView(ScopeView):
    """That of a router whose own listing or packets show that it differs from its island. They outrank the model."""

    _holds_all = False

    def __init__(self, shared: ScopeView, holding: ListedScope | None, drops: list[Missed]) -> None:
        super().__init__(shared.history, shared.island, shared.at, shared._find_gaps)
        self.severed, self.sight = shared.severed, shared.sight
        self._holding = holding
        self._kept = {drop.instance: drop.kept for drop in drops}

    def _oldest_held(self, last: Instance) -> bytes:
        return b""

    def _latest(self, chain: Chain) -> Instance | None:
        latest = super()._latest(chain)
        if latest is None or self._holding is None:
            return latest and self._kept.get(latest, latest)
        listing, _, scope, instances = self._holding
        listed = instances.get(latest.key)
        is_tied = listed is not None or self._is_tied_to(latest)
        if listed is latest or (is_tied and _came_after(latest, self._holding)):
            return self._kept.get(latest, latest)
        if listed or (scope.area, latest.kind) in listing.whole:
            return listed
        return latest if is_tied else None

    def _is_tied_to(self, instance: Instance) -> bool:
        """Another router's listing tells of this one's database only if the two have an instance in common."""
        first = instance.sightings[0]
        if not isinstance(first, ListingWitness) or not instance.is_only_listed:
            return True
        routers = {seen.header.router_id for seen in instance.sightings}
        return first.listing in self._tied or (self._holding is not None and self._holding.router in routers)

    @cached_property
    def _tied(self) -> set[Listing]:
        own = self._holding.instances.values() if self._holding else ()
        return {seen.listing for it in own for seen in it.sightings if isinstance(seen, ListingWitness)}


def _came_after(instance: Instance, holding: ListedScope) -> bool:
    """Whether the router may have got it after it printed its listing."""
    listing = holding.listing
    if packets := instance.packets:
        return packets[-1].time > listing.time - listing.time_error - IN_FLIGHT
    first = instance.sightings[0]
    if isinstance(first, ListingWitness) and not isfinite(first.listing.time_error + listing.time_error):
        return False
    return (instance.time if instance.flushed else instance.originated) > listing.time - IN_FLIGHT


class RouterDatabase(NamedTuple):
    router_id: int
    dialect: Dialect
    at: float
    basis: Basis  # observed for a router on a captured link, or with a listing
    areas: dict[int, ScopeView]  # each area that it is known to be in
    area_kinds: dict[int, AreaKind]
    external: ScopeView | None  # None where all its areas are stub areas or NSSAs
    links: list[ScopeView]  # of its captured links; `history.segment` says which
    own_gaps: list[Gap]  # beyond those of its views

    @property
    def views(self) -> list[ScopeView]:
        return [*self.areas.values(), *([self.external] if self.external else []), *self.links]

    @property
    def gaps(self) -> list[Gap]:
        return list(dict.fromkeys([*self.own_gaps, *(gap for view in self.views for gap in view.gaps)]))

    @property
    def complete(self) -> bool:
        return not self.gaps
