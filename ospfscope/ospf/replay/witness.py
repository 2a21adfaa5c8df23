"""A witness shows that a router held an LSA instance at some time. It is a packet, or a line of the router's output.

A listing says what a DBD says, so its witnesses have the form of one. They lie on a segment that is no part of the
network, and have no addresses.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfscope.capture.model import Channel, Envelope, Frame
from ospfscope.ospf.intake.traffic import CapturedLink, Segment, Sighting
from ospfscope.ospf.wire.packets import Authentication, AuthKind, Packet, PacketType

if TYPE_CHECKING:
    from ospfscope.ospf.text.listing import ListedLsa, Listing

Witness = Sighting


class ListingWitness(Sighting):
    """`frame` is a TextLine. It has no row, and no datagram."""

    listing: Listing
    lsa: ListedLsa | None  # None where the listing shows that the LSA is gone

    @property
    def body(self) -> None:
        return None

    @property
    def frame(self) -> Frame:
        return self.listing.evidence(self.lsa) if self.lsa else self.listing.source


class WitnessMaker:
    """For what one listing shows of one area, or of one link in it."""

    def __init__(self, listing: Listing, router: int, area: int, name: str = "") -> None:
        self.listing = listing
        self.router = router
        version, file, time = listing.dialect.version, listing.source.file, listing.time
        self.segment = Segment(CapturedLink(file, [], False, time, time), version, 0, name or file, None, False)
        no_auth = Authentication(AuthKind.NONE)
        self._packet = Packet(version, PacketType.DESCRIPTION, router, area, 0, 0, no_auth, None, (), False, ())
        channel, ip_version = Channel(file, "", (), False), 4 if version == 2 else 6
        self._envelope = Envelope(channel, ip_version, 0, 0, 0, 0, 0, 0, None, None, None, None, (), None)

    def witness(self, lsa: ListedLsa | None) -> ListingWitness:
        listing = self.listing
        witness = ListingWitness._make((listing.time, -1, self.segment, self._packet, self._envelope))
        witness.listing, witness.lsa = listing, lsa
        return witness
