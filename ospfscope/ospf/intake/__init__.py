"""Datagrams in; decoded packets on their links, segments and domains out. docs/vantage.md gives the rules.

heard decodes, and offsets compares the clocks. flows sums up the packets, and routed takes out those of virtual links.
speakers finds the router interfaces at each capture point, splitting divides a point that carries several links,
and joining unites the points that show the same one. links builds the result, leaving out duplicates.
domains, same_database and shown_lsas keep unrelated networks apart. unheard and skips say what the capture lacks.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from ospfscope.capture.bfd import BFD_PORTS
from ospfscope.capture.icmp import decode_icmp_error
from ospfscope.capture.model import ISIS, Capture, CaptureError, Channel, Problem, Wanted
from ospfscope.capture.table import Datagrams
from ospfscope.capture.vantage.clocks import set_clock_offsets
from ospfscope.capture.vantage.leads import ClockEvidence
from ospfscope.capture.vantage.rings import series_of
from ospfscope.capture.vantage.watch import Watch
from ospfscope.ospf.wire.checksums import OSPF_PROTOCOL
from ospfscope.ospf.wire.decode import decode_quote

from . import limits
from .domains import domains_of
from .flows import Flows
from .heard import Heard
from .joining import links_of
from .links import LinkBuilder, attach, attach_errors
from .naming import name_segments
from .routed import take_routed
from .speakers import View, speakers_of
from .splitting import views_of
from .traffic import IcmpSighting, Traffic
from .unheard import mark_unheard

WANTED = Wanted(frozenset({OSPF_PROTOCOL}), BFD_PORTS, icmp_errors=True)


def take_in(
    capture: Capture, offsets: Mapping[str, float] | None = None, clock_evidence: Sequence[ClockEvidence] = ()
) -> Traffic:
    """`offsets` gives, by file name or path, the seconds to add to a file's times in place of an estimate.
    `clock_evidence` is what other protocols have to add to that estimate.

    Every time in the result has its offset applied, those of its datagrams included. `capture.datagrams` keeps the
    files' own. Sets each file's `clock_offset`, and adds to `capture.problems`.
    """
    table = Datagrams.of(capture.datagrams)
    _refuse_too_many_points(table)
    is_all_isis = all(envelope.protocol == ISIS for envelope in table.distinct_envelopes)
    heard = Heard(Datagrams() if is_all_isis else table)
    problems: list[Problem] = []
    if offsets or len(capture.files) > 1:
        from .offsets import from_lsas, from_packets

        evidence: list[ClockEvidence] = [partial(from_packets, heard), partial(from_lsas, heard), *clock_evidence]
        problems += set_clock_offsets(capture, evidence, offsets or {})
    if shifts := {file.name: file.clock_offset for file in capture.files if file.clock_offset}:
        heard.shift(shifts)
        table = heard.datagrams

    flows = Flows(heard)
    problems += flows.problems()
    undecodable = [(table[row], heard.defects[table.forms[row]]) for row in flows.undecodable]
    routed = take_routed(flows.ospf, heard)
    views = _views(flows, heard)
    watch = Watch(capture.files, {channel.file for channel in flows.ospf})
    builder = LinkBuilder(heard, watch)
    links = [*map(builder.physical, links_of(views, watch.rings, heard)), *map(builder.routed, routed)]

    mark_unheard(links)
    domains = domains_of(links)
    for domain in domains:
        name_segments(domain)

    known = set(capture.problems)
    capture.problems.extend(problem for problem in problems if problem not in known)
    return Traffic(capture, watch.start, watch.end, links, domains, undecodable, builder.duplicates)


def _refuse_too_many_points(table: Datagrams) -> None:
    channels = {envelope.channel for envelope in table.distinct_envelopes}
    series = {file: series_of(file) for file in {channel.file for channel in channels}}
    points = len({(series[channel.file], channel.interface, channel.path) for channel in channels})
    if points > limits.CAPTURE_POINTS:
        raise CaptureError(
            f"the capture has routing packets on {points:,} interfaces, VLANs and tunnels or more, and the limit is "
            f"{limits.CAPTURE_POINTS:,}; give fewer files, or filter them by VLAN or interface"
        )


def _views(flows: Flows, heard: Heard) -> list[View]:
    errors: dict[Channel, dict[int, IcmpSighting]] = {}
    for row in flows.others:
        if error := decode_icmp_error(datagram := heard.datagrams[row]):
            errors.setdefault(datagram.channel, {})[row] = IcmpSighting(datagram, error, *decode_quote(error.payload))
    views = []
    for channel in dict.fromkeys((*flows.ospf, *flows.bfd, *flows.encrypted)):
        here = views_of(channel, speakers_of(flows.ospf[channel], heard)) if flows.ospf.get(channel) else []
        attach(here, channel, flows.bfd.get(channel, []), flows.encrypted.get(channel, []))
        attach_errors(here, errors.get(channel, {}))
        views += here
    return views
