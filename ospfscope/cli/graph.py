"""`ospfscope graph`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from ospfscope.model.addresses import Prefix
from ospfscope.model.routers import area_phrase
from ospfscope.model.what_if import WhatIf
from ospfscope.model.words import counted, joined
from ospfscope.pipeline import QueryError
from ospfscope.render.graph import FORMATS
from ospfscope.render.style import clean
from ospfscope.resolve.routers import Device
from ospfscope.tuples import NamedTuple

from .common import Job, at_option, reads_captures
from .output import output_file, refuse_a_terminal
from .what_if import Suppositions, what_if_options

if TYPE_CHECKING:
    from ospfscope.model.domain import Domain
    from ospfscope.model.topology import Snapshot
    from ospfscope.render.graph.model import Drawing

_SUFFIXES = {"gv": "dot"}
_USUAL_HOPS = 2


class _Request(NamedTuple):
    time: float
    area: int | None
    start: Device | None  # the root of a tree, or the source of a path
    destination: Device | Prefix | None
    earlier: tuple[Job, float] | None
    suppositions: Suppositions
    around: list[int]
    hops: int


@click.command()
@click.option("-o", "--output", required=True, metavar="OUT", help="The file: .svg, .png, .pdf, .dot or .graphml.")
@click.option("--format", "file_format", type=click.Choice(FORMATS), help="Instead of the one that OUT's name gives.")
@at_option
@click.option("--area", metavar="ID", help="Only this area.")
@click.option("--around", multiple=True, metavar="ROUTER", help="Only the routers near this one. Repeatable.")
@click.option("--hops", type=click.IntRange(min=0), metavar="N", help="How far --around reaches. Default: 2.")
@click.option("--unfold", is_flag=True, help="Draw every router of a large network, and no counts.")
@click.option("--tree", metavar="ROUTER", help="Pick out this router's shortest-path tree.")
@click.option("--path", nargs=2, metavar="FROM TO", help="Pick out the way from a router to a router or a prefix.")
@click.option("--from", "since", metavar="TIME", help="Mark what changed between this time and --at.")
@click.option("--before", multiple=True, metavar="FILE", help="Mark what changed since this capture. Repeatable.")
@what_if_options
@reads_captures
def graph(
    job: Job,
    output: str,
    file_format: str | None,
    at: str | None,
    area: str | None,
    around: tuple[str, ...],
    hops: int | None,
    unfold: bool,
    tree: str | None,
    path: tuple[str, str] | None,
    since: str | None,
    before: tuple[str, ...],
    suppositions: Suppositions,
) -> None:
    """Draw the topology, with what is broken."""
    from ospfscope.render.graph import render_graph
    from ospfscope.render.graph.engine import NoEngineError

    file_format = file_format or _format_of(output)
    if file_format in ("png", "pdf"):
        refuse_a_terminal(output)
    if sum(map(bool, (tree, path, since or before))) > 1:
        raise QueryError("a graph shows one of --tree, --path and a difference (--from or --before); choose one")
    if any(suppositions) and (since or before):
        raise QueryError("a graph shows either a what-if or a difference (--from or --before); choose one")
    if hops is not None and not around:
        raise QueryError("--hops says how far --around reaches; give --around ROUTER too")
    other = job.on(before) if before else job
    request = _Request(
        job.instant(at),
        job.area(area),
        job.device(path[0]) if path else job.device(tree) if tree else None,
        job.destination(path[1]) if path else None,
        (other, other.instant(since, is_earlier=True)) if since or before else None,
        suppositions,
        job.routers(around),
        _USUAL_HOPS if hops is None else hops,
    )
    try:
        with output_file(output, [*job.inputs, *other.inputs]) as out:
            out.write(render_graph(_drawing(job, request), file_format, folds=not unfold))
    except NoEngineError as error:
        raise QueryError(f"{error}; .dot and .graphml do without it") from None


def _format_of(output: str) -> str:
    suffix = Path(output).suffix.lower().removeprefix(".")
    if _SUFFIXES.get(suffix, suffix) not in FORMATS:
        raise QueryError(f"cannot tell the format of {output}; end it in .{', .'.join(FORMATS)}, or give --format")
    return _SUFFIXES.get(suffix, suffix)


def _domains(job: Job, request: _Request) -> dict[Domain, WhatIf]:
    def has_all(domain: Domain) -> bool:
        devices = [it for it in (request.start, request.destination) if isinstance(it, Device)]
        return (
            request.area in (None, *domain.areas)
            and all(device.within(domain) is not None for device in devices)
            and (not request.around or not set(request.around).isdisjoint(domain.routers))
            and (not isinstance(request.destination, Prefix) or request.destination.ip_version in domain.families)
        )

    if not (chosen := list(filter(has_all, job.study.domains))):
        raise QueryError("no one routing domain of the input holds all that was asked for")
    return request.suppositions.by_domain(job, chosen, request.time)


def _drawing(job: Job, request: _Request) -> Drawing:
    from ospfscope.render.graph.drawer import combined

    domains = _domains(job, request)
    drawings = [
        _draw(job, it, request, domains[it], number if len(domains) > 1 else None)
        for number, it in enumerate(domains, 1)
    ]
    if not any(drawing.nodes for drawing in drawings):
        missing = "no such router had been seen there" if request.around else "no router had been seen"
        raise QueryError(f"{missing} by {job.style.clock(request.time)}; give a later --at")
    return combined(drawings, _title(job, request, list(domains)), _subtitle(job, request))


def _title(job: Job, request: _Request, domains: list[Domain]) -> str:
    style = job.style
    title = f"{joined((clean(domain.name) for domain in domains), 2)} topology"
    if request.start and (to := request.destination):
        end = to if isinstance(to, Prefix) else style.short(to.routers[0])
        title = f"Path from {style.short(request.start.routers[0])} to {end}"
    elif request.start:
        title = f"Shortest-path tree of {style.router(request.start.routers[0])}"
    elif request.earlier:
        title = "What changed"
    if request.around:
        title += f", within {counted(request.hops, 'hop')} of {joined(map(style.short, request.around), 2)}"
    title += "" if request.area is None else f", {area_phrase(request.area)}"
    return f"{title}, with {clean(' '.join(request.suppositions.words))}" if any(request.suppositions) else title


def _subtitle(job: Job, request: _Request) -> str:
    study, when = job.study, job.style.date_and_time
    names = [*(file.name for file in study.capture.files), *(text.name for text in study.capture.texts)]
    files = joined(map(clean, names), 2)
    if not study.dated:
        return files
    if request.earlier:
        return f"{files}, from {when(request.earlier[1])} to {when(request.time)}"
    return f"{files}, at {when(request.time)}"


def _draw(job: Job, domain: Domain, request: _Request, what_if: WhatIf, number: int | None) -> Drawing:
    from ospfscope.diagnose.marked_map import marked
    from ospfscope.render.graph.drawer import MapDrawer
    from ospfscope.render.graph.nearby import nearby

    view = marked(domain, job.study.findings).at(request.time)
    drawing = _draw_view(job, domain, request, what_if, view, number)
    centres = map(MapDrawer(view.topology, job.style, number).key, request.around)
    return nearby(drawing, centres, request.hops) if request.around else drawing


def _draw_view(
    job: Job, domain: Domain, request: _Request, what_if: WhatIf, actual: Snapshot, number: int | None
) -> Drawing:
    from ospfscope.diagnose.focus import difference, path_focus, tree_focus
    from ospfscope.diagnose.journey import journey
    from ospfscope.diagnose.marked_map import marked
    from ospfscope.model.snapshot import supposed, within_area
    from ospfscope.render.graph.drawer import MapDrawer

    time, area = request.time, request.area
    view = within_area(supposed(actual, what_if, domain.addresses) if what_if else actual, area)
    drawer = MapDrawer(view.topology, job.style, number)
    if request.start and (start := request.start.within(domain)) is not None:
        if start in what_if.failed_routers:
            raise QueryError("the router to start from is supposed to fail; start from another")
        if request.destination is None:
            return drawer.draw_focus(view, tree_focus(view, domain.table(start, time, what_if)), "on the tree", area)
        way = journey(domain, time, start, _address(domain, request.destination, time), None, what_if).there
        return drawer.draw_focus(view, path_focus(view, start, way), "on the path", area)
    if what_if:
        return drawer.draw_supposed(difference(within_area(actual, area), view), area)
    if request.earlier:
        other, since = request.earlier
        earlier = marked(_counterpart(other, domain), other.study.findings).at(since)
        changes = difference(within_area(earlier, area), view)
        return MapDrawer(changes.view.topology, job.style, number).draw_difference(changes, area)
    return drawer.draw(view, area)


def _address(domain: Domain, end: Device | Prefix, at: float) -> Prefix:
    if isinstance(end, Prefix):
        return end
    router = end.within(domain)
    addresses = (domain.address_of(router, at, family) for family in domain.families if router is not None)
    if (address := next(filter(None, addresses), None)) is None:
        raise QueryError("the router to go to announces no address at that time; give an address")
    return address


def _counterpart(other: Job, domain: Domain) -> Domain:
    alike = [it for it in other.study.domains if it.kind == domain.kind]
    if not alike:
        raise QueryError(f"the earlier capture holds no {domain.name}")
    return max(alike, key=lambda it: (it is domain, len({*it.routers} & {*domain.routers})))
