"""Runs every check, and puts the findings in the order in which to read them."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from typing import TypeVar

from ospfscope.capture.model import CaptureError
from ospfscope.model.domain import Domain
from ospfscope.model.findings import Finding, Layer, Severity
from ospfscope.model.registry import Check
from ospfscope.model.words import joined
from ospfscope.tuples import NamedTuple

from .causes import link_causes
from .checks.context import check

T = TypeVar("T")


class FailedCheck(NamedTuple):
    """A fault of our own, which must not take the rest of the analysis with it."""

    subject: str  # the codes that it would have reported
    domain: str
    error: Exception


class Diagnosis(NamedTuple):
    findings: list[Finding]  # causes first, each followed by its effects
    failed: list[FailedCheck]


def attempt(work: Callable[[], Iterable[T]], subject: str, domain: str, failed: list[FailedCheck]) -> list[T]:
    try:
        return list(work())
    except (CaptureError, MemoryError):
        raise
    except Exception as error:
        if os.environ.get("OSPFSCOPE_DEBUG"):
            raise
        failed.append(FailedCheck(subject, domain, error))
        return []


def diagnose(
    of_input: Iterable[Check], domains: Sequence[Domain], ignore: Set[str], progress: Callable[[int, int], None]
) -> Diagnosis:
    work: list[tuple[Domain | None, Check]] = [(None, each) for each in of_input]
    work += [(domain, each) for domain in domains for each in (*check.on(domain), *domain.checks())]
    findings: list[Finding] = []
    failed: list[FailedCheck] = []
    for done, (domain, (codes, run)) in enumerate(work):
        progress(done, len(work))
        found = attempt(run, joined(codes), domain.name if domain else "", failed)
        if domain:
            for finding in found:
                finding.domain, finding.protocol = domain.name, domain.terms.key
        findings += found
    link_causes(findings, {domain.name: domain.timers for domain in domains})
    ordered = list(_in_reading_order(_without(findings, ignore)))
    for number, finding in enumerate(ordered, 1):
        finding.id = f"F{number}"
    return Diagnosis(ordered, failed)


def _without(findings: list[Finding], codes: Set[str]) -> list[Finding]:
    """The effects of an ignored finding stay, and stand on their own."""
    kept = [finding for finding in findings if finding.code not in codes]
    for finding in kept:
        while finding.caused_by and finding.caused_by.code in codes:
            finding.caused_by = finding.caused_by.caused_by
    return kept


def _in_reading_order(findings: list[Finding]) -> Iterator[Finding]:
    effects: defaultdict[Finding | None, list[Finding]] = defaultdict(list)
    for finding in findings:
        effects[finding.caused_by].append(finding)

    def story(finding: Finding) -> Iterator[Finding]:
        yield finding
        for effect in sorted(effects[finding], key=_importance):
            yield from story(effect)

    for cause in effects[None]:  # a cause is as severe as the worst that it did
        cause.severity = max(finding.severity for finding in story(cause))
    for cause in sorted(effects[None], key=_importance):
        yield from story(cause)


def _importance(finding: Finding) -> tuple[object, ...]:
    still_broken = finding.ongoing and finding.severity is Severity.ERROR
    is_advice = finding.rule.layer is Layer.ADVICE
    about_capture = finding.rule.layer is Layer.CAPTURE
    is_alarm = finding.severity > Severity.INFO  # a fault of the input never comes before one of the network
    rank = not is_alarm, about_capture, -finding.severity, is_advice, not still_broken, finding.rule.layer
    return *rank, finding.first_seen
