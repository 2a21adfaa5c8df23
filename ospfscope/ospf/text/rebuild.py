"""Printed fields back into the bytes of an LSA (RFC 2328 A.4, RFC 5340 A.4), and the checksum as the proof of that."""

from __future__ import annotations

import struct
from collections.abc import Callable

from ospfscope.model.addresses import BITS
from ospfscope.ospf.wire.checksums import lsa_checksum_ok
from ospfscope.ospf.wire.lsa import HEADER_SIZE

from .fields import Fields
from .lacks import Lacks
from .listing import NO_SEQUENCE
from .vocabulary import (
    leaves_out_e_bit,
    link_type_named,
    ls_type_named,
    option_bits,
    prefix_option_bits,
    router_flag_bits,
)

UNREADABLE = (KeyError, IndexError, ValueError, OverflowError, struct.error)  # a field is missing or does not fit

_HEADER = struct.Struct("!HHIIIHH")
_V2_LINK = struct.Struct("!IIBxH")
_V2_EXTERNAL = struct.Struct("!IIII")
_V3_LINK = struct.Struct("!BxHIII")
_NO_SEQUENCE = NO_SEQUENCE & 0xFFFFFFFF
_LEAST_LENGTH = HEADER_SIZE + 4
_ROLE_FLAGS = {"abr": 0x01, "asbr": 0x02, "virtual": 0x04, "translator": 0x10}
_LACKS = {"sequence": Lacks.SEQUENCE, "age": Lacks.AGE, "checksum": Lacks.CHECKSUM}

# Where a format may leave bits unprinted, and which. DN is not among them: a chance fit must not change a route.
V2_OPTIONS = 2, 0x7A
ROUTER_FLAGS = HEADER_SIZE, 0x17


def header_bytes(version: int, ls_type: int, lsa: Fields, length: int) -> bytes:
    if version == 2 and "options" in lsa:
        ls_type |= option_bits(lsa["options"], 2) << 8
    get = lsa.get
    return _HEADER.pack(
        get("age", 0), ls_type, lsa["id"], lsa["origin"], get("sequence", _NO_SEQUENCE), get("checksum", 0), length
    )


def header_alone(version: int, ls_type: int, lsa: Fields) -> tuple[bytes, Lacks]:
    lacks = lacking(lsa)
    if lsa.get("length", 0) <= HEADER_SIZE:
        lacks |= Lacks.LENGTH
    return header_bytes(version, ls_type, lsa, max(_LEAST_LENGTH, lsa.get("length", 0))), lacks


def lacking(lsa: Fields) -> Lacks:
    lacks = Lacks(sum(lack for name, lack in _LACKS.items() if name not in lsa))
    return lacks | Lacks.OPTIONS if "options" not in lsa or leaves_out_e_bit(lsa["options"]) else lacks


def has_encoder(ls_type: int, version: int) -> bool:
    return ls_type in BODIES[version]


def whole_lsa(version: int, ls_type: int, lsa: Fields, entries: list[Fields]) -> tuple[bytes, bool]:
    """The bytes, and whether the printed checksum fits them. Raises one of UNREADABLE unless all of it was printed."""
    body = BODIES[version][ls_type](lsa, entries)
    raw = header_bytes(version, ls_type, lsa, HEADER_SIZE + len(body)) + body
    if "checksum" in lsa:
        if lsa_checksum_ok(raw):
            return raw, True
        if version == 2 and (fitting := fitted(raw, *V2_OPTIONS)):
            return fitting, True
        if ls_type == 1 and "count" not in lsa and (fitting := fitted(raw, *ROUTER_FLAGS)):  # RouterOS before 7.18
            return fitting, True
    # An OSPFv2 LSA may be longer by its metrics for other topologies, which are left out.
    may_be_longer = version == 2 and ls_type != 2
    if not entries and "length" not in lsa and "count" not in lsa:
        raise ValueError("no body")
    if lsa.get("count", len(entries)) != len(entries) and ls_type != 2:
        raise ValueError("entries are missing")
    if lsa.get("length", 0) > len(raw) and not (may_be_longer and (ls_type != 1 or "count" in lsa)):
        raise ValueError("shorter than its length")
    return raw, False


def fitted(raw: bytes, offset: int, unprinted: int) -> bytes | None:
    """With the byte at `offset` made to fit the checksum. One Fletcher sum gives the byte, and the other tests it."""
    value = (raw[offset] - sum(raw[2:])) % 255
    if (value ^ raw[offset]) & ~unprinted:
        return None
    candidate = b"%s%c%s" % (raw[:offset], value, raw[offset + 1 :])
    return candidate if lsa_checksum_ok(candidate) else None


def _router_flags(lsa: Fields) -> int:
    named = sum(flag for name, flag in _ROLE_FLAGS.items() if lsa.get(name))
    return named | router_flag_bits(lsa.get("flags", ""), lsa.get("options", ""))


def _metric(entry: Fields) -> bytes:
    metric: int = entry["metric"]
    return metric.to_bytes(3)


