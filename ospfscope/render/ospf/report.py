"""OSPF's part of a report: the LSAs of each database, and routes with a flood of externals counted."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence

from ospfscope.model.addresses import dotted
from ospfscope.model.routes import Route
from ospfscope.model.tables import Table
from ospfscope.model.words import joined
from ospfscope.ospf.domain import OspfDomain
from ospfscope.ospf.replay.database import ScopeView
from ospfscope.ospf.replay.folding import instance_times
from ospfscope.ospf.replay.history import Chain, Instance, ScopeHistory
from ospfscope.ospf.spf import Exit, RoutingTable
from ospfscope.ospf.tables import OspfTable
from ospfscope.ospf.wire.bodies import ExternalBody
from ospfscope.ospf.wire.lsa import MAX_AGE, Kind, Scope, key_start, sequence_text
from ospfscope.ospf.wire.names import type_name
from ospfscope.render.checklist import PairReport
from ospfscope.render.report.particulars import DatabaseContent, Holding, Particulars, Row, TimerCell
from ospfscope.render.routes import hops_text
from ospfscope.render.style import Style
from ospfscope.tuples import NamedTuple

from .adjacency import pair_reports
from .lsdb import lsa_content

MOST_EXTERNALS = 1000  # with more than this in the network,
FEW_EXTERNALS = 20  # only this many of each router are listed, and the rest are counted
MOST_SUMMARIES = 3000
_TYPES = {Kind.EXTERNAL: "external", Kind.NSSA: "NSSA", Kind.SUMMARY: "summary"}
_COUNTING_BUDGET = 500_000  # LSAs of a scope, times the instants at which they are counted
_EXTERNAL_KINDS = (Kind.EXTERNAL, Kind.NSSA)
_SCOPES = {Scope.AREA: 0, Scope.LINK: 1, Scope.AS: 2}


class _Bulk(NamedTuple):
    """The rest of one router's LSAs of one kind."""

    router: int
    kind: Kind
    number: int = 0
    exact: bool = True  # otherwise the number is of all that it ever announced

    def __str__(self) -> str:
        return f"{'' if self.exact else 'up to '}{self.number:,} more"


