"""Decoded packets, placed on their segments and in their routing domains: what the replay starts from."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ospfscope.capture.bfd import BfdSighting
from ospfscope.capture.icmp import IcmpError
from ospfscope.capture.model import Capture, Datagram
from ospfscope.capture.table import Datagrams, RowNumbers, row_numbers
from ospfscope.capture.vantage.clocks import ClockDoubt
from ospfscope.capture.vantage.watch import WatchedLink
from ospfscope.model.addresses import Prefix
from ospfscope.ospf.wire.lsa import Dialect
from ospfscope.ospf.wire.packets import Defect, PacketType
from ospfscope.tuples import NamedTuple

from .heard import Heard
from .sightings import BY_ROW, Sighting, Sightings, in_time_order

_NOTHING_HEARD = Heard(Datagrams())

__all__ = [
    "BY_ROW",
    "BfdSighting",
    "CapturedLink",
    "DomainTraffic",
    "IcmpSighting",
    "Segment",
    "Sighting",
    "Sightings",
    "Traffic",
]


class IcmpSighting(NamedTuple):
    """An ICMP error about an OSPF packet. `datagram.source` complains; `error.source` sent the packet."""

    datagram: Datagram
    error: IcmpError
    packet_type: PacketType | None  # of the quoted packet, as is the router ID; None if the quote lacks them
    router_id: int | None


@dataclass(slots=True, eq=False, repr=False)
class CapturedLink(WatchedLink):
    """A link with what OSPF did on it."""

    segments: list[Segment] = field(default_factory=list)
    encrypted: Sequence[Datagram] = ()  # ESP that may hide OSPF
    icmp_errors: list[IcmpSighting] = field(default_factory=list)  # in time order
    is_routed: bool = False  # a virtual or sham link


@dataclass(slots=True, eq=False, repr=False)
class Segment:
    """The packets of one OSPF version and instance on one link, or those of one virtual link."""

    link: CapturedLink
    version: int
    instance: int
    name: str  # as an operator knows it: its prefix, or its two ends as mentions, or else the link's name
    prefix: Prefix | None
    virtual: bool
    heard: Heard = _NOTHING_HEARD
    packets: Sightings = field(init=False)
    non_hellos: Sightings = field(init=False)
    distinct: list[Sighting] = field(init=False)  # the first of each kind
    unheard: frozenset[int] = frozenset()  # routers that others hear on it during the capture, though we never do
    one_sided: bool = False  # only one router's packets are captured, so that a missing answer proves nothing

    def __post_init__(self) -> None:
        self.fill(row_numbers())

    def fill(self, rows: RowNumbers) -> None:
        self.packets = Sightings(self, rows)
        self.non_hellos = self.packets.non_hellos()
        self.distinct = list(self.packets.firsts())


class DomainPackets:
    """Those of several segments, in time order."""

    def __init__(self, segments: list[Segment]) -> None:
        self._segments = segments

    def __len__(self) -> int:
        return sum(len(segment.packets) for segment in self._segments)

    def __iter__(self) -> Iterator[Sighting]:
        return in_time_order([segment.packets for segment in self._segments])


@dataclass(slots=True, eq=False, repr=False)
class DomainTraffic:
    """Routers that share one space of router IDs and LSAs."""

    name: str  # "OSPFv2", "OSPFv3", "OSPFv3 IPv4", with a capture point added where that is not unique
    dialect: Dialect
    segments: list[Segment]
    packets: DomainPackets | list[Sighting]


@dataclass(slots=True, eq=False, repr=False)
class Traffic:
    """The OSPF of all the input."""

    capture: Capture
    start: float  # of the first and last frame of any kind, with clock offsets applied
    end: float
    links: list[CapturedLink]
    domains: list[DomainTraffic]
    undecodable: list[tuple[Datagram, Defect]]  # protocol 89 without a readable OSPF header
    duplicates: int  # copies left out
    clock_doubt: ClockDoubt = field(init=False)

    def __post_init__(self) -> None:
        self.clock_doubt = ClockDoubt(self.capture.files)
