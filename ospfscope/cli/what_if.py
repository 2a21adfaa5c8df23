"""The what-if options of `routes`, `path` and `graph`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, wraps
from typing import Any

import click

from ospfscope.model.domain import Domain
from ospfscope.model.what_if import LinkName, WhatIf, WhatIfError
from ospfscope.resolve import QueryError
from ospfscope.resolve.routers import link_ends
from ospfscope.resolve.terms import parse_prefix
from ospfscope.tuples import NamedTuple

from .common import Command
from .job import Job
from .output import notice

_OPTIONS = (
    click.option(
        "--fail-link",
        multiple=True,
        metavar="LINK",
        help="Suppose that a link fails: ROUTER,ROUTER, its subnet, or an OSPFv2 interface's address. Repeatable.",
    ),
    click.option("--fail-router", multiple=True, metavar="ROUTER", help="Suppose that a router fails. Repeatable."),
    click.option(
        "--set-cost",
        multiple=True,
        metavar="LINK=COST",
        help="Suppose a cost: A,B=50 sets A's towards B, and a subnet sets every end. Repeatable.",
    ),
)


class Suppositions(NamedTuple):
    """As they were typed."""

    fail_link: tuple[str, ...]
    fail_router: tuple[str, ...]
    set_cost: tuple[str, ...]

    @property
    def words(self) -> Iterator[str]:
        for name, values in self._asdict().items():
            for value in values:
                yield from (f"--{name.replace('_', '-')}", value)

    def by_domain(self, job: Job, domains: Sequence[Domain], at: float) -> dict[Domain, WhatIf]:
        """For those that have all that is named, each with its own IDs for the routers."""
        device, highest = cache(job.device), max(domain.highest_cost for domain in domains)

        def router(domain: Domain, text: str) -> int:
            return device(text).within(domain) or device(text).routers[0]

        found, errors = {}, {}
        for domain in domains:
            what_if = self._read(partial(router, domain), highest)
            try:
                if what_if:
                    domain.table(domain.routers[0], at, what_if)
                found[domain] = what_if
            except WhatIfError as error:
                errors[domain] = job.style.prose(str(error))
        if not found:
            raise QueryError(errors[domains[0]])
        for domain, problem in errors.items():
            notice(f"{domain.name} is left out: {problem}")
        return found

    def _read(self, router: Callable[[str], int], highest_cost: int) -> WhatIf:
        return WhatIf(
            tuple(map(router, self.fail_router)),
            tuple(_link(text, router) for text in self.fail_link),
            tuple(_cost(text, router, highest_cost) for text in self.set_cost),
        )


def _link(text: str, router: Callable[[str], int]) -> LinkName:
    if ends := link_ends(text):
        return LinkName(routers=(router(ends[0]), router(ends[1])))
    if prefix := parse_prefix(text):
        return LinkName(prefix=prefix)
    raise QueryError(f"{text!r} names no link; give its two routers as 10.0.0.1,10.0.0.2, or its subnet")


def _cost(text: str, router: Callable[[str], int], highest: int) -> tuple[LinkName, int]:
    link, _, cost = (part.strip() for part in text.rpartition("="))
    if not (link and cost.isdecimal() and len(cost) < 10 and 1 <= int(cost) <= highest):
        example = "such as 10.0.0.1,10.0.0.2=50"
        raise QueryError(f"--set-cost {text}: give LINK=COST, {example}, with a cost from 1 to {highest}")
    return _link(link, router), int(cost)


def what_if_options(command: Command) -> Command:
    """Passes them as `suppositions`."""

    @wraps(command)
    def with_suppositions(**given: Any) -> None:
        suppositions = Suppositions(*(given.pop(name) for name in Suppositions._fields))
        command(suppositions=suppositions, **given)

    for option in reversed(_OPTIONS):
        with_suppositions = option(with_suppositions)
    return with_suppositions