def _attached(entries: list[Fields]) -> bytes:
    routers = [entry[name] for entry in entries for name in ("attached", "next_attached") if name in entry]
    if not routers:
        raise ValueError("no attached router")
    return struct.pack(f"!{len(routers)}I", *routers)


def _v2_router(lsa: Fields, links: list[Fields]) -> bytes:
    return struct.pack("!BxH", _router_flags(lsa), len(links)) + b"".join(
        _V2_LINK.pack(link["link_id"], link["link_data"], link_type_named(link["link_type"]), link["metric"])
        for link in links
    )


def _v2_network(lsa: Fields, entries: list[Fields]) -> bytes:
    return struct.pack("!I", lsa["mask"]) + _attached(entries)


def _v2_summary(lsa: Fields, entries: list[Fields]) -> bytes:
    return struct.pack("!Ix", lsa["mask"]) + _metric(entries[0])


def _v2_asbr_summary(lsa: Fields, entries: list[Fields]) -> bytes:
    return struct.pack("!Ix", lsa.get("mask", 0)) + _metric(entries[0])


def _v2_external(lsa: Fields, entries: list[Fields]) -> bytes:
    entry = entries[0]
    metric = min(entry["metric"], 0xFFFFFF) | (0x80000000 if entry["metric_type"] == 2 else 0)
    return _V2_EXTERNAL.pack(lsa["mask"], metric, entry["forward"], entry["tag"])


def _v3_options(lsa: Fields) -> bytes:
    return option_bits(lsa.get("options", ""), 3).to_bytes(3)


def _v3_address(value: int) -> bytes:
    """RFC 5838 2.5, 2.6: an IPv4 address takes the first four bytes of the sixteen."""
    return value.to_bytes(16) if value >> 32 else value.to_bytes(4) + bytes(12)


def _v3_prefix(entry: Fields, metric: int = 0) -> bytes:
    network = entry["prefix"]  # ospf6d prints the default route without its length
    address, length, family = network.prefix(entry.get("prefix_length", None if network.address else 0))
    words: bytes = address.to_bytes(BITS[family] // 8)[: (length + 31) // 32 * 4]
    return struct.pack("!BBH", length, prefix_option_bits(entry.get("prefix_options", "")), metric) + words


def _v3_router(lsa: Fields, links: list[Fields]) -> bytes:
    packed = (
        _V3_LINK.pack(
            link_type_named(it["link_type"]), it["metric"], it["link_data"], it["far_interface"], it["link_id"]
        )
        for it in links
    )
    return bytes([_router_flags(lsa)]) + option_bits(lsa["options"], 3).to_bytes(3) + b"".join(packed)


def _v3_network(lsa: Fields, entries: list[Fields]) -> bytes:
    return b"\0" + _v3_options(lsa) + _attached(entries)


def _v3_summary(lsa: Fields, entries: list[Fields]) -> bytes:
    return b"\0" + _metric(entries[0]) + _v3_prefix(entries[0])


def _v3_asbr_summary(lsa: Fields, entries: list[Fields]) -> bytes:
    return b"\0" + _v3_options(lsa) + b"\0" + _metric(entries[0]) + struct.pack("!I", lsa["asbr_id"])


def _v3_external(lsa: Fields, entries: list[Fields]) -> bytes:
    """ospf6d prints the E, F and T bits. Others print the metric's type, and the address and tag if there are any."""
    entry = entries[0]
    is_type2 = entry["metric_type"] == 2 if "metric_type" in entry else "E" in lsa["flags"]
    forward = _v3_address(entry["forward"]) if entry.get("forward") else b""
    body = _metric(entry) + _v3_prefix(entry) + forward
    has_room_for_tag = lsa.get("length", 0) > HEADER_SIZE + 1 + len(body)
    tag = struct.pack("!I", entry["tag"]) if entry.get("tag") or ("tag" in entry and has_room_for_tag) else b""
    return bytes([is_type2 << 2 | bool(forward) << 1 | bool(tag)]) + body + tag


def _v3_link(lsa: Fields, prefixes: list[Fields]) -> bytes:
    start = bytes([lsa["priority"]]) + _v3_options(lsa) + _v3_address(lsa["link_local"])
    return start + len(prefixes).to_bytes(4) + b"".join(map(_v3_prefix, prefixes))


def _v3_intra_area_prefix(lsa: Fields, prefixes: list[Fields]) -> bytes:
    referenced = ls_type_named(lsa["referenced_type"], 3)
    start = struct.pack("!HHII", len(prefixes), referenced, lsa["referenced_id"], lsa["referenced_origin"])
    return start + b"".join(_v3_prefix(prefix, prefix["metric"]) for prefix in prefixes)


BODIES: dict[int, dict[int, Callable[[Fields, list[Fields]], bytes]]] = {
    2: {1: _v2_router, 2: _v2_network, 3: _v2_summary, 4: _v2_asbr_summary, 5: _v2_external, 7: _v2_external},
    3: {
        0x2001: _v3_router,
        0x2002: _v3_network,
        0x2003: _v3_summary,
        0x2004: _v3_asbr_summary,
        0x4005: _v3_external,
        0x2007: _v3_external,
        0x0008: _v3_link,
        0x2009: _v3_intra_area_prefix,
    },
}
