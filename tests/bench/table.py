"""The rows of the benchmark, how a command is measured, and the Markdown that results."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

SMALL_SAMPLE = Path(__file__).parents[2] / "captures" / "healthy-lan-v2" / "all-links.pcapng"

MOST_GROWTH = 12  # of time and memory, for ten times the packets
TARGETS = {  # times tshark's time, and MB
    "storm": (0.75, 200),
    "isis-storm": (1, 250),
    "week": (1, 600),
    "week-md5": (1.25, 800),
    "bfd": (0.35, 250),
    "ring": (1.5, 250),
    "flap": (1.5, 300),
    "hub": (1.25, 400),
    "hub-gre": (1.25, 800),
    "fabric": (1, 200),
    "areas": (2.5, 300),
    "trunk": (1.5, 250),
}


class Workload(NamedTuple):
    shape: str
    scale: float
    suffix: str = "pcap"


class Command(NamedTuple):
    label: str
    words: tuple  # strings, paths and a Workload, which stands for its file


class Row(NamedTuple):
    name: str
    work: str
    subject: Command
    peer: Command
    must: float | None = None  # the most that the subject may take, in times the peer's time
    aim: float | None = None
    megabytes: int | None = None
    always_allowed: float = 0.0  # seconds
    tenth: Command | None = None  # the subject, on a tenth of the packets


class Run(NamedTuple):
    seconds: float
    megabytes: float
    failure: str = ""


def rows(scale, scratch):
    program = Path(sys.executable).with_name("ospfscope")

    def ours(*words):
        return Command(f"our `{words[0]}`", (program, *words))

    def tcpdump(file):
        return Command("`tcpdump -nn -r FILE proto 89`", ("tcpdump", "-nn", "-r", file, "proto", "89"))

    def shape_row(shape):
        suffix, (must, megabytes) = "ring" if shape == "ring" else "pcap", TARGETS[shape]
        protocols = "isis,isis.hello,isis.lsp,isis.csnp,isis.psnp" if shape == "isis-storm" else "ospf"
        peer = Command("`tshark -V`", ("tshark", "-n", "-r", Workload(shape, scale), "-V", "-O", protocols))
        whole, tenth = (ours("analyze", Workload(shape, size, suffix)) for size in (scale, scale / 10))
        return Row(shape, f"`analyze`, {shape}", whole, peer, must, min(must, 0.5), megabytes, tenth=tenth)

    def output_row(verb, shape, name, seconds=15):
        file = Workload(shape, scale)
        subject = ours(verb, file, "-o", scratch / name)
        return Row(
            f"{verb}-{shape}", f"`{verb}`, {shape}", subject, ours("analyze", file), 3, 1.5, always_allowed=seconds
        )

    hay, hay_ng = Workload("haystack", scale), Workload("haystack", scale, "pcapng")
    storm, analyze = Workload("storm", scale), ours("analyze", Workload("storm", scale))
    no_transports = "--disable-protocol", "tcp", "--disable-protocol", "udp"
    sift = Command("tshark", ("tshark", "-n", "-r", hay, "-Y", "ospf", *no_transports))
    routes = ours("routes", storm, "--router", "10.0.0.1", "--at", "+3700")
    python = Command("`python -c pass`", (sys.executable, "-c", "pass"))
    return [
        Row("haystack", "`analyze`, haystack as pcap", ours("analyze", hay), tcpdump(hay), 5, 1.5, 150),
        Row("haystack-pcapng", "`analyze`, haystack as pcapng", ours("analyze", hay_ng), tcpdump(hay_ng), 5, 1.5, 150),
        Row("haystack-tshark", "`tshark -Y ospf` without TCP and UDP, haystack", sift, tcpdump(hay)),
        *map(shape_row, TARGETS),
        Row("routes", "`routes --router ID --at T`, storm", routes, analyze, 1.5, 1),
        output_row("report", "storm", "report.html", seconds=0),
        output_row("report", "trunk", "report.html"),
        output_row("graph", "fabric", "map.svg"),
        Row("small", "`analyze`, small sample", ours("analyze", SMALL_SAMPLE), python, 8, always_allowed=0.3),
    ]


def measure(words):
    """Wall time, and the peak resident memory of the largest process."""
    program = Path(words[0]).name
    if not shutil.which(words[0]):
        return Run(0, 0, f"{program} is not installed")
    with tempfile.TemporaryFile() as errors:
        began = time.perf_counter()
        process = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        process.returncode = os.waitstatus_to_exitcode(status)
        errors.seek(0)
        complaint = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
    found_a_fault = process.returncode == 1 and "analyze" in words and not complaint
    failure = f"{program} exited with {process.returncode}: {complaint}" if process.returncode else ""
    kilobytes = usage.ru_maxrss / 1024 if sys.platform == "darwin" else usage.ru_maxrss
    return Run(seconds, kilobytes * 1024 / 1e6, "" if found_a_fault else failure)


def typical(runs):
    failed = [run for run in runs if run.failure]
    return failed[0] if failed else Run(median(run.seconds for run in runs), max(run.megabytes for run in runs))


def holds(row, subject, peer):
    quick = subject.seconds <= max(row.must * peer.seconds, row.always_allowed)
    return quick and (row.megabytes is None or subject.megabytes <= row.megabytes)


def growth(chosen, results):
    yield "| Ten times the packets | Time | Peak memory | Holds |"
    yield "|---|--:|--:|---|"
    for row in chosen:
        whole, tenth = results[row, row.subject], results[row, row.tenth]
        if failure := whole.failure or tenth.failure:
            yield f"| {row.name} | | | {failure} |"
            continue
        time, memory = whole.seconds / tenth.seconds, whole.megabytes / tenth.megabytes
        yield f"| {row.name} | {time:.1f}x | {memory:.1f}x | {'yes' if max(time, memory) <= MOST_GROWTH else 'NO'} |"


def markdown(chosen, results):
    """`results` has a Run for each Row and each of its Commands."""
    yield "| Work | Time | Peak memory | Peer | Peer's time | Ratio | Must reach | Aim | Holds |"
    yield "|---|--:|--:|---|--:|--:|---|---|---|"
    for row in chosen:
        subject, peer = results[row, row.subject], results[row, row.peer]
        must = f"{row.must:g}x" if row.must else ""
        must += f" or {row.always_allowed:g} s" if row.always_allowed else ""
        must += f"; {row.megabytes:,} MB" if row.megabytes else ""
        failure = subject.failure or peer.failure
        cells = (
            row.work,
            "" if subject.failure else f"{subject.seconds:.2f} s",
            "" if subject.failure else f"{subject.megabytes:,.0f} MB",
            row.peer.label,
            "" if peer.failure else f"{peer.seconds:.2f} s",
            "" if failure else f"{subject.seconds / peer.seconds:.2f}x",
            must,
            f"{row.aim:g}x" if row.aim else "",
            failure or ("" if not row.must else "yes" if holds(row, subject, peer) else "NO"),
        )
        yield f"| {' | '.join(cells)} |"
