"""Verifies HMAC-MD5 (RFC 5304) and the generic cryptographic authentication of RFC 5310."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ospfscope.capture.keys import APAD, HASHES, DigestResult, Key, Verification
from ospfscope.tuples import NamedTuple

from .pdus import NO_AUTH, AuthField, AuthType, IsisHello, Lsp, Pdu

DIGEST_TYPES = (AuthType.HMAC_MD5, AuthType.GENERIC)

_UNCHECKED, _INVALID = Verification(DigestResult.UNCHECKED), Verification(DigestResult.INVALID)


class Credential(NamedTuple):
    """All that the wire and the supplied keys tell of how a PDU is signed. Its `repr` holds no secret."""

    method: str
    auth: AuthField  # without a digest, which differs from PDU to PDU
    verification: Verification

    @property
    def is_digest(self) -> bool:
        return self.auth.type in DIGEST_TYPES

    def differs_in_key(self, other: Credential) -> bool:
        """Whether two of one method provably have different secrets."""
        if self.auth != other.auth:
            return True
        ours, theirs = self.verification, other.verification
        if DigestResult.UNCHECKED in (ours.verdict, theirs.verdict):
            return False
        return (ours.key and ours.key.secret, ours.deviation) != (theirs.key and theirs.key.secret, theirs.deviation)

    def described(self, show_secrets: bool) -> str:
        """Follows "has" or "with"."""
        if self.auth.type is AuthType.PASSWORD:
            secret = self.auth.data.decode(errors="backslashreplace")
            return f"the clear-text password {secret!r}" if show_secrets else self.method
        text = f"{self.method}, key ID {self.auth.key_id}" if self.auth.type is AuthType.GENERIC else self.method
        verdict, key, deviation = self.verification
        if key:
            return f"{text}, which supplied key {key.id} fits" + (f" (it {deviation})" if deviation else "")
        return f"{text}, which no supplied key fits" if verdict is DigestResult.INVALID else text


class Keyring:
    """The supplied keys. Each distinct PDU is verified once."""

    def __init__(self, keys: Iterable[Key]) -> None:
        self.keys = tuple(keys)
        self._known: dict[Pdu, Credential] = {}

    def credential(self, pdu: Pdu) -> Credential:
        if pdu.auth is NO_AUTH:
            return _NONE
        if pdu not in self._known:
            auth = pdu.auth
            bare = AuthField(auth.type, auth.key_id, auth.data if auth.type is AuthType.PASSWORD else b"")
            self._known[pdu] = Credential(method_name(auth), bare, verify(pdu, self.keys))
        return self._known[pdu]


def method_name(auth: AuthField) -> str:
    """RFC 5310 gives only the digest's length, which settles the algorithm in practice."""
    if auth.type is AuthType.GENERIC:
        size = len(auth.data)
        return "HMAC-" + HASHES[size].upper().replace("SHA", "SHA-") if size in HASHES else f"a {size}-byte digest"
    names = {
        AuthType.NONE: "no authentication",
        AuthType.PASSWORD: "a clear-text password",
        AuthType.HMAC_MD5: "HMAC-MD5",
    }
    return names.get(auth.type, f"authentication type {auth.key_id}")


def verify(pdu: Pdu, keys: Iterable[Key]) -> Verification:
    """HMAC-MD5 has no key ID, so every key is tried. For RFC 5310, those of the PDU's key ID are."""
    auth = pdu.auth
    candidates = [key for key in keys if auth.type is AuthType.HMAC_MD5 or key.id == auth.key_id]
    is_whole = len(pdu.raw) == pdu.length if isinstance(pdu, IsisHello | Lsp) else not pdu.partial
    if auth.type not in DIGEST_TYPES or len(auth.data) not in HASHES or not candidates or not is_whole:
        return _UNCHECKED
    signed = _signed(pdu)
    for key in candidates:
        for digest, deviation in _digests(signed, auth, key.secret):
            if digest == auth.data:
                return Verification(DigestResult.VALID, key, deviation)
    return _INVALID


def _signed(pdu: Pdu) -> bytes:
    auth, message = pdu.auth, bytearray(pdu.raw)
    size = len(auth.data)
    message[auth.offset : auth.offset + size] = APAD[:size] if auth.type is AuthType.GENERIC else bytes(size)
    if isinstance(pdu, Lsp):  # the lifetime and the checksum are set after signing
        message[10:12] = message[24:26] = b"\0\0"
    return bytes(message)


def _digests(signed: bytes, auth: AuthField, secret: bytes) -> Iterator[tuple[bytes, str]]:
    import hashlib
    import hmac

    size = len(auth.data)
    name = HASHES[size]
    if auth.type is AuthType.GENERIC and len(secret) > size:  # RFC 5310 3.3 (1)
        yield hmac.digest(hashlib.new(name, secret).digest(), signed, name), ""
        yield hmac.digest(secret, signed, name), "does not first hash a key that is longer than the digest"
    else:
        yield hmac.digest(secret, signed, name), ""


_NONE = Credential(method_name(NO_AUTH), NO_AUTH, _UNCHECKED)
