"""The output of `diff --protocols`."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.diagnose.migration import Migration, PathDifference, RouterPaths
from ospfscope.model.addresses import Prefix
from ospfscope.model.routers import router_text
from ospfscope.model.routes import Route
from ospfscope.model.words import counted, joined

from .json_values import gap_json, router_ids
from .route_changes import prefix_cells, some_rows
from .routes import Json, gaps_text, route_json, via_text
from .style import Style
from .terminal import labelled, paint, paragraph

_NAMED = 8


def migration_text(migration: Migration, style: Style, width: int, everything: bool) -> Iterator[str]:
    first, second = (style.prose(side.domain.name) for side in (migration.first, migration.second))
    times = " and ".join(dict.fromkeys(style.date_and_time(side.at) for side in (migration.first, migration.second)))
    title = f"{first} against {second} at {times}: {counted(len(migration.twins), 'router runs', 'routers run')} both"
    yield from paragraph(title, width, "", "  ", "bold")
    yield from gaps_text(migration.gaps, style, width)
    links = [",".join(map(style.short, ends)) for ends in migration.links_only_first]
    lists = {
        f"Routers only in {first}": list(map(style.router, migration.only_first)),
        f"Routers only in {second}": list(map(style.router, migration.only_second)),
        f"Adjacencies only in {first}": links,
        f"Prefixes only in {first}": _announced(migration.prefixes_only_first, style),
        f"Prefixes only in {second}": _announced(migration.prefixes_only_second, style),
    }
    for heading, items in lists.items():
        if items:
            yield from ("", paint(heading, "bold"))
            yield from paragraph(joined(items, len(items) if everything else _NAMED), width, "  ")
    differing = [table for table in migration.tables if table.routes]
    for router, _, routes in differing:
        yield from ("", paint(f"Routes of {style.router(router)}: {counted(len(routes), 'difference')}", "bold"))
        alike: dict[tuple[str, str], list[Prefix]] = {}
        for prefix, ours, theirs, fallback in routes:
            alike.setdefault((_way(ours, fallback, style), _way(theirs, fallback, style)), []).append(prefix)
        rows = [(name, *ways) for ways, prefixes in alike.items() for name in prefix_cells(prefixes, everything)]
        yield from some_rows(("Prefix", first, second), rows, width, everything)
    prefixes = len(migration.prefixes_only_first) + len(migration.prefixes_only_second)
    paths = counted(sum(len(table.routes) for table in differing), "route differs", "routes differ")
    text = f"{counted(prefixes, 'prefix is', 'prefixes are')} in only one, and {paths}."
    if not prefixes and not differing:
        text = f"Both carry the same prefixes, and {counted(len(migration.tables), 'router')} chose the same next hops."
    if migration.left_out:
        text += f" The tables of {counted(migration.left_out, 'router')} were not compared; --router compares any one."
    yield from ("", *labelled("In all", f"{text} Metrics are not compared.", width, ""))


def _announced(prefixes: dict[Prefix, list[int]], style: Style) -> list[str]:
    return [f"{prefix} ({joined(map(style.short, routers), 2)})" for prefix, routers in prefixes.items()]


def _way(route: Route | None, fallback: Route | None, style: Style) -> str:
    if route:
        return via_text(route, style)
    return f"none; {fallback.prefix} {via_text(fallback, style)}" if fallback else "no route"


def migration_json(migration: Migration, style: Style) -> Json:
    def prefixes(found: dict[Prefix, list[int]]) -> list[Json]:
        return [{"prefix": str(prefix), "routers": router_ids(routers)} for prefix, routers in found.items()]

    return {
        "first": migration.first.domain.name,
        "second": migration.second.domain.name,
        "complete": not migration.gaps,
        "gaps": [gap_json(gap) for gap in migration.gaps],
        "routers_only_first": router_ids(migration.only_first),
        "routers_only_second": router_ids(migration.only_second),
        "adjacencies_only_first": list(map(router_ids, migration.links_only_first)),
        "prefixes_only_first": prefixes(migration.prefixes_only_first),
        "prefixes_only_second": prefixes(migration.prefixes_only_second),
        "routers_not_compared": migration.left_out,
        "routers": (_paths_json(table, style) for table in migration.tables),
    }


def _paths_json(table: RouterPaths, style: Style) -> Json:
    return {
        "router_id": router_text(table.router),
        "second_id": router_text(table.twin),
        "name": style.name(table.router) or style.name(table.twin),
        "differences": map(_difference_json, table.routes),
    }


def _difference_json(difference: PathDifference) -> Json:
    first, second, fallback = (route and route_json(route) for route in difference[1:])
    return {"prefix": str(difference.prefix), "first": first, "second": second, "fallback": fallback}
