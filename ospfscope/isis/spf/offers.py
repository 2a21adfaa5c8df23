"""One announcement of a prefix, and how it ranks against others."""

from __future__ import annotations

from enum import Enum, IntEnum

from ospfscope.isis.wire.reach import IpReach
from ospfscope.model.routes import RouteType
from ospfscope.tuples import NamedTuple


class Preference(IntEnum):
    """RFC 5302 3.2, RFC 7775 3. The lower wins, whatever the cost."""

    LEVEL_1 = 1
    LEVEL_2 = 2
    LEAKED = 3
    LEVEL_1_EXTERNAL_METRIC = 4
    LEVEL_2_EXTERNAL_METRIC = 5
    LEAKED_EXTERNAL_METRIC = 6
    ATTACHED_BIT = 7  # a default that nobody announces


class Obstacle(Enum):
    """Why an announcement gives a router no path."""

    UNREACHABLE = "no path leads to its originator at that level"
    METRIC = "its metric is above the greatest that counts"
    TOO_FAR = "the path would cost more than 1,023, the limit with narrow metrics"
    TOPOLOGY = "it is in a topology that the router does not calculate for this family"
    FAMILY = "the router does not route this family"
    OWN = "the router announces it itself, for a route that it has from the other level"
    OVERLOADED = "its originator is overloaded, and so is no way out of the area"


class Offer(NamedTuple):
    level: int
    router: int
    entry: IpReach
    distance: int | None  # to the router
    bar: Obstacle | None
    by_attached_bit: bool = False

    @property
    def cost(self) -> int:
        return (self.distance or 0) + self.entry.metric

    @property
    def is_leaked(self) -> bool:
        """At level 2 the bit means nothing (RFC 7775 2)."""
        return self.entry.down and self.level == 1

    @property
    def preference(self) -> Preference:
        if self.by_attached_bit:
            return Preference.ATTACHED_BIT
        internal = Preference.LEAKED if self.is_leaked else self.level
        return Preference(internal + (Preference.LEAKED if self.entry.external_metric else 0))

    @property
    def rank(self) -> tuple[int, int, int]:
        """External metrics are compared first, and the distance breaks a tie (RFC 1195 3.10.2)."""
        return self.preference, self.entry.metric if self.entry.external_metric else 0, self.cost

    @property
    def type(self) -> RouteType:
        plain = (
            RouteType.LEVEL_1_LEAKED if self.is_leaked else RouteType.LEVEL_1 if self.level == 1 else RouteType.LEVEL_2
        )
        return _EXTERNAL[plain] if self.entry.external else plain


_EXTERNAL = {
    RouteType.LEVEL_1: RouteType.LEVEL_1_EXTERNAL,
    RouteType.LEVEL_2: RouteType.LEVEL_2_EXTERNAL,
    RouteType.LEVEL_1_LEAKED: RouteType.LEVEL_1_LEAKED_EXTERNAL,
}
