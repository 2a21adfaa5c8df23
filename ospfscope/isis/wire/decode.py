"""Bytes to PDUs, with the checks that a receiving router makes on their form (ISO 10589 7.3.15, 8.2.4, 8.4.2)."""

from __future__ import annotations

import struct

from ospfscope.capture.fletcher import fletcher_ok
from ospfscope.capture.records import make_tuple
from ospfscope.model.routers import system
from ospfscope.tuples import NamedTuple

from .body import Content
from .ids import LSP_ID_MARK, is_pseudonode, lsp_id_from, node_from
from .pdus import (
    NO_AUTH,
    STANDARD_INSTANCE,
    AdjacencyState,
    AuthField,
    AuthType,
    BadPdu,
    InstanceId,
    IsisHello,
    Lsp,
    LspEntry,
    Pdu,
    PduFlaw,
    PduType,
    RestartSignal,
    Snp,
    ThreeWay,
    lifetime_in,
)
from .tlvs import TlvCode, TlvError, area_addresses, numbers, pieces, split_tlvs, topologies_in

_number = int.from_bytes
_COMMON_HEADER = 8
_USUAL_ID_LENGTH, _USUAL_MAX_AREAS = 6, 3  # what a zero in the header stands for
_LSP_HEADER = struct.Struct("!10xHQIH")
_LSP_ID_AT, _LSP_FLAGS_AT = 12, 26
_PSNP_ENTRIES_AT = 19  # if their list is the first TLV
_AUTH_TYPES = {1: AuthType.PASSWORD, 54: AuthType.HMAC_MD5, 3: AuthType.GENERIC}
_THREE_WAY_STATES = (AdjacencyState.UP, AdjacencyState.INITIALIZING, AdjacencyState.DOWN)
_AUTHENTICATION, _INSTANCE, _CHECKSUM, _PADDING, _LSP_ENTRIES = map(
    int, (TlvCode.AUTHENTICATION, TlvCode.INSTANCE, TlvCode.CHECKSUM, TlvCode.PADDING, TlvCode.LSP_ENTRIES)
)


class _PduLayout(NamedTuple):
    level: int
    fixed: int  # bytes of the header, without its system IDs
    ids: int


_HELLOS = {
    PduType.L1_HELLO: _PduLayout(1, 15, 2),
    PduType.L2_HELLO: _PduLayout(2, 15, 2),
    PduType.P2P_HELLO: _PduLayout(0, 14, 1),
}
_LSPS = {PduType.L1_LSP: _PduLayout(1, 21, 1), PduType.L2_LSP: _PduLayout(2, 21, 1)}
_CSNPS = {PduType.L1_CSNP: _PduLayout(1, 15, 3), PduType.L2_CSNP: _PduLayout(2, 15, 3)}
_PSNPS = {PduType.L1_PSNP: _PduLayout(1, 11, 1), PduType.L2_PSNP: _PduLayout(2, 11, 1)}
_LAYOUTS: dict[int, _PduLayout] = {int(kind): it for kind, it in (_HELLOS | _LSPS | _CSNPS | _PSNPS).items()}


class _Envelope(NamedTuple):
    """What every PDU has."""

    raw: bytes  # without the link's padding
    length: int
    auth: AuthField
    instance: InstanceId
    auth_span: tuple[int, int]
    reached_padding: bool

    @property
    def is_cut(self) -> bool:
        return len(self.raw) < self.length


class _DiscardError(Exception):
    def __init__(self, flaw: PduFlaw, reason: str) -> None:
        self.bad = BadPdu(flaw, reason)


