"""An ASBR whose externals multiply, or nearly all go, within a short time."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import ceil

from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.settings import Thresholds
from ospfscope.model.timing import BY_TIME, JUST_BEFORE
from ospfscope.model.words import counted, duration, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.replay.history import FRESH_AGE, Chain, Instance, by_router
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.wire.bodies import ExternalBody
from ospfscope.ospf.wire.lsa import MAX_AGE, Kind
from ospfscope.ospf.wire.names import lsa_kind_name
from ospfscope.tuples import NamedTuple

SURGE = Rule(
    code="external-route-surge",
    layer=Layer.EVENT,
    title="An ASBR's external routes multiply, or nearly all go",
    meaning="Within surge_window_seconds, one router announced or withdrew at least surge_routes external "
    "routes, and so "
    "changed their number by surge_factor or more. A surge is mostly a redistribution that lost its filter; every "
    "router must store and flood each route. A mass withdrawal is mostly the loss of the redistributed protocol.",
    on_the_wire="A burst of new Type 5 or Type 7 LSAs, or of their flushes, from one advertising router.",
    fix="put the filter back on the redistribution, and have the routers warn when the LSDB grows; a hard limit "
    "purges routes or drops adjacencies",
    reference="RFC 2328 12.4.4; RFC 1765",
    router_wide=True,
)

_PAUSE_SECONDS = 10  # two MinLSIntervals: a longer pause ends a burst
_BOOTING_SECONDS = 120  # the protocols that a router redistributes come up after OSPF
_AGED_OUT = MAX_AGE - 300  # no router refreshes this late
_NAMED = 3


class _Burst(NamedTuple):
    lsas: list[Instance]
    before: int  # how many externals the router had
    after: int


@check(SURGE)
def external_surges(context: CheckContext) -> Iterator[Finding]:
    network, found = context.network, list[Finding]()
    for kind, scopes in ((Kind.NSSA, network.history.areas.values()), (Kind.EXTERNAL, [network.history.external])):
        announced: defaultdict[int, list[Chain]] = defaultdict(list)
        for router, chains in (each for scope in scopes for each in scope.by_advertiser.get(kind, {}).items()):
            announced[router] += chains
        flushed = by_router(chain for scope in scopes for chain in scope.ever_flushed if chain[0].kind is kind)
        sources = list(found)  # a translator repeats what the ASBR of an NSSA does
        for router, chains in announced.items():
            if len(chains) >= context.thresholds.surge_routes:
                for finding in _findings(context, router, chains, flushed.get(router, [])):
                    finding.caused_by = next((s for s in sources if _is_echo(finding, s)), None)
                    found.append(finding)
    yield from found


def _is_echo(finding: Finding, source: Finding) -> bool:
    soon = abs(finding.first_seen - source.first_seen) <= FRESH_AGE
    return soon and not {*finding.prefixes}.isdisjoint(source.prefixes)


def _findings(context: CheckContext, router: int, chains: list[Chain], ever_flushed: list[Chain]) -> Iterator[Finding]:
    network, thresholds = context.network, context.thresholds
    if not ever_flushed and _came_at_start_up(network, router, chains):
        return
    added, flushed = _news(chains, ever_flushed)
    bursts = []
    runs = sorted([*_runs(added, thresholds), *_runs(flushed, thresholds)], key=lambda run: run[0].time)
    if not runs:
        return
    count = _Count(chains, ever_flushed)
    for run in runs:
        before = count.at(run[0].time - JUST_BEFORE)
        if before or run[0].flushed or not _just_joined(network, router, run[0].time):
            after = count.at(run[-1].time)
            if max(before, after) >= thresholds.surge_factor * min(before, after):
                bursts.append(_Burst(run, before, after))
    if bursts:
        yield _finding(network, router, bursts, count.at(network.end))


def _came_at_start_up(network: Network, router: int, chains: list[Chain]) -> bool:
    """All in one burst, with none before it. That is the usual case, and spares reading each."""
    first = chains[0][0]
    is_in_order = first.kind is Kind.EXTERNAL and not network.listings  # of one scope, by their first packets
    times = [chain[0].time for chain in ((chains[0], chains[-1]) if is_in_order else chains)]
    is_one_burst = first.is_new and min(times) == first.time and max(times) - first.time <= _PAUSE_SECONDS
    return is_one_burst and _just_joined(network, router, first.time)


def _news(chains: list[Chain], ever_flushed: list[Chain]) -> tuple[list[Instance], list[Instance]]:
    """What was announced and what was withdrawn. A refresh of an LSA that was not seen before is neither."""
    added = [first for chain in chains if (first := chain[0]).is_new]
    flushed = []
    for chain in ever_flushed:
        for before, instance in zip([None, *chain], chain, strict=False):
            if not instance.flushed:
                if before and before.flushed:
                    added.append(instance)
            elif not instance.inferred and not (before and before.age_at(instance.time) >= _AGED_OUT):
                flushed.append(instance)
    return sorted(added, key=BY_TIME), sorted(flushed, key=BY_TIME)


def _runs(lsas: list[Instance], thresholds: Thresholds) -> Iterator[list[Instance]]:
    """Those with no long pause between them, if enough come within the window."""
    times = list(map(BY_TIME, lsas))
    distinct = pairwise(dict.fromkeys(times))  # one packet brings many
    pauses = [bisect_right(times, one) for one, two in distinct if two - one > _PAUSE_SECONDS]
    least = ceil(thresholds.surge_routes)
    for start, end in pairwise([0, *pauses, len(lsas)]):
        spans = (times[first + least - 1] - times[first] for first in range(start, end - least + 1))
        if any(span <= thresholds.surge_window_seconds for span in spans):
            yield lsas[start:end]


class _Count:
    """How many of these LSAs were live, at any time."""

    def __init__(self, chains: list[Chain], ever_flushed: list[Chain]) -> None:
        self._came = [chain[0].time for chain in chains]
        self._went = [chain[0].time for chain in ever_flushed if chain[0].flushed]  # those never came
        for chain in ever_flushed:
            for before, after in pairwise(chain):
                if before.flushed != after.flushed:
                    (self._went if after.flushed else self._came).append(after.time)
        self._came.sort()
        self._went.sort()

    def at(self, time: float) -> int:
        return bisect_right(self._came, time) - bisect_right(self._went, time)


def _just_joined(network: Network, router: int, time: float) -> bool:
    """Its first externals, soon after it or the capture point came into the network, are a start-up."""
    arrivals = [event.time for event in network.link_events_of(router) if event.up]
    arrivals += [adjacency.exchanging for adjacency in network.adjacencies if adjacency.neighbor.sent]
    return any(-_PAUSE_SECONDS <= time - arrival <= _BOOTING_SECONDS for arrival in arrivals)


def _finding(network: Network, router: int, bursts: list[_Burst], at_end: int) -> Finding:
    name, (lsas, before, after) = mention(router), bursts[0]
    grew = after > before or not lsas[0].flushed
    ongoing = abs(at_end - after) < abs(at_end - before) or before == after
    bodies = [body for lsa in lsas if isinstance(body := lsa.usable_body, ExternalBody)]
    prefixes = tuple(str(prefix) for prefix in sorted(body.prefix for body in bodies)[:_NAMED])
    earlier = network.database(router, lsas[0].time - JUST_BEFORE)
    known = not any(view.gaps for view in earlier.views)
    took = duration(max(lsas[-1].time - lsas[0].time, 0.001))
    detail = f"Within {took} it {'announced' if grew else 'flushed'} {counted(len(lsas), lsa_kind_name(lsas[0]))}"
    detail += f", such as {joined(prefixes)}." if prefixes else "."
    detail += "" if ongoing else f" It had {at_end:,} at the end of the capture."
    counts = f"went from {before:,} to {after:,} external routes"
    return Finding(
        SURGE,
        Severity.ERROR if ongoing and known else Severity.WARNING,
        f"{name} {counts}" if known else f"{name} {'added' if grew else 'withdrew'} {len(lsas):,} external routes",
        detail,
        routers=(router,),
        first_seen=lsas[0].time,
        last_seen=network.end if ongoing else bursts[-1].lsas[-1].time,
        ongoing=ongoing,
        evidence=[lsa.frame for lsa in lsas],
        confidence=Confidence.CERTAIN if known else Confidence.PROBABLE,
        count=(len(bursts) + 1) // 2,
        values={"before": before, "after": after},
        prefixes=prefixes,
        effect="every router outside the stub areas must store, flood and calculate them"
        if grew
        else "those routes are gone, unless another ASBR announces them",
        fix=f"look at what {name} redistributes; if these routes are not meant to be in OSPF, put the filter back"
        if grew
        else f"look at the protocol or routes that {name} redistributes",
        next_step=""
        if known
        else f"the capture lacks the whole database, so it cannot tell how many {name} had before",
    )
