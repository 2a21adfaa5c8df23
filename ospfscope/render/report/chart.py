"""The timeline chart. Places are percentages of the capture, so that it fits any width."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator

from ospfscope.model.findings import Finding, Severity
from ospfscope.model.incidents import Incident, Nature
from ospfscope.model.words import counted
from ospfscope.render.style import Style, moment
from ospfscope.tuples import NamedTuple

from .phrases import title
from .postmortem import PostMortem
from .postmortem.brief import harmful_spells
from .postmortem.ticks import PER_SECOND

_INCIDENT_LANES, _FINDING_LANES = 6, 3
_BARS = 60
_COLUMNS = 120
_AXIS_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
_AXIS_MARKS = 7
_DAY = 86400
_LOOKS = {Nature.OUTAGE: "fault", Nature.CHANGE: "change", Nature.MAINTENANCE: "change", Nature.START_UP: "quiet"}
_MEANINGS = {
    "unnoticed": "not yet noticed",
    "fault": "fault",
    "loss": "routes lost",
    "change": "change or maintenance",
    "quiet": "start-up",
}


class Bar(NamedTuple):
    left: float
    width: float
    look: str


class Lane(NamedTuple):
    id: str
    label: str
    bars: list[Bar]
    linked: bool = False


class Chart(NamedTuple):
    lanes: list[Lane]
    columns: list[tuple[float, int, str]]  # the place, the height in percent, and a hint
    axis: list[tuple[float, str]]
    legend: list[tuple[str, str]]


def chart(found: PostMortem, style: Style) -> Chart:
    plot = _Plot(found, style)
    own = _INCIDENT_LANES if len(found.ranked) <= _INCIDENT_LANES else _INCIDENT_LANES // 2
    incidents = sorted(found.ranked[:own], key=lambda incident: incident.start)
    lanes = [Lane(it.id, title(it.trigger, style), list(plot.incident(it)), True) for it in incidents]
    if rest := found.ranked[own:]:
        lanes.append(Lane("", counted(len(rest), "more incident"), plot.crowd(rest)))
    faults = [*found.brief.faults, *found.brief.more_faults][:_FINDING_LANES]
    lanes += [Lane(it.id, title(it.summary, style), [plot.finding(it)], it in found.shown) for it in faults]
    used = {bar.look for lane in lanes for bar in lane.bars}
    return Chart(lanes, plot.columns(), list(plot.axis()), [it for it in _MEANINGS.items() if it[0] in used])


class _Plot:
    def __init__(self, found: PostMortem, style: Style) -> None:
        self.found, self.style, ticks = found, style, found.ticks
        self.start = ticks.origin + ticks.first / PER_SECOND
        self.span = max(ticks.last - ticks.first, 1) / PER_SECOND

    def place(self, time: float) -> float:
        return round(min(max((time - self.start) / self.span, 0), 1) * 100, 2)

    def bar(self, start: float, end: float | None, look: str) -> Bar:
        left = self.place(start)
        return Bar(left, round(max(0, (100 if end is None else self.place(end)) - left), 2), look)

    def incident(self, incident: Incident) -> Iterator[Bar]:
        noticed = incident.down_since
        if noticed - incident.start >= 1:
            yield self.bar(incident.start, noticed, "unnoticed")
        end = None if incident.ongoing else incident.recovered or incident.end
        yield self.bar(noticed, end, _LOOKS[incident.nature])
        spells = harmful_spells(self.found.impact(incident))
        yield from list(dict.fromkeys(self.bar(*spell, "loss") for spell in spells))[:_BARS]

    def finding(self, finding: Finding) -> Bar:
        look = "fault" if finding.severity > Severity.INFO else "quiet"
        return self.bar(finding.first_seen, None if finding.ongoing else finding.last_seen, look)

    def crowd(self, incidents: Iterable[Incident]) -> list[Bar]:
        starts = {(int(self.place(it.start) * 4) / 4, _LOOKS[it.nature]) for it in incidents}
        return [Bar(left, 0, look) for left, look in sorted(starts)]

    def columns(self) -> list[tuple[float, int, str]]:
        """By the square root, so that one event shows beside a burst."""
        counts = Counter(min(int(self.place(it.time) / 100 * _COLUMNS), _COLUMNS - 1) for it in self.found.events)
        most = max(counts.values(), default=1)
        return [
            (
                round(column * 100 / _COLUMNS, 2),
                round(100 * math.sqrt(count / most)),
                f"{counted(count, 'event')} from {self.style.clock(self.start + column * self.span / _COLUMNS)}",
            )
            for column, count in sorted(counts.items())
        ]

    def axis(self) -> Iterator[tuple[float, str]]:
        least = self.span / _AXIS_MARKS
        step = next((it for it in _AXIS_STEPS if it >= least), math.ceil(least / _DAY) * _DAY)
        offset = moment(self.start, self.style.zone).utcoffset()
        shift = offset.total_seconds() if offset else 0
        form = "%H:%M:%S" if step < 60 else "%Y-%m-%d" if step >= _DAY else "%d %H:%M" if self.span > _DAY else "%H:%M"
        for number in range(math.ceil((self.start + shift) / step), int((self.start + self.span + shift) / step) + 1):
            time = number * step - shift
            yield self.place(time), moment(time, self.style.zone).strftime(form)
