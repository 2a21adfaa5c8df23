"""What lies below the first screen, as plain text for either template."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ospfscope.capture.model import TextLine
from ospfscope.model.events import Event, EventKind
from ospfscope.model.findings import Confidence, Finding, wireshark_filter
from ospfscope.model.incidents import Impact, Incident, Nature
from ospfscope.model.words import duration, joined, sentence
from ospfscope.render.findings import by_file, when
from ospfscope.render.style import Style, clean, unit_of
from ospfscope.tuples import NamedTuple

from .ladders import Ladder, frame_cell
from .phrases import span_text, timings, title
from .postmortem import PostMortem

_EVENTS_SHOWN = 30
_IMPACT_ROWS = 12
_FRAMES_SHOWN, _FILES_SHOWN = 12, 4
_MORE_INCIDENTS = 100


class ReportTable(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    left_out: int = 0
    flagged: frozenset[int] = frozenset()  # rows that show trouble
    keys: Mapping[int, str] = {}  # of the rows that are on the map


def cut(name: str, header: Sequence[str], rows: Sequence[Sequence[object]], most: int) -> ReportTable:
    return ReportTable(name, header, rows[:most], max(0, len(rows) - most))


class IncidentCard(NamedTuple):
    id: str
    nature: str
    title: str
    tick: int
    when: str
    timings: list[tuple[str, str]]
    detail: list[str]
    impact: list[str]
    caveats: list[str]
    findings: list[str]
    tables: list[ReportTable]


def incident_card(incident: Incident, found: PostMortem, style: Style) -> IncidentCard:
    impact = found.impact(incident)
    tables = [*_impact_tables(impact, style), _events_table(incident.events, style)]
    return IncidentCard(
        incident.id,
        incident.nature.value,
        title(incident.trigger, style),
        found.ticks.of(found.moment(incident)),
        sentence(span_text(incident, style)) if found.dated else "",
        [] if incident.nature is Nature.START_UP else timings(incident),
        list(map(style.prose, incident.detail)),
        list(map(style.prose, impact.sentences)),
        list(map(style.prose, (*incident.unseen, *impact.bounds))),
        [finding.id for finding in incident.findings if finding in found.shown],
        [table for table in tables if table.rows],
    )


def _impact_tables(impact: Impact, style: Style) -> Iterator[ReportTable]:
    def names(routers: Sequence[int]) -> str:
        return joined(map(style.short, routers), 12)

    def some(prefixes: Sequence[object]) -> str:
        shown = ", ".join(map(str, prefixes[:12]))
        return shown + (f" and {len(prefixes) - 12:,} more" if len(prefixes) > 12 else "")

    losses = sorted(impact.losses, key=lambda it: (it.link_only, -len(it.routers) * len(it.prefixes)))
    rows = [
        (
            names(it.routers),
            f"{some(it.prefixes)} (the link itself)" if it.link_only else some(it.prefixes),
            style.clock(it.start),
            "to the end" if it.end is None else duration(it.end - it.start),
        )
        for it in losses[:_IMPACT_ROWS]
    ]
    yield ReportTable("Routes lost", ("Routers", "Had no route to", "From", "For"), rows, len(losses) - len(rows))
    moves = sorted(impact.moves, key=lambda it: (it.before == it.after, -len(it.prefixes)))
    moved = [
        (style.short(it.router), some(it.prefixes), it.kind.value.replace("-", " "), names(it.before), names(it.after))
        for it in moves[:_IMPACT_ROWS]
    ]
    yield ReportTable(
        "Paths that changed", ("Router", "Prefixes", "Change", "Was via", "Now via"), moved, len(moves) - len(moved)
    )
    loops = [(names(it.routers), some(it.prefixes), style.clock(it.time)) for it in impact.loops]
    yield cut("Possible brief loops", ("Between", "Prefixes", "At"), loops, _IMPACT_ROWS)


def telling(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if event.kind is not EventKind.NEIGHBOR_STATE]


def _events_table(events: Sequence[Event], style: Style) -> ReportTable:
    told = telling(events)
    shown = told if len(told) <= _EVENTS_SHOWN else [*told[: _EVENTS_SHOWN - 10], *told[-10:]]
    several = len({event.frame.file for event in shown if event.frame}) > 1
    rows = [
        (
            style.clock(it.time, exact=True),
            style.prose(it.text),
            frame_cell(it.frame, several),
        )
        for it in shown
    ]
    return ReportTable("Events", ("Time", "What happened", "Frame"), rows, len(told) - len(shown))


def other_incidents(found: PostMortem, style: Style) -> ReportTable:
    rest = found.ranked[len(found.detailed) :]
    listed = sorted(rest[:_MORE_INCIDENTS], key=lambda incident: incident.start)
    rows = [(it.id, it.nature.value, style.prose(it.trigger), span_text(it, style)) for it in listed]
    return ReportTable("Other incidents", ("ID", "Kind", "What happened", "When"), rows, len(rest) - len(rows))


class FindingCard(NamedTuple):
    id: str
    code: str
    severity: str
    title: str
    detail: str
    cause: str  # the ID of the finding that explains it
    facts: list[tuple[str, str]]
    remedies: list[tuple[str, list[str], str]]  # where, what to type, and what that interrupts
    evidence: list[tuple[str, str]]  # the frames in words, and a Wireshark filter
    tick: int
    ladder: Ladder | None


def finding_card(finding: Finding, found: PostMortem, style: Style) -> FindingCard:
    unsure = "" if finding.confidence is Confidence.CERTAIN else f"{finding.confidence.value}, not proved"
    facts = [
        ("Effect", style.prose(sentence(finding.effect))),
        ("When", sentence(when(finding, style)) if found.dated else ""),
        ("Routers", joined(map(style.router, finding.routers), 8)),
        ("Fix", style.prose(sentence(finding.fix))),
        ("Certainty", sentence(unsure)),
        ("Check next", style.prose(sentence(finding.next_step))),
        ("Reference", finding.rule.reference),
    ]
    evidence = []
    for name, frames in list(by_file(finding.evidence).items())[:_FILES_SHOWN]:
        shown = sorted(frames[:_FRAMES_SHOWN])
        numbers = joined([*(it.number for it in shown), *(["more"] if frames[_FRAMES_SHOWN:] else [])], _FRAMES_SHOWN)
        unit = unit_of(shown[0]) + ("s" if frames[1:] else "")
        in_wireshark = "" if isinstance(shown[0], TextLine) else wireshark_filter(shown)
        evidence.append((f"{clean(name)}, {unit} {numbers}", in_wireshark))
    return FindingCard(
        finding.id,
        finding.code,
        str(finding.severity),
        title(finding.summary, style),
        style.prose(finding.detail),
        finding.caused_by.id if finding.caused_by else "",
        [fact for fact in facts if fact[1]],
        [
            (
                f"On {style.short(router)}, for {form.vendor.label}",
                list(map(clean, form.brief.split("; "))),
                style.prose(interrupts),
            )
            for router, form, interrupts in found.results.remedies(finding)
        ],
        evidence,
        found.ticks.of(found.moment(finding)),
        found.ladders.get(finding),
    )
