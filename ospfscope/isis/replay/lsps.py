"""One history of every LSP instance at a level. Each router's database is a view of it."""

from __future__ import annotations

from dataclasses import dataclass

from ospfscope.capture.model import Frame
from ospfscope.isis.intake.traffic import PduSighting
from ospfscope.isis.wire.body import Body, Content
from ospfscope.isis.wire.pdus import ZERO_AGE_LIFETIME, Lsp

from .circuits import Circuit

LIFETIME_SLACK = 10  # seconds by which copies of one instance differ, through hops and rounding
FIRST_SEQUENCES = 16  # a router that starts may issue this many LSPs before anyone sees one
_OVERTAKING_SECONDS = 30  # a restarted router passes its old sequence number within a few generation intervals


@dataclass(slots=True, eq=False)
class LspInstance:
    """One issue of an LSP, however many copies of it were seen."""

    level: int
    id: int
    sequence: int
    checksum: int
    is_purge: bool
    time: float  # when it was first seen, whole or as a header
    frame: Frame  # the first whole copy, if there is one
    expires: float
    content: Content | None = None  # None while only its header is known
    pdu: Lsp | None = None  # None also if it comes from a router's text
    sender: int | None = None  # of the first whole copy
    flooded: bool = False  # it was first seen whole, and not in a list of headers
    last_seen: float = 0.0

    @property
    def body(self) -> Body | None:
        return self.content.body if self.content else None

    @property
    def rank(self) -> tuple[int, bool]:
        """ISO 10589 7.3.16: the higher is newer."""
        return self.sequence, self.is_purge

    def remaining_lifetime(self, time: float) -> int:
        return 0 if self.is_purge else max(0, round(self.expires - max(time, self.time)))

    def replaces(self, held: LspInstance | None, time: float) -> bool:
        if held is None or held.expires <= time:
            return time < self.expires
        if self.sequence != held.sequence:
            return self.sequence > held.sequence
        return (self.is_purge, self.time) > (held.is_purge, held.time)


# Proof that a router had an instance: when, who, which, and where. The router is None for someone on the circuit, or
# for whoever printed a listing. There is one for nearly every PDU, so it is a bare tuple.
Possession = tuple[float, int | None, LspInstance, Circuit | None]


class LspHistory:
    def __init__(self, level: int) -> None:
        self.level = level
        self.chains: dict[int, list[LspInstance]] = {}  # by LSP ID, in the order first seen
        self.holdings: list[Possession] = []  # in time order
        self.longest_lifetime = 0
        self._known: dict[tuple[int, int, int], LspInstance] = {}

    def instance(self, header: tuple[int, int, int, int], time: float, seen: Frame | PduSighting) -> LspInstance:
        """The one with that header, an `LspEntry`, which is added if it is new. Call it in time order."""
        lifetime, lsp_id, sequence, checksum = header
        key = lsp_id, sequence, checksum if lifetime else -1
        expires = time + (lifetime or ZERO_AGE_LIFETIME)
        known = self._known.get(key)
        if known is None or (expires > known.expires + LIFETIME_SLACK and self._is_issued_again(known, time)):
            frame = seen if isinstance(seen, Frame) else seen.frame
            known = LspInstance(self.level, lsp_id, sequence, checksum, not lifetime, time, frame, expires)
            self._known[key] = known
            self.chains.setdefault(lsp_id, []).append(known)
            if lifetime > self.longest_lifetime:
                self.longest_lifetime = lifetime
        known.last_seen = time
        return known

    def _is_issued_again(self, known: LspInstance, time: float) -> bool:
        """A router that restarts may repeat an early LSP bit for bit."""
        return known.expires <= time or (not known.is_purge and self.chains[known.id][-1].rank > known.rank)

    def older_body(self, instance: LspInstance) -> LspInstance | None:
        """The latest whole instance before one of which only the header is known."""
        earlier = (it for it in self.chains[instance.id] if it.content and it.rank < instance.rank)
        latest = max(earlier, key=lambda it: it.rank, default=None)
        return latest if latest and not latest.is_purge else None

    def forget_the_unremembered(self, end: float) -> None:
        """When every holder of an LSP restarts, a lower sequence number takes over and nobody corrects it."""
        for chain in self.chains.values():
            newest = chain[0]
            for place, instance in enumerate(chain):
                if (
                    instance.sequence > newest.sequence
                    or instance.rank >= newest.rank
                    or newest.expires <= instance.time
                ):
                    newest = instance
                elif _is_unopposed(instance, newest, chain, place) and instance.time + LIFETIME_SLACK < end:
                    for earlier in chain[:place]:
                        earlier.expires = min(earlier.expires, instance.time)
                    newest = instance


def _is_unopposed(lower: LspInstance, newest: LspInstance, chain: list[LspInstance], place: int) -> bool:
    is_younger = newest.is_purge or lower.expires > newest.expires
    if lower.is_purge or not lower.content or not is_younger or newest.last_seen >= lower.time:
        return False
    for following in range(place + 1, len(chain)):
        if chain[following].time > lower.time + _OVERTAKING_SECONDS:
            break
        if chain[following].sequence > newest.sequence:
            return False
    return True
