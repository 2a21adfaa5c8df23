"""Which prefixes each failure takes from which routers.

Routers in the same pieces of the same areas have routes to the same prefixes, so one table speaks for them all. Most
failures need none: what nobody is left to announce is lost, and what has a like origin in the same area is not. For the
rest, the protocol's own what-if is asked. In a small network it is asked for every failure and every router, which also
covers those that differ from their peers in ways that the topology does not show.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import islice
from operator import or_

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.evidence import Gap
from ospfscope.model.routers import mention
from ospfscope.model.tables import Table
from ospfscope.model.what_if import WhatIf, WhatIfError

from .network import WorkingNetwork
from .origins import Origins, Withdrawn
from .results import EXAMPLES, Element, ElementKind, LostPrefixes, Risk, RiskVertex
from .splits import Splits, routers_among

_BORDER_TABLES = 3  # that a what-if calculates for each border router before its summaries settle
_WITHOUT_DEFAULT = 0.5  # of a router's reach: we cannot know what lay behind its default route

RouterSet = int  # a bit for each router, so that "all but a few" costs little for each of thousands of failures


class PrefixLosses:
    def __init__(self, network: WorkingNetwork, asks_all_up_to: int) -> None:
        """`asks_all_up_to` is in routes calculated."""
        self._network = network
        domain = network.domain
        self._classes = domain.alike([network.at])
        self._origins = Origins(network, self._classes)
        self._routers = sorted(network.routers)
        self._places = {router: place for place, router in enumerate(self._routers)}
        self._islands = [self._set_of(island) for island in network.physical.islands]
        self._borders = {
            it for it, state in network.routers.items() if state.is_border or len(domain.topology.areas[it]) > 1
        }
        self._special = self._borders.union(*network.no_transit.values())
        self._beside_no_transit = {
            vertex
            for area, arcs in network.arcs.items()
            for arc in arcs
            if arc.start in network.no_transit[area]
            for vertex in (arc.end, arc.wire.element)
        }
        self.gaps: dict[Gap, None] = {}
        self._own_gaps: set[Gap] = set()  # as the tables have them, not naming their routers
        self._holders: defaultdict[Prefix, RouterSet] = defaultdict(int)
        self._forwarded_by: defaultdict[Prefix, set[Prefix]] = defaultdict(set)
        origins = self._origins
        self._routes = len(origins.of_prefix.keys() | origins.summaries) + len(self._routers)
        self._asks_all = len(network.elements) * self._work(len(self._routers)) <= asks_all_up_to
        groups = (part for group in self._grouped(self._routers, self._likeness) for part in self._by_database(group))
        self._peers = [(members, self._learn(members)) for members in sorted(groups)]
        self._unannounced = self._holders.keys() - origins.of_prefix.keys() - origins.summaries
        self._fragile = {splits: set(self._with_one_way_in(splits)) for splits in network.in_area.values()}

    def add_to(self, risks: Sequence[Risk], budget: int) -> None:
        """`budget` is in routes calculated. Failures that split an area are served first."""
        open_questions = []
        for risk in risks:
            element = risk.element
            cut_off = self._network.physical.without(element.vertex).piece_of
            withdrawn = self._origins.withdrawn(element, cut_off)
            for prefix in [*withdrawn.gone, *withdrawn.in_doubt]:
                withdrawn.in_doubt.update(self._forwarded_by.get(prefix, set()) - withdrawn.gone)
            if self._may_detach(element):
                withdrawn.in_doubt.update(self._unannounced)
            risk.splits_routing = self._splits_routing(element, cut_off)
            risk.all_losses = not risk.splits_routing and self._holders.keys().isdisjoint(withdrawn.in_doubt)
            self._record(risk, withdrawn, {})
            if self._asks_all or not risk.all_losses:
                open_questions.append((risk, withdrawn))
        open_questions.sort(key=lambda it: (not it[0].splits_routing, -self._spread(it[0].element), -it[0].harm))
        for risk, withdrawn in open_questions[: budget // max(self._work(len(self._peers)), 1)]:
            if risk.element.what_if:
                with suppress(WhatIfError):  # Hellos show it, and no announcement does
                    self._record(risk, withdrawn, self._ask(risk, withdrawn, risk.element.what_if))
                    risk.all_losses = True

    def _work(self, tables: int) -> int:
        """The routes that one what-if calculates."""
        return self._routes * (tables + _BORDER_TABLES * len(self._borders))

    # Before any failure

    def _likeness(self, router: int) -> Hashable:
        areas = self._network.domain.topology.areas[router]
        splits = self._network.in_area.get(areas[0]) if areas else None
        if self._asks_all or router in self._special or splits is None or router not in splits.island_of:
            return router
        return areas[0], splits.island_of[router], self._origins.families(router)

    def _by_database(self, routers: list[int]) -> Iterable[list[int]]:
        """One may have refused what the others hold."""
        domain, at = self._network.domain, self._network.at
        if len(routers) == 1 or len({domain.database_identity(router, at) for router in routers}) == 1:
            return [routers]

        def sizes(router: int) -> Hashable:
            held = domain.database(router, at)
            return *held.sizes.items(), held.externals

        return self._grouped(routers, sizes)

    def _learn(self, members: list[int]) -> set[Prefix]:
        """The prefixes that they have routes to."""
        table = self._network.domain.table(members[0], self._network.at)
        self._network.compare_with(table.trees())
        self._own_gaps.update(table.gaps)
        self.gaps.update(dict.fromkeys(gap._replace(scope=gap.scope or mention(members[0])) for gap in table.gaps))
        routes = table.samples(self._classes)
        tables = {members[0]: table}
        for prefix in self._origins.redistributed_by(members[0]) - routes.keys():
            if (other := self._witness(members, prefix, None, tables)) and (route := other.route(prefix)):
                routes[prefix] = route
        everyone = self._set_of(members)
        for prefix, route in routes.items():
            self._holders[prefix] |= everyone
            if route.forwarding_address:
                for way in self._origins.holding(route.forwarding_address, prefix.ip_version):
                    self._forwarded_by[way].add(prefix)
        return set(routes)

    # Which failures need a what-if

    def _splits_routing(self, element: Element, cut_off: Mapping[RiskVertex, int]) -> bool:
        gone = {element.vertex, *cut_off}
        if not (gone.isdisjoint(self._special) and gone.isdisjoint(self._beside_no_transit)):
            return True
        for splits in self._areas_of(element):
            split = splits.without(element.vertex)
            if not gone.issuperset(routers_among(split.piece_of)):
                return True
            if split.main_size == 1 and not self._borders.isdisjoint(splits.island(element.vertex)):
                return True  # a border router without a neighbor in an area may cease to be one
        return False

    def _may_detach(self, element: Element) -> bool:
        """IS-IS's attached bit needs a path to another area, which may be just the routers that the failure takes."""
        return any(
            splits.island_of[element.vertex] in self._fragile[splits]
            and splits.without(element.vertex).main_size < len(splits.island(element.vertex))
            for splits in self._areas_of(element)
        )

    def _with_one_way_in(self, splits: Splits) -> Iterator[int]:
        """The islands whose border routers all come from one place, and whose others have no unannounced default."""
        defaulting = reduce(or_, (self._holders[prefix] for prefix in self._unannounced), 0)
        every_area = self._network.in_area.values()
        for index, island in enumerate(splits.islands if defaulting else ()):
            homes = {
                tuple(it.island_of.get(border) for it in every_area) for border in self._borders.intersection(island)
            }
            if len(homes) == 1 and self._set_of(set(island) - self._borders) & ~defaulting:
                yield index

    def _areas_of(self, element: Element) -> list[Splits]:
        found = (self._network.in_area.get(area) for area in element.areas)
        return [splits for splits in found if splits and element.vertex in splits.island_of]

    def _spread(self, element: Element) -> int:
        """How many routers it parts from the rest of their areas."""
        return sum(sum(splits.without(element.vertex).sizes) for splits in self._areas_of(element))

    # The what-if

    def _ask(self, risk: Risk, withdrawn: Withdrawn, what_if: WhatIf) -> dict[Prefix, RouterSet]:
        vertex, main = risk.element.vertex, self._main_side(risk)
        splits = [it.without(vertex) for it in self._areas_of(risk.element)]
        lost: defaultdict[Prefix, RouterSet] = defaultdict(int)
        settled = set() if self._asks_all else withdrawn.gone
        lost.update(dict.fromkeys(withdrawn.gone - settled, 0))
        for peers, held in self._peers:
            asked = (held if risk.splits_routing or self._asks_all else held & withdrawn.in_doubt) - settled
            staying = [it for it in peers if main >> self._places[it] & 1] if asked else []
            for members in self._grouped(staying, lambda router: tuple(it.piece_of.get(router) for it in splits)):
                table = self._network.domain.table(members[0], self._network.at, what_if)
                self.gaps.update(dict.fromkeys(gap for gap in table.gaps if gap not in self._own_gaps))
                tables, everyone = {members[0]: table}, self._set_of(members)
                for prefix in (it for it in asked if not table.route(it)):
                    if not ((other := self._witness(members, prefix, what_if, tables)) and other.route(prefix)):
                        lost[prefix] |= everyone & ~self._set_of(self._origins.announcers(prefix, withdrawn.origins))
        return lost

    def _witness(
        self, members: list[int], prefix: Prefix, what_if: WhatIf | None, tables: dict[int, Table]
    ) -> Table | None:
        """A router calculates no route to what it redistributes, so another must speak for its peers."""
        announcers = self._origins.announcers(prefix)
        router = next((it for it in members if it not in announcers), None)
        if router is not None and router not in tables:
            tables[router] = self._network.domain.table(router, self._network.at, what_if)
        return None if router is None else tables[router]

    # The result

    def _record(self, risk: Risk, withdrawn: Withdrawn, lost: Mapping[Prefix, RouterSet]) -> None:
        """A router that is cut off counts 1 towards the harm. Another counts by the share that it loses of the
        prefixes that are still there."""
        element, main = risk.element, self._main_side(risk)
        losers = {prefix: self._holders.get(prefix, 0) & main for prefix in withdrawn.gone} | dict(lost)
        own = {it.prefix for it in withdrawn.origins if it.is_own and _is_address_of(element, it.vertex, it.prefix)}
        by_losers: defaultdict[RouterSet, list[Prefix]] = defaultdict(list)
        risk.harm, risk.other_routes_lost = len(risk.cut_off), 0
        for prefix, routers in losers.items():
            alike = self._classes.get(prefix) or [prefix]
            by_losers[routers] += alike
            if prefix not in own:
                risk.other_routes_lost += len(alike) * routers.bit_count()
            if not prefix.length:
                risk.harm += routers.bit_count() * _WITHOUT_DEFAULT
            elif prefix not in withdrawn.gone and prefix not in own:
                risk.harm += routers.bit_count() / len(self._holders)
        losses = (
            LostPrefixes(tuple(sorted(prefixes)), routers.bit_count(), tuple(islice(self._members(routers), EXAMPLES)))
            for routers, prefixes in by_losers.items()
            if routers
        )
        risk.losses = sorted(losses, key=lambda it: (-it.router_count, it.prefixes))

    def _main_side(self, risk: Risk) -> RouterSet:
        vertex = risk.element.vertex
        island = self._islands[self._network.physical.island_of[vertex]]
        return island & ~self._set_of(routers_among([vertex, *self._network.physical.without(vertex).piece_of]))

    def _set_of(self, routers: Iterable[int]) -> RouterSet:
        return sum(1 << self._places[router] for router in routers if router in self._places)

    def _members(self, routers: RouterSet) -> Iterator[int]:
        while routers:
            lowest = routers & -routers
            yield self._routers[lowest.bit_length() - 1]
            routers ^= lowest

    @staticmethod
    def _grouped(routers: Iterable[int], key: Callable[[int], Hashable]) -> Iterable[list[int]]:
        groups: defaultdict[Hashable, list[int]] = defaultdict(list)
        for router in routers:
            groups[key(router)].append(router)
        return groups.values()


def _is_address_of(element: Element, announcer: RiskVertex, prefix: Prefix) -> bool:
    if element.kind is ElementKind.ROUTER:
        return announcer == element.vertex and prefix.length == BITS[prefix.ip_version]
    return any(subnet.covers(prefix) for subnet in element.subnets)
