"""What each single failure would do, as text and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from ospfscope.diagnose.risks import (
    WORST,
    Element,
    ElementKind,
    LostPrefixes,
    MovedPath,
    Risk,
    RiskFigure,
    Survey,
    Wire,
    WireLoad,
)
from ospfscope.model.routers import area_text, mention, mentions, router_text
from ospfscope.model.words import capitalized, counted, joined, some_prefixes, some_routers

from .csv_text import Sheet
from .json_values import gap_json, router_ids
from .routes import DISCLAIMER, gaps_text
from .style import Style, iso
from .suggestions import suggestion
from .terminal import labelled, paint, paragraph

RISKS_SHEET = Sheet(
    "failures",
    "domain complete rank kind routers subnets areas cut_off_count cut_off certain prefixes_lost routes_lost "
    "lost_prefixes paths.moved paths.lost_leg paths.last_leg busiest_links gaining_links bounded",
)

_NOUNS = {ElementKind.LINK: "link", ElementKind.LAN: "LAN", ElementKind.ROUTER: "router"}
_LOSSES_SHOWN = 2
_BOUNDS = {
    RiskFigure.LOST_PREFIXES: "For {some}, only the prefixes that nobody is left to announce are counted as lost.",
    RiskFigure.PATHS: "For {some}, paths are not counted.",
    RiskFigure.PATHS_BETWEEN_AREAS: "Paths are counted within each area, and not between areas.",
    RiskFigure.BUSIEST_LINKS: "For {some}, the busiest links are not calculated.",
}


def element_text(element: Element) -> str:
    """As "link A - B (192.0.2.0/30)", with mentions."""
    subnet = str(element.subnets[0]) if element.subnets else ""
    if element.kind is ElementKind.LAN:
        members = some_routers(element.routers)
        return f"LAN {subnet} ({members})" if subnet else f"LAN of {members}"
    ends = f"{_NOUNS[element.kind]} {' - '.join(mentions(element.routers))}"
    return f"{ends} ({subnet})" if subnet else ends


def what_if_arguments(element: Element) -> list[str]:
    """For `routes` and `path`. Empty for one of several parallel links that nothing tells apart."""
    if element.what_if is None:
        return []
    words = [word for router in element.what_if.failed_routers for word in ("--fail-router", router_text(router))]
    for routers, prefix in element.what_if.failed_links:
        words += "--fail-link", ",".join(router_ids(routers)) if routers else str(prefix)
    return words


def consequences(risk: Risk, complete: bool) -> list[tuple[str, str]]:
    """Labels and phrases, with mentions. `complete` is whether the database is."""
    rows = [("Cut off", _cut_off_text(risk, complete)), ("Lost", _losses_text(risk, complete))]
    if risk.paths and any(risk.paths):
        rows.append(("Paths", _paths_text(risk)))
    if risk.rerouting and risk.rerouting.gaining:
        busiest, gaining = risk.rerouting.busiest[0], risk.rerouting.gaining[0]
        rows.append(("Busiest", _load_text(busiest)))
        if gaining.wire is not busiest.wire:
            rows.append(("Gains", _load_text(gaining)))
    return [row for row in rows if row[1]]


def _cut_off_text(risk: Risk, complete: bool) -> str:
    if not risk.cut_off:
        return "nobody" if complete else "nobody that the input shows"
    names = joined(mentions(risk.cut_off), 3)
    text = f"{len(risk.cut_off):,} routers: {names}" if len(risk.cut_off) > 1 else names
    return text if risk.certain else f"perhaps {text}, unless there is a path that the input does not show"


def _losses_text(risk: Risk, complete: bool) -> str:
    if not risk.losses:
        return "" if risk.all_losses else "not calculated"
    telling = sorted(risk.losses, key=lambda loss: -len(loss.prefixes) * loss.router_count)
    parts = [_loss_text(loss) for loss in telling[:_LOSSES_SHOWN]]
    if rest := sum(len(loss.prefixes) for loss in telling[_LOSSES_SHOWN:]):
        parts.append(f"{rest:,} more at other routers")
    if not risk.all_losses:
        parts.append("perhaps more")
    text = "; ".join(parts)
    return text if complete else f"probably {text}"


def _loss_text(loss: LostPrefixes) -> str:
    who = joined(mentions(loss.routers)) if loss.router_count <= 2 else counted(loss.router_count, "router")
    if sum(not prefix.length for prefix in loss.prefixes) > 1:  # of IPv4 and IPv6, which one phrase stands for
        return f"{joined(loss.prefixes, 2)} at {who}"
    return f"{some_prefixes(loss.prefixes)} at {who}"


def _paths_text(risk: Risk) -> str:
    assert risk.paths
    moved, lost_leg, last_leg = risk.paths
    parts = []
    if moved:
        parts.append(f"{moved:,} {'moves' if moved == 1 else 'move'}")
        for source, destination, before, after in risk.rerouting.moved[:1] if risk.rerouting else ():
            parts[-1] += f", such as {mention(source)} to {mention(destination)} (cost {after:,}, from {before:,})"
    for count, outcome in (last_leg, "down to one next hop"), (lost_leg - last_leg, "left with fewer next hops"):
        if count:
            parts.append(f"{counted(count, 'equal-cost path')} {'is' if count == 1 else 'are'} {outcome}")
    return "; ".join(parts)


def _load_text(load: WireLoad) -> str:
    before, after = _number(load.before), _number(load.after)
    change = "as before" if before == after else f"from {before}"
    return f"{_wire_text(load.wire)}: {after} {'path' if after == '1' else 'paths'}, {change}"


def _number(load: float) -> str:
    return f"{load:,.0f}" if load >= 100 else f"{load:.1f}".removesuffix(".0")


def _wire_text(wire: Wire) -> str:
    element = wire.element
    if wire.port_of is None:
        return element_text(element)
    lan = f"LAN {element.subnets[0]}" if element.subnets else f"the {element_text(element)}"
    return f"{mention(wire.port_of)} on {lan}"


def risks_text(survey: Survey, style: Style, width: int, asked_with: Sequence[str] = ()) -> Iterator[str]:
    """`asked_with` has the options that a suggested command needs, to mean the same instant."""
    risks = survey.risks
    yield paint(f"{style.prose(survey.domain.name)} single failures at {style.date_and_time(survey.at)}", "bold")
    yield from paragraph(_summary(survey), width)
    yield from gaps_text(survey.gaps, style, width)
    for rank, risk in enumerate(risks[:WORST], 1):
        look = "red" if risk.harm and risk.certain else "yellow" if risk.harm or risk.other_routes_lost else "bold"
        yield ""
        yield from paragraph(style.prose(capitalized(element_text(risk.element))), width, f"{rank:>2}  ", look=look)
        for label, text in consequences(risk, not survey.gaps):
            yield from labelled(label, style.prose(text), width, "    ")
    if not risks:
        return
    yield ""
    yield from paragraph(f"A path leads from one router to another, one way. {DISCLAIMER}", width, look="dim")
    if bounds := " ".join(_bound_text(figure, survey) for figure in survey.bounds):
        yield from labelled("Bounded", f"{bounds} Who is cut off is never bounded.", width, "")
    if words := what_if_arguments(risks[0].element):
        yield from suggestion(style, width, "Routes", "routes", *asked_with, *words, indent="")
    if len(risks) > WORST:
        yield from suggestion(style, width, "All", "risks", *asked_with, "--format", "csv", indent="")


def _summary(survey: Survey) -> str:
    risks = survey.risks
    if not risks:
        return "No router or link is known at that time."
    kinds = Counter(risk.element.kind for risk in risks)
    tried = joined(counted(kinds[kind], noun) for kind, noun in _NOUNS.items() if kinds[kind])
    cutting = sum(bool(risk.cut_off) and risk.certain for risk in risks)
    doubtful = sum(bool(risk.cut_off) and not risk.certain for risk in risks)
    losing = sum(bool(risk.other_routes_lost) and not risk.cut_off for risk in risks)
    parts = [f"{cutting:,} would cut routers off"] if cutting else []
    if doubtful:
        parts.append(f"{doubtful:,} {'more may' if cutting else 'may cut routers off'}")
    parts = parts or ["none would cut a router off"]
    if losing:
        parts.append(f"{losing:,} {'more ' if cutting or doubtful else ''}would lose routes")
    limit = ", as far as the input shows the network" if survey.gaps else ""
    shown = f" The worst {WORST} follow." if len(risks) > WORST else ""
    return f"Of {tried}, {joined(parts)}{limit}.{shown}"


def _bound_text(figure: RiskFigure, survey: Survey) -> str:
    count, total = survey.bounds[figure], len(survey.risks)
    return _BOUNDS[figure].format(some="all failures" if count == total else f"{count:,} of the {total:,} failures")


def risks_json(surveys: Sequence[Survey], at: float) -> dict[str, object]:
    return {
        "at": iso(at),
        "complete": not any(survey.gaps for survey in surveys),
        "domains": [_domain_json(survey) for survey in surveys],
        "failures": chain.from_iterable(map(failures_json, surveys)),
    }


def _domain_json(survey: Survey) -> dict[str, object]:
    return {
        "domain": survey.domain.name,
        "version": survey.domain.version,
        "complete": not survey.gaps,
        "gaps": list(map(gap_json, survey.gaps)),
        "bounded": [
            {"figure": figure.value, "failures": count, "what": _bound_text(figure, survey)}
            for figure, count in survey.bounds.items()
        ],
        "busiest_links": list(map(_load_json, survey.busiest)),
    }


def failures_json(survey: Survey) -> Iterator[dict[str, Any]]:
    for rank, risk in enumerate(survey.risks, 1):
        element, rerouting = risk.element, risk.rerouting
        lacks = {
            RiskFigure.LOST_PREFIXES: not risk.all_losses,
            RiskFigure.PATHS: risk.paths is None,
            RiskFigure.BUSIEST_LINKS: rerouting is None,
        }
        yield {
            "domain": survey.domain.name,
            "complete": not survey.gaps,
            "rank": rank,
            "kind": element.kind.value,
            "routers": router_ids(element.routers),
            "subnets": list(map(str, element.subnets)),
            "areas": list(map(area_text, element.areas)),
            "cut_off": router_ids(risk.cut_off),
            "cut_off_count": len(risk.cut_off),
            "certain": risk.certain,
            "prefixes_lost": sum(len(loss.prefixes) for loss in risk.losses),
            "routes_lost": risk.routes_lost,
            "lost_prefixes": list(map(str, risk.prefixes)),
            "losses": list(map(_loss_json, risk.losses)),
            "paths": risk.paths and risk.paths._asdict(),
            "moved_paths": rerouting and list(map(_path_json, rerouting.moved)),
            "busiest_links": rerouting and list(map(_load_json, rerouting.busiest)),
            "gaining_links": rerouting and list(map(_load_json, rerouting.gaining)),
            "bounded": [figure.value for figure in survey.bounds if lacks.get(figure, True)],
            "what_if": what_if_arguments(element),
        }


def _loss_json(loss: LostPrefixes) -> dict[str, object]:
    prefixes = list(map(str, loss.prefixes))
    return {"prefixes": prefixes, "router_count": loss.router_count, "routers": router_ids(loss.routers)}


def _path_json(path: MovedPath) -> dict[str, object]:
    return path._asdict() | {"source": router_text(path.source), "destination": router_text(path.destination)}


def _load_json(load: WireLoad) -> dict[str, object]:
    element, port_of = load.wire.element, load.wire.port_of
    return {
        "kind": element.kind.value,
        "routers": router_ids(element.routers if port_of is None else [port_of]),
        "subnet": str(element.subnets[0]) if element.subnets else None,
        "paths_before": load.before,
        "paths_after": load.after,
    }
