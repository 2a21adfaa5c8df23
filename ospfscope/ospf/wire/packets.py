"""OSPF packets in one form for both versions."""

from __future__ import annotations

from enum import Enum, IntEnum
from operator import itemgetter

from ospfscope.tuples import NamedTuple

from .bodies import Tlv, first_number
from .fields import equal_records
from .lsa import HEADER_SIZE, key_start, split_headers

# Options bits that both versions keep in the same place.
OPTION_EXTERNAL = 0x02
OPTION_NSSA = 0x08
OPTION_DEMAND_CIRCUIT = 0x20

OPTION_LLS = {2: 0x10, 3: 0x200}  # by version; RFC 5613
OPTION_ADDRESS_FAMILY = 0x100  # OSPFv3, RFC 5838
OPTION_AUTH_TRAILER = 0x400  # OSPFv3, RFC 7166

PACKET_HEADER_SIZE = {2: 24, 3: 16}
REQUEST_SIZE = 12

DD_MASTER = 0x01
DD_MORE = 0x02
DD_INIT = 0x04
DD_RESYNC = 0x08  # RFC 4811

_HEADER_OF = itemgetter(slice(HEADER_SIZE))
_LLS_OPTIONS, _LLS_DIGEST, _LLS_INTERFACE_ID = 1, 2, 18


class PacketType(IntEnum):
    HELLO = 1
    DESCRIPTION = 2
    REQUEST = 3
    UPDATE = 4
    ACK = 5


class Hello(NamedTuple):
    mask: int  # 0 in OSPFv3
    interface_id: int  # 0 in OSPFv2
    hello_interval: int
    dead_interval: int
    priority: int
    options: int
    dr: int  # an address in OSPFv2, a router ID in OSPFv3
    bdr: int
    neighbors: tuple[int, ...]

    @property
    def address_family_bit(self) -> bool:
        """RFC 5838 2.2. Never set in OSPFv2."""
        return bool(self.options & OPTION_ADDRESS_FAMILY)


class Description(NamedTuple):
    mtu: int
    options: int
    flags: int
    sequence: int
    headers: bytes  # whole 20-byte LSA headers, end to end

    def lsa_headers(self) -> list[bytes]:
        return split_headers(self.headers)


class Request(NamedTuple):
    entries: bytes  # whole 12-byte entries, end to end. Bytes `key_start(version)` to 12 of each are an LSA's identity.

    def keys(self, version: int) -> list[bytes]:
        """The identity of each LSA that is asked for, as `Lsa.key` gives it."""
        count = len(self.entries) // REQUEST_SIZE
        return list(equal_records(count, REQUEST_SIZE, key_start(version)).unpack(self.entries))


class Update(NamedTuple):
    lsas: list[bytes]  # whole LSAs with a good checksum; of one cut by the snap length, its 20-byte header

    def headers(self) -> bytes:
        """As an ack of them all would have them."""
        return b"".join(map(_HEADER_OF, self.lsas))

    def of_v3_type(self, ls_type: int) -> list[bytes]:
        wanted = ls_type.to_bytes(2)
        return [lsa for lsa in self.lsas if lsa[2:4] == wanted]

    def keys(self, version: int) -> list[bytes]:
        """The identity of each, as `Lsa.key` gives it."""
        identity = slice(key_start(version), 12)
        return [lsa[identity] for lsa in self.lsas]


class Ack(NamedTuple):
    headers: bytes

    def lsa_headers(self) -> list[bytes]:
        return split_headers(self.headers)


class AuthKind(Enum):
    NONE = "none"
    PASSWORD = "password"
    CRYPTOGRAPHIC = "cryptographic"  # OSPFv2 type 2
    EXTENDED = "cryptographic with extended sequence numbers"  # OSPFv2 type 3, RFC 7474
    TRAILER = "authentication trailer"  # OSPFv3, RFC 7166
    UNKNOWN = "unknown"


class Authentication(NamedTuple):
    kind: AuthKind
    key_id: int = 0
    sequence: int = 0
    digest_length: int = (
        0  # 0 when the snap length cut a trailer's header: the key ID and sequence are then unknown too
    )
    data: bytes = b""  # the digest, or the password: a secret

    def __repr__(self) -> str:
        return f"Authentication({self.kind.value}, key {self.key_id})"


class DefectKind(Enum):
    MALFORMED = "malformed"
    PACKET_CHECKSUM = "packet checksum"
    LSA_CHECKSUM = "LSA checksum"
    CUT_SHORT = "cut short"  # the snap length left less than an OSPF header: the capture's fault, not the sender's


class Defect(NamedTuple):
    kind: DefectKind
    reason: str  # names the field and its value
    offset: int  # from the start of the OSPF header
    lsa: bytes = b""  # the LSA that it concerns


class Signaling(NamedTuple):
    """What an LLS block says (RFC 5613). Equal for two packets that differ only in the block's digest."""

    extended_options: int
    interface_id: int | None  # RFC 8510
    is_authenticated: bool
    types: tuple[int, ...]  # of all its TLVs, in order
    unknown: tuple[Tlv, ...]

    @property
    def can_resync(self) -> bool:
        """The LR bit (RFC 4811 2.1)."""
        return bool(self.extended_options & 0x01)

    @property
    def restarting(self) -> bool:
        """The RS bit (RFC 4812 2.1)."""
        return bool(self.extended_options & 0x02)

    @property
    def needs_bfd(self) -> bool:
        """The B bit (RFC 9355 2): no adjacency until BFD is up."""
        return bool(self.extended_options & 0x10)


PacketBody = Hello | Description | Request | Update | Ack


class Packet(NamedTuple):
    version: int
    type: PacketType
    router_id: int
    area: int
    instance: int
    length: int  # by its header
    auth: Authentication
    body: PacketBody | None  # None when not even its fixed fields can be read
    lls: tuple[Tlv, ...]
    truncated: bool  # cut by the snap length: its lists may lack their ends
    defects: tuple[Defect, ...]

    @property
    def signaling(self) -> Signaling | None:
        """None without a readable LLS block."""
        if not self.lls:
            return None
        options, interface_id = (first_number(self.lls, kind, 4) for kind in (_LLS_OPTIONS, _LLS_INTERFACE_ID))
        types = tuple(tlv.type for tlv in self.lls)
        unknown = tuple(tlv for tlv in self.lls if tlv.type not in (_LLS_OPTIONS, _LLS_DIGEST, _LLS_INTERFACE_ID))
        return Signaling(options or 0, interface_id, _LLS_DIGEST in types, types, unknown)
