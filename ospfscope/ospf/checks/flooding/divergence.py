"""Databases that differ between routers that are Full."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.words import counted
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import rank
from ospfscope.ospf.replay.network import Network
from ospfscope.tuples import NamedTuple

from .chains import later_than, successor
from .differences import Difference, Proof, differences, losing_flushes
from .onward import not_passed_on

DIVERGENCE = Rule(
    code="lsdb-divergence",
    layer=Layer.DATABASE,
    title="Routers that are Full have different LSDBs",
    meaning="Every router of an area must hold the same instance of each LSA. One that does not calculates other paths "
    "than its neighbors, which can loop or drop traffic until the next refresh. The cause is a flooding filter, or a "
    "fault in the router's software or memory.",
    on_the_wire="A router sends an old instance long after a Full neighbor showed a newer one; or it acknowledges an "
    "LSA on one captured link and never floods it on another; or its DBDs leave out an LSA that it holds; or it "
    "issues two contents under one sequence number; or its flush loses to a neighbor's copy again and again; or it "
    "does not supersede its own LSA from before a restart.",
    fix="look for a flooding filter; if there is none, clear the one adjacency, which drops its routes for some "
    "seconds",
    reference="RFC 2328 10.8, 13, 13.1, 13.4",
)


class _Wording(NamedTuple):
    summary: str
    effect: str
    fix: str
    explains: frozenset[str] = frozenset()


_CLEAR = "clear the adjacency of {router} and {peer}, which drops its routes for some seconds"
_RESTART = "report it to the vendor; as a last resort restart OSPF on {router}, which drops all its adjacencies"
_WORDING = {
    Difference.BEHIND: _Wording(
        "{router} has an outdated copy of {lsas}, though it is Full with {peer}",
        "{router} calculates its routes from old data, so traffic may loop or be dropped",
        f"look for a flooding filter on {{peer}}; if there is none, {_CLEAR}",
    ),
    Difference.NOT_PASSED_ON: _Wording(
        "{router} took {lsas} that it was never seen to flood to {peer}",
        "unless another neighbor floods it there, {peer} calculates its routes from old data until the next refresh",
        "make the originator issue the LSA again; look for a flooding filter on {router}, or else tell its vendor",
    ),
    Difference.OMITTED: _Wording(
        "{router} leaves {lsas} out of its DBDs to {peer}",
        "{peer} may lack those routes until the next refresh",
        "make the originator issue the LSAs again; look for a flooding filter on {router}, or else tell its vendor",
        frozenset({"translation-mismatch"}),
    ),
    Difference.REUSED: _Wording(
        "{router} issues two versions of {lsas} under one sequence number",
        "routers keep whichever has the higher checksum, which need not be the true one",
        _RESTART,
    ),
    Difference.NOT_OVERTAKEN: _Wording(
        "{router} does not supersede an old copy of {lsas} that {peer} holds",
        "the other routers go on using the old copy, and ignore what {router} advertises now",
        _RESTART,
    ),
    Difference.FLUSH_LOSES: _Wording(
        "{router} keeps flushing {lsas}, and {peer} keeps sending back a copy that counts as newer",
        "{peer} keeps the LSA, and the two flood it back and forth until it ages out",
        "tell the vendor of {router}, which must flush the instance that it receives; the LSA ages out within an hour",
        frozenset({"network-lsa-stale"}),
    ),
}


@check(DIVERGENCE)
def diverging_databases(context: CheckContext) -> Iterator[Finding]:
    network, thresholds, timers = context.network, context.thresholds, timers_of(context.network)
    patience = max(timers.dead_interval, timers.usual_dead_interval) + thresholds.settle_seconds
    proofs = [*differences(network, context.traffic.clock_doubt, patience), *losing_flushes(network, thresholds)]
    proved = {proof.lsa for proof in proofs}
    proofs += [proof for proof in not_passed_on(network, patience) if proof.lsa not in proved]
    grouped: defaultdict[tuple[Difference, int, Confidence], list[Proof]] = defaultdict(list)
    for proof in proofs:
        grouped[proof.difference, proof.router, proof.confidence].append(proof)
    return (_finding(network, sorted(group, key=lambda it: it.seen)) for group in grouped.values())


def _end(proof: Proof) -> float | None:
    """When the difference was put right, if it was."""
    following = successor(proof.scope, proof.lsa)
    if following:
        return max(proof.seen, following.time)
    lacking = {Difference.BEHIND: proof.router, Difference.OMITTED: proof.peer, Difference.NOT_PASSED_ON: proof.peer}
    returns = later_than(proof.scope.chains[proof.lsa.key], proof.lsa.time)
    copies = (proof.lsa, *(it for it in returns if rank(it) == rank(proof.lsa)))
    shown = (it for copy in copies for it in copy.sightings if it.header.router_id == lacking.get(proof.difference))
    return next((it.time for it in shown if it.time > proof.seen), None)


def _finding(network: Network, proofs: list[Proof]) -> Finding:
    latest = {proof.lsa.key: proof for proof in proofs}
    ends = [_end(proof) for proof in latest.values()]
    first, ongoing = proofs[0], None in ends
    wording, is_alone = _WORDING[first.difference], first.difference is Difference.REUSED
    words = {"router": mention(first.router), "peer": mention(first.peer), "lsas": counted(len(latest), "LSA")}
    is_proved = first.confidence is Confidence.CERTAIN
    severity = Severity.ERROR if ongoing and is_proved and not is_alone else Severity.WARNING
    more = f" The same holds for {counted(len(latest) - 1, 'more LSA')}." if len(latest) > 1 else ""
    doubt = f"compare the LSA's sequence number on {words['router']} and {words['peer']}: the capture may have missed "
    return Finding(
        DIVERGENCE,
        Severity.INFO if first.confidence is Confidence.POSSIBLE else severity,
        f"LSDB mismatch: {wording.summary.format_map(words)}" if is_proved else wording.summary.format_map(words),
        first.sentence + more,
        routers=(first.router,) if is_alone else (first.router, *(proof.peer for proof in proofs)),
        first_seen=min(proof.start for proof in proofs),
        last_seen=network.end if ongoing else max(filter(None, ends)),
        ongoing=ongoing,
        evidence=[frame for proof in proofs for frame in proof.evidence],
        confidence=first.confidence,
        count=len(latest),
        area=first.scope.area,
        values=first.values,
        effect=wording.effect.format_map(words),
        fix=wording.fix.format_map(words),
        next_step="" if is_proved else f"{doubt}both an LS Update and its LS Ack",
        explains=wording.explains,
    )
