"""Two routers on one link: a line for each thing that they must agree on. `ladder` has their packets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

from ospfscope.model.addresses import dotted
from ospfscope.model.evidence import Basis
from ospfscope.model.timing import last_before
from ospfscope.model.words import duration
from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.replay.hello_settings import SETTINGS, Field
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.replay.records import Interface, Neighbor, description_of, hello_of
from ospfscope.ospf.wire.auth import DigestResult, Key, method_name, verify
from ospfscope.ospf.wire.packets import AuthKind
from ospfscope.render.checklist import Agreement, Outcome
from ospfscope.tuples import NamedTuple

_EXCHANGE_SECONDS = 10  # Loading may take a retransmission or two


class Pair(NamedTuple):
    """Their segments differ when their instance IDs do."""

    a: Interface
    b: Interface

    @property
    def neighbors(self) -> tuple[Neighbor | None, Neighbor | None]:
        """How a sees b, and how b sees a."""
        return self.a.neighbors.get(self.b), self.b.neighbors.get(self.a)

    def states(self, at: float) -> list[NeighborState]:
        return [neighbor.state_at(at) if neighbor else NeighborState.DOWN for neighbor in self.neighbors]


def pairs_of(networks: Iterable[Network], a: int, b: int) -> list[Pair]:
    """One for each captured link that the two share. With one ID twice, the routers that share that ID."""
    networks = list(networks)
    ends = [[interface for network in networks for interface in network.interfaces_of(router)] for router in (a, b)]
    found: dict[object, list[Pair]] = {}
    for pair in map(Pair._make, product(*ends)):
        one, other = pair.a.segment, pair.b.segment
        in_order = a != b or (pair.a.address or 0) < (pair.b.address or 0)
        is_other_area = pair.a.area != pair.b.area and pair.a.is_multi_area and pair.b.is_multi_area
        if one.link is other.link and one.version == other.version and in_order and not is_other_area:
            found.setdefault((one.link, one.version), []).append(pair)
    return [
        pair
        for on_link in found.values()
        for pair in [pair for pair in on_link if pair.a.segment is pair.b.segment] or on_link
    ]


def checklist(pair: Pair, at: float, keys: Sequence[Key] = (), show_secrets: bool = False) -> list[Agreement]:
    """As things stood at that time, in the order in which a router checks them (RFC 2328 8.2, 10.5 and 10.6)."""
    lines = list(_Checklist(pair, at, keys, show_secrets).lines())
    if pair.a.segment.link.certain:
        return lines
    doubt = "the capture mixes several links, and nothing shows that these two share one"
    unsure = [line._replace(outcome=Outcome.UNKNOWN) if line.outcome is Outcome.FAIL else line for line in lines]
    return [Agreement("Same link", Outcome.UNKNOWN, (None, None), doubt), *unsure]


def is_for(sighting: Sighting, receiver: Interface) -> bool:
    return receiver.receives(sighting)


def _greeted(sender: Interface, receiver: Interface, until: float) -> bool:
    return any(receiver.receives(hello) for hello in sender.distinct_hellos if hello.time <= until)


def authentication_name(sighting: Sighting) -> str:
    auth, ipsec = sighting.packet.auth, sighting.datagram.ipsec
    if auth.kind is AuthKind.NONE:
        return f"IPsec {ipsec}" if ipsec else "none"
    return method_name(auth).removeprefix("a ")


class _Checklist:
    def __init__(self, pair: Pair, at: float, keys: Sequence[Key], show_secrets: bool) -> None:
        self.pair, self.at, self.keys, self.show_secrets = pair, at, keys, show_secrets
        self.hellos = [end.hello_at(at) for end in pair]
        self.packets = [hello or last_before(end.packets, at) for hello, end in zip(self.hellos, pair, strict=True)]
        self.states = pair.states(at)
        self.lists = [
            hello is not None and other.router_id in hello_of(hello).neighbors
            for hello, other in zip(self.hellos, reversed(pair), strict=True)
        ]
        self.full = min(self.states) is NeighborState.FULL

    def lines(self) -> Iterator[Agreement]:
        a, b = self.pair
        yield self._distinct("Distinct router IDs", a.name, b.name)
        yield self._addresses()
        yield from self._sending()
        if a.segment.version == 3 or a.segment.instance or b.segment.instance:
            yield self._same("Instance ID", self.packets, lambda sent: str(sent.packet.instance))
        yield self._setting(Field.AREA, self.packets)
        yield self._setting(Field.AREA_TYPE, self.hellos)
        if (family := self._setting(Field.ADDRESS_FAMILY, self.hellos)).outcome is Outcome.FAIL:
            yield family
        yield self._same("Authentication", self.packets, authentication_name)
        yield from self._key()
        if a.segment.version == 2 and not a.segment.virtual:
            yield from self._addressing()
        yield self._setting(Field.HELLO_INTERVAL, self.hellos)
        yield self._setting(Field.DEAD_INTERVAL, self.hellos)
        yield self._hearing()
        yield self._network_type()
        yield from self._election()
        yield self._mtu()
        yield self._state()

    @staticmethod
    def _distinct(name: str, one: str | None, other: str | None) -> Agreement:
        outcome = Outcome.UNKNOWN if None in (one, other) else Outcome.FAIL if one == other else Outcome.PASS
        return Agreement(name, outcome, (one, other))

    def _addresses(self) -> Agreement:
        a, b = self.pair
        line = self._distinct("Distinct addresses", a.address_text, b.address_text)
        if line.outcome is Outcome.FAIL and any(x.packets[-1].time < y.packets[0].time for x, y in ((a, b), (b, a))):
            return line._replace(outcome=Outcome.UNKNOWN, note="one took over from the other, as when an ID changes")
        return line

    def _same(self, name: str, sent: Sequence[Sighting | None], read: Callable[[Sighting], str]) -> Agreement:
        one, other = (read(sighting) if sighting else None for sighting in sent)
        outcome = Outcome.UNKNOWN if None in (one, other) else Outcome.PASS if one == other else Outcome.FAIL
        return Agreement(name, outcome, (one, other), "", tuple(sighting.frame for sighting in sent if sighting))

    def _setting(self, field: Field, sent: Sequence[Sighting | None]) -> Agreement:
        setting, (one, other) = SETTINGS[field], sent
        line = self._same(setting.name[0].upper() + setting.name[1:], sent, setting.text)
        if one and other and not setting.refuses(one, other) and not setting.refuses(other, one):
            return line._replace(outcome=Outcome.PASS)
        return line

    def _sending(self) -> Iterator[Agreement]:
        until = min(self.at, self.pair.a.segment.link.end)
        ages = [None if hello is None else max(until - hello.time, 0) for hello in self.hellos]
        # A router that its peer still holds is excused: it is on a demand circuit, or restarting gracefully.
        silent = [
            end.name
            for end, hello, held in zip(self.pair, self.hellos, reversed(self.states), strict=True)
            if hello and until - hello.time > hello_of(hello).dead_interval and held is NeighborState.DOWN
        ]
        one, other = (None if age is None else f"{duration(age)} ago" for age in ages)
        outcome = Outcome.FAIL if silent else Outcome.UNKNOWN if None in ages else Outcome.PASS
        note = f"nothing from {' or '.join(silent)} for over the dead interval" if silent else ""
        yield Agreement("Sends Hellos", outcome, (one, other), note, tuple(h.frame for h in self.hellos if h))

    def _key(self) -> Iterator[Agreement]:
        one, other = self.packets
        if not one or not other or one.packet.auth.kind is not other.packet.auth.kind:
            return
        if one.packet.auth.kind is AuthKind.PASSWORD:
            line = self._same("Password", self.packets, lambda sent: repr(sent.packet.auth.data.rstrip(b"\0"))[1:])
            yield line if self.show_secrets else line._replace(values=("(hidden)", "(hidden)"))
        elif one.packet.auth.kind not in (AuthKind.NONE, AuthKind.UNKNOWN):
            yield self._digest_key(one, other)

    def _digest_key(self, one: Sighting, other: Sighting) -> Agreement:
        line = self._same("Key", self.packets, lambda sent: f"ID {sent.packet.auth.key_id}")
        if all(self.lists):
            return line._replace(outcome=Outcome.PASS, note="each accepts the other's Hellos")
        if line.outcome is Outcome.FAIL:
            return line._replace(note="that works only if each holds the other's key too")
        first, second = (verify(sent.datagram, sent.packet, self.keys) for sent in (one, other))
        fits = [end.name for end, v in zip(self.pair, (first, second), strict=True) if v.verdict is DigestResult.VALID]
        if len(fits) == 2 and first == second:
            return line._replace(note="the given key fits both")
        if len(fits) == 2:
            why = first.deviation or second.deviation if first.key == second.key else "a different given key fits each"
            return line._replace(outcome=Outcome.FAIL, note=why)
        if fits and DigestResult.INVALID in (first.verdict, second.verdict):
            return line._replace(outcome=Outcome.FAIL, note=f"the given key fits only {fits[0]}")
        return line._replace(outcome=Outcome.UNKNOWN, note="give the key with --key to check it")

    def _addressing(self) -> Iterator[Agreement]:
        subnet = self._setting(Field.SUBNET, self.hellos)
        mask = self._setting(Field.MASK, self.hellos)
        one, other = self.hellos
        if one and other and not hello_of(one).mask and not hello_of(other).mask:
            yield subnet._replace(values=("unnumbered", "unnumbered"))
            return
        for line in subnet, mask:
            excused = line.outcome is Outcome.FAIL and all(self.lists) and min(self.states) >= NeighborState.TWO_WAY
            yield line._replace(outcome=Outcome.PASS, note="not compared on a point-to-point link") if excused else line

    def _hearing(self) -> Agreement:
        values, deaf = [], []
        for end, other, hello, listed in zip(self.pair, reversed(self.pair), self.hellos, self.lists, strict=True):
            omitted = hello is not None and not listed and not hello.packet.truncated
            values.append("yes" if listed else "no" if omitted else None)
            if hello and omitted and _greeted(other, end, hello.time - 1):  # it has had time to take one in
                deaf.append(end.name)
        outcome = Outcome.PASS if all(self.lists) else Outcome.FAIL if deaf else Outcome.UNKNOWN
        frames = tuple(hello.frame for hello in self.hellos if hello)
        return Agreement("Peer listed", outcome, (values[0], values[1]), "", frames)

    def _network_type(self) -> Agreement:
        one, other = (None if end.type_basis is Basis.UNKNOWN else end.network_type for end in self.pair)
        values = one.value if one else None, other.value if other else None
        if one is None or other is None:
            return Agreement("Network type", Outcome.UNKNOWN, values, "no packet carries it")
        if one.elects != other.elects:
            return Agreement("Network type", Outcome.FAIL, values, "only one of them elects a DR")
        return Agreement("Network type", Outcome.PASS, values)

    def _election(self) -> Iterator[Agreement]:
        waiting = set(self.states) == {NeighborState.TWO_WAY}  # which only routers that elect ever stay in
        if not waiting and not all(end.network_type.elects for end in self.pair):
            return
        line = self._same("Designated router", self.hellos, lambda s: dotted(dr) if (dr := hello_of(s).dr) else "none")
        if "none" not in line.values:
            yield line
        elif all(hello and not hello_of(hello).priority for hello in self.hellos) and line.outcome is Outcome.PASS:
            yield line._replace(outcome=Outcome.FAIL, note="both have priority 0")
        else:
            yield line._replace(outcome=Outcome.UNKNOWN, note="the election is not over")

    def _mtu(self) -> Agreement:
        line = self._same("MTU", [self._last_dd(end) for end in self.pair], lambda s: str(_mtu_of(s)))
        if line.outcome is Outcome.UNKNOWN:
            return line._replace(note="only DBDs carry it")
        if line.outcome is Outcome.FAIL and "0" in line.values:
            return line._replace(outcome=Outcome.PASS, note="0 is not compared")
        if line.outcome is Outcome.FAIL and self.full:
            return line._replace(note="they ignore it, but large packets may be lost")
        return line

    def _last_dd(self, end: Interface) -> Sighting | None:
        """To any neighbor: the MTU is the interface's."""
        sent = (s for neighbor in end.neighbors.values() for s in neighbor.sent if s.time <= self.at)
        return max(filter(description_of, sent), key=lambda sighting: sighting.time, default=None)

    def _state(self) -> Agreement:
        line = Agreement("State", Outcome.FAIL, (str(self.states[0]), str(self.states[1])))
        last = [t for neighbor in self.pair.neighbors if neighbor and (t := neighbor.transition_at(self.at))]
        if any(
            it and it.transition_at(self.at) and it.basis_at(self.at) is Basis.UNKNOWN for it in self.pair.neighbors
        ):
            return line._replace(outcome=Outcome.UNKNOWN, note="the likeliest; no captured packet proves it")
        if self.full:
            return line._replace(outcome=Outcome.PASS)
        if set(self.states) == {NeighborState.TWO_WAY} and all(map(self._is_bystander, self.hellos)):
            return line._replace(outcome=Outcome.PASS, note="as it should be: neither is DR or BDR")
        since = max((transition.time for transition in last), default=None)
        if since is not None and min(self.states) > NeighborState.DOWN and self._is_under_way(since):
            return line._replace(outcome=Outcome.UNKNOWN, note="still forming")
        if not all(self.hellos):
            return line._replace(outcome=Outcome.UNKNOWN, note="the capture lacks their Hellos")
        a, b = self.pair
        if not last and not _greeted(a, b, self.at) and not _greeted(b, a, self.at):
            note = "neither sends Hellos to the other, which is right for spokes"
            return line._replace(outcome=Outcome.UNKNOWN, note=note)
        return line

    def _is_bystander(self, hello: Sighting | None) -> bool:
        named = {hello_of(hello).dr, hello_of(hello).bdr} - {0} if hello else set()
        return bool(named) and named.isdisjoint(end.identity for end in self.pair)

    def _is_under_way(self, since: float) -> bool:
        """An adjacency may wait out a whole dead interval, but a stuck one keeps changing state for ever."""
        held = [neighbor for neighbor in self.pair.neighbors if neighbor]
        settled = NeighborState.DOWN, NeighborState.FULL
        began = max(
            (t.time for n in held for t in n.transitions if t.old in settled and t.time <= since), default=since
        )
        patience = max((hello_of(hello).dead_interval for hello in self.hellos if hello), default=0)
        return self.at - began <= patience + _EXCHANGE_SECONDS


def _mtu_of(sighting: Sighting) -> int:
    description = description_of(sighting)
    return description.mtu if description else 0