class OspfParticulars(Particulars):
    header = "Type", "Link ID", "From", "Age", "Seq#", "Content"

    def __init__(self, domain: OspfDomain, style: Style) -> None:
        super().__init__(domain, style)
        self._ospf = domain
        network = self._network = domain.network
        self._externals, summaries = (
            sum(len(scope.by_kind[kind]) for scope in network.history.scopes() for kind in kinds)
            for kinds in (_EXTERNAL_KINDS, [Kind.SUMMARY])
        )
        self._counted = [*_EXTERNAL_KINDS] if self._externals > MOST_EXTERNALS else []  # kinds that are not all listed
        self._bulk = self._externals if self._counted else 0  # how many LSAs are of those kinds
        if summaries > MOST_SUMMARIES:
            self._counted.append(Kind.SUMMARY)
            self._bulk += summaries
        if self._counted:
            kinds = joined(_TYPES[kind] for kind in self._counted if kind is not Kind.NSSA)
            self.omitted = f"The tables list {FEW_EXTERNALS} {kinds} LSAs of each router, and count the rest"
        self._counts = True
        self._alike: dict[Holding, Holding] = {}
        # Of one instant:
        self._at = 0.0
        self._holdings: dict[ScopeView, Holding] = {}
        self._held: dict[tuple[ScopeView, int], tuple[list[Instance], int]] = {}

    def change_times(self) -> Iterable[float]:
        network = self._network
        times = set(self.domain.change_times)
        times.update(it.time for holder in network.neighbors for it in holder.transitions if it.new != it.old)
        for interface in network.interfaces:
            times.update(it.time for it in interface.transitions)
            times.update(it.time for it in (*interface.hellos[:1], *interface.packets[:1]))
        last = (chain[-1] for scope in network.history.scopes() for chain in scope.chains.values())
        return times.union(it.time + MAX_AGE - it.age for it in last)

    def refresh_times(self) -> Iterable[float]:
        return instance_times(chain for scope in self._network.history.scopes() for chain in scope.chains.values())

    def database_size(self) -> int:
        return sum(len(scope.chains) for scope in self._network.history.scopes()) - self._bulk

    def database_work(self, routers: Sequence[int], at: float) -> int:
        views = {view for router in routers for view in self._network.database(router, at).views}
        listed = [kind for kind in Kind if kind not in self._counted]
        return sum(len(view.history.by_kind[kind]) for view in views for kind in listed)

    def table_size(self, table: Table) -> int:
        assert isinstance(table, OspfTable)
        return len(table.own.internal) + (FEW_EXTERNALS if Kind.EXTERNAL in self._counted else self._externals)

    def expect(self, instants: int) -> None:
        self._counts = self._bulk * instants <= _COUNTING_BUDGET

    def pairs(self, a: int, b: int, start: float, at: float, rungs: int) -> list[PairReport]:
        return pair_reports([self._ospf], a, b, at, rungs, start)

    def _move_to(self, at: float) -> None:
        if at != self._at:
            self._at, self._holdings, self._held = at, {}, {}

    def database(self, router: int, at: float) -> DatabaseContent:
        self._move_to(at)
        database = self._network.database(router, at)
        for view in database.views:
            if view not in self._holdings:
                holding = Holding(view.history, frozenset(self._lsas(view)))
                self._holdings[view] = self._alike.setdefault(holding, holding)
        holdings = tuple(self._holdings[view] for view in database.views)
        return DatabaseContent(holdings, tuple(database.gaps), database.basis)

    def _lsas(self, view: ScopeView) -> Iterator[Instance | _Bulk]:
        for kind in Kind:
            if kind not in self._counted:
                yield from view.lsas(kind)
                continue
            for router, chains in view.history.by_advertiser.get(kind, {}).items():
                yield from self._few(view, chains, _Bulk(router, kind))

    def _few(self, view: ScopeView, chains: list[Chain], bulk: _Bulk) -> Sequence[Instance | _Bulk]:
        """Always the same few, the first to be seen, so that none seems to be lost when more come."""
        if (view, id(chains)) not in self._held:
            rest = chains[FEW_EXTERNALS:]
            if self._counts:
                number = len(view.all_held(rest, any_refresh=True))
            else:
                number = len(rest) if any(map(view.held, rest)) else 0
            self._held[view, id(chains)] = view.all_held(chains[:FEW_EXTERNALS]), number
        few, number = self._held[view, id(chains)]
        return [*few, bulk._replace(number=number, exact=self._counts)] if number else few

    def row(self, scope: Hashable, entry: Hashable) -> Row:
        assert isinstance(scope, ScopeHistory) and isinstance(entry, Instance | _Bulk)
        title = "AS scope" if scope.area is None else f"Area {dotted(scope.area)}"
        title = f"Link {self.style.prose(scope.segment.name)}" if scope.segment else title
        place = _SCOPES[scope.scope], scope.area or 0, title
        if isinstance(entry, _Bulk):
            cells = _TYPES[entry.kind], str(entry), self.style.short(entry.router), "", "", ""
            return Row((*place, b"\xff", entry.router), cells, title)
        version, content = entry.dialect.version, self.style.prose(lsa_content(entry))
        return Row(
            (*place, entry.raw[key_start(version) : 12], 0),
            (
                type_name(version, entry.type, entry.id),
                dotted(entry.id),
                self.style.short(entry.advertising_router),
                f"{entry.age} (DNA)" if entry.do_not_age else TimerCell(entry.time - entry.age),
                sequence_text(entry.sequence),
                content if entry.has_body else f"{content} (header only)",
            ),
            title,
        )

    def routes(self, table: Table) -> Iterable[Route | Row]:
        assert isinstance(table, OspfTable)
        self._move_to(table.own.at)
        if Kind.EXTERNAL not in self._counted:
            return table.routes()
        return [*table.own.internal.values(), *self._external_routes(table.own)]

    def _external_routes(self, table: RoutingTable) -> Iterator[Route | Row]:
        for scope in table.external_scopes:
            for source, chains in scope.catalog.by_source.items():
                if not isinstance(way := table.exit(source), Exit):
                    continue
                few = self._few(scope.view, chains, _Bulk(source.asbr, scope.catalog.kind))
                yield from (self._bulk_route(each, way) for each in few if isinstance(each, _Bulk))
                bodies = (each.usable_body for each in few if isinstance(each, Instance))
                yield from filter(None, (table.route(it.prefix) for it in bodies if isinstance(it, ExternalBody)))

    def _bulk_route(self, bulk: _Bulk, way: Exit) -> Row:
        hops = "\n".join([str(bulk), *hops_text(way.next_hops, self.domain.families[0], self.style)])
        what, kind = f"externals\nof {self.style.short(bulk.router)}", "N" if bulk.kind is Kind.NSSA else "E"
        return Row((bulk.router,), (what, kind, str(way.cost), "", hops))
