"""Picks the events, findings and incidents that a reader asked for."""

from __future__ import annotations

from copy import copy

from ospfscope.model.addresses import Prefix
from ospfscope.model.events import Event, EventKind
from ospfscope.model.findings import Finding, Layer
from ospfscope.model.incidents import Incident
from ospfscope.model.timing import FOREVER, Span
from ospfscope.tuples import NamedTuple

MINOR = frozenset({EventKind.NEIGHBOR_STATE, EventKind.LEARNED})  # steps on the way, and what is no change


class Selection(NamedTuple):
    routers: frozenset[int] = frozenset()  # any of them
    area: int | None = None
    prefix: Prefix | None = None  # it, any part of it, or anything but a default route that holds it
    start: float = -FOREVER
    end: float = FOREVER

    def holds(self, event: Event) -> bool:
        return (
            self.start <= max(event.time, event.until)
            and event.time <= self.end
            and (not self.routers or not self.routers.isdisjoint(event.routers))
            and self.area in (None, event.area)
            and (self.prefix is None or _concerns(event, self.prefix))
        )


def _concerns(event: Event, wanted: Prefix) -> bool:
    if not wanted.length:
        return wanted in event.prefixes
    overlaps = (wanted.covers(it) or (it.length and it.covers(wanted)) for it in event.prefixes)
    return event.link == str(wanted) or any(overlaps)


def findings_within(findings: list[Finding], window: Span) -> list[Finding]:
    """With their causes, however early. What is wrong with the input itself concerns every window."""
    start, end = window
    kept: set[Finding] = set()
    for finding in findings:
        overlaps = finding.first_seen <= end and (finding.ongoing or start <= finding.last_seen)
        cause = finding if overlaps or finding.rule.layer is Layer.CAPTURE else None
        while cause and cause not in kept:
            kept.add(cause)
            cause = cause.caused_by
    return [finding for finding in findings if finding in kept]


def incidents_within(incidents: list[Incident], findings: list[Finding], window: Span) -> list[Incident]:
    """Each keeps only those of its findings that are among `findings`."""
    (start, end), shown = window, set(findings)
    kept = [copy(it) for it in incidents if it.start <= end and (it.ongoing or start <= max(it.end, it.recovered or 0))]
    for incident in kept:
        incident.findings = [finding for finding in incident.findings if finding in shown]
    return kept
