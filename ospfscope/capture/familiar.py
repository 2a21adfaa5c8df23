"""A short cut for the frames that a long capture mostly holds: those headed just as an earlier one was."""

from __future__ import annotations

import struct
from collections.abc import Callable
from typing import Any

from . import limits
from .ip import HEADER_SIZES, UDP
from .links import COOKED_V1, COOKED_V2, ETHERNET, RAW_IP
from .model import Direction, Envelope, Wanted
from .packet import OuterHeader
from .records import Record
from .table import FLUSH_ROWS, Datagrams

_STEADY_LINK_TYPES = (ETHERNET, RAW_IP, COOKED_V1, COOKED_V2)  # their headers hold no counters or signal strengths
_MOST_LAYOUTS = 4  # each is tried in turn: two IP versions, with and without a tag
_MOST_REMEMBERED = 65_536
_LLC = 3  # bytes

# After the link's header and the IP version: the length, the IP ID, the fields that say what follows, the addresses,
# and where UDP has its destination port.
_FIELDS = {4: "xHH4s2x8s2xH", 6: "3xH0s2s32s2xH"}
# The same of an outer header, up to its addresses: the length, and the fields that say what follows.
_OUTER_FIELDS = {4: "xH2x4s2x", 6: "3xH2s"}
_UNCOUNTED = {4: 0, 6: HEADER_SIZES[6]}  # by the length field

_Unpack = Callable[[bytes], tuple[Any, ...]]


