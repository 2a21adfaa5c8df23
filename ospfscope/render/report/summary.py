"""The first screen: the verdict, then what happened, when, why, who was affected and what to do."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ospfscope.diagnose.verdict import Verdict
from ospfscope.model.adjacencies import NeighborStage
from ospfscope.model.findings import Layer
from ospfscope.model.words import counted, duration, sentence
from ospfscope.render.style import Style
from ospfscope.tuples import NamedTuple

from .phrases import title
from .postmortem import PostMortem
from .postmortem.brief import FinalState
from .teller import SummaryLine, Teller

_STATUS = {
    FinalState.BROKEN: "Unresolved at the end of the {source}",
    FinalState.RECOVERED: "Recovered",
    FinalState.CHANGED: "Nothing failed",
    FinalState.HEALTHY: "No fault found",
}
_OUT_OF_SIGHT = "What was lost has not come back, for a cause that is out of sight"
_MOST_TOLD = 2  # of the things that were checked, that are open, or that happened without harm


class FirstScreen(NamedTuple):
    verdict: str
    where: str  # the verdict holds, if something failed elsewhere
    outcome: str
    status: str
    headline: str
    figures: list[tuple[str, str]]
    answers: list[tuple[str, list[SummaryLine]]]


def summary(found: PostMortem, style: Style) -> FirstScreen:
    teller = Teller(found, style) if found.brief.lead else _QuietTeller(found, style)
    judgement, outcome = found.judgement, found.brief.outcome
    is_open = judgement.verdict is Verdict.INCONCLUSIVE
    ways = list(dict.fromkeys(f"To know, {question.how}" for question in judgement.open))
    answers = {
        "What happened": teller.what(),
        "When": teller.when(),
        "Why": teller.why(),
        "What was checked": _first_few(judgement.agreed if is_open else []),
        "What is open": _first_few([question.what for question in judgement.open]),
        "Who was affected": teller.who(),
        "What to do": [*_first_few(ways), *teller.advice()],
        f"What the {found.source} cannot show": teller.limits(),
    }
    worded = [(question, _worded(lines, style)) for question, lines in answers.items()]
    status, where = _STATUS[outcome].format(source=found.source), ""
    if judgement.verdict is Verdict.HEALTHY and outcome in (FinalState.BROKEN, FinalState.RECOVERED):
        where = "on the captured links" if found.has_packets else "in the tables"
        status = _OUT_OF_SIGHT if outcome is FinalState.BROKEN else status
    return FirstScreen(
        judgement.verdict.value,
        where,
        outcome.value,
        status,
        title(teller.headline(), style),
        teller.figures(),
        [it for it in worded if it[1]],
    )


def _first_few(texts: Sequence[str]) -> Iterator[SummaryLine]:
    told = list(texts[:_MOST_TOLD])
    if len(texts) > len(told):
        told[-1] += f" (and {len(texts) - len(told):,} more)"
    return map(SummaryLine, told)


def _worded(lines: Iterable[SummaryLine], style: Style) -> list[SummaryLine]:
    distinct: dict[tuple[str, str], SummaryLine] = {}
    for line in lines:
        distinct.setdefault((line.lead, line.text), line._replace(text=style.prose(sentence(line.text))))
    return [line for line in distinct.values() if line.text]


class _QuietTeller(Teller):
    """For an input with no fault and no incident."""

    @property
    def _is_healthy(self) -> bool:
        return self.found.judgement.verdict is Verdict.HEALTHY

    def headline(self) -> str:
        if self.found.judgement.verdict is Verdict.FAULT:  # in the capture, and not in the network
            return self.brief.blind_spots[0].summary
        if not self._is_healthy:
            return "Inconclusive: no fault shows, but neither does health"
        span = self.found.end - self.found.start
        return f"No fault found among {counted(self.routers, 'router')}" + (f" in {duration(span)}" if span else "")

    def what(self) -> Iterator[SummaryLine]:
        yield SummaryLine("Nothing was seen to fail, and no two routers to disagree")
        for incident in self.found.detailed[:_MOST_TOLD]:
            yield SummaryLine(f"At {self.style.clock(incident.start)}, {incident.trigger}", incident.id)
        statuses = (pair.status for it in self.found.domains for pair in it.overview.pairs)
        pairs = sorted((it for it in statuses if it.stage > NeighborStage.DOWN), key=lambda it: -it.stage)
        tally = ", ".join(f"{state}: {count:,}" for state, count in Counter(it.state for it in pairs).items())
        if pairs:
            yield SummaryLine(f"At the end, it showed {counted(len(pairs), 'pair')} of neighbors ({tally})")
        elif any(it.domain.heard_links for it in self.found.domains):
            yield SummaryLine("At the end, no two routers on the captured links were seen to be neighbors")

    def who(self) -> Iterator[SummaryLine]:
        yield SummaryLine(f"Nobody, as far as the {self.found.source} shows")

    def advice(self) -> Iterator[SummaryLine]:
        if self._is_healthy:
            yield SummaryLine(f"Nothing that the {self.found.source} shows needs repair")
        if notes := [it for it in self.found.shown if it.rule.layer is Layer.ADVICE]:
            yield SummaryLine(f"The findings have {counted(len(notes), 'piece')} of advice on the design", notes[0].id)
