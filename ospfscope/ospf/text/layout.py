"""How one command's output looks, as patterns over its lines. A vendor is a few of these, in `vendors/`.

A pattern is a regular expression that matches from the start of a line, whatever its case and spacing. `{age}` stands
for a field of `fields.py`; `(?P<age>...)` is the same field with a form of its own.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import count
from typing import Any

from ospfscope.capture.model import TextLine
from ospfscope.capture.terminal import Block
from ospfscope.model.vendors import Vendor
from ospfscope.tuples import NamedTuple

from .fields import FORMS, Fields

LONGEST_ROW = 400  # characters of a line that are matched; the widest table has under 200


@dataclass(frozen=True, eq=False)
class TextLayout:
    read: Callable[[Passage, TextLayout], Sequence[Any]]
    vendor: Vendor | None  # None where several print alike
    opens: tuple[str, ...]  # lines that only this output has, at or near its top
    lines: tuple[str, ...] = ()  # the first that matches counts
    before: tuple[str, ...] = ()  # lines that belong to it though they stand above the one that opens it
    tells: dict[str, Vendor] = field(default_factory=dict)  # lines that only one of those vendors prints
    version: int = 2  # unless a line says otherwise


class Passage(NamedTuple):
    """The lines of a block that are in one layout."""

    block: Block
    first: int  # the number of its first line
    lines: list[str]
    is_last: bool  # of its block

    @property
    def breaks(self) -> list[int]:
        return [line for line in self.block.breaks if self.first <= line < self.first + len(self.lines)]

    @property
    def lacks_closing_prompt(self) -> bool:
        """A log with prompts that ends without one may have been cut anywhere."""
        return self.is_last and bool(self.block.host) and not self.block.closed

    def at(self, line: int) -> TextLine:
        return TextLine(self.block.file, line)

    def rows(self, patterns: Patterns) -> Iterator[tuple[int, str, Fields | None]]:
        """Each line that is not empty, with its number and its fields."""
        for number, line in enumerate(self.lines, self.first):
            if line:
                yield number, line, patterns.fields_of(line)


def spaced(line: str) -> str:
    return " ".join(line[:LONGEST_ROW].split())


class Patterns:
    """Many patterns as one expression, so that a line is matched once."""

    def __init__(self, patterns: tuple[str, ...]) -> None:
        serial = count()
        alternatives = [
            re.sub(r"\(\?P<(\w+)>", lambda group: f"(?P<{group[1]}_{next(serial)}>", f"(?P<line>{_expanded(pattern)})")
            for pattern in patterns
        ]
        self._expression = re.compile("|".join(alternatives) or "(?!)", re.IGNORECASE | re.ASCII)
        self._places: dict[int | None, int] = {}
        self._fields: dict[int | None, list[tuple[str, int, Callable[[str], Any]]]] = {}
        fields: list[tuple[str, int, Callable[[str], Any]]] = []
        for group, index in self._expression.groupindex.items():
            name = group.rpartition("_")[0]
            if name == "line":
                self._places[index] = len(self._places)
                fields = self._fields[index] = []
            else:
                fields.append((name, index, FORMS[name].read))

    def which(self, line: str) -> int | None:
        """The place of the first pattern that matches."""
        found = self._expression.match(spaced(line))
        return self._places[found.lastindex] if found else None

    def fields_of(self, line: str) -> Fields | None:
        """None if no pattern matches, or a value is impossible."""
        found = self._expression.match(spaced(line))
        if found is None:
            return None
        try:
            return {
                name: read(text) for name, at, read in self._fields[found.lastindex] if (text := found[at]) is not None
            }
        except ValueError:
            return None


@cache
def compiled(patterns: tuple[str, ...]) -> Patterns:
    return Patterns(patterns)


def _expanded(pattern: str) -> str:
    """A field never gives back what it has matched, which keeps matching linear."""
    pattern = re.sub(r"(?<!\?): ", " ?: ?", pattern)
    return re.sub(r"\{([a-z_]+)\}", lambda name: f"(?P<{name[1]}>(?>{FORMS[name[1]].pattern}))", pattern)
