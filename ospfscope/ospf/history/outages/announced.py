"""Adjacencies that the router- and network-LSAs withdrew. Both ends' withdrawals make one loss."""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby
from operator import attrgetter, itemgetter

from ospfscope.model.outages import How
from ospfscope.model.timing import JITTER, between
from ospfscope.ospf.history.timers import timers_of
from ospfscope.ospf.replay.history import FRESH_AGE
from ospfscope.ospf.replay.memo import once_per_network
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.wiring import LinkEvent, Vertex, listings
from ospfscope.ospf.wire.bodies import NetworkId
from ospfscope.ospf.wire.lsa import MAX_AGE

from .model import OspfLoss

_AGED_OUT = MAX_AGE - 300  # routers' ages of one LSA differ by minutes, so a flush this near to MaxAge is no withdrawal
_RANK = itemgetter(0, 1, 2)
_LOOK_BACK = 4  # earlier losses of a pair that a withdrawal may belong to, as with parallel links


@once_per_network
def announced_losses(network: Network) -> list[OspfLoss]:
    ledger = _Ledger(network)
    is_up = attrgetter("up")
    for _, group in groupby(network.link_events, attrgetter("change.after")):
        events = sorted(group, key=is_up)
        for event in events:
            ledger.enter(event, events)
    ledger.close_unread()
    return ledger.losses


