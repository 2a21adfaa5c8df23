"""Which of a router's packets its neighbor took and which it missed, by their later packets; and what the missed have
in common. That tells a small path MTU from a policer, and both from a strict check of sequence numbers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.timing import BY_TIME, between
from ospfscope.ospf.history.timers import RETRANSMIT_INTERVAL
from ospfscope.ospf.intake.traffic import BY_ROW, Sighting, Sightings
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, to_group
from ospfscope.ospf.wire.lsa import Dialect, Lsa
from ospfscope.ospf.wire.packets import DD_INIT, DD_MASTER, Ack, AuthKind, Description, PacketType, Request, Update
from ospfscope.tuples import NamedTuple

from .pairs import SHORTEST_RETRANSMIT_INTERVAL
from .repeats import repeated_steps, resent_lsas

_MARGIN = 3 * RETRANSMIT_INTERVAL  # around the repeats, so that packets that were taken are counted too
_BURST_SECONDS = 0.1
_ENOUGH = 3  # packets that make a pattern
_NEARLY_ALL = 0.9
_MOST = 0.8


class Delivery(NamedTuple):
    packet: Sighting
    before: Sighting | None  # the sender's previous packet of any type to this neighbor
    taken: bool

    @property
    def repeats_number(self) -> bool:
        """RFC 2328 D.3 allows that."""
        auth = self.packet.header.auth
        is_equal = self.before is not None and self.before.sequence == self.packet.sequence
        return is_equal and auth.kind is AuthKind.CRYPTOGRAPHIC

    @property
    def is_in_burst(self) -> bool:
        return self.before is not None and self.packet.time - self.before.time < _BURST_SECONDS


def deliveries(network: Network, neighbor: Neighbor) -> list[Delivery]:
    """From `local` to `remote`, in order. Only for the time in which the two had to repeat packets, if they had to."""
    return _ledger(network).deliveries(neighbor)


def packets_to(network: Network, sender: Interface, receiver: Interface, start: float, end: float) -> list[Sighting]:
    """Those to its address or to a group, after `start` and up to `end`."""
    return _ledger(network).packets_to(sender, receiver, start, end)


def refused_equal_numbers(found: list[Delivery]) -> list[Sighting]:
    """The packets with a repeated sequence number, if it was for that number that they were missed."""
    equal = [it for it in found if it.repeats_number]
    higher = [it for it in found if not it.repeats_number]
    missed, taken = [it.packet for it in equal if not it.taken], [it.packet for it in higher if it.taken]
    if len(missed) < max(_ENOUGH, _NEARLY_ALL * len(equal)) or len(taken) < max(_ENOUGH, _MOST * len(higher)):
        return []
    is_not_size = max(it.datagram.size for it in taken) >= min(it.datagram.size for it in missed)
    return missed if is_not_size else []


def missed_in_bursts(found: list[Delivery]) -> list[Sighting]:
    """The packets that were missed, if they came close behind others while those that came first were taken."""
    first = [it.taken for it in found if not it.is_in_burst]
    missed = [it.packet for it in found if it.is_in_burst and not it.taken]
    return missed if min(len(missed), len(first)) >= _ENOUGH and sum(first) >= _NEARLY_ALL * len(first) else []


_Question = tuple[PacketType, object]  # what a packet has in common with its repeat, and with its answer


class _DeliveryLedger:
    def __init__(self, network: Network) -> None:
        self._dialect = network.dialect
        self._known: dict[Neighbor, list[Delivery]] = {}
        self._by_destination: dict[Interface, dict[int | None, Sightings]] = {}
        self._troubles: defaultdict[Neighbor, list[float]] = defaultdict(list)
        for neighbor, lsas in resent_lsas(network).items():
            self._troubles[neighbor] += [lsa.copies[index].time for lsa in lsas for index in (0, -1)]
        for pair, steps in repeated_steps(network).items():
            for neighbor in pair.directions:
                self._troubles[neighbor] += [copies[index].time for copies in steps for index in (0, -1)]

    def packets_to(self, sender: Interface, receiver: Interface, start: float, end: float) -> list[Sighting]:
        if sender.segment.virtual:  # its ends may have several addresses
            return list(between(sender.packets, start, end))
        if sender not in self._by_destination:
            self._by_destination[sender] = sender.packets.grouped(_destination)
        index = self._by_destination[sender]
        lists = (index[destination] for destination in {None, *receiver.addresses} if destination in index)
        return sorted((seen for packets in lists for seen in between(packets, start, end)), key=BY_ROW)

    def deliveries(self, neighbor: Neighbor) -> list[Delivery]:
        if neighbor not in self._known and (times := self._troubles.get(neighbor)):
            span = min(times) - _MARGIN, max(times) + _MARGIN
            sent = self.packets_to(neighbor.local, neighbor.remote, *span)
            taken = _fates(sent, self.packets_to(neighbor.remote, neighbor.local, *span), self._dialect)
            self._known[neighbor] = [
                Delivery(packet, before, taken[packet.row])
                for before, packet in zip([None, *sent], sent, strict=False)
                if packet.row in taken
            ]
        return self._known.get(neighbor, [])


_ledger = once_per_network(_DeliveryLedger)


def _destination(seen: Sighting) -> int | None:
    return None if to_group(seen) else seen.envelope.destination


def _fates(sent: list[Sighting], answers: list[Sighting], dialect: Dialect) -> dict[int, bool]:
    """Whether each packet was taken, by its row. One that nothing later speaks of is left out."""
    own = set(map(BY_ROW, sent))
    waiting: dict[_Question, Sighting] = {}
    fates: dict[int, bool] = {}
    for seen in sorted([*sent, *answers], key=BY_TIME):
        asked = list(_questions(seen, dialect)) if seen.row in own else []
        verdicts = ((question, False) for question in asked) if seen.row in own else _verdicts(seen, dialect)
        for question, taken in verdicts:
            earlier = waiting.get(question)
            if earlier and (taken or seen.time - earlier.time >= SHORTEST_RETRANSMIT_INTERVAL):
                fates[waiting.pop(question).row] = taken
        if asked:
            waiting[asked[0]] = seen
    return fates


def _questions(seen: Sighting, dialect: Dialect) -> Iterator[_Question]:
    """The first stands for the packet. The others only show that an earlier packet had to be sent again."""
    body = seen.body
    if isinstance(body, Description) and not body.flags & DD_INIT:
        yield PacketType.DESCRIPTION, body.sequence
    elif isinstance(body, Request):
        yield from ((PacketType.REQUEST, key) for key in body.keys(dialect.version)[:1])
    elif isinstance(body, Update):
        yield from ((PacketType.UPDATE, Lsa(raw, dialect).key) for raw in body.lsas)


def _verdicts(answer: Sighting, dialect: Dialect) -> Iterator[tuple[_Question, bool]]:
    body = answer.body
    if isinstance(body, Description):
        is_master = bool(body.flags & DD_MASTER)
        yield (PacketType.DESCRIPTION, body.sequence), not is_master  # a slave echoes the number
        if is_master and not body.flags & DD_INIT:
            yield (PacketType.DESCRIPTION, (body.sequence - 1) & 0xFFFFFFFF), True
    elif isinstance(body, Request):
        yield from (((PacketType.UPDATE, key), False) for key in body.keys(dialect.version))
    elif isinstance(body, Ack):
        yield from (((PacketType.UPDATE, Lsa(raw, dialect).key), True) for raw in body.lsa_headers())
    elif isinstance(body, Update):
        for raw in body.lsas:
            key = Lsa(raw, dialect).key
            yield (PacketType.REQUEST, key), True
            yield (PacketType.UPDATE, key), True  # an implied acknowledgement
