"""RouterOS 7, and 6 as far as it is alike. A record is `name=value` pairs, and wraps anywhere."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterator

from ospfscope.model.printed import PrintedTable
from ospfscope.model.vendors import Vendor
from ospfscope.ospf.text.databases import SEQUENCE_NUMBER
from ospfscope.ospf.text.fields import ENTRY_FIELDS, FORMS, Fields, identifier
from ospfscope.ospf.text.layout import Passage, TextLayout, compiled
from ospfscope.ospf.text.printout import Printout, PrintoutBuilder
from ospfscope.ospf.text.tables import Row, neighbor_tables, route_tables
from ospfscope.ospf.wire.lsa import MAX_AGE
from ospfscope.tuples import NamedTuple

_START = r"(?:\d+ )?(?:[A-Z]{1,4} ){0,2}instance="
_RECORD_START = re.compile(r"\s*(?:\d+\s+)?((?:[A-Z]{1,4}\s+){0,2})instance=")
_PAIR = re.compile(r'(?<![\w-])([\w-]{1,30})=("[^"]{0,100}"|[^\s=]{0,100}(?=\s|$))|\btype-?([12])\b')

_HEADER_NAMES = {"originator": "origin", "sequence-number": "sequence"}
_HEADER_NAMES |= {name: name for name in ("type", "id", "sequence", "age", "checksum", "options")}
_BODY_NAMES = {
    "options": "options",
    "bits": "flags",
    "flags": "flags",
    "netmask": "mask",
    "type": "link_type",
    "link-type": "link_type",
    "id": "link_id",
    "data": "link_data",
    "metric": "metric",
    "router-id": "attached",
    "routerId": "attached",
    "forwarding-address": "forward",
    "forwardingAddress": "forward",
    "route-tag": "tag",
    "tag": "tag",
    "": "metric_type",
}


class _Record(NamedTuple):
    line: int
    flags: str
    named: dict[str, str]  # the pairs before the body
    body: str


def _records(passage: Passage) -> Iterator[tuple[int, str, str]]:
    """Each with its line and its flags."""
    start, flags = 0, ""
    lines: list[str] = []
    for number, line in enumerate(passage.lines, passage.first):
        if opening := _RECORD_START.match(line):
            if start:
                yield start, flags, " ".join(lines)
            start, flags, lines = number, opening[1], []
        lines.append(line)
    if start:
        yield start, flags, " ".join(lines)


def _pairs(text: str) -> list[tuple[str, str]]:
    return [(name, value.strip('"') or metric_type) for name, value, metric_type in _PAIR.findall(text)]


def _read_records(passage: Passage, layout: TextLayout) -> list[Printout | PrintedTable]:
    """LSAs and neighbors look alike until their fields are seen. The records of several instances come mixed."""
    neighbors: list[Row] = []
    by_instance: dict[str, list[_Record]] = {}
    for line, flags, text in _records(passage):
        head, _, body = text.partition("body=")
        named = dict(_pairs(head))
        if "state" in named and "router-id" in named:
            neighbors.append((line, _neighbor(named)))
        elif "originator" in named or SEQUENCE_NUMBER.search(head):
            by_instance.setdefault(named.get("instance", ""), []).append(_Record(line, flags, named, body))
    printouts = [it for instance, records in by_instance.items() for it in _database(passage, instance, records)]
    if neighbors:
        passage = passage._replace(lines=passage.lines[: neighbors[-1][0] - passage.first + 1])
    return [*printouts, *neighbor_tables(passage, Vendor.ROUTEROS, neighbors, 2)]


def _database(passage: Passage, instance: str, records: list[_Record]) -> list[Printout]:
    is_v3 = any(record.named.get("type") in ("link", "intra-area-prefix") for record in records)
    builder = PrintoutBuilder(passage, Vendor.ROUTEROS, 3 if is_v3 else 2)
    builder.heading(records[0].line, {"process": instance})
    for line, flags, named, body in records:
        try:
            lsa, entries = _lsa(named, body, flags)
        except (ValueError, KeyError):
            builder.lose(line)
            continue
        if named.get("area", "external") != "external":
            lsa["area"] = _area(named["area"], builder.printout)
        builder.add(line, lsa, entries)
    return builder.finish()


def _lsa(named: dict[str, str], body: str, flags: str) -> tuple[Fields, list[Fields]]:
    lsa = {field: FORMS[field].read(named[name]) for name, field in _HEADER_NAMES.items() if name in named}
    if not lsa.keys() >= {"type", "sequence", "age"}:
        raise KeyError("a header field is missing")
    if "S" in flags:
        lsa["own"] = True
    if "F" in flags:
        lsa["age"] = MAX_AGE
    entries: list[Fields] = []
    for name, text in _pairs(body):
        if field := _BODY_NAMES.get(name):
            try:
                value = FORMS[field].read(text)
            except ValueError:
                return lsa, [{}]
            if field not in ENTRY_FIELDS:
                lsa[field] = value
            elif entries and field not in entries[-1]:
                entries[-1][field] = value
            else:
                entries.append({field: value})
    if body.strip() and not entries:
        lsa["in_detail"] = True  # a body was due
    return lsa, entries


def _area(name: str, printout: Printout) -> int:
    """An area's name is free. A number in it is most likely its ID; failing that, any ID keeps the areas apart."""
    number = re.search(r"\d+(?:\.\d+){3}|\d+", name)
    try:
        area = 0 if name.lower().startswith("backbone") else identifier(number[0] if number else "")
    except ValueError:
        area = 0xFFFF0000 | zlib.crc32(name.encode(errors="replace")) & 0xFFFF
    if name != "backbone" and name.count(".") != 3:
        printout.area_names[area] = name
    return area


