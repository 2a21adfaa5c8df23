"""Steps over runs of frames that cannot be wanted, judging each by a few bytes and making no object for it.

This is where the time goes in a large capture, so each loop settles plain IPv4 with a single unpack. A sieve may
stop at any frame, which is then dissected in full; it must never pass one that dissecting would keep.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Iterator, Set
from functools import lru_cache
from itertools import repeat
from operator import length_hint
from typing import Any

from ospfscope.tuples import NamedTuple

from .ethernet import FIRST_TYPE, IP_CARRYING_TYPES, VLAN_TYPES
from .icmp import ICMP, ICMPV6, is_error_about
from .ip import ESP, TCP, UDP
from .links import COOKED_V1, COOKED_V2, ETHERNET, RAW_IP


class _Layout(NamedTuple):
    type_at: int | None  # of the EtherType
    ip_at: int


_LAYOUTS = {
    ETHERNET: _Layout(12, 14),
    COOKED_V1: _Layout(14, 16),
    COOKED_V2: _Layout(0, 20),
    **dict.fromkeys((RAW_IP, 12, 14, 228, 229), _Layout(None, 0)),
}
_MPLS, _GRE, _VXLAN = 0x8847, 47, 4789
_IN_VXLAN = _Layout(28, 30)
_IN_GRE = {  # by its flags and protocol
    b"\x00\x00\x08\x00": _Layout(2, 4),
    b"\x20\x00\x08\x00": _Layout(2, 8),
    b"\x00\x00\x88\xbe": _Layout(16, 18),  # ERSPAN I
    b"\x10\x00\x88\xbe": _Layout(28, 30),  # ERSPAN II
}


class Shape(NamedTuple):
    """How the records at hand are laid out."""

    link_type: int
    order: str
    header: int  # bytes in front of the frame
    interfaces: frozenset[int] | None  # those of that link type in a pcapng section; None in a pcap

    def record_size(self, data: bytes, at: int) -> int:
        if self.interfaces is None:
            return self.header + int(struct.unpack_from(self.order + "I", data, at + 8)[0])
        return int(struct.unpack_from(self.order + "I", data, at + 4)[0])


class _Probe(NamedTuple):
    """Reads a record's header, then EtherType, version and header length, fragment field, protocol and port."""

    unpack: Callable[[bytes, int], tuple[Any, ...]]
    ipv4: int | bytes  # these two as they look in the file's byte order
    dont_fragment: int
    foreign_port: tuple[bool, ...]  # by the port's upper byte


@lru_cache(maxsize=64)
def _probe(shape: Shape, ports: frozenset[int]) -> _Probe:
    type_at, ip_at = _LAYOUTS[shape.link_type]
    header = f"8xI{shape.header - 12}x" if shape.interfaces is None else "III16x"
    link = "0s" if type_at is None else f"{type_at}xH{ip_at - type_at - 2}x"
    ipv4, dont_fragment = struct.unpack(shape.order + "HH", b"\x08\x00\x40\x00")
    upper_bytes = {port >> 8 for port in ports}
    return _Probe(
        struct.Struct(f"{shape.order}{header}{link}B5xHxB12xB").unpack_from,
        b"" if type_at is None else ipv4,
        dont_fragment,
        tuple(upper not in upper_bytes for upper in range(256)),
    )


