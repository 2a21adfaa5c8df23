"""What one router or pseudonode announces, with its fragments put together."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from operator import attrgetter

from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.reach import IpReach, IsReach, best_entries
from ospfscope.isis.wire.tlvs import IPV6_TOPOLOGY, NLPID_OF, STANDARD_TOPOLOGY, TopologyFlags
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.routes import covering

Neighbors = Mapping[int, tuple[IsReach, ...]]  # by node; parallel links give several entries

_PREFIXES = attrgetter("prefixes")
_FLAGS = [[TopologyFlags(overloaded, attached) for attached in (False, True)] for overloaded in (False, True)]


class _AcrossFragments(Neighbors):
    """A hub's neighbors fill many fragments, of which each new LSP changes one. So they are not copied together."""

    def __init__(self, parts: list[Neighbors]) -> None:
        self._parts = parts

    def __getitem__(self, node: int) -> tuple[IsReach, ...]:
        entries = [entry for part in self._parts if node in part for entry in part[node]]
        if not entries:
            raise KeyError(node)
        return best_entries(entries)

    def __iter__(self) -> Iterator[int]:
        return iter(dict.fromkeys(chain.from_iterable(self._parts)))

    def __len__(self) -> int:
        return len(set().union(*self._parts))

    def __bool__(self) -> bool:
        return True


class NodeLsps:
    __slots__ = ("_prefix_count", "bodies", "neighbors", "zero")

    def __init__(self, bodies: dict[int, Body]) -> None:
        """By fragment number."""
        self.zero = bodies.get(0)  # ISO 10589 7.2.5: without it, the others count for nothing
        alone = self.zero if len(bodies) == 1 else None
        self.bodies: tuple[Body, ...] = (alone,) if alone else tuple(map(bodies.__getitem__, sorted(bodies)))
        # In any topology, with the metrics of the lowest.
        self.neighbors: Neighbors = alone.links(None) if alone else self.links(None)
        self._prefix_count: int | None = None

    def links(self, topology: int | None) -> Neighbors:
        parts: list[Neighbors] = [body.links(topology) for body in self.bodies if body.neighbors]
        if len(parts) > 1:
            parts = list(filter(None, parts))
        return _AcrossFragments(parts) if len(parts) > 1 else parts[0] if parts else {}

    def relisted(self, newer: NodeLsps) -> list[int]:
        """The nodes whose entries differ in the newer, which differs in one fragment at most."""
        old, new = self._bodies_beyond(newer), newer._bodies_beyond(self)
        had, has = old[0].links(None) if old else {}, new[0].links(None) if new else {}
        nodes = [node for node in had | has if had.get(node) != has.get(node)]
        if had is self.neighbors and has is newer.neighbors:
            return nodes
        return [node for node in nodes if self.neighbors.get(node) != newer.neighbors.get(node)]

    @property
    def prefixes(self) -> Iterator[IpReach]:
        return chain.from_iterable(map(_PREFIXES, self.bodies))

    @property
    def has_prefixes(self) -> bool:
        return any(map(_PREFIXES, self.bodies))

    @property
    def prefix_count(self) -> int:
        if self._prefix_count is None:
            self._prefix_count = sum(body.prefix_count for body in self.bodies)
        return self._prefix_count

    def entries_for(self, prefix: Prefix) -> tuple[IpReach, ...]:
        found: tuple[IpReach, ...] = ()
        for body in self.bodies:
            found += body.entries_for(prefix)
        return found

    def differences(self, newer: NodeLsps) -> tuple[dict[Prefix, IpReach], dict[Prefix, IpReach]]:
        """The entries that only this has, and only the newer, in what routes depend on."""
        old, new = _routed(self._bodies_beyond(newer)), _routed(newer._bodies_beyond(self))
        return {entry.prefix: entry for entry in old - new}, {entry.prefix: entry for entry in new - old}

    def differs_only_in(self, newer: NodeLsps, prefixes: Iterable[Prefix]) -> bool:
        """A quick way to see that `differences` has no others. False also where it cannot tell."""
        old, new = self._bodies_beyond(newer), newer._bodies_beyond(self)
        if not len(old) == len(new) == 1:
            return False
        blanks = dict.fromkeys(prefixes, ())
        return old[0].by_prefix | blanks == new[0].by_prefix | blanks

    def _bodies_beyond(self, other: NodeLsps) -> Sequence[Body]:
        """Those that the other lacks."""
        if len(self.bodies) == len(other.bodies) == 1:
            return () if self.bodies[0] is other.bodies[0] else self.bodies
        shared = set(map(id, other.bodies))
        return [body for body in self.bodies if id(body) not in shared]

    @property
    def hostname(self) -> str:
        for body in self.bodies:
            if body.hostname:
                return body.hostname
        return ""

    @property
    def areas(self) -> tuple[bytes, ...]:
        return self.zero.areas if self.zero else ()

    @property
    def metric_styles(self) -> set[bool]:
        """True for wide, False for narrow. IPv6 is left out, which has only one style."""
        return {style for body in self.bodies for style in body.metric_styles}

    def addresses(self, ip_version: int) -> list[int]:
        return [address for body in self.bodies for address in (body.ipv4 if ip_version == 4 else body.ipv6)]

    def speaks(self, ip_version: int) -> bool:
        protocols = {nlpid for body in self.bodies for nlpid in body.protocols}
        return NLPID_OF[ip_version] in protocols if protocols else ip_version == 4

    def topology_for(self, ip_version: int) -> int:
        listed = self.zero.topologies if self.zero else None
        return IPV6_TOPOLOGY if ip_version == 6 and listed and IPV6_TOPOLOGY in listed else STANDARD_TOPOLOGY

    def flags(self, topology: int = STANDARD_TOPOLOGY) -> TopologyFlags:
        """RFC 5120 4: the header's bits serve the standard topology alone."""
        if self.zero and topology == STANDARD_TOPOLOGY:
            return _FLAGS[self.zero.overloaded][self.zero.attached]
        return ((self.zero and self.zero.topologies) or {}).get(topology, _FLAGS[False][False])

    def subnet_of(self, address: int, ip_version: int) -> Prefix | None:
        """The longest of its prefixes that holds the address, other than a host route or a default."""
        wider = covering(Prefix.of(address, BITS[ip_version] - 1, ip_version))
        return next((prefix for prefix in wider if prefix.length and self.entries_for(prefix)), None)


def _routed(bodies: Sequence[Body]) -> set[IpReach]:
    return {it._replace(sub_tlvs=b"") if it.sub_tlvs else it for body in bodies for it in body.prefixes}
