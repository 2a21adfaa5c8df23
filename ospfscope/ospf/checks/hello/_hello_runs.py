"""An interface's Hellos as runs in which one setting keeps its value, and the times when two such runs coincide."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice

from ospfscope.model.findings import Severity
from ospfscope.model.timing import between
from ospfscope.model.words import joined
from ospfscope.ospf.intake.traffic import Sighting, Sightings
from ospfscope.ospf.replay.records import Interface, hello_of, overdue_after
from ospfscope.tuples import NamedTuple

ENOUGH_HELLOS = 3  # one may be lost, and one may cross the neighbor's
_MOST_COMPARED = 16  # on a crowded segment, a run is held against only this many others of each value


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class HelloRun:
    """An interface's Hellos in a row that have the same value."""

    interface: Interface
    value: Hashable
    hellos: Sightings
    end: float  # when the next run starts; else its last Hello, or the capture's end if it was still sending then
    ongoing: bool
    previous: HelloRun | None

    @property
    def start(self) -> float:
        return self.hellos[0].time

    def lasts_past(self, time: float) -> bool:
        return self.ongoing or self.end > time


class Overlap(NamedTuple):
    first: HelloRun
    second: HelloRun
    start: float
    end: float

    @property
    def runs(self) -> tuple[HelloRun, HelloRun]:
        return self.first, self.second

    @property
    def ongoing(self) -> bool:
        return self.first.ongoing and self.second.ongoing

    @property
    def hellos(self) -> list[Sighting]:
        """From the one of each router that was in force at the start, by turns."""
        sides = [run.hellos[-len(between(run.hellos, self.start, run.end)) - 1 :] for run in self.runs]
        return [hello for pair in zip(*sides, strict=False) for hello in pair if hello.time <= self.end]


def runs(interface: Interface, setting: Callable[[Sighting], Hashable]) -> list[HelloRun]:
    hellos, found = interface.hellos, list[HelloRun]()
    for value, group in groupby(interface.hello_runs, lambda indexes: setting(hellos[indexes.start])):
        alike = list(group)
        start, stop = alike[0].start, alike[-1].stop
        last = hellos[stop - 1]
        if stop < len(hellos):
            unbroken = hellos[stop].time - last.time <= hello_of(last).dead_interval
            end, ongoing = hellos[stop].time if unbroken else last.time, False
        else:
            ongoing = is_still_sending(interface)
            end = max(interface.segment.link.end, last.time) if ongoing else last.time
        found.append(HelloRun(interface, value, hellos[start:stop], end, ongoing, found[-1] if found else None))
    return found


def is_still_sending(interface: Interface) -> bool:
    if not interface.hellos:
        return False
    last = interface.hellos[-1]
    return interface.segment.link.end - last.time <= max(overdue_after(last), hello_of(last).dead_interval)


def overlaps(all_runs: Iterable[HelloRun], *, alike: bool = False) -> Iterator[Overlap]:
    """Of runs of different interfaces whose values differ, or else are alike, in order of their start.

    Every run that overlaps another is in at least one, but a crowded segment does not give every pair.
    """
    active: defaultdict[Hashable, list[HelloRun]] = defaultdict(list)
    unpaired: defaultdict[Hashable, list[HelloRun]] = defaultdict(list)
    for run in sorted(all_runs, key=lambda run: run.start):
        differing = (value for value in reversed(active) if value != run.value)
        for value in [run.value] if alike else list(islice(differing, _MOST_COMPARED)):
            for other in dict.fromkeys((*unpaired.pop(value, ()), *_latest(active[value], run.start))):
                if other.interface is not run.interface and other.lasts_past(run.start) and not _replaced(other, run):
                    yield Overlap(other, run, run.start, min(run.end, other.end))
        active[run.value].append(run)
        unpaired[run.value].append(run)


def _latest(group: list[HelloRun], time: float) -> list[HelloRun]:
    """The last few that are in force. Those that it finds ended, it takes out of the group."""
    found: list[HelloRun] = []
    while group and len(found) < _MOST_COMPARED:
        if (run := group.pop()).lasts_past(time):
            found.append(run)
    found.reverse()
    group += found
    return found


def _replaced(earlier: HelloRun, later: HelloRun) -> bool:
    """The earlier router had missed a Hello by the time that the later one began, and never sent another."""
    last = earlier.hellos[-1]
    if last != earlier.interface.hellos[-1] or last.time > later.start:
        return False
    return earlier.interface.segment.link.end - last.time > overdue_after(last)


def interfaces_in(found: Iterable[Overlap]) -> list[Interface]:
    return list(dict.fromkeys(run.interface for overlap in found for run in overlap.runs))


def lists(hello: Sighting | None, other: Interface) -> bool:
    return hello is not None and other.router_id in hello_of(hello).neighbors


def hear_each_other(first: Interface, second: Interface, time: float) -> bool:
    return lists(first.hello_at(time), second) and lists(second.hello_at(time), first)


def with_address(interface: Interface) -> str:
    """As "10.0.0.1 (192.0.2.1)"."""
    return f"{interface.name} ({interface.address_text})" if interface.address is not None else interface.name


def named(interfaces: Iterable[Interface]) -> str:
    return joined(dict.fromkeys(interface.name for interface in interfaces))


def routers_of(*groups: Iterable[Interface]) -> tuple[int, ...]:
    return tuple(interface.router_id for group in groups for interface in group)


def error_if(ongoing: bool) -> Severity:
    return Severity.ERROR if ongoing else Severity.WARNING
