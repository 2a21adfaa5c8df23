"""One command's output of one process's database: its LSAs, and how much of the database that is."""

from __future__ import annotations

from dataclasses import dataclass, field

from ospfscope.capture.model import TextLine
from ospfscope.capture.terminal import Stamp
from ospfscope.model.vendors import Vendor
from ospfscope.ospf.wire.lsa import HEADER_SIZE, Dialect, Kind, Scope, kind_of, scope_of
from ospfscope.tuples import NamedTuple

from .asked import asked_of_database, is_for_ipv6
from .fields import Fields
from .lacks import Lacks
from .layout import Passage
from .listing import ListedLsa, Part
from .rebuild import UNREADABLE, has_encoder, header_alone, lacking, whole_lsa
from .vocabulary import ls_type_named

ROUTING_KINDS = frozenset(
    {Kind.ROUTER, Kind.NETWORK, Kind.SUMMARY, Kind.ASBR_SUMMARY, Kind.EXTERNAL, Kind.NSSA, Kind.INTRA_AREA_PREFIX}
)
_DEFAULT_VRFS = ("default", "master", "main", "base", "0")
_TOLD_BY_SECTION = {(3, 4), (5, 7), (0x4005, 0x2007)}  # these pairs of types may have one name


def vrf_named(name: str) -> str:
    return "" if name.lower() in _DEFAULT_VRFS else name


@dataclass(slots=True, eq=False)
class Printout:
    source: TextLine
    host: str
    stamp: Stamp | None
    vendor: Vendor | None
    dialect: Dialect
    owner: int | None = None
    process: str = ""
    vrf: str = ""
    lsas: list[ListedLsa] = field(default_factory=list)  # the area is None too where no heading gives it
    areas: set[int] = field(default_factory=set)
    area_names: dict[int, str] = field(default_factory=dict)  # of areas whose ID is a guess
    all_areas: bool = False
    wanted: frozenset[Kind] = frozenset()  # what it would list whole, were it not cut short
    kinds: frozenset[Kind] = frozenset()  # listed whole, in whichever areas the router is
    parts: set[Part] = field(default_factory=set)  # listed whole besides
    detailed: bool = False
    cut: int | None = None  # the line where it breaks off
    unclosed: bool = False  # it is taken as cut only because no prompt follows
    made_good: bool = False  # other output has what the cut left out
    unread: list[int] = field(default_factory=list)  # lines where an LSA begins that is left out, or only its body
    without_area: list[int] = field(default_factory=list)  # those of LSAs that are left out for want of an area


class _Section(NamedTuple):
    area: int | None
    kind: Kind | None  # None where the heading names only the area


class _Type(NamedTuple):
    number: int
    kind: Kind
    has_area: bool
    has_link: bool
    has_encoder: bool


