"""The links and routers behind many failures, the most troublesome first."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ospfscope.model.incidents import Incident
from ospfscope.model.outages import OutageKind
from ospfscope.model.topology import Lan, Link
from ospfscope.tuples import NamedTuple

_FEWEST_FAILURES = 4  # fewer are each told on the first screen


@dataclass
class Culprit:
    domain: str
    subject: int | Link | Lan
    gravest: Incident
    failures: int = 0  # its own
    down_for: float = 0  # seconds
    cuts: int = 0  # how often its failure cut routers off
    link_failures: int = 0  # of a router's links


class Culprits(NamedTuple):
    links: list[Culprit]
    routers: list[Culprit]


def culprits(ranked: Sequence[Incident], end: float) -> Culprits:
    """`ranked` has the gravest first."""
    failures = [(incident, incident.outage) for incident in ranked if incident.outage]
    found: dict[tuple[str, int | Link | Lan], Culprit] = {}

    def culprit(incident: Incident, subject: int | Link | Lan) -> Culprit:
        return found.setdefault((incident.domain, subject), Culprit(incident.domain, subject, incident))

    for incident, outage in failures if len(failures) >= _FEWEST_FAILURES else ():
        if outage.kind is OutageKind.LINK:
            for router in outage.routers:
                culprit(incident, router).link_failures += len(outage.cycles)
        subject = outage.routers[0] if outage.kind is not OutageKind.LINK else outage.link and outage.link.medium
        if subject is not None:
            own = culprit(incident, subject)
            own.failures += len(outage.cycles)
            own.down_for += sum(min(cycle.until, end) - cycle.noticed for cycle in outage.cycles)
            own.cuts += sum(cut.certain for cut in outage.cuts)
    worst = sorted(found.values(), key=lambda it: (-it.cuts, -it.failures, -it.link_failures, -it.down_for))
    links = [it for it in worst if not isinstance(it.subject, int)]
    # A router with one failed link is no more than that link's end.
    return Culprits(
        links, [it for it in worst if isinstance(it.subject, int) and (it.failures or it.link_failures > 1)]
    )
