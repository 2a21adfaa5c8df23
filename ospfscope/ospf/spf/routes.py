"""What a calculation is told, and what it yields."""

from __future__ import annotations

from enum import Enum
from functools import lru_cache
from typing import TypeVar

from ospfscope.capture.records import make_tuple
from ospfscope.model.routes import ATTACHED, Hops, Route, RouteType
from ospfscope.ospf.replay.database import BACKBONE as BACKBONE
from ospfscope.tuples import NamedTuple


class AbrType(Enum):
    """When a router counts as an ABR, and whose summaries it then reads (RFC 3509)."""

    CISCO = "cisco"
    IBM = "ibm"
    STANDARD = "standard"


class RoutingOptions(NamedTuple):
    abr_type: AbrType = AbrType.CISCO
    rfc1583: bool = False


class RouterRoute(NamedTuple):
    """The way to an ASBR or ABR through one area."""

    router: int
    type: RouteType
    cost: int
    next_hops: Hops
    area: int
    origins: tuple[int, ...]


class Refusal(Enum):
    """Why an LSA gives a router no path."""

    INFINITE = "its metric is LSInfinity"
    NO_UNICAST = "its prefix has the NU (no unicast) bit"
    OWN = "the router originated it itself"
    DOWN_BIT = "it has the DN bit, and a router that sets that bit itself is a provider edge, which must ignore it"
    OWN_RANGE = "it equals one of the router's own area ranges"
    NOT_BACKBONE = "an ABR reads only the Type 3 LSAs of area 0"
    ORIGIN_UNREACHABLE = "its originator is unreachable in that area"
    NOT_ABR = "its originator's router-LSA lacks the B (ABR) bit"
    NOT_ASBR = "its originator's router-LSA lacks the E (ASBR) bit"
    ASBR_UNREACHABLE = "there is no route to its ASBR"
    FORWARDING_UNREACHABLE = "no intra-area or inter-area route covers its forwarding address"
    FORWARDING_OUTSIDE_NSSA = "its forwarding address is not reached within the NSSA"
    FORWARDING_IN_STUB = "its forwarding address is reached through a stub area or NSSA"
    FORWARDING_TO_SELF = "its forwarding address is the router's own"
    NSSA_DEFAULT = "an NSSA's ABR takes no Type 7 default that lacks the P bit, nor any in a totally NSSA"


AnyRoute = TypeVar("AnyRoute", Route, RouterRoute)


def better(known: AnyRoute | None, new: AnyRoute) -> AnyRoute:
    """Of two paths within the AS: by type, then by cost. Equal ones are joined."""
    if known is None:
        return new
    if new.type != known.type:
        return new if new.type < known.type else known
    if new.cost != known.cost:
        return new if new.cost < known.cost else known
    return joined(known, new)


def joined(known: AnyRoute, new: AnyRoute) -> AnyRoute:
    hops, origins = _together(known.next_hops, new.next_hops, known.origins + new.origins)
    return make_tuple(type(known), (*known[:3], hops, known.area, origins, *known[6:]))


@lru_cache(maxsize=1024)  # the same few routers offer most prefixes
def _together(first: Hops, second: Hops, origins: tuple[int, ...]) -> tuple[Hops, tuple[int, ...]]:
    return first | second if first and second else ATTACHED, tuple(sorted(set(origins)))
