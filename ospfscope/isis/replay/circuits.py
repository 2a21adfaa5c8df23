"""The routers' interfaces on one captured link, with their Hellos folded into runs. Nothing else walks every Hello."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf, nextafter
from operator import attrgetter
from typing import TYPE_CHECKING

from ospfscope.capture.bfd import BfdSighting
from ospfscope.capture.model import Datagram, Envelope, Frame
from ospfscope.capture.records import make_tuple
from ospfscope.capture.table import DatagramRows, merged, row_numbers
from ospfscope.capture.vantage.watch import WatchedLink
from ospfscope.isis.intake.traffic import PduRows, PduSighting, station_of
from ospfscope.isis.wire.pdus import IsisHello, Snp
from ospfscope.model.addresses import Prefix
from ospfscope.model.repeats import median
from ospfscope.model.timing import Track

if TYPE_CHECKING:
    from .adjacencies import Peering
    from .election import Designated

_BY_START = attrgetter("start")
_INTERVALS_SAMPLED = 50
_USUAL_MULTIPLIER = 3  # Hellos in a holding time: ISO 10589 suggests 10, and nearly all software has 3


@dataclass(slots=True, eq=False)
class SameHellos:
    """Identical Hellos of one interface, with no gap as long as their holding time."""

    hello: IsisHello
    start: float
    last: float
    copies: DatagramRows

    @property
    def expiry(self) -> float:
        return self.last + self.hello.holding_time

    @property
    def frame(self) -> Frame:
        return self.copies[0].frame

    def between(self, start: float, end: float) -> DatagramRows:
        return self.copies[self.copies.count_until(nextafter(start, -inf)) : self.copies.count_until(end)]


@dataclass(slots=True, eq=False)
class CircuitEnd:
    """One router's interface. It has no runs if only its neighbor's Hellos or its own other PDUs show it."""

    circuit: Circuit
    router: int
    mac: bytes | None
    runs: dict[int, list[SameHellos]] = field(default_factory=dict)  # by `IsisHello.level`
    peerings: list[Peering] = field(default_factory=list)  # how it sees each neighbor

    def run_at(self, time: float, level: int) -> SameHellos | None:
        """The latest by then, however old."""
        runs = self.runs.get(level, [])
        place = bisect_right(runs, time, key=_BY_START)
        return runs[place - 1] if place else None

    def latest_run(self, time: float) -> SameHellos | None:
        """Of whichever kind was sent last."""
        runs = [run for level in self.runs if (run := self.run_at(time, level))]
        return max(runs, key=lambda run: (min(run.last, time), run.start), default=None)

    def hello_near(self, time: float) -> IsisHello | None:
        """The latest by then, or else the first."""
        run = self.latest_run(time) or min((runs[0] for runs in self.runs.values()), key=_BY_START, default=None)
        return run.hello if run else None

    def all_runs(self) -> Iterator[SameHellos]:
        for runs in self.runs.values():
            yield from runs

    def hellos_between(self, start: float, end: float, level: int) -> Sequence[Datagram]:
        runs = self.runs.get(level, [])
        first, last = bisect_right(runs, start, key=_BY_START), bisect_right(runs, end, key=_BY_START)
        parts = [run.between(start, end) for run in runs[max(0, first - 1) : last]]
        return parts[0].with_rows(merged(part.rows for part in parts)) if parts else ()

    def last_hello(self, time: float) -> Datagram | None:
        run = self.latest_run(time)
        return run.copies.last_until(time) if run else None

    def is_sending(self, time: float) -> bool:
        run = self.latest_run(time)
        return run is not None and time < run.expiry

    def address(self, ip_version: int, time: float) -> int | None:
        hello = self.hello_near(time)
        return next(iter(hello.addresses(ip_version)), None) if hello else None

    def hello_interval(self, time: float) -> float | None:
        """As measured, since Hellos do not carry it. Jitter only ever shortens it."""
        run = self.latest_run(time)
        times = run.copies[:_INTERVALS_SAMPLED].times() if run else ()
        gaps = [later - earlier for earlier, later in pairwise(times)]
        return median(gaps) if gaps else None


@dataclass(slots=True, eq=False)
class Circuit:
    """One captured link."""

    link: WatchedLink
    name: str  # as an operator knows it, once the LSPs have given its subnet
    ends: list[CircuitEnd] = field(default_factory=list)
    floods: list[PduSighting] = field(default_factory=list)  # all but the Hellos
    subnet: Prefix | None = None
    is_named_by_ends: bool = False
    is_lan: bool = False  # some router sends LAN Hellos
    holding_time: int = 0  # the longest
    designated: dict[int, Track[Designated]] = field(default_factory=dict)  # by level
    lan_ids: dict[int, set[int]] = field(default_factory=dict)  # by level: every pseudonode that has stood for it
    stations: dict[Hashable, list[CircuitEnd]] = field(default_factory=dict)  # by `station_of`

    @property
    def peerings(self) -> list[Peering]:
        return [peering for end in self.ends for peering in end.peerings]

    @property
    def usual_interval(self) -> float:
        return self.holding_time / _USUAL_MULTIPLIER

    def is_watched(self, time: float) -> bool:
        link = self.link
        return link.start <= time <= (link.stopped or link.end) and not any(
            start < time < end for start, end in link.blind
        )

    def sender_of(self, envelope: Envelope, time: float, named: int | None = None) -> CircuitEnd | None:
        """None where the link's header does not tell, as on Cisco HDLC, and the PDU does not name it."""
        ends = self.stations.get(station_of(envelope), ())
        if len(ends) == 1 and (named is None or named == ends[0].router):
            return ends[0]
        if named is not None:
            return next((end for end in ends if end.router == named), None)
        if len(ends) > 1 and envelope.source_mac:  # its system ID was changed
            return max(ends, key=lambda end: last.time if (last := end.last_hello(time)) else 0)
        return None

    def bfd_between(self, start: float, end: float) -> Sequence[BfdSighting]:
        first, last = (bisect_left(self.link.bfd, time, key=lambda it: it.datagram.time) for time in (start, end))
        return self.link.bfd[first:last]

    def end_of(self, router: int) -> CircuitEnd | None:
        return next((end for end in self.ends if end.router == router), None)


