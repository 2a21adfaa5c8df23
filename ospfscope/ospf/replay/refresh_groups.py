"""Tells the refreshes of summaries and externals, a whole update at a time where it holds nothing else.

Routers refresh in groups, and often in the same groups each time. Such an update is compared with the one before it as
one run of bytes. The chains of its LSAs are left behind until some other packet needs them, or the packets end.
"""

from __future__ import annotations

from collections.abc import MutableMapping
from operator import attrgetter
from typing import Any

from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.wire.batches import BULK_KINDS, Batch
from ospfscope.ospf.wire.lsa import HEADER_SIZE, LS_REFRESH_TIME, MAX_AGE_BYTES

from .folding import add_refreshes, unfolded
from .history_instance import LATEST, Chain, Fold, Instance

_SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner is not the refresh timer's, and a check may want it
_GROUP = attrgetter("group")
_number = int.from_bytes  # bound once: this runs for every update

_Place = tuple[Segment, int, bytes]  # where a group is sent, in which area, and its first LSA


class RefreshGroup:
    __slots__ = ("between", "chains", "layout", "lsas", "place", "sightings")

    def __init__(self, chains: list[Chain], batch: Batch, lsas: int, update: Sighting) -> None:
        self.chains = chains  # empty once they have caught up
        self.layout = batch.layout
        self.place = _place(batch, update)
        self.lsas = lsas  # as last sent
        self.sightings: tuple[Sighting, ...] = (update,)  # that update, and acks of just these
        self.between: tuple[Fold, ...] = ()  # the earlier refreshes that the chains lack


class Refresher:
    def __init__(self, resent: MutableMapping[Instance, Any]) -> None:
        self._resent = resent
        self._behind: dict[_Place, RefreshGroup] = {}

    def follow(self, chain: Chain, raw: bytes, here: tuple[Sighting]) -> Instance:
        """Add the live successor of a live instance, which an update has just brought."""
        last = chain[-1]
        is_alike = raw[18:] == last.raw[18:] and raw[2] == last.raw[2] and len(raw) > HEADER_SIZE
        if is_alike and raw[3] in BULK_KINDS and here[0].time - last.time > _SHORTEST_REFRESH:
            self._forget(add_refreshes([chain], [raw], here))
        else:
            unfolded(chain).append(Instance(raw, last.dialect, here))
        return chain[-1]

    def follow_group(self, batch: Batch, update: Sighting) -> RefreshGroup | None:
        """If they are the next refreshes of just one group."""
        group = self._behind.get(_place(batch, update))
        if group is None or batch.layout is not group.layout:
            return None
        is_due = update.time - group.sightings[0].time > _SHORTEST_REFRESH
        if not (is_due and group.layout.are_refreshes(new := _number(batch.data), group.lsas)):
            return None
        group.between += (Fold(group.sightings),)
        group.lsas, group.sightings = new, (update,)
        return group

    def new_group(self, chains: list[Chain], batch: Batch, update: Sighting) -> RefreshGroup | None:
        """If each is the refresh of its chain's last. No chain is there twice."""
        data, layout, lasts = batch.data, batch.layout, list(map(LATEST, chains))
        if any(map(_GROUP, lasts)):
            for last in lasts:
                self.catch_up(last.group)
            lasts = list(map(LATEST, chains))
        olds = [last.raw for last in lasts]
        is_due = update.time - max(map(BY_TIME, lasts)) > _SHORTEST_REFRESH and max(olds) < MAX_AGE_BYTES
        if not is_due or {*map(len, olds)} != {layout.size} or not BULK_KINDS.issuperset(data[3 :: layout.size]):
            return None
        if not layout.are_refreshes(new := _number(data), _number(b"".join(olds))):
            return None
        group = RefreshGroup(chains, batch, new, update)
        self._behind[group.place] = group
        for last in lasts:
            last.group = group
        return group

    def catch_up(self, group: RefreshGroup | None) -> None:
        """Before anything else reads or changes one of its chains."""
        if group and (chains := group.chains):
            del self._behind[group.place]
            for chain in chains:
                chain[-1].group = None
            lsas = group.layout.lsas(group.lsas.to_bytes(len(chains) * group.layout.size))
            self._forget(add_refreshes(chains, lsas, group.sightings, group.between))
            group.chains, group.lsas = [], 0

    def catch_up_all(self) -> None:
        for group in list(self._behind.values()):
            self.catch_up(group)

    def _forget(self, taken_over: list[Instance]) -> None:
        for instance in taken_over if self._resent else ():
            self._resent.pop(instance, None)


def _place(batch: Batch, update: Sighting) -> _Place:
    return update.segment, update.header.area, batch.data[2:12]
