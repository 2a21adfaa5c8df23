"""What an LSP says. It is decoded when first asked for, and once for all the refreshes that say the same."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from operator import attrgetter

from ospfscope.model.addresses import Prefix
from ospfscope.model.routers import system

from .reach import NEIGHBOR_READERS, PREFIX_READERS, IpReach, IsReach, PlainPrefixes, best_entries
from .tlvs import TlvCode, TlvError, TopologyFlags, area_addresses, numbers, split_tlvs, topologies_in

_ATTACHED, _OVERLOADED, _LEVEL_2 = 0x78, 0x04, 0x02
_BULK = 600  # bytes, from which an LSP is worth trying as a list of redistributed prefixes
_ROUTERS_REMEMBERED = 4_096
_IS_WIDE = attrgetter("wide")
# Nearly every router's LSP has these, and an enum's members are slow to look up.
_AREAS, _PROTOCOLS, _HOSTNAME, _IPV4_ADDRESSES = map(
    int, (TlvCode.AREAS, TlvCode.PROTOCOLS, TlvCode.HOSTNAME, TlvCode.IPV4_ADDRESSES)
)


@dataclass(slots=True)
class Body:
    """One fragment's flags and TLVs."""

    attached: bool = False
    overloaded: bool = False
    runs_level_2: bool = False
    hostname: str = ""
    areas: tuple[bytes, ...] = ()
    protocols: tuple[int, ...] = ()
    ipv4: tuple[int, ...] = ()
    ipv6: tuple[int, ...] = ()
    router_id: int | None = None
    topologies: dict[int, TopologyFlags] | None = None
    neighbors: tuple[IsReach, ...] = ()
    prefixes: tuple[IpReach, ...] | PlainPrefixes = ()
    purged_by: tuple[int, ...] = ()  # RFC 6232: who purged it, then who passed the purge on
    others: tuple[tuple[int, bytes], ...] = field(default=(), repr=False)  # TLVs that play no part in routing
    faults: tuple[str, ...] = ()  # why TLVs were skipped
    _by_prefix: dict[Prefix, tuple[IpReach, ...]] | None = field(default=None, init=False, repr=False, compare=False)
    _styles: frozenset[bool] | None = field(default=None, init=False, repr=False, compare=False)

    _links: dict[int | None, dict[int, tuple[IsReach, ...]]] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def links(self, topology: int | None) -> dict[int, tuple[IsReach, ...]]:
        """By node. None is every topology."""
        if (found := self._links.get(topology)) is None:
            found = self._links[topology] = {}
            for entry in self.neighbors:
                if topology is None or topology == entry.topology:
                    known = found.get(entry.node)
                    found[entry.node] = best_entries([*known, entry]) if known else (entry,)
        return found

    @property
    def by_prefix(self) -> dict[Prefix, tuple[IpReach, ...]]:
        if (found := self._by_prefix) is None:
            entries = tuple(self.prefixes)
            found = self._by_prefix = {entry.prefix: (entry,) for entry in entries}
            if len(found) < len(entries):
                found.clear()
                for entry in entries:
                    found[entry.prefix] = (*found.get(entry.prefix, ()), entry)
        return found

    @property
    def has_narrow_metrics(self) -> bool:
        prefixes = () if isinstance(self.prefixes, PlainPrefixes) else self.prefixes
        return not (all(map(_IS_WIDE, self.neighbors)) and all(map(_IS_WIDE, prefixes)))

    @property
    def prefix_count(self) -> int:
        """Those in both metric styles count once."""
        return self.prefixes.count if isinstance(self.prefixes, PlainPrefixes) else len(self.by_prefix)

    def entries_for(self, prefix: Prefix) -> tuple[IpReach, ...]:
        if self._by_prefix is not None:
            return self._by_prefix.get(prefix, ())
        if isinstance(self.prefixes, PlainPrefixes) and not self.prefixes.may_hold(prefix):
            return ()
        return self.by_prefix.get(prefix, ())

    @property
    def metric_styles(self) -> frozenset[bool]:
        """True for wide, False for narrow. IPv6 is left out, which has only one style."""
        if self._styles is None:
            styles = {entry.wide for entry in self.neighbors if not entry.topology}
            if isinstance(self.prefixes, PlainPrefixes):
                styles.add(True)
            else:
                styles.update([it.wide for it in self.prefixes if it.prefix.ip_version == 4])
            self._styles = _styles_of(*sorted(styles))
        return self._styles

    def set_flags(self, flags: int) -> None:
        self.attached = bool(flags & _ATTACHED)
        self.overloaded = bool(flags & _OVERLOADED)
        self.runs_level_2 = bool(flags & _LEVEL_2)


class Content:
    """An LSP's flags and TLVs, without its authentication. Instances that say the same share one."""

    __slots__ = ("_body", "_packed")

    def __init__(self, packed: bytes, body: Body | None = None) -> None:
        self._packed = packed
        self._body = body

    @property
    def body(self) -> Body:
        if self._body is None:
            self._body = decode_body(self._packed)
        return self._body


@lru_cache
def _styles_of(*styles: bool) -> frozenset[bool]:
    return frozenset(styles)


def decode_body(packed: bytes) -> Body:
    """A TLV that does not fit its format is skipped, and the rest are used (RFC 8918 4)."""
    body = Body()
    body.set_flags(packed[0])
    tlvs = split_tlvs(packed, 1)[0]
    plain = PlainPrefixes.of([tlv for tlv in tlvs if tlv[0] in PREFIX_READERS]) if len(packed) >= _BULK else None
    prefixes: tuple[IpReach, ...] = ()
    for kind, value in tlvs:
        try:
            if read_neighbors := NEIGHBOR_READERS.get(kind):
                body.neighbors += tuple(read_neighbors(value))
            elif read_prefixes := PREFIX_READERS.get(kind):
                prefixes += () if plain else tuple(read_prefixes(value))
            else:
                _read_other(body, kind, value)
        except TlvError as error:
            body.faults += (f"TLV {kind}: {error}",)
    body.prefixes = plain or prefixes
    return body


def _read_other(body: Body, kind: int, value: bytes) -> None:
    if kind == _AREAS:
        body.areas += _areas(value)
    elif kind == _PROTOCOLS:
        body.protocols += tuple(value)
    elif kind == _HOSTNAME:
        body.hostname = value.rstrip(b"\0").decode(errors="backslashreplace")
    elif kind == _IPV4_ADDRESSES:
        body.ipv4 += _addresses(value, 4)
    elif kind == TlvCode.IPV6_ADDRESSES:
        body.ipv6 += _addresses(value, 16)
    elif kind == TlvCode.TE_ROUTER_ID and len(value) == 4:
        body.router_id = int.from_bytes(value)
    elif kind == TlvCode.TOPOLOGIES:
        body.topologies = (body.topologies or {}) | topologies_in(value)
    elif kind == TlvCode.PURGE_ORIGINATOR:
        body.purged_by = tuple(map(system, numbers(value[1:], 6)))
    elif kind != TlvCode.PADDING:
        body.others += ((kind, value),)


@lru_cache
def _areas(value: bytes) -> tuple[bytes, ...]:
    return tuple(area_addresses(value))


@lru_cache(_ROUTERS_REMEMBERED)
def _addresses(value: bytes, size: int) -> tuple[int, ...]:
    return tuple(numbers(value, size))
