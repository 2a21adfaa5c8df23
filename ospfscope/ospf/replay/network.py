"""The result of replaying one routing domain: its routers, their neighbors, and their databases at any instant."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from ospfscope.model.addresses import dotted
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import DomainTraffic
from ospfscope.ospf.wire.bodies import RouterBody
from ospfscope.ospf.wire.lsa import Kind, Scope
from ospfscope.ospf.wire.packets import OPTION_EXTERNAL, OPTION_NSSA, PacketType

from .coverage import Coverage, InSight
from .database import AreaKind, RouterDatabase, RouterView, ScopeView
from .database_drops import Missed, missed_instances
from .history import IN_FLIGHT, Chain, History, Instance, ScopeHistory
from .interface_machine import InterfaceState
from .reach import FloodingGraph, Island, captured_adjacencies, flooding_graphs
from .reach_unannounced import cut_unannounced
from .records import Exchange, Interface, SegmentRecord, hello_of
from .wiring import LinkEvent, by_originator
from .wiring import listings as links_of
from .witnessed_listings import ListedScope

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import Listing

_INSTANTS_CACHED = 8


class Network:
    def __init__(
        self,
        domain: DomainTraffic,
        span: tuple[float, float],
        segments: list[SegmentRecord],
        history: History,
        exchanges: list[Exchange],
        link_events: list[LinkEvent],
        listings: Sequence[Listing],
        holdings: list[ListedScope],
    ) -> None:
        self.domain = domain
        self.name = domain.name
        self.dialect = domain.dialect
        self.version = domain.dialect.version
        self.start, self.end = span  # of the whole input
        self.segments = segments
        self.history = history
        self.exchanges = exchanges
        self.link_events = link_events
        self.listings = listings
        self.holdings = holdings
        self._holdings_of: defaultdict[int, list[ListedScope]] = defaultdict(list)
        for holding in holdings:
            self._holdings_of[holding.router].append(holding)
        self._link_events_of = by_originator(link_events)
        self.interfaces = [interface for record in segments for interface in record.interfaces]
        self.neighbors = [neighbor for record in segments for neighbor in record.neighbors]
        self.adjacencies = list(captured_adjacencies(self.neighbors))
        self.coverage = Coverage(history, self.adjacencies, exchanges, holdings)
        self._interfaces_of: defaultdict[int, list[Interface]] = defaultdict(list)
        for interface in self.interfaces:
            self._interfaces_of[interface.router_id].append(interface)
        # router -> area -> its router-LSAs there; OSPFv3 allows several
        self.router_lsas: dict[int, dict[int, list[Chain]]] = {}
        for area, scope in history.areas.items():
            for chain in scope.by_kind[Kind.ROUTER]:
                self.router_lsas.setdefault(chain[0].advertising_router, {}).setdefault(area, []).append(chain)
        self.derived: dict[object, object] = {}  # for later stages to keep what they work out from it
        self._views: dict[float, dict[tuple[ScopeHistory, int], ScopeView]] = {}
        self._own_views: WeakKeyDictionary[ScopeView, dict[int, ScopeView]] = WeakKeyDictionary()

    @cached_property
    def routers(self) -> list[int]:
        """Every router that spoke, was listed in a Hello, originated an LSA, or printed a listing."""
        advertisers = (router for scope in self.history.scopes() for router in scope.advertisers)
        speakers = (interface.router_id for interface in self.interfaces)
        return sorted({*advertisers, *speakers, *self._holdings_of})

    @cached_property
    def misses_updates(self) -> bool:
        """An ack with no update before it shows that. Another update may have gone missing together with its ack."""
        firsts = (lsa.sightings[0] for scope in self.history.scopes() for lsa in scope.headers_only)
        return any(it.header.type is PacketType.ACK and it.time > it.segment.link.start + IN_FLIGHT for it in firsts)

    @cached_property
    def areas(self) -> list[int]:
        return sorted({*self.history.areas, *(interface.area for interface in self.interfaces)})

    def link_events_of(self, router: int) -> list[LinkEvent]:
        """Those in its own router- and network-LSAs."""
        return self._link_events_of.get(router, [])

    def interfaces_of(self, router: int) -> list[Interface]:
        return self._interfaces_of.get(router, [])

    def router_lsa(self, router: int, area: int, at: float) -> Instance | None:
        """The latest that the router itself had announced by then, wherever it was seen. None if flushed."""
        for chain in self.router_lsas.get(router, {}).get(area, ()):
            index = bisect_right(chain, at, key=BY_TIME)
            if index and not chain[index - 1].flushed:
                return chain[index - 1]
        return None

    def areas_of(self, router: int, at: float) -> dict[int, AreaKind]:
        """The areas that the router is known to be in, and what kind it takes each for."""
        options: dict[int, int | None] = {}
        for area in self.router_lsas.get(router, ()):
            if instance := self.router_lsa(router, area, at):
                body = instance.usable_body
                options[area] = body.options if isinstance(body, RouterBody) else None
        for interface in self.interfaces_of(router):
            hello = interface.hello_at(at)
            if hello and (interface.state_at(at) is not InterfaceState.DOWN or not options):
                options[hello.header.area] = hello_of(hello).options
            elif not interface.hellos:
                options.setdefault(interface.area, None)
        for holding in self._holdings_of.get(router, ()):
            if holding.scope.area is not None and holding is self._holding(router, holding.scope, at):
                options.setdefault(holding.scope.area, None)
        return {area: self._kind(area, options[area]) for area in sorted(options)}

    def area_kind(self, area: int) -> AreaKind:
        """As most of its routers have it."""
        return self._area_kinds.get(area, AreaKind.NORMAL)

    def graph(self, area: int | None) -> FloodingGraph:
        """The adjacencies of an area over time; for None, those that carry AS-scope LSAs."""
        return self._external_graph if area is None else self._graphs[area]

    def in_sight(self, area: int, router: int, at: float) -> InSight | None:
        """Whether what the router floods in that area passes a capture point at that instant, and from and to when.

        None also once the only captured link has fallen silent, though its adjacency is Full until the dead timer.
        """
        return self.area_view(area, router, at).sight

    def database(self, router: int, at: float) -> RouterDatabase:
        kinds = self.areas_of(router, at)
        areas = {area: self._own_view(self.area_view(area, router, at), router) for area in kinds}
        holdings = [it for it in self._holdings_of.get(router, ()) if it.listing.router == router]
        external = None
        if AreaKind.NORMAL in kinds.values() or any(it.scope.area is None and it.instances for it in holdings):
            external = self._own_view(self._view(self.history.external, router, at), router)
        interfaces = [interface for interface in self.interfaces_of(router) if interface.packets]
        links = [self._link_view(interface, at) for interface in interfaces if interface.segment in self.history.links]
        alone = Island(frozenset({router}), {router: at})
        links += [ScopeView(it, alone, at, _no_gaps) for it in self.history.listed_links.get(router, {}).values()]
        basis = Basis.OBSERVED if interfaces or holdings else Basis.INFERRED if areas else Basis.UNKNOWN
        gaps = self._own_gaps(router, areas, at)
        return RouterDatabase(router, self.dialect, at, basis, areas, kinds, external, links, gaps)

    def area_view(self, area: int, router: int, at: float) -> ScopeView:
        if area not in self.history.areas:
            self.history.areas[area] = ScopeHistory(Scope.AREA, area)
        return self._view(self.history.areas[area], router, at)

    def _view(self, scope: ScopeHistory, router: int, at: float) -> ScopeView:
        if at not in self._views and len(self._views) >= _INSTANTS_CACHED:
            del self._views[next(iter(self._views))]
        views = self._views.setdefault(at, {})
        if (scope, router) not in views:
            areas = self._normal_areas if scope.area is None else [scope.area]
            island = self.graph(scope.area).island(router, at)
            kind = AreaKind.NORMAL if scope.area is None else self.area_kind(scope.area)
            view = ScopeView(scope, island, at, lambda view: self.coverage.gaps(view, areas, kind))
            view.sight = self.coverage.in_sight(areas, island, at, externals=scope.area is None)
            is_listed = any(it.router in island.members for it in self.coverage.listed.current(scope, at))
            if scope.area is not None and view.sight is None and not is_listed:
                view.severed = frozenset(
                    (member, link.target)
                    for member in island.members
                    for link in links_of(self.router_lsa(member, scope.area, at), scope.area)
                    if self.graph(scope.area).went_down(member, link.target, at)
                )
            views.update(((scope, member), view) for member in island.members)
        return views[scope, router]

    def _own_view(self, shared: ScopeView, router: int) -> ScopeView:
        holding = self._holding(router, shared.history, shared.at)
        holding = holding if holding and holding.listing.router == router else None
        drops = [it for it in self._missed_instances.get(router, ()) if it.scope is shared.history]
        if not holding and not drops:
            return shared
        views = self._own_views.setdefault(shared, {})
        if router not in views:
            views[router] = RouterView(shared, holding, drops)
        return views[router]

    def _holding(self, router: int, scope: ScopeHistory, at: float) -> ListedScope | None:
        """From the router's last listing up to that time."""
        earlier = (it for it in reversed(self._holdings_of.get(router, ())) if it.listing.time <= at)
        return next((it for it in earlier if it.scope is scope), None)

    @cached_property
    def _missed_instances(self) -> dict[int, list[Missed]]:
        return missed_instances(self)

    def _link_view(self, interface: Interface, at: float) -> ScopeView:
        island = self._link_graphs[interface.segment].island(interface.router_id, at)
        return ScopeView(self.history.links[interface.segment], island, at, _no_gaps)

    def _own_gaps(self, router: int, views: dict[int, ScopeView], at: float) -> list[Gap]:
        """Of the areas that it may have besides."""
        problem, shown = None, "captured" if self.segments else "shown"
        if not views:
            problem = f"none of its areas was {shown} at this time"
        elif any(it.listing.all_areas and it.listing.router == router for it in self._holdings_of.get(router, ())):
            return []
        elif len(views) > 1:
            if prefix := self.coverage.pasts.from_unseen_area(router, views):
                problem = f"it advertises {prefix} from an area that was not {shown}"
        elif (lsa := self.router_lsa(router, min(views), at)) and _is_abr(lsa):
            problem = f"it is an ABR, and only area {dotted(min(views))} was {shown}"
        otherwise = "capture a link in each area" if self.segments else ""
        return [Gap(problem, self.coverage.remedy(otherwise, of="the router"))] if problem else []

    def _kind(self, area: int, options: int | None) -> AreaKind:
        if options is None:
            return self.area_kind(area)
        if area == 0 or options & OPTION_EXTERNAL:
            return AreaKind.NORMAL
        # Not every router sets the N bit in its router-LSAs.
        is_nssa = options & OPTION_NSSA or area in self._nssas
        return AreaKind.NSSA if is_nssa else AreaKind.STUB

    @cached_property
    def _nssas(self) -> set[int]:
        by_lsa = {area for area, scope in self.history.areas.items() if scope.by_kind[Kind.NSSA]}
        return by_lsa | {i.area for i in self.interfaces if i.hellos and hello_of(i.hellos[-1]).options & OPTION_NSSA}

    @cached_property
    def _area_kinds(self) -> dict[int, AreaKind]:
        votes: defaultdict[int, list[AreaKind]] = defaultdict(list)
        for areas in self.router_lsas.values():
            for area, chains in areas.items():
                if isinstance(body := chains[0][-1].usable_body, RouterBody):
                    votes[area].append(self._kind(area, body.options))
        for interface in self.interfaces:
            if interface.hellos:
                votes[interface.area].append(self._kind(interface.area, hello_of(interface.hellos[-1]).options))
        return {area: max(AreaKind, key=kinds.count) for area, kinds in votes.items()}

    @cached_property
    def _normal_areas(self) -> list[int]:
        return [area for area in self.areas if self.area_kind(area) is AreaKind.NORMAL]

    @cached_property
    def _graphs(self) -> defaultdict[int, FloodingGraph]:
        described: defaultdict[int, set[int]] = defaultdict(set)
        for router, areas in self.router_lsas.items():
            for area, chains in areas.items():
                if any(instance.has_body for chain in chains for instance in chain):
                    described[area].add(router)
        graphs = flooding_graphs(self.link_events, self.adjacencies, described)
        cut_unannounced(self, graphs)
        return graphs

    @cached_property
    def _external_graph(self) -> FloodingGraph:
        return self._union(self._normal_areas)

    @cached_property
    def whole_graph(self) -> FloodingGraph:
        """The adjacencies of all areas together."""
        return self._union(self.areas)

    def _union(self, areas: list[int]) -> FloodingGraph:
        if len(areas) == 1:
            return self._graphs[areas[0]]
        graph = FloodingGraph()
        for area in areas:
            graph.absorb(self._graphs[area])
        return graph

    @cached_property
    def _link_graphs(self) -> defaultdict[object, FloodingGraph]:
        graphs: defaultdict[object, FloodingGraph] = defaultdict(FloodingGraph)
        for start, end, _, neighbor in self.adjacencies:
            graphs[neighbor.local.segment].add(neighbor.local.router_id, neighbor.remote.router_id, [(start, end)])
        return graphs


def _is_abr(lsa: Instance) -> bool:
    return isinstance(body := lsa.usable_body, RouterBody) and body.is_abr


def _no_gaps(view: ScopeView) -> list[Gap]:
    return []
