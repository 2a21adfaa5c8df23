"""The output of `lsdb`, after `show ip ospf database`."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import chain, groupby

from ospfscope.model.addresses import dotted
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.words import counted, joined
from ospfscope.ospf.replay.database import AreaKind, RouterDatabase, ScopeView
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.bodies import (
    AsbrSummaryBody,
    ExternalBody,
    IntraAreaPrefixBody,
    LinkBody,
    NetworkBody,
    RouterBody,
    RouterInformationBody,
    SummaryBody,
)
from ospfscope.ospf.wire.lsa import Kind, Scope, key_start, sequence_text
from ospfscope.ospf.wire.names import type_name
from ospfscope.pipeline import Study
from ospfscope.render.database_query import DatabaseQuery
from ospfscope.render.evidence import frame_json, frame_text
from ospfscope.render.json_values import gap_json
from ospfscope.render.style import Style, clean, iso
from ospfscope.render.terminal import paint, paragraph, table
from ospfscope.resolve import QueryError, did_you_mean
from ospfscope.tuples import NamedTuple

from .lsa_detail import lsa_fields, lsa_lines

_HEADER = "Link ID", "ADV Router", "Age", "Seq#", "Checksum", "Content"
_AREA_KINDS = {AreaKind.NORMAL: "", AreaKind.STUB: " [stub]", AreaKind.NSSA: " [NSSA]"}
_VIEWS_CACHED = 8
_NAMED = 8
_ROOM_FOR_IDS = 100  # columns, to give a router's ID beside its name


_KINDS = {kind.name.lower().replace("_", "-"): kind for kind in Kind} | {
    "nssa-external": Kind.NSSA,
    "inter-area-prefix": Kind.SUMMARY,
    "inter-area-router": Kind.ASBR_SUMMARY,
    "te": Kind.TRAFFIC_ENGINEERING,
}
_OPAQUE = {"opaque-link": 9, "opaque-area": 10, "opaque-as": 11}
_FUNCTION_CODE = 0x1FFF  # RFC 5340 A.4.2.1


def _lsa_type(text: str) -> Kind | int:
    number = text.removeprefix("type").strip(" -")
    if text in _KINDS or text in _OPAQUE:
        return _KINDS.get(text) or _OPAQUE[text]
    if re.fullmatch(r"[0-9]{1,5}|0x[0-9a-f]{1,4}", number):
        return int(number, 16 if "x" in number else 10)
    hint = did_you_mean(text, _KINDS) or f"give a number, or one of {', '.join(_KINDS)}"
    raise QueryError(f"{text!r} is no type of LSA; {hint}")


def _databases(network: Network, query: DatabaseQuery) -> Iterator[RouterDatabase]:
    """With an area, those of its routers."""
    held = (network.database(router, query.at) for router in network.routers if query.router in (None, router))
    return (it for it in held if query.area is None or query.area in it.areas)


def _views(database: RouterDatabase, query: DatabaseQuery) -> list[ScopeView]:
    return [view for view in database.views if query.area in (None, view.history.area)]


def _selected(view: ScopeView, query: DatabaseQuery) -> list[Instance]:
    """By type, ID and advertising router. In OSPFv3, 5 stands for 0x4005."""
    found = [instance for kind in Kind for instance in view.lsas(kind)]
    if wanted := list(map(_lsa_type, query.types)):
        kinds, numbers = ({it for it in wanted if isinstance(it, Kind) is named} for named in (True, False))
        found = [it for it in found if it.kind in kinds or it.type in numbers or it.type & _FUNCTION_CODE in numbers]
    if query.originator is not None:
        found = [instance for instance in found if instance.advertising_router == query.originator]
    return sorted(found, key=lambda instance: instance.raw[key_start(instance.dialect.version) : 12])


def lsdb_text(study: Study, style: Style, width: int, query: DatabaseQuery) -> Iterator[str]:
    for text in query.types:
        _lsa_type(text)
    everyone = ((network, list(_databases(network, query))) for network in study.networks)
    for number, (network, held) in enumerate(it for it in everyone if it[1]):
        whose = "databases" if query.router is None else f"database of {style.router(query.router)}"
        if number:
            yield ""
        yield paint(f"{clean(network.name)} {whose} at {style.date_and_time(query.at)}", "bold")
        for sentence in _coverage(held, style):
            yield from paragraph(sentence, width, "", "  ")
        shown = _distinct_views(held, query)
        if not shown and (query.types or query.originator is not None):
            yield from ("", "No LSA matches.")
        for view, lsas, holders in shown:
            title = style.prose(_title(view, network))
            owners = "" if query.router is not None else f", held by {joined(map(style.short, holders), _NAMED)}"
            yield from ("", *(paint(line, "cyan") for line in paragraph(title + owners, width, "", "  ")))
            yield from _lsas_text(lsas, study, style, width, query) if lsas else ["  No LSAs were seen."]


def _coverage(held: list[RouterDatabase], style: Style) -> Iterator[str]:
    concerned: dict[Gap, list[int]] = {}
    for database in held:
        for gap in database.gaps:
            concerned.setdefault(gap, []).append(database.router_id)
    complete = sum(database.complete for database in held)
    inferred = [database.router_id for database in held if database.basis is not Basis.OBSERVED]
    if len(held) == 1:
        yield "Complete." if complete else "Incomplete:"
    else:
        yield f"All {len(held):,} are complete." if not concerned else f"{complete:,} of {len(held):,} are complete:"
    for gap, routers in concerned.items():
        whose = f"{joined(map(style.short, routers), 3)}: " if len(routers) < len(held) else ""
        yield f"- {whose}{style.prose(gap.what)}"
    if concerned:
        yield style.prose(f"To see more: {'; '.join(dict.fromkeys(gap.remedy for gap in concerned))}.")
    if inferred:
        yield f"Inferred from flooding: {joined(map(style.short, inferred), _NAMED)}."


def _distinct_views(
    held: list[RouterDatabase], query: DatabaseQuery
) -> list[tuple[ScopeView, list[Instance], list[int]]]:
    """Routers that hold the same LSAs of a scope are shown together."""
    holders: dict[ScopeView, list[int]] = {}
    for database in held:
        for view in _views(database, query):
            holders.setdefault(view, []).append(database.router_id)
    distinct: dict[object, tuple[ScopeView, list[Instance], list[int]]] = {}
    for view, routers in holders.items():
        lsas = _selected(view, query)
        if lsas or (view.history.scope is Scope.AREA and not query.types and query.originator is None):
            distinct.setdefault((view.history, *lsas), (view, lsas, []))[2].extend(routers)
    order = {Scope.AREA: 0, Scope.LINK: 1, Scope.AS: 2}
    found = [(view, lsas, sorted(set(routers))) for view, lsas, routers in distinct.values()]
    return sorted(found, key=lambda shown: (order[shown[0].history.scope], shown[0].history.area or 0, -len(shown[2])))


def _title(view: ScopeView, network: Network) -> str:
    scope = view.history
    if scope.segment:
        return f"Link {scope.segment.name}"
    if scope.area is None:
        return "AS scope"
    return f"Area {dotted(scope.area)}{_AREA_KINDS[network.area_kind(scope.area)]}"


def _type_name(instance: Instance) -> str:
    return type_name(instance.dialect.version, instance.type, instance.id)


def _heading(instance: Instance) -> str:
    words = [word[0].upper() + word[1:] for word in _type_name(instance).split()]
    return f"{' '.join(words)} Link States (Type {instance.type & _FUNCTION_CODE})".replace("Link Link", "Link")


def _lsas_text(lsas: list[Instance], study: Study, style: Style, width: int, query: DatabaseQuery) -> Iterator[str]:
    for _, group in groupby(lsas, lambda it: (it.type, _type_name(it))):
        alike = list(group)
        yield from ("", f"  {_heading(alike[0])}")
        if query.detail:
            for instance in alike:
                yield from ("", *(f"    {clean(line)}" for line in _detail(instance, study, style, query.at)))
            continue
        rows = (_cells(it, style.short if width < _ROOM_FOR_IDS else style.router, query.at) for it in alike)
        yield from table(_HEADER, rows, right={2}, indent="  ", width=width, optional=[4])


class _HeaderFields(NamedTuple):
    """None for what a router's text left out."""

    id: str | None
    sequence: str | None
    age: int | None
    checksum: str | None
    length: int | None


