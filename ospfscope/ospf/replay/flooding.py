"""Feeds the LSAs and headers of DDs, updates and acks into the history (RFC 2328 sections 10.8 and 13)."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.ospf.intake.traffic import Segment, Sighting
from ospfscope.ospf.wire.batches import batch_in
from ospfscope.ospf.wire.bodies import GraceBody
from ospfscope.ospf.wire.lsa import Kind
from ospfscope.ospf.wire.packets import (
    DD_INIT,
    DD_MASTER,
    DD_MORE,
    OPTION_EXTERNAL,
    Ack,
    Description,
    PacketType,
    Update,
)
from ospfscope.tuples import NamedTuple

from .bulk import record_batch, record_new_headers
from .folding import unfolded
from .history import IN_FLIGHT, History, Instance, ScopeHistory, rank
from .history_instance import SHARED_SIGHTINGS, InferredInstance, add_sighting, flush_of
from .records import Exchange, Interface, Neighbor
from .refresh_groups import RefreshGroup
from .roster import Roster
from .transitions import Grace

_UPDATE, _ACK = PacketType.UPDATE, PacketType.ACK
_AWAITED_ACKS = 256
_SEQUENCE_SPACE = 1 << 32
_USUAL_GRACE_PERIOD = 120  # RFC 3623 B.1


class _Conversation(NamedTuple):
    """An exchange of which no DD has been missed so far."""

    opening: Sighting
    steps: list[tuple[int, bool, bool]]  # the sequence number, and the MS and M bits of each DD
    described: list[Instance]
    is_first: bool  # no LSA had been seen before it, so that it can show none to be gone


class Flooding:
    def __init__(self, history: History, rosters: dict[Segment, Roster]) -> None:
        self.history = history
        self.exchanges: list[Exchange] = []
        self._rosters = rosters
        self._conversations: dict[tuple[Interface, Interface], _Conversation] = {}  # by master and slave
        self._last_update: tuple[Sighting, bytes, list[Instance]] | None = None  # with its headers
        self._refreshed: dict[bytes, tuple[Sighting, RefreshGroup]] = {}  # lately, by the headers of its update

    def play(self, sighting: Sighting) -> None:
        kind = sighting.header.type
        if kind is _UPDATE or kind is _ACK:
            contents = sighting.segment.heard.contents_at(sighting.row)
            if contents and kind is _ACK:
                self._acknowledged(sighting, contents)
            elif not (contents and self._took_batch(sighting, contents)):
                self._play_body(sighting)
        elif kind is PacketType.DESCRIPTION:
            self._play_body(sighting)

    def _took_batch(self, update: Sighting, contents: bytes) -> bool:
        if not (layout := batch_in(contents, update.header.version)):
            return False
        lsas = contents[4:]
        if not (carried := record_batch(self.history, update, layout, lsas)):
            return False
        headers = b"".join(layout.headers(lsas))
        if isinstance(carried, RefreshGroup):
            if len(self._refreshed) >= _AWAITED_ACKS:
                self._refreshed.clear()
            self._last_update, self._refreshed[headers] = None, (update, carried)
        else:
            self._last_update = update, headers, carried
        return True

    def _play_body(self, sighting: Sighting) -> None:
        body = sighting.body
        if isinstance(body, Update):
            self._last_update = sighting, body.headers(), self.history.record(sighting, body.lsas)
            if sighting.header.truncated:
                self.history.cut_updates.append(sighting)
        elif isinstance(body, Ack):
            self._acknowledged(sighting, body.headers)
        elif isinstance(body, Description):
            self._last_update = None
            new = record_new_headers(self.history, sighting, body.headers)
            described = new or self.history.record_headers(sighting, body.headers)
            if pair := self._rosters[sighting.segment].pairs.get(sighting.row):
                self._follow_exchange(pair, sighting, body, described)

    def _acknowledged(self, sighting: Sighting, headers: bytes) -> None:
        """An ack often repeats the headers of an update just before it, and then nothing need be looked up."""
        if refreshed := self._refreshed.get(headers):
            sent, group = refreshed
            is_current = group.chains and group.rows[0] == sent.row and len(group.rows) < SHARED_SIGHTINGS
            if is_current and _same_scopes(sent, sighting):
                group.rows += (sighting.row,)
                return
        if self._last_update:
            sent, its_headers, carried = self._last_update
            if headers == its_headers and _same_scopes(sent, sighting):
                add_sighting(carried, sighting)
                return
        self.history.record_headers(sighting, headers)

    def _follow_exchange(self, pair: Neighbor, sighting: Sighting, dd: Description, described: list[Instance]) -> None:
        from_master = bool(dd.flags & DD_MASTER)
        master, slave = (pair.local, pair.remote) if from_master else (pair.remote, pair.local)
        step = dd.sequence, from_master, bool(dd.flags & DD_MORE)
        conversation = self._conversations.get((master, slave))
        if conversation and step in conversation.steps[-2:]:
            return  # a retransmission
        if dd.flags & DD_INIT:
            is_first = not any(scope.chains for scope in self.history.scopes())
            self._conversations[master, slave] = _Conversation(sighting, [step], [], is_first)
            return
        if conversation is None:
            return
        sequence, was_master, had_more = conversation.steps[-1]
        if sighting.header.truncated or step[:2] != ((sequence + from_master) % _SEQUENCE_SPACE, not was_master):
            del self._conversations[master, slave]
            return
        conversation.steps.append(step)
        conversation.described.extend(described)
        if not from_master and not had_more and not step[2]:
            del self._conversations[master, slave]
            externals = bool(dd.options & OPTION_EXTERNAL) and not sighting.segment.virtual
            opening = conversation.opening
            exchange = Exchange(
                opening.time, sighting.time, sighting.header.area, master, slave, opening.frame, externals
            )
            self.exchanges.append(exchange)
            if not conversation.is_first:
                self._drop_undescribed(exchange, conversation.described, sighting)

    def _drop_undescribed(self, exchange: Exchange, described: list[Instance], sighting: Sighting) -> None:
        """What the two routers once held and now do not describe was flushed, or lost in a restart, out of sight."""
        history = self.history
        history.refresher.catch_up_all()
        routers = {exchange.master.router_id, exchange.slave.router_id}
        scopes = [history.areas.get(exchange.area), history.external if exchange.with_externals else None]
        mentioned = set(described)
        for scope in filter(None, scopes):
            for key, chain in scope.chains.items():
                latest = chain[-1]
                if latest in mentioned or latest.flushed:
                    continue
                held = [seen.time for seen in latest.sightings if seen.header.router_id in routers]
                if not held or held[0] >= exchange.start:
                    continue
                unfolded(chain)
                if held[-1] < exchange.start and latest.sightings[-1].time < exchange.start - IN_FLIGHT:
                    chain.append(_successor(latest, scope, key, mentioned, sighting))
                else:
                    history.undescribed.setdefault((scope, latest), []).append((exchange.end, routers))


def _same_scopes(one: Sighting, other: Sighting) -> bool:
    return one.segment is other.segment and one.header.area == other.header.area


def _successor(gone: Instance, scope: ScopeHistory, key: bytes, mentioned: set[Instance], last: Sighting) -> Instance:
    """The older instance that was described in its place, or else a flush."""
    older = [found for found in (*scope.chains[key], *scope.stale.get(key, ())) if found in mentioned]
    if not older:
        return flush_of(gone, last)
    return InferredInstance(max(older, key=rank).raw, gone.dialect, (last,))


def note_graceful_restarts(history: History, rosters: dict[Segment, Roster]) -> None:
    for segment, scope in history.links.items():
        for chain in scope.by_kind[Kind.GRACE]:
            for interface in rosters[segment].by_router.get(chain[0].advertising_router, ()):
                interface.graces += _graces(chain)


def _graces(chain: list[Instance]) -> Iterator[Grace]:
    grace = None
    for instance in chain:
        period = _grace_period(instance)
        if instance.flushed:
            if grace:
                yield grace._replace(flushed=instance.time)
            grace = None
        elif period:
            if grace and instance.time > grace.expires:
                yield grace
                grace = None
            expires = max(instance.originated + period, instance.time)  # RFC 3623 A: it runs by the LSA's age
            grace = grace._replace(expires=expires) if grace else Grace(instance.time, expires, None, instance.frame)
    if grace:
        yield grace


def _grace_period(instance: Instance) -> int | None:
    if not instance.has_body:
        return _USUAL_GRACE_PERIOD
    return instance.body.period if isinstance(instance.body, GraceBody) else None
