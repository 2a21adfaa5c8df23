"""Fault, healthy or inconclusive. No finding is not yet health: the input must show that what is due is up."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum

from ospfscope.model.adjacencies import HeardLink, NeighborStage
from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Basis
from ospfscope.model.findings import Finding, Severity
from ospfscope.model.repeats import OVERDUE
from ospfscope.model.routers import mention, mentions
from ospfscope.model.timing import BY_TIME, FOREVER
from ospfscope.model.words import counted, duration, joined, some_routers, to_be
from ospfscope.tuples import NamedTuple

from .overview import PairOverview, pairs_at

_BETWEEN_DROTHERS = "2-Way"


class Verdict(Enum):
    FAULT = "fault"
    HEALTHY = "healthy"
    INCONCLUSIVE = "inconclusive"


class OpenQuestion(NamedTuple):
    what: str
    how: str  # the quickest way to know


class Judgement(NamedTuple):
    verdict: Verdict
    agreed: list[str]  # what was checked, and is alike, on each captured link
    open: list[OpenQuestion]


def judgement(
    domains: Sequence[Domain], findings: Sequence[Finding], failed: Sequence[str], at: float = FOREVER
) -> Judgement:
    """`failed` has the subjects of the checks that could not run."""
    if any(finding.severity > Severity.INFO for finding in findings):
        return Judgement(Verdict.FAULT, [], [])
    questions = [question for domain in domains for question in _open_questions(domain, min(at, domain.end))]
    if failed:
        questions.insert(0, OpenQuestion(f"the checks for {joined(failed)} failed", "report the internal error"))
    agreed = [_agreed(link) for domain in domains for link in domain.heard_links if link.agreed]
    agreed += [text for domain in domains for text in _printed_as_up(domain)]
    return Judgement(Verdict.INCONCLUSIVE if questions else Verdict.HEALTHY, agreed, questions)


def _agreed(link: HeardLink) -> str:
    verb = "agree on" if len(link.routers) > 1 else "has"
    return f"on {link.name}, {some_routers(link.routers)} {verb} {joined(link.agreed, len(link.agreed))}"


def _printed(domain: Domain) -> Iterator[tuple[int, int, str]]:
    """Each router's neighbors and their states, by the last table that it printed."""
    tables = sorted((it for it in domain.printed if it.of_neighbors), key=BY_TIME)
    for router, table in {table.router: table for table in tables}.items():
        yield from ((router, it.router, it.state) for it in table.neighbors if router is not None)


def _printed_as_up(domain: Domain) -> Iterator[str]:
    full = Counter(router for router, _, state in _printed(domain) if state == domain.terms.full)
    for router, number in full.items():
        yield f"the table of {mention(router)} has {counted(number, 'neighbor')} as {domain.terms.full}"


def _open_questions(domain: Domain, at: float) -> Iterator[OpenQuestion]:
    for router, neighbor, state in _printed(domain):
        if state not in (domain.terms.full, _BETWEEN_DROTHERS):
            what = f"the table of {mention(router)} has {mention(neighbor)} as {state}, and not why or for how long"
            yield OpenQuestion(
                what, f"print it again after {duration(domain.timers.dead_interval)}, or capture that link"
            )
    if not domain.heard_links:
        what = "a database shows no Hellos, so an adjacency that never came up leaves no trace in it"
        yield OpenQuestion(what, "compare the routers' neighbor tables with the design, or capture a link")
        return
    confirmed = {(router, neighbor) for router, neighbor, state in _printed(domain) if state == domain.terms.full}
    by_link: defaultdict[str, list[PairOverview]] = defaultdict(list)
    for pair in pairs_at(domain, at):
        ends = pair.adjacency.router, pair.adjacency.neighbor
        if pair.status.basis is Basis.UNKNOWN and not confirmed.isdisjoint((ends, ends[::-1])):
            pair = pair._replace(status=pair.status._replace(basis=Basis.OBSERVED))
        if domain.wiring.replaced.keys().isdisjoint(ends):
            by_link[pair.adjacency.link].append(pair)
    anything_up = any(it.status.stage is NeighborStage.UP for pairs in by_link.values() for it in pairs)
    for link in domain.heard_links:
        if question := _open_question(domain, link, by_link[link.name], anything_up):
            yield question


def _open_question(
    domain: Domain, link: HeardLink, pairs: list[PairOverview], anything_up: bool
) -> OpenQuestion | None:
    full, watched = domain.terms.full, link.end - link.start
    long_enough = duration(max(link.dead_interval or domain.timers.dead_interval, domain.thresholds.stuck_seconds))

    def look_at(router: int) -> str:
        return f"look at the neighbor table of {mention(router)}"

    for adjacency, status in pairs:
        if status.is_due and status.stage is not NeighborStage.UP:
            sees = f"{mention(adjacency.router)} sees {mention(adjacency.neighbor)} as {status.state} on {link.name}"
            what = f"{sees}, and the capture does not show whether that lasts"
            return OpenQuestion(what, f"{look_at(adjacency.router)}, or capture for {long_enough} more")
    if guessed := [it.adjacency for it in pairs if it.status.is_due and it.status.basis is Basis.UNKNOWN]:
        routers = mentions(router for it in guessed for router in (it.router, it.neighbor))
        what = f"{joined(routers)} are neighbors on {link.name}, but no captured packet proves that they are {full}"
        return OpenQuestion(what, look_at(guessed[0].router))
    joined_up = {
        it
        for pair in pairs
        if pair.status.stage is NeighborStage.UP
        for it in (pair.adjacency.router, pair.adjacency.neighbor)
    }
    lone = [router for router in link.routers if router not in joined_up and router not in domain.wiring.replaced]
    if lone and (len(link.routers) > 1 or not anything_up or watched < link.dead_interval):
        what = f"{some_routers(lone)} {to_be(len(lone), True)} heard on {link.name}, and no adjacency of theirs is"
        if len(link.routers) == 1:
            what = f"only {mention(lone[0])} is heard on {link.name}, which is right only if it has no neighbor there"
        return OpenQuestion(what, look_at(lone[0]))
    if not link.routers:
        return OpenQuestion(f"no Hello was captured on {link.name}", f"capture all packets there for {long_enough}")
    if watched < OVERDUE * link.hello_interval:
        what = f"{link.name} was captured for {duration(watched)}, too short to hear every router's Hello"
        return OpenQuestion(what, f"capture for {long_enough}")
    return None
