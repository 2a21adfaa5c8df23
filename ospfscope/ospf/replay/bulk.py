"""What `History.record` does for each LSA, done at once for a packet whose LSAs all fare alike.

Each function gives None if they do not, and has then changed nothing that shows.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from operator import itemgetter

from ospfscope.ospf.intake.traffic import Sighting
from ospfscope.ospf.wire.batches import BULK_KINDS, FEWEST, BatchLayout, batch_layout
from ospfscope.ospf.wire.lsa import HEADER_SIZE, MAX_AGE_BYTES, key_start, kind_at

from .history import History
from .history_instance import LATEST, Chain, Instance, add_sighting, new_chain
from .refresh_groups import RefreshGroup


def record_new_headers(history: History, sighting: Sighting, headers: bytes) -> list[Instance] | None:
    """A DBD of LSAs of one type, all new to the capture."""
    count, version = len(headers) // HEADER_SIZE, history.dialect.version
    if count < FEWEST or headers[3] not in BULK_KINDS:
        return None
    start = key_start(version)
    scope = history.scope_of(sighting, headers[start])
    if headers[start:12] in scope.chains:
        return None
    layout = batch_layout(count, HEADER_SIZE, version)
    keys = layout.keys(headers)
    is_one_type = all(headers[at::HEADER_SIZE].count(headers[at]) == count for at in range(start, 4))
    if not is_one_type or len(set(keys)) < count or not scope.chains.keys().isdisjoint(keys):
        return None
    found = list(map(Instance, layout.lsas(headers), repeat(history.dialect), repeat((sighting,))))
    chains = list(map(new_chain, found))
    scope.chains.update(zip(keys, chains, strict=True))
    scope.by_kind[kind_at(version, headers[start:5])] += chains
    return found


def record_batch(
    history: History, update: Sighting, layout: BatchLayout, lsas: bytes
) -> list[Instance] | RefreshGroup | None:
    """An update of nothing but refreshes, or nothing but the bodies for headers."""
    if group := history.refresher.follow_group(layout, lsas, update):
        return group
    start = key_start(history.dialect.version)
    known = history.scope_of(update, lsas[start]).chains
    if (first := known.get(lsas[start:12])) is None:
        return None
    history.refresher.catch_up(first[-1].group)
    if first[-1].raw[2:] == lsas[2 : layout.size]:
        return None  # the same again, as from another link
    keys = layout.keys(lsas)
    if len(set(keys)) < layout.count:
        return None
    try:
        chains: Sequence[Chain] = itemgetter(*keys)(known)  # in one call, so that the waits for memory overlap
    except KeyError:
        return None
    if not first[-1].has_body:
        return _fill_in(list(map(LATEST, chains)), update, layout, lsas)
    return history.refresher.new_group(chains, layout, lsas, update)


def _fill_in(described: list[Instance], update: Sighting, layout: BatchLayout, lsas: bytes) -> list[Instance] | None:
    """Each keeps the age at which it was first seen."""
    raws, headers = layout.lsas(lsas), tuple([instance.raw for instance in described])
    if not layout.fits(lsas) or max(raws + headers) >= MAX_AGE_BYTES:
        return None
    if headers != layout.headers(lsas):
        raws = tuple([header[:2] + raw[2:] for header, raw in zip(headers, raws, strict=True)])
        if headers != layout.headers(b"".join(raws)):
            return None
    for instance, raw in zip(described, raws, strict=True):
        instance.raw = raw
    add_sighting(described, update)
    return described
