"""The Type 5 or Type 7 LSAs of one view: all, by prefix or by source, without reading the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import Prefix
from ospfscope.ospf.replay.database import ScopeView
from ospfscope.ospf.replay.history import Chain, Instance
from ospfscope.ospf.wire.bodies import ExternalBody
from ospfscope.tuples import NamedTuple

from .catalog import Catalog, ExternalSource


class External(NamedTuple):
    source: ExternalSource
    body: ExternalBody
    lsa: Instance | None  # None for one that a what-if made


class Externals:
    def __init__(
        self, view: ScopeView, catalog: Catalog, overrides: Mapping[Prefix, Mapping[int, External | None]] | None = None
    ) -> None:
        """`overrides` replace or withdraw what a router announces for a prefix."""
        self.view = view
        self.catalog = catalog
        self._overrides = overrides or {}
        self._sources: dict[tuple[int, int], ExternalSource] = {}

    def __iter__(self) -> Iterator[External]:
        return iter(self._all)

    @cached_property
    def contents(self) -> list[External]:
        """All of them more quickly, but the `lsa` of each may be a later refresh."""
        return self._all_of(self.view.contents(self.catalog.kind))

    def for_prefix(self, prefix: Prefix) -> list[External]:
        found = [each for each in self._live(self.catalog.chains_of(prefix)) if each.body.prefix == prefix]
        return found + [each for each in self._overrides.get(prefix, {}).values() if each]

    def from_source(self, source: ExternalSource) -> Iterator[External]:
        for externals in (self._live(self.catalog.by_source.get(source, [])), self._added):
            yield from (each for each in externals if each.source == source)

    @cached_property
    def sources(self) -> list[ExternalSource]:
        """Those with a live LSA."""
        known = dict.fromkeys([*self.catalog.by_source, *(each.source for each in self._added)])
        return [source for source in known if any(self.from_source(source))]

    @cached_property
    def _all(self) -> list[External]:
        return self._all_of(self.view.lsas(self.catalog.kind))

    def _all_of(self, lsas: list[Instance]) -> list[External]:
        return [*filter(None, map(self._read, lsas)), *self._added]

    @cached_property
    def _added(self) -> list[External]:
        return [each for by_router in self._overrides.values() for each in by_router.values() if each]

    def _live(self, chains: list[Chain]) -> Iterator[External]:
        return filter(None, map(self._read, filter(None, map(self.view.held, chains))))

    def _read(self, lsa: Instance) -> External | None:
        body = lsa.usable_body
        if not isinstance(body, ExternalBody):
            return None
        key = lsa.advertising_router, body.forwarding_address
        source = self._sources.get(key)
        if source is None:
            source = self._sources[key] = ExternalSource(*key, self.view.history.area)
        if self._overrides and source.asbr in self._overrides.get(body.prefix, ()):
            return None
        return make_tuple(External, (source, body, lsa))
