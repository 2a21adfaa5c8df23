"""An LSA that its named originator did not send, and at once took back (RFC 2328 13.4).

A link that flaps also gives a change and its reversal, so there must be proof that the change came from elsewhere.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.timing import JUST_BEFORE, between
from ospfscope.model.words import counted, duration
from ospfscope.ospf.checks._sightings import is_recent, seen_in, source_text
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.checks.exchange.sight import may_lack_packets
from ospfscope.ospf.intake.traffic import Segment
from ospfscope.ospf.replay.history import Chain, Instance, rank
from ospfscope.ospf.replay.identities import is_one_router
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface
from ospfscope.ospf.wire.lsa import INITIAL_SEQUENCE, MAX_AGE, sequence_text
from ospfscope.ospf.wire.names import lsa_name
from ospfscope.ospf.wire.packets import PacketType
from ospfscope.tuples import NamedTuple

from .differences import AGE_ERROR

DISOWNED = Rule(
    code="lsa-disowned",
    layer=Layer.EVENT,
    title="Fight-back: a router overrides an LSA that it did not originate",
    meaning="An LSA appeared under a router's ID that the router did not originate. When it arrived, the router "
    "overrode or flushed it. It was made or altered by another device: a second router with that ID, a faulty one, "
    "or a host that forged it. Until the correction spreads, routes follow the false LSA.",
    on_the_wire="A new instance reaches its own originator from a neighbor, or its sequence number leaps further than "
    "the originator could have counted. Within seconds the earlier content is back, one number higher.",
    fix="trace the first copy back to its source, hop by hop, and authenticate OSPF on every link; an adjacency "
    "drops while its ends differ",
    reference="RFC 2328 13.4",
)

_REPLY_SECONDS = 10  # MinLSInterval, and time to flood
_ROUNDS_OF_A_DUPLICATE = 3  # a router-LSA that is fought over this often is a duplicate router ID
_INSTANCES_PER_SECOND = 5  # more than the fastest LSA throttle keeps up
_LOOK_BACK = 8  # instances among which a returning one is looked for


class _Fight(NamedTuple):
    false: Instance
    reply: Instance
    proof: str


@check(DISOWNED)
def disowned_lsas(context: CheckContext) -> Iterator[Finding]:
    network = context.network
    by_owner: defaultdict[int, list[_Fight]] = defaultdict(list)
    for chain in (chain for scope in network.history.scopes() for chain in scope.eventful):
        for index in range(1, len(chain)):
            quick = chain[index].time - chain[index - 1].time <= _REPLY_SECONDS
            if quick and (fight := _fight(network, chain, index, context.thresholds.settle_seconds)):
                by_owner[fight.false.advertising_router].append(fight)
    for owner, fights in by_owner.items():
        if not _is_duplicate(network, owner):
            yield _finding(owner, sorted(fights, key=lambda fight: fight.false.time))


def _fight(network: Network, chain: Chain, index: int, settle: float) -> _Fight | None:
    genuine = chain[index - 2] if index > 1 else None
    false, reply = chain[index - 1], chain[index]
    if not _undoes(reply, false, genuine) or false.inferred or reply.inferred:
        return None
    arrival = false.sightings[0]
    if arrival.header.type is not PacketType.UPDATE:
        return None  # it was found in a database, as a router's old LSAs are after its restart
    if _is_its_own_returning(chain, index - 1):
        return None
    if reply.flushed and any(it.up for it in between(network.link_events, false.time - settle, reply.time + settle)):
        return None  # routers that were cut off bring back what it has since flushed
    if genuine and not genuine.flushed:
        if false.flushed and genuine.age_at(false.time) >= MAX_AGE - _REPLY_SECONDS:
            return None  # it aged out
        if not false.flushed and false.originated < genuine.originated - AGE_ERROR:
            return None  # it is from before a restart
        leap = false.sequence - genuine.sequence
        if leap > _INSTANCES_PER_SECOND * (false.time - genuine.originated + _REPLY_SECONDS):
            return _Fight(false, reply, f"Its sequence number is {leap:,} above the one before.")
    if _came_from_elsewhere(network, false, reply, settle):
        return _Fight(false, reply, f"{mention(false.advertising_router)} is on that link, and never sent it.")
    return None


def _is_its_own_returning(chain: Chain, index: int) -> bool:
    """13 (8): a router flushes an LSA and issues it anew, and a neighbor that still has the flush sends that back."""
    flush, earlier = chain[index], chain[max(0, index - _LOOK_BACK) : index]
    if not flush.flushed or not earlier:
        return False
    is_new = earlier[-1].sequence == INITIAL_SEQUENCE and flush.time - earlier[-1].originated <= _REPLY_SECONDS
    return is_new or any(rank(it) == rank(flush) for it in earlier)


def _undoes(reply: Instance, false: Instance, genuine: Instance | None) -> bool:
    if genuine is None or genuine.flushed:
        return reply.flushed and not false.flushed and reply.sequence - false.sequence in (0, 1)
    return (
        reply.has_body and not reply.flushed and reply.sequence == false.sequence + 1 and not _differs(reply, genuine)
    )


def _differs(first: Instance, second: Instance) -> bool:
    return first.body_bytes != second.body_bytes


def _came_from_elsewhere(network: Network, false: Instance, reply: Instance, settle: float) -> bool:
    """The owner was long adjacent where it appeared, and the capture sees the owner's updates there."""
    owner, segment = false.advertising_router, false.sightings[0].segment

    def sent(instance: Instance) -> list[object]:
        updates = (seen for seen in instance.sightings if seen.header.type is PacketType.UPDATE)
        return [seen.segment for seen in updates if seen.header.router_id == owner]

    if sent(false) or segment not in sent(reply):
        return False
    if may_lack_packets(network, segment, false.time - settle, false.time):
        return False
    there = [interface for interface in network.interfaces_of(owner) if interface.segment is segment]
    neighbors = [neighbor for interface in there for neighbor in interface.neighbors.values()]
    # The replay believes the false LSA, so only a new exchange shows that an adjacency was really lost.
    if any(between(neighbor.sent, false.time - settle, reply.time) for neighbor in neighbors):
        return False
    states = (neighbor.transition_at(false.time - JUST_BEFORE) for neighbor in neighbors)
    return any(since and since.new is NeighborState.FULL and since.time + settle <= false.time for since in states)


