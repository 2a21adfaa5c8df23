"""ICMP and ICMPv6 errors (RFC 792, RFC 4443), and the packet that each quotes."""

from __future__ import annotations

from collections.abc import Set
from enum import Enum

from ospfscope.tuples import NamedTuple

from .ip import AH, FRAGMENT
from .model import Datagram

ICMP, ICMPV6 = 1, 58

_HEADER = 8


class IcmpCause(Enum):
    TTL_EXPIRED = "TTL expired"
    REASSEMBLY_TIMEOUT = "fragment reassembly time exceeded"
    TOO_BIG = "packet too big"
    PROHIBITED = "administratively prohibited"
    PROTOCOL_UNREACHABLE = "protocol unreachable"
    PORT_UNREACHABLE = "port unreachable"  # what a firewall's plain "reject" sends, whatever the protocol
    UNREACHABLE = "destination unreachable"
    REDIRECT = "redirect"
    PARAMETER_PROBLEM = "parameter problem"


_C = IcmpCause
_BY_TYPE = {
    ICMP: {3: _C.UNREACHABLE, 5: _C.REDIRECT, 11: _C.TTL_EXPIRED, 12: _C.PARAMETER_PROBLEM},
    ICMPV6: {1: _C.UNREACHABLE, 2: _C.TOO_BIG, 3: _C.TTL_EXPIRED, 4: _C.PARAMETER_PROBLEM},
}
_BY_TYPE_AND_CODE = {
    ICMP: {
        (3, 2): _C.PROTOCOL_UNREACHABLE,
        (3, 3): _C.PORT_UNREACHABLE,
        (3, 4): _C.TOO_BIG,
        **dict.fromkeys(((3, 9), (3, 10), (3, 13)), _C.PROHIBITED),
        (11, 1): _C.REASSEMBLY_TIMEOUT,
    },
    ICMPV6: {
        **dict.fromkeys(((1, 1), (1, 5), (1, 6)), _C.PROHIBITED),
        (1, 4): _C.PORT_UNREACHABLE,
        (3, 1): _C.REASSEMBLY_TIMEOUT,
        (4, 1): _C.PROTOCOL_UNREACHABLE,
    },
}


class IcmpError(NamedTuple):
    cause: IcmpCause
    type: int
    code: int
    mtu: int  # of the next hop, if the packet was too big and the sender says; else 0
    source: int  # this and the rest are the quoted packet's
    destination: int
    ttl: int
    identification: int
    size: int
    payload: bytes  # as much as is quoted: 8 bytes or more. Empty for a later fragment.


def is_error_about(protocols: Set[int], icmp_protocol: int, data: bytes, at: int) -> bool:
    """A quick look at the message at `at`, so that pings cost no decoding."""
    try:
        if data[at] not in _BY_TYPE[icmp_protocol]:
            return False
        quote = at + _HEADER
        if icmp_protocol == ICMP:
            protocol, payload = data[quote + 9], quote + (data[quote] & 15) * 4
        else:
            protocol, payload = data[quote + 6], quote + 40
        return (data[payload] if protocol in (AH, FRAGMENT) else protocol) in protocols
    except IndexError:
        return False


def decode_icmp_error(datagram: Datagram) -> IcmpError | None:
    """None unless it is an error with a readable quote."""
    if datagram.protocol not in _BY_TYPE:
        return None
    import dpkt

    is_v4 = datagram.protocol == ICMP
    try:
        message = (dpkt.icmp.ICMP if is_v4 else dpkt.icmp6.ICMP6)(datagram.payload)
        quote = (dpkt.ip.IP if is_v4 else dpkt.ip6.IP6)(datagram.payload[_HEADER:])
        # dpkt decodes on into the payload, and mends its checksum when asked for the bytes, so they are cut out here.
        if is_v4:
            header, is_later_fragment = quote.hl * 4, bool(quote.offset)
            authentication = datagram.payload[_HEADER + header :] if quote.p == AH else b""
            header += 8 + authentication[1] * 4 if authentication else 0  # RFC 4302 2.2
        else:
            header = 40 + sum(extension.length for extension in quote.all_extension_headers)
            is_later_fragment = FRAGMENT in quote.extension_hdrs and bool(quote.extension_hdrs[FRAGMENT].frag_off)
    except (dpkt.Error, IndexError, AttributeError, ValueError):
        return None
    kind, code = message.type, message.code
    cause = _BY_TYPE_AND_CODE[datagram.protocol].get((kind, code)) or _BY_TYPE[datagram.protocol].get(kind)
    if cause is None:
        return None
    return IcmpError(
        cause=cause,
        type=kind,
        code=code,
        mtu=getattr(message.data, "mtu", 0) if cause is IcmpCause.TOO_BIG else 0,
        source=int.from_bytes(quote.src),
        destination=int.from_bytes(quote.dst),
        ttl=quote.ttl if is_v4 else quote.hlim,
        identification=quote.id if is_v4 else 0,
        size=quote.len if is_v4 else 40 + quote.plen,
        payload=b"" if is_later_fragment else datagram.payload[_HEADER + header :],
    )
