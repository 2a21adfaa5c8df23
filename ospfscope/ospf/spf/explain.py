"""Why a router has the route that it has, or none: every LSA for a prefix, and what became of it."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.addresses import Prefix
from ospfscope.model.routes import Route, RouteType, covering
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.wire.bodies import PREFIX_NO_UNICAST, AdvertisedPrefix, ExternalBody, NetworkId
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

from . import external, inter_area
from .area import Area, Summary, prefixes_in
from .calculator import Calculator
from .externals import External
from .intra_area import Attachment
from .routes import BACKBONE, Refusal
from .table import RoutingTable


class RouteReason(NamedTuple):
    text: str
    rule: str  # the RFC's step


class Candidate(NamedTuple):
    kind: Kind  # of LSA
    router: int
    area: int | None
    metric: int
    lsa: Instance | None
    path: Route | None  # None if the LSA gives the router no path
    reason: RouteReason | None  # why it is not used; None if it is

    @property
    def forwarding_address(self) -> int:
        body = self.lsa.usable_body if self.lsa else None
        return body.forwarding_address if isinstance(body, ExternalBody) else 0


class Elsewhere(NamedTuple):
    """An announcement that the capture shows and the router does not hold."""

    kind: Kind
    router: int
    area: int | None
    reason: str


class WithdrawnPrefix(NamedTuple):
    prefix: Prefix
    lsa: Instance  # the flush, or the first instance without the prefix


class Explanation(NamedTuple):
    asked: Prefix
    prefix: Prefix  # the longest that holds what was asked and that any LSA has
    route: Route | None
    candidates: list[Candidate]  # those used first, then the others from best to worst
    elsewhere: list[Elsewhere]
    withdrawal: WithdrawnPrefix | None  # the latest, of a prefix that the router now lacks
    fallback: Route | None  # the shorter prefix that takes the traffic when there is no route

    @property
    def decided_by(self) -> RouteReason | None:
        """What put the route ahead of the next best path. None if it had no rival."""
        return next((it.reason for it in self.candidates if it.reason and it.path), None) if self.route else None


_REFUSAL_RULES = {
    Refusal.NO_UNICAST: "RFC 5340 A.4.1.1",
    Refusal.DOWN_BIT: "RFC 4576 4",
    Refusal.OWN_RANGE: "RFC 2328 16.2 (3)",
    Refusal.NOT_BACKBONE: "RFC 2328 16.2, RFC 3509",
    Refusal.FORWARDING_OUTSIDE_NSSA: "RFC 3101 2.5 (3)",
    Refusal.FORWARDING_IN_STUB: "RFC 3101 2.5 (3)",
    Refusal.NSSA_DEFAULT: "RFC 3101 2.5 (3)",
}
_STAGES = {Kind.SUMMARY: "RFC 2328 16.2", Kind.EXTERNAL: "RFC 2328 16.4", Kind.NSSA: "RFC 3101 2.5"}
_STAYS = "a Type 3 LSA stays in its area"
_INTRA_AREA_STAGE = "RFC 2328 16.1"


def explain(calculator: Calculator, table: RoutingTable, asked: Prefix) -> Explanation:
    known = (it for it in covering(asked) if _candidates(table, it) or any(_announcers(calculator, table, it)))
    longest = next(known, None)
    prefix = longest or asked
    route, candidates = table.route(prefix), _candidates(table, prefix)
    elsewhere = [] if candidates else list(_announcers(calculator, table, prefix))
    withdrawal = _withdrawal(calculator, table, asked, longest.length if longest else 0)
    return Explanation(asked, prefix, route, candidates, elsewhere, withdrawal, None if route else table.match(prefix))


def _candidates(table: RoutingTable, prefix: Prefix) -> list[Candidate]:
    best = table.route(prefix)
    return sorted(
        (it for stage in (_intra_area, _summaries, _externals) for it in stage(table, prefix, best)), key=_merit
    )


def _merit(candidate: Candidate) -> tuple[bool, bool, tuple[int, ...], int]:
    path = candidate.path
    rank = (path.type, path.type2_cost or 0, path.cost) if path else ()
    return candidate.reason is not None, path is None, rank, candidate.router


def _refused(kind: Kind, refusal: Refusal) -> RouteReason:
    return RouteReason(refusal.value, _REFUSAL_RULES.get(refusal) or _STAGES.get(kind, _INTRA_AREA_STAGE))


def _offers(area: Area, prefix: Prefix) -> Iterator[tuple[Vertex, AdvertisedPrefix]]:
    return ((vertex, it) for vertex, offers in area.prefixes.items() for it in offers if it.prefix == prefix)


def _intra_area_kind(area: Area, vertex: Vertex) -> Kind:
    if area.graph.version == 3:
        return Kind.INTRA_AREA_PREFIX
    return Kind.NETWORK if isinstance(vertex, NetworkId) else Kind.ROUTER


def _intra_area(table: RoutingTable, prefix: Prefix, best: Route | None) -> Iterator[Candidate]:
    for attachment in table.attachments.values():
        area = attachment.area
        for vertex, offer in _offers(area, prefix):
            kind, router = _intra_area_kind(area, vertex), area.advertiser(vertex)
            lsas = (lsa for lsa in area.view.lsas(kind) if lsa.advertising_router == router)
            lsa = next((lsa for lsa in lsas if prefix in prefixes_in(lsa)), None)
            path, reason = None, None
            if offer.options & PREFIX_NO_UNICAST:
                reason = _refused(kind, Refusal.NO_UNICAST)
            elif vertex not in attachment.hops or best is None:
                reason = _unseen(table, attachment, router) or _unreachable(attachment, vertex)
            else:
                cost = attachment.tree.distance[vertex] + offer.metric
                path = Route(prefix, RouteType.INTRA_AREA, cost, attachment.hops[vertex], area.id, (router,))
                reason = _beaten_within_as(path, best)
            yield Candidate(kind, router, area.id, offer.metric, lsa, path, reason)


def _unseen(table: RoutingTable, attachment: Attachment, originator: int) -> RouteReason | None:
    """Where the database has gaps, SPF may fail to reach a router that the real one reaches."""
    graph, rule = attachment.area.graph, "RFC 2328 16.1"
    if not attachment.area.view.gaps:
        return None
    if originator not in graph.routers:
        return RouteReason("its originator's router-LSA was not captured, so the path to it is unknown", rule)
    if table.router_id not in graph.routers:
        return RouteReason("the router's own router-LSA was not captured, so its paths are unknown", rule)
    return RouteReason("the captured LSAs give no path to its originator, but some are missing", rule)


def _unreachable(attachment: Attachment, vertex: Vertex) -> RouteReason:
    graph = attachment.area.graph
    if isinstance(vertex, int) and vertex in graph.routers and not graph.routers[vertex].in_family:
        return RouteReason("its originator's router-LSA lacks the V6 bit", "RFC 5340 4.8.1")
    what = "its network" if isinstance(vertex, NetworkId) else "its originator"
    return RouteReason(
        f"{what} is unreachable: no chain of links that both ends list leads there", "RFC 2328 16.1 (2b)"
    )


def _beaten_within_as(path: Route, best: Route) -> RouteReason | None:
    if path.type > best.type:
        return RouteReason("an intra-area path beats an inter-area one, whatever they cost", "RFC 2328 16.2 (6)")
    stage = _INTRA_AREA_STAGE if path.type is RouteType.INTRA_AREA else "RFC 2328 16.2 (7)"
    if path.cost > best.cost:
        is_shortened = best.area == BACKBONE and any(hop.area != BACKBONE for hop in best.next_hops)
        rule = "RFC 2328 16.3" if is_shortened and path.origins[0] in best.origins else stage
        return RouteReason(f"cost {best.cost} beats {path.cost}", rule)
    if path.origins[0] not in best.origins:
        return RouteReason(
            "of two networks with one prefix and cost, that with the higher ID counts", "RFC 2328 16.1 (4)"
        )
    return None


def _summaries(table: RoutingTable, prefix: Prefix, best: Route | None) -> Iterator[Candidate]:
    for area, attachment in table.attachments.items():
        for summary in attachment.area.summaries:
            if summary.destination == prefix:
                path, reason = _judge_summary(table, attachment, summary, best)
                yield Candidate(Kind.SUMMARY, summary.abr, area, summary.metric, summary.lsa, path, reason)


def _judge_summary(
    table: RoutingTable, attachment: Attachment, summary: Summary, best: Route | None
) -> tuple[Route | None, RouteReason | None]:
    if refusal := inter_area.summary_refusal(attachment, summary, table.ranges):
        if refusal is Refusal.ORIGIN_UNREACHABLE:
            return None, _unseen(table, attachment, summary.abr) or _refused(Kind.SUMMARY, refusal)
        return None, _refused(Kind.SUMMARY, refusal)
    path = inter_area.summary_path(attachment, summary)
    assert isinstance(path, Route)
    if best and attachment.area.id in table.summary_areas:
        return path, _beaten_within_as(path, best)
    improvable = best and not best.is_external and best.area == BACKBONE and best.next_hops
    if best and improvable and attachment in inter_area.transit_areas(table.attachments):
        return path, RouteReason(
            f"cost {best.cost} beats {path.cost}", "RFC 2328 16.3"
        ) if path.cost > best.cost else None
    return None, _refused(Kind.SUMMARY, Refusal.NOT_BACKBONE)


def _externals(table: RoutingTable, prefix: Prefix, best: Route | None) -> Iterator[Candidate]:
    found = [(each, external.external_path(table, each)) for each in table.externals_for(prefix)]
    lowest = min((external.rank(table, each, path) for each, path in found if isinstance(path, Route)), default=None)
    for each, path in found:
        kind = Kind.EXTERNAL if each.source.nssa is None else Kind.NSSA
        about = kind, each.source.asbr, each.source.nssa, each.body.metric, each.lsa
        if isinstance(path, Refusal):
            homes = table.attachments.values() if path is Refusal.ASBR_UNREACHABLE else ()
            unseen = next(filter(None, (_unseen(table, it, each.source.asbr) for it in homes)), None)
            yield Candidate(*about, None, unseen or _refused(kind, path))
        elif best and lowest:
            yield Candidate(*about, path, _beaten_outside(each, external.rank(table, each, path), lowest, best))


def _beaten_outside(lsa: External, own: external.Rank, lowest: external.Rank, best: Route) -> RouteReason | None:
    if not best.is_external:
        return RouteReason(f"an {best.type!s} path beats any external one", "RFC 2328 16.4 (6a)")
    if own.type > lowest.type:
        return RouteReason("an E1 or N1 route beats an E2 or N2 route, whatever they cost", "RFC 2328 16.4 (6b)")
    if own.type2_cost > lowest.type2_cost:
        return RouteReason(f"E2 metric {lowest.type2_cost} beats {own.type2_cost}", "RFC 2328 16.4 (6b)")
    if own.less_preferred > lowest.less_preferred:
        text = "an exit reached within a non-backbone area beats any other, unless RFC1583Compatibility is on"
        return RouteReason(text, "RFC 2328 16.4.1")
    if own.cost > lowest.cost:
        what = "cost" if own.type is RouteType.EXTERNAL_1 else "at equal E2 metrics, forward metric"
        return RouteReason(f"{what} {lowest.cost} beats {own.cost}", "RFC 2328 16.4 (6d)")
    is_twin = lsa.source.forwarding_address and lsa.source.forwarding_address == best.forwarding_address
    if lsa.source.asbr not in best.origins or (is_twin and lsa.source.nssa != best.area):
        text = "for one forwarding address, a Type 7 with the P bit comes first, then a Type 5, then the higher ID"
        return RouteReason(text, "RFC 3101 2.5 (6e)")
    return None


def _announcers(calculator: Calculator, table: RoutingTable, prefix: Prefix) -> Iterator[Elsewhere]:
    """Anywhere in the capture, each with why the router would not hold it."""
    cut_off = "it has not reached the router, which is cut off from its originator"
    if not table.database.complete:
        cut_off = "nothing shows that it has reached the router"
    for number in calculator.network.areas:
        area, inside = calculator.area(number, table.at), number in table.attachments
        for vertex, _ in _offers(area, prefix):
            reason = cut_off if inside else _unsummarised(area, vertex)
            yield Elsewhere(_intra_area_kind(area, vertex), area.advertiser(vertex), number, reason)
        for summary in area.summaries:
            if summary.destination == prefix:
                yield Elsewhere(Kind.SUMMARY, summary.abr, number, cut_off if inside else _STAYS)
        for each in area.type7.for_prefix(prefix):
            yield Elsewhere(Kind.NSSA, each.source.asbr, number, cut_off if inside else _untranslated(each))
    in_stub = bool(table.attachments) and all(it.kind is not AreaKind.NORMAL for it in table.attachments.values())
    for each in calculator.type5(table.at).for_prefix(prefix):
        reason = "Type 5 LSAs do not enter a stub area or NSSA" if in_stub else cut_off
        yield Elsewhere(Kind.EXTERNAL, each.source.asbr, None, reason)


def _unsummarised(area: Area, vertex: Vertex) -> str:
    if not area.graph.abrs:
        return "its area has no ABR"
    if not any(vertex in area.graph.tree(abr).distance for abr in area.graph.abrs):
        return "its originator is cut off from every ABR of its area"
    return "no ABR advertises it into the router's areas: look for a range, a filter, or a break in the backbone"


def _untranslated(type7: External) -> str:
    if not type7.body.propagate:
        return "its P bit is clear, so no ABR translates it"
    if not type7.body.forwarding_address:
        return "it has no forwarding address, so no ABR translates it"
    return "a Type 7 LSA stays in its NSSA, and the router has no translation of it"


def _withdrawal(calculator: Calculator, table: RoutingTable, asked: Prefix, shortest: int) -> WithdrawnPrefix | None:
    """The latest in the router's own scopes, of a prefix that holds what was asked and that it has no route for."""
    scopes = {view.history for view in table.database.views}
    for time, scope, before, after in reversed(calculator.network.history.changes):
        if before and time <= table.at and scope in scopes:
            for prefix in prefixes_in(before):
                is_gone = prefix.covers(asked) and (after.flushed or prefix not in prefixes_in(after))
                if is_gone and prefix.length >= shortest and table.route(prefix) is None:
                    return WithdrawnPrefix(prefix, after)
    return None
