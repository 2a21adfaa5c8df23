"""Finds the files that one capturing process wrote one after the other."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right, insort
from operator import itemgetter

from ospfscope.capture.model import CaptureFile
from ospfscope.tuples import NamedTuple

LONGEST_PAUSE = 10.0  # between one file's last frame and the next one's first: the usual Hello interval

_NUMBERING = re.compile(r"\d+|\.(gz|bz2|xz|zst|lz4)$")
_END = itemgetter(0)


class Span(NamedTuple):
    start: float
    end: float


def span_of(file: CaptureFile) -> Span:
    """With the clock offset applied."""
    return Span((file.start or 0.0) + file.clock_offset, (file.end or 0.0) + file.clock_offset)


def rings_of(files: list[CaptureFile]) -> list[list[CaptureFile]]:
    """Runs of files that are named alike but for their numbers, and that follow one another closely. Most are alone."""
    rings: list[list[CaptureFile]] = []
    open_rings: dict[str, list[tuple[float, list[CaptureFile]]]] = {}  # each after the time of its end
    for file in sorted((file for file in files if file.start is not None), key=span_of):
        (start, end), alike = span_of(file), open_rings.setdefault(series_of(file.name), [])
        del alike[: bisect_left(alike, start - LONGEST_PAUSE, key=_END)]
        ended = range(bisect_right(alike, start, key=_END))
        before = next((n for n in ended if _is_next(alike[n][1][-1].name, file.name)), None)
        if before is None:
            rings.append([])
        ring = rings[-1] if before is None else alike.pop(before)[1]
        ring.append(file)
        insort(alike, (end, ring), key=_END)
    return rings


def series_of(name: str) -> str:
    """The same for all the files of a ring."""
    return _NUMBERING.sub("", name)


def _is_next(name: str, following: str) -> bool:
    """The first number that differs counts up by one or starts over, unless it is a date or a time of day."""
    numbers, next_numbers = re.findall(r"\d+", name), re.findall(r"\d+", following)
    differing = [(one, other) for one, other in zip(numbers, next_numbers, strict=False) if one != other]
    if not differing:
        return True  # tcpdump -C gives its first file no number
    one, other = differing[0]
    is_clock = len(one) >= 6 or (len(numbers) >= 3 and len(one) == 2)
    return is_clock or int(other) in (0, 1, int(one) + 1)
