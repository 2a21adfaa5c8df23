"""Tells the refreshes of summaries and externals, a whole update at a time where it holds nothing else.

Routers refresh in groups, and often in the same groups each time. Such an update is compared with the one before it as
one run of bytes. The chains of its LSAs are left behind until some other packet needs them, or the packets end.
"""

from __future__ import annotations

from collections.abc import MutableMapping, Sequence
from typing import Any

from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.wire.batches import BULK_KINDS, BatchLayout
from ospfscope.ospf.wire.lsa import HEADER_SIZE, LS_REFRESH_TIME, MAX_AGE_BYTES

from .folding import add_refreshes, unfolded
from .history_instance import FRESH_AGE, Chain, Fold, Instance

_SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner is not the refresh timer's, and a check may want it
_number = int.from_bytes  # bound once: this runs for every update

_Place = tuple[Segment, int, bytes]  # where a group is sent, in which area, and its first LSA


class RefreshGroup:
    __slots__ = ("between", "chains", "layout", "lsas", "place", "rows", "time")

    def __init__(
        self, chains: Sequence[Chain], layout: BatchLayout, lsas: int, place: _Place, update: Sighting
    ) -> None:
        self.chains = chains  # empty once they have caught up
        self.layout = layout
        self.place = place
        self.lsas, self.time = lsas, update.time  # as last sent
        self.rows: tuple[int, ...] = (update.row,)  # of that update, and of acks of just these
        self.between: tuple[Fold, ...] = ()  # the earlier refreshes that the chains lack


class Refresher:
    def __init__(self, resent: MutableMapping[Instance, Any]) -> None:
        self._resent = resent
        self._behind: dict[_Place, RefreshGroup] = {}

    def follow(self, chain: Chain, raw: bytes, here: tuple[Sighting]) -> Instance:
        """Add the live successor of a live instance, which an update has just brought."""
        last = chain[-1]
        is_alike = raw[18:] == last.raw[18:] and raw[2] == last.raw[2] and len(raw) > HEADER_SIZE
        is_young = not raw[0]  # see YOUNG_AGE
        if is_alike and is_young and raw[3] in BULK_KINDS and _is_due(last, here[0].time):
            self._forget(add_refreshes([chain], [raw], here))
        else:
            unfolded(chain).append(Instance(raw, last.dialect, here))
        return chain[-1]

    def follow_group(self, layout: BatchLayout, lsas: bytes, update: Sighting) -> RefreshGroup | None:
        """If they are the next refreshes of just one group."""
        time, row, segment, _, _ = update
        group = self._behind.get(_place(update, lsas))
        if group is None or layout is not group.layout:
            return None
        if not (time - group.time > _SHORTEST_REFRESH and layout.are_refreshes(new := _number(lsas), group.lsas)):
            return None
        group.between += (Fold((segment,) * len(group.rows), group.rows),)
        group.lsas, group.time, group.rows = new, time, (row,)
        return group

    def new_group(
        self, chains: Sequence[Chain], layout: BatchLayout, lsas: bytes, update: Sighting
    ) -> RefreshGroup | None:
        """If each is the refresh of its chain's last. No chain is there twice."""
        olds, size, time = [], layout.size, update.time
        for chain in chains:
            if chain[-1].group:
                self.catch_up(chain[-1].group)
            last = chain[-1]
            if not _is_due(last, time) or last.raw >= MAX_AGE_BYTES or len(last.raw) != size:
                return None
            olds.append(last.raw)
        if not BULK_KINDS.issuperset(lsas[3::size]):
            return None
        if not layout.are_refreshes(new := _number(lsas), _number(b"".join(olds))):
            return None
        place = _place(update, lsas)
        group = self._behind[place] = RefreshGroup(chains, layout, new, place, update)
        for chain in chains:
            chain[-1].group = group
        return group

    def catch_up(self, group: RefreshGroup | None) -> None:
        """Before anything else reads or changes one of its chains."""
        if group and (chains := group.chains):
            del self._behind[group.place]
            for chain in chains:
                chain[-1].group = None
            lsas = group.layout.lsas(group.lsas.to_bytes(len(chains) * group.layout.size))
            sightings = tuple(map(group.place[0].packets.item, group.rows))
            self._forget(add_refreshes(chains, lsas, sightings, group.between))
            group.chains, group.lsas = [], 0

    def catch_up_all(self) -> None:
        for group in list(self._behind.values()):
            self.catch_up(group)

    def _forget(self, taken_over: list[Instance]) -> None:
        for instance in taken_over if self._resent else ():
            self._resent.pop(instance, None)


def _is_due(last: Instance, time: float) -> bool:
    """For a refresh. One that was first seen in a database exchange may have been old by then."""
    since = time - last.time
    return since > _SHORTEST_REFRESH or (since > FRESH_AGE and since + last.age > _SHORTEST_REFRESH)


def _place(update: Sighting, lsas: bytes) -> _Place:
    return update.segment, update.header.area, lsas[2:12]