class _Ledger:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.timers = timers_of(network)
        self.losses: list[OspfLoss] = []
        self.listed: dict[tuple[int, Vertex, Vertex], int] = {}  # by area, speaker and whom it lists
        self.members: defaultdict[tuple[int, NetworkId], set[int]] = defaultdict(set)  # by their router-LSAs
        self.designated: dict[NetworkId, int] = {}
        self.by_pair: defaultdict[tuple[int, int, int], list[OspfLoss]] = defaultdict(list)
        self.awaited: dict[OspfLoss, list[LinkEvent]] = {}  # the withdrawals that are not yet undone
        self.relisted: dict[OspfLoss, float] = {}  # when one end undid its withdrawal
        self.off_lan: defaultdict[int, list[OspfLoss]] = defaultdict(list)  # open losses on LANs, by either router

    def enter(self, event: LinkEvent, same_lsa: list[LinkEvent]) -> None:
        area, _, router, target, interface, by_network = event.listing
        if isinstance(target, int):
            if event.up:
                self._link_up(event, router, target)
            elif not _is_renumbered(target, same_lsa):
                self._withdrawn(event, router, target)
            self.listed[area, router, target] = self.listed.get((area, router, target), 0) + (1 if event.up else -1)
            return
        if by_network or target.router or interface == target.interface:
            self.designated[target] = event.change.after.advertising_router if by_network else target.router or router
        if not event.up and not self._is_foreign_flush(event):
            self._left_lan(event, target)
        if by_network:
            self.listed[area, target, router] = self.listed.get((area, target, router), 0) + (1 if event.up else -1)
        else:
            (set.add if event.up else set.discard)(self.members[area, target], router)
        if event.up:
            self._joined_lan(event, target)

    def close_unread(self) -> None:
        """One end's word that it is Full again is enough, if only the header of the other's later LSA was seen."""
        network = self.network
        for loss, waiting in self.awaited.items():
            latest = (network.router_lsa(it.listing.router, loss.area, network.end) for it in waiting)
            if loss in self.relisted and all(lsa and not lsa.has_body for lsa in latest):
                loss.back = self.relisted[loss]

    def _is_foreign_flush(self, event: LinkEvent) -> bool:
        """A router that has the DR's address flushes its network-LSA (RFC 2328 13.4), and the DR sends it again."""
        flush, listing = event.change.after, event.listing
        if not (listing.by_network and flush.flushed):
            return False
        end = event.time + self.timers.announced_within
        later = between(self.network.link_events_of(flush.advertising_router), event.time - JITTER, end)
        on_lan = [it for it in later if it.listing.target == listing.target]
        left = any(not it.up and not it.listing.by_network for it in on_lan)
        dr = self.network.router_lsa(flush.advertising_router, listing.area, end)
        stays = any(it.target == listing.target for it in listings(dr, listing.area))
        return not left and (stays or any(it.up and it.listing.by_network for it in on_lan))

    def _is_unread(self, event: LinkEvent, router: int) -> bool:
        """A router whose LSA was not seen whole gets the benefit of the doubt."""
        area = event.listing.area
        if area not in self.network.router_lsas.get(router, ()):
            return True
        latest = self.network.router_lsa(router, area, event.time)
        return latest is not None and not latest.has_body

    def _was_mutual(self, event: LinkEvent, speaker: int, other: int) -> bool:
        area, _, member, target, _, _ = event.listing
        if isinstance(target, int):
            return self.listed.get((area, other, speaker), 0) > 0 or self._is_unread(event, other)
        is_dr = member == self.designated[target]
        return self._attached(event, member, target) and (not is_dr or self._attached(event, other, target))

    def _attached(self, event: LinkEvent, router: int, lan: NetworkId) -> bool:
        area = event.listing.area
        by_own_word = router in self.members[area, lan] or self._is_unread(event, router)
        described = (area, lan, self.designated.get(lan, 0)) in self.listed
        return by_own_word and (self.listed.get((area, lan, router), 0) > 0 or not described)

    def _withdrawn(self, event: LinkEvent, speaker: int, other: int) -> None:
        area, after, before = event.listing.area, event.change.after, event.change.before
        if after.inferred or (after.flushed and before and before.age_at(event.time) >= _AGED_OUT):
            return
        is_old = not after.flushed and after.age > FRESH_AGE
        time = max(after.originated, before.time if before else 0) if is_old else event.time
        held_back_since = time - self.timers.announced_within  # so that it may come after the repair
        earlier = self.by_pair[(area, speaker, other) if speaker < other else (area, other, speaker)]
        for loss in reversed(earlier[-_LOOK_BACK:]):
            if _is_part_of(loss, event, speaker, held_back_since):
                break
        else:
            if not self._was_mutual(event, speaker, other):
                return
            loss = OspfLoss(speaker, other, area, time, How.WITHDRAWN)
            earlier.append(loss)
            self.losses.append(loss)
        loss.back = None
        loss.told.append(event)
        loss.frames.append(after.frame)
        if isinstance(event.listing.target, int):
            self.awaited.setdefault(loss, []).append(event)
        elif loss not in self.off_lan[speaker]:
            self.off_lan[speaker].append(loss)
            self.off_lan[other].append(loss)

    def _link_up(self, event: LinkEvent, speaker: int, other: int) -> None:
        area = event.listing.area
        if not (earlier := self.by_pair.get((area, speaker, other) if speaker < other else (area, other, speaker))):
            return
        waiting = [
            (withdrawal.listing != event.listing, -loss.time, index, loss)
            for loss in earlier[-_LOOK_BACK:]
            for index, withdrawal in enumerate(self.awaited.get(loss, ()))
            if withdrawal.listing.router == speaker
        ]
        if waiting:  # the very link if it can be told from a parallel one; interface numbers can change in a reboot
            _, _, index, loss = min(waiting, key=_RANK)
            del self.awaited[loss][index]
            self.relisted[loss] = event.time
            if not self.awaited[loss]:
                del self.awaited[loss]
                loss.back = event.time

    def _left_lan(self, event: LinkEvent, lan: NetworkId) -> None:
        area, member = event.listing.area, event.listing.router
        if (dr := self.designated.get(lan)) is None:
            return
        if member == dr:
            for other in sorted(self.members[area, lan] - {dr}):
                self._withdrawn(event, dr, other)
        else:
            speaker, other = (dr, member) if event.listing.by_network else (member, dr)
            self._withdrawn(event, speaker, other)

    def _joined_lan(self, event: LinkEvent, lan: NetworkId) -> None:
        area, member = event.listing.area, event.listing.router
        for loss in list(self.off_lan.get(member, ())):
            if loss.area == area and all(self._attached(event, end, lan) for end in loss.pair):
                loss.back = event.time
                at_once = event.time - loss.time <= self.timers.announce_interval + self.timers.synchronized_within
                loss.reelected = at_once and lan != loss.told[0].listing.target
                for end in loss.pair:
                    self.off_lan[end].remove(loss)


def _is_renumbered(target: int, same_lsa: list[LinkEvent]) -> bool:
    """`same_lsa` has the withdrawals first."""
    return same_lsa[-1].up and any(other.up and other.listing.target == target for other in same_lsa)


def _is_part_of(loss: OspfLoss, event: LinkEvent, speaker: int, happened: float) -> bool:
    target, first = event.listing.target, loss.told[0].listing
    if isinstance(target, NetworkId) and loss.back is None:
        return target == first.target
    same_link = target == first.target if isinstance(target, NetworkId) else event.listing.kind is first.kind
    return same_link and happened <= loss.until and not loss.told_by(speaker)
