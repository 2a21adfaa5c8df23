"""Opens a file or pipe, takes off its compression, and picks the reader by content."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from typing import Any, BinaryIO, cast

from ospfscope.tuples import NamedTuple

from . import limits, pcap, pcapng
from .container import Container
from .interrupt import CtrlC
from .model import CaptureError, CaptureFile, TextFile
from .records import DamageError, Read, Window

_COMPRESSION = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bzip2",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",  # a skippable frame, with which pzstd starts
    b"\x04\x22\x4d\x18": "lz4",
}


class InputStream(NamedTuple):
    read: Read
    file: BinaryIO | None  # if it is a regular one


@contextmanager
def open_bytes(
    file: CaptureFile | TextFile, converted: bool = False, ctrl_c: CtrlC | None = None
) -> Iterator[InputStream]:
    """The file's bytes from the start, however often it has been read before; or those of Wireshark's copy, if any."""
    with ExitStack() as stack:
        try:
            if converted and isinstance(file, CaptureFile) and file.converted:
                file.converted.copy.seek(0)
                source = InputStream(file.converted.copy.read, None)
            else:
                source = _open(file, stack, ctrl_c or CtrlC())
        except OSError as error:
            raise CaptureError(explain(error)) from None

        def checked(size: int) -> bytes:
            try:
                return source.read(size)
            except OSError as error:
                raise DamageError(f"reading failed ({error.strerror or error})") from None

        yield source._replace(read=checked)


def _open(file: CaptureFile | TextFile, stack: ExitStack, ctrl_c: CtrlC) -> InputStream:
    if file.spool is None and file.path != "-" and stat.S_ISREG(os.stat(file.path).st_mode):
        regular = stack.enter_context(open(file.path, "rb", buffering=0))  # noqa: SIM115
        return InputStream(regular.read, regular)
    if file.spool is None:
        from .spool import Spool

        if file.path != "-":
            file.spool = Spool(open(file.path, "rb"), owned=True, ctrl_c=ctrl_c)  # noqa: SIM115 - the spool closes it
        elif sys.stdin is None or sys.stdin.isatty():
            raise CaptureError("has no capture piped into it; try: tcpdump -w - ... | ospfscope analyze -")
        else:
            file.spool = Spool(cast("BufferedIOBase", sys.stdin.buffer), owned=False, ctrl_c=ctrl_c)
    return InputStream(file.spool.reader(), None)


def explain(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return "does not exist"
    return f"cannot be read: {(error.strerror or str(error)).lower()}"


def decompressed(read: Read) -> tuple[Window, list[str]]:
    """A stream's content, and the compression that was taken off it. Raises CaptureError with a clause about it."""
    window = Window(read)
    layers: list[str] = []
    while method := _compression(window.peek(6)):
        if len(layers) == limits.COMPRESSION_LAYERS:
            raise CaptureError(f"is compressed more than {limits.COMPRESSION_LAYERS} times over; decompress it first")
        layers.insert(0, method)
        window = Window(_decompressed(window, method))
    if not window.has(1):
        window.expect_end("its header")
    return window, layers


def container_in(window: Window) -> Container | None:
    """The reader for the content, if that is a pcap or a pcapng."""
    magic = window.peek(4)
    if magic == pcapng.MAGIC:
        return pcapng.Pcapng(window)
    return pcap.Pcap(window) if magic in pcap.MAGICS else None


def _compression(head: bytes) -> str | None:
    return next((name for magic, name in _COMPRESSION.items() if head.startswith(magic)), None)


def _decompressed(source: Window, method: str) -> Read:
    try:
        read = _decompressor(source, method)
    except ImportError as error:
        raise CaptureError(f"is compressed with {method}, but Python lacks {error.name}; decompress it first") from None

    def checked(size: int) -> bytes:
        try:
            return read(size)
        except DamageError:
            raise
        except EOFError:
            raise DamageError(f"the {method} data is cut off") from None
        except Exception as error:  # each library has its own, down to RuntimeError
            if isinstance(error, MemoryError) and method != "xz":  # an xz header may ask for any amount
                raise
            raise DamageError(f"the {method} data is damaged ({str(error) or 'it asks for too much memory'})") from None

    return checked


class _Unpadded:
    """Ends a stream at a zero-filled tail, which the gzip module would go through a byte at a time."""

    def __init__(self, source: Window) -> None:
        self._source = source
        self._ended = False

    def read(self, size: int) -> bytes:
        self._ended = self._ended or (size == 1 and self._source.peek(4096) == bytes(4096))
        return b"" if self._ended else self._source.read(size)


def _decompressor(source: Any, method: str) -> Callable[[int], bytes]:
    """Uses read1 throughout, since read throws away what it has decompressed when it meets damage."""
    if method == "gzip":
        import gzip

        unpadded: Any = _Unpadded(source)
        return gzip.GzipFile(fileobj=unpadded, mode="rb").read1
    if method == "bzip2":
        import bz2

        return bz2.BZ2File(source).read1
    if method == "xz":
        import lzma

        return lzma.LZMAFile(source).read1
    if method == "zstd":
        from .zstd import ZstdReader

        return ZstdReader(source.read).read
    import lz4.frame

    read: Read = lz4.frame.LZ4FrameFile(source).read1
    return read
