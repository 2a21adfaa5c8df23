"""Tells the refreshes of summaries and externals, a whole update at a time where it holds nothing else.

Routers refresh in groups, and often in the same groups each time. Such an update is compared with the one before it as
one run of bytes. The chains of its LSAs are left behind until some other packet needs them, or the packets end.
"""

from __future__ import annotations

from collections.abc import MutableMapping
from functools import lru_cache
from struct import Struct
from typing import Any

from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.fields import equal_records
from ospfscope.ospf.wire.lsa import HEADER_SIZE, LS_REFRESH_TIME, MAX_AGE, Kind, key_start

from .folding import add_refreshes, unfolded
from .history_instance import Chain, Fold, Instance

# Each is also the last byte of its LS type, in both versions.
FOLDED_KINDS = frozenset({Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA})

_SHORTEST_REFRESH = LS_REFRESH_TIME / 6  # what comes sooner is not the refresh timer's, and a check may want it
_MAX_AGE_BYTES = MAX_AGE.to_bytes(2)


class _Layout:
    """So many LSAs of one size, end to end, and read as one number."""

    def __init__(self, count: int, size: int, key_start: int) -> None:
        def mask(age: str, sequence: str, rest: bytes) -> int:
            one = bytes.fromhex(age) + rest * 10 + bytes.fromhex(sequence) + bytes(2) + rest * (size - 18)
            return int.from_bytes(one * count)

        self.size = count * size
        self.keys = Struct(f"{key_start}x{12 - key_start}s{size - 12}x" * count).unpack
        self.lsas = equal_records(count, size).unpack
        self._lasting = mask("0000", "ffffffff", b"\xff")  # all but age and checksum
        self._lasting_and_old_age = mask("f800", "ffffffff", b"\xff")  # and whether the age is 2,048 or more
        self._ones = mask("0000", "00000001", b"\0")
        self._signs = mask("0000", "80000000", b"\0")

    def are_refreshes(self, new: int, old: int) -> bool:
        """Whether each new one is young, and is the old one with the next sequence number."""
        is_next = new & self._lasting_and_old_age == (old & self._lasting) + self._ones
        return is_next and not (new ^ old) & self._signs


_layout = lru_cache(maxsize=256)(_Layout)


class RefreshGroup:
    __slots__ = ("between", "chains", "layout", "lsas", "sightings")

    def __init__(self, chains: list[Chain], layout: _Layout, lsas: int, update: Sighting) -> None:
        self.chains = chains  # empty once they have caught up
        self.layout = layout
        self.lsas = lsas  # as last sent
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
        joined, due = b"".join(lsas), update.time - _SHORTEST_REFRESH
        if group := chain[-1].group:
            is_due = len(joined) == group.layout.size and group.sightings[0].time < due
            if is_due and group.layout.are_refreshes(new := int.from_bytes(joined), group.lsas):
                group.between += (Fold(group.sightings),)
                group.lsas, group.sightings = new, (update,)
                return group
            self.catch_up(group)
        size = len(first)
        if chain[-1].time >= due or not len(chain[-1].raw) == size > HEADER_SIZE or {*map(len, lsas)} != {size}:
            return None
        layout = _layout(len(lsas), size, start)
        try:
            chains = [known[key] for key in layout.keys(joined)]
        except KeyError:
            return None
        for other in [chain[-1].group for chain in chains if chain[-1].group]:
            self.catch_up(other)
        lasts = [chain[-1] for chain in chains]
        olds = [last.raw for last in lasts]
        is_due = max(map(BY_TIME, lasts)) < due and max(olds) < _MAX_AGE_BYTES and len(set(lasts)) == len(lasts)
        if not is_due or {*map(len, olds)} != {size} or not FOLDED_KINDS.issuperset(joined[3::size]):
            return None
        if not layout.are_refreshes(new := int.from_bytes(joined), int.from_bytes(b"".join(olds))):
            return None
        group = RefreshGroup(chains, layout, new, update)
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
            lsas = group.layout.lsas(group.lsas.to_bytes(group.layout.size))
            self._forget(add_refreshes(chains, lsas, group.sightings, group.between))
            group.chains, group.lsas = [], 0

    def catch_up_all(self) -> None:
        for group in list(self._behind):
            self.catch_up(group)

    def _forget(self, taken_over: list[Instance]) -> None:
        for instance in taken_over if self._resent else ():
            self._resent.pop(instance, None)
