"""Addresses and router IDs are integers everywhere; this turns them into text and back."""

from __future__ import annotations

from _socket import AF_INET, AF_INET6, inet_ntoa, inet_ntop, inet_pton  # `socket` takes ten times as long to load

from ospfscope.tuples import NamedTuple

ALL_SPF_ROUTERS = {4: 0xE0000005, 6: 0xFF02 << 112 | 5}
ALL_D_ROUTERS = {4: 0xE0000006, 6: 0xFF02 << 112 | 6}
BITS = {4: 32, 6: 128}


def dotted(value: int) -> str:
    """A router ID, an area ID or an IPv4 address."""
    return inet_ntoa(value.to_bytes(4, "big"))


def address_text(address: int, ip_version: int) -> str:
    return dotted(address) if ip_version == 4 else inet_ntop(AF_INET6, address.to_bytes(16, "big"))


def is_multicast(address: int, ip_version: int) -> bool:
    return address >> 28 == 0xE if ip_version == 4 else address >> 120 == 0xFF


def parse_dotted(text: str) -> int:
    """Raises ValueError unless the text is four decimal bytes."""
    try:
        return int.from_bytes(inet_pton(AF_INET, text.strip()), "big")
    except OSError:
        raise ValueError(f"{text!r} is not a dotted quad such as 10.0.0.1") from None


class Prefix(NamedTuple):
    """A network, with its host bits clear."""

    address: int
    length: int
    ip_version: int

    @classmethod
    def of(cls, address: int, length: int, ip_version: int) -> Prefix:
        host_bits = BITS[ip_version] - length
        return cls(address >> host_bits << host_bits, length, ip_version)

    @classmethod
    def masked(cls, address: int, mask: int) -> Prefix:
        return cls.of(address, mask.bit_count(), 4)

    @classmethod
    def parse(cls, text: str) -> Prefix:
        """Raises ValueError. A bare address is a host route."""
        import ipaddress

        network = ipaddress.ip_network(text.strip(), strict=False)
        return cls(int(network.network_address), network.prefixlen, network.version)

    def holds(self, address: int) -> bool:
        host_bits = BITS[self.ip_version] - self.length
        return address >> host_bits == self.address >> host_bits

    def covers(self, other: Prefix) -> bool:
        return self.ip_version == other.ip_version and self.length <= other.length and self.holds(other.address)

    def __str__(self) -> str:
        return f"{address_text(self.address, self.ip_version)}/{self.length}"
