"""Whether a change did what it must not: the differences that `diff` fails on, less those that were expected."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from enum import Enum

from ospfscope.model.addresses import Prefix
from ospfscope.model.graph import Groups
from ospfscope.model.routes import ChangeKind
from ospfscope.model.tables import Reach
from ospfscope.model.topology import Place, Standing
from ospfscope.tuples import NamedTuple

from .differences import Comparison, Item, Side, Subject
from .migration import Migration


class Concern(Enum):
    """The values of --fail-on."""

    ADJACENCY = "adjacency"  # lost
    ROUTER = "router"  # gone or cut off
    PREFIX = "prefix"  # no router that is left announces it
    COST = "cost"  # of a link, changed
    PATH = "path"  # a route has other next hops, or none


class Breach(NamedTuple):
    concern: Concern
    routers: tuple[int, ...]  # a link's ends, a prefix's announcers, or the router whose path it is
    prefix: Prefix | None = None  # of a link, its subnet
    is_expected: bool = False


class Allowance(NamedTuple):
    """What the change was meant to do. A router takes its links and prefixes with it, and a link its subnet."""

    routers: frozenset[int] = frozenset()
    pairs: frozenset[frozenset[int]] = frozenset()
    subnets: tuple[Prefix, ...] = ()  # of links
    prefixes: tuple[Prefix, ...] = ()  # with all that lies within them


def breaches(comparison: Comparison, concerns: Collection[Concern], allowed: Allowance) -> list[Breach]:
    lost = _lost_routers(comparison.before, comparison.after)
    found = [Breach(Concern.ROUTER, (router,)) for router in sorted(lost)]
    for item, before, after in comparison.differences:
        if item.subject is Subject.LINK and after is None:
            found.append(Breach(Concern.ADJACENCY, item.routers, item.prefix))
        elif item.subject is Subject.COST and before and after:
            found.append(Breach(Concern.COST, item.routers, item.prefix))
    if Concern.PREFIX in concerns:
        found += _lost_prefixes(comparison.before, comparison.after, lost)
    for router, routes, _ in comparison.tables() if Concern.PATH in concerns else ():
        rerouted = (it for it in routes if it.change.kind not in (ChangeKind.COST, ChangeKind.GAINED))
        found += (Breach(Concern.PATH, (router,), prefix) for it in rerouted for prefix in it.prefixes)
    return _judged(found, concerns, allowed, _lan_mates(comparison.before))


def vanished(side: Side, concerns: Collection[Concern], allowed: Allowance) -> list[Breach]:
    """Of a domain that the later input lacks altogether."""
    found = [Breach(Concern.ROUTER, (router,)) for router in sorted(_present(side))]
    links: Iterable[Item] = (item for item in side.items if item.subject is Subject.LINK)
    found += (Breach(Concern.ADJACENCY, item.routers, item.prefix) for item in links)
    found += (Breach(Concern.PREFIX, tuple(who), it) for it, who in _announcers(side, _present(side)).items())
    return _judged(found, concerns, allowed, _lan_mates(side))


def migration_breaches(migration: Migration, concerns: Collection[Concern], allowed: Allowance) -> list[Breach]:
    """What would be lost or moved if the first protocol were turned off."""
    found = [Breach(Concern.ROUTER, (router,)) for router in migration.only_first]
    found += (Breach(Concern.ADJACENCY, ends) for ends in migration.links_only_first)
    found += (Breach(Concern.PREFIX, tuple(who), prefix) for prefix, who in migration.prefixes_only_first.items())
    for router, _, routes in migration.tables if Concern.PATH in concerns else ():
        found += (Breach(Concern.PATH, (router,), it.prefix) for it in routes if it.first)
    return _judged(found, concerns, allowed, {})


def _judged(
    found: list[Breach], concerns: Collection[Concern], allowed: Allowance, lans: dict[Prefix, set[int]]
) -> list[Breach]:
    def is_expected_link(link: Breach) -> bool:
        ends = {*link.routers}
        others = lans.get(link.prefix, set()) - ends if link.prefix and len(ends) == 1 else set()
        return (
            not allowed.routers.isdisjoint(ends)
            or link.prefix in allowed.subnets
            or frozenset(ends) in allowed.pairs
            or any(frozenset({*ends, other}) in allowed.pairs for other in others)
            or bool(others and others <= allowed.routers)
        )

    links = {it: is_expected_link(it) for it in found if it.concern in (Concern.ADJACENCY, Concern.COST)}
    subnets = [it.prefix for it, excused in links.items() if excused and it.prefix and it.concern is Concern.ADJACENCY]

    def is_expected(breach: Breach) -> bool:
        prefix = breach.prefix
        if breach in links:
            return links[breach]
        if prefix and any(it.covers(prefix) if it.length else it == prefix for it in (*allowed.prefixes, *subnets)):
            return True
        return allowed.routers.issuperset(breach.routers)

    return [it._replace(is_expected=is_expected(it)) for it in found if it.concern in concerns]


def _lan_mates(side: Side) -> dict[Prefix, set[int]]:
    return {min(lan.subnets): {leg.router for leg in lan.legs} for lan in side.view.topology.lans if lan.subnets}


def _parts(side: Side) -> list[list[int]]:
    """The routers that are up, as working links join them."""
    view = side.view
    up = [router for router, state in view.routers.items() if state.standing is not Standing.DOWN]
    known: set[Place] = {*up, *view.topology.lans}
    groups = Groups(known)
    for link, state in view.links.items():
        if state.condition.is_working and link.router in known and link.target in known:
            groups.join(link.router, link.target)
    parts = ([it for it in places if isinstance(it, int)] for places in groups.members())
    return [part for part in parts if part]


def _present(side: Side) -> set[int]:
    """Less those that had lost their last link, or were cut off, and whose word only lingers."""
    parts, routers = _parts(side), side.view.routers
    joined = [part for part in parts if len(part) > 1] or parts
    return {router for part in joined for router in part if routers[router].standing is Standing.UP}


def _lost_routers(before: Side, after: Side) -> set[int]:
    """Of each part of the network, all that are not with most of it. In a tie the lowest ID's side stays."""
    part_of = {router: min(part) for part in _parts(after) for router in part}
    present, lost = _present(before), set[int]()
    for part in _parts(before):
        sizes = Counter(part_of[router] for router in part if router in part_of)
        main = min(sizes, key=lambda leader: (-sizes[leader], leader), default=None)
        lost.update(router for router in part if router in present and (main is None or part_of.get(router) != main))
    return lost


def _announcers(side: Side, among: Collection[int]) -> dict[Prefix, list[int]]:
    """Those that pass a prefix on from another area are named only where its own router is out of sight."""
    found: dict[Prefix, list[int]] = {}
    for reach in (Reach.OWN, Reach.EXTERNAL, Reach.SUMMARY):
        known = set(found)
        for each in side.domain.announcements(reach, side.at):
            if each.prefix and each.prefix not in known and each.router in among:
                found.setdefault(each.prefix, []).append(each.router)
    return found


def _lost_prefixes(before: Side, after: Side, lost: set[int]) -> Iterator[Breach]:
    gone = lost | (set(before.view.routers) & set(after.view.routers)) - _present(before) - _present(after)
    left = _announcers(after, set(after.domain.routers) - gone)
    for prefix, routers in sorted(_announcers(before, _present(before)).items()):
        if prefix not in left:
            yield Breach(Concern.PREFIX, tuple(dict.fromkeys(routers)), prefix)
