"""The Graphviz engine that pygraphviz carries. It runs in this process, and no program is looked for."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from .geometry import Pair, Point

_STDERR = 2
_POINTS_PER_INCH = 72


class NoEngineError(Exception):
    def __init__(self) -> None:
        super().__init__("drawing needs the Python package pygraphviz, which is not installed (pip install pygraphviz)")


@contextmanager
def _hushed() -> Iterator[None]:
    """The C libraries write about fonts and features that we do not use straight to the file descriptor."""
    try:
        sys.stderr.flush()
        saved = os.dup(_STDERR)
    except (OSError, AttributeError):
        yield
        return
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(saved, _STDERR)
        os.close(saved)


def _graph(source: str = "graph{}") -> Any:
    try:
        from pygraphviz import AGraph
    except ImportError as error:
        raise NoEngineError from error
    return AGraph(string=source)


def _laid_out(source: str, program: str) -> Any:
    with _hushed():
        graph = _graph(source)
        graph.layout(program)
    return graph


def _point(text: str) -> Point:
    x, y = text.split(",")
    return complex(float(x), float(y))


@lru_cache(maxsize=256)  # the VRFs of one network often have one shape
def _centres(source: str, program: str, count: int) -> tuple[Point, ...]:
    graph = _laid_out(source, program)
    return tuple(_point(graph.get_node(number).attr["pos"]) for number in range(count))


def _boxes(centres: Sequence[Point], sizes: Sequence[Point]) -> str:
    inches = (size / _POINTS_PER_INCH for size in sizes)
    return 'notranslate=true;node[shape=box,fixedsize=true,label=""];' + "".join(
        f'{number}[pos="{at.real:.1f},{at.imag:.1f}",width={size.real:.3f},height={size.imag:.3f}];'
        for number, (at, size) in enumerate(zip(centres, inches, strict=True))
    )


def positions(count: int, springs: Sequence[tuple[int, int, float]], program: str, seed: int) -> list[Point]:
    """Of the nodes of a connected graph. Each spring has two ends and a length, in the unit of the result."""
    nodes = "".join(f"{number};" for number in range(count))
    edges = "".join(f"{first}--{second}[len={length:.3f}];" for first, second, length in springs)
    settings = f'mode=sgd;start={seed};overlap=true;splines=none;node[shape=point,label=""];'
    return [point / _POINTS_PER_INCH for point in _centres(f"graph{{{settings}{nodes}{edges}}}", program, count)]


def moved_apart(centres: Sequence[Point], sizes: Sequence[Point]) -> list[Point]:
    """Each box is moved as little as will end all overlap."""
    source = f'graph{{overlap=vpsc;sep="+0";splines=none;{_boxes(centres, sizes)}}}'
    return list(_centres(source, "nop", len(centres)))


def ordered(tiers: Sequence[Sequence[int]], pairs: Sequence[Pair]) -> list[list[int]]:
    """Each tier from left to right, so that few links cross. A pair has its upper node first."""
    ranks = "".join(f"{{rank=same;{';'.join(map(str, tier))}}}" for tier in tiers)
    edges = "".join(f"{first}->{second};" for first, second in pairs)
    # Only the order is used, so no work is spent on the places.
    source = f'digraph{{nslimit=0;splines=none;node[shape=point,label=""];{ranks}{edges}}}'
    centres = _centres(source, "dot", sum(map(len, tiers)))
    return [sorted(tier, key=lambda node: centres[node].real) for tier in tiers]


def detours(centres: Sequence[Point], sizes: Sequence[Point], pairs: Sequence[Pair]) -> list[list[Point]]:
    """For each pair, a way from centre to centre that goes round all other boxes, as a chain of Bézier curves."""
    edges = "".join(f"{first}->{second};" for first, second in pairs)
    settings = 'splines=true;esep="+0";edge[dir=none,headclip=false,tailclip=false];'
    graph = _laid_out(f"digraph{{{settings}{_boxes(centres, sizes)}{edges}}}", "nop2")
    return [[_point(it) for it in graph.get_edge(*pair).attr["pos"].split()] for pair in pairs]


def rasterise(operations: str, size: Point, settings: Mapping[str, str], file_format: str) -> bytes:
    """Paints xdot operations as the background of an empty graph."""
    with _hushed():
        graph = _graph()
        box = f"0,0,{size.real:.0f},{size.imag:.0f}"
        graph.graph_attr.update(_background=operations, bb=box, pad="0", notranslate="true", **settings)
        for name, corner in (("low", "0,0"), ("high", box[4:])):
            graph.add_node(name, pos=corner, style="invis", shape="point", width="0", label="")
        content: bytes = graph.draw(format=file_format, prog="nop2")
    return content
