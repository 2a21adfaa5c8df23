"""The prefix and source of a Type 5 or Type 7 LSA, read in place. There can be a million, too many to decode."""

from __future__ import annotations

from struct import Struct

from ospfscope.model.addresses import BITS, Prefix

from .bodies import ExternalBody
from .lsa import Lsa

_V2_LENGTH = 36
_v2_fields = Struct("!4xII8xI4xI").unpack_from
_HOST_BITS = {0xFFFFFFFF >> bits << bits: bits for bits in range(33)}  # by mask
_V3_SHORTEST = 28
_V3_HAS_FORWARDING_ADDRESS = 0x02


def packed(prefix: Prefix) -> int:
    """A one, and then its network bits. So the low bits differ, by which a dict places a number."""
    return 1 << prefix.length | prefix.address >> BITS[prefix.ip_version] - prefix.length


def unpacked(prefix: int, family: int) -> Prefix:
    length = prefix.bit_length() - 1
    return Prefix((prefix ^ 1 << length) << BITS[family] - length, length, family)


def source_in(mark: int) -> tuple[int, int]:
    """The advertising router and the forwarding address."""
    return mark & 0xFFFFFFFF, mark >> 32


def read_marks(lsa: Lsa) -> tuple[int, int] | None:
    """Its packed prefix and the mark of its source. None if it has no readable body."""
    raw = lsa.raw
    if lsa.dialect.version == 2:
        if len(raw) < _V2_LENGTH:
            return None
        address, router, mask, forwarding = _v2_fields(raw)
        if (host_bits := _HOST_BITS.get(mask)) is None:
            return _decoded(lsa)  # it has holes
        return (1 << 32 | address) >> host_bits, forwarding << 32 | router if forwarding else router
    if len(raw) < _V3_SHORTEST:
        return None
    length, bits = raw[24], BITS[lsa.dialect.family]
    size = (length + 7) // 8
    if raw[20] & _V3_HAS_FORWARDING_ADDRESS or length > bits or len(raw) < _V3_SHORTEST + size:
        return _decoded(lsa)
    network = int.from_bytes(raw[28 : 28 + size]) >> size * 8 - length
    return 1 << length | network, lsa.advertising_router


def _decoded(lsa: Lsa) -> tuple[int, int] | None:
    body = lsa.body
    if not isinstance(body, ExternalBody):
        return None
    return packed(body.prefix), body.forwarding_address << 32 | lsa.advertising_router
