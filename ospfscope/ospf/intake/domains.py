"""Sorts segments into routing domains: one for each version and address family, unless something shows more."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import combinations, islice, repeat

from ospfscope.capture.model import CaptureError
from ospfscope.ospf.wire.decode import dialect_of
from ospfscope.ospf.wire.lsa import Dialect
from ospfscope.ospf.wire.packets import Hello, PacketType

from . import limits
from .same_database import DatabaseLikeness, Family, Token
from .speakers import interleaved
from .traffic import CapturedLink, DomainPackets, DomainTraffic, Segment

# With hundreds of VRFs that reuse their router IDs, each is held against so many others, not against all.
_COMPARED = 32
_COMPARED_DOMAINS = 8


def domains_of(links: list[CapturedLink]) -> list[DomainTraffic]:
    by_dialect: dict[Dialect, list[Segment]] = {}
    for link in links:
        for segment in link.segments:
            by_dialect.setdefault(_dialect(segment), []).append(segment)
    domains = []
    for dialect in sorted(by_dialect, key=lambda dialect: (dialect.version, -dialect.family)):
        name = "OSPFv3 IPv4" if dialect == (3, 4) else f"OSPFv{dialect.version}"
        groups = _unrelated_groups(by_dialect[dialect])
        for segments, label in zip(groups, _labels(groups), strict=True):
            domains.append(DomainTraffic(f"{name} {label}".strip(), dialect, segments, DomainPackets(segments)))
    return domains


def _dialect(segment: Segment) -> Dialect:
    """Only Hellos and DDs carry the AF bit."""
    telling = (s.packet for s in segment.distinct if s.header.type <= PacketType.DESCRIPTION and s.body)
    return dialect_of(next(telling, segment.packets[0].packet))


def _labels(groups: list[list[Segment]]) -> list[str]:
    if len(groups) == 1:
        return [""]
    instances = [f"instance {segments[0].instance}" for segments in groups]
    links = [f"on {segments[0].link.name}" for segments in groups]
    for labels in instances, links:
        if len(set(labels)) == len(groups):
            return labels
    return [f"{instance} {link}" for instance, link in zip(instances, links, strict=True)]


def _unrelated_groups(segments: list[Segment]) -> list[list[Segment]]:
    if len(segments) == 1:
        return [segments]
    claims = _claims(segments)
    fullest_first = sorted(segments, key=lambda segment: -_database_bytes(segment))
    families = _gather(Family(segment, claims[segment]) for segment in fullest_first)
    order = {segment: n for n, segment in enumerate(segments)}
    groups = [sorted(family.segments, key=order.__getitem__) for family in _settle(families)]
    return sorted(groups, key=lambda group: order[group[0]])


def _database_bytes(segment: Segment) -> int:
    headers, counts = segment.heard.headers, Counter(segment.non_hellos.kinds())
    return sum(headers[kind].length * n for kind, n in counts.items() if headers[kind].type is not PacketType.HELLO)


def _gather(singles: Iterable[Family]) -> list[Family]:
    """Joins the segments whose databases are shown to be one, which takes an LSA instance in common."""
    families: list[Family] = []
    holders: dict[bytes, tuple[Family, ...]] = {}  # of each instance; most instances have the same ones
    for single in singles:
        held = list(map(holders.get, single.shown, repeat(())))
        in_common: Counter[Family] = Counter()
        for holding, instances in (holdings := Counter(held)).items():
            in_common.update(dict.fromkeys(holding, instances))
        nearby = in_common.most_common(_COMPARED)
        home = next((family for family, _ in nearby if family.kinship(single) is DatabaseLikeness.RELATED), single)
        with_home = {it: it if home in it else (*it, home)[-_COMPARED:] for it in holdings}
        holders.update(zip(single.shown, map(with_home.__getitem__, held), strict=True))
        if home is single:
            families.append(single)
        else:
            home.absorb(single)
    return families


def _settle(families: list[Family]) -> list[Family]:
    """First founds every domain that the evidence calls for, then gives each family that is left the likeliest."""
    founders = _founders(families)
    domains: dict[Family, int] = {}  # in the order of founding
    by_trait: dict[object, dict[Family, None]] = {}
    for family in sorted(families, key=lambda family: family not in founders):
        traits = [None, *family.paths, *family.speakers, *family.instances]  # all have the first
        alike = {domain for trait in traits for domain in islice(reversed(by_trait.get(trait, {})), _COMPARED_DOMAINS)}
        nearby = sorted(alike, key=domains.__getitem__)
        possible = [domain for domain in nearby if domain.kinship(family) is not DatabaseLikeness.UNRELATED]
        if family not in founders:
            possible = possible or nearby
        home = max(possible, key=family.likeness, default=family)
        if home is not family:
            home.absorb(family)
        elif len(domains) < limits.DOMAINS:
            domains[family] = len(domains)
        else:
            raise CaptureError(
                f"the capture holds more than {limits.DOMAINS:,} routing domains; filter it by VLAN or interface"
            )
        for trait in traits:
            by_trait.setdefault(trait, {})[home] = None
    return list(domains)


def _founders(families: list[Family]) -> set[Family]:
    """The families that are shown to be unrelated to some other."""
    founders: set[Family] = set()
    holders: dict[object, list[Family]] = {}
    for family in families:
        keys = [*family.latest, *family.claims]
        for other in dict.fromkeys(other for key in keys for other in holders.get(key, ())[-_COMPARED:]):
            is_settled = family in founders and other in founders
            if not is_settled and family.kinship(other) is DatabaseLikeness.UNRELATED:
                founders.update((family, other))
        for key in keys:
            holders.setdefault(key, []).append(family)
    return founders


def _claims(segments: list[Segment]) -> dict[Segment, dict[Token, object]]:
    """Things of which a domain has only one. Segments that claim one for different owners are in different domains."""
    claims: dict[Segment, dict[Token, object]] = {segment: {} for segment in segments}
    by_link: dict[CapturedLink, list[Segment]] = {}
    for segment in segments:
        by_link.setdefault(segment.link, []).append(segment)
        channel = segment.link.channels[0]
        if channel.path and (interfaces := _numbered_interfaces(segment)):
            claims[segment]["interfaces", channel.file, channel.path[:-1], interfaces] = channel.path
    parallel = {instance for same_link in by_link.values() for instance in _parallel_instances(same_link)}
    for segment in segments:
        if segment.instance in parallel:
            claims[segment]["instance",] = segment.instance
    return claims


def _numbered_interfaces(segment: Segment) -> frozenset[object]:
    """Two VLANs with the same routers at the same addresses are in different VRFs. Unnumbered links prove nothing."""
    interfaces = frozenset(
        (sighting.header.router_id, sighting.envelope.source, hello.interface_id)
        for sighting in segment.distinct
        if isinstance(hello := sighting.header.body, Hello) and (segment.prefix or hello.interface_id)
    )
    return interfaces if len(interfaces) > 1 and not segment.virtual else frozenset()


def _parallel_instances(segments: list[Segment]) -> set[int]:
    """The instances that some router runs side by side on this link. One that it merely changed to does not count."""
    if len(segments) == 1:
        return set()
    hellos: dict[object, dict[int, list[float]]] = {}
    intervals: Counter[object] = Counter()
    for segment in segments:
        for time, _, _, packet, datagram in segment.packets:
            if isinstance(packet.body, Hello):
                sender = datagram.source, datagram.source_mac
                hellos.setdefault(sender, {}).setdefault(segment.instance, []).append(time)
                intervals[sender] = max(intervals[sender], packet.body.hello_interval)
    return {
        instance
        for sender, by_instance in hellos.items()
        for pair in combinations(by_instance, 2)
        if interleaved(by_instance[pair[0]], by_instance[pair[1]], intervals[sender])
        for instance in pair
    }
