"""Routers of one segment whose Hellos differ in a setting that must agree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise

from ospfscope.model.findings import Confidence, Correction, Finding, Rule, Setting, Severity
from ospfscope.model.timing import JUST_BEFORE, between
from ospfscope.model.words import duration, joined
from ospfscope.ospf.checks.context import CheckContext, check
from ospfscope.ospf.replay.hello_settings import SETTINGS, Field, HelloSetting, objections, subnet_of, terms_of
from ospfscope.ospf.replay.identities import is_one_router
from ospfscope.ospf.replay.records import Interface, hello_of
from ospfscope.ospf.wire.packets import AuthKind, PacketType
from ospfscope.tuples import NamedTuple

from ._hello_runs import (
    ENOUGH_HELLOS,
    HelloRun,
    Overlap,
    error_if,
    hear_each_other,
    named,
    overlaps,
    routers_of,
    runs,
    with_address,
)
from ._mismatch_rules import AREA, AREA_TYPE, DEAD_INTERVAL, HELLO_INTERVAL, INSTANCE, MASK, SUBNET


class _Mismatch(NamedTuple):
    rule: Rule
    setting: HelloSetting
    headline: str
    corrected: Setting | None


_MISMATCHES = (
    _Mismatch(AREA, SETTINGS[Field.AREA], "Area mismatch", Setting.AREA),
    _Mismatch(AREA_TYPE, SETTINGS[Field.AREA_TYPE], "Area type mismatch", Setting.AREA_TYPE),
    _Mismatch(HELLO_INTERVAL, SETTINGS[Field.HELLO_INTERVAL], "Hello interval mismatch", Setting.HELLO_INTERVAL),
    _Mismatch(DEAD_INTERVAL, SETTINGS[Field.DEAD_INTERVAL], "Dead interval mismatch", Setting.DEAD_INTERVAL),
    _Mismatch(SUBNET, SETTINGS[Field.SUBNET], "Subnet mismatch", None),
    _Mismatch(MASK, SETTINGS[Field.MASK], "Network mask mismatch", Setting.ADDRESS),
    _Mismatch(INSTANCE, SETTINGS[Field.ADDRESS_FAMILY], "Address family mismatch", None),
)
_TIMERS = (HELLO_INTERVAL, DEAD_INTERVAL)


@check(HELLO_INTERVAL, DEAD_INTERVAL, AREA, AREA_TYPE, MASK, SUBNET, INSTANCE)
def hello_mismatches(context: CheckContext) -> Iterator[Finding]:
    for record in context.network.segments:
        hellos = [hello for interface in record.interfaces for hello in interface.distinct_hellos]
        if not record.segment.link.certain or len(set(map(terms_of, hellos))) < 2:
            continue
        areas_of: defaultdict[int, set[int]] = defaultdict(set)
        for interface in record.interfaces:
            areas_of[interface.router_id].add(interface.area)
        for mismatch in _MISMATCHES:
            if not mismatch.setting.applies_to(hellos[0]):
                continue
            all_runs = [run for interface in record.interfaces for run in runs(interface, mismatch.setting.read)]
            found = [
                overlap
                for overlap in overlaps(all_runs)
                if _are_peers(overlap, mismatch, areas_of) and _clash(mismatch, *overlap.runs)
            ]
            if conflicts := [overlap for overlap in found if _parts_them(overlap, mismatch)]:
                yield _finding(mismatch, conflicts)
            elif mismatch.rule in _TIMERS and (borne := [overlap for overlap in found if _outlasts_timers(overlap)]):
                yield _despite(mismatch, borne)


def _are_peers(overlap: Overlap, mismatch: _Mismatch, areas_of: dict[int, set[int]]) -> bool:
    """RFC 5185: an adjacency in one area has nothing to do with the link's other areas, unless it has no far end."""
    ends = [run.interface for run in overlap.runs]
    if ends[0].router_id == ends[1].router_id and is_one_router(ends):
        return False
    if ends[0].area == ends[1].area or not any(end.is_multi_area for end in ends):
        return True
    return mismatch.rule is AREA and any(
        end.is_multi_area and end.area not in areas_of[other.router_id] and not end.neighbors
        for end, other in (ends, ends[::-1])
    )


def _clash(mismatch: _Mismatch, first: HelloRun, second: HelloRun) -> bool:
    ours, theirs = first.hellos[0], second.hellos[0]
    if mismatch.rule is SUBNET:
        return _apart(first, second)
    return mismatch.setting.refuses(ours, theirs) or mismatch.setting.refuses(theirs, ours)


def _apart(first: HelloRun, second: HelloRun) -> bool:
    """Neither subnet holds the other router. An unnumbered link has no subnet."""
    subnets = subnet_of(first.hellos[0]), subnet_of(second.hellos[0])
    if any(subnet.length in (0, 32) for subnet in subnets):
        return False
    return not subnets[0].covers(subnets[1]) and not subnets[1].covers(subnets[0])