def circuit_of(link: WatchedLink, sightings: PduRows) -> Circuit:
    circuit, table, pdus = Circuit(link, link.name), sightings.table, sightings.pdus
    ends: dict[tuple[int, bytes | None], CircuitEnd] = {}
    known: dict[tuple[Hashable, int], CircuitEnd] = {}

    def end_at(envelope: Envelope, router: int) -> CircuitEnd:
        station = station_of(envelope)
        if (station, router) not in known:
            end = known[station, router] = ends.setdefault(
                (router, envelope.source_mac), CircuitEnd(circuit, router, envelope.source_mac)
            )
            circuit.stations.setdefault(station, []).append(end)
        return known[station, router]

    runs_of: dict[int, list[SameHellos]] = {}  # by the form of a Hello
    named_in: dict[int, int] = {}  # by the `id` of an envelope: the source of its last sequence number PDU
    for row, form, time in zip(sightings.rows, sightings.forms(), sightings.times(), strict=True):
        pdu = pdus[form]
        if type(pdu) is IsisHello:
            if (runs := runs_of.get(form)) is None:
                runs = runs_of[form] = end_at(table.envelopes[form], pdu.source).runs.setdefault(pdu.level, [])
            if not runs or runs[-1].hello is not pdu or time >= runs[-1].last + pdu.holding_time:
                runs.append(SameHellos(pdu, time, time, DatagramRows(table, row_numbers())))
            runs[-1].last = time
            runs[-1].copies.rows.append(row)
        else:
            envelope = table.envelopes[form]
            circuit.floods.append(make_tuple(PduSighting, (time, pdu, envelope, table, row)))
            if type(pdu) is Snp and named_in.get(id(envelope)) != pdu.source:
                named_in[id(envelope)] = end_at(envelope, pdu.source).router
    circuit.ends = list(ends.values())
    circuit.is_lan = any(level for end in circuit.ends for level in end.runs)
    circuit.holding_time = max((run.hello.holding_time for end in circuit.ends for run in end.all_runs()), default=0)
    handshakes = [run.hello.three_way for end in circuit.ends for run in end.runs.get(0, ())]
    named = {it.neighbor for it in handshakes if it and it.neighbor is not None} - {router for router, _ in ends}
    circuit.ends += [CircuitEnd(circuit, router, None) for router in sorted(named)]
    circuit.ends.sort(key=attrgetter("router"))
    return circuit
