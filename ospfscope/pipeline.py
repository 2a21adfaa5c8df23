"""Ties the stages together. Each runs when its result is first asked for, so `routes` pays for no check."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, tzinfo
from functools import cached_property, partial
from operator import attrgetter
from typing import TYPE_CHECKING, TypeVar

from ospfscope.capture import read_captures
from ospfscope.capture.model import Capture, CaptureError, Problem, ProblemKind
from ospfscope.isis.source import clock_evidence, read_isis
from ospfscope.model.domain import Domain
from ospfscope.model.findings import Finding
from ospfscope.model.routers import mention, router_text
from ospfscope.model.settings import Thresholds
from ospfscope.model.timing import BY_TIME, UNDATED, Span
from ospfscope.model.words import counted, joined
from ospfscope.ospf.domain import OspfDomain
from ospfscope.ospf.intake import WANTED, take_in
from ospfscope.ospf.intake.traffic import Traffic
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.player import replay
from ospfscope.ospf.spf import AbrType, RoutingOptions
from ospfscope.resolve import QueryError
from ospfscope.tuples import NamedTuple

if TYPE_CHECKING:
    from ospfscope.capture.keys import Key
    from ospfscope.diagnose.diagnosis import Diagnosis, FailedCheck
    from ospfscope.diagnose.verdict import Judgement
    from ospfscope.diagnose.verify import RouterComparison
    from ospfscope.isis.domain import IsisDomain
    from ospfscope.isis.replay.listings import LspListing
    from ospfscope.model.commands.book import Remedy
    from ospfscope.model.events import Event
    from ospfscope.model.incidents import Incident
    from ospfscope.model.vendors import Vendor
    from ospfscope.ospf.text.listing import Listing
    from ospfscope.ospf.text.router_text import RouterText

__all__ = ["AbrType", "Options", "QueryError", "RoutingOptions", "Study"]

_WANTED = WANTED._replace(isis=True)
_Result = TypeVar("_Result")
Progress = Callable[[str, int, int | None], None]  # the stage, how much of it is done, and how much there is


class Options(NamedTuple):
    keys: tuple[Key, ...] = ()
    routing: RoutingOptions = RoutingOptions()
    thresholds: Thresholds = Thresholds()
    ignore: frozenset[str] = frozenset()
    offsets: Mapping[str, float] | None = None
    names: Mapping[int, str] | None = None
    show_secrets: bool = False
    taken: Mapping[str, str] | None = None  # when each text file was printed, by its name or path
    zone: tzinfo = UTC  # of those times
    vendor: Vendor | None = None  # of the routers whose own output does not tell


def _no_progress(stage: str, done: int, total: int | None) -> None:
    """For callers that show none."""


@contextmanager
def collector_paused() -> Iterator[None]:
    """A replay builds millions of objects that all stay. Python's collector would only walk them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Study:
    def __init__(
        self, paths: Sequence[str | os.PathLike[str]], options: Options, progress: Progress = _no_progress
    ) -> None:
        """Raises CaptureError when nothing is readable, or nothing is OSPF or IS-IS."""
        self.options = options
        self.progress = progress
        self.failed: list[FailedCheck] = []  # so far
        self.window: Span | None = None  # narrows the findings, the incidents and the verdict
        with collector_paused():
            self.capture = read_captures(paths, _WANTED, lambda done, total: progress("Reading", done, total))
            progress("Decoding", 0, None)
            self.traffic = take_in(self.capture, options.offsets, clock_evidence(self.capture))
            self.start = self.first_frame = self.traffic.start
            self.end = self.traffic.end
            taken = self._times_given = self._times_taken() if options.taken else {}
            self.text = self._read_text(taken) if self.capture.texts else None
            self.isis_input = read_isis(self.capture, self.traffic.end if self._ospf_listings else UNDATED, taken)
        if self.text:
            self._complain_of(self.text)
        if not self.traffic.domains and not self.isis_input:
            raise CaptureError(_without_routing(self.capture, self.traffic))
        spans = [(self.traffic.start, self.traffic.end)] if self.traffic.domains else []
        spans += [(self.isis_input.traffic.start, self.isis_input.traffic.end)] if self.isis_input else []
        self.start, self.end = min(start for start, _ in spans), max(end for _, end in spans)
        if not self.capture.files:
            self.first_frame = self.start
        # Text alone may bear no date. Its times then count from an arbitrary one, and are not to be shown.
        self.dated = bool(self.capture.files or taken or (self.text and self.text.listings and self.text.dated))

    def _times_taken(self) -> dict[str, float]:
        from ospfscope.resolve.times import times_taken

        return times_taken(self)

    def _read_text(self, taken: Mapping[str, float]) -> RouterText:
        from ospfscope.ospf.text.router_text import read_router_text

        return read_router_text(self.traffic, taken)

    def _complain_of(self, text: RouterText) -> None:
        """Of the files that neither protocol could use."""
        from ospfscope.ospf.text.notes import text_complaints

        text.unknown = [it for it in text.unknown if not self.isis_input or it.name not in self.isis_input.files]
        complaints = text_complaints(text.unknown, text.ownerless)
        if complaints and not self.capture.files and not self.traffic.domains and not self.isis_input:
            raise CaptureError(complaints[0][1])
        kinds = {file.name: ProblemKind.UNREADABLE for file in text.unknown}
        self.capture.problems += [Problem(kinds.get(file, ProblemKind.NOTE), file, what) for file, what in complaints]

    @cached_property
    def ospf(self) -> list[OspfDomain]:
        self.progress("Replaying", 0, None)
        options, listings = self.options, self.text.listings if self.text else {}
        settings = options.routing, options.thresholds, options.keys, options.show_secrets
        with collector_paused():
            networks = [replay(each, self.traffic, listings.get(each, ())) for each in self.traffic.domains]
        domains = [OspfDomain(network, self.traffic, *settings) for network in networks]
        for domain in domains:
            domain.printed = self.text.tables.get(domain.network.domain, []) if self.text else []
        return domains

    @cached_property
    def isis(self) -> list[IsisDomain]:
        if self.isis_input is None:
            return []
        from ospfscope.isis.domain import domains_of

        self.progress("Replaying", 0, None)
        options, span = self.options, (self.start, self.end)
        with collector_paused():
            return domains_of(self.isis_input, span, options.thresholds, options.keys, options.show_secrets)

    @cached_property
    def domains(self) -> list[Domain]:
        return [*self.ospf, *self.isis]

    @property
    def networks(self) -> list[Network]:
        """For the tables that are particular to OSPF."""
        return [domain.network for domain in self.ospf]

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        from ospfscope.diagnose.checks.context import InputContext, input_check
        from ospfscope.diagnose.diagnosis import diagnose
        from ospfscope.ospf.checks.context import CaptureContext, capture_check

        packets = sum(domain.packets for domain in self.domains)
        whole = InputContext(self.capture, self.start, self.end, packets, self.traffic.links, self.domains)
        of_input = [*input_check.on(whole)]
        of_input += capture_check.on(CaptureContext(self.traffic, self.networks, self.options.thresholds))
        with collector_paused():
            diagnosis = diagnose(of_input, self.domains, self.options.ignore, partial(self.progress, "Checking"))
        self.failed += diagnosis.failed
        return diagnosis

    @property
    def findings(self) -> list[Finding]:
        """Causes first, each followed by its effects."""
        if not self.window:
            return self._diagnosis.findings
        from ospfscope.diagnose.incidents.selection import findings_within

        return findings_within(self._diagnosis.findings, self.window)

    @property
    def until(self) -> float:
        """The end of what was asked about."""
        return min(self.window[1], self.end) if self.window else self.end

    @cached_property
    def judgement(self) -> Judgement:
        from ospfscope.diagnose.verdict import judgement

        return judgement(self.domains, self.findings, [it.subject for it in self._diagnosis.failed], self.until)

    @cached_property
    def _events(self) -> dict[Domain, list[Event]]:
        from ospfscope.diagnose.incidents.chronicle import events_of

        with collector_paused():
            return {
                domain: self._guarded("the timeline", domain, partial(events_of, domain)) for domain in self.domains
            }

    @cached_property
    def events(self) -> list[Event]:
        """Every change that the capture shows, in time order."""
        return sorted((event for events in self._events.values() for event in events), key=BY_TIME)

    @property
    def incidents(self) -> list[Incident]:
        """In time order."""
        if not self.window:
            return self._incidents
        from ospfscope.diagnose.incidents.selection import incidents_within

        return incidents_within(self._incidents, self.findings, self.window)

    @cached_property
    def _incidents(self) -> list[Incident]:
        from ospfscope.diagnose.incidents.chronicle import incidents_of
        from ospfscope.diagnose.incidents.stacks import joined_across_protocols

        findings, incidents = self._diagnosis.findings, []
        self.progress("Grouping changes", 0, None)
        with collector_paused():
            for domain, events in self._events.items():
                incidents += self._guarded("incidents", domain, partial(incidents_of, domain, events, findings))
        incidents.sort(key=attrgetter("start"))
        incidents = joined_across_protocols(incidents, {domain.name: domain for domain in self.domains})
        for number, incident in enumerate(incidents, 1):
            for each in (incident, *incident.stacked):
                each.id = f"I{number}"
        return incidents

    def verifications(self, routers: Collection[int] = ()) -> list[RouterComparison]:
        """Of the tables that those routers, or any, printed. Raises QueryError if there is none."""
        from ospfscope.diagnose.verify import verify
        from ospfscope.ospf.text.commands import TABLE_COMMANDS

        results: list[RouterComparison] = []
        with collector_paused():
            for domain in self.ospf:
                printed = [table for table in domain.printed if not routers or table.router in routers]
                others = {
                    words: OspfDomain(domain.network, self.traffic, routing, self.options.thresholds)
                    for words, routing in _other_routing(self.options.routing)
                }
                results += verify(domain, printed, others)
        if not results:
            whose = joined(map(router_text, routers)) or "a known router"
            raise QueryError(f"no table of {whose} was given; add a file with the output of {TABLE_COMMANDS}")
        return results

    def _guarded(self, subject: str, domain: Domain, work: Callable[[], list[_Result]]) -> list[_Result]:
        from ospfscope.diagnose.diagnosis import attempt

        return attempt(work, subject, domain.name, self.failed)

    @cached_property
    def names(self) -> dict[int, str]:
        """By router: the prompts of its output, then its own hostname, then the user's names, by ID or address."""
        names = {it.router: it.host for it in self._ospf_listings if it.host and it.router is not None}
        for domain in self.domains:
            names |= domain.hostnames
        given = self.options.names or {}
        for domain in self.domains if given else ():
            names |= {router: given[it.address] for it, router in domain.addresses.items() if it.address in given}
        for domain in self.domains if given else ():
            names |= {router: given[router] for router in domain.routers if router in given}
        return names

    def remedies(self, finding: Finding) -> list[Remedy]:
        """The fix as commands, for those routers whose vendor is known."""
        domain = next((it for it in self.domains if it.name == finding.domain), None)
        if domain is None or not finding.corrections or not (self.options.vendor or self._vendors):
            return []
        from ospfscope.isis.commands import ISIS
        from ospfscope.ospf.commands import OSPFV2, OSPFV3

        book = {2: OSPFV2, 3: OSPFV3, None: ISIS}[domain.version]
        return book.remedies(finding, lambda router: self._vendors.get(router, self.options.vendor))

    @cached_property
    def _vendors(self) -> dict[int, Vendor]:
        found = {it.router: it.vendor for it in self._ospf_listings if it.router is not None and it.vendor}
        return found | {it.owner: it.vendor for it in self._isis_listings if it.owner is not None and it.vendor}

    @property
    def _ospf_listings(self) -> list[Listing]:
        return [it for each in self.text.listings.values() for it in each] if self.text else []

    @property
    def _isis_listings(self) -> list[LspListing]:
        return [it for each in self.isis_input.listings.values() for it in each] if self.isis_input else []

    def listing_summaries(self) -> list[str]:
        """For each printed database: what was read, and how it was placed in time."""
        found = []
        if self._ospf_listings:
            from ospfscope.ospf.text.notes import listing_summary

            say_time = bool(self.capture.files) or len(self._ospf_listings) > 1
            found += [listing_summary(listing, say_time) for listing in self._ospf_listings]
        for it in self._isis_listings:
            file, vendor = it.lsps[0].line.file, f"{it.vendor.label} " if it.vendor else ""
            whose = "a router that it does not name" if it.owner is None else mention(it.owner)
            how = "; its time was given" if file in self._times_given else "; placed in time by its sequence numbers"
            what = f"{vendor}level-{it.level} database of {whose}, {counted(len(it.lsps), 'LSP')}"
            found.append(f"{file}: {what}{how if self.capture.files else ''}")
        return found

    @property
    def listing_times(self) -> list[float]:
        return sorted([it.time for it in self._ospf_listings] + [it.time for it in self._isis_listings])

    @property
    def duplicates(self) -> int:
        return self.traffic.duplicates + (self.isis_input.traffic.duplicates if self.isis_input else 0)


