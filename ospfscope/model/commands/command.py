"""One named command, with its form on each vendor's routers.

A form is written as its lines with "; " between them, and in it:

    <ip ospf|ipv6 ospf6>   is the first for IPv4 and the second for IPv6; a form that comes out empty is not offered
    $ ip link show         runs in the router's Linux shell
    # clear ospf neighbor  runs at the operational prompt, as all of a look does; the rest of a change is configuration
    ... ! a warning        adds what holds for this vendor only
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from itertools import groupby
from typing import TypedDict, Unpack

from ospfscope.model.vendors import Vendor
from ospfscope.tuples import NamedTuple

# The words that the operator, or a finding's correction, replaces.
PLACEHOLDERS = {
    "ADDRESS": "an IP address",
    "AREA": "the area ID",
    "AREA-NAME": "the area's name in RouterOS",
    "BYTES": "the IP MTU",
    "CHAIN": "a key chain's name",
    "COST": "the interface's metric",
    "COUNT": "a limit, well above the usual number",
    "DOMAIN": "the vPC domain's number",
    "FRAME-BYTES": "the IP MTU plus 14, and 4 for each VLAN tag",
    "GATEWAY": "the next hop's address",
    "INSTANCE": "the instance ID",
    "INTERFACE": "the interface's name, with its unit or subinterface if it has one",
    "KEY-ID": "the key's number",
    "LENGTH": "a prefix length",
    "LEVEL": "1 or 2",
    "MASK": "a dotted mask",
    "MBPS": "megabits a second",
    "MILLISECONDS": "a time",
    "MULTIPLIER": "how many may be missed",
    "NET": "the area address, the system ID and .00",
    "OLD-ADDRESS": "the address to remove",
    "OLD-AREA": "the area that the interface is in",
    "OLD-LENGTH": "its prefix length",
    "OLD-NET": "the NET to remove",
    "PAYLOAD": "the IP MTU less 28, or 48 for IPv6",
    "POLICY": "a route map or policy that exists",
    "PRIORITY": "the interface's priority",
    "PROCESS": "the process ID or instance name",
    "ROUTER-ID": "a router ID",
    "SECONDS": "a time",
    "SECRET": "the key itself",
    "SOURCE": "the redistributed protocol, with its process or AS number if it has one",
    "TEMPLATE": "the interface template's number, which print shows in that menu",
    "TRANSIT-AREA": "the area that the virtual link crosses",
}
_CAPITALS = re.compile(r"[A-Z]+(?:-[A-Z]+)*")
_CHOICE = re.compile(r"<([^<>|]*)\|([^<>|]*)>")

_TERMINAL = ("configure terminal",), ("end",)
_AROUND_CONFIGURATION: dict[Vendor, tuple[tuple[str, ...], tuple[str, ...]]] = {
    Vendor.IOS_XR: (("configure",), ("commit", "end")),
    Vendor.JUNOS: (("configure",), ("top", "commit and-quit")),
    Vendor.ROUTEROS: ((), ()),
}


class Mode(Enum):
    """Where a line is typed."""

    OPERATION = "# "
    SHELL = "$ "
    CONFIGURATION = ""


class Form(NamedTuple):
    vendor: Vendor
    steps: tuple[tuple[Mode, str], ...]
    note: str

    @property
    def brief(self) -> str:
        """On one line, without entering and leaving configuration mode."""
        return "; ".join(_marked(mode, line) for mode, line in self.steps)

    @property
    def session(self) -> list[tuple[Mode, str]]:
        """All that is typed, from the operational prompt and back to it."""
        typed = []
        for mode, steps in groupby(self.steps, lambda step: step[0]):
            lines = [line for _, line in steps]
            if mode is Mode.CONFIGURATION:
                enter, leave = _AROUND_CONFIGURATION.get(self.vendor, _TERMINAL)
                lines = [*enter, *lines, *leave]
            typed += [(mode, line) for line in lines]
        return typed

    @property
    def lines(self) -> list[str]:
        """The session, ready to paste. Lines for a Linux shell begin with "$ "."""
        return [_marked(mode, line) for mode, line in self.session]

    @property
    def placeholders(self) -> list[str]:
        return [word for word in dict.fromkeys(_CAPITALS.findall(self.brief)) if word in PLACEHOLDERS]

    def filled(self, values: Mapping[str, object]) -> Form:
        def fill(word: re.Match[str]) -> str:
            return str(values.get(word[0], word[0]))

        return self._replace(steps=tuple((mode, _CAPITALS.sub(fill, line)) for mode, line in self.steps))


def _marked(mode: Mode, line: str) -> str:
    return mode.value + line if mode is Mode.SHELL else line


class Forms(TypedDict, total=False):
    ios: str
    ios_xr: str
    nx_os: str
    eos: str
    junos: str
    routeros: str
    frr: str


@dataclass(frozen=True, eq=False)
class Command:
    purpose: str
    interrupts: str | None  # None: it only looks
    forms: Mapping[Vendor, str]

    def form(self, vendor: Vendor, ipv6: bool) -> Form | None:
        """None where the vendor has no such command, or none that we are sure of."""
        text, choices = self.forms.get(vendor, ""), 1
        while choices:  # from the innermost outwards
            text, choices = _CHOICE.subn(r"\2" if ipv6 else r"\1", text)
        text, _, note = text.partition(" ! ")
        return Form(vendor, tuple(map(self._step, text.split("; "))), note) if text else None

    def _step(self, line: str) -> tuple[Mode, str]:
        for mode in (Mode.OPERATION, Mode.SHELL):
            if line.startswith(mode.value):
                return mode, line.removeprefix(mode.value)
        return Mode.OPERATION if self.interrupts is None else Mode.CONFIGURATION, line


def look(purpose: str, **forms: Unpack[Forms]) -> Command:
    return Command(purpose, None, _by_vendor(forms))


def change(purpose: str, interrupts: str, **forms: Unpack[Forms]) -> Command:
    return Command(purpose, interrupts, _by_vendor(forms))


def _by_vendor(forms: Forms) -> dict[Vendor, str]:
    return {Vendor[name.upper()]: str(text) for name, text in forms.items()}
