"""What a check is given."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfscope.model.registry import Checks
from ospfscope.model.settings import Thresholds
from ospfscope.ospf.intake.traffic import Traffic
from ospfscope.ospf.replay.network import Network
from ospfscope.tuples import NamedTuple

if TYPE_CHECKING:
    from ospfscope.ospf.spf import Calculator
    from ospfscope.ospf.wire.auth import Key


class CheckContext(NamedTuple):
    """One routing domain."""

    network: Network
    calculator: Calculator
    traffic: Traffic
    thresholds: Thresholds
    keys: tuple[Key, ...]
    show_secrets: bool


class CaptureContext(NamedTuple):
    """The capture as a whole."""

    traffic: Traffic
    networks: list[Network]
    thresholds: Thresholds


check = Checks[CheckContext](__package__)  # runs once for each routing domain
capture_check = Checks[CaptureContext](__package__)  # runs once