def _header_fields(instance: Instance, at: float) -> _HeaderFields:
    lacks = instance.lacks
    return _HeaderFields(
        None if lacks and Lacks.ID in lacks else dotted(instance.id),
        None if lacks and Lacks.SEQUENCE in lacks else sequence_text(instance.sequence),
        None if lacks and Lacks.AGE in lacks else instance.age_at(at),
        None if lacks and Lacks.CHECKSUM in lacks else f"0x{instance.checksum:04x}",
        None if lacks and Lacks.LENGTH in lacks else instance.length,
    )


def _age(instance: Instance, age: int | None) -> str | None:
    return None if age is None else f"{age} (DNA)" if instance.do_not_age else str(age)


def _cells(instance: Instance, name: Callable[[int], str], at: float) -> list[str]:
    content, header = lsa_content(instance), _header_fields(instance, at)
    if not instance.has_body:
        content = f"{content} (as last seen whole)" if content else "(header only)"
    cells = header.id, name(instance.advertising_router), _age(instance, header.age), header.sequence, header.checksum
    return [*(cell or "-" for cell in cells), content]


def _detail(instance: Instance, study: Study, style: Style, at: float) -> Iterator[str]:
    number = instance.type if instance.dialect.version == 2 else f"0x{instance.type:04x}"
    header, place = _header_fields(instance, at), frame_text(instance.frame, study)
    facts = {
        "LS age": _age(instance, header.age),
        "LS Type": f"{_type_name(instance)} ({number})",
        "Link State ID": header.id,
        "Advertising Router": style.router(instance.advertising_router),
        "LS Seq Number": header.sequence,
        "Checksum": header.checksum,
        "Length": header.length,
        "First seen": f"{style.clock(instance.time, exact=True)}, {place}" if style.dated else place,
    }
    yield from (f"{label}: {value}" for label, value in facts.items() if value is not None)
    yield from lsa_lines(instance, instance.lacks)


