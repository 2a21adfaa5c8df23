"""An LSP as text gives it, with its systems still known by their printed names."""

from __future__ import annotations

from dataclasses import dataclass, field

from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.reach import IpReach, IsReach
from ospfscope.tuples import NamedTuple


class NamedReach(NamedTuple):
    name: str
    entry: IsReach  # its node is only the pseudonode byte


@dataclass(slots=True, eq=False)
class LspDraft:
    name: str  # a hostname, perhaps cut short, or a system ID
    pseudonode: int
    fragment: int
    line: int
    sequence: int = 0
    checksum: int = 0
    lifetime: int = 0
    system_id: str = ""  # where it is printed beside the name
    is_own: bool = False
    body: Body = field(default_factory=Body)
    neighbors: list[NamedReach] = field(default_factory=list)
    prefixes: list[IpReach] = field(default_factory=list)
    has_details: bool = False
    is_understood: bool = True  # every line with a metric was read
    is_indented: bool = False  # the line at hand is, under an entry
    # What one line leaves for the next:
    topology: int = 0
    heading: str = ""
    metric: int = 0
    flags: str = ""
    length: int = 0
    address: str = ""
