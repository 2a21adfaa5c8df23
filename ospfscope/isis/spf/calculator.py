"""The table of any router at any instant, as it is or as it would be."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ospfscope.isis.replay.database import LevelView
from ospfscope.isis.replay.machines import UP
from ospfscope.isis.replay.network import IsisNetwork
from ospfscope.isis.wire.ids import LEVELS, node_of
from ospfscope.model.evidence import Gap
from ospfscope.model.recent import Recent
from ospfscope.model.routers import area_phrase, level_area

if TYPE_CHECKING:
    from ospfscope.model.what_if import WhatIf

    from .graph import LevelGraph
    from .scenario import IsisScenario
    from .table import IsisTable

_GRAPHS_KEPT = 8
_TABLES_KEPT = 64
_MAYBE_LEVEL_1 = Gap(
    "the router may run this level too, whose routes would win", "capture a link in its area", "level 1"
)


class IsisCalculator:
    """Many analyses ask only what each database holds, so the calculation is imported where it is used."""

    def __init__(self, network: IsisNetwork) -> None:
        self.network = network
        self._graphs: Recent[LevelView, LevelGraph] = Recent(_GRAPHS_KEPT)
        self._tables: Recent[tuple[int, float], IsisTable] = Recent(_TABLES_KEPT)
        self._scenarios: Recent[tuple[float, WhatIf], IsisScenario] = Recent(2)

    def table(self, router: int, at: float, what_if: WhatIf | None = None) -> IsisTable:
        """Raises WhatIfError."""
        if what_if:
            from .scenario import IsisScenario

            return self._scenarios.get((at, what_if), lambda: IsisScenario(self, at, what_if)).table(router)
        return self._tables.get((router, at), lambda: self._table(router, at))

    def views(self, router: int, at: float) -> dict[int, LevelView]:
        """By level."""
        views = {level: replay.view(router, at) for level, replay in self.network.levels.items()}
        return {level: view for level, view in views.items() if view and (view.pool.base or view.pool.arrivals)}

    def graph(self, view: LevelView) -> LevelGraph:
        from .graph import LevelGraph

        return self._graphs.get(view, lambda: LevelGraph(view))

    def gaps(self, router: int, at: float, views: dict[int, LevelView] | None = None) -> list[Gap]:
        views = views or self.views(router, at)
        gaps = [gap for view in views.values() for gap in view.gaps]
        unseen = self.unseen_levels(router, at)
        gaps += map(_not_captured, unseen)
        if 2 in views and 1 not in views and not unseen and self._may_run_level_1(router, views[2]):
            gaps.append(_MAYBE_LEVEL_1)
        return gaps or list(self._without_own_lsp(router, views))

    def unseen_levels(self, router: int, at: float) -> list[int]:
        """Those that it runs, and of which the input has no LSP that it holds."""
        return [level for level in LEVELS if self._runs_unseen(router, level, at)]

    def _table(self, router: int, at: float) -> IsisTable:
        from .table import IsisTable

        graphs = {level: self.graph(view) for level, view in self.views(router, at).items()}
        return IsisTable(self.network, router, at, graphs, lambda: self.gaps(router, at))

    def _runs_unseen(self, router: int, level: int, at: float) -> bool:
        levels, node = self.network.levels, node_of(router)
        if (pool := levels[level].pools.of(node, at)) and (pool.base or pool.arrivals):
            return False
        for end in self.network.ends_of.get(router, ()):
            if any(peering.level == level and peering.state_at(at) is UP for peering in end.peerings):
                return True
        own = levels[1].wiring.at(node, at)
        if level == 1 or own is None or own.zero is None:
            return False
        is_attached = any(own.flags(own.topology_for(ip_version)).attached for ip_version in (4, 6))
        return is_attached or (own.zero.runs_level_2 and not levels[2].history.chains)

    def _may_run_level_1(self, router: int, view: LevelView) -> bool:
        """A level-2 LSP does not say. Where the network uses level 1, only the router's own Hellos speak against it."""
        network = self.network
        if not network.shows_level_1 or any(listing.owner == router for listing in network.listings):
            return False
        hellos = [hello for end in network.ends_of.get(router, ()) if (hello := end.hello_near(view.at))]
        return not hellos or any(hello.circuit_type & 1 for hello in hellos)

    def _without_own_lsp(self, router: int, views: dict[int, LevelView]) -> Iterator[Gap]:
        if not any(view.has_node(node_of(router)) for view in views.values()):
            yield Gap("its own LSP was not captured", "add the output of `show isis database detail` from this router")


def _not_captured(level: int) -> Gap:
    name = area_phrase(level_area(level))
    return Gap("the router runs this level too, and its database there is not known", f"capture a link at {name}", name)
