"""A listing is what one router's `show` commands say that it held at one time."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from typing import TYPE_CHECKING

from ospfscope.capture.model import TextLine
from ospfscope.model.vendors import Vendor
from ospfscope.ospf.wire.lsa import Dialect, Kind
from ospfscope.tuples import NamedTuple

from .lacks import Lacks

if TYPE_CHECKING:
    from ospfscope.capture.terminal import Stamp

NO_SEQUENCE = -0x80000000  # 0x80000000 is reserved (RFC 2328 12.1.6), and older than any real sequence number


class ListedLsa(NamedTuple):
    raw: bytes  # as on the wire, with the printed age, sequence number and checksum; 20 bytes if only the header shows
    area: int | None  # None for AS scope. A link-scope LSA has the area of its link.
    line: int  # where it begins
    proved: bool = False  # the printed checksum fits `raw`. If not, that is no fault of the network.
    lacks: Lacks = Lacks.NOTHING
    interface: str = ""  # of a link-scope LSA, where the text names it
    file: str = ""  # where that is not the listing's first


class Dating(Enum):
    """How a listing got its time."""

    GIVEN = "given"  # --taken
    AGES = "ages"  # LSAs that it shares with the capture, or with a listing that has a time
    STAMP = "stamp"  # a time stamp in the log
    ORDER = "order"  # only that it is older or newer than something else
    ASSUMED = "assumed"  # nothing tells: the end of the capture, or without one, an arbitrary time


Part = tuple[int | None, Kind]  # the LSAs of one kind in one area; None for AS scope


@dataclass(slots=True, eq=False)
class Listing:
    """All that one process of one router printed in one go, over however many commands."""

    source: TextLine  # its first line
    dialect: Dialect
    vendor: Vendor | None  # None where several print alike
    router: int | None  # None where the text does not say whose it is
    host: str = ""  # from the prompt
    process: str = ""  # its number or name
    vrf: str = ""  # "" for the default
    lsas: list[ListedLsa] = field(default_factory=list)  # each instance once, the older first
    areas: set[int] = field(default_factory=set)  # that the text shows the router to be in
    all_areas: bool = False  # it is in no other area
    whole: set[Part] = field(default_factory=set)  # the router held no other LSA of these parts, which may be empty
    cut_short: TextLine | None = None  # where a command's output breaks off; that part is not in `whole`
    files: list[str] = field(default_factory=list)  # that hold a part of it
    area_names: dict[int, str] = field(default_factory=dict)  # of areas that the text only names; their IDs are a guess
    stamp: Stamp | None = None  # from the log
    time: float = 0.0  # on the capture's clock
    dating: Dating = Dating.ASSUMED
    time_error: float = 0.0  # it was printed within this many seconds of `time`; infinite for ORDER and ASSUMED

    def evidence(self, lsa: ListedLsa) -> TextLine:
        return TextLine(lsa.file or self.source.file, lsa.line)
