"""Every lost adjacency once, whether Hellos, LSPs or both show it."""

from __future__ import annotations

from collections.abc import Iterator
from operator import itemgetter

from ospfscope.isis.replay.circuits import Circuit
from ospfscope.isis.replay.network import IsisNetwork, LevelReplay
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.ids import is_pseudonode, node_of, router_of
from ospfscope.model.outages import AdjacencyLoss, How, Withdrawal
from ospfscope.model.timing import BY_TIME, FOREVER, JITTER, Timers, between
from ospfscope.tuples import NamedTuple

from .captured_losses import captured_losses
from .lans import LanAbsence, LanRecord
from .strands import ListingMark, Strand


class LossFinder(NamedTuple):
    network: IsisNetwork
    level: LevelReplay
    timers: Timers

    def on_link(self, strand: Strand) -> list[AdjacencyLoss]:
        captured = [loss for peering in strand.peerings for loss in captured_losses(peering)]
        losses = self._united(captured, list(self._announced(strand)), strand.circuit)
        for loss in losses:
            loss.link = strand.link
        strand.lost = [(loss.time, loss.until) for loss in losses]
        return losses

    def on_lan(self, record: LanRecord) -> list[AdjacencyLoss]:
        peerings = (it for leg in record.legs.values() for it in leg.peerings if it.local.router < it.remote.router)
        captured = [loss for peering in peerings for loss in captured_losses(peering)]
        announced = {
            (*loss.pair, loss.time): loss
            for it in record.absences
            if not it.is_election
            for loss in self._of_absence(record, it)
        }
        losses = self._united(captured, list(announced.values()), record.circuit)
        if circuit := record.circuit:  # where the Hellos show both to be Up, it is only the LSPs that lag
            heard = {end.router for end in circuit.ends if end.runs}
            losses = [
                it
                for it in losses
                if it.captured or not (heard.issuperset(it.pair) and circuit.is_watched(it.time + circuit.holding_time))
            ]
        for loss in losses:
            legs = [record.legs[router] for router in (loss.other, loss.router) if router in record.legs]
            loss.link = legs[0].link
            for leg in legs:
                leg.lost.append((loss.time, loss.until))
        return losses

    def _announced(self, strand: Strand) -> Iterator[AdjacencyLoss]:
        link = strand.link
        assert isinstance(link.target, int)
        peers = {link.router: link.target, link.target: link.router}
        steps = [(mark.time, mark, router) for router, marks in strand.marks.items() for mark in marks]
        listing: set[int] = set()
        loss: AdjacencyLoss | None = None
        was_up = False
        for time, mark, router in sorted(steps, key=itemgetter(0)):
            peer, change = peers[router], mark.change
            if mark.metric is not None:
                listing.add(router)
                was_up = peer in listing or self.level.wiring.lists(node_of(peer), node_of(router), time) is None
                if loss and was_up:
                    loss.back = time
                    if not _only_moved(loss, mark, strand):
                        yield loss
                    loss = None
                continue
            listing.discard(router)
            if self._has_run_out(change):
                was_up = False
                continue
            if was_up:
                was_up, loss = False, AdjacencyLoss(router, peer, link.area, time, How.WITHDRAWN)
            if loss and not loss.withdrawn_by(router):
                loss.frames.append(change.instance.frame)
                loss.withdrawals.append(self._withdrawal(change, router, strand))
        if loss:
            yield loss

    def _has_run_out(self, change: NodeChange) -> bool:
        """A router's LSP that ages out, or that another purges, says nothing of the links in it."""
        if change.instance.is_purge and not is_pseudonode(change.node):
            return not self.network.is_own_purge(change.instance)
        return change.expired

    def _of_absence(self, record: LanRecord, absence: LanAbsence) -> Iterator[AdjacencyLoss]:
        router, start, end, pseudonode, _ = absence
        dis = router_of(pseudonode)
        changes = between(record.changes, start - JITTER, min(end, start + self.timers.noticed_within))
        causes = [it for it in changes if it.time == start and it.dropped]
        if all(map(self._has_run_out, causes)):  # or an LSP came into sight that had not listed the LAN yet
            return
        seated = [it for it, seats in record.seats.items() if it != router and seats.at(start - JITTER) == pseudonode]
        for other in seated if router == dis else [dis] if dis in record.legs else seated[:1]:
            told = [(it, actor) for it in changes if (actor := _dropper(it, pseudonode, router, other))]
            first = told[0][1] if told else other
            loss = AdjacencyLoss(first, other if first == router else router, record.lan.area, start, How.WITHDRAWN)
            loss.back = None if end == FOREVER else end
            loss.withdrawals = [self._withdrawal(it, actor, record.legs[actor]) for it, actor in told]
            loss.frames = [it.evidence for it in loss.withdrawals] or [it.instance.frame for it in changes[:1]]
            yield loss

    def _withdrawal(self, change: NodeChange, router: int, strand: Strand) -> Withdrawal:
        """A router announces the subnet of an interface that is up, neighbor or none."""
        before, after, subnets, is_up = change.before, change.after, strand.link.subnets, None
        if subnets and before and not is_pseudonode(change.node) and before.entries_for(subnets[0]):
            if after.entries_for(subnets[0]):
                is_up = bool((self.level.wiring.at(change.node, change.time + JITTER) or after).entries_for(subnets[0]))
            elif after.has_prefixes:
                is_up = False
        return Withdrawal(change.time, router, change.instance.frame, change.instance.flooded, is_up)

    def _united(
        self, captured: list[AdjacencyLoss], announced: list[AdjacencyLoss], circuit: Circuit | None
    ) -> list[AdjacencyLoss]:
        if not captured:
            return announced
        by_pair: dict[tuple[int, int], list[AdjacencyLoss]] = {}
        for loss in sorted(captured, key=BY_TIME):
            by_pair.setdefault(loss.pair, []).append(loss)
        rest = []
        for told in announced:
            near = between(
                by_pair.get(told.pair, []),
                told.time - self.timers.noticed_within,
                told.time + self.timers.noticed_within,
            )
            same = [it for it in near if it.last_alive - JITTER <= told.time and it.time < told.until + JITTER]
            same = same or [it for it in near if it.how is How.DROPPED and told.time < it.time < told.until]
            if not same:
                rest.append(told)
                continue
            loss = same[-1]
            loss.withdrawals = sorted([*loss.withdrawals, *told.withdrawals], key=BY_TIME)
            loss.frames += told.frames
            if told.time < loss.time - JITTER and loss.how in (How.SILENCE, How.DEAD_TIMER):  # it lost the carrier
                loss.router, loss.other, loss.time, loss.how = told.router, told.other, told.time, How.WITHDRAWN
                loss.last_alive = told.time
            if loss.back is None and told.back and circuit and told.back > circuit.link.end:
                loss.back = told.back
        return [*captured, *rest]


def _dropper(change: NodeChange, pseudonode: int, one: int, other: int) -> int | None:
    """Which of the two gave the other up in that change. Anyone may have sent a purge."""
    router = router_of(change.node)
    if router not in (one, other) or change.instance.is_purge or change.expired:
        return None
    lost = node_of(other if router == one else one) if change.node == pseudonode else pseudonode
    return router if lost in change.dropped else None


def _only_moved(loss: AdjacencyLoss, back: ListingMark, strand: Strand) -> bool:
    """From one fragment to another, and the first to arrive was the one that no longer has it."""
    if len(loss.withdrawals) != 1 or back.time - loss.time > 2 * JITTER:
        return False
    left = between(strand.marks[loss.router], loss.time - JITTER, loss.time)[-1]
    return left.change.node == back.change.node and left.change.instance.id != back.change.instance.id
