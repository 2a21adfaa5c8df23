"""Refreshes that said nothing new, kept as the row numbers of their packets.

Most of a large database is summaries and externals, which are refreshed twice an hour and seldom change. When one
such refresh follows another, it takes over that one's `Instance`, and the earlier becomes a `Fold`. LSAs that travelled
together share it. Only the last instance of a chain has folds, and they lie just before it.

So a chain as it stands has the first instance, every change and the latest instance. Code that needs each refresh, or
that adds to a chain, calls `unfolded` first. No refresh past `YOUNG_AGE` is folded, which `stand_in` relies on.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.batches import YOUNG_AGE
from ospfscope.ospf.wire.lsa import with_age
from ospfscope.ospf.wire.packets import PacketType, Update

from .history_instance import Chain, Fold, Instance

_UPDATE = PacketType.UPDATE


def add_refreshes(
    chains: Iterable[Chain], lsas: Iterable[bytes], sightings: tuple[Sighting, ...], between: tuple[Fold, ...] = ()
) -> list[Instance]:
    """Each LSA refreshes the last of its chain. `between` are further refreshes, which came before these.

    Gives the instances that were taken over.
    """
    taken, time = [], sightings[0].time
    story = earlier = folds = None
    for chain, raw in zip(chains, lsas, strict=True):
        last = chain[-1]
        if last.folds is not None:
            if last.sightings is not story or last.folds is not earlier:
                story, earlier = last.sightings, last.folds
                folds = (*earlier, _fold(story), *between) if _is_uneventful(story) else None
            if folds:
                last.raw, last.time = raw, time
                last.sightings, last.folds = sightings, folds
                taken.append(last)
                continue
            unfolded(chain)
        last = Instance(raw, last.dialect, sightings)
        last.folds = between
        chain.append(last)
    return taken


def _fold(sightings: Sequence[Sighting]) -> Fold:
    _, rows, segments, _, _ = zip(*sightings, strict=True)
    return Fold(segments, rows)


def _is_uneventful(sightings: Sequence[Sighting]) -> bool:
    """Not if a router sent it twice, which the checks of retransmissions must see."""
    if isinstance(sightings, list):
        return False  # so many that it shares them with no other, and a fold would be no smaller
    senders = [(it.segment, it.header.router_id) for it in sightings if it.header.type is _UPDATE]
    return len(set(senders)) == len(senders)


def unfolded(chain: Chain) -> Chain:
    """The same list, now with every instance. Its last is then never taken over, so it is safe to keep."""
    last = chain[-1]
    folds, last.folds = last.folds, None
    for fold in folds or ():
        sightings, carried = fold.reread = fold.reread or _reread(fold)
        refresh = Instance(carried.pop(last.key), last.dialect, sightings)
        refresh.content = last.content
        chain.insert(-1, refresh)
    return chain


def count_seen(chain: Chain, until: float) -> int:
    """How many of its instances were seen by then. It is unfolded if that time lies among its folds."""
    if chain[-1].time <= until:
        return len(chain)
    if (folds := chain[-1].folds) and folds[0].time <= until:
        unfolded(chain)
    return bisect_right(chain, until, key=BY_TIME)


def stand_in(last: Instance, at: float) -> Instance | None:
    """For the fold of that instance that was the latest by then: as old as any fold can be, and with its witnesses."""
    folds = last.folds or ()
    if not (count := bisect_right(folds, at, key=BY_TIME)):
        return None
    return Instance(with_age(last.raw, YOUNG_AGE), last.dialect, folds[count - 1].sightings)


def _reread(fold: Fold) -> tuple[tuple[Sighting, ...], dict[bytes, bytes]]:
    sightings = fold.sightings
    update = sightings[0].body
    assert isinstance(update, Update)
    return sightings, dict(zip(update.keys(sightings[0].header.version), update.lsas, strict=True))


def instance_times(chains: Iterable[Chain]) -> set[float]:
    """When each instance was first seen, folded or not."""
    times, folds = set[float](), set[Fold]()
    for chain in chains:
        times.update(map(BY_TIME, chain))
        folds.update(chain[-1].folds or ())
    return times.union(map(BY_TIME, folds))
