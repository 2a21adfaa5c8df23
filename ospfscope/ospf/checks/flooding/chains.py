"""Steps along the instances of one LSA."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.replay.folding import unfolded
from ospfscope.ospf.replay.history import Chain, Instance, ScopeHistory, rank
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.wire.lsa import MAX_AGE, Scope


def chain_of(network: Network, lsa: Instance) -> Chain:
    """In the scope in which a packet first showed it."""
    history, first = network.history, lsa.packets[0]
    if lsa.scope is Scope.AS:
        return history.external.chains[lsa.key]
    scope = history.areas[first.header.area] if lsa.scope is Scope.AREA else history.links[first.segment]
    return scope.chains[lsa.key]


def later_than(chain: Chain, time: float) -> Iterator[Instance]:
    return map(chain.__getitem__, range(bisect_right(unfolded(chain), time, key=BY_TIME), len(chain)))


def predecessor(chain: Chain, lsa: Instance) -> Instance | None:
    index = bisect_left(unfolded(chain), lsa.time, key=BY_TIME)
    return chain[index - 1] if index else None


def successor(scope: ScopeHistory, lsa: Instance) -> Instance | None:
    """The next instance that a packet showed."""
    chain = unfolded(scope.chains[lsa.key])
    later = map(chain.__getitem__, range(bisect_left(chain, lsa.time, key=BY_TIME), len(chain)))
    # One packet may carry two instances.
    following = (it for it in later if it.time > lsa.time or rank(it) > rank(lsa))
    return next((it for it in following if not it.inferred and rank(it) != rank(lsa)), None)


def stands(scope: ScopeHistory, lsa: Instance, until: float) -> bool:
    """Nothing had replaced it by then."""
    following = successor(scope, lsa)
    return lsa.age_at(until) < MAX_AGE and (following is None or following.time > until)
