"""`typing.NamedTuple`, at a fifth of the cost for each class. The type checker sees the real one.

The real one compiles every field's annotation and a constructor. For our hundreds of classes that took as long as
analyzing a small capture. Here annotations stay text, and classes with as many fields share one compiled constructor.
A generic class needs the real one.
"""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Iterable
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING, Any, ClassVar, Self

__all__ = ["NamedTuple"]


class _NamedItems(tuple[Any, ...]):
    """The methods that `namedtuple` would give. Each class gets copies, since one more base would slow it down."""

    _fields: ClassVar[tuple[str, ...]]

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:
        made = tuple.__new__(cls, values)
        if len(made) != len(cls._fields):
            raise TypeError(f"Expected {len(cls._fields)} arguments, got {len(made)}")
        return made

    def _replace(self, /, **changes: Any) -> Self:
        made = tuple.__new__(type(self), map(changes.pop, self._fields, self))
        if changes:
            raise TypeError(f"Got unexpected field names: {list(changes)!r}")
        return made

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"


_METHODS = {name: vars(_NamedItems)[name] for name in ("_make", "_replace", "_asdict", "__getnewargs__", "__repr__")}


@cache
def _pattern(size: int) -> tuple[FunctionType, list[object]]:
    """The constructor and the getters of a named tuple with that many fields."""
    names = [f"item{place}" for place in range(size)]
    pattern = namedtuple("pattern", names)  # type: ignore[misc]
    members = vars(pattern)  # only good while `pattern` is held: the collector empties a class that is not
    return members["__new__"].__func__, [members[name] for name in names]


class _TupleMaker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if len(bases) != 1 or "__annotations__" not in body:
            raise TypeError(f"{name} needs fields, `from __future__ import annotations`, and no other base")
        fields = tuple(body["__annotations__"])
        defaults = tuple([body[field] for field in fields if field in body])  # mypy sees to it that they come last
        shared, getters = _pattern(len(fields))
        code = shared.__code__.replace(co_varnames=("_cls", *fields), co_name="__new__", co_qualname=f"{name}.__new__")
        body.update(zip(fields, getters, strict=True), __slots__=(), _fields=fields, __match_args__=fields)
        body["__new__"] = FunctionType(code, shared.__globals__, argdefs=defaults or None)
        return type(name, (tuple,), _METHODS | body)


if TYPE_CHECKING:
    from typing import NamedTuple
else:
    NamedTuple = type.__new__(_TupleMaker, "NamedTuple", (), {})
