"""Long, wide and restless networks. Each has one failure, and its scale multiplies its packets."""

import random
import struct
from functools import partial
from heapq import merge

from tests.bench.network import BY_TIME, SLASH_24, Area, Port, Wire, exchange, flood, later, pages
from tests.support import encode

_LANS, _OUTSIDE = encode.number("172.16.0.0"), encode.number("32.0.0.0")
_UNDERLAY = encode.number("198.18.0.0")
_FAILS_AT = 2000.7  # by then every LSA has been refreshed


def _told(stories):
    """Frames of one instant are set a few microseconds apart."""
    now = 0
    for time, frame in merge(*stories, key=BY_TIME):
        if frame:
            yield (now := max(time, now + 5e-6)), frame


def _outage(area, wires, pair, start=_FAILS_AT, seconds=200):
    yield from later(start, lambda: flood(wires, area.change(*pair, up=False)))
    yield from later(start + seconds, lambda: flood(wires, area.change(*pair, up=True)))


def _campus(links, **settings):
    """A ring of 40 routers with shortcuts, and 200 externals. Router 0 is joined to it by the captured VLANs."""
    area, chance = Area(), random.Random(links)
    for router in range(1, 41):
        area.join(router, router % 40 + 1)
        area.join(router, chance.randrange(1, 41))
    for router in range(1, links + 1):
        area.join(0, router)
    for n in range(200):
        area.flags[21 + n % 10] = 0x02
        area.originate(5, _OUTSIDE + (n << 8), 21 + n % 10, struct.pack("!II8x", SLASH_24, 1 << 31 | 20))
    area.describe_all()
    return area, [Wire(area, 0, far, vlan=100 + far, **settings) for far in range(1, links + 1)]


def _steady(area, wires, seconds):
    return [area.refreshes(wires, seconds), *(story for wire in wires for story in wire.hellos(seconds))]


def _days(seconds, **settings):
    area, wires = _campus(8, **settings)
    return _told([*_steady(area, wires, max(seconds, 2400)), _outage(area, wires, (35, 36))])


def week(scale, secret=None):
    """Seven days of eight links."""
    return _days(7 * 86_400 * scale, secret=secret)


def ring(scale):
    """A day of the same, for 1,440 files of a minute each."""
    return _days(86_400 * scale)


def bfd(scale):
    """Seven hours of two links, with BFD at 50 ms."""
    (area, wires), seconds = _campus(2), max(7 * 3600 * scale, 2400)
    sessions = [story for wire in wires for story in wire.bfd(0.05, 7 * 3600 * scale)]
    return _told([*_steady(area, wires, seconds), *sessions, _outage(area, wires, (35, 36))])


def flap(scale):
    """Of two links, one loses its carrier 3,000 times."""
    (area, wires), flaps = _campus(2), max(round(3000 * scale), 3)

    def story():
        for start in (_FAILS_AT + 61 * n for n in range(flaps)):
            yield from later(start, partial(wires[1].cut, wires))
            yield from later(start + 12, wires[1].form)
            yield from later(start + 13, lambda: flood(wires, area.change(0, 2, up=True)))

    return _told([*_steady(area, wires, _FAILS_AT + 61 * flaps + 300), story()])


def trunk(scale):
    """An hour of 400 VLANs, each a VRF with the same five router IDs."""
    stories = []
    for vlan in range(1, max(round(400 * scale), 2) + 1):
        area = Area(block=vlan)
        for pair in (0, 1), (1, 2), (2, 3), (3, 4), (4, 1):
            area.join(*pair)
        area.describe_all()
        wires = [Wire(area, 0, 1, vlan=vlan)]
        stories += _steady(area, wires, 3600) + ([_outage(area, wires, (2, 3))] if vlan == 2 else [])
    return _told(stories)


