"""Finds, by content alone, which layout each part of a log is in, and has it read."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress, count, islice

from ospfscope.capture.model import TextLine
from ospfscope.capture.terminal import Block, blocks_of
from ospfscope.model.printed import PrintedTable
from ospfscope.tuples import NamedTuple

from .asked import asked_of_database
from .bird_state import BirdState
from .databases import SEQUENCE_NUMBER
from .layout import Passage, TextLayout, compiled
from .printout import Printout
from .vendors import LAYOUTS

_OPENINGS = tuple(pattern for layout in LAYOUTS for pattern in layout.opens)
_LAYOUT_OF_OPENING = [layout for layout in LAYOUTS for _ in layout.opens]
_DIGITS_ALIKE = str.maketrans("123456789", "0" * 9)
_MOST_LINES_BEFORE = 12  # of a title, above the line that shows the layout


_Found = Printout | BirdState | PrintedTable | TextLine


class Output(NamedTuple):
    """What one file holds, in its order."""

    databases: list[Printout | BirdState]
    tables: list[PrintedTable]
    unknown: list[TextLine]  # in each block with LSAs that no layout reads, the first line of one


def read_file(name: str, text: str) -> Output:
    output = Output([], [], [])
    for block in blocks_of(name, text):
        for found in _read_block(block):
            if isinstance(found, PrintedTable):
                output.tables.append(found)
            elif isinstance(found, TextLine):
                output.unknown.append(found)
            else:
                output.databases.append(found)
    return output


def _read_block(block: Block) -> Iterator[_Found]:
    distinct = list(dict.fromkeys(block.lines))
    opened = _openings(distinct)
    done = 0
    for start in _json_starts(block.lines, distinct):
        if start < done:
            continue
        from .json_output import read_json

        yield from _read_lines(block, done, start, opened)
        lines = block.lines[start : _json_end(block.lines, start)]
        document = Passage(block, block.first + start, lines, True)
        yield from _with_unknown(document, read_json(document))
        done = start + len(lines)
    yield from _read_lines(block, done, len(block.lines), opened)


def _openings(distinct: list[str]) -> dict[str, TextLayout]:
    """Lines that differ only in their digits open the same layout or none, so one of them is matched."""
    shapes = "\n".join(distinct).translate(_DIGITS_ALIKE).split("\n")
    which = compiled(_OPENINGS).which
    places = {shape: which(line) for shape, line in dict(zip(shapes, distinct, strict=True)).items()}
    opening = {shape: _LAYOUT_OF_OPENING[place] for shape, place in places.items() if place is not None}
    return {line: opening[shape] for line, shape in zip(distinct, shapes, strict=True) if shape in opening}


def _json_starts(lines: list[str], distinct: list[str]) -> Iterator[int]:
    """Junos and BIRD put braces in their configurations, but never before a quoted name."""
    braces = {line for line in distinct if "{" in line and line[:200].lstrip().startswith(("{", "[{"))}
    for index in compress(count(), map(braces.__contains__, lines)) if braces else ():
        if "".join(it[:200] for it in lines[index : index + 3]).lstrip("[{ \t").startswith('"'):
            yield index


def _json_end(lines: list[str], start: int) -> int:
    """Past the line on which its braces are all closed."""
    depth = 0
    for index in range(start, len(lines)):
        depth += lines[index].count("{") - lines[index].count("}")
        if depth <= 0:
            return index + 1
    return len(lines)


def _read_lines(block: Block, start: int, end: int, opened: dict[str, TextLayout]) -> Iterator[_Found]:
    lines = block.lines[start:end]
    starts = _starts(lines, opened)
    yield from _with_unknown(Passage(block, block.first + start, lines[: starts[0][0] if starts else None], False), [])
    for (first, layout), (last, _) in zip(starts, [*starts[1:], (len(lines), None)], strict=False):
        is_last = start + last == len(block.lines)
        passage = Passage(block, block.first + start + first, lines[first:last], is_last)
        yield from _with_unknown(passage, layout.read(passage, layout))


def _with_unknown(passage: Passage, found: Sequence[_Found]) -> Iterator[_Found]:
    """A database reader reports what it cannot read. Anywhere else, a sequence number gives an LSA away."""
    yield from found
    command = passage.block.command
    if not any(isinstance(it, Printout) for it in found) and (not command or asked_of_database(command).known):
        numbered = enumerate(passage.lines, passage.first)
        yield from islice((passage.at(number) for number, line in numbered if SEQUENCE_NUMBER.search(line)), 1)


def _starts(lines: list[str], opened: dict[str, TextLayout]) -> list[tuple[int, TextLayout]]:
    """Where the layout changes."""
    starts: list[tuple[int, TextLayout]] = []
    previous = -1
    places = compress(count(), map(opened.__contains__, lines))
    for index in places if len(set(opened.values())) > 1 else islice(places, 1):
        layout = opened[lines[index]]
        # Some layouts open on a row, which the one in hand may have too.
        if not starts or (starts[-1][1] is not layout and compiled(starts[-1][1].lines).which(lines[index]) is None):
            starts.append((_top(lines, index, max(previous + 1, index - _MOST_LINES_BEFORE), layout), layout))
        previous = index
    return starts


def _top(lines: list[str], index: int, limit: int, layout: TextLayout) -> int:
    top = index
    for above in range(index - 1, limit - 1, -1):
        if lines[above]:
            if compiled(layout.before).which(lines[above]) is None:
                break
            top = above
    return top
