"""What an incident did to routing, from each router's table before and after each of its stages."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import attrgetter

from ospfscope.model.addresses import Prefix
from ospfscope.model.domain import Domain
from ospfscope.model.incidents import Impact, IncidentKind, Nature, RouteLoss
from ospfscope.model.timing import FOREVER, JITTER
from ospfscope.model.topology import Cut, Lan, Place, Standing
from ospfscope.model.what_if import WhatIfError
from ospfscope.model.words import counted, some_routers

from .draft import IncidentDraft, may_change_routes
from .impact_text import impact_sentences
from .supposed import SUPPOSED, blinds_the_capture, suppose
from .tables import Stage, Tables
from .tally import RouteTally

# Work is counted as the tables that are calculated, times `Tables.size`.
_QUICK_WORK = 20_000  # for all incidents together
_THOROUGH_WORK = 100_000  # for one
_SPOKESMEN_WORK = 200_000  # for the first stages of one, where not every router's table can be had
_FEWEST_STAGES = 8
_NEAREST = 4  # of an incident's routers, those that always speak for themselves
_BY_START = attrgetter("start")
_NOT_COMPARED = "Routing tables were not compared, to save time; the timeline of {} compares them."


class Assessor:
    def __init__(self, domain: Domain, drafts: Sequence[IncidentDraft]) -> None:
        self._domain = domain
        self._drafts = drafts
        self._count = sum(draft.incident.nature is not Nature.START_UP for draft in drafts)
        self._thorough: dict[IncidentDraft, Impact] = {}

    def assess(self, draft: IncidentDraft, thorough: bool) -> Impact:
        incident = draft.incident
        if incident.kind is IncidentKind.COLD_START or (incident.nature is Nature.START_UP and not thorough):
            return Impact()
        if draft.losses and not draft.losses[0].captured and not draft.losses[0].withdrawals[0].is_news:
            sentence = "It happened while the capture was cut off from it, so its impact does not show."
            return Impact([sentence], certain=False, cuts=_cuts(draft))
        if not thorough and self._is_too_much(draft):
            return self._by_adjacencies(draft, _NOT_COMPARED.format(incident.id))
        if draft not in self._thorough:
            self._thorough[draft] = self._by_tables(draft) or self._unknown(draft)
        return self._thorough[draft]

    def _is_too_much(self, draft: IncidentDraft) -> bool:
        """For a quick answer. Where even one stage is, they need not be counted."""
        if len(self._routers) ** 2 * self._count > _QUICK_WORK:
            return any(map(may_change_routes, draft.incident.events))
        return self._exceeds(len(draft.stages) * self._count, _QUICK_WORK)

    def _exceeds(self, stages: int, work: int) -> bool:
        """For every router's table. The size is not measured where the routers alone are too many."""
        tables = len(self._routers) * stages
        return tables * len(self._routers) > work or (tables > 0 and tables * self._tables.size > work)

    def _by_adjacencies(self, draft: IncidentDraft, bound: str) -> Impact:
        outage = draft.incident.outage
        cuts = _cuts(draft)
        impact = Impact(bounds=[bound], certain=not outage or len(cuts) == len(outage.cuts), cuts=cuts)
        return Impact(impact_sentences(draft, impact, compared=False), *impact[1:])

    def _unknown(self, draft: IncidentDraft) -> Impact:
        bound = f"To see more, {self._domain.terms.see_all}."
        known = self._by_adjacencies(draft, bound).sentences if _cuts(draft) else []
        lacking = "The capture lacks too much of the database to show what it did to the routes."
        return Impact([*known, lacking], bounds=[bound], certain=False, cuts=_cuts(draft))

    def _by_tables(self, draft: IncidentDraft) -> Impact | None:
        domain, stages, size, outage = self._domain, draft.stages, len(self._routers), draft.incident.outage
        if not stages:
            return None if draft.losses or not self._routers else Impact([f"No {domain.terms.lsa} changed."])
        before = self._tables.before(stages[0])
        present = [it for it in self._routers if it not in draft.absent and self._is_running(it, before)]
        everyone = not self._exceeds(min(len(stages), _FEWEST_STAGES), _THOROUGH_WORK)
        watched = {router: [router] for router in present} if everyone else self._spokesmen(draft, present)
        if not any(route.next_hops for router in watched for route in self._tables.routes(router, before).values()):
            return None
        tally, supposed = RouteTally(self._tables, watched), blinds_the_capture(draft, domain)
        try:
            if supposed and outage:
                suppose(draft, outage, self._tables, tally, watched)
        except WhatIfError:
            return None
        bounds = [SUPPOSED] if supposed else list(self._follow(draft, tally, len(watched)))
        left_out = len(present) - sum(map(len, watched.values()))
        if not everyone:
            covered = f"{size - left_out:,} of the" if left_out else "all"
            bounds.append(
                f"Lost routes are given for {covered} {size:,} routers, but paths and loops only for "
                f"{some_routers(watched)}; the diff of any other router shows its own."
            )
        instants = [before] if supposed else [before, *map(self._tables.after, stages[:_FEWEST_STAGES])]
        unsure = sorted(
            each for router, group in watched.items() if self._is_unsure(router, instants) for each in group
        )
        if unsure:
            whose = "any router" if len(unsure) == len(present) else some_routers(unsure)
            bounds.append(f"The capture does not show the whole database of {whose}, so the real impact may differ.")
        bounds += self._overlaps(draft)
        losses = [self._timed_by_cuts(loss, draft) for loss in tally.losses(set(_link_subnets(draft)))]
        if supposed:  # whether its ends went on announcing the link's subnet does not show
            losses = [loss for loss in losses if not loss.link_only]
        moves, gains = list(tally.moves()), [] if draft.losses and unsure else tally.gains()
        if draft.losses and unsure and not (losses or moves):
            return None
        impact = Impact(
            (), losses, moves, tally.loops(), bounds, gains, not (unsure or supposed or left_out), _cuts(draft)
        )
        apart = {router for cut in impact.cuts for router in cut.routers if router in watched}
        unseen_side = any(domain.table(router, at).gaps for router in apart for at in instants)
        rescuer = self._rescuer(draft, impact)
        sentences = impact_sentences(draft, impact, everywhere=everyone, rescuer=rescuer, unseen_side=unseen_side)
        impact = impact._replace(certain=impact.certain and not unseen_side)
        doubts = [event.doubt for event in draft.incident.events if event.doubt and impact.cut_traffic_off]
        return impact._replace(sentences=[*doubts[:1], *sentences])

    def _is_running(self, router: int, at: float) -> bool:
        state = self._domain.topology.routers[router].at(at)
        return state is not None and state.standing is not Standing.DOWN

    def _is_unsure(self, router: int, instants: list[float]) -> bool:
        """A router that is cut off casts no doubt on what the others lost."""
        domain = self._domain
        return any(
            domain.topology.state(router, at).standing is Standing.UP and domain.table(router, at).gaps
            for at in instants
        )

    def _timed_by_cuts(self, loss: RouteLoss, draft: IncidentDraft) -> RouteLoss:
        """Routes go and come with the adjacency, give or take an announcement. That is one span, with one length."""
        timers = self._domain.timers
        for cut in _cuts(draft)[:_FEWEST_STAGES] if not loss.link_only else ():
            if -JITTER <= loss.start - cut.start <= timers.announce_interval + JITTER:
                ends_with_it = loss.end is not None and -JITTER <= loss.end - cut.end <= timers.announced_within
                return loss._replace(start=cut.start, end=cut.end if ends_with_it else loss.end)
        return loss

    def _rescuer(self, draft: IncidentDraft, impact: Impact) -> str:
        back = min((loss.end for loss in impact.losses if loss.end and not loss.link_only), default=None)
        if back is None or _has_stage_at(draft, back):
            return ""
        for other in self._drafts:
            if other.incident.start - JITTER <= back <= other.incident.end and _has_stage_at(other, back):
                return f"the repair of {other.incident.id}" if back >= other.repair else other.incident.id
        return ""

    def _follow(self, draft: IncidentDraft, tally: RouteTally, routers: int) -> Iterator[str]:
        """Yields a sentence for each way in which it had to stop short."""
        most = max(_FEWEST_STAGES, _THOROUGH_WORK // (routers * self._tables.size))
        others, own, spare = self._tables.stages, draft.stages[:most], most
        if len(own) < len(draft.stages):
            yield f"Only the first {most:,} of its {len(draft.stages):,} rounds of changes were worked through."
        for stage, following in zip(own, [*map(_BY_START, own[1:]), FOREVER], strict=True):
            tally.own_stage(stage, stage is own[0] or stage.start < draft.repair)
            place = bisect_right(others, stage.end, key=_BY_START)
            while tally.missing and spare and place < len(others) and others[place].end < following:
                tally.other_stage(others[place])
                place, spare = place + 1, spare - 1
        if draft.incident.recovered is not None:
            tally.disown(draft.incident.recovered)
        if not spare:
            tally.other_stage(Stage(self._domain.end, self._domain.end))
            yield "Too much else was changing to follow it all, so a lost route may have come back sooner than shown."

    def _spokesmen(self, draft: IncidentDraft, present: list[int]) -> dict[int, list[int]]:
        """Routers of the same areas that stay joined to each other lose the same prefixes, so one speaks for all."""
        topology, ours = self._domain.topology, set(draft.incident.routers[:_NEAREST])
        instants = [self._tables.after(stage) for stage in draft.stages[:_FEWEST_STAGES]]
        parts: dict[tuple[float, int, Place], int] = {}
        groups: defaultdict[object, list[int]] = defaultdict(list)
        for router in present:
            keys = [(at, area, router) for at in instants for area in topology.areas[router]]
            for at, area, _ in (key for key in keys if key not in parts):
                parts.update(((at, area, it), router) for it in self._domain.connections.part(router, at, area))
            groups[router if router in ours else (*topology.areas[router], *map(parts.__getitem__, keys))].append(
                router
            )
        # A router that redistributes lacks routes to its own externals.
        plain = {router for router in present if not topology.state(router, instants[0]).roles}
        most = max(_NEAREST + 2, _SPOKESMEN_WORK // (self._tables.size * (len(instants) + 1)))
        chosen = sorted(groups.values(), key=lambda group: (group[0] not in ours, -len(group)))[:most]
        return {next((it for it in group if it in plain), group[0]): group for group in sorted(chosen)}

    def _overlaps(self, draft: IncidentDraft) -> list[str]:
        incident = draft.incident
        others = [
            other.incident.id
            for other in self._drafts
            if other is not draft
            and other.incident.start <= incident.end
            and incident.start <= other.incident.end
            and any(it.start <= own.end and own.start <= it.end for it in other.stages for own in draft.stages)
        ]
        which = others[0] if len(others) == 1 else counted(len(others), "other incident")
        return [f"Its changes came at the same moment as those of {which}, so they share the impact."] if others else []

    @property
    def _routers(self) -> list[int]:
        """Those that calculate a table that the input can show."""
        return self._domain.announcers

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._domain, [stage for draft in self._drafts for stage in draft.stages])


def _cuts(draft: IncidentDraft) -> list[Cut]:
    return [cut for cut in draft.incident.outage.cuts if cut.certain] if draft.incident.outage else []


def _has_stage_at(draft: IncidentDraft, time: float) -> bool:
    return any(stage.start - JITTER <= time <= stage.end for stage in draft.stages)


def _link_subnets(draft: IncidentDraft) -> Iterator[Prefix]:
    """Of the links that it took down. A LAN of three or more is a destination in its own right."""
    for link in (loss.link for loss in draft.losses if loss.link):
        if not isinstance(link.target, Lan) or len(link.target.legs) <= 2:
            yield from link.subnets
