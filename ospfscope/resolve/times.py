"""Times: our own, a router's log's, Wireshark's, and those of frames, incidents and findings."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from enum import Enum
from typing import TYPE_CHECKING

from ospfscope.capture.reread import frame_time
from ospfscope.model.timing import FOREVER, INSTANT, Span
from ospfscope.model.words import duration, joined
from ospfscope.tuples import NamedTuple

from . import QueryError, either
from .terms import findings_named, incident_named
from .zones import fixed_zones, zone_named

if TYPE_CHECKING:
    from ospfscope.model.incidents import Incident
    from ospfscope.pipeline import Study

_ROUNDING = 5e-7  # times are printed to the microsecond, and a printed time must find its packet
_DAY = 86400
_LAST_PRINTABLE = 253370764800  # the year 9999
_FORMS = "2026-03-01T02:14:07Z, Mar 1 02:14:07, 02:14:07, +70.5, +3m, frame:250 or I2"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_UNITS = {"ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": _DAY}
_SPAN = rf"({_NUMBER}) ?(ms|sec|s|min|m|h|d) ?"
_CLOCK = r"(?<![0-9:+-])([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})([.,][0-9]+)?)?(?: ?([ap])\.?m\b\.?)?"
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_MONTH = rf"(?<![a-z/])({'|'.join(_MONTHS)})[a-z]*\.?"
_WEEKDAY = r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"


class Moment(Enum):
    """Which instant stands for something that lasts, such as an incident or a printed second."""

    START = "just before it"
    DURING = "once the routers have reacted to it"
    END = "just after it"


class TimeReading(NamedTuple):
    time: float
    words: str = ""  # how the text was taken, where it can be taken in several ways
    precision: float = 0  # the text stands for this many seconds from `time`


def instant(study: Study, text: str | None, zone: tzinfo = UTC, moment: Moment = Moment.DURING) -> float:
    """None is the end. Only the start of a span may lie before the input."""
    if text is None:
        return study.end
    text = text.strip()
    if is_id(text):
        return _time_of_id(study, text, moment)
    time, _, precision = _reading(study, text, zone)
    if time + precision < study.start - _ROUNDING and moment is not Moment.START:
        begins = datetime.fromtimestamp(study.start, zone).isoformat(timespec="milliseconds")
        raise QueryError(f"{text} is before the capture, which begins at {begins}")
    if moment is Moment.START:
        return max(time - _ROUNDING, study.start)
    return max(time + precision if moment is Moment.END else time, study.start) + _ROUNDING


def is_id(text: str) -> bool:
    """Of an incident or a finding."""
    return bool(re.fullmatch(r"[IiFf][0-9]+", text.strip()))


def span(study: Study, start: str | None, end: str | None, zone: tzinfo = UTC) -> Span:
    """Of --from and --to. Either may be left open."""
    first = -FOREVER if start is None else instant(study, start, zone, Moment.START)
    last = FOREVER if end is None else instant(study, end, zone, Moment.END)
    if first > study.end:
        ends = datetime.fromtimestamp(study.end, zone).isoformat(timespec="milliseconds")
        raise QueryError(f"{start} is after the capture, which ends at {ends}")
    if last < first:
        raise QueryError("--to is before --from; give the earlier time first")
    return first, last


def times_taken(study: Study) -> dict[str, float]:
    """Of --taken, by file name. They may lie outside the capture."""
    taken = {}
    for name, text in (study.options.taken or {}).items():
        files = [file.name for file in study.capture.texts if name in (file.name, file.path)]
        if not files:
            raise QueryError(f"--taken {name}: no router output of that name was given")
        if not study.capture.files and not re.search("[0-9]{4}", text):
            raise QueryError(f"--taken {name}={text}: without a capture, give a date too, as 2026-03-01T02:14:07Z")
        taken[files[0]] = _reading(study, text.strip(), study.options.zone).time
    return taken


def _time_of_id(study: Study, text: str, moment: Moment) -> float:
    if text[0] in "Ff":
        (finding,) = findings_named(study.findings, text)
        start, during, end = finding.first_seen, finding.last_seen - INSTANT, finding.last_seen
        during, ongoing = max(during, start + _ROUNDING), finding.ongoing
    else:
        incident = incident_named(study.incidents, text)
        stack = incident, *incident.stacked
        start, end = min(it.start for it in stack), max(max(it.end, it.recovered or 0) for it in stack)
        during, ongoing = max(map(_settled, stack)), incident.ongoing
    if moment is Moment.START:
        return max(start - INSTANT, study.start)
    if moment is Moment.END:
        return study.end if ongoing else min(end + INSTANT, study.end)
    return min(during, study.end)


def _settled(incident: Incident) -> float:
    """After the last announcement that it set off, and before its first repair."""
    settle, outage = incident.timing.settle, incident.outage
    time = max(incident.end if settle is None else incident.start + settle, incident.down_since) + INSTANT
    back = outage.cycles[0].back if outage else None
    return min(time, back - INSTANT) if back else time


def _reading(study: Study, text: str, zone: tzinfo) -> TimeReading:
    """Of several readings, the one within the input."""
    try:
        readings = [it for it in _readings(study, text, zone) if -_DAY < it.time <= _LAST_PRINTABLE]
    except QueryError:
        raise
    except (ValueError, OverflowError):
        readings = []
    if not readings:
        raise QueryError(f"{text[:80]!r} is not a time; give one such as {_FORMS}")

    def distance(reading: TimeReading) -> float:
        return max(study.start - reading.time - reading.precision, reading.time - study.end, _ROUNDING)

    within = {round(it.time, 3): it for it in readings if distance(it) == _ROUNDING}
    if len(within) > 1:
        choices = (f"{it.words} (give +{it.time - study.first_frame:.15g})" for it in within.values())
        raise QueryError(f"{text} may mean {either(choices)}")
    return min(readings, key=distance)


def _readings(study: Study, text: str, zone: tzinfo) -> Iterator[TimeReading]:
    low = text.lower()
    if match := re.fullmatch(r"frame[: ] ?(?:(.*):)?([0-9]+)", text, re.IGNORECASE):
        yield TimeReading(_time_of_frame(study, match[1], int(match[2])))
    elif low in ("start", "end"):
        yield TimeReading(study.start if low == "start" else study.end)
    elif low.startswith("+"):
        yield TimeReading(study.first_frame + _seconds(low[1:]))
    elif low.startswith("-"):
        yield TimeReading(study.end - _seconds(low[1:]))
    elif re.fullmatch(_NUMBER, low):
        yield TimeReading(study.first_frame + float(low), "seconds from the first frame")
        yield TimeReading(float(low), "seconds since 1970")
        if float(low) > _LAST_PRINTABLE:
            yield TimeReading(float(low) / 1000, "milliseconds since 1970")
        with suppress(ValueError):
            yield TimeReading(_iso(text, zone), "a date")
    elif re.fullmatch(f"(?:{_SPAN})+", low[:40]):
        yield TimeReading(study.first_frame + _seconds(low))
    elif match := re.search(_CLOCK, low):
        yield from _clock_readings(study, match, zone)
    else:
        yield TimeReading(_iso(text, zone))


def _iso(text: str, zone: tzinfo) -> float:
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


def _seconds(text: str) -> float:
    """ "70.5", "1h30m", "2 min 25 s" or "2:25"."""
    text = text.strip()[:40]
    if re.fullmatch(f"(?:{_SPAN})+", text):
        return sum(float(number) * _UNITS[unit] for number, unit in re.findall(_SPAN, text))
    return float(sum(float(part) * 60**place for place, part in enumerate(reversed(text.split(":")))))


def _clock_readings(study: Study, clock: re.Match[str], zone: tzinfo) -> Iterator[TimeReading]:
    hour, minute, second, fraction, half = clock.groups()
    rest = f"{clock.string[: clock.start()].removesuffix('t')} {clock.string[clock.end() :]}"
    precision = 10.0 ** (1 - len(fraction)) if fraction else 1 if second else 60
    if half and not 1 <= int(hour) <= 12:
        raise ValueError
    hours = [int(hour) % 12 + (12 if half == "p" else 0) if half else int(hour)]
    is_bare = not (second or half or rest.strip())
    if is_bare and len(hour) == 1:
        hours.append(int(hour) + 12)
    days, rest = _days(rest, study)
    for each in _zones(rest.strip(" ,:*.()[]"), zone, study):
        for hour_of_day in hours if int(hour) < 24 or not is_bare else ():
            words = f"{hour_of_day:02}:{minute}:{second or '00'}"
            of_day = datetime.strptime(words, "%H:%M:%S").time()
            part = float(fraction.replace(",", ".")) if fraction else 0
            for day in days or [_first_day_with(of_day.isoformat(), precision + part, each, study)]:
                moment = datetime.combine(day, of_day, each)
                reading = TimeReading(moment.timestamp() + part, moment.isoformat(" "), precision)
                yield reading
                if is_bare and len(hour) == 2 and study.start - precision <= reading.time <= study.end:
                    return
    if is_bare and study.first_frame + (elapsed := _seconds(clock[0])) <= study.end:
        yield TimeReading(study.first_frame + elapsed, f"{duration(elapsed)} from the first frame", 1)


def _first_day_with(of_day: str, lasting: float, zone: tzinfo, study: Study) -> date:
    """A time of day alone is the first such time in the input, or else the nearest."""
    first = datetime.fromtimestamp(study.start, zone).date()
    before = study.start - _iso(f"{first}T{of_day}", zone) - lasting
    after = _iso(f"{first + timedelta(1)}T{of_day}", zone) - study.end
    return first + timedelta(1) if before > 0 and after < before else first


def _days(text: str, study: Study) -> tuple[list[date], str]:
    """The dates that the text may name, and the rest of it. A log gives no year, so the input's is taken."""
    text = re.sub(_WEEKDAY, " ", text)
    choices: list[tuple[int, int, int]] = []
    if match := re.search(r"([0-9]{4})[-/.]?([0-9]{1,2})[-/.]?([0-9]{1,2})(?= )", text):
        choices = [(int(match[1]), int(match[2]), int(match[3]))]
    elif match := re.search(r"([0-9]{1,2})([/.])([0-9]{1,2})[/.]([0-9]{4})", text):
        one, other, year = int(match[1]), int(match[3]), int(match[4])
        choices = [(year, other, one), (year, one, other)] if match[2] == "/" else [(year, other, one)]
    elif month := re.search(_MONTH, text):
        text = re.sub(rf"-?{_MONTH}-?", " ", text)
        days, years = (re.findall(rf"(?<![0-9:+-])[0-9]{{{size}}}\b", text) for size in ("1,2", "4"))
        if len(days) != 1 or len(years) > 1:
            raise ValueError
        near = {datetime.fromtimestamp(it, UTC).year for it in (max(study.start - _DAY, 0), study.end + _DAY)}
        choices = [(year, _MONTHS.index(month[1]) + 1, int(days[0])) for year in [*map(int, years)] or sorted(near)]
        text = re.sub(r"(?<![0-9:+-])[0-9]+\b", " ", text)
    found = []
    for choice in choices:
        with suppress(ValueError):
            found.append(date(*choice))
    if choices and not found:
        raise ValueError
    return found, text.replace(match[0], " ") if match else text


def _zones(name: str, zone: tzinfo, study: Study) -> list[tzinfo]:
    """What we printed with --tz means that zone, whatever else its abbreviation stands for."""
    printed = {(datetime.fromtimestamp(it, zone).tzname() or "").lower() for it in (study.start, study.end)}
    if not name or printed == {name}:
        return [zone]
    if found := fixed_zones(name):
        return found
    if "/" not in name:
        raise ValueError
    return [zone_named(name)]


def _time_of_frame(study: Study, name: str | None, number: int) -> float:
    given = study.capture.files
    files = [file for file in given if name in (None, file.name, file.path)]
    if not given:
        raise QueryError("routers' output has no frames; give a time")
    if len(files) != 1:
        raise QueryError(f"say whose frame, as frame:FILE:{number}; the files are {joined(it.name for it in given)}")
    time = frame_time(files[0], number)
    if time is None:
        raise QueryError(f"{files[0].name} has no frame {number}; it has {files[0].frames:,}")
    return time + files[0].clock_offset
