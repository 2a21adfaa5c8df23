"""Routers and areas are integers until they are printed. These are the ways in which they are printed.

An IS-IS system or level has a bit set above all of OSPF's values, so that one table of names serves every protocol.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import lru_cache

from .addresses import dotted

_SYSTEM = 1 << 48
_LEVEL = 1 << 32
_NAMED = 1 << 49
_LONGEST_NAME = 255
# Unicode keeps these two noncharacters for a program's own use. No output holds them.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"


def system(system_id: int) -> int:
    """The router that has this IS-IS system ID."""
    return _SYSTEM | system_id


def system_named(hostname: str) -> int:
    """An IS-IS system that text gives only by its hostname. No system ID is made up for it."""
    return int.from_bytes(b"\1" + hostname.encode(errors="replace")[:_LONGEST_NAME]) * _NAMED


def has_id(router: int) -> bool:
    return router < _NAMED


def is_system(router: int) -> bool:
    return router >= _SYSTEM


def level_area(level: int) -> int:
    """An IS-IS level, as an area."""
    return _LEVEL | level


@lru_cache(maxsize=4096)
def router_text(router: int) -> str:
    """Its ID, as "10.0.0.1" or "0000.0000.0001". In a sentence, use `mention`."""
    if not has_id(router):
        name = router // _NAMED
        return name.to_bytes((name.bit_length() + 7) // 8)[1:].decode(errors="replace")
    return (router - _SYSTEM).to_bytes(6).hex(".", 2) if is_system(router) else dotted(router)


@lru_cache(maxsize=256)
def area_text(area: int) -> str:
    """For JSON and tables: "0.0.0.1" or "level-2"."""
    return f"level-{area - _LEVEL}" if area >= _LEVEL else dotted(area)


def area_phrase(area: int) -> str:
    """For sentences: "area 0.0.0.1" or "level 2"."""
    return f"level {area - _LEVEL}" if area >= _LEVEL else f"area {dotted(area)}"


@lru_cache(maxsize=4096)
def mention(router: int) -> str:
    """Holds a router's place in a sentence. Each output fills it with the name or the ID, as `spelled` does."""
    return f"{_OPEN}{router}{_CLOSE}"


def mentions(routers: Iterable[int]) -> list[str]:
    """Each once, in the order given."""
    return list(map(mention, dict.fromkeys(routers)))


def spelled(sentence: str, spell: Callable[[int], str] = router_text) -> str:
    """The sentence with each mentioned router written out."""
    if _OPEN not in sentence:
        return sentence
    first, *rest = sentence.split(_OPEN)
    pieces = [first]
    for piece in rest:
        router, closed, after = piece.partition(_CLOSE)
        is_number = closed and router.isdecimal() and len(router) < 3 * _LONGEST_NAME
        if is_number and (is_system(int(router)) or int(router) < _LEVEL):
            pieces += spell(int(router)), after
        else:  # a file's name may hold anything
            pieces += _OPEN, piece
    return "".join(pieces)
