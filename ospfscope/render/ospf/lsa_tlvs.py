"""The TLVs of traffic engineering, Router Information, grace and extended LSAs, named and decoded for display."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Iterable, Mapping

from ospfscope.model.addresses import address_text, dotted
from ospfscope.ospf.wire.bodies import Tlv
from ospfscope.ospf.wire.fields import FieldError, hostname_text, read_tlvs
from ospfscope.ospf.wire.lsa import Kind, Lsa
from ospfscope.ospf.wire.names import bit_names
from ospfscope.tuples import NamedTuple

RESTART_REASONS = {0: "unknown", 1: "software restart", 2: "software reload or upgrade", 3: "control processor switch"}

# RFC 7770 2.4, which counts from the highest bit.
_CAPABILITIES = (
    "graceful restart",
    "graceful restart helper",
    "stub router",
    "traffic engineering",
    "point-to-point over LAN",
    "experimental traffic engineering",
    "",
    "host router",
)


class _Format(NamedTuple):
    name: str
    decode: Callable[[bytes], object] | None = None  # raises ValueError or struct.error on a value of the wrong size
    unit: str = ""
    inner: Mapping[int, _Format] | None = None
    fixed: int = 0  # bytes before the sub-TLVs


def _byte(value: bytes) -> int:
    return int(struct.unpack("!B", value)[0])


def _word(value: bytes) -> int:
    return int(struct.unpack("!I", value)[0])


def _words(value: bytes) -> list[int]:
    return [word for (word,) in struct.iter_unpack("!I", value)]


def _ipv4(value: bytes) -> str:
    return dotted(_word(value))


def _ipv4_list(value: bytes) -> list[str]:
    return [dotted(word) for word in _words(value)]


def _ipv6_list(value: bytes) -> list[str]:
    return [address_text(int.from_bytes(address), 6) for (address,) in struct.iter_unpack("16s", value)]


def _ipv6(value: bytes) -> str:
    (address,) = _ipv6_list(value)
    return address


def _bandwidths(value: bytes) -> list[int]:
    """The wire has bytes per second, as floats."""
    rates = [rate for (rate,) in struct.iter_unpack("!f", value)]
    if not all(map(math.isfinite, rates)):
        raise ValueError("not a bandwidth")
    return [round(rate * 8) for rate in rates]


def _bandwidth(value: bytes) -> int:
    (rate,) = _bandwidths(value)
    return rate


def _link_type(value: bytes) -> object:
    return {1: "point-to-point", 2: "multi-access"}.get(_byte(value), value[0])


def _neighbor(value: bytes) -> str:
    interface, router = struct.unpack("!II", value)
    return f"{dotted(router)} interface {interface}"


def _capabilities(value: bytes) -> list[str]:
    return bit_names(_CAPABILITIES, int(f"{_word(value[:4]):032b}"[::-1], 2))


def _range_size(value: bytes) -> str:
    return f"size {_word(value) >> 8}"


def _label(value: bytes) -> int:
    """RFC 8665 2.1: three bytes are a label, and four an index."""
    return int.from_bytes(value) & 0xFFFFF if len(value) == 3 else _word(value)


def _sid(value: bytes) -> str:
    return f"{'label' if len(value) == 7 else 'index'} {_label(value[4:])}, flags 0x{value[0]:02x}"


def _extended_prefix(value: bytes) -> str:
    length, address = struct.unpack("!xBxxI", value)
    return f"{dotted(address)}/{length}"


def _extended_link(value: bytes) -> str:
    link_type, link_id, data = struct.unpack("!B3xII", value)
    return f"link type {link_type}, ID {dotted(link_id)}, data {dotted(data)}"


_TE_LINK = {  # RFC 3630 2.5, RFC 4203 1, RFC 5329 4
    1: _Format("link type", _link_type),
    2: _Format("link ID", _ipv4),
    3: _Format("local addresses", _ipv4_list),
    4: _Format("remote addresses", _ipv4_list),
    5: _Format("TE metric", _word),
    6: _Format("maximum bandwidth", _bandwidth, "bit/s"),
    7: _Format("maximum reservable bandwidth", _bandwidth, "bit/s"),
    8: _Format("unreserved bandwidth by priority", _bandwidths, "bit/s"),
    9: _Format("administrative group", lambda value: f"0x{_word(value):08x}"),
    11: _Format("local and remote identifiers", _words),
    16: _Format("shared risk link groups", _words),
    18: _Format("neighbor", _neighbor),
    19: _Format("local IPv6 addresses", _ipv6_list),
    20: _Format("remote IPv6 addresses", _ipv6_list),
}
_FIRST_LABEL = {1: _Format("first label", _label)}
_FORMATS: dict[Kind, Mapping[int, _Format]] = {
    Kind.TRAFFIC_ENGINEERING: {
        1: _Format("router address", _ipv4),
        2: _Format("link", inner=_TE_LINK),
        3: _Format("router IPv6 address", _ipv6),
    },
    Kind.ROUTER_INFORMATION: {  # RFC 7770, RFC 5642, RFC 7777, RFC 8665
        1: _Format("capabilities", _capabilities),
        7: _Format("hostname", hostname_text),
        8: _Format("segment routing algorithms", list),
        9: _Format("segment routing global block", _range_size, inner=_FIRST_LABEL, fixed=4),
        10: _Format("administrative tags", _words),
        14: _Format("segment routing local block", _range_size, inner=_FIRST_LABEL, fixed=4),
    },
    Kind.GRACE: {  # RFC 3623 A
        1: _Format("grace period", _word, "s"),
        2: _Format("restart reason", lambda value: RESTART_REASONS.get(_byte(value), value[0])),
        3: _Format("interface address", _ipv4),
    },
}
_OPAQUE_FORMATS = {  # RFC 7684, RFC 8665
    7: {1: _Format("prefix", _extended_prefix, inner={2: _Format("prefix SID", _sid)}, fixed=8)},
    8: {1: _Format("link", _extended_link, inner={2: _Format("adjacency SID", _sid)}, fixed=12)},
}


def tlv_fields(lsa: Lsa, tlvs: Iterable[Tlv]) -> list[dict[str, object]]:
    """Each has `type`. A known one has `name`, and `value` or `tlvs`; one that cannot be decoded has `hex`."""
    formats = _FORMATS.get(lsa.kind) or _OPAQUE_FORMATS.get(lsa.id >> 24, {})
    return [_decoded(tlv, formats) for tlv in tlvs]


def _decoded(tlv: Tlv, formats: Mapping[int, _Format]) -> dict[str, object]:
    known = formats.get(tlv.type)
    if known is None:
        return {"type": tlv.type, "hex": tlv.value.hex()}
    fields: dict[str, object] = {"type": tlv.type, "name": known.name}
    try:
        if known.decode:
            fields["value"] = known.decode(tlv.value[: known.fixed or None])
        if known.inner:
            fields["tlvs"] = [_decoded(sub, known.inner) for sub in read_tlvs(tlv.value, known.fixed)]
    except (ValueError, struct.error, FieldError):
        return {"type": tlv.type, "name": known.name, "hex": tlv.value.hex()}
    return fields | {"unit": known.unit} if known.unit else fields


def tlv_lines(tlvs: Iterable[Mapping[str, object]]) -> list[str]:
    """For what `tlv_fields` gives."""
    lines = []
    for tlv in tlvs:
        name = str(tlv.get("name", f"unknown TLV {tlv['type']}"))
        label = name[0].upper() + name[1:]
        if "hex" in tlv:
            lines.append(f"{label}{' (malformed)' if 'name' in tlv else ''}: {tlv['hex'] or 'empty'}")
        else:
            lines.append(f"{label}: {_value_text(tlv.get('value', ''), str(tlv.get('unit', '')))}".rstrip())
        if isinstance(inner := tlv.get("tlvs"), list):
            lines += [f"  {line}" for line in tlv_lines(inner)]
    return lines


def _value_text(value: object, unit: str) -> str:
    if isinstance(value, list):
        return ", ".join(_value_text(item, unit) for item in value) or "none"
    if unit == "bit/s" and isinstance(value, int):
        for prefix, scale in (("G", 10**9), ("M", 10**6), ("k", 10**3)):
            if value >= scale:
                return f"{value / scale:.6g} {prefix}{unit}"
    return f"{value} {unit}".rstrip()
