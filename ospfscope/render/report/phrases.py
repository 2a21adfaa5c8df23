"""Pieces of sentences about incidents and findings."""

from __future__ import annotations

from collections.abc import Sequence

from ospfscope.model.findings import Finding
from ospfscope.model.incidents import Incident, IncidentKind, Timing
from ospfscope.model.routers import mention, mentions
from ospfscope.model.words import counted, duration, joined, sentence, some_routers
from ospfscope.render.incidents import began, silence_text
from ospfscope.render.style import Style

ROUTER_STATES = {
    IncidentKind.ROUTER_FAILURE: "was down",
    IncidentKind.ROUTER_RESTART: "was restarting",
    IncidentKind.GRACEFUL_RESTART: "was restarting",
    IncidentKind.DRAIN: "was drained",
}
_LINK_STATES = {
    IncidentKind.LINK_FAILURE: "was down",
    IncidentKind.BAD_CHANGE: "was misconfigured",
    IncidentKind.LINK_FLAPPING: "was flapping",
}
_KINDS = {IncidentKind.BAD_CHANGE: "change", IncidentKind.DUPLICATE_ID: "clash of IDs"}
_NAMED = 3
_TIMINGS = dict(zip(Timing._fields, ("To detect", "To announce", "To flood", "To settle", "To recover"), strict=True))


def title(text: str, style: Style) -> str:
    return style.prose(sentence(text).removesuffix("."))


def span_text(incident: Incident, style: Style) -> str:
    start, end = style.clock(began(incident)), incident.recovered or incident.end
    if incident.ongoing:
        return f"from {start} to the end of the capture"
    if end - began(incident) < 1:
        return f"at {start}"
    text = f"from {start} to {style.clock(end)} ({duration(end - began(incident))})"
    return f"{text}, and back {silence}" if (silence := silence_text(incident)) else text


def timings(incident: Incident) -> list[tuple[str, str]]:
    known = ((name, seconds) for name, seconds in incident.timing._asdict().items() if seconds is not None)
    return [(_TIMINGS[name], duration(seconds) if seconds >= 0.001 else "under 1 ms") for name, seconds in known]


def kind_of(incident: Incident) -> str:
    return _KINDS.get(incident.kind, incident.kind.value.replace("-", " "))


def cut_off(routers: Sequence[int]) -> str:
    who = joined(mentions(routers)) if len(routers) <= _NAMED else counted(len(routers), "router")
    return f"{who} {'was' if len(routers) == 1 else 'were'} cut off"


def link_of(incident: Incident) -> str:
    return f"the link between {joined(mentions(incident.routers))}"


def subject_of(incident: Incident) -> str:
    """What goes before its span."""
    if incident.kind in _LINK_STATES and len(incident.routers) == 2:
        return f"{link_of(incident)} {_LINK_STATES[incident.kind]}"
    if incident.kind in ROUTER_STATES and incident.routers:
        return f"{mention(incident.routers[0])} {ROUTER_STATES[incident.kind]}"
    lasted = incident.ongoing or (incident.recovered or incident.end) - incident.start >= 1
    return f"the {kind_of(incident)} {'lasted' if lasted else 'came'}"


def effect_of(fault: Finding) -> str:
    """An effect is written to follow its finding's routers, which are not otherwise beside it here."""
    return f"{some_routers(fault.routers)}: {fault.effect}" if fault.routers and fault.effect else fault.effect
