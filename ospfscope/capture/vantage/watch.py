"""When each link was in sight, and what the capturing host says that it missed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from ospfscope.capture.bfd import BfdSighting, bfd_changes
from ospfscope.capture.model import CaptureFile, Channel, Drop
from ospfscope.tuples import NamedTuple

from .rings import Span, rings_of, span_of


class LinkSpeaker(NamedTuple):
    router: int
    link: str  # as its protocol names it
    area: int


@dataclass(slots=True, eq=False, repr=False)
class WatchedLink:
    """One wire, VLAN, circuit or tunnel, however many files show it. Times have the clock offsets applied."""

    name: str  # by its capture point: "edge.pcapng eth0 vlan 10"
    channels: list[Channel]
    certain: bool  # False where only the packets' content says that these routers share it
    start: float  # the first and last frames of the files that show it
    end: float
    blind: list[tuple[float, float]] = field(default_factory=list)  # gaps between those files
    bfd: Sequence[BfdSighting] = ()
    speakers: dict[int, LinkSpeaker] = field(default_factory=dict)  # by source address; known only if it has BFD
    drops: list[Drop] = field(default_factory=list)  # counted on its interfaces, so maybe of other traffic
    # A file ends with its last frame, whether the capture was stopped then or the link fell silent.
    outlasted_until: float | None = None  # the end of the whole capture, if other files go on after `end`
    stopped: float | None = None  # when its capture was stopped, if a pcapng says: from `end` to then it was silent
    _bfd_changes: Sequence[BfdSighting] | None = None

    @property
    def bfd_changes(self) -> Sequence[BfdSighting]:
        """`bfd` without the packets that say the same as those before and after them."""
        if self._bfd_changes is None:
            self._bfd_changes = bfd_changes(self.bfd)
        return self._bfd_changes

    def may_have_dropped(self, start: float, end: float) -> bool:
        return any(drop.start <= end and start <= drop.end for drop in self.drops)


Link = TypeVar("Link", bound=WatchedLink)


class Watch:
    def __init__(self, files: list[CaptureFile], busy_files: set[str]) -> None:
        """`busy_files` are those that show the protocol on any link. Clock offsets must have been set."""
        self.rings = rings_of(files)
        self.ring_of = {file.name: n for n, ring in enumerate(self.rings) for file in ring}
        self.spans = {file.name: span_of(file) for ring in self.rings for file in ring}
        self.start = min((span.start for span in self.spans.values()), default=0.0)
        self.end = max((span.end for span in self.spans.values()), default=0.0)
        self._files = {file.name: file for file in files}
        self._busy_counts = Counter(self.ring_of.get(file) for file in busy_files)

    def link(self, kind: type[Link], name: str, channels: list[Channel], certain: bool) -> Link:
        files = {channel.file for channel in channels}
        spans = sorted(self._watched(files))
        link = kind(name, channels, certain, *spans[0])
        for start, end in spans[1:]:
            if start > link.end:
                link.blind.append((link.end, start))
            link.end = max(link.end, end)
        link.drops = sorted(self._drops(channels), key=lambda drop: drop.start)
        link.outlasted_until = self.end if self.end > link.end else None
        stops = [file.stopped + file.clock_offset for file in map(self._files.__getitem__, files) if file.stopped]
        link.stopped = max((stop for stop in stops if stop >= link.end), default=None)
        return link

    def _watched(self, files: set[str]) -> Iterator[Span]:
        """A whole ring was watching, even its files without the protocol, unless they are separate captures."""
        counts = Counter(self.ring_of[file] for file in files)
        whole = {n for n, count in counts.items() if count > 1 or self._busy_counts[n] <= 1}
        for n in whole:
            yield Span(span_of(self.rings[n][0]).start, span_of(self.rings[n][-1]).end)
        yield from (self.spans[file] for file in files if self.ring_of[file] not in whole)

    def _drops(self, channels: list[Channel]) -> Iterator[Drop]:
        for name, interface in dict.fromkeys((channel.file, channel.interface) for channel in channels):
            file = self._files[name]
            for drop in file.drops:
                if interface == drop.interface or interface.startswith(drop.interface + ":"):  # as in "any:3"
                    yield drop._replace(start=drop.start + file.clock_offset, end=drop.end + file.clock_offset)


def channel_name(channel: Channel) -> str:
    interface = f"interface {channel.interface}" if channel.interface.isdigit() else channel.interface
    return " ".join(filter(None, (channel.file, "" if interface == "-" else interface, *channel.path)))
