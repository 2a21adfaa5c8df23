"""The times in which two routers' Hellos on one link could not be acceptable to each other."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import product

from ospfscope.isis.replay.acceptance import Objection, objections
from ospfscope.isis.replay.adjacencies import TIMER_SLACK
from ospfscope.isis.replay.circuits import Circuit, CircuitEnd, SameHellos
from ospfscope.isis.wire.auth import Credential, Keyring
from ospfscope.isis.wire.pdus import IsisHello
from ospfscope.model.timing import INSTANT
from ospfscope.tuples import NamedTuple

from ._ends import are_up, speaking_pairs


@dataclass(slots=True, eq=False)
class Stance:
    """A time in which one interface's Hellos of one kind kept the same settings."""

    end: CircuitEnd
    run: SameHellos  # the first
    credential: Credential
    until: float
    previous: Stance | None  # if it followed on without a silence

    @property
    def hello(self) -> IsisHello:
        return self.run.hello


class HelloConflict(NamedTuple):
    objection: Objection
    older: Stance
    newer: Stance
    start: float
    until: float
    ongoing: bool


def conflicts_on(circuit: Circuit, keyring: Keyring) -> Iterator[HelloConflict]:
    """Those that kept the two apart. Routers that stay Up in spite of one evidently do not mind."""
    if len({_settings(run.hello, keyring)[1:] for end in circuit.ends for run in end.all_runs()}) < 2:
        return
    stances = {end: _stances(end, keyring) for end in circuit.ends}
    for one, other in speaking_pairs(circuit):
        for ours, theirs in product(stances[one].values(), stances[other].values()):
            for older, newer in _overlapping(ours, theirs):
                until = min(older.until, newer.until)
                found = objections_between(older, newer)
                if found and _is_harmful(older, newer, until):
                    ongoing = until >= circuit.link.end
                    yield from (
                        HelloConflict(it, older, newer, newer.run.start, min(until, circuit.link.end), ongoing)
                        for it in found
                    )


def objections_between(one: Stance, other: Stance) -> list[Objection]:
    found = objections(one.hello, other.hello)
    ours, theirs = one.credential, other.credential
    if ours.is_digest and ours.auth.type is theirs.auth.type and one.hello.level == other.hello.level:
        if ours.method != theirs.method:
            found.append(Objection.AUTH_TYPE)
        elif ours.differs_in_key(theirs):
            found.append(Objection.PASSWORD)
    return found


def _is_harmful(older: Stance, newer: Stance, until: float) -> bool:
    link = older.end.circuit.link
    level = older.hello.level if older.hello.level == newer.hello.level else 0
    last = min(until, link.end) - INSTANT
    if not are_up(older.end, newer.end, last, level):
        return True
    # A change that was made just before the capture ended has not had time to tell.
    is_fresh = last - newer.run.start <= max(older.hello.holding_time, newer.hello.holding_time) + TIMER_SLACK
    return until >= link.end and is_fresh and newer.previous is not None


def _settings(hello: IsisHello, keyring: Keyring) -> tuple[Hashable, ...]:
    agreed = hello.circuit_type, hello.areas, hello.protocols, hello.topologies, hello.id_length, hello.max_areas
    return hello.level, hello.is_point_to_point, *agreed, keyring.credential(hello)


def _stances(end: CircuitEnd, keyring: Keyring) -> dict[int, list[Stance]]:
    """By `IsisHello.level`. A change of circuit or network type ends those of every level."""
    found: dict[int, list[Stance]] = {}
    for run in sorted(end.all_runs(), key=lambda run: run.start):
        hello, own = run.hello, found.setdefault(run.hello.level, [])
        previous = own[-1] if own and run.start < own[-1].until else None
        if previous and _settings(previous.hello, keyring) == _settings(hello, keyring):
            previous.until = run.expiry
            continue
        for stance in (stances[-1] for stances in found.values() if stances):
            kind = stance.hello.circuit_type, stance.hello.is_point_to_point
            if stance is previous or kind != (hello.circuit_type, hello.is_point_to_point):
                previous = previous or (stance if run.start <= stance.until else None)
                stance.until = min(stance.until, run.start)
        own.append(Stance(end, run, keyring.credential(hello), run.expiry, previous))
    return found


def _overlapping(ours: list[Stance], theirs: list[Stance]) -> Iterator[tuple[Stance, Stance]]:
    """The older first."""
    mine = other = 0
    while mine < len(ours) and other < len(theirs):
        older, newer = sorted((ours[mine], theirs[other]), key=lambda stance: stance.run.start)
        if newer.run.start < older.until and _was_still_there(older, newer):
            yield older, newer
        if ours[mine].until < theirs[other].until:
            mine += 1
        else:
            other += 1


def _was_still_there(older: Stance, newer: Stance) -> bool:
    """It sent again after the newer began, or had no time to. A router that was replaced did not."""
    circuit = older.end.circuit
    return older.until - older.hello.holding_time > newer.run.start or older.until >= circuit.link.end