class PrintoutBuilder:
    """Takes the headings and LSAs of a passage in order, in whatever layout they were."""

    def __init__(self, passage: Passage, vendor: Vendor | None, version: int = 2) -> None:
        self.vendor = vendor
        self._passage = passage
        self._asked = asked_of_database(passage.block.command)
        self._printouts: list[Printout] = []
        self._section_name = self._interface = ""
        self.area: int | None = None
        self._types: dict[str, _Type | None] = {}
        block = passage.block
        dialect = Dialect(3, 6) if version == 3 or is_for_ipv6(block.command) else Dialect(2, 4)
        self._begin(Printout(passage.at(passage.first), block.host, block.stamp, vendor, dialect))
        self.printout.vrf = vrf_named(self._asked.vrf)

    def _begin(self, printout: Printout) -> None:
        self.printout = printout
        self._sections: dict[_Section, int] = {}  # with the last line on which each was begun
        self._kinds_seen: set[Kind] = set()
        self._router_lsas: set[tuple[int | None, bytes]] = set()
        self._own: set[int] = set()
        self._arrival_ages: dict[int, set[int]] = {}
        self._lost: list[int] = []
        self._last_is_doubtful = self._has_footer = self._has_title = False
        self._types.clear()

    def heading(self, line: int, fields: Fields) -> None:
        now = self.printout
        vrf = vrf_named(fields.get("vrf", now.vrf))
        if "owner" in fields or (fields.get("process", now.process), vrf) != (now.process, now.vrf):
            has_vrf_line = now.owner is None and not now.lsas  # FRR names the VRF above the title
            self._next_printout(line)
            self._section_name, self.area = "", None
            now = self.printout
            now.owner, now.process = fields.get("owner"), fields.get("process", "")
            now.vrf = vrf if has_vrf_line else vrf_named(fields.get("vrf", self._asked.vrf))
            self._has_title = "owner" in fields and self.vendor is not Vendor.NOKIA
        if fields.get("version") in (2, 3) and not now.lsas:
            now.dialect = Dialect(2, 4) if fields["version"] == 2 else Dialect(3, 4 if fields.get("family") == 4 else 6)
        self._has_footer = "end" in fields
        self._types.clear()
        if fields.keys() & {"section", "area", "as_scope"}:
            self._section_name, self._interface = fields.get("section", ""), fields.get("interface", "")
            self.area = fields.get("area")
            if self.area is not None:
                now.areas.add(self.area)
            ls_type = ls_type_named(self._section_name, now.dialect.version)
            kind = kind_of(now.dialect.version, ls_type, 0) if ls_type else None
            self._sections[_Section(self.area, Kind.EXTERNAL if "as_scope" in fields else kind)] = line

    def add(self, line: int, lsa: Fields, entries: list[Fields], lacks: Lacks = Lacks.NOTHING) -> None:
        """`lsa` may give its own "area", where no heading does."""
        name = lsa.get("type", "")
        ls_type = self._types[name] if name in self._types else self._type_named(name)
        if ls_type is None:
            self.printout.unread.append(line)
            return
        number, kind, has_area, has_link, encodable = ls_type
        version, proved = self.printout.dialect.version, False
        raw = None
        if encodable and (entries or "count" in lsa or "flags" in lsa or "in_detail" in lsa):
            try:
                raw, proved = whole_lsa(version, number, lsa, entries)
                lacks = lacks if proved else lacks | lacking(lsa)
            except UNREADABLE:
                self.printout.unread.append(line)
        self._last_is_doubtful = not proved and encodable and self._may_be_cut(line, lsa, raw is not None)
        if raw is None:
            try:
                raw, missing = header_alone(version, number, lsa)
            except UNREADABLE:
                self.lose(line)
                return
            lacks |= missing
        else:
            self.printout.detailed = True
        if "own" in lsa:
            self._own.add(lsa["origin"])
        elif "held_for" in lsa and "age" in lsa:
            self._arrival_ages.setdefault(lsa["origin"], set()).add(lsa["age"] - lsa["held_for"])
        area = lsa.get("area", self.area) if has_area else None
        interface = self._interface if has_link else ""
        self.keep(ListedLsa(raw, area, line, proved, lacks, interface, self.printout.source.file), kind)

    def _may_be_cut(self, line: int, lsa: Fields, has_body: bool) -> bool:
        """Of an LSA that is not proved. One that is cut within a line looks whole, unless the others are proved."""
        now = self.printout
        if not has_body:
            return now.detailed or now.unread[-1:] == [line]
        return now.lsas[-1].proved if now.lsas else "checksum" in lsa and "length" not in lsa

    def keep(self, lsa: ListedLsa, kind: Kind) -> None:
        if kind is Kind.ROUTER:
            if self.printout.lsas and self.printout.lsas[-1][:2] == lsa[:2]:  # ospf6d has a row for each link
                return
            if (lsa.area, lsa.raw[4:12]) in self._router_lsas:  # a second output, with no prompt or title between
                self._next_printout(lsa.line)
            self._router_lsas.add((lsa.area, lsa.raw[4:12]))
        if lsa.area is not None:
            self.printout.areas.add(lsa.area)
        self._kinds_seen.add(kind)
        self.printout.lsas.append(lsa)

    def lose(self, line: int) -> None:
        """An LSA is there, and not even its header can be read."""
        self._lost.append(line)
        self._last_is_doubtful = True
        if self.printout.unread[-1:] != [line]:
            self.printout.unread.append(line)

    def finish(self, is_whole: bool = False) -> list[Printout]:
        """`is_whole` where the format itself shows that the output ran to its end."""
        passage, now = self._passage, self.printout
        end = passage.first + len(passage.lines) - 1
        if not is_whole and not self._has_footer:
            if self._last_is_doubtful and not passage.block.closed:
                self._drop_last_body()
                now.cut = end
            elif passage.lacks_closing_prompt and self._asked.kinds != {Kind.ROUTER}:  # those name one another
                now.cut, now.unclosed = end, True
        self._close(end + 1)
        for printout in self._printouts:
            printout.vendor = self.vendor
        return self._printouts

    def _drop_last_body(self) -> None:
        lsas = self.printout.lsas
        if lsas and not lsas[-1].proved and not (self._lost and self._lost[-1] > lsas[-1].line):
            lsas[-1] = lsas[-1]._replace(raw=lsas[-1].raw[:HEADER_SIZE], lacks=lsas[-1].lacks | Lacks.CHECKSUM)

    def _type_named(self, name: str) -> _Type | None:
        version = self.printout.dialect.version
        by_section = ls_type_named(self._section_name, version)
        number = ls_type_named(name, version)
        if number is None or (number, by_section) in _TOLD_BY_SECTION:
            number = by_section
        found = None
        if number is not None:
            kind, scope = kind_of(version, number, 0), scope_of(version, number)
            found = _Type(number, kind, scope is not Scope.AS, scope is Scope.LINK, has_encoder(number, version))
        self._types[name] = found
        return found

    def _next_printout(self, line: int) -> None:
        before = self.printout
        self._close(line)
        source = self._passage.at(line)
        self._begin(Printout(source, before.host, before.stamp, before.vendor, before.dialect))
        self.printout.process, self.printout.vrf = before.process, before.vrf

    def _close(self, end: int) -> None:
        now = self.printout
        if not (now.lsas or now.unread or self._sections or now.owner is not None):
            return
        self._printouts.append(now)
        if now.owner is None and len(own := self._own or self._first_holders()) == 1:
            (now.owner,) = own
        if breaks := [line for line in self._passage.breaks if now.source.number <= line < end]:
            now.cut, now.unclosed = breaks[0], False
        if self._asked.filtered:
            return
        kinds = now.wanted = self._kinds_asked()
        trouble = min([*self._lost[:1], *([now.cut] if now.cut else [])], default=None)
        if trouble is None and not self._asked.one_area:
            now.kinds, now.all_areas = kinds, bool(kinds - {Kind.EXTERNAL, Kind.NSSA})
            return
        begun = [section for section, line in self._sections.items() if trouble is None or line <= trouble]
        if trouble is not None and begun:
            begun.remove(max(begun, key=self._sections.__getitem__))
        for area, kind in begun:
            in_section = kinds & {kind} if kind else kinds - {Kind.EXTERNAL}
            now.parts.update((area, it) for it in in_section if (area is None) == (it is Kind.EXTERNAL))

    def _first_holders(self) -> set[int]:
        """ospf6d prints how long it has held each LSA. Its own came at age 0, which may be rounded to 1."""
        young = {router: ages for router, ages in self._arrival_ages.items() if ages <= {0, 1}}
        return set(young) if len(young) == 1 else {router for router, ages in young.items() if 0 in ages}

    def _kinds_asked(self) -> frozenset[Kind]:
        """Without its command, output is taken to be whole only for the kinds that it shows."""
        shown = ROUTING_KINDS & {*self._kinds_seen, *(kind for _, kind in self._sections)}
        if self._asked.known:
            return (self._asked.kinds & ROUTING_KINDS) | shown if self._asked.kinds else ROUTING_KINDS
        titles_each_kind = self.printout.detailed and self._has_title
        return ROUTING_KINDS if len(shown) > 1 and Kind.ROUTER in shown and not titles_each_kind else shown
