"""The command as a process: pipes, signals, a memory cap and a full disk."""

import gzip
import os
import pkgutil
import signal
import struct
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ospfscope.diagnose import checks as diagnose_checks
from ospfscope.ospf import checks as ospf_checks
from tests.support import files

fcntl, resource, termios = map(pytest.importorskip, ("fcntl", "resource", "termios"))
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits and /dev/full")

COMMAND = [sys.executable, "-B", "-m", "ospfscope"]  # under a limit on file size, Python would store broken bytecode
SAMPLE = Path(__file__).parents[2] / "captures/healthy-one-link-v2/floor2--annex.pcap"


def ospfscope(*words, limit=None, **how):
    set_limit = limit and (lambda: resource.setrlimit(limit[0], (limit[1], limit[1])))
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "preexec_fn": set_limit, **how}
    return subprocess.run([*COMMAND, *map(str, words)], text=True, timeout=120, **how)


@pytest.mark.parametrize("words", [["analyze"], ["lsdb", "--detail", "--format", "json"], ["extract", "-o", "-"]])
def test_a_closed_pipe_ends_quietly(words):
    reader, writer = os.pipe()
    os.close(reader)
    result = ospfscope(*words, SAMPLE, stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, "")


@pytest.mark.parametrize(("descriptor", "path", "status"), [(1, SAMPLE, 0), (2, "missing", 2), (0, "-", 2)])
def test_a_standard_stream_that_the_shell_closed(descriptor, path, status):
    result = ospfscope("analyze", path, preexec_fn=lambda: os.close(descriptor))
    assert (result.returncode, result.stdout) == (status, "")


def test_ctrl_c_ends_quietly(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    process = subprocess.Popen(
        [*COMMAND, "extract", pipe, "-o", tmp_path / "out.pcapng"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with open(pipe, "wb"):  # returns once the command is reading
        process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=120)[1], process.returncode) == (b"", 130)
    assert list(tmp_path.iterdir()) == [pipe]


def test_a_full_disk_is_named():
    with open("/dev/full", "w") as full:
        result = ospfscope("analyze", SAMPLE, stdout=full)
    assert (result.returncode, result.stderr) == (2, "ospfscope: cannot write the output: No space left on device\n")


@pytest.mark.parametrize(("command", "name"), [("extract", "out.pcapng"), ("graph", "out.svg"), ("report", "out.html")])
def test_a_write_that_fails_half_way_leaves_the_old_file(tmp_path, command, name):
    (target := tmp_path / name).write_text("old")
    result = ospfscope(command, SAMPLE, "-o", target, limit=(resource.RLIMIT_FSIZE, 1000))
    assert (result.returncode, target.read_text(), list(tmp_path.iterdir())) == (2, "old", [target])
    assert "cannot write" in result.stderr


def test_the_file_behind_standard_input_is_not_written_over(tmp_path):
    (path := tmp_path / "in.pcap").write_bytes(SAMPLE.read_bytes())
    with open(path) as source:
        result = ospfscope("extract", "-", "-o", path, stdin=source)
    assert (result.returncode, path.read_bytes()) == (2, SAMPLE.read_bytes())


def test_a_replaced_file_stays_private(tmp_path):
    (target := tmp_path / "out.pcapng").touch(0o600)
    assert ospfscope("extract", SAMPLE, "-o", target).returncode == 0
    assert target.stat().st_mode & 0o777 == 0o600


def zeros(gigabytes):
    return gzip.compress(bytes(1 << 20)) * 1024 * gigabytes


@pytest.mark.parametrize(
    ("make", "status", "message"),
    [
        (lambda good: good + struct.pack("<4I", 1, 0, 0xFFFFFFF0, 0xFFFFFFF0), 0, "claims 4,294,967,280 bytes"),
        (lambda good: files.pcapng([]) + struct.pack("<3I", 6, 0xFFFFFFF0, 0), 2, "claims 4,294,967,280 bytes"),
        (lambda good: zeros(4), 2, "nothing but zeros"),
        (lambda good: gzip.compress(good) + zeros(4), 0, "capture-truncated"),
    ],
    ids=["record", "block", "zeros", "zero tail"],
)
def test_gigabytes_under_a_memory_cap(tmp_path, make, status, message):
    (path := tmp_path / "input").write_bytes(make(SAMPLE.read_bytes()))
    result = ospfscope("analyze", path, limit=(resource.RLIMIT_AS, 1 << 30))
    assert result.returncode == status
    assert message in " ".join((result.stdout + result.stderr).split())


def test_ctrl_c_while_the_program_is_still_loading_ends_quietly():
    code = """if True:
        import sys
        from ospfscope.__main__ import start

        class Impatient:
            def find_spec(self, *arguments):
                raise KeyboardInterrupt

        sys.meta_path.insert(0, Impatient())
        start()
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"")


def test_ctrl_c_on_a_pipe_that_stays_open_analyzes_what_arrived():
    how = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    usual = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([*COMMAND, "analyze", "-"], **how, **usual) as process:
        process.stdin.write(SAMPLE.read_bytes())
        process.stdin.flush()
        deadline = time.monotonic() + 120
        while fcntl.ioctl(process.stdin, termios.FIONREAD, bytes(4)) != bytes(4) and time.monotonic() < deadline:
            time.sleep(0.02)  # until it has read all
        process.send_signal(signal.SIGINT)
        text = process.stdout.read()
        assert (process.wait(120), b"Verdict   HEALTHY" in text) == (0, True)


NOT_NEEDED = "csv jinja2 json networkx pkgutil pygraphviz rich shutil signal socket zoneinfo"
OURS_NOT_NEEDED = """
    capture.reread capture.writer diagnose.incidents.impact diagnose.incidents.selection diagnose.other_paths
    isis.domain model.cuts model.link_outages model.router_outages ospf.intake.offsets
    ospf.text.listing render.json_text render.suggestions resolve.routers resolve.terms resolve.times resolve.zones
"""


def test_a_short_run_loads_every_check_and_nothing_that_it_can_do_without():
    code = "import sys, ospfscope.cli.main as m; m.main(sys.argv[1:], standalone_mode=False); print(*sys.modules)"
    sample = SAMPLE.parents[1] / "healthy-lan-v2/all-links.pcapng"
    done = subprocess.run([sys.executable, "-c", code, "analyze", sample], capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    for checks in (diagnose_checks, ospf_checks):
        assert loaded >= {it.name for it in pkgutil.walk_packages(checks.__path__, f"{checks.__name__}.")}
    assert not loaded & {*NOT_NEEDED.split(), *(f"ospfscope.{it}" for it in OURS_NOT_NEEDED.split())}