def fabric(scale):
    """An hour on a leaf's 32 uplinks, among 32 spines and 200 leaves."""
    area, leaves = Area(), range(max(round(200 * scale), 3))
    spines = range(1000, 1032)
    for leaf in leaves:
        area.stubs[leaf] = [_LANS + (leaf << 8)]
        for spine in spines:
            area.join(leaf, spine)
    area.describe_all()
    wires = [Wire(area, 0, spine, vlan=spine) for spine in spines]
    return _told([*_steady(area, wires, 3600), _outage(area, wires, (2, spines[5]))])


def areas(scale):
    """An hour in a backbone of 40 ABRs, which summarize 1,000 prefixes each."""
    area, abrs = Area(), range(4, 4 + max(round(40 * scale), 2))
    for core in range(4):
        area.join(core, (core + 1) % 4)
    for abr in abrs:
        area.flags[abr] = 0x01
        area.join(abr, abr % 4)
        area.join(abr, (abr + 1) % 4)
        for n in range(1000):
            area.originate(3, _OUTSIDE + (1000 * abr + n << 8), abr, struct.pack("!II", SLASH_24, 10 + n % 7))
    area.describe_all()
    wires = [Wire(area, 0, far, vlan=100 + far) for far in (1, 3)]
    return _told([*_steady(area, wires, 3600), _outage(area, wires, (1, 2))])


def hub(scale):
    """A point-to-multipoint hub is silent for three minutes, and then its 700 spokes each load the database again."""
    area, mask, spokes = Area(), 0xFFFF0000, range(_spokes(scale))
    centre = Port(area, len(spokes), _LANS + 0xFFFE, mask)
    ports = [Port(area, spoke, _LANS + 1 + spoke, mask) for spoke in spokes]
    for port in ports:
        area.links[centre.router][port.router], area.links[port.router][centre.router] = centre.address, port.address
        port.neighbors = [centre.router]
    centre.neighbors = list(spokes)
    area.describe_all(mask=None)

    def fail():
        centre.is_up, centre.neighbors = False, []
        return ()

    def forget():
        for port in ports:
            port.neighbors = []
        return ()

    def reconnect(port):
        centre.is_up = True
        frames = port.hello()
        centre.neighbors.append(port.router)
        frames += centre.hello(port)
        port.neighbors = [centre.router]
        lsas = list(area.lsas.values())
        frames += [*port.hello(), *exchange(port, centre, lsas, lsas[: port.router], unicast=True)]
        own = [area.describe(port.router, mask=None)]
        return [*frames, *port.send(encode.update(2, own), centre), *centre.send(encode.ack(2, own), port)]

    def pass_on():
        lsas = [area.describe(centre.router, mask=None)]
        return [frame for page in pages(lsas) for frame in centre.send(encode.update(2, page))] + [
            frame for port in ports for frame in port.send(encode.ack(2, lsas))
        ]

    def story():
        yield from later(100, fail)
        yield from later(135, forget)
        for port in ports:
            yield from later(280 + 8 * port.router / len(ports), partial(reconnect, port))
        yield from later(290, pass_on)

    return _told([story(), *(port.every(10, 600, port.hello) for port in (centre, *ports))])


def hub_gre(scale):
    """The same, seen from outside a GRE tunnel to each spoke. The hub copies its multicasts into them all."""
    centre, spokes = _LANS + 0xFFFE, range(_LANS + 1, _LANS + 1 + _spokes(scale))
    for time, frame in hub(scale):
        source, destination = struct.unpack_from("!II", frame, 26)
        for far in [centre] if source != centre else [destination] if destination in spokes else spokes:
            ends = (_UNDERLAY + (address & 0xFFFF) for address in (source, far))
            yield time, encode.ethernet(b"\0\0\x08\0" + frame[14:], *ends, protocol=47, ttl=64)


def _spokes(scale):
    """The packets grow with their square."""
    return max(round(700 * scale**0.5), 3)


SHAPES = {
    "week": week,
    "week-md5": partial(week, secret="bench"),
    "bfd": bfd,
    "ring": ring,
    "flap": flap,
    "trunk": trunk,
    "fabric": fabric,
    "areas": areas,
    "hub": hub,
    "hub-gre": hub_gre,
}