class Decoder:
    """Remembers what it has decoded, since nearly every Hello and every flooded LSP is a repeat."""

    def __init__(self) -> None:
        self._hellos: dict[bytes, IsisHello] = {}
        self._lsps: dict[int, dict[bytes, Lsp]] = {kind: {} for kind in _LSPS}  # by type and `Lsp.entry`
        # By flags and TLVs, of an LSP with a good checksum and no authentication: its bytes up to the lifetime, the
        # `_sums` of its entry, and what those all say.
        self._plain: dict[bytes, tuple[bytes, int, int, Content, InstanceId]] = {}
        self._contents: dict[bytes, Content] = {}
        self._psnps: dict[bytes, Snp] = {}  # by all before the entries, of those with one list and nothing else

    def decode(self, payload: bytes, missing: int = 0) -> Pdu | BadPdu:
        """`missing` is how many bytes the snap length cut off."""
        kind = payload[4] & 0x1F if len(payload) >= _COMMON_HEADER else 0
        try:
            if kind in _LSPS:
                return self._lsp(kind, payload, missing)
            if kind not in _HELLOS:
                return self._snp(kind, payload, missing)
            if (hello := self._hellos.get(payload)) is None:
                hello = self._hellos[payload] = _hello(kind, _envelope(kind, payload, missing))
            return hello
        except _DiscardError as error:
            return error.bad
        except TlvError as error:
            return BadPdu(PduFlaw.MALFORMED, f"a TLV is malformed: {error}")

    def _snp(self, kind: int, payload: bytes, missing: int) -> Snp:
        head = payload[:_PSNP_ENTRIES_AT]
        if (like := self._psnps.get(head)) and len(raw := payload[: len(like.raw)]) == len(like.raw):
            return Snp(like.level, like.source, None, raw[_PSNP_ENTRIES_AT:], NO_AUTH, STANDARD_INSTANCE, False, raw)
        snp = _snp(kind, _envelope(kind, payload, missing))
        if kind in _PSNPS and not snp.partial and len(snp.raw) == _PSNP_ENTRIES_AT + len(snp.packed) > len(head):
            self._psnps[head] = snp
        return snp

    def _lsp(self, kind: int, payload: bytes, missing: int) -> Lsp | BadPdu:
        entry, lsps = payload[_LSP_ID_AT:_LSP_FLAGS_AT], self._lsps[kind]
        known = lsps.get(entry)
        if (
            known
            and known.is_purge == (payload[10:12] == b"\0\0")
            and payload[:10] == known.raw[:10]
            and payload[_LSP_ID_AT : known.length] == known.raw[_LSP_ID_AT:]
        ):
            if lifetime_in(payload) != known.lifetime:
                known.lifetime = None
            return known
        lsp = self._refresh(payload, entry) or self._new_lsp(kind, _envelope(kind, payload, missing), entry)
        if type(lsp) is Lsp:
            lsps[entry] = lsp
        return lsp

    def _refresh(self, payload: bytes, entry: bytes) -> Lsp | None:
        """One that differs from an earlier one only in its lifetime, ID, sequence number and checksum."""
        like = self._plain.get(payload[_LSP_FLAGS_AT:])
        if like is None:
            return None
        head, sums, level, content, instance = like
        lifetime, lsp_id, sequence, checksum = _LSP_HEADER.unpack_from(payload)
        if not (lifetime and checksum and payload.startswith(head) and _sums(entry) == sums):
            return None
        lsp_id, length = LSP_ID_MARK | lsp_id, len(payload)
        return Lsp(
            level, lsp_id, sequence, checksum, lifetime, False, length, content, NO_AUTH, instance, entry, payload
        )

    def _new_lsp(self, kind: int, envelope: _Envelope, entry: bytes) -> Lsp | BadPdu:
        raw, length, auth, instance, (auth_start, auth_end), _ = envelope
        lifetime, lsp_id, sequence, checksum = _LSP_HEADER.unpack_from(raw)
        lsp_id, level, content = LSP_ID_MARK | lsp_id, _LAYOUTS[kind].level, None
        if not envelope.is_cut:
            # A purge's checksum is not looked at: its body was taken out, and routers then send 0 or the old one.
            if lifetime and not (checksum and fletcher_ok(raw[_LSP_ID_AT:])):
                header = LspEntry(lifetime, lsp_id, sequence, checksum)
                return BadPdu(PduFlaw.CHECKSUM, f"its checksum, {checksum:#06x}, does not fit its contents", header)
            packed = raw[_LSP_FLAGS_AT:auth_start] + raw[auth_end:]
            content = self._contents.get(packed) or self._contents.setdefault(packed, Content(packed))
            if lifetime and auth is NO_AUTH:
                self._plain[packed] = raw[:10], _sums(entry), level, content, instance
        return Lsp(
            level, lsp_id, sequence, checksum, lifetime, not lifetime, length, content, auth, instance, entry, raw
        )


