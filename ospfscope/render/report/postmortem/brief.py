"""What the first screen of a report tells, out of all that was found."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from ospfscope.model.findings import Finding, Layer, Severity
from ospfscope.model.incidents import Impact, Incident, IncidentKind, Nature
from ospfscope.tuples import NamedTuple

_TOLD = 3


class FinalState(Enum):
    BROKEN = "broken"  # when the capture ended
    RECOVERED = "recovered"
    CHANGED = "changed"  # and nothing failed
    HEALTHY = "healthy"


class Brief(NamedTuple):
    outcome: FinalState
    lead: Incident | Finding | None  # the gravest thing
    incidents: list[Incident]  # in time order
    faults: list[Finding]  # causes that belong to no incident, such as a link that never worked
    effects: dict[Finding, list[Finding]]  # of each cause
    more_incidents: list[Incident]
    more_faults: list[Finding]
    blind_spots: list[Finding]  # what is wrong with the capture itself

    @property
    def causes(self) -> list[Finding]:
        """Of all that is told; those that still hold come first."""
        roots = [it.root for incident in self.incidents for it in incident.findings if it.severity > Severity.INFO]
        return sorted(dict.fromkeys([*roots, *self.faults]), key=lambda it: not it.ongoing)


def is_failure(incident: Incident) -> bool:
    return incident.nature is Nature.OUTAGE or any(it.severity > Severity.INFO for it in incident.findings)


def brief(findings: Sequence[Finding], ranked: Sequence[Incident]) -> Brief:
    """`ranked` has the gravest first."""
    causes = [it for it in findings if not it.caused_by and it.severity > Severity.INFO]
    effects: dict[Finding, list[Finding]] = {cause: [] for cause in causes}
    for finding in findings:
        if finding.caused_by:
            effects.setdefault(finding.root, []).append(finding)
    notable = [it for it in ranked if it.nature is not Nature.START_UP]
    outages = list(filter(is_failure, notable))
    explained = {finding.root for incident in outages for finding in incident.findings}
    blind_spots = [it for it in causes if it.rule.layer is Layer.CAPTURE]
    faults = [it for it in causes if it not in explained and it.rule.layer is not Layer.CAPTURE]
    told = outages or ([] if faults else notable)
    told = told[: _TOLD if len(told) + len(faults) <= _TOLD else 1]  # of a crowd, the gravest and a tally say more
    lead: Incident | Finding | None = told[0] if told else faults[0] if faults else None
    if faults and outages and faults[0].severity is Severity.ERROR and not outages[0].quick_impact.cut_traffic_off:
        lead = faults[0]
    if outages or faults:
        still = any(it.ongoing for it in outages) or any(it.ongoing for it in causes if it not in blind_spots)
        outcome = FinalState.BROKEN if still else FinalState.RECOVERED
    else:
        outcome = FinalState.CHANGED if notable else FinalState.HEALTHY
    more = [it for it in notable if it not in told]
    told.sort(key=lambda incident: incident.start)
    room = _TOLD - len(told)
    return Brief(outcome, lead, told, faults[:room], effects, more, faults[room:], blind_spots)


def harmful_spells(impact: Impact) -> list[tuple[float, float | None]]:
    """When routers were cut off or lacked routes."""
    cuts = [(it.start, None if it.ongoing else it.end) for it in impact.cuts]
    return cuts + [(it.start, it.end) for it in impact.losses if not it.link_only]


def worst_moment(lead: Incident, impact: Impact, end: float) -> float:
    """When the map shows most of what went wrong."""
    if spells := harmful_spells(impact):
        start, over = max(spells, key=lambda spell: (end if spell[1] is None else spell[1]) - spell[0])
        return end if over is None else (start + over) / 2
    if lead.recovered is None:
        return min(end, lead.end)
    noticed = lead.down_since
    return (noticed + min(lead.recovered, noticed + (lead.recovered - noticed) / (2 * lead.cycles - 1))) / 2


def already_down(incident: Incident, impact: Impact, others: Sequence[Incident]) -> list[Incident]:
    """Earlier failures, not yet repaired, of links that would have reached the routers that it cut off."""
    return [
        other
        for other in others
        if other.kind is IncidentKind.LINK_FAILURE and other.domain == incident.domain and other.start < incident.start
        if any(
            len(set(other.routers) - set(cut.routers)) == 1 < len(other.routers)
            and (other.ongoing or cut.start < (other.recovered or other.end))
            for cut in impact.cuts
        )
    ]
