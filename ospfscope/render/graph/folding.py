"""Makes a large drawing small: what matters stays, and the other nodes are folded into counts."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from typing import TypeVar

from ospfscope.model.words import counted
from ospfscope.tuples import NamedTuple

from .lettering import natural_order, shortened
from .model import SIGNED, Drawing, Edge, Mark, Node
from .placement import hops_from, parts

Element = TypeVar("Element", Node, Edge)

_ROOM = 38  # boxes that can be read on one screen
_MOST_LINKS = 70
_SHOWN_TRIED = 28, 24, 20, 14, 8  # nodes shown in their own right, until they and their counts fit
_SAMPLES = 3  # of routers that are alike, so many are shown beside the count of the others
_MOST_ATTACHMENTS = 3  # what hangs on more nodes than this is not behind any of them
_REST = "fold rest"
STUBS_REMARK = 'A badge such as "+3" counts links that lead out of the picture.'


class Folding(NamedTuple):
    """The drawing's counts and bundles show no trouble yet: `troubled` adds that."""

    drawing: Drawing
    unseen: list[str]  # the keys of the links that are not drawn


def is_large(drawing: Drawing, routers: int) -> bool:
    return sum(not node.is_hub for node in drawing.nodes) > routers or len(drawing.edges) > 3 * routers


def folded(drawing: Drawing) -> Drawing:
    folding = fold(drawing)
    nodes, edges = {it.key: it for it in drawing.nodes}, {it.key: it for it in drawing.edges}
    small = folding.drawing._replace(
        nodes=[_with_trouble(it, nodes) for it in folding.drawing.nodes],
        edges=[_with_trouble(it, edges) for it in folding.drawing.edges],
    )
    if hidden := sum(edges[key].mark in SIGNED for key in folding.unseen):
        remark = f"Not drawn: {counted(hidden, 'more marked link')}."
        return small._replace(remarks=(*small.remarks, remark))
    return small


def _with_trouble(whole: Element, by_key: Mapping[str, Element]) -> Element:
    return troubled(whole, Counter(trouble_of(by_key[key]) for key in whole.holds if by_key[key].mark in SIGNED))


def trouble_of(element: Node | Edge) -> tuple[Mark, str]:
    return element.mark, element.note.partition("\n")[0]


def troubled(whole: Element, troubles: Counter[tuple[Mark, str]]) -> Element:
    """A count or a bundle, with how many of its members are in what trouble."""
    if not troubles:
        return whole
    mark, note = min(troubles, key=lambda it: (SIGNED.index(it[0]), -troubles[it], it[1]))
    what = note if note and len(troubles) == 1 else "marked"
    share = "all" if troubles.total() == len(whole.holds) else f"{troubles.total():,} of"
    return whole._replace(mark=mark, note=f"{share} {len(whole.holds):,} {what}" if whole.holds[1:] else note)


def fold(drawing: Drawing) -> Folding:
    folder = _Folder(drawing)
    for shown in (len(drawing.nodes), *_SHOWN_TRIED):
        folding = folder.showing(shown)
        if len(folding.drawing.nodes) <= _ROOM and len(folding.drawing.edges) <= _MOST_LINKS:
            break
    return folding


