"""The table of datagrams, with the OSPF packet of each form."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import compress, count

from ospfscope.capture.model import ISIS
from ospfscope.capture.table import Datagrams, RowNumbers, at_rows, row_numbers
from ospfscope.ospf.wire.checksums import OSPF_PROTOCOL
from ospfscope.ospf.wire.packets import (
    Authentication,
    AuthKind,
    Defect,
    Packet,
    PacketBody,
    PacketType,
)
from ospfscope.ospf.wire.sharing import PacketDecoder, contents_of, sound_body

NO_PACKET = Packet(0, PacketType.ACK, 0, 0, 0, 0, Authentication(AuthKind.NONE), None, (), False, ())
EMPTY_HELLO = 6  # one whose body cannot be read


class Heard:
    """A packet is known by its row. Everything here but `datagrams` is by form."""

    def __init__(self, datagrams: Datagrams) -> None:
        self.datagrams = datagrams
        self.headers: list[Packet] = []  # NO_PACKET for another protocol, and where there is a defect instead
        self.defects: dict[int, Defect] = {}
        self.sequences = array("Q", [0]) * len(datagrams.envelopes)  # cryptographic
        decode, unread = PacketDecoder().decode, array("I")
        for form, envelope, payload in zip(count(), datagrams.envelopes, datagrams.payloads()):
            packet, sequence = decode(payload, envelope) if envelope.protocol == OSPF_PROTOCOL else (NO_PACKET, 0)
            if type(packet) is Packet and packet is not NO_PACKET:
                self.headers.append(packet)
                if sequence:
                    self.sequences[form] = sequence
                continue
            self.headers.append(NO_PACKET)
            if isinstance(packet, Defect):
                self.defects[form] = packet
            if envelope.protocol != ISIS:
                unread.append(form)
        # The first form with the same header and envelope; of BFD and the like, the form itself.
        identities = zip(map(id, self.headers), map(id, datagrams.envelopes), strict=True)
        self.kinds = list(map(dict[tuple[int, int], int]().setdefault, identities, count()))
        for form in unread:
            self.kinds[form] = form
        sorts = {kind: _sort_of(self.headers[kind]) for kind in set(self.kinds)}
        self._contents = {kind: contents_of(self.headers[kind]) if sort else None for kind, sort in sorts.items()}
        self.sorts = bytes(map(sorts.__getitem__, self.kinds))  # its packet type; 0 for none, or EMPTY_HELLO

    @cached_property
    def rows(self) -> RowNumbers:
        """Those with a packet."""
        return row_numbers(compress(count(), at_rows(self.sorts, self.datagrams.forms)))

    def shift(self, seconds_by_file: dict[str, float]) -> None:
        """This gives the rows other numbers."""
        self.datagrams = self.datagrams.shifted(seconds_by_file)
        vars(self).pop("rows", None)

    def header_at(self, row: int) -> Packet:
        return self.headers[self.datagrams.forms[row]]

    def body_at(self, row: int) -> PacketBody | None:
        form = self.datagrams.forms[row]
        header, contents = self.headers[form], self._contents[self.kinds[form]]
        return sound_body(header, self.datagrams.payload(form)) if contents else header.body

    def contents_at(self, row: int) -> bytes:
        """What follows the OSPF header of a sound packet that is no Hello. Empty for any other."""
        form = self.datagrams.forms[row]
        contents = self._contents[self.kinds[form]]
        if contents is None:
            return b""
        offset, size = contents
        return self.datagrams.payload_part(form, offset, size)

    def sequence_at(self, row: int) -> int:
        return self.sequences[self.datagrams.forms[row]]

    def kinds_at(self, rows: Iterable[int]) -> Iterator[int]:
        return at_rows(self.kinds, at_rows(self.datagrams.forms, rows))

    def distinct_headers(self, rows: Iterable[int]) -> Iterator[Packet]:
        return map(self.headers.__getitem__, set(self.kinds_at(rows)))


def _sort_of(packet: Packet) -> int:
    if packet is NO_PACKET:
        return 0
    return EMPTY_HELLO if packet.type is PacketType.HELLO and packet.body is None else packet.type
