"""Tells changes from refreshes, once all packets are in and late bodies have found their headers."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.capture.records import make_tuple
from ospfscope.model.timing import BY_TIME, FOREVER
from ospfscope.ospf.wire.checksums import lsa_checksum_ok
from ospfscope.ospf.wire.lsa import DO_NOT_AGE, HEADER_SIZE, INITIAL_SEQUENCE, MAX_AGE, MAX_AGE_BYTES, Scope, is_plain
from ospfscope.ospf.wire.packets import PacketType

from .history import Chain, Change, History, Instance, ScopeHistory
from .wiring import meaning

_DO_NOT_AGE_BYTES = DO_NOT_AGE.to_bytes(2)


def find_changes(history: History) -> None:
    for scope in history.scopes():
        _sort_out_scope(scope, history)
        scope.headers_only += [stale for found in scope.stale.values() for stale in found if not stale.has_body]
    history.changes.sort(key=BY_TIME)


def _sort_out_scope(scope: ScopeHistory, history: History) -> None:
    story, companions, dialect = None, list[Instance](), history.dialect
    for chain in _summed_up(scope):
        first, last = chain[0], chain[-1]
        if last.folds is not None and len(chain) == 2:
            last.content = first
        elif first is not last or not first.has_body or first.flushed:
            _sort_out(chain, scope, history)
            story = None
            if first is not last:
                scope.eventful.append(chain)
            continue
        if first.sightings is story and is_plain(first.raw, dialect):
            companions.append(first)
        else:
            history.changes.append(make_tuple(Change, (first.time, scope, None, first)))
            story = first.sightings if scope.scope is Scope.AS and _is_described(first) else None
            if story:
                companions = history.companions[first] = []


def _summed_up(scope: ScopeHistory) -> Iterator[Chain]:
    """Gives its chains and notes their extremes, so that a large database is fetched from memory only once."""
    oldest_first = oldest_last = b""  # an LSA starts with its age
    earliest, top_bytes = FOREVER, set()  # the latter of sequence numbers
    story, one_of_each = None, []  # of the last instances that travelled together
    for chain in scope.chains.values():
        yield chain
        last = chain[-1]
        if chain[0].raw > oldest_first:
            oldest_first = chain[0].raw
        if last.raw > oldest_last:
            oldest_last = last.raw
        if last.time < earliest:
            earliest = last.time
        if last.sightings is not story:
            story = last.sightings
            one_of_each.append(last)
        top_bytes.add(last.raw[12])
    if not any(last.inferred for last in one_of_each):
        scope.settled = max(map(BY_TIME, one_of_each), default=-FOREVER)
        scope.senders = {last.sightings[0].header.router_id for last in one_of_each}
    scope.has_do_not_age = max(oldest_first, oldest_last) >= _DO_NOT_AGE_BYTES
    scope.earliest_origin = earliest - min(int.from_bytes(oldest_last[:2]), MAX_AGE)
    ceilings = (int.from_bytes([top, 255, 255, 255], signed=True) for top in top_bytes)
    scope.sequence_ceiling = max(ceilings, default=INITIAL_SEQUENCE)


def _is_described(external: Instance) -> bool:
    is_in_dbd = external.sightings[0].header.type is PacketType.DESCRIPTION and not external.is_listed
    return is_in_dbd and is_plain(external.raw, external.dialect)


def _sort_out(chain: Chain, scope: ScopeHistory, history: History) -> None:
    changes = history.changes
    current: Instance | None = None  # introduced the content in force
    before: Instance | None = None
    content, options = b"", -1
    for instance in chain:
        raw = instance.raw
        if raw >= MAX_AGE_BYTES and instance.flushed:
            if not scope.ever_flushed or scope.ever_flushed[-1] is not chain:
                scope.ever_flushed.append(chain)
            if current is not None:
                instance.content = None if instance.has_body else current
                changes.append(Change(instance.time, scope, before, instance))
            current, before, content = None, None, b""
            continue
        if len(raw) == HEADER_SIZE and not instance.has_body:
            if current is None or not _borrow_body(instance, current):
                instance.content = current
                scope.headers_only.append(instance)
                continue
            raw = instance.raw
        if raw[18:] == content and raw[2] == options:
            instance.content = current
        else:
            if not (history.has_listings and current and _only_seems_new(instance, current)):
                changes.append(make_tuple(Change, (instance.time, scope, before, instance)))
            current, content, options = instance, raw[18:], raw[2]
        before = instance


def _only_seems_new(instance: Instance, earlier: Instance) -> bool:
    """Bytes that were rebuilt from text may differ from the wire's in what the text does not show."""
    return (instance.is_rebuilt or earlier.is_rebuilt) and meaning(instance) == meaning(earlier)


def _borrow_body(header: Instance, earlier: Instance) -> bool:
    """A header whose checksum fits the earlier body is a refresh of it."""
    whole = header.raw + earlier.raw[HEADER_SIZE:]
    if header.length != earlier.length or not lsa_checksum_ok(whole):
        return False
    header.raw = whole
    return True
