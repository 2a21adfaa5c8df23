"""External prefixes that every router must treat alike, so that one route calculation serves for all of them."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

from ospfscope.model.addresses import Prefix
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.spf.area import prefixes_in
from ospfscope.ospf.wire.bodies import LS_INFINITY, ExternalBody
from ospfscope.ospf.wire.lsa import MAX_AGE, Kind

Classes = dict[Prefix, list[Prefix]]  # by the prefix that stands for each

_INTERNAL = Kind.ROUTER, Kind.NETWORK, Kind.INTRA_AREA_PREFIX, Kind.SUMMARY
_TERMS = attrgetter("is_type2", "forwarding_address", "propagate", "options", "down_bit")
_Step = tuple[object, float | Instance, int]  # what happened; when, or the instance that aged out; and the metric
_Life = tuple[_Step, ...]


def alike_externals(network: Network, instants: Sequence[float]) -> Classes:
    """Prefixes are alike if the same routers announced them in the same way at each of the sorted instants."""
    lives = _lives_to_the_end(network) if instants[-1] <= network.end else _lives(network, instants[-1])
    classes: defaultdict[object, list[Prefix]] = defaultdict(list)
    for life, prefixes in lives.items():
        classes[life if isinstance(life, Prefix) else _as_seen(life, instants)] += prefixes
    return {prefixes[0]: prefixes for prefixes in sorted(map(sorted, classes.values()))}


def _as_seen(life: _Life, instants: Sequence[float]) -> _Life:
    steps: list[_Step] = [
        (what, bisect_left(instants, when.originated + MAX_AGE if isinstance(when, Instance) else when), metric)
        for what, when, metric in life
        if not isinstance(when, Instance) or _ages_out(when, instants[-1])
    ]
    return _likeness(steps)


def _likeness(steps: list[_Step]) -> _Life:
    if len(steps) > 1:
        return tuple(steps)
    what, when, metric = steps[0]  # with no rival and no change, the metric decides nothing
    return ((what, when, LS_INFINITY if metric >= LS_INFINITY else 0),)


@once_per_network
def _lives_to_the_end(network: Network) -> dict[_Life | Prefix, list[Prefix]]:
    return _lives(network, network.end)


def _lives(network: Network, until: float) -> dict[_Life | Prefix, list[Prefix]]:
    """Prefixes that are alike at any instants up to then. One that is like no other is its own key."""
    history = network.history
    scopes = [(history.external, Kind.EXTERNAL), *((scope, Kind.NSSA) for scope in history.areas.values())]
    steps: defaultdict[Prefix, list[_Step]] = defaultdict(list)
    for scope, kind in scopes:
        for chain in scope.by_kind[kind]:
            prefix, origin = None, (scope.area, chain[0].advertising_router)
            for lsa in chain:
                if lsa.content is None and isinstance(body := lsa.body, ExternalBody):
                    if prefix is not None and prefix != body.prefix:  # Appendix E can give an LSA to another prefix
                        steps[prefix].append((prefix, 0, 0))
                    prefix = body.prefix
                    steps[prefix].append(((origin, lsa.flushed, _TERMS(body)), lsa.time, body.metric))
                elif prefix is not None and lsa.flushed:
                    steps[prefix].append((origin, lsa.time, 0))
            if prefix is not None and _ages_out(chain[-1], until):
                steps[prefix].append((None, chain[-1], 0))
    internal = _ever_internal(network)
    lives: defaultdict[_Life | Prefix, list[Prefix]] = defaultdict(list)
    for prefix, own in steps.items():
        lives[_likeness(own) if prefix.length and prefix not in internal else prefix].append(prefix)
    return lives


def _ages_out(lsa: Instance, by: float) -> bool:
    return lsa.age + by - lsa.time >= MAX_AGE and not lsa.flushed and lsa.age_at(by) >= MAX_AGE


def _ever_internal(network: Network) -> set[Prefix]:
    chains = (chain for scope in network.history.areas.values() for kind in _INTERNAL for chain in scope.by_kind[kind])
    return {prefix for chain in chains for lsa in chain if lsa.content is None for prefix in prefixes_in(lsa)}
