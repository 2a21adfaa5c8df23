"""Sieves the later parts of a large file in other processes, while the reader is busy with the first.

A worker has to guess where a record starts. That is safe: it reports only "from this offset, so many foreign records
reach to that one", and the reader uses such a run only on arriving at exactly its start. After a wrong guess, or if
a worker fails, the reader does the work itself.
"""

from __future__ import annotations

import marshal
import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import BinaryIO

from ospfscope.tuples import NamedTuple

from .records import CHUNK, Window
from .sieve import Shape, Sieve

MOST_SCOUTS = 3
HEAD_START = 96 << 20  # about what the reader gets through while a worker starts up
_SHORTEST_RUN = 64
_MARGIN = 20_000  # two jumbo frames
_MOST_RUNS = 100_000
_PROGRAM = "import sys; sys.path.append(sys.argv[1]); from ospfscope.capture.workers import main; main()"


class SievedRun(NamedTuple):
    start: int
    end: int
    records: int


class Workers:
    def __init__(self, file: BinaryIO, advance: Callable[[int], None]) -> None:
        self._file = file
        self._advance = advance
        self._shape: Shape | None = None
        self._out: deque[tuple[int, subprocess.Popen[bytes]]] = deque()  # with the offset where each began
        self._runs: deque[SievedRun] = deque()

    def next_run(self, window: Window, sieve: Sieve, shape: Shape) -> SievedRun | None:
        """The first known run that the reader has not passed. The first call sends the workers out."""
        offset = window.offset
        if self._shape is None:
            self._shape = shape
            with suppress(OSError):
                self._send(offset, sieve, shape)
        while self._out and self._out[0][0] < window.end:
            self._collect()
        while self._runs and self._runs[0].start < offset:
            self._runs.popleft()
        return self._runs[0] if self._runs and shape == self._shape else None

    def jump(self, window: Window, offset: int) -> None:
        if offset < window.end:
            window.position += offset - window.offset
            return
        self._advance(offset - self._file.tell())
        self._file.seek(offset)
        window.restart(offset)

    def close(self) -> None:
        for _, process in self._out:
            with process:
                process.kill()

    def _send(self, offset: int, sieve: Sieve, shape: Shape) -> None:
        count = min(MOST_SCOUTS, processors() - 1) if sys.executable and not hasattr(sys, "frozen") else 0
        size = os.fstat(self._file.fileno()).st_size
        share = (size - offset - HEAD_START) // (count + 1)
        root = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
        for start in range(size - count * share, size, share) if share > 0 else ():
            reading, writing = os.pipe()
            with open(writing, "wb") as orders:
                with open(reading, "rb") as stdin:
                    command = [sys.executable, "-I", "-S", "-c", _PROGRAM, root]
                    process = subprocess.Popen(command, stdin=stdin, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
                self._out.append((start, process))
                marshal.dump((self._file.name, start, start + share, sieve.settings, tuple(shape)), orders)

    def _collect(self) -> None:
        process = self._out[0][1]
        report, _ = process.communicate()
        self._out.popleft()
        if process.returncode == 0:
            with suppress(ValueError, EOFError, TypeError):
                self._runs.extend(SievedRun(*run) for run in marshal.loads(report))


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def find_runs(file: BinaryIO, start: int, stop: int, sieve: Sieve, shape: Shape) -> Iterator[SievedRun]:
    """The long runs of foreign records between two offsets."""
    file.seek(start)
    data = file.read(CHUNK)
    guess = next((at for at in range(len(data)) if sieve.skip(data, at, shape, 4)[1] == 4), len(data))
    base, at = start, guess  # `data` starts at offset `base`
    run = SievedRun(base + at, base + at, 0)
    while run.end < stop and at < len(data):
        at, passed = sieve.skip(data, at, shape, CHUNK)
        run = SievedRun(run.start, base + at, run.records + passed)
        if at and len(data) - at < _MARGIN:  # stopped by the end of the chunk
            base, at = file.seek(base + at), 0
            data = file.read(CHUNK)
        elif not passed:  # a record for the reader to look at
            if run.records >= _SHORTEST_RUN:
                yield run
            size = shape.record_size(data, at) if len(data) - at >= 12 else 0
            if not size:
                return
            at += size
            run = SievedRun(base + at, base + at, 0)
            if at >= len(data):
                base, at = file.seek(base + at), 0
                data = file.read(CHUNK)
    if run.records:
        yield run


def main() -> None:
    path, start, stop, settings, shape = marshal.load(sys.stdin.buffer)
    with open(path, "rb", buffering=0) as file:
        runs = find_runs(file, start, stop, Sieve(*settings), Shape(*shape))
        marshal.dump([tuple(run) for run in islice(runs, _MOST_RUNS)], sys.stdout.buffer)
