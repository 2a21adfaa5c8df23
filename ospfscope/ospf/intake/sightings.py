"""Packets on their segment. Most are like an earlier one, and all stay rows until they are looked at."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from itertools import chain, compress, count, islice, pairwise, repeat, tee
from operator import attrgetter, contains, ne
from typing import TYPE_CHECKING, TypeVar

from ospfscope.capture.model import Datagram, Envelope, Frame
from ospfscope.capture.records import make_tuple
from ospfscope.capture.table import RowNumbers, Rows, at_rows, merged, row_numbers
from ospfscope.ospf.wire.packets import Packet, PacketBody, PacketType
from ospfscope.tuples import NamedTuple

from .heard import EMPTY_HELLO

if TYPE_CHECKING:
    from .traffic import Segment

K = TypeVar("K", bound=Hashable)

BY_ROW = attrgetter("row")
_SORTED_PER_STREAM = 64  # packets, on average
_PAST_ALL_ROWS = 1 << 32
_NOT_HELLOS = *(it for it in PacketType if it is not PacketType.HELLO), EMPTY_HELLO


class Sighting(NamedTuple):
    """One transmission of one packet. Mirror copies and other views of it are left out.

    It may be made more than once, so it is known by `==` or its row, and not by `is` or `id`.
    """

    time: float  # with the file's clock offset applied
    row: int
    segment: Segment
    header: Packet  # `packet` at no cost, but with a body only if it is a Hello. Its like share it.
    envelope: Envelope

    @property
    def packet(self) -> Packet:
        """It lacks its digest and its sequence number."""
        return self.header if self.header.body is not None else self.header._replace(body=self.body)

    @property
    def body(self) -> PacketBody | None:
        """Read anew each time."""
        return self.segment.heard.body_at(self.row)

    @property
    def frame(self) -> Frame:
        return self.segment.heard.datagrams.frame_at(self.row)

    @property
    def datagram(self) -> Datagram:
        """`envelope` has most of it, at no cost."""
        return self.segment.heard.datagrams.datagram_at(self.row)

    @property
    def sequence(self) -> int:
        """The cryptographic sequence number, or 0."""
        return self.segment.heard.sequence_at(self.row)


class Sightings(Rows[Sighting]):
    """In time order. A function given to a method is asked once for each kind, so it reads only header and envelope."""

    __slots__ = ("_segment", "_sorts")

    def __init__(self, segment: Segment, rows: RowNumbers) -> None:
        self._segment, self.table, self.rows = segment, segment.heard.datagrams, rows
        self._sorts: bytes | None = None

    def with_rows(self, rows: RowNumbers) -> Sightings:
        return Sightings(self._segment, rows)

    def item(self, row: int) -> Sighting:
        table, segment = self.table, self._segment
        form = table.forms[row]
        return make_tuple(
            Sighting, (table.times[row], row, segment, segment.heard.headers[form], table.envelopes[form])
        )

    def __iter__(self) -> Iterator[Sighting]:
        forms, again = tee(self.forms())
        packets, envelopes = at_rows(self._segment.heard.headers, forms), at_rows(self.table.envelopes, again)
        return map(
            make_tuple, repeat(Sighting), zip(self.times(), self.rows, repeat(self._segment), packets, envelopes)
        )

    def kinds(self) -> Iterator[int]:
        """A number for each, which packets share if they have the same header and envelope."""
        return self._segment.heard.kinds_at(self.rows)

    def sequences(self) -> Iterator[int]:
        return at_rows(self._segment.heard.sequences, self.forms())

    def hellos(self) -> Sightings:
        return self._among(PacketType.HELLO)

    def non_hellos(self) -> Sightings:
        """With the Hellos that have no readable body."""
        return self._among(*_NOT_HELLOS)

    def of_type(self, *types: PacketType) -> Sightings:
        return self._among(*types, EMPTY_HELLO) if PacketType.HELLO in types else self._among(*types)

    def containing(self, part: bytes) -> Sightings:
        """Those with these bytes anywhere in them: a quick way to leave most out before their bodies are read."""
        payloads = map(self.table.payload, self.forms())
        return self.with_rows(row_numbers(compress(self.rows, map(contains, payloads, repeat(part)))))

    def _among(self, *sorts: int) -> Sightings:
        if self._sorts is None:
            self._sorts = bytes(at_rows(self._segment.heard.sorts, self.forms()))
        return self.with_rows(row_numbers(compress(self.rows, self._sorts.translate(_flags(sorts)))))

    def firsts(self) -> Sightings:
        """The first of each kind."""
        by_kind = dict(zip(self._segment.heard.kinds_at(reversed(self.rows)), reversed(self.rows), strict=True))
        return self.with_rows(row_numbers(sorted(by_kind.values())))

    def run_starts(self) -> list[int]:
        """The index of the first, and of each that is of another kind than the one before."""
        kinds = row_numbers(self.kinds())
        return [0, *compress(count(1), map(ne, kinds, islice(kinds, 1, None)))] if kinds else []

    def grouped(self, key: Callable[[Sighting], K]) -> dict[K, Sightings]:
        groups: dict[K, RowNumbers] = {}
        homes: dict[int, RowNumbers] = {}
        for row, kind in zip(self.rows, self.kinds(), strict=True):
            if (rows := homes.get(kind)) is None:
                value = key(self.item(row))
                rows = homes[kind] = groups.get(value) or groups.setdefault(value, row_numbers())
            rows.append(row)
        return {value: self.with_rows(rows) for value, rows in groups.items()}

    def where(self, holds: Callable[[Sighting], object]) -> Sightings:
        return self.grouped(lambda seen: bool(holds(seen))).get(True) or self[:0]


def in_time_order(streams: list[Sightings]) -> Iterator[Sighting]:
    return iter(streams[0]) if len(streams) == 1 else chain.from_iterable(_sorted_pieces(streams))


def _sorted_pieces(streams: list[Sightings]) -> Iterator[list[Sighting]]:
    """Several times as fast as `heapq.merge`."""
    starts = merged(stream.rows for stream in streams)[:: _SORTED_PER_STREAM * max(len(streams), 8)]
    for start, end in pairwise([*starts, _PAST_ALL_ROWS]):
        pieces = (it[bisect_left(it.rows, start) : bisect_left(it.rows, end)] for it in streams)
        yield sorted(chain.from_iterable(filter(None, pieces)), key=BY_ROW)


@cache
def _flags(sorts: tuple[int, ...]) -> bytes:
    return bytes(sort in sorts for sort in range(256))
