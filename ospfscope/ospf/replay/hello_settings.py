"""What two routers must agree on before one accepts the other's Hello (RFC 2328 8.2 and 10.5, RFC 3101 2.1)."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from enum import Enum

from ospfscope.model.addresses import Prefix, dotted
from ospfscope.model.routers import area_text
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.packets import OPTION_EXTERNAL, OPTION_NSSA, AuthKind
from ospfscope.tuples import NamedTuple

from .records import hello_of

_FIRST_FAMILY_INSTANCE = 32  # RFC 5838 2.1: the instance IDs below it are IPv6 unicast


class Field(Enum):
    ROUTER_ID = "router ID"  # the one that must differ
    AREA = "area"
    AUTH_TYPE = "authentication type"
    PASSWORD = "password"
    SUBNET = "subnet"
    MASK = "network mask"
    HELLO_INTERVAL = "Hello interval"
    DEAD_INTERVAL = "dead interval"
    AREA_TYPE = "area type"
    ADDRESS_FAMILY = "AF bit"


class HelloSetting(NamedTuple):
    field: Field
    read: Callable[[Sighting], str | int]
    unit: str = ""
    tolerates: Callable[[Sighting, Sighting], bool] | None = None  # own Hello, and a received one that differs
    is_addressing: bool = False  # only in OSPFv2, and not compared on point-to-point and virtual links
    is_secret: bool = False

    @property
    def name(self) -> str:
        return self.field.value

    def text(self, hello: Sighting) -> str:
        return "(hidden)" if self.is_secret else f"{self.read(hello)}{self.unit}"

    def applies_to(self, hello: Sighting) -> bool:
        return not self.is_addressing or (hello.header.version == 2 and not hello.segment.virtual)

    def refuses(self, own: Sighting, received: Sighting) -> bool:
        return self.read(own) != self.read(received) and not (self.tolerates and self.tolerates(own, received))


def subnet_of(hello: Sighting) -> Prefix:
    """OSPFv2 only."""
    return Prefix.masked(hello.envelope.source, hello_of(hello).mask)


def _area_type(hello: Sighting) -> str:
    options = hello_of(hello).options & (OPTION_EXTERNAL | OPTION_NSSA)
    return {OPTION_EXTERNAL: "normal", OPTION_NSSA: "NSSA", 0: "stub"}.get(options, "both normal and NSSA")


def _auth_type(sent: Sighting) -> str:
    kind, ipsec = sent.header.auth.kind, sent.envelope.ipsec
    if not ipsec:
        return kind.value
    return f"IPsec {ipsec}" if kind is AuthKind.NONE else f"{kind.value} inside IPsec {ipsec}"


def _password(sent: Sighting) -> str:
    auth = sent.header.auth
    return auth.data.hex() if auth.kind is AuthKind.PASSWORD else ""


def _lacks_a_password(own: Sighting, received: Sighting) -> bool:
    return not (_password(own) and _password(received))


def _is_in_own_subnet(own: Sighting, received: Sighting) -> bool:
    return subnet_of(own).holds(received.envelope.source)


def _ignores_family(own: Sighting, received: Sighting) -> bool:
    """RFC 5838 2.4: only a router that sets the bit asks for it, and not in IPv6 unicast."""
    return own.header.instance < _FIRST_FAMILY_INSTANCE or not hello_of(own).address_family_bit


# In the order in which a router checks them. Key IDs may differ: a router may hold both keys.
SETTINGS = {
    setting.field: setting
    for setting in (
        HelloSetting(Field.AREA, lambda sent: area_text(sent.header.area)),
        HelloSetting(Field.AUTH_TYPE, _auth_type),
        HelloSetting(Field.PASSWORD, _password, tolerates=_lacks_a_password, is_secret=True),
        HelloSetting(Field.SUBNET, lambda hello: str(subnet_of(hello)), "", _is_in_own_subnet, is_addressing=True),
        HelloSetting(Field.MASK, lambda hello: dotted(hello_of(hello).mask), is_addressing=True),
        HelloSetting(Field.HELLO_INTERVAL, lambda hello: hello_of(hello).hello_interval, " s"),
        HelloSetting(Field.DEAD_INTERVAL, lambda hello: hello_of(hello).dead_interval, " s"),
        HelloSetting(Field.AREA_TYPE, _area_type),
        HelloSetting(
            Field.ADDRESS_FAMILY,
            lambda hello: "set" if hello_of(hello).address_family_bit else "clear",
            tolerates=_ignores_family,
        ),
    )
}


def terms_of(hello: Sighting) -> Hashable:
    """All its settings. Two routers with equal terms and different IDs have no objections to each other."""
    return tuple(setting.read(hello) for setting in SETTINGS.values() if setting.applies_to(hello))


def objections(own: Sighting, received: Sighting, point_to_point: bool) -> list[Field]:
    """Why a router whose Hello is `own` discards the Hello `received`."""
    found = [Field.ROUTER_ID] if own.header.router_id == received.header.router_id else []
    for setting in SETTINGS.values():
        is_checked = setting.applies_to(own) and not (setting.is_addressing and point_to_point)
        if is_checked and setting.refuses(own, received):
            found.append(setting.field)
    return found


def changed_settings(earlier: Sighting, later: Sighting) -> list[HelloSetting]:
    """Between two Hellos of one interface."""
    return [it for it in SETTINGS.values() if it.applies_to(later) and it.read(earlier) != it.read(later)]
