"""The page's map as SVG: the whole network and, if that is large, an overview to open on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ospfscope.render.graph.film import Film, Reel
from ospfscope.render.graph.folding import is_large
from ospfscope.render.graph.geometry import Point, bounds
from ospfscope.render.graph.layout import Layout, lay_out
from ospfscope.render.graph.model import ALARMING, Drawing, Edge, Node
from ospfscope.render.graph.poster import key_sample, outermost
from ospfscope.render.graph.regions import group_figures, group_tones
from ospfscope.render.graph.scene import LOOKS, edge_figures, node_figure
from ospfscope.render.graph.shapes import Figure, Line
from ospfscope.render.graph.svg import markup, view_box
from ospfscope.tuples import NamedTuple

MOST_AT_A_GLANCE = 60  # routers; a network of more has an overview
_MOST_WITH_SUBNETS = 3000  # links
_MARGIN = 16 + 16j
_LEAST_WIDTH = 1100  # without scripts, and on paper, a narrower map would be blown up
_BEACONS_FROM = 20  # nodes

Holdings = Mapping[str, Sequence[int]]  # the numbers of the parts that each key stands for


class MapPiece(NamedTuple):
    """One node or edge in one layer."""

    forms: list[str]  # as SVG
    shown: int = 0
    kind: str = ""
    name: str = ""


class Scene(NamedTuple):
    name: str
    view_box: str
    size: Point
    layers: dict[str, list[MapPiece]]
    legend: list[tuple[str, str]]
    remarks: tuple[str, ...]
    data: dict[str, object]  # for the script
    keys: list[str]  # of its nodes


def scenes(film: Film, tick: int) -> list[Scene]:
    """Parts are numbered as in the film, nodes first. The scenes are as at that tick until a script moves them."""
    reels: list[Reel[Node] | Reel[Edge]] = [*film.nodes, *film.edges]
    holdings = {it.key: [number] for number, it in enumerate(reels)}
    plain = film.without_lans_of_two()
    joined = {it.key for it in plain.edges}
    for leg in film.edges:
        if leg.key not in joined:
            holdings[leg.forms[0].target] += holdings[leg.key]
    films = {"All routers": plain}
    firsts = film.frame._replace(nodes=[it.forms[0] for it in plain.nodes], edges=[it.forms[0] for it in plain.edges])
    if is_large(firsts, MOST_AT_A_GLANCE):
        films = {"Overview": plain.folded(tick), **films}
    return [_SceneMaker(it, tick).scene(name, holdings, reels) for name, it in films.items() if it.nodes]


def _without_subnets(drawing: Drawing) -> Drawing:
    return drawing._replace(edges=[edge._replace(detail="") for edge in drawing.edges])


class _SceneMaker:
    def __init__(self, film: Film, tick: int) -> None:
        film = film.edited(_without_subnets) if len(film.edges) > _MOST_WITH_SUBNETS else film
        self._film, self._tick = film.abridged(), tick
        # What is ever in trouble is painted over the rest.
        self._edges = sorted(self._film.edges, key=lambda it: any(form.mark in ALARMING for form in it.forms))
        self._all = self._film.all_forms()
        self._layout: Layout = lay_out(self._all.nodes, self._all.edges)
        self._bounds: list[Point] = []

    def scene(self, name: str, holdings: Holdings, parts: Sequence[Reel[Node] | Reel[Edge]]) -> Scene:
        drawing, layout = self._all, self._layout
        tones = group_tones(drawing.groups)
        links = [self._link(it, tones) for it in self._edges]
        layers = {
            "regions": [MapPiece([self._markup(it)]) for it in group_figures(drawing, layout)],
            "lines": [line for line, _ in links],
            "nodes": [self._box(it) for it in self._film.nodes],
            "writings": [writing for _, writing in links],
        }
        low, high = bounds(self._bounds)
        low, size = low - _MARGIN, high - low + 2 * _MARGIN
        padding = max(0.0, _LEAST_WIDTH - size.real)

        def piece(it: Reel[Node] | Reel[Edge]) -> list[object]:
            """Its steps are left out where they are its first part's."""
            held = [number for key in it.forms[0].holds or [it.key] for number in holdings[key]]
            return [held, 0 if it.steps == parts[held[0]].steps else it.steps]

        places = ([round(at.real), round(at.imag)] for at in (layout.centres[it.key] for it in self._film.nodes))
        data = {
            "box": [round(it) for it in (low.real, low.imag, size.real, size.imag)],
            "isDense": layout.is_dense,
            "nodes": [[*piece(it), at] for it, at in zip(self._film.nodes, places, strict=True)],
            "edges": list(map(piece, self._edges)),
        }
        marks = {it.mark for it in drawing.nodes} | {it.mark for it in drawing.edges}
        used = (item for item in drawing.legend.items() if item[0] in marks)
        legend = [(markup(Figure(key_sample(mark, 2 + 10j)), True), meaning) for mark, meaning in used]
        box = view_box(low - padding / 2, size + padding)
        return Scene(
            name, box, size + padding, layers, legend, drawing.remarks, data, [it.key for it in self._film.nodes]
        )

    def _markup(self, figure: Figure) -> str:
        for shape in figure.shapes:
            self._bounds += outermost(shape)
        return markup(Figure(figure.shapes) if self._layout.is_dense else figure, True)

    def _box(self, it: Reel[Node]) -> MapPiece:
        first, centre = it.forms[0], self._layout.centres[it.key]
        forms = [self._beacon(node, centre) + self._markup(node_figure(node, self._layout)) for node in it.forms]
        kind = "many" if first.holds else "" if first.is_hub else "router"
        return MapPiece(forms, it.number_at(self._tick), kind, kind and f"{first.label} {first.detail}".strip())

    def _link(self, it: Reel[Edge], tones: Mapping[str, str]) -> tuple[MapPiece, MapPiece]:
        lines, writings = [], []
        for edge in it.forms:
            line, writing = edge_figures(edge, self._layout, tones)
            lines.append(self._markup(line))
            writings.append(self._beacon(edge, self._layout.writings[it.key].sign) + self._markup(writing))
        shown = it.number_at(self._tick)
        return MapPiece(lines, shown, "many" if it.forms[0].holds else ""), MapPiece(writings, shown)

    def _beacon(self, form: Node | Edge, at: Point) -> str:
        """A dot that keeps its size, to show trouble when a large map is seen from afar."""
        if len(self._film.nodes) < _BEACONS_FROM or form.mark not in ALARMING:
            return ""
        return f'<g class="beacon">{markup(Figure([Line((at, at + 1), LOOKS[form.mark].tone, 22)]), True)}</g>'
