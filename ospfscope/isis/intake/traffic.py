"""Decoded PDUs, placed on their links: what the replay starts from. A repeated Hello stays a row of the capture."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

from ospfscope.capture.model import Datagram, Envelope, Frame
from ospfscope.capture.records import make_tuple
from ospfscope.capture.table import Datagrams, RowNumbers, Rows
from ospfscope.capture.vantage.watch import WatchedLink
from ospfscope.isis.wire.pdus import BadPdu, Pdu
from ospfscope.tuples import NamedTuple


class PduSighting(NamedTuple):
    """One transmission of one PDU. Mirror copies and other views of it are left out."""

    time: float
    pdu: Pdu
    envelope: Envelope
    table: Datagrams
    row: int

    @property
    def frame(self) -> Frame:
        return make_tuple(Frame, (self.envelope.channel.file, self.table.numbers[self.row]))

    @property
    def datagram(self) -> Datagram:
        return self.table.datagram_at(self.row)

    @property
    def payload(self) -> bytes:
        return self.table.payload(self.table.forms[self.row])


class PduRows(Rows[PduSighting]):
    __slots__ = ("pdus",)

    def __init__(self, table: Datagrams, rows: RowNumbers, pdus: dict[int, Pdu]) -> None:
        super().__init__(table, rows)
        self.pdus = pdus  # by form

    def with_rows(self, rows: RowNumbers) -> Self:
        return type(self)(self.table, rows, self.pdus)

    def item(self, row: int) -> PduSighting:
        table = self.table
        form = table.forms[row]
        return PduSighting(table.times[row], self.pdus[form], table.envelopes[form], table, row)


class BadSighting(NamedTuple):
    datagram: Datagram
    pdu: BadPdu


class InstanceTraffic(NamedTuple):
    """What belongs to one pair of databases. Without RFC 8202, both numbers are 0."""

    number: int
    topology: int
    links: dict[WatchedLink, PduRows]


@dataclass(slots=True)
class IsisTraffic:
    """All the IS-IS in a capture."""

    start: float  # of the first and last frame of any kind
    end: float
    instances: dict[tuple[int, int], InstanceTraffic]
    bad: list[BadSighting]
    duplicates: int = 0


def station_of(envelope: Envelope) -> Hashable:
    """All that tells who sent an LSP, which does not name its sender."""
    if envelope.source_mac:
        return envelope.source_mac
    return envelope.tunnel.source if envelope.tunnel else (envelope.channel, envelope.direction)
