"""Datagrams kept as columns, so that one which repeats another costs 18 bytes and no object.

A datagram is a row: its time, frame number and IP ID, and the number of its form. A form is everything else, an
envelope and a payload, and is stored once for all the rows that share it. So a run of Hellos or BFD packets is one form
and a stretch of each column. Later stages work on each form once, keep arrays of row numbers, and make objects only of
the rows that they look at.
"""

from __future__ import annotations

from abc import abstractmethod
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from heapq import merge
from itertools import chain, compress, count, islice, pairwise, repeat
from operator import eq, getitem, gt, sub
from struct import pack
from typing import Any, Self, TypeAlias, TypeVar, overload

from .model import Datagram, Envelope, Frame
from .payloads import Payloads
from .records import make_tuple

T = TypeVar("T")
V = TypeVar("V")
RowNumbers: TypeAlias = "array[int]"  # rising, and so in time order
NewRow: TypeAlias = tuple[float, int, int, Envelope, bytes]  # time, frame number, IP ID, envelope and payload

FLUSH_ROWS = 256  # rows, from which a flush is due; so few are still in the processor's cache
_MOST_REMEMBERED = 8_192  # payloads. One that repeats after more than these is merely stored again.
_MOST_REMEMBERED_BYTES = 2 << 20
_SORTED_AT_ONCE = 250_000  # rows; sorting makes an object of each


def row_numbers(rows: Iterable[int] = ()) -> RowNumbers:
    return array("I", rows)


def at_rows(column: Sequence[T], rows: Iterable[int]) -> Iterator[T]:
    """A third quicker than mapping an array's own `__getitem__`."""
    return map(getitem, repeat(column), rows)


def _extend(column: array[Any], values: Sequence[float]) -> None:
    """Several times as fast as the array's own method."""
    column.frombytes(pack(f"{len(values)}{column.typecode}", *values))


class Datagrams(Sequence[Datagram]):
    def __init__(self) -> None:
        # By row
        self.times = array("d")
        self.numbers = array("I")
        self.identifications = array("H")
        self.forms = array("I")
        # By form
        self.envelopes: list[Envelope] = []
        self.fingerprints = array("q")  # equal for equal payloads
        self._starts = array("Q")
        self._sizes = array("I")

        self.waiting: list[NewRow] = []  # rows that `flush` will add, since a column is much cheaper to extend in bulk
        self._payloads = Payloads()
        self._envelopes: dict[Envelope, Envelope] = {}
        self._recent: dict[bytes, int] = {}  # the first form with each payload
        self._recent_twins: dict[tuple[int, int], int] = {}  # the others, by that form and their envelope's `id`
        self._recent_from = 0  # in `_payloads`

    @classmethod
    def of(cls, datagrams: Iterable[Datagram]) -> Datagrams:
        if isinstance(datagrams, Datagrams):
            return datagrams
        table = cls()
        for datagram in datagrams:
            table.append(datagram)
        table.flush()
        return table

    def append(self, datagram: Datagram) -> Envelope:
        """It may wait until `flush`. Gives the envelope that further rows of its kind must have."""
        envelope = datagram.envelope
        envelope = self._envelopes.setdefault(envelope, envelope)
        self.waiting.append((datagram.time, datagram.frame.number, datagram.identification, envelope, datagram.payload))
        if len(self.waiting) >= FLUSH_ROWS:
            self.flush()
        return envelope

    def flush(self) -> None:
        if self.waiting:
            times, numbers, identifications, envelopes, payloads = zip(*self.waiting, strict=True)
            self.waiting.clear()
            _extend(self.times, times)
            _extend(self.numbers, numbers)
            _extend(self.identifications, identifications)
            _extend(self.forms, self._forms_of(envelopes, payloads))

    def _forms_of(self, envelopes: Iterable[Envelope], payloads: Iterable[bytes]) -> list[int]:
        """Adds those that are new."""
        known, starts, recent, twins = self.envelopes, self._starts, self._recent, self._recent_twins
        new, end = len(known), self.payload_bytes
        if len(recent) + len(twins) >= _MOST_REMEMBERED or end - self._recent_from > _MOST_REMEMBERED_BYTES:
            self._forget()
        forms, added, stored = [], [], []
        for envelope, payload in zip(envelopes, payloads, strict=True):
            form = first = recent.setdefault(payload, new)
            if first == new:
                starts.append(end)
                stored.append(payload)
                end += len(payload)
            elif known[first] is not envelope and (form := twins.setdefault((first, id(envelope)), new)) == new:
                starts.append(starts[first])
            if form == new:
                known.append(envelope)
                added.append(payload)
                new += 1
            forms.append(form)
        self._payloads.add(b"".join(stored))
        _extend(self.fingerprints, list(map(hash, added)))
        _extend(self._sizes, list(map(len, added)))
        return forms

    def _forget(self) -> None:
        self._recent.clear()
        self._recent_twins.clear()
        self._recent_from = self.payload_bytes

    @property
    def payload_bytes(self) -> int:
        return self._payloads.size

    @property
    def distinct_envelopes(self) -> Collection[Envelope]:
        return self._envelopes

    def payload(self, form: int) -> bytes:
        return self._payloads.read(self._starts[form], self._sizes[form])

    def payload_part(self, form: int, offset: int, size: int) -> bytes:
        """It must lie within the payload."""
        return self._payloads.read(self._starts[form] + offset, size)

    def payloads(self) -> Iterator[bytes]:
        """Of each form in turn."""
        return map(self._payloads.read, self._starts, self._sizes)

    def envelope_at(self, row: int) -> Envelope:
        return self.envelopes[self.forms[row]]

    def frame_at(self, row: int) -> Frame:
        return make_tuple(Frame, (self.envelopes[self.forms[row]].channel.file, self.numbers[row]))

    def datagram_at(self, row: int) -> Datagram:
        form = self.forms[row]
        channel, version, source, destination, protocol, ttl, header, missing, *rest = self.envelopes[form]
        frame, payload = make_tuple(Frame, (channel.file, self.numbers[row])), self.payload(form)
        addressed = self.times[row], frame, channel, version, source, destination, protocol, payload, ttl
        sized = self.identifications[row], header + len(payload) + missing, missing
        return make_tuple(Datagram, (*addressed, *sized, *rest))

    def __len__(self) -> int:
        return len(self.forms)

    def __eq__(self, other: object) -> bool:
        return self[:] == other

    def __iter__(self) -> Iterator[Datagram]:
        return map(self.datagram_at, range(len(self)))

    @overload
    def __getitem__(self, index: int) -> Datagram: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Datagram]: ...
    def __getitem__(self, index: int | slice) -> Datagram | Sequence[Datagram]:
        return self.take(row_numbers(range(len(self))[index])) if isinstance(index, slice) else self.datagram_at(index)

    def take(self, rows: RowNumbers) -> Rows[Datagram]:
        return DatagramRows(self, rows)

    def where(self, is_wanted: Callable[[Envelope], object]) -> Rows[Datagram]:
        """Takes no time if there is none."""
        wanted = {id(envelope) for envelope in self._envelopes if is_wanted(envelope)}
        if not wanted:
            return self.take(row_numbers())
        by_form = bytes(map(wanted.__contains__, map(id, self.envelopes)))
        return self.take(row_numbers(compress(count(), map(by_form.__getitem__, self.forms))))

    def sort(self) -> None:
        """By time. Rows of one instant keep their order."""
        self._forget()
        times = self.times
        steps_back = row_numbers(compress(count(1), map(gt, times, islice(times, 1, None))))
        if not steps_back:
            return
        if len(times) <= max(_SORTED_AT_ONCE, 8 * len(steps_back)):
            order = row_numbers(sorted(range(len(times)), key=times.__getitem__))
        else:
            stretches = (range(*ends) for ends in pairwise((0, *steps_back, len(times))))
            order = row_numbers(merge(*stretches, key=times.__getitem__))
        self.times = array("d", map(times.__getitem__, order))
        self.numbers = array("I", map(self.numbers.__getitem__, order))
        self.identifications = array("H", map(self.identifications.__getitem__, order))
        self.forms = array("I", map(self.forms.__getitem__, order))

    def shifted(self, seconds_by_file: Mapping[str, float]) -> Datagrams:
        """With other times, and sorted anew. The forms keep their numbers."""
        shifts = [seconds_by_file.get(envelope.channel.file, 0.0) for envelope in self.envelopes]
        table = copy(self)
        table.times = array("d", (time + shifts[form] for time, form in zip(self.times, self.forms, strict=True)))
        table.sort()
        return table


