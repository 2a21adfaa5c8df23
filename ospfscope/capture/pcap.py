"""The classic pcap format (draft-ietf-opsawg-pcap)."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from struct import Struct, error, unpack_from
from typing import TYPE_CHECKING, Any

from . import limits
from .container import Container
from .records import CaptureInterface, DamageError, Record, make_tuple, zero_filled
from .sieve import Shape

if TYPE_CHECKING:
    from .familiar import FamiliarHeaders
    from .model import Envelope

FILE_HEADER = 24
_SECTOR = 512
_ZEROS = bytes(32)  # more than a routing packet ends with
_MOST_REMEMBERED = 8_192  # headers, each with one size
_number = int.from_bytes

# magic number -> ticks per second, size of a record's header. The last is the patched libpcap of some small routers.
_VARIANTS = {0xA1B2C3D4: (10**6, 16), 0xA1B23C4D: (10**9, 16), 0xA1B2CD34: (10**6, 24)}
MAGICS = {Struct(order + "I").pack(magic): (order, *variant) for magic, variant in _VARIANTS.items() for order in "<>"}


class Pcap(Container):
    format = "pcap"

    def records(self) -> Iterator[Record]:
        while self.window.peek(4) in MAGICS:  # more than once if files were joined with cat
            yield from self._part()
        self.window.expect_end("a frame")

    def _part(self) -> Iterator[Record]:
        window = self.window
        order, per_second, header_size = MAGICS[window.peek(4)]
        interface = self._file_header(order, per_second)
        shape = Shape(interface.link_type, order, header_size, None)
        unpack = Struct(order + "IIII").unpack_from
        runs = _FamiliarRuns(self.familiar, shape, per_second) if self.familiar else None
        kept = 0  # the number of the last familiar frame
        while window.position + header_size <= len(window.data) or window.has(header_size):
            if self.sieve and self.skip_foreign(self.sieve, shape):
                continue
            seconds, fraction, size, length = unpack(window.data, window.position)
            if not 0 < size <= limits.RECORD_BYTES or fraction >= per_second:
                if window.peek(4) in MAGICS:
                    return
                _check_odd_record(seconds, size, length)
            if window.position + header_size + size > len(window.data) and not window.has(header_size + size):
                raise window.cut_off("a frame")
            start = window.position + header_size
            window.position = start + size
            data = window.data[start : start + size]
            if data.endswith(_ZEROS) and self._is_torn(data):
                raise zero_filled()
            self.frames += 1
            time = seconds + fraction / per_second
            if time >= self.latest >= self.earliest:
                self.latest = time
            else:
                self.saw_time(time)
            if runs and runs.familiar.keep(self.frames, time, interface.name, data, None):
                if self.frames == kept + 1 and runs.familiar.last:  # a lone one among foreign frames is not worth it
                    runs.learn(window.data, start - header_size, window.position, *runs.familiar.last)
                    runs.follow(self)
                kept = self.frames
                continue
            yield make_tuple(
                Record, (self.frames, time, seconds * per_second + fraction, interface, data, length, None)
            )

    def _is_torn(self, data: bytes) -> bool:
        """Whether a zero-filled tail starts inside the frame just read, at the start of a disk sector."""
        zeros = len(data) - len(data.rstrip(b"\0"))
        return self.window.offset % _SECTOR <= zeros and self.window.peek(16) == bytes(16)

    def _file_header(self, order: str, per_second: int) -> CaptureInterface:
        window = self.window
        if not window.has(FILE_HEADER):
            raise window.cut_off("its header")
        if len(self.interfaces) >= limits.INTERFACES:
            raise DamageError(f"the file joins more than the limit of {limits.INTERFACES:,} captures")
        snap_length, link_field = unpack_from(order + "II", window.data, window.position + 16)
        window.position += FILE_HEADER
        name = f"part {len(self.interfaces) + 1}" if self.interfaces else ""
        # The upper bits of the link type tell of an FCS, which the IP length leaves out anyway.
        self.interfaces.append(CaptureInterface(name, link_field & 0xFFFF, snap_length, per_second, 0))
        return self.interfaces[-1]


class _FamiliarRuns:
    """Keeps records straight from the window, if they are sized and headed exactly as one that was familiar."""

    def __init__(self, familiar: FamiliarHeaders, shape: Shape, per_second: int) -> None:
        self.familiar = familiar
        self._shape = shape
        self._per_second = per_second
        self._layouts: dict[tuple[int, int], Callable[[bytes, int], tuple[Any, ...]]] = {}
        self._known: dict[tuple[bytes, bytes, bytes], tuple[Envelope, int, int, int]] = {}

    def learn(self, held: bytes, at: int, after: int, envelope: Envelope, start: int, end: int) -> None:
        """From the record just kept: where its payload starts and ends, and its size, which may cut that short."""
        version, start, end = envelope.ip_version, self._shape.header + start, self._shape.header + end
        if (version, start) not in self._layouts:
            # All bytes count from the record's size to UDP's ports or the NLPID, except IPv4's ID and checksum.
            fields = f"{start - 24}s2s4s2x12s" if version == 4 else f"{start - 8 + (4 if version else 1)}s0s0s0s"
            self._layouts[version, start] = Struct(f"{self._shape.order}II{fields}").unpack_from
        if start + 4 <= after - at:
            if len(self._known) >= _MOST_REMEMBERED:
                self._known.clear()
            _, _, head, _, carried, addresses = self._layouts[version, start](held, at)
            self._known[head, carried, addresses] = envelope, start, min(end, after - at), after - at

    def follow(self, pcap: Pcap) -> None:
        """Stops at a record that is unknown, not whole, out of order or perhaps torn."""
        held, at, number, latest = pcap.window.data, pcap.window.position, pcap.frames, pcap.latest
        layouts, find, per_second = list(self._layouts.values()), self._known.get, self._per_second
        add, most = self.familiar.waiting.append, number + self.familiar.room
        held_size, last_at, earlier = len(held), at, latest
        try:
            while number < most:
                for unpack in layouts:
                    seconds, fraction, head, identification, carried, addresses = unpack(held, at)
                    if known := find((head, carried, addresses)):
                        break
                else:
                    break
                envelope, start, end, size = known
                time, after = seconds + fraction / per_second, at + size
                if time < latest or after > held_size:
                    break
                number += 1
                add((time, number, _number(identification), envelope, held[at + start : at + end]))
                last_at, earlier = at, latest
                at, latest = after, time
        except error:
            pass  # the window ends within it
        if number > pcap.frames and held.endswith(_ZEROS, last_at, at):  # only zeros follow a torn one
            self.familiar.waiting.pop()
            number, at, latest = number - 1, last_at, earlier
        self.familiar.count_in(number - pcap.frames)
        pcap.window.position, pcap.frames, pcap.latest = at, number, latest


def _check_odd_record(seconds: int, size: int, length: int) -> None:
    if size > limits.RECORD_BYTES:
        raise DamageError(
            f"a record claims {size:,} bytes, over the limit of {limits.RECORD_BYTES:,}, so the file is damaged"
        )
    if not (seconds or size or length):
        raise zero_filled()
