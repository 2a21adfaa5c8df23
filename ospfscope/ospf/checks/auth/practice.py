"""How the routers authenticate: weak methods, key changes, and what the supplied keys say of each digest."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from ospfscope.model.findings import EVIDENCE_KEPT, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mentions
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks._sightings import dead_interval, is_recent, seen_in
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.intake.traffic import Sighting, Sightings
from ospfscope.ospf.replay.records import Interface
from ospfscope.ospf.wire.auth import DIGEST_KINDS, DigestResult, verify
from ospfscope.ospf.wire.names import PACKET_NAMES
from ospfscope.ospf.wire.packets import AuthKind, PacketType

_COST = "the adjacency drops while the ends differ"

NO_AUTHENTICATION = Rule(
    code="no-authentication",
    layer=Layer.ADVICE,
    title="OSPF runs without authentication",
    meaning="Any host on the link can become a neighbor and announce routes, by design or by mistake.",
    on_the_wire="AuType 0 in OSPFv2. Neither a trailer nor IPsec in OSPFv3.",
    fix=f"make interfaces without neighbors passive, and turn on HMAC-SHA authentication; {_COST}",
    reference="RFC 5709; RFC 7166",
)
CLEAR_TEXT = Rule(
    code="clear-text-password",
    layer=Layer.ADVICE,
    title="The password is sent in clear text",
    meaning="It keeps out a router that was plugged in by mistake, but not anyone who can capture a packet.",
    on_the_wire="AuType 1, with the password in each OSPFv2 header.",
    fix=f"treat this capture as confidential, and move to HMAC-SHA with a new secret; {_COST}",
    reference="RFC 2328 D.2; RFC 5709",
)
MD5 = Rule(
    code="md5-authentication",
    layer=Layer.ADVICE,
    title="Digests use MD5",
    meaning="MD5 is no longer advised for new use, and a short secret can be guessed offline from one captured packet.",
    on_the_wire="A 16-byte digest after the packet.",
    fix=f"move to HMAC-SHA-256 where every router of the link has it; {_COST}",
    reference="RFC 5709; RFC 6039",
)
ROLLOVER = Rule(
    code="key-rollover",
    layer=Layer.ADVICE,
    title="A router changed its key",
    meaning="A router began to sign with another key ID. That is harmless while each neighbor holds both keys.",
    on_the_wire="One router's packets carry two key IDs, one after the other or, during the change, each packet twice.",
    fix="remove the old key once every router of the link sends the new one",
    reference="RFC 2328 D.3; RFC 5709 3.2",
)
BAD_DIGEST = Rule(
    code="bad-digest",
    layer=Layer.PATH,
    title="A digest fails",
    meaning="The supplied key fits a router's packets before and after, but not these. They were altered on the way, "
    "or came from another device that lacks the key. Receivers discard them.",
    on_the_wire="With --key: a few packets whose digest does not verify, among others of the same sender that do.",
    fix="look for errors on the link, and compare the source MAC of these frames with the router's",
    reference="RFC 2328 D.5.3; RFC 7166 4.6",
)
DIGESTS_CHECKED = Rule(
    code="digests-checked",
    layer=Layer.ADVICE,
    title="What the supplied keys fit",
    meaning="The result of checking each digest against the keys given with --key or --keys. If a key fits none of "
    "the routers while they accept each other, it is the supplied key that is wrong.",
    on_the_wire="A key ID and a digest on each packet.",
    fix="supply each key under the ID that the routers use, as plain text and not in its stored form",
    reference="RFC 2328 D.5.3; RFC 5709 3.3; RFC 7166 4.5",
)

_MD5_SIZE = 16
_PRACTICES = {NO_AUTHENTICATION: "no authentication", CLEAR_TEXT: "a clear-text password", MD5: "MD5 digests"}


@check(NO_AUTHENTICATION, CLEAR_TEXT, MD5)
def weak_authentication(context: CheckContext) -> Iterator[Finding]:
    """By each interface's last packet: what was already put right needs no advice."""
    users: defaultdict[Rule, list[Interface]] = defaultdict(list)
    for interface in context.network.interfaces:
        if interface.packets and (rule := _weakness(interface.packets[-1])):
            users[rule].append(interface)
    for rule, interfaces in users.items():
        latest = [interface.packets[-1] for interface in interfaces]
        links = list(dict.fromkeys(interface.segment.name for interface in interfaces))
        routers = mentions(sorted(interface.router_id for interface in interfaces))
        place = links[0] if len(links) == 1 else counted(len(links), "link")
        detail = f"Seen from {joined(routers)} on {joined(links)}."
        if rule is CLEAR_TEXT and context.show_secrets:
            passwords = dict.fromkeys(
                repr(seen.header.auth.data.decode("utf-8", "backslashreplace")) for seen in latest
            )
            detail += f" In use: {joined(passwords, len(passwords))}."
        yield Finding(
            rule,
            Severity.INFO,
            f"{context.network.name} uses {_PRACTICES[rule]} on {place}",
            detail,
            routers=tuple(sorted(interface.router_id for interface in interfaces)),
            first_seen=min(interface.packets[0].time for interface in interfaces),
            last_seen=max(seen.time for seen in latest),
            ongoing=True,
            evidence=[seen.frame for seen in latest[:EVIDENCE_KEPT]],
            link=links[0] if len(links) == 1 else None,
        )


