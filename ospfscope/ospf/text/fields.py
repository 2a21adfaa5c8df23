"""The fields that a vendor's patterns may name: what each looks like, and what it is read into."""

from __future__ import annotations

import socket
from collections.abc import Callable
from typing import Any

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.ospf.wire.lsa import DO_NOT_AGE, MAX_AGE
from ospfscope.tuples import NamedTuple

Fields = dict[str, Any]


def identifier(text: str) -> int:
    """Dotted, decimal or hex, as areas, interface IDs and tags come. Raises ValueError."""
    if "." in text:
        return address(text)
    value = int(text, 16) if text[:2] in ("0x", "0X") else int(text)
    if not 0 <= value < 1 << 32:
        raise ValueError("more than 32 bits")
    return value


def address(text: str) -> int:
    """Of either family. Raises ValueError."""
    try:
        return int.from_bytes(socket.inet_pton(socket.AF_INET6 if ":" in text else socket.AF_INET, text))
    except OSError:
        raise ValueError("not an address") from None


def mask(text: str) -> int:
    """From "255.255.255.0", "/24" or "24"."""
    return address(text) if "." in text else mask_of(int(text.lstrip("/")))


def mask_of(length: int) -> int:
    return (0xFFFFFFFF << 32 - length) & 0xFFFFFFFF


class PrintedPrefix(NamedTuple):
    """A prefix as printed: its length may be on another line, and host bits may be set."""

    address: int
    length: int | None
    family: int

    def prefix(self, length: int | None = None) -> Prefix:
        """Raises ValueError without a length that suits it."""
        length = length if self.length is None else self.length
        if length is None or length > BITS[self.family]:
            raise ValueError("no prefix length")
        return Prefix.of(self.address, length, self.family)


def network(text: str) -> PrintedPrefix:
    start, _, length = text.partition("/")
    return PrintedPrefix(address(start), int(length) if length else None, 6 if ":" in start else 4)


def _age(text: str) -> int:
    lowered = text.lower()
    seconds = MAX_AGE if "max" in lowered else min(MAX_AGE, int("".join(filter(str.isdecimal, text))))
    return seconds | DO_NOT_AGE if "dna" in lowered or "donot" in lowered else seconds


def _seconds(text: str) -> int:
    hours, minutes, seconds = map(int, text.split(":"))
    return hours * 3600 + minutes * 60 + seconds


def _hexadecimal(text: str) -> int:
    return int(text, 16)


class FieldForm(NamedTuple):
    pattern: str
    read: Callable[[str], Any]  # raises ValueError


_QUAD = r"\d{1,3}\.\d{1,3}\.\d{1,3}\.\d{1,3}"
_ADDRESS = rf"{_QUAD}|[0-9a-f]{{0,4}}:[0-9a-f]{{0,4}}:[0-9a-f:.]{{0,40}}"

_ID = FieldForm(_QUAD, address)
_ANY_ID = FieldForm(rf"{_QUAD}|0x[0-9a-f]{{1,8}}|\d{{1,10}}", identifier)
_IP = FieldForm(_ADDRESS, address)
_NUMBER = FieldForm(r"\d{1,10}", int)
_WORD = FieldForm(r"[\w./:-]{1,64}", str)
_REST = FieldForm(r".*", str)
_MARK = FieldForm(r"", lambda text: True)  # matches nothing; says that the line is of this kind

# Of all that follows, until another heading.
HEADING_FIELDS = {
    "owner": _ID,
    "process": _WORD,
    "vrf": _WORD,
    "version": _NUMBER,
    "family": _NUMBER,
    "section": _REST,  # names an LS type
    "area": _ANY_ID,
    "interface": _WORD,
    "as_scope": _MARK,
    "end": _MARK,
}
# An LSA has each once.
LSA_FIELDS = {
    "begin": _MARK,
    "type": FieldForm(r"[a-z][a-z-]*", str),
    "own": _MARK,  # the router marks it as its own
    "id": _ANY_ID,
    "origin": _ID,
    "age": FieldForm(r"(?:maxage|donotage)? ?\(?\d{1,5}\)?(?: ?\((?:dna|donotage|maxage)\))?", _age),
    "held_for": FieldForm(r"\d\d:\d\d:\d\d", _seconds),
    "sequence": FieldForm(r"(?:0x)?[0-9a-f]{8}\b", _hexadecimal),
    "checksum": FieldForm(r"(?:0x)?[0-9a-f]{1,8}\b", _hexadecimal),
    "length": _NUMBER,
    "options": _REST,
    "flags": _REST,
    "abr": _MARK,
    "asbr": _MARK,
    "virtual": _MARK,
    "translator": _MARK,
    "count": _NUMBER,  # of its entries
    "mask": FieldForm(rf"{_QUAD}|/?\d\d?\b", mask),
    "asbr_id": _ID,
    "priority": _NUMBER,
    "link_local": _IP,
    "referenced_type": _WORD,
    "referenced_id": _ANY_ID,
    "referenced_origin": _ID,
}
# Of an entry in an LSA's body: a link, an attached router, a prefix. A field that comes again begins the next entry.
ENTRY_FIELDS = {
    "link_type": _REST,
    "link_id": _ID,  # in OSPFv3, the neighbor's router ID
    "link_data": _ANY_ID,  # in OSPFv3, the own interface ID
    "far_interface": _ANY_ID,
    "attached": _ID,
    "next_attached": _ID,  # where a line has two
    "prefix": FieldForm(rf"(?:{_ADDRESS})(?:/\d{{1,3}})?", network),
    "prefix_length": _NUMBER,
    "prefix_options": FieldForm(r"[^,]*", str),
    "metric": _NUMBER,
    "metric_type": _NUMBER,
    "forward": _IP,
    "tag": _ANY_ID,
}
TABLE_FIELDS = {
    "fresh": _MARK,  # a table begins
    "subnetted": _NUMBER,  # the length of the prefixes that follow without one
    "codes": _WORD,  # the route's protocol and kind
    "intra_area": _MARK,  # stands for codes that mean something else with other vendors
    "cost": _NUMBER,
    "second_cost": _NUMBER,
    "hop": _IP,
    "port": FieldForm(r"[a-z0-9][\w./:-]{0,63}", str),
    "unselected": _MARK,
    "backup": _MARK,  # a next hop that is held in reserve
    "discard": _MARK,  # drops what matches, as for a range
    "other": _MARK,  # a row that is no route to a prefix; its next hops follow
    "neighbor": _ID,
    "state": FieldForm(r"full|2-?way|two[ -]?way|exstart|exch\w*(?: start)?|loading|init|attempt|down", str),
}
FORMS = HEADING_FIELDS | LSA_FIELDS | ENTRY_FIELDS | TABLE_FIELDS
