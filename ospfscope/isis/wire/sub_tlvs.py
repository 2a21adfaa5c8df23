"""Traffic engineering and segment routing, as words. None of it plays a part in the route calculation."""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Mapping

from ospfscope.model.addresses import Prefix, address_text
from ospfscope.model.routers import router_text, system
from ospfscope.tuples import NamedTuple

from .ids import node_from, node_text
from .tlvs import TlvCode, numbers, split_tlvs, topology_name

INTERFACE_ADDRESS, NEIGHBOR_ADDRESS = 6, 8  # RFC 5305 3.2, 3.3


class Attribute(NamedTuple):
    type: int
    name: str
    value: str


_Reader = tuple[str, Callable[[bytes], str]]


def link_attributes(sub_tlvs: bytes) -> list[Attribute]:
    return _attributes(split_tlvs(sub_tlvs)[0], _OF_LINKS)


def prefix_attributes(sub_tlvs: bytes) -> list[Attribute]:
    return _attributes(split_tlvs(sub_tlvs)[0], _OF_PREFIXES)


def other_attributes(kind: int, value: bytes) -> list[Attribute]:
    """One of `Body.others`. A router capability is followed by its sub-TLVs."""
    found = _attributes([(kind, value)], _OF_LSPS, "TLV")
    return found + _attributes(split_tlvs(value, 5)[0], _OF_CAPABILITIES) if kind == TlvCode.CAPABILITY else found


def link_address(sub_tlvs: bytes, kind: int) -> int | None:
    return next(
        (int.from_bytes(value) for it, value in split_tlvs(sub_tlvs)[0] if it == kind and len(value) == 4), None
    )


def _attributes(
    tlvs: list[tuple[int, bytes]], readers: Mapping[int, _Reader], noun: str = "sub-TLV"
) -> list[Attribute]:
    found = []
    for kind, value in tlvs:
        name, read = readers.get(kind, (f"Unknown {noun} {kind}", bytes.hex))
        try:
            found.append(Attribute(kind, name, read(value)))
        except (ValueError, IndexError, OverflowError, struct.error):
            found.append(Attribute(kind, name, f"malformed: {value.hex()}"))
    return found


def _flags(bits: int, letters: str) -> str:
    return " ".join(letter for place, letter in enumerate(letters) if bits & 0x80 >> place and letter != "-") or "none"


def _address(value: bytes) -> str:
    if len(value) not in (4, 16):
        raise ValueError
    return address_text(int.from_bytes(value), 4 if len(value) == 4 else 6)


def _number(value: bytes) -> str:
    return str(int.from_bytes(value))


def _list(value: bytes, size: int) -> str:
    return ", ".join(map(str, numbers(value, size)))


def _bandwidth(value: bytes) -> str:
    bits = struct.unpack("!f", value)[0] * 8
    for unit, size in ("Gbit/s", 1e9), ("Mbit/s", 1e6), ("kbit/s", 1e3):
        if bits >= size:
            return f"{bits / size:.4g} {unit}"
    return f"{bits:.4g} bit/s"


def _bandwidths(value: bytes) -> str:
    each = [_bandwidth(value[at : at + 4]) for at in range(0, 32, 4)]
    return f"{each[0]} at every priority" if len(set(each)) == 1 else ", ".join(each)


def _delays(value: bytes) -> str:
    anomalous = " (anomalous)" if value[0] & 0x80 else ""
    return " to ".join(f"{it & 0xFFFFFF} us" for it in numbers(value, 4)) + anomalous


def _sid(value: bytes) -> str:
    """RFC 8667 2.1.1.1: three bytes are a label, and four an index."""
    if len(value) not in (3, 4):
        raise ValueError
    return f"label {int.from_bytes(value) & 0xFFFFF}" if len(value) == 3 else f"index {int.from_bytes(value)}"


def _adjacency_sid(value: bytes, neighbor: bytes = b"") -> str:
    towards = f", neighbor {router_text(system(int.from_bytes(neighbor)))}" if neighbor else ""
    return f"{_sid(value[2 + len(neighbor) :])}, weight {value[1]}, flags {_flags(value[0], 'FBVLSP')}{towards}"


def _end_x_sid(value: bytes) -> str:
    """RFC 9352 8.1."""
    behavior, flags = _number(value[3:5]), _flags(value[0], "BSP")
    return f"{_address(value[5:21])}, behavior {behavior}, algorithm {value[1]}, flags {flags}"


def _label_ranges(value: bytes) -> str:
    ranges, at = [], 1
    while at < len(value):
        size, end = int.from_bytes(value[at : at + 3]), at + 5 + value[at + 4]
        first = int.from_bytes(value[at + 5 : end]) & 0xFFFFF
        ranges.append(f"{first}-{first + size - 1}")
        at = end
    return ", ".join(ranges)


def _depths(value: bytes) -> str:
    return ", ".join(f"type {it >> 8}: {it & 0xFF}" for it in numbers(value, 2))


