"""The packets between two routers and the state changes that they caused, with repeats folded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from heapq import merge
from typing import Protocol

from ospfscope.capture.model import Frame
from ospfscope.model.evidence import Basis
from ospfscope.model.timing import BY_TIME
from ospfscope.tuples import NamedTuple

from .evidence import frame_json
from .style import iso

USUAL_LENGTH = 60

_LONGEST_CYCLE = 40


class ShownTransition(Protocol):
    """A step of either protocol's neighbor machine."""

    @property
    def time(self) -> float: ...
    @property
    def old(self) -> Enum: ...
    @property
    def new(self) -> Enum: ...
    @property
    def event(self) -> Enum | None: ...
    @property
    def frame(self) -> Frame | None: ...
    @property
    def basis(self) -> Basis: ...
    @property
    def reason(self) -> str: ...


class StateChange(NamedTuple):
    side: int  # whose neighbor machine it is: 0 for the pair's a, 1 for its b
    transition: ShownTransition


@dataclass(slots=True)
class Rung:
    """A packet and later ones like it; or, with no sender, a timer or another router's packet that changed a state."""

    time: float
    sender: int | None  # 0 or 1
    label: str
    frame: Frame | None
    kind: object  # equal for rungs that play the same part
    last_time: float
    is_hello: bool = False
    count: int = 1
    changes: list[StateChange] = field(default_factory=list)


class Skip(NamedTuple):
    """Rungs left out."""

    time: float
    last_time: float
    rungs: int
    cycle: int  # if not 0, they only repeat this many rungs above


def ladder_of(sent: Iterable[Iterable[Rung]], changes: Iterable[StateChange], length: int | None) -> list[Rung | Skip]:
    """From each side's packets. At most `length` steps, from both ends of the time; None folds nothing."""
    rungs = list(_with_changes(sent, changes))
    if length is None:
        return [*rungs]
    steps = _without_cycles(_folded(rungs))
    if len(steps) <= length:
        return steps
    head, tail = length // 2, len(steps) - (length - 1) // 2
    left_out = sum(step.rungs if isinstance(step, Skip) else 1 for step in steps[head:tail])
    return [*steps[:head], Skip(steps[head].time, steps[tail - 1].last_time, left_out, 0), *steps[tail:]]


def _with_changes(sent: Iterable[Iterable[Rung]], changes: Iterable[StateChange]) -> Iterator[Rung]:
    packets = list(merge(*sent, key=lambda rung: (rung.time, rung.frame)))
    by_frame = {rung.frame: rung for rung in packets}
    others = []
    for change in changes:
        transition = change.transition
        rung = by_frame.get(transition.frame)
        if rung is None or rung.time != transition.time:
            rung = Rung(transition.time, None, transition.reason, transition.frame, None, transition.time)
            others.append(rung)
        rung.changes.append(change)
    return merge(packets, sorted(others, key=BY_TIME), key=BY_TIME)


def _folded(rungs: list[Rung]) -> list[Rung]:
    """Until a state or a Hello changes, a packet like an earlier one only adds to that one's count."""
    kept: list[Rung] = []
    alike: dict[object, Rung] = {}
    last_hello: dict[int | None, object] = {}
    for rung in rungs:
        if rung.changes or (rung.is_hello and last_hello.get(rung.sender, rung.kind) != rung.kind):
            alike.clear()
        if rung.is_hello:
            last_hello[rung.sender] = rung.kind
        first = alike.setdefault(rung.kind, rung)
        if first is rung:
            kept.append(rung)
        else:
            first.count, first.last_time = first.count + 1, rung.time
    return kept


def _without_cycles(rungs: list[Rung]) -> list[Rung | Skip]:
    """An exchange that fails and starts over, or a link that flaps, is shown once."""
    parts = [(rung.kind, [(side, change.new) for side, change in rung.changes]) for rung in rungs]
    steps: list[Rung | Skip] = []
    at = 0
    while at < len(rungs):
        cycle, rounds = _cycle_at(parts, at)
        steps += rungs[at : at + cycle]
        if rounds > 1:
            repeats = rungs[at + cycle : at + cycle * rounds]
            steps.append(Skip(repeats[0].time, max(rung.last_time for rung in repeats), len(repeats), cycle))
        at += cycle * rounds
    return steps


def _cycle_at(parts: Sequence[object], at: int) -> tuple[int, int]:
    """The length of the shortest run that comes three times or more from here, and how often it comes."""
    for cycle in range(2, min(_LONGEST_CYCLE, (len(parts) - at) // 3) + 1):
        matched = 0
        while at + cycle + matched < len(parts) and parts[at + matched] == parts[at + cycle + matched]:
            matched += 1
        if matched >= 2 * cycle:
            return cycle, matched // cycle + 1
    return 1, 1


def transition_json(transition: ShownTransition) -> dict[str, object]:
    return {
        "time": iso(transition.time),
        "from": str(transition.old),
        "to": str(transition.new),
        "event": transition.event.value if transition.event else None,
        "evidence": frame_json(transition.frame),
        "basis": transition.basis.value,
        "reason": transition.reason,
    }
