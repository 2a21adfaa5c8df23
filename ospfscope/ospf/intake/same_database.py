"""Whether two sets of segments carry one database or two that merely use the same router IDs."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from enum import Enum
from functools import cached_property, lru_cache
from itertools import filterfalse
from operator import itemgetter

from ospfscope.ospf.wire.lsa import split_headers
from ospfscope.ospf.wire.packets import DD_INIT, Description, Hello, PacketType, Update
from ospfscope.tuples import NamedTuple

from .traffic import Segment

Token = tuple[object, ...]
Spans = list[list[float]]  # each a start and an end, in time order

# The low byte of the types in which a router describes itself. An OSPFv3 router-LSA has no addresses.
_OWN_LSA_TYPES = {2: (1,), 3: (1, 9)}
_SHOWING_LSAS = (PacketType.UPDATE, PacketType.DESCRIPTION)
_LONGEST_LULL = 5.0  # between two Updates with no Hello to say that the capture went on
_YOUNG = 30  # an LSA of this age shows that its originator is alive
_RENEWALS_KEPT = 8


class DatabaseLikeness(Enum):
    RELATED = "related"
    UNKNOWN = "unknown"
    UNRELATED = "unrelated"


# An instance is named by its area, the low byte of its type, its ID, advertising router, sequence number and checksum.
# The first four name the LSA. So of two instances of an LSA, the later has the greater name.
_LSA_NAME, _AREA, _ROUTER, _SEQUENCE = slice(13), slice(4), slice(9, 13), slice(13, 17)


class _Renewal(NamedTuple):
    time: float
    instance: bytes
    is_young: bool


class _Instances(NamedTuple):
    lsas: dict[bytes, bytes]  # the LSA of each
    young: set[bytes]


class _Presence(NamedTuple):
    """When a router spoke on a segment, and when a flood would have been seen there."""

    start: float
    end: float
    listening: Spans

    def covers(self, time: float) -> bool:
        return self.start <= time <= self.end


class _Shown:
    """What one segment shows of the LSAs in which routers describe themselves."""

    def __init__(self, segment: Segment) -> None:
        self._segment = segment

    def read(self, listening: Spans) -> Iterator[tuple[float, _Instances]]:
        """Those of each update and DBD. Adds to `listening` when a flood would have been seen."""
        segment, heard = self._segment, self._segment.heard
        span: list[float] = []
        headers = map(heard.headers.__getitem__, segment.packets.forms())
        for row, time, header in zip(segment.packets.rows, segment.packets.times(), headers, strict=True):
            if type(hello := header.body) is Hello:
                if span and hello.neighbors and time - span[1] <= 1.5 * hello.hello_interval + 1:
                    span[1] = time
                elif span:
                    span = []
            elif header.type in _SHOWING_LSAS and isinstance(body := heard.body_at(row), Update | Description):
                if isinstance(body, Description) and body.flags & DD_INIT:
                    span = []
                    continue
                if not span or time - span[1] > _LONGEST_LULL:
                    span = [time, time]
                    listening.append(span)
                span[1] = time
                lsa_headers = body.headers() if isinstance(body, Update) else body.headers
                yield time, _instances_in(header.area, lsa_headers, segment.version)

    @cached_property
    def renewals(self) -> dict[bytes, deque[_Renewal]]:
        """Of each LSA, the last few instances that were the newest when they showed. Only a dispute needs them."""
        found: dict[bytes, deque[_Renewal]] = {}
        for time, shown in self.read([]):
            for instance, lsa in shown.lsas.items():
                renewed = found.get(lsa) or found.setdefault(lsa, deque(maxlen=_RENEWALS_KEPT))
                if not renewed or instance > renewed[-1].instance:
                    renewed.append(_Renewal(time, instance, instance in shown.young))
        return found


class Family:
    """Segments that are taken to be in one domain, with what they show of it."""

    def __init__(self, segment: Segment, claims: dict[Token, object]) -> None:
        self.segments = [segment]
        self.claims = claims
        self.instances = {segment.instance}
        self.paths = {channel.path for channel in segment.link.channels if channel.path}
        self.speakers: set[bytes] = set()
        self.present: dict[bytes, list[_Presence]] = {}  # by area and router
        self.shown: dict[bytes, bytes] = {}  # each instance, with its LSA
        shown, listening = _Shown(segment), Spans()
        for _, instances in shown.read(listening):
            self.shown |= instances.lsas
        self.listening = [listening]  # for each segment, when a flood would have been seen
        self.latest = {self.shown[instance]: instance for instance in sorted(self.shown)}  # by LSA
        self._first_with_latest = dict.fromkeys(self.latest, shown)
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
                shared.add(lsa[_ROUTER])
            elif self._has_its_own(lsa, other) or other._has_its_own(lsa, self):
                contested.add(lsa[_ROUTER])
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
        router = lsa[_AREA] + lsa[_ROUTER]
        clash = self.latest[lsa][_SEQUENCE] == other.latest[lsa][_SEQUENCE]  # with two checksums
        for time, instance, is_young in other._renewals(lsa):
            is_alive_there = is_young or any(it.covers(time) for it in other.present.get(router, ()))
            if instance in mine or not (is_alive_there or clash):
                continue
            if any(it.covers(time) and _holds(it.listening, time) for it in self.present.get(router, ())):
                return True
            # One router's numbers only rise, wherever it is connected at the time.
            falls = any(
                it.is_young and it.time > time + _YOUNG and it.instance < instance for it in self._renewals(lsa)
            )
            if (clash or falls) and any(_holds(listening, time) for listening in self.listening):
                return True
        return False

    def _renewals(self, lsa: bytes) -> deque[_Renewal]:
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


@lru_cache(maxsize=256)  # a hub sends the same to each spoke, whose families then share the objects too
def _instances_in(area: int, headers: bytes, version: int) -> _Instances:
    types, place = _OWN_LSA_TYPES[version], area.to_bytes(4)
    found = _Instances({}, set())
    for raw in split_headers(headers):
        if raw[3] in types and (instance := place + raw[3:18]) not in found.lsas:
            found.lsas[instance] = instance[_LSA_NAME]
            if raw[0] == 0 and raw[1] <= _YOUNG:
                found.young.add(instance)
    return found
