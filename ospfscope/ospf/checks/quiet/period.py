"""The network in one settled period: what is alive, whose tables can be trusted, and how to report a fault."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice

from ospfscope.capture.model import Frame, TextLine
from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import EVIDENCE_KEPT, Confidence, Finding, Rule, Severity
from ospfscope.ospf.checks.context import CheckContext
from ospfscope.ospf.intake.traffic import Segment
from ospfscope.ospf.replay.database import AreaKind, ScopeView
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.records import Interface, hello_of
from ospfscope.ospf.spf import ExternalSource, RoutingTable
from ospfscope.ospf.wire.bodies import LS_INFINITY, ExternalBody
from ospfscope.ospf.wire.packets import PacketType
from ospfscope.tuples import NamedTuple

from .borders import Border
from .limits import NOT_CHECKED
from .partitions import Partition, grouped, live_partitions
from .spans import QuietSpan

_PREFIXES_KEPT = 100
_VALUES_KEPT = 20


class Fault(NamedTuple):
    key: Hashable  # the same in each period in which the same fault holds
    finding: Finding
    touches: frozenset[int]  # the routers that it bears on, for matching causes with effects
    after: tuple[Rule, ...]  # kinds of fault that explain it, if one touches the same routers; the likeliest first


class Representative(NamedTuple):
    """Routers that reach the same things, and one of them whose table stands for all."""

    router: int
    routers: list[int]


class QuietPeriod:
    def __init__(self, context: CheckContext, span: QuietSpan) -> None:
        self.network = context.network
        self.calculator = context.calculator
        self.thresholds = context.thresholds
        self.span = span
        self.at = span.at
        self.census = context.calculator.census
        self.partitions = list(live_partitions(context.calculator, span.at))
        self.partitions_of: dict[int, list[Partition]] = {}  # has every router that is known to be alive
        for partition in self.partitions:
            for router in partition.routers:
                self.partitions_of.setdefault(router, []).append(partition)
        self._tables: dict[int, RoutingTable] = {}

    # Who is there

    @cached_property
    def whole_partitions(self) -> list[Partition]:
        return [partition for partition in self.partitions if partition.complete]

    @cached_property
    def realms(self) -> list[list[Partition]]:
        """Pieces that routers join. Nothing shows that two realms belong to one network."""
        return grouped(self.partitions, lambda partition: partition.routers)

    def realm(self, router: int) -> list[Partition]:
        return self._realm_of[self.partitions_of[router][0]] if router in self.partitions_of else []

    def partition(self, router: int, area: int) -> Partition | None:
        return next((partition for partition in self.partitions_of.get(router, ()) if partition.area.id == area), None)

    @cached_property
    def speakers(self) -> dict[Segment, list[Interface]]:
        """The interfaces that are sending Hellos, on links that they surely share."""
        found: defaultdict[Segment, list[Interface]] = defaultdict(list)
        for interface in self.network.interfaces:
            hello = interface.hello_at(self.at)
            if hello and self.at - hello.time < hello_of(hello).dead_interval and interface.segment.link.certain:
                found[interface.segment].append(interface)
        return dict(found)

    # Tables

    def table(self, router: int) -> RoutingTable:
        if router not in self._tables:
            self._tables[router] = self.calculator.table(router, self.at)
        return self._tables[router]

    @cached_property
    def borders(self) -> dict[int, Border]:
        abrs = sorted({router for partition in self.partitions for router in partition.abrs})
        return {abr: Border(self.table(abr), self.network.coverage.pasts) for abr in abrs if self._has_whole_areas(abr)}

    def knows_table(self, router: int) -> bool:
        """Whether a route that its calculated table lacks is missing from the real one too."""
        if router in self.borders:
            return not self.borders[router].hides_an_area and self.table(router).complete
        partitions = self.partitions_of.get(router, [])
        is_abr = any(partition.graph.routers[router].is_abr for partition in partitions)
        return not is_abr and self._has_whole_areas(router) and self.table(router).complete

    def interior(self, partition: Partition) -> list[int]:
        """Its routers that are in no other area."""
        return [
            it
            for it in partition.routers
            if len(self.partitions_of[it]) == 1 and not partition.graph.routers[it].is_abr
        ]

    @cached_property
    def representatives(self) -> list[Representative]:
        """One for the inside of each piece, and one for each router that is in several."""
        found = [
            Representative(router, [router])
            for router, partitions in sorted(self.partitions_of.items())
            if len(partitions) > 1
        ]
        for partition in self.partitions:
            if inside := self.interior(partition):
                found.append(Representative(min(inside, key=lambda it: partition.graph.routers[it].is_asbr), inside))
        return [representative for representative in found if self.knows_table(representative.router)]

    # Externals

    def view_of(self, source: ExternalSource, router: int) -> ScopeView | None:
        """Where that router would hold the source's LSAs."""
        database = self.table(router).database
        if source.nssa is None:
            return database.external
        return database.areas[source.nssa] if database.area_kinds.get(source.nssa) is AreaKind.NSSA else None

    def externals(self, source: ExternalSource, router: int) -> Iterator[tuple[Instance, ExternalBody]]:
        """Those of one source that the router holds, and that have settled."""
        view = self.view_of(source, router)
        for lsa in filter(None, map(view.held, self.census.by_source[source])) if view else ():
            body = lsa.usable_body
            fits = isinstance(body, ExternalBody) and body.forwarding_address == source.forwarding_address
            if isinstance(body, ExternalBody) and fits and body.metric < LS_INFINITY and self.has_settled(lsa):
                yield lsa, body

    def has_settled(self, lsa: Instance) -> bool:
        return lsa.changed <= max(self.span.start, self.at - self.thresholds.settle_seconds)

    # Reporting

    def fault(
        self,
        rule: Rule,
        severity: Severity,
        summary: str,
        detail: str,
        routers: Iterable[int],
        evidence: Iterable[Instance | Frame | None],
        *,
        key: Hashable = None,
        area: int | None = None,
        link: str | None = None,
        values: Mapping[str, str | int | float] | None = None,
        prefixes: Iterable[Prefix] = (),
        effect: str = "",
        fix: str = "",
        next_step: str = "",
        confidence: Confidence = Confidence.CERTAIN,
        suspects: Iterable[int] = (),
        touches: Iterable[int] = (),
        after: tuple[Rule, ...] = (),
    ) -> Fault:
        """`key` tells it from others of its rule and area. The rest is as in Finding and Fault."""
        routers, suspects = list(routers), sorted(suspects)
        proof = islice((it for it in evidence if it is not None), EVIDENCE_KEPT)
        finding = Finding(
            rule,
            severity,
            summary,
            detail,
            tuple(routers),
            self.span.start,
            self.span.end,
            self.span.is_last,
            [it if isinstance(it, Frame) else frame_with_body(it) for it in proof],
            confidence=confidence,
            link=link,
            area=area,
            values=dict(islice((values or {}).items(), _VALUES_KEPT)),
            prefixes=tuple(map(str, sorted(set(prefixes))[:_PREFIXES_KEPT])),
            effect=effect,
            fix=fix,
            next_step=next_step,
            suspects=frozenset(suspects),
        )
        return Fault((rule.code, area, key), finding, frozenset({*routers, *suspects, *touches}), after)

    def advice(
        self,
        rule: Rule,
        summary: str,
        detail: str,
        routers: Iterable[int],
        evidence: Iterable[Instance | None],
        values: Mapping[str, str | int] | None = None,
    ) -> Fault:
        """All that one rule of design advice has to say."""
        return self.fault(rule, Severity.INFO, summary, detail, islice(routers, _VALUES_KEPT), evidence, values=values)

    def bounded(self, search: str, left_out: str) -> Fault:
        summary = f"the search for {search} was cut short, as the network is large"
        proof, fix = (
            self.partitions[0].lsas_of(self.partitions[0].routers[0]),
            "follow any path in doubt with the path command",
        )
        return self.fault(
            NOT_CHECKED, Severity.INFO, summary, f"It follows no {left_out}.", (), proof, key=search, fix=fix
        )

    def _has_whole_areas(self, router: int) -> bool:
        partitions = {partition.area.id: partition for partition in self.partitions_of.get(router, ())}
        areas = self.network.areas_of(router, self.at)
        return bool(partitions) and all(area in partitions and partitions[area].complete for area in areas)

    @cached_property
    def _realm_of(self) -> dict[Partition, list[Partition]]:
        return {partition: realm for realm in self.realms for partition in realm}


def frame_with_body(lsa: Instance) -> Frame:
    """The first update or listing that had it, which shows more than a DBD's header does."""
    updates = (seen.frame for seen in lsa.sightings if seen.header.type is PacketType.UPDATE)
    listed = (seen.frame for seen in lsa.sightings if isinstance(seen.frame, TextLine))
    return next(updates, None) or next(listed, lsa.frame)
