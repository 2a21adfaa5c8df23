"""Both of OSPF's checksums, each as one big integer and a modulus, so that no Python loop touches the bytes."""

from __future__ import annotations

from ospfscope.capture.fletcher import fletcher_ok

OSPF_PROTOCOL = 89

_number = int.from_bytes  # bound once: this runs for every packet


def lsa_checksum_ok(raw: bytes) -> bool:
    """RFC 2328 12.1.7: it covers all but the age."""
    return fletcher_ok(raw[2:])


def word_sum(data: bytes) -> int:
    """The one's complement sum of 16-bit words, with 0xffff as 0. It works because 65536 is 1 modulo 65535."""
    total = _number(data) % 0xFFFF
    return total * 256 % 0xFFFF if len(data) & 1 else total


def v2_packet_sum(packet: bytes) -> int:
    """0 if the checksum is right. RFC 2328 D.4 leaves out the authentication field."""
    return (word_sum(packet) - _number(packet[16:24])) % 0xFFFF


def v3_packet_sum(packet: bytes, source: int, destination: int) -> int:
    """0 if the checksum is right. The pseudo-header of RFC 5340 A.3.1 and that of RFC 7949 add up the same way."""
    return (word_sum(packet) + source + destination + len(packet) + OSPF_PROTOCOL) % 0xFFFF
