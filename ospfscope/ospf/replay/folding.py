"""Refreshes that said nothing new, kept as the row numbers of their packets.

Most of a large database is summaries and externals, which are refreshed twice an hour and seldom change. When one
such refresh follows another, it takes over that one's `Instance`, and the earlier becomes a `Fold`. LSAs that travelled
together share it. Only the last instance of a chain has folds, and they lie just before it.

So a chain as it stands has the first instance, every change and the latest instance. Code that needs each refresh, or
that adds to a chain, calls `unfolded` first.
"""

from __future__ import annotations

from collections.abc import Iterable

from ospfscope.capture.table import row_numbers
from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.lsa import LS_REFRESH_TIME, Kind
from ospfscope.ospf.wire.packets import PacketType, Update

from .history_instance import Chain, Fold, Instance

# Each is also the last byte of its LS type, in both versions.
FOLDED_KINDS = frozenset({Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA})
SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner was not sent by the refresh timer, and a check may want it

_UPDATE = PacketType.UPDATE


def fold_of(refresh: Instance) -> Fold | None:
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
