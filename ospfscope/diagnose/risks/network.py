"""The routers, links and LANs that work at one instant, as things that can fail."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.routers import is_system
from ospfscope.model.tables import AreaTree, Reach
from ospfscope.model.topology import Condition, Lan, Link, LinkState, Medium, Place, Standing
from ospfscope.model.what_if import LinkName, WhatIf
from ospfscope.tuples import NamedTuple

from .results import Element, ElementKind, RiskVertex, Wire
from .splits import Splits


class Arc(NamedTuple):
    """One direction of a wire that the routers of an area calculate with."""

    start: RiskVertex  # a router or a LAN
    end: RiskVertex
    cost: int  # 0 from a LAN
    wire: Wire


class WorkingNetwork:
    def __init__(self, domain: Domain, at: float) -> None:
        self.domain, self.at = domain, at
        snapshot = domain.topology.at(at)
        self.routers = {it: state for it, state in snapshot.routers.items() if state.standing is not Standing.DOWN}
        self.links = {
            link: state
            for link, state in snapshot.links.items()
            if link.kind is not Medium.VIRTUAL
            and state.condition.is_working
            and all(end in self.routers for end in _ends(link))
        }
        virtual = (link for link in snapshot.links if link.kind is Medium.VIRTUAL)
        self._joined = {frozenset((link.router, link.target)) for link in (*self.links, *virtual)}
        self.disputed: set[int] = set()  # see `compare_with`
        self.wires: dict[Link, Wire] = {}
        self.media = [self._medium(links) for links in self._cables()]
        self.maybe_on: dict[Element, list[Prefix]] = {}  # subnets that are on it or on a parallel link
        self._deal_out_subnets()
        self._name_media()
        areas = domain.topology.areas
        self.elements = self.media + [
            Element(ElementKind.ROUTER, (router,), tuple(areas[router]), (), (router,), WhatIf((router,)))
            for router in self.routers
        ]
        self.physical = Splits(self.routers, ((it, router) for it in self.media for router in it.routers))

    @cached_property
    def arcs(self) -> dict[int, list[Arc]]:
        """By area."""
        found: defaultdict[int, list[Arc]] = defaultdict(list)
        for link, wire in self.wires.items():
            state = self.links[link]
            far, back = (wire.element, 0) if isinstance(link.target, Lan) else (link.target, state.return_cost)
            if state.cost is not None and back is not None and self._is_routed(state):
                found[link.area] += Arc(link.router, far, state.cost, wire), Arc(far, link.router, back, wire)
        return dict(sorted(found.items()))

    @cached_property
    def no_transit(self) -> dict[int, set[int]]:
        """By area, the routers that no path may cross. One that is drained by its costs remains the last resort."""
        return {
            area: {
                arc.start
                for arc in arcs
                if isinstance(arc.start, int)
                and area in self.routers[arc.start].drained_in
                and arc.cost < self.domain.highest_cost
            }
            for area, arcs in self.arcs.items()
        }

    @cached_property
    def in_area(self) -> dict[int, Splits]:
        """By area, what its routers can cross."""
        return {
            area: Splits(
                (),
                (
                    (arc.wire.element, arc.start)
                    for arc in arcs
                    if isinstance(arc.start, int) and arc.start not in self.no_transit[area]
                ),
            )
            for area, arcs in self.arcs.items()
        }

    @cached_property
    def partly_known(self) -> set[int]:
        """Routers that may have links which the input lacks."""
        unsure = (link for link, state in self.links.items() if state.condition is Condition.UNCONFIRMED)
        ends = {end for link in unsure for end in _ends(link)}
        return {it for it in self.routers if it in ends or not self.domain.knows_all_links(it, self.at)}

    def compare_with(self, trees: Iterable[AreaTree]) -> None:
        """Notes the routers whose paths take a link that does not work in the topology."""
        for tree in trees:
            for place, parents in tree.parents.items():
                for ends in (frozenset((place, parent)) for parent in parents):
                    if ends not in self._joined:
                        routers = (router for end in ends for router in _routers_at(end))
                        self.disputed.update(self.routers.keys() & routers)

    def _is_routed(self, state: LinkState) -> bool:
        highest = max(state.cost or 0, state.return_cost or 0)
        return state.condition is Condition.UP and highest <= self.domain.highest_cost

    def _cables(self) -> Iterator[list[Link]]:
        """The links of each element. Without a subnet, only IS-IS's two levels are taken to share a cable."""
        by_medium: defaultdict[Link | Lan, list[Link]] = defaultdict(list)
        for link in self.links:
            by_medium[link.medium].append(link)
        cables: defaultdict[Hashable, list[Link]] = defaultdict(list)
        parallel: Counter[Hashable] = Counter()
        for medium, links in by_medium.items():
            routers = frozenset(end for link in links for end in _ends(link))
            if len(routers) < 2:
                continue
            key: Hashable = medium
            if medium.subnets:
                key = medium.subnets[0], None if isinstance(medium, Lan) else routers
            elif is_system(links[0].router):
                key = isinstance(medium, Lan), routers
            parallel[key, medium.area] += 1
            cables[key, parallel[key, medium.area]] += links
        return iter(cables.values())

    def _medium(self, links: list[Link]) -> Element:
        is_lan = isinstance(links[0].target, Lan)
        parts = tuple(dict.fromkeys(link.medium for link in links))
        element = Element(
            ElementKind.LAN if is_lan else ElementKind.LINK,
            tuple(sorted({end for link in links for end in _ends(link)})),
            tuple(sorted({link.area for link in links})),
            tuple(dict.fromkeys(subnet for part in parts for subnet in part.subnets)),
            parts,
        )
        wires: dict[int | None, Wire] = {}
        for link in links:
            port_of = link.router if is_lan else None
            self.wires[link] = wires.setdefault(port_of, Wire(element, port_of))
        return element

    def _deal_out_subnets(self) -> None:
        """OSPFv3 ties no prefix to a link. Where parallel links are alike, it does not matter which has which."""
        bare: defaultdict[tuple[tuple[int, ...], int], list[Element]] = defaultdict(list)
        for element in self.media:
            if element.kind is ElementKind.LINK and not element.subnets:
                bare[element.routers, element.areas[0]].append(element)
        placed = {subnet for element in self.media for subnet in element.subnets}
        offered: defaultdict[tuple[int, int | None], set[Prefix]] = defaultdict(set)
        for it in self.domain.announcements(Reach.OWN, self.at) if bare and self.domain.version == 3 else ():
            if it.prefix and it.prefix not in placed and 0 < it.prefix.length < BITS[it.prefix.ip_version]:
                offered[it.router, it.area].add(it.prefix)
        for ((low, high), area), links in bare.items():
            shared = sorted(offered[low, area] & offered[high, area])
            costs = {self.links[part][1:3] for it in links for part in it.parts if isinstance(part, Link)}
            for index, element in enumerate(links):
                if len(costs) == 1 and not len(shared) % len(links):
                    element.subnets = tuple(shared[index :: len(links)])
                else:
                    self.maybe_on[element] = shared

    def _name_media(self) -> None:
        """As `--fail-link` would: by a subnet or an address that it alone has, or else by its routers."""
        subnets = Counter(subnet for it in self.media for subnet in it.subnets)
        pairs = Counter(it.routers for it in self.media if it.kind is ElementKind.LINK)
        addresses = {
            links[0]: host
            for port, links in self.domain.topology.ports.items()
            if len(links) == 1 and self.domain.addresses.get(host := Prefix(port.interface, 32, 4)) == port.router
        }
        for element in self.media:
            names = [LinkName(prefix=it) for it in element.subnets if subnets[it] == 1][:1]
            if not names and element.kind is ElementKind.LAN:
                ring = list(pairwise([*element.routers, element.routers[0]]))
                if not any(pairs[min(pair), max(pair)] for pair in ring):
                    names = [LinkName(routers=pair) for pair in ring]
            elif not names and pairs[element.routers] == 1:
                names = [LinkName(routers=(element.routers[0], element.routers[1]))]
            elif not names:
                names = [
                    LinkName(prefix=addresses[it]) for it in element.parts if isinstance(it, Link) and it in addresses
                ]
            element.what_if = WhatIf(failed_links=tuple(names)) if names else None


def _routers_at(place: Place) -> list[int]:
    return [leg.router for leg in place.legs] if isinstance(place, Lan) else [place]


def _ends(link: Link) -> tuple[int, ...]:
    return (link.router,) if isinstance(link.target, Lan) else (link.router, link.target)
