"""BIRD's `show ospf state`: the contents of LSAs without their headers, which `show ospf lsadb` may supply."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ospfscope.tuples import NamedTuple

from .fields import Fields, PrintedPrefix, identifier, mask_of, network
from .layout import Passage, TextLayout, spaced

_STATEMENT = re.compile(
    r"(?P<what>area|router|network|dr|distance|vlink|stubnet|xnetwork|xrouter|external|nssa-ext|address) "
    r"\[?(?P<target>[\da-f:./]+)(?:-(?P<interface>\d+))?\]?"
    r"(?: metric(?P<type2>2)? (?P<metric>\d+))?(?: via (?P<forward>[\da-f:.]+))?(?: tag (?P<tag>[\da-f]{1,8}))?$"
    r"|(?P<alone>unreachable|other ASBRs)$"
)
_OF_AN_ID = ("area", "router", "dr", "vlink", "xrouter")
_OF_A_VERTEX = ("vlink", "stubnet", "xnetwork", "xrouter", "external", "nssa-ext", "network ", "router ")


class Statement(NamedTuple):
    line: int
    what: str
    target: PrintedPrefix  # a prefix, or an ID or address without a length
    interface: int | None  # OSPFv3 names a network by its DR and that router's interface ID
    entry: Fields  # the metric, and an external's type, forwarding address and tag


@dataclass(slots=True, eq=False)
class StateVertex:
    """A router or a network, with what is listed under it."""

    area: int | None  # None under "other ASBRs"
    head: Statement
    statements: list[Statement] = field(default_factory=list)

    def listed(self, *kinds: str) -> list[Statement]:
        return [statement for statement in self.statements if statement.what in kinds]


@dataclass(slots=True, eq=False)
class BirdState:
    passage: Passage
    vertices: list[StateVertex] = field(default_factory=list)
    version: int = 2
    owner: int | None = None
    unread: list[int] = field(default_factory=list)


def read_state(passage: Passage, layout: TextLayout) -> list[BirdState]:
    """Indentation may be lost. A router without a metric is attached to a network, unless its distance follows."""
    states = [BirdState(passage)]
    area: int | None = None
    areas: set[int | None] = set()
    lines = [(number, spaced(line)) for number, line in enumerate(passage.lines, passage.first) if line]
    for (number, text), (_, following) in zip(lines, [*lines[1:], (0, "")], strict=False):
        state = states[-1]
        try:
            statement = _statement(number, text)
        except ValueError:
            state.unread.append(number)
            continue
        if statement is None:
            area = None if text == "other ASBRs" else area
        elif statement.what == "area":
            area = statement.target.address
            if area in areas:  # the next protocol's, or a second output
                states.append(BirdState(passage))
                areas.clear()
            areas.add(area)
        elif statement.what == "distance":
            if statement.target.address == 0 and state.vertices and state.vertices[-1].head.what == "router":
                state.owner = state.vertices[-1].head.target.address if state.owner is None else state.owner
        elif _begins_vertex(statement, following, area):
            state.vertices.append(StateVertex(area, statement))
        elif state.vertices:
            state.vertices[-1].statements.append(statement)
        if statement and (statement.target.family == 6 or statement.interface is not None):
            state.version = 3
    return [state for state in states if state.vertices]


def _statement(number: int, text: str) -> Statement | None:
    """None for a line that is none. Raises ValueError for one that is and cannot be read."""
    found = _STATEMENT.match(text)
    if found is None and text.startswith(_OF_A_VERTEX):
        raise ValueError("unknown form")
    if found is None or found["alone"]:
        return None
    entry: Fields = {}
    if found["metric"]:
        entry = {"metric": int(found["metric"]), "metric_type": 2 if found["type2"] else 1}
        entry["forward"] = network(found["forward"]).address if found["forward"] else 0
        entry["tag"] = int(found["tag"] or "0", 16)
    target = (
        PrintedPrefix(identifier(found["target"]), None, 4) if found["what"] == "distance" else network(found["target"])
    )
    if target.length is not None:
        target.prefix()
    if found["what"] in _OF_AN_ID and (target.length is not None or target.family != 4):
        raise ValueError("no ID")
    return Statement(
        number, found["what"], target, identifier(found["interface"]) if found["interface"] else None, entry
    )


def _begins_vertex(statement: Statement, following: str, area: int | None) -> bool:
    if statement.entry or statement.what not in ("router", "network"):
        return False
    return statement.what == "network" or area is None or following.startswith(("distance", "unreachable"))


class StateLsa(NamedTuple):
    line: int
    ls_type: int
    lsa: Fields  # without "id" where the state does not tell it
    entries: list[Fields]


_TYPES = {"xnetwork": (3, 0x2003), "xrouter": (4, 0x2004), "external": (5, 0x4005), "nssa-ext": (7, 0x2007)}
_LINK_TYPES = {"router": "point-to-point", "vlink": "virtual", "network": "transit", "stubnet": "stub"}
_V3_OPTIONS = "V6 R"


def lsas_of(state: BirdState, network_ids: dict[tuple[int | None, PrintedPrefix], int]) -> Iterator[StateLsa]:
    """`network_ids` has the DR's address for OSPFv2 networks. Without it, the network's own address stands in."""
    areas_of: defaultdict[int, set[int]] = defaultdict(set)
    for vertex in state.vertices:
        if vertex.head.what == "router" and vertex.area is not None:
            areas_of[vertex.head.target.address].add(vertex.area)
    externals: set[tuple[int, PrintedPrefix]] = set()  # listed again in each of the router's areas
    for vertex in state.vertices:
        if vertex.head.what == "network":
            yield from _of_network(vertex, state.version, network_ids)
            continue
        router = vertex.head.target.address
        if vertex.area is not None:
            yield from _of_router(vertex, state.version, network_ids, len(areas_of[router]) > 1)
        for statement in vertex.listed(*_TYPES):
            if statement.what != "external" or (router, statement.target) not in externals:
                yield _of_statement(statement, router, vertex.area, state.version)
            if statement.what == "external":
                externals.add((router, statement.target))


def _of_router(
    vertex: StateVertex, version: int, network_ids: dict[tuple[int | None, PrintedPrefix], int], in_several_areas: bool
) -> Iterator[StateLsa]:
    router, line = vertex.head.target.address, vertex.head.line
    links = []
    for _, what, target, interface, entry in vertex.listed(*_LINK_TYPES):
        link = {"link_type": _LINK_TYPES[what], "link_id": target.address, "link_data": 0, "far_interface": 0} | entry
        if what == "stubnet" and version == 2:
            link["link_data"] = mask_of(target.length or 0)
        elif what == "network" and version == 2:
            link["link_id"] = network_ids.get((vertex.area, target), target.address)
        elif what == "network":
            link |= {"far_interface": interface or 0, "link_data": interface or 0 if target.address == router else 0}
        if what != "stubnet" or version == 2:
            links.append(link)
    lsa = {"area": vertex.area, "origin": router, "count": len(links)}
    roles = {
        "abr": in_several_areas or bool(vertex.listed("xnetwork", "xrouter")),
        "asbr": bool(vertex.listed("external", "nssa-ext")),
    }
    if version == 2:
        yield StateLsa(line, 1, lsa | roles | {"id": router}, links)
        return
    yield StateLsa(line, 0x2001, lsa | roles | {"options": _V3_OPTIONS}, links)
    yield _of_prefixes(vertex, "stubnet", 0)


def _of_network(
    vertex: StateVertex, version: int, network_ids: dict[tuple[int | None, PrintedPrefix], int]
) -> Iterator[StateLsa]:
    line, _, target, interface, _ = vertex.head
    attached = [{"attached": statement.target.address} for statement in vertex.listed("router")]
    if version == 3:
        yield StateLsa(line, 0x2002, {"area": vertex.area, "origin": target.address, "id": interface or 0}, attached)
        yield _of_prefixes(vertex, "address", interface or 0)
        return
    for dr in vertex.listed("dr")[:1]:
        lsa = {"area": vertex.area, "origin": dr.target.address, "mask": mask_of(target.length or 0)}
        if (vertex.area, target) in network_ids:
            lsa["id"] = network_ids[vertex.area, target]
        yield StateLsa(line, 2, lsa, [{"prefix": target} | attached[0], *attached[1:]] if attached else [])


def _of_prefixes(vertex: StateVertex, listed_as: str, ls_id: int) -> StateLsa:
    """With no prefixes there may be no such LSA, or an empty one."""
    router, prefixes = vertex.head.target.address, vertex.listed(listed_as)
    lsa = {"area": vertex.area, "origin": router, "count": len(prefixes)}
    referenced = {"referenced_type": vertex.head.what, "referenced_id": ls_id, "referenced_origin": router}
    entries = [{"prefix": statement.target, "metric": statement.entry.get("metric", 0)} for statement in prefixes]
    return StateLsa((prefixes or [vertex.head])[0].line, 0x2009, lsa | referenced, entries)


def _of_statement(statement: Statement, router: int, area: int | None, version: int) -> StateLsa:
    target = statement.target
    lsa: Fields = {"area": None if statement.what == "external" else area, "origin": router}
    if statement.what == "xrouter":
        lsa |= {"asbr_id": target.address} | ({"id": target.address} if version == 2 else {})
    elif version == 2:
        lsa["mask"] = mask_of(min(32, target.length or 0))
    return StateLsa(statement.line, _TYPES[statement.what][version - 2], lsa, [statement.entry | {"prefix": target}])
