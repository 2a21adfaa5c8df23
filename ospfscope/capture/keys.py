"""The keys that a user supplies, and what routing protocols share in checking a digest with one."""

from __future__ import annotations

from enum import Enum

from ospfscope.tuples import NamedTuple

_MAX_KEY_ID = 0xFFFFFFFF  # RFC 7474; the older formats have 8 and 16 bits
HASHES = {16: "md5", 20: "sha1", 28: "sha224", 32: "sha256", 48: "sha384", 64: "sha512"}  # by digest length
APAD = bytes.fromhex("878fe1f3") * 16  # RFC 5709 3.3, RFC 5310 3.3


class Key(NamedTuple):
    id: int
    secret: bytes

    def __repr__(self) -> str:
        return f"Key(id={self.id})"


class DigestResult(Enum):
    VALID = "valid"
    INVALID = "invalid"  # no supplied key of this ID gives the digest
    UNCHECKED = "unchecked"  # no digest, no key of its ID, an unknown algorithm, or not captured whole


class Verification(NamedTuple):
    verdict: DigestResult
    key: Key | None = None  # the one that fits
    deviation: str = ""  # how the sender departs from the RFC. Routers that differ in this reject each other's packets.


def parse_key(text: str) -> Key:
    """Reads ID:SECRET. The ValueError quotes no part of the text, since any part may be the secret."""
    key_id, colon, secret = text.partition(":")
    key_id = key_id.strip()
    if not colon:
        raise ValueError("a key is written ID:SECRET, such as 1:my-secret")
    if not (key_id.isascii() and key_id.isdigit() and len(key_id) <= 10 and int(key_id) <= _MAX_KEY_ID):
        raise ValueError(f"the key ID before the colon must be a number from 0 to {_MAX_KEY_ID}")
    if not secret:
        raise ValueError("the secret after the colon is empty")
    try:
        return Key(int(key_id), secret.encode("utf-8", "surrogateescape"))
    except UnicodeEncodeError:
        raise ValueError("the secret is not valid text") from None
