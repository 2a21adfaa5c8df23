"""Rows, sorted into flows, so that the later steps weigh a few flows and not every packet."""

from __future__ import annotations

from collections.abc import Iterable

from ospfscope.capture.bfd import bfd_control
from ospfscope.capture.ip import ESP
from ospfscope.capture.model import ISIS, Channel, Envelope, Problem, ProblemKind
from ospfscope.capture.table import RowNumbers, at_rows, merged, row_numbers
from ospfscope.capture.vantage.watch import channel_name
from ospfscope.model.addresses import is_multicast
from ospfscope.ospf.wire.packets import Hello, Packet

from . import limits
from .heard import NO_PACKET, Heard


class Flow:
    """The packets of one capture point that agree in addresses and OSPF header. Hellos flow apart from the rest."""

    __slots__ = ("envelope", "header", "hello", "rows", "unicast")

    def __init__(self, envelope: Envelope, packet: Packet) -> None:
        self.envelope = envelope  # of the first, as are the next two
        self.header = packet  # NO_PACKET in a flow of BFD or ESP
        self.hello = packet.body if isinstance(packet.body, Hello) else None
        self.unicast = not is_multicast(envelope.destination, envelope.ip_version)
        self.rows = row_numbers()


def rows_of(flows: Iterable[Flow]) -> RowNumbers:
    return merged(flow.rows for flow in flows)


class Flows:
    """All of a capture's, by capture point and in the order of their first packets."""

    def __init__(self, heard: Heard) -> None:
        self.ospf: dict[Channel, list[Flow]] = {}
        self.bfd: dict[Channel, list[Flow]] = {}
        self.encrypted: dict[Channel, list[Flow]] = {}
        self.undecodable = row_numbers()
        self.others = row_numbers()  # ICMP errors among them
        self._isis = row_numbers()
        self._heard = heard
        self._known: dict[object, RowNumbers] = {}
        self._senders: dict[Channel, set[tuple[int, int]]] = {}
        self._crowded: dict[Channel, RowNumbers] = {}  # the rows that were skipped
        homes: list[RowNumbers | None] = [None] * len(heard.kinds)
        for row, kind in enumerate(at_rows(heard.kinds, heard.datagrams.forms)):
            if (rows := homes[kind]) is None:
                rows = homes[kind] = self._home(kind)
            rows.append(row)
        self._known.clear()
        self._senders.clear()

    def _home(self, form: int) -> RowNumbers:
        envelope, packet = self._heard.datagrams.envelopes[form], self._heard.headers[form]
        if packet is NO_PACKET:
            return self._home_of_other(form, envelope)
        body, channel = packet.body, envelope.channel
        key = (
            channel,
            envelope.source,
            envelope.destination,
            envelope.source_mac,
            packet.version,
            packet.router_id,
            packet.area,
            packet.instance,
            (body.mask, body.interface_id) if type(body) is Hello else None,
        )
        if (rows := self._known.get(key)) is not None:
            return rows
        here, sender = self._senders.setdefault(channel, set()), (packet.router_id, envelope.source)
        if sender not in here and len(here) >= limits.ROUTERS_PER_POINT:
            return self._crowded.setdefault(channel, row_numbers())
        here.add(sender)
        return self._add(self.ospf, key, Flow(envelope, packet))

    def _home_of_other(self, form: int, envelope: Envelope) -> RowNumbers:
        if form in self._heard.defects:
            return self.undecodable
        if envelope.protocol == ISIS:
            return self._isis
        if envelope.protocol != ESP and not bfd_control(self._heard.datagrams, form):
            return self.others
        key = envelope.channel, envelope.source, envelope.destination, envelope.source_mac, envelope.protocol
        flows = self.encrypted if envelope.protocol == ESP else self.bfd
        return self._known[key] if key in self._known else self._add(flows, key, Flow(envelope, NO_PACKET))

    def _add(self, flows: dict[Channel, list[Flow]], key: object, flow: Flow) -> RowNumbers:
        flows.setdefault(flow.envelope.channel, []).append(flow)
        self._known[key] = flow.rows
        return flow.rows

    def problems(self) -> list[Problem]:
        return [self._too_many_routers(rows[0]) for rows in self._crowded.values()]

    def _too_many_routers(self, first_skipped: int) -> Problem:
        time, frame, channel, *_ = self._heard.datagrams[first_skipped]
        message = (
            f"{channel_name(channel)}: more than {limits.ROUTERS_PER_POINT:,} routers speak here, so the "
            "packets of further ones were skipped; filter the capture by source address to see them"
        )
        return Problem(ProblemKind.LIMIT, frame.file, message, frame, time)
