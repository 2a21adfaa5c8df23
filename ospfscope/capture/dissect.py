"""Follows each frame's headers down to an IP payload, and keeps the datagrams that are wanted."""

from __future__ import annotations

import struct
from collections import Counter

from . import esp, icmp, ip, limits, traffic, tunnels
from .ethernet import short
from .familiar import FamiliarHeaders
from .fragments import Fragment, Reassembler, weight
from .links import LINK_TYPES, link_name
from .model import ISIS, Channel, Datagram, Wanted
from .packet import Headers, Layer, Payload, Step
from .records import Record
from .sieve import Sieve
from .table import Datagrams

SAMPLE = 5_000  # rejected frames of each file that are named in other_traffic
_FULLY_SAMPLED, _SMALL_SAMPLE = 4, 100  # after so many files, a ring's further ones get a smaller sample
CUT_SHORT = "frames cut off inside their headers"


class Occurrences:
    """How often something happened in each file, and to which packet first."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.first: dict[str, Headers] = {}

    def add(self, packet: Headers) -> None:
        self.counts[packet.file] += 1
        self.first.setdefault(packet.file, packet)


class Dissector:
    def __init__(self, wanted: Wanted) -> None:
        self.wanted = wanted
        self.datagrams = Datagrams()
        self.rejected = 0  # in the current file
        self.channels: dict[tuple[object, ...], Channel] = {}  # in the current file
        self.too_deep = Occurrences()
        self.cut_short = Occurrences()
        self.incomplete = Occurrences()
        self.crowded_out = Occurrences()
        self._kept_protocols = wanted.ip_protocols | {ISIS} if wanted.isis else wanted.ip_protocols
        self.unknown_link_types: set[int] = set()  # of frames in the current file
        self.familiar = FamiliarHeaders(self.datagrams, wanted)
        self._sampled_files = 0
        self._file = ""
        self._other_traffic: Counter[str] = Counter()
        self._esp = esp.EspOpener(wanted.ip_protocols)
        self._reassembler = Reassembler(self._set_aside)
        self._leftovers: list[Fragment] = []
        self._leftover_bytes = 0
        self._protocols_of_interest = frozenset({*wanted.ip_protocols, *tunnels.BY_PROTOCOL, *ip.EXTENSIONS[6], ip.ESP})
        ports = frozenset({*wanted.udp_ports, *tunnels.BY_PORT})
        self.sieve = Sieve(self._protocols_of_interest, ports, self._esp.dismissed)

    def start_file(self, name: str, other_traffic: Counter[str]) -> None:
        self._reassembler.flush()
        self._sampled_files += self.rejected >= SAMPLE
        self.rejected = 0 if self._sampled_files < _FULLY_SAMPLED else SAMPLE - _SMALL_SAMPLE
        self._file, self._other_traffic, self.unknown_link_types = name, other_traffic, set()
        self.familiar, self.channels = FamiliarHeaders(self.datagrams, self.wanted), {}

    def add(self, record: Record) -> None:
        if link_type := LINK_TYPES.get(record.interface.link_type):
            self._follow(Headers(self._file, record), (link_type.layer, 0))
        else:
            self.unknown_link_types.add(record.interface.link_type)
            self._reject(link_name(record.interface.link_type))

    def add_from(self, record: Record, layer: Layer, at: int) -> None:
        """For a frame whose first headers we cannot read, and which may therefore be from any of several links."""
        packet = Headers(self._file, record)
        packet.mixed = True
        self._follow(packet, (layer, at))

    def finish(self) -> None:
        """Tries the fragments that are left once more, since a ring buffer may turn over between two of them."""
        self.start_file("", Counter())
        self._reassembler = Reassembler(self._count_lost, across_files=True)
        for fragment in sorted(self._leftovers, key=lambda fragment: fragment.packet.record.time):
            if self._reassembler.add(fragment):
                self._follow(fragment.packet, (ip.after_header, 0))
        self._reassembler.flush()
        self.datagrams.flush()

    def _follow(self, packet: Headers, first: Step) -> None:
        step: Step | None = first
        try:
            for _ in range(limits.HEADERS):
                if isinstance(step, Payload):
                    step = self._payload(packet, step)
                    if step is None:
                        return
                elif isinstance(step, tuple):
                    step = step[0](packet, step[1])
                else:
                    self._reject(str(step))
                    return
            self.too_deep.add(packet)
        except (IndexError, struct.error):
            was_cut = packet.record.length > len(packet.record.data)
            if was_cut:
                self.cut_short.add(packet)
            self._reject(CUT_SHORT if was_cut else "malformed frames")

    def _reject(self, name: str) -> None:
        self.rejected += 1
        if self.rejected <= SAMPLE:
            self._other_traffic[name] += 1

    def _payload(self, packet: Headers, payload: Payload) -> Step | None:
        at, offset, more = payload
        protocol = packet.protocol
        if offset or more:
            return self._fragment(packet, payload)
        if protocol in self._kept_protocols or self._is_wanted_error(packet, at):
            self._keep(packet, at)
            return None
        if protocol == ip.UDP:
            return self._udp(packet, at)
        if protocol == ip.ESP:
            return self._open_esp(packet, at)
        if protocol in tunnels.BY_PROTOCOL:
            return tunnels.BY_PROTOCOL[protocol], at
        return traffic.payload_name(packet, at)

    def _is_wanted_error(self, packet: Headers, at: int) -> bool:
        return (
            packet.protocol in (icmp.ICMP, icmp.ICMPV6)
            and self.wanted.icmp_errors
            and icmp.is_error_about(self.wanted.ip_protocols, packet.protocol, packet.data, at)
        )

    def _udp(self, packet: Headers, at: int) -> Step | None:
        port = short(packet, at + 2)
        if port in self.wanted.udp_ports:
            self._keep(packet, at)
            return None
        if port in tunnels.BY_PORT:
            return tunnels.BY_PORT[port], at + 8
        return traffic.payload_name(packet, at)

    def _open_esp(self, packet: Headers, at: int) -> Step | None:
        if self._esp.open(packet, at):
            packet.ipsec = "ESP"
            return ip.after_header, at + esp.HEADER
        if not esp.stays_on_link(packet):
            self._esp.dismiss(packet, at)
            return "ESP"
        packet.ipsec = "ESP"
        packet.end = min(packet.end, at + esp.HEADER)
        self._keep(packet, at)
        return None

    def _fragment(self, packet: Headers, payload: Payload) -> Step | None:
        if packet.protocol not in self._protocols_of_interest and packet.protocol != ip.UDP:
            return traffic.protocol_name(packet.protocol)
        return (ip.after_header, 0) if self._reassembler.add(Fragment.of(packet, payload)) else None

    def _set_aside(self, fragments: list[Fragment], over_limit: bool) -> None:
        cost = sum(map(weight, fragments))
        if over_limit or self._leftover_bytes + cost > limits.PENDING_BYTES:
            self._count_lost(fragments, over_limit)
        else:
            self._leftovers += fragments
            self._leftover_bytes += cost

    def _count_lost(self, fragments: list[Fragment], over_limit: bool) -> None:
        packet = fragments[0].packet
        if packet.protocol in self.wanted.ip_protocols:
            (self.crowded_out if over_limit else self.incomplete).add(packet)

    def _keep(self, packet: Headers, at: int) -> None:
        place = packet.file, packet.interface, packet.path, packet.mixed
        channel = self.channels.get(place) or self.channels.setdefault(place, Channel(*place))
        payload = packet.data[at : packet.end]
        envelope = self.datagrams.append(
            Datagram(
                packet.record.time,
                packet.frame,
                channel,
                packet.ip_version,
                packet.source,
                packet.destination,
                packet.protocol,
                payload,
                packet.ttl,
                packet.identification & 0xFFFF,
                packet.size,
                packet.end - at - len(payload),
                packet.source_mac,
                packet.destination_mac,
                packet.direction,
                packet.ipsec,
                packet.fragments,
                packet.tunnel,
            )
        )
        if packet.protocol == ISIS:
            if not packet.encapsulated:
                self.familiar.learn_pdu(packet.record, envelope, at, packet.end)
        elif (packet.protocol in self.wanted.ip_protocols or packet.protocol == ip.UDP) and ip.is_bare(packet, at):
            if not packet.encapsulated:
                self.familiar.learn(packet.record, envelope, at)
            elif packet.outer and packet.outer.end == packet.end:
                self.familiar.learn_tunnelled(packet.record, envelope, at, packet.outer)