def _neighbor(named: dict[str, str]) -> Fields | None:
    try:
        fields = {
            "neighbor": identifier(named["router-id"]),
            "state": named["state"],
            "port": named.get("interface", ""),
        }
        if "address" in named:
            fields["hop"] = FORMS["hop"].read(named["address"].partition("%")[0])
    except ValueError:
        return None
    return fields | {"process": named.get("instance", "")}


_ROUTE_START = r"(?:\d+ )?(?P<codes>[a-z+]{1,5}(?: [a-z+]{1,3})?) {prefix} "
_ROUTE_ROWS = (
    _ROUTE_START + r"[\d.]+ (?:{hop}|{port}) \d+$",  # version 6, with a preferred source
    _ROUTE_START + r"(?:(?:{hop}(?:%(?P<port>[^\s@]+))?|(?P<port>[^\s@]+))(?:@{vrf})? )?(?:{vrf} )?\d+$",
)
_PROTOCOLS = {"o": "ospf", "c": "connected", "C": "connected", "s": "static", "S": "static", "b": "bgp", "r": "rip"}


def _read_routes(passage: Passage, layout: TextLayout) -> list[PrintedTable]:
    """The flags name the protocol, and "A" marks the active route."""
    rows: list[Row] = []
    for number, line, fields in passage.rows(compiled(layout.lines)):
        if fields:
            flags = fields["codes"]
            fields["codes"] = next((_PROTOCOLS[flag] for flag in flags if flag in _PROTOCOLS), "other")
            fields.setdefault("vrf", "")
            if "A" not in flags:
                fields["unselected"] = True
            if "hop" not in fields and "port" not in fields:
                fields["discard"] = True
            rows.append((number, fields))
        elif re.search(r"\d/\d", line):
            rows.append((number, None))
    return route_tables(passage, Vendor.ROUTEROS, rows, forwarding=True)


RECORDS = TextLayout(_read_records, Vendor.ROUTEROS, opens=(_START,))
ROUTES = TextLayout(
    _read_routes, Vendor.ROUTEROS, opens=(r"(?:# )?DST-ADDRESS (?:PREF-SRC )?GATEWAY",), lines=_ROUTE_ROWS
)

LAYOUTS = RECORDS, ROUTES