def _is_point_to_point(overlap: Overlap) -> bool:
    return all(run.interface.network_type.always_adjacent for run in overlap.runs)


def _outlasts_timers(overlap: Overlap) -> bool:
    """Both went on sending for longer than either's dead interval."""
    longest = max(hello_of(run.hellos[0]).dead_interval for run in overlap.runs)
    return min(run.hellos[-1].time for run in overlap.runs) > overlap.start + longest + 1


def _parts_them(overlap: Overlap, mismatch: _Mismatch) -> bool:
    if mismatch.rule is MASK and _is_point_to_point(overlap):
        return _only_masks_can_explain(overlap)
    first, second = overlap.runs
    if _outlasts_timers(overlap) or not (first.previous or second.previous):
        return not hear_each_other(first.interface, second.interface, overlap.end - JUST_BEFORE)
    return True


def _only_masks_can_explain(overlap: Overlap) -> bool:
    """They do not become neighbors with these masks, and all else that can be seen agrees."""
    first, second = overlap.runs
    ours, theirs = first.hellos[-1], second.hellos[-1]
    if objections(ours, theirs, point_to_point=True) or _apart(first, second) or not _outlasts_timers(overlap):
        return False
    is_one_way = hello_of(ours).neighbors or hello_of(theirs).neighbors
    if ours.header.auth.kind not in (AuthKind.NONE, AuthKind.PASSWORD) and not is_one_way:
        return False  # different keys are likelier
    if not (first.interface.receives(theirs) and second.interface.receives(ours)):
        return False
    settled = overlap.start + (hello_of(ours).dead_interval + 1 if first.previous or second.previous else 0)
    hellos = [hello for hello in overlap.hellos if hello.time >= settled]
    met = any(hear_each_other(first.interface, second.interface, hello.time) for hello in hellos)
    return len(hellos) >= ENOUGH_HELLOS and not met and not ours.header.truncated and not theirs.header.truncated


def _finding(mismatch: _Mismatch, conflicts: list[Overlap]) -> Finding:
    finding = _account(mismatch, conflicts)
    shown = [conflict for conflict in conflicts if conflict.ongoing] or conflicts
    if harmless := _why_harmless(shown):
        finding.severity, finding.effect, finding.corrections = Severity.INFO, harmless, ()
    elif mismatch.rule is INSTANCE:
        by_bit = sorted(shown[0].runs, key=lambda run: hello_of(run.hellos[0]).address_family_bit)
        plain, family = (run.interface for run in by_bit)
        finding.summary = f"{mismatch.headline} on {plain.segment.name}: only {family.name} sets the AF bit"
        finding.detail = (
            f"Both use instance {plain.segment.instance}, which is not one of IPv6 unicast. {with_address(family)} "
            f"sets the AF bit, so it must discard the Hellos of {with_address(plain)}, which lack it."
        )
        finding.effect = "the router that sets the bit never lists the other, which stays in Init"
        finding.fix = "run the same address family on both ends; for IPv6 unicast, use an instance ID below 32 on both"
    elif mismatch.rule is MASK and all(map(_is_point_to_point, shown)):
        finding.confidence = Confidence.PROBABLE
        finding.detail += " Nothing else in their Hellos differs. Some routers check masks on point-to-point links too."
        finding.effect = "they do not become neighbors"
        finding.fix = "give both ends the same prefix length, or make both unnumbered"
        finding.next_step = "look in the log of the router that does not list the other for discarded Hellos"
    elif mismatch.rule is AREA and all(any(run.interface.is_multi_area for run in it.runs) for it in shown):
        finding.detail += " Only one end has a multi-area adjacency in that area."
        finding.effect = "that multi-area adjacency does not form; the link's other areas are not affected"
        finding.fix = "configure the multi-area adjacency on both ends, or on neither"
        finding.corrections = ()
    return finding


