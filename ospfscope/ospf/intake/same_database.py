"""Whether two sets of segments carry one database or two that merely use the same router IDs."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from operator import itemgetter

from ospfscope.capture.records import make_tuple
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


_Version = tuple[tuple[int, bytes], bytes, bool]  # an LSA, its sequence number and checksum, and whether it is young


class _Renewal(NamedTuple):
    time: float
    instance: bytes
    is_young: bool


class _Presence(NamedTuple):
    """When a router spoke on a segment, and when a flood would have been seen there."""

    start: float
    end: float
    listening: Spans

    def covers(self, time: float) -> bool:
        return self.start <= time <= self.end


class _History:
    """The instances of one LSA, each as its sequence number and checksum."""

    __slots__ = ("instances", "latest", "renewed")

    def __init__(self) -> None:
        self.instances: set[bytes] = set()
        self.latest = b""
        self.renewed: list[_Renewal] = []  # the last few that were newest when they showed


class Family:
    """Segments that are taken to be in one domain, with what they show of it."""

    def __init__(self, segment: Segment, claims: dict[Token, object]) -> None:
        self.segments = [segment]
        self.claims = claims
        self.instances = {segment.instance}
        self.paths = {channel.path for channel in segment.link.channels if channel.path}
        self.speakers: set[bytes] = set()
        self.lsas: dict[tuple[int, bytes], _History] = {}  # by area, then type, ID and advertising router
        self.listening: list[Spans] = []  # for each segment, when a flood would have been seen
        self.present: dict[tuple[int, bytes], list[_Presence]] = {}  # by area and router
        self._read(segment)

    def _read(self, segment: Segment) -> None:
        types = _OWN_LSA_TYPES[segment.version]
        span: list[float] = []
        listening: Spans = []
        heard = segment.heard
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
                self._note(_versions(header.area, body, types), time)
        self.listening.append(listening)
        self._note_speakers(segment, listening)

    def _note_speakers(self, segment: Segment, listening: Spans) -> None:
        first = {(it.header.area, it.header.router_id): it.time for it in reversed(segment.distinct)}
        for time, _, _, header, _ in reversed(segment.packets):
            if (start := first.pop((header.area, header.router_id), None)) is not None:
                self.speakers.add(router := header.router_id.to_bytes(4))
                self.present[header.area, router] = [_Presence(start, time, listening)]
                if not first:
                    break

    def _note(self, versions: Iterable[_Version], time: float) -> None:
        lsas = self.lsas
        for key, instance, is_young in versions:
            history = lsas.get(key) or lsas.setdefault(key, _History())
            if instance not in history.instances:
                history.instances.add(instance)
                if instance >= history.latest:
                    history.latest = instance
                    history.renewed.append(make_tuple(_Renewal, (time, instance, is_young)))
                    if len(history.renewed) > _RENEWALS_KEPT:
                        del history.renewed[0]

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
        for key, theirs in other.lsas.items():
            mine = self.lsas.setdefault(key, theirs)
            mine.instances |= theirs.instances
            if theirs.latest > mine.latest:
                mine.latest, mine.renewed = theirs.latest, theirs.renewed

    def kinship(self, other: Family) -> DatabaseLikeness:
        """Routers vote. Two that share an ID in one network are outvoted, and both their LSAs are seen everywhere."""
        fewer, more = sorted((self.claims, other.claims), key=len)
        if any(more.get(token, owner) != owner for token, owner in fewer.items()):
            return DatabaseLikeness.UNRELATED
        shared: set[bytes] = set()
        contested: set[bytes] = set()
        for key in self.lsas.keys() & other.lsas.keys():
            mine, theirs, router = self.lsas[key], other.lsas[key], key[1][-4:]
            if mine.latest in theirs.instances or theirs.latest in mine.instances:
                shared.add(router)
            elif self._has_its_own(key, other) or other._has_its_own(key, self):
                contested.add(router)
        if len(contested) > len(shared - contested):
            return DatabaseLikeness.UNRELATED
        return DatabaseLikeness.RELATED if shared - contested else DatabaseLikeness.UNKNOWN

    def _has_its_own(self, key: tuple[int, bytes], other: Family) -> bool:
        """Whether an LSA changed there, unseen here, although this side has a live router of that ID.

        Missing a change is not enough: each part of a split area keeps the old LSAs of the other.
        """
        mine, theirs = self.lsas[key], other.lsas[key]
        if 2 * len(mine.instances & theirs.instances) > min(len(mine.instances), len(theirs.instances)):
            return False
        area, router = key[0], key[1][-4:]
        clash = mine.latest[:4] == theirs.latest[:4]  # one sequence number, two checksums
        for time, instance, is_young in theirs.renewed:
            is_alive_there = is_young or any(it.covers(time) for it in other.present.get((area, router), ()))
            if instance in mine.instances or not (is_alive_there or clash):
                continue
            if any(it.covers(time) and _holds(it.listening, time) for it in self.present.get((area, router), ())):
                return True
            # One router's numbers only rise, wherever it is connected at the time.
            falls = any(it.is_young and it.time > time + _YOUNG and it.instance < instance for it in mine.renewed)
            if (clash or falls) and any(_holds(listening, time) for listening in self.listening):
                return True
        return False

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


def _versions(area: int, body: Update | Description, types: tuple[int, ...]) -> Iterable[_Version]:
    headers = body.headers() if isinstance(body, Update) else body.headers
    return _versions_in(area, headers, types)


@lru_cache(maxsize=256)  # a hub sends the same to each spoke, whose families then share the objects too
def _versions_in(area: int, headers: bytes, types: tuple[int, ...]) -> list[_Version]:
    own = (raw for raw in split_headers(headers) if raw[3] in types)
    return [((area, raw[3:12]), raw[12:18], raw[0] == 0 and raw[1] <= _YOUNG) for raw in own]
