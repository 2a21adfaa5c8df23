"""Who announces each prefix, and so which prefixes a failure takes with it, or may."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Set
from itertools import chain

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.routes import covering
from ospfscope.model.tables import Announcement, Classes, Reach
from ospfscope.tuples import NamedTuple

from .network import WorkingNetwork
from .results import Element, ElementKind, RiskVertex


class PrefixOrigin(NamedTuple):
    prefix: Prefix
    vertex: RiskVertex
    area: int | None
    is_own: bool  # on an interface, and not redistributed
    stands_in: Hashable  # origins of a prefix that have this in common can replace each other


class Withdrawn(NamedTuple):
    origins: set[PrefixOrigin]
    gone: set[Prefix]  # nobody is left to announce them
    in_doubt: set[Prefix]  # only the routers' tables can tell


class Origins:
    def __init__(self, network: WorkingNetwork, classes: Classes) -> None:
        """Prefixes for which another of their class stands are left out."""
        self._network = network
        self._lans = {
            (area, subnet, router): it
            for it in network.media
            if it.kind is ElementKind.LAN
            for area in it.areas
            for subnet in it.subnets
            for router in it.routers
        }
        self.of_prefix: defaultdict[Prefix, set[PrefixOrigin]] = defaultdict(set)
        self._at: defaultdict[RiskVertex, set[PrefixOrigin]] = defaultdict(set)
        domain, left_out = network.domain, set[Prefix]().union(*(alike[1:] for alike in classes.values()))
        for it in chain(domain.announcements(Reach.OWN, network.at), domain.sample_externals(network.at, classes)):
            if it.prefix and it.prefix not in left_out:
                origin = self._origin(it, it.prefix)
                self.of_prefix[it.prefix].add(origin)
                self._at[origin.vertex].add(origin)
        self.summaries = {it.prefix for it in network.domain.announcements(Reach.SUMMARY, network.at) if it.prefix}
        self._lengths = {(it.length, it.ip_version) for it in self.summaries}
        self._upholds = {origin: list(self._upheld_by(origin)) for own in self._at.values() for origin in own}
        self._support = Counter(key for keys in self._upholds.values() for key in keys)
        self._ranges = {prefix for keys in self._upholds.values() for prefix, _ in keys[1:]}
        self._by_subnet = self._index_link_prefixes()

    def withdrawn(self, element: Element, cut_off: Iterable[RiskVertex]) -> Withdrawn:
        origins = {origin for vertex in (element.vertex, *cut_off) for origin in self._at.get(vertex, ())}
        in_doubt = set(self._network.maybe_on.get(element, ()))
        for router in element.routers if element.kind is not ElementKind.ROUTER else ():
            for subnet in element.subnets:
                on_it = self._by_subnet.get((router, subnet), ())
                origins.update(it for it in on_it if it.prefix == subnet or element.kind is ElementKind.LINK)
        if element.kind is ElementKind.LINK:
            for router, other in element.routers, element.routers[::-1]:
                in_doubt.update(it.prefix for it in self._by_subnet.get((router, other), ()))
        taken = Counter(key for origin in origins for key in self._upholds[origin])
        in_doubt.update(key[0] for key, count in taken.items() if count == self._support[key])
        counts = Counter(origin.prefix for origin in origins)
        # A range or a default may be announced by a border router, whoever else does.
        gone = {it for it, count in counts.items() if count == len(self.of_prefix[it]) and it.length} - self._ranges
        return Withdrawn(origins, gone, in_doubt - gone)

    def announcers(self, prefix: Prefix, but_for: Set[PrefixOrigin] = frozenset()) -> set[int]:
        """The routers that have it by other means than the protocol. A translator of Type 7 LSAs has not."""
        origins = self.of_prefix.get(prefix, set())
        nssas = {it.area for it in origins if not it.is_own} - {None}
        areas = self._network.domain.topology.areas
        return {
            it.vertex
            for it in origins - but_for
            if isinstance(it.vertex, int) and (it.area is not None or nssas.isdisjoint(areas.get(it.vertex, ())))
        }

    def redistributed_by(self, router: int) -> set[Prefix]:
        return {it.prefix for it in self._at.get(router, ()) if not it.is_own}

    def families(self, router: int) -> frozenset[int]:
        """An IS-IS router may route one family and not the other. Its prefixes tell which."""
        if len(self._network.domain.families) == 1:
            return frozenset(self._network.domain.families)
        return frozenset(it.prefix.ip_version for it in self._at.get(router, ()))

    def holding(self, address: int, family: int) -> list[Prefix]:
        """The announced prefixes that hold an address."""
        host = Prefix(address, BITS[family], family)
        return [prefix for prefix in covering(host) if prefix in self.of_prefix or prefix in self.summaries]

    def _origin(self, announced: Announcement, prefix: Prefix) -> PrefixOrigin:
        area, router = announced.area, announced.router
        lan = self._lans.get((area, prefix, router)) if announced.on_lan and area is not None else None
        areas = self._network.domain.topology.areas.get(router, []) if area is None else [area]
        in_area = self._network.in_area
        islands = tuple((it, in_area[it].island_of.get(lan or router) if it in in_area else None) for it in areas)
        is_placed = bool(islands) and all(island is not None for _, island in islands)
        stands_in = area, islands if is_placed else router, announced.reach, announced.terms
        return PrefixOrigin(prefix, lan or router, area, announced.reach is Reach.OWN, stands_in)

    def _upheld_by(self, origin: PrefixOrigin) -> Iterator[tuple[Prefix, Hashable]]:
        """Its prefix, then each summary that holds it, which may last only as long as one of its parts."""
        yield origin.prefix, origin.stands_in
        address, longest, family = origin.prefix
        for length in (it for it, version in self._lengths if version == family and it < longest):
            if (wider := Prefix.of(address, length, family)) in self.summaries:
                yield wider, ("part", origin.stands_in)

    def _index_link_prefixes(self) -> dict[tuple[int, Prefix | int], list[PrefixOrigin]]:
        """By router and subnet, the subnet and its addresses there; by router and neighbor, the neighbor's addresses.

        RFC 2328 12.4.1.1 lets a router announce the address of a link's far end in place of its subnet.
        """
        found: defaultdict[tuple[int, Prefix | int], list[PrefixOrigin]] = defaultdict(list)
        owners = self._network.domain.addresses
        for router, origins in self._at.items():
            if not isinstance(router, int):
                continue
            own = {it.prefix for it in origins if it.is_own}
            lengths = {(it.length, it.ip_version) for it in own}
            for origin in (it for it in origins if it.is_own):
                prefix = origin.prefix
                found[router, prefix].append(origin)
                if prefix.length == BITS[prefix.ip_version]:
                    found[router, owners.get(prefix, router)].append(origin)
                    for length in (
                        it for it, version in lengths if version == prefix.ip_version and it < prefix.length
                    ):
                        if (subnet := Prefix.of(prefix.address, length, prefix.ip_version)) in own:
                            found[router, subnet].append(origin)
        return found
