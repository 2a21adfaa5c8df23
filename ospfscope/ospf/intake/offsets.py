"""Estimates how far one clock is ahead of another, from the packets or LSA instances that both stamped.

Routers repeat themselves, and a restarted one repeats its whole start-up, so a few matches prove nothing.
Each method asks that most of the evidence agree, and gives no estimate otherwise.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ospfscope.capture.vantage.leads import Estimate, clock_pairs, densest, median, rows_by_clock
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE
from ospfscope.ospf.wire.packets import Description, PacketType, Update
from ospfscope.tuples import NamedTuple

from .heard import Heard

_PACKET_SPREAD = 0.8  # seconds of delay and drift among the matches of one offset
_PACKET_FLOOR = 0.005  # a smaller offset is not worth applying
_FLOOD_SPREAD = 0.25
_FLOODING_DELAY = 1.0  # clocks nearer than this agree, as far as LSAs can tell
_FRESH = 10  # an LSA no older is still being flooded; also how far ages may differ by hops and rounding
_NEAR_HOPS = 2  # each hop adds a second to the age
_AGEING_TRUSTED = 120  # routers' own clocks count the age, so sightings far apart in age say little


# Packets


def from_packets(heard: Heard, clock_of: Mapping[str, int]) -> Iterator[Estimate]:
    rows = rows_by_clock(heard.datagrams, heard.rows, clock_of)
    seen: dict[object, dict[int, int]] = {}
    for clock, own in enumerate(rows):
        for mark, row in _sent_once(own, heard).items():
            seen.setdefault(mark, {})[clock] = row
    for (one, other), matches in clock_pairs(seen).items():
        leads = [heard.datagrams.times[theirs] - heard.datagrams.times[mine] for mine, theirs in matches]
        low, high = densest(leads, _PACKET_SPREAD)
        agreeing = {mine: lead for (mine, _), lead in zip(matches, leads, strict=True) if low <= lead <= high}
        ahead = _between_directions(agreeing, heard)
        if _is_convincing(list(agreeing), heard) and _overlap_matches(rows[one], rows[other], ahead, heard):
            yield Estimate(one, other, ahead, len(agreeing), "packets seen twice")


def _mark(row: int, heard: Heard) -> object:
    """The same for every copy, whatever its snap length. It takes in the checksum or the cryptographic sequence."""
    datagram, packet = heard.datagrams[row], heard.header_at(row)
    trailer = heard.sequence_at(row) if packet.version == 3 else 0
    return datagram.source, datagram.destination, datagram.identification, datagram.payload[:24], trailer


def _sent_once(rows: Sequence[int], heard: Heard) -> dict[object, int]:
    first: dict[object, int] = {}
    repeated = set()
    for row in rows:
        mark = _mark(row, heard)
        if heard.datagrams.times[row] - heard.datagrams.times[first.setdefault(mark, row)] > _PACKET_SPREAD:
            repeated.add(mark)
    return {mark: row for mark, row in first.items() if mark not in repeated}


def _between_directions(leads: dict[int, float], heard: Heard) -> float:
    """The link's delay adds to the lead in one direction and takes from it in the other."""
    by_sender: dict[int, list[float]] = {}
    for row, lead in leads.items():
        by_sender.setdefault(heard.datagrams.envelope_at(row).source, []).append(lead)
    typical = [median(sent) for sent in by_sender.values()]
    middle = (min(typical) + max(typical)) / 2
    return 0.0 if min(typical) <= 0 <= max(typical) or abs(middle) < _PACKET_FLOOR else middle


def _is_convincing(matches: list[int], heard: Heard) -> bool:
    """A Hello is unique only by a counter, which may wrap or restart. Two routers' counters do not do so in step."""
    counts: dict[object, set[tuple[int, int]]] = {}
    others = 0
    for row in matches:
        datagram, packet = heard.datagrams[row], heard.header_at(row)
        if packet.type is PacketType.HELLO:
            counts.setdefault(datagram.source, set()).add((datagram.identification, heard.sequence_at(row)))
        else:
            others += 1
    return others >= 3 or sum(len(seen) > 1 for seen in counts.values()) >= 2


def _overlap_matches(mine: Sequence[int], theirs: Sequence[int], ahead: float, heard: Heard) -> bool:
    """If the offset is right, then while both were capturing, the routers that both hear said the same in both."""
    datagrams = heard.datagrams
    start = max(datagrams.times[mine[0]], datagrams.times[theirs[0]] - ahead)
    end = min(datagrams.times[mine[-1]], datagrams.times[theirs[-1]] - ahead)
    sides = [
        [row for row in side if start <= datagrams.times[row] - shift <= end]
        for side, shift in ((mine, 0.0), (theirs, ahead))
    ]
    flows = [{(datagrams.envelope_at(n).source, datagrams.envelope_at(n).destination) for n in side} for side in sides]
    common = flows[0] & flows[1]
    sides = [
        [n for n in side if (datagrams.envelope_at(n).source, datagrams.envelope_at(n).destination) in common]
        for side in sides
    ]
    exchanges = [[n for n in side if heard.header_at(n).type is PacketType.DESCRIPTION] for side in sides]
    for pair in sides, exchanges:  # two runs of one start-up differ in their DD sequence numbers, if in nothing else
        one, other = ({_mark(row, heard) for row in side} for side in pair)
        if 2 * len(one & other) < min(len(one), len(other)):
            return False
    return True


# LSAs


