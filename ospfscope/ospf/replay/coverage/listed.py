"""For which times a router's listing shows the whole of a database."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import isfinite

from ospfscope.model.timing import FOREVER
from ospfscope.model.words import joined
from ospfscope.ospf.replay.database import AreaKind, ScopeView
from ospfscope.ospf.replay.folding import unfolded
from ospfscope.ospf.replay.history import History, ScopeHistory
from ospfscope.ospf.replay.witnessed_listings import ListedScope
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.lsa import Kind

from .sight import InSight, Sight

# About as long as it takes to run the commands and to start or stop a capture. A listing stands for so long, unless
# something shows a change.
_STANDS_FOR = 300

_KIND_NAMES = {
    Kind.ROUTER: "router",
    Kind.NETWORK: "network",
    Kind.SUMMARY: "Type 3",
    Kind.ASBR_SUMMARY: "Type 4",
    Kind.EXTERNAL: "Type 5",
    Kind.NSSA: "Type 7",
    Kind.INTRA_AREA_PREFIX: "intra-area-prefix",
}


class ListingCover:
    def __init__(self, history: History, holdings: list[ListedScope], sight: Sight) -> None:
        self._history = history
        self._sight = sight
        self._holdings: defaultdict[ScopeHistory, list[ListedScope]] = defaultdict(list)
        for holding in holdings:
            self._holdings[holding.scope].append(holding)
        self._skips: dict[tuple[ScopeHistory, int], bool] = {}
        self._known_from: dict[tuple[ScopeHistory, float], float] = {}

    def of(self, view: ScopeView) -> list[ListedScope]:
        """Those of the view's routers, the nearest in time first."""
        found = [it for it in self._holdings.get(view.history, ()) if it.router in view.island.members]
        return sorted(found, key=lambda it: abs(it.listing.time - view.at))

    def current(self, scope: ScopeHistory, at: float) -> Iterator[ListedScope]:
        """Those that are recent, with no sign of a change anywhere since."""
        for holding in self._holdings.get(scope, ()):
            time = holding.listing.time
            if time <= at <= time + _STANDS_FOR and bisect_right(self._stirs, time) == bisect_right(self._stirs, at):
                yield holding

    def problem(self, holding: ListedScope, view: ScopeView, sight: InSight | None, kind: AreaKind) -> str | None:
        """Why it does not show the whole view, with what the capture adds. None if it does."""
        listing, scope = holding.listing, holding.scope
        output = f"the router output in {listing.source.file}"
        if missing := [it for it in _needed(scope, kind, listing.dialect.version) if it not in _whole(holding)]:
            return f"{output} does not show all {joined((_KIND_NAMES[it] for it in missing), 6)} LSAs"
        if view.at < listing.time:
            reaches_back = sight and isfinite(listing.time_error) and listing.time <= sight.end + _STANDS_FOR
            if reaches_back and view.at >= self._all_known_from(holding):
                return None
            return f"{output} is from a later time, so LSAs that changed or were flushed before then are unknown"
        if sight and sight.since <= listing.time:
            return None
        if sight and sight.since <= listing.time + _STANDS_FOR and not self._has_skips(holding):
            return None
        if any(holding is it for it in self.current(scope, view.at)):
            return None
        return f"{output} is from an earlier time, and not all flooding since then was captured"

    @cached_property
    def _stirs(self) -> list[float]:
        changes = (it.time for it in self._history.changes if it.before or not it.after.is_listed)
        return sorted([*changes, *self._sight.losses])

    def _has_skips(self, holding: ListedScope) -> bool:
        """Whether a sequence number shows that an LSA changed unseen after the listing."""
        key = holding.scope, id(holding.listing)
        if key not in self._skips:
            self._skips[key] = any(
                later.sequence > listed.sequence + 1 and Lacks.SEQUENCE not in listed.lacks
                for identity, listed in holding.instances.items()
                if listed in (chain := unfolded(holding.scope.chains[identity]))
                for later in chain[chain.index(listed) + 1 :][:1]
            )
        return self._skips[key]

    def _all_known_from(self, holding: ListedScope) -> float:
        """The last time before the listing at which an LSA turned up whose earlier instance is unknown."""
        key = holding.scope, holding.listing.time
        if key not in self._known_from:
            firsts = (chain[0] for chain in holding.scope.chains.values())
            missed = (it for it in holding.instances.values() if it.is_listed)
            times = (it.time for it in (*firsts, *missed) if it.time <= holding.listing.time)
            self._known_from[key] = max(times, default=-FOREVER)
        return self._known_from[key]


def _whole(holding: ListedScope) -> set[Kind]:
    return {kind for area, kind in holding.listing.whole if area == holding.scope.area}


def _needed(scope: ScopeHistory, kind: AreaKind, version: int) -> Iterator[Kind]:
    """The kinds of LSA that routes are made from."""
    if scope.area is None:
        yield Kind.EXTERNAL
        return
    yield from (Kind.ROUTER, Kind.NETWORK, Kind.SUMMARY)
    if kind is not AreaKind.STUB:
        yield Kind.NSSA if kind is AreaKind.NSSA else Kind.ASBR_SUMMARY
    if version == 3:
        yield Kind.INTRA_AREA_PREFIX
