"""The output of `lsdb`, after `show isis database`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

from ospfscope.isis.domain import IsisDomain
from ospfscope.isis.replay.database import LevelView
from ospfscope.isis.replay.lsps import LspInstance
from ospfscope.isis.wire.ids import is_pseudonode, lsp_text, node_of_lsp, originator_of
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.routers import has_id, level_area, router_text
from ospfscope.model.words import counted, joined
from ospfscope.pipeline import Study
from ospfscope.render.database_query import DatabaseQuery
from ospfscope.render.evidence import frame_json, frame_text
from ospfscope.render.isis import isis_domains
from ospfscope.render.json_values import gap_json
from ospfscope.render.style import Style, clean, iso
from ospfscope.render.terminal import paint, paragraph, table

from .lsp_detail import lsp_fields, lsp_lines

_HEADER = "LSP ID", "Seq Num", "Checksum", "Holdtime", "ATT/OL", "Content"
_VIEWS_CACHED = 8
_NAMED = 8


def _routers(domain: IsisDomain, query: DatabaseQuery) -> list[int]:
    return [router for router in domain.routers if query.router in (None, router)]


def _selected(view: LevelView, query: DatabaseQuery) -> list[LspInstance]:
    if query.area not in (None, level_area(view.level)):
        return []
    return [it for it in view.instances(query.at) if query.originator in (None, originator_of(it.id))]


def lsdb_text(study: Study, style: Style, width: int, query: DatabaseQuery) -> Iterator[str]:
    for number, domain in enumerate(it for it in isis_domains(study) if _routers(it, query)):
        whose = "databases" if query.router is None else f"database of {style.router(query.router)}"
        if number:
            yield ""
        yield paint(f"{style.prose(domain.name)} {whose} at {style.date_and_time(query.at)}", "bold")
        for sentence in _coverage(domain, query, style):
            yield from paragraph(sentence, width, "", "  ")
        for level, lsps, holders in _distinct_views(domain, query):
            owners = "" if query.router is not None else f", held by {joined(map(style.short, holders), _NAMED)}"
            yield from ("", *(paint(line, "cyan") for line in paragraph(f"Level {level}{owners}", width, "", "  ")))
            if not query.detail:
                rows = (lsp_cells(it, style, query.at) for it in lsps)
                yield from table(_HEADER, rows, right={3}, indent="  ", width=width, optional=[2])
            for instance in lsps if query.detail else ():
                yield from ("", *(f"  {clean(line)}" for line in _detail(domain, instance, study, style, query.at)))


def _coverage(domain: IsisDomain, query: DatabaseQuery, style: Style) -> Iterator[str]:
    gaps = {router: domain.calculator.gaps(router, query.at) for router in _routers(domain, query)}
    concerned: dict[Gap, list[int]] = {}
    for router, gap in ((router, gap) for router, own in gaps.items() for gap in own):
        concerned.setdefault(gap, []).append(router)
    complete = sum(not own for own in gaps.values())
    if len(gaps) == 1:
        yield "Complete." if complete else "Incomplete:"
    else:
        yield f"{complete:,} of {len(gaps):,} are complete:" if concerned else f"All {len(gaps):,} are complete."
    for gap, routers in concerned.items():
        whose = f"{joined(map(style.short, routers), 3)}: " if len(routers) < len(gaps) else ""
        yield f"- {whose}{style.prose(gap.what)}"
    if concerned:
        yield f"To see more: {'; '.join(dict.fromkeys(gap.remedy for gap in concerned))}."
    if inferred := [style.short(it) for it in gaps if domain.network.basis(it) is not Basis.OBSERVED]:
        yield f"Inferred from flooding: {joined(inferred, _NAMED)}."


def _distinct_views(domain: IsisDomain, query: DatabaseQuery) -> list[tuple[int, list[LspInstance], list[int]]]:
    """Routers that hold the same LSPs at a level are shown together."""
    holders: dict[LevelView, list[int]] = {}
    for router in _routers(domain, query):
        for view in domain.calculator.views(router, query.at).values():
            holders.setdefault(view, []).append(router)
    distinct: dict[object, tuple[int, list[LspInstance], list[int]]] = {}
    for view, routers in holders.items():
        if lsps := _selected(view, query):
            distinct.setdefault(tuple(lsps), (view.level, lsps, []))[2].extend(routers)
    return sorted(distinct.values(), key=lambda shown: (shown[0], -len(shown[2])))


def lsp_content(instance: LspInstance) -> str:
    body = instance.body
    if instance.is_purge:
        return "(purged)"
    if body is None:
        return "(only its header is known)"
    neighbors, prefixes = {it.node for it in body.neighbors}, {it.prefix for it in body.prefixes}
    if is_pseudonode(node_of_lsp(instance.id)):
        return f"LAN of {counted(len(neighbors), 'router')}"
    return f"{counted(len(neighbors), 'neighbor')}, {counted(len(prefixes), 'prefix', 'prefixes')}"


def lsp_cells(instance: LspInstance, style: Style, at: float) -> tuple[str, ...]:
    body = instance.body
    return (
        lsp_text(instance.id, style.short),
        f"{instance.sequence:#010x}",
        f"{instance.checksum:#06x}",
        str(instance.remaining_lifetime(at)),
        f"{body.attached:d}/{body.overloaded:d}" if body else "-",
        lsp_content(instance),
    )


def _detail(domain: IsisDomain, instance: LspInstance, study: Study, style: Style, at: float) -> Iterator[str]:
    name, sequence, checksum, lifetime, bits, content = lsp_cells(instance, style, at)
    yield f"{name}  Seq Num {sequence}  Checksum {checksum}  Holdtime {lifetime}  ATT/OL {bits}"
    if style.name(router := originator_of(instance.id)) and has_id(router):
        yield f"  LSP ID: {lsp_text(instance.id)}"
    when = f"{style.clock(instance.time, exact=True)}, " if style.dated else ""
    yield f"  First seen: {when}{frame_text(instance.frame, study)}"
    if instance.pdu and instance.pdu.auth.data:
        yield f"  Authentication: {domain.keyring.credential(instance.pdu).described(domain.show_secrets)}"
    if instance.is_purge or not instance.body:
        yield f"  {content}"
    yield from (f"  {line}" for line in (lsp_lines(instance.body, style) if instance.body else ()))


def lsdb_json(study: Study, query: DatabaseQuery) -> dict[str, object]:
    @lru_cache(maxsize=_VIEWS_CACHED)
    def rows(view: LevelView) -> list[dict[str, object]]:
        return [_lsp_json(instance, study, query) for instance in _selected(view, query)]

    def database(domain: IsisDomain, router: int) -> dict[str, object]:
        gaps = domain.calculator.gaps(router, query.at)
        return {
            "protocol": "isis",
            "router_id": router_text(router),
            "name": study.names.get(router),
            "domain": domain.name,
            "version": None,
            "basis": domain.network.basis(router).value,
            "complete": not gaps,
            "gaps": [gap_json(gap) for gap in gaps],
            "lsas": [],
            "lsps": chain.from_iterable(map(rows, domain.calculator.views(router, query.at).values())),
        }

    return {
        "at": iso(query.at),
        "routers": (database(it, router) for it in isis_domains(study) for router in _routers(it, query)),
    }


def _lsp_json(instance: LspInstance, study: Study, query: DatabaseQuery) -> dict[str, object]:
    router, body = originator_of(instance.id), instance.body
    hostname = study.names.get(router) if has_id(router) else router_text(router)
    fields: dict[str, object] = {
        "level": instance.level,
        "id": lsp_text(instance.id) if has_id(router) else None,
        "name": lsp_text(instance.id, lambda _: hostname or "") if hostname else None,
        "sequence": f"{instance.sequence:#010x}",
        "remaining_lifetime": instance.remaining_lifetime(query.at),
        "checksum": f"{instance.checksum:#06x}",
        "length": instance.pdu.length if instance.pdu else None,
        "attached": body.attached if body else None,
        "overload": body.overloaded if body else None,
        "header_only": body is None and not instance.is_purge,
    }
    if query.detail:
        fields |= {
            "first_seen": iso(instance.time),
            "evidence": frame_json(instance.frame),
            "body": body and lsp_fields(body),
        }
    return fields
