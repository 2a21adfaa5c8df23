"""RFC 2328 16.2 and 16.3, with RFC 3509: routes from summary-LSAs."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Mapping

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import Prefix
from ospfscope.model.routes import Route, RouteType
from ospfscope.ospf.replay.coverage import covered
from ospfscope.ospf.wire.bodies import LS_INFINITY, PREFIX_NO_UNICAST

from .area import Area, Summary
from .intra_area import AsbrRoutes, Attachment
from .routes import BACKBONE, AbrType, AnyRoute, Refusal, RouterRoute, better

Ranges = dict[Prefix, int]  # the area whose networks each one stands for
Pick = Callable[[Area], Iterable[Summary]]  # which of an area's summaries to read

_INTER_AREA = RouteType.INTER_AREA


def summary_areas(attachments: Mapping[int, Attachment], abr_type: AbrType) -> list[int]:
    """The areas whose summaries the router reads."""
    active = [area for area, attachment in attachments.items() if attachment.is_active]
    backbone = attachments.get(BACKBONE)
    if backbone is None:
        if abr_type is AbrType.IBM and len(active) > 1:
            return active
        # With the B bit it either follows RFC 2328, or has a backbone that was not captured.
        is_abr = any(attachment.body and attachment.body.is_abr for attachment in attachments.values())
        return [] if is_abr or (abr_type is AbrType.STANDARD and len(active) > 1) else active
    if abr_type is AbrType.STANDARD:
        return [BACKBONE] if len(active) > 1 else active
    has_backbone_neighbor = backbone.body is None or bool(backbone.body.links)
    return [BACKBONE] if has_backbone_neighbor else active


def active_ranges(attachments: Mapping[int, Attachment], intra_area: Mapping[Prefix, Route]) -> Ranges:
    """Ranges are configuration, but show as own summaries that cover intra-area routes and equal none."""
    if len(attachments) < 2:
        return {}
    ordered = sorted(intra_area)
    backbone = attachments.get(BACKBONE)
    learned = {each.destination for each in backbone.area.summaries if each.abr != backbone.router} if backbone else ()
    ranges: Ranges = {}
    for area, attachment in attachments.items():
        for prefix in attachment.area.summaries_by(attachment.router):
            if not isinstance(prefix, Prefix) or prefix in intra_area:
                continue
            if area != BACKBONE and (prefix in learned or not prefix.length):
                continue  # passed on from the backbone, or a stub area's default
            homes = (intra_area[part].area for part in covered(prefix, ordered))
            if (home := next((home for home in homes if home != area), None)) is not None:
                ranges.setdefault(prefix, home)
    return ranges


def summary_refusal(attachment: Attachment, summary: Summary, ranges: Container[object] = ()) -> Refusal | None:
    """16.2 steps 1 to 4."""
    abr, destination, metric, options, _ = summary
    if metric >= LS_INFINITY:
        return Refusal.INFINITE
    if options & PREFIX_NO_UNICAST:
        return Refusal.NO_UNICAST
    if attachment.router in (abr, destination):
        return Refusal.OWN
    if options and summary.down_bit and attachment.is_provider_edge:
        return Refusal.DOWN_BIT
    if ranges and destination in ranges:
        return Refusal.OWN_RANGE
    if abr not in attachment.hops:
        return Refusal.ORIGIN_UNREACHABLE
    return None if attachment.area.graph.routers[abr].is_abr else Refusal.NOT_ABR


def summary_path(attachment: Attachment, summary: Summary) -> Route | RouterRoute:
    abr, destination, area = summary.abr, summary.destination, attachment.area.id
    cost, hops = attachment.tree.distance[abr] + summary.metric, attachment.hops[abr]
    if isinstance(destination, Prefix):
        return make_tuple(Route, (destination, _INTER_AREA, cost, hops, area, (abr,), None, 0, 0))
    return RouterRoute(destination, _INTER_AREA, cost, hops, area, (abr,))


def add_inter_area_routes(
    attachments: Iterable[Attachment], pick: Pick, ranges: Ranges, routes: dict[Prefix, Route], asbrs: AsbrRoutes
) -> None:
    """16.2 steps 5 to 7."""
    for path in _paths(attachments, pick, ranges):
        if isinstance(path, Route):
            if (known := routes.setdefault(path.prefix, path)) is not path:
                routes[path.prefix] = better(known, path)
        else:
            asbrs[path.router, path.area] = better(asbrs.get((path.router, path.area)), path)


def transit_areas(attachments: Mapping[int, Attachment]) -> list[Attachment]:
    if BACKBONE not in attachments:
        return []
    return [attachment for area, attachment in attachments.items() if area != BACKBONE and attachment.tree.is_transit]


def shorten_through_transit_areas(
    attachments: Iterable[Attachment], pick: Pick, routes: dict[Prefix, Route], asbrs: AsbrRoutes
) -> None:
    """16.3: it improves the backbone's routes, and never adds one."""
    for path in _paths(attachments, pick, {}):
        if isinstance(path, Route):
            if (route := routes.get(path.prefix)) and route.area == BACKBONE:
                routes[path.prefix] = _shortened(route, path)
        elif known := asbrs.get((path.router, BACKBONE)):
            asbrs[path.router, BACKBONE] = _shortened(known, path)


def _shortened(known: AnyRoute, path: AnyRoute) -> AnyRoute:
    if path.cost > known.cost or not known.next_hops:
        return known
    hops = path.next_hops if path.cost < known.cost else known.next_hops | path.next_hops
    return known._replace(cost=path.cost, next_hops=hops)


def _paths(attachments: Iterable[Attachment], pick: Pick, ranges: Ranges) -> Iterator[Route | RouterRoute]:
    for attachment in attachments:
        for summary in pick(attachment.area):
            if summary_refusal(attachment, summary, ranges) is None:
                yield summary_path(attachment, summary)
