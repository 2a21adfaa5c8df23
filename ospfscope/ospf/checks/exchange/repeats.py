"""What a router had to send more than once: LSAs to a Full neighbor, and the DBDs and requests of an exchange.

A repeat is on the wire, so unlike a missing answer it cannot be the capture's fault.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress

from ospfscope.ospf.intake.traffic import BY_ROW, Segment, Sighting
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, to_group
from ospfscope.ospf.wire.packets import DD_INIT, REQUEST_SIZE, Description, PacketType, Request
from ospfscope.tuples import NamedTuple

from .pairs import SHORTEST_RETRANSMIT_INTERVAL, NeighborPair, exchanging_pairs

_SAME_EXCHANGE_SECONDS = 60  # longer than any RxmtInterval in use


class ResentLsa(NamedTuple):
    """One LSA instance that went to one neighbor more than once."""

    instance: Instance
    copies: list[Sighting]
    acks: list[Sighting]  # the neighbor's, from before the last copy

    @property
    def lasted(self) -> float:
        return self.copies[-1].time - self.copies[0].time


_Resent = tuple[Neighbor, list[Sighting], list[Sighting]]  # to whom, the copies and the acks


@once_per_network
def resent_lsas(network: Network) -> dict[Neighbor, list[ResentLsa]]:
    """By the sender's record of the receiver."""
    if not network.history.resent:
        return {}
    finder = _Finder(network)
    found: defaultdict[Neighbor, list[ResentLsa]] = defaultdict(list)
    last: Sequence[Sighting] = ()
    repeats: list[_Resent] = []
    for instance in network.history.resent:
        if instance.sightings is not last:  # LSAs that travelled together have one story
            last, repeats = instance.sightings, list(finder.repeats(instance.sightings))
        for neighbor, copies, acks in repeats:
            found[neighbor].append(ResentLsa(instance, copies, acks))
    return dict(found)