def _account(mismatch: _Mismatch, conflicts: list[Overlap]) -> Finding:
    """Who has which value, and who should change."""
    setting, shown = mismatch.setting, [conflict for conflict in conflicts if conflict.ongoing] or conflicts
    latest = {run.interface: run for conflict in shown for run in conflict.runs}
    by_value: defaultdict[Hashable, list[HelloRun]] = defaultdict(list)
    for run in sorted(latest.values(), key=lambda run: run.interface.router_id):
        by_value[run.value].append(run)
    groups = sorted(by_value.values(), key=len)
    interfaces = [run.interface for group in groups for run in group]
    segment, ongoing = interfaces[0].segment, shown[0].ongoing

    def having(group: list[HelloRun], who: str, what: str = "") -> str:
        return f"{who} {'has' if len(group) == 1 else 'have'} {what}{setting.text(group[0].hellos[0])}"

    told = joined(having(group, named(run.interface for run in group)) for group in groups)
    wrong, right = list[HelloRun](), None
    if (changed := _changed(shown[0], mismatch)) and changed.previous:
        wrong, right = [changed], changed.previous
        old, new = setting.text(right.hellos[0]), setting.text(changed.hellos[0])
        told = f"{changed.interface.name} changed its {setting.name} from {old} to {new}"
        fix = f"set the {setting.name} on {changed.interface.name} back to {old}, or change the other end too"
    elif len(groups) > 1 and len(groups[-1]) > len(groups[-2]):
        wrong, right = [run for group in groups[:-1] for run in group], groups[-1][0]
        fix = f"set the {setting.name} on {named(run.interface for run in wrong)} to {setting.text(right.hellos[0])}"
    else:
        fix = ""
    details = (having(it, joined(with_address(run.interface) for run in it), f"{setting.name} ") for it in groups)
    return Finding(
        mismatch.rule,
        error_if(ongoing),
        f"{mismatch.headline} on {segment.name}: {told}",
        "; ".join(details) + ".",
        routers=routers_of(interfaces),
        first_seen=conflicts[0].start,
        last_seen=max(conflict.end for conflict in conflicts),
        ongoing=ongoing,
        evidence=[run.hellos[0].frame for run in wrong[:1]]
        + [hello.frame for conflict in shown[:3] for hello in conflict.hellos[:4]],
        count=len({conflict.start for conflict in conflicts}) if len(latest) == 2 else 1,
        link=segment.name,
        area=None if mismatch.rule is AREA else shown[0].first.hellos[0].header.area,
        values={run.interface.name: setting.read(run.hellos[0]) for run in latest.values()},
        effect="they discard each other's Hellos, so they cannot be neighbors",
        fix=fix,
        corrections=tuple(_corrections(mismatch, wrong, right)) if right and ongoing else (),
    )


def _corrections(mismatch: _Mismatch, wrong: list[HelloRun], right: HelloRun) -> Iterator[Correction]:
    def value(run: HelloRun, interface: Interface) -> str | int:
        if mismatch.corrected is Setting.ADDRESS:
            return f"{interface.address_text}/{subnet_of(run.hellos[0]).length}"
        read = mismatch.setting.read(run.hellos[0])
        return read.lower() if isinstance(read, str) else read

    if mismatch.corrected is None or (mismatch.rule is MASK and not hello_of(right.hellos[0]).mask):
        return
    for run in wrong:
        interface = run.interface
        yield Correction(interface.router_id, mismatch.corrected, value(right, interface), value(run, interface))


def _changed(conflict: Overlap, mismatch: _Mismatch) -> HelloRun | None:
    """The run that began it, if the two had agreed until then."""
    before = conflict.second.previous
    return conflict.second if before and not _clash(mismatch, before, conflict.first) else None


def _why_harmless(conflicts: list[Overlap]) -> str:
    if all(not conflict.ongoing and _stayed_neighbors(conflict) for conflict in conflicts):
        return "none: both ends were changed before a dead timer expired"
    own_subnets = all(it.first.interface.segment.version == 2 and _apart(*it.runs) for it in conflicts)
    if own_subnets and all(hello_of(run.hellos[-1]).neighbors for it in conflicts for run in it.runs):
        return "none if it is meant: each subnet on this link has neighbors of its own"
    return ""


def _stayed_neighbors(conflict: Overlap) -> bool:
    first, second = conflict.first.interface, conflict.second.interface
    neighbor = first.neighbors.get(second)
    if neighbor is None or not hear_each_other(first, second, conflict.start):
        return False
    return not any(conflict.start <= t.time <= conflict.end + 1 and t.new < t.old for t in neighbor.transitions)


def _despite(mismatch: _Mismatch, borne: list[Overlap]) -> Finding:
    """They stayed neighbors with timers that differ."""
    finding = _account(mismatch, borne)
    lasted = duration(max(overlap.end - overlap.start for overlap in borne))
    finding.summary += ", yet the adjacency is up" if finding.ongoing else ", yet the adjacency stayed up"
    if all(_kept_alive(overlap, *ends) for overlap in borne for ends in (overlap.runs, overlap.runs[::-1])):
        finding.severity, finding.confidence = Severity.WARNING, Confidence.PROBABLE
        finding.detail += (
            f" For {lasted}, each got an LS Update or LS Ack from the other within every dead interval, and some "
            "routers restart the dead timer on any packet."
        )
        finding.effect = "the adjacency goes down at the first pause in flooding, and does not come back"
    else:
        finding.severity = Severity.INFO
        finding.detail += f" They went on listing each other for {lasted}, so they do not enforce it."
        finding.effect = "none with these routers; others discard such Hellos"
    return finding


def _kept_alive(overlap: Overlap, sender: HelloRun, receiver: HelloRun) -> bool:
    """Whether packets other than Hellos came often enough to restart the receiver's dead timer."""
    packets = between(sender.interface.packets, overlap.start, overlap.end)
    times = [overlap.start, *(sent.time for sent in packets if sent.header.type is not PacketType.HELLO)]
    times.append(min(overlap.end, receiver.hellos[-1].time))
    dead = hello_of(receiver.hellos[0]).dead_interval
    return all(later - earlier <= dead for earlier, later in pairwise(times))
