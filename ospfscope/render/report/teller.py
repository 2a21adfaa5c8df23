"""The sentences of the first screen, where there is a fault or an incident to tell."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from ospfscope.model.findings import Confidence, Finding, Layer, Severity
from ospfscope.model.incidents import Incident, IncidentKind, MoveKind
from ospfscope.model.routers import mentions
from ospfscope.model.topology import Cut
from ospfscope.model.words import counted, duration, joined, sentence
from ospfscope.render.findings import when
from ospfscope.render.incidents import began
from ospfscope.render.style import Style
from ospfscope.tuples import NamedTuple

from .phrases import ROUTER_STATES, cut_off, effect_of, kind_of, link_of, span_text, subject_of, timings
from .postmortem import PostMortem
from .postmortem.brief import FinalState, already_down, is_failure
from .ranking import ranking_sentences

_COUNTABLE = IncidentKind.LINK_FAILURE, IncidentKind.ROUTER_FAILURE, IncidentKind.ROUTER_RESTART
_IMPACT_SENTENCES, _LIMITS = 3, 3
_ASIDES = 2


class SummaryLine(NamedTuple):
    text: str
    source: str = ""  # the ID of the incident or finding that has more
    lead: str = ""  # what it is about, where several things are told


class Teller:
    """Its sentences `mention` routers."""

    def __init__(self, found: PostMortem, style: Style) -> None:
        self.found, self.style, self.brief = found, style, found.brief
        self.routers = found.router_count
        self.has_lsas = any(area.lsas for it in found.domains for area in it.overview.areas)
        self.gravest_first = sorted(self.brief.incidents, key=lambda it: it is not self.brief.lead)

    def headline(self) -> str:
        lead = self.brief.lead
        if not isinstance(lead, Incident):
            return lead.summary if lead else ""
        text = lead.trigger
        cuts = self._cuts(lead)
        if len(cuts) == 1:
            how_long = "" if cuts[0].ongoing else f" for {duration(cuts[0].end - cuts[0].start)}"
            text = cut_off(cuts[0].routers) + how_long
            if lead.kind is IncidentKind.LINK_FAILURE:
                text += " when a link failed"
            if how_long and self.brief.outcome is FinalState.BROKEN:
                text += ", and a fault remains"
        alike = [it for it in (*self.brief.incidents, *self.brief.more_incidents) if is_failure(it) == is_failure(lead)]
        if len(alike) == len(self.brief.incidents):
            return text
        is_countable = lead.kind in _COUNTABLE and all(it.kind is lead.kind for it in alike)
        crowd = counted(len(alike), kind_of(lead) if is_countable else "incident")
        if is_countable and not self.found.impact(lead).cut_traffic_off:
            return f"{crowd} in {duration(self.found.end - self.found.start)}, and none cut a router off"
        return f"{crowd}; in the most severe, {text}"

    def _cuts(self, incident: Incident) -> Sequence[Cut]:
        """A router that is down is not told of as cut off too."""
        cuts, is_own = self.found.impact(incident).cuts, incident.kind in ROUTER_STATES
        return [it for it in cuts if not (is_own and set(it.routers) <= set(incident.routers[:1]))]

    def figures(self) -> list[tuple[str, str]]:
        lead = self.brief.lead
        if not isinstance(lead, Incident):
            return []
        impact = self.found.impact(lead)
        harmed = {router for loss in impact.losses if not loss.link_only for router in loss.routers}
        cut = {router for it in self._cuts(lead) for router in it.routers}
        moved = sum(len(move.prefixes) for move in impact.moves if move.kind is MoveKind.MOVED)
        counts = [("Routers cut off", f"{len(cut):,} of {self.routers:,}")] if cut else []
        if harmed and not impact.bounds:
            counts.append(("Routers that lost routes", f"{len(harmed):,} of {self.routers:,}"))
        if moved and not impact.bounds:
            counts.append(("Routes that moved", f"{moved:,}"))
        counts += [it for it in timings(lead) if it[0] in ("To detect", "To recover")]
        return counts if len(counts) > 1 else []

    def what(self) -> Iterator[SummaryLine]:
        clock = self.style.clock
        yield from (SummaryLine(fault.summary, fault.id) for fault in self.brief.faults)
        for incident in self.brief.incidents:
            time = f"{'From' if incident.cycles > 1 else 'At'} {clock(began(incident))}, "
            yield SummaryLine(time + incident.trigger if self.found.dated else incident.trigger, incident.id)
        if more := self.brief.more_incidents:
            kinds = Counter(map(kind_of, more)).most_common()
            tally = joined(f"{kind}: {count:,}" for kind, count in kinds) if len(kinds) > 1 else kinds[0][0]
            first, last = clock(min(began(it) for it in more)), clock(max(began(it) for it in more))
            times = f"at {first}" if first == last else f"between {first} and {last}"
            yield SummaryLine(f"The capture has {counted(len(more), 'other incident')} ({tally}), {times}")
        yield from map(SummaryLine, ranking_sentences(self.found.culprits))
        if faults := self.brief.more_faults:
            codes = joined(dict.fromkeys(fault.code for fault in faults))
            yield SummaryLine(f"The findings have {counted(len(faults), 'other fault')} ({codes})")

    def when(self) -> Iterator[SummaryLine]:
        style, found = self.style, self.found
        if not found.dated:
            return
        yield from (self._of_fault(fault, f"It showed {when(fault, style)}") for fault in self.brief.faults)
        for incident in self.brief.incidents:
            yield SummaryLine(f"{subject_of(incident)} {span_text(incident, style)}", incident.id)
            if len(self.brief.incidents) > 1 and len(cuts := self._cuts(incident)) == 1:
                until = "the end of the capture" if cuts[0].ongoing else style.clock(cuts[0].end)
                yield SummaryLine(
                    f"{cut_off(cuts[0].routers)} from {style.clock(cuts[0].start)} to {until}", incident.id
                )
        if not self.brief.incidents:
            yield SummaryLine(
                f"The {found.extent} runs from {style.date_and_time(found.start)} to {style.clock(found.end)}"
            )

    def why(self) -> Iterator[SummaryLine]:
        for fault in self.brief.faults:
            unsure = "" if fault.confidence is Confidence.CERTAIN else f" This is {fault.confidence.value}, not proved."
            yield self._of_fault(fault, fault.detail + unsure)
        for incident in self.brief.incidents:
            roots = [finding.root for finding in incident.findings]
            deeper = [it.detail for it in roots if it.rule.layer < Layer.EVENT or not is_failure(incident)]
            yield self._of_incident(
                incident,
                " ".join(
                    [*deeper[:1], *incident.detail] or [f"{sentence(it.summary)} {it.detail}" for it in roots[:1]]
                ),
            )
            for other in already_down(incident, self.found.impact(incident), self.found.incidents)[:_ASIDES]:
                source = other.id if other in self.found.detailed else ""
                yield SummaryLine(f"No path was left because {link_of(other)} was down at the same time", source)

    def who(self) -> Iterator[SummaryLine]:
        for fault in self.brief.faults:
            yield self._of_fault(fault, effect_of(fault))
            effects = [it for it in self.brief.effects[fault] if it.rule.layer > Layer.ADJACENCY]
            yield from (SummaryLine(it.summary, self._source(it)) for it in effects[:_ASIDES])
        for incident in self.gravest_first:
            sentences = self.found.impact(incident).sentences[:_IMPACT_SENTENCES]
            if self._is_alone:
                yield from (
                    SummaryLine(text, incident.id if n == len(sentences) else "") for n, text in enumerate(sentences, 1)
                )
            else:
                yield self._of_incident(incident, " ".join(sentences))
        if more := list(filter(is_failure, self.brief.more_incidents)):
            harmful = sum(it.quick_impact.cut_traffic_off for it in more)
            yield SummaryLine(
                f"Of the other failures, {f'{harmful:,}' if harmful else 'none'} cut a router or a prefix off"
            )

    def advice(self) -> Iterator[SummaryLine]:
        for cause in self.brief.causes[:_LIMITS]:
            yield SummaryLine(" ".join(map(sentence, filter(None, (cause.fix, cause.next_step)))), cause.id)
        for incident in self.brief.incidents:
            if any(finding.severity > Severity.INFO for finding in incident.findings):
                continue
            logs = f"the log of {joined(mentions(incident.routers[:2]))} at {self.style.clock(incident.start)}"
            if is_failure(incident):
                yield SummaryLine(f"Look for the cause in {logs}", incident.id)
            else:
                is_drained = incident.kind is IncidentKind.DRAIN and incident.ongoing
                undo = " It is still drained: undo that when the work is done." if is_drained else ""
                yield SummaryLine(f"Nothing, if it was planned; if not, see {logs}.{undo}", incident.id)
        if len(self.brief.effects) > len(self.brief.causes[:_LIMITS]) + len(self.brief.blind_spots):
            yield SummaryLine("For the others, see the findings")

    def limits(self) -> Iterator[SummaryLine]:
        lines = [
            SummaryLine(f"{sentence(it.summary)} {sentence(it.fix)}", self._source(it)) for it in self.brief.blind_spots
        ]
        lines += self._coverage()
        for incident in self.gravest_first:
            if unknown := " ".join([*incident.unseen[:1], *self.found.impact(incident).bounds[:1]]):
                lines.append(self._of_incident(incident, unknown))
        yield from lines[:_LIMITS]

    def _coverage(self) -> Iterator[SummaryLine]:
        routers = [router for domain in self.found.domains for router in domain.overview.routers]
        if not self.has_lsas:
            lsa = self.found.domains[0].domain.terms.lsa
            yield SummaryLine(f"It holds no {lsa}, so it shows no database, no route and no link but the captured ones")
        elif routers and all(router.gaps for router in routers):
            gap = Counter(gap for router in routers for gap in router.gaps).most_common(1)[0][0]
            yield SummaryLine(f"No router's database is known in full ({gap.what}). To see more, {gap.remedy}")

    def _source(self, finding: Finding) -> str:
        return finding.id if finding in self.found.shown else ""

    def _of_incident(self, incident: Incident, text: str) -> SummaryLine:
        lead = f"The {kind_of(incident)} at {self.style.clock(began(incident))}"
        return SummaryLine(text, incident.id, "" if self._is_alone else lead)

    def _of_fault(self, fault: Finding, text: str) -> SummaryLine:
        return SummaryLine(text, fault.id, "" if self._is_alone else fault.rule.title)

    @property
    def _is_alone(self) -> bool:
        return len(self.brief.incidents) + len(self.brief.faults) == 1