class _Finder:
    def __init__(self, network: Network) -> None:
        self._senders = {
            (it.segment, it.router_id, address): it for it in network.interfaces for address in it.addresses
        }
        self._by_address = {(it.local, address): it for it in network.neighbors for address in it.remote.addresses}
        self._sole: dict[tuple[Interface, float], Neighbor | None] = {}
        self._full: dict[tuple[Interface, float], set[int]] = {}
        updates = [interface.packets.of_type(PacketType.UPDATE) for interface in network.interfaces]
        self._sent_by: dict[int, int] = {}  # for the row of each update, a number for its segment and router
        numbers: dict[tuple[Segment, int], int] = {}
        for it, sent in zip(network.interfaces, updates, strict=True):
            self._sent_by |= dict.fromkeys(sent.rows, numbers.setdefault((it.segment, it.router_id), len(numbers) + 1))
        self._groups = {it.envelope.destination for sent in updates for it in sent.firsts() if to_group(it)}

    def repeats(self, sightings: Sequence[Sighting]) -> Iterator[_Resent]:
        if sightings[-1].time - sightings[0].time < SHORTEST_RETRANSMIT_INTERVAL:
            return
        senders = list(map(self._sent_by.get, map(BY_ROW, sightings)))
        repeating = {sender for sender, times in Counter(filter(None, senders)).items() if times > 1}
        sent: defaultdict[tuple[Segment, int, int], list[Sighting]] = defaultdict(list)
        for seen in compress(sightings, map(repeating.__contains__, senders)) if repeating else ():
            sent[seen.segment, seen.header.router_id, seen.envelope.source].append(seen)
        acks = None
        for speaker, updates in sent.items():
            if updates[-1].time - updates[0].time >= SHORTEST_RETRANSMIT_INTERVAL and speaker in self._senders:
                for neighbor, copies in self._copies(self._senders[speaker], updates):
                    before = copies[-1].time - SHORTEST_RETRANSMIT_INTERVAL
                    acks = acks or _acks(sightings)
                    theirs = acks[speaker[0], neighbor.remote.router_id]
                    yield neighbor, copies, [ack for ack in theirs if ack.time < before]

    def _copies(self, sender: Interface, updates: list[Sighting]) -> Iterator[tuple[Neighbor, list[Sighting]]]:
        """The first may be flooded to all. Later ones go to the neighbor's address, unless it is the only neighbor."""
        by_destination: defaultdict[int, list[Sighting]] = defaultdict(list)
        for update in updates:
            by_destination[update.envelope.destination].append(update)
        floods = [flood for group in by_destination.keys() & self._groups for flood in by_destination.pop(group)]
        floods.sort(key=BY_ROW)
        flooded_to = self._full_addresses(sender, floods[0].time) if floods and by_destination else ()
        by_neighbor: defaultdict[Neighbor | None, list[Sighting]] = defaultdict(list)
        for destination, packets in by_destination.items():
            if len(packets) > 1 or destination in flooded_to or len(floods) > 1:
                by_neighbor[self._by_address.get((sender, destination))] += packets
        for flood in floods[1:]:
            by_neighbor[self._sole_neighbor(sender, flood.time)].append(flood)
        for neighbor, packets in by_neighbor.items():
            if neighbor is None or len(packets) + bool(floods) < 2:
                continue
            copies: list[Sighting] = []
            for update in sorted([*floods[:1], *packets], key=lambda update: update.time):
                spaced = not copies or update.time - copies[-1].time >= SHORTEST_RETRANSMIT_INTERVAL
                if spaced and neighbor.state_at(update.time) is NeighborState.FULL:
                    copies.append(update)
            if len(copies) > 1:
                yield neighbor, copies

    def _full_addresses(self, sender: Interface, time: float) -> set[int]:
        if (sender, time) not in self._full:
            full = (it for it in sender.neighbors.values() if it.state_at(time) is NeighborState.FULL)
            self._full[sender, time] = {address for it in full for address in it.remote.addresses}
        return self._full[sender, time]

    def _sole_neighbor(self, sender: Interface, time: float) -> Neighbor | None:
        if (sender, time) not in self._sole:
            adjacent = (it for it in sender.neighbors.values() if it.state_at(time) >= NeighborState.EXCHANGE)
            first, second = next(adjacent, None), next(adjacent, None)
            self._sole[sender, time] = None if second else first
        return self._sole[sender, time]


def _acks(sightings: Sequence[Sighting]) -> dict[tuple[Segment, int], list[Sighting]]:
    acks: defaultdict[tuple[Segment, int], list[Sighting]] = defaultdict(list)
    for seen in sightings:
        if seen.header.type is PacketType.ACK:
            acks[seen.segment, seen.header.router_id].append(seen)
    return acks


@once_per_network
def repeated_steps(network: Network) -> dict[NeighborPair, list[list[Sighting]]]:
    """The copies of each DBD and request that was sent again, in order. Initial DBDs repeat anyway."""
    found = {}
    for pair in exchanging_pairs(network):
        if steps := [copies for view in pair.directions for copies in _steps(view.sent) if len(copies) > 1]:
            found[pair] = sorted(steps, key=lambda copies: copies[0].time)
    return found


def _steps(sent: list[Sighting]) -> list[list[Sighting]]:
    steps: list[list[Sighting]] = []
    latest: dict[object, list[Sighting]] = {}
    for seen in sent:
        body = seen.body
        step: object
        if isinstance(body, Description) and not body.flags & DD_INIT:
            step = body.sequence
        elif isinstance(body, Request) and body.entries:
            step = Request(body.entries[:REQUEST_SIZE]).keys(seen.header.version)[0]  # a repeat may ask for more
        else:
            latest.clear()
            continue
        copies = latest.get(step)
        if copies is None or seen.time - copies[-1].time > _SAME_EXCHANGE_SECONDS:
            latest[step] = [seen]
            steps.append(latest[step])
        elif seen.time - copies[-1].time >= SHORTEST_RETRANSMIT_INTERVAL:
            copies.append(seen)
    return steps
