"""The packets between the two routers that a finding is about."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from ospfscope.capture.model import Frame, TextLine
from ospfscope.model.evidence import Basis
from ospfscope.model.findings import Finding, Layer
from ospfscope.model.timing import JITTER
from ospfscope.model.words import counted
from ospfscope.render.checklist import Outcome, PairReport
from ospfscope.render.ladder import Rung, Skip
from ospfscope.render.style import Style, clean
from ospfscope.tuples import NamedTuple

from .particulars import Particulars

_RUNGS = 19
_ROUTERS_TRIED = 4
_MARKS = {Basis.OBSERVED: "", Basis.INFERRED: "*", Basis.UNKNOWN: "?"}
_LONGEST = 1800  # seconds


class LadderRow(NamedTuple):
    time: str
    frame: str
    sender: int | None  # 0 or 1, or None for a remark
    label: str
    states: tuple[str, str]  # that each end reached


class Ladder(NamedTuple):
    """The packets between two routers."""

    ends: tuple[str, str]
    link: str
    steps: list[LadderRow]
    failed: Sequence[tuple[str, ...]] = ()  # each check that fails, and the two ends' values


def frame_cell(frame: Frame | None, with_file: bool) -> str:
    """For a column of frames."""
    if frame is None:
        return "timer"
    number = f"line {frame.number}" if isinstance(frame, TextLine) else str(frame.number)
    return f"{clean(frame.file)} {number}" if with_file else number


def ladder(finding: Finding, own: Particulars) -> Ladder | None:
    """None if it is not about an adjacency on a captured link."""
    link = next((it for it in own.domain.heard_links if it.name == finding.link), None)
    if finding.rule.layer > Layer.ADJACENCY or link is None:
        return None
    dead = link.dead_interval or own.domain.timers.usual_dead_interval
    start = finding.first_seen - 1.5 * dead  # from the last signs of health
    end = min(finding.last_seen, finding.first_seen + _LONGEST) + JITTER
    routers = finding.routers[:_ROUTERS_TRIED]
    for a, b in [*combinations(routers, 2), *((router, router) for router in routers[:1])]:
        for pair in own.pairs(a, b, start, end, _RUNGS):
            if pair.link == link.name and pair.ladder:
                return _ladder(pair, finding.ongoing, own.style)
    return None


def _ladder(pair: PairReport, is_ongoing: bool, style: Style) -> Ladder:
    a, b = map(str, pair.addresses) if len(set(pair.routers)) == 1 else map(style.short, pair.routers)
    several = len({it.frame.file for it in pair.ladder if isinstance(it, Rung) and it.frame}) > 1
    failed = (it for it in pair.checklist if it.outcome is Outcome.FAIL and is_ongoing)
    rows = [(it.name, *(style.prose(value or "unknown") for value in it.values)) for it in failed]
    return Ladder((a, b), style.prose(pair.link), [_step(step, style, several) for step in pair.ladder], rows)


def _step(step: Rung | Skip, style: Style, with_file: bool) -> LadderRow:
    until = style.clock(step.last_time)
    if isinstance(step, Skip):
        left_out = f"{counted(step.rungs, 'step')} left out"
        if step.cycle:
            left_out = f"the last {step.cycle} steps come {counted(step.rungs // step.cycle, 'more time')}"
        return LadderRow("", "", None, f"{left_out}, until {until}", ("", ""))
    reached = {side: f"{change.new}{_MARKS[change.basis]}" for side, change in step.changes}
    frame = frame_cell(step.frame, with_file)
    label = style.prose(step.label)
    label += f" ({step.count:,} times, to {until})" if step.count > 1 else ""
    return LadderRow(
        style.clock(step.time, exact=True), frame, step.sender, label, (reached.get(0, ""), reached.get(1, ""))
    )
