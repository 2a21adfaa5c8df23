"""The extra `ospfscope[wireshark]`: has Wireshark open the file formats and link types that we do not read.

Wireshark only converts a file, or says where in a frame a header that we know begins. The rest is read as ever.
"""

from __future__ import annotations

import asyncio
import subprocess
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ospfscope.tuples import NamedTuple

from . import ip, limits
from .ethernet import ethernet, osi
from .model import CaptureError, CaptureFile, Wanted
from .packet import Layer
from .records import CHUNK, DamageError, Record
from .reread import find_records
from .streams import decompressed, open_bytes


class _Anchor(NamedTuple):
    """A field that shows where its header starts."""

    field: str
    offset: int
    layer: Layer


_ANCHORS = {
    "eth": _Anchor("src", 6, ethernet),
    "ip": _Anchor("src", 12, ip.ipv4),
    "ipv6": _Anchor("src", 8, ip.ipv6),
    "isis": _Anchor("irpd", 0, osi),
}


def tshark_path() -> str | None:
    """None without pyshark or without Wireshark."""
    try:
        from pyshark.tshark.tshark import get_process_path

        return str(get_process_path())
    except Exception:  # pyshark's own class for a missing tshark, or whatever a broken install raises
        return None


def convert(file: CaptureFile) -> bool:
    """Gives the file a copy as pcapng, with the same frames in the same order. False if that cannot be had."""
    tshark = tshark_path()
    if not tshark:
        return False
    with _plain_path(file) as path:
        copy = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - lives as long as it is referred to
        command = [tshark, "-n", "-r", path, "-F", "pcapng", "-w", "-"]
        status = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=copy, stderr=subprocess.DEVNULL).returncode
    if not copy.seek(0, 2):
        copy.close()
        return False
    file.converted = Conversion(copy, is_whole=status == 0)
    return True


class Conversion:
    def __init__(self, copy: BinaryIO, is_whole: bool) -> None:
        self.copy = copy
        self.is_whole = is_whole  # else tshark met damage, and the copy ends there
        weakref.finalize(self, copy.close)


def find_headers(file: CaptureFile, wanted: Wanted) -> list[tuple[Record, Layer, int]] | None:
    """Each frame with something wanted, and the first header in it that we read. None without Wireshark."""
    tshark = tshark_path()
    if not tshark:
        return None
    with _plain_path(file) as path:
        places = _places(tshark, path, _display_filter(wanted))
    found = []
    for record in find_records(file, places.keys()) if places else ():
        for anchor, at, value in places[record.number]:
            # Wireshark counts from the start of what it has decrypted or put together, which is not in the frame.
            if at >= anchor.offset and record.data.startswith(value, at):
                found.append((record, anchor.layer, at - anchor.offset))
                break
    return found


def _display_filter(wanted: Wanted) -> str:
    fields = "ip.proto", "ipv6.nxt", "ipv6.fraghdr.nxt", "ah.next_header"
    terms = [f"{field} == {protocol}" for protocol in sorted(wanted.ip_protocols) for field in fields]
    terms += [f"udp.dstport == {port}" for port in sorted(wanted.udp_ports)]
    return " or ".join([*terms, "isis"] if wanted.isis else terms)


def _places(tshark: str, path: str, display_filter: str) -> dict[int, list[tuple[_Anchor, int, bytes]]]:
    import pyshark

    places: dict[int, list[tuple[_Anchor, int, bytes]]] = {}
    options = {"keep_packets": False, "tshark_path": tshark, "display_filter": display_filter}
    try:
        with (
            closing(asyncio.new_event_loop()) as loop,
            closing(pyshark.FileCapture(path, eventloop=loop, **options)) as packets,
        ):
            for packet in packets:
                places[int(packet.number)] = list(_anchors_in(packet))
    except Exception as error:  # pyshark raises its own classes, and asyncio's where it does not fit this Python
        if not places:  # else it is the damage that the first reading has reported
            raise CaptureError(f"could not be read through pyshark ({type(error).__name__})") from None
    return places


def _anchors_in(packet: Any) -> Iterator[tuple[_Anchor, int, bytes]]:
    for layer in packet.layers:
        anchor = _ANCHORS.get(layer.layer_name)
        if anchor and (field := layer.get_field(anchor.field)):
            yield anchor, int(field.pos), bytes.fromhex(field.raw_value)


@contextmanager
def _plain_path(file: CaptureFile) -> Iterator[str]:
    """A path that tshark can seek in, with the content decompressed."""
    try:
        with tempfile.TemporaryDirectory() as folder, open_bytes(file, converted=True) as source:
            window, layers = decompressed(source.read)
            if source.file and not layers:
                yield str(Path(file.path).absolute())
                return
            path = Path(folder, "capture")
            with path.open("wb") as copy, suppress(DamageError):
                while part := window.read(CHUNK):
                    if copy.tell() > limits.COPIED_BYTES:
                        limit = f"{limits.COPIED_BYTES >> 30} GiB"
                        raise CaptureError(f"is over the limit of {limit} on a copy for Wireshark; decompress it first")
                    copy.write(part)
            yield str(path)
    except OSError as error:
        raise CaptureError(f"could not be handed to Wireshark: {(error.strerror or str(error)).lower()}") from None
