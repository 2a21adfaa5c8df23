"""Follows LSPs across each captured link (ISO 10589 7.3.15): who showed that it had one, and who that it had not."""

from __future__ import annotations

from dataclasses import dataclass

from ospfscope.capture.model import Frame
from ospfscope.isis.intake.traffic import PduSighting, station_of
from ospfscope.isis.wire.ids import LSP_ID_MARK, lsp_id_from, lsp_id_of, node_of
from ospfscope.isis.wire.pdus import Lsp, SeenEntries, Snp, lifetime_in
from ospfscope.model.timing import FOREVER, count_until
from ospfscope.tuples import NamedTuple

from .adjacencies import PeeringChange
from .circuits import Circuit, CircuitEnd
from .lsps import LspHistory, LspInstance
from .machines import UP

IN_FLIGHT = 1.0  # seconds within which two PDUs may have crossed
STUCK_TRIES = 3  # a second try is common while an adjacency comes up
_STUCK_SECONDS = 9  # three tries at the usual interval of 5 s, less jitter
_GIVEN_UP_SECONDS = 120  # longer than any interval between retransmissions or CSNPs in use
_FIRST_ID, _LAST_ID = lsp_id_from(bytes(8)), lsp_id_from(b"\xff" * 8)


@dataclass(slots=True, eq=False)
class LspDelivery:
    """The attempts to get one LSP to one router."""

    receiver: CircuitEnd
    sender: CircuitEnd | None
    first: LspInstance
    instance: LspInstance  # the latest on offer
    on_lan: bool
    spell: PeeringChange | None  # how the receiver's adjacency came Up
    sends: list[PduSighting]
    denials: list[PduSighting]  # the receiver asks for it, or leaves it out of a CSNP
    acks: list[PduSighting]
    held: int | None = None  # the sequence number that the receiver says it has; 0 for none
    ended: float = FOREVER

    @property
    def tries(self) -> int:
        """On a LAN an LSP is sent for anyone who lacks it, so only the receiver's own PDUs count."""
        return len(self.denials) if self.on_lan else max(len(self.sends), len(self.denials))

    @property
    def start(self) -> float:
        return min(attempts[0].time for attempts in (self.sends, self.denials) if attempts)

    @property
    def last(self) -> float:
        return max(attempts[-1].time for attempts in (self.sends, self.denials) if attempts)

    @property
    def is_stuck(self) -> bool:
        return self.tries >= STUCK_TRIES and self.last - self.start >= _STUCK_SECONDS


class OwnSequence(NamedTuple):
    """The sequence number that a router itself gave for its LSP."""

    time: float
    sequence: int
    frame: Frame
    end: CircuitEnd


# Until the next change in its adjacencies: to whom one end's LSPs go, each with how its own adjacency came Up.
_Audience = tuple[float, list[tuple[CircuitEnd, PeeringChange | None]]]


