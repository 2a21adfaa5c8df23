"""What the replay knows of each interface and neighbor, at every instant, and how it knows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from ospfscope.capture.model import Frame
from ospfscope.model.addresses import address_text, is_multicast
from ospfscope.model.evidence import Basis
from ospfscope.model.repeats import OVERDUE
from ospfscope.model.routers import mention, spelled
from ospfscope.model.timing import FOREVER, last_before
from ospfscope.ospf.intake.traffic import BY_ROW, Segment, Sighting
from ospfscope.ospf.wire.packets import OPTION_DEMAND_CIRCUIT, AuthKind, Description, Hello, PacketType
from ospfscope.tuples import NamedTuple

from .interface_machine import InterfaceState, NetworkType
from .neighbor_machine import NeighborState
from .transitions import Deviation, Disagreement, Grace, InterfaceTransition, Transition

if TYPE_CHECKING:
    from .wiring import LinkEvent


def hello_of(sighting: Sighting) -> Hello:
    return sighting.header.body  # type: ignore[return-value]  # a cast would double the cost


def hello_period(hello: Sighting) -> int:
    """The longest wait for the next. Fast Hellos carry an interval of 0, and come several times a second."""
    return max(hello_of(hello).hello_interval, 1)


def overdue_after(hello: Sighting) -> float:
    """The seconds after which the next Hello has been missed."""
    return OVERDUE * hello_period(hello)


def is_restart_signal(hello: Sighting) -> bool:
    signaling = hello.header.signaling
    return signaling is not None and signaling.restarting


def to_group(sighting: Sighting) -> bool:
    return is_multicast(sighting.envelope.destination, sighting.envelope.ip_version)


def description_of(sighting: Sighting) -> Description | None:
    body = sighting.body if sighting.header.type is PacketType.DESCRIPTION else None
    return body if isinstance(body, Description) else None


def is_repeat(first: Sighting, second: Sighting) -> bool:
    """A DD is known by its flags and number: some routers bring the ages in it up to date when they resend it."""
    ours, theirs = description_of(first), description_of(second)
    if ours and theirs:
        return (ours.flags, ours.sequence) == (theirs.flags, theirs.sequence)
    return first.body == second.body


def _appearance(hello: Sighting) -> tuple[object, ...]:
    """All of a Hello that stays the same from one to the next."""
    packet, datagram, auth = hello.header, hello.envelope, hello.header.auth
    password = auth.data if auth.kind is AuthKind.PASSWORD else None
    return (
        (packet.body, packet.area, packet.truncated, packet.signaling, auth.kind, auth.key_id, password),
        (datagram.destination, datagram.ttl, datagram.source_mac, datagram.destination_mac, datagram.ipsec),
    )


class Interface:
    """One router ID speaking from one address on one segment; in one area, if it speaks in several at once."""

    def __init__(self, segment: Segment, router_id: int, address: int | None, area: int) -> None:
        self.segment = segment
        self.router_id = router_id
        self.address = address  # None for a router that others list, but that was never heard
        self.addresses = set() if address is None else {address}  # a virtual link's end may move; `address` is its last
        self.named_as: int | None = None  # if it was never heard: the address by which a Hello names it DR or BDR
        self.area = area  # of its last packet
        self.is_multi_area = False  # RFC 5185: the same address has an interface in another area too
        self.network_type = NetworkType.UNKNOWN
        self.type_basis = Basis.UNKNOWN
        self.mtu: int | None = None  # of its last DD
        self.packets = segment.packets[:0]  # all that it sent and that a receiver would not discard as corrupt
        self.hellos = self.non_hellos = self.packets
        self.distinct_others: list[Sighting] = []  # of those that are no Hello, the first of each kind
        self.rewritten: list[Sighting] = []  # those of its packets that were seen with another source address
        self.neighbors: dict[Interface, Neighbor] = {}
        self.transitions: list[InterfaceTransition] = []
        self.disagreements: list[Disagreement] = []
        self.graces: list[Grace] = []
        self.announced: list[LinkEvent] = []  # what its router's own LSAs say of it

    @property
    def identity(self) -> int:
        """What Hellos name it by as DR or BDR."""
        return self.router_id if self.segment.version == 3 else self.address or self.named_as or -1

    @property
    def name(self) -> str:
        """Its router, for a sentence."""
        return mention(self.router_id)

    @property
    def address_text(self) -> str | None:
        return None if self.address is None else address_text(self.address, self.packets[0].envelope.ip_version)

    @cached_property
    def hello_runs(self) -> list[range]:
        """Its Hellos as runs of identical ones, by their indexes. Most questions need only the first of each."""
        starts, last = [], None
        for index in self.hellos.run_starts():
            if (appearance := _appearance(self.hellos[index])) != last:
                starts.append(index)
                last = appearance
        return list(map(range, starts, [*starts[1:], len(self.hellos)]))

    @cached_property
    def distinct_hellos(self) -> list[Sighting]:
        """Its first Hello, and each that differs from the one before."""
        return [self.hellos[run.start] for run in self.hello_runs]

    @property
    def distinct(self) -> list[Sighting]:
        """Its packets, less the Hellos that repeat the one before, and others that are like an earlier one."""
        return sorted([*self.distinct_hellos, *self.distinct_others], key=BY_ROW)

    @cached_property
    def is_ever_eligible(self) -> bool:
        """To become DR."""
        return any(hello_of(hello).priority for hello in self.distinct_hellos)

    @cached_property
    def eligible_neighbors(self) -> list[Interface]:
        """Those that may become DR at some time, or whose Hellos were not captured. For use after the replay."""
        return [other for other in self.neighbors if other.is_ever_eligible or not other.hellos]

    def receives(self, sighting: Sighting) -> bool:
        """Whether the packet is addressed to it, alone or among others."""
        return to_group(sighting) or sighting.envelope.destination in self.addresses or self.segment.virtual

    def hello_at(self, time: float) -> Sighting | None:
        """Its last Hello up to that time."""
        return self.hellos.last_until(time)

    def hello_after(self, time: float) -> Sighting | None:
        index = self.hellos.count_until(time)
        return self.hellos[index] if index < len(self.hellos) else None

    def grace_at(self, time: float) -> Grace | None:
        for grace in self.graces:
            if grace.start <= time < min(grace.expires, grace.flushed or FOREVER):
                return grace
        return None

    def last_heard(self, time: float) -> float:
        """When it last sent a packet, up to that time. Minus infinity if it had not."""
        last = last_before(self.packets, time)
        return last.time if last else -FOREVER

    def transition_at(self, time: float) -> InterfaceTransition | None:
        return last_before(self.transitions, time)

    def state_at(self, time: float) -> InterfaceState:
        transition = self.transition_at(time)
        return transition.new if transition else InterfaceState.DOWN

    def __repr__(self) -> str:
        return spelled(f"<Interface {self.name} on {self.segment.name}>")


class Neighbor:
    """One direction of a pair: how `local` holds `remote`."""

    def __init__(self, local: Interface, remote: Interface) -> None:
        self.local = local
        self.remote = remote
        self.transitions: list[Transition] = []
        self.deviations: list[Deviation] = []
        self.sent: list[Sighting] = []  # the DDs and requests of local to remote

    @property
    def reverse(self) -> Neighbor | None:
        return self.remote.neighbors.get(self.local)

    @property
    def state(self) -> NeighborState:
        """The latest."""
        return self.transitions[-1].new if self.transitions else NeighborState.DOWN

    def transition_at(self, time: float) -> Transition | None:
        return last_before(self.transitions, time)

    def state_at(self, time: float) -> NeighborState:
        transition = self.transition_at(time)
        return transition.new if transition else NeighborState.DOWN

    def hellos_suppressed(self, time: float) -> bool:
        """RFC 1793 3.2: on a demand circuit, Hellos stop once the routers are Full."""
        hellos = (end.hello_at(time) for end in (self.local, self.remote))
        agreed = all(hello and hello_of(hello).options & OPTION_DEMAND_CIRCUIT for hello in hellos)
        return agreed and self.state_at(time) is NeighborState.FULL and self.local.network_type.always_adjacent

    def basis_at(self, time: float) -> Basis:
        """How its state at that time is known. A state outlives its evidence where the Hellos have stopped."""
        transition = self.transition_at(time)
        if transition is None:
            return Basis.UNKNOWN
        if transition.new < NeighborState.INIT or self.hellos_suppressed(time):
            return transition.basis
        for end in (self.local, self.remote):
            last = end.hello_at(time)
            if last and time - last.time > hello_period(last) + overdue_after(last) and not end.grace_at(time):
                following = self.local.hello_after(time)
                is_borne_out = following and self.transition_at(following.time) is transition and end.hello_after(time)
                if not is_borne_out:
                    return Basis.UNKNOWN
        return transition.basis

    def spells(
        self, lowest: NeighborState, highest: NeighborState = NeighborState.FULL
    ) -> Iterator[tuple[Transition, Transition | None]]:
        """Each unbroken stay within those states: the transition in, and the one out, if any."""
        entered = None
        for transition in self.transitions:
            inside = lowest <= transition.new <= highest
            if inside and entered is None:
                entered = transition
            elif not inside and entered is not None:
                yield entered, transition
                entered = None
        if entered is not None:
            yield entered, None

    def __repr__(self) -> str:
        return spelled(f"<Neighbor {self.local.name} -> {self.remote.name} {self.state}>")


class Exchange(NamedTuple):
    """A database exchange of which every DD was captured, so that it shows all that the two routers held."""

    start: float
    end: float
    area: int
    master: Interface
    slave: Interface
    frame: Frame
    with_externals: bool


class SegmentRecord(NamedTuple):
    segment: Segment
    interfaces: list[Interface]

    @property
    def neighbors(self) -> list[Neighbor]:
        return [neighbor for interface in self.interfaces for neighbor in interface.neighbors.values()]
