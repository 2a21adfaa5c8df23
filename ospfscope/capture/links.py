"""The header that each link type puts first (tcpdump.org/linktypes.html)."""

from __future__ import annotations

from struct import Struct

from ospfscope.tuples import NamedTuple

from . import ip
from .ethernet import FIRST_TYPE, ISIS_NLPID, by_type, ethernet, llc, osi, padded_osi, ppp, pppoe, short, snap
from .model import Direction
from .packet import Headers, Layer, Step

ETHERNET, RAW_IP, COOKED_V1, COOKED_V2 = 1, 101, 113, 276

_COOKED_V1 = Struct("!HHH8sH").unpack_from
_COOKED_V2 = Struct("!H2xIHBB8s").unpack_from
_SENT_BY_US = 4
_ARPHRD_NETLINK = 824
_RADIO_PADDED, _RADIO_BAD_FCS = 0x20, 0x40


def _cooked_v1(packet: Headers, at: int) -> Step:
    kind, hardware, address_size, address, protocol = _COOKED_V1(packet.data, at)
    packet.mixed = True
    return _cooked(packet, at + 16, kind, hardware, address[:address_size], protocol)


def _cooked_v2(packet: Headers, at: int) -> Step:
    protocol, index, hardware, kind, address_size, address = _COOKED_V2(packet.data, at)
    _set_interface_index(packet, index)
    return _cooked(packet, at + 20, kind, hardware, address[:address_size], protocol)


def _cooked(packet: Headers, at: int, kind: int, hardware: int, address: bytes, protocol: int) -> Step:
    packet.direction = Direction.OUTBOUND if kind == _SENT_BY_US else Direction.INBOUND
    packet.source_mac = address if len(address) == 6 else None
    if hardware == _ARPHRD_NETLINK:
        return "netlink"
    if protocol == 3:  # ETH_P_ALL, from a sender on a raw socket
        return (ip.any_version if packet.data[at] >> 4 in (4, 6) else llc), at
    if protocol >= FIRST_TYPE:
        return by_type(protocol, at)
    # A sender on a raw socket may give its frame's length here, and 254 is also the number of OSI in a GRE tunnel.
    return (osi if packet.data[at] == ISIS_NLPID else llc), at


def _set_interface_index(packet: Headers, index: int) -> None:
    packet.interface = f"{packet.interface}:{index}" if packet.interface else str(index)


def _bsd_null(packet: Headers, at: int) -> Step:
    family = packet.data[at] or packet.data[at + 3]  # in either byte order
    return (ip.any_version, at + 4) if family in (2, 10, 23, 24, 28, 30) else f"address family {family}"


def _serial(packet: Headers, at: int) -> Step:
    """Cisco HDLC or PPP. Captures are often labelled as one and hold the other, so the first byte decides."""
    if packet.data[at] in (0x0F, 0x8F):
        return by_type(short(packet, at + 2), at + 4)
    return ppp(packet, at)


def _frame_relay(packet: Headers, at: int) -> Step:
    data = packet.data
    dlci = data[at] >> 2 << 4 | data[at + 1] >> 4
    if dlci in (0, 1023):
        return "LMI"
    packet.tag(f"dlci {dlci}")
    at += 2 if data[at + 1] & 1 else 3 if data[at + 2] & 1 else 4
    if data[at] != 3:  # Cisco's encapsulation
        return by_type(short(packet, at), at + 2)
    at += 1 if data[at + 1] else 2  # RFC 2427 3: an optional pad, then the NLPID
    layer = {0xCC: ip.ipv4, 0x8E: ip.ipv6, 0x80: snap, 0xCF: ppp}.get(data[at])
    return (layer, at + 1) if layer else (padded_osi, at)


def _token_ring(packet: Headers, at: int) -> Step:
    data = packet.data
    if data[at + 1] >> 6 != 1:
        return "Token Ring control"
    packet.destination_mac = data[at + 2 : at + 8]
    packet.source_mac = bytes([data[at + 8] & 0x7F]) + data[at + 9 : at + 14]
    route_size = data[at + 14] & 0x1F if data[at + 8] & 0x80 else 0
    return llc, at + 14 + route_size


def _fddi(packet: Headers, at: int) -> Step:
    packet.destination_mac, packet.source_mac = packet.data[at + 1 : at + 7], packet.data[at + 7 : at + 13]
    return llc, at + 13


def _sun_atm(packet: Headers, at: int) -> Step:
    packet.tag(f"vc {packet.data[at + 1]}/{short(packet, at + 2)}")
    return _atm, at + 4


def _atm(packet: Headers, at: int) -> Step:
    return (ip.any_version if packet.data[at] >> 4 in (4, 6) else llc), at


def _with_direction(layer: Layer) -> Layer:
    def read(packet: Headers, at: int) -> Step:
        packet.direction = Direction.OUTBOUND if packet.data[at] else Direction.INBOUND
        return layer, at + 1

    return read


def _juniper(layer: Layer) -> Layer:
    def read(packet: Headers, at: int) -> Step:
        data = packet.data
        if data[at : at + 3] != b"MGC":
            return "malformed Juniper header"
        flags = data[at + 3]
        packet.direction = Direction.INBOUND if flags & 1 else Direction.OUTBOUND
        at += 4
        if flags & 0x80:
            end = at + 2 + short(packet, at)
            _juniper_extensions(packet, data[at + 2 : end])
            at = end
        if flags & 2:  # the link header was stripped
            return (osi if data[at + 4] == ISIS_NLPID else ip.any_version), at + 4
        return layer, at

    return read


