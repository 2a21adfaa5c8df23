"""An LSA is kept as its bytes. The header is read in place, and the body is decoded when asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from enum import Enum, IntEnum
from functools import lru_cache

from ospfscope.tuples import NamedTuple

from . import fields, lsa_v2, lsa_v3
from .bodies import Body, MalformedBody, UnknownBody

HEADER_SIZE = 20
AGE_SIZE = 2  # it comes first, and the checksum leaves it out
MAX_AGE = 3600
MAX_AGE_BYTES = MAX_AGE.to_bytes(2)  # an LSA that sorts below this is live, and has no DoNotAge bit
MAX_AGE_DIFF = 900
LS_REFRESH_TIME = 1800
INITIAL_SEQUENCE = -0x7FFFFFFF  # 0x80000001; sequence numbers are signed
MAX_SEQUENCE = 0x7FFFFFFF
DO_NOT_AGE = 0x8000

_number = int.from_bytes  # bound once: this runs for every LSA


class Dialect(NamedTuple):
    """What one must know to decode a body: (2, 4), (3, 6), or (3, 4) under RFC 5838."""

    version: int
    family: int  # the IP version of the prefixes


class Scope(Enum):
    LINK = "link"
    AREA = "area"
    AS = "as"


class Kind(IntEnum):
    """What an LSA is for, whatever its version numbers it."""

    ROUTER = 1
    NETWORK = 2
    SUMMARY = 3
    ASBR_SUMMARY = 4
    EXTERNAL = 5
    NSSA = 7
    LINK = 8
    INTRA_AREA_PREFIX = 9
    GRACE = 11
    ROUTER_INFORMATION = 12
    TRAFFIC_ENGINEERING = 13
    OTHER = 14


_V2_KINDS = {1: Kind.ROUTER, 2: Kind.NETWORK, 3: Kind.SUMMARY, 4: Kind.ASBR_SUMMARY, 5: Kind.EXTERNAL, 7: Kind.NSSA}
_V2_OPAQUE_KINDS = {1: Kind.TRAFFIC_ENGINEERING, 3: Kind.GRACE, 4: Kind.ROUTER_INFORMATION}
_V3_KINDS = {
    0x2001: Kind.ROUTER,
    0x2002: Kind.NETWORK,
    0x2003: Kind.SUMMARY,
    0x2004: Kind.ASBR_SUMMARY,
    0x4005: Kind.EXTERNAL,
    0x2007: Kind.NSSA,
    0x0008: Kind.LINK,
    0x2009: Kind.INTRA_AREA_PREFIX,
    0x200A: Kind.TRAFFIC_ENGINEERING,
    0x000B: Kind.GRACE,
    0x000C: Kind.ROUTER_INFORMATION,
    0x200C: Kind.ROUTER_INFORMATION,
    0x400C: Kind.ROUTER_INFORMATION,
}
_V3_FLOOD_IF_UNKNOWN = 0x8000
_V3_EXTERNAL = b"\x40\x05"
# The low byte of the types in which a router describes itself. An OSPFv3 router-LSA has no addresses.
OWN_LSA_TYPES = {2: (1,), 3: (1, 9)}
_V2_FIXED_SIZES = {3: 28, 4: 28, 5: 36, 7: 36}  # by type, without TOS metrics


def kind_of(version: int, ls_type: int, ls_id: int) -> Kind:
    if version == 3:
        return _V3_KINDS.get(ls_type & ~_V3_FLOOD_IF_UNKNOWN, Kind.OTHER)
    if 9 <= ls_type <= 11:
        return _V2_OPAQUE_KINDS.get(ls_id >> 24, Kind.OTHER)
    return _V2_KINDS.get(ls_type, Kind.OTHER)


@lru_cache(maxsize=1024)
def kind_at(version: int, first_bytes: bytes) -> Kind:
    """From those of an identity: its type, and one byte of its ID."""
    return kind_of(version, _number(first_bytes[:-1]), first_bytes[-1] << 24)


def scope_of(version: int, ls_type: int) -> Scope:
    if version == 2:
        return Scope.AS if ls_type in (5, 11) else Scope.LINK if ls_type == 9 else Scope.AREA
    # RFC 5340 A.4.2.1. A router that does not know a type with the U bit clear keeps it on the link,
    # but whoever sent it knows it, so the scope bits say how far it was meant to go.
    return (Scope.LINK, Scope.AREA, Scope.AS, Scope.LINK)[ls_type >> 13 & 3]


def key_start(version: int) -> int:
    """`raw[key_start(version):12]` is an LSA's identity: its type, ID and advertising router."""
    return 3 if version == 2 else 2


def instance_id(raw: bytes, version: int) -> bytes:
    """The same in every copy and header of one instance: its identity, sequence number and checksum."""
    return raw[3:18] if version == 2 else raw[2:18]


def with_age(raw: bytes, age: int) -> bytes:
    """The checksum leaves the age out, so it stays right."""
    return age.to_bytes(2) + raw[2:]


def is_plain(raw: bytes, dialect: Dialect) -> bool:
    """A route of the usual layout, in which every value is legal. Its body cannot be malformed."""
    if dialect.version == 2:
        return raw[19] == _V2_FIXED_SIZES.get(raw[3]) and not raw[18]
    return raw[2:4] == _V3_EXTERNAL and lsa_v3.is_plain_external(raw, dialect.family)


