"""A router's own routing and neighbor tables, as it printed them. What the format leaves out is None."""

from __future__ import annotations

from dataclasses import dataclass, field

from ospfscope.capture.model import TextLine
from ospfscope.capture.terminal import Stamp
from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .routes import RouteType
from .vendors import Vendor


class PrintedHop(NamedTuple):
    address: int | None  # in the family of the prefix
    interface: str = ""


class PrintedRoute(NamedTuple):
    prefix: Prefix
    line: int
    protocol: str  # "ospf", "isis", "connected", "static", "bgp", "rip", "eigrp", "other"; "discard" for a range
    kinds: frozenset[RouteType] = frozenset()  # those that it may be; empty for any
    cost: int | None = None  # for a type 2 external, the distance to its exit
    second_cost: int | None = None  # the type 2 cost
    metric: int | None = None  # a number that is `cost` or, if the route is of type 2, `second_cost`
    hops: tuple[PrintedHop, ...] = ()
    attached: bool = False  # it leaves by an interface with no next hop
    selected: bool = True  # False where the router lists it and forwards by another, or by none


class PrintedNeighbor(NamedTuple):
    router: int
    line: int
    state: str  # as JSON names it: "Full", "2-Way"
    address: int | None = None
    interface: str = ""


@dataclass(slots=True, eq=False)
class PrintedTable:
    """The output of one command: routes or neighbors."""

    source: TextLine
    vendor: Vendor | None
    family: int  # the IP version of its prefixes; 0 if no row could be read
    router: int | None = None  # None until something shows whose it is
    host: str = ""
    process: str = ""  # its number or name
    vrf: str = ""  # "" for the default
    routes: list[PrintedRoute] = field(default_factory=list)
    neighbors: list[PrintedNeighbor] = field(default_factory=list)
    of_neighbors: bool = False  # tells an empty table of neighbors from one of routes
    forwarding: bool = False  # the router's table, after filters and other protocols; not the protocol's own
    all_protocols: bool = False  # its command asked for those of every protocol
    whole: bool = True  # False if it was filtered or cut short, so that a route's absence says nothing
    open_ended: bool = False  # its log has prompts, and none after it
    unread: list[int] = field(default_factory=list)  # lines that look like rows and could not be read
    stamp: Stamp | None = None
    time: float = 0.0  # on the capture's clock
