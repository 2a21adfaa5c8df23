"""Runs ospfscope and its peers in turn on the same captures, and prints their times, ratios and memory as Markdown."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

from tests.bench.table import Workload, growth, markdown, measure, rows, typical

GENERATOR = Path(__file__).with_name("workloads.py")
SOURCES = [
    GENERATOR,
    *map(GENERATOR.with_name, ("network.py", "shapes.py")),
    GENERATOR.parents[1] / "isis" / "storm.py",
]


def arguments():
    names = [row.name for row in rows(1, Path())]
    parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(names)}. Default: all.")
    parser.add_argument("--repeats", type=int, default=3, help="Rounds to take the median of. Default: 3.")
    parser.add_argument("--scale", type=float, default=1, help="Size of the captures. The targets are for 1.")
    cache = Path(tempfile.gettempdir()) / f"ospfscope-bench-{os.getuid()}"
    parser.add_argument("--cache", type=Path, default=cache, help="Where the captures are kept: 3 GB for all rows.")
    given = parser.parse_args()
    if unknown := set(given.rows) - set(names):
        parser.error(f"no row {min(unknown)!r}; there are {', '.join(names)}")
    if given.repeats < 1 or not given.scale > 0:
        parser.error("--repeats and --scale must be above 0")
    return given


def file_of(workload, cache):
    """Made in another process: a child's peak memory starts from that of its parent."""
    version = zlib.crc32(b"".join(file.read_bytes() for file in SOURCES))
    path = cache / f"{workload.shape}-{workload.scale:g}-{version:08x}.{workload.suffix}"
    if not path.exists():
        print(f"writing {path}", file=sys.stderr)
        cache.mkdir(parents=True, exist_ok=True)
        words = sys.executable, "-m", "tests.bench.workloads", workload.shape, str(workload.scale), path.resolve()
        subprocess.run(words, check=True, cwd=GENERATOR.parents[2])
    for part in path.iterdir() if path.is_dir() else [path]:
        with open(part, "rb") as file:  # so that nobody is timed waiting for the disk
            while file.read(1 << 20):
                pass
    return path


def main():
    given = arguments()
    with tempfile.TemporaryDirectory() as scratch:
        chosen = [row for row in rows(given.scale, Path(scratch)) if row.name in given.rows or not given.rows]
        # A peer that rows share is run beside each of them, since a machine's speed drifts.
        runs = {(row, command): [] for row in chosen for command in (row.peer, row.subject, row.tenth) if command}
        for round_number in range(1, given.repeats + 1):
            for (_, command), done in runs.items():
                words = [str(file_of(w, given.cache) if isinstance(w, Workload) else w) for w in command.words]
                print(f"round {round_number}: {' '.join(Path(word).name for word in words)}", file=sys.stderr)
                done.append(measure(words))
    results = {key: typical(done) for key, done in runs.items()}
    print(*markdown(chosen, results), sep="\n")
    if grown := [row for row in chosen if row.tenth]:
        print("", *growth(grown, results), sep="\n")
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"\n{machine}. Scale {given.scale:g}. Wall times, each the median of {given.repeats}.", end=" ")
    print("Memory is the peak resident size of the largest process.")
    return int(any(run.failure for run in results.values()))


if __name__ == "__main__":
    sys.exit(main())
