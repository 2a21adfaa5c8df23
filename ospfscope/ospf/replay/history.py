"""Every LSA instance that the input shows, kept once for all routers, with each witness of it.

A storm brings millions of LSAs, so this module, `history_instance`, `bulk`, `refresh_groups` and `changes` compare
their bytes in place. No other code above the decoder knows where a field lies.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from struct import Struct

from ospfscope.capture.records import make_tuple
from ospfscope.model.timing import FOREVER
from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.wire.lsa import (
    HEADER_SIZE,
    INITIAL_SEQUENCE,
    MAX_AGE,
    MAX_AGE_BYTES,
    MAX_AGE_DIFF,
    Dialect,
    Kind,
    Lsa,
    Scope,
    key_start,
    kind_at,
    scope_of,
    split_headers,
)
from ospfscope.ospf.wire.packets import PacketType
from ospfscope.tuples import NamedTuple

from .folding import unfolded
from .history_instance import FRESH_AGE as FRESH_AGE
from .history_instance import Chain as Chain
from .history_instance import Instance as Instance
from .history_instance import add_sighting, new_chain
from .refresh_groups import Refresher

ROUTE_KINDS = frozenset(
    {Kind.ROUTER, Kind.NETWORK, Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.INTRA_AREA_PREFIX, Kind.EXTERNAL, Kind.NSSA}
)
MIN_LS_ARRIVAL = 1  # RFC 2328 B
IN_FLIGHT = 10  # seconds for which an LSA may still be on its way: a retransmission or two

_HEADER_FIELDS = {2: Struct("!Hx9s6s2x"), 3: Struct("!H10s6s2x")}  # age, identity, sequence number and checksum
_LOOK_BACK = 16  # a late copy is matched against this many earlier instances
_LATE_COPY_SECONDS = 15  # how long copies that were under way can trail a flush
_AGE_ERROR = 2.5  # the age field gains a second at each hop, and is rounded


class ScopeHistory:
    """The LSAs of one area, of one link, or of the whole AS, by their identity bytes."""

    def __init__(self, scope: Scope, area: int | None = None, segment: Segment | None = None) -> None:
        self.scope = scope
        self.area = area
        self.segment = segment
        self.chains: dict[bytes, Chain] = {}
        self.by_kind: dict[Kind, list[Chain]] = {kind: [] for kind in Kind}
        self.stale: dict[bytes, list[Instance]] = {}  # first seen when a newer one was already known
        # What `find_changes` notes, so that few checks need pass over all chains:
        self.headers_only: list[Instance] = []
        self.ever_flushed: list[Chain] = []
        self.eventful: list[Chain] = []  # all but those of one instance, or of one and its timely refreshes
        self.has_do_not_age = False  # in the first or last instance of a chain
        self.sequence_ceiling = INITIAL_SEQUENCE  # of the last instances; none has a higher number
        self.earliest_origin = FOREVER  # of those; none was originated before
        self.settled = FOREVER  # by then all of those were in force; never, if one is inferred
        self.senders: set[int] = set()  # of the first witness of each

    @cached_property
    def by_advertiser(self) -> dict[Kind, dict[int, list[Chain]]]:
        """Once the replay is over."""
        return {kind: by_router(chains) for kind, chains in self.by_kind.items() if chains}

    @cached_property
    def advertisers(self) -> set[int]:
        return set().union(*self.by_advertiser.values())


class Change(NamedTuple):
    """New content, a first sighting or a flush; never a refresh."""

    time: float
    scope: ScopeHistory
    before: Instance | None  # None if it was unknown or flushed
    after: Instance

    @property
    def is_news(self) -> bool:
        """Whether it happened now, rather than long ago and only now came into the capture's sight."""
        return self.after.flushed or (self.after.age <= FRESH_AGE and not self.after.is_listed)


class Outdated(NamedTuple):
    """A DD or update with an older instance than the capture had already shown."""

    sighting: Sighting
    scope: ScopeHistory
    instance: Instance
    newer: Instance


