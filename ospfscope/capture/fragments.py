"""Puts IPv4 and IPv6 fragments together, in any order and in spite of duplicates."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable

from ospfscope.tuples import NamedTuple

from . import limits
from .packet import Headers, Payload

_LARGEST_DATAGRAM = 65_535
_REMEMBERED = 1_024  # finished datagrams, by which to know a late copy of one of their fragments


class Fragment(NamedTuple):
    offset: int
    size: int  # on the wire
    data: bytes
    last: bool
    packet: Headers

    @classmethod
    def of(cls, packet: Headers, payload: Payload) -> Fragment:
        data = packet.data[payload.at : packet.end]
        return cls(payload.fragment_offset, packet.end - payload.at, data, not payload.more_fragments, packet)

    @property
    def fingerprint(self) -> int:
        return hash(self[:4])


class _Pending:
    __slots__ = ("bytes_held", "covered", "fragments", "size", "time")

    def __init__(self, time: float) -> None:
        self.time = time
        self.fragments: dict[int, Fragment] = {}
        self.size: int | None = None
        self.covered = 0
        self.bytes_held = 0

    def belongs(self, fragment: Fragment) -> bool:
        """False when the identification has come round again for another datagram."""
        known = self.fragments.get(fragment.offset)
        in_time = abs(fragment.packet.record.time - self.time) <= limits.FRAGMENT_SECONDS
        return in_time and (known is None or known[:4] == fragment[:4])

    def payload(self) -> bytes | None:
        """All that was captured up to the first byte that was cut off, or None while a fragment is missing."""
        if self.size is None or self.covered < self.size:
            return None
        data, reach = bytearray(), 0
        for offset, fragment in sorted(self.fragments.items()):
            if offset > reach:
                return None
            if offset <= len(data):
                data += fragment.data[len(data) - offset :]
            reach = max(reach, offset + fragment.size)
        return bytes(data[: self.size])


class Reassembler:
    def __init__(self, give_up: Callable[[list[Fragment], bool], None], across_files: bool = False) -> None:
        """`give_up` gets the fragments of each datagram that is not completed, and whether a limit was the cause."""
        self._give_up = give_up
        self._across_files = across_files
        self._pending: OrderedDict[object, _Pending] = OrderedDict()
        self._finished: OrderedDict[object, set[int]] = OrderedDict()
        self._bytes_held = 0

    def add(self, fragment: Fragment) -> bool:
        """Whether this completes a datagram. If so the fragment's packet now holds the whole payload."""
        packet = fragment.packet
        if fragment.offset + fragment.size > _LARGEST_DATAGRAM:
            self._give_up([fragment], False)
            return False
        key = self._key(packet)
        if key in self._pending and self._starts_anew(key, fragment):
            self._abandon(key, over_limit=False)
        pending = self._pending.setdefault(key, _Pending(packet.record.time))
        if fragment.offset in pending.fragments:
            return False
        self._hold(pending, fragment)
        payload = pending.payload()
        if payload is None:
            self._enforce_limits(key, packet.record.time)
            return False
        self._finish(key)
        _make_whole(fragment, pending, payload)
        return True

    def flush(self) -> None:
        for key in list(self._pending):
            self._abandon(key, over_limit=False)

    def _key(self, packet: Headers) -> object:
        place = None if self._across_files else packet.interface
        protocol = packet.protocol if packet.ip_version == 4 else None  # RFC 8200 4.5: only the first one's counts
        return place, packet.path, packet.direction, packet.source, packet.destination, packet.identification, protocol

    def _starts_anew(self, key: object, fragment: Fragment) -> bool:
        pending = self._pending[key]
        if not pending.belongs(fragment):
            return True
        return self._are_copies(key, pending.fragments.values()) and not self._are_copies(key, [fragment])

    def _are_copies(self, key: object, fragments: Iterable[Fragment]) -> bool:
        """Whether they all went into the last datagram that was finished under this key."""
        finished = self._finished.get(key)
        return finished is not None and all(fragment.fingerprint in finished for fragment in fragments)

    def _hold(self, pending: _Pending, fragment: Fragment) -> None:
        pending.fragments[fragment.offset] = fragment
        pending.covered += fragment.size
        if fragment.last:
            pending.size = fragment.offset + fragment.size
        cost = weight(fragment)
        pending.bytes_held += cost
        self._bytes_held += cost

    def _enforce_limits(self, key: object, now: float) -> None:
        if len(self._pending[key].fragments) >= limits.FRAGMENTS:
            self._abandon(key, over_limit=True)
        while len(self._pending) > limits.PENDING_DATAGRAMS or self._bytes_held > limits.PENDING_BYTES:
            oldest, pending = next(iter(self._pending.items()))
            self._abandon(oldest, over_limit=now - pending.time <= limits.FRAGMENT_SECONDS)

    def _release(self, key: object) -> list[Fragment]:
        pending = self._pending.pop(key)
        self._bytes_held -= pending.bytes_held
        return list(pending.fragments.values())

    def _finish(self, key: object) -> None:
        fingerprints = {fragment.fingerprint for fragment in self._release(key)}
        self._finished[key] = fingerprints
        if len(self._finished) > _REMEMBERED:
            self._finished.popitem(last=False)

    def _abandon(self, key: object, over_limit: bool) -> None:
        fragments = self._release(key)
        if not self._are_copies(key, fragments):
            self._give_up(fragments, over_limit)


def weight(fragment: Fragment) -> int:
    """About how much memory a fragment keeps in use."""
    return len(fragment.data) + len(fragment.packet.record.data) + 1024


def _make_whole(fragment: Fragment, pending: _Pending, payload: bytes) -> None:
    packet, size = fragment.packet, pending.size or 0
    packet.size += size - fragment.size
    packet.data, packet.end = payload, size
    packet.protocol = pending.fragments[0].packet.protocol
    parts = [part.packet for part in pending.fragments.values()]
    packet.fragments = tuple(dict.fromkeys(frame for part in parts for frame in part.fragments or (part.frame,)))
    if packet.ip_version == 6:
        packet.identification = 0
        packet.size -= 8  # the fragment header
