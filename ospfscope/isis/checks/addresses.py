"""Neighbors on a LAN whose addresses are not in one subnet, and routers that share a system ID."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ospfscope.isis.history.duplicates import IdRace
from ospfscope.isis.replay.circuits import Circuit, CircuitEnd
from ospfscope.isis.replay.machines import UP
from ospfscope.isis.replay.nodes import NodeLsps
from ospfscope.isis.wire.ids import is_pseudonode, mention_lsp, router_of
from ospfscope.model.addresses import dotted
from ospfscope.model.findings import Confidence, Finding, Layer, Rule
from ospfscope.model.routers import level_area, mention, router_text
from ospfscope.model.words import counted, duration, joined

from ._ends import are_up, place_of, severity_of, speaking_pairs
from .context import IsisContext, check
from .subnets import in_other_subnets

SUBNET = Rule(
    code="subnet-mismatch",
    layer=Layer.CONFIGURATION,
    title="Subnet mismatch",
    meaning="An address is mistyped, or the cable or VLAN is the wrong one. Some routers refuse the adjacency. Others "
    "bring it Up, since IS-IS does not run on IP, and then cannot use the next hop.",
    on_the_wire="The addresses in two routers' Hellos (TLV 132) are not in one subnet, going by the prefixes in their "
    "LSPs.",
    fix="correct the address, or the cable or VLAN, so that both ends are in one subnet",
    reference="RFC 3787 10",
    breaks_adjacency=True,
)
DUPLICATE = Rule(
    code="duplicate-router-id",
    layer=Layer.CONFIGURATION,
    title="Duplicate system ID",
    meaning="On one link they discard each other's Hellos. Further apart, each takes the other's LSP for a stale one "
    "of its own and overwrites it, so the routes to both come and go.",
    on_the_wire="Hellos with one system ID from two MACs; or one LSP with two contents in turn and a racing sequence "
    "number.",
    fix="give one of them another system ID in its NET, which resets all its adjacencies",
    reference="ISO 10589 7.1.4, 7.3.16.1",
    breaks_adjacency=True,
    router_wide=True,
)


@check(SUBNET)
def adjacent_across_subnets(context: IsisContext) -> Iterator[Finding]:
    """Those that are not adjacent are judged with the other Hellos that go unheard."""
    for circuit in context.network.circuits:
        at = circuit.link.end
        pairs = [
            (one, other)
            for one, other in (speaking_pairs(circuit) if circuit.is_lan else ())
            if are_up(one, other, at) and in_other_subnets(context.network, one, other, at) is Confidence.CERTAIN
        ]
        if pairs:
            start = max(_address_since(end, at) for end in pairs[0])
            yield subnet_finding(context, circuit, pairs, Confidence.CERTAIN, start)


def _address_since(end: CircuitEnd, at: float) -> float:
    runs, latest = sorted(end.all_runs(), key=lambda run: run.start), end.hello_near(at)
    changes = [new.start for old, new in pairwise(runs) if latest and old.hello.ipv4 != new.hello.ipv4 == latest.ipv4]
    return max(changes, default=runs[0].start)


def subnet_finding(
    context: IsisContext,
    circuit: Circuit,
    pairs: list[tuple[CircuitEnd, CircuitEnd]],
    confidence: Confidence,
    start: float,
) -> Finding:
    at, ends = circuit.link.end, list(dict.fromkeys(end for pair in pairs for end in pair))
    values = {}
    for end in ends:
        subnet = context.network.subnet_of(end, at)
        values[mention(end.router)] = dotted(end.address(4, at) or 0) + (f"/{subnet.length}" if subnet else "")
    is_up = are_up(*pairs[0], at)
    state = "are Up with addresses in different subnets" if is_up else "have no adjacency"
    return Finding(
        SUBNET,
        severity_of(True, confidence),
        f"Subnet mismatch: {joined(values)} {state}{place_of(circuit)}",
        "; ".join(f"{name} has {address}" for name, address in values.items()) + ".",
        routers=tuple(end.router for end in ends),
        first_seen=start,
        last_seen=at,
        ongoing=True,
        evidence=[hello.frame for end in ends if (hello := end.last_hello(at))],
        confidence=confidence,
        link=circuit.name,
        values=values,
        effect="IS-IS calculates routes over the link, but their next hops are not on it"
        if is_up
        else "no adjacency forms",
    )


@check(DUPLICATE)
def duplicate_system_ids(context: IsisContext) -> Iterator[Finding]:
    races = context.account().races
    for circuit in context.network.circuits:
        by_router: dict[int, list[CircuitEnd]] = {}
        for end in (it for it in circuit.ends if it.runs and it.mac):
            by_router.setdefault(end.router, []).append(end)
        for router, ends in by_router.items():
            if len(ends) > 1 and (finding := _on_one_link(context, circuit, ends, router in races)):
                races.pop(router, None)
                yield finding
    yield from (_racing(context, race) for race in races.values())


def _on_one_link(context: IsisContext, circuit: Circuit, ends: list[CircuitEnd], is_racing: bool) -> Finding | None:
    spans = [(min(run.start for run in end.all_runs()), max(run.last for run in end.all_runs())) for end in ends]
    start, until = sorted(span[0] for span in spans)[1], sorted(span[1] for span in spans)[-2]
    addresses = [end.address(4, until) for end in ends]
    router = ends[0].router
    is_one_router = any(set(addresses) <= set(it.addresses(4)) for it in context.network.announced(router, until))
    # A mirror of one router's several point-to-point links shows each of its MACs with a neighbor of its own.
    has_own_neighbors = all(0 in it.runs and any(p.state_at(until) is UP for p in it.peerings) for it in ends)
    if until <= start or (not is_racing and (is_one_router or has_own_neighbors or not circuit.link.certain)):
        return None
    ongoing = sum(end.is_sending(circuit.link.end) for end in ends) > 1
    sources = [
        (end.mac or b"").hex(":") + (f" ({dotted(it)})" if it else "") for end, it in zip(ends, addresses, strict=True)
    ]
    return Finding(
        DUPLICATE,
        severity_of(ongoing),
        f"Duplicate system ID: {len(ends)} routers on {circuit.name} use {router_text(router)}",
        f"Hellos with that ID came from {joined(sources)}, side by side for {duration(until - start)}.",
        routers=(router,),
        first_seen=start,
        last_seen=circuit.link.end if ongoing else until,
        ongoing=ongoing,
        evidence=[next(end.all_runs()).frame for end in ends],
        link=circuit.name,
        effect="they discard each other's Hellos, and cannot be neighbors",
        unsettles_area=is_racing,
    )


def _racing(context: IsisContext, race: IdRace) -> Finding:
    first, last = race.turns[0], race.turns[-1]
    pause = (last.time - first.time) / len(race.turns)
    ongoing = context.network.end - last.time <= max(3 * pause, context.thresholds.settle_seconds)
    versions = [_described(it) for it in (last.before, last.after) if it]
    neighbors = {router_of(node) for it in (last.before, last.after) if it for node in it.neighbors}
    return Finding(
        DUPLICATE,
        severity_of(ongoing),
        f"Duplicate system ID: two routers use {router_text(race.router)}, and overwrite each other's LSP",
        f"LSP {mention_lsp(first.instance.id)} changed hands {counted(len(race.turns), 'time')} in "
        f"{duration(last.time - first.time)}, while its sequence number went from {first.instance.sequence:#x} to "
        f"{last.instance.sequence:#x}. One is {versions[0]}; the other is {versions[-1]}.",
        routers=(race.router, *sorted(neighbors)),
        first_seen=first.time,
        last_seen=context.network.end if ongoing else last.time,
        ongoing=ongoing,
        evidence=[turn.instance.frame for turn in race.turns[:4]],
        count=len(race.turns),
        area=level_area(first.instance.level),
        effect="the routes to and through both come and go, and every router keeps running SPF",
        unsettles_area=True,
    )


def _described(announced: NodeLsps) -> str:
    neighbors = [
        f"the LAN of {mention(router_of(it))}" if is_pseudonode(it) else mention(router_of(it))
        for it in announced.neighbors
    ]
    facts = [f"named {announced.hostname!r}"] if announced.hostname else []
    facts += [f"at {dotted(address)}" for address in announced.addresses(4)[:1]]
    return ", ".join([*facts, f"next to {joined(neighbors, 3) or 'no router'}"])
