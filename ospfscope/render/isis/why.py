"""Why an IS-IS router has its route to a prefix, or none."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ospfscope.isis.domain import IsisDomain
from ospfscope.isis.spf.explain import Contender, Ground, RouteStory, explain
from ospfscope.isis.tables import SharedTable
from ospfscope.isis.wire.ids import lsp_text, router_of
from ospfscope.model.addresses import Prefix
from ospfscope.model.routers import area_text, level_area, router_text
from ospfscope.model.routes import Route
from ospfscope.render.json_values import evidence_json
from ospfscope.render.routes import Json, destination_text, gaps_text, route_json, table_json, via_text
from ospfscope.render.style import Style, clean, iso, unit_of
from ospfscope.render.terminal import paint, paragraph
from ospfscope.tuples import NamedTuple

_MARGIN = " " * 12
_NOT_HELD = "that LSP does not reach this router"


class IsisAnswer(NamedTuple):
    domain: IsisDomain
    table: SharedTable
    story: RouteStory


def answers_of(domains: Sequence[IsisDomain], router: int, at: float, asked: Prefix) -> list[IsisAnswer]:
    tables = ((domain, domain.table(router, at)) for domain in domains if router in domain.routers)
    return [IsisAnswer(domain, table, explain(table.own, asked)) for domain, table in tables]


def why_text(answers: Sequence[IsisAnswer], style: Style, width: int) -> Iterator[str]:
    for number, (domain, table, story) in enumerate(answers):
        if number:
            yield ""
        title = (
            f"{style.prose(domain.name)} route of {style.router(table.router_id)} to {destination_text(story.asked)}"
        )
        yield paint(f"{title} at {style.date_and_time(table.own.at)}", "bold")
        for sentence in _verdict(story, style):
            yield from paragraph(sentence, width, "  ")
        yield from gaps_text(table.gaps, style, width)
        for contender in story.contenders:
            yield from ("", *_contender_text(contender, style, width))
        for level, router in story.elsewhere:
            yield from ("", f"  not held  level-{level} LSP of {style.router(router)}", f"{_MARGIN}{_NOT_HELD}")


def _verdict(story: RouteStory, style: Style) -> Iterator[str]:
    asked, prefix, route, contenders, elsewhere, withdrawal, fallback = story
    if route:
        yield f"{'Route' if prefix == asked else f'The longest match is {prefix}'}: {_path_text(route, style)}."
        if (used := sum(it.ground is None for it in contenders)) > 1:
            yield f"{used} announcements give equally good paths, and all are used."
        if story.decided_by:
            yield f"Ahead of the next best because {_ground_text(story.decided_by)}."
    else:
        grounds = {it.ground for it in contenders if it.ground}
        lack = "it is announced, but in no LSP that this router holds" if elsewhere else "no known LSP announces it"
        if grounds:
            lack = (
                f"it is announced, but {_ground_text(grounds.pop())}"
                if len(grounds) == 1
                else "no announcement of it can be used"
            )
        yield f"No route to {prefix}: {lack}."
        yield (
            f"Traffic follows {fallback.prefix}: {_path_text(fallback, style)}."
            if fallback
            else "No shorter prefix or default route covers it."
        )
    if withdrawal:
        lost, change = withdrawal
        name, when, frame = (
            style.short(router_of(change.node)),
            style.clock(change.time, exact=True),
            change.instance.frame,
        )
        where = f"({clean(frame.file)} {unit_of(frame)} {frame.number})"
        yield (
            f"The LSP of {name} with {lost} expired at {when}."
            if change.expired
            else f"{name} withdrew {lost} at {when} {where}."
        )


def _ground_text(ground: Ground) -> str:
    return f"{ground.text} ({ground.rule})"


def _path_text(route: Route, style: Style) -> str:
    return f"{route.type!s}, cost {route.cost}, {via_text(route, style)}"


def _status(contender: Contender) -> str:
    return "used" if contender.ground is None else "beaten" if contender.path else "unusable"


def _contender_text(contender: Contender, style: Style, width: int) -> Iterator[str]:
    offer, lsp, path, ground = contender
    facts = [f"level-{offer.level} LSP {lsp_text(lsp.id, style.short) if lsp else 'of ' + style.short(offer.router)}"]
    facts.append("attached bit" if offer.by_attached_bit else f"metric {offer.entry.metric}")
    if lsp:
        facts.append(f"{clean(lsp.frame.file)} {unit_of(lsp.frame)} {lsp.frame.number}")
    first, *rest = paragraph(", ".join(facts), width, _MARGIN)
    status = _status(contender)
    look = {"used": "green", "beaten": "dim", "unusable": "yellow"}[status]
    yield from (f"  {paint(status.ljust(8), look)}  {first.lstrip()}", *rest)
    if path:
        yield from paragraph(_path_text(path, style), width, _MARGIN)
    if ground:
        yield from paragraph(_ground_text(ground), width, _MARGIN)


def why_json(answers: Sequence[IsisAnswer], at: float, style: Style) -> Json:
    return {
        "at": iso(at),
        "routers": [table_json(domain, table, style) | _story_json(story) for domain, table, story in answers],
    }


def _source_json(level: int, router: int) -> Json:
    return {"lsa": "lsp", "advertising_router": router_text(router), "area": area_text(level_area(level))}


def _story_json(story: RouteStory) -> Json:
    withdrawn = None
    if story.withdrawal:
        prefix, change = story.withdrawal
        withdrawn = {
            "prefix": str(prefix),
            "advertising_router": router_text(router_of(change.node)),
            "time": iso(change.time),
            "evidence": [evidence_json(change.instance.frame)],
        }
    return {
        "asked": str(story.asked),
        "prefix": str(story.prefix),
        "route": story.route and route_json(story.route),
        "decided_by": story.decided_by and story.decided_by._asdict(),
        "candidates": list(map(_contender_json, story.contenders)),
        "not_held": [_source_json(*source) | {"reason": _NOT_HELD} for source in story.elsewhere],
        "withdrawn": withdrawn,
        "fallback": story.fallback and route_json(story.fallback),
    }


def _contender_json(contender: Contender) -> Json:
    offer, lsp, path, ground = contender
    return _source_json(offer.level, offer.router) | {
        "metric": offer.entry.metric,
        "attached_bit": offer.by_attached_bit,
        "forwarding_address": None,
        "sequence": lsp and f"{lsp.sequence:#010x}",
        "evidence": [evidence_json(lsp.frame)] if lsp else [],
        "status": _status(contender),
        "path": path and route_json(path),
        "reason": ground and ground._asdict(),
    }
