"""One IS-IS instance, with both levels and both families, as the rest of the program reads it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from ospfscope.capture.keys import Key
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.domain import Domain, Terms
from ospfscope.model.outages import AdjacencyLoss, GracefulRestart, LastPacket, Restart, SelfAnnouncement
from ospfscope.model.routers import level_area
from ospfscope.model.settings import Thresholds
from ospfscope.model.tables import Announcement, Classes, Database, Reach
from ospfscope.model.timing import BY_TIME, FOREVER, INSTANT, Span, Timers, between

from .intake.traffic import BadSighting
from .replay.network import USUAL_HOLDING_TIME, IsisNetwork
from .source import IsisInput
from .spf.calculator import IsisCalculator
from .wire.auth import Keyring
from .wire.ids import is_pseudonode, lsp_id_of, node_of, router_of
from .wire.reach import MAX_LINK_METRIC

if TYPE_CHECKING:
    from ospfscope.model.adjacencies import Adjacency, HeardLink
    from ospfscope.model.events import Event
    from ospfscope.model.registry import Check
    from ospfscope.model.topology import Topology
    from ospfscope.model.what_if import WhatIf

    from .history.account import Account
    from .replay.lsps import LspInstance
    from .tables import SharedTable

TERMS = Terms(
    key="isis",
    protocol="IS-IS",
    lsa="LSP",
    own_lsa="LSP",
    full="Up",
    dead_timer="hold timer",
    dead_interval="holding time",
    drained="overload bit",
    see_all="add a router's `show isis database detail` output from before, or capture a link while its adjacency "
    "forms",
)

# No PDU carries these. Most routers wait at most so long between two LSPs, and ISO 10589 11 gives the second.
_GENERATION_INTERVAL = 5
_RETRANSMIT_INTERVAL = 5


def domains_of(
    source: IsisInput,
    span: Span,
    thresholds: Thresholds,
    keys: tuple[Key, ...] = (),
    show_secrets: bool = False,
) -> list[IsisDomain]:
    traffic, unplaced = source.traffic, dict(source.listings)
    networks = []
    for number, topology, links in traffic.instances.values():
        name = "IS-IS" + (f" instance {number}" if number else "") + (f" topology {topology}" if topology else "")
        networks.append(IsisNetwork(name, links, [] if number else unplaced.pop("", []), span))
    networks += [IsisNetwork(f"IS-IS {process}".strip(), {}, own, span) for process, own in unplaced.items()]
    keyring = Keyring(keys)
    return [
        IsisDomain(it, traffic.bad if it is networks[0] else [], thresholds, keyring, show_secrets) for it in networks
    ]


class IsisDomain(Domain):
    """Most commands need few of its members, so each imports its own code."""

    terms = TERMS
    version = None
    highest_cost = MAX_LINK_METRIC - 1

    def __init__(
        self, network: IsisNetwork, bad: list[BadSighting], thresholds: Thresholds, keyring: Keyring, show_secrets: bool
    ) -> None:
        self.network = network
        self.calculator = IsisCalculator(network)
        self.name, self.start, self.end = network.name, network.start, network.end
        self.families = tuple(BITS)
        self.thresholds = thresholds
        self.keyring = keyring
        self.show_secrets = show_secrets
        self._bad = bad

    @property
    def routers(self) -> list[int]:
        return self.network.routers

    @cached_property
    def areas(self) -> list[int]:
        heard = {peering.level for peering in self.network.peerings}
        return [level_area(it.level) for it in self.network.levels.values() if it.history.chains or it.level in heard]

    @property
    def hostnames(self) -> Mapping[int, str]:
        return self.network.hostnames

    @cached_property
    def addresses(self) -> Mapping[Prefix, int]:
        return {Prefix(address, BITS[family], family): router for address, family, router in self._addresses()}

    def _addresses(self) -> Iterator[tuple[int, int, int]]:
        for level in self.network.levels.values():
            for node in (it for it in level.wiring.nodes if not is_pseudonode(it)):
                if announced := level.wiring.near(node, self.end):
                    yield from ((it, family, router_of(node)) for family in BITS for it in announced.addresses(family))
        for router, ends in self.network.ends_of.items():
            hellos = (run.hello for end in ends for run in end.all_runs())
            yield from ((it, family, router) for hello in hellos for family in BITS for it in hello.addresses(family))

    @property
    def packets(self) -> int:
        return self.network.packets

    @cached_property
    def timers(self) -> Timers:
        return Timers(self.network.holding_time, USUAL_HOLDING_TIME, _GENERATION_INTERVAL, _RETRANSMIT_INTERVAL)

    @cached_property
    def heard_links(self) -> list[HeardLink]:
        from .history.link_events import heard_link

        return [heard_link(circuit) for circuit in self.network.circuits]

    @cached_property
    def adjacencies(self) -> list[Adjacency]:
        from .history.link_events import adjacencies_of

        return adjacencies_of(self.network)

    @cached_property
    def account(self) -> Account:
        from .history.account import Account

        return Account(self.network, self.timers)

    @property
    def wiring(self) -> Topology:
        return self.account.topology

    @property
    def losses(self) -> Sequence[AdjacencyLoss]:
        return self.account.losses

    @cached_property
    def restarts(self) -> Sequence[Restart]:
        from .history.restarts import restarts

        doubles = {end.router for it in self.network.circuits for end in it.ends if it.end_of(end.router) is not end}
        return restarts(self.network, self.losses, self.timers, doubles | self.id_conflicts.keys())

    @cached_property
    def graceful_restarts(self) -> Sequence[GracefulRestart]:
        from .history.restarts import graceful_restarts

        return list(graceful_restarts(self.network))

    @cached_property
    def id_conflicts(self) -> Mapping[int, float]:
        return {router: race.turns[0].time for router, race in self.account.races.items()}

    @cached_property
    def events(self) -> list[Event]:
        from .history.link_events import link_events
        from .history.lsp_events import LspEvents

        return sorted([*link_events(self.network), *LspEvents(self.account)], key=BY_TIME)

    @cached_property
    def change_times(self) -> list[float]:
        levels = self.network.levels.values()
        return sorted(
            {time for it in levels for time in (*it.joints.times, *(change.time for change in it.wiring.changes))}
        )

    def self_announcements(self, router: int, start: float, end: float) -> Sequence[SelfAnnouncement]:
        own = self._own_lsps(router, start - INSTANT, end)
        return [SelfAnnouncement(it.time, it.frame, it.flooded and not it.is_purge, it.is_purge) for it in own]

    def may_have_flushed(self, router: int) -> bool:
        return lsp_id_of(node_of(router)) in self._purged

    @cached_property
    def _purged(self) -> set[int]:
        chains = (chain for level in self.network.levels.values() for chain in level.wiring.accepted.values())
        return {it.id for chain in chains for it in chain if it.is_purge}

    @cached_property
    def announcers(self) -> list[int]:
        return [router for router in self.routers if any(self._own_lsps(router, -FOREVER, FOREVER))]

    def _own_lsps(self, router: int, start: float, end: float) -> Iterator[LspInstance]:
        lsp_id = lsp_id_of(node_of(router))
        for level in self.network.levels.values():
            for it in between(chain, start, end) if (chain := level.wiring.accepted.get(lsp_id)) else ():
                if not it.is_purge or self.network.is_own_purge(it):
                    yield it

    def last_packets(self, router: int, at: float) -> Sequence[LastPacket]:
        return [
            LastPacket(
                last.time, last.frame, end.hello_interval(at) or end.circuit.usual_interval, end.circuit.link.end
            )
            for end in self.network.ends_of.get(router, ())
            if (last := end.last_hello(at))
        ]

    def knows_all_links(self, router: int, at: float) -> bool:
        known = [
            it for level in self.network.levels.values() if (it := level.wiring.at(node_of(router), at)) and it.zero
        ]
        return bool(known) and not self.calculator.unseen_levels(router, at)

    def checks(self) -> Iterable[Check]:
        from .checks.context import IsisContext, check

        return check.on(
            IsisContext(
                self.network,
                self.calculator,
                lambda: self.account,
                self._bad,
                self.thresholds,
                self.keyring,
                self.show_secrets,
            )
        )

    def database(self, router: int, at: float) -> Database:
        views = self.calculator.views(router, at)
        sizes = {level_area(level): view.size for level, view in views.items() if view.size}
        return Database(self.network.basis(router), sizes, 0, self.calculator.gaps(router, at, views))

    def table(self, router: int, at: float, what_if: WhatIf | None = None) -> SharedTable:
        from .tables import SharedTable

        return SharedTable(self.calculator.table(router, at, what_if), lambda: self.account.lan_of)

    def announcements(self, reach: Reach, at: float) -> Iterable[Announcement]:
        from .tables import announcements

        return announcements(self.network, reach, at)

    def address_of(self, router: int, at: float, family: int) -> Prefix | None:
        from .tables import address_of

        return address_of(self.network, router, at, family)

    def alike(self, instants: Sequence[float]) -> Classes:
        return self._classes

    @cached_property
    def _classes(self) -> Classes:
        from .tables import alike_prefixes

        return alike_prefixes(self.network)
