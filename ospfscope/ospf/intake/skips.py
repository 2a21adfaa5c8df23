"""Packets that a router's own counters show it to have sent, and that the capture lacks."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from itertools import pairwise

from ospfscope.capture.model import Frame
from ospfscope.ospf.wire.packets import Hello
from ospfscope.tuples import NamedTuple

from .traffic import Segment, Sightings

_FEWEST_STEPS = 8  # to judge a counter by
_IN_STEP = 0.8  # of its steps must be by one. A capture that loses more than the rest shows it in other ways.
_LONGEST_SKIP = 64  # a larger jump is a restart or a new base


class PacketCounter(Enum):
    SEQUENCE = "cryptographic sequence number"
    IP_ID = "IP ID"


class CounterSkip(NamedTuple):
    """Either the capture missed them, or they were lost before they reached it, or they were unicast to another port.

    What a skip rules out is that the router sent nothing.
    """

    router: int
    address: int
    start: float  # the packets before and after
    end: float
    packets: int
    counter: PacketCounter
    evidence: tuple[Frame, Frame]


def skipped_packets(segment: Segment) -> list[CounterSkip]:
    """In time order. Only counters that are seen to count the packets of this link one by one are believed."""
    senders = segment.packets.grouped(lambda sighting: (sighting.header.router_id, sighting.envelope.source))
    return sorted((skip for sent in senders.values() for skip in _skips(sent)), key=lambda skip: skip.start)


class _Counting(NamedTuple):
    values: Callable[[Sightings], Iterable[int]]
    wrap: int
    pause: float  # only steps that take this many seconds tell: in a burst, any counter goes up by one


_READINGS = {
    # Some routers put the time there, which also goes up by one in a second.
    PacketCounter.SEQUENCE: _Counting(Sightings.sequences, 1 << 64, 1.9),
    PacketCounter.IP_ID: _Counting(lambda sent: map(sent.table.identifications.__getitem__, sent.rows), 1 << 16, 0.5),
}


def _skips(sent: Sightings) -> Iterator[CounterSkip]:
    gaps = array("d", (after - before for before, after in pairwise(sent.times())))
    for counter, (values, wrap, pause) in _READINGS.items():
        steps = array("Q", ((after - before) % wrap for before, after in pairwise(values(sent))))
        slow = [step for step, gap in zip(steps, gaps, strict=True) if gap >= pause]
        if slow.count(1) < max(_FEWEST_STEPS, _IN_STEP * len(slow)):
            continue
        # IP IDs may count all that a router sends, so they are believed only where a Hello is missing too.
        shortest = _overdue(sent) if counter is PacketCounter.IP_ID else 0.0
        for index, step in enumerate(steps):
            if 1 < step <= _LONGEST_SKIP and gaps[index] >= shortest:
                before, after = sent[index], sent[index + 1]
                sender, frames = (before.header.router_id, before.envelope.source), (before.frame, after.frame)
                yield CounterSkip(*sender, before.time, after.time, step - 1, counter, frames)
        return


def _overdue(sent: Sightings) -> float:
    """A silence this long lacks a Hello, whatever the jitter."""
    intervals = (body.hello_interval for sighting in sent.hellos().firsts() if isinstance(body := sighting.body, Hello))
    return 1.5 * max(1, max(intervals, default=math.inf))
