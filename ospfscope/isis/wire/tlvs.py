"""The type-length-value fields that follow every PDU's header, and those that several PDUs share."""

from __future__ import annotations

from collections.abc import Iterator
from enum import IntEnum

from ospfscope.tuples import NamedTuple

NLPID_IPV4, NLPID_IPV6, NLPID_CLNP = 0xCC, 0x8E, 0x81
NLPID_OF = {4: NLPID_IPV4, 6: NLPID_IPV6}
STANDARD_TOPOLOGY, IPV6_TOPOLOGY = 0, 2  # RFC 5120 7.5

_PROTOCOLS = {NLPID_IPV4: "IPv4", NLPID_IPV6: "IPv6", NLPID_CLNP: "CLNP", 0xC0: "TRILL", 0xC1: "SPB"}
_TOPOLOGIES = ("standard", "IPv4 management", "IPv6 unicast", "IPv4 multicast", "IPv6 multicast", "IPv6 management")


class TlvCode(IntEnum):
    AREAS = 1
    IS_REACH = 2
    ES_NEIGHBORS = 3
    LAN_NEIGHBORS = 6
    INSTANCE = 7  # RFC 8202
    PADDING = 8
    LSP_ENTRIES = 9
    AUTHENTICATION = 10
    CHECKSUM = 12  # RFC 3358
    PURGE_ORIGINATOR = 13  # RFC 6232
    BUFFER_SIZE = 14
    WIDE_IS_REACH = 22  # RFC 5305
    SRV6_LOCATOR = 27  # RFC 9352
    IP_INTERNAL = 128  # RFC 1195
    PROTOCOLS = 129
    IP_EXTERNAL = 130
    IPV4_ADDRESSES = 132
    TE_ROUTER_ID = 134
    WIDE_IP_REACH = 135
    HOSTNAME = 137  # RFC 5301
    SHARED_RISK = 138  # RFC 5307
    IPV6_ROUTER_ID = 140  # RFC 6119
    BFD_ENABLED = 148  # RFC 6213
    SID_BINDING = 149  # RFC 8667
    RESTART = 211  # RFC 8706
    MT_IS_REACH = 222  # RFC 5120
    TOPOLOGIES = 229
    IPV6_ADDRESSES = 232  # RFC 5308
    IPV6_GLOBAL_ADDRESSES = 233
    MT_IP_REACH = 235
    IPV6_REACH = 236
    MT_IPV6_REACH = 237
    THREE_WAY = 240  # RFC 5303
    CAPABILITY = 242  # RFC 7981


class TlvError(ValueError):
    """A TLV's value does not fit its format."""


class TopologyFlags(NamedTuple):
    overloaded: bool
    attached: bool


def split_tlvs(data: bytes, start: int = 0) -> tuple[list[tuple[int, bytes]], bool]:
    """The whole ones, and whether they fill the data exactly."""
    found = []
    at, end = start, len(data)
    while at + 2 <= end:
        following = at + 2 + data[at + 1]
        if following > end:
            break
        found.append((data[at], data[at + 2 : following]))
        at = following
    return found, at == end


def pieces(value: bytes, size: int) -> list[bytes]:
    if len(value) % size:
        raise TlvError(f"its length, {len(value)}, is not a multiple of {size}")
    return [value[at : at + size] for at in range(0, len(value), size)]


def numbers(value: bytes, size: int) -> list[int]:
    return [int.from_bytes(piece) for piece in pieces(value, size)]


def area_addresses(value: bytes) -> Iterator[bytes]:
    at = 0
    while at < len(value):
        following = at + 1 + value[at]
        if following > len(value):
            raise TlvError("an area address runs past its end")
        yield value[at + 1 : following]
        at = following


def topologies_in(value: bytes) -> dict[int, TopologyFlags]:
    return {it & 0xFFF: TopologyFlags(bool(it & 0x8000), bool(it & 0x4000)) for it in numbers(value, 2)}


def protocol_name(nlpid: int) -> str:
    return _PROTOCOLS.get(nlpid, f"NLPID {nlpid:#04x}")


def topology_name(topology: int) -> str:
    return _TOPOLOGIES[topology] if topology < len(_TOPOLOGIES) else f"topology {topology}"
