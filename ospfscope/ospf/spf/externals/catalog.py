"""Who ever announced which external route. One index serves all instants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from ospfscope.model.addresses import Prefix
from ospfscope.ospf.replay.history import Chain, History, Instance, ScopeHistory
from ospfscope.ospf.wire.external_marks import packed, read_marks, source_in, unpacked
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple


class ExternalSource(NamedTuple):
    """Externals with one source are all reached the same way."""

    asbr: int
    forwarding_address: int
    nssa: int | None  # the area of a Type 7 LSA


class _Index(NamedTuple):
    by_source: dict[ExternalSource, list[Chain]]
    first: dict[int, Chain]  # by packed prefix
    further: dict[int, list[Chain]]  # for a prefix that was in several LSAs, or had several contents


class Catalog:
    """Which LSAs of one scope ever had each prefix and each source."""

    def __init__(self, history: ScopeHistory) -> None:
        self.history = history
        self.kind = Kind.EXTERNAL if history.area is None else Kind.NSSA

    @property
    def by_source(self) -> dict[ExternalSource, list[Chain]]:
        return self.index.by_source

    def chains_of(self, prefix: Prefix) -> list[Chain]:
        key, (_, first, further) = packed(prefix), self.index
        return [first[key], *further.get(key, ())] if key in first else []

    def sources_of(self, prefix: Prefix) -> Iterator[ExternalSource]:
        for lsa in (lsa for chain in self.chains_of(prefix) for lsa in self._with_stale(chain)):
            if lsa.content is None and (marks := read_marks(lsa)) and marks[0] == packed(prefix):
                yield ExternalSource(*source_in(marks[1]), self.history.area)

    def _with_stale(self, chain: Chain) -> list[Instance]:
        return chain + self.history.stale.get(chain[0].key, [])

    @cached_property
    def index(self) -> _Index:
        by_source: dict[ExternalSource, list[Chain]] = {}
        by_mark: dict[int, list[Chain]] = {}
        first: dict[int, Chain] = {}
        further: defaultdict[int, list[Chain]] = defaultdict(list)
        has_stale = bool(self.history.stale)
        for chain in self.history.by_kind[self.kind]:
            known = None
            for lsa in self._with_stale(chain) if has_stale else chain:
                if lsa.content is not None or (marks := read_marks(lsa)) is None or marks == known:
                    continue
                prefix, mark = marks
                if (alike := by_mark.get(mark)) is None:
                    source = ExternalSource(*source_in(mark), self.history.area)
                    alike = by_mark[mark] = by_source.setdefault(source, [])
                if not known or not alike or alike[-1] is not chain:
                    alike.append(chain)
                if first.setdefault(prefix, chain) is not chain:
                    if not further[prefix] or further[prefix][-1] is not chain:
                        further[prefix].append(chain)
                elif known:
                    further.setdefault(prefix, [])
                known = marks
        return _Index(by_source, first, dict(further))


class Census:
    """The catalogs of all scopes together."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._catalogs: dict[ScopeHistory, Catalog] = {}

    def catalog(self, scope: ScopeHistory) -> Catalog:
        if scope not in self._catalogs:
            self._catalogs[scope] = Catalog(scope)
        return self._catalogs[scope]

    @cached_property
    def by_source(self) -> dict[ExternalSource, list[Chain]]:
        return {source: chains for catalog in self._all for source, chains in catalog.by_source.items()}

    def sources_of(self, prefix: Prefix) -> list[ExternalSource]:
        """Each once. A set's order would differ from run to run, with the hash of None."""
        return list(dict.fromkeys(source for catalog in self._all for source in catalog.sources_of(prefix)))

    @cached_property
    def shared(self) -> dict[Prefix, list[ExternalSource]]:
        """The prefixes that had more than one source."""
        candidates: set[int] = set()
        in_nssas: set[int] = set()
        for catalog in reversed(self._all):
            candidates |= catalog.index.further.keys() | (catalog.index.first.keys() & in_nssas)
            if catalog.kind is Kind.NSSA:
                in_nssas.update(catalog.index.first)
        prefixes = sorted(unpacked(it, self._history.dialect.family) for it in candidates)
        return {prefix: sources for prefix in prefixes if len(sources := self.sources_of(prefix)) > 1}

    @cached_property
    def _all(self) -> list[Catalog]:
        nssas = (scope for scope in self._history.areas.values() if scope.by_kind[Kind.NSSA])
        return [self.catalog(scope) for scope in (self._history.external, *nssas)]
