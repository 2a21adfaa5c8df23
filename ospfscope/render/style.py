"""How routers, times and untrusted text are shown, in every output."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

from ospfscope.capture.model import Frame, TextLine
from ospfscope.model.routers import has_id, router_text, spelled
from ospfscope.tuples import NamedTuple

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NAIVE_EPOCH = _EPOCH.replace(tzinfo=None)
_LAST_PRINTABLE = 253370764800  # the year 9999
_UNSAFE = {"Cc", "Cf", "Cs", "Zl", "Zp", "Cn"}


def clean(text: str) -> str:
    """Control, escape and direction characters are spelled out, so that text stays one line of text."""
    if text.isprintable():
        return text
    text = spelled(text)
    return "".join(ascii(char)[1:-1] if unicodedata.category(char) in _UNSAFE else char for char in text)


def moment(time: float, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + _since_epoch(time)).astimezone(zone)


@lru_cache(maxsize=8)  # an incident's times are often the same
def iso(time: float) -> str:
    """For JSON."""
    return f"{(_NAIVE_EPOCH + _since_epoch(time)).isoformat('T', 'microseconds')}Z"


def _since_epoch(time: float) -> timedelta:
    return timedelta(0, 0 if time < 0 else _LAST_PRINTABLE if time > _LAST_PRINTABLE else time)


class Invocation(NamedTuple):
    """What another command needs in order to read the same input in the same way. It holds no secret."""

    files: Sequence[str]
    options: Sequence[str]


class Style:
    invocation: Invocation | None = None

    def __init__(self, names: Mapping[int, str], zone: tzinfo, start: float, end: float, dated: bool = True) -> None:
        """Routers' output alone may not be `dated`. Its times then mean something only beside each other."""
        self.zone = zone
        self.dated = dated
        self._start, self._end = start, end
        self._names = {router: clean(name) for router, name in names.items()}
        self._spans_days = end - start >= 86400

    def name(self, router: int) -> str | None:
        return self._names.get(router)

    def short(self, router: int) -> str:
        """Its name, or else its ID."""
        return self._names.get(router) or clean(router_text(router))

    def router(self, router: int) -> str:
        """As "core1 (10.0.0.1)", or the ID alone."""
        name = self._names.get(router)
        return f"{name} ({router_text(router)})" if name and has_id(router) else self.short(router)

    def prose(self, text: str, *, with_ids: bool = False) -> str:
        """A sentence made safe, with the names of the routers that it mentions."""
        return clean(spelled(text, self.router if with_ids else self.short))

    def clock(self, time: float, *, exact: bool = False) -> str:
        """As "02:14:07", with milliseconds if exact, and with the date if the capture is longer than a day."""
        if not self.dated:
            return f"+{time - self._start:.0f}s"
        text = moment(time, self.zone).strftime("%Y-%m-%d %H:%M:%S.%f")
        return text[0 if self._spans_days else 11 : -3 if exact else -7]

    def date_and_time(self, time: float) -> str:
        """As "2026-03-01 02:14:07 UTC"."""
        if not self.dated:
            return "the time of the output" if time >= self._end - 1 else f"{self.clock(time)} after the first output"
        return moment(time, self.zone).strftime("%Y-%m-%d %H:%M:%S %Z")


def unit_of(frame: Frame) -> str:
    return "line" if isinstance(frame, TextLine) else "frame"
