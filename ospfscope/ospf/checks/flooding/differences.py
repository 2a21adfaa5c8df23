"""Proofs that two routers hold different instances although flooding has had time to make them equal (RFC 2328 13).

An older instance is normal after a restart, when two islands merge, and when floods cross. So each proof here needs a
captured adjacency that stayed Full throughout.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto

from ospfscope.capture.model import Frame
from ospfscope.capture.vantage.clocks import ClockDoubt
from ospfscope.model.findings import Confidence
from ospfscope.model.routers import mention
from ospfscope.model.settings import Thresholds
from ospfscope.model.timing import BY_TIME, FOREVER
from ospfscope.model.words import duration
from ospfscope.ospf.checks.exchange.sight import may_lack_packets
from ospfscope.ospf.checks.exchange.stalls import ENOUGH_COPIES, is_initial
from ospfscope.ospf.checks.quiet.contact import revisions, steady_peers
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.history import ROUTE_KINDS, Instance, Outdated, ScopeHistory, rank
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Exchange, Neighbor, description_of
from ospfscope.ospf.wire.checksums import lsa_checksum_ok
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE, Kind, Scope, sequence_text
from ospfscope.ospf.wire.names import lsa_name
from ospfscope.ospf.wire.packets import PacketType
from ospfscope.tuples import NamedTuple

from .chains import stands

AGE_ERROR = 3  # seconds: the age is rounded, and each hop adds one


class Difference(Enum):
    BEHIND = auto()
    NOT_PASSED_ON = auto()
    OMITTED = auto()
    REUSED = auto()
    NOT_OVERTAKEN = auto()
    FLUSH_LOSES = auto()


class Proof(NamedTuple):
    difference: Difference
    router: int
    peer: int
    scope: ScopeHistory
    lsa: Instance  # a later one ends the difference
    start: float
    seen: float
    sentence: str
    values: dict[str, str]
    evidence: list[Frame]
    confidence: Confidence = Confidence.CERTAIN
    rival: Instance | None = None  # the flush that loses to `lsa`


def version_text(lsa: Instance) -> str:
    return f"sequence {sequence_text(lsa.sequence)}, checksum 0x{lsa.checksum:04x}"


def differences(network: Network, clocks: ClockDoubt, patience: float) -> Iterator[Proof]:
    for outdated in network.history.outdated:
        if proof := _from_outdated(network, outdated, clocks, patience):
            yield proof
    exchanges = {exchange.end: exchange for exchange in network.exchanges}
    for _, scope, before, after in revisions(network):
        proof = None
        if before and after.inferred and after.flushed and after.time in exchanges and not after.is_listed:
            proof = _omission(network, exchanges[after.time], scope, before, after.sightings[0], patience)
        elif (
            before and before.sequence == after.sequence and not (after.flushed or after.is_listed or before.is_listed)
        ):
            proof = _reuse(network, scope, before, after, patience)
        if proof:
            yield proof


def _from_outdated(network: Network, outdated: Outdated, clocks: ClockDoubt, patience: float) -> Proof | None:
    sighting, scope, old, new = outdated
    is_own = sighting.header.router_id == old.advertising_router
    if not is_own and sighting.time - new.time <= patience:
        return None
    if scope.scope is Scope.LINK or old.flushed or new.flushed or new.inferred or old.kind not in ROUTE_KINDS:
        return None
    if not is_own:
        return _lag(network, outdated, patience)
    reuse = _reuse(network, scope, new, old, patience) if old.sequence == new.sequence else None
    # A lower instance that is also the older one was only still in a queue.
    doubt = clocks.between(sighting.frame, new.frame)
    is_from_a_new_life = old.originated > new.originated + AGE_ERROR + doubt
    return reuse or (_not_overtaken(network, outdated, patience) if is_from_a_new_life else None)


@once_per_network
def _senders(network: Network) -> dict[int, Neighbor]:
    """By the row of each DBD and request."""
    return {packet.row: neighbor for neighbor in network.neighbors for packet in neighbor.sent}


def _read_at(network: Network, sighting: Sighting) -> float:
    """When its sender looked into its database. DBDs, repeats included, may show it as at the start of the exchange."""
    if description_of(sighting) is None:
        return sighting.time
    sent = neighbor.sent if (neighbor := _senders(network).get(sighting.row)) else []
    earlier = (sent[index] for index in reversed(range(bisect_right(sent, sighting.time, key=BY_TIME))))
    return next((packet.time for packet in earlier if is_initial(packet)), -FOREVER)


def _lag(network: Network, outdated: Outdated, patience: float) -> Proof | None:
    sighting, scope, old, new = outdated
    router, since = sighting.header.router_id, _read_at(network, sighting) - patience
    if since < new.time:
        return None
    if old.originated > new.time or new.age_at(sighting.time) >= MAX_AGE:
        return None  # its originator has started again, after a flush that was not captured
    peers = set(steady_peers(network, router, scope, since, sighting.time))
    shown = next((it for it in new.sightings if it.time <= since and it.header.router_id in peers), None)
    if shown is None:
        return None
    peer = shown.header.router_id
    sentence = (
        f"{mention(router)} sent the {lsa_name(old)} with {version_text(old)}, {duration(sighting.time - shown.time)} "
        f"after {mention(peer)} had shown {version_text(new)}."
    )
    values = {mention(router): version_text(old), mention(peer): version_text(new)}
    evidence = [sighting.frame, shown.frame]
    return Proof(Difference.BEHIND, router, peer, scope, new, shown.time, sighting.time, sentence, values, evidence)


def _not_overtaken(network: Network, outdated: Outdated, patience: float) -> Proof | None:
    """13.4: once a neighbor has sent it the higher instance, it must go one higher still.

    A router-LSA in that state has a finding of its own, old-lsa-not-overtaken.
    """
    sighting, scope, own, higher = outdated
    router = own.advertising_router
    if own.kind is Kind.ROUTER:
        return None
    if higher.has_body and own.length == higher.length and lsa_checksum_ok(own.raw[:HEADER_SIZE] + higher.body_bytes):
        return None  # the old copy says just what it would, and BIRD then takes it for its own
    for shown in higher.packets:
        peer, until = shown.header.router_id, shown.time + patience
        if shown.time < sighting.time or not stands(scope, higher, until):
            continue
        # The exchange in which the two first meet may still be under way.
        if peer in steady_peers(network, router, scope, shown.time + patience / 2, until):
            if may_lack_packets(network, shown.segment, shown.time, until):
                return None
            sentence = (
                f"{mention(router)} issued the {lsa_name(own)} with {version_text(own)}. {mention(peer)} answered with "
                f"{version_text(higher)}, and nothing higher followed within {duration(patience)}."
            )
            values = {mention(router): version_text(own), mention(peer): version_text(higher)}
            proof = sentence, values, [sighting.frame, shown.frame]
            return Proof(Difference.NOT_OVERTAKEN, router, peer, scope, higher, sighting.time, until, *proof)
    return None


def _reuse(network: Network, scope: ScopeHistory, first: Instance, second: Instance, patience: float) -> Proof | None:
    router, winner = first.advertising_router, max(first, second, key=rank)
    until = second.time + patience
    if first.checksum == second.checksum or not stands(scope, winner, until):
        return None
    peer = next(steady_peers(network, router, scope, first.originated, until), None)
    if peer is None or may_lack_packets(network, second.sightings[0].segment, first.time, until):
        return None  # a flush may have come between the two
    sentence = (
        f"The {lsa_name(first)} had {version_text(first)}, and then checksum 0x{second.checksum:04x} with the same "
        f"number. {mention(router)} had not restarted."
    )
    values = {"first": version_text(first), "second": version_text(second)}
    evidence = [first.frame, second.frame]
    return Proof(Difference.REUSED, router, peer, scope, winner, second.time, second.time, sentence, values, evidence)


def _omission(
    network: Network, exchange: Exchange, scope: ScopeHistory, lsa: Instance, last: Sighting, patience: float
) -> Proof | None:
    """Neither side described it, and with all flooding in sight it was not flushed."""
    until = last.time + patience
    if not stands(scope, lsa, until):
        return None
    ends = exchange.master.router_id, exchange.slave.router_id
    for shown in reversed(lsa.packets):
        router = shown.header.router_id
        if router not in ends or shown.time > exchange.start:
            continue
        if any(steady_peers(network, router, scope, shown.time, until, or_loading=True)):
            if may_lack_packets(network, shown.segment, shown.time, last.time):
                return None
            peer = ends[ends[0] == router]
            sentence = (
                f"{mention(router)} held the {lsa_name(lsa)} ({version_text(lsa)}), and no flush of it was captured. "
                "Every DBD of the exchange was captured, and none describes it."
            )
            values = {mention(router): version_text(lsa), mention(peer): "not told of it"}
            proof = sentence, values, [exchange.frame, last.frame, shown.frame]
            return Proof(Difference.OMITTED, router, peer, scope, lsa, exchange.start, last.time, *proof)
    return None


def losing_flushes(network: Network, thresholds: Thresholds) -> Iterator[Proof]:
    """13 (8): a neighbor answers a flush that is not newer with its own copy, and the flush comes again."""
    rounds: defaultdict[tuple[Instance, Instance, int], list[Outdated]] = defaultdict(list)
    for outdated in network.history.outdated:
        sighting, _, flush, live = outdated
        if flush.flushed and not live.flushed and sighting.header.type is PacketType.UPDATE:
            rounds[flush, live, sighting.header.router_id].append(outdated)
    for (flush, live, router), found in rounds.items():
        first, last = found[0].sighting, found[-1].sighting
        if len(found) < ENOUGH_COPIES or last.time - first.time < thresholds.retransmission_seconds:
            continue
        answers = [
            seen
            for seen in live.sightings
            if seen.header.type is PacketType.UPDATE and seen.segment is last.segment and seen.time >= first.time
            if seen.header.router_id != router
        ]
        if len(answers) < max(ENOUGH_COPIES, len(found) / 2) or live.originated > first.time - AGE_ERROR:
            continue  # a live one that is new is its originator's next instance
        peer = answers[-1].header.router_id
        why = "the same sequence number and a lower checksum" if flush.sequence == live.sequence else "a lower number"
        sentence = (
            f"{mention(router)} flushed the {lsa_name(flush)} with {version_text(flush)}. {mention(peer)} holds "
            f"{version_text(live)}. With {why} the flush counts as older, so {mention(peer)} sends its copy back. They "
            f"did that {len(found):,} times in {duration(last.time - first.time)}."
        )
        values = {mention(router): f"{version_text(flush)}, MaxAge", mention(peer): version_text(live)}
        proof = sentence, values, [first.frame, answers[0].frame, last.frame, answers[-1].frame]
        yield Proof(
            Difference.FLUSH_LOSES, router, peer, found[0].scope, live, first.time, last.time, *proof, rival=flush
        )