def _other_routing(own: RoutingOptions) -> Iterator[tuple[str, RoutingOptions]]:
    """Each other choice of settings, with the options that give it. Those that change one setting come first."""
    abr_types = [(f"--abr-type {it.value}", own._replace(abr_type=it)) for it in AbrType if it is not own.abr_type]
    rfc1583 = "--rfc1583 left out" if own.rfc1583 else "--rfc1583"
    yield rfc1583, own._replace(rfc1583=not own.rfc1583)
    yield from abr_types
    yield from ((f"{words} {rfc1583}", it._replace(rfc1583=not own.rfc1583)) for words, it in abr_types)


def _without_routing(capture: Capture, traffic: Traffic) -> str:
    files = capture.files
    subject = f"{files[0].name} ({files[0].format}) holds" if len(files) == 1 else f"the {len(files)} files hold"
    frames = sum(file.frames for file in files)
    kinds = [kind for file in files for kind, _ in file.other_traffic.most_common(4)]
    if any(link.bfd for link in traffic.links):
        kinds.insert(0, "BFD")
    holds = counted(frames, "frame") + (f" of {', '.join([*dict.fromkeys(kinds)][:5])}" if kinds else "")
    if traffic.undecodable:
        why = f"{len(traffic.undecodable):,} OSPF packets, all unreadable: {traffic.undecodable[0][1].reason}"
        cut = any(datagram.missing for datagram, _ in traffic.undecodable)
        return f"{subject} {why}" + ("; capture again with -s 0" if cut else "")
    if any(link.encrypted for link in traffic.links):
        return f"{subject} no readable OSPF, only encrypted ESP; capture where it is in clear, as on the router"
    problems = "".join(f"; {problem.message}" for problem in capture.problems[:1])
    return f"{subject} no OSPF or IS-IS, only {holds}{problems}" if frames else f"{subject} no frames{problems}"
