"""Routers on one link whose Hellos differ in something that must agree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from ospfscope.isis.replay.acceptance import Objection
from ospfscope.isis.replay.circuits import Circuit, CircuitEnd
from ospfscope.isis.wire.ids import area_address_text, circuit_type_text
from ospfscope.isis.wire.tlvs import protocol_name, topology_name
from ospfscope.model.findings import Correction, Finding, Layer, Rule, Setting, Severity
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.timing import INSTANT
from ospfscope.model.words import joined
from ospfscope.tuples import NamedTuple

from ._conflicts import HelloConflict, Stance, conflicts_on, objections_between
from ._ends import has_a_neighbor, place_of, severity_of, with_address
from .context import IsisContext, check


def _rule(code: str, title: str, meaning: str, on_the_wire: str, fix: str, reference: str) -> Rule:
    return Rule(code, Layer.CONFIGURATION, title, meaning, on_the_wire, fix, reference, breaks_adjacency=True)


AREA = _rule(
    "area-mismatch",
    "Area mismatch between level-1 neighbors",
    "A level-1 adjacency needs an area address that both routers have. Between areas only level 2 can form, and at "
    "least one of these routers does not run it on this link.",
    "Level 1 is all that the Hellos' circuit types share, and their area addresses (TLV 1) have nothing in common.",
    "correct the area in the NET of one router, which drops its level-1 adjacencies in the old area; or run level 2 "
    "on both ends of the link",
    "ISO 10589 8.2.5.2, 8.4.2.2",
)
LEVEL = _rule(
    "level-mismatch",
    "Level (circuit type) mismatch",
    "One end runs only level 1 and the other only level 2, by the router's IS type or the interface's circuit type.",
    "The circuit types in the Hellos have no level in common.",
    "give both ends of the link a level in common",
    "ISO 10589 8.2.5.2, 8.4.2",
)
NETWORK_TYPE = _rule(
    "network-type-mismatch",
    "Network type mismatch: point-to-point and broadcast",
    "The two kinds of circuit use different Hellos, and each discards the other's. No adjacency forms.",
    "One router sends LAN Hellos (PDU types 15 and 16), and the other point-to-point Hellos (type 17).",
    "set the same network type on both ends",
    "RFC 5309 4",
)
AUTH_TYPE = _rule(
    "auth-type-mismatch",
    "Hello authentication type mismatch",
    "A router that authenticates Hellos discards those of another type, or with none. A router without "
    "authentication may still accept the other's, and then stays in Initializing.",
    "The authentication TLV (10) is in one router's Hellos only, or is of different types.",
    "configure the same Hello authentication on both ends",
    "RFC 1195 3.9; RFC 5304 2; RFC 5310 3.5",
)
AUTH_KEY = _rule(
    "auth-key-mismatch",
    "Hello authentication key mismatch",
    "Each router discards the other's Hellos, so no adjacency forms.",
    "Clear-text passwords or key IDs differ; a supplied key fits the digests of one side only; or Hellos that have "
    "digests agree in all else and are never heard.",
    "enter the same Hello key on both ends",
    "RFC 5304 2; RFC 5310 3.5",
)
ID_LENGTH = _rule(
    "id-length-mismatch",
    "System ID length mismatch",
    "A router discards every PDU whose ID length is not its own. Nearly all software supports only 6 bytes.",
    "The ID length in the common header differs. 0 stands for 6.",
    "use 6-byte system IDs on every router",
    "ISO 10589 8.2.5.2, 8.4.2.1",
)
MAX_AREAS = _rule(
    "max-areas-mismatch",
    "Maximum area addresses mismatch",
    "A router discards PDUs whose maximum area addresses field is not its own.",
    "That field of the common header differs. 0 stands for 3.",
    "set the same maximum number of area addresses on both routers; the default is 3",
    "ISO 10589 8.2.5.2, 8.4.2.2",
)
PROTOCOL = _rule(
    "protocol-mismatch",
    "Address family mismatch",
    "One end routes only IPv4 and the other only IPv6, say. Routers refuse such a neighbor.",
    "The protocols supported (TLV 129) of the Hellos have nothing in common.",
    "enable IS-IS for the same address family on both interfaces",
    "RFC 1195 4.1; RFC 5308 4",
)
TOPOLOGY = _rule(
    "topology-mismatch",
    "Topology mismatch: multi-topology and single-topology",
    "A router with multi-topology keeps IPv6 links and prefixes in topology 2, and one without it in the standard "
    "topology. Neither reads the other's, so IPv4 crosses and IPv6 does not. On a point-to-point link, routers with no "
    "topology in common form no adjacency.",
    "Both support IPv6, and only one lists topology 2 (TLV 229); or their lists have nothing in common.",
    "use multi-topology IPv6 on all routers of the level, or on none; IPv6 routes are recalculated as each is changed",
    "RFC 5120 2.1, 6",
)


class _MismatchWording(NamedTuple):
    rule: Rule
    headline: str
    read: Callable[[Stance, bool], str]  # follows "has"
    setting: Setting | None = None


def _areas(stance: Stance, show_secrets: bool) -> str:
    return joined(map(area_address_text, stance.hello.areas)) or "none"


_WORDINGS = {
    Objection.ID_LENGTH: _MismatchWording(ID_LENGTH, "ID length mismatch", lambda it, _: str(it.hello.id_length)),
    Objection.MAX_AREAS: _MismatchWording(
        MAX_AREAS, "Maximum area addresses mismatch", lambda it, _: str(it.hello.max_areas)
    ),
    Objection.NETWORK_TYPE: _MismatchWording(
        NETWORK_TYPE,
        "Network type mismatch",
        lambda it, _: "point-to-point" if it.hello.is_point_to_point else "broadcast",
        Setting.NETWORK_TYPE,
    ),
    Objection.LEVEL: _MismatchWording(
        LEVEL, "Level mismatch", lambda it, _: circuit_type_text(it.hello.circuit_type), Setting.CIRCUIT_TYPE
    ),
    Objection.AUTH_TYPE: _MismatchWording(
        AUTH_TYPE, "Authentication type mismatch", lambda it, _: it.credential.method
    ),
    Objection.PASSWORD: _MismatchWording(
        AUTH_KEY, "Authentication key mismatch", lambda it, show: it.credential.described(show)
    ),
    Objection.AREA: _MismatchWording(AREA, "Area mismatch", _areas),
    Objection.PROTOCOL: _MismatchWording(
        PROTOCOL, "Protocol mismatch", lambda it, _: joined(map(protocol_name, it.hello.protocols))
    ),
    Objection.TOPOLOGY: _MismatchWording(
        TOPOLOGY, "Topology mismatch", lambda it, _: joined(map(topology_name, sorted(it.hello.topologies)))
    ),
}
_OF_AUTHENTICATION = (Objection.AUTH_TYPE, Objection.PASSWORD)


@check(*(wording.rule for wording in _WORDINGS.values()))
def hello_mismatches(context: IsisContext) -> Iterator[Finding]:
    for circuit in context.network.circuits:
        found: dict[Objection, list[HelloConflict]] = {}
        for conflict in conflicts_on(circuit, context.keyring):
            found.setdefault(conflict.objection, []).append(conflict)
        for conflicts in found.values():
            yield _finding(circuit, sorted(conflicts, key=lambda it: it.start), context.show_secrets)


def _finding(circuit: Circuit, conflicts: list[HelloConflict], show_secrets: bool) -> Finding:
    shown = [conflict for conflict in conflicts if conflict.ongoing] or conflicts
    first, objection, ongoing = shown[0], shown[0].objection, shown[0].ongoing
    wording = _WORDINGS[objection]
    stances = {stance.end: stance for conflict in shown for stance in (conflict.older, conflict.newer)}
    values = {end: wording.read(stance, show_secrets) for end, stance in stances.items()}
    changed = _changed(first)
    odd = changed.end if changed else _odd_one(shown)
    ends = sorted(stances, key=lambda end: (end is not odd, end.router))
    names, others = mentions(end.router for end in ends), joined(mentions(end.router for end in ends[1:]))
    verb = "have" if ongoing else "had"
    summary = f"{wording.headline}: {joined(names)} {verb} no adjacency{_level_text(shown)}{place_of(circuit)}"
    fix, corrections = "", []
    if changed and changed.previous:
        summary = (
            f"{wording.headline}: {names[0]} changed its {objection.value}{place_of(circuit)}, and {others} did not"
        )
        fix = f"undo the change on {names[0]}, or make it on {others} too"
    elif odd:
        summary = (
            f"{wording.headline}: {names[0]} {'has' if ongoing else 'had'} no adjacency with "
            f"{others}{place_of(circuit)}"
        )
        fix = f"give {names[0]} the {objection.value} of the other routers on the link"
    if odd and wording.setting and ongoing:
        wanted = wording.read(changed.previous, False) if changed and changed.previous else values[ends[1]]
        corrections.append(Correction(odd.router, wording.setting, wanted, values[odd]))
    is_meant = (
        objection in (Objection.LEVEL, Objection.AREA)
        and not changed
        and all(has_a_neighbor(stance.end, it.until - INSTANT) for it in shown for stance in (it.older, it.newer))
    )
    levels = {stance.hello.level for stance in stances.values()}
    return Finding(
        wording.rule,
        Severity.INFO if is_meant else severity_of(ongoing),
        summary,
        _proof(
            objection,
            ends,
            values,
            first.until,
            wording.read(changed.previous, show_secrets) if changed and changed.previous else None,
        ),
        routers=tuple(end.router for end in ends),
        first_seen=conflicts[0].start,
        last_seen=max(conflict.until for conflict in conflicts),
        ongoing=ongoing,
        evidence=[stances[end].run.frame for end in ends],
        link=circuit.name,
        area=level_area(min(levels)) if len(levels) == 1 and min(levels) else None,
        values={mention(end.router): values[end] for end in ends},
        effect="none if it is meant: each has other neighbors on the link"
        if is_meant
        else "the link carries no routes between them",
        fix=fix,
        corrections=tuple(corrections),
    )


def _proof(
    objection: Objection, ends: list[CircuitEnd], values: dict[CircuitEnd, str], at: float, was: str | None
) -> str:
    groups: dict[str, list[str]] = {}
    for end in ends:
        groups.setdefault(values[end], []).append(with_address(end, at))
    if len(groups) == 1:
        return (
            f"The Hellos of {joined(with_address(end, at) for end in ends)} have different secrets; --show-secrets "
            "prints clear-text ones."
        )
    noun = "" if objection in _OF_AUTHENTICATION else f"{objection.value} "
    proof = "; ".join(f"those of {joined(names)} have {noun}{value}" for value, names in groups.items())
    before = f" Before the change, {mention(ends[0].router)} had {noun}{was}." if was and was != values[ends[0]] else ""
    only_level_1 = " Level 1 is all that they share." if objection is Objection.AREA else ""
    return f"The Hellos{proof.removeprefix('those')}.{before}{only_level_1}"


def _level_text(conflicts: list[HelloConflict]) -> str:
    """Authentication on a LAN may differ at one level only."""
    hellos = [stance.hello for conflict in conflicts for stance in (conflict.older, conflict.newer)]
    is_one_of_two = (
        len({it.level for it in hellos}) == 1 and hellos[0].level and all(it.circuit_type == 3 for it in hellos)
    )
    return f" at level {hellos[0].level}" if is_one_of_two else ""


def _changed(conflict: HelloConflict) -> Stance | None:
    """The one that began it, if the two had agreed until then."""
    before = conflict.newer.previous
    return conflict.newer if before and conflict.objection not in objections_between(before, conflict.older) else None


def _odd_one(conflicts: list[HelloConflict]) -> CircuitEnd | None:
    """The one that is at odds with several others, which are not with each other."""
    pairs = {frozenset((conflict.older.end, conflict.newer.end)) for conflict in conflicts}
    end, count = Counter(end for pair in pairs for end in pair).most_common(1)[0]
    return end if count == len(pairs) > 1 else None
