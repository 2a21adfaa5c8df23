"""Lists of checks. A check is one function, declared with the rules that it can report."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from importlib import import_module
from typing import Generic, TypeVar

from ospfscope.tuples import NamedTuple

from .findings import Finding, Rule

Context = TypeVar("Context")


class Check(NamedTuple):
    """One check, ready to run. If it fails, the others still run."""

    codes: tuple[str, ...]
    run: Callable[[], Iterable[Finding]]


class Checks(Generic[Context]):
    """Those of one package that take one kind of context. Use it as a decorator: `@check(RULE)`."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._declared: list[tuple[tuple[Rule, ...], Callable[[Context], Iterable[Finding]]]] = []

    def __call__(
        self, *rules: Rule
    ) -> Callable[[Callable[[Context], Iterable[Finding]]], Callable[[Context], Iterable[Finding]]]:
        def register(function: Callable[[Context], Iterable[Finding]]) -> Callable[[Context], Iterable[Finding]]:
            self._declared.append((rules, function))
            return function

        return register

    def rules(self) -> list[Rule]:
        self._load()
        return list(dict.fromkeys(rule for rules, _ in self._declared for rule in rules))

    def on(self, context: Context) -> Iterator[Check]:
        """In an order that does not depend on which module was imported first."""
        self._load()
        for rules, function in sorted(self._declared, key=lambda declared: declared[1].__module__):
            yield Check(tuple(rule.code for rule in rules), partial(function, context))

    def _load(self) -> None:
        """Every module of the package, so that a new one needs no mention elsewhere."""
        _import_all(self._package)


@cache  # a trunk has hundreds of domains
def _import_all(package: str) -> None:
    """A folder of sources is listed here, since pkgutil would take a fiftieth of a short run to find the same."""
    folder = import_module(package).__path__[0]
    if not os.path.isfile(os.path.join(folder, "__init__.py")):  # in a zip file, or only compiled
        from pkgutil import walk_packages

        for module in walk_packages([folder], f"{package}."):
            import_module(module.name)
        return
    for name in sorted(os.listdir(folder)):
        stem, _, suffix = name.partition(".")
        if suffix == "py" and stem != "__init__":
            import_module(f"{package}.{stem}")
        elif not suffix and os.path.isfile(os.path.join(folder, name, "__init__.py")):
            _import_all(f"{package}.{stem}")