class Sieve:
    def __init__(self, protocols: frozenset[int], ports: frozenset[int], encrypted: Set[bytes] = frozenset()) -> None:
        self._protocols = protocols
        self._ports = ports
        self._encrypted = encrypted  # addresses and SPI of each ESP association that is known to be of no interest
        self._tcp = -1 if TCP in protocols else TCP
        self._udp = -1 if UDP in protocols else UDP

    @property
    def settings(self) -> tuple[frozenset[int], frozenset[int], frozenset[bytes]]:
        """Arguments that make the same sieve in another process."""
        return self._protocols, self._ports, frozenset(self._encrypted)

    def skip(self, data: bytes, at: int, shape: Shape, most: int) -> tuple[int, int]:
        """Passes at most so many records, and gives the position after them and their number.

        The last foreign record of a run is left, as it may be incomplete, and the reader needs its time.
        """
        if shape.link_type not in _LAYOUTS:
            return at, 0
        turns = repeat(None, most + 1)  # what is left of it tells the count, at no cost in the loop
        loop = self._skip_pcap if shape.interfaces is None else self._skip_pcapng
        last, stopped = loop(data, at, shape, turns)
        return last, max(0, most - length_hint(turns) - stopped)

    def _skip_pcap(self, data: bytes, at: int, shape: Shape, turns: Iterator[None]) -> tuple[int, bool]:
        layout, header, tcp, udp = _LAYOUTS[shape.link_type], shape.header, self._tcp, self._udp
        unpack, ipv4, dont_fragment, foreign_port = _probe(shape, self._ports)
        last = at
        try:
            for _ in turns:
                size, kind, first, fragment, protocol, port = unpack(data, at)
                if not (
                    kind == ipv4
                    and first == 0x45
                    and (
                        protocol == tcp
                        or (protocol == udp and foreign_port[port] and (fragment == 0 or fragment == dont_fragment))
                    )
                ) and not (size and self._is_foreign(data, at + header, layout)):
                    return last, True
                last = at
                at += size + header
        except struct.error:
            return last, True
        return last, False

    def _skip_pcapng(self, data: bytes, at: int, shape: Shape, turns: Iterator[None]) -> tuple[int, bool]:
        layout, interfaces, tcp, udp = _LAYOUTS[shape.link_type], shape.interfaces or (), self._tcp, self._udp
        unpack, ipv4, dont_fragment, foreign_port = _probe(shape, self._ports)
        last = at
        try:
            for _ in turns:
                block, size, interface, kind, first, fragment, protocol, port = unpack(data, at)
                if block != 6 or size < 32 or size & 3 or interface not in interfaces:
                    return last, True
                if not (
                    kind == ipv4
                    and first == 0x45
                    and (
                        protocol == tcp
                        or (protocol == udp and foreign_port[port] and (fragment == 0 or fragment == dont_fragment))
                    )
                ) and not self._is_foreign(data, at + 28, layout):
                    return last, True
                last = at
                at += size
        except struct.error:
            return last, True
        return last, False

    def _is_foreign(self, data: bytes, frame: int, layout: _Layout, tunnelled: bool = False) -> bool:
        """The less common cases: tags, labels, IPv6, one tunnel. Reading past a short frame's end does no harm."""
        type_at, at = layout
        at += frame
        try:
            if type_at is not None:
                kind = data[frame + type_at] << 8 | data[frame + type_at + 1]
                while kind in VLAN_TYPES and at - frame < 40:
                    kind = data[at + 2] << 8 | data[at + 3]
                    at += 4
                if kind == _MPLS:
                    while not data[at + 2] & 1 and at - frame < 60:
                        at += 4
                    at += 4
                    if not data[at - 2] & 1 or data[at + 12] << 8 | data[at + 13] in IP_CARRYING_TYPES:
                        return False  # it may be a pseudowire
                elif kind != 0x0800 and kind != 0x86DD:
                    return kind >= FIRST_TYPE and kind not in IP_CARRYING_TYPES
            return self._is_foreign_ip(data, at, tunnelled)
        except IndexError:
            return False

    def _is_foreign_ip(self, data: bytes, at: int, tunnelled: bool) -> bool:
        if data[at] == 0x45:
            protocol, ttl_at, addresses_at, payload_at = data[at + 9], at + 8, at + 12, at + 20
            if data[at + 6] & 0x3F or data[at + 7]:
                return protocol != UDP and protocol not in self._protocols
        elif data[at] >> 4 == 6:
            protocol, ttl_at, addresses_at, payload_at = data[at + 6], at + 7, at + 8, at + 40
        else:
            return False
        if protocol == self._udp:
            port = data[payload_at + 2] << 8 | data[payload_at + 3]
            if port not in self._ports:
                return True
            inner = _IN_VXLAN if port == _VXLAN and data[payload_at + 8] == 0x08 else None
        elif protocol in (ICMP, ICMPV6):
            return protocol not in self._protocols and not is_error_about(self._protocols, protocol, data, payload_at)
        elif protocol not in self._protocols:
            return True
        elif protocol == ESP:
            return data[ttl_at] != 1 and data[addresses_at : payload_at + 4] in self._encrypted
        else:
            inner = _IN_GRE.get(data[payload_at : payload_at + 4]) if protocol == _GRE else None
        return inner is not None and not tunnelled and self._is_foreign(data, payload_at, inner, tunnelled=True)
