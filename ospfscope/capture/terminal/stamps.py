"""The times that loggers put before each line, and that routers print before a command's output."""

from __future__ import annotations

import re
from datetime import UTC, datetime

from ospfscope.tuples import NamedTuple

_DAY = 86400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,]\d{1,9})?"
_OFFSET = r"(?:Z|[+-]\d\d:?\d\d)"
_NUMERIC_DATE = r"\d{4}[-/.]\d\d[-/.]\d\d"
_WEEKDAY = r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?"
_NAMED_DATE = rf"(?:{'|'.join(_MONTHS).title()}) {{1,2}}\d\d?"
_TIME = (
    rf"(?:{_NUMERIC_DATE}[ T_]|\d\d?[-/.]\d\d?[-/.]\d{{2,4}} |{_WEEKDAY}{_NAMED_DATE} )?"
    rf"{_CLOCK}{_OFFSET}?(?: [AP]M)?(?: (?:UTC|GMT))?"
)

LINE_STAMP = re.compile(rf"\[{_TIME}(?: \d{{4}})?\]:? ?|{_TIME}(?::| [-|])?(?:[ \t]|$)")
CLOCK_LINE = re.compile(
    rf"(?:Time source is [\w ]{{1,30}}, |No time source, )?[*.]?{_CLOCK} [A-Z]{{1,5}} {_WEEKDAY}{_NAMED_DATE} \d{{4}}$"
    rf"|{_WEEKDAY}{_NAMED_DATE} {_CLOCK}(?: [A-Z]{{1,5}})?(?: \d{{4}})?$"
    rf"|(?:Current time: )?{_NUMERIC_DATE} {_CLOCK} ?(?:{_OFFSET}|[A-Z]{{1,5}})?$"
)
LOG_OPENING = re.compile(rf"(?:[=~]+ (?:PuTTY|MobaXterm) log|Script started on) {_NUMERIC_DATE} {_CLOCK}")

_PARTS_OF_CLOCK = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?) ?([AP]M)?(?:([+-]\d\d):?(\d\d)|(Z\b|UTC|GMT))?")
_PARTS_OF_NUMERIC_DATE = re.compile(r"(\d{4})[-/.](\d\d)[-/.](\d\d)")
_PARTS_OF_NAMED_DATE = re.compile(rf"({'|'.join(_MONTHS).title()}) +(\d\d?)\b(?:.* (\d{{4}})\b)?")


class Stamp(NamedTuple):
    """As much of a time as the log gives. A date such as 01/02/2026 is left out, since it reads two ways."""

    seconds: float  # since midnight
    year: int | None = None
    month: int | None = None
    day: int | None = None
    offset: int | None = None  # of its zone from UTC, in seconds

    def near(self, reference: float) -> float | None:
        """Seconds since the epoch, with what is missing filled in to lie nearest the reference, and UTC for a zone."""
        seconds = self.seconds - (self.offset or 0)
        if self.month is None or self.day is None:
            return seconds + round((reference - seconds) / _DAY) * _DAY
        times = []
        this_year = datetime.fromtimestamp(reference, UTC).year
        for year in (self.year,) if self.year else (this_year - 1, this_year, this_year + 1):
            try:
                times.append(datetime(year, self.month, self.day, tzinfo=UTC).timestamp() + seconds)
            except ValueError:
                continue
        return min(times, key=lambda time: abs(time - reference), default=None)

    def dated_by(self, opening: Stamp | None) -> Stamp:
        """With what it lacks taken from the line that opens the log."""
        if opening is None or self.year:
            return self
        if self.month:
            return self._replace(year=opening.year)
        past_midnight = _DAY if self.seconds < opening.seconds - 1 else 0
        return opening._replace(seconds=self.seconds + past_midnight)


def stamp_in(text: str) -> Stamp | None:
    clock = _PARTS_OF_CLOCK.search(text)
    if clock is None:
        return None
    hours, minutes, seconds, half_of_day, offset_hours, offset_minutes, is_utc = clock.groups()
    hour = int(hours) % 12 + (12 if half_of_day == "PM" else 0) if half_of_day else int(hours)
    offset = 0 if is_utc else None
    if offset_hours:
        offset = int(offset_hours) * 3600 + int(offset_hours[0] + offset_minutes) * 60
    stamp = Stamp(hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", ".")), offset=offset)
    year = month = day = None
    if date := _PARTS_OF_NUMERIC_DATE.search(text):
        year, month, day = map(int, date.groups())
    elif date := _PARTS_OF_NAMED_DATE.search(text):
        year, month, day = int(date[3]) if date[3] else None, _MONTHS.index(date[1].lower()) + 1, int(date[2])
    is_plausible = year is None or 1971 <= year <= 2999
    return stamp._replace(year=year, month=month, day=day) if is_plausible else stamp
