"""Refreshes that said nothing new, kept as the row numbers of their packets.

Most of a large database is summaries and externals, which are refreshed twice an hour and seldom change. When one
such refresh follows another, it takes over that one's `Instance`, and the earlier becomes a `Fold`. LSAs that travelled
together share it. Only the last instance of a chain has folds, and they lie just before it.

So a chain as it stands has the first instance, every change and the latest instance. Code that needs each refresh, or
that adds to a chain, calls `unfolded` first.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, MutableMapping, Sequence
from functools import lru_cache
from struct import Struct
from typing import Any

from ospfscope.capture.table import row_numbers
from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.lsa import HEADER_SIZE, LS_REFRESH_TIME, MAX_AGE, Kind, key_start
from ospfscope.ospf.wire.packets import PacketType, Update

from .history_instance import Chain, Fold, Instance

# Each is also the last byte of its LS type, in both versions.
FOLDED_KINDS = frozenset({Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA})

_SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner is not the refresh timer's, and a check may want it
_UPDATE = PacketType.UPDATE
_PLUS_ONE = bytes([*range(1, 256), 0])

_Unpack = Callable[[bytes], tuple[bytes, ...]]


class Folder:
    def __init__(self, resent: MutableMapping[Instance, Any]) -> None:
        self._resent = resent
        # The last fold, and what it was made of.
        self._fold: Fold | None = None
        self._sightings: Sequence[Sighting] = ()
        self._earlier: object = None

    def follow(self, chain: Chain, raw: bytes, here: tuple[Sighting]) -> Instance:
        """Add the live successor of a live instance, which an update has just brought."""
        last = chain[-1]
        is_alike = raw[18:] == last.raw[18:] and raw[2] == last.raw[2] and len(raw) > HEADER_SIZE
        if is_alike and raw[3] in FOLDED_KINDS and here[0].time - last.time > _SHORTEST_REFRESH:
            return self._refresh([chain], [raw], here)[0]
        unfolded(chain).append(Instance(raw, last.dialect, here))
        return chain[-1]

    def follow_all(self, known: dict[bytes, Chain], lsas: list[bytes], here: tuple[Sighting]) -> list[Instance]:
        """The same in a few steps, for an update with nothing but refreshes of one length. Empty for any other."""
        count, size, new = len(lsas), len(lsas[0]), b"".join(lsas)
        if size == HEADER_SIZE or len(new) != count * size or not FOLDED_KINDS.issuperset(new[3::size]):
            return []
        keys, lasting_parts = _layouts(count, size, here[0].header.version)
        try:
            chains = [known[key] for key in keys(new)]
        except KeyError:
            return []
        lasts = [chain[-1] for chain in chains]
        olds = [last.raw for last in lasts]
        if {*map(len, olds), *map(len, lsas)} != {size} or len(set(lasts)) < count:
            return []
        old = b"".join(olds)
        is_live = max(new[::size] + old[::size]) < MAX_AGE >> 8
        is_next = new[15::size] == old[15::size].translate(_PLUS_ONE) and 0 not in new[15::size]
        is_due = here[0].time - max(map(BY_TIME, lasts)) > _SHORTEST_REFRESH
        is_alike = is_live and is_next and is_due and lasting_parts(new) == lasting_parts(old)
        return self._refresh(chains, lsas, here) if is_alike else []

    def _refresh(self, chains: list[Chain], lsas: list[bytes], here: tuple[Sighting]) -> list[Instance]:
        found, time = [], here[0].time
        for chain, raw in zip(chains, lsas, strict=True):
            last = chain[-1]
            if last.folds is not None and (last.sightings is not self._sightings or last.folds is not self._earlier):
                self._fold, self._sightings, self._earlier = _fold_of(last), last.sightings, last.folds
            if last.folds is not None and self._fold:
                last.raw, last.time = raw, time
                last.sightings, last.folds = here, self._fold
                if self._resent:
                    self._resent.pop(last, None)
            else:
                if last.folds is not None:
                    unfolded(chain)
                last = Instance(raw, last.dialect, here)
                last.folds = False
                chain.append(last)
            found.append(last)
        return found


@lru_cache(maxsize=256)
def _layouts(count: int, size: int, version: int) -> tuple[_Unpack, _Unpack]:
    """Of LSAs end to end: their identities; and all but their ages, checksums and last bytes of sequence number."""
    start = key_start(version)
    return Struct(f"{start}x{12 - start}s{size - 12}x" * count).unpack, Struct(f"2x13s3x{size - 18}s" * count).unpack


def _fold_of(refresh: Instance) -> Fold | None:
    """None if a router sent it twice, which the checks of retransmissions must see."""
    if isinstance(refresh.sightings, list):
        return None  # so many that it shares them with no other, and a fold would be no smaller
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
