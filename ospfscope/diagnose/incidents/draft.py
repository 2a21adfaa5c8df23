"""An incident while it is being put together."""

from __future__ import annotations

from collections.abc import Container, Iterable
from functools import cached_property

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.events import Event, EventKind
from ospfscope.model.incidents import Incident
from ospfscope.model.timing import FOREVER

from .tables import Stage, stages_of

_NO_ROUTE_CHANGE = {
    EventKind.NEIGHBOR_STATE,
    EventKind.PARAMETER,
    EventKind.GRACEFUL_RESTART,
    EventKind.RESTART,
    EventKind.OTHER,
}


class IncidentDraft:
    absent: frozenset[int] = frozenset()  # routers that were down or restarting: their tables mean nothing

    def __init__(self, incident: Incident, marks: list[float]) -> None:
        self.incident = incident
        self.marks = marks  # when something failed, was noticed, or was repaired: what follows is its effect
        self.losses = incident.outage.losses if incident.outage else []
        self.subnets: set[Prefix] = {it for loss in self.losses if loss.link for it in loss.link.subnets}
        self.repair = FOREVER  # when the first repair began
        self.blind = 0.0  # for how long traffic was sent into the failure before a router noticed
        self._involved: set[int] | None = None

    def add(self, event: Event) -> None:
        incident = self.incident
        incident.events.append(event)
        if event.time > incident.end or event.until > incident.end:
            incident.end = max(event.time, event.until)
        if self.losses and event.kind is EventKind.PREFIX_DOWN and event.routers[0] in incident.routers:
            self.subnets.update(event.prefixes)

    def involve(self, routers: Iterable[int]) -> None:
        self._involved = self._involved or set(self.incident.routers)
        if new := tuple(router for router in routers if router not in self._involved):
            self._involved.update(new)
            self.incident.routers += new

    @cached_property
    def stages(self) -> list[Stage]:
        """Ask only when it has all its events."""
        events = filter(may_change_routes, self.incident.events)
        return stages_of((event.time, max(event.time, event.until)) for event in events)


def may_change_routes(event: Event) -> bool:
    return event.kind not in _NO_ROUTE_CHANGE and not event.late


def subnet_of(prefix: Prefix, subnets: Container[Prefix]) -> Prefix | None:
    """Itself, or the one that holds it if it is an address: BIRD announces that of an interface without a carrier."""
    if prefix.length < BITS[prefix.ip_version]:
        return prefix if prefix in subnets else None
    candidates = (Prefix.of(prefix.address, length, prefix.ip_version) for length in range(prefix.length, 0, -1))
    return next((it for it in candidates if it in subnets), None)
