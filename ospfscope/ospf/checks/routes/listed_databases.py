"""Two routers of one area whose printed databases differ by more than the time between them explains."""

from __future__ import annotations

from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

from ospfscope.capture.model import Frame
from ospfscope.model.addresses import dotted
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.words import counted, duration
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.replay.history import FRESH_AGE, ROUTE_KINDS, Instance, ScopeHistory
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.witness import ListingWitness
from ospfscope.ospf.replay.witnessed_listings import ListedScope
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.lsa import MAX_AGE, Lsa, sequence_text
from ospfscope.ospf.wire.names import lsa_name
from ospfscope.tuples import NamedTuple

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import Listing

DATABASES_DIFFER = Rule(
    "databases-differ",
    Layer.DATABASE,
    "Two routers' printed databases differ",
    "All routers of an area must have the same link-state database. Routers that calculate from different ones can "
    "loop or drop traffic. Flooding is filtered or stuck somewhere between the two, or one has reached an LSA limit.",
    "One router's output has an LSA, or a newer instance of it, that another's lacks. Its age shows that it had been "
    "flooded well before the other's was printed, and the LSAs join the two routers.",
    "look for a database filter, an LSA limit or a growing retransmission list between the two; resetting the "
    "adjacency forces a new exchange, and interrupts traffic over that link",
    "RFC 2328 12.2, 13",
)

_SHOWN = 2
_NO_ORDER = Lacks.SEQUENCE | Lacks.AGE | Lacks.ID


class _Lag(NamedTuple):
    """An LSA as one router printed it, and the older instance that the other did, if any."""

    newer: Lsa
    older: Instance | None
    evidence: list[Frame]


@check(DATABASES_DIFFER)
def printed_databases(context: CheckContext) -> Iterator[Finding]:
    network = context.network
    by_scope: dict[ScopeHistory, dict[int, ListedScope]] = {}
    for holding in network.holdings:
        if holding.listing.router is not None and (holding.instances or holding.scope.area is not None):
            by_scope.setdefault(holding.scope, {})[holding.router] = holding  # each router's last
    for scope, holdings in by_scope.items():
        # Each is held against the fullest, so that the work grows with their number and not with its square.
        fullest, *others = sorted(holdings.values(), key=lambda it: -len(it.instances))
        joined = network.graph(scope.area).island(fullest.router, network.end).members if others else frozenset()
        for other in others:
            if other.router in joined:
                yield from _compare(network, fullest, other)


def _compare(network: Network, first: ListedScope, second: ListedScope) -> Iterator[Finding]:
    error = first.listing.time_error + second.listing.time_error
    if isfinite(error):
        for ahead, behind in ((first, second), (second, first)):
            apart = ahead.listing.time - behind.listing.time
            if lags := list(_lags(ahead, behind, apart + error, may_be_flushed=apart - error < 0)):
                yield _finding(network, ahead, behind, lags, f"They were printed {duration(abs(apart))} apart.")
    else:  # whichever was printed first, only one of them can be behind
        lags, reverse = (list(_lags(*pair, 0, may_be_flushed=True)) for pair in ((first, second), (second, first)))
        if lags and reverse:
            why = f"Time cannot explain it, as {mention(second.router)} has the newer {lsa_name(reverse[0].newer)}."
            yield _finding(network, first, second, lags, why)


def _lags(ahead: ListedScope, behind: ListedScope, later_by: float, may_be_flushed: bool) -> Iterator[_Lag]:
    """`ahead` was printed at most that much later. If it may be the earlier, a missing LSA may have been flushed."""
    shows_absence = not _lacks_ids(behind) and (not may_be_flushed or _are_simultaneous(ahead, behind))
    for key, instance in ahead.instances.items():
        theirs = behind.instances.get(key)
        if theirs is instance or instance.flushed or instance.kind not in ROUTE_KINDS:
            continue
        ours = _witness(instance, ahead.listing)
        if ours.lsa is None or ours.lsa.lacks & _NO_ORDER:
            continue
        printed = Lsa(ours.lsa.raw, instance.dialect)
        if not FRESH_AGE < printed.age - later_by < MAX_AGE - FRESH_AGE:  # its age when the other was printed
            continue
        if theirs is None:
            if shows_absence and (behind.scope.area, instance.kind) in behind.listing.whole:
                yield _Lag(printed, None, [ours.frame, behind.listing.source])
        # An instance with a lower number that is younger comes from a restart.
        elif not theirs.flushed and not theirs.lacks & _NO_ORDER and _is_older(theirs, instance):
            yield _Lag(printed, theirs, [ours.frame, _witness(theirs, behind.listing).frame])


def _is_older(theirs: Instance, ours: Instance) -> bool:
    return theirs.sequence < ours.sequence and theirs.originated < ours.originated


def _are_simultaneous(ahead: ListedScope, behind: ListedScope) -> bool:
    """Whether the two were printed so close together that a flush between them is unlikely."""
    first, second = ahead.listing, behind.listing
    return abs(first.time - second.time) + first.time_error + second.time_error <= FRESH_AGE


def _lacks_ids(holding: ListedScope) -> bool:
    return any(Lacks.ID in lsa.lacks for lsa in holding.listing.lsas)


def _witness(instance: Instance, listing: Listing) -> ListingWitness:
    return next(it for it in instance.sightings if isinstance(it, ListingWitness) and it.listing is listing)


def _sentence(lag: _Lag, ahead: int, behind: int) -> str:
    theirs = f"has {sequence_text(lag.older.sequence)}" if lag.older else "has none"
    return (
        f"{mention(ahead)} has the {lsa_name(lag.newer)} with sequence number {sequence_text(lag.newer.sequence)}, "
        f"{duration(lag.newer.age)} old; {mention(behind)} {theirs}."
    )


def _finding(network: Network, ahead: ListedScope, behind: ListedScope, lags: list[_Lag], timing: str) -> Finding:
    area, late = ahead.scope.area, mention(behind.router)
    where = "the Type 5 LSAs" if area is None else f"area {dotted(area)}"
    times = ahead.listing.time, behind.listing.time
    is_sure = any(lag.older for lag in lags) or times[0] > times[1]
    return Finding(
        DATABASES_DIFFER,
        Severity.ERROR if is_sure else Severity.WARNING,
        f"LSDBs differ in {where}: {late} lacks {counted(len(lags), 'current LSA')} that {mention(ahead.router)} has",
        " ".join([*(_sentence(lag, ahead.router, behind.router) for lag in lags[:_SHOWN]), timing]),
        (behind.router, ahead.router),
        min(times),
        max(times),
        max(times) >= network.end - FRESH_AGE,
        [frame for lag in lags for frame in lag.evidence],
        confidence=Confidence.CERTAIN if is_sure else Confidence.PROBABLE,
        count=len(lags),
        area=area,
        values={mention(ahead.router): sequence_text(lags[0].newer.sequence), late: _held_text(lags[0])},
        effect=f"{late} calculates its routes from other LSAs than the rest, so traffic may loop or be dropped",
        next_step="" if is_sure else "print both again: the LSAs may have been flushed between the two",
    )


def _held_text(lag: _Lag) -> str:
    return sequence_text(lag.older.sequence) if lag.older else "none"
