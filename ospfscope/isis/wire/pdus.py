"""The nine PDUs of ISO 10589 9.5 to 9.13, as three types: Hellos, LSPs and sequence number PDUs."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum
from functools import lru_cache
from itertools import compress, count
from operator import ne

from ospfscope.capture.records import make_tuple
from ospfscope.tuples import NamedTuple

from .body import Content
from .ids import LSP_ID_MARK

ZERO_AGE_LIFETIME = 60  # seconds for which a purge is kept: ISO 10589 7.3.21
MAX_SEQUENCE = 0xFFFFFFFF

_LLC_HEADER = 3
_SPANS_KEPT = 1_024  # a set of CSNPs for 90,000 LSPs
_ENTRY = struct.Struct("!HQIH")


class PduType(IntEnum):
    L1_HELLO = 15
    L2_HELLO = 16
    P2P_HELLO = 17
    L1_LSP = 18
    L2_LSP = 20
    L1_CSNP = 24
    L2_CSNP = 25
    L1_PSNP = 26
    L2_PSNP = 27


class AdjacencyState(IntEnum):
    DOWN = 0
    INITIALIZING = 1
    UP = 2

    def __str__(self) -> str:
        return self.name.capitalize()


class AuthType(Enum):
    NONE = "none"
    PASSWORD = "password"
    HMAC_MD5 = "hmac-md5"  # RFC 5304
    GENERIC = "generic"  # RFC 5310
    UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class AuthField:
    """A PDU's authentication TLV."""

    type: AuthType
    key_id: int = 0  # RFC 5310 only; for an unknown type, its number
    data: bytes = field(default=b"", repr=False)  # the password or the digest
    offset: int = 0  # of the data in the PDU


NO_AUTH = AuthField(AuthType.NONE)


class InstanceId(NamedTuple):
    """RFC 8202. Each topology of an instance has a database of its own."""

    number: int
    topologies: tuple[int, ...]


STANDARD_INSTANCE = InstanceId(0, (0,))


class ThreeWay(NamedTuple):
    state: AdjacencyState
    circuit: int | None  # the sender's extended circuit ID
    neighbor: int | None
    neighbor_circuit: int | None


class RestartSignal(NamedTuple):
    """RFC 8706 3.2."""

    requested: bool
    acknowledged: bool
    suppress: bool
    planned: bool
    remaining: int | None


@dataclass(slots=True, eq=False)
class IsisHello:
    """One object serves every Hello with the same bytes."""

    level: int  # 0 on a point-to-point circuit, where one Hello serves both
    circuit_type: int
    source: int
    holding_time: int
    length: int
    id_length: int
    max_areas: int
    priority: int = 0
    lan_id: int = 0  # a node; 0 while it knows no DIS
    circuit_id: int = 0
    areas: tuple[bytes, ...] = ()
    protocols: tuple[int, ...] = ()
    ipv4: tuple[int, ...] = ()
    ipv6: tuple[int, ...] = ()  # link-local
    heard: frozenset[bytes] = frozenset()  # the MACs of its LAN neighbors
    three_way: ThreeWay | None = None
    topologies: frozenset[int] = frozenset({0})
    restart: RestartSignal | None = None
    wants_bfd: bool = False
    padded: bool = False
    auth: AuthField = NO_AUTH
    instance: InstanceId = STANDARD_INSTANCE
    unknown: tuple[tuple[int, bytes], ...] = ()
    partial: bool = False  # the capture cut off more than padding, so a TLV that is absent may have been sent
    raw: bytes = field(default=b"", repr=False)

    @property
    def is_point_to_point(self) -> bool:
        return not self.level

    @property
    def mtu(self) -> int | None:
        """Of an Ethernet interface that pads to it, which takes in the LLC header."""
        return self.length + _LLC_HEADER if self.padded else None

    @property
    def asks_to_restart(self) -> bool:
        return self.restart is not None and self.restart.requested

    def addresses(self, ip_version: int) -> tuple[int, ...]:
        return self.ipv4 if ip_version == 4 else self.ipv6


