"""What a comparison yields."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum

from ospfscope.capture.model import TextLine
from ospfscope.model.addresses import Prefix
from ospfscope.model.evidence import Gap
from ospfscope.model.printed import PrintedRoute, PrintedTable
from ospfscope.model.routes import Route
from ospfscope.tuples import NamedTuple


class Discrepancy(Enum):
    MISSING = "missing"  # from the router's table
    EXTRA = "extra"
    DIFFERENT = "different"


class LikelyReason(Enum):
    """The likeliest, from what the tables show."""

    SETTING = "setting"  # it agrees under another setting of ours
    TIME = "time"  # it agrees at the end of the input
    INCOMPLETE = "incomplete"  # our database lacks something
    FILTERED = "filtered"  # OSPF has it, and the router does not use it
    FILTER_OR_PROTOCOL = "filter-or-better-protocol"  # only OSPF's routes were printed
    FILTER = "filter"
    CUT_SHORT = "cut-short"  # it would come after the last row, and no prompt follows that
    NOT_CALCULATED = "not-calculated"  # missing from OSPF's own table
    PATH_LIMIT = "path-limit"
    EXTERNAL_PATH = "external-path"  # another way to the ASBR or forwarding address
    OTHER_DATABASE = "other-database"  # nothing in the LSAs gives it


class RouteMismatch(NamedTuple):
    prefix: Prefix
    discrepancy: Discrepancy
    ours: Route | None
    theirs: PrintedRoute | None
    evidence: TextLine  # its row, or the table that lacks it
    reason: LikelyReason
    setting: str = ""  # the options under which it agrees


class NeighborMismatch(NamedTuple):
    neighbor: int
    discrepancy: Discrepancy
    ours: str | None  # a state
    theirs: str | None
    evidence: TextLine


@dataclass(slots=True, eq=False)
class RouterComparison:
    """Of the tables that one router printed at one time."""

    domain: str
    version: int | None
    router: int
    time: float
    tables: list[PrintedTable]
    gaps: list[Gap]  # of our table
    agreeing: int = 0  # routes
    differences: list[RouteMismatch] = field(default_factory=list)
    unchecked: list[Prefix] = field(default_factory=list)  # its routes that our incomplete database cannot give
    overruled: dict[Prefix, str] = field(default_factory=dict)  # by the route of this better protocol
    fewer_paths: list[Prefix] = field(default_factory=list)  # it keeps only some equal paths, as its software does
    agrees_under: str | None = None  # options of ours that leave no difference in routes
    agreeing_neighbors: int = 0
    neighbors: list[NeighborMismatch] = field(default_factory=list)

    @property
    def differs(self) -> bool:
        return bool(self.differences or self.neighbors)
