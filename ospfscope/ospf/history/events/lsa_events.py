"""Events from the changes of LSAs. Summaries, externals and old news come in bursts, and each burst is one event."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property

from ospfscope.model.events import Event, EventKind
from ospfscope.model.routers import area_phrase, mention, mentions
from ospfscope.model.timing import BY_TIME, FOREVER, JITTER
from ospfscope.model.words import counted, duration, joined, some_prefixes
from ospfscope.ospf.replay.history import FRESH_AGE, Change, Instance, ScopeHistory
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.wire.bodies import AsbrSummaryBody, ExternalBody, GraceBody, SummaryBody
from ospfscope.ospf.wire.lsa import INITIAL_SEQUENCE, LS_REFRESH_TIME, MAX_AGE, Kind, Scope, advertisers_of
from ospfscope.ospf.wire.names import lsa_name
from ospfscope.ospf.wire.packets import PacketType

from .naming import PrefixesOf
from .topology_events import topology_events

_BURST_GAP = 2 * JITTER  # routers pace their updates, but not by more
_DECODED_FOR_TEXT = 3
_TOPOLOGY = {Kind.ROUTER, Kind.NETWORK, Kind.INTRA_AREA_PREFIX}
_UP, _DOWN, _CHANGED = range(3)
_VERBS = "announced", "withdrew", "changed"
_SUMMARIES = EventKind.SUMMARY_UP, EventKind.SUMMARY_DOWN, EventKind.SUMMARY_CHANGE
_EXTERNALS = EventKind.EXTERNAL_UP, EventKind.EXTERNAL_DOWN, EventKind.EXTERNAL_CHANGE
_NOUNS = {
    Kind.SUMMARY: ("Type 3 LSA", "Type 3 LSAs"),
    Kind.ASBR_SUMMARY: ("Type 4 LSA", "Type 4 LSAs"),
    Kind.EXTERNAL: ("external route", "external routes"),
    Kind.NSSA: ("NSSA route", "NSSA routes"),
}

Burst = list[Change]


def lsa_events(network: Network) -> Iterator[Event]:
    """Not in order of time."""
    sight = _Sight(network)
    described, routes = _Bursts(), _Bursts()
    for change in _changes(network):
        time, scope, before, after = change
        if after.is_listed and before is None:
            continue
        if before is None and sight.is_old(scope, after):
            first = after.sightings[0]
            is_flooded = first.header.type is PacketType.UPDATE
            described.add((first.header.router_id, first.header.area, is_flooded), change)
            if scope.area is not None and sight.replaces_a_header(scope, after):
                yield from (it for it in topology_events(network, change) if it.kind is EventKind.DRAIN)
            continue
        kind = after.kind
        if kind in _NOUNS:
            how = _DOWN if after.flushed else _UP if before is None else _CHANGED
            routes.add((after.advertising_router, scope, kind, how, change.is_news), change)
        elif before is None and after.flushed:  # what it said is unknown, so no incident can be made of it
            yield _other_event(time, scope, before, after)._replace(incidental=True)
        elif kind in _TOPOLOGY:
            yield from topology_events(network, change)
        elif kind is not Kind.LINK:
            yield _other_event(time, scope, before, after)
    yield from (_learned(burst, network) for burst in described.all)
    for burst in routes.all:
        yield _route_event(burst)._replace(incidental=all(map(sight.may_be_a_refresh, burst)))


def _changes(network: Network) -> list[Change]:
    """With the flushes of LSAs that had never been seen alive, as in a capture that began late."""
    history = network.history
    flushes = [
        Change(first.time, scope, None, first)
        for scope in history.scopes()
        for chain in sorted(scope.ever_flushed, key=lambda chain: chain[0].kind)
        if (first := chain[0]).flushed and first.sightings[0].header.type is PacketType.UPDATE
        if first.kind not in (Kind.LINK, Kind.GRACE)
    ]
    return sorted([*history.changes, *flushes], key=lambda change: change.time) if flushes else history.changes


class _Bursts:
    def __init__(self) -> None:
        self.all: list[Burst] = []
        self._open: dict[object, Burst] = {}

    def add(self, key: object, change: Change) -> None:
        burst = self._open.get(key)
        if burst is None or change.time - burst[-1].time > _BURST_GAP:
            burst = self._open[key] = []
            self.all.append(burst)
        burst.append(change)


class _Sight:
    """Tells an LSA that is new from one that the capture merely had not seen yet."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._key = network.history.key

    def is_old(self, scope: ScopeHistory, lsa: Instance) -> bool:
        if lsa.flushed:
            return False
        described = lsa.sightings[0].header.type is PacketType.DESCRIPTION
        known = lsa.time > self._known_since.get(scope.area, self._refreshed)
        if described and not known:
            return True
        chain = scope.chains[self._key(lsa)]
        if chain[0] is not lsa:  # it follows a flush, or an instance of which only the header was seen
            return not chain[bisect_left(chain, lsa.time, 1, key=BY_TIME) - 1].flushed
        if described or lsa.age > FRESH_AGE:
            return True
        return not known and lsa.sequence != INITIAL_SEQUENCE  # it may be a refresh

    def may_be_a_refresh(self, change: Change) -> bool:
        """Of a change that the capture lost. It then comes into sight only after a refresh interval."""
        before, after = change.before, change.after
        if not self._is_patchy or before is None or after.flushed or after.time - before.time < LS_REFRESH_TIME / 2:
            return False
        return after.sequence > before.sequence + 1 or not before.has_body

    def replaces_a_header(self, scope: ScopeHistory, lsa: Instance) -> bool:
        """A router-LSA that surely changed just now, though what it said before is unknown."""
        is_first = scope.chains[self._key(lsa)][0] is lsa
        return not is_first and lsa.kind is Kind.ROUTER and lsa.age <= FRESH_AGE

    @property
    def _is_patchy(self) -> bool:
        """LSAs passed unseen, so that the first sight of one may be its refresh."""
        return bool(self._network.history.cut_updates or self._network.misses_updates)

    @cached_property
    def _refreshed(self) -> float:
        """By then every router has refreshed every LSA, whatever its pace."""
        return FOREVER if self._is_patchy else self._network.start + MAX_AGE

    @cached_property
    def _known_since(self) -> dict[int | None, float]:
        """For each area, and for the externals, when the capture had seen every LSA."""
        since: dict[int | None, float] = {}
        for exchange in () if self._is_patchy else self._network.exchanges:
            for area in (exchange.area, None) if exchange.with_externals else (exchange.area,):
                since[area] = min(exchange.end, since.get(area, self._refreshed))
        return since


