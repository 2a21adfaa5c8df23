"""One end of a link elects a DR and the other does not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.evidence import Basis
from ospfscope.model.findings import Confidence, Correction, Finding, Layer, Rule, Setting, Severity
from ospfscope.model.routers import mention
from ospfscope.model.timing import JUST_BEFORE, between
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.interface_machine import NetworkType
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.network_types import longest_unbroken
from ospfscope.ospf.replay.records import Interface, hello_of
from ospfscope.ospf.wire.bodies import LinkKind, RouterBody, RouterLink
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

from ._hello_runs import Overlap, error_if, hear_each_other, lists, overlaps, runs, with_address

NETWORK_TYPE = Rule(
    code="network-type-mismatch",
    layer=Layer.CONFIGURATION,
    title="Network type mismatch",
    meaning="One end is broadcast or NBMA, and the other point-to-point or point-to-multipoint. No packet carries the "
    "type, so they may well reach Full. But their router LSAs describe the link differently, SPF "
    "finds no link back, and no route crosses it.",
    on_the_wire="One router's Hellos name a DR and its neighbor's never do; or one router LSA has a transit link where "
    "the other has a point-to-point link.",
    fix="set the same network type on both ends; the adjacency forms again",
    reference="RFC 2328 12.4.1 and 16.1 (2b)",
    breaks_adjacency=True,
)

_EFFECT = "no route crosses the link, even if both show Full"


@check(NETWORK_TYPE)
def network_type_mismatches(context: CheckContext) -> Iterator[Finding]:
    told = set()
    for finding in _by_hellos(context.network):
        told.add(frozenset(finding.routers))
        yield finding
    yield from (finding for finding in _by_lsas(context) if frozenset(finding.routers) not in told)


def _by_hellos(network: Network) -> Iterator[Finding]:
    for record in network.segments:
        all_runs = [run for i in record.interfaces for run in runs(i, lambda hello: bool(hello_of(hello).dr))]
        found: defaultdict[object, list[Overlap]] = defaultdict(list)
        for overlap in overlaps(all_runs):
            plain, electing = sorted(overlap.runs, key=lambda run: bool(run.value))
            if electing.interface in plain.interface.neighbors and _never_elects(
                ordered := overlap._replace(first=plain, second=electing)
            ):
                found[plain.interface].append(ordered)
        yield from map(_hello_finding, found.values())


def _never_elects(overlap: Overlap) -> bool:
    """Whether the first router has gone without a DR for longer than a wait can explain."""
    plain, electing = overlap.first.interface, overlap.second.interface
    sent = between(overlap.first.hellos, overlap.start - JUST_BEFORE, overlap.end)
    heard = [hello for hello in sent if hear_each_other(plain, electing, hello.time)]
    if len(heard) < 2 or _announces_point_to_point(electing, overlap.end):
        return False
    hello = hello_of(heard[0])
    if overlap.ongoing and plain.network_type.always_adjacent and plain.type_basis is Basis.INFERRED:
        return True
    # RFC 2328 9.3: a BDR, or a DR without one, ends the wait at once. These two had met before the capture began.
    theirs = hello_of(electing.hello_at(heard[0].time) or overlap.second.hellos[0])
    ends_wait = theirs.bdr == electing.identity or (theirs.dr == electing.identity and not theirs.bdr)
    never_named_one = overlap.first.previous is None
    if (
        overlap.ongoing
        and ends_wait
        and never_named_one
        and lists(plain.hellos[0], electing)
        and lists(electing.hellos[0], plain)
    ):
        return True
    return longest_unbroken(plain, heard[0], heard[-1]) > hello.dead_interval + hello.hello_interval


def _announces_point_to_point(interface: Interface, at: float) -> bool:
    """Its LSA outranks its Hellos: after helping a graceful restart, FRR names a DR on a point-to-point link."""
    latest = {event.listing: event.up for event in interface.announced if event.time <= at}
    return any(up and listing.kind is LinkKind.POINT_TO_POINT for listing, up in latest.items())


def _hello_finding(found: list[Overlap]) -> Finding:
    last = next((overlap for overlap in found if overlap.ongoing), found[-1])
    plain, electing = last.first.interface, last.second.interface
    held = plain.neighbors.get(electing)
    state = held.state_at(last.end - JUST_BEFORE) if held else NeighborState.DOWN
    kind = "non-broadcast" if electing.network_type is NetworkType.NBMA else "broadcast"
    plain_kind = plain.network_type.value if plain.network_type.always_adjacent else "point-to-point"
    # Where other routers share the link, it is no point-to-point link, whatever the one end says.
    is_lan = any(len(hello_of(overlap.second.hellos[-1]).neighbors) > 1 for overlap in found) and last.ongoing
    corrections = [Correction(plain.router_id, Setting.NETWORK_TYPE, kind, plain_kind)]
    fix = f"make the interface {kind} on {plain.name}, as the link has more routers"
    if len(found) < len(hello_of(electing.hellos[-1]).neighbors):  # it does not hear them all
        corrections.insert(0, Correction(plain.router_id, Setting.PRIORITY, 0))
        fix += ", and first give it priority 0, so that it does not become a second DR"
    return Finding(
        NETWORK_TYPE,
        error_if(last.ongoing),
        f"Network type mismatch on {plain.segment.name}: {electing.name} is {kind}, and {plain.name} {plain_kind}",
        f"{with_address(electing)} elects a DR. {with_address(plain)} sees it as {state} and never names one.",
        routers=(plain.router_id, *(overlap.second.interface.router_id for overlap in found)),
        first_seen=max(last.first.start, electing.hellos[0].time) if len(found) == 1 else found[0].start,
        last_seen=max(overlap.end for overlap in found),
        ongoing=last.ongoing,
        evidence=[hello.frame for hello in last.hellos[-4:]],
        link=plain.segment.name,
        area=plain.area,
        values={electing.name: kind, plain.name: plain_kind},
        effect=_EFFECT,
        fix=fix if is_lan else "",
        corrections=tuple(corrections) if is_lan else (),
    )


class _Described(NamedTuple):
    lsa: Instance
    body: RouterBody


_ByStub = dict[Prefix, list[_Described]]


def _by_lsas(context: CheckContext) -> Iterator[Finding]:
    """For a link that was not captured, by the router LSAs that were in force at the end."""
    network = context.network
    settled = network.end - context.thresholds.settle_seconds
    described: defaultdict[int, dict[int, _Described]] = defaultdict(dict)
    for router, areas in network.router_lsas.items():
        for area in areas:
            if (lsa := network.router_lsa(router, area, network.end)) and isinstance(lsa.usable_body, RouterBody):
                described[area][router] = _Described(lsa.content or lsa, lsa.usable_body)
    for area, routers in described.items():
        transits = {
            router: [x for x in body.links if x.kind is LinkKind.TRANSIT] for router, (_, body) in routers.items()
        }
        on_lans = {router for router, links in transits.items() if links}
        by_stub: _ByStub = {}
        for holder in routers.values() if on_lans else ():
            for stub in holder.body.stubs:
                by_stub.setdefault(stub.prefix, []).append(holder)
        if network.version == 2 and on_lans:
            yield from _without_network_lsa(network, area, routers, by_stub, settled)
        for plain in routers.values() if on_lans else ():
            for link in plain.body.links:
                if link.kind is LinkKind.POINT_TO_POINT and link.neighbor in on_lans:
                    electing = routers[link.neighbor]
                    since = max(plain.lsa.time, electing.lsa.time)
                    if since <= settled and any(
                        _same_link(link, plain, other, by_stub) for other in transits[link.neighbor]
                    ):
                        yield _lsa_finding(area, plain.lsa, electing.lsa, since, network.end)


def _without_network_lsa(
    network: Network, area: int, routers: dict[int, _Described], by_stub: _ByStub, settled: float
) -> Iterator[Finding]:
    """OSPFv2: a router is Full with a DR that describes no network, and announces only the subnet."""
    lans = {chain[0].id for chain in network.history.areas[area].by_kind[Kind.NETWORK]}
    for router, electing in routers.items():
        for link in electing.body.links:
            dr = link.neighbor_interface
            if (
                link.kind is not LinkKind.TRANSIT
                or dr in lans
                or link.interface in (0, dr)
                or electing.lsa.time > settled
            ):
                continue
            others = [it for it in _holders(by_stub, dr, link.interface) if it is not electing]
            if len(others) == 1 and not network.area_view(area, router, network.end).gaps:
                finding = _lsa_finding(area, others[0].lsa, electing.lsa, electing.lsa.time, network.end)
                first, second = map(mention, finding.routers)
                finding.detail = (
                    f"{second} is Full there, and takes {first} for the DR. {first} describes no such network."
                )
                finding.confidence = Confidence.PROBABLE
                finding.next_step = f"a DR that is stuck in Loading looks the same: look at the interface on {first}"
                yield finding


def _holders(by_stub: _ByStub, one: int, other: int) -> list[_Described]:
    """The routers with a stub network that holds both addresses."""
    subnets = (Prefix.of(one, length, 4) for length in range(BITS[4]))
    found = {it.lsa: it for subnet in subnets if subnet.holds(other) for it in by_stub.get(subnet, ())}
    return list(found.values())


def _same_link(link: RouterLink, plain: _Described, other: RouterLink, by_stub: _ByStub) -> bool:
    if not other.interface:  # some routers' text output leaves the end out
        return False
    if plain.lsa.dialect.version == 3:
        return other.interface == link.neighbor_interface
    return other.neighbor_interface == link.interface or any(
        it is plain for it in _holders(by_stub, link.interface, other.interface)
    )


def _lsa_finding(area: int, plain: Instance, electing: Instance, since: float, end: float) -> Finding:
    first, second = mention(plain.advertising_router), mention(electing.advertising_router)
    return Finding(
        NETWORK_TYPE,
        Severity.ERROR,
        f"Network type mismatch: {second} is broadcast, and {first} point-to-point, on the link between them",
        f"The router LSA of {first} has a point-to-point link to {second}. That of {second} has a transit link there.",
        routers=(plain.advertising_router, electing.advertising_router),
        first_seen=since,
        last_seen=end,
        ongoing=True,
        evidence=[plain.frame, electing.frame],
        area=area,
        values={second: "broadcast", first: "point-to-point"},
        effect=_EFFECT,
    )