def _juniper_extensions(packet: Headers, fields: bytes) -> None:
    at = 0
    while at + 2 <= len(fields):
        kind, size = fields[at : at + 2]
        if kind == 4 and size <= 4:
            # Junos strips the link header from what it receives, so only the logical interface holds both ways.
            _set_interface_index(packet, int.from_bytes(fields[at + 2 : at + 2 + size], "little"))
            packet.tags_matter = False
            return
        at += 2 + size


def _packet_filter_log(packet: Headers, at: int) -> Step:
    size = packet.data[at]
    packet.interface = packet.data[at + 4 : at + 20].split(b"\0")[0].decode(errors="replace")
    return ip.any_version, at + size + -size % 4


def _bsd_ipsec(packet: Headers, at: int) -> Step:
    packet.mixed = True
    return ip.any_version, at + 12


def _netfilter_log(packet: Headers, at: int) -> Step:
    packet.mixed = True
    at += 4
    while True:
        order = "little" if packet.data[at + 2] else "big"  # the writer's; every type fits one byte
        size, kind = Struct("<HH" if order == "little" else ">HH").unpack_from(packet.data, at)
        if kind == 9:
            return ip.any_version, at + 4
        if size < 4:
            return "malformed NFLOG header"
        at += size + -size % 4


def _apple_tap(packet: Headers, at: int) -> Step:
    size, link_type, name = Struct("<I4xI24s").unpack_from(packet.data, at)
    packet.interface = name.split(b"\0")[0].decode(errors="replace")
    return _inner(link_type, at + size)


def _per_packet_information(packet: Headers, at: int) -> Step:
    size, link_type = Struct("<2xHI").unpack_from(packet.data, at)
    return _inner(link_type, at + size)


def _inner(link_type: int, at: int) -> Step:
    return (LINK_TYPES[link_type].layer, at) if link_type in LINK_TYPES else link_name(link_type)


def _radiotap(packet: Headers, at: int) -> Step:
    """radiotap.org: words that say which fields are present, then those fields, each aligned to its size."""
    data = packet.data
    size, present = Struct("<2xHI").unpack_from(data, at)
    flags_at = 8
    while data[at + flags_at - 1] & 0x80:  # another such word follows
        flags_at += 4
    if present & 1:  # the one field before the flags, of eight bytes
        flags_at += -flags_at % 8 + 8
    flags = data[at + flags_at] if present & 2 else 0
    if flags & _RADIO_BAD_FCS:
        return "802.11 frames with a bad FCS"
    return _wifi(packet, at + size, padded=bool(flags & _RADIO_PADDED))


def _wifi(packet: Headers, at: int, padded: bool = False) -> Step:
    data = packet.data
    control, flags = data[at], data[at + 1]
    if control & 0x4C != 0x08:
        return "802.11 control"
    if flags & 0x40:
        return "encrypted 802.11"
    destination, source = ((4, 10), (16, 10), (4, 16), (16, 24))[flags & 3]  # by the To DS and From DS bits
    packet.destination_mac = data[at + destination : at + destination + 6]
    packet.source_mac = data[at + source : at + source + 6]
    quality_of_service = (6 if flags & 0x80 else 2) if control & 0x80 else 0
    size = (30 if flags & 3 == 3 else 24) + quality_of_service
    return llc, at + size + (-size % 4 if padded else 0)


class LinkType(NamedTuple):
    name: str
    layer: Layer


LINK_TYPES: dict[int, LinkType] = {
    0: LinkType("BSD null", _bsd_null),
    ETHERNET: LinkType("Ethernet", ethernet),
    6: LinkType("Token Ring", _token_ring),
    9: LinkType("PPP", _serial),
    10: LinkType("FDDI", _fddi),
    12: LinkType("raw IP", ip.any_version),
    14: LinkType("raw IP", ip.any_version),
    50: LinkType("PPP", _serial),
    51: LinkType("PPPoE", pppoe),
    100: LinkType("ATM", _atm),
    RAW_IP: LinkType("raw IP", ip.any_version),
    104: LinkType("Cisco HDLC", _serial),
    105: LinkType("802.11", _wifi),
    106: LinkType("ATM", _atm),
    107: LinkType("Frame Relay", _frame_relay),
    108: LinkType("BSD loopback", _bsd_null),
    109: LinkType("BSD enc", _bsd_ipsec),
    112: LinkType("Cisco HDLC", _serial),
    COOKED_V1: LinkType("Linux cooked v1", _cooked_v1),
    117: LinkType("pflog", _packet_filter_log),
    123: LinkType("SunATM", _sun_atm),
    127: LinkType("802.11 radiotap", _radiotap),
    167: LinkType("Juniper PPPoE", _juniper(ethernet)),
    178: LinkType("Juniper Ethernet", _juniper(ethernet)),
    179: LinkType("Juniper PPP", _juniper(_serial)),
    180: LinkType("Juniper Frame Relay", _juniper(_frame_relay)),
    181: LinkType("Juniper Cisco HDLC", _juniper(_serial)),
    192: LinkType("PPI", _per_packet_information),
    204: LinkType("PPP", _with_direction(_serial)),
    205: LinkType("Cisco HDLC", _with_direction(_serial)),
    206: LinkType("Frame Relay", _with_direction(_frame_relay)),
    228: LinkType("raw IPv4", ip.any_version),
    229: LinkType("raw IPv6", ip.any_version),
    239: LinkType("NFLOG", _netfilter_log),
    258: LinkType("PKTAP", _apple_tap),
    COOKED_V2: LinkType("Linux cooked v2", _cooked_v2),
}


def link_name(link_type: int) -> str:
    return LINK_TYPES[link_type].name if link_type in LINK_TYPES else f"link type {link_type}"
