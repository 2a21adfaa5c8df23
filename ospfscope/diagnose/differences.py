"""What differs between two instants of one network, or between two captures of it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from enum import Enum
from functools import cached_property

from ospfscope.model.addresses import Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Gap
from ospfscope.model.routes import RouteChange, compare_routes
from ospfscope.model.tables import Announcement, Reach
from ospfscope.model.topology import Lan, Link, LinkState, Medium, Snapshot, Standing
from ospfscope.tuples import NamedTuple

TABLE_WORK = 40_000  # routers whose tables are compared, times the routers in the network


class Subject(Enum):
    ROUTER = "router"
    LINK = "link"
    COST = "cost"
    PREFIX = "prefix"
    SUMMARY = "summary"
    EXTERNAL = "external"


class Item(NamedTuple):
    """Something that the routers announce."""

    subject: Subject
    area: int | None
    routers: tuple[int, ...]  # the one that announces it first
    prefix: Prefix | None = None  # of a link, its subnet
    note: str = ""  # "LAN", "virtual", an ASBR, or the number of a parallel link


class ItemDifference(NamedTuple):
    item: Item
    before: str | None  # None where it was not there
    after: str | None


class RouteDifference(NamedTuple):
    change: RouteChange
    prefixes: list[Prefix]  # that of the change, and all the externals that are routed alike


class TableDifference(NamedTuple):
    router: int
    routes: list[RouteDifference]
    gaps: list[Gap]


_WITNESSES = 50  # routers that are asked what the input lacks
_SUBJECTS = {Reach.OWN: Subject.PREFIX, Reach.SUMMARY: Subject.SUMMARY, Reach.EXTERNAL: Subject.EXTERNAL}
_STANDINGS = {Standing.CUT_OFF: "cut off", Standing.DOWN: "down"}


class Side:
    def __init__(self, domain: Domain, at: float) -> None:
        self.domain = domain
        self.at = at

    @cached_property
    def view(self) -> Snapshot:
        return self.domain.topology.at(self.at)

    @cached_property
    def externals(self) -> dict[Prefix, list[Announcement]]:
        found: defaultdict[Prefix, list[Announcement]] = defaultdict(list)
        for each in self.domain.announcements(Reach.EXTERNAL, self.at):
            if each.prefix:
                found[each.prefix].append(each)
        return dict(found)

    @cached_property
    def items(self) -> dict[Item, str]:
        """All but the externals."""
        found = dict(_router_items(self.view))
        for link, state in self.view.links.items():
            if state.condition.is_working:
                found.update(_link_items(link, state))
        for reach in (Reach.OWN, Reach.SUMMARY):
            for each in self.domain.announcements(reach, self.at):
                owner = self.view.routers.get(each.router)
                if not (each.on_lan and owner and owner.standing is Standing.DOWN):  # a dead DR's word lingers
                    found[_item(each)] = each.value
        return found

    @cached_property
    def gaps(self) -> list[Gap]:
        """Of each area, as its best-placed router has it."""
        domain = self.domain
        heard = {router for link in domain.heard_links for router in link.routers}
        witnesses = sorted(heard)[:_WITNESSES] or domain.routers[:_WITNESSES]
        databases = [domain.database(router, self.at) for router in witnesses]
        best = (min((it.gaps for it in databases if area in it.sizes), key=len, default=[]) for area in domain.areas)
        return [gap for gaps in best for gap in gaps if gap.scope]


class Comparison:
    def __init__(self, before: Side, after: Side, only: Collection[int] = ()) -> None:
        self.before = before
        self.after = after
        self._only = only
        self.routers = sorted(
            {it for side in (before, after) for it, areas in side.domain.topology.areas.items() if areas}
        )

    @cached_property
    def differences(self) -> list[ItemDifference]:
        """By subject. The cost of a link that came or went is not a difference of its own."""
        old, new = self.before.items, self.after.items
        found = [
            ItemDifference(item, old.get(item), new.get(item))
            for item in old | new
            if old.get(item) != new.get(item) and (item.subject is not Subject.COST or (item in old and item in new))
        ]
        return sorted([*found, *self._external_differences()], key=_order)

    @cached_property
    def compared(self) -> list[int]:
        """The routers whose tables are compared: in a large network, only some of those where something changed."""
        if self._only:
            return [router for router in self.routers if router in self._only]
        most = max(1, TABLE_WORK // max(1, len(self.routers)))
        if most >= len(self.routers):
            return self.routers
        named = dict.fromkeys(router for it in self.differences for router in it.item.routers)
        return sorted(list(named)[:most])

    @property
    def gaps(self) -> list[Gap]:
        return list(dict.fromkeys([*self.before.gaps, *self.after.gaps]))

    @property
    def left_out(self) -> int:
        return 0 if self._only else len(self.routers) - len(self.compared)

    def tables(self) -> Iterator[TableDifference]:
        classes = self._classes if self.compared else {}
        for router in self.compared:
            old, new = (side.domain.table(router, side.at) for side in (self.before, self.after))
            changes = compare_routes(old.samples(classes).values(), new.samples(classes).values())
            routes = [RouteDifference(it, classes.get(it.prefix, [it.prefix])) for it in changes]
            gaps = [gap for table in (old, new) if table.areas for gap in table.gaps]
            yield TableDifference(router, routes, list(dict.fromkeys(gaps)))

    def _external_differences(self) -> Iterator[ItemDifference]:
        old, new = self.before.externals, self.after.externals
        for prefix in old | new:
            if old.get(prefix) != new.get(prefix):
                was, now = ({_item(it): it.value for it in side.get(prefix, ())} for side in (old, new))
                yield from (
                    ItemDifference(it, was.get(it), now.get(it)) for it in was | now if was.get(it) != now.get(it)
                )

    @cached_property
    def _classes(self) -> dict[Prefix, list[Prefix]]:
        """External prefixes that the same routers announce in the same way, on both sides."""
        old, new = self.before.externals, self.after.externals
        internal = {item.prefix for side in (self.before, self.after) for item in side.items}
        classes: defaultdict[object, list[Prefix]] = defaultdict(list)
        for prefix in sorted(old | new):
            ways = (
                tuple((it.router, it.area, it.value, it.terms) for it in side.get(prefix, ())) for side in (old, new)
            )
            classes[prefix if prefix in internal or not prefix.length else tuple(ways)].append(prefix)
        return {prefixes[0]: prefixes for prefixes in classes.values()}


_RANKS = {subject: rank for rank, subject in enumerate(Subject)}


def _order(difference: ItemDifference) -> tuple[object, ...]:
    subject, area, routers, prefix, note = difference.item
    return _RANKS[subject], area or 0, routers, difference.after or "", difference.before or "", prefix or (), note


def _item(announced: Announcement) -> Item:
    """A LAN's prefix stays the same when its DR changes."""
    if announced.on_lan:
        return Item(Subject.PREFIX, announced.area, (), announced.prefix, "LAN")
    return Item(_SUBJECTS[announced.reach], announced.area, (announced.router,), announced.prefix, announced.note)


def _router_items(view: Snapshot) -> Iterator[tuple[Item, str]]:
    for router, state in view.routers.items():
        for area in view.topology.areas[router]:
            drained = ["drained"] if area in state.drained_in else []
            words = [_STANDINGS.get(state.standing, "present"), *state.roles, *drained]
            yield Item(Subject.ROUTER, area, (router,)), ", ".join(words)


def _link_items(link: Link, state: LinkState) -> Iterator[tuple[Item, str]]:
    if isinstance(link.target, Lan):
        routers: tuple[int, ...] = (link.router,)
        note = "LAN" if link.subnets else f"LAN {link.target.name}"
    else:
        routers, note = (link.router, link.target), "virtual" if link.kind is Medium.VIRTUAL else ""
    if link.number and not link.subnets:
        note = f"{note} number {link.number + 1}".strip()
    item = Item(Subject.LINK, link.area, routers, min(link.subnets, default=None), note)
    yield item, "up"
    for ends, cost in ((routers, state.cost), (routers[::-1], state.return_cost)):
        if cost is not None:
            yield item._replace(subject=Subject.COST, routers=ends), str(cost)
