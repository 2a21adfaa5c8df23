"""IPv4 and IPv6 headers, and the extension headers that may follow them."""

from __future__ import annotations

from struct import Struct

from .packet import Headers, Layer, Payload, Step

HOP_BY_HOP, TCP, UDP, ROUTING, FRAGMENT, ESP, AH, DESTINATION_OPTIONS = 0, 6, 17, 43, 44, 50, 51, 60
HEADER_SIZES = {4: 20, 6: 40}  # without options or extension headers

_IPV4 = Struct("!BxHHHBB2xII").unpack_from
_IPV6 = Struct("!B3xHBB16s16s").unpack_from
_FRAGMENT = Struct("!BxHI").unpack_from


def any_version(packet: Headers, at: int) -> Step:
    return ipv6(packet, at) if packet.data[at] >> 4 == 6 else ipv4(packet, at)


def ipv4(packet: Headers, at: int) -> Step:
    first, size, packet.identification, flags, packet.ttl, packet.protocol, packet.source, packet.destination = _IPV4(
        packet.data, at
    )
    header = (first & 15) * 4
    size = size or len(packet.data) - at  # segmentation offload leaves it unset
    if first >> 4 != 4 or not 20 <= header <= size:
        return "malformed IP"
    packet.ip_version, packet.size, packet.end = 4, size, at + size
    if flags & 0x3FFF:
        return Payload(at + header, (flags & 0x1FFF) * 8, bool(flags & 0x2000))
    return (_authentication, at + header) if packet.protocol == AH else Payload(at + header)


def ipv6(packet: Headers, at: int) -> Step:
    first, size, packet.protocol, packet.ttl, source, destination = _IPV6(packet.data, at)
    if first >> 4 != 6:
        return "malformed IP"
    packet.source, packet.destination = int.from_bytes(source), int.from_bytes(destination)
    packet.ip_version, packet.identification = 6, 0
    packet.size = 40 + size if size else len(packet.data) - at  # a jumbogram, or segmentation offload
    packet.end = at + packet.size
    return after_header(packet, at + 40)


def after_header(packet: Headers, at: int) -> Step:
    if at > packet.end:
        return "malformed IP"
    extension = EXTENSIONS[packet.ip_version].get(packet.protocol)
    return (extension, at) if extension else Payload(at)


def is_bare(packet: Headers, payload_at: int) -> bool:
    """Whether the datagram came whole, with no options, extension headers or IPsec."""
    has_options = packet.size - (packet.end - payload_at) != HEADER_SIZES[packet.ip_version]
    return not (has_options or packet.ipsec or packet.fragments)


def _options(packet: Headers, at: int) -> Step:
    packet.protocol = packet.data[at]
    return after_header(packet, at + 8 + packet.data[at + 1] * 8)


def _authentication(packet: Headers, at: int) -> Step:
    packet.protocol, packet.ipsec = packet.data[at], "AH"
    return after_header(packet, at + 8 + packet.data[at + 1] * 4)  # RFC 4302 2.2


def _fragment(packet: Headers, at: int) -> Step:
    packet.protocol, flags, identification = _FRAGMENT(packet.data, at)
    if not flags & 0xFFF9 or at + 8 > packet.end:  # RFC 6946: an atomic fragment is a whole datagram
        return after_header(packet, at + 8)
    packet.identification = identification
    return Payload(at + 8, flags & 0xFFF8, bool(flags & 1))


EXTENSIONS: dict[int, dict[int, Layer]] = {
    4: {AH: _authentication},
    6: {
        HOP_BY_HOP: _options,
        ROUTING: _options,
        DESTINATION_OPTIONS: _options,
        FRAGMENT: _fragment,
        AH: _authentication,
    },
}


def address_text(version: int, address: int) -> str:
    if version == 4:
        return ".".join(map(str, address.to_bytes(4)))
    from ipaddress import IPv6Address

    return str(IPv6Address(address))
