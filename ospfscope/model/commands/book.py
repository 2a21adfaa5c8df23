"""A protocol's commands by finding code, and the command with the real values for a finding's correction."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from ipaddress import ip_interface

from ospfscope.model.findings import Correction, Finding, Setting
from ospfscope.model.routers import area_text
from ospfscope.model.vendors import Vendor
from ospfscope.tuples import NamedTuple

from .command import Command, Form

_ETHERNET_HEADER = 14
_PLACEHOLDER_OF = {
    Setting.HELLO_INTERVAL: "SECONDS",
    Setting.DEAD_INTERVAL: "SECONDS",
    Setting.TRANSMIT_DELAY: "SECONDS",
    Setting.PRIORITY: "PRIORITY",
    Setting.INSTANCE: "INSTANCE",
}


class Remedy(NamedTuple):
    """What to type on one router. A capture names no interface or process, so those stay as placeholders."""

    router: int
    form: Form
    interrupts: str  # whole sentences, with the vendor's own warning


@dataclass(frozen=True, eq=False)
class CommandBook:
    name: str  # "OSPFv3"
    protocol: str  # "ospf"
    ipv6: bool
    by_code: Mapping[str, Sequence[Command]]
    setters: Mapping[Setting, Command | Mapping[str | int, Command]]  # by value, where each has a command of its own
    removers: Mapping[tuple[Setting, str | int | None], Command]  # for old values that must be taken away first

    def remedies(self, finding: Finding, vendor_of: Callable[[int], Vendor | None]) -> list[Remedy]:
        """One for each correction whose router's vendor is known and has the command."""
        found = (
            self.remedy(correction, vendor, finding.area)
            for correction in finding.corrections
            if (vendor := vendor_of(correction.router))
        )
        return [remedy for remedy in found if remedy]

    def remedy(self, correction: Correction, vendor: Vendor, area: int | None = None) -> Remedy | None:
        commands = self._commands_for(correction)
        forms = [form for command in commands if (form := command.form(vendor, self.ipv6))]
        if not commands or len(forms) < len(commands):
            return None
        steps = tuple(dict.fromkeys(step for form in forms for step in form.steps))  # one `router ospf` serves both
        form = Form(vendor, steps, forms[-1].note).filled(_values(correction, area))
        return Remedy(correction.router, form, f"{commands[-1].interrupts} {form.note}".strip())

    def _commands_for(self, correction: Correction) -> list[Command]:
        if (correction.setting, correction.value) == (Setting.HELLO_INTERVAL, 0):
            return []  # fast Hellos carry 0, and their rate is not on the wire
        setter = self.setters.get(correction.setting)
        if isinstance(setter, Mapping):
            setter = setter.get(correction.value)
        return [it for it in (self.removers.get((correction.setting, correction.was)), setter) if it]


def _values(correction: Correction, area: int | None) -> dict[str, object]:
    setting, value, was = correction.setting, correction.value, correction.was
    values: dict[str, object] = {} if area is None else {"AREA": area_text(area)}
    if setting is Setting.MTU:
        values |= {"BYTES": value, "FRAME-BYTES": int(value) + _ETHERNET_HEADER}
    elif setting is Setting.AREA:
        values |= {"AREA": value, "OLD-AREA": was}
    elif setting is Setting.ADDRESS:
        new = ip_interface(value)
        values |= {"ADDRESS": new.ip, "LENGTH": new.network.prefixlen, "MASK": new.netmask}
        if was is not None:
            address, _, length = str(was).partition("/")
            values |= {"OLD-ADDRESS": address, "OLD-LENGTH": length or None}
    elif setting in _PLACEHOLDER_OF:
        values[_PLACEHOLDER_OF[setting]] = value
    return {word: it for word, it in values.items() if it is not None}
