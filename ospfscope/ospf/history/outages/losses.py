"""Every lost adjacency once: from the captured link where there is one, and from the LSAs where there is not."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator

from ospfscope.model.outages import How, by_router
from ospfscope.model.timing import BY_TIME, Timers
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import FRESH_AGE
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface
from ospfscope.ospf.replay.wiring import describes

from .announced import announced_losses
from .captured import captured_losses
from .duplicate_ids import duplicate_ids
from .implied import add_first_words, implied_losses
from .model import OspfLoss
from .restart_evidence import signs_of_amnesia

_PARALLEL = 8  # earlier losses of a pair that may still be open, one for each link between the two


@once_per_network
def losses(network: Network) -> list[OspfLoss]:
    """In time order."""
    timers, contested = timers_of(network), duplicate_ids(network)
    implied = [loss for loss in implied_losses(network) if contested.keys().isdisjoint(loss.pair)]
    captured: defaultdict[tuple[int, int], list[OspfLoss]] = defaultdict(list)
    for loss in _with_earlier_proof(list(captured_losses(network)), implied, timers):
        captured[loss.pair].append(loss)
    found = []
    for loss in (*announced_losses(network), *(it for it in implied if not it.neighbor)):
        if loss.router in contested or _is_from_a_past_life(network, loss):
            continue
        ends = list(_captured_ends(network, loss))
        if ends and (twin := _twin(captured.get(loss.pair, []), loss, ends, timers)):
            twin.told += loss.told
            twin.frames += loss.frames
        elif not _was_in_sight(loss, ends):
            add_first_words(network, loss)
            found.append(loss)
    found += [loss for of_pair in captured.values() for loss in of_pair if not _only_out_of_sight(network, loss)]
    return sorted(found, key=BY_TIME)


@once_per_network
def losses_by_router(network: Network) -> dict[int, list[OspfLoss]]:
    return by_router(losses(network))


def _with_earlier_proof(captured: list[OspfLoss], implied: list[OspfLoss], timers: Timers) -> list[OspfLoss]:
    """A dead timer that runs out after a router has already withdrawn the link is the same loss."""
    early = {held: loss for loss in implied if loss.neighbor for held in (loss.neighbor, loss.neighbor.reverse)}
    kept = list(dict.fromkeys(early.values()))
    for loss in captured:
        twin = early.get(loss.neighbor)
        if twin and twin.time <= loss.time <= twin.time + timers.noticed_within:
            twin.back = loss.back or twin.back
        else:
            kept.append(loss)
    return sorted(kept, key=BY_TIME)


def _is_from_a_past_life(network: Network, loss: OspfLoss) -> bool:
    """A router that restarted before the capture learns its old LSA, and at once replaces it."""
    before, soon = loss.told[0].change.before, timers_of(network).announced_within
    if before is None or before.age <= FRESH_AGE or loss.time - before.time > soon:
        return False
    return any(abs(sign.time - before.time) <= soon for sign in signs_of_amnesia(network).get(loss.router, ()))


def _twin(captured: list[OspfLoss], announced: OspfLoss, ends: list[Interface], timers: Timers) -> OspfLoss | None:
    """The same loss, as the captured link showed it."""
    time = announced.time
    first = max(0, bisect_left(captured, time - timers.noticed_within, key=BY_TIME) - _PARALLEL)
    near = captured[first : bisect_right(captured, time + 2 * timers.noticed_within, key=BY_TIME)]
    twins = [
        it
        for it in near
        if it.neighbor and (it.neighbor.local in ends or it.neighbor.remote in ends)
        if it.last_alive - timers.noticed_within <= time <= it.until + timers.announced_within
    ]
    return min(twins, key=lambda twin: max(twin.last_alive - time, time - twin.until), default=None)


def _captured_ends(network: Network, loss: OspfLoss) -> Iterator[Interface]:
    for event in loss.told:
        for interface in network.interfaces_of(event.change.after.advertising_router):
            if describes(event.listing, interface, event.time):
                yield interface


def _was_in_sight(loss: OspfLoss, ends: list[Interface]) -> bool:
    """The neighbor machines followed this very pair then, and they outrank what LSAs imply."""
    for end in ends:
        link = end.segment.link
        watched = link.start <= loss.time <= link.end and not any(a <= loss.time <= b for a, b in link.blind)
        for remote, held in end.neighbors.items():
            followed = remote.hellos and held.transition_at(loss.time) and held.reverse
            if watched and followed and remote.router_id == loss.peer_of(end.router_id):
                return True
    return False


def _only_out_of_sight(network: Network, loss: OspfLoss) -> bool:
    """Both fell silent, yet another link shows the area's flooding and no withdrawal: the capture lost the link."""
    if loss.how is not How.SILENCE or loss.told or loss.back is not None:
        return False
    later = loss.time + timers_of(network).announced_within
    if later > network.end:
        return False
    # A late capture need not hold their LSAs, but one that shows a new LSA of either cannot vouch for the link.
    if any(
        lsa and lsa.time > loss.last_alive for lsa in (network.router_lsa(it, loss.area, later) for it in loss.pair)
    ):
        return False
    return network.in_sight(loss.area, loss.router, later) is not None
