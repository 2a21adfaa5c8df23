"""What the LSA body decoders of both versions share: length checks, router lists and TLVs."""

from __future__ import annotations

import struct
from functools import lru_cache
from struct import Struct

from .bodies import GraceBody, RouterInformationBody, Tlv, TlvBody, first_number

_BODY_START = 20
_LENGTH_FIELD = 18
_TLV_HEADER = struct.Struct("!HH")

GRACE_PERIOD, GRACE_REASON, GRACE_ADDRESS = 1, 2, 3  # RFC 3623 A
CAPABILITIES, HOSTNAME = 1, 7  # RFC 7770 2.4, RFC 5642 3.1


class FieldError(Exception):
    """Never leaves this package: it becomes a MalformedBody or a Defect."""

    def __init__(self, reason: str, offset: int) -> None:
        super().__init__(reason)
        self.reason = reason
        self.offset = offset


def require_length(raw: bytes, fixed: int, entry: int = 1) -> None:
    """An LSA is `fixed` bytes and then whole entries."""
    if len(raw) < fixed:
        raise FieldError(f"LSA length {len(raw)} is less than the {fixed} bytes that its type needs", _LENGTH_FIELD)
    if (len(raw) - fixed) % entry:
        raise FieldError(f"LSA length {len(raw)} ends inside a {entry}-byte entry", _LENGTH_FIELD)


def router_ids(data: bytes, start: int) -> tuple[int, ...]:
    return struct.unpack_from(f"!{(len(data) - start) // 4}I", data, start)


def read_tlvs(data: bytes, offset: int = 0) -> tuple[Tlv, ...]:
    """RFC 3630 2.3.2: values are padded to four bytes, and the length leaves the padding out."""
    tlvs = []
    while offset < len(data):
        start = offset + _TLV_HEADER.size
        if start > len(data):
            raise FieldError(f"{len(data) - offset} bytes are left, too few for a TLV header", offset)
        tlv_type, length = _TLV_HEADER.unpack_from(data, offset)
        if start + length > len(data):
            raise FieldError(f"TLV {tlv_type} has length {length}, and {len(data) - start} bytes are left", offset + 2)
        tlvs.append(Tlv(tlv_type, data[start : start + length]))
        offset = start + length + -length % 4
    return tuple(tlvs)


def tlv_body(raw: bytes) -> TlvBody:
    return TlvBody(read_tlvs(raw, _BODY_START))


def grace_body(raw: bytes) -> GraceBody:
    tlvs = read_tlvs(raw, _BODY_START)
    return GraceBody(
        first_number(tlvs, GRACE_PERIOD, 4),
        first_number(tlvs, GRACE_REASON, 1),
        first_number(tlvs, GRACE_ADDRESS, 4),
        tlvs,
    )


def router_information_body(raw: bytes) -> RouterInformationBody:
    tlvs = read_tlvs(raw, _BODY_START)
    name = next((tlv.value for tlv in tlvs if tlv.type == HOSTNAME), b"")
    return RouterInformationBody(hostname_text(name) or None, first_number(tlvs, CAPABILITIES, 4), tlvs)


def hostname_text(value: bytes) -> str:
    return value.rstrip(b"\0").decode("utf-8", "replace")


@lru_cache(maxsize=1024)
def equal_records(count: int, size: int, skipped: int = 0) -> Struct:
    """Cuts them apart in one step, each less its first bytes."""
    return Struct(f"{skipped}x{size - skipped}s" * count)
