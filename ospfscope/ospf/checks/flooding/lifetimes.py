"""LSAs that a live router fails to keep fresh, and sequence numbers that run out (RFC 2328 12.1.6, 12.4, 14)."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import pairwise

from ospfscope.model.addresses import dotted
from ospfscope.model.findings import EVIDENCE_KEPT, Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.timing import BY_TIME
from ospfscope.model.words import counted, duration, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.checks.exchange.sight import may_lack_packets
from ospfscope.ospf.checks.quiet.contact import Presence, revisions
from ospfscope.ospf.replay.folding import unfolded
from ospfscope.ospf.replay.history import ROUTE_KINDS, Chain, Change, Instance, ScopeHistory
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.spf.area import prefixes_in
from ospfscope.ospf.wire.lsa import LS_REFRESH_TIME, MAX_AGE, MAX_SEQUENCE, sequence_text
from ospfscope.ospf.wire.names import lsa_kind_name, lsa_name
from ospfscope.tuples import NamedTuple

from .chains import later_than

_RESTART = "report it to the vendor; as a last resort restart OSPF on {router}, which drops all its adjacencies"
_RENUMBER = (
    "find what raised the number; to reset it, stop and start OSPF on {router}, which drops all its adjacencies, and "
    "works only if the LSA is flushed meanwhile"
)
_UPGRADE = "upgrade the software of {router}; until then, advertise the route from a second router"

OVERDUE = Rule(
    "lsa-refresh-overdue",
    Layer.DATABASE,
    "A live router is not refreshing its LSAs",
    "An LSA is refreshed every 30 minutes, or 50 on Junos, and is dropped at 60. This one is older than any router "
    "should let it get. The LSAs of a router that is down, and those with the DoNotAge bit, are not counted.",
    "The latest instance is over 55 minutes old when the capture ends, and its originator is still reachable.",
    _RESTART.format(router="the originator"),
    "RFC 2328 12.4, appendix B",
)
AGED_OUT = Rule(
    "lsa-aged-out",
    Layer.DATABASE,
    "A live router let an LSA age out",
    "The LSA was never refreshed, so every router dropped it, and its routes, an hour after it was issued.",
    "The LSA is flooded at MaxAge just when its age reaches 3,600 s, while its originator is reachable.",
    _RESTART.format(router="the originator"),
    "RFC 2328 12.4, 14",
)
FLUSHED_AT_REFRESH = Rule(
    "lsa-flushed-at-refresh",
    Layer.DATABASE,
    "An LSA is flushed each time that it should be refreshed",
    "When its refresh timer fires, the router withdraws the LSA instead of renewing it, so the route goes at each "
    "refresh. It is a fault in the router's software, known above all for default routes.",
    "Twice or more in a row, an LSA is flushed at an age of about 1,800 s (3,000 s on Junos), with no refresh and no "
    "lost link of its originator in between.",
    _UPGRADE.format(router="the originator"),
    "RFC 2328 12.4, 14.1",
)
SEQUENCE_NEAR_END = Rule(
    "lsa-sequence-near-end",
    Layer.DATABASE,
    "An LSA's sequence number is about to run out",
    "At 0x7fffffff the LSA must be flushed everywhere before it can be issued again, and its routes go meanwhile. "
    "Normal use takes centuries to get there, so the number was raised by a corrupt or foreign copy.",
    "An LSA's sequence number is within 65,536 of 0x7fffffff.",
    _RENUMBER.format(router="the originator"),
    "RFC 2328 12.1.6",
)

_FIXES = {OVERDUE: _RESTART, AGED_OUT: _RESTART, FLUSHED_AT_REFRESH: _UPGRADE, SEQUENCE_NEAR_END: _RENUMBER}

_AGE_ERROR = 30  # each hop adds a second, so other routers' copies are a little older
_REFRESH_TIMES = LS_REFRESH_TIME, 3000  # Junos takes 50 minutes
_EARLY, _LATE = 150, 300  # FRR refreshes early, and Cisco late
_PREFIXES_KEPT = 100


class _Case(NamedTuple):
    scope: ScopeHistory
    lsa: Instance
    start: float
    end: float | None  # None while it holds
    proof: list[Instance]


def _by_router(cases: Iterable[_Case]) -> Iterable[list[_Case]]:
    grouped: dict[int, list[_Case]] = {}
    for case in cases:
        grouped.setdefault(case.lsa.advertising_router, []).append(case)
    return [sorted(group, key=lambda case: case.start) for group in grouped.values()]


def _chain(change: Change) -> Chain:
    return change.scope.chains[change.after.key]


def _back_at(flush: Change) -> float | None:
    return next((it.time for it in later_than(_chain(flush), flush.time) if not it.flushed), None)


def _subject(cases: list[_Case]) -> str:
    """ "its Type 3 LSA for 10.1.0.0/16", "12 of its LSAs"."""
    if (count := len({(case.scope, case.lsa.key) for case in cases})) > 1:
        return f"{count:,} of its LSAs"
    lsa = cases[0].lsa
    name, prefixes = lsa_kind_name(lsa), prefixes_in(lsa)
    return f"its {name} for {prefixes[0]}" if len(prefixes) == 1 else f"its {name} {dotted(lsa.id)}"


def _finding(
    network: Network, rule: Rule, cases: list[_Case], summary: str, detail: str, effect: str, is_proved: bool = True
) -> Finding:
    """`summary` follows the router's ID, and has {} for the LSAs."""
    router, area = mention(cases[0].lsa.advertising_router), cases[0].scope.area
    ongoing = any(case.end is None for case in cases)
    cuts_traffic = ongoing and is_proved and rule is not SEQUENCE_NEAR_END
    prefixes = sorted({prefix for case in cases[:_PREFIXES_KEPT] for prefix in prefixes_in(case.lsa)})
    return Finding(
        rule,
        Severity.ERROR if cuts_traffic else Severity.WARNING,
        f"{router} {summary.format(_subject(cases))}",
        detail,
        (cases[0].lsa.advertising_router,),
        cases[0].start,
        max(network.end if case.end is None else case.end for case in cases),
        ongoing,
        [lsa.frame for case in cases[:EVIDENCE_KEPT] for lsa in case.proof],
        confidence=Confidence.CERTAIN if is_proved else Confidence.PROBABLE,
        count=len(cases),
        area=area,
        values={"LSA": lsa_name(cases[0].lsa), "sequence": sequence_text(cases[0].lsa.sequence)},
        prefixes=tuple(map(str, prefixes[:_PREFIXES_KEPT])),
        effect=effect.format(f"the routes to {joined(prefixes, 3)}" if prefixes else "the paths that depend on it"),
        fix=_FIXES[rule].format(router=router),
    )