class History:
    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self.areas: dict[int, ScopeHistory] = {}
        self.links: dict[Segment, ScopeHistory] = {}
        self.external = ScopeHistory(Scope.AS)
        # Link-scope LSAs from listings, by router, then by area and interface name. They make no changes.
        self.listed_links: dict[int, dict[tuple[int | None, str], ScopeHistory]] = {}
        self.has_listings = False
        self.changes: list[Change] = []  # in time order
        # Externals that a DBD showed first, together with this one, and that never changed. Its `Change` is theirs too.
        self.companions: dict[Instance, list[Instance]] = {}
        self.resent: dict[Instance, ScopeHistory] = {}  # carried by more than one update
        self.outdated: list[Outdated] = []
        # Still being flooded, and left out of a whole exchange by a router that had it: when, and between which two.
        self.undescribed: dict[tuple[ScopeHistory, Instance], list[tuple[float, set[int]]]] = {}
        self.cut_updates: list[Sighting] = []  # by the snap length, so that LSAs passed unseen
        self.refresher = Refresher(self.resent)
        self._key_start = key_start(dialect.version)
        self._header_fields = _HEADER_FIELDS[dialect.version].iter_unpack
        self._scope_tables: dict[tuple[Segment, int], _ScopeTable] = {}

    def scopes(self) -> Iterator[ScopeHistory]:
        yield from self.areas.values()
        yield self.external
        yield from self.links.values()

    def with_companions(self, change: Change) -> list[Change]:
        return [change, *(change._replace(after=lsa) for lsa in self.companions.get(change.after, ()))]

    def key(self, lsa: Lsa) -> bytes:
        return lsa.key

    def scope_of(self, sighting: Sighting, type_byte: int) -> ScopeHistory:
        """Of an LSA in that packet, by the first byte of its LS type."""
        return self._scope_table(sighting)[type_byte]

    def record(self, sighting: Sighting, lsas: list[bytes]) -> list[Instance]:
        """Take in the LSAs or headers of one packet, and return the instance that each one is."""
        start, dialect = self._key_start, self.dialect
        scopes = self._scope_table(sighting)
        is_update = sighting.header.type is PacketType.UPDATE
        here = (sighting,)
        lately = FOREVER if self.has_listings else sighting.time - MAX_AGE_DIFF
        found, seen_again = [], []
        for raw in lsas:
            scope = scopes[raw[start]]
            key = raw[start:12]
            chain = scope.chains.get(key)
            if chain is None:
                instance = Instance(raw, dialect, here)
                chain = scope.chains[key] = new_chain(instance)
                scope.by_kind[kind_at(dialect.version, raw[start:5])].append(chain)
                found.append(instance)
                continue
            if chain[-1].group:
                self.refresher.catch_up(chain[-1].group)
            instance = chain[-1]
            latest = instance.raw
            # Nearly every case is a live copy of the latest instance or its successor, which the bytes settle.
            if raw < MAX_AGE_BYTES > latest and raw[12] == latest[12]:
                seen, known = raw[13:18], latest[13:18]
                if seen > known and is_update:
                    found.append(self.refresher.follow(chain, raw, here))
                    continue
                if seen == known and (not is_update or len(latest) == HEADER_SIZE):
                    if is_update:
                        instance.raw = latest[:2] + raw[2:]
                    seen_again.append(instance)
                    found.append(instance)
                    continue
                # Another update with it, too soon to be 15 minutes younger (13.1).
                if seen == known and raw >= latest and len(raw) == len(latest) and instance.time > lately:
                    self.resent[instance] = scope
                    seen_again.append(instance)
                    found.append(instance)
                    continue
            found.append(self._place(Instance(raw, dialect, here), scope, key))
        add_sighting(seen_again, sighting)
        return found

    def record_headers(self, sighting: Sighting, headers: bytes) -> list[Instance]:
        """The same for a DBD or an ack. Most show nothing but live copies of known instances."""
        scopes, found = self._scope_table(sighting), []
        is_ack = sighting.header.type is PacketType.ACK
        for age, key, version in self._header_fields(headers):
            scope = scopes[key[0]]
            chain = scope.chains.get(key)
            if chain is None or age >= MAX_AGE or chain[-1].raw >= MAX_AGE_BYTES:
                break
            if chain[-1].group:
                self.refresher.catch_up(chain[-1].group)
            latest = chain[-1]
            if latest.raw[12:18] == version:
                found.append(latest)
            elif earlier := _earlier_twin(unfolded(chain), version):
                found.append(earlier)
                if not is_ack:
                    self.outdated.append(make_tuple(Outdated, (sighting, scope, earlier, latest)))
            else:
                break
        add_sighting(found, sighting)
        if rest := headers[len(found) * HEADER_SIZE :]:
            found += self.record(sighting, split_headers(rest))
        return found

    def _scope_table(self, sighting: Sighting) -> _ScopeTable:
        place = sighting.segment, sighting.header.area
        if (table := self._scope_tables.get(place)) is None:
            table = self._scope_tables[place] = _ScopeTable(self, *place)
        return table

    def _place(self, arrival: Instance, scope: ScopeHistory, key: bytes) -> Instance:
        chain, sighting = unfolded(scope.chains[key]), arrival.sightings[0]
        latest = chain[-1]
        earlier: list[Instance] = [*scope.stale.get(key, ())[-_LOOK_BACK:], *chain[-_LOOK_BACK:]]
        twin = next((known for known in reversed(earlier) if _same(known, arrival)), None)
        if twin is latest and arrival.has_body and _is_much_younger(arrival, latest):
            twin = None
        if twin is not latest and _replaces(arrival, latest, twin):
            chain.append(arrival)
            return arrival
        if twin is not latest and sighting.header.type is not PacketType.ACK:
            self.outdated.append(Outdated(sighting, scope, twin or arrival, latest))
        if twin is None:
            scope.stale.setdefault(key, []).append(arrival)
            return arrival
        if len(arrival.raw) > len(twin.raw) or (self.has_listings and arrival.has_body and twin.is_rebuilt):
            twin.set_body(arrival.raw)
        elif len(arrival.raw) > HEADER_SIZE:
            self.resent[twin] = scope
        add_sighting([twin], sighting)
        return twin


