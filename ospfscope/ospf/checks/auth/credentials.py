"""Which routers of a segment authenticate in ways that keep them apart, and for how long."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import cached_property
from itertools import pairwise

from ospfscope.model.addresses import is_multicast
from ospfscope.model.timing import BY_TIME
from ospfscope.ospf.checks._sightings import dead_interval, is_recent, omits
from ospfscope.ospf.intake.traffic import Sightings
from ospfscope.ospf.replay.hello_settings import Field, objections
from ospfscope.ospf.replay.records import Interface, SegmentRecord, hello_of
from ospfscope.ospf.wire.auth import DIGEST_KINDS, DigestResult, Key, Verification, verify
from ospfscope.ospf.wire.packets import Authentication, AuthKind
from ospfscope.tuples import NamedTuple

_CROSSING_SECONDS = 1  # Hellos sent this close together may have crossed
_PEERS_COMPARED = 32  # on a crowded segment, this many are enough to show who is the odd one out
_UNANSWERED = 2  # Hellos that leave a router out before it counts as unheard; a single one may be a goodbye
_UNANSWERED_WITHOUT_PROOF = 3


class AuthDifference(Enum):
    TYPE = "type"
    PASSWORD = "password"
    ALGORITHM = "algorithm"
    KEY_ID = "key ID"
    SECRET = "secret"  # shown by a supplied key
    PROCEDURE = "procedure"  # one secret, and two ways to compute the digest
    HIDDEN = "hidden"  # nothing that can be seen, yet neither hears the other


_MAY_BE_HARMLESS = (AuthDifference.KEY_ID, AuthDifference.PROCEDURE)  # a router may accept more than it sends


class Credentials(NamedTuple):
    auth: Authentication  # without what changes from packet to packet
    ipsec: str | None
    verification: Verification


class Spell:
    """Hellos that one interface sent with the same credentials. During a rollover it has two spells at once."""

    def __init__(self, interface: Interface, credentials: Credentials) -> None:
        self.interface = interface
        self.credentials = credentials
        self.hellos = interface.hellos[:0]

    @property
    def start(self) -> float:
        return self.hellos[0].time

    @property
    def end(self) -> float:
        """When its next Hello came or was due."""
        last = self.hellos[-1]
        due = last.time + max(hello_of(last).hello_interval, 1)
        following = self.interface.hello_after(last.time)
        return min(following.time, due) if following else due

    @property
    def ongoing(self) -> bool:
        last = self.hellos[-1]
        is_latest = self.interface.hellos[-1].time - last.time < _CROSSING_SECONDS / 2
        return is_latest and is_recent(last, dead_interval(self.interface))

    @cached_property
    def destinations(self) -> set[int | None]:
        """None stands for a multicast group."""
        addresses = {(hello.envelope.destination, hello.envelope.ip_version) for hello in self.hellos.firsts()}
        return {None if is_multicast(address, version) else address for address, version in addresses}

    def around(self, time: float) -> Sightings:
        """From the last Hello up to that time."""
        return self.hellos[max(0, self.hellos.count_until(time) - 1) :]

    def between(self, start: float, end: float) -> Sightings:
        return self.hellos[bisect_left(self.hellos, start, key=BY_TIME) : self.hellos.count_until(end)]


class Conflict(NamedTuple):
    difference: AuthDifference
    spells: tuple[Spell, Spell]
    start: float
    end: float
    ongoing: bool
    unheard: bool  # a Hello shows that one does not accept the other
    worked_before: bool  # they accepted each other with these very credentials


def conflicts(record: SegmentRecord, keys: Sequence[Key]) -> Iterator[Conflict]:
    hellos = (hello for interface in record.interfaces for hello in interface.distinct_hellos)
    is_used = any(hello.header.auth.kind is not AuthKind.NONE or hello.envelope.ipsec for hello in hellos)
    if not record.segment.link.certain or not is_used:
        return
    spells = {interface: _spells(interface, keys) for interface in record.interfaces}
    active: list[Spell] = []
    for spell in sorted((spell for own in spells.values() for spell in own), key=lambda spell: spell.start):
        active = [other for other in active if other.end > spell.start][-_PEERS_COMPARED:]
        for other in active:
            conflict = _conflict(other, spell) if _should_meet(other, spell) else None
            if conflict and not _bridged(conflict, spells):
                yield conflict
        active.append(spell)


def _spells(interface: Interface, keys: Sequence[Key]) -> list[Spell]:
    spells: list[Spell] = []
    latest: dict[Credentials, Spell] = {}
    hellos = interface.hellos
    for start, stop in pairwise([*_stretch_starts(interface, keys), len(hellos)]):
        hello = hellos[start]
        credentials = Credentials(hello.header.auth, hello.envelope.ipsec, verify(hello.datagram, hello.packet, keys))
        spell = latest.get(credentials)
        if spell is None or hello.time - spell.hellos[-1].time > hello_of(hello).dead_interval:
            spell = latest[credentials] = Spell(interface, credentials)
            spells.append(spell)
        spell.hellos.rows += hellos.rows[start:stop]
    return spells


def _stretch_starts(interface: Interface, keys: Sequence[Key]) -> Sequence[int]:
    """The indexes of the Hellos that may begin a spell. With keys, any one may verify otherwise than the last."""
    if keys:
        return range(len(interface.hellos))
    shortest = min((hello_of(hello).dead_interval for hello in interface.distinct_hellos), default=0)
    return sorted({*interface.hellos.run_starts(), *interface.hellos.pause_ends(shortest)})


def _should_meet(first: Spell, second: Spell) -> bool:
    """Not two spokes of a hub, and not two working networks that share a wire."""
    if first.interface.router_id == second.interface.router_id:
        return False
    ours, theirs = first.hellos[-1], second.hellos[-1]
    both_have_neighbors = hello_of(ours).neighbors and hello_of(theirs).neighbors
    if both_have_neighbors and Field.SUBNET in objections(ours, theirs, point_to_point=False):
        return False
    return _addresses(first, second) or _addresses(second, first)


def _addresses(sender: Spell, receiver: Spell) -> bool:
    return not sender.destinations.isdisjoint((None, receiver.interface.address))


def _difference(first: Credentials, second: Credentials) -> AuthDifference | None:
    ours, theirs = first.auth, second.auth
    if first.ipsec != second.ipsec or ours.kind is not theirs.kind:
        return AuthDifference.TYPE
    if ours.kind not in DIGEST_KINDS:
        return AuthDifference.PASSWORD if ours.data != theirs.data else None
    if ours.digest_length and theirs.digest_length:  # else the snap length hid them
        if ours.key_id != theirs.key_id:
            return AuthDifference.KEY_ID
        if ours.digest_length != theirs.digest_length:
            return AuthDifference.ALGORITHM
    checks = first.verification, second.verification
    verdicts = {check.verdict for check in checks}
    if DigestResult.UNCHECKED in verdicts or DigestResult.VALID not in verdicts:
        return AuthDifference.HIDDEN
    if checks[0].key != checks[1].key:
        return AuthDifference.SECRET
    return AuthDifference.PROCEDURE if checks[0].deviation != checks[1].deviation else None


def _conflict(first: Spell, second: Spell) -> Conflict | None:
    difference = _difference(first.credentials, second.credentials)
    if difference is None:
        return None
    start, end = second.start, min(first.end, second.end)
    ongoing = first.ongoing and second.ongoing
    unanswered = _unanswered(first, second, end), _unanswered(second, first, end)
    unheard = max(map(len, unanswered)) >= _UNANSWERED
    # A Hello lists a router for one dead interval after the last Hello that was accepted from it.
    lapsed = start + max(dead_interval(first.interface), dead_interval(second.interface)) + _CROSSING_SECONDS
    worked = _lists(first, second, lapsed, end) and _lists(second, first, lapsed, end)
    if difference is AuthDifference.HIDDEN:
        if min(map(len, unanswered)) < _UNANSWERED_WITHOUT_PROOF or not _all_else_agrees(first, second, end):
            return None
        worked = _lists(first, second, start, end) and _lists(second, first, start, end)
    elif not unheard and (worked or not ongoing or difference in _MAY_BE_HARMLESS):
        return None
    if worked:
        start = max(start, min(hellos[0].time for hellos in unanswered if hellos) - dead_interval(first.interface))
    last_seen = max(spell.between(spell.start, end)[-1].time for spell in (first, second))
    return Conflict(difference, (first, second), start, max(start, last_seen), ongoing, unheard, worked)


def _unanswered(listener: Spell, speaker: Spell, end: float) -> Sightings:
    """The listener's last unbroken run of Hellos that leave out the speaker, once it had the chance to hear it."""
    hellos = listener.between(speaker.start + _CROSSING_SECONDS, end)
    index = len(hellos)
    while index and omits(hellos[index - 1], speaker.interface.router_id):
        index -= 1
    return hellos[index:]


def _lists(listener: Spell, speaker: Spell, start: float, end: float) -> bool:
    return any(
        speaker.interface.router_id in hello_of(hello).neighbors for hello in listener.between(start, end).firsts()
    )


def _all_else_agrees(first: Spell, second: Spell, end: float) -> bool:
    """A neighbor that accepts both shows that their keys agree too."""
    ours, theirs = first.between(first.start, end)[-1], second.between(second.start, end)[-1]
    point_to_point = first.interface.network_type.always_adjacent
    shared = set(hello_of(ours).neighbors) & set(hello_of(theirs).neighbors)
    return not shared and not objections(ours, theirs, point_to_point)


def _bridged(conflict: Conflict, spells: dict[Interface, list[Spell]]) -> bool:
    """Whether one of the two also sent, all along, what the other uses."""
    return any(
        twin is not own
        and _difference(twin.credentials, other.credentials) in (None, AuthDifference.HIDDEN)
        and twin.start <= conflict.start + _CROSSING_SECONDS
        and twin.end >= conflict.end - _CROSSING_SECONDS
        for own, other in (conflict.spells, conflict.spells[::-1])
        for twin in spells[own.interface]
    )
