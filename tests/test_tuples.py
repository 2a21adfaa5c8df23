"""Our NamedTuple does what typing's does."""

from __future__ import annotations

import copy
import gc
import inspect
import pickle
import sys
import typing

import pytest

from ospfscope import tuples
from ospfscope.model.addresses import Prefix


def route_class(base):
    class Route(base):
        """Where to."""

        prefix: str
        cost: int = 1
        index: tuple[int, ...] = ()  # hides a method of tuple

        @property
        def doubled(self):
            return self.cost * 2

        @classmethod
        def default(cls):
            return cls("0.0.0.0/0")

        def __str__(self):
            return self.prefix

    return Route


def matched(route):
    kind = type(route)
    match route:
        case kind(prefix, cost):
            return prefix, cost


@pytest.mark.parametrize(
    "use",
    [
        lambda kind: kind("a"),
        lambda kind: kind("a", 2, (3,)),
        lambda kind: kind(index=(3,), prefix="a"),
        lambda kind: kind.default().doubled,
        lambda kind: (kind("a").prefix, kind("a").cost, kind("a").index, str(kind("a"))),
        lambda kind: (kind("a") == ("a", 1, ()), hash(kind("a")), kind("a") < kind("b")),
        lambda kind: kind._make(iter(("a", 2, ()))),
        lambda kind: kind("a")._replace(cost=5),
        lambda kind: kind("a")._asdict(),
        lambda kind: copy.deepcopy(kind("a", 2)),
        lambda kind: matched(kind("a")),
        lambda kind: (kind._fields, kind.__name__, kind.__module__, kind.__doc__, kind.__bases__, type(kind)),
        lambda kind: [(it.name, it.default) for it in inspect.signature(kind).parameters.values()],
        lambda kind: (sys.getsizeof(kind("a")), hasattr(kind("a"), "__dict__")),
        lambda kind: type("Child", (kind,), {})("a")._replace(cost=2),
    ],
)
def test_it_gives_what_typing_gives(use):
    assert repr(use(route_class(tuples.NamedTuple))) == repr(use(route_class(typing.NamedTuple)))


@pytest.mark.parametrize(
    "misuse",
    [
        lambda kind: kind(),
        lambda kind: kind("a", 2, (), 4),
        lambda kind: kind("a", item1=2),
        lambda kind: kind._make(["a"]),
        lambda kind: kind("a")._replace(price=5),
        lambda kind: setattr(kind("a"), "cost", 5),
    ],
)
def test_it_refuses_what_typing_refuses(misuse):
    messages = set()
    for base in (tuples.NamedTuple, typing.NamedTuple):
        with pytest.raises((TypeError, ValueError, AttributeError)) as refusal:
            misuse(route_class(base))
        messages.add(str(refusal.value))
    assert len(messages) == 1


def test_classes_that_share_a_constructor_keep_their_own_fields():
    route = route_class(tuples.NamedTuple)
    assert (route(prefix="a"), Prefix(ip_version=4, length=8, address=0)) == (("a", 1, ()), (0, 8, 4))


def test_it_can_be_pickled():
    assert repr(pickle.loads(pickle.dumps(Prefix(0, 8, 4)))) == "Prefix(address=0, length=8, ip_version=4)"


def test_a_second_base_is_refused_rather_than_dropped():
    with pytest.raises(TypeError, match="no other base"):

        class Box(tuples.NamedTuple, typing.Generic[typing.AnyStr]):
            content: typing.AnyStr


@pytest.mark.parametrize("allocations", range(1, 60))
def test_the_collector_may_run_at_any_point(allocations):
    """A class is a cycle, which the collector empties as soon as nothing else holds it."""
    usual = gc.get_threshold()
    gc.collect(0)
    gc.set_threshold(allocations, 1, 1)
    try:
        constructor, getters = tuples._pattern.__wrapped__(2)
    finally:
        gc.set_threshold(*usual)
    assert (constructor(tuple, 7, 8), getters[1].__get__((7, 8))) == ((7, 8), 8)
