"""Tunnels and remote mirrors. Each adds to the path a label that is the same in both directions."""

from __future__ import annotations

from functools import lru_cache
from struct import Struct

from . import ip
from .ethernet import VLAN_TYPES, by_type, ethernet, mpls, ppp, short
from .model import Tunnel
from .packet import Headers, Layer, OuterHeader, Step

_LONG = Struct("!I").unpack_from
_ERSPAN_I_OR_II, _ERSPAN_III, _NHRP = 0x88BE, 0x22EB, 0x2001
_CHECKSUM, _ROUTED, _KEYED, _SEQUENCED, _ACKNOWLEDGED = 0x8000, 0x4000, 0x2000, 0x1000, 0x0080


@lru_cache(maxsize=8192)
def _pair(version: int, one: int, other: int) -> str:
    return "-".join(ip.address_text(version, address) for address in sorted((one, other)))


def _ends(packet: Headers) -> str:
    return _pair(packet.ip_version, packet.source, packet.destination)


_shared_tunnel = lru_cache(maxsize=8192)(Tunnel)  # one object for all the packets that go one way


def _enter(packet: Headers, kind: str, which: str) -> None:
    packet.enter_tunnel(f"{kind} {which}", _shared_tunnel(kind, packet.ip_version, packet.source, packet.destination))


def _outer_header(packet: Headers, at: int, inner_at: int) -> OuterHeader | None:
    if packet.encapsulated or not ip.is_bare(packet, at):
        return None
    return OuterHeader(packet.ip_version, packet.end - packet.size, inner_at, packet.end)


def _ip_in_ip(packet: Headers, at: int) -> Step:
    ipsec, outer = packet.ipsec, _outer_header(packet, at, at)  # IPsec in tunnel mode
    _enter(packet, "ipip", _ends(packet))
    packet.ipsec, packet.outer = ipsec, outer
    return ip.any_version, at


def _ether_ip(packet: Headers, at: int) -> Step:
    _enter(packet, "etherip", _ends(packet))
    return ethernet, at + 2


def _mpls_in_ip(packet: Headers, at: int) -> Step:
    _enter(packet, "mpls", _ends(packet))
    return mpls, at


def _gre(packet: Headers, at: int) -> Step:
    """RFC 2784 and RFC 2890; version 1 is PPTP's (RFC 2637), whose key differs by direction."""
    start, flags, kind = at, short(packet, at), short(packet, at + 2)
    if kind == 0x6400:  # MikroTik's EoIP
        _enter(packet, "eoip", f"{_ends(packet)} id {packet.data[at + 6] | packet.data[at + 7] << 8}")
        return ethernet, at + 8
    at += 8 if flags & (_CHECKSUM | _ROUTED) else 4
    key = f" key {_LONG(packet.data, at)[0]}" if flags & _KEYED and not flags & 7 else ""
    at += 4 * (flags & (_KEYED | _SEQUENCED | _ACKNOWLEDGED)).bit_count()
    if kind == _ERSPAN_III or (kind == _ERSPAN_I_OR_II and flags & _SEQUENCED):
        return _erspan(packet, at, kind)
    if kind == _ERSPAN_I_OR_II:  # type I has no header of its own
        _enter_mirror(packet, f"erspan {_ends(packet)}")
        return ethernet, at
    outer = None if flags & ~_KEYED else _outer_header(packet, start, at)
    _enter(packet, "gre", f"{_ends(packet)}{key}")
    packet.outer = outer
    return "NHRP" if kind == _NHRP else by_type(kind, at)


def _enter_mirror(packet: Headers, label: str) -> None:
    """The way that a copy took to the collector says nothing of the link where it was made."""
    packet.path, packet.direction, packet.mixed = (), None, False
    packet.enter_tunnel(label, None)


def _erspan(packet: Headers, at: int, kind: int) -> Step:
    """Types II and III (draft-foschiano-erspan)."""
    first, session = short(packet, at), short(packet, at + 2) & 0x3FF
    _enter_mirror(packet, f"erspan {_ends(packet)} session {session}")
    if kind == _ERSPAN_III:
        flags = short(packet, at + 10)
        at += 20 if flags & 1 else 12
        if flags >> 10 & 0x1F == 2:
            return ip.any_version, at
    else:
        at += 8
    if first & 0xFFF and short(packet, at + 12) not in VLAN_TYPES:  # the switch moved the tag into this header
        packet.tag(f"vlan {first & 0xFFF}")
    return ethernet, at


def _tzsp(packet: Headers, at: int) -> Step:
    data = packet.data
    if data[at] != 1 or data[at + 1] > 1 or short(packet, at + 2) != 1:
        return "UDP"
    at += 4
    while data[at] != 1:  # tagged fields, of which padding (0) and the end (1) have no length
        at += 2 + data[at + 1] if data[at] else 1
    _enter_mirror(packet, f"tzsp {ip.address_text(packet.ip_version, packet.source)}")
    return ethernet, at + 1


def _vxlan(packet: Headers, at: int) -> Step:
    """The network identifier is the link, whichever of its endpoints a frame passes between."""
    flags, next_protocol = packet.data[at], packet.data[at + 3]
    if not flags & 0x08:
        return "UDP"
    _enter(packet, "vxlan", f"{_LONG(packet.data, at + 4)[0] >> 8}")
    return (ip.any_version if flags & 0x04 and next_protocol in (1, 2) else ethernet), at + 8


def _geneve(packet: Headers, at: int) -> Step:
    _enter(packet, "geneve", f"{_LONG(packet.data, at + 4)[0] >> 8}")
    return by_type(short(packet, at + 2), at + 8 + (packet.data[at] & 0x3F) * 4)


def _l2tp(packet: Headers, at: int) -> Step:
    """RFC 2661 3.1. Each end numbers the sessions in its own way, so only their content tells them apart."""
    flags = short(packet, at)
    if flags & 0x800F != 2:  # a control message, or another version
        return "L2TP"
    at += 6 + (2 if flags & 0x4000 else 0) + (4 if flags & 0x0800 else 0)  # with a length, with sequence numbers
    if flags & 0x0200:
        at += 2 + short(packet, at)
    _enter(packet, "l2tp", _ends(packet))
    packet.mixed = True
    return ppp, at


def _esp_in_udp(packet: Headers, at: int) -> Step:
    if packet.end - at < 8 or not _LONG(packet.data, at)[0]:  # RFC 3948 2.2 and 2.3
        return "IKE"
    packet.protocol = ip.ESP
    return ip.after_header(packet, at)


BY_PROTOCOL: dict[int, Layer] = {4: _ip_in_ip, 41: _ip_in_ip, 47: _gre, 97: _ether_ip, 137: _mpls_in_ip}
BY_PORT: dict[int, Layer] = {
    1701: _l2tp,
    4500: _esp_in_udp,
    4754: _gre,
    4789: _vxlan,
    4790: _vxlan,
    6081: _geneve,
    6635: _mpls_in_ip,
    8472: _vxlan,
    37008: _tzsp,
}
