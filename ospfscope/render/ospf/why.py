"""Why a router has its route to a prefix, or none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ospfscope.capture.model import Frame
from ospfscope.model.addresses import Prefix, address_text, dotted
from ospfscope.model.routes import Route
from ospfscope.ospf.domain import OspfDomain
from ospfscope.ospf.spf import RoutingTable
from ospfscope.ospf.spf.explain import Candidate, Elsewhere, Explanation, RouteReason, WithdrawnPrefix, explain
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.lsa import Kind, sequence_text
from ospfscope.render.json_values import evidence_json
from ospfscope.render.routes import Json, destination_text, gaps_text, route_json, table_json, via_text
from ospfscope.render.style import Style, clean, iso, unit_of
from ospfscope.render.terminal import paint, paragraph
from ospfscope.tuples import NamedTuple

_LSA_NAMES = {
    Kind.ROUTER: "router",
    Kind.NETWORK: "network",
    Kind.INTRA_AREA_PREFIX: "intra-area-prefix",
    Kind.SUMMARY: "summary",
    Kind.EXTERNAL: "external",
    Kind.NSSA: "nssa-external",
}
_LSA_WORDS = {Kind.SUMMARY: "Type 3", Kind.EXTERNAL: "Type 5", Kind.NSSA: "Type 7"}
_MARGIN = " " * 12


class Answer(NamedTuple):
    domain: OspfDomain
    table: RoutingTable
    explanation: Explanation


def answers_of(domains: Sequence[OspfDomain], router: int, at: float, asked: Prefix) -> list[Answer]:
    own = [it for it in domains if router in it.routers and asked.ip_version in it.families]
    tables = ((domain, domain.calculator.table(router, at)) for domain in own)
    return [Answer(it, table, explain(it.calculator, table, asked)) for it, table in tables]


def why_text(answers: Sequence[Answer], style: Style, width: int) -> Iterator[str]:
    for number, (domain, table, explanation) in enumerate(answers):
        if number:
            yield ""
        router, asked = style.router(table.router_id), destination_text(explanation.asked)
        title = f"{style.prose(domain.name)} route of {router} to {asked}"
        yield paint(f"{title} at {style.date_and_time(table.at)}", "bold")
        for sentence in _verdict(table, explanation, style):
            yield from paragraph(sentence, width, "  ")
        yield from gaps_text(table.gaps, style, width)
        for candidate in explanation.candidates:
            yield from ("", *_candidate_text(candidate, table.dialect.family, style, width))
        for other in explanation.elsewhere:
            yield from ("", f"  not held  {_lsa_text(other, style)}", *paragraph(other.reason, width, _MARGIN))


def _verdict(table: RoutingTable, explanation: Explanation, style: Style) -> Iterator[str]:
    asked, prefix, route, candidates, elsewhere, withdrawal, fallback = explanation
    if route:
        match = "Route" if prefix == asked else f"The longest match is {prefix}"
        yield f"{match}: {_path_text(route, style)}."
        yield _choice(explanation)
        if caveat := table.caveat(route):
            yield style.prose(caveat)
    elif prefix in table.ranges:
        yield f"No route: {prefix} is its own area range, and it discards what no route within the range covers."
    else:
        yield f"No {'' if table.complete else 'known '}route to {prefix}: {_lack(candidates, elsewhere)}."
        yield (
            f"Traffic follows {fallback.prefix}: {_path_text(fallback, style)}." if fallback else _nothing_covers(table)
        )
    if prefix in table.own_prefixes and route and route.next_hops:
        yield "It is also on one of the router's own interfaces, and a connected route beats OSPF's."
    if withdrawal:
        lsa = withdrawal.lsa
        what = f"its Type 3 LSA for {withdrawal.prefix}" if lsa.kind is Kind.SUMMARY else withdrawal.prefix
        where = f"{style.clock(lsa.time, exact=True)} ({_place_text(lsa.frame)})"
        yield f"{style.short(lsa.advertising_router)} withdrew {what} at {where}."


def _nothing_covers(table: RoutingTable) -> str:
    return f"No {'' if table.complete else 'known '}shorter prefix or default route covers it."


def _choice(explanation: Explanation) -> str:
    used = sum(candidate.reason is None for candidate in explanation.candidates)
    tie = f"{used} LSAs give equally good paths, and all are used." if used > 1 else ""
    if reason := explanation.decided_by:
        return f"{tie} Ahead of the next best because {_reason_text(reason)}.".lstrip()
    return tie or "No other LSA gives it a path."


def _lack(candidates: list[Candidate], elsewhere: list[Elsewhere]) -> str:
    reasons = list(dict.fromkeys(candidate.reason for candidate in candidates if candidate.reason))
    if len(candidates) == 1 and reasons:
        return f"it has an LSA, but {_reason_text(reasons[0])}"
    if candidates:
        return f"it has {len(candidates)} LSAs, and can use none of them"
    return "it is advertised, but the router has no LSA for it" if elsewhere else "no captured LSA advertises it"


def _reason_text(reason: RouteReason) -> str:
    return f"{reason.text} ({reason.rule})"


def _path_text(route: Route, style: Style) -> str:
    cost = (
        f"cost {route.cost}" if route.type2_cost is None else f"metric {route.type2_cost}, forward metric {route.cost}"
    )
    kind = f"NSSA {route.type!s}" if route.is_nssa else str(route.type)
    return f"{kind}, {cost}, {via_text(route, style)}"


def _lsa_text(lsa: Candidate | Elsewhere, style: Style) -> str:
    where = "" if lsa.area is None else f" in area {dotted(lsa.area)}"
    return f"{_LSA_WORDS.get(lsa.kind) or _LSA_NAMES[lsa.kind]} LSA from {style.router(lsa.router)}{where}"


def _candidate_text(candidate: Candidate, family: int, style: Style, width: int) -> Iterator[str]:
    status = _status(candidate)
    facts = [_lsa_text(candidate, style), f"metric {candidate.metric}"]
    if address := candidate.forwarding_address:
        facts.append(f"forwarding address {address_text(address, family)}")
    if lsa := candidate.lsa:
        facts.append(_place_text(lsa.frame))
    first, *rest = paragraph(", ".join(facts), width, _MARGIN)
    look = {"used": "green", "beaten": "dim", "unusable": "yellow"}[status]
    yield from (f"  {paint(status.ljust(8), look)}  {first.lstrip()}", *rest)
    if candidate.path:
        yield from paragraph(_path_text(candidate.path, style), width, _MARGIN)
    if candidate.reason:
        yield from paragraph(_reason_text(candidate.reason), width, _MARGIN)


def _place_text(frame: Frame) -> str:
    return f"{clean(frame.file)} {unit_of(frame)} {frame.number}"


def _status(candidate: Candidate) -> str:
    return "used" if candidate.reason is None else "beaten" if candidate.path else "unusable"


def why_json(answers: Sequence[Answer], at: float, style: Style) -> Json:
    return {"at": iso(at), "routers": [_answer_json(answer, style) for answer in answers]}


def _answer_json(answer: Answer, style: Style) -> Json:
    domain, table, explanation = answer
    asked, prefix, route, candidates, elsewhere, withdrawal, fallback = explanation
    return table_json(domain, domain.table(table.router_id, table.at), style) | {
        "asked": str(asked),
        "prefix": str(prefix),
        "route": route and route_json(route),
        "decided_by": _reason_json(explanation.decided_by),
        "candidates": [_candidate_json(candidate, prefix.ip_version) for candidate in candidates],
        "not_held": [_lsa_json(other) | {"reason": other.reason} for other in elsewhere],
        "withdrawn": withdrawal and _withdrawal_json(withdrawal),
        "fallback": fallback and route_json(fallback),
    }


def _reason_json(reason: RouteReason | None) -> Json | None:
    return reason._asdict() if reason else None


def _lsa_json(lsa: Candidate | Elsewhere) -> Json:
    area = None if lsa.area is None else dotted(lsa.area)
    return {"lsa": _LSA_NAMES[lsa.kind], "advertising_router": dotted(lsa.router), "area": area}


def _candidate_json(candidate: Candidate, family: int) -> Json:
    lsa, address = candidate.lsa, candidate.forwarding_address
    return _lsa_json(candidate) | {
        "metric": candidate.metric,
        "forwarding_address": address_text(address, family) if address else None,
        "sequence": sequence_text(lsa.sequence) if lsa and Lacks.SEQUENCE not in lsa.lacks else None,
        "evidence": [evidence_json(lsa.frame)] if lsa else [],
        "status": _status(candidate),
        "path": candidate.path and route_json(candidate.path),
        "reason": _reason_json(candidate.reason),
    }


def _withdrawal_json(withdrawal: WithdrawnPrefix) -> Json:
    prefix, lsa = withdrawal
    return {
        "prefix": str(prefix),
        "advertising_router": dotted(lsa.advertising_router),
        "time": iso(lsa.time),
        "evidence": [evidence_json(lsa.frame)],
    }
