"""PDUs that a router would discard for their form or their checksum."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.capture.model import Channel
from ospfscope.capture.vantage.watch import channel_name
from ospfscope.isis.intake.traffic import BadSighting
from ospfscope.isis.wire.ids import mention_lsp, originator_of
from ospfscope.isis.wire.pdus import PduFlaw
from ospfscope.model.findings import EVIDENCE_KEPT, Finding, Layer, Rule, Severity
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.words import counted, joined

from .context import IsisContext, check

CHECKSUM = Rule(
    code="bad-checksum",
    layer=Layer.PATH,
    title="A PDU's checksum is wrong",
    meaning="The PDU was damaged after its originator made it: in a router's memory, or on a link. Routers discard "
    "it, and some purge the LSP. No offload touches this checksum.",
    on_the_wire="An LSP's Fletcher checksum, or the optional one of another PDU, does not fit its contents.",
    fix="look for errors on that link and on the router that sent it",
    reference="ISO 10589 7.3.11, 7.3.14.2; RFC 3358",
)
MALFORMED = Rule(
    code="malformed-packet",
    layer=Layer.PATH,
    title="A PDU does not fit its format",
    meaning="A router discards such a PDU, or skips the faulty TLV of an LSP. The sender has a bug, or the frame was "
    "damaged.",
    on_the_wire="A header or length is wrong, or a TLV's contents do not fit its type.",
    fix="look for errors on that link, and check the sender's software",
    reference="ISO 10589 9; RFC 8918",
)

_RULES = {
    PduFlaw.CHECKSUM: (CHECKSUM, Severity.WARNING, "had a wrong checksum"),
    PduFlaw.MALFORMED: (MALFORMED, Severity.WARNING, "did not fit the format"),
    PduFlaw.FOREIGN: (MALFORMED, Severity.INFO, "could not be read"),
}


@check(CHECKSUM, MALFORMED)
def discarded_pdus(context: IsisContext) -> Iterator[Finding]:
    circuits = {channel: circuit for circuit in context.network.circuits for channel in circuit.link.channels}
    grouped: dict[tuple[PduFlaw, Channel], list[BadSighting]] = {}
    for seen in (it for it in context.bad if it.pdu.flaw in _RULES):
        grouped.setdefault((seen.pdu.flaw, seen.datagram.channel), []).append(seen)
    for (flaw, channel), bad in grouped.items():
        rule, severity, verb = _RULES[flaw]
        circuit, first = circuits.get(channel), bad[0].pdu
        senders = [
            end.router for it in bad if circuit and (end := circuit.sender_of(it.datagram.envelope, it.datagram.time))
        ]
        source = f" from {joined(mentions(senders))}" if senders else ""
        name = circuit.name if circuit else channel_name(channel)
        subject = "It is" if len(bad) == 1 else "The first is"
        yield Finding(
            rule,
            severity,
            f"{counted(len(bad), 'IS-IS PDU')}{source} on {name} {verb}",
            f"{subject} LSP {mention_lsp(first.lsp.id)}: {first.reason}."
            if first.lsp
            else f"{subject} left out because {first.reason}.",
            routers=tuple(senders),
            first_seen=bad[0].datagram.time,
            last_seen=bad[-1].datagram.time,
            ongoing=False,
            evidence=[it.datagram.frame for it in bad[:EVIDENCE_KEPT]],
            count=len(bad),
            link=name,
            effect="they play no part in the results" if flaw is PduFlaw.FOREIGN else "routers discard such PDUs",
        )


@check(MALFORMED)
def skipped_tlvs(context: IsisContext) -> Iterator[Finding]:
    for level in context.network.levels.values():
        chains = level.history.chains
        flawed = {it for it in {it.content for chain in chains.values() for it in chain} if it and it.body.faults}
        for lsp_id, chain in chains.items() if flawed else ():
            if faulty := [(it, body) for it in chain if it.content in flawed and (body := it.body)]:
                first, body = faulty[0]
                yield Finding(
                    MALFORMED,
                    Severity.WARNING,
                    f"{mention(originator_of(lsp_id))} issues a level-{level.level} LSP with a malformed TLV",
                    f"In LSP {mention_lsp(lsp_id)}, {joined(body.faults)}.",
                    routers=(originator_of(lsp_id),),
                    first_seen=first.time,
                    last_seen=faulty[-1][0].time,
                    ongoing=faulty[-1][0] is chain[-1],
                    evidence=[it.frame for it, _ in faulty],
                    count=len(faulty),
                    area=level_area(level.level),
                    effect="that TLV is left out of the routes here; routers differ in what they make of it",
                )