class _ScopeTable(dict[int, ScopeHistory]):
    """From the first byte of an LS type to the scope that it has on one segment."""

    def __init__(self, history: History, segment: Segment, area: int) -> None:
        self.history, self.segment, self.area = history, segment, area

    def __missing__(self, type_byte: int) -> ScopeHistory:
        history = self.history
        scope = scope_of(history.dialect.version, type_byte << 8 * (history.dialect.version - 2))
        if scope is Scope.AS:
            found = history.external
        elif scope is Scope.AREA:
            found = history.areas.setdefault(self.area, ScopeHistory(scope, self.area))
        else:
            found = history.links.setdefault(self.segment, ScopeHistory(scope, self.area, self.segment))
        self[type_byte] = found
        return found


def by_router(chains: Iterable[Chain]) -> dict[int, list[Chain]]:
    grouped: defaultdict[bytes, list[Chain]] = defaultdict(list)
    for chain in chains:
        grouped[chain[0].raw[8:12]].append(chain)
    return {int.from_bytes(router): own for router, own in grouped.items()}


def rank(instance: Instance) -> tuple[int, int, bool]:
    """RFC 2328 13.1, less its last step: ages 15 minutes apart tell instances apart, but not their content."""
    return instance.sequence, instance.checksum, instance.flushed


def _same(first: Instance, second: Instance) -> bool:
    return rank(first) == rank(second)


def _earlier_twin(chain: Chain, version: bytes) -> Instance | None:
    """For a live header with a lower sequence number than the latest's. `_place` would find the same, more slowly."""
    latest = chain[-1].raw
    if version[0] == latest[12] and version[1:4] < latest[13:16]:
        for earlier in chain[-2 : -_LOOK_BACK - 1 : -1]:
            if earlier.raw[12:18] == version:
                return earlier if earlier.raw < MAX_AGE_BYTES else None
    return None


def _is_much_younger(arrival: Instance, latest: Instance) -> bool:
    """The last step of 13.1. A router that restarts may originate, byte for byte, what it did before."""
    return arrival.age + MAX_AGE_DIFF < latest.age_at(arrival.time) and _same(arrival, latest)


def _replaces(arrival: Instance, latest: Instance, twin: Instance | None) -> bool:
    """`twin` is an earlier instance with the same header. Sequence numbers start again after a flush."""
    if twin is not None and arrival.sightings[0].header.type is PacketType.ACK:
        return False
    if latest.flushed and not arrival.flushed:
        if twin is None or latest.inferred or arrival.time - latest.time > _LATE_COPY_SECONDS:
            return True
        # The originator's own copy outranks a flush that another router was still passing round.
        sender, flusher = arrival.sightings[0].header.router_id, latest.sightings[0].header.router_id
        is_own = arrival.has_body and flusher != sender == arrival.advertising_router
        is_later = arrival.time - latest.time > MIN_LS_ARRIVAL
        return (is_own and is_later) or arrival.originated > twin.originated + _AGE_ERROR
    if twin is not None and arrival.flushed and arrival.sequence != latest.sequence:
        return False  # an old flush, sent again
    return rank(arrival) > rank(latest) or _is_much_younger(arrival, latest)