def _weakness(seen: Sighting) -> Rule | None:
    auth = seen.header.auth
    if seen.envelope.ipsec:
        return None
    if auth.digest_length == _MD5_SIZE:
        return MD5
    return {AuthKind.NONE: NO_AUTHENTICATION, AuthKind.PASSWORD: CLEAR_TEXT}.get(auth.kind)


def signed_packets(interface: Interface) -> Sightings:
    """Those with a digest whose key ID and sequence number were captured."""
    lengths = {seen.header.auth.digest_length for seen in interface.distinct}
    if 0 not in lengths:
        return interface.packets
    return (
        interface.packets.where(lambda seen: seen.header.auth.digest_length) if any(lengths) else interface.packets[:0]
    )


@check(ROLLOVER)
def key_rollovers(context: CheckContext) -> Iterator[Finding]:
    for record in context.network.segments:
        firsts: list[Sighting] = []  # each router's first packet with each further key
        changes, using_both = {}, []
        for interface in record.interfaces:
            by_key = {
                seen.header.auth.key_id: seen for seen in reversed(interface.distinct) if seen.header.auth.digest_length
            }
            if len(by_key) > 1:
                signed = signed_packets(interface)
                in_order = sorted(by_key.values(), key=lambda seen: (seen.time, seen.frame))
                firsts += in_order[1:]
                changes[interface.name] = " to ".join(f"key {seen.header.auth.key_id}" for seen in in_order[:4])
                last_two = {seen.header.auth.key_id for seen in signed[-2:]}
                if len(last_two) > 1 and is_recent(signed[-1], dead_interval(interface)):
                    using_both.append(interface.name)
        if changes:
            detail = "; ".join(f"{name} went from {change}" for name, change in list(changes.items())[:4]) + "."
            yield Finding(
                ROLLOVER,
                Severity.INFO,
                f"{joined(changes)} changed keys on {record.segment.name}",
                f"{detail} Both keys are still sent by {joined(using_both)}." if using_both else detail,
                routers=tuple(it.router_id for it in record.interfaces if it.name in changes),
                ongoing=bool(using_both),
                values=changes,
                **seen_in(sorted(firsts, key=lambda seen: seen.time)),
            )


@check(BAD_DIGEST, DIGESTS_CHECKED)
def digests(context: CheckContext) -> Iterator[Finding]:
    if not context.keys:
        return
    results: dict[DigestResult, list[Sighting]] = {verdict: [] for verdict in DigestResult}
    for interface in context.network.interfaces:
        signed = [seen for seen in interface.packets if seen.header.auth.kind in DIGEST_KINDS]
        checked = [(seen, verify(seen.datagram, seen.packet, context.keys).verdict) for seen in signed]
        for seen, verdict in checked:
            results[verdict].append(seen)
        if strays := _strays(checked, dead_interval(interface)):
            yield _bad_digests(interface, strays, len(signed))
    if any(results.values()):
        yield _tally(results, {key.id for key in context.keys})


