"""Gives the contents in BIRD's state the headers that its `lsadb` lists, where there is such a list."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from operator import mul

from ospfscope.model.vendors import Vendor
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE, Dialect, Lsa

from .bird_state import BirdState, StateLsa, lsas_of
from .fields import Fields, PrintedPrefix, mask_of
from .lacks import Lacks
from .listing import ListedLsa
from .printout import Printout, PrintoutBuilder
from .rebuild import BODIES, UNREADABLE

_Group = tuple[int | None, int, int]  # an area, an LS type and an advertising router
_CHECKSUM_END = 18
_LISTS_TRIED = 8  # for one state; a router runs few OSPF protocols
_UNPRINTED_PREFIX_OPTIONS = ("", "P", "LA", "DN")
_PREFIXES = 0x2009
_WITHOUT_ADDRESSES = (1, 0x2001)


def with_bird_joined(databases: list[Printout | BirdState]) -> list[Printout]:
    """Each state takes the next list of headers that has its router: of its own file, or of one without a state."""
    states = [it for it in databases if isinstance(it, BirdState)]
    files_with_state = {state.passage.block.file for state in states}
    waiting: defaultdict[tuple[int, str], list[Printout]] = defaultdict(list)
    for it in databases:
        if isinstance(it, Printout) and it.vendor is Vendor.BIRD:
            waiting[it.dialect.version, it.source.file if it.source.file in files_with_state else ""].append(it)
    joined: dict[object, Printout | None] = {}
    for state in states:
        lists = waiting[state.version, state.passage.block.file] or waiting[state.version, ""]
        headers = next((it for it in lists[:_LISTS_TRIED] if _is_of_state(it, state)), None)
        if headers:
            lists.remove(headers)
            joined[headers] = None
        joined[state] = _joined(state, headers)
    return [printout for it in databases if isinstance(printout := joined.get(it, it), Printout)]


def _is_of_state(headers: Printout, state: BirdState) -> bool:
    owner = (state.owner or 0).to_bytes(4)
    has_owner = state.owner is None or any(lsa.raw[8:12] == owner for lsa in headers.lsas)
    return has_owner and not headers.areas.isdisjoint(vertex.area for vertex in state.vertices)


def _joined(state: BirdState, headers: Printout | None) -> Printout:
    builder = PrintoutBuilder(state.passage, Vendor.BIRD, state.version)
    index = _Headers(headers, state.version)
    lsas = list(lsas_of(state, index.network_ids(state)))
    matches = [index.take_certain(lsa) for lsa in lsas]
    taken_ids: defaultdict[_Group, set[int]] = defaultdict(set)
    for lsa, header in zip(lsas, matches, strict=True):
        if header is None and lsa.ls_type == _PREFIXES and not lsa.entries:
            continue
        lacks = Lacks.ADDRESSES if lsa.ls_type in _WITHOUT_ADDRESSES else Lacks.NOTHING
        if header is None and "id" not in lsa.lsa:
            header, is_only_one = index.take_any(lsa)
            lacks |= Lacks.NOTHING if is_only_one else Lacks.ID
        fields = lsa.lsa | {"type": f"{lsa.ls_type:04x}"}
        if header:
            fields |= {"id": header.id, "age": header.age, "checksum": header.checksum}
            fields["sequence"] = header.sequence & 0xFFFFFFFF
        elif "id" not in fields:
            fields["id"] = _stand_in_id(lsa, taken_ids[_group(lsa)], state.version)
        builder.add(lsa.line, fields, lsa.entries, lacks)
    for line in state.unread:
        builder.lose(line)
    printouts = builder.finish(is_whole=headers is not None)
    printout = printouts[0] if printouts else builder.printout
    printout.owner = state.owner
    # The options of OSPFv3 bodies are stand-ins.
    printout.lsas = [_with_stand_ins(lsa, state.version) for lsa in printout.lsas]
    if headers:
        printout.lsas += index.left_over()
        printout.unread += headers.unread if headers.source.file == printout.source.file else []
        if headers.kinds and not printout.kinds:  # what the state lacks is then known by its header
            printout.kinds, printout.all_areas = headers.kinds, headers.all_areas
        printout.areas |= headers.areas
    return printout


def _with_stand_ins(lsa: ListedLsa, version: int) -> ListedLsa:
    return lsa._replace(lacks=lsa.lacks | Lacks.OPTIONS) if version == 3 and not lsa.proved else lsa


def _group(lsa: StateLsa) -> _Group:
    return lsa.lsa["area"], lsa.ls_type, lsa.lsa["origin"]


def _stand_in_id(lsa: StateLsa, taken: set[int], version: int) -> int:
    """In OSPFv2 the prefix's address, with the host bits set if that is taken (RFC 2328 E)."""
    ls_id = next(_usual_ids(lsa)) if version == 2 else len(taken)
    if ls_id in taken:
        ls_id = max(_usual_ids(lsa))
    taken.add(ls_id)
    return ls_id


