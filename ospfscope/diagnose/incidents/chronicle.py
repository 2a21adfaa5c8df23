"""From routing domains to their events and incidents."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import TYPE_CHECKING

from ospfscope.capture.records import make_tuple
from ospfscope.model.domain import Domain
from ospfscope.model.events import Event, EventKind
from ospfscope.model.findings import Finding
from ospfscope.model.incidents import Impact, Incident
from ospfscope.model.routers import mention
from ospfscope.model.timing import BY_TIME

from .blame import attach_findings, merge_bad_changes
from .draft import IncidentDraft
from .failures import failure
from .grouping import group
from .telling import tell

if TYPE_CHECKING:
    from .impact import Assessor


def events_of(domain: Domain) -> list[Event]:
    """In time order."""
    found, name = sorted([*_restarts(domain), *domain.events], key=BY_TIME), (domain.name,)
    return [event if event.domain else make_tuple(Event, event[:-1] + name) for event in found]


def incidents_of(domain: Domain, events: list[Event], findings: list[Finding]) -> list[Incident]:
    """In time order, and without their IDs. Their impact is worked out when it is asked for."""
    drafts = group(domain, [failure(domain, outage) for outage in domain.outages], events)
    drafts = merge_bad_changes(drafts, domain)
    attach_findings(drafts, [finding for finding in findings if finding.domain == domain.name], domain.timers)

    @cache
    def assessor() -> Assessor:
        from .impact import Assessor

        return Assessor(domain, drafts)

    def assess(draft: IncidentDraft, thorough: bool) -> Impact:
        return assessor().assess(draft, thorough)

    for draft in drafts:
        tell(draft, domain)
        draft.incident.domain, draft.incident.protocol = domain.name, domain.terms.key
        draft.incident.assess = partial(assess, draft)
    return [draft.incident for draft in drafts]


def _restarts(domain: Domain) -> Iterator[Event]:
    for restart in domain.restarts:
        sign, restarted = restart.signs[0], "restarted" if restart.proven else "probably restarted"
        text = f"{mention(restart.router)} had {restarted}: {sign.text}"
        yield Event(sign.time, EventKind.RESTART, text, (restart.router,), None, sign.frame)
