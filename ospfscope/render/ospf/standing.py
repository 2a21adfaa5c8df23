"""Each router's neighbors and interfaces at one instant, with what its own `show` commands would add."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.addresses import dotted
from ospfscope.model.routers import mention
from ospfscope.model.timing import last_before
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.interface_machine import InterfaceState, role_of
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, description_of, hello_of
from ospfscope.ospf.replay.transitions import InterfaceTransition, Transition
from ospfscope.ospf.wire.bodies import LinkKind, RouterBody, RouterLink
from ospfscope.tuples import NamedTuple


class NeighborRow(NamedTuple):
    neighbor: Neighbor
    transition: Transition  # into its present state
    priority: int | None
    role: str | None  # DR, Backup or DROther, as the local router has it
    dead_in: float | None
    restarting: bool


class RouterNeighbors(NamedTuple):
    router_id: int
    captured: bool
    rows: list[NeighborRow]
    strangers: list[Interface]  # on its links, but never in its neighbor table
    elsewhere: list[str]  # what its router-LSAs link to beyond the capture


class InterfaceRow(NamedTuple):
    interface: Interface
    latest: Sighting  # its last Hello, or else its last packet
    hello: Sighting | None
    transition: InterfaceTransition | None
    dr: Interface | None  # None too when the transition names one that was never heard
    bdr: Interface | None
    cost: int | None
    mtu: int | None
    neighbors: int
    adjacent: int


def _routers(network: Network, only: int | None) -> list[int]:
    if only is None:
        return sorted({interface.router_id for interface in network.interfaces})
    return [only] if only in network.routers else []


def neighbor_rows(network: Network, at: float, only: int | None = None) -> Iterator[RouterNeighbors]:
    """For the routers on captured links, or for that one wherever it is."""
    on_link: dict[object, list[Interface]] = {}
    for interface in network.interfaces:
        if interface.hello_at(at):
            on_link.setdefault(interface.segment.link, []).append(interface)
    for router in _routers(network, only):
        own = network.interfaces_of(router)
        held = sorted((n for i in own for n in i.neighbors.values()), key=lambda neighbor: neighbor.remote.router_id)
        rows = [_neighbor_row(neighbor, last, at) for neighbor in held if (last := neighbor.transition_at(at))]
        known = {row.neighbor.remote for row in rows}
        heard = [interface for interface in own if last_before(interface.packets, at)]
        nearby = (other for i in heard if i.segment.link.certain for other in on_link.get(i.segment.link, ()))
        strangers = [other for other in nearby if other not in known and other.router_id != router]
        if rows or heard or only is not None:
            yield RouterNeighbors(router, bool(rows or heard), rows, strangers, _elsewhere(network, router, at))


def _neighbor_row(neighbor: Neighbor, transition: Transition, at: float) -> NeighborRow:
    local, remote = neighbor.local, neighbor.remote
    own, theirs, standing = local.hello_at(at), remote.hello_at(at), local.transition_at(at)
    is_up = transition.new > NeighborState.ATTEMPT
    role = None
    if is_up and standing and local.network_type.elects:
        role = str(role_of(remote.identity, standing.dr, standing.bdr))
    dead_in = theirs.time + hello_of(own).dead_interval - at if is_up and own and theirs else None
    priority = hello_of(theirs).priority if theirs else None
    restarting = is_up and remote.grace_at(at) is not None
    return NeighborRow(neighbor, transition, priority, role, dead_in if dead_in and dead_in > 0 else None, restarting)


def _body(network: Network, router: int, area: int, at: float) -> RouterBody | None:
    instance = network.router_lsa(router, area, at)
    body = instance.usable_body if instance else None
    return body if isinstance(body, RouterBody) else None


def _describes(link: RouterLink, interface: Interface) -> bool:
    """An unnumbered link, like a virtual one, is known by its neighbor."""
    if interface.segment.virtual != (link.kind is LinkKind.VIRTUAL):
        return False
    hello = hello_of(interface.hellos[-1]) if interface.hellos else None
    if interface.segment.version == 3 and hello:
        return link.interface == hello.interface_id
    if interface.segment.version == 2 and (link.kind is LinkKind.TRANSIT or interface.segment.prefix):
        return link.interface == interface.address
    return any(other.router_id == link.neighbor for other in interface.neighbors)


def _elsewhere(network: Network, router: int, at: float) -> list[str]:
    bodies = (_body(network, router, area, at) for area in network.router_lsas.get(router, ()))
    unseen = [
        link
        for body in bodies
        for link in (body.links if body else ())
        if not any(_describes(link, interface) for interface in network.interfaces_of(router))
    ]
    return [_far_end(link, network.version) for link in unseen]


def _far_end(link: RouterLink, version: int) -> str:
    if link.kind is not LinkKind.TRANSIT:
        return mention(link.neighbor)
    dr = mention(link.neighbor) if version == 3 else f"at address {dotted(link.neighbor_interface)}"
    return f"a LAN (DR {dr})"


def interface_rows(network: Network, at: float, only: int | None = None) -> Iterator[tuple[int, list[InterfaceRow]]]:
    """By router: the interfaces that had been heard by then."""
    for router in _routers(network, only):
        heard = [(i, latest) for i in network.interfaces_of(router) if (latest := last_before(i.packets, at))]
        if heard or only is not None:
            yield router, [_interface_row(network, interface, latest, at) for interface, latest in heard]


def _interface_row(network: Network, interface: Interface, latest: Sighting, at: float) -> InterfaceRow:
    hello, transition = interface.hello_at(at), interface.transition_at(at)
    by_identity = {other.identity: other for other in (*interface.neighbors, interface)}
    elected = transition is not None and transition.new is not InterfaceState.DOWN
    dr, bdr = (
        (by_identity.get(transition.dr), by_identity.get(transition.bdr)) if transition and elected else (None, None)
    )
    sent = (sighting for neighbor in interface.neighbors.values() for sighting in neighbor.sent if sighting.time <= at)
    last_dd = max(filter(description_of, sent), key=lambda sighting: sighting.time, default=None)
    description = description_of(last_dd) if last_dd else None
    states = [neighbor.state_at(at) for neighbor in interface.neighbors.values()]
    return InterfaceRow(
        interface=interface,
        latest=hello or latest,
        hello=hello,
        transition=transition,
        dr=dr,
        bdr=bdr,
        cost=_cost(_body(network, interface.router_id, (hello or latest).packet.area, at), interface),
        mtu=description.mtu if description else None,
        neighbors=sum(state > NeighborState.ATTEMPT for state in states),
        adjacent=states.count(NeighborState.FULL),
    )


def _cost(body: RouterBody | None, interface: Interface) -> int | None:
    if body is None:
        return None
    costs = [link.metric for link in body.links if _describes(link, interface)]
    costs += [stub.metric for stub in body.stubs if stub.prefix == interface.segment.prefix]
    return costs[0] if costs else None
