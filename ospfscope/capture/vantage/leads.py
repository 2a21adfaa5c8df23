"""How far one clock is ahead of another: the type that protocols give their estimates in, and the sums they share."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from ospfscope.capture.table import Datagrams, RowNumbers, row_numbers
from ospfscope.tuples import NamedTuple

_COMPARED = 8  # clocks that saw one thing are each held against this many of the others

T = TypeVar("T")


class Estimate(NamedTuple):
    one: int
    other: int
    ahead: float  # the other's lead over the one; 0 when they agree
    support: int
    evidence: str  # what `support` counts: "packets seen twice"
    is_exact: bool = True  # to about a second; else the clocks may still be several seconds apart


# One way to estimate. It gets the number of each file's clock, by file name; files whose offset is given are absent.
ClockEvidence = Callable[[Mapping[str, int]], Iterable[Estimate]]


def clock_pairs(seen: dict[object, dict[int, T]]) -> dict[tuple[int, int], list[tuple[T, T]]]:
    """From what each clock saw of each thing, what each two clocks both saw."""
    pairs: dict[tuple[int, int], list[tuple[T, T]]] = {}
    for by_clock in seen.values():
        if len(by_clock) > 1:
            sightings = list(by_clock.items())
            for n, (other, theirs) in enumerate(sightings):
                for one, mine in sightings[: min(n, _COMPARED)]:
                    pairs.setdefault((one, other), []).append((mine, theirs))
    return pairs


def median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def densest(values: list[float], width: float) -> tuple[float, float]:
    """The range of that width which holds the most values."""
    values = sorted(values)
    low = max(range(len(values)), key=lambda n: bisect_right(values, values[n] + width) - n)
    return values[low], values[low] + width


def rows_by_clock(table: Datagrams, rows: Iterable[int], clock_of: Mapping[str, int]) -> list[RowNumbers]:
    found = [row_numbers() for _ in range(max(clock_of.values()) + 1)]
    for row in rows:
        if (clock := clock_of.get(table.envelope_at(row).channel.file)) is not None:
            found[clock].append(row)
    return found
