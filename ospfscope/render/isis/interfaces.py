"""The output of `interfaces`, after `show isis interface`."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.isis.domain import IsisDomain
from ospfscope.isis.replay.circuits import CircuitEnd, SameHellos
from ospfscope.isis.replay.machines import DOWN, UP
from ospfscope.isis.wire.auth import method_name
from ospfscope.isis.wire.ids import area_address_text, circuit_type_text, levels_in, node_text, router_of
from ospfscope.isis.wire.pdus import AuthType
from ospfscope.isis.wire.tlvs import protocol_name, topology_name
from ospfscope.model.addresses import address_text
from ospfscope.model.evidence import Basis
from ospfscope.model.routers import area_text, level_area, router_text
from ospfscope.model.words import duration, joined
from ospfscope.pipeline import Study
from ospfscope.render.isis import isis_domains
from ospfscope.render.style import Style, iso
from ospfscope.render.suggestions import suggestion
from ospfscope.render.terminal import paint, table
from ospfscope.tuples import NamedTuple


class _AtLevel(NamedTuple):
    level: int
    metric: int | None
    priority: int | None
    lan_id: int  # 0 for none
    heard: int
    adjacent: int


class _EndRow(NamedTuple):
    end: CircuitEnd
    run: SameHellos
    prefix_length: int | None
    levels: list[_AtLevel]

    @property
    def address(self) -> str | None:
        hello = self.run.hello
        return address_text(hello.ipv4[0], 4) if hello.ipv4 else address_text(hello.ipv6[0], 6) if hello.ipv6 else None

    @property
    def network_type(self) -> str:
        return "point-to-point" if self.run.hello.is_point_to_point else "broadcast"


def _rows(domain: IsisDomain, router: int, at: float) -> Iterator[_EndRow]:
    for end in domain.network.ends_of.get(router, ()):
        if run := end.latest_run(at):
            subnet = domain.network.subnet_of(end, at)
            levels = [_at_level(domain, end, level, at) for level in levels_in(run.hello.circuit_type)]
            yield _EndRow(end, run, subnet.length if subnet else None, levels)


def _at_level(domain: IsisDomain, end: CircuitEnd, level: int, at: float) -> _AtLevel:
    states = [peering.state_at(at) for peering in end.peerings if peering.level == level]
    run, metric = end.run_at(at, level), None
    for link in domain.wiring.links_of.get(end.router, ()):
        if link.captured == end.circuit.name and link.area == level_area(level) and (state := link.track.at(at)):
            metric = state.cost if link.router == end.router else state.return_cost
    priority, lan_id = (run.hello.priority, run.hello.lan_id) if run else (None, 0)
    return _AtLevel(level, metric, priority, lan_id, len(states) - states.count(DOWN), states.count(UP))


def _routers(domain: IsisDomain, router: int | None) -> list[int]:
    return sorted(domain.network.ends_of) if router is None else [router] if router in domain.routers else []


def interfaces_text(
    study: Study, style: Style, width: int, at: float, router: int | None, history: bool
) -> Iterator[str]:
    yield f"IS-IS interfaces on the captured links at {style.date_and_time(at)}"
    for domain in isis_domains(study):
        for own in _routers(domain, router):
            yield from ("", paint(f"{style.router(own)}, {style.prose(domain.name)}", "bold"))
            rows = list(_rows(domain, own, at))
            if not rows:
                yield "  It was not heard on any captured link by this time."
                yield from suggestion(style, width, "Its links", "lsdb", "--detail", "--adv-router", router_text(own))
            for row in rows:
                circuit = row.end.circuit
                yield f"  {style.prose(circuit.name)}" + (
                    "" if circuit.link.certain else " (which link this is, is not certain)"
                )
                yield from (f"    {line}" for line in _lines(row, style, at))
                if history and (elections := list(_elections(row.end, at))):
                    cells = (
                        (style.clock(time, exact=True), f"L{level}", style.router(dis) if dis else "none")
                        for time, level, dis in elections
                    )
                    yield from table(("Time", "Level", "DIS"), cells, indent="      ")


def _lines(row: _EndRow, style: Style, at: float) -> Iterator[str]:
    end, hello = row.end, row.run.hello
    length = f"/{row.prefix_length}" if row.prefix_length and hello.ipv4 else ""
    yield f"Address {row.address or 'none'}{length}" + (f", MAC {end.mac.hex(':')}" if end.mac else "")
    yield f"Network Type {row.network_type}, Circuit Type {circuit_type_text(hello.circuit_type)}"
    yield f"Area {joined(map(area_address_text, hello.areas)) or 'unknown'}"
    topologies = joined(map(topology_name, sorted(hello.topologies)))
    yield f"Protocols {joined(map(protocol_name, hello.protocols)) or 'not stated'}; topology {topologies}"
    interval, last = end.hello_interval(at), end.last_hello(at)
    every = f", a Hello about every {duration(interval)}" if interval else ""
    yield f"Holding time {hello.holding_time} s{every}" + (f"; last Hello at {style.clock(last.time)}" if last else "")
    padded = "padded" if hello.padded else "not padded"
    yield f"Hellos of {hello.length:,} bytes, {padded}, with {method_name(hello.auth)}"
    for level, metric, priority, lan_id, _, adjacent in row.levels:
        election = (
            f", Priority {priority}, LAN ID {node_text(lan_id, style.short) if lan_id else 'none'}"
            if priority is not None
            else ""
        )
        yield f"Level {level}: Metric {'unknown' if metric is None else metric}{election}, Adjacencies Up {adjacent}"


def _elections(end: CircuitEnd, at: float) -> Iterator[tuple[float, int, int | None]]:
    for level, track in end.circuit.designated.items():
        named = None
        for time, designated in track:
            if time <= at and named != (named := designated.router if designated else None):
                yield time, level, named


def interfaces_json(study: Study, at: float, router: int | None, history: bool) -> dict[str, object]:
    rows = (
        {"protocol": "isis", "domain": domain.name, "version": None} | _row_json(row, level, study, at, history)
        for domain in isis_domains(study)
        for own in _routers(domain, router)
        for row in _rows(domain, own, at)
        for level in row.levels
    )
    return {"at": iso(at), "interfaces": rows}


def _row_json(row: _EndRow, level: _AtLevel, study: Study, at: float, history: bool) -> dict[str, object]:
    """One for each level, with the fields of OSPF's rows."""
    end, hello = row.end, row.run.hello
    interval, dis = end.hello_interval(at), router_of(level.lan_id)
    fields: dict[str, object] = {
        "router_id": router_text(end.router),
        "name": study.names.get(end.router),
        "link": end.circuit.name,
        "link_certain": end.circuit.link.certain,
        "address": row.address,
        "prefix_length": row.prefix_length,
        "interface_id": hello.three_way.circuit if hello.three_way else None,
        "instance": hello.instance.number,
        "level": level.level,
        "area": area_text(level_area(level.level)),
        "area_addresses": list(map(area_address_text, hello.areas)),
        "circuit_type": circuit_type_text(hello.circuit_type),
        "network_type": row.network_type,
        "network_type_basis": Basis.OBSERVED.value,
        "state": ("DIS" if dis == end.router else "Up") if end.is_sending(at) else "Down",
        "since": iso(row.run.start),
        "basis": (Basis.OBSERVED if end.is_sending(at) else Basis.UNKNOWN).value,
        "cost": level.metric,
        "mtu": hello.mtu,
        "priority": level.priority,
        "hello_interval": round(interval) if interval else None,
        "dead_interval": hello.holding_time,
        "dr": {"router_id": router_text(dis), "address": None} if dis else None,
        "bdr": None,
        "lan_id": node_text(level.lan_id) if dis else None,
        "authentication": method_name(hello.auth),
        "key_id": hello.auth.key_id if hello.auth.type is AuthType.GENERIC else None,
        "neighbors": level.heard,
        "adjacent": level.adjacent,
    }
    if history:
        own = (it for it in _elections(end, at) if it[1] == level.level)
        fields["transitions"] = [{"time": iso(time), "dr": router_text(it) if it else None} for time, _, it in own]
    return fields
