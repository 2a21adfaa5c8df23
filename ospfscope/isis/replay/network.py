"""One IS-IS instance, replayed: its captured links and its two levels."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import merge
from itertools import repeat
from operator import is_

from ospfscope.capture.vantage.watch import WatchedLink
from ospfscope.isis.intake.traffic import PduRows, PduSighting
from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.ids import LEVELS, is_pseudonode, node_of, originator_of, router_of
from ospfscope.isis.wire.pdus import Lsp, Snp
from ospfscope.model.addresses import Prefix
from ospfscope.model.evidence import Basis
from ospfscope.model.recent import Recent
from ospfscope.model.routers import mention
from ospfscope.model.timing import FOREVER, JITTER, between

from .adjacencies import Peering, PeeringChange, Trigger, replay_adjacencies
from .circuits import Circuit, CircuitEnd, circuit_of
from .database import LevelView
from .election import replay_elections
from .flooding import LinkFlooding, LspDelivery
from .joints import Joints
from .listings import LspListing, record_listing
from .lsps import LIFETIME_SLACK, LspHistory, LspInstance
from .machines import DOWN, UP
from .nodes import NodeLsps
from .pools import Pools
from .wiring import Announcements

_VIEWS_KEPT = 8
USUAL_HOLDING_TIME = 30  # of Cisco and FRR; Junos has 27


class LevelReplay:
    def __init__(self, level: int, circuits: list[Circuit], listings: Sequence[LspListing], end: float) -> None:
        self.level = level
        self.history = LspHistory(level)
        self.floods = [LinkFlooding(circuit, self.history) for circuit in circuits]
        self._listed: list[tuple[float, int]] = []  # when text gave a router's whole database
        self._printers: set[int] = set()
        self._play(listings)
        self.history.forget_the_unremembered(end)
        self.census_times = [time for flood in self.floods for time in flood.censuses[:1]]  # each link's first
        self.wiring = Announcements(self.history, end, min(self.census_times, default=FOREVER))
        self.joints = Joints(self.wiring, self.floods)
        self._views: Recent[object, LevelView] = Recent(_VIEWS_KEPT)

    def _play(self, listings: Sequence[LspListing]) -> None:
        feeds: list[Iterator[tuple[PduSighting | LspListing, LinkFlooding | None]]]
        feeds = [
            zip([it for it in flood.circuit.floods if it.pdu.level == self.level], repeat(flood))
            for flood in self.floods
        ]
        feeds.append(zip(sorted(listings, key=lambda it: it.time), repeat(None)))
        for item, flood in merge(*feeds, key=lambda it: it[0].time):
            if isinstance(item, PduSighting):
                assert flood
                if type(pdu := item.pdu) is Lsp:
                    flood.take_lsp(item, pdu)
                elif type(pdu) is Snp:
                    flood.take_snp(item, pdu)
            elif item.level == self.level:
                holders = record_listing(item, self.history)
                self._printers.update(holders)
                self._listed += [(item.time, holder) for holder in holders if item.is_whole]
        for flood in self.floods:
            flood.finish()

    @cached_property
    def pools(self) -> Pools:
        censuses = list(self._listed)
        for flood in self.floods:
            # Within one lifetime, every LSP is refreshed or gone.
            link = flood.circuit.link
            lifetime_over = link.start + self.history.longest_lifetime if self.history.longest_lifetime else FOREVER
            times = [*flood.censuses, *([lifetime_over] if lifetime_over < link.end and not link.blind else [])]
            censuses += [(time, end.router) for end in flood.circuit.ends for time in times if self._runs(end)]
        return Pools(self.history, self.joints, self.floods, censuses)

    def _runs(self, end: CircuitEnd) -> bool:
        return not end.runs or any(peering.level == self.level and peering.changes for peering in end.peerings)

    def watchers(self, at: float) -> Iterator[int]:
        """The routers whose flooding the input shows at that time."""
        yield from self._printers
        for flood in self.floods:
            circuit = flood.circuit
            if not circuit.ends:
                yield from {originator_of(it.id) for _, _, it, where in self.history.holdings if where is circuit}
            elif circuit.is_watched(at) or 0 < at - circuit.link.end < (circuit.holding_time or USUAL_HOLDING_TIME):
                yield from (it.router for it in circuit.ends if not it.runs or it.is_sending(min(at, circuit.link.end)))

    def announced(self, node: int, bodies: dict[int, Body], at: float) -> NodeLsps:
        """The wiring's own object where it says the same, so that what was worked out from it is kept."""
        known = self.wiring.at(node, at)
        if known and len(known.bodies) == len(bodies) and all(map(is_, known.bodies, bodies.values())):
            return known
        return NodeLsps(bodies)

    def view(self, router: int, at: float) -> LevelView | None:
        """None if nothing shows that the router has this level."""
        pool = self.pools.of(node_of(router), at)
        if pool is None:
            return None
        lacks = frozenset(
            (it.instance.id, it.held or 0) for it in self._refusals.get(router, ()) if it.start <= at < it.ended
        )
        key = pool, bisect_right(pool.change_times, at), bisect_right(self._moments, at), at < pool.counted, lacks
        return self._views.get(key, lambda: LevelView(self, pool, at, lacks))

    def views(self, at: float) -> list[LevelView]:
        """One for each pool that there is at that time."""
        members = {self.pools.of(node_of(router), at): router for router in self.routers}
        return [view for router in members.values() if (view := self.view(router, at))]

    @cached_property
    def routers(self) -> list[int]:
        ends = {end.router for flood in self.floods for end in flood.circuit.ends}
        listed = {router_of(node) for pair in self.joints.working for node in pair}
        return sorted({originator_of(lsp_id) for lsp_id in self.history.chains} | ends | listed)

    @cached_property
    def _refusals(self) -> dict[int, list[LspDelivery]]:
        found: dict[int, list[LspDelivery]] = {}
        for delivery in (
            it
            for flood in self.floods
            for it in flood.troubles
            if it.held is not None and (it.is_stuck or it.ended == FOREVER)
        ):
            found.setdefault(delivery.receiver.router, []).append(delivery)
        return found

    @cached_property
    def _moments(self) -> list[float]:
        """When a view may change although nothing arrives."""
        times = [*self.joints.times, *(joint.time for joint in self.joints.flooding)]
        times += [change.time for change in self.wiring.changes if change.expired]
        times += [chain[-1].expires for chain in self.history.chains.values()]
        for link in (flood.circuit.link for flood in self.floods):
            times += link.start, link.end + USUAL_HOLDING_TIME, *(edge for gap in link.blind for edge in gap)
        return sorted(times)


