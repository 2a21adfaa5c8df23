"""A database as a router printed it, and its way into the history."""

from __future__ import annotations

from dataclasses import dataclass, field

from ospfscope.capture.model import TextLine
from ospfscope.isis.wire.body import Body, Content
from ospfscope.isis.wire.ids import originator_of
from ospfscope.isis.wire.pdus import LspEntry
from ospfscope.model.vendors import Vendor
from ospfscope.tuples import NamedTuple

from .lsps import LspHistory


class ListedLsp(NamedTuple):
    header: LspEntry
    body: Body | None  # None where the listing has only headers
    line: TextLine


@dataclass(slots=True, eq=False)
class LspListing:
    """One level of one process."""

    level: int
    process: str
    vendor: Vendor | None
    owner: int | None  # None if nothing shows whose it is
    is_whole: bool
    time: float
    lsps: list[ListedLsp] = field(default_factory=list)


def record_listing(listing: LspListing, history: LspHistory) -> list[int]:
    """Gives the routers whose database it may be."""
    for header, body, line in listing.lsps:
        if not header.sequence:
            continue
        instance = history.instance(header, listing.time, line)
        if body and not instance.content:
            chain = history.chains[header.id]
            earlier = chain[-2].content if len(chain) > 1 else None
            instance.content, instance.frame = earlier if earlier and earlier.body == body else Content(b"", body), line
        history.holdings.append((listing.time, listing.owner, instance, None))
    return [listing.owner] if listing.owner else list({originator_of(it.header.id) for it in listing.lsps})