class LinkFlooding:
    """One level on one captured link."""

    def __init__(self, circuit: Circuit, history: LspHistory) -> None:
        self.circuit = circuit
        self.level = history.level
        self.troubles: list[LspDelivery] = []  # those that took more than one try
        self.censuses: list[float] = []  # when a whole set of CSNPs had passed
        self.denied: dict[tuple[int, int], tuple[float, int]] = {}  # by router and LSP: when last, and what it had
        self.own_sequences: dict[int, list[OwnSequence]] = {}
        self.first_sends = 0
        self._history = history
        self._is_lan = circuit.is_lan
        self._open: dict[CircuitEnd, dict[int, LspDelivery]] = {}
        self._acked: dict[tuple[CircuitEnd, int], LspDelivery] = {}
        self._offered: dict[int, tuple[LspInstance, CircuitEnd | None]] = {}
        self._unconfirmed: dict[int, PduSighting] = {}  # sent on a LAN, and not yet in a CSNP
        self._listed = {end: SeenEntries() for end in circuit.ends}
        self._in_census: set[CircuitEnd] = set()
        self._senders: dict[int, CircuitEnd] = {}  # by the `id` of an envelope that only one end uses
        self._own_ids = {end: lsp_id_of(node_of(end.router)) for end in circuit.ends}
        self._audiences: dict[CircuitEnd, _Audience] = {end: (-FOREVER, []) for end in circuit.ends}

    def take_lsp(self, seen: PduSighting, lsp: Lsp) -> None:
        if not lsp.sequence and not lsp.is_purge:
            return
        time, frame, lsp_id = seen.time, seen.frame, lsp.id
        lifetime = lifetime_in(seen.payload) if lsp.lifetime is None else lsp.lifetime
        instance = self._history.instance((lifetime, lsp_id, lsp.sequence, lsp.checksum), time, frame)
        sender = self._senders.get(id(seen.envelope)) or self._sender(seen, None)
        if instance.pdu is None or (instance.content is None and lsp.content):
            instance.pdu, instance.content, instance.frame = lsp, lsp.content, frame
            instance.sender, instance.flooded = sender.router if sender else None, instance.time == time
        if sender and lsp_id == self._own_ids[sender] and not instance.is_purge:
            self._note_own(sender, instance.sequence, seen)
        self._shows(sender, instance, time, None)
        if self._is_lan:
            self._unconfirmed[lsp_id] = seen
            self.first_sends += 1
            for deliveries in self._open.values():
                if (delivery := deliveries.get(lsp_id)) and instance.rank >= delivery.instance.rank:
                    delivery.instance, delivery.sender = instance, sender
                    delivery.sends.append(seen)
        elif sender:
            self._listed[sender].add(lsp)  # so that its CSNPs need not be read for it
            until, receivers = self._audiences[sender]
            if time >= until:
                _, receivers = self._audiences[sender] = _audience(sender, self.level, time)
            for receiver, spell in receivers:
                self._sent_to(receiver, sender, spell, instance, seen)

    def take_snp(self, seen: PduSighting, snp: Snp) -> None:
        sender = self._senders.get(id(seen.envelope)) or self._sender(seen, snp.source)
        assert sender is not None  # every source of a sequence number PDU is an end of its circuit
        if snp.span:
            self._take_csnp(sender, seen, snp, snp.span)
            return
        time = seen.time
        for lifetime, wire_id, sequence, checksum in snp.wire_entries():
            lsp_id = LSP_ID_MARK | wire_id
            if sequence:
                instance = self._history.instance((lifetime, lsp_id, sequence, checksum), time, seen)
                self._shows(sender, instance, time, seen)
            if self._is_lan or not sequence or lsp_id in self._open.get(sender, ()):
                self._compare(sender, lsp_id, sequence, seen)

    def finish(self) -> None:
        for deliveries in self._open.values():
            for delivery in list(deliveries.values()):
                pause = (delivery.last - delivery.start) / max(1, delivery.tries - 1)
                goes_on = self.circuit.link.end - delivery.last <= 2 * pause + IN_FLIGHT
                self._close(delivery, FOREVER if goes_on else delivery.last)
        self.troubles = list(dict.fromkeys(self.troubles))
        for delivery in self.troubles:
            if (
                delivery.acks
                and self.circuit.link.end - delivery.last <= 2 * (delivery.last - delivery.start) / delivery.tries
            ):
                delivery.ended = FOREVER
            _leave_out_the_outage(delivery, self.level)
        self.troubles = [delivery for delivery in self.troubles if delivery.tries > 1]

    def _sender(self, seen: PduSighting, named: int | None) -> CircuitEnd | None:
        if len(ends := self.circuit.stations.get(station_of(seen.envelope), [])) == 1:
            self._senders[id(seen.envelope)] = ends[0]
        return self.circuit.sender_of(seen.envelope, seen.time, named)

    def _take_csnp(self, sender: CircuitEnd, seen: PduSighting, snp: Snp, span: tuple[int, int]) -> None:
        for entry in self._listed[sender].news_in(snp):
            if entry.sequence:
                self._shows(sender, self._history.instance(entry, seen.time, seen), seen.time, seen)
        for lsp_id in filter(snp.speaks_for, {**self._open.get(sender, {}), **self._unconfirmed}):
            self._compare(sender, lsp_id, snp.sequence_of(lsp_id), seen)
        if own := snp.sequence_of(self._own_ids[sender]):
            self._note_own(sender, own, seen)
        if span[0] == _FIRST_ID:
            self._in_census.add(sender)
        if snp.partial:
            self._in_census.discard(sender)
        if span[1] == _LAST_ID and sender in self._in_census:
            self._in_census.remove(sender)
            self.censuses.append(seen.time)

    def _shows(self, holder: CircuitEnd | None, instance: LspInstance, time: float, ack: PduSighting | None) -> None:
        self._history.holdings.append((time, holder.router if holder else None, instance, self.circuit))
        offered = self._offered.get(instance.id)
        if offered is None or (offered[0] is not instance and instance.replaces(offered[0], time)):
            self._offered[instance.id] = instance, holder
        delivery = holder and (deliveries := self._open.get(holder)) and deliveries.get(instance.id)
        if delivery and (instance is delivery.first or instance.rank >= delivery.first.rank):
            self._close(delivery, time, ack)

    def _note_own(self, end: CircuitEnd, sequence: int, seen: PduSighting) -> None:
        shown = self.own_sequences.setdefault(end.router, [])
        if not shown or shown[-1].sequence != sequence:
            shown.append(OwnSequence(seen.time, sequence, seen.frame, end))

    def _compare(self, holder: CircuitEnd, lsp_id: int, held: int, seen: PduSighting) -> None:
        """The sequence number that a router says it has, against the best that has been offered on the link."""
        if lsp_id not in self._offered:
            return
        instance, sender = self._offered[lsp_id]
        delivery = self._open.get(holder, {}).get(lsp_id)
        if held >= instance.sequence or instance.is_purge or instance.expires <= seen.time or sender is holder:
            self._unconfirmed.pop(lsp_id, None)
            if delivery and held >= delivery.first.sequence:
                self._close(delivery, seen.time, seen)
            return
        sent = self._unconfirmed.get(lsp_id) or (delivery.sends[-1] if delivery and delivery.sends else None)
        is_request = isinstance(seen.pdu, Snp) and not seen.pdu.span and (self._is_lan or not held)
        if not is_request and (sent is None or seen.time - sent.time < IN_FLIGHT):
            return
        if holder.runs and not any(it.level == self.level and it.state_at(seen.time) is UP for it in holder.peerings):
            return  # without an adjacency at this level, it is right not to take the LSP
        self.denied[holder.router, lsp_id] = seen.time, held
        delivery = self._delivery(holder, sender, _spell(holder, sender, self.level, seen.time), instance, seen.time)
        if not delivery.sends and sent:
            delivery.sends.append(sent)
        delivery.denials.append(seen)
        delivery.held = held

    def _sent_to(
        self,
        receiver: CircuitEnd,
        sender: CircuitEnd,
        spell: PeeringChange | None,
        instance: LspInstance,
        seen: PduSighting,
    ) -> None:
        acked = self._acked.pop((receiver, instance.id), None)
        if acked and acked.instance is instance and acked.acks and seen.time - acked.last < _GIVEN_UP_SECONDS:
            self._open[receiver].setdefault(instance.id, acked)  # the sender did not take the acknowledgement
        sends = self._delivery(receiver, sender, spell, instance, seen.time).sends
        if not sends:
            self.first_sends += 1
        elif seen.time - sends[-1].time < IN_FLIGHT:
            sends.pop()
        sends.append(seen)

    def _delivery(
        self,
        receiver: CircuitEnd,
        sender: CircuitEnd | None,
        spell: PeeringChange | None,
        instance: LspInstance,
        time: float,
    ) -> LspDelivery:
        if (deliveries := self._open.get(receiver)) is None:
            deliveries = self._open[receiver] = {}
        if delivery := deliveries.get(instance.id):
            if delivery.spell is spell and time - delivery.last <= _GIVEN_UP_SECONDS:
                delivery.instance = instance
                return delivery
            self._close(delivery, delivery.last)
        delivery = LspDelivery(receiver, sender, instance, instance, self._is_lan, spell, [], [], [])
        deliveries[instance.id] = delivery
        return delivery

    def _close(self, delivery: LspDelivery, time: float, ack: PduSighting | None = None) -> None:
        if ack and not self._is_lan:
            delivery.acks.append(ack)
            self._acked[delivery.receiver, delivery.instance.id] = delivery
        del self._open[delivery.receiver][delivery.instance.id]
        delivery.ended = time
        if (delivery.denials or len(delivery.sends) > 1) and delivery.tries > 1:
            self.troubles.append(delivery)


