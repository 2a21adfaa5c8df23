"""An LSP's neighbors and prefixes, in the TLVs of each metric style, family and topology."""

from __future__ import annotations

import re
import struct
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from itertools import starmap
from operator import itemgetter

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.tuples import NamedTuple

from .ids import node_from
from .tlvs import TlvCode, TlvError, pieces, split_tlvs

MAX_LINK_METRIC = 0xFFFFFF  # RFC 5305 3: such a link is left out of the calculation
MAX_PATH_METRIC = 0xFE000000  # RFC 5305 4
MAX_NARROW_PATH_METRIC = 1023  # ISO 10589 7.5

_PREFIX_ATTRIBUTES, _X_FLAG = 4, 0x80  # RFC 7794 2.1
_SHARED_ENTRIES = 1 << 15  # most entries outlive many instances of their LSP, so recent ones are kept and shared
# RFC 5305 4: a metric, a length with no flag set, and the bytes that the length needs.
_PLAIN = rb"....(?:[\x19-\x20]....|[\x11-\x18]...|[\x09-\x10]..|[\x01-\x08].|\x00)"
_PLAIN_ENTRY, _PLAIN_ENTRIES = re.compile(_PLAIN, re.DOTALL), re.compile(rb"(?:%b)*+" % _PLAIN, re.DOTALL)
_BARE_NEIGHBOR = struct.Struct("11s")  # without sub-TLVs: its last byte, their length, is 0


class IsReach(NamedTuple):
    node: int
    metric: int
    topology: int = 0
    wide: bool = True
    sub_tlvs: bytes = b""


class IpReach(NamedTuple):
    prefix: Prefix
    metric: int
    topology: int = 0
    wide: bool = True
    down: bool = False  # the up/down bit: it was leaked from level 2 (RFC 5302)
    external: bool = False
    external_metric: bool = False  # the metric cannot be compared with internal ones (RFC 1195 3.10.2)
    sub_tlvs: bytes = b""


def best_entries(entries: list[IsReach]) -> tuple[IsReach, ...]:
    """A link may be listed in each topology and metric style. The lowest topology's wide entry stands for them all."""
    best = min((entry.topology, not entry.wide) for entry in entries)
    return tuple(entry for entry in entries if (entry.topology, not entry.wide) == best)


