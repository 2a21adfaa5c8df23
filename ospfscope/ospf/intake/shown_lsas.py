"""What one segment shows of the LSAs in which routers describe themselves.

An instance is named by its area, the low byte of its type, its ID, advertising router, sequence number and checksum.
The first four name the LSA. So of two instances of an LSA, the later has the greater name.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import cached_property, lru_cache

from ospfscope.ospf.wire.fields import equal_records
from ospfscope.ospf.wire.lsa import HEADER_SIZE, OWN_LSA_TYPES, split_headers
from ospfscope.ospf.wire.packets import DD_INIT, Description, Hello, PacketType, Update
from ospfscope.tuples import NamedTuple

from .traffic import Segment

Spans = list[list[float]]  # each a start and an end, in time order

_LSA_NAME, AREA, ROUTER, SEQUENCE = slice(13), slice(4), slice(9, 13), slice(13, 17)  # within a name
YOUNG = 30  # an LSA of this age shows that its originator is alive

_SHOWING_LSAS = (PacketType.UPDATE, PacketType.DESCRIPTION)
_LONGEST_LULL = 5.0  # between two Updates with no Hello to say that the capture went on
_RENEWALS_KEPT = 8
_TYPE_AT, _NAMED_BY = 3, 15  # where in a header a name starts, and how many bytes it takes


class Renewal(NamedTuple):
    time: float
    instance: bytes
    is_young: bool


class ShownLsas:
    def __init__(self, segment: Segment) -> None:
        self._segment = segment

    def instances(self, listening: Spans) -> dict[bytes, bytes]:
        """Each with its LSA. Adds to `listening` when a flood would have been seen."""
        found: dict[bytes, bytes] = {}
        for _, area, headers in self._read(listening):
            ageless = b"".join(equal_records(len(headers) // HEADER_SIZE, HEADER_SIZE, _TYPE_AT).unpack(headers))
            found |= _instances_in(area, ageless, self._segment.version)
        return found

    def _read(self, listening: Spans) -> Iterator[tuple[float, int, bytes]]:
        """The time, area and LSA headers of each update and DBD."""
        segment, heard = self._segment, self._segment.heard
        span: list[float] = []
        headers = map(heard.headers.__getitem__, segment.packets.forms())
        for row, time, header in zip(segment.packets.rows, segment.packets.times(), headers, strict=True):
            if type(hello := header.body) is Hello:
                if span and hello.neighbors and time - span[1] <= 1.5 * hello.hello_interval + 1:
                    span[1] = time
                elif span:
                    span = []
            elif header.type in _SHOWING_LSAS and isinstance(body := heard.body_at(row), Update | Description):
                if isinstance(body, Description) and body.flags & DD_INIT:
                    span = []
                    continue
                if not span or time - span[1] > _LONGEST_LULL:
                    span = [time, time]
                    listening.append(span)
                span[1] = time
                yield time, header.area, body.headers() if isinstance(body, Update) else body.headers

    @cached_property
    def renewals(self) -> dict[bytes, deque[Renewal]]:
        """Of each LSA, the last few instances that were the newest when they showed. Only a dispute needs them."""
        found: dict[bytes, deque[Renewal]] = defaultdict(lambda: deque(maxlen=_RENEWALS_KEPT))
        types = OWN_LSA_TYPES[self._segment.version]
        for time, area, headers in self._read([]):
            for raw in (raw for raw in split_headers(headers) if raw[_TYPE_AT] in types):
                instance = area.to_bytes(4) + raw[_TYPE_AT : _TYPE_AT + _NAMED_BY]
                renewed = found[instance[_LSA_NAME]]
                if not renewed or instance > renewed[-1].instance:
                    renewed.append(Renewal(time, instance, raw[0] == 0 and raw[1] <= YOUNG))
        return found


@lru_cache(maxsize=256)  # a hub sends the same to each spoke, whose families then share the objects too
def _instances_in(area: int, ageless: bytes, version: int) -> dict[bytes, bytes]:
    """From LSA headers that each start at the low byte of the type."""
    types, place, size = OWN_LSA_TYPES[version], area.to_bytes(4), HEADER_SIZE - _TYPE_AT
    names = (place + ageless[at : at + _NAMED_BY] for at in range(0, len(ageless), size) if ageless[at] in types)
    return {name: name[_LSA_NAME] for name in names}
