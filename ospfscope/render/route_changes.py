"""Routes that change: between the two sides of `diff`, or under a what-if."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ospfscope.diagnose.what_if import Consequences
from ospfscope.model.addresses import Prefix
from ospfscope.model.routers import router_text
from ospfscope.model.routes import ChangeKind, Route, RouteChange
from ospfscope.model.words import counted, joined, sentence, some_prefixes

from .json_values import router_ids
from .route_tables import RouteListing
from .routes import DISCLAIMER, Json, gaps_text, type_code, via_text, what_if_text
from .style import Style
from .suggestions import suggestion
from .terminal import labelled, paint, paragraph, table

ALIKE_SHOWN = 3
_ROWS_SHOWN = 20
_WORDS = {ChangeKind.LOST_LEG: "fewer paths", ChangeKind.GAINED_LEG: "more paths", ChangeKind.COST: "new cost"}
_RANKS = {kind: rank for rank, kind in enumerate(ChangeKind)}
_OUTCOMES = {
    ChangeKind.MOVED: "take other next hops",
    ChangeKind.LOST_LEG: "lose an equal-cost path",
    ChangeKind.GAINED_LEG: "gain an equal-cost path",
    ChangeKind.COST: "change only in cost",
    ChangeKind.GAINED: "be new",
}


def some_rows(
    header: Sequence[str], rows: Sequence[Sequence[object]], width: int, everything: bool, right: Sequence[int] = ()
) -> Iterator[str]:
    shown = rows if everything or len(rows) <= _ROWS_SHOWN + 1 else rows[:_ROWS_SHOWN]
    yield from table(header, shown, right=right, indent="  ", width=width)
    if len(shown) < len(rows):
        yield f"  ... and {len(rows) - len(shown):,} more; --verbose shows them all"


def prefix_cells(prefixes: Sequence[Prefix], everything: bool) -> list[str]:
    if everything or len(prefixes) <= ALIKE_SHOWN:
        return list(map(str, prefixes))
    return [f"{prefixes[0]} and {len(prefixes) - 1:,} more"]


def route_cell(route: Route | None, style: Style, with_forward_metric: bool = False) -> str:
    if route is None:
        return "no route"
    metric = route.cost if route.type2_cost is None else route.type2_cost
    forward = f" (fwd {route.cost})" if with_forward_metric and route.type2_cost is not None else ""
    return f"{type_code(route)} {metric}{forward} {via_text(route, style, '{} x{}')}"


def change_rows(
    changes: Iterable[tuple[RouteChange, Sequence[Prefix]]], style: Style, everything: bool
) -> list[tuple[str, ...]]:
    """Each change comes with all the prefixes that it stands for. Those that change alike share a row."""
    alike: dict[tuple[ChangeKind, str, str], list[Prefix]] = {}
    for (_, kind, before, after), prefixes in changes:
        old, new = (route_cell(route, style, kind is ChangeKind.COST) for route in (before, after))
        alike.setdefault((kind, old, new), []).extend(prefixes)
    return [
        (_WORDS.get(kind, kind.value), name, old, new)
        for (kind, old, new), prefixes in sorted(alike.items(), key=lambda item: _RANKS[item[0][0]])
        for name in prefix_cells(prefixes, everything)
    ]


def consequences_text(
    listings: Iterable[RouteListing],
    totals: Consequences,
    at: float,
    style: Style,
    width: int,
    in_detail: bool,
    everything: bool,
    asked_with: Sequence[str],
) -> Iterator[str]:
    """`totals` is whole once the listings have been read. `asked_with` has the options that ask the same again."""
    yield paint(f"{style.prose(totals.domain.name)} routes at {style.date_and_time(at)}", "bold")
    yield from what_if_text(totals.what_if, style, width)
    yield from paragraph(DISCLAIMER, width, look="dim")
    tallies: dict[int, Counter[ChangeKind]] = {}
    gaps = {}
    for _, own, _, changes, _ in listings:
        gaps.update(dict.fromkeys(own.gaps))
        if changes and in_detail:
            yield from ("", paint(f"{style.router(own.router_id)}: {counted(len(changes), 'change')}", "bold"))
            rows = change_rows(((it, [it.prefix]) for it in changes), style, everything)
            yield from some_rows(("Change", "Prefix", "As captured", "Would be"), rows, width, everything)
        elif changes:
            tallies[own.router_id] = Counter(change.kind for change in changes)
    if tallies:
        worst_first = sorted(tallies, key=lambda router: [-tallies[router][kind] for kind in ChangeKind])
        kinds = [kind for kind in ChangeKind if any(tally[kind] for tally in tallies.values())]
        header = ["Router", *(_WORDS.get(kind, kind.value).capitalize() for kind in kinds)]
        counts = [[style.router(it), *(f"{tallies[it][kind]:,}" for kind in kinds)] for it in worst_first]
        yield from ("", *some_rows(header, counts, width, everything, range(1, len(header))))
        yield from suggestion(style, width, "For one", "routes", *asked_with, "--router", router_text(worst_first[0]))
    yield from gaps_text(gaps, style, width)
    yield ""
    look = "red" if totals.cut_off or totals.lost else "green" if totals.complete else "yellow"
    yield from (paint(line, look) for line in labelled("Verdict", _verdict(totals, style), width, ""))


def _verdict(totals: Consequences, style: Style) -> str:
    is_all = len(totals.routers) + len(totals.what_if.failed_routers) >= len(totals.domain.routers)
    whose = "" if is_all else f" of {joined(map(style.short, totals.routers))}"
    parts = [
        f"{joined(map(style.short, totals.cut_off))} would be cut off."
        if totals.cut_off
        else "No router would be cut off."
    ]
    if totals.lost:
        worst = [prefix for prefix, _ in totals.lost.most_common()]
        count = counted(totals.lost.total(), "route")
        parts.append(f"{count}{whose} would be lost, to {some_prefixes(worst)}.")
    elif totals.gone:
        parts.append(f"No route{whose} would be lost but to what fails: {some_prefixes(sorted(totals.gone))}.")
    else:
        parts.append(f"No route{whose} would {'be lost' if totals.changed else 'change'}.")
    if changed := [(totals.changed[kind], words) for kind, words in _OUTCOMES.items() if totals.changed[kind]]:
        (number, words), *rest = changed
        parts.append(
            sentence(joined([f"{counted(number, 'route')} would {words}", *(f"{n:,} would {it}" for n, it in rest)]))
        )
    if not totals.complete:
        parts.append("This holds only as far as the input shows the network.")
    return " ".join(parts)


def consequences_json(totals: Consequences) -> Json:
    return {
        "domain": totals.domain.name,
        "complete": totals.complete,
        "routers_calculated": len(totals.routers),
        "cut_off": router_ids(totals.cut_off),
        "lost": [{"prefix": str(prefix), "routers": count} for prefix, count in totals.lost.most_common()],
        "gone": list(map(str, sorted(totals.gone))),
        "changed": {kind.value: count for kind, count in totals.changed.items()},
    }
