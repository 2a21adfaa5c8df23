"""What a view of a database lacks, in words, each with its remedy."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

from ospfscope.model.addresses import dotted
from ospfscope.model.evidence import Gap
from ospfscope.model.routers import mention
from ospfscope.model.timing import BY_END, FOREVER, between
from ospfscope.model.words import counted, joined
from ospfscope.ospf.replay.database import AreaKind, ScopeView
from ospfscope.ospf.replay.history import ROUTE_KINDS, History
from ospfscope.ospf.replay.reach import FullSpan, Island
from ospfscope.ospf.replay.records import Exchange
from ospfscope.ospf.replay.witnessed_listings import ListedScope
from ospfscope.ospf.text.commands import paste_remedy
from ospfscope.ospf.wire.bodies import LinkKind, NetworkBody, RouterBody
from ospfscope.ospf.wire.lsa import Kind

from .listed import ListingCover
from .past import Pasts
from .refreshes import LONG_CYCLE, Refreshes
from .sight import InSight, Sight

_NAMED = 3


class Coverage:
    def __init__(
        self, history: History, adjacencies: list[FullSpan], exchanges: list[Exchange], holdings: list[ListedScope]
    ) -> None:
        self.pasts = Pasts(history)
        self._history = history
        self._adjacencies = adjacencies
        self._holdings = holdings
        self._refreshes = Refreshes(history)
        self._exchanges: defaultdict[int, list[Exchange]] = defaultdict(list)
        for exchange in exchanges:
            self._exchanges[exchange.area].append(exchange)

    @cached_property
    def sight(self) -> Sight:
        flooded = (it.time for it in reversed(self._history.changes) if not it.after.is_listed)
        return Sight(self._adjacencies, next(flooded, -FOREVER))

    @cached_property
    def listed(self) -> ListingCover:
        return ListingCover(self._history, self._holdings, self.sight)

    def in_sight(self, areas: Collection[int], island: Island, at: float, externals: bool = False) -> InSight | None:
        """From and up to when a captured adjacency shows the island's flooding. None if none does at that instant."""
        found = [span for _, span in self.sight.at(areas, at, not externals, island.members)]
        if not found:
            return None
        return InSight(min(it.start for it in found), max(it.end for it in found), min(it.since for it in found))

    def remedy(self, otherwise: str = "", of: str = "") -> str:
        """Pasting a router's database comes first, as it needs no new capture. `of` says which router's."""
        vendors = {it.listing.vendor for it in self._holdings}
        paste = paste_remedy(self._history.dialect.version, vendors.pop() if len(vendors) == 1 else None)
        paste = f"on {of}, {paste}" if of else paste
        return f"{paste}; or {otherwise}" if otherwise else paste

    def gaps(self, view: ScopeView, areas: Collection[int], kind: AreaKind) -> list[Gap]:
        """`areas` are those through which the view's LSAs flood."""
        area = view.history.area
        what = "the AS-external LSAs" if area is None else f"area {dotted(area)}"
        remedy = self.remedy(self._how_to_capture(view, areas))
        if self._has_only_headers(view):
            return [Gap("the router output shows only the headers of the LSAs", self.remedy())]
        found = []
        if problem := self._unwatched(view, areas, kind):
            found.append(Gap(problem, self.remedy(of="the router") if self._is_lost(view, areas) else remedy, what))
        cut = between(self._history.cut_updates, self._cuts_count_from(view), view.at)
        if any(update.header.area in areas for update in cut):
            found.append(Gap("the snap length cut LS Updates short", self.remedy("capture again with -s 0"), what))
        if bodiless := self._bodiless(view):
            found.append(Gap(f"{counted(bodiless, 'LSA is', 'LSAs are')} known only by the header", remedy, what))
        unseen = _routers_without_lsa(view)
        if problem and unseen:  # that explains those whose LSAs were seen elsewhere
            unseen -= {chain[0].advertising_router for chain in view.history.by_kind[Kind.ROUTER]}
        if unseen:
            found.append(
                Gap(f"no router-LSA was seen from {joined(map(mention, sorted(unseen)), _NAMED)}", remedy, what)
            )
        return found

    def _unwatched(self, view: ScopeView, areas: Collection[int], kind: AreaKind) -> str | None:
        """Why LSAs may have gone unseen. None if none can have."""
        sight, holdings = view.sight, self.listed.of(view)
        if sight and self._has_exchange(view, areas, sight.since):
            return None
        has_passed = sight and self._refreshes.have_all_passed(view.history, view.at - sight.since)
        if has_passed and not (self._history.has_listings and _has_relics(view)):
            return None
        if holdings:
            problems = [self.listed.problem(it, view, sight, kind) for it in holdings]
            return None if None in problems else problems[0]
        if self._holdings and not self._adjacencies:
            return "no router that it is joined to printed its database, so LSAs may be missing"
        if self._is_lost(view, areas):
            return "the router is down or cut off from every captured adjacency, so its latest LSAs are unknown"
        if sight is None:
            return "no captured adjacency shows its flooding, so LSAs may be missing"
        if self._refreshes.are_suppressed(view.history):
            return "no whole database exchange was captured, and DoNotAge LSAs are never refreshed, so some are missing"
        return "no whole database exchange was captured, so LSAs that did not change are missing"

    def _has_only_headers(self, view: ScopeView) -> bool:
        """Then nothing joins the routers, and whatever else is missing follows from that."""
        return bool(self._holdings) and view.sight is None and not self._has_router_bodies

    @cached_property
    def _has_router_bodies(self) -> bool:
        chains = [chain for scope in self._history.areas.values() for chain in scope.by_kind[Kind.ROUTER]]
        return not chains or any(lsa.has_body for chain in chains for lsa in chain)

    def _is_lost(self, view: ScopeView, areas: Collection[int]) -> bool:
        """Whether it was in sight, and no longer is."""
        return view.sight is None and (bool(view.severed) or self._has_exchange(view, areas, -FOREVER))

    def _has_exchange(self, view: ScopeView, areas: Collection[int], since: float) -> bool:
        horizon = view.island.horizon
        for exchanges in (self._exchanges[area] for area in areas):
            first, last = bisect_left(exchanges, since, key=BY_END), bisect_right(exchanges, view.at, key=BY_END)
            for exchange in map(exchanges.__getitem__, range(first, last)):
                carries_them = view.history.area is not None or exchange.with_externals
                if carries_them and exchange.end <= horizon.get(exchange.master.router_id, 0):
                    return True
        return False

    def _how_to_capture(self, view: ScopeView, areas: Collection[int]) -> str:
        """Nothing for router output alone, and not what the capture has already done."""
        ways = []
        if self._holdings and not self._adjacencies:
            return ""
        if self._areas_seen_forming.isdisjoint(areas):
            ways.append("while its adjacency forms")
        if not self._refreshes.are_suppressed(view.history):
            ways.append(f"for {LONG_CYCLE // 60} minutes, so that every LSA is refreshed")
        return f"capture a link there {', or '.join(ways)}" if ways else ""

    @cached_property
    def _areas_seen_forming(self) -> set[int]:
        return {it.area for it in self._adjacencies if it.neighbor.sent}

    def _cuts_count_from(self, view: ScopeView) -> float:
        """A listing makes up for what was cut short before it."""
        listed = (it.listing.time for it in self.listed.of(view) if it.listing.whole and it.listing.time <= view.at)
        return max([view.at - LONG_CYCLE, *listed])

    def _bodiless(self, view: ScopeView) -> int:
        """Routers do not print the body of every kind of LSA."""
        chains = view.history.chains
        needed = (it for it in view.history.headers_only if not it.is_listed or it.kind in ROUTE_KINDS)
        return sum(view.held(chains[instance.key]) is instance for instance in needed)


def _has_relics(view: ScopeView) -> bool:
    """LSAs from an old listing that have not been refreshed since may have been flushed before the capture."""
    return any(view.at - lsa.time > LONG_CYCLE and lsa.is_only_listed for lsa in view)


def _routers_without_lsa(view: ScopeView) -> set[int]:
    routers = view.lsas(Kind.ROUTER)
    named = set(view.island.members) if view.history.area is not None else set()
    for instance in (*routers, *view.lsas(Kind.NETWORK)):
        if instance.advertising_router not in view.island.members:
            continue
        body = instance.usable_body
        if isinstance(body, RouterBody):
            named.update(link.neighbor for link in body.links if link.kind is not LinkKind.TRANSIT)
        elif isinstance(body, NetworkBody):
            named.update(body.routers)
    return named - {instance.advertising_router for instance in routers}
