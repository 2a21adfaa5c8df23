"""Hellos that show no disagreement and still bring no adjacency: one side does not hear, or neither does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ospfscope.capture.keys import DigestResult
from ospfscope.capture.model import Datagram
from ospfscope.isis.replay.acceptance import shared_levels
from ospfscope.isis.replay.adjacencies import Peering
from ospfscope.isis.replay.circuits import Circuit, CircuitEnd
from ospfscope.isis.replay.machines import DOWN, INITIALIZING, UP
from ospfscope.isis.wire.pdus import IsisHello
from ospfscope.model.findings import Confidence, Correction, Finding, Layer, Rule, Setting
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.timing import FOREVER, INSTANT
from ospfscope.model.words import counted, duration, joined
from ospfscope.tuples import NamedTuple

from ._conflicts import conflicts_on
from ._ends import place_of, severity_of, speaking_pairs, with_address
from .addresses import SUBNET, subnet_finding
from .context import IsisContext, check
from .hello_mismatch import AUTH_KEY
from .subnets import in_other_subnets

MTU = Rule(
    code="mtu-mismatch",
    layer=Layer.CONFIGURATION,
    title="MTU mismatch",
    meaning="IS-IS pads its Hellos to the interface's MTU. The router with the smaller MTU drops the other's, and "
    "never sees it. The one with the larger MTU hears its neighbor, and stays in Initializing.",
    on_the_wire="Padded Hellos differ in length, and the longer ones go unheard.",
    fix="set the same MTU on both ends, which may reset the interface; turning padding off only hides the fault",
    reference="ISO 10589 8.2.3, 8.4.2; RFC 3719 6",
    breaks_adjacency=True,
)
ONE_WAY = Rule(
    code="one-way-hello",
    layer=Layer.PATH,
    title="Stuck in Init: Hellos get through in one direction only",
    meaning="One router hears the other and stays in Initializing; the other never hears it. A one-way link, a filter "
    "on IS-IS's multicast MACs or a control-plane policer lies in front of the router that does not hear.",
    on_the_wire="A's Hellos list B or say Initializing, while B's keep coming and do not list A, or say Down.",
    fix="find what drops IS-IS frames on their way to the router that does not hear",
    reference="ISO 10589 8.4.2.5; RFC 5303 3.2",
    breaks_adjacency=True,
)
NOT_HEARD = Rule(
    code="hellos-not-heard",
    layer=Layer.PATH,
    title="Two routers' Hellos match, and neither hears the other",
    meaning="The capture sees both routers' Hellos, but neither router does. The switch keeps their ports apart or "
    "drops frames as long as padded Hellos, or the capture shows two links as one.",
    on_the_wire="Hellos that agree keep coming from both, and neither lists the other or leaves state Down.",
    fix="let IS-IS frames of full size pass between the two",
    reference="ISO 10589 8.4.2; RFC 5303 3.2",
    breaks_adjacency=True,
)
STUCK = Rule(
    code="stuck-state",
    layer=Layer.ADJACENCY,
    title="An adjacency is stuck in Init",
    meaning="Both routers hear each other, and the three-way handshake still does not finish. A third router may be "
    "on a link that is set to point-to-point, or two links may be crossed.",
    on_the_wire="One router's Hellos keep saying Initializing, although the other's do not say Down.",
    fix="check that the link joins just these two interfaces, then clear the adjacency",
    reference="RFC 5303 3.2",
)

_ENOUGH_HELLOS = 3
_SAME_MTU = {1492, 1497}  # at an MTU of 1,500, Junos pads to the first and most others to the second


class _Stall(NamedTuple):
    """`peering.local` stayed in Initializing."""

    peering: Peering
    start: float
    until: float
    own: IsisHello
    unanswering: Sequence[Datagram]  # the neighbor's Hellos meanwhile
    was_up: bool


@check(MTU, ONE_WAY, STUCK, NOT_HEARD, AUTH_KEY, SUBNET)
def unheard_hellos(context: IsisContext) -> Iterator[Finding]:
    for circuit in context.network.circuits:
        explained: dict[frozenset[CircuitEnd], list[tuple[float, float]]] = {}
        for it in conflicts_on(circuit, context.keyring):
            explained.setdefault(frozenset((it.older.end, it.newer.end)), []).append((it.start, it.until))
        grouped: dict[tuple[Rule, CircuitEnd], list[_Stall]] = {}
        for stall in (it for peering in circuit.peerings for it in _stalls(peering, context.thresholds.stuck_seconds)):
            local, remote = stall.peering.local, stall.peering.remote
            last = stall.unanswering[-1].time
            if not any(start <= last <= until for start, until in explained.get(frozenset((local, remote)), ())):
                rule = _diagnosis(stall)
                grouped.setdefault((rule, local if rule is MTU else remote), []).append(stall)
        for (rule, _), stalls in grouped.items():
            yield _stalled(circuit, rule, stalls)
        strangers = [it for it in speaking_pairs(circuit) if frozenset(it) not in explained and _should_have_met(*it)]
        if strangers and circuit.link.certain:
            yield _never_met(context, circuit, strangers)


def _stalls(peering: Peering, patience: float) -> Iterator[_Stall]:
    for entered, until in peering.spells(INITIALIZING):
        run = peering.local.run_at(until - INSTANT, peering.hello_level)
        if run is None:
            continue
        # Only while its own Hellos went on is it known to have been waiting.
        hellos = peering.remote.hellos_between(entered.time, min(until, run.expiry) - INSTANT, peering.hello_level)
        if len(hellos) >= _ENOUGH_HELLOS and hellos[-1].time - entered.time >= min(patience, run.hello.holding_time):
            yield _Stall(
                peering, entered.time, until, run.hello, hellos, peering.state_at(entered.time - INSTANT) is UP
            )


def _their_hello(stall: _Stall) -> IsisHello:
    run = stall.peering.remote.run_at(stall.unanswering[-1].time, stall.peering.hello_level)
    assert run is not None
    return run.hello


def _diagnosis(stall: _Stall) -> Rule:
    reverse, own, theirs = stall.peering.reverse, stall.own, _their_hello(stall)
    names_another = theirs.three_way and theirs.three_way.neighbor not in (None, own.source)
    if names_another or (reverse and reverse.state_at(stall.unanswering[-1].time) is not DOWN):
        return STUCK
    is_longer = own.padded and theirs.padded and own.length > theirs.length
    return MTU if is_longer and {own.length, theirs.length} != _SAME_MTU else ONE_WAY


def _stalled(circuit: Circuit, rule: Rule, stalls: list[_Stall]) -> Finding:
    stalls = sorted(stalls, key=lambda stall: (stall.until < FOREVER, stall.start))
    first, ongoing = stalls[0], stalls[0].until == FOREVER
    local, remote, own, theirs = first.peering.local, first.peering.remote, first.own, _their_hello(first)
    waiting = list(dict.fromkeys(stall.peering.local.router for stall in stalls))
    deaf = list(dict.fromkeys(stall.peering.remote.router for stall in stalls))
    waiters, deafs, at = joined(mentions(waiting)), joined(mentions(deaf)), first.unanswering[-1].time
    state = f"{'is' if len(waiting) == 1 else 'are'}" if ongoing else f"{'was' if len(waiting) == 1 else 'were'}"
    hellos = counted(len(first.unanswering), "Hello")
    silence = "do not list it" if first.peering.on_lan else "say Down"
    proof = f"{with_address(local, at)} hears {with_address(remote, at)}, whose {hellos} since then {silence}."
    heard = local.hellos_between(first.start, first.until, first.peering.hello_level)
    levels = {stall.peering.level for stall in stalls}
    finding = Finding(
        rule,
        severity_of(ongoing),
        f"One-way Hellos: {deafs} {'does' if ongoing else 'did'} not hear {waiters}{place_of(circuit)}",
        f"{proof} The Hellos of {mention(local.router)} pass the capture point, so they are lost after it.",
        routers=(*deaf, *waiting),
        first_seen=min(
            max(circuit.link.start, it.start - it.own.holding_time) if it.was_up else it.start for it in stalls
        ),
        last_seen=min(circuit.link.end, max(stall.until for stall in stalls)),
        ongoing=ongoing,
        evidence=[hello.frame for hello in (*heard[:1], *first.unanswering[:_ENOUGH_HELLOS])],
        link=circuit.name,
        area=level_area(min(levels)) if len(levels) == 1 else None,
        effect=f"{waiters} {state} stuck in Initializing, and the link carries no routes between them",
    )
    if rule is MTU:
        mtus = {it.router: hello.mtu or 0 for it, hello in ((local, own), (remote, theirs))}
        finding.summary = f"MTU mismatch: {waiters} {state} stuck in Initializing with {deafs}{place_of(circuit)}"
        finding.detail = (
            f"{mention(local.router)} pads its Hellos to {own.length:,} bytes (MTU {mtus[local.router]:,}) and "
            f"{mention(remote.router)} to {theirs.length:,} (MTU {mtus[remote.router]:,}). {proof}"
        )
        finding.values = {mention(router): mtu for router, mtu in mtus.items()}
        finding.effect = f"{deafs} {'drops' if len(deaf) == 1 else 'drop'} the longer Hellos, so no adjacency forms"
        if ongoing and (len(deaf) > 1 or _had_length(local, theirs.length)):
            finding.corrections = (Correction(local.router, Setting.MTU, mtus[remote.router], mtus[local.router]),)
        elif ongoing and _had_length(remote, own.length):
            finding.corrections = (Correction(remote.router, Setting.MTU, mtus[local.router], mtus[remote.router]),)
    elif rule is STUCK:
        finding.summary = f"{waiters} {state} stuck in Initializing with {deafs}{place_of(circuit)}"
        named = theirs.three_way.neighbor if theirs.three_way else None
        why = (
            f"name {mention(named)} as their neighbor" if named and named != local.router else "show that it hears too"
        )
        finding.detail = f"{with_address(local, at)} hears {with_address(remote, at)}, whose {hellos} since then {why}."
        finding.effect = "the link carries no routes between them"
    elif own.padded and own.length > theirs.length:
        finding.next_step = f"check the MTU of {deafs} and of the path: the unheard Hellos have {own.length:,} bytes"
    return finding


def _had_length(end: CircuitEnd, length: int) -> bool:
    return any(run.hello.padded and run.hello.length == length for run in end.all_runs())


def _should_have_met(one: CircuitEnd, other: CircuitEnd) -> bool:
    """Both kept sending to the end, for long enough, and each says that it does not hear the other."""
    end = one.circuit.link.end
    ours, theirs = one.latest_run(end), other.latest_run(end)
    if (
        not ours
        or not theirs
        or ours.hello.partial
        or theirs.hello.partial
        or not shared_levels(ours.hello, theirs.hello)
    ):
        return False
    between = [it for it in (*one.peerings, *other.peerings) if {it.local, it.remote} == {one, other}]
    if any(peering.state_at(end) is not DOWN for peering in between):
        return False
    if ours.hello.three_way and any(it.state_at(end) is UP for it in (*one.peerings, *other.peerings)):
        return False  # one of them has a neighbor already, and a point-to-point circuit takes no second
    since = max([ours.start, theirs.start, *(peering.changes[-1].time for peering in between if peering.changes)])
    return all(run.expiry > end and len(run.between(since, end)) > _ENOUGH_HELLOS for run in (ours, theirs))


def _never_met(context: IsisContext, circuit: Circuit, pairs: list[tuple[CircuitEnd, CircuitEnd]]) -> Finding:
    at, (one, other) = circuit.link.end, pairs[0]
    ends = list(dict.fromkeys(end for pair in pairs for end in pair))
    runs = [run for end in (one, other) if (run := end.latest_run(at))]
    start = max(run.start for run in runs)
    apart = in_other_subnets(context.network, one, other, at)
    if apart is Confidence.CERTAIN or (apart and not runs[0].hello.is_point_to_point):
        return subnet_finding(context, circuit, pairs, apart, start)
    names, credential = joined(mentions(end.router for end in ends)), context.keyring.credential(runs[0].hello)
    proof = (
        f"The Hellos of {joined(with_address(end, at) for end in ends)} agree in all that the wire shows and passed "
        f"the capture point for {duration(at - start)}, yet they do not hear each other."
    )
    finding = Finding(
        NOT_HEARD,
        severity_of(True, Confidence.PROBABLE),
        f"{names} do not hear each other{place_of(circuit)}",
        proof,
        routers=tuple(end.router for end in ends),
        first_seen=start,
        last_seen=at,
        ongoing=True,
        evidence=[run.copies[-1].frame for run in runs],
        confidence=Confidence.PROBABLE,
        link=circuit.name,
        effect="no adjacency forms",
        next_step="capture on each router, to see whether the other's Hellos arrive",
    )
    if credential.is_digest and credential.verification.verdict is not DigestResult.VALID:
        finding.rule, finding.fix = AUTH_KEY, AUTH_KEY.fix
        finding.summary = f"Probable authentication key mismatch: {names} have no adjacency{place_of(circuit)}"
        finding.detail = f"{proof} They use {credential.method}, and a wrong key looks just so."
        finding.next_step = "give the key with --key 0:SECRET, to see whose digests it fits"
    return finding
