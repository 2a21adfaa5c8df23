"""The output of `neighbors`, after `show isis neighbors`."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

from ospfscope.capture.model import Frame
from ospfscope.isis.history.captured_losses import reason_text
from ospfscope.isis.history.link_events import neighbor_address
from ospfscope.isis.replay.adjacencies import Peering
from ospfscope.isis.replay.machines import DOWN, UP
from ospfscope.isis.replay.network import IsisNetwork
from ospfscope.isis.wire.ids import is_pseudonode, node_of, router_of
from ospfscope.isis.wire.pdus import AdjacencyState
from ospfscope.model.evidence import Basis
from ospfscope.model.routers import area_text, level_area, router_text
from ospfscope.model.words import duration, joined
from ospfscope.pipeline import Study
from ospfscope.render.evidence import frame_json, frame_text, legend
from ospfscope.render.isis import isis_domains
from ospfscope.render.ladder import transition_json
from ospfscope.render.style import Style, iso
from ospfscope.render.suggestions import suggestion
from ospfscope.render.terminal import paint, paragraph, table
from ospfscope.tuples import NamedTuple

_HEADER = "System ID", "Level", "State", "Hold", "Address", "Link", "Since", "Basis"


class IsisTransition(NamedTuple):
    time: float
    old: AdjacencyState
    new: AdjacencyState
    event: Enum | None
    frame: Frame | None  # None when a timer fired
    basis: Basis
    reason: str


def transitions_of(peering: Peering, at: float) -> list[IsisTransition]:
    olds = [DOWN, *(change.state for change in peering.changes)]
    return [
        IsisTransition(
            it.time, old, it.state, None, None if it.is_timer else it.frame, it.basis, reason_text(peering, it)
        )
        for old, it in zip(olds, peering.changes, strict=False)
        if it.time <= at
    ]


class _PeeringRow(NamedTuple):
    peering: Peering
    latest: IsisTransition
    hold_time: float | None
    is_dis: bool
    priority: int | None


def _rows(network: IsisNetwork, router: int, at: float) -> Iterator[_PeeringRow]:
    """Also of those that are both sending Hellos and never left Down."""
    for peering in (it for end in network.ends_of.get(router, ()) for it in end.peerings):
        remote, own = peering.remote, peering.local.run_at(at, peering.hello_level)
        changes = transitions_of(peering, at)
        if not changes and not (own and remote.latest_run(at)):
            continue
        latest = changes[-1] if changes else None
        if latest is None and own:
            latest = IsisTransition(
                own.start, DOWN, DOWN, None, own.frame, Basis.OBSERVED, "it never took up this neighbor"
            )
        assert latest is not None
        run, last = remote.run_at(at, peering.hello_level), remote.last_hello(at)
        hold_time = max(0, last.time + run.hello.holding_time - at) if run and last and latest.new is not DOWN else None
        track = remote.circuit.designated.get(peering.level) if peering.on_lan else None
        dis = track.at(at) if track else None
        is_dis = dis is not None and dis.router == remote.router and latest.new is UP
        yield _PeeringRow(peering, latest, hold_time, is_dis, run.hello.priority if run and peering.on_lan else None)


def _routers(network: IsisNetwork, router: int | None) -> list[int]:
    return sorted(network.ends_of) if router is None else [router] if router in network.routers else []


def neighbors_text(
    study: Study, style: Style, width: int, at: float, router: int | None, history: bool
) -> Iterator[str]:
    yield f"IS-IS neighbors on the captured links at {style.date_and_time(at)}"
    used: set[Basis] = set()
    for network in (domain.network for domain in isis_domains(study)):
        if not network.ends_of and router is None:
            yield f"No link of {style.prose(network.name)} was captured."
            yield from suggestion(style, width, "Links", "lsdb", "--detail", indent="")
        for own in _routers(network, router):
            rows = list(_rows(network, own, at))
            yield from ("", paint(f"{style.router(own)}, {style.prose(network.name)}", "bold"))
            if rows:
                cells = (_cells(row, style, at) for row in rows)
                yield from table(_HEADER, cells, right={3}, indent="  ", width=width, optional=(7, 5, 3))
            for remark in _remarks(network, own, rows, style, at):
                yield from paragraph(remark, width, "  ", "    ")
            if down := next((row.peering for row in rows if row.latest.new is not UP), None):
                pair, when = map(router_text, (own, down.remote.router)), ("--at", iso(at)) if at < study.end else ()
                yield from suggestion(style, width, "Why not", "adjacency", *pair, *when)
            for row in rows if history else ():
                yield from _history(row.peering, study, style, width, at)
            used.update(row.latest.basis for row in rows)
    yield from ("", *legend(used, width)) if used else ()


def _cells(row: _PeeringRow, style: Style, at: float) -> list[object]:
    peering = row.peering
    return [
        style.router(peering.remote.router),
        f"L{peering.level}",
        (f"{row.latest.new!s}/DIS" if row.is_dis else str(row.latest.new))
        + ("?" if row.latest.basis is Basis.UNKNOWN else ""),
        "-" if row.hold_time is None else duration(row.hold_time),
        neighbor_address(peering, at) or "-",
        "-" if peering.local.circuit.is_named_by_ends else style.prose(peering.local.circuit.name),
        style.clock(row.latest.time),
        row.latest.basis.value,
    ]


def _remarks(network: IsisNetwork, router: int, rows: list[_PeeringRow], style: Style, at: float) -> Iterator[str]:
    if not rows:
        yield "No neighbors." if router in network.ends_of else "It was on no captured link."
    if short := [style.short(row.peering.remote.router) for row in rows if row.latest.new is not UP]:
        yield f"Not Up: {joined(dict.fromkeys(short))}."
    elsewhere: dict[int, None] = {}
    for replay in network.levels.values():
        own = replay.wiring.at(node_of(router), at)
        for node in own.neighbors if own else ():
            lan = replay.wiring.at(node, at) if is_pseudonode(node) else None
            elsewhere |= dict.fromkeys(map(router_of, lan.neighbors if lan else [node]))
    captured = {router, *(row.peering.remote.router for row in rows)}
    if others := [style.short(it) for it in elsewhere if it not in captured]:
        yield f"On links that were not captured, its LSPs announce {joined(others, 8)}."


def _history(peering: Peering, study: Study, style: Style, width: int, at: float) -> Iterator[str]:
    rows = [
        (
            style.clock(it.time, exact=True),
            f"{it.old!s} -> {it.new!s}",
            frame_text(it.frame, study),
            f"{it.reason} ({it.basis.value})",
        )
        for it in transitions_of(peering, at)
    ]
    if rows:
        place = f"at level {peering.level} on {style.prose(peering.local.circuit.name)}"
        yield from ("", f"  {style.router(peering.remote.router)} {place}")
        yield from table(("Time", "Change", "Cause", "Why"), rows, indent="    ", width=width)


def neighbors_json(study: Study, at: float, router: int | None, history: bool) -> dict[str, object]:
    rows = (
        {"protocol": "isis", "domain": domain.name, "version": None} | _row_json(row, study, at, history)
        for domain in isis_domains(study)
        for own in _routers(domain.network, router)
        for row in _rows(domain.network, own, at)
    )
    return {"at": iso(at), "neighbors": rows}


def _row_json(row: _PeeringRow, study: Study, at: float, history: bool) -> dict[str, object]:
    peering, latest = row.peering, row.latest
    local, remote = peering.local, peering.remote
    theirs = remote.latest_run(at)
    fields: dict[str, object] = {
        "router_id": router_text(local.router),
        "name": study.names.get(local.router),
        "neighbor_id": router_text(remote.router),
        "neighbor_name": study.names.get(remote.router),
        "level": peering.level,
        "state": str(latest.new),
        "role": "DIS" if row.is_dis else None,
        "priority": row.priority,
        "address": neighbor_address(peering, at),
        "mac": remote.mac.hex(":") if remote.mac else None,
        "link": local.circuit.name,
        "area": area_text(level_area(peering.level)),
        "dead_in": None if row.hold_time is None else round(row.hold_time, 3),
        "restarting": theirs is not None and theirs.hello.asks_to_restart,
        "since": iso(latest.time),
        "basis": latest.basis.value,
        "reason": latest.reason,
        "evidence": frame_json(latest.frame),
    }
    if history:
        fields |= {"transitions": [transition_json(it) for it in transitions_of(peering, at)], "deviations": []}
    return fields
