"""The DIS of each captured LAN: the one that the Hellos name, and the one that ISO 10589 8.4.5 gives."""

from __future__ import annotations

from collections import Counter
from itertools import groupby
from operator import itemgetter

from ospfscope.isis.wire.ids import LEVELS, router_of
from ospfscope.isis.wire.pdus import IsisHello
from ospfscope.model.timing import Track
from ospfscope.tuples import NamedTuple

from .circuits import Circuit, CircuitEnd
from .machines import UP


class Designated(NamedTuple):
    lan_id: int  # the pseudonode that most of the adjacent routers name; 0 if they name none that is there
    due: CircuitEnd  # the winner of the election among them

    @property
    def router(self) -> int | None:
        return router_of(self.lan_id) if self.lan_id else None


def replay_elections(circuit: Circuit) -> None:
    for level in LEVELS:
        if any(level in end.runs for end in circuit.ends):
            circuit.designated[level] = track = _elections(circuit, level)
            circuit.lan_ids[level] = {it.lan_id for it in track.values if it and it.lan_id}


def _elections(circuit: Circuit, level: int) -> Track[Designated]:
    steps: list[tuple[float, CircuitEnd, IsisHello | int]] = []  # a new Hello, or a change in its count of adjacencies
    for end in circuit.ends:
        steps += [(run.start, end, run.hello) for run in end.runs.get(level, ())]
        for peering in end.peerings:
            for began, ended in peering.spells(UP) if peering.on_lan and peering.level == level else ():
                steps += [(began.time, end, 1), (ended, end, -1)]
    track: Track[Designated] = Track()
    hellos: dict[CircuitEnd, IsisHello] = {}
    adjacencies: Counter[CircuitEnd] = Counter()
    for time, together in groupby(sorted(steps, key=itemgetter(0)), key=itemgetter(0)):
        for _, end, step in together:
            if isinstance(step, IsisHello):
                hellos[end] = step
            else:
                adjacencies[end] += step
        if time <= circuit.link.end:
            track.set(time, _designated({end: hello for end, hello in hellos.items() if adjacencies[end]}))
    return track


def _designated(hellos: dict[CircuitEnd, IsisHello]) -> Designated | None:
    """The highest priority wins, then the highest MAC. Priority 0 is no bar."""
    if not hellos:
        return None
    ranked = sorted(hellos, key=lambda end: (hellos[end].priority, end.mac or b""), reverse=True)
    named = Counter(hellos[end].lan_id for end in ranked if hellos[end].lan_id)
    return Designated(named.most_common(1)[0][0] if named else 0, ranked[0])