def _sums(part: bytes) -> int:
    """Data that passes `fletcher_ok` still does with another part in its place, just if that gives the same number."""
    forwards = _number(part)
    return (forwards - _number(part, "little")) % 65025 << 8 | forwards % 255


def _id_length(payload: bytes) -> int:
    return 0 if payload[3] == 255 else payload[3] or _USUAL_ID_LENGTH


def _too_short(missing: int, reason: str) -> _DiscardError:
    if missing:
        return _DiscardError(PduFlaw.CUT_SHORT, "the capture holds too little of its header")
    return _DiscardError(PduFlaw.MALFORMED, reason)


def _envelope(kind: int, payload: bytes, missing: int) -> _Envelope:
    if len(payload) < _COMMON_HEADER:
        raise _too_short(missing, f"it has only {len(payload)} bytes")
    if payload[2] != 1 or payload[5] != 1:
        raise _DiscardError(PduFlaw.MALFORMED, f"its version is {payload[5] if payload[2] == 1 else payload[2]}, not 1")
    if kind not in _LAYOUTS:
        raise _DiscardError(PduFlaw.FOREIGN, f"PDU type {kind} is not one of ISO 10589")
    id_length, is_hello = _id_length(payload), kind in _HELLOS
    if id_length > 8:
        raise _DiscardError(PduFlaw.MALFORMED, f"its ID length is {id_length}")
    header = _LAYOUTS[kind].fixed + _LAYOUTS[kind].ids * id_length
    if payload[1] != header:
        raise _DiscardError(PduFlaw.MALFORMED, f"its header length is {payload[1]}, not {header}")
    if id_length != _USUAL_ID_LENGTH and not is_hello:
        raise _DiscardError(PduFlaw.FOREIGN, f"its system IDs have {id_length} bytes")
    if len(payload) < header:
        raise _too_short(missing, f"it has only {len(payload)} bytes of a {header}-byte header")
    length_at = 11 + id_length if is_hello else _COMMON_HEADER
    length = payload[length_at] << 8 | payload[length_at + 1]
    if not header <= length <= len(payload) + missing:
        raise _DiscardError(
            PduFlaw.MALFORMED, f"its length is given as {length}, but it has {len(payload) + missing} bytes"
        )
    return _walk(payload[:length], header, length)


def _walk(raw: bytes, at: int, length: int) -> _Envelope:
    auth, instance, padded = NO_AUTH, STANDARD_INSTANCE, False
    end = len(raw)
    auth_span = end, end
    while at + 2 <= end:
        kind, start = raw[at], at + 2
        at = start + raw[at + 1]
        if kind > _CHECKSUM:
            continue
        padded = padded or kind == _PADDING
        if at > end:
            break
        if kind == _AUTHENTICATION and auth is NO_AUTH and at > start:
            auth, auth_span = _auth_field(raw[start:at], start), (start - 2, at)
        elif kind == _INSTANCE and at > start:
            number, *topologies = numbers(raw[start:at], 2)
            earlier = instance.topologies if instance.number else ()
            instance = InstanceId(number, (*earlier, *topologies) or (0,)) if number else instance
        elif kind == _CHECKSUM and any(raw[start:at]) and end == length and not _optional_checksum_ok(raw):
            raise _DiscardError(PduFlaw.CHECKSUM, "its optional checksum does not fit its contents")
    if at != length and end == length and not (at == length - 1 and padded):  # padding cannot fill one byte
        raise _DiscardError(PduFlaw.MALFORMED, "its last TLV runs past its end")
    return make_tuple(_Envelope, (raw, length, auth, instance, auth_span, padded))


def _optional_checksum_ok(raw: bytes) -> bool:
    """RFC 3358 2: it covers the whole PDU. An LSP has no use for it."""
    return raw[4] & 0x1F in _LSPS or fletcher_ok(raw)


def _auth_field(value: bytes, offset: int) -> AuthField:
    auth_type = _AUTH_TYPES.get(value[0], AuthType.UNKNOWN)
    if auth_type is AuthType.GENERIC:
        return AuthField(auth_type, int.from_bytes(value[1:3]), value[3:], offset + 3)
    return AuthField(auth_type, value[0] if auth_type is AuthType.UNKNOWN else 0, value[1:], offset + 1)


