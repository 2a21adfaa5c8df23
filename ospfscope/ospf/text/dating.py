"""Places listings in time. No router dates its output, but an LSA's age says how long ago it was originated."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ospfscope.capture.terminal import Stamp
from ospfscope.tuples import NamedTuple

from .domains import TextDomain
from .listing import Dating, Listing
from .sources import Age, LsaKey, Source

UNDATED = 946_684_800.0  # 2000-01-01. It stands for the time of text where nothing gives one.
_AGE_ERROR = 5.0  # seconds: an age gains one at each hop, and is rounded
_STAMP_ERROR = 60.0  # seconds between a terminal's clock and the capture's
# A stamp without a zone is taken for UTC only this near the capture: zones differ by half an hour or more.
_ZONELESS_REACH = 1_500


class TimeRange(NamedTuple):
    start: float
    end: float


class _Estimate(NamedTuple):
    times: list[float]  # one from each instance that is shared, in order
    earliest: float  # since it has instances that are newer than some that were seen
    latest: float  # by when newer instances than its own were originated
    seen_newer: float  # when the first of those was seen


class _Timeline:
    """When each instance was originated and first seen."""

    def __init__(self) -> None:
        self._instances: dict[LsaKey, dict[int, tuple[float | None, float]]] = {}
        self.span: TimeRange | None = None

    def add(self, ages: list[Age], offset: float = 0.0) -> None:
        for key, sequence, age, time in ages:
            seen = time + offset
            self._instances.setdefault(key, {}).setdefault(sequence, (None if age is None else seen - age, seen))

    def place(self, listing: Listing, source: Source, time: float, dating: Dating, error: float) -> None:
        listing.time, listing.dating, listing.time_error = time, dating, error
        self.add(source.ages, time)
        self.span = (
            TimeRange(min(time, self.span.start), max(time, self.span.end)) if self.span else TimeRange(time, time)
        )

    def estimate(self, source: Source) -> _Estimate:
        times, earliest, latest, seen_newer = [], -math.inf, math.inf, math.inf
        for key, sequence, age, _ in source.ages:
            for other, (originated, seen) in self._instances.get(key, {}).items():
                if other > sequence:
                    latest = min(latest, seen if originated is None else originated)
                    seen_newer = min(seen_newer, seen)
                elif age is not None and originated is not None and other == sequence:
                    times.append(originated + age)
                elif age is not None and originated is not None:
                    earliest = max(earliest, originated + age)
        return _Estimate(sorted(times), earliest, latest, seen_newer)


def date_listings(domains: list[TextDomain], capture: TimeRange | None, taken: Mapping[str, float]) -> bool:
    """Returns whether the times are real, which they are not for text alone without a date."""
    stamps = [listing.stamp for domain in domains for listing in domain.listed if listing.stamp]
    dates = [*taken.values(), *(time for stamp in stamps if stamp.year and (time := stamp.near(UNDATED)))]
    reference = capture.end if capture else max(dates, default=UNDATED)
    loose = [(domain, _anchor(domain, capture, reference, taken)) for domain in domains]
    anchored = (listing.time for domain, rest in loose for listing in domain.listed.keys() - rest)
    end = capture.end if capture else max(anchored, default=reference)
    for domain, rest in loose:
        _float_to(end, {listing: domain.listed[listing] for listing in rest})
    return capture is not None or bool(dates)


def _anchor(
    domain: TextDomain, capture: TimeRange | None, reference: float, taken: Mapping[str, float]
) -> list[Listing]:
    """Returns the listings that nothing ties to a clock."""
    timeline = _Timeline()
    timeline.add(domain.captured.ages)
    timeline.span = capture
    rest = []
    for listing, source in domain.listed.items():
        if given := [taken[file] for file in listing.files if file in taken]:
            timeline.place(listing, source, given[0], Dating.GIVEN, 0.0)
        else:
            rest.append(listing)
    rest = [listing for listing in rest if not _by_ages(timeline, listing, domain.listed[listing])]
    for listing in list(rest):
        source = domain.listed[listing]
        if _by_ages(timeline, listing, source) or _by_stamp(timeline, listing, source, capture, reference):
            rest.remove(listing)
    return [
        listing
        for listing in rest
        if not (
            _by_ages(timeline, listing, domain.listed[listing]) or _by_order(timeline, listing, domain.listed[listing])
        )
    ]


def _float_to(end: float, listings: dict[Listing, Source]) -> None:
    """Places them among themselves, and then the last of them at `end`."""
    timeline = _Timeline()
    for listing, source in listings.items():
        if not (_by_ages(timeline, listing, source) or _by_order(timeline, listing, source)):
            timeline.place(listing, source, timeline.span.end if timeline.span else 0.0, Dating.ASSUMED, math.inf)
    if timeline.span is None:
        return
    first, last = next(iter(listings)), max(listings, key=lambda listing: listing.time)
    if last.dating is not Dating.ASSUMED:
        first.dating, last.dating = last.dating, Dating.ASSUMED
        first.time_error, last.time_error = last.time_error, math.inf
    shift = end - last.time
    for listing in listings:
        listing.time = end if listing is last else listing.time + shift


def _by_ages(timeline: _Timeline, listing: Listing, source: Source) -> bool:
    times, _, _, seen_newer = timeline.estimate(source)
    if not times:
        return False
    # The commands of one listing were typed one after another, and a restarted router uses its numbers again.
    tenth = len(times) // 10
    time, error = times[len(times) // 2], _AGE_ERROR + times[-1 - tenth] - times[tenth]
    if time - error < seen_newer <= time:
        time = seen_newer - 0.001
    timeline.place(listing, source, time, Dating.AGES, error)
    return True


def stamped_time(stamp: Stamp | None, capture: TimeRange | None, reference: float) -> float | None:
    time = stamp.near(reference) if stamp else None
    if stamp is None or time is None or capture is None or (stamp.offset is not None and stamp.month):
        return time
    return time if capture.start - _ZONELESS_REACH <= time <= capture.end + _ZONELESS_REACH else None


def _by_stamp(
    timeline: _Timeline, listing: Listing, source: Source, capture: TimeRange | None, reference: float
) -> bool:
    time = stamped_time(listing.stamp, capture, reference)
    if time is None:
        return False
    _, earliest, _, seen_newer = timeline.estimate(source)
    if time > seen_newer + _STAMP_ERROR or (seen_newer == math.inf and time < earliest - _STAMP_ERROR):
        return False
    timeline.place(listing, source, min(time, seen_newer - 0.001), Dating.STAMP, _STAMP_ERROR)
    return True


def _by_order(timeline: _Timeline, listing: Listing, source: Source) -> bool:
    """Just before all that was seen, or just after. A newer instance outweighs an older, which a restart also gives."""
    _, earliest, latest, _ = timeline.estimate(source)
    if timeline.span is None or (earliest, latest) == (-math.inf, math.inf):
        return False
    if latest < math.inf:
        time = min(latest, timeline.span.start) - 1
        time = max(time, earliest) if earliest < latest else time
    else:
        time = max(earliest, timeline.span.end + 1)
    timeline.place(listing, source, time, Dating.ORDER, math.inf)
    return True
