"""What `verify` found, as text and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ospfscope.capture.model import TextLine
from ospfscope.diagnose.verify import Discrepancy, LikelyReason, NeighborMismatch, RouteMismatch, RouterComparison
from ospfscope.model.addresses import address_text
from ospfscope.model.printed import PrintedRoute
from ospfscope.model.routers import router_text
from ospfscope.model.routes import Route
from ospfscope.model.words import counted, joined

from .json_values import gap_json
from .routes import gaps_text, route_json
from .style import Style, clean, iso
from .terminal import paint, paragraph, table

_ROWS = 20  # for one reason, unless all are asked for

_REASONS = {
    LikelyReason.SETTING: "the router calculates as we do with {setting}",
    LikelyReason.TIME: "the table was printed later than we took it to be: it agrees at the end; "
    "give its time with --taken",
    LikelyReason.INCOMPLETE: "our database is incomplete, so the router may well be right",
    LikelyReason.FILTERED: "a filter: OSPF has the route, and the router does not use it; "
    "look for a distribute-list, route-map or import policy",
    LikelyReason.FILTER_OR_PROTOCOL: "a better protocol has the prefix, or a filter keeps it out; "
    "the table has only OSPF's routes, so print the whole of it",
    LikelyReason.FILTER: "a filter, since no other protocol has the prefix; "
    "look for a distribute-list, route-map or import policy",
    LikelyReason.CUT_SHORT: "the paste ends early: no prompt follows the table; paste all of it",
    LikelyReason.NOT_CALCULATED: "the router makes no route of the LSA, as in a VRF with the DN bit "
    "or its own domain tag, or the LSA came after the table was printed",
    LikelyReason.PATH_LIMIT: "a limit on equal paths (maximum-paths, ecmp): none of its routes has more next hops",
    LikelyReason.EXTERNAL_PATH: "the router takes another way to the ASBR or forwarding address "
    "than RFC 2328 16.4 does, or the external LSA changed between the outputs",
    LikelyReason.OTHER_DATABASE: "the database changed between the outputs, or the router adds a rule "
    "of its own, such as a TE shortcut; print both again, one right after the other",
}


def reason_text(difference: RouteMismatch) -> str:
    return _REASONS[difference.reason].format(setting=difference.setting)


def verify_text(results: Sequence[RouterComparison], style: Style, width: int, verbose: bool) -> Iterator[str]:
    yield _verdict(results)
    several_domains = len({result.domain for result in results}) > 1
    times = Counter((result.domain, result.router) for result in results)
    for result in sorted(results, key=lambda result: not result.differs):
        where = f" in {clean(result.domain)}" if several_domains else ""
        when = f" at {style.clock(result.time)}" if times[result.domain, result.router] > 1 else ""
        yield ""
        yield paint(style.router(result.router), "bold") + f"{where}{when}: {_tally(result)}"
        yield from _routes_text(result, style, width, verbose)
        for difference in result.neighbors:
            yield from paragraph(_neighbor_text(difference, style), width, "  ", "    ")
        for note in _notes(result):
            yield from paragraph(clean(note), width, "  ", "    ")
        if result.gaps:
            yield from gaps_text(result.gaps, style, width)


def _verdict(results: Sequence[RouterComparison]) -> str:
    if differing := sum(result.differs for result in results):
        count = sum(len(result.differences) + len(result.neighbors) for result in results)
        of_all = f" of {len(results):,}" if len(results) > differing else ""
        routers = "router" if len(results) == 1 else "routers"
        return paint(f"{counted(count, 'difference')} from our calculation, on {differing:,}{of_all} {routers}.", "red")
    if any(result.unchecked for result in results) or not any(it.agreeing or it.agreeing_neighbors for it in results):
        return paint("No difference found, but not all could be checked.", "yellow")
    return paint("The printed tables agree with our calculation.", "green")


def _tally(result: RouterComparison) -> str:
    counts = Counter(difference.discrepancy for difference in result.differences)
    parts = []
    if any(not table.of_neighbors for table in result.tables):
        wrong = "".join(f", {counts[how]:,} {how.value}" for how in Discrepancy if counts[how])
        parts.append(f"{counted(result.agreeing, 'route agrees', 'routes agree')}{wrong}")
    if any(table.of_neighbors for table in result.tables):
        wrong = f", {len(result.neighbors):,} not" if result.neighbors else ""
        parts.append(f"{counted(result.agreeing_neighbors, 'neighbor agrees', 'neighbors agree')}{wrong}")
    return "; ".join(parts)


def _routes_text(result: RouterComparison, style: Style, width: int, verbose: bool) -> Iterator[str]:
    by_reason: dict[str, list[RouteMismatch]] = {}
    for difference in result.differences:
        by_reason.setdefault(reason_text(difference), []).append(difference)
    for reason, differences in by_reason.items():
        shown = differences if verbose else differences[:_ROWS]
        rows = [
            (it.discrepancy.value, it.prefix, _theirs(it.theirs), _ours(it.ours, style), _place(it.evidence))
            for it in shown
        ]
        yield ""
        yield from table(("", "Prefix", "The router has", "We calculate", "Evidence"), rows, indent="  ")
        if len(differences) > len(shown):
            yield f"  and {len(differences) - len(shown):,} more (--verbose lists them)"
        yield from paragraph(f"Likely reason: {reason}.", width, "  ", "    ")


def _ours(route: Route | None, style: Style) -> str:
    if route is None:
        return "no route"
    cost = route.cost if route.type2_cost is None else f"{route.cost}/{route.type2_cost}"
    hops = [
        style.short(hop.router_id or 0) if hop.address is None else address_text(hop.address, route.prefix.ip_version)
        for hop in sorted(route.next_hops, key=lambda hop: (hop.address or 0, hop.order))
    ]
    return f"{route.type} {cost} via {joined(hops, 3)}"


def _theirs(route: PrintedRoute | None) -> str:
    if route is None:
        return "no route"
    if not route.selected:
        return "it, and does not use it"
    kind = str(min(route.kinds)) if len(route.kinds) == 1 else ""
    cost = "/".join(str(number) for number in (route.cost, route.second_cost, route.metric) if number is not None)
    hops = _addresses(route)
    return " ".join(filter(None, (kind, cost, f"via {joined(hops, 3)}" if hops else "")))


def _addresses(route: PrintedRoute) -> list[str]:
    family = route.prefix.ip_version
    addresses = sorted(hop.address or 0 for hop in route.hops)
    return [address_text(address, 6 if address >> 32 else family) for address in addresses]


def _neighbor_text(difference: NeighborMismatch, style: Style) -> str:
    neighbor, place = style.router(difference.neighbor), clean(_place(difference.evidence))
    if difference.discrepancy is Discrepancy.MISSING:
        return f"Neighbor {neighbor} is not in its table ({place}); by the LSAs or packets it is {difference.ours}."
    ours = f"it is {difference.ours}" if difference.ours else "there is no link between them"
    return f"Neighbor {neighbor} is {difference.theirs} in its table ({place}); by the LSAs or packets {ours}."


def _notes(result: RouterComparison) -> Iterator[str]:
    if result.agrees_under:
        yield f"With {result.agrees_under}, all its routes agree. Give that to the other commands too."
    if result.overruled:
        protocols = joined(sorted({"another protocol" if it == "other" else it for it in result.overruled.values()}))
        yield f"A better route ({protocols}) takes the place of ours to {joined(result.overruled, 3)}."
    if result.fewer_paths:
        yield f"As its software does by default, it keeps only some equal paths to {joined(result.fewer_paths, 3)}."
    if result.unchecked:
        yield f"Not checked, for want of LSAs: its routes to {joined(result.unchecked, 3)}."
    for printed in (printed for printed in result.tables if not printed.whole):
        yield f"The table at {_place(printed.source)} is filtered or cut short, so what it lacks was not counted."


def _place(line: TextLine) -> str:
    return f"{line.file} line {line.number}"


def verify_json(results: Sequence[RouterComparison]) -> dict[str, Any]:
    return {"routers": [verification_json(result) for result in results]}


def verification_json(result: RouterComparison) -> dict[str, Any]:
    return {
        "router_id": router_text(result.router),
        "domain": result.domain,
        "version": result.version,
        "at": iso(result.time),
        "agrees": not result.differs,
        "complete": not result.gaps,
        "gaps": [gap_json(gap) for gap in result.gaps],
        "agreeing": result.agreeing,
        **{
            how.value: [_difference_json(it) for it in result.differences if it.discrepancy is how]
            for how in Discrepancy
        },
        "unchecked": [str(prefix) for prefix in result.unchecked],
        "overruled": [{"prefix": str(prefix), "protocol": protocol} for prefix, protocol in result.overruled.items()],
        "fewer_paths": [str(prefix) for prefix in result.fewer_paths],
        "agrees_with": result.agrees_under,
        "agreeing_neighbors": result.agreeing_neighbors,
        "neighbors": [
            {
                "neighbor_id": router_text(it.neighbor),
                "difference": it.discrepancy.value,
                "calculated": it.ours,
                "printed": it.theirs,
                "evidence": _place_json(it.evidence),
            }
            for it in result.neighbors
        ],
        "tables": [_place_json(printed.source) | {"whole": printed.whole} for printed in result.tables],
    }


def _difference_json(difference: RouteMismatch) -> dict[str, Any]:
    theirs = difference.theirs
    return {
        "prefix": str(difference.prefix),
        "reason": difference.reason.value,
        "explanation": reason_text(difference),
        "calculated": difference.ours and route_json(difference.ours),
        "printed": theirs
        and {
            "types": [str(kind) for kind in sorted(theirs.kinds)],
            "cost": theirs.cost,
            "type2_cost": theirs.second_cost,
            "metric": theirs.metric,
            "next_hops": _addresses(theirs),
            "selected": theirs.selected,
        },
        "evidence": _place_json(difference.evidence),
    }


def _place_json(line: TextLine) -> dict[str, Any]:
    return {"file": line.file, "line": line.number}