class _FirstSeen(NamedTuple):
    time: float
    age: int
    flooded: bool  # fresh and in an Update
    originator: bytes


class _Lead(NamedTuple):
    seconds: float
    is_exact: bool


def from_lsas(heard: Heard, clock_of: Mapping[str, int]) -> Iterator[Estimate]:
    rows = rows_by_clock(heard.datagrams, heard.rows, clock_of)
    seen: dict[object, dict[int, _FirstSeen]] = {}
    for clock, own in enumerate(rows):
        for instance, first in _instances(own, heard).items():
            seen.setdefault(instance, {})[clock] = first
    exchanges = [_exchanges(own, heard) for own in rows]
    for (one, other), matches in clock_pairs(seen).items():
        if not exchanges[one].isdisjoint(exchanges[other]):
            continue  # one link, whose packets would have matched had both been there at the same time
        if lead := _lead_by_lsas(matches):
            yield Estimate(one, other, lead.seconds, len(matches), "LSA instances seen twice", lead.is_exact)


def _exchanges(rows: Sequence[int], heard: Heard) -> set[object]:
    return {
        (heard.header_at(n).router_id, datagram.source, datagram.source_mac, datagram.destination)
        for n in rows
        if heard.header_at(n).type is PacketType.DESCRIPTION
        and ((datagram := heard.datagrams[n]).ip_version == 4 or datagram.source_mac)
    }


def _instances(rows: Sequence[int], heard: Heard) -> dict[bytes, _FirstSeen]:
    found: dict[bytes, _FirstSeen] = {}
    for row in rows:
        body = heard.body_at(row)
        if isinstance(body, Update):
            headers = body.lsas
        elif isinstance(body, Description):
            headers = [body.headers[at : at + HEADER_SIZE] for at in range(0, len(body.headers), HEADER_SIZE)]
        else:
            continue
        time, is_update = heard.datagrams.times[row], isinstance(body, Update)
        for raw in headers:
            instance, age = raw[2:18], raw[0] << 8 | raw[1]
            if age < MAX_AGE and instance not in found:  # which leaves out DoNotAge too
                found[instance] = _FirstSeen(time, age, is_update and age <= _FRESH, raw[8:12])
    return found


def _lead_by_lsas(matches: list[tuple[_FirstSeen, _FirstSeen]]) -> _Lead | None:
    by_birth = [(b.time - b.age) - (a.time - a.age) for a, b in matches if abs(a.age - b.age) <= _AGEING_TRUSTED]
    if len(by_birth) < 3 or len({a.originator for a, _ in matches}) < 2:
        return None
    rough = median(by_birth)
    near_rough = sum(abs(lead - rough) <= _FRESH for lead in by_birth)
    near_zero = sum(abs(lead) <= _FRESH for lead in by_birth)
    if 3 * near_rough < 2 * len(by_birth) or (abs(rough) > 2 * _FRESH and 10 * near_zero > len(by_birth)):
        return None
    fresh = [(a, b) for a, b in matches if a.flooded and b.flooded and abs(b.time - a.time - rough) <= _FRESH]
    floods = {(a.time, b.time - a.time) for a, b in fresh}
    if any(abs(lead) <= _FLOODING_DELAY for _, lead in floods) and not _outvoted(floods):
        # One that had aged on the way may have been held up by just the offset.
        near = (abs(b.time - a.time) <= _FLOODING_DELAY and abs(a.age - b.age) <= _NEAR_HOPS for a, b in fresh)
        return _Lead(0.0, any(near))
    # A flood that was held up on the way has aged by as much.
    prompt = {(a.time, b.time - a.time) for a, b in fresh if abs(a.age - b.age) <= _NEAR_HOPS}
    exact, moments = _sharpest(prompt)
    if moments == 1:  # no lead is commoner than another, so the ages choose, and must bear it out
        exact = min((lead for _, lead in prompt), key=lambda lead: abs(lead - rough))
        moments = int(abs(exact - rough) <= _NEAR_HOPS + 1)
    # A delay adds to the lead in one direction and takes from it in the other, and the ages tell the direction.
    directions = {b.age > a.age for a, b in fresh if a.age != b.age and abs(b.time - a.time - exact) <= _FLOOD_SPREAD}
    is_bracketed = moments >= 2 and len(directions) == 2 and abs(rough - exact) < abs(rough)
    if moments >= 3 or is_bracketed or (moments and min(abs(exact), abs(rough)) > _NEAR_HOPS + 2):
        return _Lead(exact if abs(exact) > _FLOODING_DELAY else 0.0, True)
    return _Lead(rough if abs(rough) > _FRESH else 0.0, False)


def _sharpest(floods: set[tuple[float, float]]) -> tuple[float, int]:
    """The commonest lead, and at how many separate moments it showed: one late burst is one piece of evidence."""
    by_moment = list({(int(time), round(lead, 1)): lead for time, lead in sorted(floods)}.items())
    if not by_moment:
        return 0.0, 0
    low, high = densest([lead for _, lead in by_moment], _FLOOD_SPREAD)
    inside = Counter(second for (second, _), lead in by_moment if low <= lead <= high)
    return median([lead for _, lead in floods if low <= lead <= high]), len(inside)


def _outvoted(floods: set[tuple[float, float]]) -> bool:
    """Whether the leads near zero are rare enough to be floods that were held up by just the offset."""
    agreeing = {int(time) for time, lead in floods if abs(lead) <= _FLOODING_DELAY}
    return _sharpest(floods)[1] >= 3 * len(agreeing) + 1
