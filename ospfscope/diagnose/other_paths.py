"""Whether another path joined the ends of a lost link, for as long as it was down."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from enum import Enum

from ospfscope.model.connections import Detour
from ospfscope.model.domain import Domain
from ospfscope.model.outages import Cycle, Outage, OutageKind, absences
from ospfscope.model.routers import area_phrase, mentions
from ospfscope.model.timing import Span, union
from ospfscope.model.topology import Standing
from ospfscope.model.words import duration, joined

_UNUSED = "no route crosses the link"


class OtherPath(Enum):
    ALWAYS = "always"
    PARTLY = "partly"  # for a time, something else was down too
    NONE = "none"
    UNKNOWN = "unknown"


class OtherPaths:
    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._troubled: defaultdict[int, list[Span]] = defaultdict(list)  # when each router was apart or down
        for cut in domain.topology.cuts:
            for router in cut.routers:
                self._troubled[router].append((cut.start, cut.end))
        for absence in absences(domain.wiring, domain.outages):
            if absence.outage and absence.outage.kind is OutageKind.DOWN:
                self._troubled[absence.router].append((absence.start, absence.end))
        self._troubled.update({router: union(spans) for router, spans in self._troubled.items()})

    def of(self, outage: Outage) -> tuple[OtherPath, str]:
        """With the effect, in words. It is quickest when asked in the order of the outages' last cycles."""
        if outage.cuts and (cut_off := sorted({it for cut in outage.cuts if cut.certain for it in cut.routers})):
            return OtherPath.NONE, f"it cut off {joined(mentions(cut_off))}: no other path was up"
        domain, cycle = self._domain, outage.cycles[-1]
        loss = cycle.losses[0]
        detour = domain.connections.detour(*loss.pair, loss.area, cycle.settled(domain.timers))
        apart = [span for each in outage.cycles for span in self._apart(each)]
        if outage.cuts or (detour is Detour.UNKNOWN and not apart):
            return OtherPath.UNKNOWN, f"{_UNUSED}; the capture cannot show whether the two have another path"
        if apart:
            return self._in_part(outage, apart, detour)
        joins = "joins" if cycle.back is None else "joined"
        if detour is Detour.OTHER_AREA:
            return OtherPath.ALWAYS, f"{_UNUSED}, and no other path in {area_phrase(loss.area)} {joins} the two"
        return OtherPath.ALWAYS, f"{_UNUSED}; another path {joins} the two"

    def _apart(self, cycle: Cycle) -> list[Span]:
        """Only a cut or a failure of one of them can part the two, so most cycles need no search."""
        loss = cycle.losses[0]
        for spans in filter(None, map(self._troubled.get, loss.pair)):
            end = min(loss.until, self._domain.end)
            index = bisect_left(spans, (end,))
            if index and spans[index - 1][1] > cycle.noticed:
                return self._domain.connections.apart(*loss.pair, cycle.noticed, end)
        return []

    def _in_part(self, outage: Outage, apart: list[Span], detour: Detour) -> tuple[OtherPath, str]:
        topology, end = self._domain.topology, self._domain.end
        pair = outage.cycles[-1].losses[0].pair
        states = (topology.state(router, start).standing for start, _ in apart for router in pair)
        lasted = sum(until - start for start, until in apart)
        whole = sum(min(cycle.losses[0].until, end) - cycle.noticed for cycle in outage.cycles)
        if all(standing is Standing.UP for standing in states):
            return OtherPath.UNKNOWN, f"{_UNUSED}; the capture cannot show whether the two had another path throughout"
        if lasted >= whole:
            return OtherPath.NONE, f"{_UNUSED}, and no other path was up either"
        when = f"for {duration(lasted)} of that time, while something else was down too"
        if detour is Detour.UNKNOWN:
            return OtherPath.PARTLY, f"{_UNUSED}; the two had no other path {when}"
        return OtherPath.PARTLY, f"{_UNUSED}; another path joined the two, except {when}"
