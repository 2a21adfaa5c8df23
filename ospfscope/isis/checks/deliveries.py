"""Adjacencies that are Up, and over which LSPs do not get through."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ospfscope.capture.keys import DigestResult
from ospfscope.isis.intake.traffic import PduSighting
from ospfscope.isis.replay.circuits import CircuitEnd
from ospfscope.isis.replay.flooding import STUCK_TRIES, LinkFlooding, LspDelivery
from ospfscope.isis.wire.ids import lsp_id_of, mention_lsp, node_of, originator_of
from ospfscope.isis.wire.pdus import Lsp, Pdu, Snp
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.timing import FOREVER
from ospfscope.model.words import counted, duration, joined
from ospfscope.tuples import NamedTuple

from ._ends import are_up, place_of, severity_of
from .context import IsisContext, check

LSP_AUTH = Rule(
    code="lsp-auth-mismatch",
    layer=Layer.CONFIGURATION,
    title="Area or domain authentication mismatch (LSPs, CSNPs, PSNPs)",
    meaning="The area (level 1) or domain (level 2) password is separate from that of Hellos. When it differs, the "
    "adjacency is Up and the routers discard each other's LSPs, CSNPs or PSNPs, so routes are missing.",
    on_the_wire="LSPs are resent or requested without end, and their authentication differs from the receiver's own.",
    fix="configure the same area or domain authentication on every router of the level",
    reference="RFC 5304 2; RFC 5310 3.5",
    breaks_adjacency=True,
)
LARGE = Rule(
    code="large-packets-dropped",
    layer=Layer.PATH,
    title="Large LSPs do not get through",
    meaning="The path between two routers carries less than their LSP size. Padded Hellos would have kept the "
    "adjacency down; without padding it comes Up, and one router never gets the large LSPs.",
    on_the_wire="Small LSPs get through, and the same large one is resent or requested again and again.",
    fix="raise the MTU of the path; or lower the LSP MTU on every router of the level, which floods their LSPs anew",
    reference="RFC 3719 5, 6",
    breaks_adjacency=True,
)
RETRANSMISSIONS = Rule(
    code="retransmissions",
    layer=Layer.ADJACENCY,
    title="Too many LSP retransmissions",
    meaning="LSPs or their acknowledgements are lost on the link or dropped by a busy router, so the network "
    "converges late.",
    on_the_wire="An LSP is repeated on a point-to-point link for want of a PSNP, or requested after several CSNPs.",
    fix="look for errors and drops on the link, and at the receiver's control-plane policer and CPU",
    reference="ISO 10589 7.3.15",
)
DIVERGENCE = Rule(
    code="lsdb-divergence",
    layer=Layer.DATABASE,
    title="Neighbors' databases differ",
    meaning="Routers of one level must hold the same LSPs. While they do not, routes are missing or loop.",
    on_the_wire="A router's CSNPs or PSNPs keep showing that it lacks an LSP that its neighbor has.",
    fix="find why the router discards those LSPs, in its log and its IS-IS error counters",
    reference="ISO 10589 7.3.15.2",
)

_SMALLEST_MTU = 512  # ISO 10589 allows no smaller LSP buffer, so no link drops an LSP this short for its size
_ENOUGH_RESENT = 10
_RECENT_PDUS = 500  # room for several whole sets of CSNPs


class _Cause(NamedTuple):
    rule: Rule
    headline: str
    proof: str
    confidence: Confidence = Confidence.CERTAIN
    next_step: str = ""


@check(LSP_AUTH, LARGE, RETRANSMISSIONS, DIVERGENCE)
def undelivered_lsps(context: IsisContext) -> Iterator[Finding]:
    for flood in (it for level in context.network.levels.values() for it in level.floods):
        by_receiver: dict[CircuitEnd, list[LspDelivery]] = {}
        for delivery in (it for it in flood.troubles if it.is_stuck or it.ended == FOREVER):
            by_receiver.setdefault(delivery.receiver, []).append(delivery)
        grouped: dict[Rule, tuple[_Cause, list[LspDelivery]]] = {}
        for troubled in by_receiver.values():
            stuck = [it for it in troubled if it.is_stuck] or troubled
            cause = _cause(context, flood, stuck)
            if not stuck[0].is_stuck and (cause.rule, cause.confidence) != (LSP_AUTH, Confidence.CERTAIN):
                continue  # a second try is enough only where the credentials are seen to differ
            lasted = max(it.last - it.start for it in stuck) >= context.thresholds.retransmission_seconds
            if cause.rule is not RETRANSMISSIONS or lasted:
                grouped.setdefault(cause.rule, (cause, []))[1].extend(stuck)
        for cause, stuck in grouped.values():
            finding = _finding(flood, cause, stuck)
            yield finding
            yield from _divergence(flood, stuck, finding)
        if not grouped:
            yield from _lossy(context, flood)
            yield from _never_listed(context, flood)


def _cause(context: IsisContext, flood: LinkFlooding, stuck: list[LspDelivery]) -> _Cause:
    receiver, sender = stuck[0].receiver, stuck[0].sender
    name = mention(receiver.router)
    refused = [it.sends[-1].pdu for it in stuck if it.sends and not it.acks]
    own = _own_lsp(context, flood, receiver)
    if own and (cause := _differing(context, "LSPs", name, own, refused)):
        return cause
    sent, answered = _last_snp(flood, receiver), sender and _last_snp(flood, sender)
    if sent and answered and (cause := _differing(context, "CSNPs and PSNPs", name, sent, [answered])):
        return cause
    stuck_ids = {it.instance.id for it in stuck}
    offered = (it for it in _lsps(flood) if flood.circuit.sender_of(it.envelope, it.time) is not receiver)
    passed = max((it.pdu.length for it in offered if isinstance(it.pdu, Lsp) and it.pdu.id not in stuck_ids), default=0)
    hello = sender.hello_near(stuck[0].last) if sender else None
    passed = max(passed, hello.length if hello else 0)
    smallest = min((it.length for it in refused if isinstance(it, Lsp)), default=0)
    if smallest > max(passed, _SMALLEST_MTU):
        proof = f"The smallest of them has {smallest:,} bytes, and the largest PDU that got through {passed:,}."
        return _Cause(LARGE, "Large LSPs dropped", proof)
    if not any(it.sends for it in stuck) and hello and not hello.padded:
        proof = f"They never reach the capture point, while PDUs of up to {passed:,} bytes do."
        step = "ping across the link with 1,500 bytes and no fragmentation, or capture on the sender"
        return _Cause(LARGE, "Large LSPs probably dropped", proof, Confidence.PROBABLE, step)
    credential = context.keyring.credential(own) if own else None
    if (
        credential
        and credential.is_digest
        and credential.verification.verdict is not DigestResult.VALID
        and _all_refused(flood, stuck)
    ):
        proof = f"No LSP gets through, whatever its size. They use {credential.method}, and a wrong key looks just so."
        step = "give the area or domain key with --key 0:SECRET, to see whose digests it fits"
        return _Cause(LSP_AUTH, "Probable LSP authentication mismatch", proof, Confidence.PROBABLE, step)
    ignored = f"{name} acknowledges them, so it is the acknowledgements that are lost or discarded."
    return _Cause(RETRANSMISSIONS, "Retransmissions", ignored if all(it.acks for it in stuck) else "")


def _differing(context: IsisContext, kind: str, name: str, own: Pdu, others: Iterable[Pdu]) -> _Cause | None:
    ours = context.keyring.credential(own)
    for other in others:
        theirs = context.keyring.credential(other)
        if ours.method != theirs.method or ours.differs_in_key(theirs):
            mine, foreign = (it.described(context.show_secrets) for it in (ours, theirs))
            foreign = "another one" if foreign == mine else foreign
            proof = f"The {kind} of {name} have {mine}; those that it is sent have {foreign}."
            return _Cause(LSP_AUTH, "LSP authentication mismatch", proof)
    return None


def _lsps(flood: LinkFlooding) -> Iterator[PduSighting]:
    return (it for it in flood.circuit.floods if isinstance(it.pdu, Lsp) and it.pdu.level == flood.level)


def _own_lsp(context: IsisContext, flood: LinkFlooding, end: CircuitEnd) -> Lsp | None:
    chain = context.network.levels[flood.level].history.chains.get(lsp_id_of(node_of(end.router)), [])
    return next((it.pdu for it in reversed(chain) if it.pdu and it.content and not it.is_purge), None)


def _last_snp(flood: LinkFlooding, end: CircuitEnd) -> Snp | None:
    pdus = (it.pdu for it in reversed(flood.circuit.floods))
    return next((it for it in pdus if isinstance(it, Snp) and (it.source, it.level) == (end.router, flood.level)), None)


def _all_refused(flood: LinkFlooding, stuck: list[LspDelivery]) -> bool:
    """Of the LSPs that were sent to it while these were stuck, but for any too late to tell."""
    start, until = min(it.start for it in stuck), min(it.last for it in stuck)
    late = until - (until - start) / 2
    sent = (
        it
        for it in _lsps(flood)
        if start < it.time < late and flood.circuit.sender_of(it.envelope, it.time) is not stuck[0].receiver
    )
    troubled = {it.instance.id for it in flood.troubles}
    return all(it.pdu.id in troubled for it in sent if isinstance(it.pdu, Lsp) and not it.pdu.is_purge)


def _finding(flood: LinkFlooding, cause: _Cause, stuck: list[LspDelivery]) -> Finding:
    circuit, worst = flood.circuit, max(stuck, key=lambda it: it.tries)
    receivers = list(dict.fromkeys(it.receiver.router for it in stuck))
    senders = list(dict.fromkeys(it.sender.router for it in stuck if it.sender))
    ongoing = any(it.ended == FOREVER for it in stuck)
    count = counted(len({it.instance.id for it in stuck}), "LSP")
    names = joined(mentions(receivers))
    if set(senders) == set(receivers):
        state = f"{names} {'are Up but do' if ongoing else 'were Up but did'} not get each other's LSPs"
    elif all(it.acks for it in stuck):
        state = f"{joined(mentions(senders))} {'keeps' if ongoing else 'kept'} resending {count} to {names}"
    else:
        source = f" from {joined(mentions(senders))}" if senders else ""
        state = f"{names} {('does' if len(receivers) == 1 else 'do') if ongoing else 'did'} not get {count}{source}"
    attempts = [f"sent {counted(len(worst.sends), 'time')}"] if worst.sends else []
    attempts += [f"shown to be missing {counted(len(worst.denials), 'time')}"] if worst.denials else []
    return Finding(
        cause.rule,
        severity_of(ongoing and not all(it.acks for it in stuck), cause.confidence),
        f"{cause.headline}: {state}{place_of(circuit)}",
        f"Level-{flood.level} LSP {mention_lsp(worst.instance.id)} was {joined(attempts)} in "
        f"{duration(worst.last - worst.start)}. {cause.proof}".rstrip(),
        routers=(*receivers, *senders),
        first_seen=min(it.start for it in stuck),
        last_seen=circuit.link.end if ongoing else max(it.last for it in stuck),
        ongoing=ongoing,
        evidence=[seen.frame for seen in (*worst.sends[:2], *worst.denials[:2], *worst.acks[:1])],
        confidence=cause.confidence,
        count=sum(it.tries for it in stuck),
        link=circuit.name,
        area=level_area(flood.level),
        effect="flooding is repeated for nothing"
        if all(it.acks for it in stuck)
        else "the routes that those LSPs give are missing or stale",
        next_step=cause.next_step,
        unsettles_area=cause.rule is not RETRANSMISSIONS,
    )


def _divergence(flood: LinkFlooding, stuck: list[LspDelivery], cause: Finding) -> Iterator[Finding]:
    lacking = [it for it in stuck if it.denials and it.ended == FOREVER and not it.acks]
    if not lacking:
        return
    by_router: dict[int, list[str]] = {}
    for delivery in lacking:
        by_router.setdefault(delivery.receiver.router, []).append(mention_lsp(delivery.instance.id))
    origins = mentions(sorted({originator_of(it.instance.id) for it in lacking}))
    yield Finding(
        DIVERGENCE,
        severity_of(True, cause.confidence),
        f"Level-{flood.level} LSPs of {joined(origins)} are missing or stale on {joined(mentions(by_router))}",
        " ".join(f"By its own CSNPs or PSNPs, {mention(it)} lacks {joined(ids)}." for it, ids in by_router.items()),
        routers=tuple(by_router),
        first_seen=min(it.start for it in lacking),
        last_seen=flood.circuit.link.end,
        ongoing=True,
        evidence=[it.denials[-1].frame for it in lacking],
        link=flood.circuit.name,
        area=level_area(flood.level),
        caused_by=cause,
    )


def _lossy(context: IsisContext, flood: LinkFlooding) -> Iterator[Finding]:
    """Each gets through in the end, but many need a second try, and for longer than a start-up."""
    resent, thresholds = [it for it in flood.troubles if it.sends], context.thresholds
    if len(resent) < _ENOUGH_RESENT or 100 * len(resent) < thresholds.retransmitted_percent * flood.first_sends:
        return
    start, until = min(it.start for it in resent), max(it.start for it in resent)
    if until - start >= thresholds.retransmission_seconds:
        routers = [end.router for it in resent for end in (it.receiver, it.sender) if end]
        yield Finding(
            RETRANSMISSIONS,
            Severity.WARNING,
            f"Retransmissions: {len(resent):,} of {counted(flood.first_sends, 'LSP')} had to be resent on "
            f"{flood.circuit.name}",
            f"That was over {duration(until - start)}, at level {flood.level}, between {joined(mentions(routers))}.",
            routers=tuple(routers),
            first_seen=start,
            last_seen=max(it.last for it in resent),
            ongoing=False,
            evidence=[seen.frame for it in resent[:3] for seen in it.sends[:2]],
            count=len(resent),
            link=flood.circuit.name,
            area=level_area(flood.level),
            effect="changes reach the routers beyond it seconds late",
        )


def _never_listed(context: IsisContext, flood: LinkFlooding) -> Iterator[Finding]:
    """A late capture may show no LSP at all: only CSNPs that leave out the LSP of a neighbor that is Up."""
    circuit = flood.circuit
    recent = circuit.floods[-_RECENT_PDUS:]
    csnps = [(it, it.pdu) for it in recent if isinstance(it.pdu, Snp) and it.pdu.span and it.pdu.level == flood.level]
    for lister in filter(None, map(circuit.end_of, dict.fromkeys(snp.source for _, snp in csnps))):
        for other in dict.fromkeys(it.remote for it in lister.peerings):
            lsp_id = lsp_id_of(node_of(other.router))
            last = [it for it in csnps if it[1].source == lister.router and it[1].speaks_for(lsp_id)][-STUCK_TRIES:]
            if len(last) < STUCK_TRIES or any(snp.sequence_of(lsp_id) for _, snp in last):
                continue
            start = last[0][0].time
            if (
                all(are_up(lister, other, time, flood.level) for time in (start, circuit.link.end))
                and circuit.link.end - start >= context.thresholds.retransmission_seconds
            ):
                yield Finding(
                    DIVERGENCE,
                    Severity.ERROR,
                    f"{mention(lister.router)} is Up with {mention(other.router)}{place_of(circuit)}, but lacks its "
                    "LSP",
                    f"Its last {len(last)} level-{flood.level} CSNPs leave out {mention_lsp(lsp_id)}.",
                    routers=(lister.router, other.router),
                    first_seen=start,
                    last_seen=circuit.link.end,
                    ongoing=True,
                    evidence=[seen.frame for seen, _ in last],
                    link=circuit.name,
                    area=level_area(flood.level),
                    effect="no route crosses the link",
                    next_step="compare the two routers' area or domain authentication, and the MTU of the path",
                )
