"""What a report needs of a protocol beyond its `Domain`: the entries of its databases, and its packets."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Basis, Gap
from ospfscope.model.routes import Route
from ospfscope.model.tables import Table
from ospfscope.render.checklist import PairReport
from ospfscope.render.style import Style
from ospfscope.tuples import NamedTuple


class TimerCell(NamedTuple):
    """A cell that counts seconds: an age, or a remaining lifetime."""

    zero: float  # the time at which it reads 0
    counts_down: bool = False


class Row(NamedTuple):
    order: tuple[object, ...]  # comparable with that of every other row of its table
    cells: tuple[str | TimerCell, ...]  # with one timer at most; text from the input has been through `clean`
    section: str = ""  # the heading above it, such as its area or level


class Holding(NamedTuple):
    """The entries of one area, level or other scope. Routers that hold the same should share one."""

    scope: Hashable
    entries: frozenset[Hashable]


class DatabaseContent(NamedTuple):
    holdings: tuple[Holding, ...]
    gaps: tuple[Gap, ...]
    basis: Basis


class Particulars:
    """As it stands, it lists no database and draws no ladder. A protocol's own overrides what it can give."""

    header: tuple[str, ...] = ()  # of a database's rows
    omitted = ""  # a sentence, if its tables count some entries instead of listing them

    def __init__(self, domain: Domain, style: Style) -> None:
        self.domain, self.style = domain, style

    def change_times(self) -> Iterable[float]:
        """When a route, or how much is known of it, may have changed."""
        return self.domain.change_times

    def refresh_times(self) -> Iterable[float]:
        """When a database changed and no route did."""
        return ()

    def database_size(self) -> int:
        """About how many rows all scopes have together. Bounds the instants that are held."""
        return 0

    def database_work(self, routers: Sequence[int], at: float) -> int:
        """How many rows are read for all their databases: more than its size, where they do not hold the same."""
        return self.database_size()

    def table_size(self, table: Table) -> int:
        """About how many rows `routes` gives."""
        return len(table.routes())

    def expect(self, instants: int) -> None:
        """Told, before any is read, for how many instants databases will be asked. They are asked in time order."""

    def database(self, router: int, at: float) -> DatabaseContent | None:
        return None

    def row(self, scope: Hashable, entry: Hashable) -> Row:
        """Of an entry that `database` gave."""
        raise NotImplementedError

    def routes(self, table: Table) -> Iterable[Route | Row]:
        """A row stands for many routes. Its cells are the prefix, type, cost, area and next hops."""
        return table.routes()

    def pairs(self, a: int, b: int, start: float, at: float, rungs: int) -> list[PairReport]:
        """The two on each captured link that they share: their settings at that time, and their packets until it."""
        return []
