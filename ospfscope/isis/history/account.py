"""The links with their conditions over time, the routers with their roles, and the lost adjacencies."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from operator import attrgetter

from ospfscope.capture.records import make_tuple
from ospfscope.isis.replay.joints import both_up
from ospfscope.isis.replay.lsps import FIRST_SEQUENCES
from ospfscope.isis.replay.machines import DOWN, INITIALIZING, UP
from ospfscope.isis.replay.network import IsisNetwork, LevelReplay
from ospfscope.isis.replay.nodes import NodeLsps
from ospfscope.isis.spf.hops import interface_number
from ospfscope.isis.wire.ids import is_pseudonode, lsp_id_of, node_of, router_of
from ospfscope.model.adjacencies import NeighborStage, Role
from ospfscope.model.link_history import Listed, Observed, judge
from ospfscope.model.outages import AdjacencyLoss
from ospfscope.model.routers import level_area
from ospfscope.model.timing import BY_TIME, FOREVER, Timers, Track, union
from ospfscope.model.topology import Drain, Lan, Link, Port, RouterState, Topology

from .duplicates import id_races
from .lans import LanRecord, lan_records, span_track
from .losses import LossFinder
from .strands import Strand, direct_strands, listing_changes

STAGES = {DOWN: NeighborStage.DOWN, INITIALIZING: NeighborStage.HEARD, UP: NeighborStage.UP}


class Account:
    def __init__(self, network: IsisNetwork, timers: Timers) -> None:
        self.network = network
        self.timers = timers
        self.strands: list[Strand] = []  # between two routers
        self.lans: list[LanRecord] = []
        self.lan_of: dict[tuple[int, int], Lan] = {}  # by level and pseudonode
        self.races = {race.router: race for race in id_races(network)}
        losses: list[AdjacencyLoss] = []
        for level in network.levels.values():
            changes, finder = listing_changes(level), LossFinder(network, level, timers)
            for strand in direct_strands(network, level, changes):
                own = finder.on_link(strand)
                if self.races.keys() & {strand.link.router, strand.link.target}:  # the LSP's two owners take turns
                    own, strand.lost = (
                        [it for it in own if it.captured],
                        [(it.time, it.until) for it in own if it.captured],
                    )
                losses += own
                self._judge_link(level, strand)
                self.strands.append(strand)
            for record in lan_records(network, level, changes, timers):
                losses += [it for it in finder.on_lan(record) if it.captured or self.races.keys().isdisjoint(it.pair)]
                self._judge_lan(level, record)
                self.lans.append(record)
                self.lan_of |= {(level.level, pseudonode): record.lan for pseudonode in record.pseudonodes}
        self.losses = sorted(losses, key=BY_TIME)
        self._pair_levels()
        self.topology = self._topology()

    def _judge_link(self, level: LevelReplay, strand: Strand) -> None:
        link = strand.link
        assert isinstance(link.target, int)
        router, target = link.router, link.target
        observed = self._observe(strand)
        (near_times, near_metrics), (far_times, far_metrics) = _metrics(strand, router), _metrics(strand, target)
        times = {*near_times, *far_times}
        begins = min((*times, *observed.times), default=FOREVER)
        for end in router, target:
            if (announced := level.wiring.nodes.get(node_of(end))) and announced.times[0] > begins:
                times.add(announced.times[0])

        def listed_at(time: float) -> Listed:
            near, far = near_metrics[bisect_right(near_times, time)], far_metrics[bisect_right(far_times, time)]
            near_lists = near is not None or _unlisted(level, router, time)
            return make_tuple(Listed, (near_lists, far is not None or _unlisted(level, target, time), near, far, None))

        judge(link, times, listed_at, observed, strand.lost, self.timers, self.network.end)

    def _judge_lan(self, level: LevelReplay, record: LanRecord) -> None:
        for router, leg in record.legs.items():
            moving = span_track((it.start, it.end) for it in record.absences if it.router == router and it.is_election)
            seats = record.seats[router]
            listings: Track[Listed] = Track()
            times, metrics = _metrics(leg, router)
            for time in sorted({*seats.times, *times}):
                if moving.at(time):
                    continue
                seat, metric = seats.at(time), metrics[bisect_right(times, time)]
                is_named = seat is not None and level.wiring.lists(seat, node_of(router), time)
                far = (True if is_named else None) if seat else False if listings.times or metric is not None else None
                role = Role.DIS if seat and router_of(seat) == router else None
                listings.set(
                    time, Listed(metric is not None or _unlisted(level, router, time), far, metric, None, role)
                )
            judge(
                leg.link,
                listings.times,
                partial(_listed_at, listings),
                self._observe(leg),
                leg.lost,
                self.timers,
                self.network.end,
            )
        record.lan.legs = [leg.link for leg in record.legs.values() if leg.link.track.times]

    def _observe(self, strand: Strand) -> Track[Observed]:
        """It also notes on the link where and when it was captured."""
        track: Track[Observed] = Track()
        circuit, link = strand.circuit, strand.link
        if circuit is None:
            return track
        link.captured = circuit.name
        link.cable = frozenset(circuit.link.channels) if circuit.link.certain else frozenset()
        designated = circuit.designated.get(strand.level, Track())
        both = [it for peering in strand.peerings for it in (peering, peering.reverse) if it]
        first = min(run.start for it in both for run in it.local.all_runs())
        for time in sorted({first, *designated.times, *(change.time for it in both for change in it.changes)}):
            best = max(
                min(it.state_at(time), it.reverse.state_at(time) if it.reverse else UP) for it in strand.peerings
            )
            shown = best if best is UP else max(min(it.state_at(time), INITIALIZING) for it in both)
            dis = designated.at(time)
            if time >= first:
                track.set(
                    time,
                    Observed(
                        STAGES[best],
                        "" if best is UP else str(shown),
                        Role.DIS if dis and dis.router == link.router else None,
                    ),
                )
        # A capture that is filtered to IS-IS ends with its last Hello, a little before it was stopped.
        stopped = circuit.link.end + circuit.usual_interval
        spans = []
        for peering in strand.peerings:
            up = both_up(peering)
            for place, start in enumerate(up.times):
                until = up.times[place + 1] if place + 1 < len(up.times) else stopped
                last = [hello.time for end in (peering.local, peering.remote) if (hello := end.last_hello(until))]
                if up.values[place]:
                    spans.append((start, until if until == stopped else max(start, min(last, default=until))))
        link.watched = union(spans)
        return track

    def _pair_levels(self) -> None:
        """A link that fails at both levels fails once, so both losses get the same link."""
        earlier: dict[object, AdjacencyLoss] = {}
        for loss in self.losses:
            link = loss.link
            key = loss.pair, link and (link.captured or link.subnets[:1], link.kind)
            twin = earlier.get(key)
            if twin and twin.area != loss.area and loss.time < min(twin.until, twin.time + self.timers.noticed_within):
                loss.link = twin.link
            else:
                earlier[key] = loss

    def _topology(self) -> Topology:
        network = self.network
        legs = [leg for record in self.lans for leg in record.lan.legs]
        links = [*(strand.link for strand in self.strands if strand.link.track.times), *legs]
        numbers: dict[object, int] = {}
        areas: dict[int, set[int]] = {router: set() for router in network.routers}
        for link in links:
            pair = link.router, link.target
            link.number = numbers[pair] = numbers.get(pair, -1) + 1
            for end in link.router, link.target:
                if isinstance(end, int):
                    areas.setdefault(end, set()).add(link.area)
        for level in network.levels.values():
            for node in level.wiring.nodes:
                areas[router_of(node)].add(level_area(level.level))
        drains = sorted(
            (it for level in network.levels.values() for it in _drains(level)), key=lambda drain: drain.start
        )
        used = sorted({area for own in areas.values() for area in own})
        return Topology(
            network.name,
            {router: self._roles(router) for router in sorted(areas)},
            {router: sorted(areas[router]) for router in sorted(areas)},
            {area: "backbone" if area == level_area(2) else "normal" for area in used},
            [record.lan for record in self.lans if record.lan.legs],
            links,
            self._ports(),
            drains,
            dict(self._started()),
        )

    def _ports(self) -> dict[Port, list[Link]]:
        ports: dict[Port, list[Link]] = {}
        places: dict[object, int] = {}
        for link in (strand.link for strand in self.strands):
            assert isinstance(link.target, int)
            key = link.area, link.router, link.target
            place = places[key] = places.get(key, -1) + 1
            for router, other in (link.router, link.target), (link.target, link.router):
                ports.setdefault(Port(router, interface_number(node_of(other), place)), []).append(link)
        for record in self.lans:
            for pseudonode in record.pseudonodes:
                for router, leg in record.legs.items():
                    ports.setdefault(Port(router, interface_number(pseudonode, 0)), []).append(leg.link)
        return ports

    def _roles(self, router: int) -> Track[RouterState]:
        network, node = self.network, node_of(router)
        tracks = {level: track for level, replay in network.levels.items() if (track := replay.wiring.nodes.get(node))}
        heard = [run.start for end in network.ends_of.get(router, ()) for runs in end.runs.values() for run in runs[:1]]
        first = min([*heard, *(track.times[0] for track in tracks.values())], default=network.start)
        states: Track[RouterState] = Track()
        for time in sorted({first, *(time for track in tracks.values() for time in _role_times(track))}):
            now = {level: it for level, track in tracks.items() if (it := track.at(time)) and it.zero}
            is_attached = 1 in now and now[1].flags().attached
            is_border = is_attached or (len(now) == 2 and all(it.neighbors for it in now.values()))
            drained = frozenset(level_area(level) for level, it in now.items() if it.flags().overloaded)
            states.set(
                time, RouterState(("attached",) if is_attached else ("L1/L2",) if is_border else (), is_border, drained)
            )
        return states

    def _started(self) -> Iterator[tuple[int, float]]:
        for router in self.network.routers:
            chains = (level.history.chains.get(lsp_id_of(node_of(router))) for level in self.network.levels.values())
            if young := [chain[0].time for chain in chains if chain and chain[0].sequence < FIRST_SEQUENCES]:
                yield router, max(young)


def _role_times(track: Track[NodeLsps]) -> Iterator[float]:
    """Of the changes in what a role follows from."""
    last = None
    for time, it in track:
        if (now := it and it.zero and (it.zero.overloaded, it.zero.attached, not it.neighbors)) != last:
            last = now
            yield time


def _metrics(strand: Strand, router: int) -> tuple[list[float], list[int | None]]:
    """When that end's metric changed, and what it was before the first change and after each."""
    marks = strand.marks.get(router, ())
    return list(map(BY_TIME, marks)), [None, *map(attrgetter("metric"), marks)]


def _unlisted(level: LevelReplay, router: int, time: float) -> bool | None:
    """Of a link that has no entry: False, or None if the router's LSP is not known."""
    announced = level.wiring.at(node_of(router), time)
    return False if announced and (announced.zero or not announced.bodies) else None


def _listed_at(track: Track[Listed], time: float) -> Listed:
    return track.at(time) or Listed(None, None, None, None)


def _drains(level: LevelReplay) -> Iterator[Drain]:
    since: dict[int, Drain] = {}
    for change in level.wiring.changes:
        node = change.node
        zero = change.after.zero
        if (zero is not None and zero.overloaded) == (node in since) or is_pseudonode(node):
            continue
        if drain := since.pop(node, None):
            yield drain._replace(end=change.time, evidence=[*drain.evidence, change.instance.frame])
        else:
            since[node] = Drain(router_of(node), level_area(level.level), change.time, FOREVER, [change.instance.frame])
    yield from since.values()
