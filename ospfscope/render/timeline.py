"""The output of `timeline`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ospfscope.diagnose.incidents.selection import MINOR
from ospfscope.model.events import Event, EventKind
from ospfscope.model.incidents import Incident, IncidentKind
from ospfscope.model.words import counted

from .incidents import incident_json, incident_text
from .json_values import area_json, evidence_json, router_ids
from .style import Style, iso, unit_of
from .suggestions import suggestion
from .terminal import columns_of, paint, paragraph

_STARTS_WITH_COMMAND = 2
_BAD = {EventKind.LINK_DOWN, EventKind.NEIGHBOR_DOWN, EventKind.RESTART}


class Timeline:
    def __init__(
        self,
        events: Sequence[Event],
        hidden: int,
        incidents: Sequence[Incident],
        focus: Incident | None,
        is_narrowed: bool,
    ) -> None:
        """`hidden` counts the minor events that were left out, and `focus` is the incident that was asked for."""
        self.events = events
        self.hidden = hidden
        self.focus = focus
        self.is_narrowed = is_narrowed
        self._owners = {id(event): incident for incident in incidents for event in incident.events}

    def incident_of(self, event: Event) -> Incident | None:
        return self._owners.get(id(event))


def timeline_text(timeline: Timeline, style: Style, width: int, fold_starts: bool) -> Iterator[str]:
    """With `fold_starts`, routers coming up take one line, and not a screenful ahead of the outage."""
    events = timeline.events
    if timeline.focus:
        yield from (*incident_text(timeline.focus, style, width), "")
    if not events:
        yield "No event matches." if timeline.is_narrowed else "The input shows no change."
    else:
        since = f" from {style.date_and_time(events[0].time)}" if style.dated else ", timed from the first output"
        yield paint(counted(len(events), "event") + since, "bold")
        yield from _events_text(timeline, style, width, fold_starts)
    if timeline.hidden:
        yield paint(
            f"--verbose adds {timeline.hidden:,} more: neighbor states, and LSAs seen for the first time.", "dim"
        )


def _events_text(timeline: Timeline, style: Style, width: int, fold_starts: bool) -> Iterator[str]:
    events = timeline.events
    id_width = max((len(it.id) for it in map(timeline.incident_of, events) if it), default=0)
    with_domain = len({event.domain for event in events}) > 1
    with_file = len({event.frame.file for event in events if event.frame}) > 1
    introduced = {timeline.focus}
    for event in events:
        incident = timeline.incident_of(event)
        folded = fold_starts and incident is not None and incident.kind is IncidentKind.COLD_START
        if incident and incident not in introduced:
            introduced.add(incident)
            title = f"{incident.id} {incident.kind.value}: {style.prose(incident.trigger)}"
            yield from ("", *(paint(line, "bold") for line in paragraph(title, width, "", "  ")))
            if folded:
                yield paint(f"  {style.clock(incident.start)} to {style.clock(incident.end)}", "dim")
                if len(introduced) <= _STARTS_WITH_COMMAND:
                    yield from suggestion(style, width, "Events", "timeline", "--incident", incident.id)
        if folded:
            continue
        frame = f"{unit_of(event.frame)} {event.frame.number}" if event.frame else "timer"
        frame = f"{event.frame.file} {frame}" if event.frame and with_file else frame
        text = style.prose(f"{event.domain}: {event.text} [{frame}]" if with_domain else f"{event.text} [{frame}]")
        lead = f"  {style.clock(event.time, exact=True)}  {incident.id if incident else '':<{id_width}}  "
        lines = [lead + text] if len(lead) + columns_of(text) <= width else paragraph(text, width, lead)
        look = "yellow" if event.kind in _BAD else "dim" if event.kind in MINOR else None
        yield from (paint(line, look) if look else line for line in lines)


def timeline_json(timeline: Timeline) -> dict[str, object]:
    focus = timeline.focus
    incidents = [focus] if focus else dict.fromkeys(filter(None, map(timeline.incident_of, timeline.events)))
    return {
        "events": (_event_json(event, timeline.incident_of(event)) for event in timeline.events),
        "left_out": timeline.hidden,
        "incidents": (incident_json(incident, thorough=incident is focus) for incident in incidents),
    }


def _event_json(event: Event, incident: Incident | None) -> dict[str, object]:
    return {
        "time": iso(event.time),
        "kind": event.kind.value,
        "text": event.text,
        "incident": incident and incident.id,
        "domain": event.domain,
        "routers": router_ids(event.routers),
        "area": area_json(event.area),
        "link": event.link,
        "prefixes": list(map(str, event.prefixes)),
        "count": event.folded,
        "late": event.late,
        "evidence": event.frame and evidence_json(event.frame),
    }
