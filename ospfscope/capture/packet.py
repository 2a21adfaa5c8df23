"""One frame on its way through the headers."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from ospfscope.tuples import NamedTuple

from .model import Frame, Tunnel
from .records import Record


class OuterHeader(NamedTuple):
    ip_version: int
    at: int
    inner_at: int  # where the tunnel's payload starts
    end: int


class Headers:
    """What the headers read so far have told. Inner headers overwrite what outer ones said."""

    __slots__ = (
        "data",
        "destination",
        "destination_mac",
        "direction",
        "encapsulated",
        "end",
        "file",
        "fragments",
        "identification",
        "interface",
        "ip_version",
        "ipsec",
        "mixed",
        "outer",
        "path",
        "protocol",
        "record",
        "size",
        "source",
        "source_mac",
        "tags_matter",
        "ttl",
        "tunnel",
    )

    # Set by an IP header.
    ip_version: int
    source: int
    destination: int
    protocol: int
    ttl: int
    identification: int
    size: int

    def __init__(self, file: str, record: Record) -> None:
        self.file = file
        self.record = record
        self.data = record.data
        self.end = record.length  # of the frame, then of the datagram; past that of `data` if the snap length cut it
        self.tunnel: Tunnel | None = None
        self.encapsulated = False  # in a tunnel, a remote mirror or MPLS
        self.outer: OuterHeader | None = None  # if it is in one tunnel, whose own header is the same in every packet
        self.interface = record.interface.name
        self.direction = record.direction
        self.path: tuple[str, ...] = ()
        self.mixed = False
        self.tags_matter = True  # whether VLAN tags and DLCIs are what tells links apart
        self.source_mac: bytes | None = None
        self.destination_mac: bytes | None = None
        self.ipsec: str | None = None
        self.fragments: tuple[Frame, ...] = ()

    @property
    def frame(self) -> Frame:
        return Frame(self.file, self.record.number)

    def tag(self, label: str) -> None:
        if self.tags_matter:
            self.path += (label,)

    def enter_tunnel(self, label: str, tunnel: Tunnel | None) -> None:
        self.tunnel, self.encapsulated, self.outer = tunnel, True, None
        self.path += (label,)
        self.data = self.data[: self.end]
        self.source_mac = self.destination_mac = self.ipsec = None
        self.tags_matter = True


class Payload(NamedTuple):
    """Where the payload of an IP datagram, or of one fragment of it, starts."""

    at: int
    fragment_offset: int = 0
    more_fragments: bool = False


# A layer reads the header at an offset. It gives the next layer and its offset, or an IP payload, or the name of
# traffic that carries no IP. IndexError and struct.error mean that the frame ends inside the header.
Layer: TypeAlias = Callable[[Headers, int], "Step"]
Step: TypeAlias = tuple[Layer, int] | Payload | str
