"""What a listing does not print and yet shows: whose it is, what kind each area is, and which LSAs cannot exist."""

from __future__ import annotations

from collections import defaultdict

from ospfscope.ospf.wire.bodies import LinkKind, NetworkBody, NetworkId, RouterBody
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE, Kind, Lsa, key_start, kind_of
from ospfscope.ospf.wire.packets import OPTION_EXTERNAL, OPTION_NSSA

from .lacks import Lacks
from .listing import Listing

_OPTIONS_END = {2: 3, 3: HEADER_SIZE + 4}  # of a router-LSA


class _Contents:
    """The places in a listing of its LSAs, by area and kind."""

    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        version = listing.dialect.version
        start = key_start(version)
        by_type: defaultdict[tuple[int | None, bytes], list[int]] = defaultdict(list)
        for place, lsa in enumerate(listing.lsas):
            by_type[lsa.area, lsa.raw[start:4]].append(place)
        self.places: defaultdict[tuple[int | None, Kind], list[int]] = defaultdict(list)
        for (area, ls_type), places in by_type.items():
            self.places[area, kind_of(version, int.from_bytes(ls_type), 0)] += places

    def lsas(self, area: int, kind: Kind) -> list[Lsa]:
        return [Lsa(self.listing.lsas[place].raw, self.listing.dialect) for place in self.places[area, kind]]

    def routers(self, area: int) -> set[int]:
        return {lsa.advertising_router for lsa in self.lsas(area, Kind.ROUTER)}


def complete_listing(listing: Listing) -> None:
    contents = _Contents(listing)
    if listing.router is None:
        listing.router = _only_possible_owner(contents)
    used = {area for (area, _), places in contents.places.items() if places}
    for area in sorted(listing.areas):
        if area not in used and (area, Kind.ROUTER) in listing.whole:  # configured, with no interface in it
            listing.areas.remove(area)
        elif listing.router is not None and listing.router not in contents.routers(area):  # someone cut it out
            listing.whole.discard((area, Kind.ROUTER))
    listing.whole = {(area, kind) for area, kind in listing.whole if area is None or area in listing.areas}
    may_have_externals = not listing.all_areas or not listing.areas
    for area in listing.areas:
        _suit_options(contents, area)
        may_have_externals |= _rule_out_kinds(contents, area)
    if not may_have_externals:
        listing.whole.add((None, Kind.EXTERNAL))


def _only_possible_owner(contents: _Contents) -> int | None:
    """It has a router-LSA in every area, and a link-LSA on every link."""
    listing = contents.listing
    on_link: defaultdict[str, set[int]] = defaultdict(set)
    for area in listing.areas:
        for lsa in (listing.lsas[place] for place in contents.places[area, Kind.LINK]):
            if lsa.interface:
                on_link[lsa.interface].add(int.from_bytes(lsa.raw[8:12]))
    in_areas = [contents.routers(area) for area in listing.areas if (area, Kind.ROUTER) in listing.whole]
    candidates = set.intersection(*in_areas, *on_link.values()) if in_areas else set()
    return candidates.pop() if len(candidates) == 1 else None


def _suit_options(contents: _Contents, area: int) -> None:
    """Gives router-LSAs whose E bit is not known that of the area."""
    listing = contents.listing
    end = _OPTIONS_END[listing.dialect.version]
    places = [place for place in contents.places[area, Kind.ROUTER] if len(listing.lsas[place].raw) > HEADER_SIZE]
    unknown = [place for place in places if listing.lsas[place].lacks & Lacks.OPTIONS]
    if not unknown:
        return
    known = next((listing.lsas[place] for place in places if not listing.lsas[place].lacks & Lacks.OPTIONS), None)
    bits = known.raw[end - 1] & (OPTION_EXTERNAL | OPTION_NSSA) if known else _likely_area_bits(contents, area)
    for place in unknown:
        raw = listing.lsas[place].raw
        listing.lsas[place] = listing.lsas[place]._replace(
            raw=b"%s%c%s" % (raw[: end - 1], raw[end - 1] | bits, raw[end:])
        )


def _likely_area_bits(contents: _Contents, area: int) -> int:
    """Only into a stub area does an ABR send a default route as a Type 3 LSA."""
    if area == 0 or contents.places[area, Kind.ASBR_SUMMARY]:
        return OPTION_EXTERNAL
    if contents.places[area, Kind.NSSA]:
        return OPTION_NSSA
    prefixes = (getattr(lsa.body, "prefix", None) for lsa in contents.lsas(area, Kind.SUMMARY))
    return 0 if any(prefix and prefix.length == 0 for prefix in prefixes) else OPTION_EXTERNAL


def _rule_out_kinds(contents: _Contents, area: int) -> bool:
    """Counts as whole the kinds that no router of the area could have sent. Returns whether externals may be there."""
    whole = contents.listing.whole
    live = [lsa.body for lsa in contents.lsas(area, Kind.ROUTER) if lsa.age < MAX_AGE]
    routers = [body for body in live if isinstance(body, RouterBody)]
    if (area, Kind.ROUTER) not in whole or not routers or len(routers) < len(live):
        return True
    has_abr, has_asbr = any(body.is_abr for body in routers), any(body.is_asbr for body in routers)
    takes_externals = [area == 0 or bool(body.options & OPTION_EXTERNAL) for body in routers]
    networks = {body.network for lsa in contents.lsas(area, Kind.NETWORK) if isinstance(body := lsa.body, NetworkBody)}
    transits = (link for body in routers for link in body.links if link.kind is LinkKind.TRANSIT)
    ruled_out = {
        Kind.NETWORK: networks.issuperset(NetworkId(link.neighbor, link.neighbor_interface) for link in transits),
        Kind.SUMMARY: not has_abr,
        Kind.ASBR_SUMMARY: not has_abr or not any(takes_externals),
        Kind.NSSA: all(takes_externals) or not has_asbr,
    }
    whole.update((area, kind) for kind, is_ruled_out in ruled_out.items() if is_ruled_out)
    reaches_asbr = has_asbr or (area, Kind.ASBR_SUMMARY) not in whole or bool(contents.places[area, Kind.ASBR_SUMMARY])
    return any(takes_externals) and reaches_asbr
