"""Packets and LSAs that break the format or fail a checksum."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from ospfscope.capture.model import Datagram, Direction
from ospfscope.model.addresses import address_text, dotted
from ospfscope.model.findings import EVIDENCE_KEPT, Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mention, mentions
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks._sightings import is_recent, omits, seen_in, source_text
from ospfscope.ospf.checks.context import CaptureContext, CheckContext, capture_check, check
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.records import SegmentRecord, hello_of
from ospfscope.ospf.wire.bodies import MalformedBody
from ospfscope.ospf.wire.lsa import Dialect, Kind, Lsa, decode_body, instance_id, is_plain
from ospfscope.ospf.wire.names import PACKET_NAMES, lsa_name
from ospfscope.ospf.wire.packets import Defect, DefectKind, PacketType

from .stalls import ENOUGH_COPIES

MALFORMED = Rule(
    code="malformed-packet",
    layer=Layer.PATH,
    title="A packet or LSA is malformed",
    meaning="A length, count or type field has a value that the format does not allow. Receivers discard the packet "
    "or the LSA. The usual causes are a software fault in the sender and a device that alters packets on the way.",
    on_the_wire="A field contradicts the size of what holds it. Packets cut short by the capture do not count.",
    fix="take the frames to the sender's vendor, and check any device that rewrites packets on the link",
    reference="RFC 2328 8.2 and A.3; RFC 5340 A.3",
)
BAD_CHECKSUM = Rule(
    code="bad-checksum",
    layer=Layer.PATH,
    title="A checksum fails",
    meaning="A bad packet checksum means damage on the way, unless nearly all of one sender's packets have one and "
    "its neighbors accept them: then they were captured before the network card filled it in. A bad LSA checksum in "
    "a sound packet means that the LSA was damaged inside a router.",
    on_the_wire="The checksum does not fit the bytes. Packets with a digest carry none, and those cut short by the "
    "capture cannot be checked.",
    fix="look for errors on the link's interfaces, optics and switches",
    reference="RFC 2328 8.2, 12.1.7 and 13 (1)",
    breaks_adjacency=True,
)

_RETRANSMIT_SECONDS = 2 * RETRANSMIT_INTERVAL

Flaws = list[tuple[Sighting, Defect]]


@check(MALFORMED, BAD_CHECKSUM)
def damaged_packets(context: CheckContext) -> Iterator[Finding]:
    for record in context.network.segments:
        if any(seen.header.defects for seen in record.segment.distinct):
            sent = record.segment.packets.grouped(lambda seen: seen.envelope.source)
            flawed = [(own.where(lambda seen: seen.header.defects), len(own)) for own in sent.values()]
            for own, count in sorted((it for it in flawed if it[0]), key=lambda it: it[0].rows[0]):
                yield from _of_one_sender(record, list(own), count, context.network.dialect)


def _of_one_sender(record: SegmentRecord, flawed: list[Sighting], sent: int, dialect: Dialect) -> Iterator[Finding]:
    # Damage may have hit the router ID, so the sender is known by its address.
    source = flawed[0].envelope.source
    known = [interface.router_id for interface in record.interfaces if interface.address == source]
    claimed = Counter(seen.header.router_id for seen in flawed)
    router = max(known or claimed, key=claimed.__getitem__)
    spoiled = [seen for seen, _ in _flaws(flawed, DefectKind.PACKET_CHECKSUM)]
    if len(spoiled) * 2 > sent:
        yield _always_wrong(record, router, spoiled, sent)
    elif spoiled:
        yield _damaged_on_the_way(router, spoiled, sent)
        explained = set(map(id, spoiled))
        flawed = [seen for seen in flawed if id(seen) not in explained]
    if flaws := _flaws(flawed, DefectKind.LSA_CHECKSUM):
        yield _damaged_lsas(router, flaws, dialect)
    if flaws := _flaws(flawed, DefectKind.MALFORMED):
        yield _malformed(router, flaws)


def _flaws(packets: list[Sighting], kind: DefectKind) -> Flaws:
    return [(seen, defect) for seen in packets for defect in seen.header.defects if defect.kind is kind]


def _damaged_on_the_way(router: int, spoiled: list[Sighting], sent: int) -> Finding:
    first = spoiled[0]
    return Finding(
        BAD_CHECKSUM,
        Severity.WARNING,
        f"{len(spoiled):,} of {sent:,} packets from {mention(router)} on {first.segment.name} failed the checksum",
        f"In the first, the {first.header.defects[0].reason}. Its other packets are sound and these were captured "
        "whole, so this is neither checksum offload nor a short snap length.",
        routers=(router,),
        ongoing=False,
        effect="receivers discard these packets, as if they were lost",
        **seen_in(spoiled),
    )


def _always_wrong(record: SegmentRecord, router: int, spoiled: list[Sighting], sent: int) -> Finding:
    """Offload and a real fault look the same. What tells them apart is whether the neighbors hear the sender."""
    first, name = spoiled[0], mention(router)
    replies = [
        hello
        for peer in record.interfaces
        if peer.router_id != router
        for hello in peer.hellos
        if first.time + 1 < hello.time <= spoiled[-1].time + hello_of(hello).hello_interval
    ]
    heard = any(router in hello_of(hello).neighbors for hello in replies[len(replies) // 2 :])
    refused = not heard and sum(omits(hello, router) for hello in replies) >= ENOUGH_COPIES
    outbound = all(seen.envelope.direction is Direction.OUTBOUND for seen in spoiled)
    detail = (
        f"{len(spoiled):,} of its {counted(sent, 'packet')} failed; in the first, the {first.header.defects[0].reason}."
    )
    if refused and not outbound:
        peers = [hello.header.router_id for hello in replies]
        ongoing = is_recent(spoiled[-1], hello_of(replies[-1]).dead_interval)
        return Finding(
            BAD_CHECKSUM,
            Severity.ERROR if ongoing else Severity.WARNING,
            f"{name}'s packets on {first.segment.name} have bad checksums, and no neighbor hears it",
            f"{detail} The Hellos of {joined(mentions(peers))} do not list it.",
            routers=(router, *peers),
            ongoing=ongoing,
            confidence=Confidence.PROBABLE,
            effect="no adjacency can form with it",
            fix=f"check any device that rewrites packets on the link; or turn off checksum offload on {name}, which "
            "may reset the interface",
            **seen_in(spoiled),
        )
    because = "Its neighbors accept them" if heard else "They were captured on their way out" if outbound else ""
    return Finding(
        BAD_CHECKSUM,
        Severity.INFO,
        f"{name}'s checksums on {first.segment.name} are wrong in the capture, {'probably' if because else 'perhaps'} "
        "from checksum offload",
        f"{detail} {because}, so the wire may differ." if because else f"{detail} No reply shows their fate.",
        routers=(router,),
        ongoing=False,
        confidence=Confidence.PROBABLE if because else Confidence.POSSIBLE,
        fix="nothing, if its adjacencies are up",
        next_step="" if heard else "capture at the receiving end",
        **seen_in(spoiled),
    )


def _damaged_lsas(router: int, flaws: Flaws, dialect: Dialect) -> Finding:
    packets, name = [seen for seen, _ in flaws], mention(router)
    lsas = Counter(lsa_name(Lsa(defect.lsa, dialect)) for _, defect in flaws)
    last = instance_id(flaws[-1][1].lsa, dialect.version)
    repeats = sum(instance_id(defect.lsa, dialect.version) == last for _, defect in flaws)
    stuck = repeats >= ENOUGH_COPIES and is_recent(packets[-1], _RETRANSMIT_SECONDS)
    return Finding(
        BAD_CHECKSUM,
        Severity.ERROR if stuck else Severity.WARNING,
        f"{name} sent {counted(len(lsas), 'LSA')} with a bad checksum on {packets[0].segment.name}",
        f"{'One copy' if len(flaws) == 1 else f'{len(flaws):,} copies'} of the {joined(lsas, 2)} failed. "
        "An LSA's checksum is set by its originator and travels with it, so look first inside the sender.",
        routers=(router,),
        ongoing=stuck,
        effect="receivers discard the LSA and do not acknowledge it",
        fix=f"look for memory errors on {name}; as a last resort restart OSPF on it, which drops all its adjacencies, "
        "so that it fetches its LSDB again",
        **seen_in(packets),
    )


def _malformed(router: int, flaws: Flaws) -> Finding:
    packets = list({id(seen): seen for seen, _ in flaws}.values())
    examples = {(seen.header.type, defect.offset): (seen, defect) for seen, defect in reversed(flaws)}
    detail = " ".join(
        f"{PACKET_NAMES[seen.header.type]} in frame {seen.frame.number}, at offset {defect.offset}: {defect.reason}."
        for seen, defect in sorted(examples.values(), key=lambda flaw: flaw[0].time)[:3]
    )
    return Finding(
        MALFORMED,
        Severity.WARNING,
        f"{mention(router)} ({source_text(packets[0])}) sent {counted(len(packets), 'malformed packet')} "
        f"on {packets[0].segment.name}",
        detail,
        routers=(router,),
        ongoing=len(packets) >= ENOUGH_COPIES and is_recent(packets[-1], _RETRANSMIT_SECONDS),
        values={"reason": flaws[0][1].reason, "offset": flaws[0][1].offset},
        effect="receivers discard all or part of each",
        **seen_in(packets),
    )


@check(MALFORMED)
def malformed_lsas(context: CheckContext) -> Iterator[Finding]:
    """The checksum of these is right, so they left their originator this way."""
    by_router: defaultdict[int, list[tuple[Instance, MalformedBody]]] = defaultdict(list)
    for change in context.network.history.changes:
        if is_plain(change.after.raw, change.after.dialect):
            continue  # and so are its companions; there may be a million
        if (fault := _body_fault(change.after)) and not change.after.is_rebuilt:
            by_router[change.after.advertising_router].append((change.after, fault))
    for router, faults in by_router.items():
        first, fault = faults[0]
        carriers = [seen for lsa, _ in faults for seen in lsa.sightings if seen.header.type is PacketType.UPDATE]
        lsas = dict.fromkeys(lsa_name(lsa) for lsa, _ in faults)
        yield Finding(
            MALFORMED,
            Severity.WARNING,
            f"{mention(router)} originated {counted(len(lsas), 'malformed LSA')}",
            f"In the {lsa_name(first)}, at offset {fault.offset}: {fault.reason}. Its checksum is right, so it was "
            "not damaged on the way.",
            routers=(router,),
            ongoing=False,
            values={"reason": fault.reason, "offset": fault.offset},
            effect="routers may discard the LSA, or disagree on what it says",
            fix=f"take the frames to the vendor of {mention(router)}",
            **seen_in(sorted(carriers or first.sightings, key=lambda seen: seen.time)),
        )


def _body_fault(lsa: Instance) -> MalformedBody | None:
    """Some routers flush an LSA with its header alone, which does no harm."""
    if not lsa.has_body or lsa.flushed:
        return None
    is_router = lsa.kind is Kind.ROUTER
    if is_router and lsa.dialect.version == 2 and lsa.id != lsa.advertising_router:  # RFC 2328 12.1.4
        return MalformedBody(f"link state ID {dotted(lsa.id)} is not the advertising router's ID", 4)
    is_kept = is_router or lsa.kind is Kind.INTRA_AREA_PREFIX  # only what will be asked for again
    body = lsa.body if is_kept else decode_body(lsa.raw, lsa.dialect)
    return body if isinstance(body, MalformedBody) else None


@capture_check(MALFORMED)
def unreadable_headers(context: CaptureContext) -> Iterator[Finding]:
    flaws = [flaw for flaw in context.traffic.undecodable if flaw[1].kind is DefectKind.MALFORMED]
    if not flaws:
        return
    datagrams: list[Datagram] = sorted((datagram for datagram, _ in flaws), key=lambda datagram: datagram.time)
    senders = dict.fromkeys(address_text(datagram.source, datagram.ip_version) for datagram in datagrams)
    first, defect = flaws[0]
    yield Finding(
        MALFORMED,
        Severity.WARNING,
        f"{counted(len(flaws), 'packet')} of IP protocol 89 from {joined(senders)} had no valid OSPF header",
        f"Frame {first.frame.number} of {first.frame.file}, at offset {defect.offset}: {defect.reason}.",
        routers=(),
        first_seen=datagrams[0].time,
        last_seen=datagrams[-1].time,
        ongoing=False,
        evidence=[datagram.frame for datagram in datagrams[:EVIDENCE_KEPT]],
        count=len(flaws),
        values={"reason": defect.reason, "offset": defect.offset},
        effect="receivers discard them",
    )
