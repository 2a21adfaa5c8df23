"""Tells the refreshes of summaries and externals, a whole update at a time where it holds nothing else.

Routers refresh in groups, and often in the same groups each time. Such an update is compared with the one before it as
one run of bytes. The chains of its LSAs are left behind until some other packet needs them, or the packets end.
"""

from __future__ import annotations

from collections.abc import Callable, MutableMapping
from functools import lru_cache
from struct import Struct
from typing import Any

from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.lsa import HEADER_SIZE, LS_REFRESH_TIME, MAX_AGE, Kind, equal_records, key_start

from .folding import add_refreshes, unfolded
from .history_instance import Chain, Fold, Instance

# Each is also the last byte of its LS type, in both versions.
FOLDED_KINDS = frozenset({Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA})

_SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner is not the refresh timer's, and a check may want it
_PLUS_ONE = bytes([*range(1, 256), 0])
_AGE_AND_CHECKSUM, _LAST_OF_SEQUENCE = (0, 1, 16, 17), 15  # offsets in an LSA


class RefreshGroup:
    __slots__ = ("between", "chains", "lsas", "sightings")

    def __init__(self, chains: list[Chain], lsas: bytes, update: Sighting) -> None:
        self.chains = chains  # empty once they have caught up
        self.lsas = lsas  # as last sent, end to end
        self.sightings: tuple[Sighting, ...] = (update,)  # that update, and acks of just these
        self.between: tuple[Fold, ...] = ()  # the earlier refreshes that the chains lack


class Refresher:
    def __init__(self, resent: MutableMapping[Instance, Any]) -> None:
        self._resent = resent
        self._behind: dict[RefreshGroup, None] = {}

    def follow(self, chain: Chain, raw: bytes, here: tuple[Sighting]) -> Instance:
        """Add the live successor of a live instance, which an update has just brought."""
        last = chain[-1]
        is_alike = raw[18:] == last.raw[18:] and raw[2] == last.raw[2] and len(raw) > HEADER_SIZE
        if is_alike and raw[3] in FOLDED_KINDS and here[0].time - last.time > _SHORTEST_REFRESH:
            self._forget(add_refreshes([chain], [raw], here))
        else:
            unfolded(chain).append(Instance(raw, last.dialect, here))
        return chain[-1]

    def follow_all(self, known: dict[bytes, Chain], lsas: list[bytes], update: Sighting) -> RefreshGroup | None:
        """None unless all are refreshes of one length."""
        first, start = lsas[0], key_start(update.header.version)
        if (chain := known.get(first[start:12])) is None:
            return None
        new, size, due = b"".join(lsas), len(first), update.time - _SHORTEST_REFRESH
        if group := chain[-1].group:
            is_same_group = len(group.chains) == len(lsas) and group.sightings[0].time < due
            if is_same_group and _are_refreshes(new, group.lsas, size):
                group.between += (Fold(group.sightings),)
                group.lsas, group.sightings = new, (update,)
                return group
            self.catch_up(group)
        if chain[-1].time >= due or len(new) != len(lsas) * size or size == HEADER_SIZE:
            return None
        try:
            chains = [known[key] for key in _keys(len(lsas), size, start)(new)]
        except KeyError:
            return None
        for other in {chain[-1].group: None for chain in chains}:
            self.catch_up(other)
        lasts = [chain[-1] for chain in chains]
        olds = [last.raw for last in lasts]
        if {*map(len, olds), *map(len, lsas)} != {size} or len(set(lasts)) < len(lasts):
            return None
        if max(map(BY_TIME, lasts)) >= due or not _are_refreshes(new, b"".join(olds), size):
            return None
        group = RefreshGroup(chains, new, update)
        self._behind[group] = None
        for last in lasts:
            last.group = group
        return group

    def catch_up(self, group: RefreshGroup | None) -> None:
        """Before anything else reads or changes one of its chains."""
        if group and (chains := group.chains):
            del self._behind[group]
            for chain in chains:
                chain[-1].group = None
            lsas = equal_records(len(chains), len(group.lsas) // len(chains)).unpack(group.lsas)
            self._forget(add_refreshes(chains, lsas, group.sightings, group.between))
            group.chains = []

    def catch_up_all(self) -> None:
        while self._behind:
            self.catch_up(next(reversed(self._behind)))

    def _forget(self, taken_over: list[Instance]) -> None:
        for instance in taken_over if self._resent else ():
            self._resent.pop(instance, None)


def _are_refreshes(new: bytes, old: bytes, size: int) -> bool:
    """Of LSAs of one size, end to end: whether all are live, and each new one is the old with the next number."""
    if len(new) != len(old) or not FOLDED_KINDS.issuperset(new[3::size]):
        return False
    expected = bytearray(old)
    for offset in _AGE_AND_CHECKSUM:
        expected[offset::size] = new[offset::size]
    numbers = expected[_LAST_OF_SEQUENCE::size] = old[_LAST_OF_SEQUENCE::size].translate(_PLUS_ONE)
    return expected == new and 0 not in numbers and max(new[::size] + old[::size]) < MAX_AGE >> 8


@lru_cache(maxsize=256)
def _keys(count: int, size: int, start: int) -> Callable[[bytes], tuple[bytes, ...]]:
    return Struct(f"{start}x{12 - start}s{size - 12}x" * count).unpack
