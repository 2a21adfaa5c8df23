"""What the page's script looks up by the number of a part: who has each address and prefix, the paths, and failures."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import groupby
from operator import itemgetter
from typing import TypeVar

from ospfscope.model.addresses import Prefix
from ospfscope.model.events import Event, EventKind
from ospfscope.model.tables import Reach
from ospfscope.model.topology import Link
from ospfscope.render.graph.drawer import MapDrawer
from ospfscope.render.risks import consequences, what_if_arguments
from ospfscope.render.routes import destination_text
from ospfscope.render.style import Style, clean

from .postmortem import DomainReport, PostMortem
from .postmortem.surveys import Surveys
from .postmortem.ways import Hop, Ways
from .tables import Pool

Key = TypeVar("Key", int, int | str)
Track = list[tuple[int, object]]

MOST_PREFIXES = 120_000  # about 2 MB
_MOST_MARKED = 200  # of the routers that one failure would cut off
_COME_AND_GO = EventKind.PREFIX_UP, EventKind.PREFIX_DOWN, EventKind.EXTERNAL_UP, EventKind.EXTERNAL_DOWN


def _extend(tracks: defaultdict[Key, Track], tick: int, now: Mapping[Key, object]) -> None:
    """Each track takes its value, or -1 if it has none any more."""
    for key, value in {**dict.fromkeys(tracks, -1), **now}.items():
        if not tracks[key] or tracks[key][-1][1] != value:
            tracks[key].append((tick, value))


class Owners:
    def __init__(self, found: PostMortem, numbers: Mapping[str, int]) -> None:
        self._numbers = numbers
        self._events: defaultdict[str, list[Event]] = defaultdict(list)  # by domain
        for event in found.results.events:
            if event.routers:
                self._events[event.domain].append(event)
        self._addresses: defaultdict[int, list[str]] = defaultdict(list)
        self._prefixes: defaultdict[int, list[str]] = defaultdict(list)
        self.left_out = 0

    def add(self, report: DomainReport, drawer: MapDrawer) -> None:
        number = {it: self._numbers[key] for it in report.routers if (key := drawer.key(it)) in self._numbers}
        for address, router in sorted(report.domain.addresses.items()):
            if router in number:
                self._addresses[number[router]].append(destination_text(address))
        announced = [it for it in self._announced(report) if it[1] in number]
        room = max(1, int(MOST_PREFIXES * report.share))
        self.left_out += max(0, len(announced) - room)
        for router, own in groupby(announced[:room], itemgetter(1)):
            self._prefixes[number[router]] += [str(prefix) for prefix, _ in own]

    def _announced(self, report: DomainReport) -> Iterable[tuple[Prefix, int]]:
        """What came or went is told first, since it is what one looks for. A summary counts if no source is seen."""
        domain = report.domain
        events = self._events[domain.name]
        changes = (event for event in events if event.kind in _COME_AND_GO)
        sources = {(prefix, event.routers[0]): None for event in changes for prefix in event.prefixes}
        for reach in (Reach.OWN, Reach.EXTERNAL):
            sources |= {(it.prefix, it.router): None for it in domain.announcements(reach, domain.end) if it.prefix}
        summaries = [(it.prefix, it.router) for it in domain.announcements(Reach.SUMMARY, domain.end) if it.prefix]
        for event in events:
            if event.kind is EventKind.SUMMARY_DOWN:
                summaries += [(prefix, event.routers[0]) for prefix in event.prefixes]
        known = {prefix for prefix, _ in sources} if summaries else ()
        sources |= {it: None for it in summaries if it[0] not in known}
        return sources

    def data(self) -> dict[str, object]:
        listed = {"addresses": self._addresses, "prefixes": self._prefixes}
        return {name: [[part, " ".join(texts)] for part, texts in it.items()] for name, it in listed.items()}


class PackedWays:
    """`towards` has, by destination, a track of its address and one of each router's step. -1 is a step not held."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._numbers = numbers
        self._steps, self._exits = Pool[tuple[object, ...]](), Pool[tuple[tuple[int, ...], ...]]()
        self._towards: defaultdict[int, defaultdict[int | str, Track]]
        self._towards = defaultdict(lambda: defaultdict(list))
        self._spans: dict[str, object] = {}

    def add(self, held: Ways, drawer: MapDrawer) -> None:
        self._spans[drawer.domain] = held.spans
        number = {it: self._numbers[key] for it in drawer.topology.routers if (key := drawer.key(it)) in self._numbers}
        packed: dict[Hop, int] = {}
        before: set[int] = set()
        for tick, by_target in held.at.items():
            for target in sorted((before | by_target.keys()) & number.keys()):
                tracks, now = self._towards[number[target]], dict[int | str, object]()
                if towards := by_target.get(target):
                    now["address"] = destination_text(towards.address) if towards.address else ""
                    for router, hop in towards.hops.items():
                        if hop not in packed:
                            packed[hop] = self._step(hop, drawer, number)
                        if router in number:
                            now[number[router]] = packed[hop]
                _extend(tracks, tick, now)
            before = set(by_target)

    def _step(self, hop: Hop, drawer: MapDrawer, number: Mapping[int, int]) -> int:
        if not all(router in number for router in hop.onward):  # it leaves the map
            return -1
        links = tuple(self._numbers[key] for key in map(drawer.link_key, hop.links) if key in self._numbers)
        leads = self._exits[tuple(number[router] for router in hop.onward), links]
        return self._steps[str(hop.matched or ""), hop.cost, hop.ending.value, int(hop.ending.is_failure), leads]

    def data(self) -> dict[str, object]:
        return {"steps": list(self._steps), "exits": list(self._exits), "towards": self._towards, "spans": self._spans}


class PackedSurveys:
    """`of` has each part's track of outcomes. A LAN's failure is its own, and not that of its legs."""

    def __init__(self, numbers: Mapping[str, int], style: Style) -> None:
        self._numbers, self._style = numbers, style
        self._outcomes = Pool[tuple[object, ...]]()
        self._of: dict[int, Track] = {}
        self._options: dict[int, str] = {}
        self._spans: dict[str, object] = {}

    def add(self, held: Surveys, drawer: MapDrawer) -> None:
        self._spans[drawer.domain] = held.spans
        tracks: defaultdict[int, Track] = defaultdict(list)
        for tick, survey in held.at.items():
            now = {}
            for part, risk in survey.by_part.items():
                number = self._numbers.get(drawer.link_key(part) if isinstance(part, Link) else drawer.key(part))
                if number is not None:
                    lines = tuple(
                        (label, self._style.prose(text)) for label, text in consequences(risk, not survey.gaps)
                    )
                    marked = (self._numbers.get(drawer.key(it)) for it in risk.cut_off[:_MOST_MARKED] if risk.certain)
                    now[number] = self._outcomes[lines, tuple(it for it in marked if it is not None)]
                    self._options[number] = clean(shlex.join(what_if_arguments(risk.element)))
            _extend(tracks, tick, now)
        self._of.update(tracks)

    def data(self) -> dict[str, object]:
        return {"outcomes": list(self._outcomes), "of": self._of, "options": self._options, "spans": self._spans}
