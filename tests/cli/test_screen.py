"""Every command at 80 columns, in CSV and in colour; and the commands that it suggests."""

import csv
import io
import os
import re
import shutil
import subprocess
import sys

import pytest
from rich.cells import cell_len

from ospfscope.cli.output import text_width
from ospfscope.render.style import Invocation, Style
from ospfscope.render.suggestions import suggestion
from tests.support.command import CAPTURES, DEMO, run, run_json, screen, suggested

INPUTS = {
    "ospfv2": (["mtu-slave-v2/all-links.pcapng"], "10.0.0.2", "10.0.0.3", "10.0.0.1/32"),
    "ospfv3": (["mtu-slave-v3/all-links.pcapng"], "10.0.0.2", "10.0.0.3", "2001:db8:100:1::/64"),
    "isis": (["isis-silent-link/all-links.pcapng"], "0000.0000.0002", "0000.0000.0003", "10.100.4.0/30"),
    "text": (["healthy-shown-v2/wan.txt", "healthy-shown-v2/abr3.txt"], "wan", "abr3", "10.103.5.0/24"),
}


def questions(files, a, b, prefix):
    yield from (["analyze", "-v"], ["neighbors", "--history"], ["interfaces", "--history"], ["lsdb"], ["routes"])
    yield from (["routes", "--fail-router", b], ["path", a, b], ["why", prefix, "--router", a], ["timeline"])
    if files[0].endswith(".txt"):
        yield from (["verify"], ["diff"], ["lsdb", "--detail"])
    else:
        yield from (["adjacency", a, b], ["adjacency"], ["diff", "--from", "+1"], ["neighbors", "--at", "+50"])


@pytest.mark.parametrize("kind", INPUTS)
def test_all_fits_in_80_columns_and_every_suggested_command_runs(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [
        shutil.copy(CAPTURES / name, f"it's {number}{name[name.rindex('.') :]}")
        for number, name in enumerate(INPUTS[kind][0])
    ]
    shutil.copy(DEMO[2], "my names.csv")
    options = ["--tz", "Asia/Tokyo"] if kind == "text" else ["--names", "my names.csv", "--key", "1:secret"]
    commands = set()
    for name, *words in questions(*INPUTS[kind]):
        lines = screen(name, *files, *words, *options)
        assert [line for line in lines if len(line) > 80] == [], name
        commands.update(map(tuple, suggested("\n".join(lines))))
    assert commands
    for words in commands:
        result = run(*words)
        assert result.exit_code in (0, 1) and result.stdout, words
        assert words[0] == "explain" or ({*files, *options[:2]} <= {*words} and "1:secret" not in words)


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a shell")
def test_a_shell_reads_a_long_suggestion_as_it_was_meant():
    style = Style({}, None, 0, 0)
    style.invocation = Invocation(["$(reboot) a'b.pcap", "x" * 70], ["--offset", "a b=-1", "--rfc1583"])
    text = "\n".join(suggestion(style, 80, "", "path", "core;1", "--at", "-5m")).replace("ospfscope", "printf '%s\\n'")
    read = subprocess.run(["sh", "-c", text], capture_output=True, text=True).stdout.splitlines()
    assert read == ["path", *style.invocation.files, "core;1", "--at", "-5m", *style.invocation.options]


def test_on_windows_a_suggestion_is_one_line_in_double_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    style = Style({}, None, 0, 0)
    style.invocation = Invocation([r"C:\My captures\a.pcap", r"C:\b.pcap"], [])
    (line,) = suggestion(style, 60, "More", "routes", "--fail-link", "a,b")
    assert line.endswith(r'ospfscope routes "C:\My captures\a.pcap" C:\b.pcap --fail-link "a,b"')


def test_nothing_is_suggested_on_a_pipe_that_cannot_be_read_again():
    result = run("analyze", "-", input=(CAPTURES / INPUTS["isis"][0][0]).read_bytes())
    assert [words[0] for words in suggested(result.stdout)] == ["explain"]


@pytest.mark.parametrize("kind", ["ospfv3", "isis", "text"])
def test_csv_has_a_header_and_rows_of_its_width(kind):
    files = [CAPTURES / name for name in INPUTS[kind][0]]
    for name, *words in questions(*INPUTS[kind]):
        header, *rows = csv.reader(io.StringIO(run(name, *files, *words, "--format", "csv").stdout))
        assert {len(row) for row in rows} <= {len(header)}, name
        assert rows or kind == "text" or (kind, name) == ("isis", "interfaces"), name  # which has no DIS


def test_csv_has_the_rows_of_the_json():
    words = "routes", CAPTURES / INPUTS["isis"][0][0]
    rows = csv.DictReader(io.StringIO(run(*words, "--format", "csv").stdout))
    assert [(it["name"], it["prefix"], int(it["cost"])) for it in rows] == [
        (router["name"], it["prefix"], it["cost"]) for router in run_json(*words)["routers"] for it in router["routes"]
    ]


def named(tmp_path, name):
    with open(path := tmp_path / "names.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([("router_id", "name"), ("10.0.0.2", name)])
    return CAPTURES / "healthy-hellos-only-v2/campus.pcap", "--names", path


@pytest.mark.parametrize("name", ["=1+1", "+cmd|' /c calc'!A0", "-2+3", "@SUM(1)", "core;=1+1"])
def test_a_spreadsheet_runs_no_cell(tmp_path, name):
    text = run("neighbors", *named(tmp_path, name), "--format", "csv").stdout
    assert name[-3:] in text
    cells = [cell for delimiter in ",;" for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []


def test_names_in_wide_scripts_keep_the_columns(tmp_path):
    lines = screen("neighbors", *named(tmp_path, "東京コア・ルーター"), "--router", "10.0.0.1")
    starts = [cell_len(line[: line.index("10.100.1.")]) for line in lines if "10.100.1." in line]
    assert (len(starts), len(set(starts))) == (4, 1)
    assert max(map(cell_len, lines)) <= 80


def test_colour_on_request():
    words = "analyze", CAPTURES / "healthy-hellos-only-v2/campus.pcap"
    plain, coloured = run(*words).stdout, run(*words, "--color", "always", env={"NO_COLOR": "1"}).stdout
    assert re.sub("\x1b\\[[0-9;]*m", "", coloured) == plain != coloured
    assert run("--color", "always", *words).stdout == coloured


@pytest.mark.parametrize(
    ("columns", "terminals", "width"),
    [("90", [70, 80], 90), ("", [70, 80], 70), ("-5", [0, 80], 80), ("wide", [0, 0], 120), ("10", [], 60)],
)
def test_the_width_comes_from_columns_then_from_either_stream(monkeypatch, columns, terminals, width):
    sizes = [os.terminal_size((it, 24)) for it in terminals]
    with monkeypatch.context() as patch:
        patch.setenv("COLUMNS", columns)
        patch.setattr(os, "get_terminal_size", lambda _: sizes.pop(0))
        assert text_width() == width
