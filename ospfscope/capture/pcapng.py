"""The pcapng format (draft-ietf-opsawg-pcapng)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from struct import unpack_from

from . import limits
from .container import Container
from .model import Direction, Drop
from .records import CaptureInterface, DamageError, Record, Window, make_tuple, zero_filled
from .sieve import Shape

MAGIC = b"\n\r\r\n"
SECTION, INTERFACE, OLD_PACKET, SIMPLE_PACKET, STATISTICS, PACKET = 0x0A0D0D0A, 1, 2, 3, 5, 6
COMMENT, FLAGS, DROP_COUNT = 1, 2, 4
IF_NAME, IF_DESCRIPTION, IF_RESOLUTION, IF_OFFSET = 2, 3, 9, 14
DIRECTIONS = {1: Direction.INBOUND, 2: Direction.OUTBOUND}

_BYTE_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_DROP_COUNTERS = (5, 7)  # isb_ifdrop, isb_osdrop
# Journal entries, system calls and custom blocks hold no packet, yet Wireshark gives each a frame number.
_NUMBERED = frozenset({9, 0x204, 0x216, 0x221, 0xBAD, 0x40000BAD})
_SMALLEST_BODY = {SECTION: 16, INTERFACE: 8, OLD_PACKET: 20, SIMPLE_PACKET: 4, STATISTICS: 12, PACKET: 20}


class Pcapng(Container):
    format = "pcapng"

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._order = "<"
        self._section: list[CaptureInterface] = []
        self._names: Counter[str] = Counter()
        self._drop_totals: dict[str, int] = {}  # by interface, from its statistics
        self._drops: list[Drop] = []  # from the frames that followed them
        self._last_times: dict[str, float] = {}  # by interface
        self._time = 0.0
        self._shape: Shape | None = None  # of the last frame, and so most likely of the next
        self._shapes: dict[int, Shape] = {}

    def records(self) -> Iterator[Record]:
        while self.window.has(12):
            if self.sieve and self._shape and self.skip_foreign(self.sieve, self._shape):
                continue
            kind, body = self._block()
            if kind in (PACKET, OLD_PACKET):
                record = number, time, _, interface, data, _, direction = self._packet(kind, body)
                if not (self.familiar and self.familiar.keep(number, time, interface.name, data, direction)):
                    yield record
            elif kind == SIMPLE_PACKET:
                yield self._simple_packet(body)
            elif kind == SECTION:
                self._section, self._shape, self._shapes = [], None, {}
            elif kind == INTERFACE:
                self._add_interface(body)
            elif kind == STATISTICS:
                self._statistics(body)
            elif kind in _NUMBERED:
                self.frames += 1
        self.window.expect_end("a block")

    def drops(self) -> list[Drop]:
        unplaced = Counter(self._drop_totals)
        for drop in self._drops:
            unplaced[drop.interface] -= drop.frames
        span = (self.earliest, self.latest) if self.earliest <= self.latest else (0.0, 0.0)
        return self._drops + [Drop(interface, *span, frames) for interface, frames in unplaced.items() if frames > 0]

    def _shape_of(self, link_type: int) -> Shape:
        if link_type not in self._shapes:
            # A sieve stops at any interface that is left out here, which only costs time.
            first = enumerate(self._section[:256])
            alike = frozenset(index for index, interface in first if interface.link_type == link_type)
            self._shapes[link_type] = Shape(link_type, self._order, 28, alike)
        return self._shapes[link_type]

    def _block(self) -> tuple[int, bytes]:
        window = self.window
        if window.data.startswith(MAGIC, window.position):
            self._order = _BYTE_ORDERS.get(window.peek(12)[8:], "")
            if not self._order:
                raise DamageError("a section header is damaged")
        kind, size = unpack_from(self._order + "II", window.data, window.position)
        if not size and not kind:
            raise zero_filled()
        if size > limits.BLOCK_BYTES:
            raise DamageError(
                f"a block claims {size:,} bytes, over the limit of {limits.BLOCK_BYTES:,}, so the file is damaged"
            )
        if size < 12 + _SMALLEST_BODY.get(kind, 0):
            raise DamageError(f"a block claims only {size} bytes, so the file is damaged")
        size += -size % 4  # some writers leave the padding out of the count
        if not window.has(size):
            raise window.cut_off("a block")
        data, start = window.data, window.position
        window.position = end = start + size
        if data[start + 4 : start + 8] != data[end - 4 : end]:
            if not any(data[end - 4 : end]):
                raise zero_filled()
            raise DamageError("a block's two lengths differ, so the file is damaged")
        return kind, data[start + 8 : end - 4]

    def _packet(self, kind: int, body: bytes) -> Record:
        layout = "IIIII" if kind == PACKET else "H2xIIII"
        index, high, low, size, length = unpack_from(self._order + layout, body)
        if size > len(body) - 20:
            raise DamageError("a frame is longer than its block, so the file is damaged")
        interface = self._interface(index)
        self._shape = self._shape_of(interface.link_type)
        ticks = high << 32 | low
        self.frames += 1
        self._advance_clock(interface, ticks)
        direction = None
        if len(body) - size > 24:
            options = self._options(body, 20 + size + -size % 4)
            direction = DIRECTIONS.get(self._integer(options.get(FLAGS, b"")) & 3)
            if DROP_COUNT in options:
                self._note_drop(interface.name, self._integer(options[DROP_COUNT][:8]))
        self._last_times[interface.name] = self._time
        return make_tuple(Record, (self.frames, self._time, ticks, interface, body[20 : 20 + size], length, direction))

    def _note_drop(self, interface: str, frames: int) -> None:
        if frames:
            since = self._last_times.get(interface, self.earliest)
            self._drops.append(Drop(interface, min(since, self._time), self._time, frames))

    def _advance_clock(self, interface: CaptureInterface, ticks: int) -> None:
        time = _time_of(interface, ticks)
        if 0 <= time < limits.LATEST_TIME:
            self._time = time
            self.saw_time(time)
        else:
            self.untimed += 1

    def _simple_packet(self, body: bytes) -> Record:
        interface = self._interface(0)
        length = self._integer(body[:4])
        size = min(length, interface.snap_length or length)
        ticks = round((self._time - interface.epoch) * interface.ticks_per_second)
        self.frames += 1
        self.untimed += 1
        return Record(self.frames, self._time, ticks, interface, body[4 : 4 + size], length, None)

    def _interface(self, index: int) -> CaptureInterface:
        if index >= len(self._section):
            raise DamageError(f"a frame names interface {index}, which the file does not describe")
        return self._section[index]

    def _add_interface(self, body: bytes) -> None:
        if len(self.interfaces) >= limits.INTERFACES:
            raise DamageError(f"the file describes more than the limit of {limits.INTERFACES:,} interfaces")
        link_type, snap_length = unpack_from(self._order + "H2xI", body)
        options = self._options(body, 8)
        exponent = (options.get(IF_RESOLUTION) or b"\x06")[0]
        per_second = 2 ** (exponent & 0x7F) if exponent & 0x80 else 10**exponent
        offset = options.get(IF_OFFSET, b"")
        epoch = unpack_from(self._order + "q", offset)[0] if len(offset) == 8 else 0
        interface = CaptureInterface(self._unique_name(options), link_type, snap_length, per_second, epoch)
        self._shapes.clear()
        self._section.append(interface)
        self.interfaces.append(interface)

    def _unique_name(self, options: dict[int, bytes]) -> str:
        """Merged and joined files may hold an eth0 from each of several hosts."""
        name, description = (
            options.get(code, b"")[:200].rstrip(b"\0").decode(errors="replace") for code in (IF_NAME, IF_DESCRIPTION)
        )
        if description and (name in ("", "-") or name.startswith("\\Device\\")):  # a pipe, or a Windows GUID
            name = description
        name = name or str(len(self._section))
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}#{self._names[name]}"

    def _statistics(self, body: bytes) -> None:
        index, high, low = unpack_from(self._order + "III", body)
        if index < len(self._section):
            options = self._options(body, 12)
            total = sum(self._integer(options.get(code, b"")[:8]) for code in _DROP_COUNTERS)
            interface = self._section[index]
            self._drop_totals[interface.name] = total  # the counters run from the start of the capture
            time = _time_of(interface, high << 32 | low)
            if 0 <= self.latest <= time < limits.LATEST_TIME:
                self.stopped = time

    def _options(self, body: bytes, at: int) -> dict[int, bytes]:
        options: dict[int, bytes] = {}
        while at + 4 <= len(body):
            code, size = unpack_from(self._order + "HH", body, at)
            if not code:
                break
            options.setdefault(code, body[at + 4 : at + 4 + size])
            at += 4 + size + -size % 4
        return options

    def _integer(self, data: bytes) -> int:
        return int.from_bytes(data, "little" if self._order == "<" else "big")


def _time_of(interface: CaptureInterface, ticks: int) -> float:
    seconds, fraction = divmod(ticks, interface.ticks_per_second)
    return interface.epoch + seconds + fraction / interface.ticks_per_second
