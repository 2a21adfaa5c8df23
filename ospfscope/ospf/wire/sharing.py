"""Checks every packet in full, and keeps of it only what many have in common. The rest is read again when needed."""

from __future__ import annotations

from functools import lru_cache

from ospfscope.capture.fletcher import all_fletcher_ok, all_of_one_size_ok
from ospfscope.capture.model import Envelope
from ospfscope.capture.records import make_tuple

from .batches import even_layout
from .checksums import v3_packet_sum, word_sum
from .decode import decode_packet, description_body
from .lsa import AGE_SIZE, HEADER_SIZE
from .packets import (
    PACKET_HEADER_SIZE,
    Ack,
    Authentication,
    AuthKind,
    Defect,
    Packet,
    PacketBody,
    PacketType,
    Request,
    Update,
)

_SIGNED = (AuthKind.CRYPTOGRAPHIC, AuthKind.EXTENDED, AuthKind.TRAILER)
_CRYPTOGRAPHIC = 2  # RFC 2328 D.3
_number = int.from_bytes  # bound once: this runs for every packet
_HELLO, _, _REQUEST, _UPDATE, _ACK = (kind.value for kind in PacketType)


class _Sound:
    """A sound packet, with all that is needed to check another of the same likeness."""

    __slots__ = ("count_at", "envelope", "header", "is_signed", "lsas_at", "rest", "rest_at", "size", "sum", "version")

    def __init__(self, header: Packet, data: bytes, envelope: Envelope) -> None:
        self.header, self.version, self.size, self.sum = header, header.version, len(data), word_sum(data)
        self.envelope = envelope  # of the latest like it
        self.is_signed = header.version == 2 and data[15] == _CRYPTOGRAPHIC
        start = PACKET_HEADER_SIZE[header.version]
        self.rest_at = slice(14, 20 if self.is_signed else start)  # what its likeness has after the checksum
        self.rest = data[self.rest_at]
        self.count_at = slice(start, start + 4) if data[1] == _UPDATE else None
        self.lsas_at = slice(start + 4, header.length)


class PacketDecoder:
    def __init__(self) -> None:
        self._shared: dict[object, Packet] = {}  # by what they say
        self._sound: dict[bytes, _Sound] = {}  # by `_likeness`
        self._latest: dict[bytes, _Sound] = {}  # by its bytes before the checksum, which is quicker; no Hellos

    def decode(self, data: bytes, envelope: Envelope) -> tuple[Packet | Defect, int]:
        """The packet's header, and its cryptographic sequence number.

        A header is a `Packet` less that number and the digest, and less the body if `sound_body` can read that.
        """
        like = self._latest.get(data[:12])
        if not (like and like.envelope is envelope and like.size == len(data) and like.rest == data[like.rest_at]):
            like = self._sound.get(_likeness(data, envelope))
            if like is None:
                return self._decode_in_full(data, envelope)
            if data[1] != _HELLO:
                self._latest[data[:12]], like.envelope = like, envelope
        # What `decode_packet` would check that a packet of the same likeness has not settled.
        if like.is_signed:
            sequence, error = _number(data[20:24]), 0
        elif like.version == 2:
            sequence, error = 0, word_sum(data) - like.sum
        else:
            sequence, error = 0, v3_packet_sum(data, envelope.source, envelope.destination)
        if error or (like.count_at and not _are_sound(data[like.count_at], data[like.lsas_at], like.version)):
            return self._decode_in_full(data, envelope)
        return like.header, sequence

    def _decode_in_full(self, data: bytes, envelope: Envelope) -> tuple[Packet | Defect, int]:
        packet = decode_packet(data, envelope)
        if isinstance(packet, Defect):
            return packet, 0
        auth, is_sound = packet.auth, not (packet.defects or packet.truncated)
        if auth.kind in _SIGNED:
            auth = Authentication(auth.kind, auth.key_id, 0, auth.digest_length)
        header = packet._replace(auth=auth, body=None if is_sound and data[1] != _HELLO else packet.body)
        if is_sound or data[1] == _HELLO:
            header = self._shared.setdefault((header._replace(lls=()), header.signaling), header)
        if is_sound and (likeness := _likeness(data, envelope)):
            self._sound[likeness] = _Sound(header, data, envelope)
        return header, packet.auth.sequence


def _likeness(data: bytes, envelope: Envelope) -> bytes:
    """The bytes that settle its header. Empty if it is cut short, or if more than an OSPFv2 digest follows it."""
    if envelope.missing or len(data) < 24:
        return b""
    length = data[2] << 8 | data[3]
    if data[0] == 3:
        header, start, after = data[:12] + data[14:16], 16, 0
    elif envelope.ip_version != 4 or data[15] > _CRYPTOGRAPHIC:
        return b""
    elif data[15] == _CRYPTOGRAPHIC:
        header, start, after = data[:12] + data[14:20], 24, data[19]
        if not after:
            return b""
    else:
        header, start, after = data[:12] + data[14:24], 24, 0
    if length + after != len(data):
        return b""
    return header + data[start:length] if data[1] == _HELLO else header


def _are_sound(count: bytes, lsas: bytes, version: int) -> bool:
    layout = even_layout(count, len(lsas), version)
    return all_of_one_size_ok(layout.summed(lsas)) if layout and layout.fits(lsas) else _is_each_sound(count, lsas)


@lru_cache(maxsize=64)  # a router floods the same LSAs on each of its links
def _is_each_sound(count: bytes, lsas: bytes) -> bool:
    covered = _one_by_one(count, lsas, AGE_SIZE)
    return covered is not None and all_fletcher_ok(covered)


def contents_of(header: Packet) -> tuple[int, int] | None:
    """The offset and size of what its payload has and it lacks. None if the header is the whole packet."""
    is_whole = header.body is not None or header.truncated or header.defects
    start = PACKET_HEADER_SIZE[header.version]
    return None if is_whole else (start, header.length - start)


def sound_body(header: Packet, data: bytes) -> PacketBody:
    """For a header that is not whole, from the payload that it was decoded from."""
    start = PACKET_HEADER_SIZE[header.version]
    if data[1] == _UPDATE:
        count, lsas = data[start : start + 4], data[start + 4 : header.length]
        layout = even_layout(count, len(lsas), data[0])
        return make_tuple(
            Update, (list(layout.lsas(lsas)) if layout and layout.fits(lsas) else _one_by_one(count, lsas),)
        )
    if data[1] == _ACK:
        return make_tuple(Ack, (data[start : header.length],))
    if data[1] == _REQUEST:
        return make_tuple(Request, (data[start : header.length],))
    return description_body(data[: header.length], header.version)


def _one_by_one(count: bytes, lsas: bytes, skipped: int = 0) -> list[bytes] | None:
    """The LSAs of an update, each less its first bytes. None if their lengths do not fit."""
    found, offset, total = [], 0, len(lsas)
    for _ in range(_number(count)):
        if offset + HEADER_SIZE > total:
            return None
        end = offset + (lsas[offset + 18] << 8 | lsas[offset + 19])
        if not offset + HEADER_SIZE <= end <= total:
            return None
        found.append(lsas[offset + skipped : end])
        offset = end
    return found