def _strays(checked: list[tuple[Sighting, DigestResult]], dead: float) -> list[Sighting]:
    """Failures amid successes with the same key ID. Longer runs are another secret, not a bad packet."""
    strays = []
    for key_id in {seen.header.auth.key_id for seen, verdict in checked if verdict is DigestResult.INVALID}:
        own = [
            pair for pair in checked if pair[0].header.auth.key_id == key_id and pair[1] is not DigestResult.UNCHECKED
        ]
        runs = [(verdict, [seen for seen, _ in run]) for verdict, run in groupby(own, key=lambda pair: pair[1])]
        for index, (verdict, run) in enumerate(runs):
            if verdict is DigestResult.VALID or len(runs) == 1:
                continue
            enclosed = 0 < index < len(runs) - 1 and runs[index + 1][1][0].time - runs[index - 1][1][-1].time <= dead
            if enclosed or all(seen.header.type is not PacketType.HELLO for seen in run):
                strays += run
    return sorted(strays, key=lambda seen: seen.time)


def _bad_digests(interface: Interface, strays: list[Sighting], sent: int) -> Finding:
    kinds = Counter(PACKET_NAMES[seen.header.type] for seen in strays)
    stray_rows = {seen.row for seen in strays}
    usual = {seen.envelope.source_mac for seen in interface.packets if seen.row not in stray_rows}
    macs = dict.fromkeys(mac.hex(":") for seen in strays if (mac := seen.envelope.source_mac) and mac not in usual)
    return Finding(
        BAD_DIGEST,
        Severity.WARNING,
        f"{len(strays):,} of {sent:,} packets in the name of {interface.name} on {interface.segment.name} "
        "failed their digest",
        f"The supplied key fits its other packets, but not {joined(counted(n, kind) for kind, n in kinds.items())}."
        + (f" They came from {joined(macs)}, which its other packets do not." if macs else ""),
        routers=(interface.router_id,),
        ongoing=False,
        effect="receivers discard these packets",
        **seen_in(strays),
    )


def _tally(results: dict[DigestResult, list[Sighting]], supplied: set[int]) -> Finding:
    valid, invalid, unchecked = (
        results[DigestResult.VALID],
        results[DigestResult.INVALID],
        results[DigestResult.UNCHECKED],
    )
    every = invalid + unchecked + valid

    def senders(packets: list[Sighting]) -> str:
        return joined(mentions(seen.header.router_id for seen in packets))

    sentences = [f"They fit those of {senders(valid)}."] if valid else []
    if invalid:
        sentences.append(f"They do not fit {len(invalid):,} from {senders(invalid)}.")
    missing = sorted({s.header.auth.key_id for s in unchecked if s.header.auth.digest_length} - supplied)
    if missing:
        sentences.append(f"No key was supplied for ID {joined(missing)}.")
    elif unchecked:
        sentences.append(f"{len(unchecked):,} were cut short or use an unknown algorithm.")
    checked = counted(len(valid) + len(invalid), "digest")
    share = "all" if not invalid else f"{len(valid):,} of" if valid else "none of"
    summary = f"the supplied keys fit {share} {checked}"
    if unchecked:
        summary += f"; {len(unchecked):,} more could not be checked"
    return Finding(
        DIGESTS_CHECKED,
        Severity.INFO,
        summary
        if valid or invalid
        else f"none of {counted(len(every), 'digest')} could be checked with the supplied keys",
        " ".join(sentences),
        routers=tuple(seen.header.router_id for seen in every),
        first_seen=min(seen.time for seen in every),
        last_seen=max(seen.time for seen in every),
        ongoing=False,
        evidence=[seen.frame for seen in every[:EVIDENCE_KEPT]],
        values={verdict.value: len(packets) for verdict, packets in results.items()},
        fix="" if invalid or missing else "nothing",
    )