def _flushes(network: Network) -> Iterator[tuple[Change, Instance]]:
    """Each with the instance that it ended."""
    for change in revisions(network):
        if change.before and change.after.flushed and not change.after.inferred and not change.before.do_not_age:
            yield change, change.before


@check(OVERDUE, AGED_OUT)
def unrefreshed_lsas(context: CheckContext) -> Iterator[Finding]:
    network, presence = context.network, Presence(context.calculator)
    expired = (
        _Case(flush.scope, lsa, flush.time, _back_at(flush), [flush.after, lsa])
        for flush, lsa in _flushes(network)
        if lsa.age_at(flush.time) >= MAX_AGE - _AGE_ERROR and lsa.sequence == flush.after.sequence
        if presence.was_there(lsa.advertising_router, flush.scope, flush.time)
    )
    for cases in _by_router(expired):
        detail = (
            f"The {lsa_name(cases[0].lsa)} kept sequence {sequence_text(cases[0].lsa.sequence)} for a whole hour, and "
            "was then flooded at MaxAge. Its originator was reachable before and after."
        )
        yield _finding(network, AGED_OUT, cases, "never refreshed {}, which aged out", detail, "routers lost {}")
    for cases in _by_router(_overdue(context, presence)):
        age = cases[0].lsa.age_at(network.end)
        detail = f"The {lsa_name(cases[0].lsa)} is {duration(age)} old, and its originator is reachable."
        effect = f"{{}} will go {duration(MAX_AGE - age)} after the end of the capture"
        finding = _finding(network, OVERDUE, cases, "has not refreshed {}", detail, effect, is_proved=False)
        finding.next_step = "look at the LSA's age on a router, in case the capture missed the refresh"
        if all(_refresh_may_be_missed(network, case.lsa) for case in cases):
            finding.severity, finding.confidence = Severity.INFO, Confidence.POSSIBLE
            lsas, router = counted(len(cases), "LSA"), mention(finding.routers[0])
            finding.summary = f"the capture shows no refresh of {lsas} of {router}"
            finding.detail += " The capture lacks packets from the time when the refresh was due."
        yield finding


def _refresh_may_be_missed(network: Network, lsa: Instance) -> bool:
    due = max(lsa.time, lsa.originated + LS_REFRESH_TIME - _EARLY)
    segments = {seen.segment for seen in lsa.packets}
    return all(it.link.end < network.end - _LATE or may_lack_packets(network, it, due, network.end) for it in segments)


