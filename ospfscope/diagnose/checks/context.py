"""What the checks that serve every protocol are given."""

from __future__ import annotations

from collections.abc import Sequence

from ospfscope.capture.model import Capture
from ospfscope.capture.vantage.watch import WatchedLink
from ospfscope.model.domain import Domain
from ospfscope.model.registry import Checks
from ospfscope.tuples import NamedTuple


class InputContext(NamedTuple):
    capture: Capture
    start: float
    end: float
    packets: int  # of routing protocols
    links: Sequence[WatchedLink] = ()  # among them, all with BFD
    domains: Sequence[Domain] = ()


check = Checks[Domain](__package__)  # runs once for each routing domain
input_check = Checks[InputContext](__package__)  # runs once
