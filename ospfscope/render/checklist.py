"""The output of `adjacency`: the packets between two routers, what they agree on, and last the verdict."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import Enum
from typing import TYPE_CHECKING

from ospfscope.capture.model import Frame
from ospfscope.model.evidence import Basis
from ospfscope.model.words import counted, joined
from ospfscope.tuples import NamedTuple

from .evidence import frame_json
from .json_values import router_ids
from .ladder import Rung, Skip, transition_json
from .style import Style, clean, iso
from .suggestions import suggestion
from .terminal import Grid, columns_of, paint, paragraph

if TYPE_CHECKING:
    from ospfscope.pipeline import Study


class Outcome(Enum):
    PASS = "pass"
    FAIL = "fail"
    UNKNOWN = "unknown"


class Agreement(NamedTuple):
    name: str
    outcome: Outcome
    values: tuple[str | None, str | None]  # a's and b's; None where the capture does not show it
    note: str = ""
    frames: tuple[Frame, ...] = ()


class PairReport(NamedTuple):
    """Two routers on one link. Whatever comes in twos is in the order of `routers`."""

    routers: tuple[int, int]
    addresses: Sequence[str | None]
    link: str
    protocol: str  # as in JSON
    title: str  # "OSPFv2"
    version: int | None
    states: Sequence[str]  # in which each sees the other
    checklist: list[Agreement]
    ladder: list[Rung | Skip]


_LOOKS = {Outcome.PASS: "green", Outcome.FAIL: "red", Outcome.UNKNOWN: "yellow"}
_MARKS = {Basis.OBSERVED: "", Basis.INFERRED: "*", Basis.UNKNOWN: "?"}
_ARROW = 6  # columns around its label
_SHORTEST_ARROW = 26
_ONE_PIECE = re.compile(
    r"MTU [0-9]+|DR \S+|(?<= )[0-9]+(?:,[0-9]{3})* [a-zA-Z]+|\(x.*\)"
)  # of a label, not to be wrapped
_NOTE_MARGIN = 11
_CONSEQUENCES = "Peer listed", "Designated router", "DIS", "State"  # which fail whenever something before them does


def adjacency_text(found: list[PairReport], study: Study, style: Style, width: int, at: float) -> Iterator[str]:
    for number, pair in enumerate(found):
        a, b = map(style.router, pair.routers)
        if number:
            yield from ("", "")
        title = f"{a} and {b} on {style.prose(pair.link)}, {style.prose(pair.title)}, at {style.date_and_time(at)}"
        yield from (paint(line, "bold") for line in paragraph(title, width))
        yield from ("", *_ladder(pair, study, style, width), "")
        yield from (*_checklist(pair, style, width), "")
        yield from _verdict(pair, style, width)


def _names(pair: PairReport, style: Style) -> list[str]:
    """Two routers with one ID go by their addresses."""
    return list(map(str, pair.addresses) if len(set(pair.routers)) == 1 else map(style.short, pair.routers))


def _verdict(pair: PairReport, style: Style, width: int) -> Iterator[str]:
    (ours, theirs), (a, b) = pair.states, _names(pair, style)
    states = f"Both are {ours}." if ours == theirs else f"{a} sees {b} as {ours}; {b} sees {a} as {theirs}."
    failed = [line.name for line in pair.checklist if line.outcome is Outcome.FAIL]
    causes = [name for name in failed if name not in _CONSEQUENCES] or failed[:1]
    text = f"Failed: {joined(causes, 8)}." if causes else "No check failed."
    if causes == ["State"]:
        text = "Their settings agree as far as the capture shows."
    yield from paragraph(f"{states} {text}", width, "Verdict   ", look="red" if causes else "green")
    if causes:
        yield from suggestion(style, width, "More", "analyze", indent="")


def _checklist(pair: PairReport, style: Style, width: int) -> Iterator[str]:
    """A note that has no room beside its row goes below it."""
    rows = [
        [
            paint(
                line.outcome.value.upper() if line.outcome is Outcome.FAIL else line.outcome.value, _LOOKS[line.outcome]
            ),
            line.name,
            *(style.prose(value or "-") for value in line.values),
            style.prose(line.note),
        ]
        for line in pair.checklist
    ]
    grid = Grid(("", "Check", *_names(pair, style), ""), rows, indent="  ", width=width, optional=[4])
    yield from grid.header()
    for row in rows:
        yield from grid.row(row)
        yield from paragraph(row[-1], width, " " * _NOTE_MARGIN, look="dim") if grid.dropped else ()


def _ladder(pair: PairReport, study: Study, style: Style, width: int) -> Iterator[str]:
    steps = pair.ladder
    rungs = [step for step in steps if isinstance(step, Rung)]
    if not rungs:
        yield "  No packet had passed between them by then."
        return
    files = list(dict.fromkeys(rung.frame.file for rung in rungs if rung.frame))
    sides = {id(rung): _sides(rung, style, files) for rung in rungs}
    header = "Time", "Frame", *_names(pair, style)
    taken = sum(max(map(columns_of, column)) + 2 for column in zip(header, *sides.values(), strict=True)) + 2
    longest = max((columns_of(_label(rung, style)) for rung in rungs if rung.sender is not None), default=0)
    span = min(longest + _ARROW, max(width - taken, _SHORTEST_ARROW))
    rows = {id(rung): _rows(rung, sides[id(rung)], style, span) for rung in rungs}
    grid = Grid((*header[:3], "", header[3]), [row for each in rows.values() for row in each], {1, 2}, "  ")
    yield from grid.header()
    for step in steps:
        if isinstance(step, Skip):
            yield from paragraph(_skipped(step, style), width, "  ", "      ", "dim")
            continue
        yield from (line for row in rows[id(step)] for line in grid.row(row))
        if step.sender is None:
            yield from paragraph(style.prose(step.label), width, " " * 16, look="dim")
    remarks = ["Each side shows the state in which that router sees the other."]
    marks = {change.transition.basis for rung in rungs for change in rung.changes}
    meanings = {Basis.INFERRED: "* inferred.", Basis.UNKNOWN: "? a guess."}
    remarks += [text for basis, text in meanings.items() if basis in marks]
    if len(files) > 1:
        remarks.append(f"Frames are of {joined((f'{n}: {clean(it)}' for n, it in enumerate(files, 1)), len(files))}.")
    elif files and len(study.capture.files) > 1:
        remarks.append(f"Frames are of {clean(files[0])}.")
    yield from paragraph(" ".join(remarks), width, "  ", look="dim")


def _sides(rung: Rung, style: Style, files: list[str]) -> tuple[str, str, str, str]:
    """The time, the frame, and the state that each router reached. One packet may carry it through several."""
    frame = "timer" if rung.frame is None else str(rung.frame.number)
    if rung.frame and len(files) > 1:
        frame = f"{files.index(rung.frame.file) + 1}:{frame}"
    reached = {side: f"{change.new!s}{_MARKS[change.basis]}" for side, change in rung.changes}
    return style.clock(rung.time, exact=True), frame, reached.get(0, ""), reached.get(1, "")


def _rows(rung: Rung, sides: Sequence[str], style: Style, span: int) -> list[list[str]]:
    """A label that is longer than its arrow goes on below it."""
    time, frame, left, right = sides
    if rung.sender is None:
        return [[time, frame, left, "", right]]
    glued = _ONE_PIECE.sub(lambda piece: piece[0].replace(" ", "\0"), _label(rung, style))
    first, *rest = (line.replace("\0", " ") for line in paragraph(glued, span - _ARROW))
    shaft = "-" * (span - columns_of(first) - 5)
    arrow = f"<- {first} {shaft}-" if rung.sender else f"-- {first} {shaft}>"
    return [[time, frame, left, arrow, right], *(["", "", "", f"   {line}", ""] for line in rest)]


def _label(rung: Rung, style: Style) -> str:
    return style.prose(rung.label) + (f" (x{rung.count:,} to {style.clock(rung.last_time)})" if rung.count > 1 else "")


def _skipped(skip: Skip, style: Style) -> str:
    until = style.clock(skip.last_time)
    if skip.cycle:
        return f"... the last {skip.cycle} steps come {counted(skip.rungs // skip.cycle, 'more time')}, until {until}"
    return f"... {counted(skip.rungs, 'step')} left out, until {until}; --all shows every packet"


def adjacency_json(found: list[PairReport], study: Study, at: float) -> dict[str, object]:
    return {"at": iso(at), "adjacencies": (_pair_json(pair, study) for pair in found)}


def _pair_json(pair: PairReport, study: Study) -> dict[str, object]:
    """`sender` and `side` are indexes into `routers`."""
    return {
        "protocol": pair.protocol,
        "routers": router_ids(pair.routers),
        "names": [study.names.get(router) for router in pair.routers],
        "addresses": pair.addresses,
        "link": pair.link,
        "version": pair.version,
        "states": pair.states,
        "checks": (
            {
                "check": line.name.lower().replace(" ", "-"),
                "outcome": line.outcome.value,
                "values": line.values,
                "note": line.note or None,
                "evidence": list(map(frame_json, line.frames)),
            }
            for line in pair.checklist
        ),
        "ladder": map(_step_json, pair.ladder),
    }


def _step_json(step: Rung | Skip) -> dict[str, object]:
    times: dict[str, object] = {"time": iso(step.time), "last_time": iso(step.last_time)}
    if isinstance(step, Skip):
        return times | {"left_out": step.rungs, "cycle": step.cycle or None}
    return times | {
        "sender": step.sender,
        "label": step.label,
        "count": step.count,
        "evidence": frame_json(step.frame),
        "changes": [{"side": side} | transition_json(transition) for side, transition in step.changes],
    }
