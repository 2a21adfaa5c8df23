"""One line of the timeline."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum

from ospfscope.capture.model import Frame
from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .adjacencies import Role
from .routers import mention
from .words import some_prefixes


class EventKind(Enum):
    LEARNED = "learned"  # old news that only now came into the capture's sight: no change
    LINK_UP = "link-up"
    LINK_DOWN = "link-down"
    COST = "cost"
    PREFIX_UP = "prefix-up"
    PREFIX_DOWN = "prefix-down"
    SUMMARY_UP = "summary-up"
    SUMMARY_DOWN = "summary-down"
    SUMMARY_CHANGE = "summary-change"
    EXTERNAL_UP = "external-up"
    EXTERNAL_DOWN = "external-down"
    EXTERNAL_CHANGE = "external-change"
    NEIGHBOR_UP = "neighbor-up"
    NEIGHBOR_DOWN = "neighbor-down"
    NEIGHBOR_STATE = "neighbor-state"  # a step on the way
    ELECTION = "election"
    RESTART = "restart"
    GRACEFUL_RESTART = "graceful-restart"
    DRAIN = "drain"
    UNDRAIN = "undrain"
    PARAMETER = "parameter"
    ROLE = "role"
    OTHER = "other"

    __hash__ = object.__hash__  # Enum's own is slow, and each event is looked up in several sets of kinds


class Wording(str):
    """A sentence that many events share, and that each fills in from its own fields when it is read.

    {router} and {other} stand for its first two routers; {link} and {prefixes} for those fields.
    """

    __slots__ = ()


class Event(NamedTuple):
    time: float
    kind: EventKind
    words: str | Wording  # without a full stop: "A withdrew its link to B"
    routers: tuple[int, ...]  # the one that acted first
    area: int | None
    frame: Frame | None  # None when a timer fired
    prefixes: Sequence[Prefix] = ()
    link: str | None = None
    folded: int = 1  # how many changes a burst stands for
    until: float = 0  # when a burst ended
    late: bool = False  # it happened a while before the capture could see it
    before: Role | int | None = None  # of an election the role, and of a cost the cost
    after: Role | int | None = None
    incidental: bool = False  # it goes with some other change, and so starts no incident
    doubt: str = ""  # a sentence, where real routers are known to calculate otherwise than we do
    domain: str = ""  # filled in by the reader, at the cost of a copy, unless given

    @property
    def text(self) -> str:
        if not isinstance(self.words, Wording):
            return self.words
        router, other = mention(self.routers[0]), mention(self.routers[:2][-1])
        return self.words.format(router=router, other=other, link=self.link, prefixes=some_prefixes(self.prefixes))