def _application_specific(value: bytes) -> str:
    """RFC 9479 4.2."""
    standard, own = value[0] & 0x7F, value[1] & 0x7F
    names = ("RSVP-TE", "SR policy", "LFA", "flex-algo")
    users = ", ".join(name for place, name in enumerate(names) if standard and value[2] & 0x80 >> place)
    inner = [it for it in split_tlvs(value, 2 + standard + own)[0] if it[0] != 16]
    return "; ".join([users or "any application", *(f"{it.name} {it.value}" for it in _attributes(inner, _OF_LINKS))])


def _locators(value: bytes) -> str:
    """RFC 9352 7.1."""

    def each() -> Iterator[str]:
        at = 2
        while at < len(value):
            length = value[at + 6]
            end = at + 7 + (length + 7) // 8
            prefix = Prefix.of(int.from_bytes(value[at + 7 : end].ljust(16, b"\0")), length, 6)
            sids = [
                _address(it[3:19]) for kind, it in split_tlvs(value[end + 1 : end + 1 + value[end]])[0] if kind == 5
            ]
            yield f"{prefix}, metric {_number(value[at : at + 4])}, algorithm {value[at + 5]}" + "".join(
                f", End SID {it}" for it in sids
            )
            at = end + 1 + value[end]

    return f"{'; '.join(each())} ({topology_name(int.from_bytes(value[:2]) & 0xFFF)})"


_OF_LINKS: dict[int, _Reader] = {
    3: ("Administrative group", lambda value: f"{int.from_bytes(value):#x}"),
    4: ("Local and remote link ID", lambda value: _list(value, 4)),
    INTERFACE_ADDRESS: ("Interface address", _address),
    NEIGHBOR_ADDRESS: ("Neighbor address", _address),
    9: ("Maximum bandwidth", _bandwidth),
    10: ("Reservable bandwidth", _bandwidth),
    11: ("Unreserved bandwidth", _bandwidths),
    12: ("Interface IPv6 address", _address),
    13: ("Neighbor IPv6 address", _address),
    14: ("Extended administrative group", lambda value: f"0x{value.hex()}"),
    15: ("Link MSD", _depths),
    16: ("Application-specific", _application_specific),
    18: ("TE metric", _number),
    31: ("Adjacency SID", _adjacency_sid),
    32: ("LAN adjacency SID", lambda value: _adjacency_sid(value, value[2:8])),
    33: ("Delay", _delays),
    34: ("Least and greatest delay", _delays),
    35: ("Delay variation", _delays),
    36: ("Loss", lambda value: f"{int.from_bytes(value[1:]) * 0.000003:.6g}%"),
    37: ("Residual bandwidth", _bandwidth),
    38: ("Available bandwidth", _bandwidth),
    39: ("Utilized bandwidth", _bandwidth),
    43: ("SRv6 End.X SID", _end_x_sid),
    44: ("SRv6 LAN End.X SID", lambda value: _end_x_sid(value[6:])),
}
_OF_PREFIXES: dict[int, _Reader] = {
    1: ("Tag", lambda value: _list(value, 4)),
    2: ("64-bit tag", lambda value: _list(value, 8)),
    3: ("Prefix SID", lambda value: f"{_sid(value[2:])}, algorithm {value[1]}, flags {_flags(value[0], 'RNPEVL')}"),
    4: ("Attribute flags", lambda value: _flags(value[0], "XRNEA")),
    6: ("Flex-algo metric", lambda value: f"{_number(value[1:])}, algorithm {value[0]}"),
    11: ("Source router ID", _address),
    12: ("Source IPv6 router ID", _address),
}
_OF_CAPABILITIES: dict[int, _Reader] = {
    2: ("SR global block", lambda value: f"{_label_ranges(value)}, flags {_flags(value[0], 'IV')}"),
    11: ("TE router ID", _address),
    12: ("IPv6 TE router ID", _address),
    19: ("SR algorithms", lambda value: _list(value, 1)),
    22: ("SR local block", _label_ranges),
    23: ("Node MSD", _depths),
    24: ("Mapping server preference", _number),
    25: ("SRv6 capability", lambda value: f"flags {_flags(value[0], '-O')}"),
    26: ("Flex-algo definition", lambda value: f"algorithm {value[0]}, metric type {value[1]}, priority {value[3]}"),
}
_OF_LSPS: dict[int, _Reader] = {
    TlvCode.ES_NEIGHBORS: (
        "ES neighbors",
        lambda value: ", ".join(router_text(system(it)) for it in numbers(value[4:], 6)) or "none",
    ),
    TlvCode.INSTANCE: ("Instance and topologies", lambda value: _list(value, 2)),
    TlvCode.BUFFER_SIZE: ("LSP buffer size", _number),
    TlvCode.SRV6_LOCATOR: ("SRv6 locator", _locators),
    TlvCode.SHARED_RISK: (
        "Shared risk groups",
        lambda value: f"{_list(value[16:], 4)} towards {node_text(node_from(value[:7]))}",
    ),
    TlvCode.IPV6_ROUTER_ID: ("IPv6 TE router ID", _address),
    TlvCode.SID_BINDING: ("SID binding", bytes.hex),
    TlvCode.CAPABILITY: (
        "Router capability",
        lambda value: f"router ID {_address(value[:4])}, flags {_flags(value[4], '------DS')}",
    ),
}
