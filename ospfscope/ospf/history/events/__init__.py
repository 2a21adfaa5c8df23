"""Each change that the capture shows, as one line of the timeline."""

from __future__ import annotations

from collections import defaultdict

from ospfscope.model.events import Event, EventKind
from ospfscope.model.timing import BY_TIME, between
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.network import Network

from .link_events import link_events
from .lsa_events import lsa_events


def events_of(network: Network) -> list[Event]:
    """In time order."""
    events = sorted([*link_events(network), *lsa_events(network)], key=BY_TIME)
    return _with_handovers(events, timers_of(network).announce_interval) if network.version == 3 else events


def _with_handovers(events: list[Event], within: float) -> list[Event]:
    """In OSPFv3 a router withdraws a LAN's prefix as it links to the LAN, and the DR announces it instead."""
    linked: defaultdict[int, list[Event]] = defaultdict(list)
    link_up, prefix_down = EventKind.LINK_UP, EventKind.PREFIX_DOWN
    for event in events:
        if event.kind is link_up:
            linked[event.routers[0]].append(event)
    return [
        it._replace(incidental=True)
        if it.kind is prefix_down and between(linked[it.routers[0]], it.time - within, it.time + within)
        else it
        for it in events
    ]
