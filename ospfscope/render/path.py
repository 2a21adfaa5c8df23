"""A path through the routers' tables, there and back."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice

from ospfscope.diagnose.journey import Journey
from ospfscope.model.domain import Domain
from ospfscope.model.forwarding import Action, Step, Trace
from ospfscope.model.routers import router_text
from ospfscope.model.what_if import WhatIf
from ospfscope.model.words import joined
from ospfscope.render.json_values import gap_json
from ospfscope.tuples import NamedTuple

from .routes import (
    DISCLAIMER,
    Json,
    cost_text,
    destination_text,
    gaps_text,
    hops_text,
    route_json,
    type_code,
    what_if_json,
    what_if_text,
)
from .style import Style, iso
from .terminal import labelled, paint, paragraph, table

_BRANCHES_IN_TEXT = 8
_BRANCHES_IN_JSON = 64


class DomainJourney(NamedTuple):
    domain: Domain
    journey: Journey
    what_if: WhatIf
    actual: Journey | None  # without the what-if, if there is one


def path_text(journeys: Sequence[DomainJourney], at: float, style: Style, width: int) -> Iterator[str]:
    for domain, journey, what_if, _ in journeys:
        target = destination_text(journey.there.destination)
        if journey.target is not None and (name := style.short(journey.target)) != target:
            target = f"{name} ({target})"
        title = f"{style.prose(domain.name)} path from {style.short(journey.source)} to {target}"
        yield from paragraph(f"{title} at {style.date_and_time(at)}", width, "", "  ", "bold")
        yield from what_if_text(what_if, style, width)
        yield from _trace_text(journey.there, [journey.source], style, width)
        yield ""
        yield from _return_text(journey, style, width)
        for router, caveat in journey.caveats:
            yield from paragraph(style.prose(f"At {style.short(router)}: {caveat}"), width)
        if journey.incomplete:
            names = joined(style.short(own.router_id) for own in journey.incomplete)
            text = f"The path may be wrong, because the input does not show the whole table of {names}."
            yield from ("", *paragraph(text, width))
            yield from gaps_text(dict.fromkeys(gap for own in journey.incomplete for gap in own.gaps), style, width)
        yield ""
    yield from paragraph(DISCLAIMER, width, look="dim")
    for domain, journey, _, actual in journeys:
        if actual:
            text, look = _supposed_verdict(journey, actual, style)
            text = f"{style.prose(domain.name)}: {text}" if len(journeys) > 1 else text
            yield from ("", *(paint(line, look) for line in labelled("Verdict", text, width, "")))


def _supposed_verdict(journey: Journey, actual: Journey, style: Style) -> tuple[str, str]:
    old, new = (sorted(_branches(it.there, [it.source], _BRANCHES_IN_JSON)) for it in (actual, journey))
    was = f"As captured it takes {' > '.join(map(style.short, old[0]))}"
    was += "." if len(old) == 1 else ", among other equal-cost paths."
    if not journey.there.arrives:
        return ("The traffic would no longer arrive." if actual.there.arrives else "It still would not arrive."), "red"
    if actual.back and actual.back.arrives and not (journey.back and journey.back.arrives):
        return "The traffic would arrive, but the replies would not.", "red"
    if not actual.there.arrives:
        return "The traffic would arrive, which as captured it does not.", "green"
    if old == new:
        return "The traffic would pass the same routers.", "green"
    how = "fewer paths" if all(branch in old for branch in new) else "another way"
    return f"The traffic would still arrive, by {how}. {was}", "yellow"


def _return_text(journey: Journey, style: Style, width: int) -> Iterator[str]:
    if journey.back is None:
        problem = f"{style.short(journey.source)} announces no address"
        yield f"No return path: {problem if journey.turning_points else 'there is no router at the far end'}."
        return
    likeness = {True: ": the same way back", False: ": asymmetric", None: ""}[journey.is_symmetric]
    yield paint(f"Return path to {destination_text(journey.back.destination)}{likeness}", "bold")
    yield from _trace_text(journey.back, journey.turning_points, style, width)


def _trace_text(trace: Trace, sources: list[int], style: Style, width: int) -> Iterator[str]:
    for text, look in _verdicts(trace, sources, style):
        yield from (paint(line, look) for line in paragraph(text, width, "  "))
    branches = _branches(trace, sources, _BRANCHES_IN_TEXT + 1)
    for branch in branches[:_BRANCHES_IN_TEXT]:
        if len(branch) > 1:
            yield from paragraph(" > ".join(map(style.short, branch)), width, "    ", "      ")
    if len(branches) > _BRANCHES_IN_TEXT:
        yield "    and more branches, through the routers below"
    yield ""
    rows = chain.from_iterable(_rows(step, hop, style) for step, hop in _by_hop(trace, sources))
    yield from table(
        ("Hop", "Router", "Type", "Prefix", "Metric", "Next hop"),
        rows,
        right={0, 4},
        indent="  ",
        width=width,
        optional=(0, 2),
    )


def _verdicts(trace: Trace, sources: list[int], style: Style) -> Iterator[tuple[str, str]]:
    def at(action: Action) -> str:
        return joined(style.short(step.router) for step in trace.steps.values() if step.action is action)

    for loop in trace.loops:
        yield f"Loop: {' > '.join(map(style.short, [*loop, loop[0]]))}.", "red"
    if routers := at(Action.NO_ROUTE):
        yield f"Black hole: no route at {routers}.", "red"
    if any(step.action is Action.DISCARDS and step.prefix == trace.destination for step in trace.steps.values()):
        yield f"It is an area range of {at(Action.DISCARDS)}. Give an address within it to follow it further.", "yellow"
    elif routers := at(Action.DISCARDS):
        yield f"Black hole: at {routers} an area range covers it, and no route within the range does.", "red"
    if routers := at(Action.UNKNOWN):
        yield f"Unknown beyond {routers}: no route in what was captured.", "yellow"
    ends = [f"{verb} at {routers}" for action, verb in _ARRIVALS if (routers := at(action))]
    if trace.missed:
        home = f"{style.short(trace.missed.router)} announced {trace.missed.prefix}"
        yield f"Misses its destination: {home}, but the traffic follows a shorter prefix and {ends[-1]}.", "red"
    elif ends:
        first = trace.steps[sources[0]]
        # The metric of a default route or a range is not that of the whole way.
        is_whole = first.onward and len(sources) == 1 and all(it.prefix == first.prefix for it in _forwarding(trace))
        cost = f", metric {cost_text(first.route)}" if first.route and is_whole else ""
        text = " and ".join(ends)
        yield (
            (f"{text[0].upper()}{text[1:]}{cost}.", "green")
            if trace.arrives
            else (f"Only some of it {text}.", "yellow")
        )


_ARRIVALS = (Action.DELIVERS, "arrives"), (Action.EXITS, "leaves the routing domain")
_ENDINGS = {
    Action.DELIVERS: "directly attached",
    Action.EXITS: "redistributed here",
    Action.DISCARDS: "discarded: its own area range",
    Action.NO_ROUTE: "no route",
    Action.UNKNOWN: "no route known",
}


def _forwarding(trace: Trace) -> list[Step]:
    return [step for step in trace.steps.values() if step.onward]


def _rows(step: Step, hop: int, style: Style) -> Iterator[tuple[object, ...]]:
    router, action, prefix, route = step
    if route is None or action is Action.DELIVERS:
        yield hop, style.router(router), "", prefix or "", "", _ENDINGS[action]
        return
    first, *others = hops_text(route.next_hops, route.prefix.ip_version, style)
    yield (
        hop,
        style.router(router),
        type_code(route),
        prefix,
        route.cost if route.type2_cost is None else route.type2_cost,
        first,
    )
    yield from (("", "", "", "", "", other) for other in others)


def _by_hop(trace: Trace, sources: list[int]) -> Iterator[tuple[Step, int]]:
    """Each router once, numbered by the shortest branch to it."""
    hops = dict.fromkeys(sources, 1)
    for router, step in trace.steps.items():
        for onward in step.onward:
            hops.setdefault(onward, hops[router] + 1)
        yield step, hops[router]


def _branches(trace: Trace, sources: list[int], most: int) -> list[list[int]]:
    return list(islice(chain.from_iterable(map(trace.branches, sources)), most))


def path_json(journeys: Sequence[DomainJourney], at: float, style: Style) -> Json:
    paths = [
        {
            "protocol": domain.terms.key,
            "version": domain.version,
            "domain": domain.name,
            "from": router_text(journey.source),
            "to": None if journey.target is None else router_text(journey.target),
            "complete": not journey.incomplete,
            "gaps": [
                {"router_id": router_text(it.router_id), **gap_json(gap)}
                for it in journey.incomplete
                for gap in it.gaps
            ],
            "caveats": [{"router_id": router_text(router), "caveat": text} for router, text in journey.caveats],
            "symmetric": journey.is_symmetric,
            "forward": _trace_json(journey.there, [journey.source], style),
            "return": journey.back and _trace_json(journey.back, journey.turning_points, style),
        }
        for domain, journey, _, _ in journeys
    ]
    return {"at": iso(at), "what_if": what_if_json(journeys[0].what_if), "paths": paths}


def _trace_json(trace: Trace, sources: list[int], style: Style) -> Json:
    branches = _branches(trace, sources, _BRANCHES_IN_JSON + 1)
    return {
        "destination": str(trace.destination),
        "arrives": trace.arrives,
        "loops": [list(map(router_text, loop)) for loop in trace.loops],
        "black_holes": [router_text(step.router) for step in trace.black_holes],
        "missed": trace.missed and {"prefix": str(trace.missed.prefix), "router_id": router_text(trace.missed.router)},
        "branches": [list(map(router_text, branch)) for branch in branches[:_BRANCHES_IN_JSON]],
        "more_branches": len(branches) > _BRANCHES_IN_JSON,
        "hops": [
            {
                "hop": hop,
                "router_id": router_text(step.router),
                "name": style.name(step.router),
                "action": step.action.value,
                "prefix": step.prefix and str(step.prefix),
                "route": step.route and route_json(step.route),
            }
            for step, hop in _by_hop(trace, sources)
        ],
    }
