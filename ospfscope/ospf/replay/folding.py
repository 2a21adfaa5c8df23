"""Refreshes that said nothing new, kept as the row numbers of their packets.

Most of a large database is summaries and externals, which are refreshed twice an hour and seldom change. When one
such refresh follows another, it takes over that one's `Instance`, and the earlier becomes a `Fold`. LSAs that travelled
together share it. Only the last instance of a chain has folds, and they lie just before it.

So a chain as it stands has the first instance, every change and the latest instance. Code that needs each refresh, or
that adds to a chain, calls `unfolded` first.
"""

from __future__ import annotations

from collections.abc import Iterable, MutableMapping, Sequence
from typing import Any

from ospfscope.capture.table import row_numbers
from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.lsa import HEADER_SIZE, LS_REFRESH_TIME, Kind
from ospfscope.ospf.wire.packets import PacketType, Update

from .history_instance import Chain, Fold, Instance

# Each is also the last byte of its LS type, in both versions.
FOLDED_KINDS = frozenset({Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA})

_SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner is not the refresh timer's, and a check may want it
_UPDATE = PacketType.UPDATE


class Folder:
    def __init__(self, resent: MutableMapping[Instance, Any]) -> None:
        self._resent = resent
        # The last fold, and what it was made of.
        self._fold: Fold | None = None
        self._sightings: Sequence[Sighting] = ()
        self._earlier: object = None

    def follow(self, chain: Chain, raw: bytes, here: tuple[Sighting]) -> Instance:
        """Add the live successor of a live instance, which an update has just brought."""
        last, time = chain[-1], here[0].time
        is_refresh = raw[18:] == last.raw[18:] and raw[2] == last.raw[2] and time - last.time > _SHORTEST_REFRESH
        if last.folds is not None:
            if is_refresh and (last.sightings is not self._sightings or last.folds is not self._earlier):
                self._fold, self._sightings, self._earlier = _fold_of(last), last.sightings, last.folds
            if is_refresh and self._fold:
                last.raw, last.time, last.sightings, last.folds = raw, time, here, self._fold
                if self._resent:
                    self._resent.pop(last, None)
                return last
            unfolded(chain)
        successor = Instance(raw, last.dialect, here)
        if is_refresh and raw[3] in FOLDED_KINDS and len(raw) > HEADER_SIZE:
            successor.folds = False
        chain.append(successor)
        return successor


def _fold_of(refresh: Instance) -> Fold | None:
    """None if a router sent it twice, which the checks of retransmissions must see."""
    segments, rows, senders = [], row_numbers(), set()
    for _, row, segment, header, _ in refresh.sightings:
        if header.type is _UPDATE:
            if (segment, header.router_id) in senders:
                return None
            senders.add((segment, header.router_id))
        segments.append(segment)
        rows.append(row)
    return Fold(refresh.folds or None, tuple(segments), rows)


def unfolded(chain: Chain) -> Chain:
    """The same list, now with every instance. Its last is then never taken over, so it is safe to keep."""
    last = chain[-1]
    fold, last.folds = last.folds, None
    if fold:
        key, refreshes = last.key, []
        while fold:
            sightings, carried = fold.reread = fold.reread or _reread(fold)
            refresh = Instance(carried.pop(key), last.dialect, sightings)
            refresh.content = last.content
            refreshes.append(refresh)
            fold = fold.earlier
        chain[-1:-1] = reversed(refreshes)
    return chain


def _reread(fold: Fold) -> tuple[tuple[Sighting, ...], dict[bytes, bytes]]:
    sightings = tuple(segment.packets.item(row) for segment, row in zip(fold.segments, fold.rows, strict=True))
    update = sightings[0].body
    assert isinstance(update, Update)
    return sightings, dict(zip(update.keys(sightings[0].header.version), update.lsas, strict=True))


def instance_times(chains: Iterable[Chain]) -> set[float]:
    """When each instance was first seen, folded or not."""
    times, lasts = set[float](), set()
    for chain in chains:
        times.update(map(BY_TIME, chain))
        lasts.add(chain[-1].folds)
    for fold in lasts:
        while fold:
            times.add(fold.segments[0].packets.item(fold.rows[0]).time)
            fold = fold.earlier
    return times
