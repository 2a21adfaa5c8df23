"""The table of datagrams, with the OSPF packet of each form."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import compress, count

from ospfscope.capture.model import ISIS
from ospfscope.capture.table import Datagrams, RowNumbers, row_numbers
from ospfscope.ospf.wire.batches import Batch, batch_of
from ospfscope.ospf.wire.checksums import OSPF_PROTOCOL
from ospfscope.ospf.wire.packets import Authentication, AuthKind, Defect, Hello, Packet, PacketBody, PacketType
from ospfscope.ospf.wire.sharing import PacketDecoder, is_whole, sound_body

NO_PACKET = Packet(0, PacketType.ACK, 0, 0, 0, 0, Authentication(AuthKind.NONE), None, (), False, ())


class Heard:
    """A packet is known by its row. Everything here but `datagrams` is by form."""

    def __init__(self, datagrams: Datagrams) -> None:
        self.datagrams = datagrams
        self.headers: list[Packet] = []  # NO_PACKET for another protocol, and where there is a defect instead
        self.defects: dict[int, Defect] = {}
        self.sequences = array("Q", [0]) * len(datagrams.envelopes)  # cryptographic
        # The first form with the same header and envelope; of BFD and the like, the form itself.
        self.kinds = array("I")
        decode, firsts = PacketDecoder().decode, dict[tuple[int, int], int]()
        for form, envelope in enumerate(datagrams.envelopes):
            is_ospf = envelope.protocol == OSPF_PROTOCOL
            packet, sequence = decode(datagrams.payload(form), envelope) if is_ospf else (NO_PACKET, 0)
            if isinstance(packet, Defect):
                self.defects[form], packet = packet, NO_PACKET
            self.headers.append(packet)
            if sequence:
                self.sequences[form] = sequence
            is_known = packet is not NO_PACKET or envelope.protocol == ISIS
            self.kinds.append(firsts.setdefault((id(packet), id(envelope)), form) if is_known else form)
        self._kinds = row_numbers(set(self.kinds))
        self._of_type: dict[tuple[PacketType, ...], bytes] = {}
        self._is_whole = self._by_form(is_whole)
        self.is_hello = self._by_form(lambda packet: type(packet.body) is Hello)
        self.is_not_hello = self._by_form(lambda packet: type(packet.body) is not Hello)

    def is_of_type(self, types: tuple[PacketType, ...]) -> bytes:
        if types not in self._of_type:
            self._of_type[types] = self._by_form(lambda packet: packet.type in types)
        return self._of_type[types]

    def _by_form(self, holds: Callable[[Packet], bool]) -> bytes:
        by_kind = {kind: holds(self.headers[kind]) for kind in self._kinds}
        return bytes(map(by_kind.__getitem__, self.kinds))

    @cached_property
    def rows(self) -> RowNumbers:
        """Those with a packet."""
        has_packet = self._by_form(lambda packet: packet is not NO_PACKET)
        return row_numbers(compress(count(), map(has_packet.__getitem__, self.datagrams.forms)))

    def shift(self, seconds_by_file: dict[str, float]) -> None:
        """This gives the rows other numbers."""
        self.datagrams = self.datagrams.shifted(seconds_by_file)
        vars(self).pop("rows", None)

    def header_at(self, row: int) -> Packet:
        return self.headers[self.datagrams.forms[row]]

    def body_at(self, row: int) -> PacketBody | None:
        form = self.datagrams.forms[row]
        header = self.headers[form]
        return header.body if self._is_whole[form] else sound_body(header, self.datagrams.payload(form))

    def batch_at(self, row: int) -> Batch | None:
        """Of an update."""
        form = self.datagrams.forms[row]
        return None if self._is_whole[form] else batch_of(self.headers[form], self.datagrams.payload(form))

    def sequence_at(self, row: int) -> int:
        return self.sequences[self.datagrams.forms[row]]

    def kinds_at(self, rows: Iterable[int]) -> Iterator[int]:
        return map(self.kinds.__getitem__, map(self.datagrams.forms.__getitem__, rows))

    def distinct_headers(self, rows: Iterable[int]) -> Iterator[Packet]:
        return map(self.headers.__getitem__, set(self.kinds_at(rows)))