class IsisNetwork:
    def __init__(
        self,
        name: str,
        links: dict[WatchedLink, PduRows],
        listings: Sequence[LspListing],
        span: tuple[float, float],
    ) -> None:
        self.name = name
        self.start, self.end = span
        self.listings = listings
        self.packets = sum(map(len, links.values()))
        self.circuits = [circuit_of(link, sightings) for link, sightings in links.items()]
        for circuit in self.circuits:
            replay_adjacencies(circuit)
            replay_elections(circuit)
        self.levels = {level: LevelReplay(level, self.circuits, listings, self.end) for level in LEVELS}
        self.ends_of: dict[int, list[CircuitEnd]] = {}
        for circuit in self.circuits:
            for end in circuit.ends:
                self.ends_of.setdefault(end.router, []).append(end)
        self._name_circuits()
        self._follow_withdrawals()

    @cached_property
    def routers(self) -> list[int]:
        originators = {originator_of(lsp_id) for level in self.levels.values() for lsp_id in level.history.chains}
        return sorted(originators | self.ends_of.keys())

    @cached_property
    def peerings(self) -> list[Peering]:
        return [peering for circuit in self.circuits for peering in circuit.peerings]

    @cached_property
    def peerings_between(self) -> dict[tuple[int, int], list[Peering]]:
        found: dict[tuple[int, int], list[Peering]] = {}
        for peering in self.peerings:
            found.setdefault((peering.local.router, peering.remote.router), []).append(peering)
        return found

    @cached_property
    def holding_time(self) -> float:
        """The longest on the captured links stands for the network's."""
        return max((circuit.holding_time for circuit in self.circuits), default=0) or USUAL_HOLDING_TIME

    @cached_property
    def hostnames(self) -> dict[int, str]:
        """The latest of each. That in a purge is the purger's (RFC 6232 4), and the wiring leaves it out."""
        changes = merge(*(level.wiring.changes for level in self.levels.values()), key=lambda change: change.time)
        return {
            router_of(it.node): name for it in changes if not is_pseudonode(it.node) and (name := it.after.hostname)
        }

    @cached_property
    def shows_level_1(self) -> bool:
        hellos = (run.hello for circuit in self.circuits for end in circuit.ends for run in end.all_runs())
        return bool(self.levels[1].history.chains) or any(hello.circuit_type & 1 for hello in hellos)

    def basis(self, router: int) -> Basis:
        """How its database is known."""
        is_listed = any(listing.owner == router for listing in self.listings)
        return Basis.OBSERVED if is_listed or router in self.ends_of else Basis.INFERRED

    def is_own_purge(self, purge: LspInstance) -> bool:
        """Unless the purge names its source, one that comes before the lifetime is over is taken to be."""
        router, body = originator_of(purge.id), purge.body
        if body and body.purged_by:
            return body.purged_by[0] == router
        chain = self.levels[purge.level].history.chains[purge.id]
        return any(
            it.sequence <= purge.sequence and not it.is_purge and it.expires > purge.time + LIFETIME_SLACK
            for it in chain
        )

    def announced(self, router: int, at: float) -> list[NodeLsps]:
        """At each level where anything is known of it: then, or else at the nearest time."""
        return [it for level in self.levels.values() if (it := level.wiring.near(node_of(router), at))]

    def subnet_of(self, end: CircuitEnd, at: float, ip_version: int = 4) -> Prefix | None:
        """Hellos give an address without a mask. The router's LSP gives the subnet."""
        address = end.address(ip_version, at)
        found = [it.subnet_of(address, ip_version) for it in self.announced(end.router, at)] if address else []
        return max(filter(None, found), key=lambda it: it.length, default=None)

    def _follow_withdrawals(self) -> None:
        """A file ends with its last frame. If LSPs in other files withdraw the link just then, it had fallen silent."""
        for peering in self.peerings:
            circuit, replay = peering.local.circuit, self.levels[peering.level]
            if circuit.link.end >= self.end or peering.state_at(FOREVER) is not UP:
                continue
            near, far = node_of(peering.local.router), node_of(peering.remote.router)
            lans = circuit.lan_ids.get(peering.level, ()) if peering.on_lan else ()
            pairs = [(node, lan) for node in (near, far) for lan in lans] if peering.on_lan else [(near, far)]
            for change in between(
                replay.wiring.changes, circuit.link.end, circuit.link.end + circuit.holding_time + JITTER
            ):
                if change.before and any(
                    len(change.after.neighbors.get(other, ())) < len(change.before.neighbors.get(other, ()))
                    for pair in pairs
                    for node, other in (pair, pair[::-1])
                    if node == change.node
                ):
                    peering.changes.append(
                        PeeringChange(change.time, DOWN, Basis.INFERRED, Trigger.WITHDRAWN, change.instance.frame)
                    )
                    break

    def _name_circuits(self) -> None:
        """By subnet, or else by the routers on it. Names are unique, since findings are matched by them."""
        taken: Counter[str] = Counter()
        for circuit in self.circuits:
            subnets = Counter(filter(None, (self.subnet_of(end, self.end) for end in circuit.ends)))
            routers = list(dict.fromkeys(end.router for end in circuit.ends))
            if subnets:
                circuit.subnet = subnets.most_common(1)[0][0]
                circuit.name = str(circuit.subnet)
            elif len(routers) == 2:
                circuit.name = f"the link {mention(routers[0])} - {mention(routers[1])}"
                circuit.is_named_by_ends = True
            taken[circuit.name] += 1
            if taken[circuit.name] > 1:
                circuit.name += f" ({taken[circuit.name]})"