def _overdue(context: CheckContext, presence: Presence) -> Iterator[_Case]:
    history, end = context.network.history, context.network.end
    limit = context.thresholds.refresh_overdue_seconds
    for scope in (*history.areas.values(), history.external):
        for kind in ROUTE_KINDS if end - scope.earliest_origin + 1 >= limit else ():
            latest = (chain[-1] for chain in scope.by_kind[kind])
            # Past MaxAge and never flushed means that the capture missed the refresh.
            for lsa in [it for it in latest if limit <= it.age + end - it.time < MAX_AGE]:
                if not lsa.do_not_age and presence.was_there(lsa.advertising_router, scope, end):
                    yield _Case(scope, lsa, max(lsa.time, lsa.originated + limit), None, [lsa])


@check(FLUSHED_AT_REFRESH)
def flushes_at_refresh(context: CheckContext) -> Iterator[Finding]:
    network = context.network
    by_lsa: dict[int, list[tuple[Change, Instance]]] = {}
    for flush, lsa in _flushes(network):
        if any(-_EARLY <= lsa.age_at(flush.time) - due < _LATE for due in _REFRESH_TIMES):
            by_lsa.setdefault(id(_chain(flush)), []).append((flush, lsa))
    pairs = (pair for run in by_lsa.values() for pair in pairwise(run))
    repeated = {it: None for pair in pairs if _recurs(network, context.thresholds.settle_seconds, *pair) for it in pair}
    found = (_Case(it.scope, lsa, it.time, _back_at(it), [it.after, lsa]) for it, lsa in repeated)
    for cases in _by_router(found):
        same = [case for case in cases if case.lsa.key == cases[0].lsa.key]
        ages = joined(f"{case.lsa.age_at(case.start):,}" for case in same)
        detail = f"The {lsa_name(cases[0].lsa)} was flushed at ages of {ages} s, just when each refresh was due."
        absent = sum((network.end if case.end is None else case.end) - case.start for case in same)
        effect = f"{counted(len(same), 'time')}, for {duration(absent)} in all, routers lost {{}}"
        yield _finding(network, FLUSHED_AT_REFRESH, cases, "flushes {} when it should refresh", detail, effect)


def _recurs(network: Network, settle: float, first: tuple[Change, Instance], second: tuple[Change, Instance]) -> bool:
    """The very next instance met the same end, and no lost link accounts for either."""
    ages = [lsa.age_at(flush.time) for flush, lsa in (first, second)]
    events = network.link_events_of(first[1].advertising_router)
    spans = ((flush.time - settle, flush.time + settle) for flush, _ in (first, second))
    near = (
        events[bisect_left(events, start, key=BY_TIME) : bisect_left(events, end, key=BY_TIME)] for start, end in spans
    )
    is_explained = any(not event.up for found in near for event in found)
    return _back_at(first[0]) == second[1].time and abs(ages[0] - ages[1]) <= _EARLY and not is_explained


@check(SEQUENCE_NEAR_END)
def sequences_near_the_end(context: CheckContext) -> Iterator[Finding]:
    network = context.network
    lowest = MAX_SEQUENCE - context.thresholds.sequence_numbers_left
    found = [
        _Case(scope, chain[-1], next(it.time for it in unfolded(chain) if it.sequence >= lowest), None, [chain[-1]])
        for scope in network.history.scopes()
        if scope.sequence_ceiling >= lowest
        for chain in scope.chains.values()
        if chain[-1].sequence >= lowest and not chain[-1].flushed
    ]
    for flush, lsa in _flushes(network):
        if flush.after.sequence == MAX_SEQUENCE:
            found.append(_Case(flush.scope, lsa, flush.time, _back_at(flush), [flush.after, lsa]))
    for cases in _by_router(found):
        highest = max(cases, key=lambda case: case.proof[0].sequence).proof[0]
        left = MAX_SEQUENCE - highest.sequence
        detail = f"The {lsa_name(highest)} has sequence {sequence_text(highest.sequence)}"
        if highest.flushed:
            summary, effect = "ran out of sequence numbers for {}", "routers lost {} until it was issued again"
            detail += ", the last there is, and was flushed."
        else:
            summary, effect = "is about to run out of sequence numbers for {}", "{} will go while it is flushed"
            detail += f"; {counted(left, 'number')} {'is' if left == 1 else 'are'} left."
        yield _finding(network, SEQUENCE_NEAR_END, cases, summary, detail, effect)