def split_headers(headers: bytes) -> list[bytes]:
    return list(fields.equal_records(len(headers) // HEADER_SIZE, HEADER_SIZE).unpack(headers))


def sequence_text(sequence: int) -> str:
    return f"0x{sequence & 0xFFFFFFFF:08x}"


class Lsa:
    """One instance. `raw` is the whole LSA, or only its header when that is all that was seen."""

    __slots__ = ("_body", "dialect", "raw")

    def __init__(self, raw: bytes, dialect: Dialect) -> None:
        self.raw = raw
        self.dialect = dialect
        self._body: Body | None = None

    @property
    def age(self) -> int:
        """As sent, without the DoNotAge bit."""
        age = (self.raw[0] & 0x7F) << 8 | self.raw[1]
        return age if age < MAX_AGE else MAX_AGE

    @property
    def do_not_age(self) -> bool:
        return self.raw[0] >= 0x80

    @property
    def type(self) -> int:
        return self.raw[3] if self.dialect.version == 2 else self.raw[2] << 8 | self.raw[3]

    @property
    def id(self) -> int:
        return _number(self.raw[4:8])

    @property
    def advertising_router(self) -> int:
        return _number(self.raw[8:12])

    @property
    def sequence(self) -> int:
        return _number(self.raw[12:16], signed=True)

    @property
    def checksum(self) -> int:
        return self.raw[16] << 8 | self.raw[17]

    @property
    def length(self) -> int:
        return self.raw[18] << 8 | self.raw[19]

    @property
    def key(self) -> bytes:
        """Its identity: type, ID and advertising router."""
        return self.raw[key_start(self.dialect.version) : 12]

    @property
    def body_bytes(self) -> bytes:
        return self.raw[HEADER_SIZE:]

    @property
    def kind(self) -> Kind:
        raw = self.raw
        if self.dialect.version == 2:
            return _V2_KINDS.get(raw[3]) or kind_at(2, raw[3:5])
        return _V3_KINDS.get(raw[2] << 8 | raw[3]) or kind_at(3, raw[2:5])

    @property
    def scope(self) -> Scope:
        return scope_of(self.dialect.version, self.type)

    @property
    def has_body(self) -> bool:
        raw = self.raw
        return len(raw) >= raw[18] << 8 | raw[19]

    @property
    def body(self) -> Body | None:
        """None when only the header is known."""
        if self._body is None and self.has_body:
            raw = self.raw
            if raw[3] in OWN_LSA_TYPES[self.dialect.version] and len(raw) > HEADER_SIZE:
                self._body = _shared_body(raw[2:4], raw[HEADER_SIZE:], self.dialect)
            else:
                self._body = decode_body(raw, self.dialect)
        return self._body


@lru_cache(maxsize=4096)  # when a link comes back, its routers say just what they did before
def _shared_body(type_bytes: bytes, body: bytes, dialect: Dialect) -> Body:
    """For `OWN_LSA_TYPES`, on whose bodies no other field of the header bears."""
    return decode_body(bytes(2) + type_bytes + bytes(HEADER_SIZE - 4) + body, dialect)


def advertisers_of(lsas: Iterable[Lsa]) -> list[int]:
    """Each once, in order."""
    return list(map(_number, dict.fromkeys([lsa.raw[8:12] for lsa in lsas])))


_V2_DECODERS: dict[int, Callable[[bytes], Body]] = {
    1: lsa_v2.router_body,
    2: lsa_v2.network_body,
    3: lsa_v2.summary_body,
    4: lsa_v2.asbr_summary_body,
    5: lsa_v2.external_body,
    7: lsa_v2.external_body,
}
_V3_DECODERS: dict[int, Callable[[bytes, int], Body]] = {
    0x2001: lsa_v3.router_body,
    0x2002: lsa_v3.network_body,
    0x2003: lsa_v3.summary_body,
    0x2004: lsa_v3.asbr_summary_body,
    0x4005: lsa_v3.external_body,
    0x2007: lsa_v3.external_body,
    0x0008: lsa_v3.link_body,
    0x2009: lsa_v3.intra_area_prefix_body,
}
_TLV_DECODERS: dict[Kind, Callable[[bytes], Body]] = {
    Kind.GRACE: fields.grace_body,
    Kind.ROUTER_INFORMATION: fields.router_information_body,
    Kind.TRAFFIC_ENGINEERING: fields.tlv_body,
}


def decode_body(raw: bytes, dialect: Dialect) -> Body:
    """The body of a whole LSA. Never raises."""
    if len(raw) < HEADER_SIZE:
        return MalformedBody(f"{len(raw)} bytes are too few for an LSA header", 0)
    try:
        if dialect.version == 2:
            ls_type = raw[3]
            if ls_type in _V2_DECODERS:
                return _V2_DECODERS[ls_type](raw)
        else:
            ls_type = (raw[2] << 8 | raw[3]) & ~_V3_FLOOD_IF_UNKNOWN
            if ls_type in _V3_DECODERS:
                return _V3_DECODERS[ls_type](raw, dialect.family)
        kind = kind_of(dialect.version, ls_type, int.from_bytes(raw[4:8]))
        if kind in _TLV_DECODERS:
            return _TLV_DECODERS[kind](raw)
    except fields.FieldError as error:
        return MalformedBody(error.reason, error.offset)
    return _other_body(raw, is_opaque=dialect.version == 2 and 9 <= ls_type <= 11)


def _other_body(raw: bytes, is_opaque: bool) -> Body:
    """Most opaque LSAs are made of TLVs, but RFC 5250 does not require it."""
    try:
        return fields.tlv_body(raw) if is_opaque else UnknownBody(raw[HEADER_SIZE:])
    except fields.FieldError:
        return UnknownBody(raw[HEADER_SIZE:])
