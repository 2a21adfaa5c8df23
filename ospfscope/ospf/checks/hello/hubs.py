"""Hub-and-spoke links that are set up as something else: a point-to-point hub, or a BDR that knows no spokes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.findings import Correction, Finding, Layer, Rule, Setting, Severity
from ospfscope.model.timing import BY_TIME
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.interface_machine import NetworkType
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.records import Interface, hello_of, overdue_after, to_group
from ospfscope.ospf.replay.transitions import Transition
from ospfscope.tuples import NamedTuple

from ._hello_runs import error_if, is_still_sending, named, routers_of, with_address

MANY_NEIGHBORS = Rule(
    code="point-to-point-with-many-neighbors",
    layer=Layer.CONFIGURATION,
    title="A point-to-point interface has several neighbors",
    meaning="A point-to-point interface expects one neighbor. It is the default type of a tunnel, so a DMVPN hub is "
    "often left with it. Some routers then drop one spoke whenever they hear the next. Others keep all, and send "
    "their DBDs to the multicast group, where each spoke takes those meant for another. Either way adjacencies flap.",
    on_the_wire="A router that names no DR lists one neighbor at a time by turns; or it lists several and sends its "
    "DBDs to 224.0.0.5 or ff02::5.",
    fix="make the interface point-to-multipoint, and keep its timers by configuring them, as that type may have other "
    "defaults; its adjacencies form again",
    reference="RFC 2328 1.2 and 8.1",
    breaks_adjacency=True,
)
NBMA_NEIGHBORS = Rule(
    code="nbma-neighbors-missing",
    layer=Layer.EVENT,
    title="The BDR of an NBMA link is no neighbor of the other routers",
    meaning="On an NBMA link every router that may become DR needs a neighbor statement, and a circuit, for each of "
    "the others. If only the DR has them, all works until it fails: the BDR then takes over with no neighbors. While "
    "the DR is up, this is only info.",
    on_the_wire="A router names itself BDR in unicast Hellos, while other neighbors of the DR name no BDR.",
    fix="add a neighbor statement for each of the other routers on the BDR",
    reference="RFC 2328 9.5.1 and C.5",
    breaks_adjacency=True,
)

_ENOUGH_TURNS = 2  # one turn is a neighbor that was replaced


class _Crowding(NamedTuple):
    spokes: list[Interface]
    packets: list[Sighting]  # of the hub, in time order
    how: str


@check(MANY_NEIGHBORS)
def crowded_point_to_point_links(context: CheckContext) -> Iterator[Finding]:
    """A multipoint tunnel is captured as one link for each spoke, so a hub is known by its address."""
    hubs: defaultdict[object, list[Interface]] = defaultdict(list)
    for interface in context.network.interfaces:
        if interface.network_type is NetworkType.POINT_TO_POINT and interface.segment.link.certain:
            hello = hello_of(interface.hellos[0])
            is_unnumbered = interface.segment.version == 2 and interface.segment.prefix is None
            place = interface.segment if is_unnumbered else interface.segment.instance
            hubs[interface.router_id, interface.address, interface.area, hello.interface_id, place].append(interface)
    meshes = set()
    for ends in hubs.values():
        if ends[0].segment not in meshes and (crowding := _all_at_once(ends) or _by_turns(ends)):
            is_mesh = any(len(hello_of(spoke.hellos[-1]).neighbors) > 1 for spoke in crowding.spokes)
            if is_mesh:
                meshes.add(ends[0].segment)
            yield _crowded(ends[0], crowding, is_mesh)


def _speaks_around(interface: Interface, time: float) -> bool:
    before, after = interface.hello_at(time), interface.hello_after(time)
    return before is not None and after is not None and after.time - before.time <= overdue_after(before)


def _all_at_once(ends: list[Interface]) -> _Crowding | None:
    peers = {peer.router_id: peer for end in ends for peer in end.neighbors if peer.hellos}
    if len({peer.address for peer in peers.values()}) < 2:
        return None
    packets, spokes = [], dict[Interface, None]()
    for end in ends:
        several_in: dict[float, bool] = {}  # by the time of a Hello
        for sent in (sent for held in end.neighbors.values() for sent in held.sent if to_group(sent)):
            if (hello := end.hello_at(sent.time)) is None:
                continue
            if hello.time not in several_in:
                listed = [peers[router] for router in hello_of(hello).neighbors if router in peers]
                alive = [peer for peer in listed if _speaks_around(peer, hello.time)]
                several_in[hello.time] = len({peer.address for peer in alive}) > 1
                if several_in[hello.time]:
                    spokes.update(dict.fromkeys(alive))
            if several_in[hello.time]:
                packets.append(sent)
    if not packets:
        return None
    how = "lists them all and names no DR, and sends its DBDs to the multicast group, so each gets the others' too"
    return _Crowding(list(spokes), sorted(packets, key=BY_TIME), how)


def _by_turns(ends: list[Interface]) -> _Crowding | None:
    """Point-to-multipoint routers may list only the addressee in a unicast Hello, but never in a multicast one."""
    peers = {peer.router_id: peer for end in ends for peer in end.neighbors if peer.hellos}
    if len({peer.address for peer in peers.values()}) < 2:
        return None
    packets, spokes = [], dict[Interface, None]()
    listed_before: dict[int, None] = {}  # the one listed last comes last
    for hello in sorted((hello for end in ends for hello in end.distinct_hellos), key=BY_TIME):
        listed = hello_of(hello).neighbors
        if len(listed) > 1:
            return None
        if not listed or listed[0] not in peers:
            continue
        listed_before.pop(listed[0], None)
        dropped = peers[next(reversed(listed_before))] if listed_before else None
        listed_before[listed[0]] = None
        if dropped and to_group(hello) and _speaks_around(dropped, hello.time) and _was_put_out(dropped, hello):
            packets.append(hello)
            spokes.update(dict.fromkeys((dropped, peers[listed[0]])))
    if len(packets) < _ENOUGH_TURNS:
        return None
    return _Crowding(list(spokes), packets, "lists only one of them at a time: each one's Hello puts the other out")


def _was_put_out(spoke: Interface, hello: Sighting) -> bool:
    """The Hello that leaves it out reached its link. Parallel circuits with one borrowed address do not mix."""
    return spoke.segment is hello.segment


def _crowded(hub: Interface, crowding: _Crowding, is_mesh: bool) -> Finding:
    spokes, packets = crowding.spokes, crowding.packets
    hello = hello_of(hub.hellos[-1])
    ongoing = is_still_sending(hub) and sum(map(is_still_sending, spokes)) > 1
    if is_mesh:
        fix = "make this interface broadcast on all of these routers; their adjacencies form again"
        corrections = [
            Correction(it.router_id, Setting.NETWORK_TYPE, "broadcast", "point-to-point") for it in (hub, *spokes)
        ]
    else:
        fix = (
            f"make the interface point-to-multipoint on {hub.name}, and set its timers to Hello {hello.hello_interval} "
            f"s and dead {hello.dead_interval} s, as that type has other defaults; its adjacencies form again"
        )
        corrections = [
            Correction(hub.router_id, Setting.NETWORK_TYPE, "point-to-multipoint", "point-to-point"),
            Correction(hub.router_id, Setting.HELLO_INTERVAL, hello.hello_interval),
            Correction(hub.router_id, Setting.DEAD_INTERVAL, hello.dead_interval),
        ]
    return Finding(
        MANY_NEIGHBORS,
        error_if(ongoing),
        f"Wrong network type: {hub.name} is point-to-point on {hub.segment.name}, but has "
        f"{counted(len(spokes), 'neighbor')} there",
        f"{with_address(hub)} hears {named(spokes)}. It {crowding.how}.",
        routers=routers_of([hub], spokes),
        first_seen=min(packets[0].time, sorted(spoke.hellos[0].time for spoke in spokes)[1]),
        last_seen=hub.segment.link.end if ongoing else packets[-1].time,
        ongoing=ongoing,
        evidence=[sent.frame for sent in packets],
        link=hub.segment.name,
        area=hub.area,
        values={hub.name: "point-to-point"},
        effect="the adjacencies keep resetting, and the routes over them come and go",
        fix=fix,
        corrections=tuple(corrections) if ongoing else (),
    )


@check(NBMA_NEIGHBORS)
def missing_nbma_neighbors(context: CheckContext) -> Iterator[Finding]:
    for backup in context.network.interfaces:
        if backup.network_type is not NetworkType.NBMA:
            continue
        claims = [hello for hello in backup.distinct_hellos if hello_of(hello).bdr == backup.identity]
        dr = next((it for it in backup.neighbors if claims and it.identity == hello_of(claims[-1]).dr), None)
        if dr and (spokes := [it for it in dr.neighbors if _knows_no_backup(it, dr, backup, claims[0].time)]):
            yield _no_backup(backup, dr, spokes, claims[0])


def _knows_no_backup(spoke: Interface, dr: Interface, backup: Interface, since: float) -> bool:
    """By its own word, so it holds even if the capture could not have seen Hellos between the two."""
    if spoke is backup or spoke in backup.neighbors or backup in spoke.neighbors:
        return False
    under_dr = [hello for hello in spoke.distinct_hellos if hello_of(hello).dr == dr.identity]
    if not under_dr or any(hello_of(hello).bdr for hello in under_dr[-1:]):
        return False
    return spoke.hellos[-1].time - max(since, under_dr[0].time) > hello_of(under_dr[0]).dead_interval


def _loss_of(dr: Interface, backup: Interface) -> Transition | None:
    left = [left for _, left in backup.neighbors[dr].spells(NeighborState.TWO_WAY) if left]
    return next((it for it in reversed(left) if it.new is NeighborState.DOWN), None)


def _no_backup(backup: Interface, dr: Interface, spokes: list[Interface], claim: Sighting) -> Finding:
    loss, segment = _loss_of(dr, backup), backup.segment
    is_lost = backup.neighbors[dr].state is NeighborState.DOWN
    addresses = joined(str(spoke.address_text) for spoke in spokes)
    if loss:
        summary = f"No DR failover on {segment.name}: the BDR {backup.name} is no neighbor of {named(spokes)}"
        effect = f"without {dr.name}, {named(spokes)} {'have' if is_lost else 'had'} no adjacency on this link"
    else:
        summary = f"the BDR {backup.name} is no neighbor of {named(spokes)} on {segment.name}, so it cannot take over"
        effect = f"none yet; if the DR {dr.name} fails, no route crosses this link"
    return Finding(
        NBMA_NEIGHBORS,
        error_if(is_lost) if loss else Severity.INFO,
        summary,
        f"{with_address(backup)} names itself BDR, but never lists {named(spokes)}, whose Hellos name {dr.name} as DR "
        "and no BDR.",
        routers=routers_of([backup], spokes),
        first_seen=loss.time if loss else claim.time,
        last_seen=segment.link.end if is_lost or not loss else backup.neighbors[dr].transitions[-1].time,
        ongoing=is_lost or not loss,
        evidence=[claim.frame, *(spoke.hellos[-1].frame for spoke in spokes)],
        link=segment.name,
        area=backup.area,
        effect=effect,
        fix=f"on {backup.name}, add a neighbor statement for {addresses}, and check that it has a circuit to each",
    )
