"""The seam: a protocol says once what happened, and findings, incidents, map and report read that account."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ospfscope.tuples import NamedTuple

from .settings import Thresholds
from .timing import FOREVER

if TYPE_CHECKING:
    from .addresses import Prefix
    from .adjacencies import Adjacency, HeardLink
    from .connections import Connections
    from .events import Event
    from .outages import AdjacencyLoss, GracefulRestart, LastPacket, Outage, Restart, SelfAnnouncement
    from .printed import PrintedTable
    from .registry import Check
    from .tables import Announcement, Classes, Database, Reach, Table
    from .timing import Timers
    from .topology import Topology
    from .what_if import WhatIf


class Terms(NamedTuple):
    """A protocol's own words, for the sentences that protocols share."""

    key: str  # "ospf", as in JSON
    protocol: str  # "OSPF"
    lsa: str  # "LSA"
    own_lsa: str  # "router-LSA"
    full: str  # "Full"
    dead_timer: str  # "dead timer"
    dead_interval: str  # "dead interval"
    drained: str  # "max-metric"
    see_all: str  # how to get the whole database, as a remedy


class Domain(ABC):
    """Routers that share one space of router IDs and one link-state database.

    A protocol gives the abstract members, each worked out when first asked for. `outages` and `topology` follow from
    them in the same way for all.
    """

    name: str  # "OSPFv2"
    terms: Terms
    version: int | None
    families: tuple[int, ...]  # the IP versions of its prefixes
    start: float  # of the whole input
    end: float
    thresholds: Thresholds = Thresholds()
    highest_cost: int  # of a link
    printed: Sequence[PrintedTable] = ()  # its routers' own routing and neighbor tables, where they were given

    # Who is there

    @property
    @abstractmethod
    def routers(self) -> list[int]:
        """Every router that spoke, was listed in a Hello, or announced anything, in order."""

    @property
    @abstractmethod
    def areas(self) -> list[int]: ...

    @property
    @abstractmethod
    def hostnames(self) -> Mapping[int, str]: ...

    @property
    @abstractmethod
    def addresses(self) -> Mapping[Prefix, int]:
        """The router that last had each interface address, as a host prefix."""

    @property
    @abstractmethod
    def packets(self) -> int: ...

    @property
    @abstractmethod
    def timers(self) -> Timers: ...

    # What the captured links show

    @property
    @abstractmethod
    def heard_links(self) -> list[HeardLink]: ...

    @property
    @abstractmethod
    def adjacencies(self) -> list[Adjacency]: ...

    # What happened

    @property
    @abstractmethod
    def wiring(self) -> Topology:
        """Its links judged by `link_history.judge`, and its routers' roles. No cuts, and nobody down."""

    @property
    @abstractmethod
    def losses(self) -> Sequence[AdjacencyLoss]:
        """Every lost adjacency once, in time order, each with its link of `wiring`."""

    @property
    @abstractmethod
    def restarts(self) -> Sequence[Restart]: ...

    @property
    def graceful_restarts(self) -> Sequence[GracefulRestart]:
        return ()

    @property
    def id_conflicts(self) -> Mapping[int, float]:
        """Since when two routers with one ID have overwritten each other's announcements."""
        return {}

    @property
    @abstractmethod
    def events(self) -> list[Event]:
        """In time order. Those of `restarts` are added by the reader."""

    @property
    @abstractmethod
    def change_times(self) -> list[float]:
        """When a route may have changed, in order."""

    @abstractmethod
    def self_announcements(self, router: int, start: float, end: float) -> Sequence[SelfAnnouncement]:
        """The instances of its own list of links that were first seen in that span."""

    def may_have_flushed(self, router: int) -> bool:
        """False only if none of its `self_announcements` is a flush, so that they need no search for one."""
        return True

    @abstractmethod
    def last_packets(self, router: int, at: float) -> Sequence[LastPacket]:
        """For each of its captured interfaces, the last that it sent up to that time."""

    def last_heard(self, router: int, at: float) -> float:
        """The time of the latest of those, or -FOREVER."""
        return max((packet.time for packet in self.last_packets(router, at)), default=-FOREVER)

    @abstractmethod
    def knows_all_links(self, router: int, at: float) -> bool:
        """Whether the input shows every link that it had then, in all its areas."""

    @abstractmethod
    def checks(self) -> Iterable[Check]:
        """The protocol's own."""

    # What each router holds and calculates

    @abstractmethod
    def database(self, router: int, at: float) -> Database: ...

    @abstractmethod
    def table(self, router: int, at: float, what_if: WhatIf | None = None) -> Table:
        """Raises WhatIfError if `what_if` names a router or link that is not there."""

    @abstractmethod
    def announcements(self, reach: Reach, at: float) -> Iterable[Announcement]:
        """The latest that the input showed anywhere."""

    @abstractmethod
    def address_of(self, router: int, at: float, family: int) -> Prefix | None:
        """What best stands for a router: its loopback, else an interface's address, else a prefix that it is on."""

    def alike(self, instants: Sequence[float]) -> Classes:
        """Prefixes that every router treats alike at each of the sorted instants, where there are very many."""
        return {}

    def sample_externals(self, at: float, classes: Classes) -> Iterable[Announcement]:
        """The external `announcements`. Those of a prefix that another of its class stands for may be left out."""
        from .tables import Reach

        return self.announcements(Reach.EXTERNAL, at)

    def database_identity(self, router: int, at: float) -> Hashable:
        """Routers that have the same one surely have the same `database` sizes, which then need no count."""
        return router

    # What follows

    @property
    def kind(self) -> Hashable:
        """Two domains of one kind in one input are different networks, whatever IDs and subnets they share."""
        return self.terms.key, self.version, self.families

    @cached_property
    def announcers(self) -> list[int]:
        """The routers that have any `self_announcements`, in order."""
        return [router for router in self.routers if self.self_announcements(router, -FOREVER, FOREVER)]

    @cached_property
    def connections(self) -> Connections:
        from .connections import Connections

        return Connections(self.wiring.links)

    @cached_property
    def outages(self) -> list[Outage]:
        """In time order."""
        if not self.losses:
            return []
        from .cuts import add_cuts
        from .link_outages import with_link_outages
        from .router_outages import router_outages

        of_routers = router_outages(self.losses, self.restarts, self, self.wiring, self.connections, self.timers)
        outages = with_link_outages(of_routers, self.losses, self.timers, self.thresholds)
        unannounced = self.wiring.routers.keys() - self.announcers
        add_cuts(self.wiring, outages, self.connections, self.knows_all_links, unannounced, self.timers)
        return outages

    @cached_property
    def topology(self) -> Topology:
        """With who was cut off, down and drained."""
        from .standing import with_standing

        return with_standing(self.wiring, self.outages)
