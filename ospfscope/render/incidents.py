"""Incidents as text and as JSON."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ospfscope.model.addresses import Prefix
from ospfscope.model.incidents import Impact, Incident, IncidentKind, Nature, Timing, gravest
from ospfscope.model.routers import router_text
from ospfscope.model.words import duration, joined

from .json_values import area_json, router_ids
from .style import Style, iso
from .terminal import labelled, paint, paragraph

_LISTED = 5
_GRAVEST_LISTED = 3  # when there are more
_SENTENCES = 2  # of the gravest one's impact, in brief; the others get one
_LOSSES_SHOWN = 8
_NAMED = 6
_PREFIXES_IN_JSON = 100
_LOOKS = {Nature.OUTAGE: "yellow", Nature.CHANGE: "cyan", Nature.MAINTENANCE: "cyan", Nature.START_UP: "dim"}
_STILL = {
    IncidentKind.DRAIN: "still drained",
    IncidentKind.ROUTE_WITHDRAWAL: "still withdrawn",
    IncidentKind.ROUTE_SURGE: "still announced",
    IncidentKind.GRACEFUL_RESTART: "not finished",
    IncidentKind.DUPLICATE_ID: "still going on",
}


def began(incident: Incident) -> float:
    """A change is dated by when it was made. A failure is dated by when the routers noticed, which is what they log."""
    return incident.start if incident.kind is IncidentKind.BAD_CHANGE else incident.down_since


def outcome_text(incident: Incident, style: Style) -> str:
    """As "back at 02:17:12, after 3 min 5 s"; empty for a change that has no end."""
    if incident.ongoing:
        return f"{_STILL.get(incident.kind, 'still down')} at the end"
    if incident.recovered is None:
        return ""
    word = "back" if incident.nature is Nature.OUTAGE else "over"
    if not style.dated:
        return f"{word} later"
    if incident.cycles > 1:
        return f"{word} for the last time at {style.clock(incident.recovered)}"
    text = f"{word} at {style.clock(incident.recovered)}, after {duration(incident.recovered - incident.down_since)}"
    return f"{text} ({silence})" if (silence := silence_text(incident)) else text


def silence_text(incident: Incident) -> str:
    """When a router was back, counted as its finding does: from before it was dropped. Else empty."""
    silent = incident.outage.fell_silent if incident.outage else None
    if silent is None or incident.recovered is None:
        return ""
    return f"{duration(incident.recovered - silent)} after it fell silent"


def timing_text(incident: Incident) -> str:
    detect, originate, flood, settle, _ = incident.timing
    parts = (
        ("it went unnoticed for {}", detect),
        ("announced {} later", originate),
        ("flooded over the captured links in {}", flood),
        ("last effect {} after the start", settle),
    )
    shown = ((text, seconds) for text, seconds in parts if seconds is not None)
    return "; ".join(text.format(duration(seconds) if seconds >= 0.001 else "under 1 ms") for text, seconds in shown)


def incidents_text(incidents: Sequence[Incident], style: Style, width: int, everything: bool) -> Iterator[str]:
    """For `analyze`, without start-ups."""
    others = [it for it in incidents if it.nature is not Nature.START_UP]
    shown = others
    if not everything and len(others) > _LISTED:
        shown = sorted(gravest(others, _GRAVEST_LISTED), key=lambda incident: incident.start)
    if others:
        yield paint("Incidents", "bold")
    worst = gravest(shown, 1)
    for incident in shown:
        yield from _in_brief(incident, style, width, None if everything else _SENTENCES if incident in worst else 1)
    if len(shown) < len(others):
        kinds = Counter(it.kind.value for it in others if it not in shown)
        harmful = sum(it.quick_impact.cut_traffic_off for it in others if it not in shown)
        tally = joined(f"{count:,} {kind}" for kind, count in kinds.most_common())
        harm = f"{harmful:,} of which cut routers or prefixes off" if harmful else "none of which cut a router off"
        yield from paragraph(f"... and {len(others) - len(shown):,} more ({tally}), {harm}", width, "  ")
    if others:
        from .suggestions import suggestion

        yield from (*suggestion(style, width, "More", "timeline", "--incident", worst[0].id), "")


def start_up_text(incidents: Sequence[Incident], style: Style, width: int) -> list[str]:
    """Routers coming up are no incident to a reader, so they get one quiet line."""
    starts = [it for it in incidents if it.nature is Nature.START_UP]
    told = [f"{style.prose(it.trigger)} at {style.clock(it.start)}" for it in starts[:2]]
    more = f"; and {len(starts) - 2:,} more" if len(starts) > 2 else ""
    return labelled("Start-up", "; ".join(told) + more, width, "")


def _headline(incident: Incident, style: Style, width: int, indent: str, tail: str = "") -> Iterator[str]:
    clock = f"{style.clock(began(incident))}  " if style.dated else ""
    lead = f"{indent}{incident.id}  {clock}{paint(incident.kind.value, _LOOKS[incident.nature])}  "
    yield from paragraph(style.prose(incident.trigger) + tail, width, lead, indent + " " * (len(incident.id) + 2))


def _in_brief(incident: Incident, style: Style, width: int, most: int | None) -> Iterator[str]:
    outcome = outcome_text(incident, style)
    later = f" at {style.clock(incident.down_since)}" if style.dated and began(incident) < incident.down_since else ""
    yield from _headline(
        incident, style, width, "  ", f"; down{later}, {outcome}" if later else outcome and f"; {outcome}"
    )
    sentences = incident.quick_impact.sentences[:most]
    yield from paragraph(style.prose(" ".join(sentences)), width, " " * (len(incident.id) + 4))


def incident_text(incident: Incident, style: Style, width: int) -> Iterator[str]:
    yield from _headline(incident, style, width, "")
    outcome, impact = outcome_text(incident, style), incident.impact
    down = "down " if began(incident) < incident.down_since else ""
    findings: dict[str, list[str]] = {}
    for finding in incident.findings:
        findings.setdefault(finding.code, []).append(finding.id)
    rows = [
        (
            "When",
            "; ".join(
                filter(None, [f"{down}from {style.date_and_time(incident.down_since)}" if style.dated else "", outcome])
            ),
        ),
        ("How", " ".join(incident.detail)),
        ("Timing", timing_text(incident)),
        *(("" if number else "Impact", sentence) for number, sentence in enumerate(impact.sentences)),
        ("Findings", "; ".join(f"{code} ({joined(ids)})" for code, ids in findings.items())),
        ("Limits", " ".join([*impact.bounds, *incident.unseen])),
    ]
    for label, text in rows:
        yield from paragraph(style.prose(text), width, f"  {label:<10}")
    alike: dict[tuple[str, tuple[Prefix, ...]], list[int]] = {}  # the routers, by when and what they lost
    for loss in impact.losses:
        until = "the end" if loss.end is None else style.clock(loss.end)
        alike.setdefault((f"{style.clock(loss.start)} to {until}", tuple(loss.prefixes)), []).extend(loss.routers)
    for number, ((span, prefixes), routers) in enumerate(list(alike.items())[:_LOSSES_SHOWN]):
        text = f"{span}, {joined(map(style.short, sorted(routers)), _NAMED)}: {joined(prefixes, _NAMED)}"
        yield from paragraph(text, width, f"  {'' if number else 'No route':<10}", " " * 14)
    if len(alike) > _LOSSES_SHOWN:
        yield f"{'':<12}... and {len(alike) - _LOSSES_SHOWN:,} more; --format json has them all"


def incident_json(incident: Incident, thorough: bool = False) -> dict[str, object]:
    """Unless `thorough`, it has the quick impact, and long lists of prefixes are cut short."""
    return {
        "id": incident.id,
        "kind": incident.kind.value,
        "nature": incident.nature.value,
        "trigger": incident.trigger,
        "detail": incident.detail,
        "protocol": incident.protocol,
        "domain": incident.domain,
        "domains": [it.domain for it in (incident, *incident.stacked)],
        "routers": router_ids(incident.routers),
        "link": incident.link,
        "area": area_json(incident.area),
        "start": iso(incident.start),
        "down_since": iso(incident.down_since),
        "end": iso(incident.end),
        "recovered": _time(incident.recovered),
        "ongoing": incident.ongoing,
        "cycles": incident.cycles,
        "timing": {name: it and round(it, 6) for name, it in zip(Timing._fields, incident.timing, strict=True)},
        "events": len(incident.events),
        "findings": [finding.id for finding in incident.findings],
        "unseen": incident.unseen,
        "impact": _impact_json(*((incident.impact, None) if thorough else (incident.quick_impact, _PREFIXES_IN_JSON))),
    }


def _time(time: float | None) -> str | None:
    return None if time is None else iso(time)


def _impact_json(impact: Impact, most: int | None) -> dict[str, object]:
    def listed(prefixes: Sequence[Prefix]) -> dict[str, object]:
        return {"prefixes": list(map(str, prefixes[:most])), "prefix_count": len(prefixes)}

    return {
        "sentences": impact.sentences,
        "certain": impact.certain,
        "bounds": impact.bounds,
        "cut_off": [
            {"routers": router_ids(it.routers), "start": iso(it.start), "end": None if it.ongoing else iso(it.end)}
            for it in impact.cuts
        ],
        "losses": [
            {
                "routers": router_ids(routers),
                "start": iso(start),
                "end": _time(end),
                "link_only": link_only,
                **listed(prefixes),
            }
            for routers, prefixes, start, end, link_only in impact.losses
        ],
        "gains": [{"routers": router_ids(routers), **listed(prefixes)} for routers, prefixes in impact.gains],
        "moves": [
            {
                "router": router_text(router),
                "kind": kind.value,
                "time": iso(time),
                "before": router_ids(old),
                "after": router_ids(new),
                **listed(prefixes),
            }
            for router, kind, prefixes, old, new, time in impact.moves
        ],
        "loops": [
            {"routers": router_ids(it.routers), "time": iso(it.time), **listed(it.prefixes)} for it in impact.loops
        ],
    }
