"""What differs between two protocols on the same routers: the prefixes that they carry, and the paths that they choose.

Metrics are not compared, since each protocol has its own scale.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.evidence import Gap
from ospfscope.model.routes import Route, covering
from ospfscope.model.tables import Reach, Table
from ospfscope.tuples import NamedTuple

from .differences import TABLE_WORK, Side

_LINK_LOCAL = Prefix(0xFE80 << 112, 10, 6)  # many routers may use the same one


class PathDifference(NamedTuple):
    prefix: Prefix
    first: Route | None
    second: Route | None
    fallback: Route | None  # the shorter prefix that takes its traffic in the protocol that lacks it


class RouterPaths(NamedTuple):
    router: int  # as the first protocol knows it
    twin: int
    routes: list[PathDifference]


class Migration:
    def __init__(self, first: Side, second: Side, names: Mapping[int, str], only: Collection[int] = ()) -> None:
        self.first = first
        self.second = second
        self.families = [it for it in first.domain.families if it in second.domain.families]
        self.twins = _twins(first, second, names)
        self._only = only

    @property
    def gaps(self) -> list[Gap]:
        return list(dict.fromkeys([*self.first.gaps, *self.second.gaps]))

    @property
    def only_first(self) -> list[int]:
        return [router for router in self.first.domain.routers if router not in self.twins]

    @property
    def only_second(self) -> list[int]:
        return sorted(set(self.second.domain.routers).difference(self.twins.values()))

    @cached_property
    def links_only_first(self) -> list[tuple[int, ...]]:
        """Between routers that run both. Either protocol may take a link of two for a LAN."""
        ours, theirs = _media(self.first), _media(self.second)
        media_of: defaultdict[int, set[int]] = defaultdict(set)
        for number, routers in enumerate(theirs):
            for router in routers:
                media_of[router].add(number)
        shared = (sorted(routers & self.twins.keys()) for routers in ours)
        apart = (it for it in shared if len(it) > 1 and not set.intersection(*(media_of[self.twins[r]] for r in it)))
        return sorted(set(map(tuple, apart)))

    @cached_property
    def _announced(self) -> list[dict[Prefix, list[int]]]:
        found: list[dict[Prefix, list[int]]] = [{}, {}]
        for own, side in zip(found, (self.first, self.second), strict=True):
            for each in (it for reach in Reach for it in side.domain.announcements(reach, side.at)):
                if each.prefix and each.prefix.ip_version in self.families:
                    own.setdefault(each.prefix, []).append(each.router)
        return found

    @cached_property
    def prefixes_only_first(self) -> dict[Prefix, list[int]]:
        return _lacking(*self._announced)

    @cached_property
    def prefixes_only_second(self) -> dict[Prefix, list[int]]:
        return _lacking(*reversed(self._announced))

    @cached_property
    def compared(self) -> list[int]:
        if self._only:
            return [it for it, twin in self.twins.items() if it in self._only or twin in self._only]
        return list(self.twins)[: max(1, TABLE_WORK // max(1, len(self.twins)))]

    @property
    def left_out(self) -> int:
        return 0 if self._only else len(self.twins) - len(self.compared)

    @cached_property
    def tables(self) -> list[RouterPaths]:
        return [RouterPaths(it, self.twins[it], list(self._paths(it))) for it in self.compared]

    def _paths(self, router: int) -> Iterator[PathDifference]:
        ours = self.first.domain.table(router, self.first.at)
        theirs = self.second.domain.table(self.twins[router], self.second.at)
        old, new = ({it.prefix: it for it in table.routes()} for table in (ours, theirs))
        own = {
            it
            for side, who in zip(self._announced, (router, self.twins[router]), strict=True)
            for it in side
            if side[it] == [who]
        }
        for prefix in sorted(old | new):
            first, second = old.get(prefix), new.get(prefix)
            is_attached = any(route and not route.next_hops for route in (first, second))
            if prefix.ip_version not in self.families or is_attached or prefix in own:
                continue
            if not (first and second):
                yield PathDifference(prefix, first, second, _fallback(ours if second else theirs, prefix))
            elif not self._leads_alike(first, second):
                yield PathDifference(prefix, first, second, None)

    def _leads_alike(self, first: Route, second: Route) -> bool:
        """To the same neighbors, over as many links each; or to the same addresses, where a neighbor has no twin."""
        ours = Counter(self.twins.get(hop.router_id or 0) for hop in first.next_hops)
        if None not in ours:
            return ours == Counter(hop.router_id for hop in second.next_hops)
        addresses = {hop.address for hop in first.next_hops}
        return None not in addresses and addresses == {hop.address for hop in second.next_hops}


def _fallback(table: Table, prefix: Prefix) -> Route | None:
    return next(filter(None, map(table.route, covering(prefix))), None)


def _lacking(ours: dict[Prefix, list[int]], theirs: dict[Prefix, list[int]]) -> dict[Prefix, list[int]]:
    return {prefix: sorted(set(ours[prefix])) for prefix in sorted(ours.keys() - theirs.keys())}


def _media(side: Side) -> list[set[int]]:
    """The routers on each working link or LAN."""
    found: defaultdict[object, set[int]] = defaultdict(set)
    for link, state in side.view.links.items():
        if state.condition.is_working:
            found[link.medium].update(end for end in (link.router, link.target) if isinstance(end, int))
    return list(found.values())


def _marks(side: Side, names: Mapping[int, str]) -> dict[object, int]:
    """What only one router has: a name, an interface's address, a loopback."""
    owners: defaultdict[object, set[int]] = defaultdict(set)
    for router in side.domain.routers:
        if router in names:
            owners[names[router].casefold()].add(router)
    for address, router in side.domain.addresses.items():
        if not _LINK_LOCAL.covers(address):
            owners[address].add(router)
    for each in side.domain.announcements(Reach.OWN, side.at):
        if each.prefix and each.prefix.length == BITS[each.prefix.ip_version]:
            owners[each.prefix].add(each.router)
    return {mark: routers.pop() for mark, routers in owners.items() if len(routers) == 1}


def _twins(first: Side, second: Side, names: Mapping[int, str]) -> dict[int, int]:
    """Each router of the first protocol with the one of the second that has most in common with it."""
    ours, theirs = _marks(first, names), _marks(second, names)
    votes = Counter((router, theirs[mark]) for mark, router in ours.items() if mark in theirs)
    found: dict[int, int] = {}
    taken = set()
    for (router, twin), _ in votes.most_common():
        if router not in found and twin not in taken:
            found[router] = twin
            taken.add(twin)
    return dict(sorted(found.items()))