def _audience(sender: CircuitEnd, level: int, time: float) -> _Audience:
    own = [it for it in sender.peerings if it.level == level and it.remote.runs]
    both = own + [back for it in own for back in it.remote.peerings if back.remote is sender]
    ahead = (it.changes[place].time for it in both if (place := count_until(it.changes, time)) < len(it.changes))
    receivers = [(it.remote, _spell(it.remote, sender, level, time)) for it in own if it.state_at(time) is UP]
    return min(ahead, default=FOREVER), receivers


def _spell(receiver: CircuitEnd, sender: CircuitEnd | None, level: int, time: float) -> PeeringChange | None:
    for peering in receiver.peerings:
        if peering.remote is sender and peering.level == level:
            return peering.change_at(time)
    return None


def _leave_out_the_outage(delivery: LspDelivery, level: int) -> None:
    """What is sent while a holding time runs out was lost with the adjacency, and is no fault of flooding."""
    receiver, sender = delivery.receiver, delivery.sender
    if sender is None:
        return
    holding = receiver.circuit.holding_time
    for local, remote in (receiver, sender), (sender, receiver):
        for peering in (it for it in local.peerings if it.remote is remote and it.level == level):
            if peering.state_at(delivery.last + holding) is not UP or peering.state_at(delivery.last) is not UP:
                lost = peering.change_at(delivery.last + holding)
                working = (lost.time if lost else delivery.start) - holding - IN_FLIGHT
                delivery.ended = min(delivery.ended, delivery.last)
                delivery.sends = [it for it in delivery.sends if it.time < working]
                delivery.denials = [it for it in delivery.denials if it.time < working]
                return
