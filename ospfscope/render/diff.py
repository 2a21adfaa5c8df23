"""The output of `diff`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from ospfscope.diagnose.differences import Comparison, Item, ItemDifference, Subject, TableDifference
from ospfscope.model.routers import router_text
from ospfscope.model.words import counted, joined
from ospfscope.render.json_values import gap_json
from ospfscope.render.routes import area_cell
from ospfscope.tuples import NamedTuple

from .route_changes import ALIKE_SHOWN, change_rows, some_rows
from .routes import DISCLAIMER, Json, change_json, gaps_text
from .style import Style, clean, iso
from .terminal import paint, paragraph

_MAY_BE_MISSING = "What shows below as added or removed may only be missing from the capture on the other side."
_HEADINGS = {
    Subject.ROUTER: ("Routers", "Router"),
    Subject.LINK: ("Links", "Link"),
    Subject.COST: ("Costs", "Link"),
    Subject.PREFIX: ("Prefixes", "Prefix"),
    Subject.SUMMARY: ("Prefixes passed on between areas", "Prefix"),
    Subject.EXTERNAL: ("External routes", "Prefix"),
}


class DiffSide(NamedTuple):
    """One of the two things compared."""

    files: Sequence[str]
    at: float
    dated: bool = True


def side_text(end: DiffSide, style: Style, with_files: bool) -> str:
    files, when = clean(joined(end.files)), style.date_and_time(end.at)
    return when if not with_files else f"{files} at {when}" if end.dated else files


def diff_text(
    comparisons: list[Comparison], ends: tuple[DiffSide, DiffSide], style: Style, width: int, everything: bool
) -> Iterator[str]:
    apart = ends[0].files != ends[1].files
    before, after = (side_text(end, style, apart) for end in ends)
    yield from paragraph(f"Changes from {before} to {after}", width, look="bold")
    for comparison in comparisons:
        if len(comparisons) > 1:
            yield from ("", paint(clean(comparison.after.domain.name), "bold"))
        if comparison.gaps:
            yield from gaps_text(comparison.gaps, style, width)
            yield from (paint(line, "yellow") for line in paragraph(_MAY_BE_MISSING, width, "  "))
        if not comparison.differences:
            yield from ("", "No router, link, cost or prefix differs.")
        for subject, differences in groupby(comparison.differences, lambda it: it.item.subject):
            heading, column = _HEADINGS[subject]
            rows = list(_difference_rows(list(differences), style, everything))
            yield from ("", paint(heading, "bold"))
            yield from some_rows((column, "Area", "Before", "After"), rows, width, everything)
        yield from _tables_text(comparison, style, width, everything)


def _difference_rows(differences: list[ItemDifference], style: Style, everything: bool) -> Iterator[tuple[str, ...]]:
    """One router's prefixes that changed alike share a row."""
    for _, group in groupby(differences, lambda it: (it.item.area, it.item.routers, it.before, it.after)):
        alike = list(group)
        folds = not everything and len(alike) > ALIKE_SHOWN and alike[0].item.subject is not Subject.LINK
        for item, before, after in alike[:1] if folds else alike:
            absent = "down" if item.subject is Subject.LINK else "-"
            name = _item_text(item, style, f" and {len(alike) - 1:,} more" if folds else "")
            yield name, area_cell(item.area), style.prose(before or absent), style.prose(after or absent)


def _item_text(item: Item, style: Style, more: str) -> str:
    subject, _, routers, prefix, note = item
    names, what = [style.short(router) for router in routers], f"{style.prose(note)} {prefix or ''}".strip()
    if subject is Subject.ROUTER:
        return style.router(routers[0])
    if subject not in (Subject.LINK, Subject.COST):
        return f"{what}{more}" + "".join(f" from {name}" for name in names)
    joint = " -> " if subject is Subject.COST else " - "
    if len(names) < 2:
        return f"{names[0]}{joint}{what}{more}"
    return joint.join(names) + (f" ({what})" if what else "") + more


def _tables_text(comparison: Comparison, style: Style, width: int, everything: bool) -> Iterator[str]:
    tables = list(comparison.tables())
    for router, routes, gaps in tables:
        if routes:
            count = counted(sum(len(it.prefixes) for it in routes), "change")
            yield from ("", paint(f"Routes of {style.router(router)}: {count}", "bold"))
            yield from gaps_text(gaps, style, width)
            rows = change_rows(routes, style, everything)
            yield from some_rows(("Change", "Prefix", "Before", "After"), rows, width, everything)
    notes = [*_unchanged_text([it for it in tables if not it.routes], style)]
    if comparison.left_out:
        notes.append(
            f"The network is large, so the tables of {counted(comparison.left_out, 'router')} were not compared; "
            "--router compares any one."
        )
    yield ""
    yield from paragraph(" ".join(notes), width)
    if any(it.routes for it in tables):
        yield from (paint(line, "dim") for line in paragraph(DISCLAIMER, width))


def _unchanged_text(tables: list[TableDifference], style: Style) -> Iterator[str]:
    if sure := [style.short(it.router) for it in tables if not it.gaps]:
        yield f"No route of {joined(sure)} changed."
    if unsure := [style.short(it.router) for it in tables if it.gaps]:
        yield f"No change shows in the routes of {joined(unsure)}, but the capture lacks part of their databases."


def diff_json(comparisons: list[Comparison], ends: tuple[DiffSide, DiffSide], style: Style) -> Json:
    return ends_json(ends) | {"domains": (_comparison_json(it, style) for it in comparisons)}


def ends_json(ends: tuple[DiffSide, DiffSide]) -> Json:
    before, after = ({"files": list(end.files), "at": iso(end.at)} for end in ends)
    return {"before": before, "after": after}


def _comparison_json(comparison: Comparison, style: Style) -> Json:
    domain = comparison.after.domain
    return {
        "name": domain.name,
        "domain": domain.name,
        "protocol": domain.terms.key,
        "version": domain.version,
        "complete": not comparison.gaps,
        "gaps": [gap_json(gap) for gap in comparison.gaps],
        "differences": map(_difference_json, comparison.differences),
        "routers_not_compared": comparison.left_out,
        "routers": (_table_json(table, style) for table in comparison.tables()),
    }


def _difference_json(difference: ItemDifference) -> Json:
    (subject, area, routers, prefix, note), before, after = difference
    return {
        "subject": subject.value,
        "change": "added" if before is None else "removed" if after is None else "changed",
        "area": area_cell(area) or None,
        "routers": list(map(router_text, routers)),
        "prefix": prefix and str(prefix),
        "note": note or None,
        "before": before,
        "after": after,
    }


def _table_json(difference: TableDifference, style: Style) -> Json:
    return {
        "router_id": router_text(difference.router),
        "name": style.name(difference.router),
        "complete": not difference.gaps,
        "gaps": [gap_json(gap) for gap in difference.gaps],
        "changes": (
            change_json(
                change._replace(
                    prefix=prefix,
                    before=change.before and change.before._replace(prefix=prefix),
                    after=change.after and change.after._replace(prefix=prefix),
                )
            )
            for change, prefixes in difference.routes
            for prefix in prefixes
        ),
    }
