"""A DR that does not take the updates that the other routers send to AllDRouters (RFC 2328 13.3)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.addresses import ALL_D_ROUTERS, address_text
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mentions
from ospfscope.model.timing import BY_TIME, between
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.checks.exchange.stalls import ENOUGH_COPIES
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.records import Interface, hello_of
from ospfscope.ospf.wire.lsa import instance_id
from ospfscope.ospf.wire.packets import Ack, Update

IGNORED = Rule(
    code="dr-ignores-updates",
    layer=Layer.PATH,
    title="The DR does not receive updates sent to AllDRouters",
    meaning="On a LAN, the other routers send their updates to 224.0.0.6 or ff02::6, and the DR relays them. A DR that "
    "has not joined that group, or whose filter permits only 224.0.0.5, gets them late by unicast, or never. "
    "Adjacencies are Full, and the fault moves with the DR role.",
    on_the_wire="Updates to AllDRouters are followed by neither a relay nor an acknowledgement from the DR.",
    fix="permit 224.0.0.6 or ff02::6 to the DR, and check multicast snooping on the switch",
    reference="RFC 2328 8.1 and 13.3",
    breaks_adjacency=True,
)

_ANSWER_SECONDS = 3  # a delayed ack comes sooner than this, and a retransmission later
_SETTLED_SECONDS = 2 * RETRANSMIT_INTERVAL


@check(IGNORED)
def dr_ignores_updates(context: CheckContext) -> Iterator[Finding]:
    for record in context.network.segments:
        ignored: defaultdict[Interface, list[Sighting]] = defaultdict(list)
        listening: set[Interface] = set()
        for sender in record.interfaces if any(map(_is_to_dr, record.segment.distinct)) else ():
            for update in sender.non_hellos.where(_is_to_dr):
                if (dr := _settled_dr(sender, update.time)) and dr not in listening and (lsas := _instances(update)):
                    if _answers(dr, lsas, update.time, update.time + _ANSWER_SECONDS):
                        listening.add(dr)
                    elif not _answers(dr, lsas, update.time - _SETTLED_SECONDS, update.time):
                        ignored[dr].append(update)
        for dr, updates in ignored.items():
            updates.sort(key=BY_TIME)
            lasting = updates[-1].time - updates[0].time >= context.thresholds.retransmission_seconds
            if dr not in listening and len(updates) >= ENOUGH_COPIES and lasting:
                yield _finding(dr, updates)


def _settled_dr(sender: Interface, time: float) -> Interface | None:
    """The DR, if the two have been Full for a while, and it is still speaking afterwards."""
    named = hello_of(hello).dr if (hello := sender.hello_at(time)) else 0
    for remote, held in sender.neighbors.items():
        if remote.identity == named and (since := held.transition_at(time)) and since.new is NeighborState.FULL:
            is_alive = remote.hello_after(time + _ANSWER_SECONDS) is not None
            return remote if is_alive and time - since.time > _SETTLED_SECONDS else None
    return None


def _instances(update: Sighting) -> set[bytes]:
    body = update.body
    return {instance_id(raw, update.header.version) for raw in body.lsas} if isinstance(body, Update) else set()


def _answers(dr: Interface, instances: set[bytes], start: float, end: float) -> bool:
    for packet in between(dr.non_hellos, start, end):
        body = packet.body
        carried = body.lsa_headers() if isinstance(body, Ack) else body.lsas if isinstance(body, Update) else []
        if packet.header.truncated and isinstance(body, Ack | Update):
            return True  # perhaps, in the part that was not captured
        if any(instance_id(raw, packet.header.version) in instances for raw in carried):
            return True
    return False


def _finding(dr: Interface, updates: list[Sighting]) -> Finding:
    datagram = updates[0].datagram
    group = address_text(datagram.destination, datagram.ip_version)
    senders = list(dict.fromkeys(update.header.router_id for update in updates))
    ongoing = hello_of(dr.hellos[-1]).dr == dr.identity
    return Finding(
        IGNORED,
        Severity.ERROR if ongoing else Severity.WARNING,
        f"the DR {dr.name} does not receive LS Updates sent to {group} on {dr.segment.name}",
        f"{joined(mentions(senders))} sent {counted(len(updates), 'LS Update')} there, and {dr.name} neither relayed "
        "nor acknowledged one.",
        routers=(dr.router_id, *senders),
        first_seen=updates[0].time,
        last_seen=dr.segment.link.end if ongoing else updates[-1].time,
        ongoing=ongoing,
        evidence=[update.frame for update in updates],
        confidence=Confidence.PROBABLE,
        count=len(updates),
        link=dr.segment.name,
        area=dr.area,
        effect=f"while {dr.name} is DR, their LSAs reach the LAN late or not at all",
        fix=f"permit {group} to {dr.name}, and check multicast snooping on the switch",
    )


def _is_to_dr(packet: Sighting) -> bool:
    return packet.envelope.destination == ALL_D_ROUTERS[packet.envelope.ip_version]
