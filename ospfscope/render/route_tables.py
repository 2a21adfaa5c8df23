"""The output of `routes`, after `show ip route`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import islice

from ospfscope.model.addresses import Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Gap
from ospfscope.model.routers import area_phrase
from ospfscope.model.routes import Route, RouteChange
from ospfscope.model.tables import BorderRoute, Table
from ospfscope.model.words import counted
from ospfscope.tuples import NamedTuple

from .routes import (
    DISCLAIMER,
    TYPE_CODES,
    Json,
    area_cell,
    border_json,
    change_json,
    destination_text,
    gaps_text,
    hops_text,
    route_json,
    table_json,
    type_code,
)
from .style import Style
from .terminal import Grid, paint, paragraph, table

_CODES = {
    "ospf": "O intra-area, IA inter-area, E1 E2 external, N1 N2 NSSA external; Fwd is the forward metric.",
    "isis": "i L1 level 1, i L2 level 2, i ia leaked from level 2 into level 1.",
}
_HEADER = "Type", "Prefix", "Metric", "Fwd", "Area", "Next hop"
_METRIC, _FORWARD, _AREA = 2, 3, 4
_CAVEATS_SHOWN = 5


class RouteListing(NamedTuple):
    domain: Domain
    table: Table
    routes: list[Route]
    changes: list[RouteChange] | None = None  # that a what-if makes
    asked: Sequence[Prefix] = ()  # if only their routes are listed


def routes_text(
    listings: Iterable[RouteListing], domains: Sequence[Domain], at: float, style: Style, width: int
) -> Iterator[str]:
    yield paint(f"Routing tables at {style.date_and_time(at)}", "bold")
    codes = dict.fromkeys(_CODES[domain.terms.key] for domain in domains)
    yield from paragraph(" ".join((DISCLAIMER, *codes)), width, look="dim")
    told: dict[tuple[Gap, ...], int] = {}
    for listing in listings:
        yield ""
        first = told.setdefault(tuple(listing.table.gaps), listing.table.router_id)
        yield from _listing_text(listing, first, style, width)


def _listing_text(listing: RouteListing, first: int, style: Style, width: int) -> Iterator[str]:
    """`first` is the first router that was shown with the same gaps."""
    domain, own, routes, _, asked = listing
    where = "".join(f", {area_phrase(area)}" for area in own.areas)
    title = f"{style.prose(domain.name)} router {style.router(own.router_id)}{where}: {counted(len(routes), 'route')}"
    yield from paragraph(title, width, "", "  ", "bold")
    if first == own.router_id:
        yield from gaps_text(own.gaps, style, width)
    elif own.gaps:
        yield paint(f"  Incomplete, for the same reasons as {style.short(first)}.", "yellow")
    if routes:
        yield from _table_text(routes, style, width)
    for prefix in asked:
        if not any(route.prefix.covers(prefix) for route in routes):
            yield paint(f"  No route to {destination_text(prefix)}.", "yellow")
    caveats = ((route, own.caveat(route)) for route in routes if route.is_external)
    for route, caveat in islice((it for it in caveats if it[1]), _CAVEATS_SHOWN):
        yield from paragraph(style.prose(f"{route.prefix}: {caveat}"), width, "  ", look="yellow")
    if not asked and (borders := own.border_routes()):
        header = "Type", "Border router", "Role", "Cost", "Area", "Via"
        rows = (_border_row(route, style) for route in borders)
        yield from ("", *table(header, rows, right={3}, indent="  ", width=width))


def _table_text(routes: list[Route], style: Style, width: int) -> Iterator[str]:
    """With 100,000 routes, all that they have in common is worth laying out once, around a stand-in for the prefix."""
    prefixes = [str(route.prefix) for route in routes]
    stand_in = "\x7f" * max(map(len, prefixes))
    keys = [(it.type, it.cost, it.type2_cost, it.area, it.next_hops, it.prefix.ip_version) for it in routes]
    hops = cache(partial(hops_text, style=style))
    rows = {
        key: _rows(route, stand_in, hops(route.next_hops, route.prefix.ip_version))
        for key, route in dict(zip(keys, routes, strict=True)).items()
    }
    header = [*_HEADER]
    if all(route.type2_cost is None for route in routes):
        header[_FORWARD] = ""
    grid = Grid(header, [row for each in rows.values() for row in each], {_METRIC, _FORWARD}, "  ", width, [_AREA])
    laid_out = {key: [line for row in each for line in grid.row(row)] for key, each in rows.items()}
    yield from grid.header()
    for prefix, key in zip(prefixes, keys, strict=True):
        first, *others = laid_out[key]
        yield first.replace(stand_in, prefix.ljust(len(stand_in)))
        yield from others


def _rows(route: Route, prefix: str, hops: list[str]) -> list[list[str]]:
    first, *others = hops
    metrics = (str(route.cost), "") if route.type2_cost is None else (str(route.type2_cost), str(route.cost))
    return [[type_code(route), prefix, *metrics, area_cell(route.area), first], *([""] * 5 + [it] for it in others)]


def _border_row(route: BorderRoute, style: Style) -> tuple[object, ...]:
    via = ", ".join(style.short(router) for router in sorted({hop.router_id or 0 for hop in route.next_hops}))
    roles = ", ".join(route.roles)
    return TYPE_CODES[route.type], style.router(route.router), roles, route.cost, area_cell(route.area), via


def listing_json(listing: RouteListing, style: Style) -> Json:
    domain, own, routes, changes, _ = listing
    document = table_json(domain, own, style) | {
        "routes": (route_json(route, own) for route in routes),
        "border_routers": (border_json(route, domain.families[0]) for route in own.border_routes()),
    }
    if changes is not None:
        document["changes"] = map(change_json, changes)
    return document
