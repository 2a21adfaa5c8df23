"""JSON, written piece by piece so that a document need not fit in memory."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import repeat
from typing import Any

from ospfscope.model.routers import mention, spelled

SCHEMA = 1

_as_json = json.JSONEncoder(allow_nan=False, check_circular=False).encode
_OPEN, _CLOSE = _as_json(mention(0))[1:7], _as_json(mention(0))[8:-1]  # of a mention, once it is escaped
# Not after a backslash, which may make it plain text; nor as a key, which may turn out equal to another.
_PLAIN_MENTION = re.compile(rf'(\{_OPEN}(?<!\\\{_OPEN})\d+\{_CLOSE})(?!":)')


def with_ids(value: Any) -> Any:
    """JSON and the API give a mentioned router by its ID, whatever its name."""
    if isinstance(value, str):
        return spelled(value)
    if isinstance(value, dict):
        return {with_ids(key): with_ids(item) for key, item in value.items()}
    return [*map(with_ids, value)] if isinstance(value, list | tuple) else value


def _encode(value: object) -> str:
    """As `with_ids` would have it. Spelling the routers in the finished text saves a walk through the value."""
    pieces = _PLAIN_MENTION.split(_as_json(value))
    pieces[1::2] = map(_spelled_in_json, pieces[1::2])
    text = "".join(pieces)
    return _as_json(with_ids(value)) if _OPEN in text else text


@lru_cache(maxsize=4096)
def _spelled_in_json(escaped: str) -> str:
    return _as_json(spelled(json.loads(f'"{escaped}"')))[1:-1]


def json_text(document: Mapping[str, object]) -> Iterator[str]:
    """Adds the schema number. An iterator becomes a list with an item on each line, and is read only once."""
    yield from _pieces({"schema": SCHEMA, **document}, "\n", top=True)
    yield "\n"


def _pieces(value: object, margin: str, top: bool = False) -> Iterator[str]:
    inner = margin + "  "
    if isinstance(value, Iterator) or (top and isinstance(value, list) and value and isinstance(value[0], dict)):
        opening = "["
        for item in value:
            if _holds_iterator(item):
                yield opening + inner
                yield from _pieces(item, inner)
            else:
                yield opening + inner + _encode(item)
            opening = ","
        yield "[]" if opening == "[" else margin + "]"
    elif isinstance(value, dict) and (margin == "\n" or _holds_iterator(value)):
        opening = "{"
        for key, item in value.items():
            yield f"{opening}{inner}{_encode(key)}: "
            yield from _pieces(item, inner, top=margin == "\n")
            opening = ","
        yield margin + "}"
    else:
        yield _encode(value)


def _holds_iterator(value: object) -> bool:
    return isinstance(value, dict) and any(map(hasattr, value.values(), repeat("__next__")))