class Rows(Sequence[T]):
    """Some rows of a sorted table. Each item is made when it is asked for, so compare items with `==`, not `is`."""

    __slots__ = ("rows", "table")

    def __init__(self, table: Datagrams, rows: RowNumbers) -> None:
        self.table = table
        self.rows = rows

    @abstractmethod
    def item(self, row: int) -> T: ...

    def with_rows(self, rows: RowNumbers) -> Self:
        return type(self)(self.table, rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and all(map(eq, self, other))

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[T]:
        return map(self.item, self.rows)

    def __reversed__(self) -> Iterator[T]:
        return map(self.item, reversed(self.rows))

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> T | Self:
        return self.with_rows(self.rows[index]) if isinstance(index, slice) else self.item(self.rows[index])

    def times(self) -> Iterator[float]:
        return self._in(self.table.times)

    def forms(self) -> Iterator[int]:
        return self._in(self.table.forms)

    def _in(self, column: Sequence[V]) -> Iterator[V]:
        """A capture of one link is often all of its table."""
        return iter(column) if len(self.rows) == len(column) else at_rows(column, self.rows)

    def count_until(self, time: float) -> int:
        """Of those up to that time."""
        return bisect_right(self.rows, time, key=self.table.times.__getitem__)

    def last_until(self, time: float) -> T | None:
        index = bisect_right(self.rows, time, key=self.table.times.__getitem__)
        return self.item(self.rows[index - 1]) if index else None

    def pause_ends(self, longer_than: float) -> Iterator[int]:
        """The index of each item that came more than so many seconds after the one before."""
        gaps = map(sub, islice(self.times(), 1, None), self.times())
        return compress(count(1), map(float(longer_than).__lt__, gaps))

    def pauses(self, longer_than: float) -> Iterator[tuple[T, T]]:
        """The items before and after each."""
        return ((self[index - 1], self[index]) for index in self.pause_ends(longer_than))


class DatagramRows(Rows[Datagram]):
    __slots__ = ()

    def item(self, row: int) -> Datagram:
        return self.table.datagram_at(row)


def merged(parts: Iterable[RowNumbers]) -> RowNumbers:
    """The result may be one of the parts."""
    parts = [part for part in parts if part]
    if len(parts) < 2:
        return parts[0] if parts else row_numbers()
    first, last = min(part[0] for part in parts), max(part[-1] for part in parts)
    step = (last - first) // (sum(map(len, parts)) // _SORTED_AT_ONCE + 1) + 1
    rows = row_numbers()
    for start in range(first, last + 1, step):
        pieces = (part[bisect_left(part, start) : bisect_left(part, start + step)] for part in parts)
        rows.fromlist(sorted(chain.from_iterable(pieces)))
    return rows
