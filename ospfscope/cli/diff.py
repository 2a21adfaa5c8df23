"""`ospfscope diff`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import click

from ospfscope.capture.model import ProblemKind
from ospfscope.diagnose.differences import Comparison, Side
from ospfscope.diagnose.gate import Allowance, Concern, breaches, migration_breaches, vanished
from ospfscope.diagnose.migration import Migration
from ospfscope.model.domain import Domain
from ospfscope.model.incidents import Nature
from ospfscope.model.words import joined
from ospfscope.render.csv_text import Sheet
from ospfscope.render.diff import DiffSide, diff_json, diff_text, ends_json
from ospfscope.render.gate import GateResult, gate_json, gate_text
from ospfscope.render.migration import migration_json, migration_text
from ospfscope.render.style import Style
from ospfscope.resolve import QueryError, did_you_mean
from ospfscope.resolve.routers import known_device, link_ends
from ospfscope.resolve.terms import parse_prefix, prefix_named

from .common import Job, format_option, reads_captures
from .output import notice, print_result
from .protocols import one_text

GATE_FAILED = 1
_JUST_BEFORE = 1e-3
_LOSSES = Concern.ADJACENCY, Concern.ROUTER, Concern.PREFIX
_CONCERNS: dict[str, Iterable[Concern]] = {
    **{name: [it] for it in Concern for name in (it.value, f"{it.value}s")},
    "adjacencies": [Concern.ADJACENCY],
    "prefixes": [Concern.PREFIX],
    "loss": _LOSSES,
    "any": Concern,
    "never": [],
}
_ANNOUNCED = Sheet("domains differences", "domain subject change area routers prefix note before after")
_ROUTES = Sheet(
    "domains routers changes",
    "domain router_id name prefix change before.cost before.next_hops after.cost after.next_hops",
)
_PATHS = Sheet(
    "migrations routers differences", "router_id name prefix first.next_hops second.next_hops fallback.prefix"
)


@click.command()
@click.option("--from", "start", metavar="TIME", help="Default: just before the first incident; with --after, the end.")
@click.option("--to", "end", metavar="TIME", help="Default: the end.")
@click.option("--after", multiple=True, metavar="FILE", help="Compare with this later capture or output. Repeatable.")
@click.option("--protocols", is_flag=True, help="Compare OSPF's prefixes and paths with IS-IS's, for a migration.")
@click.option("--router", "routers", multiple=True, metavar="ROUTER", help="Compare only this router's routes.")
@click.option(
    "--fail-on",
    multiple=True,
    metavar="KIND",
    help="Exit with 1 on a lost adjacency, router or prefix (loss is all three), on a changed cost or path, or on any. "
    "The [expected] table of --settings excuses some. Repeatable.",
)
@format_option
@click.option("-v", "--verbose", is_flag=True, help="List every prefix and route.")
@reads_captures
def diff(
    job: Job,
    start: str | None,
    end: str | None,
    after: tuple[str, ...],
    protocols: bool,
    routers: tuple[str, ...],
    fail_on: tuple[str, ...],
    output_format: str,
    verbose: bool,
) -> None:
    """Show the links, costs, prefixes and routes that changed.

    \b
    Two instants:  ospfscope diff outage.pcap --from 02:14 --to 02:20
    Two inputs:    ospfscope diff before.txt --after after.txt --fail-on loss
    A migration:   ospfscope diff both.pcap --protocols
    """
    concerns = {concern for text in fail_on for word in text.split(",") for concern in _concerns(word)}
    if protocols and concerns == {Concern.COST}:
        raise QueryError("--protocols compares no costs, since each protocol has its own scale; give --fail-on path")
    concerns -= {Concern.COST} if protocols else set()
    later = job.on(after) if after else job
    if not (after or protocols or start or end) and len(job.files) == 2 and not job.study.capture.files:
        job, later = job.on(job.files[:1]), job.on(job.files[1:])
        job.told = later.told = set(ProblemKind)  # when the two were read as one
    second = later.instant(end)
    if start is not None:
        first = job.instant(start, is_earlier=True)
    else:
        first = job.study.end if later is not job else second if protocols else _before_any_change(job)
    if later is job and second < first:
        raise QueryError("--to is before --from; give the earlier time first")
    only = [router for text in routers for router in _routers(text, job, later)]
    ends = _end(job, first), _end(later, second)
    names = job.study.names | later.study.names
    style = Style(names, job.zone, min(first, second), max(first, second), job.study.dated or later.study.dated)
    allowed = _allowance(job, later) if concerns else Allowance()

    if protocols:
        migrations = [Migration(Side(a, first), Side(b, second), names, only) for a, b in _protocol_pairs(job, later)]
        migrations = [it for it in migrations if it.twins]
        if not migrations:
            raise QueryError("no router could be found in both protocols, by its addresses or its name; give --names")
        found = [it for each in migrations for it in migration_breaches(each, concerns, allowed)]
        compared: Sequence[Migration | Comparison] = migrations
    else:
        pairs, lone = _pairs(job.study.domains, later.study.domains)
        comparisons = [Comparison(Side(old, first), Side(new, second), only) for old, new in pairs]
        comparisons = [it for it in comparisons if not only or it.compared]
        found = [it for each in comparisons if concerns for it in breaches(each, concerns, allowed)]
        found += [it for domain in lone if concerns for it in vanished(Side(domain, first), concerns, allowed)]
        compared = comparisons
    complete = not any(it.gaps or (Concern.PATH in concerns and it.left_out) for it in compared)
    gate = GateResult(concerns, found, complete) if concerns else None

    def text(width: int) -> Iterable[str]:
        if protocols:
            texts = [migration_text(it, style, width, verbose) for it in migrations]
        else:
            texts = [diff_text(comparisons, ends, style, width, verbose)]
        return one_text([*texts, gate_text(gate, style, width, verbose) if gate else ()])

    def document() -> dict[str, object]:
        if protocols:
            body = ends_json(ends) | {"domains": [], "migrations": (migration_json(it, style) for it in migrations)}
        else:
            body = diff_json(comparisons, ends, style)
        return body | {"gate": gate and gate_json(gate)}

    print_result(output_format, text, document, _PATHS if protocols else _ROUTES if only else _ANNOUNCED)
    if gate and not gate.passed:
        raise click.exceptions.Exit(GATE_FAILED)


def _concerns(word: str) -> Iterable[Concern]:
    if (name := word.strip().lower()) in _CONCERNS:
        return _CONCERNS[name]
    hint = did_you_mean(name, _CONCERNS) or f"give {', '.join(it.value for it in Concern)}, loss or any"
    raise QueryError(f"--fail-on {word}: {hint}")


def _end(job: Job, at: float) -> DiffSide:
    capture = job.study.capture
    return DiffSide([*(it.name for it in capture.files), *(it.name for it in capture.texts)], at, job.study.dated)


def _routers(text: str, earlier: Job, later: Job) -> list[int]:
    """Either side may be the only one to have it."""
    devices = [device for job in (earlier, later) if (device := known_device(job.study, text))]
    return [router for device in devices for router in device.routers] or earlier.routers([text])


def _allowance(earlier: Job, later: Job) -> Allowance:
    expected = earlier.expected
    pairs, subnets = set[frozenset[int]](), []
    try:
        for text in expected.adjacencies:
            if ends := link_ends(text):
                ones, others = (_routers(end, earlier, later) for end in ends)
                pairs.update(frozenset((one, other)) for one in ones for other in others)
            elif subnet := parse_prefix(text):
                subnets.append(subnet)
            else:
                raise QueryError(f"{text!r} names no adjacency; give its two routers as A,B, or its subnet")
        routers = frozenset(router for text in expected.routers for router in _routers(text, earlier, later))
        return Allowance(routers, frozenset(pairs), tuple(subnets), tuple(map(prefix_named, expected.prefixes)))
    except QueryError as error:
        raise QueryError(f"in [expected]: {error}") from None


def _before_any_change(job: Job) -> float:
    """Or else the first of several listings."""
    study = job.study
    files = [file.name for file in study.capture.files]
    if len(files) == 2:
        notice(f"reading both files as one capture; to compare them, give {files[0]} --after {files[1]}")
    first = next((incident for incident in study.incidents if incident.nature is not Nature.START_UP), None)
    if first:
        return max(study.start, first.start - _JUST_BEFORE)
    if study.listing_times and study.listing_times[0] < study.end:
        return study.listing_times[0]
    raise QueryError("the input shows no incident to start from; give --from TIME, or --after FILE")


def _pairs(old: list[Domain], new: list[Domain]) -> tuple[list[tuple[Domain, Domain]], list[Domain]]:
    """Each domain goes with the one of its kind that shares the most routers with it. Then the earlier ones left."""
    if old is new:
        return list(zip(old, new, strict=True)), []
    shared = {(a, b): len({*a.routers} & {*b.routers}) for a in old for b in new if a.kind == b.kind}
    pairs: dict[Domain, Domain] = {}
    for first, second in sorted(shared, key=lambda pair: -shared[pair]):
        if shared[first, second] and first not in pairs and second not in pairs.values():
            pairs[first] = second
    if not pairs and {it.terms.key for it in old}.isdisjoint(it.terms.key for it in new):
        raise QueryError("the two inputs are of different protocols; --protocols compares their prefixes and paths")
    if not pairs:
        raise QueryError("the two inputs have no router in common, so they are not of one network")
    if lone := [it.name for it in (*old, *new) if it not in pairs and it not in pairs.values()]:
        notice(f"only one of the inputs has {joined(lone)}")
    return [(first, pairs[first]) for first in old if first in pairs], [it for it in old if it not in pairs]


def _protocol_pairs(earlier: Job, later: Job) -> list[tuple[Domain, Domain]]:
    """From the first protocol of the earlier input to the other."""
    old, new = earlier.study.domains, later.study.domains
    pairs = [(a, b) for a in old for b in new if b.terms.key != a.terms.key == old[0].terms.key]
    if not pairs:
        raise QueryError(f"--protocols needs both OSPF and IS-IS, and the input has only {old[0].terms.protocol}")
    return pairs
