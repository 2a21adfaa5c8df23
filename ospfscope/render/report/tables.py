"""Each router's tables, packed for the script. A row is stored once, and a table as changes to the one before."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from functools import cache
from typing import TypeVar

from ospfscope.model.adjacencies import NeighborStage, NeighborStatus
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.routes import Route
from ospfscope.render.graph.drawer import MapDrawer
from ospfscope.render.routes import area_cell, cost_text, hops_text, type_code
from ospfscope.render.style import Style
from ospfscope.tuples import NamedTuple

from .particulars import DatabaseContent, Particulars, Row, TimerCell
from .postmortem import PostMortem
from .postmortem.rewind import Rewind, RouteContent, Series

Content = TypeVar("Content", DatabaseContent, RouteContent)
Item = TypeVar("Item", bound=Hashable)

_GAPS_TOLD = 3


class Pool(dict[Item, int]):
    """Numbers each item when it is first asked for."""

    def __missing__(self, item: Item) -> int:
        self[item] = len(self)
        return len(self) - 1


class _Listing(NamedTuple):
    rows: Iterable[Row]
    remark: str
    is_complete: bool


class PackedTables:
    """A row is its section and its cells, as numbers in `texts`; a timer is [its zero, its direction].

    A track is a list of [tick, rows added, rows removed, remark, whether it is complete].
    """

    def __init__(self, found: PostMortem, style: Style) -> None:
        self._origin, self._dated, self._style = found.ticks.origin, found.dated, style
        self._texts = Pool[str]()
        self._rows: list[list[object]] = []
        self._tracks: list[list[object]] = []
        self._domains: list[object] = []
        self._routers: dict[str, dict[str, int]] = {}
        self._neighbors: dict[str, list[object]] = {}

    def data(self) -> dict[str, object]:
        packed = {"texts": list(self._texts), "rows": self._rows, "tracks": self._tracks, "domains": self._domains}
        return {**packed, "routers": self._routers, "neighbors": self._neighbors}

    def add(self, found: Rewind, drawer: MapDrawer, own: Particulars) -> None:
        style, entry_row = self._style, cache(own.row)
        hops = cache(lambda next_hops, family: "\n".join(hops_text(next_hops, family, style)))

        @cache
        def route_row(route: Route | Row) -> Row:
            if isinstance(route, Row):
                return route._replace(order=(1, *route.order))
            cells = type_code(route), cost_text(route), area_cell(route.area)
            return Row((0, *route.prefix), (str(route.prefix), *cells, hops(route.next_hops, route.prefix.ip_version)))

        def database(content: DatabaseContent) -> _Listing:
            rows = (entry_row(scope, entry) for scope, entries in content.holdings for entry in entries)
            basis = " Inferred from flooding, as it is on no captured link." if content.basis is Basis.INFERRED else ""
            return _Listing(rows, self._completeness(content.gaps) + basis, not content.gaps)

        def routes(content: RouteContent) -> _Listing:
            return _Listing(map(route_row, content.routes), self._completeness(content.gaps), not content.gaps)

        packed = {"database": self._pack(found.databases, database), "routes": self._pack(found.routes, routes)}
        for name, tracks in packed.items():
            for router, track in tracks.items():
                self._routers.setdefault(drawer.key(router), {"domain": len(self._domains)})[name] = track
        self._domains.append({"database": found.databases.spans, "routes": found.routes.spans, "header": own.header})
        for adjacency, steps in sorted(found.neighbors.items(), key=lambda item: item[0].neighbor):
            about = style.short(adjacency.neighbor), adjacency.address or "", style.prose(adjacency.link)
            statuses = [[tick, *self._status(status)] for tick, status in steps]
            self._neighbors.setdefault(drawer.key(adjacency.router), []).append({"about": about, "steps": statuses})

    def _pack(self, series: Series[Content], read: Callable[[Content], _Listing]) -> dict[int, int]:
        """The number of each router's track. Rows are numbered in the order in which they are shown."""
        content: Content
        contents: dict[Content, tuple[set[Row], int, int]] = {}
        for content in dict.fromkeys(it for track in series.routers.values() for _, it in track):
            listed, remark, is_complete = read(content)
            contents[content] = set(listed), self._texts[remark], int(is_complete)
        number = self._store({row for held, _, _ in contents.values() for row in held})
        numbers = {content: set(map(number.__getitem__, held)) for content, (held, _, _) in contents.items()}
        known: dict[object, int] = {}
        for track in map(tuple, series.routers.values()):
            if track not in known:
                known[track], before = len(self._tracks), set[int]()
                self._tracks.append([])
                for tick, content in track:
                    now = numbers[content]
                    self._tracks[-1].append([tick, sorted(now - before), sorted(before - now), *contents[content][1:]])
                    before = now
        return {router: known[tuple(track)] for router, track in series.routers.items()}

    def _store(self, rows: set[Row]) -> dict[Row, int]:
        number = {}
        for row in sorted(rows, key=lambda row: (row.order, repr(row.cells))):
            number[row] = len(self._rows)
            self._rows.append([self._cell(cell) for cell in (row.section, *row.cells)])
        return number

    def _cell(self, cell: str | TimerCell) -> object:
        if isinstance(cell, TimerCell):
            return round(cell.zero - self._origin, 3), -1 if cell.counts_down else 1
        return self._texts[cell]

    def _completeness(self, gaps: tuple[Gap, ...]) -> str:
        if not gaps:
            return "Complete."
        whats = [*(gap.what for gap in gaps[:_GAPS_TOLD]), *(["and more"] if gaps[_GAPS_TOLD:] else [])]
        return self._style.prose(f"Incomplete: {'; '.join(whats)}. To see more, {gaps[0].remedy}.")

    def _status(self, status: NeighborStatus) -> list[int]:
        """Whether it is in trouble, then its cells."""
        state = f"{status.state}/{status.role.value}" if status.role else status.state
        cells = (
            f"{state} (restarting)" if status.restarting else state,
            self._style.clock(status.since) if self._dated else "",
            f"{self._style.prose(status.reason)} ({status.basis.value})",
        )
        is_settled = status.stage is NeighborStage.UP or (not status.is_due and status.stage is NeighborStage.TWO_WAY)
        return [int(not is_settled), *(self._texts[cell] for cell in cells)]
