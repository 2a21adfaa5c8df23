"""When a listing was made, by the capture's clock. Most routers print no time, but sequence numbers tell."""

from __future__ import annotations

from ospfscope.isis.intake.traffic import IsisTraffic
from ospfscope.isis.wire.ids import originator_of
from ospfscope.isis.wire.pdus import Lsp, LspEntry, SeenEntries, Snp


class CapturedLsps:
    def __init__(self, traffic: IsisTraffic) -> None:
        self.systems: dict[str, int] = {}  # by hostname
        self._start, self._end = traffic.start, traffic.end
        self._first_seen: dict[tuple[int, int], dict[int, float]] = {}  # by level and LSP ID, then sequence number
        links = traffic.instances[0, 0].links if (0, 0) in traffic.instances else {}
        listed = {1: SeenEntries(), 2: SeenEntries()}
        for time, pdu in (
            it for own in links.values() for it in zip(own.times(), map(own.pdus.get, own.forms()), strict=True)
        ):
            if isinstance(pdu, Lsp):
                self._note(pdu.level, pdu.id, pdu.sequence, time)
                if pdu.content and not pdu.is_purge and pdu.content.body.hostname:
                    self.systems[pdu.content.body.hostname] = originator_of(pdu.id)
            elif isinstance(pdu, Snp):
                for entry in listed[pdu.level].news_in(pdu):
                    self._note(pdu.level, entry.id, entry.sequence, time)

    def date(self, level: int, headers: list[LspEntry]) -> float:
        """The earliest instant that the capture allows. One from after it is put at its end."""
        earliest = self._start
        for header in headers:
            if seen := self._first_seen.get((level, header.id)):
                if header.sequence > max(seen):
                    return self._end
                if header.sequence > min(seen):
                    earliest = max(
                        earliest, min(time for sequence, time in seen.items() if sequence >= header.sequence)
                    )
        return earliest

    def _note(self, level: int, lsp_id: int, sequence: int, time: float) -> None:
        if sequence:
            seen = self._first_seen.setdefault((level, lsp_id), {})
            seen[sequence] = min(time, seen.get(sequence, time))
