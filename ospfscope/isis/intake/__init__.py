"""Datagrams in; decoded PDUs on their links out.

views finds who speaks at each capture point and divides a point that carries several links. joining unites the points
that show the same link. leads tells how far the files' clocks are apart.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import count, groupby
from operator import attrgetter

from ospfscope.capture.bfd import BfdRows, bfd_control
from ospfscope.capture.model import ISIS, Capture, Channel
from ospfscope.capture.table import Datagrams, RowNumbers, merged, row_numbers
from ospfscope.capture.vantage.duplicates import BFD_MIRROR_DELAY, MIRROR_DELAY, distinct_rows
from ospfscope.capture.vantage.watch import Watch, WatchedLink, channel_name
from ospfscope.isis.wire.decode import Decoder, is_hello
from ospfscope.isis.wire.pdus import BadPdu, Pdu

from .joining import links_of
from .traffic import BadSighting, InstanceTraffic, IsisTraffic, PduRows
from .views import ChannelView, views_of


def take_in(capture: Capture) -> IsisTraffic:
    """The files' clock offsets must have been set. Every time in the result has them applied."""
    table = Datagrams.of(capture.datagrams)
    if offsets := {file.name: file.clock_offset for file in capture.files if file.clock_offset}:
        table = table.shifted(offsets)
    heard = _Sorter(table)
    watch = Watch(capture.files, {channel.file for channel in heard.isis})
    views = [
        view for channel, rows in heard.isis.items() for view in views_of(channel, PduRows(table, rows, heard.pdus))
    ]
    traffic = IsisTraffic(watch.start, watch.end, {}, heard.bad)
    for group in links_of(views, watch.ring_of):
        channels = list(dict.fromkeys(view.channel for view in sorted(group, key=attrgetter("start"))))
        link = watch.link(WatchedLink, channel_name(channels[0]), channels, any(view.certain for view in group))
        bfd = (heard.bfd[channel] for channel in channels if channel in heard.bfd)
        link.bfd = BfdRows(table, distinct_rows(table, bfd, BFD_MIRROR_DELAY))
        kept = _one_of_each(group, watch)
        traffic.duplicates += sum(len(view.sightings) for view in group) - len(kept)
        for instance, sightings in _by_instance(kept):
            traffic.instances.setdefault(instance, InstanceTraffic(*instance, {})).links[link] = sightings
    if heard.bad and not traffic.instances:
        traffic.instances[0, 0] = InstanceTraffic(0, 0, {})
    traffic.instances = dict(sorted(traffic.instances.items()))
    return traffic


class _Sorter:
    """Decodes each form once, and sorts the rows by channel."""

    def __init__(self, table: Datagrams) -> None:
        self.pdus: dict[int, Pdu] = {}  # by form
        self.isis: dict[Channel, RowNumbers] = {}
        self.bfd: dict[Channel, RowNumbers] = {}
        self.bad: list[BadSighting] = []
        decode, pdus = Decoder().decode, self.pdus
        homes: list[RowNumbers | BadPdu | None] = []  # by form
        channel, rows = None, None  # of the last PDU
        for form, envelope, payload in zip(count(), table.envelopes, table.payloads()):
            if envelope.protocol != ISIS:
                homes.append(_rows_of(self.bfd, envelope.channel) if bfd_control(table, form) else None)
            elif isinstance(pdu := decode(payload, envelope.missing), BadPdu):
                homes.append(pdu)
            else:
                pdus[form] = pdu
                if envelope.channel is not channel:
                    channel, rows = envelope.channel, _rows_of(self.isis, envelope.channel)
                homes.append(rows)
        for row, home in enumerate(map(homes.__getitem__, table.forms)):
            if isinstance(home, array):
                home.append(row)
            elif home:
                self.bad.append(BadSighting(table.datagram_at(row), home))


def _rows_of(channels: dict[Channel, RowNumbers], channel: Channel) -> RowNumbers:
    rows = channels.get(channel)
    return channels.setdefault(channel, row_numbers()) if rows is None else rows


def _one_of_each(views: list[ChannelView], watch: Watch) -> PduRows:
    watchers: dict[object, list[RowNumbers]] = {}  # the files of a ring never hold the same frame, so they count as one
    for view in views:
        watchers.setdefault((watch.ring_of[view.channel.file], *view.channel[1:]), []).append(view.sightings.rows)
    first = views[0].sightings
    rows = distinct_rows(first.table, map(merged, watchers.values()), MIRROR_DELAY, lambda it: is_hello(it.payload))
    return first.with_rows(rows)


def _by_instance(sightings: PduRows) -> Iterator[tuple[tuple[int, int], PduRows]]:
    """One Hello serves all the topologies of its instance (RFC 8202 3.4)."""
    pdus = sightings.pdus
    ids = {it for it, _ in groupby(map(attrgetter("instance"), map(pdus.__getitem__, sightings.forms())))}
    for number, topology in {(it.number, topology) for it in ids for topology in it.topologies}:
        own = {it for it in ids if it.number == number and topology in it.topologies}
        rows = (row for row, form in zip(sightings.rows, sightings.forms(), strict=True) if pdus[form].instance in own)
        yield (number, topology), sightings if own == ids else sightings.with_rows(row_numbers(rows))
