"""One OSPF routing domain, as the rest of the program reads it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ospfscope.capture.model import Datagram
from ospfscope.capture.table import Rows, merged
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.domain import Domain, Terms
from ospfscope.model.outages import AdjacencyLoss, GracefulRestart, LastPacket, Restart, SelfAnnouncement
from ospfscope.model.settings import Thresholds
from ospfscope.model.tables import Announcement, Classes, Database, Reach
from ospfscope.model.timing import FOREVER, INSTANT, between, last_before

from .history.timers import timers_of
from .intake.traffic import Traffic
from .replay.history import FRESH_AGE
from .replay.network import Network
from .replay.records import hello_of
from .spf import Calculator, RoutingOptions
from .wire.bodies import MAX_LINK_METRIC, LinkBody, RouterBody, RouterInformationBody
from .wire.lsa import Kind

if TYPE_CHECKING:
    from ospfscope.capture.keys import Key
    from ospfscope.model.adjacencies import Adjacency, HeardLink
    from ospfscope.model.events import Event
    from ospfscope.model.registry import Check
    from ospfscope.model.timing import Timers
    from ospfscope.model.topology import Topology
    from ospfscope.model.what_if import WhatIf

    from .tables import OspfTable

TERMS = Terms(
    key="ospf",
    protocol="OSPF",
    lsa="LSA",
    own_lsa="router-LSA",
    full="Full",
    dead_timer="dead timer",
    dead_interval="dead interval",
    drained="max-metric",
    see_all="add a router's earlier database (`ospfscope explain paste`), or capture a link while its adjacency forms",
)


class OspfDomain(Domain):
    """Most commands need few of its members, so each imports its own code."""

    terms = TERMS
    highest_cost = MAX_LINK_METRIC

    def __init__(
        self,
        network: Network,
        traffic: Traffic,
        routing: RoutingOptions,
        thresholds: Thresholds,
        keys: tuple[Key, ...] = (),
        show_secrets: bool = False,
    ) -> None:
        self.network = network
        self.calculator = Calculator(network, routing)
        self.name, self.version, self.families = network.name, network.version, (network.dialect.family,)
        self.start, self.end = network.start, network.end
        self.thresholds = thresholds
        self.keys, self.show_secrets = keys, show_secrets
        self._for_checks = traffic, thresholds, keys, show_secrets

    @property
    def routers(self) -> list[int]:
        return self.network.routers

    @property
    def areas(self) -> list[int]:
        return self.network.areas

    @cached_property
    def hostnames(self) -> Mapping[int, str]:
        chains = (chain for scope in self.network.history.scopes() for chain in scope.by_kind[Kind.ROUTER_INFORMATION])
        return {
            lsa.advertising_router: body.hostname
            for chain in chains
            for lsa in chain
            if isinstance(body := lsa.usable_body, RouterInformationBody) and body.hostname
        }

    @cached_property
    def addresses(self) -> Mapping[Prefix, int]:
        return dict(self._addresses())

    def _addresses(self) -> Iterator[tuple[Prefix, int]]:
        network = self.network
        for event in network.link_events if network.version == 2 else ():
            if event.up and event.listing.interface >> 24:  # and not the ifIndex of an unnumbered link
                yield Prefix(event.listing.interface, 32, 4), event.listing.router
        family = network.dialect.family
        for lsa in (
            it for scope in network.history.links.values() for chain in scope.by_kind[Kind.LINK] for it in chain
        ):
            if isinstance(body := lsa.usable_body, LinkBody):
                yield Prefix(body.address, BITS[family], family), lsa.advertising_router
        for interface in sorted((it for it in network.interfaces if it.packets), key=lambda it: it.packets[-1].time):
            if interface.address:
                version = interface.packets[0].datagram.ip_version
                yield Prefix(interface.address, BITS[version], version), interface.router_id

    @property
    def packets(self) -> int:
        return len(self.network.domain.packets)

    @cached_property
    def timers(self) -> Timers:
        return timers_of(self.network)

    @cached_property
    def heard_links(self) -> list[HeardLink]:
        from .history.neighbors import heard_link

        return [heard_link(record) for record in self.network.segments]

    @cached_property
    def adjacencies(self) -> list[Adjacency]:
        from .history.neighbors import adjacencies_of

        return adjacencies_of(self.network)

    @property
    def wiring(self) -> Topology:
        from .history.topology import wiring_of

        return wiring_of(self.network).topology

    @property
    def losses(self) -> Sequence[AdjacencyLoss]:
        from .history.outages import losses
        from .history.topology import wiring_of

        if found := losses(self.network):
            wiring_of(self.network)  # which gives them their links
        return found

    @property
    def restarts(self) -> Sequence[Restart]:
        from .history.outages import restarts

        _ = self.losses  # with their links, by which one LAN's election is told from a restart
        return restarts(self.network)

    @cached_property
    def graceful_restarts(self) -> Sequence[GracefulRestart]:
        return [
            GracefulRestart(interface.router_id, grace.start, grace.expires, grace.flushed)
            for interface in self.network.interfaces
            for grace in interface.graces
        ]

    @cached_property
    def id_conflicts(self) -> Mapping[int, float]:
        from .history.outages.duplicate_ids import duplicate_ids

        return {router: conflict.blows[0].time for router, conflict in duplicate_ids(self.network).items()}

    @cached_property
    def events(self) -> list[Event]:
        from .history.events import events_of

        return events_of(self.network)

    @cached_property
    def change_times(self) -> list[float]:
        network = self.network
        adjacencies = (time for it in network.adjacencies for time in (it.start, it.end) if time <= network.end)
        return sorted({*adjacencies, *(change.time for change in network.history.changes)})

    @cached_property
    def announcers(self) -> list[int]:
        return sorted(self.network.router_lsas)

    def self_announcements(self, router: int, start: float, end: float) -> Sequence[SelfAnnouncement]:
        chains = (chain for of_area in self.network.router_lsas.get(router, {}).values() for chain in of_area)
        return [
            SelfAnnouncement(lsa.time, lsa.frame, lsa.age <= FRESH_AGE, lsa.flushed and not lsa.inferred)
            for chain in chains
            for lsa in between(chain, start - INSTANT, end)
        ]

    def may_have_flushed(self, router: int) -> bool:
        return router in self._flushers

    @cached_property
    def _flushers(self) -> set[int]:
        from .history.outages.restart_evidence import flushers

        return flushers(self.network)

    def last_packets(self, router: int, at: float) -> Sequence[LastPacket]:
        return [
            LastPacket(
                last.time, last.frame, hello_of(it.hellos[-1]).hello_interval if it.hellos else 0, it.segment.link.end
            )
            for it in self.network.interfaces_of(router)
            if (last := last_before(it.packets, at))
        ]

    def last_heard(self, router: int, at: float) -> float:
        """A hub has thousands of interfaces, so their rows are merged once."""
        interfaces = self.network.interfaces_of(router)
        if not interfaces:
            return -FOREVER
        if router not in self._packets_of:
            rows = merged(interface.packets.rows for interface in interfaces)
            self._packets_of[router] = interfaces[0].packets.table.take(rows)
        packets = self._packets_of[router]
        count = packets.count_until(at)
        return packets.table.times[packets.rows[count - 1]] if count else -FOREVER

    @cached_property
    def _packets_of(self) -> dict[int, Rows[Datagram]]:
        return {}

    def knows_all_links(self, router: int, at: float) -> bool:
        network = self.network
        lsas = [network.router_lsa(router, area, at) for area in network.router_lsas.get(router, ())]
        bodies = [lsa.usable_body for lsa in lsas if lsa]
        if not bodies or not all(isinstance(body, RouterBody) for body in bodies):
            return False
        if not any(isinstance(body, RouterBody) and body.is_abr for body in bodies):
            return True
        return len(bodies) > 1 and not self.calculator.table(router, at).gaps  # which shows an area out of sight

    def checks(self) -> Iterable[Check]:
        from .checks.context import CheckContext, check

        return check.on(CheckContext(self.network, self.calculator, *self._for_checks))

    def database(self, router: int, at: float) -> Database:
        held = self.network.database(router, at)
        sizes = {area: view.size for area, view in held.areas.items()}
        return Database(held.basis, sizes, held.external.size if held.external else 0, held.gaps)

    def table(self, router: int, at: float, what_if: WhatIf | None = None) -> OspfTable:
        from .history.topology import wiring_of
        from .tables import OspfTable

        return OspfTable(self.calculator.table(router, at, what_if), lambda: wiring_of(self.network).lan_of)

    def announcements(self, reach: Reach, at: float) -> Iterable[Announcement]:
        from .tables import announcements

        return announcements(self.calculator, reach, at)

    def sample_externals(self, at: float, classes: Classes) -> Iterable[Announcement]:
        from .tables import external_announcements

        return external_announcements(self.calculator, at, classes)

    def database_identity(self, router: int, at: float) -> Hashable:
        held = self.network.database(router, at)
        return *held.areas.values(), held.external

    def address_of(self, router: int, at: float, family: int) -> Prefix | None:
        from .tables import address_of

        return address_of(self.calculator, at, router) if family in self.families else None

    def alike(self, instants: Sequence[float]) -> Classes:
        from .spf.externals.alike import alike_externals

        return alike_externals(self.network, instants)
