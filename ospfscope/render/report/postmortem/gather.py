"""All that a report holds."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from ospfscope.diagnose.marked_map import bearer, marked
from ospfscope.diagnose.overview import Overview, overview
from ospfscope.diagnose.verdict import Judgement
from ospfscope.model.commands.book import Remedy
from ospfscope.model.events import Event
from ospfscope.model.findings import Finding, Severity
from ospfscope.model.incidents import Impact, Incident, Nature, gravest
from ospfscope.model.snapshot import around
from ospfscope.model.timing import FOREVER, Span
from ospfscope.model.topology import Link, Topology
from ospfscope.render.report.ladders import Ladder, ladder
from ospfscope.render.report.particulars import Particulars
from ospfscope.tuples import NamedTuple

from .brief import Brief, brief, worst_moment
from .culprits import Culprits, culprits
from .rewind import Rewind, rewind
from .ticks import Ticks

_MOST_DRAWN = 2500  # routers
_INCIDENTS_IN_FULL = 15
_FINDINGS_IN_FULL, _OF_ONE_CODE = 40, 8
_LADDERS = 12
_JUST_BEFORE = 0.2
_FIRST_CONCERNED = 4  # routers that come even before those on the captured links


class Results(NamedTuple):
    findings: Sequence[Finding]
    incidents: Sequence[Incident]
    events: Sequence[Event]
    judgement: Judgement
    dated: bool = True  # False for routers' output without a date, whose times mean nothing
    window: Span | None = None  # to which the findings, incidents and judgement were narrowed
    remedies: Callable[[Finding], Sequence[Remedy]] = lambda finding: ()
    listings: Sequence[str] = ()  # for each database that a router printed, what was read


class LinkRecord(NamedTuple):
    link: Link
    failures: int
    broken_for: float  # seconds


class DomainReport:
    def __init__(
        self, own: Particulars, findings: Sequence[Finding], concerned: list[int], share: float, span: Span
    ) -> None:
        """`concerned` has the routers that the summary tells of, the most important first."""
        domain = self.domain = own.domain
        self.end = span[1]
        self.particulars, self.concerned, self.share = own, concerned, share
        self.whole: Topology = marked(domain, findings)
        captured = [router for link in domain.heard_links for router in link.routers]
        self.drawn = around(self.whole, concerned or captured, max(2, math.ceil(_MOST_DRAWN * share)))
        ranked = (*concerned[:_FIRST_CONCERNED], *captured, *concerned, *self.drawn.routers)
        self.routers = [it for it in dict.fromkeys(ranked) if it in self.drawn.routers and it == bearer(it)]
        self.overview: Overview = overview(domain, self.end)
        self.links = [_record(link, *span) for link in self.whole.links]


class PostMortem:
    def __init__(self, domains: Sequence[Particulars], results: Results) -> None:
        first, (since, until) = domains[0].domain, results.window or (-FOREVER, FOREVER)
        self.end = min(first.end, until)
        self.start = min(max(first.start, since), self.end)
        self.ticks = Ticks(self.start, self.end)
        self.results, self.findings, self.incidents = results, results.findings, results.incidents
        self.judgement, self.dated = results.judgement, results.dated
        self.events = [event for event in results.events if since <= event.time <= until]
        self.ranked = gravest(self.incidents, len(self.incidents))
        self.culprits: Culprits = culprits(self.ranked, self.end)
        self.brief: Brief = brief(self.findings, self.ranked)
        self.worst = self.ticks.of(self.moment(self.brief.lead) if self.brief.lead else self.end)
        starts = [incident.start for incident in self.brief.incidents]
        self.before = self.ticks.of(min(starts) - _JUST_BEFORE) if starts else None
        self.detailed = sorted(self.ranked[:_INCIDENTS_IN_FULL], key=lambda incident: incident.start)
        self.shown = _shown(self.findings, self.brief)
        alarms = [finding for finding in self.shown if finding.severity > Severity.INFO and not finding.caused_by]
        named = {own.domain.name: own for own in domains}
        found = ((it, ladder(it, named[it.domain])) for it in alarms[:_LADDERS] if it.domain in named)
        self.ladders: dict[Finding, Ladder] = {finding: it for finding, it in found if it}
        span = self.start, self.end
        total = sum(len(own.domain.routers) for own in domains) or 1
        self.domains = [
            DomainReport(it, self.findings, self._concerned(it.domain.name), len(it.domain.routers) / total, span)
            for it in domains
        ]

    @property
    def has_packets(self) -> bool:
        return any(it.domain.packets for it in self.domains)

    @property
    def source(self) -> str:
        """What to call the input."""
        return "capture" if self.has_packets else "routers' output"

    @property
    def extent(self) -> str:
        """What to call the time that the report covers."""
        return "window" if self.results.window else self.source

    @cached_property
    def router_count(self) -> int:
        """Two routers with one ID are two."""
        return len({router for it in self.domains for router in (*it.domain.routers, *it.whole.routers)})

    def impact(self, incident: Incident) -> Impact:
        if incident.nature is Nature.START_UP:
            return Impact()
        return incident.impact if incident in self.brief.incidents else incident.quick_impact

    def moment(self, told: Incident | Finding) -> float:
        """When the map shows it best."""
        if isinstance(told, Finding):
            return self.end if told.ongoing else (told.first_seen + told.last_seen) / 2
        return worst_moment(told, self.impact(told), self.end)

    @cached_property
    def moments(self) -> list[int]:
        """The ticks that a reader is likeliest to look at, the likeliest first."""
        moments = [self.worst, *([] if self.before is None else [self.before]), self.ticks.last]
        for incident in (*self.brief.incidents, *self.ranked[:_INCIDENTS_IN_FULL]):
            settled = incident.start + (incident.timing.settle or 0)
            moments += map(self.ticks.of, (incident.end, settled, incident.start - _JUST_BEFORE))
        return moments

    @cached_property
    def rewinds(self) -> list[Rewind]:
        return [rewind(it.particulars, self.ticks, it.routers, self.moments, it.share) for it in self.domains]

    def _concerned(self, domain: str) -> list[int]:
        lead = [self.brief.lead] if self.brief.lead else []
        stacked = (it for incident in self.brief.incidents for it in incident.stacked)
        told: list[Incident | Finding] = [*lead, *self.brief.incidents, *stacked, *self.brief.faults]
        return list(dict.fromkeys(router for it in told if it.domain == domain for router in it.routers))


def _shown(findings: Sequence[Finding], told: Brief) -> list[Finding]:
    """In reading order. An effect is shown only under its cause."""
    kept: dict[Finding, None] = {}
    needed, counts = set(told.causes), Counter[object]()
    for finding in findings:
        if finding.caused_by and finding.root not in kept:
            continue
        kind = finding.root if finding.caused_by else finding.code
        counts[kind] += 1
        has_room = len(kept) < _FINDINGS_IN_FULL or finding.root in needed or counts[kind] == 1
        if (counts[kind] <= _OF_ONE_CODE and has_room) or (finding in needed and counts[kind] <= _FINDINGS_IN_FULL):
            kept[finding] = None
    return list(kept)


def _record(link: Link, start: float, end: float) -> LinkRecord:
    failures, broken_for, was_working = 0, 0.0, False
    for state, (since, until) in zip(link.track.values, pairwise([*link.track.times, FOREVER]), strict=True):
        if state and state.condition.is_broken and since <= end and until > start:
            failures += was_working
            broken_for += min(until, end) - max(since, start)
        was_working = state is not None and state.condition.is_working
    return LinkRecord(link, failures, broken_for)
