"""A link's condition over time, from what its ends announce, what its packets show, and its lost adjacencies."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable
from functools import lru_cache

from ospfscope.tuples import NamedTuple

from .adjacencies import NeighborStage, Role
from .timing import FOREVER, Span, Timers, Track, union
from .topology import Condition, Link, LinkState, Medium

_UP, _ONE_SIDED, _LOST = Condition.UP, Condition.ONE_SIDED, Condition.LOST  # an enum's members are slow to look up
_link_state = lru_cache(maxsize=1024)(LinkState)  # links have few states between them


class Listed(NamedTuple):
    """For each end: True if it lists the link, False if it does not, and None if the capture does not show."""

    near: bool | None
    far: bool | None  # of a LAN's leg, whether the LAN lists the router
    cost: int | None
    return_cost: int | None
    role: Role | None = None


class Observed(NamedTuple):
    """On a captured link."""

    stage: NeighborStage  # of the router's best adjacency there, by its less advanced side
    state: str  # the name of that state, if it is short of an adjacency; else of another that is still syncing
    role: Role | None = None


def judge(
    link: Link,
    times: Iterable[float],
    listed_at: Callable[[float], Listed],
    observed: Track[Observed],
    lost: Iterable[Span],
    timers: Timers,
    end: float,
) -> None:
    """Fills `link.track`. `times` are when the listings change, and `lost` the spans of its `AdjacencyLoss`es.

    A link between two routers is lost for just those spans. A LAN's leg may outlive one of its adjacencies.
    """
    turns = [time for span in union(lost) for time in span if time < FOREVER]  # down, up, down, ...
    on_lan = link.kind is Medium.LAN
    states: list[tuple[float, LinkState | None]] = []
    was_up = was_full = near_listed = far_listed = is_moving = was_one_sided = False
    cost = return_cost = condition = None
    for time in sorted({*times, *observed.times, *turns}):
        near, far, listed_cost, listed_return_cost, role = listed_at(time)
        seen = observed.at(time) if observed.times else None
        is_full = seen is not None and seen.stage is NeighborStage.UP
        is_lost = bisect_right(turns, time) % 2 == 1
        if on_lan:
            withdrawn = (near_listed and near is False) or (far_listed and far is False)
            is_moving = is_full and bool(near)  # to a new DR, whose announcement is on its way
            is_off = not is_moving and (withdrawn or (was_full and not is_full) or (not was_up and not near))
            is_lost = is_off and (is_lost or condition is _LOST)
            was_up = was_up or is_lost
        if is_lost:
            condition = _LOST
        elif (near and far) or (was_up and is_moving) or (is_full and near is not False and far is not False):
            condition = _UP
        elif near or far:
            condition = _ONE_SIDED if near is False or far is False else Condition.UNCONFIRMED
            was_one_sided = True
        else:
            condition = Condition.FORMING if seen else None
        if on_lan and condition and condition.is_working:
            was_up, was_full = True, was_full or is_full
            near_listed, far_listed = near_listed or bool(near), far_listed or bool(far)
        cost = cost if listed_cost is None else listed_cost
        return_cost = return_cost if listed_return_cost is None else listed_return_cost
        role = None if is_lost else (seen and seen.role) or role
        state = seen.state if seen and (is_lost or is_full or not (near and far)) else ""
        states.append((time, condition and _link_state(condition, cost, return_cost, role, "", state)))
    for time, link_state in _without_passing_one_sidedness(states, timers, end) if was_one_sided else states:
        link.track.set(time, link_state)


def _without_passing_one_sidedness(
    states: list[tuple[float, LinkState | None]], timers: Timers, end: float
) -> list[tuple[float, LinkState | None]]:
    """One end is always first to list a link. That is no fault if the other follows, or still may."""
    next_up = FOREVER
    for index in reversed(range(len(states))):
        time, state = states[index]
        if state and state.condition is _UP:
            next_up = time
        elif state and state.condition is _ONE_SIDED:
            follows = next_up - time < timers.noticed_within + timers.synchronized_within
            if follows or end - time < timers.announced_within:
                states[index] = time, _link_state(Condition.FORMING, *state[1:])
    return states
