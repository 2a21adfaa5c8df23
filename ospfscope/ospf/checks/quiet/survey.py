"""Runs the checks on each settled period, and folds a fault that holds through several into one finding."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from weakref import WeakKeyDictionary

from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.words import counted, duration
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.spf import Calculator
from ospfscope.tuples import NamedTuple

from .limits import FEWEST_PERIODS, MOST_PERIODS, NOT_CHECKED
from .period import Fault, QuietPeriod
from .spans import QuietSpan, settled_periods

Examiner = Callable[[QuietPeriod], Iterable[Fault]]

_LSA_BUDGET = 10_000  # periods examined, times the LSAs that each one reads
_EXTERNALS_PER_LSA = 20  # they are judged by source, and so cost little


class _Sighted(NamedTuple):
    """A fault, as last seen."""

    examiner: Examiner
    fault: Fault
    cause: Hashable | None
    period: int  # its index
    proved: bool


_Results = dict[Examiner | None, list[Finding] | Exception]

_examiners: dict[Examiner, bool] = {}  # whether each gives only advice
_pending: WeakKeyDictionary[Calculator, _Results] = WeakKeyDictionary()


def when_settled(*rules: Rule) -> Callable[[Examiner], Examiner]:
    """Run the function on each settled period; or, if its rules are advice, on the last one only."""

    def register(examiner: Examiner) -> Examiner:
        _examiners[examiner] = all(rule.layer is Layer.ADVICE for rule in rules)
        check(*rules)(lambda context: _findings_of(examiner, context))
        return examiner

    return register


@check(NOT_CHECKED)
def times_not_checked(context: CheckContext) -> list[Finding]:
    return _findings_of(None, context)


def _findings_of(examiner: Examiner | None, context: CheckContext) -> list[Finding]:
    """The first check to ask runs them all, so that each period's tables are calculated once."""
    if examiner not in _pending.get(context.calculator, ()):
        failures: dict[Examiner | None, Exception] = {}
        _pending[context.calculator] = {**_survey(context, failures), **failures}
    result = _pending[context.calculator].pop(examiner)
    if isinstance(result, Exception):
        raise result
    return result


def _survey(context: CheckContext, failures: dict[Examiner | None, Exception]) -> dict[Examiner | None, list[Finding]]:
    found: dict[Examiner | None, list[Finding]] = {examiner: [] for examiner in (None, *_examiners)}
    network = context.network
    if network.history.cut_updates and not network.listings:
        return found  # what is missing would pass for faults; capture-truncated says so
    periods = settled_periods(network, context.thresholds.settle_seconds)
    chosen = _chosen(context, periods)
    found[None] += _limits(context, periods, chosen)
    if all(period.tentative for period in chosen):
        return found
    sighted: dict[Hashable, _Sighted] = {}
    for index, period in enumerate(chosen):
        _fold(_faults(QuietPeriod(context, period), failures), period, index, sighted)
    kept = {key: it for key, it in sighted.items() if it.proved and _is_worth_telling(it.fault.finding)}
    lossy = bool(kept) and network.misses_updates
    for it in kept.values():
        finding = it.fault.finding
        finding.caused_by = kept[it.cause].fault.finding if it.cause in kept else None
        finding.severity = finding.severity if finding.ongoing else Severity.WARNING
        if lossy and finding.severity > Severity.INFO:
            _cast_doubt(finding)
        found[it.examiner].append(finding)
    return found


def _cast_doubt(finding: Finding) -> None:
    if finding.confidence is Confidence.CERTAIN:
        finding.confidence = Confidence.PROBABLE
    finding.next_step = finding.next_step or "the capture missed some updates, so confirm these LSAs on a router"


def _is_worth_telling(finding: Finding) -> bool:
    return finding.ongoing or finding.severity > Severity.INFO


def _chosen(context: CheckContext, periods: list[QuietSpan]) -> list[QuietSpan]:
    history = context.network.history
    size = sum(len(scope.chains) for scope in history.areas.values())
    size += len(history.external.chains) // _EXTERNALS_PER_LSA
    most = min(MOST_PERIODS, max(FEWEST_PERIODS, _LSA_BUDGET // (size + 1)))
    return sorted(sorted(periods, key=lambda it: (not it.is_last, it.tentative, it.start - it.end))[:most])


def _faults(period: QuietPeriod, failures: dict[Examiner | None, Exception]) -> list[tuple[Examiner, Fault]]:
    with_advice = period.span.is_last and not period.span.tentative
    faults = []
    for examiner, advises in _examiners.items():
        if examiner not in failures and (with_advice or not advises):
            try:
                faults += [(examiner, fault) for fault in examiner(period)]
            except Exception as error:  # raised again from that check's own function, so that the others go on
                failures[examiner] = error
    return faults


def _fold(faults: list[tuple[Examiner, Fault]], span: QuietSpan, index: int, sighted: dict[Hashable, _Sighted]) -> None:
    severe: dict[str, list[Fault]] = {}
    for _, fault in faults:
        if fault.finding.severity > Severity.INFO:
            severe.setdefault(fault.finding.code, []).append(fault)
    for examiner, fault in faults:
        finding = fault.finding
        key = fault.key, finding.severity > Severity.INFO
        causes = (it for rule in fault.after for it in severe.get(rule.code, ()) if it.touches & fault.touches)
        cause = next(((it.key, True) for it in causes), None) if finding.severity > Severity.INFO else None
        earlier = sighted.get(key)
        if earlier and (earlier.proved or earlier.period == index - 1):
            if earlier.proved and span.tentative and earlier.period < index - 1:
                continue
            finding.first_seen = earlier.fault.finding.first_seen
            finding.count = earlier.fault.finding.count + (earlier.period < index - 1)
        proved = not span.tentative or bool(earlier and earlier.proved)
        sighted[key] = _Sighted(examiner, fault, cause, index, proved)


def _limits(context: CheckContext, periods: list[QuietSpan], chosen: list[QuietSpan]) -> Iterator[Finding]:
    network = context.network
    if not periods or not network.history.changes:
        return
    last, evidence = periods[-1], [network.history.changes[-1].after.frame]
    if last.tentative:
        summary = "the network had not converged when the capture ended, so its final routes were not checked"
        detail = (
            f"Routes are checked after {duration(context.thresholds.settle_seconds)} without a change, once no router "
            f"is starting or restarting. The last change came {duration(last.end - last.start)} before the end."
        )
        fix = "capture on until the network has been quiet for a minute"
        if not network.adjacencies:
            summary = "a router had only just started when the output was printed, so the routes were not checked"
            detail = "Its router-LSA has a low sequence number, and is younger than the dead interval."
            fix = "print the database again in a minute"
        yield Finding(NOT_CHECKED, Severity.INFO, summary, detail, (), last.start, last.end, True, evidence, fix=fix)
    settled, examined = (sum(not period.tentative for period in group) for group in (periods, chosen))
    if examined < settled:
        summary = f"routes were checked in {examined} of {counted(settled, 'quiet period')}: the last and the longest"
        detail = "A fault of the databases or routes that held only in one of the others is not reported."
        fix = "cut the capture to end at the time in question, as with editcap -B"
        values = {"settled periods": settled, "examined": examined}
        span = periods[0].start, last.end
        yield Finding(NOT_CHECKED, Severity.INFO, summary, detail, (), *span, True, evidence, values=values, fix=fix)
