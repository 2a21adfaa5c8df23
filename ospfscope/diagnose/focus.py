"""Picks out a router's shortest-path tree, a path, or the differences between two maps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

from ospfscope.model.forwarding import Action, Step, Trace
from ospfscope.model.routes import NextHop
from ospfscope.model.tables import Table
from ospfscope.model.topology import Lan, Link, LinkState, Medium, Place, Port, Snapshot, Topology
from ospfscope.tuples import NamedTuple


class Ending(Enum):
    """What becomes of traffic at one router."""

    GOES_ON = ""
    ARRIVES = "destination"
    LEAVES = "leaves the domain"
    UNKNOWN = "route unknown"
    DISCARDED = "discards it"
    NO_ROUTE = "no route"
    LOOP = "loop"
    MISSED = "ends here, not at the destination"

    @property
    def is_failure(self) -> bool:
        return self in (Ending.DISCARDED, Ending.NO_ROUTE, Ending.LOOP, Ending.MISSED)


_ENDINGS = {
    Action.FORWARDS: Ending.GOES_ON,
    Action.DELIVERS: Ending.ARRIVES,
    Action.EXITS: Ending.LEAVES,
    Action.DISCARDS: Ending.DISCARDED,
    Action.NO_ROUTE: Ending.NO_ROUTE,
    Action.UNKNOWN: Ending.UNKNOWN,
}


class Focus(NamedTuple):
    links: dict[Link, set[bool]]  # the directions in use: True is from `router` to `target`
    routers: dict[int, str]  # with a remark, which may be empty
    failing: set[int]  # where traffic is dropped or goes round
    first: tuple[int, ...]  # the routers to keep in view, in a map that is too large for all


def tree_focus(view: Snapshot, table: Table) -> Focus:
    """One tree for each of the router's areas, with every equal-cost parent."""
    focus, joining = Focus({}, {}, set(), (table.router_id,)), _by_ends(view)
    nearest: dict[int, int] = {}
    lans = {lan.name: lan for lan in view.topology.lans}  # a marked map has copies

    def drawn(place: Place) -> Place:
        return lans.get(place.name, place) if isinstance(place, Lan) else place

    for area, distances, parents in table.trees():
        for place, distance in distances.items():
            if isinstance(place, int):
                nearest[place] = min(distance, nearest.get(place, distance))
            for parent in parents[place]:
                parallel = [it for it in joining.get(frozenset(map(drawn, (parent, place))), ()) if it.area == area]
                _use_cheapest(focus, view, parallel, drawn(parent))
    focus.routers.update(
        {router: f"cost {distance}" for router, distance in nearest.items()} | {table.router_id: "root"}
    )
    return focus


def path_focus(view: Snapshot, source: int, trace: Trace) -> Focus:
    endings = {router: ending(step, trace) for router, step in trace.steps.items()}
    failing = {router for router, it in endings.items() if it.is_failure}
    focus = Focus({}, {router: it.value for router, it in endings.items()}, failing, tuple(endings))
    for step in trace.steps.values():
        for link, forwards in step_links(view.topology, view.at, step):
            focus.links.setdefault(link, set()).add(forwards)
    focus.routers[source] = ", ".join(filter(None, ("source", focus.routers[source])))
    return focus


def ending(step: Step, trace: Trace) -> Ending:
    if any(step.router in loop for loop in trace.loops):
        return Ending.LOOP
    return Ending.MISSED if trace.missed and step.action in (Action.DELIVERS, Action.EXITS) else _ENDINGS[step.action]


def step_links(topology: Topology, at: float, step: Step) -> Iterator[tuple[Link, bool]]:
    """Each link that the step uses, and whether that is from its `router` to its `target`."""
    router = step.router
    for hop in sorted(step.route.next_hops, key=lambda hop: hop.order) if step.route and step.onward else ():
        links = [] if hop.virtual else topology.ports.get(Port(router, hop.interface or 0), [])
        for link in links or _links_to(topology, at, router, hop):
            if isinstance(link.target, Lan):
                yield link, True
                yield from ((leg, False) for leg in link.target.legs if leg.router == hop.router_id)
            elif hop.router_id in (link.router, link.target) and hop.virtual == (link.kind is Medium.VIRTUAL):
                yield link, link.router == router


def _links_to(topology: Topology, at: float, router: int, hop: NextHop) -> Iterator[Link]:
    """Where a next hop names no interface: the working links that may lead to its router."""
    for link in topology.links_of.get(router, ()):
        state, target = link.track.at(at), link.target
        leads_there = not isinstance(target, Lan) or any(leg.router == hop.router_id for leg in target.legs)
        if state and state.condition.is_working and (hop.virtual or link.area == hop.area) and leads_there:
            yield link


def _by_ends(view: Snapshot) -> dict[frozenset[object], list[Link]]:
    joining: dict[frozenset[object], list[Link]] = {}
    for link in view.links:
        joining.setdefault(frozenset((link.router, link.target)), []).append(link)
    return joining


def _use_cheapest(focus: Focus, view: Snapshot, parallel: list[Link], start: object) -> None:
    def cost(link: Link) -> int:
        state = view.links[link]
        return (state.cost if link.router == start else state.return_cost) or 0

    usable = [link for link in parallel if not view.links[link].condition.is_broken] or parallel
    for link in usable:
        if cost(link) == min(map(cost, usable)):
            focus.links.setdefault(link, set()).add(link.router == start)


class MapDifference(NamedTuple):
    """The later map, with whatever only the earlier one had added to it."""

    view: Snapshot
    before: dict[Link, LinkState | None]  # of the links that changed
    gone: set[Link | int]
    new_routers: set[int]
    changed_routers: set[int]


def difference(earlier: Snapshot, later: Snapshot) -> MapDifference:
    """The two may be of different captures."""
    old = {_identity(link): (link, state) for link, state in earlier.links.items()}
    before: dict[Link, LinkState | None] = {}
    for link, state in later.links.items():
        _, was = old.pop(_identity(link), (None, None))
        if was is None or was[:4] != state[:4]:
            before[link] = was
    gone_routers = {router: state for router, state in earlier.routers.items() if router not in later.routers}
    topology = replace(later.topology, areas=earlier.topology.areas | later.topology.areas)
    view = Snapshot(topology, later.at, later.routers | gone_routers, later.links | dict(old.values()))
    changed = {router for router, state in later.routers.items() if earlier.routers.get(router, state) != state}
    gone: set[Link | int] = {*gone_routers, *(link for link, _ in old.values())}
    return MapDifference(view, before, gone, later.routers.keys() - earlier.routers.keys(), changed)


def _identity(link: Link) -> tuple[object, ...]:
    target = link.target.name if isinstance(link.target, Lan) else link.target
    return link.area, link.kind, link.router, target, link.subnet or link.number
