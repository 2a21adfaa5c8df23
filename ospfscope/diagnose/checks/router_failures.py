"""Routers that went down, or restarted and forgot their database."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.domain import Domain
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.outages import How, Outage, OutageKind, Restart
from ospfscope.model.routers import mention, mentions
from ospfscope.model.words import duration, joined, sentence

DOWN = Rule(
    code="router-down",
    layer=Layer.EVENT,
    title="A router is down, or cut off",
    meaning="A router fell silent, and all its neighbors lost it at once. From outside, a crash, a power failure and "
    "the loss of all its links look alike. Its LSAs or LSPs stay in the database until they age out, but give no "
    "routes. Routers behind a lost link are listed under this code too, as an effect of that link.",
    on_the_wire="Its Hellos stop, or it flushes its own LSA; then each neighbor withdraws its link to it.",
    fix="check the router's power, console and routing process, and what its links have in common",
    reference="RFC 2328 10.3 and 14; ISO 10589 8.2.6",
    router_wide=True,
)
RESTART = Rule(
    code="router-restart",
    layer=Layer.EVENT,
    title="A router restarted",
    meaning="The router rebooted, or its routing process crashed or was cleared, and it started again with an empty "
    "database. Its neighbors drop it at its first Hello and route around it until the adjacencies are up again. A "
    "restart from before the capture is only info.",
    on_the_wire="A Hello that lists no neighbor; its own LSA or LSP flushed, back at a low sequence number, or "
    "requested from a neighbor; then a jump past the old sequence number.",
    fix="find out from the router's log why it restarted",
    reference="RFC 2328 13.4; ISO 10589 7.3.16.1",
    router_wide=True,
)


def router_findings(domain: Domain) -> Iterator[tuple[Finding, list[Outage]]]:
    """One for each router that went down and each that restarted, with the outages that it tells of."""
    downs: defaultdict[int, list[Outage]] = defaultdict(list)
    quick: defaultdict[int, list[Outage]] = defaultdict(list)
    for outage in domain.outages:
        if outage.kind is not OutageKind.LINK:
            (downs if outage.kind is OutageKind.DOWN else quick)[outage.routers[0]].append(outage)
    restarts: defaultdict[tuple[int, bool], list[Restart]] = defaultdict(list)
    for restart in domain.restarts:
        restarts[restart.router, bool(restart.losses)].append(restart)
    told = {router: _down(domain, outages) for router, outages in downs.items()}
    yield from ((finding, downs[router]) for router, finding in told.items())
    for (router, is_witnessed), each in restarts.items():
        finding, own = _restart(domain, each), quick[router] if is_witnessed else []
        if is_witnessed and not own:  # it came back from being down
            finding.caused_by = told.get(router)
        finding.outage = own[-1] if own else None
        yield finding, own


def _down(domain: Domain, outages: list[Outage]) -> Finding:
    outage, terms = outages[-1], domain.terms
    router, (cycle,) = outage.routers[0], outage.cycles
    name, peers = mention(router), joined(mentions(loss.peer_of(router) for loss in cycle.losses))
    if outage.shutdown:
        proof = f"{name} flushed its own {terms.own_lsa}, as a router does when {terms.protocol} is shut down."
    elif outage.fell_silent is not None:
        proof = f"{name} fell silent, and {duration(cycle.noticed - cycle.last_alive)} later {peers} dropped it."
        if cycle.back is not None:  # the finding's times count from the drop, and its summary from the silence
            proof += f" It was back {duration(cycle.back - cycle.noticed)} after that."
    else:
        proof = f"{peers} lost {name} at the same time, and it announced nothing itself."
    since = cycle.noticed if outage.shutdown else cycle.last_alive
    # Where both ends fell silent, the link may have failed first, and the router restarted at any time after.
    was_missed = any(loss.how is not How.SILENCE for loss in cycle.losses)
    is_proved = bool(outage.shutdown or (outage.restart and outage.restart.proven and was_missed))
    summary = f"{name} is down" if cycle.back is None else f"{name} was down for {duration(cycle.back - since)}"
    if outage.heard_again:
        lasted = duration(outage.heard_again - since)
        summary = f"{name} was down for {lasted}; it speaks again, but its adjacencies are not back"
    behind = sorted({other for cut in outage.cuts if cut.certain for other in cut.routers})
    effect = f"no route leads to {name} or through it"
    evidence = [
        frame
        for each in reversed(outages)
        for frame in (each.shutdown, each.last_words, *(it for loss in each.cycles[0].losses for it in loss.frames))
        if frame
    ]
    if outage.heard_again:
        fix = f"find out from the log of {name} why it stopped, and from its neighbor table where it is now stuck"
    elif outage.shutdown:
        fix = f"find out from the log of {name} who stopped {terms.protocol}, and start it again unless that was meant"
    else:
        fix = f"check the power, console and {terms.protocol} process of {name}"
    return Finding(
        DOWN,
        Severity.ERROR,
        f"{summary} ({len(outages)} times in all)" if len(outages) > 1 else summary,
        proof,
        routers=(router,),
        first_seen=outages[0].noticed,
        last_seen=domain.end if cycle.back is None else cycle.back,
        ongoing=cycle.back is None,
        evidence=evidence,
        confidence=Confidence.CERTAIN if is_proved else Confidence.PROBABLE,
        count=len(outages),
        area=cycle.losses[0].area,
        effect=f"{effect}, which cut off {joined(mentions(behind))}" if behind else effect,
        fix=fix,
        next_step="" if is_proved else f"a capture cannot tell a dead {name} from one that lost all its links",
        outage=outage,
    )


def _restart(domain: Domain, each: list[Restart]) -> Finding:
    restart, terms = each[-1], domain.terms
    name, is_witnessed = mention(restart.router), bool(restart.losses)
    peers = joined(mentions(loss.peer_of(restart.router) for loss in restart.losses))
    ongoing = is_witnessed and restart.back is None
    summary = f"{name} restarted {len(each)} times" if len(each) > 1 else f"{name} restarted"
    if not is_witnessed:
        summary = f"{name} had restarted: the network still held its {terms.lsa}s from before"
        effect = "none that the capture shows: it was already down, or not in sight"
    elif restart.back is None:
        effect = f"its adjacencies with {peers} went down, and not all came back"
    else:
        lasted = restart.back - min(loss.time for loss in restart.losses)
        effect = f"its adjacencies with {peers} were {terms.full} again after {duration(lasted)}"
    return Finding(
        RESTART,
        Severity.ERROR if ongoing else Severity.WARNING if is_witnessed else Severity.INFO,
        summary,
        sentence(joined(dict.fromkeys(sign.text for sign in restart.signs), most=3)),
        routers=(restart.router,),
        first_seen=each[0].time,
        last_seen=domain.end if ongoing else max(each[0].time, restart.back or restart.signs[-1].time),
        ongoing=ongoing,
        evidence=[sign.frame for one in reversed(each) for sign in one.signs],
        confidence=Confidence.CERTAIN if any(one.proven for one in each) else Confidence.PROBABLE,
        count=len(each),
        effect=effect,
        fix=f"find out from the log of {name} whether it rebooted, or {terms.protocol} crashed or was cleared",
        next_step="" if restart.proven else f"look at the uptime of {name} and of its {terms.protocol} process",
    )