def lsa_content(instance: Instance) -> str:
    match body := instance.usable_body:
        case RouterBody():
            roles = (role for role, has in (("ABR", body.is_abr), ("ASBR", body.is_asbr)) if has)
            return ", ".join((counted(len(body.links) + len(body.stubs), "link"), *roles))
        case NetworkBody():
            return (f"{body.prefix}, " if body.prefix else "") + counted(len(body.routers), "router")
        case SummaryBody():
            return f"{body.prefix} metric {body.metric}"
        case AsbrSummaryBody():
            return f"ASBR {dotted(body.asbr)} metric {body.metric}"
        case ExternalBody():
            metric_type = f"{'N' if instance.kind is Kind.NSSA else 'E'}{1 + body.is_type2}"
            return f"{metric_type} {body.prefix} metric {body.metric}" + (f" tag {body.tag}" if body.tag else "")
        case LinkBody() | IntraAreaPrefixBody():
            return joined((entry.prefix for entry in body.prefixes), 1)
        case RouterInformationBody():
            return body.hostname or ""
    return ""


def lsdb_json(study: Study, query: DatabaseQuery) -> dict[str, object]:
    @lru_cache(maxsize=_VIEWS_CACHED)
    def rows(view: ScopeView) -> list[dict[str, object]]:
        return [_lsa_json(instance, view, query) for instance in _selected(view, query)]

    for text in query.types:
        _lsa_type(text)
    routers = (
        _database_json(database, network, study) | {"lsas": chain.from_iterable(map(rows, _views(database, query)))}
        for network in study.networks
        for database in _databases(network, query)
    )
    return {"at": iso(query.at), "routers": routers}


def _database_json(database: RouterDatabase, network: Network, study: Study) -> dict[str, object]:
    return {
        "protocol": "ospf",
        "router_id": dotted(database.router_id),
        "name": study.names.get(database.router_id),
        "domain": network.name,
        "version": network.version,
        "basis": database.basis.value,
        "complete": database.complete,
        "gaps": [gap_json(gap) for gap in database.gaps],
    }


def _lsa_json(instance: Instance, view: ScopeView, query: DatabaseQuery) -> dict[str, object]:
    scope = view.history
    fields: dict[str, object] = {
        "scope": scope.scope.value,
        "area": None if scope.area is None else dotted(scope.area),
        "type": instance.type,
        "advertising_router": dotted(instance.advertising_router),
        **_header_fields(instance, query.at)._asdict(),
        "header_only": not instance.has_body,
    }
    if scope.segment:
        fields["link"] = scope.segment.name
    if query.detail:
        fields |= {
            "type_name": _type_name(instance),
            "do_not_age": instance.do_not_age,
            "first_seen": iso(instance.time),
            "evidence": frame_json(instance.frame),
            "body": lsa_fields(instance, instance.lacks) or None,
        }
    return fields