def _is_duplicate(network: Network, owner: int) -> bool:
    """Two routers with one ID disown each other's LSAs without end. That has its own check."""
    by_segment: defaultdict[Segment, list[Interface]] = defaultdict(list)
    for interface in network.interfaces_of(owner):
        if interface.hellos:
            by_segment[interface.segment].append(interface)
    chains = [chain for area in network.router_lsas.get(owner, {}).values() for chain in area]
    rounds = sum(
        reply.time - false.time <= _REPLY_SECONDS and _undoes(reply, false, genuine) and _differs(false, genuine)
        for chain in chains
        for genuine, false, reply in zip(chain, chain[1:], chain[2:], strict=False)
    )
    return (
        any(len(group) > 1 and not is_one_router(group) for group in by_segment.values())
        or rounds >= _ROUNDS_OF_A_DUPLICATE
    )


def _finding(owner: int, fights: list[_Fight]) -> Finding:
    false, reply, proof = fights[0]
    arrivals = [fight.false.sightings[0] for fight in fights]
    first, name = arrivals[0], mention(owner)
    what = "A flush" if false.flushed else f"Instance {sequence_text(false.sequence)}"
    answer = "flushed it" if reply.flushed else f"restored its own content as {sequence_text(reply.sequence)}"
    return Finding(
        DISOWNED,
        Severity.WARNING,
        f"{name} fought back {counted(len(fights), 'LSA')} in its name that it did not originate",
        f"{what} of the {lsa_name(false)} was first seen from {mention(first.header.router_id)} ({source_text(first)}) "
        f"on {first.segment.name}. {proof} {name} {answer} {duration(reply.time - false.time)} later.",
        routers=(owner, first.header.router_id),
        ongoing=len(fights) > 1 and is_recent(arrivals[-1], 2 * _REPLY_SECONDS),
        confidence=Confidence.PROBABLE,
        effect="routes followed the false LSA until the correction arrived",
        next_step=f"capture on the other links of {mention(first.header.router_id)} to see if it only passed it on",
        **seen_in(arrivals) | {"evidence": [lsa.frame for fight in fights for lsa in (fight.false, fight.reply)]},
    )
