"""The two directions of a neighbor relationship, taken together."""

from __future__ import annotations

from ospfscope.model.timing import BY_TIME, FOREVER, JUST_BEFORE, between
from ospfscope.model.words import joined
from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor
from ospfscope.tuples import NamedTuple

SHORTEST_RETRANSMIT_INTERVAL = 0.9  # it is a whole number of seconds


class NeighborPair(NamedTuple):
    """Both directions between two interfaces. The second is None if nothing is known of it."""

    forward: Neighbor
    backward: Neighbor | None

    @property
    def ends(self) -> tuple[Interface, Interface]:
        return self.forward.local, self.forward.remote

    @property
    def segment(self) -> Segment:
        return self.forward.local.segment

    @property
    def routers(self) -> tuple[int, ...]:
        return tuple(end.router_id for end in self.ends)

    @property
    def names(self) -> str:
        return joined(dict.fromkeys(end.name for end in self.ends))

    @property
    def directions(self) -> list[Neighbor]:
        return [self.forward, self.backward] if self.backward else [self.forward]

    def sent(self, start: float = -FOREVER, end: float = FOREVER) -> list[Sighting]:
        """The DBDs and requests of both, in order."""
        packets = (packet for view in self.directions for packet in between(view.sent, start - JUST_BEFORE, end))
        return sorted(packets, key=BY_TIME)

    def stuck_in(self, at: float) -> str:
        """As "ExStart" or "ExStart/Exchange"."""
        states = {view.state_at(at) for view in self.directions}
        return "/".join(map(str, sorted(states - {NeighborState.FULL} or states)))

    def views(self, at: float) -> str:
        """As "A sees B as Exchange, and B sees A as ExStart"."""
        if self.backward and self.backward.state_at(at) is self.forward.state_at(at):
            return f"{self.names} see each other as {self.forward.state_at(at)}"
        return ", and ".join(f"{it.local.name} sees {it.remote.name} as {it.state_at(at)}" for it in self.directions)


@once_per_network
def exchanging_pairs(network: Network) -> list[NeighborPair]:
    """Those of which a DBD or a request was captured."""
    found = []
    for neighbor in network.neighbors:
        reverse, local, remote = neighbor.reverse, neighbor.local, neighbor.remote
        is_first = reverse is None or (local.router_id, local.address or 0) < (remote.router_id, remote.address or 0)
        if is_first and (neighbor.sent or (reverse and reverse.sent)):
            found.append(NeighborPair(neighbor, reverse))
    return found
