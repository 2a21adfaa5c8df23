"""Replays one routing domain: first its flooding, then each segment's machines with that as hindsight."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING

from ospfscope.capture.model import CaptureError
from ospfscope.model.timing import FOREVER
from ospfscope.ospf.intake import limits
from ospfscope.ospf.intake.sightings import in_time_order
from ospfscope.ospf.intake.traffic import DomainTraffic, Segment, Sighting, Sightings, Traffic
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.ospf.wire.packets import Description, PacketType, Request

from .changes import find_changes
from .conversation import exchange, hellos, liveness, own_lsas
from .conversation.repeats import RepeatedHellos
from .conversation.stage import SegmentMachines
from .conversation.tracker import Tracker
from .flooding import Flooding, note_graceful_restarts
from .history import History
from .network import Network
from .network_types import infer_network_type
from .records import SegmentRecord
from .roster import Roster
from .wiring import link_events
from .witnessed_listings import ListingRecorder

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import Listing

_PACKETS_PER_COUNT = 2_000
_HELLO, _UPDATE = PacketType.HELLO, PacketType.UPDATE


def replay(domain: DomainTraffic, traffic: Traffic, listings: Sequence[Listing] = ()) -> Network:
    """`listings` are in time order."""
    rosters = _rosters(domain)
    history = History(domain.dialect)
    flooding = Flooding(history, rosters)
    streams = [roster.non_hellos for roster in rosters.values()]
    packets = in_time_order(streams)
    recorder = ListingRecorder(history, traffic.start)
    played = 0
    for listing in (*listings, None):
        due = sum(stream.count_until(listing.time if listing else FOREVER) for stream in streams)
        for start in range(played, due, _PACKETS_PER_COUNT):
            for sighting in islice(packets, min(due - start, _PACKETS_PER_COUNT)):
                flooding.play(sighting)
            _refuse_past_limits(domain, history)
        played = due
        history.refresher.catch_up_all()
        if listing:
            recorder.record(listing)
            _refuse_past_limits(domain, history)
    find_changes(history)
    note_graceful_restarts(history, rosters)
    events = link_events(history)
    links = own_lsas.OwnLinks(events)
    segments = [_play_segment(roster, history, links) for roster in rosters.values()]
    span = traffic.start, traffic.end
    return Network(domain, span, segments, history, flooding.exchanges, events, listings, recorder.holdings)


def _refuse_past_limits(domain: DomainTraffic, history: History) -> None:
    lsas = sum(len(scope.chains) for scope in history.scopes())
    routers = sum(len(scope.by_kind[Kind.ROUTER]) for scope in history.areas.values())
    for count, limit, what in ((routers, limits.ROUTERS, "router-LSAs"), (lsas, limits.LSAS, "LSAs")):
        if count > limit:
            raise CaptureError(
                f"{domain.name} has more than the limit of {limit:,} different {what}; "
                "give the captures of fewer areas, or filter out the router that floods them"
            )


def _rosters(domain: DomainTraffic) -> dict[Segment, Roster]:
    in_subnet: defaultdict[object, set[int]] = defaultdict(set)
    for segment in domain.segments:
        in_subnet[segment.prefix or segment].update(sighting.header.router_id for sighting in segment.distinct)
    return {segment: Roster(segment, in_subnet[segment.prefix or segment]) for segment in domain.segments}


def _play_segment(roster: Roster, history: History, links: own_lsas.OwnLinks) -> SegmentRecord:
    for interface in roster.interfaces:
        interface.network_type, interface.type_basis = infer_network_type(interface)
    stage = SegmentMachines(roster, history, liveness.on_dead_timer, exchange.on_quiet)
    liveness.schedule_bfd(stage)
    own_lsas.schedule_own_lsas(stage, links)
    repeats = RepeatedHellos(stage)
    asking: list[Tracker] = []  # an update moves only a machine that waits for it
    for sighting in _needed(roster.packets, asking):
        kind = sighting.header.type
        stage.clock.advance(sighting.time)
        if kind is _HELLO:
            if not repeats.take(sighting):
                hellos.play_hello(stage, sighting)
                repeats.forget()
        elif kind is _UPDATE:
            exchange.play_update(stage, sighting)
            while asking and not asking[-1].requested:
                asking.pop()
        elif pair := roster.pairs.get(sighting.row):
            repeats.forget()
            tracker = stage.tracker(pair.local, pair.remote)
            if isinstance(body := sighting.body, Description):
                exchange.play_description(stage, tracker, sighting, body)
            elif isinstance(body, Request):
                exchange.play_request(tracker, sighting, body)
                asking.append(tracker)
    stage.clock.advance(FOREVER)
    for tracker in (tracker for held in stage.trackers.values() for tracker in held.values()):
        tracker.answered.clear()  # as large as the database, and the machines' circles keep it from being freed
    for interface in roster.interfaces:
        interface.neighbors = {
            remote: held for remote, held in interface.neighbors.items() if held.transitions or held.deviations
        }
    return SegmentRecord(roster.segment, roster.interfaces)


def _needed(packets: Sightings, asking: list[Tracker]) -> Iterator[Sighting]:
    """No acks, and updates only while `asking` is not empty."""
    updates, last = packets.of_type(_UPDATE), -1
    for packet in chain(packets.of_type(_HELLO, PacketType.DESCRIPTION, PacketType.REQUEST), [None]):
        if asking:
            for index in range(bisect_left(updates.rows, last), len(updates)):
                if not asking or (packet and updates.rows[index] > packet.row):
                    break
                yield updates[index]
        if packet:
            last = packet.row
            yield packet