def _usual_ids(lsa: StateLsa) -> Iterator[int]:
    address = lsa.entries[0]["prefix"].address & 0xFFFFFFFF if lsa.entries else 0
    yield address
    yield address | (~lsa.lsa.get("mask", 0xFFFFFFFF) & 0xFFFFFFFF)


def _sums(data: bytes, position: int) -> tuple[int, int]:
    """Fletcher's two sums are linear, so a header's and a body's can be taken apart. Those of one LSA add up to 0."""
    return sum(data) % 255, sum(map(mul, data, count(position))) % 255


class _Headers:
    def __init__(self, printout: Printout | None, version: int) -> None:
        self._version = version
        self._listed: dict[Lsa, ListedLsa] = {}
        self._free: defaultdict[_Group, dict[int, Lsa]] = defaultdict(dict)
        self._wanting: defaultdict[tuple[_Group, int, int], list[Lsa]] = defaultdict(list)
        for listed in printout.lsas if printout else ():
            header = Lsa(listed.raw, Dialect(version, 4 if version == 2 else 6))
            self._listed[header] = listed
            if header.age < MAX_AGE:
                group = listed.area, header.type, header.advertising_router
                self._free[group][header.id] = header
                if self._version == 3:
                    plain, weighted = _sums(listed.raw[2:_CHECKSUM_END], 2)
                    self._wanting[group, -plain % 255, -weighted % 255].append(header)

    def network_ids(self, state: BirdState) -> dict[tuple[int | None, PrintedPrefix], int]:
        """The ID of each OSPFv2 network-LSA: that of its DR's which lies in the prefix."""
        ids = {group: sorted(headers) for group, headers in self._free.items() if group[1] == 2}
        found = {}
        for vertex in state.vertices:
            prefix = vertex.head.target
            for dr in vertex.listed("dr")[:1] if prefix.family == 4 else ():
                candidates = ids.get((vertex.area, 2, dr.target.address), [])
                for ls_id in candidates[(at := bisect_left(candidates, prefix.address)) : at + 1]:
                    if ls_id & mask_of(prefix.length or 0) == prefix.address:
                        found[vertex.area, prefix] = ls_id
        return found

    def take_certain(self, lsa: StateLsa) -> Lsa | None:
        """By its ID; or in OSPFv3, where the ID says nothing of the prefix, by the checksum."""
        group = _group(lsa)
        free = self._free[group]
        if "id" in lsa.lsa:
            return self._take(group, lsa.lsa["id"])
        if self._version == 2:
            # Of two prefixes with one address, the shorter may have either ID.
            candidates = [free[ls_id] for ls_id in _usual_ids(lsa) if ls_id in free]
            fitting = [header for header in candidates if _fits_but_for_options(header, lsa)]
            return next((self._take(group, header.id) for header in fitting or candidates), None)
        for options in _UNPRINTED_PREFIX_OPTIONS if free else ():
            entries = [entry | {"prefix_options": options} for entry in lsa.entries]
            for header in self._wanting.get((group, *_sums(_tail(3, lsa, entries), _CHECKSUM_END)), ()):
                if header.id in free:
                    lsa.entries[:] = entries
                    return self._take(group, header.id)
        # BIRD and FRR give the prefixes of a router or a network the ID of the LSA that they refer to.
        return self._take(group, lsa.lsa.get("referenced_id", lsa.lsa.get("asbr_id")))

    def take_any(self, lsa: StateLsa) -> tuple[Lsa | None, bool]:
        """One that is left of the same type and router, and whether there was no other."""
        free = self._free[_group(lsa)]
        if not free:
            return None, False
        is_only_one = len(free) == 1
        header = free.popitem()[1]
        del self._listed[header]
        return header, is_only_one

    def left_over(self) -> list[ListedLsa]:
        return list(self._listed.values())

    def _take(self, group: _Group, ls_id: int | None) -> Lsa | None:
        header = self._free[group].pop(ls_id, None) if ls_id is not None else None
        if header:
            del self._listed[header]
        return header


def _tail(version: int, lsa: StateLsa, entries: list[Fields]) -> bytes:
    """The length and the body."""
    try:
        body = BODIES[version][lsa.ls_type](lsa.lsa, entries)
        return (HEADER_SIZE + len(body)).to_bytes(2) + body
    except UNREADABLE:
        return b""


def _fits_but_for_options(header: Lsa, lsa: StateLsa) -> bool:
    """The options are the first byte that is summed, so they have no weight in a sum weighted from there."""
    return _sums(header.raw[2:_CHECKSUM_END] + _tail(2, lsa, lsa.entries), 0)[1] == 0
