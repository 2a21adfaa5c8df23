"""Values over time. A time is seconds since the epoch."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import Generic, Protocol, TypeVar, cast

from ospfscope.capture.table import Rows
from ospfscope.tuples import NamedTuple

T = TypeVar("T")

FOREVER = float("inf")
UNDATED = 946_684_800.0  # 2000-01-01. It stands for the time of text where nothing gives one.
BY_TIME, BY_END = attrgetter("time"), attrgetter("end")
Span = tuple[float, float]  # from, and up to but not including
INSTANT = 1e-4  # steps past one packet and not past the next; a float resolves a microsecond at today's dates
JUST_BEFORE = 1e-6  # the least step back from an instant
JITTER = 1.0  # what flooding, a router's SPF delay and its rounded timers add to any time that we predict


class Track(Generic[T]):
    """A value over time. None before the first, and wherever there is none."""

    __slots__ = ("times", "values")

    def __init__(self) -> None:
        self.times: list[float] = []
        self.values: list[T | None] = []

    def set(self, time: float, value: T | None) -> None:
        """In time order."""
        if value != (self.values[-1] if self.values else None):
            self.times.append(time)
            self.values.append(value)

    def at(self, time: float) -> T | None:
        index = bisect_right(self.times, time)
        return self.values[index - 1] if index else None

    def __iter__(self) -> Iterator[tuple[float, T | None]]:
        return zip(self.times, self.values, strict=True)


class Timers(NamedTuple):
    """A network's own timers, in seconds, and the windows that follow from them."""

    dead_interval: float  # the longest on its captured links
    usual_dead_interval: float  # the protocol's default, which a link that was not captured may have
    announce_interval: float  # the least time between two instances of one LSA or LSP
    retransmit_interval: float

    @property
    def noticed_within(self) -> float:
        """One end loses the carrier at once, and the other waits out its dead interval before it says so."""
        return max(self.dead_interval, self.usual_dead_interval) + self.announce_interval

    @property
    def announced_within(self) -> float:
        """News may be held back once, and then be dropped by a neighbor as too early and sent again."""
        return self.announce_interval + self.retransmit_interval + 2 * JITTER

    @property
    def synchronized_within(self) -> float:
        """From a router's first packet until its neighbors announce it again, if nothing is lost twice."""
        return self.announce_interval + 2 * self.retransmit_interval


class Timed(Protocol):
    @property
    def time(self) -> float: ...


AnyTimed = TypeVar("AnyTimed", bound=Timed)
InOrder = TypeVar("InOrder", bound=Sequence[Timed])


def count_until(items: Sequence[Timed], time: float) -> int:
    """Of things in time order, how many there are up to that time."""
    if type(items) is not list and isinstance(items, Rows):
        return items.count_until(time)
    return bisect_right(items, time, key=BY_TIME)


def between(items: InOrder, start: float, end: float) -> InOrder:
    """Those after `start` and up to `end`."""
    return cast(InOrder, items[count_until(items, start) : count_until(items, end)])


def last_before(items: Sequence[AnyTimed], time: float) -> AnyTimed | None:
    """The last one up to that time."""
    index = count_until(items, time)
    return items[index - 1] if index else None


def union(spans: Iterable[Span]) -> list[Span]:
    """In order, with those that touch joined."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
