"""Findings and the rules behind them. Nothing here is particular to one routing protocol."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum

from ospfscope.capture.model import Frame
from ospfscope.tuples import NamedTuple

from .outages import Outage

EVIDENCE_KEPT = 50


class Severity(IntEnum):
    INFO = 0  # advice or context
    WARNING = 1  # happened and healed, or is probable but unproved
    ERROR = 2  # is broken now, or cut traffic off

    def __str__(self) -> str:
        return self.name.lower()


class Confidence(Enum):
    CERTAIN = "certain"  # the frames show it
    PROBABLE = "probable"  # the best explanation of what they show
    POSSIBLE = "possible"  # one explanation among several


class Layer(IntEnum):
    """How near to a root cause a kind of finding is. An earlier layer can explain a later one."""

    CONFIGURATION = 0  # two routers disagree, or one is set up wrongly
    PATH = 1  # packets do not get through, or not whole
    EVENT = 2  # a router or link failed, restarted or flapped
    ADJACENCY = 3  # what that does to an adjacency
    TOPOLOGY = 4  # what that does to an area
    DATABASE = 5  # and to LSAs and routes
    CAPTURE = 6  # about the capture, not the network
    ADVICE = 7


class Rule(NamedTuple):
    """A kind of finding. `ospfscope explain` and docs/findings.md are made from these."""

    code: str
    layer: Layer
    title: str
    meaning: str
    on_the_wire: str
    fix: str  # one line, lower case, imperative; a finding may give a more exact one
    reference: str  # "RFC 2328 10.6"
    breaks_adjacency: bool = False  # so it can explain lost routes and split areas
    router_wide: bool = False  # it concerns all of the first router that a finding names, not one of its links


class Setting(Enum):
    """What a fix can set on a router."""

    MTU = "mtu"
    HELLO_INTERVAL = "hello-interval"
    DEAD_INTERVAL = "dead-interval"
    TRANSMIT_DELAY = "transmit-delay"
    AREA = "area"  # as `area_text` gives it
    AREA_TYPE = "area-type"  # normal, stub or nssa
    NETWORK_TYPE = "network-type"  # broadcast, point-to-point, point-to-multipoint or non-broadcast
    PRIORITY = "priority"
    INSTANCE = "instance"
    ADDRESS = "address"  # with its prefix length
    CIRCUIT_TYPE = "circuit-type"  # level-1, level-2 or level-1-2


class Correction(NamedTuple):
    """The fix as data, from which the command for the router's vendor is made."""

    router: int
    setting: Setting
    value: str | int
    was: str | int | None = None


@dataclass(slots=True, eq=False)
class Finding:
    """One fault or remark. All its text, `link` and `values` too, names a router with `mention`."""

    rule: Rule
    severity: Severity
    summary: str  # one line without a full stop: "MTU mismatch: A and B are stuck in ExStart on 192.0.2.0/30"
    detail: str  # the proof, in a sentence or three
    routers: tuple[int, ...]
    first_seen: float
    last_seen: float
    ongoing: bool  # still held when the capture ended
    evidence: list[Frame]  # the most telling first; only the first EVIDENCE_KEPT are kept
    confidence: Confidence = Confidence.CERTAIN
    count: int = 1  # repeats folded into it
    link: str | None = None
    area: int | None = None
    values: Mapping[str, str | int | float] = field(default_factory=dict)  # what conflicts, mostly by router
    prefixes: tuple[str, ...] = ()
    effect: str = ""  # what it does to the network, lower case
    fix: str = ""  # the rule's, unless given
    corrections: tuple[Correction, ...] = ()  # only where the evidence says which router to change, and to what
    next_step: str = ""  # where we cannot tell: what to capture or check
    suspects: frozenset[int] = frozenset()  # routers whose failure or lost adjacency would explain it
    explains: frozenset[str] = frozenset()  # codes of an earlier layer that, here, are its effects and not its cause
    unsettles_area: bool = False  # it can explain any fault in the topology or the routes of its area
    caused_by: Finding | None = None  # set by a check that knows; otherwise worked out in causes.py
    outage: Outage | None = None  # that it tells of
    domain: str = ""
    protocol: str = ""
    id: str = ""

    def __post_init__(self) -> None:
        self.fix = self.fix or self.rule.fix
        self.routers = tuple(dict.fromkeys(self.routers))
        self.evidence = list(dict.fromkeys(self.evidence))[:EVIDENCE_KEPT]

    @property
    def code(self) -> str:
        return self.rule.code

    @property
    def root(self) -> Finding:
        return self.caused_by.root if self.caused_by else self


def wireshark_filter(frames: Iterable[Frame]) -> str:
    """For frames of one file. Sets would be shorter, but their syntax differs between versions of Wireshark."""
    numbers = sorted({frame.number for frame in frames})
    return " or ".join([f"frame.number == {number}" for number in numbers])
