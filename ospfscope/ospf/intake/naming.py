"""Names the segments whose Hellos give no subnet as an operator would: by a prefix, or by their two ends."""

from __future__ import annotations

from collections import Counter

from ospfscope.capture.vantage.watch import LinkSpeaker
from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.routers import mentions
from ospfscope.ospf.wire.bodies import LinkBody
from ospfscope.ospf.wire.lsa import Dialect, Kind, Lsa
from ospfscope.ospf.wire.packets import PacketType, Update

from .traffic import BY_ROW, DomainTraffic, Segment

_LINK_LSA_TYPE = Kind.LINK.to_bytes(2)


def name_segments(domain: DomainTraffic) -> None:
    unnumbered = [segment for segment in domain.segments if not segment.prefix and not segment.link.is_routed]
    names = {segment: _prefix(segment, domain.dialect) or _ends(segment) for segment in unnumbered}
    uses = Counter(names.values())
    for segment, name in names.items():
        if name:
            segment.name = name if uses[name] == 1 else f"{name} ({segment.link.name})"
    for segment in domain.segments:
        spoken = sorted([*segment.distinct, *segment.non_hellos], key=BY_ROW) if segment.link.bfd else ()
        for _, _, _, header, envelope in spoken:
            segment.link.speakers[envelope.source] = LinkSpeaker(header.router_id, segment.name, header.area)


def _prefix(segment: Segment, dialect: Dialect) -> str | None:
    """The one that most of its routers' link-LSAs give."""
    if dialect.version == 2:
        return None
    bodies = (sighting.body for sighting in segment.packets.of_type(PacketType.UPDATE).containing(_LINK_LSA_TYPE))
    lsas = (Lsa(raw, dialect) for body in bodies if type(body) is Update for raw in body.of_v3_type(Kind.LINK))
    claims: dict[tuple[Prefix, int], None] = {}
    for lsa in lsas:
        if isinstance(lsa.body, LinkBody):
            shared = (it.prefix for it in lsa.body.prefixes if 0 < it.prefix.length < BITS[dialect.family])
            claims |= dict.fromkeys((prefix, lsa.advertising_router) for prefix in shared)
    return str(Counter(prefix for prefix, _ in claims).most_common(1)[0][0]) if claims else None


def _ends(segment: Segment) -> str | None:
    routers = {sighting.header.router_id for sighting in segment.distinct} | segment.unheard
    return f"the link between {' and '.join(mentions(sorted(routers)))}" if len(routers) == 2 else None
