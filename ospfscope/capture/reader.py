"""Reads any number of captures into one table of datagrams, and says what could not be read."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing

from . import limits
from .container import Container
from .dissect import SAMPLE, Dissector
from .inputs import Input, find_inputs, printable
from .interrupt import CtrlC
from .links import LINK_TYPES, link_name
from .model import Capture, CaptureError, CaptureFile, Frame, Problem, ProblemKind, TextFile, Wanted
from .records import CHUNK, DamageError, Read, Window
from .remarks import about, count_of, on_file, on_skipped_packets
from .streams import InputStream, container_in, decompressed, open_bytes
from .text_encoding import HEAD_BYTES, decoded, is_text

Progress = Callable[[int, int | None], None]

SCOUTING_BYTES = 256 << 20  # in a smaller file, further processes cost more than they save

_NARROW_DOWN = "cut the capture down to the time of interest with editcap -A START -B END"


def read_captures(paths: Sequence[str | os.PathLike[str]], wanted: Wanted, progress: Progress | None = None) -> Capture:
    """Reads files, folders and "-". Raises CaptureError only if they hold neither a capture nor text.

    `progress` gets the bytes read so far, and the total unless a pipe is among the inputs. From when a pipe is
    opened, the first Ctrl-C ends the pipes and keeps what they gave.
    """
    inputs = find_inputs(paths)
    reading = _Reading(wanted, inputs, progress)
    ctrl_c = reading.ctrl_c
    collecting = gc.isenabled()
    gc.disable()  # nothing made here is a cycle, and the collector would walk every datagram again and again
    try:
        for found in inputs:
            reading.add(found)
        if ctrl_c.pressed and not reading.dissector.datagrams.distinct_envelopes and not reading.texts:
            raise KeyboardInterrupt
        if not reading.files and not reading.texts:
            raise CaptureError(_nothing_readable(paths, reading.problems))
        return reading.finish()
    except MemoryError:
        del reading
        raise CaptureError(f"the routing packets do not fit in memory; {_NARROW_DOWN}") from None
    finally:
        ctrl_c.disarm()
        if collecting:
            gc.enable()


class _Reading:
    def __init__(self, wanted: Wanted, inputs: list[Input], progress: Progress | None) -> None:
        self.dissector = Dissector(wanted)
        self.ctrl_c = CtrlC()
        self.files: list[CaptureFile] = []
        self.problems: list[Problem] = []
        self.texts: list[TextFile] = []
        self._text_room = limits.ROUTER_TEXT_BYTES
        self._progress = progress
        self._done = 0
        sizes = [found.size for found in inputs]
        self._total = None if None in sizes else sum(filter(None, sizes))

    def add(self, found: Input) -> None:
        file = CaptureFile(found.name, found.path, "")
        done_before = self._done
        try:
            with open_bytes(file, ctrl_c=self.ctrl_c) as source:
                self._add(found, file, source)
            if _was_interrupted(file):
                message = "reading was stopped with Ctrl-C, and what had arrived by then is analyzed"
                self.problems.append(about(file, ProblemKind.NOTE, message))
        except DamageError as error:
            self._unreadable(found, f"has no readable frame: {error}; copy or capture it again")
        except CaptureError as error:
            from .foreign import NotACaptureError

            if not (found.folder and isinstance(error, NotACaptureError)):
                self._unreadable(found, str(error))
        self._advance(max(0, done_before + (found.size or 0) - self._done))

    def _add(self, found: Input, file: CaptureFile, source: InputStream) -> None:
        window, layers = decompressed(self._counted(source.read))
        if container := container_in(window):
            file.format = ", ".join([container.format, *layers])
            with ExitStack() as stack:
                if source.file and not layers and (found.size or 0) >= SCOUTING_BYTES:
                    from .workers import Workers

                    container.workers = stack.enter_context(closing(Workers(source.file, self._advance)))
                self._read(file, container)
        elif is_text(head := window.peek(HEAD_BYTES)):
            text, kind = self._read_text(file, window), ", ".join(["text", *layers])
            self.texts.append(TextFile(file.name, file.path, kind, text, bool(found.folder), file.spool))
        else:
            from .foreign import is_for_wireshark, refusal

            can_try = is_for_wireshark(head, named=not found.folder) and _has_wireshark()
            if not (can_try and self._read_converted(file)):
                raise refusal(head, found.path, layers, tried_wireshark=can_try)

    def _read_converted(self, file: CaptureFile) -> bool:
        from .wireshark import convert

        if not convert(file):
            return False
        with open_bytes(file, converted=True) as source:
            container = container_in(Window(source.read))
            if container is None:
                return False
            self._read(file, container)
        if not file.frames:
            self.files.pop()
            return False
        file.format = "converted by Wireshark"
        self.problems.append(about(file, ProblemKind.NOTE, "it is not pcap or pcapng, and was read through Wireshark"))
        if file.converted and not file.converted.is_whole:
            message = f"Wireshark could not read it beyond frame {file.frames:,}"
            self.problems.append(about(file, ProblemKind.TRUNCATED, message))
        return True

    def _read_unknown_link_types(self, file: CaptureFile, container: Container) -> None:
        from .foreign import WIRESHARK_EXTRA
        from .wireshark import find_headers

        names = ", ".join(map(link_name, sorted(self.dissector.unknown_link_types)))
        is_all = not any(interface.link_type in LINK_TYPES for interface in container.interfaces)
        try:
            headers = find_headers(file, self.dissector.wanted)
            why = f"{WIRESHARK_EXTRA} to read it" if headers is None else "Wireshark finds no routing packets there"
        except CaptureError as error:
            headers, why = None, f"it {error}"
        found = [header for header in headers or () if header[0].interface.link_type not in LINK_TYPES]
        for record, layer, at in found:
            self.dissector.add_from(record, layer, at)
        if found:
            self.problems.append(about(file, ProblemKind.NOTE, f"frames of {names} were read through Wireshark"))
        elif is_all:
            raise CaptureError(
                f"holds {names}, which is not supported; {why}. Or capture on an Ethernet or IP interface, or cut off "
                "the first N bytes of each frame, up to the IP header, with: editcap -C N -T rawip IN OUT"
            )
        else:
            message = f"frames of {names} are not supported and were skipped; {why}"
            self.problems.append(about(file, ProblemKind.NOTE, message))

    def finish(self) -> Capture:
        self.dissector.finish()
        self.problems += on_skipped_packets(self.dissector)
        self.dissector.datagrams.sort()
        return Capture(self.files, self.dissector.datagrams, self.problems, self.texts)

    def _unreadable(self, found: Input, clause: str) -> None:
        subject = "standard input" if found.path == "-" else found.path or "''"
        message = " ".join(printable(f"{subject} {clause}").splitlines())
        self.problems.append(Problem(ProblemKind.UNREADABLE, found.name, message))

    def _counted(self, read: Read) -> Read:
        def counted(size: int) -> bytes:
            data = read(size)
            self._advance(len(data))
            return data

        return counted

    def _advance(self, size: int) -> None:
        self._done += size
        if self._progress and size:
            self._progress(self._done, self._total)

    def _read_text(self, file: CaptureFile, window: Window) -> str:
        data = bytearray()
        try:
            while len(data) <= self._text_room and (part := window.read(CHUNK)):
                data += part
        except DamageError as error:
            message = f"{file.name}: {error}; the text before that was read"
            self.problems.append(Problem(ProblemKind.TRUNCATED, file.name, message))
        if len(data) > self._text_room:
            limit = f"{limits.ROUTER_TEXT_BYTES >> 20} MiB"
            raise CaptureError(f"is text beyond the limit of {limit} in all; give only the output of the show commands")
        self._text_room -= len(data)
        return decoded(bytes(data))

    def _read(self, file: CaptureFile, container: Container) -> None:
        self.dissector.start_file(file.name, file.other_traffic)
        try:
            stop = self._dissect(container)
        except DamageError as error:
            if not container.frames:
                raise
            kept = "its first frame was" if container.frames == 1 else f"all {container.frames:,} frames before were"
            stop = None if _was_interrupted(file) else (ProblemKind.TRUNCATED, f"{error}; {kept} read")
        _describe(file, container)
        if self.dissector.unknown_link_types:
            self._read_unknown_link_types(file, container)
        if stop:
            frame = Frame(file.name, container.frames)
            self.problems.append(Problem(stop[0], file.name, f"{file.name}: {stop[1]}", frame, file.end))
        self.problems += on_file(file, container)
        self.files.append(file)

    def _dissect(self, container: Container) -> tuple[ProblemKind, str] | None:
        dissector, kept = self.dissector, self.dissector.datagrams
        container.familiar = dissector.familiar
        for record in container.records():
            if len(kept.forms) + len(kept.waiting) >= limits.KEPT_DATAGRAMS:
                limit = f"{limits.KEPT_DATAGRAMS:,} routing packets"
                return ProblemKind.LIMIT, f"reading stopped at the limit of {limit}; {_NARROW_DOWN}"
            if len(kept.envelopes) >= limits.DISTINCT_DATAGRAMS or kept.payload_bytes >= limits.KEPT_BYTES:
                limit = f"{limits.DISTINCT_DATAGRAMS:,} different routing packets or {limits.KEPT_BYTES >> 20:,} MiB"
                return ProblemKind.LIMIT, f"reading stopped at the limit of {limit} of them; {_NARROW_DOWN}"
            if len(dissector.channels) > limits.CAPTURE_POINTS:
                limit = f"{limits.CAPTURE_POINTS:,} interfaces, VLANs and tunnels"
                return ProblemKind.LIMIT, f"reading stopped at the limit of {limit}; filter it by VLAN or interface"
            dissector.add(record)
            if dissector.rejected >= SAMPLE:
                container.sieve = dissector.sieve
        return None


def _describe(file: CaptureFile, container: Container) -> None:
    file.link_types = list(dict.fromkeys(link_name(interface.link_type) for interface in container.interfaces))
    file.snap_length = min(filter(None, (interface.snap_length for interface in container.interfaces)), default=0)
    file.frames, file.drops, file.stopped = container.frames, container.drops(), container.stopped
    if container.earliest <= container.latest:
        file.start, file.end = container.earliest, container.latest
    elif container.untimed:
        file.start = file.end = 0.0


def _has_wireshark() -> bool:
    from .wireshark import tshark_path

    return tshark_path() is not None


def _was_interrupted(file: CaptureFile) -> bool:
    return file.spool is not None and file.spool.pipe.interrupted


def _nothing_readable(paths: Sequence[str | os.PathLike[str]], problems: list[Problem]) -> str:
    if len(problems) > 1:
        return f"{problems[0].message} (and {count_of(len(problems) - 1, 'other file')} could not be read either)"
    if problems:
        return problems[0].message
    if paths:
        return f"no pcap or pcapng capture is in {printable(', '.join(os.fspath(path) for path in paths))}"
    return "no capture was given"