def _hello(kind: int, envelope: _Envelope) -> IsisHello:
    raw = envelope.raw
    id_length = _id_length(raw)
    after_id = 9 + id_length
    if not raw[8] & 3:
        raise _DiscardError(PduFlaw.MALFORMED, "its circuit type is 0")
    hello = IsisHello(
        level=_LAYOUTS[kind].level,
        circuit_type=raw[8] & 3,
        source=system(int.from_bytes(raw[9:after_id][-_USUAL_ID_LENGTH:])),
        holding_time=int.from_bytes(raw[after_id : after_id + 2]),
        length=envelope.length,
        id_length=id_length,
        max_areas=raw[7] or _USUAL_MAX_AREAS,
        padded=envelope.reached_padding,
        auth=envelope.auth,
        instance=envelope.instance,
        partial=envelope.is_cut and not envelope.reached_padding,
        raw=raw,
    )
    if hello.is_point_to_point:
        hello.circuit_id = raw[after_id + 4]
    else:
        lan_id = node_from(raw[after_id + 5 : raw[1]][-_USUAL_ID_LENGTH - 1 :])
        hello.priority, hello.lan_id = raw[after_id + 4] & 0x7F, lan_id if is_pseudonode(lan_id) else 0
    topologies: set[int] = set()
    for tlv, value in split_tlvs(raw, raw[1])[0]:
        if tlv == TlvCode.TOPOLOGIES:
            topologies.update(topologies_in(value))
        elif tlv not in (TlvCode.PADDING, TlvCode.AUTHENTICATION, TlvCode.INSTANCE):
            _read_hello_tlv(hello, tlv, value)
    hello.topologies = frozenset(topologies) or hello.topologies
    return hello


def _read_hello_tlv(hello: IsisHello, kind: int, value: bytes) -> None:
    if kind == TlvCode.AREAS:
        hello.areas += tuple(area_addresses(value))
    elif kind == TlvCode.PROTOCOLS:
        hello.protocols += tuple(value)
    elif kind == TlvCode.IPV4_ADDRESSES:
        hello.ipv4 += tuple(numbers(value, 4))
    elif kind == TlvCode.IPV6_ADDRESSES:
        hello.ipv6 += tuple(numbers(value, 16))
    elif kind == TlvCode.LAN_NEIGHBORS:
        hello.heard |= set(pieces(value, 6))
    elif kind == TlvCode.THREE_WAY:
        hello.three_way = _three_way(value, hello.id_length)
    elif kind == TlvCode.RESTART and value:
        remaining = int.from_bytes(value[1:3]) if len(value) >= 3 else None
        flags = value[0]
        hello.restart = RestartSignal(bool(flags & 1), bool(flags & 2), bool(flags & 4), bool(flags & 8), remaining)
    elif kind == TlvCode.BFD_ENABLED:
        hello.wants_bfd = True
    else:
        hello.unknown += ((kind, value),)


def _three_way(value: bytes, id_length: int) -> ThreeWay:
    """RFC 5303 3.1. Each field after the state may be absent."""
    if not value or value[0] >= len(_THREE_WAY_STATES):
        raise TlvError("the three-way TLV has no valid state")
    after_id = 5 + id_length
    return ThreeWay(
        _THREE_WAY_STATES[value[0]],
        int.from_bytes(value[1:5]) if len(value) >= 5 else None,
        system(int.from_bytes(value[5:after_id][-_USUAL_ID_LENGTH:])) if len(value) >= after_id else None,
        int.from_bytes(value[after_id : after_id + 4]) if len(value) >= after_id + 4 else None,
    )


def _snp(kind: int, envelope: _Envelope) -> Snp:
    raw = envelope.raw
    lists = [value for tlv, value in split_tlvs(raw, raw[1])[0] if tlv == _LSP_ENTRIES]
    if any(len(value) % 16 for value in lists):
        raise TlvError("a list of LSP entries ends within an entry")
    span = (lsp_id_from(raw[17:25]), lsp_id_from(raw[25:33])) if kind in _CSNPS else None
    source = system(int.from_bytes(raw[10:16]))
    level = _LAYOUTS[kind].level
    return Snp(level, source, span, b"".join(lists), envelope.auth, envelope.instance, envelope.is_cut, raw)


def is_hello(payload: bytes) -> bool:
    return len(payload) >= _COMMON_HEADER and payload[4] & 0x1F in _HELLOS
