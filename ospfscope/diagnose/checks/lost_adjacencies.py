"""Adjacencies that went down, once or again and again, and the routers that they cut off."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ospfscope.model.domain import Domain
from ospfscope.model.findings import Confidence, Finding, Layer, Rule, Severity
from ospfscope.model.outages import How, Outage, OutageKind
from ospfscope.model.repeats import is_still_going, median
from ospfscope.model.routers import mentions
from ospfscope.model.topology import Cut, Lan, Medium
from ospfscope.model.words import capitalized, duration, joined, times, to_be

from .context import check
from .loss_words import account
from .router_failures import DOWN, RESTART, router_findings

if TYPE_CHECKING:
    from ospfscope.diagnose.other_paths import OtherPaths

LOST = Rule(
    code="adjacency-lost",
    layer=Layer.EVENT,
    title="An adjacency went down",
    meaning="Two routers that were adjacent no longer are. The finding says how it showed: the dead timer or holding "
    "time, a Hello that no longer lists the neighbor, BFD, a changed parameter, a reset, or a withdrawal from the "
    "LSAs or LSPs. It is an error while it lasts, or if it cut routers off.",
    on_the_wire="On a captured link, the Hellos stop or drop the neighbor. Elsewhere, the LSAs or LSPs stop listing "
    "the link.",
    fix="repair the link between the two routers",
    reference="RFC 2328 10.3 and 12.4; ISO 10589 8.2.6",
    breaks_adjacency=True,
)
FLAPPING = Rule(
    code="adjacency-flapping",
    layer=Layer.EVENT,
    title="An adjacency keeps going down and up",
    meaning="It was lost flap_cycles times within flap_window_seconds. Each cycle makes the whole area recalculate. A "
    "steady period points to a timer or a protocol below; an uneven one to a bad cable, optic or a congested link.",
    on_the_wire="The same link leaves the Hellos or the LSAs, and comes back, again and again.",
    fix="find out why from the logs and error counters of both ends; if another path is up, raise this link's cost "
    "meanwhile",
    reference="RFC 2328 10.3 and 12.4; ISO 10589 8.2.6",
    breaks_adjacency=True,
)

_FRAMES_OF_A_LOSS = 4
_CYCLES_IN_EVIDENCE = 20
_NOTHING = frozenset[str]()
_BFD_EXPLAINS = frozenset({"one-way-hello", "hellos-not-heard"})


@check(DOWN, RESTART, LOST, FLAPPING)
def outages(domain: Domain) -> Iterator[Finding]:
    for failure, own in router_findings(domain):
        yield failure
        yield from (_link_finding(domain, part, None, failure) for part in _joined_parts(own))
    if not domain.outages:
        return
    from ospfscope.diagnose.other_paths import OtherPaths

    paths = OtherPaths(domain)
    of_links = [outage for outage in domain.outages if outage.kind is OutageKind.LINK]
    for outage in sorted(of_links, key=lambda outage: outage.cycles[-1].noticed):
        yield (finding := _link_finding(domain, outage, paths, None))
        for part in _joined_parts([outage]) if outage.parts else ():
            yield _link_finding(domain, part, None, finding)
        for cuts in _told_together(outage) if outage.cuts else ():
            yield _cut_off(domain, outage, cuts, finding)


def _told_together(outage: Outage) -> list[list[Cut]]:
    """Those of the same routers. A flapping LAN cuts off now these and now those, and that is one effect."""
    groups: defaultdict[object, list[Cut]] = defaultdict(list)
    certain = [cut for cut in outage.cuts if cut.certain]
    is_jumble = len(outage.losses) > 2 and len({cut.routers for cut in certain}) > 1
    for cut in certain:
        groups[cut.ongoing if is_jumble else cut.routers].append(cut)
    return list(groups.values())


def _joined_parts(outages: list[Outage]) -> list[Outage]:
    """A link that went with its router several times is told once."""
    alike: defaultdict[object, list[Outage]] = defaultdict(list)
    for part in (part for outage in outages for part in outage.parts):
        alike[part.link and part.link.medium, frozenset(part.routers)].append(part)
    return [replace(parts[-1], cycles=[it for part in parts for it in part.cycles]) for parts in alike.values()]


def _link_finding(domain: Domain, outage: Outage, paths: OtherPaths | None, cause: Finding | None) -> Finding:
    cycles, last = outage.cycles, outage.cycles[-1]
    loss, told = last.losses[0], account(last.losses[0], domain.terms)
    link = outage.link.name if outage.link else None
    who, where = _who(outage), _where(outage)
    values: dict[str, str | float] = {"how": loss.how.value}
    if outage.flapping:
        summary = f"flapping: the adjacency of {who}{where} went down {len(cycles):,} times"
        summary += f", about every {duration(outage.period)}"
        lengths = [cycle.back - cycle.noticed for cycle in cycles if cycle.back is not None]
        detail = f"It stayed down for about {duration(median(lengths))} each time. The last time, {told.detail}"
        values["period"] = round(outage.period, 1)
    else:
        again = f" ({times(len(cycles))} in all)" if len(cycles) > 1 else ""
        summary = f"{who} lost their adjacency{where}: {told.headline}{again}"
        detail = capitalized(told.detail)
        if last.back is not None:
            detail += f" It was back after {duration(last.back - last.noticed)}."
    effect = "no route crosses the link"
    if paths:
        other_path, effect = paths.of(outage)
        values["other_path"] = other_path.value
    is_due = outage.flapping and is_still_going([cycle.noticed for cycle in cycles], domain.end)
    ongoing = last.back is None or is_due
    shown = (last, *cycles[:_CYCLES_IN_EVIDENCE])
    return Finding(
        FLAPPING if outage.flapping else LOST,
        Severity.ERROR if ongoing or any(cut.certain for cut in outage.cuts) else Severity.WARNING,
        summary,
        detail,
        routers=outage.routers,
        first_seen=outage.noticed,
        last_seen=domain.end if ongoing else last.until,
        ongoing=ongoing,
        evidence=[frame for cycle in shown for each in cycle.losses for frame in each.frames[:_FRAMES_OF_A_LOSS]],
        confidence=Confidence.CERTAIN if told.is_proved else Confidence.PROBABLE,
        count=len(cycles),
        link=link,
        area=loss.area,
        values=values,
        effect=effect,
        fix="" if outage.flapping else told.fix,
        next_step=told.next_step,
        explains=_BFD_EXPLAINS if loss.how is How.BFD else _NOTHING,
        caused_by=cause,
        outage=outage,
    )


def _who(outage: Outage) -> str:
    first, *others = mentions(outage.routers)
    if len(others) > 1 and all(outage.routers[0] in loss.pair for cycle in outage.cycles for loss in cycle.losses):
        return f"{first} and its neighbors {joined(others)}"
    return joined([first, *others])


def _where(outage: Outage) -> str:
    link = outage.link
    if link and link.kind is Medium.VIRTUAL:
        return " on their virtual link"
    name = link and (link.subnet or (link.captured if len(outage.routers) > 2 else ""))
    return f" on {name}" if name else ""


def _cut_off(domain: Domain, outage: Outage, cuts: list[Cut], cause: Finding) -> Finding:
    last = cuts[-1]
    routers = tuple(
        sorted({it for cut in cuts for it in cut.routers}, key=lambda router: (router not in outage.routers, router))
    )
    who, ways = joined(mentions(routers)), _ways_out(domain, last)
    summary = f"{who} {to_be(len(routers), last.ongoing)} cut off from the rest of the network"
    if any(cut.routers != last.routers for cut in cuts):
        summary += "" if last.ongoing else " at one time or another"
    elif len(cuts) > 1:
        summary += f" ({times(len(cuts))} in all)" if last.ongoing else f" {times(len(cuts))}"
    elif not last.ongoing:
        summary += f" for {duration(last.end - last.start)}"
    if ways > 1:
        detail = f"The lost adjacency was the last of {ways} links to {who} that still worked."
        fix = "repair any one of those links to bring them back, and then the others"
    else:
        detail, fix = f"The only path to {who} led over the lost adjacency.", "repair the link"
    return Finding(
        DOWN,
        Severity.ERROR,
        summary,
        detail,
        routers=routers,
        first_seen=cuts[0].start,
        last_seen=domain.end if last.ongoing else max(cut.end for cut in cuts),
        ongoing=last.ongoing,
        evidence=cause.evidence,
        count=len(cuts),
        area=cause.area,
        effect="no route leads to them, or to the networks behind them",
        fix=fix,
        caused_by=cause,
        outage=outage,
    )


def _ways_out(domain: Domain, cut: Cut) -> int:
    inside, ways = set(cut.routers), set()
    for link in (link for router in cut.routers for link in domain.wiring.links_of.get(router, ())):
        ends = {leg.router for leg in link.target.legs} if isinstance(link.target, Lan) else {link.router, link.target}
        if link.kind is not Medium.VIRTUAL and not ends <= inside:
            ways.add(link)
    return len(ways)
