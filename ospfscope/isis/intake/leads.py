"""Estimates how far one clock is ahead of another, from the LSPs that both stamped."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ospfscope.capture.model import ISIS, Datagram
from ospfscope.capture.table import Datagrams
from ospfscope.capture.vantage.leads import Estimate, clock_pairs, densest, median
from ospfscope.isis.wire.decode import Decoder, is_hello
from ospfscope.isis.wire.ids import originator_of
from ospfscope.isis.wire.pdus import Lsp, lifetime_in
from ospfscope.tuples import NamedTuple

_HOPS = 2  # seconds of lifetime that an LSP loses on a short way, so that it is still the same flood
_SPREAD = 0.5  # seconds of flooding delay among the matches of one offset
_FLOODING_DELAY = 1.0  # clocks nearer than this agree, as far as LSPs can tell
_ENOUGH_MOMENTS = 3


class _FirstCopy(NamedTuple):
    time: float
    lifetime: int
    originator: int


def from_lsps(datagrams: Sequence[Datagram], clock_of: Mapping[str, int]) -> Iterator[Estimate]:
    """A restarted router repeats its LSPs, so most of the matches must agree, over several routers and moments."""
    decoder = Decoder()
    seen: dict[object, dict[int, _FirstCopy]] = {}
    table = Datagrams.of(datagrams)
    floods = {
        form
        for form, it in enumerate(table.envelopes)
        if it.protocol == ISIS and it.channel.file in clock_of and not is_hello(table.payload(form))
    }
    for row, form in enumerate(table.forms):
        if form in floods:
            datagram = table.datagram_at(row)
            lsp = decoder.decode(datagram.payload, datagram.missing)
            if isinstance(lsp, Lsp) and not lsp.is_purge:
                copies = seen.setdefault((lsp.level, lsp.id, lsp.sequence, lsp.checksum), {})
                copy = _FirstCopy(datagram.time, lifetime_in(datagram.payload), originator_of(lsp.id))
                copies.setdefault(clock_of[datagram.frame.file], copy)
    for (one, other), matches in clock_pairs(seen).items():
        same_flood = [
            (mine, theirs.time - mine.time) for mine, theirs in matches if abs(mine.lifetime - theirs.lifetime) <= _HOPS
        ]
        if not same_flood:
            continue
        low, high = densest([lead for _, lead in same_flood], _SPREAD)
        agreeing = [(copy, lead) for copy, lead in same_flood if low <= lead <= high]
        ahead = median([lead for _, lead in agreeing])
        moments, originators = {int(copy.time) for copy, _ in agreeing}, {copy.originator for copy, _ in agreeing}
        if abs(ahead) <= _FLOODING_DELAY + _HOPS:
            ahead = 0.0
        elif len(moments) < _ENOUGH_MOMENTS or len(originators) < 2 or 3 * len(agreeing) < 2 * len(same_flood):
            continue
        yield Estimate(one, other, ahead, len(agreeing), "LSPs seen twice")
