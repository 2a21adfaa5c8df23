"""OSPFv3 LSA bodies (RFC 5340 A.4). `family` is the IP version of their prefixes and addresses (RFC 5838)."""

from __future__ import annotations

import struct
from functools import lru_cache

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import BITS, Prefix

from .bodies import (
    AdvertisedPrefix,
    AsbrSummaryBody,
    ExternalBody,
    IntraAreaPrefixBody,
    LinkBody,
    LinkKind,
    NetworkBody,
    NetworkId,
    RouterBody,
    RouterLink,
    SummaryBody,
)
from .fields import FieldError, equal_records, require_length, router_ids

_LINK = struct.Struct("!BxHIII")
_LINK_KINDS = {kind.value: kind for kind in LinkKind}
_OPTION_V6, _OPTION_ROUTER = 0x01, 0x10
_PREFIX_PROPAGATE, _PREFIX_DOWN = 0x08, 0x10
_HAS_TAG, _HAS_FORWARDING_ADDRESS, _TYPE2 = 0x01, 0x02, 0x04
_NSSA_FUNCTION = 7


def router_body(raw: bytes, family: int) -> RouterBody:
    require_length(raw, 24, _LINK.size)
    flags, options = raw[20], int.from_bytes(raw[21:24])
    links = filter(None, map(_link, equal_records((len(raw) - 24) // _LINK.size, _LINK.size).unpack_from(raw, 24)))
    return RouterBody(
        is_abr=bool(flags & 0x01),
        is_asbr=bool(flags & 0x02),
        ends_virtual_link=bool(flags & 0x04),
        always_translates=bool(flags & 0x10),
        forwards=bool(options & _OPTION_ROUTER),
        in_family=family == 4 or bool(options & _OPTION_V6),
        options=options,
        links=tuple(links),
        stubs=(),
    )


@lru_cache(maxsize=16_384)  # the instances of an LSA share most of their links
def _link(entry: bytes) -> RouterLink | None:
    kind, metric, interface, neighbor_interface, neighbor = _LINK.unpack(entry)
    return (
        RouterLink(_LINK_KINDS[kind], metric, interface, neighbor, neighbor_interface) if kind in _LINK_KINDS else None
    )


def network_body(raw: bytes, family: int) -> NetworkBody:
    require_length(raw, 24, 4)
    return NetworkBody(NetworkId(int.from_bytes(raw[8:12]), int.from_bytes(raw[4:8])), None, router_ids(raw, 24))


def summary_body(raw: bytes, family: int) -> SummaryBody:
    require_length(raw, 28)
    prefix, _ = _prefix(raw, 24, family)
    return SummaryBody(prefix, int.from_bytes(raw[21:24]), raw[25], bool(raw[25] & _PREFIX_DOWN))


def asbr_summary_body(raw: bytes, family: int) -> AsbrSummaryBody:
    require_length(raw, 32)
    return AsbrSummaryBody(int.from_bytes(raw[28:32]), int.from_bytes(raw[25:28]))


def is_plain_external(raw: bytes, family: int) -> bool:
    """A whole prefix, and no optional field."""
    if len(raw) < 28 or raw[20] & (_HAS_FORWARDING_ADDRESS | _HAS_TAG):
        return False
    return raw[24] <= BITS[family] and len(raw) == 28 + (raw[24] + 31) // 32 * 4


def external_body(raw: bytes, family: int) -> ExternalBody:
    require_length(raw, 28)
    flags, options = raw[20], raw[25]
    prefix, offset = _prefix(raw, 24, family)
    forwarding = tag = 0
    if flags & _HAS_FORWARDING_ADDRESS:
        if offset + 16 > len(raw):
            raise FieldError("the F bit is set, and the LSA ends before the forwarding address", offset)
        forwarding = _address(raw, offset, family)
        offset += 16
    if flags & _HAS_TAG:
        if offset + 4 > len(raw):
            raise FieldError("the T bit is set, and the LSA ends before the route tag", offset)
        tag = int.from_bytes(raw[offset : offset + 4])
    propagate = raw[3] == _NSSA_FUNCTION and options & _PREFIX_PROPAGATE != 0
    metric, is_type2 = int.from_bytes(raw[21:24]), flags & _TYPE2 != 0
    return ExternalBody(prefix, metric, is_type2, forwarding, tag, propagate, options, options & _PREFIX_DOWN != 0)


def link_body(raw: bytes, family: int) -> LinkBody:
    require_length(raw, 44)
    prefixes = _prefixes(raw, 40, 44, family)
    # The metric's place is reserved in a link-LSA.
    unmetered = tuple(AdvertisedPrefix(prefix, 0, options) for prefix, _, options in prefixes)
    return LinkBody(raw[20], int.from_bytes(raw[21:24]), _address(raw, 24, family), unmetered)


def intra_area_prefix_body(raw: bytes, family: int) -> IntraAreaPrefixBody:
    require_length(raw, 32)
    ls_type, ls_id, router = struct.unpack_from("!HII", raw, 22)
    return IntraAreaPrefixBody(ls_type, ls_id, router, _prefixes(raw, 20, 32, family, count_size=2))


def _address(raw: bytes, offset: int, family: int) -> int:
    """RFC 5838 2.5, 2.6: an IPv4 address takes the first four bytes of the sixteen."""
    return int.from_bytes(raw[offset : offset + BITS[family] // 8])


def _prefixes(raw: bytes, count_at: int, offset: int, family: int, count_size: int = 4) -> tuple[AdvertisedPrefix, ...]:
    count = int.from_bytes(raw[count_at : count_at + count_size])
    prefixes = []
    for _ in range(count):
        if offset + 4 > len(raw):
            raise FieldError(f"prefix count {count} is more than LSA length {len(raw)} holds", count_at)
        end = offset + 4 + (raw[offset] + 31) // 32 * 4
        if raw[offset] > BITS[family] or end > len(raw):
            _prefix(raw, offset, family)  # raises, with the offset in the LSA
        prefixes.append(_advertised(raw[offset:end], family))
        offset = end
    return tuple(prefixes)


@lru_cache(maxsize=16_384)  # the instances of an LSA share most of their prefixes
def _advertised(entry: bytes, family: int) -> AdvertisedPrefix:
    return AdvertisedPrefix(_prefix(entry, 0, family)[0], entry[2] << 8 | entry[3], entry[1])


def _prefix(raw: bytes, offset: int, family: int) -> tuple[Prefix, int]:
    """A.4.1: the prefix whose length is at `offset`, and where it ends."""
    length, bits = raw[offset], BITS[family]
    if length > bits:
        raise FieldError(f"prefix length {length} is more than {bits}", offset)
    size = (length + 31) // 32 * 4
    end = offset + 4 + size
    if end > len(raw):
        raise FieldError(f"prefix length {length} runs past the end of the LSA", offset)
    network = int.from_bytes(raw[offset + 4 : end]) >> size * 8 - length
    return make_tuple(Prefix, (network << bits - length, length, family)), end