@dataclass(slots=True, eq=False)
class Lsp:
    """One object serves every copy of an LSP. Copies differ only in their remaining lifetime."""

    level: int
    id: int
    sequence: int
    checksum: int
    lifetime: int | None  # None if the copies differ; `lifetime_in` then gives that of each
    is_purge: bool
    length: int
    content: Content | None  # None if the capture cut it short
    auth: AuthField
    instance: InstanceId
    entry: bytes = field(repr=False)  # the ID, sequence number and checksum
    raw: bytes = field(repr=False)


class LspEntry(NamedTuple):
    """An LSP's header, as a sequence number PDU gives it. Sequence number 0 stands for none."""

    lifetime: int
    id: int
    sequence: int
    checksum: int


@dataclass(slots=True, eq=False)
class Snp:
    """A sequence number PDU: a CSNP or a PSNP."""

    level: int
    source: int
    span: tuple[int, int] | None  # the first and last LSP ID that a CSNP speaks for; None in a PSNP
    packed: bytes = field(repr=False)  # the entries
    auth: AuthField
    instance: InstanceId
    partial: bool  # the capture cut off some entries
    raw: bytes = field(repr=False)

    def __len__(self) -> int:
        return len(self.packed) // _ENTRY.size

    def entries(self) -> list[LspEntry]:
        return list(map(self.entry_at, range(0, len(self.packed), _ENTRY.size)))

    def wire_entries(self) -> Iterator[tuple[int, int, int, int]]:
        """The fields of `entries`, with IDs that lack `LSP_ID_MARK`. For what is done with every acknowledgement."""
        return _ENTRY.iter_unpack(self.packed)

    def sequence_of(self, lsp_id: int) -> int:
        """0 if it has no such entry."""
        wanted = (lsp_id & (1 << 64) - 1).to_bytes(8)
        at = self.packed.find(wanted)
        while at >= 0 and at % _ENTRY.size != 2:
            at = self.packed.find(wanted, at + 1)
        return self.entry_at(at - 2).sequence if at >= 0 else 0

    def speaks_for(self, lsp_id: int) -> bool:
        """Whether leaving that LSP out means that the sender lacks it."""
        return self.span is not None and not self.partial and self.span[0] <= lsp_id <= self.span[1]

    def entry_at(self, offset: int) -> LspEntry:
        lifetime, lsp_id, sequence, checksum = _ENTRY.unpack_from(self.packed, offset)
        return make_tuple(LspEntry, (lifetime, LSP_ID_MARK | lsp_id, sequence, checksum))


class SeenEntries:
    """LSP IDs, each with a sequence number and a checksum, as their bytes."""

    def __init__(self) -> None:
        self._keys: set[bytes] = set()
        self._latest: dict[tuple[int, int] | None, tuple[bytes, ...]] = {}  # of each span

    def add(self, lsp: Lsp) -> None:
        self._keys.add(lsp.entry)

    def news_in(self, snp: Snp) -> list[LspEntry]:
        """Adds them too. Most of a CSNP stands just where it stood in the last, which is quicker to see."""
        keys, before = _entry_keys(len(snp)).unpack(snp.packed), self._latest.get(snp.span, ())
        if len(self._latest) >= _SPANS_KEPT:
            self._latest.clear()
        self._latest[snp.span] = keys
        moved = compress(count(), map(ne, keys, before)) if len(keys) == len(before) else range(len(keys))
        places = [place for place in moved if keys[place] not in self._keys]
        self._keys.update(map(keys.__getitem__, places))
        return [snp.entry_at(place * _ENTRY.size) for place in places]


@lru_cache(128)
def _entry_keys(entries: int) -> struct.Struct:
    """Reads all but the lifetime of each entry."""
    return struct.Struct("2x14s" * entries)


Pdu = IsisHello | Lsp | Snp


class PduFlaw(Enum):
    CUT_SHORT = "cut short"  # by the capture
    MALFORMED = "malformed"
    CHECKSUM = "checksum"
    FOREIGN = "foreign"  # well formed, but of a type or ID length that is not read


class BadPdu(NamedTuple):
    """A PDU that a router would discard, or that the capture holds too little of."""

    flaw: PduFlaw
    reason: str
    lsp: LspEntry | None = None


def lifetime_in(payload: bytes) -> int:
    """The remaining lifetime of one copy of an LSP."""
    return payload[10] << 8 | payload[11]
