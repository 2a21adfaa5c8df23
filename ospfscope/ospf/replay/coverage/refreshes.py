"""How long a link must be watched before every LSA has passed."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

from ospfscope.ospf.replay.folding import unfolded
from ospfscope.ospf.replay.history import Chain, History, ScopeHistory, by_router
from ospfscope.ospf.wire.lsa import LS_REFRESH_TIME

_PACING = 300  # Cisco refreshes in groups, up to four minutes late
SHORT_CYCLE = LS_REFRESH_TIME + _PACING
LONG_CYCLE = 3000 + _PACING  # Junos refreshes every 50 minutes


class Refreshes:
    def __init__(self, history: History) -> None:
        self._history = history

    def are_suppressed(self, scope: ScopeHistory) -> bool:
        """RFC 1793, RFC 4136: a DoNotAge LSA is flooded only when it changes. Type 5 LSAs cross all areas."""
        areas = self._history.areas.values() if scope.area is None else ()
        return scope.has_do_not_age or any(area.has_do_not_age for area in areas)

    def have_all_passed(self, scope: ScopeHistory, watched: float) -> bool:
        """Within that many seconds."""
        if watched < SHORT_CYCLE or self.are_suppressed(scope):
            return False
        return watched >= LONG_CYCLE or self._all_keep_to_the_rfc

    @cached_property
    def _all_keep_to_the_rfc(self) -> bool:
        """Whether every router was seen to refresh some LSA after 30 minutes."""
        chains = by_router(chain for scope in self._history.scopes() for chain in scope.chains.values())
        return all(any(map(_was_refreshed_on_time, own)) for own in chains.values())


def _was_refreshed_on_time(chain: Chain) -> bool:
    return any(
        abs(later.originated - earlier.originated - LS_REFRESH_TIME) <= _PACING
        for earlier, later in pairwise(unfolded(chain))
        if later.content is not None and not later.flushed
    )
