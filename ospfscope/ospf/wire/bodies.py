"""LSA bodies in one form for both versions, so that the route code never asks which."""

from __future__ import annotations

from enum import IntEnum

from ospfscope.model.addresses import Prefix
from ospfscope.tuples import NamedTuple

LS_INFINITY = 0xFFFFFF
MAX_LINK_METRIC = 0xFFFF

# OSPFv3 prefix options (RFC 5340 A.4.1.1). They are 0 in OSPFv2.
PREFIX_NO_UNICAST = 0x01
PREFIX_LOCAL_ADDRESS = 0x02

_FUNCTIONAL_CAPABILITIES = 2  # RFC 7770 2.6
_TWO_PART_METRIC, _HOST_ROUTER = 0x02000000, 0x01000000  # capability bits 6 (RFC 8042) and 7 (RFC 8770)


class LinkKind(IntEnum):
    POINT_TO_POINT = 1
    TRANSIT = 2
    VIRTUAL = 4


class NetworkId(NamedTuple):
    """Names a transit network: (0, the DR's address) in OSPFv2, (the DR's ID, its interface ID) in OSPFv3."""

    router: int
    interface: int


class RouterLink(NamedTuple):
    """For a transit link, `neighbor` and `neighbor_interface` are the fields of its NetworkId."""

    kind: LinkKind
    metric: int
    interface: int  # OSPFv2: Link Data, the own address or ifIndex. OSPFv3: the interface ID.
    neighbor: int
    neighbor_interface: int  # 0 on OSPFv2 point-to-point and virtual links


class AdvertisedPrefix(NamedTuple):
    prefix: Prefix
    metric: int
    options: int = 0


class RouterBody(NamedTuple):
    is_abr: bool
    is_asbr: bool
    ends_virtual_link: bool
    always_translates: bool  # the Nt bit of RFC 3101
    forwards: bool  # may carry transit traffic: OSPFv3's R bit, or no OSPFv2 H bit (RFC 8770)
    in_family: bool  # OSPFv3's V6 bit; always true in OSPFv2 and in the other families of RFC 5838
    options: int  # from the LSA header in OSPFv2
    links: tuple[RouterLink, ...]
    stubs: tuple[AdvertisedPrefix, ...]  # OSPFv2 only
    host_bit: bool = False  # OSPFv2's H bit. It counts only if all routers of the area support it (RFC 8770 5).

    @property
    def is_drained(self) -> bool:
        """Keeps transit traffic away: by the maximum metric on every link (RFC 6987), or by its R or H bit."""
        return not self.forwards or (bool(self.links) and all(link.metric == MAX_LINK_METRIC for link in self.links))


class NetworkBody(NamedTuple):
    network: NetworkId
    prefix: Prefix | None  # OSPFv2 only
    routers: tuple[int, ...]


class SummaryBody(NamedTuple):
    prefix: Prefix
    metric: int
    options: int  # prefix options
    down_bit: bool  # RFC 4576


class AsbrSummaryBody(NamedTuple):
    asbr: int
    metric: int


class ExternalBody(NamedTuple):
    """Type 5 and type 7 alike."""

    prefix: Prefix
    metric: int
    is_type2: bool
    forwarding_address: int  # 0 for none
    tag: int
    propagate: bool  # a type 7's P bit
    options: int  # prefix options
    down_bit: bool


class LinkBody(NamedTuple):
    priority: int
    options: int
    address: int  # link-local; the IPv4 interface address in the IPv4 families of RFC 5838
    prefixes: tuple[AdvertisedPrefix, ...]


class IntraAreaPrefixBody(NamedTuple):
    referenced_type: int
    referenced_id: int
    referenced_router: int
    prefixes: tuple[AdvertisedPrefix, ...]


class Tlv(NamedTuple):
    type: int
    value: bytes


def first_number(tlvs: tuple[Tlv, ...], tlv_type: int, size: int) -> int | None:
    """The first `size` bytes of the first TLV of a type."""
    for tlv in tlvs:
        if tlv.type == tlv_type and len(tlv.value) >= size:
            return int.from_bytes(tlv.value[:size])
    return None


class GraceBody(NamedTuple):
    period: int | None
    reason: int | None
    address: int | None
    tlvs: tuple[Tlv, ...]


class RouterInformationBody(NamedTuple):
    hostname: str | None
    capabilities: int | None
    tlvs: tuple[Tlv, ...]

    @property
    def supports_host_bit(self) -> bool:
        return bool((self.capabilities or 0) & _HOST_ROUTER)

    @property
    def supports_two_part_metric(self) -> bool:
        """RFC 8042 3.7 puts the bit among the functional capabilities, and IANA among the informational ones."""
        functional = first_number(self.tlvs, _FUNCTIONAL_CAPABILITIES, 4)
        return bool(((self.capabilities or 0) | (functional or 0)) & _TWO_PART_METRIC)


class TlvBody(NamedTuple):
    """Traffic engineering and the other opaque LSAs."""

    tlvs: tuple[Tlv, ...]


class UnknownBody(NamedTuple):
    data: bytes


class MalformedBody(NamedTuple):
    reason: str  # names the field
    offset: int  # from the start of the LSA


Body = (
    RouterBody
    | NetworkBody
    | SummaryBody
    | AsbrSummaryBody
    | ExternalBody
    | LinkBody
    | IntraAreaPrefixBody
    | GraceBody
    | RouterInformationBody
    | TlvBody
    | UnknownBody
    | MalformedBody
)