class PlainPrefixes:
    """IPv4 prefixes without flags or sub-TLVs. They come by the hundred thousand, and most are never read."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    @classmethod
    def of(cls, tlvs: list[tuple[int, bytes]]) -> PlainPrefixes | None:
        """None unless there are prefixes in them, and all are plain."""
        if not all(kind == TlvCode.WIDE_IP_REACH and _PLAIN_ENTRIES.fullmatch(value) for kind, value in tlvs):
            return None
        packed = b"".join(value for _, value in tlvs)
        return cls(packed) if packed else None

    @cached_property
    def count(self) -> int:
        """Of distinct prefixes."""
        return len(set(map(itemgetter(slice(4, None)), _PLAIN_ENTRY.findall(self._packed))))

    def may_hold(self, prefix: Prefix) -> bool:
        return prefix.ip_version == 4 and self._packed.find(_whole_bytes(prefix)) >= 0

    def __iter__(self) -> Iterator[IpReach]:
        return iter(self._entries)

    @cached_property
    def _entries(self) -> list[IpReach]:
        entries = []
        for entry in _PLAIN_ENTRY.findall(self._packed):
            metric, length = int.from_bytes(entry[:4]), entry[4]
            address = int.from_bytes(entry[5:]) >> (-length & 7) << 32 - length
            prefix = make_tuple(Prefix, (address, length, 4))
            entries.append(make_tuple(IpReach, (prefix, metric, 0, True, False, False, False, b"")))
        return entries


@lru_cache(16)  # one prefix is looked for in each fragment in turn
def _whole_bytes(prefix: Prefix) -> bytes:
    return bytes([prefix.length]) + prefix.address.to_bytes(4)[: prefix.length // 8]


def _topology_of(value: bytes) -> int:
    if len(value) < 2:
        raise TlvError("it has no topology ID")
    return int.from_bytes(value[:2]) & 0xFFF


def _narrow_neighbors(value: bytes) -> Iterator[IsReach]:
    for entry in pieces(value[1:], 11):
        yield IsReach(node_from(entry[4:]), entry[0] & 0x3F, wide=False)


def _standard_neighbors(value: bytes) -> Iterator[IsReach]:
    size = _BARE_NEIGHBOR.size
    if len(value) % size or any(value[size - 1 :: size]):
        return _wide_neighbors(value)
    return starmap(_wide_neighbor, _BARE_NEIGHBOR.iter_unpack(value))


def _wide_neighbors(value: bytes, topology: int = 0) -> Iterator[IsReach]:
    at, end = 0, len(value)
    while at < end:
        if at + 11 > end or (following := at + 11 + value[at + 10]) > end:
            raise TlvError("a neighbor runs past its end")
        yield _wide_neighbor(value[at:following], topology)
        at = following


@lru_cache(_SHARED_ENTRIES)
def _wide_neighbor(entry: bytes, topology: int = 0) -> IsReach:
    return IsReach(node_from(entry[:7]), int.from_bytes(entry[7:10]), topology, True, entry[11:])


def _narrow_prefixes(value: bytes, external: bool) -> Iterator[IpReach]:
    for entry in pieces(value, 12):
        prefix = Prefix.masked(int.from_bytes(entry[4:8]), int.from_bytes(entry[8:]))
        yield IpReach(prefix, entry[0] & 0x3F, 0, False, bool(entry[0] & 0x80), external, bool(entry[0] & 0x40))


def _standard_prefixes(value: bytes) -> Iterator[IpReach]:
    plain = _PLAIN_ENTRY.findall(value)
    return map(_wide_prefix, plain) if b"".join(plain) == value else _wide_prefixes(value, 4)


def _wide_prefixes(value: bytes, ip_version: int, topology: int = 0) -> Iterator[IpReach]:
    """RFC 5305 4 has the length among the flags. RFC 5308 2 gives it a byte of its own."""
    fixed, length_mask, has_sub_tlvs = (5, 0x3F, 0x40) if ip_version == 4 else (6, 0xFF, 0x20)
    at, end = 0, len(value)
    while at < end:
        following = at + fixed
        if following <= end:
            following += ((value[following - 1] & length_mask) + 7) >> 3
            if value[at + 4] & has_sub_tlvs:
                following += 1 + (value[following] if following < end else 0)
        if following > end:
            raise TlvError("a prefix runs past its end")
        yield _wide_prefix(value[at:following], ip_version, topology)
        at = following


@lru_cache(_SHARED_ENTRIES)
def _wide_prefix(entry: bytes, ip_version: int = 4, topology: int = 0) -> IpReach:
    flags = entry[4]
    length, start = (flags & 0x3F, 5) if ip_version == 4 else (entry[5], 6)
    if length > BITS[ip_version]:
        raise TlvError(f"it has a prefix of length {length}")
    end = start + (length + 7) // 8
    address = int.from_bytes(entry[start:end].ljust(BITS[ip_version] // 8, b"\0"))
    sub_tlvs = entry[end + 1 :]
    attributes = (sub_tlvs and dict(split_tlvs(sub_tlvs)[0]).get(_PREFIX_ATTRIBUTES)) or b"\0"
    external = bool(attributes[0] & _X_FLAG if ip_version == 4 else flags & 0x40)
    prefix, metric = Prefix.of(address, length, ip_version), int.from_bytes(entry[:4])
    return make_tuple(IpReach, (prefix, metric, topology, True, bool(flags & 0x80), external, False, sub_tlvs))


NEIGHBOR_READERS: dict[int, Callable[[bytes], Iterator[IsReach]]] = {
    TlvCode.IS_REACH: _narrow_neighbors,
    TlvCode.WIDE_IS_REACH: _standard_neighbors,
    TlvCode.MT_IS_REACH: lambda value: _wide_neighbors(value[2:], _topology_of(value)),
}
PREFIX_READERS: dict[int, Callable[[bytes], Iterator[IpReach]]] = {
    TlvCode.IP_INTERNAL: lambda value: _narrow_prefixes(value, external=False),
    TlvCode.IP_EXTERNAL: lambda value: _narrow_prefixes(value, external=True),
    TlvCode.WIDE_IP_REACH: _standard_prefixes,
    TlvCode.IPV6_REACH: lambda value: _wide_prefixes(value, 6),
    TlvCode.MT_IP_REACH: lambda value: _wide_prefixes(value[2:], 4, _topology_of(value)),
    TlvCode.MT_IPV6_REACH: lambda value: _wide_prefixes(value[2:], 6, _topology_of(value)),
}
