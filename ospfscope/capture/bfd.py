"""BFD control packets (RFC 5880 4.1)."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import cast

from ospfscope.tuples import NamedTuple

from .model import Datagram
from .table import Datagrams, Rows, row_numbers

BFD_PORTS = frozenset({3784, 4784, 6784})  # single hop (RFC 5881), multihop (RFC 5883), LAG members (RFC 7130)

_UDP = 17
_UDP_HEADER_SIZE = 8
_CONTROL = struct.Struct("!BBBBIIIII")
_DIAGNOSTICS = (
    "no diagnostic",
    "control detection time expired",
    "echo function failed",
    "neighbor signaled session down",
    "forwarding plane reset",
    "path down",
    "concatenated path down",
    "administratively down",
    "reverse concatenated path down",
)


class BfdState(IntEnum):
    ADMIN_DOWN = 0
    DOWN = 1
    INIT = 2
    UP = 3

    @property
    def text(self) -> str:
        return ("AdminDown", "Down", "Init", "Up")[self]


class BfdControl(NamedTuple):
    state: BfdState
    diagnostic: int  # why the sender's session last left Up
    detect_multiplier: int
    my_discriminator: int
    your_discriminator: int
    desired_min_tx: float  # seconds, as are the next two
    required_min_rx: float
    required_min_echo_rx: float
    poll: bool
    final: bool
    demand: bool
    authenticated: bool
    port: int

    @property
    def diagnostic_text(self) -> str:
        known = self.diagnostic < len(_DIAGNOSTICS)
        return _DIAGNOSTICS[self.diagnostic] if known else f"diagnostic {self.diagnostic}"


class BfdSighting(NamedTuple):
    datagram: Datagram
    control: BfdControl


def decode_bfd(datagram: Datagram) -> BfdControl | None:
    """None unless it is a control packet that a receiver would keep (RFC 5880 6.8.6).

    The UDP checksum is not looked at: offload leaves it wrong in most captures.
    """
    return _control(datagram.payload, datagram.missing) if datagram.protocol == _UDP else None


def bfd_control(table: Datagrams, form: int) -> BfdControl | None:
    """The same for a form of a table."""
    envelope = table.envelopes[form]
    return _control(table.payload(form), envelope.missing) if envelope.protocol == _UDP else None


class BfdRows(Rows[BfdSighting]):
    """Of rows that are all control packets."""

    __slots__ = ()

    def item(self, row: int) -> BfdSighting:
        datagram = self.table.datagram_at(row)
        return BfdSighting(datagram, cast(BfdControl, decode_bfd(datagram)))


def bfd_changes(sightings: Sequence[BfdSighting]) -> Sequence[BfdSighting]:
    """Of each run in which one end says the same to another, only the first and the last."""
    if not isinstance(sightings, BfdRows):
        return sightings
    table, kept = sightings.table, set[int]()
    runs: dict[tuple[int, int], _Run] = {}  # the latest, by source and destination
    by_form: dict[int, _Run] = {}  # the same, by its latest form
    for row, form in zip(sightings.rows, sightings.forms(), strict=True):
        if (run := by_form.get(form)) is None:
            envelope, control = table.envelopes[form], bfd_control(table, form)
            ends = envelope.source, envelope.destination
            if run := runs.get(ends):
                del by_form[run.form]
            if run is None or run.control != control:
                kept.update((run.last, row) if run else (row,))
                run = runs[ends] = _Run(control)
            run.form, by_form[form] = form, run
        run.last = row
    kept.update(run.last for run in runs.values())
    return sightings.with_rows(row_numbers(sorted(kept)))


@dataclass(slots=True, eq=False, repr=False)
class _Run:
    """Packets in a row that say the same."""

    control: BfdControl | None
    form: int = 0
    last: int = 0  # its row


@lru_cache(maxsize=16_384)  # a session repeats one packet for hours
def _control(data: bytes, missing: int) -> BfdControl | None:
    if len(data) < _UDP_HEADER_SIZE + _CONTROL.size:
        return None
    port = data[2] << 8 | data[3]
    first, flags, multiplier, length, mine, yours, tx, rx, echo = _CONTROL.unpack_from(data, _UDP_HEADER_SIZE)
    sent = len(data) + missing - _UDP_HEADER_SIZE
    if port not in BFD_PORTS or first >> 5 != 1 or not _CONTROL.size <= length <= sent or not multiplier or not mine:
        return None
    return BfdControl(
        state=BfdState(flags >> 6),
        diagnostic=first & 0x1F,
        detect_multiplier=multiplier,
        my_discriminator=mine,
        your_discriminator=yours,
        desired_min_tx=tx / 1e6,
        required_min_rx=rx / 1e6,
        required_min_echo_rx=echo / 1e6,
        poll=bool(flags & 0x20),
        final=bool(flags & 0x10),
        demand=bool(flags & 0x02),
        authenticated=bool(flags & 0x04),
        port=port,
    )
