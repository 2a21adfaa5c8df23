"""LSAs that keep changing back and forth, and flooding that does not calm down."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Finding, Layer, Rule, Severity
from ospfscope.model.repeats import densest, densest_span, is_still_going, period
from ospfscope.model.routers import mention
from ospfscope.model.settings import Thresholds
from ospfscope.model.words import counted, duration, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.history.outages import losses
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import Chain, Instance
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.wiring import listings
from ospfscope.ospf.wire.bodies import ExternalBody, IntraAreaPrefixBody, RouterBody, SummaryBody
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.ospf.wire.names import lsa_kind_name

FLAPPING = Rule(
    code="lsa-flapping",
    layer=Layer.DATABASE,
    title="An LSA keeps changing back and forth",
    meaning="A prefix, cost or external route came and went flap_cycles times within flap_window_seconds. Its source "
    "is unstable: an interface, a link in another area, or a redistributed protocol. Refreshes do not count, and a "
    "link that comes and goes is reported as adjacency-flapping.",
    on_the_wire="New instances of one LSA alternate between two contents, or between one and a flush.",
    fix="find what flaps behind the advertising router; a summary or interface dampening contains it, and delays its "
    "return",
    reference="RFC 2328 12.4",
)
STORM = Rule(
    code="flooding-storm",
    layer=Layer.DATABASE,
    title="The same LSAs change again and again, in large numbers",
    meaning="In one minute, LSAs that had only just changed did so storm_changes_per_minute more times. Every router "
    "floods and recalculates each change, and a loaded router may miss Hellos and add to the storm.",
    on_the_wire="A high rate of updates with new content for LSAs that changed less than a minute before.",
    fix="start with the top originators; throttling LSA origination and SPF eases the load, but slows convergence",
    reference="RFC 4222",
)

_KINDS = Kind.ROUTER, Kind.INTRA_AREA_PREFIX, Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA
_START_UP_SECONDS = 15  # a router that is starting may issue a dozen instances in this time
_MINUTE = 60
_PERIODS_OF_A_PAUSE = 3


_Flap = list[tuple[Instance, Instance]]  # the same change, each time that it was made


@check(FLAPPING)
def flapping_lsas(context: CheckContext) -> Iterator[Finding]:
    network, thresholds = context.network, context.thresholds
    grouped: defaultdict[tuple[int, Kind], list[_Flap]] = defaultdict(list)
    for scope in network.history.scopes():
        busy = [chain for chain in scope.eventful if len(chain) >= 2 * thresholds.flap_cycles - 1]
        for kind in _KINDS:
            for chain in busy:
                if chain[0].kind is kind and (flap := _flap(chain, kind, thresholds)):
                    grouped[chain[0].advertising_router, kind].append(flap)
    for (router, kind), flaps in grouped.items():
        yield _flapping(network, router, kind, flaps)


def _flap(chain: Chain, kind: Kind, thresholds: Thresholds) -> _Flap | None:
    versions = [lsa for lsa in chain if lsa.flushed or (lsa.content is None and lsa.has_body)]
    if densest([lsa.time for lsa in versions], thresholds.flap_window_seconds) < 2 * thresholds.flap_cycles - 1:
        return None
    steps: defaultdict[tuple[bytes, bytes], list[tuple[Instance, Instance]]] = defaultdict(list)
    for old, new in pairwise(versions):
        if _content(old) != _content(new):
            steps[_content(old), _content(new)].append((old, new))
    for same in sorted(steps.values(), key=len, reverse=True):
        times = [new.time for _, new in same]
        if densest(times, thresholds.flap_window_seconds) < thresholds.flap_cycles:
            continue
        old, new = same[0]
        same_links = kind is not Kind.ROUTER or listings(old, 0) == listings(new, 0)
        if same_links and times[-1] - times[0] >= _START_UP_SECONDS:
            return _without_early_ones(same, thresholds.flap_cycles)
    return None


def _without_early_ones(flap: _Flap, least: int) -> _Flap:
    """The same change may have been made once long before it began to repeat, as at start-up."""
    times = [new.time for _, new in flap]
    longest = _PERIODS_OF_A_PAUSE * period(times)
    return flap[next((n for n in range(len(flap) - least) if times[n + 1] - times[n] <= longest), len(flap) - least) :]


def _content(instance: Instance) -> bytes:
    return b"" if instance.flushed else instance.body_bytes


def _announced(instance: Instance) -> set[tuple[Prefix, int]]:
    body = None if instance.flushed else instance.usable_body
    if isinstance(body, SummaryBody | ExternalBody):
        return {(body.prefix, body.metric)}
    found = (
        body.stubs if isinstance(body, RouterBody) else body.prefixes if isinstance(body, IntraAreaPrefixBody) else ()
    )
    return {(entry.prefix, entry.metric) for entry in found}


def _flapping(network: Network, router: int, kind: Kind, flaps: list[_Flap]) -> Finding:
    steps = max(flaps, key=len)
    times = [new.time for _, new in steps]
    cycle = period(times)
    changing = {prefix for flap in flaps for prefix, _ in _announced(flap[0][0]) ^ _announced(flap[0][1])}
    prefixes = tuple(map(str, sorted(changing)))
    noun = lsa_kind_name(steps[0][0])
    what = f"its {noun}" if len(flaps) == 1 and kind is Kind.ROUTER else counted(len(flaps), noun)
    ongoing = is_still_going(times, network.end)
    return Finding(
        FLAPPING,
        Severity.WARNING,
        f"flapping LSA: {mention(router)} changed {what} back and forth {len(steps)} times, about every "
        f"{duration(cycle)}",
        f"What comes and goes, or changes its cost, is {joined(prefixes)}." if prefixes else "No prefix changes.",
        routers=(router,),
        first_seen=min(flap[0][1].time for flap in flaps),
        last_seen=network.end if ongoing else times[-1],
        ongoing=ongoing,
        evidence=[new.frame for _, new in steps],
        count=len(steps),
        values={"period": round(cycle, 1)},
        prefixes=prefixes,
        effect="every router in its flooding scope recalculates its routes each time",
        suspects=_in_step(network, times),
    )


def _in_step(network: Network, times: list[float]) -> frozenset[int]:
    """The routers whose adjacency went down or came up just before most of these changes."""
    moments, window = _moments(network), timers_of(network).announced_within
    votes: Counter[int] = Counter()
    for time in times:
        start, end = (bisect_left(moments, (time + sign * window,)) for sign in (-1, 1))
        votes.update({router for _, router in moments[start:end]})
    return frozenset(router for router, count in votes.items() if 2 * count > len(times))


@once_per_network
def _moments(network: Network) -> list[tuple[float, int]]:
    return sorted(
        (time, end) for loss in losses(network) for time in (loss.time, loss.back) if time for end in loss.pair
    )


@check(STORM)
def flooding_storms(context: CheckContext) -> Iterator[Finding]:
    network, least = context.network, context.thresholds.storm_changes_per_minute
    if len(network.history.changes) < least:
        return
    changed: set[Instance] = set()
    again: list[Instance] = []
    for time, _, before, after in network.history.changes:
        if before is not None:
            changed.add(after)
            if before in changed and time - before.time < _MINUTE:
                again.append(after)
    peak = densest_span([lsa.time for lsa in again], _MINUTE)
    if len(peak) < least:
        return
    worst = again[peak.start : peak.stop]
    top = Counter(lsa.advertising_router for lsa in worst).most_common(3)
    yield Finding(
        STORM,
        Severity.WARNING,
        f"LSA storm: {len(worst):,} changes in one minute to LSAs that had only just changed",
        f"The top originators then were {joined(f'{mention(router)} ({count:,})' for router, count in top)}.",
        routers=tuple(router for router, _ in top),
        first_seen=worst[0].time,
        last_seen=again[-1].time,
        ongoing=network.end - again[-1].time < _MINUTE,
        evidence=[lsa.frame for lsa in worst],
        count=len(again),
        values={mention(router): count for router, count in top},
        effect="every router floods and runs SPF without a pause",
    )