class _Folder:
    """A unit is a node, or several that are alike. It goes by the key of its first."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing, self._nodes = drawing, {node.key: node for node in drawing.nodes}
        self._units = _alike(drawing)
        unit_of = {key: unit for unit, keys in self._units.items() for key in keys}
        self._neighbors: dict[str, dict[str, None]] = {unit: {} for unit in self._units}
        self._working: dict[str, list[str]] = {unit: [] for unit in self._units}
        self._degree = Counter(end for edge in drawing.edges for end in (edge.source, edge.target))
        self._marked: dict[tuple[str, str], None] = {}
        for edge in sorted(drawing.edges, key=_urgency):
            first, second = unit_of[edge.source], unit_of[edge.target]
            self._neighbors[first][second] = self._neighbors[second][first] = None
            if edge.mark in SIGNED:
                self._marked[first, second] = None
            else:
                self._working[first].append(second)
                self._working[second].append(first)
        self._focus = [unit_of[key] for key in drawing.focus if key in unit_of]
        self._by_interest = self._ranked()

    def _ranked(self) -> list[str]:
        """What it is about, the way round its first broken link, their neighbors, and on towards the core."""
        most = _SHOWN_TRIED[0]
        marked = [unit for unit in self._units if self._nodes[unit].mark in SIGNED]
        ends = list(dict.fromkeys(end for pair in self._marked for end in pair))
        subjects = list(dict.fromkeys([*self._focus, *ends[: most // 2], *marked[: most // 4]]))
        detour = [it for start, end in islice(self._marked, 1) for it in self._way([start], end)]
        near = sorted({it for unit in subjects[:4] for it in self._neighbors[unit]}, key=self._weight, reverse=True)
        ranked = dict.fromkeys([*subjects, *detour])
        for unit in subjects[1 : most // 4]:  # so that they are not islands
            ranked.update(dict.fromkeys(self._way([subjects[0], *detour], unit)))
        ranked.update(dict.fromkeys(near[: most // 3]))
        while len(ranked) < min(most, len(self._units)):
            ties = Counter(it for unit in ranked for it in self._neighbors[unit] if it not in ranked)
            choice = ties or (unit for unit in self._units if unit not in ranked)
            ranked[max(choice, key=lambda it: (self._weight(it)[0] + 2 * ties[it], it))] = None
        return list(ranked)

    def _weight(self, unit: str) -> tuple[int, str]:
        """Many links make a router part of the core, and so does joining areas."""
        return self._degree[unit] * max(1, len(self._nodes[unit].groups)), unit

    def _way(self, starts: Iterable[str], end: str) -> list[str]:
        hops, way = hops_from(sorted(starts), self._working), [end]
        while hops.get(way[-1]):
            way.append(min(self._working[way[-1]], key=hops.__getitem__))
        return way[: _SHOWN_TRIED[-1]]

    def showing(self, count: int) -> Folding:
        is_all = count >= len(self._units)
        shown = set(self._units) if is_all else {*self._by_interest[:count], *self._focus[:_ROOM]}
        behind: defaultdict[Hashable, list[str]] = defaultdict(list)
        rest: list[str] = []
        for units in self._pieces([unit for unit in self._units if unit not in shown]):
            attachments = frozenset(it for unit in units for it in self._neighbors[unit] if it in shown)
            is_whole = all(
                it in shown or self._place(it) == self._place(unit) for unit in units for it in self._neighbors[unit]
            )
            keys = [key for unit in units for key in self._units[unit]]
            if is_whole and 0 < len(attachments) <= _MOST_ATTACHMENTS:
                behind[attachments, self._place(units[0])] += keys
            else:
                rest += keys
        folds = sorted(behind.values(), key=len, reverse=True)
        room = max(0, _ROOM - len(shown) - 1) if count <= _SHOWN_TRIED[2] else len(folds)
        rest += (key for keys in folds[room:] for key in keys)
        alike = [keys for unit, keys in self._units.items() if unit in shown]
        samples = _SAMPLES if len(shown) + len(folds) + _SAMPLES * sum(len(it) > 1 for it in alike) <= _ROOM else 0
        counts = [keys[samples:] for keys in alike] + folds[:room]
        return self._assembled([keys for keys in counts if len(keys) > 1], rest)

    def _place(self, unit: str) -> tuple[str, ...]:
        return self._nodes[unit].groups

    def _pieces(self, hidden: list[str]) -> list[list[str]]:
        """Those that are linked, within one area."""
        known = set(hidden)
        ends = ((unit, other) for unit in hidden for other in self._neighbors[unit] if other in known)
        return parts(hidden, (pair for pair in ends if self._place(pair[0]) == self._place(pair[1])))

    def _assembled(self, counts: list[list[str]], rest: list[str]) -> Folding:
        drawing = self._drawing
        boxes = [_count(f"fold {keys[0]}", [self._nodes[key] for key in keys]) for keys in counts]
        if rest:
            boxes.append(_count(_REST, [self._nodes[key] for key in rest])._replace(groups=(), detail="elsewhere"))
        box_of = {key: box.key for box in boxes for key in box.holds}
        edges, unseen, stubs = [], [], Counter[str]()
        bundles: defaultdict[tuple[str, str], list[Edge]] = defaultdict(list)
        for edge in drawing.edges:
            source, target = box_of.get(edge.source, edge.source), box_of.get(edge.target, edge.target)
            if source == target or _REST in (source, target):
                unseen.append(edge.key)
                stubs.update(end for end in (source, target) if end != _REST and source != target)
            elif (source, target) == (edge.source, edge.target):
                edges.append(edge)
            elif source < target:
                bundles[source, target].append(edge)
            else:
                bundles[target, source].append(_turned(edge))
        edges += (_bundle(*ends, members) for ends, members in bundles.items())
        nodes = [*(node for node in drawing.nodes if node.key not in box_of), *boxes]
        nodes = [node._replace(stubs=node.stubs + stubs[node.key]) for node in nodes]
        used = {group for node in nodes for group in node.groups}
        routers = [node.key for node in drawing.nodes if not node.is_hub]
        remarks = [f"Stacked boxes stand for {sum(it in box_of for it in routers):,} of the {len(routers):,} routers."]
        if stubs:
            remarks.append(STUBS_REMARK)
        small = drawing._replace(
            groups={key: label for key, label in drawing.groups.items() if key in used},
            nodes=nodes,
            edges=edges,
            remarks=tuple(dict.fromkeys((*drawing.remarks, *remarks))) if boxes else drawing.remarks,
        )
        return Folding(small, unseen)


def _urgency(edge: Edge) -> int:
    return SIGNED.index(edge.mark) if edge.mark in SIGNED else len(SIGNED)


def _alike(drawing: Drawing) -> dict[str, list[str]]:
    """Routers with the same neighbors, in the same state, such as the leaves of a fabric or the spokes of a hub."""
    links: defaultdict[str, set[tuple[str, Mark]]] = defaultdict(set)
    for edge in drawing.edges:
        links[edge.source].add((edge.target, edge.mark))
        links[edge.target].add((edge.source, edge.mark))
    kinds: defaultdict[Hashable, list[str]] = defaultdict(list)
    focus = set(drawing.focus)
    for node in drawing.nodes:
        is_single = node.is_hub or node.key in focus
        kinds[node.key if is_single else (frozenset(links[node.key]), node.groups, node.mark)].append(node.key)
    return {keys[0]: keys for keys in kinds.values()}


def _count(key: str, members: Sequence[Node]) -> Node:
    names = sorted((node.label for node in members if not node.is_hub), key=natural_order)
    label = counted(len(names), "router") if names else counted(len(members), "LAN")
    detail = f"{shortened(names[0], 22)}, …" if names else ""
    holds = tuple(node.key for node in members)
    shared = tuple(tag for tag in members[0].tags if all(tag in node.tags for node in members))
    return Node(key, label, detail, shared, groups=members[0].groups, mark=_calm(members), holds=holds)


def _turned(edge: Edge) -> Edge:
    return edge._replace(
        source_label=edge.target_label,
        target_label=edge.source_label,
        to_target=edge.to_source,
        to_source=edge.to_target,
    )


def _bundle(source: str, target: str, members: Sequence[Edge]) -> Edge:
    return Edge(
        f"bundle {source} {target}",
        source,
        target,
        members[0].group,
        _span(edge.source_label for edge in members),
        _span(edge.target_label for edge in members),
        mark=_calm(members),
        to_target=any(edge.to_target for edge in members),
        to_source=any(edge.to_source for edge in members),
        facts={"links": len(members)},
        holds=tuple(edge.key for edge in members),
    )


def _span(labels: Iterable[str]) -> str:
    costs = sorted(set(filter(None, labels)), key=natural_order)
    return f"{costs[0]}\N{EN DASH}{costs[-1]}" if len(costs) > 1 else "".join(costs)


def _calm(members: Sequence[Node] | Sequence[Edge]) -> Mark:
    marks = {member.mark for member in members}
    return next((mark for mark in (Mark.CHOSEN, Mark.ASIDE) if mark in marks), Mark.NORMAL)
