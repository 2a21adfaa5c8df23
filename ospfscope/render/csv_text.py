"""CSV, made from the rows of the JSON output so that the two cannot differ."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping
from typing import Any

from ospfscope.tuples import NamedTuple

from .style import clean

# A spreadsheet runs a cell that begins so. Where the semicolon divides cells, one can begin after it too.
_FORMULA = r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])"""


class Sheet(NamedTuple):
    """Which objects of a document are the rows, and which of their fields and their parents' are the columns."""

    levels: str  # "routers routes" leads to each route of each router; "a|b" takes both, and names which in `part`
    columns: str  # a row's field, or else its parents'; "route.cost" reaches into an object


def csv_lines(document: Mapping[str, object], sheet: Sheet) -> Iterator[str]:
    import csv

    buffer, formula = io.StringIO(), re.compile(_FORMULA)
    writer = csv.writer(buffer, lineterminator="\n")
    columns = [column.split(".") for column in sheet.columns.split()]
    yield ",".join("_".join(column) for column in columns) + "\n"
    for row in _rows(document, sheet.levels.split(), {}):
        writer.writerow(_cell(_field(row, column), formula) for column in columns)
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()


def _rows(holder: Mapping[str, Any], levels: list[str], parents: dict[str, Any]) -> Iterator[Mapping[str, Any]]:
    for name in levels[0].split("|"):
        inner = holder.get(name) or ()
        known = parents | {"part": name} if "|" in levels[0] else parents
        for item in [inner] if isinstance(inner, dict) else inner:
            yield from _rows(item, levels[1:], known | item) if levels[1:] else [known | item]


def _field(row: Any, path: list[str]) -> object:
    for name in path:
        row = row.get(name) if row else None
    return row


def _cell(value: object, formula: re.Pattern[str]) -> object:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return formula.sub(r"\1'", clean(_text(value)))


def _text(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(_text(it) for it in value.values() if it is not None)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)
