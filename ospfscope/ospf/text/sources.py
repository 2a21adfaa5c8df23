"""What a listing and a captured domain can be compared by: their routers, addresses and LSA instances."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ospfscope.ospf.intake.traffic import DomainTraffic, Sighting
from ospfscope.ospf.wire.bodies import LinkKind, RouterBody
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE, Dialect, Kind, Lsa, Scope, key_start
from ospfscope.ospf.wire.packets import Ack, Description, Hello, Update
from ospfscope.tuples import NamedTuple

from .lacks import Lacks
from .listing import Listing

# Of a listing's LSAs other than those of its topology, so many are compared. Each gives the time to a few seconds.
_SAMPLE = 2_000
_TOPOLOGY = {2: (b"\x01", b"\x02"), 3: (b"\x20\x01", b"\x20\x02", b"\x20\x09")}

LsaKey = tuple[int | None, bytes]  # the area, and the identity


class Age(NamedTuple):
    """An instance as it was seen at one time: for a listing, at 0."""

    key: LsaKey
    sequence: int
    age: int | None  # None where it tells no time: at MaxAge, or with DoNotAge
    time: float


@dataclass(slots=True, eq=False)
class Source:
    marks: set[object] = field(default_factory=set)  # what only related sources are likely to share
    ages: list[Age] = field(default_factory=list)
    topology: dict[LsaKey, Lsa] = field(default_factory=dict)  # the last seen of those with a body
    areas: dict[object, int] = field(default_factory=dict)  # by the marks that belong to one area

    def note(self, lsa: Lsa, area: int | None, time: float, is_numbered: bool = True) -> None:
        key, router = (area, lsa.raw[key_start(lsa.dialect.version) : 12]), lsa.advertising_router
        self.marks.add(router)
        if is_numbered:
            age = None if lsa.do_not_age or lsa.age >= MAX_AGE else lsa.age
            self.ages.append(Age(key, lsa.sequence, age, time))
        if area is None or not key[1].startswith(_TOPOLOGY[lsa.dialect.version]):
            return
        self.mark(lsa.raw[4:18], area)
        if lsa.has_body:
            self.topology[key] = lsa
        if lsa.kind is Kind.ROUTER:
            self.marks.add(("member", area, router))
            for link in lsa.body.links if lsa.dialect.version == 2 and isinstance(lsa.body, RouterBody) else ():
                if link.interface and link.kind is not LinkKind.VIRTUAL:
                    self.mark((router, link.interface), area)

    def mark(self, mark: object, area: int) -> None:
        self.marks.add(mark)
        self.areas[mark] = area


def listed_source(listing: Listing) -> Source:
    source = Source()
    start, topology = key_start(listing.dialect.version), _TOPOLOGY[listing.dialect.version]
    room = _SAMPLE
    for listed in listing.lsas:
        is_topology = listed.raw.startswith(topology, start)
        if is_topology or room > 0:
            room -= not is_topology
            lsa = Lsa(listed.raw, listing.dialect)
            if lsa.scope is not Scope.LINK:
                source.note(lsa, listed.area, 0.0, not listed.lacks & Lacks.SEQUENCE)
    if listing.router is not None:
        source.marks.update([listing.router, *(("member", area, listing.router) for area in listing.areas)])
    return source


def captured_source(domain: DomainTraffic, wanted: set[bytes]) -> Source:
    """With the first sighting of each instance of the topology, and of the LSAs whose identities are `wanted`."""
    source, dialect = Source(), domain.dialect
    start, topology = key_start(dialect.version), _TOPOLOGY[dialect.version]
    speakers: set[tuple[int, int, int]] = set()
    seen: set[tuple[int, bytes, bool]] = set()
    for sighting in domain.packets:
        area = sighting.header.area
        if isinstance(sighting.packet.body, Hello):
            speakers.add((area, sighting.header.router_id, sighting.datagram.source))
            continue
        for raw in _lsas_in(sighting):
            instance = area, raw[start:16], len(raw) > HEADER_SIZE
            if (raw[start:12] in wanted or raw.startswith(topology, start)) and instance not in seen:
                seen.add(instance)
                _note_captured(source, raw, dialect, sighting)
    for area, router, address in speakers:
        source.marks.update((router, ("member", area, router)))
        source.mark((router, address), area)
    return source


def _note_captured(source: Source, raw: bytes, dialect: Dialect, sighting: Sighting) -> None:
    lsa = Lsa(raw, dialect)
    source.note(lsa, None if lsa.scope is Scope.AS else sighting.header.area, sighting.time)


def _lsas_in(sighting: Sighting) -> Iterator[bytes]:
    """An ack's ages are those of the update that it answers, at most a few seconds old."""
    body = sighting.packet.body
    if isinstance(body, Update):
        yield from body.lsas
    elif isinstance(body, Description | Ack):
        yield from (body.headers[at : at + HEADER_SIZE] for at in range(0, len(body.headers), HEADER_SIZE))
