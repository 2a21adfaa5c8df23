"""IS-IS's part of the input: its PDUs and its routers' text. Without any, none of the protocol's code is loaded."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING

from ospfscope.capture.model import ISIS, Capture
from ospfscope.capture.table import Datagrams
from ospfscope.tuples import NamedTuple

if TYPE_CHECKING:
    from ospfscope.capture.vantage.leads import ClockEvidence, Estimate

    from .intake.traffic import IsisTraffic
    from .replay.listings import LspListing


class IsisInput(NamedTuple):
    traffic: IsisTraffic
    listings: dict[str, list[LspListing]]  # by process; "" for each router's first, taken to be the captured one
    files: set[str]  # the texts that hold a database


def clock_evidence(capture: Capture) -> list[ClockEvidence]:
    return [partial(_leads, capture)]


def _leads(capture: Capture, clock_of: Mapping[str, int]) -> Iterable[Estimate]:
    if not _has_pdus(capture):
        return ()
    from .intake.leads import from_lsps

    return from_lsps(capture.datagrams, clock_of)


def _has_pdus(capture: Capture) -> bool:
    return any(envelope.protocol == ISIS for envelope in Datagrams.of(capture.datagrams).distinct_envelopes)


def read_isis(capture: Capture, undated: float, taken: Mapping[str, float]) -> IsisInput | None:
    """The files' clock offsets must have been set. Text without a capture is at `undated`, unless `taken`."""
    texts = [text for text in capture.texts if "-00" in text.text]  # every database has some fragment 0
    if not texts and not _has_pdus(capture):
        return None
    from .intake import take_in

    traffic = take_in(capture)
    listings: dict[str, list[LspListing]] = {}
    if texts:
        from .text import read_texts

        if not any(file.start is not None for file in capture.files):
            traffic.start = traffic.end = max(taken.values(), default=undated)
        listings = read_texts(texts, traffic, taken)
        times = [traffic.start, traffic.end, *(it.time for own in listings.values() for it in own)]
        traffic.start, traffic.end = min(times), max(times)
    files = {it.lsps[0].line.file for own in listings.values() for it in own}
    return IsisInput(traffic, listings, files) if traffic.instances or listings else None
