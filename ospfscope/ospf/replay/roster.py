"""Who is on a segment, and who sent each packet to whom. Read ahead of the replay, which can then use hindsight."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Set

from ospfscope.ospf.intake.traffic import BY_ROW, Segment, Sighting, Sightings
from ospfscope.ospf.wire.packets import DefectKind, Hello, PacketType

from .records import Interface, Neighbor, description_of, hello_of, to_group
from .restart_signals import signaled_restarts
from .senders import multi_area_senders, owner_of_stray, takes_turns

_REPLY_SECONDS = 1  # a router may answer just before its own first packet is captured


class Roster:
    def __init__(self, segment: Segment, elsewhere: Set[int]) -> None:
        """`elsewhere` has the routers on other circuits of the same subnet, which a multipoint hub lists too."""
        self.segment = segment
        self.discarded = _corrupt(segment)  # their rows
        self.packets, self.non_hellos, self._distinct = segment.packets, segment.non_hellos, segment.distinct
        if self.discarded:
            self.packets = self.packets.where(lambda sighting: sighting.row not in self.discarded)
            self.non_hellos = self.packets.non_hellos()
            self._distinct = [sighting for sighting in self._distinct if sighting.row not in self.discarded]
        self.by_router: defaultdict[int, list[Interface]] = defaultdict(list)
        self._by_address: defaultdict[int, list[Interface]] = defaultdict(list)
        self._speakers: dict[tuple[int, int, int], Interface] = {}  # by router, source address and area
        self.interfaces: list[Interface] = []
        self._enrol_speakers()
        self._strangers: list[Interface] = []  # listed, and never heard
        self._named_strangers: dict[int, list[Interface]] = {}
        for speaker in list(self.interfaces):
            listed = dict.fromkeys(router for hello in speaker.distinct_hellos for router in hello_of(hello).neighbors)
            for router in listed:
                if router not in self.by_router and router not in elsewhere:
                    self._strangers.append(Interface(segment, router, None, speaker.area))
                    self._add(self._strangers[-1])
            self._name_stranger(speaker)
            speaker.graces += signaled_restarts(speaker)
        self.pairs: dict[int, Neighbor] = {}  # of each DBD and request, by its row
        for sighting in self.packets.of_type(PacketType.DESCRIPTION, PacketType.REQUEST):
            if pair := self._pair(sighting):
                self.pairs[sighting.row] = pair
                pair.sent.append(sighting)

    def sender(self, sighting: Sighting) -> Interface:
        return self._speakers[sighting.header.router_id, sighting.envelope.source, sighting.header.area]

    def of_router(self, router: int, sighting: Sighting) -> list[Interface]:
        """Those of its interfaces that the packet can concern."""
        return _in_area(self.by_router.get(router, []), sighting.header.area)

    def strangers_in(self, hello: Sighting) -> list[Interface]:
        """The routers that it lists and that are never heard."""
        listed = (peer for router in hello_of(hello).neighbors for peer in self.by_router.get(router, ()))
        return [peer for peer in listed if peer.address is None]

    def with_identity(self, identity: int) -> list[Interface]:
        """Those that Hellos would name so as DR or BDR."""
        if self.segment.version == 3:
            return self.by_router.get(identity, [])
        return self._by_address.get(identity) or self._named_strangers.get(identity, [])

    def at_addresses(self, one: int, other: int, time: float) -> Iterator[tuple[Interface, Interface]]:
        """The two interfaces, once for each area in which they speak."""
        ours, theirs = self._by_address.get(one, []), self._by_address.get(other, [])
        for area in dict.fromkeys(it.area for it in ours if it.is_multi_area) or [it.area for it in ours[:1]]:
            local, remote = current(_in_area(ours, area), time), current(_in_area(theirs, area), time)
            if local and remote and local is not remote:
                yield local, remote

    def addressee(self, sighting: Sighting) -> Interface | None:
        """Of a unicast packet. RFC 5340 4.7: a virtual link's end may be sent to at any of its global addresses."""
        there = self._by_address.get(sighting.envelope.destination, [])
        if not there and self.segment.virtual:
            there = [other for other in self.interfaces if other.router_id != sighting.header.router_id]
        return current(_in_area(there, sighting.header.area), sighting.time)

    def _pair(self, sighting: Sighting) -> Neighbor | None:
        """The sender's record of the one router that a packet is for, if that can be told."""
        sender = self.sender(sighting)
        hello = sender.hello_at(sighting.time + _REPLY_SECONDS)
        if to_group(sighting):
            receiver = current(self._peers(sender, hello, sighting), sighting.time)
        elif (receiver := self.addressee(sighting)) is None:
            unheard = self.strangers_in(hello) if hello and hello_of(hello).neighbors else self._strangers
            receiver = unheard[0] if len(unheard) == 1 else None
        return None if receiver is None or receiver is sender else neighbor_record(sender, receiver)

    def _peers(self, sender: Interface, hello: Sighting | None, sighting: Sighting) -> list[Interface]:
        """Those that it lists; failing that, those that list it; failing that, all."""
        routers = hello_of(hello).neighbors if hello else ()
        if listed := [peer for router in routers for peer in self.of_router(router, sighting) if peer is not sender]:
            return listed
        others = [peer for peer in _in_area(self.interfaces, sighting.header.area) if peer is not sender]
        greetings = ((peer, peer.hello_at(sighting.time)) for peer in others)
        return [
            peer for peer, theirs in greetings if theirs and sender.router_id in hello_of(theirs).neighbors
        ] or others

    def _name_stranger(self, speaker: Interface) -> None:
        """A DR or BDR is among a router's neighbors. If just one of each was never heard, they are the same."""
        for sighting in speaker.distinct_hellos if self._strangers and self.segment.version == 2 else ():
            hello = hello_of(sighting)
            unheard = [address for address in {hello.dr, hello.bdr} if address and address not in self._by_address]
            if len(unheard) == 1 and len(strangers := self.strangers_in(sighting)) == 1:
                strangers[0].named_as = unheard[0]
                self._named_strangers[unheard[0]] = strangers

    def _enrol_speakers(self) -> None:
        firsts = {_speaker_of(sighting): sighting for sighting in reversed(self._distinct)}
        # Only a router with several addresses or areas needs a closer look.
        several = {router for router, count in Counter(router for router, _, _ in firsts).items() if count > 1}
        theirs = self.packets.where(lambda it: it.header.router_id in several) if several else self.packets[:0]
        sent = theirs.grouped(lambda sighting: (sighting.header.router_id, sighting.envelope.source))
        multi_area = multi_area_senders(sent)
        same_as = self._aliases(sent)
        interfaces: dict[tuple[int, int, int | None], Interface] = {}
        for _, _, _, packet, envelope in sorted(firsts.values(), key=BY_ROW):
            source = envelope.source
            address = same_as.get((packet.router_id, source), source)
            is_multi_area = (packet.router_id, address) in multi_area
            key = packet.router_id, address, packet.area if is_multi_area else None
            if key not in interfaces:
                interfaces[key] = Interface(self.segment, packet.router_id, address, packet.area)
                interfaces[key].is_multi_area = is_multi_area
                self._by_address[address].append(interfaces[key])
                self._add(interfaces[key])
            interface = self._speakers[packet.router_id, source, packet.area] = interfaces[key]
            if self.segment.virtual and source not in interface.addresses:
                interface.addresses.add(source)
                self._by_address[source].append(interface)
        self._record_packets(has_aliases=bool(same_as))

    def _aliases(self, sent: dict[tuple[int, int], Sightings]) -> dict[tuple[int, int], int]:
        """Further source addresses of one interface: a virtual link's that moves, and one that NAT puts in."""
        by_router: defaultdict[int, dict[int, Sightings]] = defaultdict(dict)
        for (router, address), packets in sent.items():
            by_router[router][address] = packets
        aliases: dict[tuple[int, int], int] = {}
        for router, sources in by_router.items():
            if len(sources) < 2:
                continue
            if self.segment.virtual:
                if takes_turns(list(sources.values())):
                    aliases |= {(router, address): next(iter(sources)) for address in sources}
            else:
                aliases |= {(router, stray): owner for stray, owner in owner_of_stray(sources).items()}
        return aliases

    def _record_packets(self, has_aliases: bool) -> None:
        for sighting in self._distinct:
            if not isinstance(sighting.header.body, Hello):
                self.sender(sighting).distinct_others.append(sighting)
        for interface, packets in self.packets.grouped(self.sender).items():
            interface.packets, interface.hellos, interface.non_hellos = packets, packets.hellos(), packets.non_hellos()
            descriptions = reversed(packets.of_type(PacketType.DESCRIPTION))
            interface.mtu = next((dd.mtu for it in descriptions if (dd := description_of(it))), None)
            last = interface.packets[-1]
            interface.area = last.header.area
            if self.segment.virtual:
                interface.address = last.envelope.source
            elif has_aliases:
                interface.rewritten = [it for it in interface.non_hellos if it.envelope.source != interface.address]

    def _add(self, interface: Interface) -> None:
        self.interfaces.append(interface)
        self.by_router[interface.router_id].append(interface)