def _learned(burst: Burst, network: Network) -> Event:
    companions, exchanges, lsas = network.history.companions, network.exchanges, list[Instance]()
    for change in burst:
        lsas += change.after, *companions.get(change.after, ())
    first = lsas[0].sightings[0]
    time, frame, segment, packet = first.time, first.frame, first.segment, first.packet
    sender = mention(packet.router_id)
    origins = advertisers_of(lsas)
    what = f"{counted(len(lsas), 'LSA')} of {joined(mentions(origins), 2)}"
    if packet.type is PacketType.DESCRIPTION:
        text = f"{sender} described {what}, new to the capture, in a database exchange"
    else:
        text = f"{sender} flooded {what}, new to the capture; whether that is a change does not show"
    routers = tuple(dict.fromkeys([packet.router_id, *origins]))
    event = Event(time, EventKind.LEARNED, text, routers, packet.area, frame, PrefixesOf(lsas), segment.name, len(lsas))
    return event._replace(incidental=len(lsas) < 2 or not any(it.start <= time <= it.end for it in exchanges))


def _route_event(burst: Burst) -> Event:
    time, scope, before, after = burst[0]
    kind, how = after.kind, _DOWN if after.flushed else _UP if before is None else _CHANGED
    lsas = [change.before if how == _DOWN and change.before else change.after for change in burst]
    prefixes, (noun, plural) = PrefixesOf(lsas), _NOUNS[kind]
    count = len({lsa.id for lsa in lsas})
    what = counted(count, noun, plural)
    if count <= _DECODED_FOR_TEXT:
        asbrs = {body.asbr for lsa in lsas if isinstance(body := lsa.usable_body, AsbrSummaryBody)}
        if kind in (Kind.EXTERNAL, Kind.NSSA) and [prefix.length for prefix in prefixes] == [0]:
            what = f"the {'NSSA' if kind is Kind.NSSA else 'external'} default route"
        elif named := joined(mentions(sorted(asbrs))) or some_prefixes(prefixes):
            what = f"the {noun if count == 1 else plural} for {named}"
    router, area = after.advertising_router, scope.area
    where = "" if area is None else f" in {area_phrase(area)}"
    late = not burst[0].is_news
    text = f"{mention(router)} {_VERBS[how]} {what}{where}{_metrics(burst) if how == _CHANGED else ''}"
    if late:
        text += f" (about {duration(after.age)} earlier, out of the capture's sight)"
    kinds = _SUMMARIES if kind in (Kind.SUMMARY, Kind.ASBR_SUMMARY) else _EXTERNALS
    return Event(time, kinds[how], text, (router,), area, after.frame, prefixes, None, count, burst[-1].time, late)


def _metrics(burst: Burst) -> str:
    old, new = burst[0].before and burst[0].before.usable_body, burst[0].after.usable_body
    with_metric = SummaryBody | AsbrSummaryBody | ExternalBody
    if len(burst) == 1 and isinstance(old, with_metric) and isinstance(new, with_metric) and old.metric != new.metric:
        return f", from metric {old.metric} to {new.metric}"
    return ""


def _other_event(time: float, scope: ScopeHistory, before: Instance | None, after: Instance) -> Event:
    routers, name = (after.advertising_router,), mention(after.advertising_router)
    link = scope.segment.name if scope.scope is Scope.LINK and scope.segment else None
    if after.kind is not Kind.GRACE:
        verb = _VERBS[_DOWN if after.flushed else _UP if before is None else _CHANGED]
        return Event(time, EventKind.OTHER, f"{name} {verb} the {lsa_name(after)}", routers, scope.area, after.frame)
    body, where = after.usable_body, f" on {link}" if link else ""
    period = f", within {duration(body.period)}" if isinstance(body, GraceBody) and body.period else ""
    text = (
        f"ended its graceful restart{where}"
        if after.flushed
        else f"asked{where} for help to restart gracefully{period}"
    )
    return Event(time, EventKind.GRACEFUL_RESTART, f"{name} {text}", routers, scope.area, after.frame, (), link)
