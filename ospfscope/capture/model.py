"""What reading captures yields: IP datagrams, where and when each was seen, and what went wrong on the way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING

from ospfscope.tuples import NamedTuple

if TYPE_CHECKING:
    from .spool import Spool
    from .wireshark import Conversion


ISIS = 0x183  # the `protocol` of an IS-IS PDU. It rides on no IP, so this is its NLPID put beyond IP's numbers.


class CaptureError(Exception):
    """The input cannot be read. The message is one line that names the cause and the way out."""


class Frame(NamedTuple):
    """One frame of one file, numbered from 1 as Wireshark does."""

    file: str
    number: int


class TextLine(Frame):
    """Evidence from a router's text output: one line of one file, numbered from 1."""

    __slots__ = ()


class Direction(Enum):
    INBOUND = "inbound"
    OUTBOUND = "outbound"


class Channel(NamedTuple):
    """A capture point as the file tells it. Which channels are one link is for the protocol to work out."""

    file: str
    interface: str  # "" for a plain pcap; else its name or number in the pcapng, or a Linux interface index
    path: tuple[str, ...]  # what keeps links apart inside it, outermost first: ("vlan 10",), ("dlci 102",)
    mixed: bool  # may hold several links that no header tells apart, as Linux cooked v1 does


class Tunnel(NamedTuple):
    """The outer header of a tunnel, in the direction that one packet took."""

    kind: str  # "gre", "ipip", "vxlan" and so on
    ip_version: int
    source: int
    destination: int


class Envelope(NamedTuple):
    """All of a `Datagram` that stays the same from one packet of a sender to its next."""

    channel: Channel
    ip_version: int
    source: int
    destination: int
    protocol: int
    ttl: int
    header: int  # bytes of its size that are not payload
    missing: int
    source_mac: bytes | None
    destination_mac: bytes | None
    direction: Direction | None
    ipsec: str | None
    fragments: tuple[Frame, ...]
    tunnel: Tunnel | None


class Datagram(NamedTuple):
    """A whole IP datagram, reassembled and taken out of its tunnels and IPsec headers; or an IS-IS PDU.

    An IS-IS PDU has 0 for its IP version, addresses, TTL and identification. Its payload starts with the byte 0x83,
    and may end with the link's padding. Its size takes in any LLC header, as an MTU does.
    """

    time: float  # seconds since the epoch
    frame: Frame  # the last fragment's, if it came in several
    channel: Channel
    ip_version: int
    source: int
    destination: int
    protocol: int  # of the payload; ESP (50) when that is encrypted
    payload: bytes
    ttl: int
    identification: int  # the IPv4 header's; in IPv6, 0 or the low 16 bits of its fragments'
    size: int  # on the wire, IP header included
    missing: int  # payload bytes cut off by the snap length
    source_mac: bytes | None
    destination_mac: bytes | None
    direction: Direction | None
    ipsec: str | None  # "AH" or "ESP" when it was inside one
    fragments: tuple[Frame, ...]  # every frame that carried a part; empty if it came whole
    tunnel: Tunnel | None = None  # the innermost that carried it; a remote mirror is none

    @property
    def envelope(self) -> Envelope:
        _, _, channel, version, source, destination, protocol, payload, ttl, _, size, missing, *rest = self
        header = size - len(payload) - missing
        return Envelope._make((channel, version, source, destination, protocol, ttl, header, missing, *rest))


class Wanted(NamedTuple):
    """The traffic to keep. Everything else is counted and dropped."""

    ip_protocols: frozenset[int]
    udp_ports: frozenset[int]  # by destination port; the payload then starts at the UDP header
    isis: bool = False
    icmp_errors: bool = False  # those that quote a packet of one of `ip_protocols`


class ProblemKind(Enum):
    UNREADABLE = "unreadable"  # a whole file, while others could be read
    TRUNCATED = "truncated"  # the file ends or turns to rubbish early; all before that is kept
    LIMIT = "limit"  # input past a documented limit was skipped
    LOST = "lost"  # the capturing host reports drops, or fragments never came together
    NOTE = "note"  # read in full, in a way that the user should know of


class Problem(NamedTuple):
    kind: ProblemKind
    file: str
    message: str  # names the cause and the way out
    frame: Frame | None = None
    time: float | None = None


class Drop(NamedTuple):
    """Frames that the capturing host says it lost, at some time in a span of the file's own clock."""

    interface: str
    start: float
    end: float
    frames: int


@dataclass(slots=True)
class CaptureFile:
    """One file or pipe, and what reading it showed."""

    name: str  # unique within a capture: the base name, or as much of the path as tells it apart
    path: str  # "-" for standard input
    format: str  # "pcap", "pcapng, gzip"
    link_types: list[str] = field(default_factory=list)
    snap_length: int = 0
    frames: int = 0
    start: float | None = None  # of all frames, kept or not, by the file's own clock
    end: float | None = None
    other_traffic: Counter[str] = field(default_factory=Counter)  # a sample of what was not kept: "TCP", "IS-IS"
    clock_offset: float = 0.0  # added to this file's times to line it up with the others
    clock: str = ""  # the same for files whose times are then shown to agree to about a second
    spool: Spool | None = field(default=None, repr=False, compare=False)  # a pipe's bytes, for reading them again
    drops: list[Drop] = field(default_factory=list)
    stopped: float | None = None  # when the capture was stopped, by the file's own clock, if a pcapng says
    converted: Conversion | None = field(default=None, repr=False, compare=False)  # where its frames are read from


@dataclass(slots=True)
class TextFile:
    """An input that is text, such as a router's output. Whether anything can read it is not known here."""

    name: str  # unique among captures and texts
    path: str
    format: str  # "text", "text, gzip"
    text: str = field(repr=False)  # with its own line ends and control characters
    in_folder: bool = False  # only its folder was named, so it may be anything, and merits no complaint
    spool: Spool | None = field(default=None, repr=False, compare=False)


@dataclass(slots=True)
class Capture:
    """All the input."""

    files: list[CaptureFile]
    datagrams: Sequence[Datagram]  # in time order. The reader gives a `table.Datagrams`.
    problems: list[Problem]
    texts: list[TextFile] = field(default_factory=list)  # if there are any, `files` may be empty
