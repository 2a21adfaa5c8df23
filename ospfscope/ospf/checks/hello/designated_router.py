"""A link with no DR, or with several."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.findings import EVIDENCE_KEPT, Confidence, Correction, Finding, Layer, Rule, Setting, Severity
from ospfscope.model.timing import FOREVER, JUST_BEFORE
from ospfscope.model.words import joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.records import Interface, hello_of
from ospfscope.tuples import NamedTuple

from ._hello_runs import (
    ENOUGH_HELLOS,
    HelloRun,
    Overlap,
    error_if,
    hear_each_other,
    interfaces_in,
    named,
    overlaps,
    routers_of,
    runs,
    with_address,
)
from .elections import ELECTION, dr_claimants

NO_DR = Rule(
    code="no-designated-router",
    layer=Layer.CONFIGURATION,
    title="Stuck in 2-Way: no router may become DR",
    meaning="On a broadcast or NBMA link, routers form adjacencies only with the DR and the BDR. With every priority "
    "at 0 there is neither, so all stay in 2-Way and no route crosses the link.",
    on_the_wire="Hellos list each other, all with priority 0 and DR 0.0.0.0, and no DBD follows.",
    fix="give a priority above 0 to one router that hears all the others",
    reference="RFC 2328 9.4 and 10.4",
    breaks_adjacency=True,
)
TWO_DRS = Rule(
    code="multiple-designated-routers",
    layer=Layer.ADJACENCY,
    title="Several DRs on one link",
    meaning="When two DRs hear each other, one steps down at once. If both stay, they do not hear each other though "
    "a third router hears both, as when spokes are left eligible; or one of them runs the election wrongly.",
    on_the_wire="Two routers on one segment each name themselves DR for longer than the dead interval.",
    fix="give priority 0 to every router that cannot reach all others, or make all of them point-to-multipoint; "
    "either way adjacencies form again",
    reference="RFC 2328 9.4",
    breaks_adjacency=True,
)


@check(NO_DR)
def no_designated_router(context: CheckContext) -> Iterator[Finding]:
    for record in context.network.segments:
        if any(not hello_of(hello).priority for interface in record.interfaces for hello in interface.distinct_hellos):
            all_runs = [run for interface in record.interfaces for run in runs(interface, _is_leaderless) if run.value]
            if stalled := [overlap for overlap in overlaps(all_runs, alike=True) if _stays_two_way(overlap)]:
                yield _no_dr(stalled)


def _is_leaderless(sighting: Sighting) -> bool:
    hello = hello_of(sighting)
    return not hello.priority and not hello.dr and bool(hello.neighbors)


def _stays_two_way(overlap: Overlap) -> bool:
    neighbor, at = overlap.first.interface.neighbors.get(overlap.second.interface), overlap.end - JUST_BEFORE
    if neighbor is None or neighbor.state_at(at) is not NeighborState.TWO_WAY:
        return False
    candidates = (it for it in neighbor.local.eligible_neighbors if neighbor.local.neighbors[it].state_at(at))
    nobody_eligible = all((hello := it.hello_at(at)) and not hello_of(hello).priority for it in candidates)
    # An eligible router that starts a little later is no fault.
    patience = hello_of(overlap.first.hellos[0]).dead_interval * (1 if overlap.ongoing else 3)
    return nobody_eligible and overlap.end - overlap.start >= patience / 2 and len(overlap.hellos) > ENOUGH_HELLOS


def _no_dr(stalled: list[Overlap]) -> Finding:
    interfaces = interfaces_in(stalled)
    ongoing = any(overlap.ongoing for overlap in stalled)
    # Hellos on a point-to-point or point-to-multipoint link look the same, but there spokes do not hear each other.
    is_mesh = all(_heard_by(interface) > 1 for interface in interfaces)
    proved = is_mesh or any(interface.network_type.elects for interface in interfaces)
    segment = interfaces[0].segment
    summary = f"Stuck in 2-Way: every router on {segment.name} has priority 0, so there is no DR"
    if not proved:
        summary = f"every router on {segment.name} has priority 0, which is a fault if the link is broadcast or NBMA"
    # On a hub and spoke, only the hub hears all the others.
    hubs = [it for it in interfaces if _heard_by(it) >= len(interfaces) - 1]
    hub = hubs[0] if len(hubs) == 1 and proved and ongoing else None
    return Finding(
        NO_DR,
        error_if(ongoing) if proved else Severity.INFO,
        summary,
        f"{joined(map(with_address, interfaces))} have priority 0 and name no DR, and no DBD is seen.",
        routers=routers_of(interfaces),
        first_seen=stalled[0].start,
        last_seen=max(overlap.end for overlap in stalled),
        ongoing=ongoing,
        evidence=[hello.frame for overlap in stalled for hello in overlap.hellos[:4]],
        confidence=Confidence.CERTAIN if proved else Confidence.POSSIBLE,
        link=segment.name,
        area=interfaces[0].area,
        values={interface.name: 0 for interface in interfaces},
        effect="they stay in 2-Way, and no route crosses the link",
        fix=f"give {hub.name} a priority above 0: only it hears all the others" if hub else "",
        corrections=(Correction(hub.router_id, Setting.PRIORITY, 1, 0),) if hub else (),
        next_step="" if proved else "check the interface's network type; Hellos alone do not show it",
    )


class _Claim(NamedTuple):
    """A span in which a router names itself DR, and a witness hears that: a neighbor, or the router itself."""

    start: float
    end: float
    run: HelloRun


class _Rivalry(NamedTuple):
    overlap: Overlap
    witness: Interface


@check(TWO_DRS)
def multiple_designated_routers(context: CheckContext) -> Iterator[Finding]:
    for record in context.network.segments:
        claimants = dr_claimants(record)
        heard: defaultdict[Interface, list[_Claim]] = defaultdict(list)
        for interface in claimants if len(claimants) > 1 else ():
            for run in runs(interface, lambda hello: hello_of(hello).dr):
                if run.value == interface.identity:
                    heard[interface].append(_Claim(run.start, run.end, run))
                    for witness, claim in _as_heard(run):
                        heard[witness].append(claim)
        rivalries = [_Rivalry(it, witness) for witness, claims in heard.items() for it in _lasting_overlaps(claims)]
        if rivalries:
            yield _several_drs(sorted(rivalries, key=lambda rivalry: rivalry.overlap.start))


def _as_heard(run: HelloRun) -> Iterator[tuple[Interface, _Claim]]:
    for witness, neighbor in run.interface.neighbors.items():
        for entered, left in neighbor.spells(NeighborState.TWO_WAY):
            start, end = max(run.start, entered.time), min(run.end, left.time if left else FOREVER)
            if start < end:
                yield witness, _Claim(start, end, run)


def _lasting_overlaps(claims: list[_Claim]) -> Iterator[Overlap]:
    """Each claim against the earlier one that lasts longest. Two DRs that have only just met are no fault."""
    longest = None
    for claim in sorted(claims, key=lambda claim: claim.start):
        if longest and longest.run.interface.identity != claim.run.interface.identity:
            hello, end = hello_of(claim.run.hellos[0]), min(claim.end, longest.end)
            if end - claim.start > hello.dead_interval + 2 * hello.hello_interval:
                yield Overlap(longest.run, claim.run, claim.start, end)
        if longest is None or claim.end > longest.end:
            longest = claim


def _several_drs(rivalries: list[_Rivalry]) -> Finding:
    found = [rivalry.overlap for rivalry in rivalries]
    drs, hub = interfaces_in(found), rivalries[0].witness
    direct = hear_each_other(found[0].first.interface, found[0].second.interface, found[0].end - JUST_BEFORE)
    ongoing = any(overlap.ongoing and overlap.end >= hub.segment.link.end for overlap in found)
    detail = f"{joined(map(with_address, drs))} each name themselves DR, "
    fix, corrections = "", []
    if direct:
        detail, fix = detail + "though they hear each other.", ELECTION.fix
    else:
        detail += f"and do not hear each other; {with_address(hub)} hears them."
        # Spokes that are not DR today would take over, unless they too are made ineligible.
        spokes = [it for it in hub.neighbors if _priority(it) and _heard_by(it) < _heard_by(hub)]
        if spokes and all(rivalry.witness is hub for rivalry in rivalries):
            fix = f"give {named(spokes)} priority 0, so that only {hub.name} can be DR; the adjacencies may form again"
            corrections = [Correction(it.router_id, Setting.PRIORITY, 0, _priority(it)) for it in spokes]
            if not _priority(hub):
                fix = f"give {hub.name} a priority above 0, and then {fix}"
                corrections.insert(0, Correction(hub.router_id, Setting.PRIORITY, 1, 0))
    return Finding(
        TWO_DRS,
        error_if(ongoing),
        f"Several DRs: {named(drs)} each act as DR on {hub.segment.name}",
        detail,
        routers=routers_of(drs),
        first_seen=found[0].start,
        last_seen=max(overlap.end for overlap in found),
        ongoing=ongoing,
        evidence=[hello.frame for overlap in found[:EVIDENCE_KEPT] for hello in overlap.hellos[-4:]],
        link=hub.segment.name,
        area=hub.area,
        effect="the routers disagree on who is attached to the link, so routes across it are missing",
        fix=fix,
        corrections=tuple(corrections) if ongoing else (),
    )


def _heard_by(interface: Interface) -> int:
    return len(hello_of(interface.hellos[-1]).neighbors) if interface.hellos else 0


def _priority(interface: Interface) -> int:
    return hello_of(interface.hellos[-1]).priority if interface.hellos else 0
