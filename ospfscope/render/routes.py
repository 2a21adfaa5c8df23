"""Routes, next hops and what-ifs, as every command shows them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

from ospfscope.model.addresses import BITS, Prefix, address_text
from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Gap
from ospfscope.model.routers import router_text
from ospfscope.model.routes import Hops, NextHop, Route, RouteChange, RouteType
from ospfscope.model.tables import BorderRoute, Table
from ospfscope.model.what_if import LinkName, WhatIf
from ospfscope.model.words import joined
from ospfscope.render.json_values import gap_json

from .json_values import area_json
from .style import Style
from .terminal import paint, paragraph

Json = dict[str, object]

DISCLAIMER = (
    "Calculated from the link-state database. This is not the forwarding table, which other routes and filters shape."
)
_TYPE_NAMES = {kind: str(kind) for kind in RouteType}
TYPE_CODES = dict(
    zip(RouteType, ("O", "O IA", "O E1", "O E2", *["i L1"] * 2, *["i L2"] * 2, *["i ia"] * 2), strict=True)
)


# Text


def brief(route: Route | None, style: Style) -> str:
    """As "O IA 30 via core1, core2"."""
    return f"{type_code(route)} {cost_text(route)} {via_text(route, style)}" if route else "no route"


def cost_text(route: Route) -> str:
    """A type 2 external has its own metric, and the cost of the way to its exit."""
    return str(route.cost) if route.type2_cost is None else f"{route.type2_cost} (forward metric {route.cost})"


def via_text(route: Route, style: Style, parallel: str = "{} ({} links)") -> str:
    family = route.prefix.ip_version
    hops = sorted(route.next_hops, key=lambda hop: hop.order)
    names = [
        address_text(it.address or 0, family) if it.router_id is None else style.short(it.router_id) for it in hops
    ]
    legs = (
        name if names.count(name) == 1 else parallel.format(name, names.count(name)) for name in dict.fromkeys(names)
    )
    return f"via {', '.join(legs)}" if names else "attached"


def type_code(route: Route) -> str:
    return TYPE_CODES[route.type].replace("E", "N") if route.is_nssa else TYPE_CODES[route.type]


def area_cell(area: int | None) -> str:
    return area_json(area) or ""


def destination_text(prefix: Prefix) -> str:
    return str(prefix).removesuffix(f"/{BITS[prefix.ip_version]}")


def hops_text(hops: Hops, family: int, style: Style) -> list[str]:
    return [_hop_text(hop, family, style) for hop in sorted(hops, key=lambda hop: hop.order)] or ["directly attached"]


def _hop_text(hop: NextHop, family: int, style: Style) -> str:
    address = None if hop.address is None else address_text(hop.address, family)
    if hop.router_id is None:
        return f"via {address}, the forwarding address"
    neighbor = style.name(hop.router_id) or f"router {router_text(hop.router_id)}"
    if address:
        return f"via {address}, {neighbor}"
    if hop.virtual:
        return f"via the virtual link to {neighbor}"
    is_index = hop.interface is not None and hop.interface < 1 << (32 if family == 6 else 24)
    return f"via {neighbor}, on interface {hop.interface}" if is_index else f"via {neighbor}"


def gaps_text(gaps: Iterable[Gap], style: Style, width: int) -> Iterator[str]:
    """Those with one remedy are told together."""
    by_remedy: dict[str, dict[str, list[str]]] = {}
    for problem, remedy, scope in gaps:
        by_remedy.setdefault(remedy, {}).setdefault(problem, []).append(scope)
    for remedy, problems in by_remedy.items():
        whats = (f"{joined(scopes)}: {problem}" if all(scopes) else problem for problem, scopes in problems.items())
        text = style.prose(f"{'; '.join(whats)}. To see more, {remedy}.")
        yield from (paint(line, "yellow") for line in paragraph(text, width, "  Incomplete: "))


def what_if_text(what_if: WhatIf, style: Style, width: int) -> list[str]:
    changes = [f"{style.short(router)} fails" for router in what_if.failed_routers]
    changes += [f"the link {_link_text(name, style)} fails" for name in what_if.failed_links]
    changes += [f"the link {_link_text(name, style)} costs {cost}" for name, cost in what_if.costs]
    if not changes:
        return []
    text = f"{'; '.join(changes)}. Ranges and filters between areas are taken to stay as they are."
    return [paint(line, "cyan") for line in paragraph(text, width, "What if: ", "")]


def _link_text(name: LinkName, style: Style) -> str:
    return f"from {style.short(name.routers[0])} to {style.short(name.routers[1])}" if name.routers else str(name)


# JSON


def table_json(domain: Domain, own: Table, style: Style) -> Json:
    return {
        "router_id": router_text(own.router_id),
        "name": style.name(own.router_id),
        "protocol": domain.terms.key,
        "version": domain.version,
        "domain": domain.name,
        "basis": own.basis.value,
        "complete": not own.gaps,
        "gaps": [gap_json(gap) for gap in own.gaps],
    }


def route_json(route: Route, own: Table | None = None) -> Json:
    prefix, kind, cost, hops, area, origins, type2_cost, address, tag = route
    document: Json = {
        "prefix": str(prefix),
        "type": _TYPE_NAMES[kind],
        "cost": cost,
        "type2_cost": type2_cost,
        "next_hops": _hops_json(hops, prefix.ip_version),
        "area": area_json(area),
        "advertising_routers": _ids(origins),
    }
    if RouteType.EXTERNAL_1 <= kind <= RouteType.EXTERNAL_2:
        document["nssa"] = area is not None
        document["forwarding_address"] = address_text(address, prefix.ip_version) if address else None
        document["tag"] = tag
        if own and (caveat := own.caveat(route)):
            document["caveat"] = caveat
    return document


def change_json(change: RouteChange) -> Json:
    before, after = (route and route_json(route) for route in (change.before, change.after))
    return {"prefix": str(change.prefix), "change": change.kind.value, "before": before, "after": after}


def border_json(route: BorderRoute, family: int) -> Json:
    return {
        "router_id": router_text(route.router),
        "roles": route.roles,
        "type": _TYPE_NAMES[route.type],
        "cost": route.cost,
        "area": area_json(route.area),
        "next_hops": _hops_json(route.next_hops, family),
    }


def what_if_json(what_if: WhatIf) -> Json | None:
    def link(name: LinkName) -> Json:
        return {"routers": name.routers and _ids(name.routers), "prefix": name.prefix and str(name.prefix)}

    if not what_if:
        return None
    return {
        "fail_routers": _ids(what_if.failed_routers),
        "fail_links": [link(name) for name in what_if.failed_links],
        "set_costs": [link(name) | {"cost": cost} for name, cost in what_if.costs],
    }


@lru_cache(maxsize=1024)
def _ids(routers: tuple[int, ...]) -> tuple[str, ...]:
    return tuple(map(router_text, routers))


@lru_cache(maxsize=1024)
def _hops_json(hops: Hops, family: int) -> tuple[Json, ...]:
    return tuple(
        {
            "router_id": None if hop.router_id is None else router_text(hop.router_id),
            "address": None if hop.address is None else address_text(hop.address, family),
        }
        for hop in sorted(hops, key=lambda hop: hop.order)
    )
