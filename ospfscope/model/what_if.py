"""Changes to suppose."""

from __future__ import annotations

from ospfscope.tuples import NamedTuple

from .addresses import Prefix
from .routers import mention


class WhatIfError(ValueError):
    """The change names something that the network does not have."""


class LinkName(NamedTuple):
    """By its routers, the first being the end that is meant; or by its subnet, or an interface's address."""

    routers: tuple[int, int] | None = None
    prefix: Prefix | None = None

    def __str__(self) -> str:
        if self.routers:
            return f"from {mention(self.routers[0])} to {mention(self.routers[1])}"
        return f"with {self.prefix}".removesuffix("/32")


class WhatIf(NamedTuple):
    failed_routers: tuple[int, ...] = ()
    failed_links: tuple[LinkName, ...] = ()
    costs: tuple[tuple[LinkName, int], ...] = ()

    @property
    def named_links(self) -> tuple[LinkName, ...]:
        return (*self.failed_links, *(name for name, _ in self.costs))

    def __bool__(self) -> bool:
        return any(self)
