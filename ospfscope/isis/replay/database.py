"""One router's database at one level and instant, derived from the shared history, and what it may lack."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.ids import fragment_of, lsp_id_of, mention_lsp, node_of, node_of_lsp
from ospfscope.model.evidence import Gap
from ospfscope.model.routers import area_phrase, level_area
from ospfscope.model.words import counted, joined

from .lsps import LspInstance
from .nodes import NodeLsps
from .pools import FloodPool

if TYPE_CHECKING:
    from .network import LevelReplay

_WHOLE_DATABASE = "add the output of `show isis database detail`, or capture for as long as an LSP's refresh interval"


class LevelView:
    """The LSPs that one pool holds. Its routers share this object until something but a refresh happens."""

    def __init__(
        self, replay: LevelReplay, pool: FloodPool, at: float, lacks: frozenset[tuple[int, int]] = frozenset()
    ) -> None:
        """`lacks` has the ID of each LSP of the pool that one router says it is without, and the sequence it has."""
        self.replay = replay
        self.level = replay.level
        self.pool = pool
        self.at = at
        self._lacks = dict(lacks)

    def instances(self, at: float) -> list[LspInstance]:
        """By LSP ID, recent purges included."""
        held = (self.held(lsp_id, at) for lsp_id in sorted(self.pool.lsp_ids()))
        return [instance for instance in held if instance]

    def held(self, lsp_id: int, at: float) -> LspInstance | None:
        instance = self.pool.held(lsp_id, at)
        if instance and self._lacks and self._lacks.get(lsp_id, instance.sequence) < instance.sequence:
            chain = self.replay.history.chains[lsp_id]
            instance = next((it for it in reversed(chain) if it.sequence == self._lacks[lsp_id]), None)
        return instance if instance and at < instance.expires else None

    @cached_property
    def nodes(self) -> dict[int, NodeLsps]:
        """Those with a fragment 0. Where only an LSP's header is known, its last known contents stand in."""
        fragments: dict[int, dict[int, Body]] = {}
        for instance in self._live:
            if body := self._body(instance):
                fragments.setdefault(node_of_lsp(instance.id), {})[fragment_of(instance.id)] = body
        announce = self.replay.announced
        return {node: announce(node, bodies, self.at) for node, bodies in fragments.items() if 0 in bodies}

    def has_node(self, node: int) -> bool:
        """Whether it is among `nodes`, without putting them all together."""
        zero = self.held(lsp_id_of(node), self.at)
        return zero is not None and not zero.is_purge and self._body(zero) is not None

    def _body(self, instance: LspInstance) -> Body | None:
        whole = instance if instance.content else self.replay.history.older_body(instance)
        return whole.body if whole else None

    def is_severed(self, node: int, other: int) -> bool:
        """Out of the capture's sight, the LSPs still list the links whose loss cut these routers off."""
        if self.is_watched:
            return False
        pools = self.replay.pools
        return self.replay.joints.is_dead(node, other, self.at) and pools.of(node, self.at) is not pools.of(
            other, self.at
        )

    @cached_property
    def is_watched(self) -> bool:
        """Whether what floods among these routers would show in the input."""
        return any(self.replay.pools.of(node_of(it), self.at) is self.pool for it in self.replay.watchers(self.at))

    @cached_property
    def gaps(self) -> list[Gap]:
        scope = area_phrase(level_area(self.level))
        found = []
        if headers := [instance.id for instance in self._live if not instance.content]:
            problem = (
                f"only the header of {counted(len(headers), 'LSP')} is known: {joined(map(mention_lsp, headers), 3)}"
            )
            found.append(Gap(problem, _WHOLE_DATABASE, scope))
        if not self.is_watched:
            problem = "no working link joins it to a router that the input shows, so what it holds by now is unknown"
            found.append(Gap(problem, "capture one of its links, or add its own database listing", scope))
        elif self.at < self.pool.counted:
            named = {other for it in self.nodes.values() for other in it.neighbors}
            missing = [
                mention_lsp(lsp_id_of(node)) for node in sorted(named) if not self.held(lsp_id_of(node), self.at)
            ]
            problem = "no whole list of the database (CSNP) was captured, so LSPs that did not change may be missing"
            found.append(
                Gap(f"{problem}, such as {joined(missing, 3)}" if missing else problem, _WHOLE_DATABASE, scope)
            )
        return found

    @property
    def size(self) -> int:
        return len(self._live)

    @cached_property
    def _live(self) -> list[LspInstance]:
        return [instance for instance in self.instances(self.at) if not instance.is_purge]
