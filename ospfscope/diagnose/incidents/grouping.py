"""Gives each event to the incident that explains it, and starts an incident for a change that none explains."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections import defaultdict
from itertools import repeat
from operator import itemgetter

from ospfscope.model.addresses import Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.events import Event, EventKind
from ospfscope.model.incidents import Incident, IncidentKind, Nature
from ospfscope.model.timing import FOREVER

from .draft import IncidentDraft, subnet_of
from .kinds import (
    AFTER_AN_ELECTION,
    AHEAD,
    ANNOUNCEMENTS,
    EXTERNALS,
    OF_A_LINK,
    OF_A_ROUTER_LSA,
    OF_A_SUBNET,
    OF_ROUTES,
    ROUTES,
    SUMMARIES,
    UPS,
    WITHDRAWALS,
)
from .preludes import with_preludes

_TRANSLATOR_STABILITY = 40  # RFC 3101 3.3
_CANDIDATES = 8  # the latest incidents that an event is tried against, so that a storm takes linear time
_STIRRING = {*UPS, *OF_A_SUBNET, EventKind.SUMMARY_UP}
_FIRST = itemgetter(0)
_Open = tuple[float, float, IncidentDraft]  # from when until when a failure takes events


def group(domain: Domain, failures: list[IncidentDraft], events: list[Event]) -> list[IncidentDraft]:
    """`failures` and `events` are in time order, and so is the result."""
    grouper = _Grouper(domain, failures)
    for event in events:
        if draft := grouper.draft_for(event):
            draft.add(event)
    kept = (
        draft
        for draft in grouper.drafts
        if draft.incident.nature is not Nature.START_UP or any(it.kind in UPS for it in draft.incident.events)
    )
    ordered = sorted(kept, key=lambda draft: draft.incident.start)
    return with_preludes(ordered, domain.timers.dead_interval + domain.thresholds.settle_seconds)


class _Grouper:
    def __init__(self, domain: Domain, failures: list[IncidentDraft]) -> None:
        self.drafts = list(failures)
        self._domain = domain
        thresholds = domain.thresholds
        self._settle = thresholds.settle_seconds
        self._repeat = thresholds.flap_window_seconds
        self._wait = domain.timers.dead_interval + self._settle  # a LAN elects only after its Wait timer
        self._failures: defaultdict[int, list[_Open]] = defaultdict(list)  # by the routers that lost a neighbor
        self._losers: dict[IncidentDraft, set[int]] = {}
        for draft in failures:
            self._losers[draft] = {end for loss in draft.losses for end in loss.pair}
            span = draft.incident.start, (draft.incident.recovered or FOREVER) + self._settle, draft
            for router in self._losers[draft]:
                self._failures[router].append(span)
        self._coming = [(mark - AHEAD, draft) for draft in failures for mark in draft.marks]
        self._coming.sort(key=_FIRST)
        self._coming.reverse()
        self._recent: dict[IncidentDraft, float] = {}  # when each last did something that has effects; the latest last
        self._latest: dict[
            tuple[IncidentKind, int | str | None], IncidentDraft
        ] = {}  # of each kind, for a router or a link
        self._by_prefix: dict[Prefix, IncidentDraft] = {}
        self._links_on = {subnet: link for link in domain.wiring.links for subnet in link.subnets}
        self._has_nssa = "NSSA" in domain.wiring.area_kinds.values()
        self._surge = thresholds.surge_routes
        self._first_adjacency = min(
            (link.watched[0][0] for link in domain.wiring.links if link.watched), default=FOREVER
        )

    def draft_for(self, event: Event) -> IncidentDraft | None:
        while self._coming and self._coming[-1][0] <= event.time:
            time, failure = self._coming.pop()
            self._stir(failure, max(time + AHEAD, failure.incident.start + failure.blind))
        if event.incidental and event.kind is not EventKind.LEARNED:
            return self._failure(event) or self._effect(event)
        return self._failure(event) or self._deliberate(event) or self._effect(event) or self._beginning(event)

    def _stir(self, draft: IncidentDraft, time: float) -> IncidentDraft:
        self._recent.pop(draft, None)
        self._recent[draft] = time
        if len(self._recent) > _CANDIDATES:
            del self._recent[next(iter(self._recent))]
        return draft

    def _failure(self, event: Event) -> IncidentDraft | None:
        """The failure of the very link or router that the event is about."""
        time, kind, found, latest = event.time, event.kind, None, -FOREVER
        for router in event.routers[:2] if kind is not EventKind.LEARNED else ():
            spans = self._failures.get(router, ())
            known = bisect_right(spans, time + AHEAD, key=_FIRST)
            for start, end, draft in spans[known - _CANDIDATES if known > _CANDIDATES else 0 : known]:
                if time <= end and start > latest and self._is_about(event, draft):
                    found, latest = draft, start
        return self._stir(found, time) if found and kind in _STIRRING else found

    @staticmethod
    def _is_about(event: Event, draft: IncidentDraft) -> bool:
        incident, kind = draft.incident, event.kind
        if draft.absent and (kind not in OF_A_SUBNET or event.routers[0] in draft.absent):
            return incident.routers[0] in (event.routers if kind in OF_A_LINK else event.routers[:1])
        if kind in OF_A_SUBNET:  # the carrier comes before the neighbor
            return bool(event.prefixes) and all(map(subnet_of, event.prefixes, repeat(draft.subnets)))
        if kind not in OF_A_LINK:  # but for an ABR's word of the link's subnet
            is_word = kind is EventKind.SUMMARY_UP and event.folded <= _CANDIDATES
            return is_word and not draft.subnets.isdisjoint(event.prefixes)
        if not set(incident.routers).issuperset(event.routers):
            return False
        if len(event.routers) == 1 or (event.link and event.prefixes):
            return event.link == incident.link or (len(event.routers) > 1 and event.time in draft.marks)
        return event.area == incident.area

    def _deliberate(self, event: Event) -> IncidentDraft | None:
        """What only a person or a fault of the router itself does, whatever else is going on."""
        kind, router = event.kind, event.routers[0]
        fighting = self._domain.id_conflicts.get(router, FOREVER)
        if kind in (EventKind.COST, EventKind.LINK_DOWN):  # the first blows, before it showed that they repeat
            fighting -= self._wait
        if event.time >= fighting and kind in OF_A_ROUTER_LSA:
            return self._continued(event, IncidentKind.DUPLICATE_ID, Nature.OUTAGE, FOREVER)
        if kind is EventKind.GRACEFUL_RESTART:
            return self._continued(event, IncidentKind.GRACEFUL_RESTART, Nature.MAINTENANCE, self._grace(event, router))
        if kind is EventKind.PARAMETER:
            return self._continued(event, IncidentKind.SETTING_CHANGE, Nature.CHANGE, self._wait, event.link)
        if kind is EventKind.DRAIN or (kind is EventKind.UNDRAIN and (IncidentKind.DRAIN, router) in self._latest):
            return self._drain(event)
        if kind is EventKind.COST and (len(event.routers) > 1 or event.link):
            return self._continued(event, IncidentKind.COST_CHANGE, Nature.CHANGE, 1)
        for each in event.routers[:2]:
            restart = self._latest.get((IncidentKind.GRACEFUL_RESTART, each))
            if restart and kind in OF_A_LINK and event.time <= restart.marks[-1] + self._grace(event, each):
                return self._stir(restart, event.time)
        return self._undoing(event) if kind in WITHDRAWALS or kind in ANNOUNCEMENTS else None

    def _drain(self, event: Event) -> IncidentDraft:
        """A router that is drained in several areas is drained once, until the last of them is undone."""
        router = event.routers[0]
        drain = self._latest.get((IncidentKind.DRAIN, router))
        if drain is None or (event.kind is EventKind.DRAIN and drain.incident.recovered is not None):
            return self._begin(event, IncidentKind.DRAIN, Nature.MAINTENANCE, router)
        if event.kind is EventKind.UNDRAIN:
            drain.repair = min(drain.repair, event.time)
            if not self._domain.topology.state(router, event.time).drained_in:
                drain.incident.recovered = event.time
        return self._mark(drain, event)

    def _grace(self, event: Event, router: int) -> float:
        """How long after its last request for help a restart can go on."""
        graces = (it for it in self._domain.graceful_restarts if it.router == router)
        earlier = [it for it in graces if it.start < event.time - self._settle]
        going = any(event.time <= min(it.expires, it.ended or FOREVER) + self._settle for it in earlier)
        return FOREVER if going else self._settle

    def _undoing(self, event: Event) -> IncidentDraft | None:
        """Routes that come back, or go again."""
        if not self._by_prefix:
            return None
        draft = next(filter(None, map(self._by_prefix.get, event.prefixes)), None)
        if draft is None or event.routers[0] not in draft.incident.routers:
            return None
        incident = draft.incident
        undoes = (event.kind in WITHDRAWALS) != (incident.events[0].kind in WITHDRAWALS)
        if incident.recovered is not None and event.time - incident.end > self._repeat:
            return None
        if undoes:
            incident.recovered, draft.repair = event.time, min(draft.repair, event.time)
        elif incident.recovered is not None:
            incident.recovered, incident.cycles = None, incident.cycles + 1
        return self._mark(draft, event)

    def _effect(self, event: Event) -> IncidentDraft | None:
        """The incident that most lately did something which the event can follow from."""
        router, kind = event.routers[0], event.kind
        possible = []
        for draft, time in reversed(self._recent.items()):
            incident = draft.incident
            is_start = incident.nature is Nature.START_UP
            if event.time - time > self._settle and not (is_start and self._is_slow_start(event, event.time - time)):
                continue
            if is_start and (incident.kind is IncidentKind.COLD_START or kind in UPS or kind in ANNOUNCEMENTS):
                possible.append(draft)
            elif router in incident.routers or router in self._losers.get(draft, ()):
                if kind not in UPS or draft.losses:
                    return self._joined(draft, event)
            elif self._follows_from_anything(event) or (draft.losses and self._is_reelection(event, draft)):
                possible.append(draft)
        return self._joined(possible[0], event) if possible else None

    def _is_slow_start(self, event: Event, since: float) -> bool:
        if event.kind in UPS or (event.kind in AFTER_AN_ELECTION and event.folded < self._surge):
            return since <= self._wait
        is_translation = event.kind in (EventKind.EXTERNAL_DOWN, EventKind.EXTERNAL_CHANGE) and self._has_nssa
        return is_translation and since <= _TRANSLATOR_STABILITY + self._settle and self._is_abr(event)

    def _joined(self, draft: IncidentDraft, event: Event) -> IncidentDraft:
        incident = draft.incident
        if incident.nature is Nature.START_UP and event.kind in UPS:
            draft.involve(event.routers)
            self._mark(draft, event)
        elif incident.kind in OF_ROUTES and event.kind is incident.events[0].kind:
            draft.involve(event.routers)
            self._await_undoing(draft, event)
            self._mark(draft, event)
        return draft

    def _await_undoing(self, draft: IncidentDraft, event: Event) -> None:
        if event.kind in WITHDRAWALS or event.kind in (EventKind.SUMMARY_UP, EventKind.EXTERNAL_UP):
            self._by_prefix.update(dict.fromkeys(event.prefixes, draft))

    def _follows_from_anything(self, event: Event) -> bool:
        if event.kind in EXTERNALS:  # an NSSA's ABR translates what it can reach
            return event.late or self._is_abr(event)
        return (
            event.late or event.kind in SUMMARIES or event.kind in (EventKind.LEARNED, EventKind.OTHER, EventKind.ROLE)
        )

    def _is_abr(self, event: Event) -> bool:
        return self._domain.wiring.state(event.routers[0], event.time).is_border

    @staticmethod
    def _is_reelection(event: Event, draft: IncidentDraft) -> bool:
        """Other routers of a LAN that has lost a member."""
        names = {event.link, *map(str, event.prefixes[:1])} if event.kind not in EXTERNALS else set()
        return any(it.link in names for it in draft.incident.events if it.link)

    def _beginning(self, event: Event) -> IncidentDraft | None:
        kind = event.kind
        cold = self._first_adjacency >= event.time - self._settle
        if kind in UPS or (cold and kind is EventKind.LEARNED and not event.incidental):
            return self._begin(event, IncidentKind.COLD_START if cold else IncidentKind.JOIN, Nature.START_UP)
        if kind in ANNOUNCEMENTS and event.time < self._domain.start + self._settle and event.folded < self._surge:
            return None  # the tail of something that began before the capture
        if kind is EventKind.PREFIX_DOWN and self._is_taken_over(event):
            return None
        if kind in ROUTES:
            withdraws = kind in WITHDRAWALS
            draft = self._begin(
                event,
                *(
                    (IncidentKind.ROUTE_WITHDRAWAL, Nature.OUTAGE)
                    if withdraws
                    else (IncidentKind.ROUTE_CHANGE, Nature.CHANGE)
                ),
            )
            self._await_undoing(draft, event)
            return draft
        if kind in (EventKind.COST, EventKind.UNDRAIN):
            return self._begin(event, IncidentKind.COST_CHANGE, Nature.CHANGE, event.routers[0])
        return None

    def _is_taken_over(self, event: Event) -> bool:
        """A router stops announcing its own part in a link that is coming up: a DR now announces the subnet."""
        subnets = [subnet_of(prefix, self._links_on) for prefix in event.prefixes]
        tracks = (self._links_on[it].track for it in subnets if it)
        times = event.time - self._settle, event.time + self._wait
        comes_up = ([bool((it := track.at(at)) and it.condition.is_working) for at in times] for track in tracks)
        return bool(subnets) and all(subnets) and all(it == [False, True] for it in comes_up)

    def _continued(
        self, event: Event, kind: IncidentKind, nature: Nature, within: float, of: str | None = None
    ) -> IncidentDraft:
        subject = of or event.routers[0]
        draft = self._latest.get((kind, subject))
        if draft is None or event.time - draft.marks[-1] > within:
            return self._begin(event, kind, nature, subject)
        return self._mark(draft, event)

    def _begin(
        self, event: Event, kind: IncidentKind, nature: Nature, subject: int | str | None = None
    ) -> IncidentDraft:
        incident = Incident(kind, nature, event.text, event.time, event.time)
        incident.area, incident.link = event.area, event.link
        incident.routers = event.routers if event.kind in UPS or kind is IncidentKind.COST_CHANGE else event.routers[:1]
        draft = self._latest[kind, subject] = IncidentDraft(incident, [])
        self.drafts.append(draft)
        return self._mark(draft, event)

    def _mark(self, draft: IncidentDraft, event: Event) -> IncidentDraft:
        insort(draft.marks, event.time)
        return self._stir(draft, max(event.time, event.until))