class FamiliarHeaders:
    """Learns from frames that were dissected in full, and puts their like straight into the table."""

    def __init__(self, table: Datagrams, wanted: Wanted) -> None:
        self._table = table
        self.waiting = table.waiting
        self._ports = wanted.udp_ports
        self._layouts: dict[tuple[int, int], tuple[_Unpack, int, int]] = {}  # by IP version and where it starts
        self._known: dict[tuple[str, Direction | None, bytes, bytes, bytes, int], Envelope] = {}
        self._tunnel_layouts: dict[tuple[int, int, int, int], tuple[_Unpack, int, int, int]] = {}
        self._tunnelled: dict[tuple[object, ...], Envelope] = {}
        self._pdus: dict[tuple[str, Direction | None, bytes], tuple[Envelope, int]] = {}  # each with where it ends
        self._pdu_starts: set[int] = set()
        self.room = 0  # frames that may be kept before the limits are looked at again
        # Of the frame last kept, with its payload's start and end. None if it was in a tunnel.
        self.last: tuple[Envelope, int, int] | None = None

    def learn(self, record: Record, envelope: Envelope, payload_at: int) -> None:
        """For a datagram that came whole, with nothing but a bare IP header between the link's and its payload."""
        version = envelope.ip_version
        at = payload_at - HEADER_SIZES[version]
        if record.interface.link_type not in _STEADY_LINK_TYPES or len(record.data) < payload_at + 4:
            return
        if (version, at) not in self._layouts and len(self._layouts) < _MOST_LAYOUTS:
            unpack = struct.Struct(f"!{at + 1}s{_FIELDS[version]}").unpack_from
            self._layouts[version, at] = unpack, payload_at, at + _UNCOUNTED[version]
        if (layout := self._layouts.get((version, at))) and len(self._known) < _MOST_REMEMBERED:
            link, _, _, carried, addresses, _ = layout[0](record.data)
            self._known[record.interface.name, record.direction, link, carried, addresses, envelope.missing] = envelope
        self._make_room()

    def learn_tunnelled(self, record: Record, envelope: Envelope, payload_at: int, outer: OuterHeader) -> None:
        """For such a datagram that is all the payload of a tunnel's."""
        version, layouts = envelope.ip_version, self._tunnel_layouts
        at = payload_at - HEADER_SIZES[version]
        is_steady = record.interface.link_type in _STEADY_LINK_TYPES and at == outer.inner_at
        if not is_steady or len(record.data) < payload_at + 4:
            return
        shape = outer.ip_version, outer.at, version, at
        if shape not in layouts and len(layouts) < _MOST_LAYOUTS:
            start = f"!{outer.at + 1}s{_OUTER_FIELDS[outer.ip_version]}"
            unpack = struct.Struct(f"{start}{at + 1 - struct.calcsize(start)}s{_FIELDS[version]}").unpack_from
            layouts[shape] = unpack, payload_at, at + _UNCOUNTED[version], outer.at + _UNCOUNTED[outer.ip_version]
        if shape in layouts and len(self._tunnelled) < _MOST_REMEMBERED:
            link, _, wrapped, tunnel, _, _, carried, addresses, _ = layouts[shape][0](record.data)
            place = record.interface.name, record.direction
            self._tunnelled[*place, link, wrapped, tunnel, carried, addresses, envelope.missing] = envelope
        self._make_room()

    def learn_pdu(self, record: Record, envelope: Envelope, start: int, end: int) -> None:
        """For an IS-IS PDU in no tunnel. It is taken only with an IEEE 802.3 length, which settles where it ends."""
        data = record.data
        has_length = int.from_bytes(data[start - _LLC - 2 : start - _LLC]) == _LLC + end - start
        has_room = len(self._pdus) < _MOST_REMEMBERED and len(self._pdu_starts | {start}) <= _MOST_LAYOUTS
        if record.interface.link_type == ETHERNET and has_length and has_room and not envelope.missing:
            self._pdu_starts.add(start)
            self._pdus[record.interface.name, record.direction, data[: start + 1]] = envelope, end
            self._make_room()

    def _make_room(self) -> None:
        kept = len(self._table) + len(self.waiting)
        self.room = min(limits.KEPT_DATAGRAMS - kept, limits.FRAMES_BETWEEN_CHECKS)

    def keep(self, number: int, time: float, interface: str, data: bytes, direction: Direction | None) -> bool:
        """Keeps what dissecting would. False if that is needed."""
        if self.room <= 0:
            return False
        for unpack, start, counted_from in self._layouts.values():
            try:
                link, length, identification, carried, addresses, port = unpack(data)
            except struct.error:
                continue
            end = counted_from + length
            missing = end - len(data) if end > len(data) else 0
            envelope = self._known.get((interface, direction, link, carried, addresses, missing))
            if envelope is not None:
                if end <= start or (envelope.protocol == UDP and port not in self._ports):
                    return False
                break
        else:
            for start in self._pdu_starts:
                envelope, end = self._pdus.get((interface, direction, data[: start + 1]), (None, 0))
                if envelope is not None and end <= len(data):
                    identification = 0
                    break
            else:
                return bool(self._tunnelled) and self._keep_tunnelled(number, time, interface, data, direction)
        self.waiting.append((time, number, identification or 0, envelope, data[start:end]))
        self.last = envelope, start, end
        self.count_in(1)
        return True

    def _keep_tunnelled(self, number: int, time: float, interface: str, data: bytes, way: Direction | None) -> bool:
        for unpack, start, counted_from, outer_counted_from in self._tunnel_layouts.values():
            try:
                link, outer_length, wrapped, tunnel, length, identification, carried, addresses, port = unpack(data)
            except struct.error:
                continue
            end = counted_from + length
            missing = end - len(data) if end > len(data) else 0
            if envelope := self._tunnelled.get((interface, way, link, wrapped, tunnel, carried, addresses, missing)):
                is_unwanted = envelope.protocol == UDP and port not in self._ports
                if is_unwanted or not start < end == outer_counted_from + outer_length:
                    return False
                self.waiting.append((time, number, identification or 0, envelope, data[start:end]))
                self.last = None
                self.count_in(1)
                return True
        return False

    def count_in(self, rows: int) -> None:
        """After so many were added to `waiting`."""
        self.room -= rows
        if len(self.waiting) >= FLUSH_ROWS:
            self._table.flush()
