"""OSPFv2 LSA bodies (RFC 2328 A.4). Metrics for a TOS other than 0 are stepped over."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import lru_cache

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import Prefix

from .bodies import (
    AdvertisedPrefix,
    AsbrSummaryBody,
    ExternalBody,
    LinkKind,
    NetworkBody,
    NetworkId,
    RouterBody,
    RouterLink,
    SummaryBody,
)
from .fields import FieldError, equal_records, require_length, router_ids

_LINK = struct.Struct("!IIBBH")
_ID_AND_MASK = struct.Struct("!4xI12xI")
_SUMMARY = struct.Struct("!4xI12xII")
_EXTERNAL = struct.Struct("!4xI12xIIII")
_STUB = 3
_TRANSIT = LinkKind.TRANSIT
_TO_ROUTER = {1: LinkKind.POINT_TO_POINT, 4: LinkKind.VIRTUAL}
_NSSA_TYPE = 7
_OPTION_PROPAGATE = 0x08
_OPTION_DOWN = 0x80


def router_body(raw: bytes) -> RouterBody:
    require_length(raw, 24)
    links, stubs = _router_links(raw)
    flags = raw[20]
    return RouterBody(
        is_abr=bool(flags & 0x01),
        is_asbr=bool(flags & 0x02),
        ends_virtual_link=bool(flags & 0x04),
        always_translates=bool(flags & 0x10),
        forwards=not flags & 0x80,
        in_family=True,
        options=raw[2],
        links=links,
        stubs=stubs,
        host_bit=bool(flags & 0x80),
    )


def _router_links(raw: bytes) -> tuple[tuple[RouterLink, ...], tuple[AdvertisedPrefix, ...]]:
    """Links of an unknown type are left out, as SPF leaves them out."""
    links, stubs = [], []
    for link in map(_link, _link_entries(raw)):
        if type(link) is AdvertisedPrefix:
            stubs.append(link)
        elif type(link) is RouterLink:
            links.append(link)
    return tuple(links), tuple(stubs)


def _link_entries(raw: bytes) -> Sequence[bytes]:
    count, offset, end = raw[22] << 8 | raw[23], 24, len(raw)
    if end == offset + 12 * count and not any(raw[offset + 9 :: 12]):
        return equal_records(count, 12).unpack_from(raw, offset)
    entries = []
    for _ in range(count):
        if offset + 12 > end:
            raise FieldError(f"link count {count} is more than LSA length {end} holds", 22)
        entries.append(raw[offset : offset + 12])
        offset += 12 + 4 * raw[offset + 9]  # its TOS metrics
    if offset != end:
        raise FieldError(f"link count {count} makes {offset} bytes, and the LSA length is {end}", 22)
    return entries


@lru_cache(maxsize=16_384)  # the instances of an LSA share most of their links
def _link(entry: bytes) -> RouterLink | AdvertisedPrefix | None:
    link_id, data, kind, _, metric = _LINK.unpack(entry)
    if kind == _STUB:
        return AdvertisedPrefix(_masked(link_id, data), metric)
    if kind == _TRANSIT:
        return RouterLink(_TRANSIT, metric, data, 0, link_id)
    return RouterLink(_TO_ROUTER[kind], metric, data, link_id, 0) if kind in _TO_ROUTER else None


def network_body(raw: bytes) -> NetworkBody:
    require_length(raw, 24, 4)
    ls_id, mask = _ID_AND_MASK.unpack_from(raw)
    return NetworkBody(NetworkId(0, ls_id), _masked(ls_id, mask), router_ids(raw, 24))


def summary_body(raw: bytes) -> SummaryBody:
    require_length(raw, 28, 4)
    ls_id, mask, metric = _SUMMARY.unpack_from(raw)
    return make_tuple(SummaryBody, (_masked(ls_id, mask), metric & 0xFFFFFF, 0, raw[2] >= _OPTION_DOWN))


def asbr_summary_body(raw: bytes) -> AsbrSummaryBody:
    require_length(raw, 28, 4)
    ls_id, _, metric = _SUMMARY.unpack_from(raw)
    return AsbrSummaryBody(ls_id, metric & 0xFFFFFF)


def external_body(raw: bytes) -> ExternalBody:
    if len(raw) != 36:
        require_length(raw, 36, 12)
    ls_id, mask, metric, forwarding, tag = _EXTERNAL.unpack_from(raw)
    is_type2 = metric >= 0x80000000
    propagate = raw[3] == _NSSA_TYPE and raw[2] & _OPTION_PROPAGATE != 0
    down_bit = raw[2] >= _OPTION_DOWN
    fields = _masked(ls_id, mask), metric & 0xFFFFFF, is_type2, forwarding, tag, propagate, 0, down_bit
    return make_tuple(ExternalBody, fields)


def _masked(address: int, mask: int) -> Prefix:
    """`Prefix.masked` in one call: this runs for every external."""
    length = mask.bit_count()
    return make_tuple(Prefix, (address & -1 << 32 - length, length, 4))
