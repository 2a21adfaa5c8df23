"""Joins the LSAs' listings and the captured links into one set of links."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from operator import itemgetter

from ospfscope.model.addresses import Prefix, dotted
from ospfscope.model.link_history import Observed
from ospfscope.model.timing import Span, Track
from ospfscope.model.topology import Lan, Link, Medium, Port
from ospfscope.ospf.history.subnets import is_subnet, lan_prefixes, own_prefixes
from ospfscope.ospf.replay.interface_machine import NetworkType
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, SegmentRecord, hello_of
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.wire.bodies import LinkKind, NetworkId

from .announced import Announced, Claim
from .observed import port_of, watch

_SHARED_MEDIA = (NetworkType.BROADCAST, NetworkType.NBMA)
_MEDIA = {
    LinkKind.POINT_TO_POINT: Medium.POINT_TO_POINT,
    LinkKind.TRANSIT: Medium.LAN,
    LinkKind.VIRTUAL: Medium.VIRTUAL,
}


class Sources:
    """All that is known of one link."""

    __slots__ = ("far", "link", "lost", "near", "networks", "observed")

    def __init__(self, link: Link) -> None:
        self.link = link
        self.near: list[Claim] = []
        self.far: list[Claim] = []
        self.networks: list[NetworkId] = []  # the IDs that its LAN has had
        self.observed: Track[Observed] = Track()
        self.lost: list[Span] = []


class LinkFinder:
    def __init__(self, network: Network, announced: Announced) -> None:
        self.network = network
        self.announced = announced
        self.between: defaultdict[tuple[int, int], list[Sources]] = defaultdict(list)
        self.legs: dict[Lan, list[Sources]] = {}
        self.lan_of: dict[tuple[int, Vertex], Lan] = {}  # by area, and by the ID that some DR gave it
        self.ports: defaultdict[Port, list[Link]] = defaultdict(list)
        self.on_wire: dict[tuple[Interface, Interface | None], Sources] = {}  # a LAN's leg has no second interface
        self._names: Counter[str] = Counter()
        self._lan_with: dict[Prefix, Lan] = {}
        self._pair_claims()
        self._gather_lans()
        for record in network.segments:
            self._observe(record)
        if network.version == 3:
            self._share_out_prefixes()

    def captured(self, held: Neighbor) -> Sources | None:
        return self.on_wire.get((held.local, held.remote)) or self.on_wire.get((held.local, None))

    def _share_out_prefixes(self) -> None:
        """OSPFv3 ties no prefix to a point-to-point link, but both ends offer it, each at its cost for the link."""
        offered = {
            key: [it for it in set().union(*filter(None, track.values)) if is_subnet(it.prefix)]
            for key, track in own_prefixes(self.network).items()
        }
        subnets = {key: {offer.prefix for offer in offers} for key, offers in offered.items()}
        of_lans = {subnet for lan in self.legs for subnet in lan.subnets}
        for (low, high), parallel in self.between.items():
            for sources in (it for it in parallel if it.link.kind is Medium.POINT_TO_POINT and not it.link.subnets):
                area = sources.link.area
                shared = (subnets.get((area, low), set()) & subnets.get((area, high), set())) - of_lans
                if len(parallel) > 1:
                    others = set[int | None]().union(*(self._costs(it) for it in parallel if it is not sources))
                    own = self._costs(sources) - others
                    shared &= {it.prefix for it in offered.get((area, low), ()) if it.metric in own}
                sources.link.subnets = tuple(sorted(shared))

    def _costs(self, sources: Sources) -> set[int | None]:
        return {cost for claim in sources.near for cost in self.announced.costs[claim].values}

    # From the LSAs

    def _pair_claims(self) -> None:
        sides: defaultdict[tuple[int, int, int, LinkKind], tuple[list[Claim], list[Claim]]]
        sides = defaultdict(lambda: ([], []))
        for claim in self.announced.costs:
            area, kind, (router, _), target = claim
            if isinstance(target, int) and router < target:
                sides[router, target, area, kind][0].append(claim)
            elif isinstance(target, int) and router > target:
                sides[target, router, area, kind][1].append(claim)
        for (low, high, area, kind), (ours, theirs) in sorted(sides.items(), key=itemgetter(0)):
            is_single = len(ours) == len(theirs) == 1
            for near, far in [(ours, theirs)] if is_single else self._twins(sorted(ours), sorted(theirs)):
                sources = self.new_link(area, kind, low, high)
                sources.near, sources.far = near, far
                for claim in (*near, *far):
                    self.ports[claim.port].append(sources.link)
                    if not sources.link.subnets and claim in self.announced.subnets:
                        sources.link.subnets = (self.announced.subnets[claim],)

    def _twins(self, ours: list[Claim], theirs: list[Claim]) -> Iterator[tuple[list[Claim], list[Claim]]]:
        """Claims that never overlap in time are one link that was renumbered."""
        if not self._overlap(ours) and not self._overlap(theirs):
            yield ours, theirs
            return
        for _, near, far in sorted((self._unlikeness(near, far), near, far) for near in ours for far in theirs):
            if near in ours and far in theirs:
                ours.remove(near)
                theirs.remove(far)
                yield [near], [far]
        yield from (([near], []) for near in ours)
        yield from (([], [far]) for far in theirs)

    def _overlap(self, claims: list[Claim]) -> bool:
        if len(claims) < 2:
            return False
        tracks = [self.announced.costs[claim] for claim in claims]
        return any(sum(track.at(time) is not None for track in tracks) > 1 for each in tracks for time in each.times)

    def _unlikeness(self, near: Claim, far: Claim) -> int:
        if self.network.version == 2:  # the two ends of one subnet share the most leading bits
            return near.port.interface ^ far.port.interface
        named = self.announced.far_interface
        return (named[near] != far.port.interface) + (named[far] != near.port.interface)

    def _gather_lans(self) -> None:
        """A LAN gets a new ID with each new DR, but its routers stay on it by the same interfaces."""
        networks_at: defaultdict[tuple[int, Port], list[NetworkId]] = defaultdict(list)
        claims_on: defaultdict[tuple[int, NetworkId], list[Claim]] = defaultdict(list)
        for claim in self.announced.costs:
            if isinstance(claim.target, NetworkId):
                if claim.port.interface:  # some routers' text output leaves the address out
                    networks_at[claim.area, claim.port].append(claim.target)
                claims_on[claim.area, claim.target].append(claim)
        for area, first in sorted({*claims_on, *(key for key, it in self.announced.members.items() if it.times)}):
            if (area, first) in self.lan_of:
                continue
            networks = [first]
            for network in networks:
                met = {other for claim in claims_on[area, network] for other in networks_at[area, claim.port]}
                networks += sorted(met.difference(networks))
            self._add_lan(area, networks, [claim for network in networks for claim in claims_on[area, network]])

    def _add_lan(self, area: int, networks: list[NetworkId], claims: list[Claim]) -> None:
        subnets = next(filter(None, map(lan_prefixes(self.network).get, networks)), ())
        name = str(subnets[0]) if subnets else f"{dotted(networks[0].router)}:{networks[0].interface}"
        lan = self._new_lan(area, subnets, name)
        self.lan_of.update(((area, network), lan) for network in networks)
        by_port: defaultdict[Port, list[Claim]] = defaultdict(list)
        known = {claim.port.router: claim.port for claim in claims if claim.port.interface}
        for claim in claims:
            by_port[claim.port if claim.port.interface else known.get(claim.port.router, claim.port)].append(claim)
        for port in sorted(by_port):
            leg = self._new_leg(lan, port.router)
            leg.near, leg.networks = by_port[port], networks
            self.ports[port].append(leg.link)
        tracks = [self.announced.members[area, network] for network in networks]
        listed = {router for track in tracks for members in track.values for router in members or ()}
        for router in sorted(listed - {port.router for port in by_port}):
            self._new_leg(lan, router).networks = networks

    def new_link(self, area: int, kind: LinkKind, low: int, high: int) -> Sources:
        self.between[low, high].append(Sources(Link(area, _MEDIA[kind], low, high)))
        return self.between[low, high][-1]

    def _new_lan(self, area: int, subnets: tuple[Prefix, ...], name: str) -> Lan:
        self._names[name] += 1
        lan = Lan(area, f"{name}#{self._names[name]}" if self._names[name] > 1 else name, subnets)
        if subnets:
            self._lan_with.setdefault(subnets[0], lan)
        self.legs[lan] = []
        return lan

    def _new_leg(self, lan: Lan, router: int) -> Sources:
        self.legs[lan].append(Sources(Link(lan.area, Medium.LAN, router, lan)))
        self.legs[lan][-1].link.subnets = lan.subnets
        return self.legs[lan][-1]

    # From the captured links

    def _observe(self, record: SegmentRecord) -> None:
        interfaces = record.interfaces
        if len(interfaces) < 2:
            return
        links = [link for interface in interfaces for link in self.ports.get(port_of(interface), ())]
        lan = next((link.target for link in links if isinstance(link.target, Lan)), None)
        same_id = len({interface.router_id for interface in interfaces}) < len(interfaces)
        if lan is None and not record.segment.virtual and (same_id or (not links and _is_shared(interfaces))):
            subnet = record.segment.prefix
            area = Counter(interface.area for interface in interfaces).most_common(1)[0][0]
            lan = self._lan_with.get(subnet) if subnet else None
            lan = lan or self._new_lan(area, (subnet,) if subnet else (), record.segment.name)
        if lan and not record.segment.virtual:  # which speaks from the addresses of other links
            self._observe_lan(record, lan)
            return
        order = {it: number for number, it in enumerate(sorted(interfaces, key=lambda it: it.router_id))}
        met = [(interfaces[0], interfaces[1])] if len(interfaces) == 2 else _naming_each_other(interfaces)
        pairs = {(one, other) if order[one] < order[other] else (other, one) for one, other in met if one is not other}
        for first, second in sorted(pairs, key=lambda pair: (order[pair[0]], order[pair[1]])):
            sources = self.on_wire[first, second] = self.on_wire[second, first] = self._link_between(first, second)
            self._watch(sources, record, first, [second])

    def _observe_lan(self, record: SegmentRecord, lan: Lan) -> None:
        legs: defaultdict[int, list[Sources]] = defaultdict(list)
        for each in self.legs[lan]:
            legs[each.link.router].append(each)
        known: dict[Interface, dict[Interface, None]] = {it: dict.fromkeys(it.neighbors) for it in record.interfaces}
        for interface in record.interfaces:
            for other in interface.neighbors:
                known[other][interface] = None
        for interface in record.interfaces:
            own = self.ports.get(port_of(interface), ())
            free = [it for it in legs[interface.router_id] if not it.link.captured]
            leg = next((it for it in free if it.link in own), None) or next((it for it in free if not it.near), None)
            others = [*known[interface]] or [other for other in record.interfaces[:2] if other is not interface]
            leg = self.on_wire[interface, None] = leg or self._new_leg(lan, interface.router_id)
            self._watch(leg, record, interface, others)

    def _link_between(self, first: Interface, second: Interface) -> Sources:
        kind = LinkKind.VIRTUAL if first.segment.virtual else LinkKind.POINT_TO_POINT
        free = [it for it in self.between[first.router_id, second.router_id] if not it.link.captured]
        free = [it for it in free if it.link.kind is _MEDIA[kind]]
        ports = port_of(first), port_of(second)
        for sources in free:
            if any(claim.port in ports for claim in (*sources.near, *sources.far)):
                return sources
        # Unnumbered and virtual links are listed by something other than the address that they speak from.
        for sources in free:
            if sources.link.area == first.area and not sources.link.subnets and self._may_be(sources, first):
                return sources
        return self.new_link(min(first.area, second.area), kind, first.router_id, second.router_id)

    def _may_be(self, sources: Sources, interface: Interface) -> bool:
        return self.network.version == 2 or not interface.hellos or sources.link.kind is Medium.VIRTUAL

    def _watch(self, sources: Sources, record: SegmentRecord, local: Interface, others: list[Interface]) -> None:
        sources.observed = watch(local, others)
        sources.link.captured = record.segment.name
        if record.segment.prefix and not sources.link.subnets:
            sources.link.subnets = (record.segment.prefix,)
        if not record.segment.virtual:
            sources.link.cable = frozenset(it for it in record.segment.link.channels if not it.mixed)


def _is_shared(interfaces: list[Interface]) -> bool:
    types = [interface.network_type for interface in interfaces]
    if len(interfaces) == 2:
        return all(kind in _SHARED_MEDIA for kind in types)
    return NetworkType.POINT_TO_MULTIPOINT not in types


def _naming_each_other(interfaces: list[Interface]) -> Iterator[tuple[Interface, Interface]]:
    """Spokes may overhear each other. A pair is a link only if one names the other in a Hello, LSA or DBD."""
    for it in interfaces:
        named: set[Vertex] = {router for hello in it.distinct_hellos for router in hello_of(hello).neighbors}
        named.update(event.listing.target for event in it.announced)
        yield from ((it, other) for other, held in it.neighbors.items() if held.sent or other.router_id in named)