def _speaker_of(sighting: Sighting) -> tuple[int, int, int]:
    return sighting.header.router_id, sighting.envelope.source, sighting.header.area


def _in_area(interfaces: list[Interface], area: int) -> list[Interface]:
    return [interface for interface in interfaces if not interface.is_multi_area or interface.area == area]


def neighbor_record(local: Interface, remote: Interface) -> Neighbor:
    if remote not in local.neighbors:
        local.neighbors[remote] = Neighbor(local, remote)
    return local.neighbors[remote]


def current(interfaces: list[Interface], time: float) -> Interface | None:
    """Of several that could be meant, the one heard last; failing that, the one heard next."""
    if len(interfaces) < 2:
        return interfaces[0] if interfaces else None
    return max(interfaces, key=lambda interface: interface.last_heard(time + _REPLY_SECONDS))


def _corrupt(segment: Segment) -> set[int]:
    """A stray bad checksum is corruption. One on most of a sender's packets is offload, and the wire was right."""
    if not any(map(_is_flawed, segment.distinct)):
        return set()
    found: set[int] = set()
    for sent in segment.packets.grouped(lambda sighting: sighting.envelope.source).values():
        found.update(sent.where(lambda sighting: sighting.body is None).rows)
        if len(spoiled := sent.where(_has_bad_checksum)) * 2 <= len(sent):
            found.update(spoiled.rows)
    return found


def _is_flawed(sighting: Sighting) -> bool:
    return sighting.header.truncated or bool(sighting.header.defects)


def _has_bad_checksum(sighting: Sighting) -> bool:
    return any(defect.kind is DefectKind.PACKET_CHECKSUM for defect in sighting.header.defects)
