"""Whether two sets of segments carry one database or two that merely use the same router IDs."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict, deque
from enum import Enum
from itertools import filterfalse
from operator import itemgetter

from ospfscope.tuples import NamedTuple

from .shown_lsas import AREA, ROUTER, SEQUENCE, YOUNG, Renewal, ShownLsas, Spans
from .traffic import Segment

Token = tuple[object, ...]


class DatabaseLikeness(Enum):
    RELATED = "related"
    UNKNOWN = "unknown"
    UNRELATED = "unrelated"


class _Presence(NamedTuple):
    """When a router spoke on a segment, and when a flood would have been seen there."""

    start: float
    end: float
    listening: Spans

    def covers(self, time: float) -> bool:
        return self.start <= time <= self.end


class Family:
    """Segments that are taken to be in one domain, with what they show of it."""

    def __init__(self, segment: Segment, claims: dict[Token, object]) -> None:
        self.segments = [segment]
        self.claims = claims
        self.instances = {segment.instance}
        self.paths = {channel.path for channel in segment.link.channels if channel.path}
        self.speakers: set[bytes] = set()
        self.present: dict[bytes, list[_Presence]] = {}  # by area and router
        source, listening = ShownLsas(segment), Spans()
        self.shown = source.instances(listening)  # each instance, with its LSA
        self.listening = [listening]  # for each segment, when a flood would have been seen
        self.latest = {self.shown[instance]: instance for instance in sorted(self.shown)}  # by LSA
        self._first_with_latest = dict.fromkeys(self.latest, source)
        self._by_lsa: defaultdict[bytes, set[bytes]] = defaultdict(set)
        self._unsorted = list(self.shown)  # those that `_by_lsa` lacks
        self._note_speakers(segment, listening)

    def _note_speakers(self, segment: Segment, listening: Spans) -> None:
        first = {(it.header.area, it.header.router_id): it.time for it in reversed(segment.distinct)}
        for time, _, _, header, _ in reversed(segment.packets):
            if (start := first.pop((header.area, header.router_id), None)) is not None:
                self.speakers.add(router := header.router_id.to_bytes(4))
                self.present[header.area.to_bytes(4) + router] = [_Presence(start, time, listening)]
                if not first:
                    break

    def absorb(self, other: Family) -> None:
        self.segments += other.segments
        for token, owner in other.claims.items():
            self.claims.setdefault(token, owner)
        for speaker, presence in other.present.items():
            self.present.setdefault(speaker, []).extend(presence)
        self.instances |= other.instances
        self.paths |= other.paths
        self.speakers |= other.speakers
        self.listening += other.listening
        for instance in list(filterfalse(self.shown.__contains__, other.shown)):
            lsa = self.shown[instance] = other.shown[instance]
            self._unsorted.append(instance)
            if instance > self.latest.get(lsa, b""):
                self.latest[lsa], self._first_with_latest[lsa] = instance, other._first_with_latest[lsa]

    def _instances_of(self, lsa: bytes) -> set[bytes]:
        while self._unsorted:
            instance = self._unsorted.pop()
            self._by_lsa[self.shown[instance]].add(instance)
        return self._by_lsa[lsa]

    def kinship(self, other: Family) -> DatabaseLikeness:
        """Routers vote. Two that share an ID in one network are outvoted, and both their LSAs are seen everywhere."""
        fewer, more = sorted((self.claims, other.claims), key=len)
        if any(more.get(token, owner) != owner for token, owner in fewer.items()):
            return DatabaseLikeness.UNRELATED
        shared: set[bytes] = set()
        contested: set[bytes] = set()
        for lsa in self.latest.keys() & other.latest.keys():
            if self.latest[lsa] in other.shown or other.latest[lsa] in self.shown:
                shared.add(lsa[ROUTER])
            elif self._has_its_own(lsa, other) or other._has_its_own(lsa, self):
                contested.add(lsa[ROUTER])
        if len(contested) > len(shared - contested):
            return DatabaseLikeness.UNRELATED
        return DatabaseLikeness.RELATED if shared - contested else DatabaseLikeness.UNKNOWN

    def _has_its_own(self, lsa: bytes, other: Family) -> bool:
        """Whether an LSA changed there, unseen here, although this side has a live router of that ID.

        Missing a change is not enough: each part of a split area keeps the old LSAs of the other.
        """
        mine, theirs = self._instances_of(lsa), other._instances_of(lsa)
        if 2 * len(mine & theirs) > min(len(mine), len(theirs)):
            return False
        router = lsa[AREA] + lsa[ROUTER]
        clash = self.latest[lsa][SEQUENCE] == other.latest[lsa][SEQUENCE]  # with two checksums
        for time, instance, is_young in other._renewals(lsa):
            is_alive_there = is_young or any(it.covers(time) for it in other.present.get(router, ()))
            if instance in mine or not (is_alive_there or clash):
                continue
            if any(it.covers(time) and _holds(it.listening, time) for it in self.present.get(router, ())):
                return True
            # One router's numbers only rise, wherever it is connected at the time.
            falls = any(it.is_young and it.time > time + YOUNG and it.instance < instance for it in self._renewals(lsa))
            if (clash or falls) and any(_holds(listening, time) for listening in self.listening):
                return True
        return False

    def _renewals(self, lsa: bytes) -> deque[Renewal]:
        return self._first_with_latest[lsa].renewals[lsa]

    def likeness(self, other: Family) -> tuple[bool, bool, bool, int]:
        """Ranks the domains that this family could be in."""
        return (
            self.kinship(other) is DatabaseLikeness.RELATED,
            not self.paths.isdisjoint(other.paths),
            not self.instances.isdisjoint(other.instances),
            len(self.speakers & other.speakers),
        )


def _holds(spans: Spans, time: float) -> bool:
    before = bisect_right(spans, time, key=itemgetter(0))
    return before > 0 and time <= spans[before - 1][1]
