"""One instance of an LSA, with its witnesses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING

from ospfscope.capture.model import Frame
from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.bodies import Body
from ospfscope.ospf.wire.lsa import (
    DO_NOT_AGE,
    INITIAL_SEQUENCE,
    MAX_AGE,
    MAX_AGE_BYTES,
    Dialect,
    Lsa,
    with_age,
)
from ospfscope.ospf.wire.packets import PacketType

from .witness import ListingWitness, Witness

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import ListedLsa

    from .refresh_groups import RefreshGroup

FRESH_AGE = 30  # an age that hops, MinLSArrival and a few retransmissions can add up to

_INITIAL_SEQUENCE_BYTES = INITIAL_SEQUENCE.to_bytes(4, signed=True)
SHARED_SIGHTINGS = 64  # with more, an instance gets a list of its own, which can grow without a copy


class Fold:
    """A refresh that has no `Instance` for now; see `folding`."""

    __slots__ = ("reread", "rows", "segments")

    def __init__(self, segments: tuple[Segment, ...], rows: tuple[int, ...]) -> None:
        self.segments = segments
        self.rows = rows
        # Once one of its LSAs is unfolded: its packets, and the others' bytes by their identity.
        self.reread: tuple[tuple[Sighting, ...], dict[bytes, bytes]] | None = None

    @property
    def time(self) -> float:
        return self.segments[0].packets.table.times[self.rows[0]]

    @property
    def sightings(self) -> tuple[Sighting, ...]:
        return tuple(segment.packets.item(row) for segment, row in zip(self.segments, self.rows, strict=True))


class Instance(Lsa):
    """An instance, and every DBD, update, ack and listing that showed it. The router of each held it at that time."""

    __slots__ = ("content", "folds", "group", "sightings", "time")
    inferred = False

    def __init__(self, raw: bytes, dialect: Dialect, sightings: tuple[Witness, ...]) -> None:
        self.raw = raw
        self.dialect = dialect
        self._body = None
        self.time = sightings[0].time  # when first seen; from a listing, since when its age shows it in force
        self.sightings: Sequence[Witness] = sightings  # never empty; LSAs that travelled together share one tuple
        self.content: Instance | None = None  # the earlier instance that this one refreshes, or whose body stands in
        self.folds: tuple[Fold, ...] | None = None  # the refreshes before it; None if it is not to be folded itself
        self.group: RefreshGroup | None = None  # only during the replay: it has later refreshes than the chain

    @property
    def frame(self) -> Frame:
        return self.sightings[0].frame

    @property
    def flushed(self) -> bool:
        return self.raw >= MAX_AGE_BYTES and self.age >= MAX_AGE

    @property
    def is_new(self) -> bool:
        """Whether it is the first of its LSA, and had only just been issued."""
        raw = self.raw
        return raw[12:16] == _INITIAL_SEQUENCE_BYTES and (raw[0] & 0x7F) << 8 | raw[1] <= FRESH_AGE

    @property
    def originated(self) -> float:
        """By its age, so early by about a second for each hop. Meaningless for a flush."""
        return self.time - self.age

    @property
    def usable_body(self) -> Body | None:
        """Its body; or, if only its header was seen, the last one known. Refreshes give the very same object."""
        return (self.content or self).body

    @property
    def changed(self) -> float:
        """Since when its content is known to have stood."""
        first = self.content or self
        return first.originated if first.is_listed and not first.flushed else first.time

    @property
    def packets(self) -> list[Sighting]:
        """Its witnesses, less the listings."""
        return [seen for seen in self.sightings if not isinstance(seen, ListingWitness)]

    @property
    def is_listed(self) -> bool:
        """Whether a listing was the first to show it."""
        return isinstance(self.sightings[0], ListingWitness)

    @property
    def is_only_listed(self) -> bool:
        return self.is_listed and not self.packets

    @property
    def is_rebuilt(self) -> bool:
        """Whether its bytes come from text and no checksum proves them, so that unprinted bits may be wrong."""
        listed = self._as_listed()
        return bool(listed) and not any(lsa.proved for lsa in listed)

    @property
    def lacks(self) -> Lacks:
        """What no witness tells of it. Its bytes hold a stand-in there."""
        return min((lsa.lacks for lsa in self._as_listed()), key=Lacks.bit_count, default=Lacks.NOTHING)

    def _as_listed(self) -> list[ListedLsa]:
        """Empty once an update has carried it."""
        found = []
        for seen in self.sightings:
            if isinstance(seen, ListingWitness):
                if seen.lsa:
                    found.append(seen.lsa)
            elif seen.header.type is PacketType.UPDATE:
                return []
        return found

    def set_body(self, whole: bytes) -> None:
        """From another copy of the same instance."""
        self.raw, self._body = with_age(whole, self.age | DO_NOT_AGE if self.do_not_age else self.age), None

    def age_at(self, time: float) -> int:
        age = self.age
        if self.do_not_age:
            return age
        aged = age + max(0, int(time - self.time))
        # What only a listing showed is taken to have been refreshed out of sight.
        return aged if aged < MAX_AGE else age if self.is_only_listed else MAX_AGE


class InferredInstance(Instance):
    """A removal that no packet announced: a whole exchange or listing left it out, or had an older instance."""

    __slots__ = ()
    inferred = True


Chain = list[Instance]  # of one LSA; each instance replaced the one before, but see `folding`
LATEST: Callable[[Chain], Instance] = itemgetter(-1)


def new_chain(first: Instance) -> Chain:
    chain = [first, first]
    del chain[1]  # which leaves room for just one more, where a list would else make room for eight
    return chain


def flush_of(gone: Instance, witness: Witness) -> Instance:
    return InferredInstance(with_age(gone.raw, MAX_AGE), gone.dialect, (witness,))


def add_sighting(instances: list[Instance], sighting: Sighting) -> None:
    before: Sequence[Sighting] = ()
    after = before
    for instance in instances:
        known = instance.sightings
        if known is before:
            instance.sightings = after
        elif type(known) is list:
            known.append(sighting)
        elif len(known) < SHARED_SIGHTINGS:
            before, after = known, (*known, sighting)
            instance.sightings = after
        else:
            instance.sightings = [*known, sighting]
