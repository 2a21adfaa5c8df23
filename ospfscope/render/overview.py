"""What a routing domain consists of, and how much of it the input shows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ospfscope.diagnose.overview import AreaOverview, Overview, PairOverview
from ospfscope.model.adjacencies import NeighborStage
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.routers import area_phrase, area_text, is_system, router_text
from ospfscope.model.words import capitalized, counted, joined
from ospfscope.pipeline import Study
from ospfscope.render.json_values import gap_json

from .json_values import router_ids
from .style import Style
from .terminal import labelled, paint, paragraph

_KINDS = {"backbone": "normal", "NSSA": "nssa"}


def overview_line(found: Overview, style: Style, width: int) -> Iterator[str]:
    """All that a first look needs."""
    text = ", ".join(_sizes(found))
    if found.pairs:
        text += f"; {_tally(found.pairs)}"
    complete = sum(not router.gaps for router in found.routers)
    if not found.externals and not any(area.lsas for area in found.areas):
        text += f"; no {found.domain.terms.lsa}s"
    elif complete < len(found.routers):
        text += f"; {complete:,} of {len(found.routers):,} databases complete"
    yield from labelled(style.prose(found.domain.name), text, width, "")


def _sizes(found: Overview) -> Iterator[str]:
    yield counted(len(found.routers), "router")
    yield counted(len(found.areas), "level" if any(map(is_system, found.domain.routers[:1])) else "area")
    if links := sum(not link.is_virtual for link in found.domain.heard_links):
        yield counted(links, "captured link")


def _tally(pairs: list[PairOverview]) -> str:
    statuses = sorted((pair.status for pair in pairs), key=lambda status: -status.stage)
    states = Counter(
        f"probably {it.state}" if it.basis is Basis.UNKNOWN and it.stage > NeighborStage.DOWN else it.state
        for it in statuses
    )
    return ", ".join(f"{count:,} {state}" for state, count in states.items())


def overview_text(found: Overview, style: Style, width: int) -> Iterator[str]:
    yield paint(style.prose(found.domain.name), "bold") + f": {', '.join(_sizes(found))}"
    lsa = found.domain.terms.lsa
    rows = [(capitalized(area_phrase(it.area)), _area_text(it, lsa, style)) for it in found.areas]
    if found.externals:
        rows.append(("External", counted(found.externals, lsa)))
    for role in sorted({role for router in found.routers for role in router.roles}):
        holders = [style.short(router.router_id) for router in found.routers if role in router.roles]
        rows.append((capitalized(role), joined(holders, len(holders))))
    rows += [("Adjacencies", text) for text in _pairs_text(found.pairs, style)]
    rows += [("Coverage", text) for text in _coverage_text(found, style)]
    label_width, before = max(len(label) for label, _ in rows) + 2, ""
    for label, text in rows:
        yield from paragraph(text, width, f"  {label if label != before else '':<{label_width}}")
        before = label


def _area_text(area: AreaOverview, lsa: str, style: Style) -> str:
    names = f": {joined(map(style.short, area.routers), len(area.routers))}" if area.routers else ""
    kind = f" ({area.kind})" if area.kind in ("stub", "NSSA") else ""
    return f"{counted(area.lsas, lsa)}, {counted(len(area.routers), 'router')}{kind}{names}"


def _pairs_text(pairs: list[PairOverview], style: Style) -> Iterator[str]:
    if pairs:
        yield f"{_tally(pairs)} on the captured links"
    for adjacency, status in pairs:
        if status.is_due and status.stage is not NeighborStage.UP:
            ends = style.short(adjacency.router), style.short(adjacency.neighbor)
            yield f"{ends[0]} sees {ends[1]} as {status.state} on {style.prose(adjacency.link)}"


def _coverage_text(found: Overview, style: Style) -> Iterator[str]:
    complete = sum(not router.gaps for router in found.routers)
    if complete == len(found.routers):
        yield "every router's database is complete"
        return
    yield f"the database is complete for {complete:,} of {counted(len(found.routers), 'router')}"
    alike: dict[tuple[str, str], dict[Gap, str]] = {}  # by problem and remedy: each gap, and its scope
    for gap, _count in found.gaps.most_common():
        alike.setdefault((gap.problem, gap.remedy), {})[gap] = gap.scope
    for (problem, _), gaps in alike.items():
        concerned = (style.short(it.router_id) for it in found.routers if not gaps.keys().isdisjoint(it.gaps))
        where = joined(sorted(filter(None, gaps.values())))
        yield f"- {joined(concerned, 2)}: {style.prose(f'{where}: {problem}' if where else problem)}"
    yield style.prose("To see more: " + "; ".join(dict.fromkeys(remedy for _, remedy in alike)))


def overview_json(found: Overview, study: Study) -> dict[str, object]:
    domain = found.domain
    return {
        "name": domain.name,
        "protocol": domain.terms.key,
        "version": domain.version,
        "packets": domain.packets,
        "links": [link.name for link in domain.heard_links],
        "external_lsas": found.externals,
        "areas": (
            {"area": area_text(area), "kind": _KINDS.get(kind, kind), "routers": router_ids(routers), "lsas": lsas}
            for area, kind, routers, lsas in found.areas
        ),
        "routers": (
            {
                "router_id": router_text(router.router_id),
                "name": study.names.get(router.router_id),
                "areas": list(map(area_text, router.areas)),
                "roles": router.roles,
                "captured": router.captured,
                "complete": not router.gaps,
                "gaps": [gap_json(gap) for gap in router.gaps],
            }
            for router in found.routers
        ),
        "adjacencies": (
            {
                "routers": router_ids((adjacency.router, adjacency.neighbor)),
                "link": adjacency.link,
                "state": status.state,
                "basis": status.basis.value,
            }
            for adjacency, status in found.pairs
        ),
    }
