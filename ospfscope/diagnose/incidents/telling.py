"""Completes an incident once it has its events: what set it off, its timing, and what the capture cannot show."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.diagnose.checks.loss_words import account
from ospfscope.model.adjacencies import Role
from ospfscope.model.domain import Domain, Terms
from ospfscope.model.events import EventKind
from ospfscope.model.incidents import Incident, IncidentKind, Nature, Timing
from ospfscope.model.outages import AdjacencyLoss, How
from ospfscope.model.repeats import median
from ospfscope.model.routers import area_phrase, mention, mentions
from ospfscope.model.timing import BY_TIME, FOREVER, JITTER
from ospfscope.model.words import capitalized, counted, duration, joined, some_prefixes, some_routers

from .draft import IncidentDraft
from .kinds import AHEAD, EXTERNALS, SUMMARIES, UPS

_ON_A_LINK = {
    EventKind.NEIGHBOR_UP,
    EventKind.NEIGHBOR_DOWN,
    EventKind.NEIGHBOR_STATE,
    EventKind.LEARNED,
    EventKind.PARAMETER,
    EventKind.OTHER,
}
_SIGNS_OF_REPAIR = {EventKind.LINK_UP, EventKind.PREFIX_UP}
_MORE_CHANGES_TOLD = 3
_NOTABLE_SECONDS = 0.1


def tell(draft: IncidentDraft, domain: Domain) -> None:
    incident = draft.incident
    if draft.losses:
        _tell_failure(draft, domain)
    elif incident.nature is Nature.START_UP:
        _tell_start(incident, domain)
    elif incident.kind in (IncidentKind.ROUTE_WITHDRAWAL, IncidentKind.ROUTE_CHANGE):
        _tell_routes(draft, domain)
    elif incident.kind is IncidentKind.GRACEFUL_RESTART:
        _tell_graceful_restart(draft, domain)
    elif incident.kind is IncidentKind.DRAIN:
        _tell_drain(incident, domain)
    elif incident.kind is IncidentKind.DUPLICATE_ID:
        name = mention(incident.routers[0])
        incident.trigger = f"two routers with the ID of {name} kept overwriting each other's {domain.terms.lsa}s"
        incident.ongoing = domain.end - incident.end <= domain.thresholds.settle_seconds
    else:
        alike = [it for it in incident.events if it.kind in (EventKind.COST, EventKind.PARAMETER) and it.link]
        incident.detail += [f"{event.text}." for event in alike[1 : 1 + _MORE_CHANGES_TOLD]]
    last = incident.start
    for event in incident.events:
        if event.time < draft.repair and event.kind not in _ON_A_LINK:
            last = max(last, event.time, event.until)
    incident.timing = incident.timing._replace(
        settle=last - incident.start if last > incident.start else None,
        recover=None if incident.recovered is None else incident.recovered - incident.start,
    )


def _tell_failure(draft: IncidentDraft, domain: Domain) -> None:
    incident, first, terms = draft.incident, min(draft.losses, key=BY_TIME), domain.terms
    draft.repair = _first_repair(draft, first.time, domain)
    told = min((it for loss in draft.losses for it in loss.withdrawals), key=BY_TIME, default=None)
    incident.timing = Timing(
        detect=first.time - incident.start if first.time > incident.start else None,
        originate=told.time - first.time if told and first.captured and told.time > first.time else None,
        flood=told.flooding if told else None,
    )
    if draft.absent:
        incident.detail += _successions(draft)
        return
    if incident.kind is not IncidentKind.BAD_CHANGE:
        incident.detail.append(capitalized(account(first, terms).detail))
    cycles = incident.outage.cycles if incident.outage else []
    if len(cycles) > 1 and (lengths := [cycle.back - cycle.noticed for cycle in cycles if cycle.back is not None]):
        incident.detail.append(f"It stayed down for about {duration(median(lengths))} each time.")
    if incident.kind is not IncidentKind.BAD_CHANGE:
        incident.unseen += _unseen(first, terms)


def _successions(draft: IncidentDraft) -> Iterator[str]:
    heirs = {
        event.link: (event, event.after)
        for event in draft.incident.events
        if isinstance(event.after, Role) and event.after.leads
        if event.time < draft.repair and event.routers[0] not in draft.absent
    }
    for link, (event, role) in heirs.items():
        was = ", until then the BDR," if event.before is Role.BDR else ""
        yield f"{mention(event.routers[0])}{was} took over as {role.value} on {link}."


def _unseen(loss: AdjacencyLoss, terms: Terms) -> Iterator[str]:
    if not loss.captured:
        earlier = f", and it may have failed up to a {terms.dead_interval} earlier"
        stayed_up = all(it.interface_up is not False for it in loss.withdrawals)
        yield (
            f"The link was not captured, so the times are those of the {terms.lsa}s{earlier if stayed_up else ''}. "
            "The routers' logs tell the cause."
        )
    elif loss.how in (How.SILENCE, How.DEAD_TIMER):
        within = f"within {duration(loss.hello_interval)} of" if loss.hello_interval else "after"
        yield f"It failed {within} its last packet."


def _first_repair(draft: IncidentDraft, noticed: float, domain: Domain) -> float:
    """When one of the failed links, or the subnet of one, was first announced again."""
    events, backs, link_down = draft.incident.events, [loss.until for loss in draft.losses], EventKind.LINK_DOWN
    if min(backs) == FOREVER:
        return FOREVER
    announced = min([event.time for event in events if event.kind is link_down] or [noticed])
    pairs = {pair for loss in draft.losses for pair in ((loss.router, loss.other), (loss.other, loss.router))}
    ends = set(zip(draft.incident.routers))
    settled = announced + domain.timers.announce_interval + JITTER
    signs = [
        event.time
        for event in events
        if event.kind in _SIGNS_OF_REPAIR
        and (event.routers[:2] in pairs or (event.routers in ends and event.time > settled))
    ]
    return min([time for time in backs + signs if time > announced] or [FOREVER]) - AHEAD


def _tell_start(incident: Incident, domain: Domain) -> None:
    routers, started = incident.routers, domain.wiring.started
    new = [router for router in routers if started.get(router, -FOREVER) >= incident.start - JITTER]
    pairs = {frozenset(it.routers) for it in incident.events if it.kind in UPS and len(it.routers) == 2}
    if incident.kind is IncidentKind.COLD_START and len(new) == len(routers) > 2:
        incident.trigger = f"{domain.terms.protocol} came up among {counted(len(routers), 'router')}"
    elif incident.kind is IncidentKind.JOIN and new:
        incident.trigger = f"{some_routers(new)} joined"
    elif len(routers) > 1:
        incident.trigger = f"{some_routers(routers)} formed {'adjacencies' if len(pairs) > 1 else 'an adjacency'}"
        formed = next(event.time for event in incident.events if event.kind in UPS)
        if formed - incident.start > domain.timers.synchronized_within:  # a slow exchange had begun long before
            incident.start = formed
    if len({event.link for event in incident.events if event.kind is EventKind.NEIGHBOR_UP}) > 1 or len(routers) > 2:
        incident.link = None
    if len({event.area for event in incident.events} - {None}) > 1:
        incident.area = None


def _tell_routes(draft: IncidentDraft, domain: Domain) -> None:
    incident, first = draft.incident, draft.incident.events[0]
    alike = [
        it for it in incident.events if (it.kind, it.routers) == (first.kind, first.routers) and it.time < draft.repair
    ]
    count, name = sum(event.folded for event in alike), mention(first.routers[0])
    if first.kind in (EventKind.EXTERNAL_UP, EventKind.EXTERNAL_DOWN) and count > first.folded:
        verb = "announced" if first.kind is EventKind.EXTERNAL_UP else "withdrew"
        incident.trigger = f"{name} {verb} {counted(count, 'external route')}"
    if first.kind in (EventKind.PREFIX_UP, EventKind.PREFIX_DOWN):  # many fill several LSAs or fragments
        prefixes = sorted({prefix for event in alike for prefix in event.prefixes})
        if len(prefixes) > len(first.prefixes):
            verb = "announced" if first.kind is EventKind.PREFIX_UP else "withdrew"
            incident.trigger = f"{name} {verb} {some_prefixes(prefixes)}"
    if first.kind is EventKind.EXTERNAL_UP and count >= domain.thresholds.surge_routes:
        incident.kind, incident.trigger = IncidentKind.ROUTE_SURGE, f"{name} announced {count:,} new external routes"
        if (took := max(max(it.time, it.until) for it in alike) - first.time) >= _NOTABLE_SECONDS:
            incident.trigger += f" within {duration(took)}"
    if incident.cycles > 1:
        incident.trigger += f" ({incident.cycles:,} times)"
    incident.ongoing = incident.recovered is None and incident.kind is not IncidentKind.ROUTE_CHANGE
    if first.kind in SUMMARIES:
        where = f"in the other areas of {joined(mentions(incident.routers))}, or at the filters"
        incident.unseen.append(f"No captured {domain.terms.lsa} explains it: look {where}.")
    elif first.kind in EXTERNALS:
        incident.unseen.append(f"The cause lies outside {domain.terms.protocol}, in what {name} redistributes.")


def _tell_drain(incident: Incident, domain: Domain) -> None:
    router = incident.routers[0]
    drains = [event for event in incident.events if event.kind is EventKind.DRAIN and event.routers[0] == router]
    areas = sorted({event.area for event in drains if event.area is not None})
    incident.trigger = f"{mention(router)} was drained ({domain.terms.drained})"
    if areas != domain.wiring.areas[router]:
        incident.trigger += f" in {joined(map(area_phrase, areas))}"
    incident.detail += [f"{event.text}." for event in drains[:_MORE_CHANGES_TOLD]]
    incident.ongoing = incident.recovered is None
    incident.area = areas[0] if len(areas) == 1 else None


def _tell_graceful_restart(draft: IncidentDraft, domain: Domain) -> None:
    incident, router = draft.incident, draft.incident.routers[0]
    graces = [it for it in domain.graceful_restarts if it.router == router and it.start in draft.marks]
    ended = [grace.ended for grace in graces if grace.ended is not None]
    own = [event for event in incident.events if event.routers[0] == router]
    ups = [event for event in own if event.kind is EventKind.NEIGHBOR_UP]
    incident.recovered = max(ended or [event.time for event in ups], default=None)
    incident.ongoing, incident.link, draft.absent = incident.recovered is None, None, frozenset([router])
    incident.trigger = f"{mention(router)} {'began a graceful restart' if incident.ongoing else 'restarted gracefully'}"
    if ups:
        peers = joined(mentions(event.routers[1] for event in ups))
        incident.detail.append(f"It was {domain.terms.full} again with {peers}.")
    if any(event.kind is EventKind.LINK_DOWN for event in own):
        incident.detail.append("It withdrew its own links on the way, which a graceful restart is meant to avoid.")
    incident.unseen.append(f"Whether it really went on forwarding meanwhile does not show in {domain.terms.protocol}.")
