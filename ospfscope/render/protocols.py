"""Finds the tables that each protocol shows in its own way."""

from __future__ import annotations

from collections.abc import Collection
from importlib import import_module
from types import ModuleType

from ospfscope.model.domain import Domain
from ospfscope.pipeline import Study
from ospfscope.tuples import NamedTuple

# Each has the modules neighbors, interfaces, lsdb, adjacency and why, with the same functions.
_PACKAGES = {"ospf": "ospfscope.render.ospf", "isis": "ospfscope.render.isis"}


class ProtocolView(NamedTuple):
    module: ModuleType
    domains: list[Domain]
    router: int | None  # None for all


def views(study: Study, command: str, routers: Collection[int] = ()) -> list[ProtocolView]:
    """One for each protocol of the input; or one for each router, in its protocol."""
    found = []
    chosen: list[int | None] = [*routers] or [None]
    for router in chosen:
        for key, package in _PACKAGES.items():
            own = [it for it in study.domains if it.terms.key == key and (router is None or router in it.routers)]
            if own:
                found.append(ProtocolView(import_module(f"{package}.{command}"), own, router))
    return found
