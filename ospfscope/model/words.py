"""Small pieces of English that findings, events and reports share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .addresses import Prefix
from .routers import mentions

_NAMED = 3


def duration(seconds: float) -> str:
    """ "250 ms", "8.2 s", "4 min 10 s", "2 h 5 min"."""
    if seconds < 0.9995:
        return f"{seconds * 1000:.0f} ms"
    if seconds < 9.95:
        return f"{seconds:.1f} s".replace(".0 ", " ")
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return " ".join(f"{value} {unit}" for value, unit in ((minutes, "min"), (rest, "s")) if value)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def counted(number: int, noun: str, plural: str = "") -> str:
    """ "1 router", "1,200 routers"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def joined(items: Iterable[object], most: int = 4) -> str:
    """ "a", "a and b", "a, b, c, d and 7 more"."""
    words = list(map(str, items))
    if len(words) < 3:
        return " and ".join(filter(None, words))
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def some_routers(routers: Iterable[int]) -> str:
    """ "A and B", or "A, B and 7 more routers"."""
    names = mentions(routers)
    return joined(names) if len(names) <= _NAMED + 1 else f"{joined(names, 2)} routers"


def some_prefixes(prefixes: Sequence[Prefix]) -> str:
    """ "10.1.0.0/24 and 10.2.0.0/24", or "40 prefixes (10.1.0.0/24, 10.2.0.0/24, ...)"."""
    words = ["the default route" if not prefix.length else str(prefix) for prefix in prefixes[:_NAMED]]
    if len(prefixes) <= _NAMED:
        return joined(words)
    return f"{counted(len(prefixes), 'prefix', 'prefixes')} ({', '.join(words[:-1])}, ...)"


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    """With a capital and a full stop. A mentioned router keeps the case of its name."""
    return text and f"{capitalized(text).removesuffix('.')}."


def to_be(count: int, ongoing: bool) -> str:
    """ "is", "are", "was" or "were"."""
    if ongoing:
        return "is" if count == 1 else "are"
    return "was" if count == 1 else "were"


def times(count: int) -> str:
    """ "twice", "3 times"."""
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")
