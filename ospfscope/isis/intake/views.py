"""Finds who speaks at one capture point, and divides a point that carries several links."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from ospfscope.capture.model import Channel
from ospfscope.capture.table import row_numbers
from ospfscope.isis.wire.pdus import IsisHello
from ospfscope.model.graph import Groups

from .traffic import PduRows, station_of

_NEAR_BITS = 8  # addresses that differ in no more than a /24's host bits are taken to be on one link


@dataclass(slots=True, eq=False)
class HelloSource:
    """One router's interface, as its Hellos show it at one capture point."""

    router: int
    mac: bytes | None
    addresses: set[int] = field(default_factory=set)  # IPv4
    names: set[Hashable] = field(default_factory=set)  # what its neighbors' Hellos would call it
    hears: set[Hashable] = field(default_factory=set)  # in the same terms
    marks: set[Hashable] = field(default_factory=set)  # the same wherever this interface is seen, and only then

    def add(self, hello: IsisHello) -> None:
        handshake = hello.three_way
        circuit = handshake.circuit if handshake else None
        self.addresses.update(hello.ipv4)
        self.marks.add((self.router, self.mac, hello.ipv4, hello.ipv6, hello.circuit_id, circuit))
        self.hears.update(hello.heard)
        if self.mac:
            self.names.add(self.mac)
        if handshake:
            self.names.add((self.router, circuit))
            if handshake.neighbor is not None:
                self.hears.add((handshake.neighbor, handshake.neighbor_circuit))


@dataclass(slots=True, eq=False)
class ChannelView:
    """One link, as one capture point shows it."""

    channel: Channel
    sources: list[HelloSource]
    certain: bool
    sightings: PduRows

    @property
    def start(self) -> float:
        return self.sightings[0].time


def views_of(channel: Channel, sightings: PduRows) -> list[ChannelView]:
    envelopes, pdus = sightings.table.envelopes, sightings.pdus
    hellos = {form: pdu for form in sightings.forms() if type(pdu := pdus[form]) is IsisHello}
    sources: dict[Hashable, HelloSource] = {}
    source_of: dict[int, HelloSource] = {}  # by form
    for form, hello in hellos.items():
        # In a cooked capture, one MAC may serve many VLANs.
        which = (hello.ipv4, hello.three_way and hello.three_way.circuit) if channel.mixed else None
        source = HelloSource(hello.source, envelopes[form].source_mac)
        source_of[form] = sources.setdefault((station_of(envelopes[form]), hello.source, which), source)
        source_of[form].add(hello)
    groups = _links_among(list(sources.values()), channel.mixed)
    if len(groups) < 2:
        return [ChannelView(channel, list(sources.values()), not channel.mixed, sightings)]
    *views, strays = (ChannelView(channel, group, False, sightings.with_rows(row_numbers())) for group in (*groups, []))
    view_of = {source: view for view in views for source in view.sources}
    by_station = {station_of(envelopes[form]): view_of[source] for form, source in reversed(source_of.items())}
    homes = {
        form: view_of[source_of[form]] if form in source_of else by_station.get(station_of(envelopes[form]), strays)
        for form in set(sightings.forms())
    }
    for row, form in zip(sightings.rows, sightings.forms(), strict=True):
        homes[form].sightings.rows.append(row)
    return [view for view in (*views, strays) if view.sightings]


def _links_among(sources: list[HelloSource], mixed: bool) -> list[list[HelloSource]]:
    """A plain capture point is one link, unless it shows several working ones, as merged files and mirrors do."""
    groups = Groups(sources)
    named = {name: source for source in sources for name in source.names}
    for source in sources:
        for name in source.hears & named.keys():
            groups.join(source, named[name])
    if not mixed and sum(len(group) > 1 for group in groups.members()) < 2:
        return [sources]
    for one, other in _in_one_subnet(groups):
        groups.join(one, other)
    return groups.members()


def _in_one_subnet(groups: Groups[HelloSource]) -> Iterator[tuple[HelloSource, HelloSource]]:
    """Pairs each router that nobody hears with the other router whose address is nearest to its own."""
    members = groups.members()
    lonely = {group[0] for group in members if len(group) == 1}
    placed = [(address, source) for group in members for source in group for address in source.addresses]
    placed.sort(key=lambda it: it[0])
    for place, (address, source) in enumerate(placed):
        beside = [it for it in placed[max(0, place - 1) : place + 2] if it[1].router != source.router]
        if source in lonely and beside:
            nearest, other = min(beside, key=lambda it: it[0] ^ address)
            if (nearest ^ address).bit_length() <= _NEAR_BITS:
                yield other, source
