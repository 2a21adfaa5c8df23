"""Events that the captured links show directly: neighbors, elections, Hello parameters and BFD."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

from ospfscope.capture.bfd import BfdState
from ospfscope.model.adjacencies import Role
from ospfscope.model.events import Event, EventKind
from ospfscope.model.evidence import Basis
from ospfscope.model.routers import mention
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.hello_settings import Field, changed_settings
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, SegmentRecord, hello_of


def link_events(network: Network) -> Iterator[Event]:
    """Not in order of time."""
    for record in network.segments:
        for interface in record.interfaces:
            yield from _parameter_changes(interface)
            for neighbor in interface.neighbors.values():
                yield from _transitions(neighbor, network.name)
        yield from _elections(record)
        yield from _bfd_failures(record)


def _transitions(neighbor: Neighbor, domain: str) -> Iterator[Event]:
    routers, link = (neighbor.local.router_id, neighbor.remote.router_id), neighbor.local.segment.name
    for time, old, new, event, frame, basis, reason, graceful, *_ in neighbor.transitions:
        if old is not new:
            kind, text = _told(routers, link, old, new, event is None, basis is Basis.UNKNOWN, reason, graceful)
            yield Event(time, kind, text, routers, _area(neighbor.local, time), frame, (), link, domain=domain)


@lru_cache(maxsize=64)  # a pair that flaps goes through the same few again and again
def _told(
    routers: tuple[int, int],
    link: str,
    old: NeighborState,
    new: NeighborState,
    is_assumed: bool,
    is_unsure: bool,
    reason: str,
    graceful: bool,
) -> tuple[EventKind, str]:
    local, remote = map(mention, routers)
    if new is NeighborState.FULL and is_assumed and old is NeighborState.DOWN:
        already = "probably already" if is_unsure else "already"
        return EventKind.LEARNED, f"{local} was {already} Full with {remote} on {link}"
    if new is NeighborState.FULL:
        return EventKind.NEIGHBOR_UP, f"{local} became Full with {remote} on {link}"
    if old is NeighborState.FULL and not graceful:
        return EventKind.NEIGHBOR_DOWN, f"{local} lost its adjacency with {remote} on {link}: {reason}"
    why = f": {reason}" if new < old else ""
    return EventKind.NEIGHBOR_STATE, f"{local} moved {remote} from {old} to {new} on {link}{why}"


def _area(interface: Interface, time: float) -> int:
    hello = interface.hello_at(time)
    return hello.header.area if hello else interface.area


def _parameter_changes(interface: Interface) -> Iterator[Event]:
    link = interface.segment.name
    for earlier, later in pairwise(interface.distinct_hellos):
        if not (earlier.header.truncated or later.header.truncated):
            for name, was, now in _changes(earlier, later):
                text = f"{interface.name} changed its {name} on {link} from {was} to {now}"
                routers, area = (interface.router_id,), later.header.area
                yield Event(later.time, EventKind.PARAMETER, text, routers, area, later.frame, (), link)


def _changes(earlier: Sighting, later: Sighting) -> Iterator[tuple[str, object, object]]:
    """Those that must agree, and two that need not."""
    for setting in changed_settings(earlier, later):
        if not setting.is_secret and setting.field is not Field.SUBNET:  # which follows the mask
            yield setting.name, setting.text(earlier), setting.text(later)
    priorities = hello_of(earlier).priority, hello_of(later).priority
    key_ids = earlier.header.auth.key_id, later.header.auth.key_id
    yield from ((name, was, now) for name, (was, now) in (("priority", priorities), ("key ID", key_ids)) if was != now)


def _elections(record: SegmentRecord) -> Iterator[Event]:
    """By each router's own claim, so that one election is told once."""
    link = record.segment.name
    for interface in record.interfaces:
        role: Role | None = None
        for number, hello in enumerate(interface.distinct_hellos):
            body, identity = hello_of(hello), interface.identity
            claimed = Role.DR if body.dr == identity else Role.BDR if body.bdr == identity else None
            if number and (changed := claimed or role) and claimed is not role:
                text = f"{interface.name} {'became' if claimed else 'ceased to be'} {changed.value} on {link}"
                event = Event(
                    hello.time, EventKind.ELECTION, text, (interface.router_id,), hello.header.area, hello.frame
                )
                yield event._replace(link=link, before=role, after=claimed)
            role = claimed


def _bfd_failures(record: SegmentRecord) -> Iterator[Event]:
    owners = {interface.address: interface for interface in record.interfaces}
    was_up: dict[tuple[int, int], bool] = {}
    for datagram, control in record.segment.link.bfd_changes:
        ends = datagram.source, datagram.destination
        if was_up.get(ends) and control.state is BfdState.DOWN and owners.keys() >= set(ends):
            local, remote, link = owners[ends[0]], owners[ends[1]], record.segment.name
            text = (
                f"{mention(local.router_id)} declared its BFD session with {mention(remote.router_id)} on {link} down"
            )
            routers, area = (local.router_id, remote.router_id), _area(local, datagram.time)
            yield Event(datagram.time, EventKind.OTHER, text, routers, area, datagram.frame, (), link)
        was_up[ends] = control.state is BfdState.UP
