"""How the command is called: other names, help, repeats, completion, and what differs on Windows."""

import ctypes
import sys
import tomllib
from types import SimpleNamespace

import click
import pytest
from click.shell_completion import ShellComplete
from packaging.requirements import Requirement

from ospfscope.cli import main, output
from tests.support.command import CAPTURES, run

SAMPLE = CAPTURES / "healthy-hellos-only-v2/campus.pcap"


@pytest.mark.parametrize(
    ("typed", "meant"), [([], "analyze"), (["analyse"], "analyze"), (["neighbor"], "neighbors"), (["database"], "lsdb")]
)
def test_other_names_run_the_command(typed, meant):
    assert run(*typed, SAMPLE).stdout == run(meant, SAMPLE).stdout != ""


def test_a_mistyped_command_gets_the_nearest():
    result = run("timelien", SAMPLE)
    assert (result.exit_code, "did you mean timeline?" in result.stderr) == (2, True)


def test_help_is_whole_at_80_columns():
    assert run("help").stdout == run("--help").stdout
    assert run("help", "routes").stdout == run("routes", "--help").stdout == run("routes", "-h").stdout
    text = " ".join(run("--help", terminal_width=78).stdout.split())
    assert "OSPF and IS-IS" in text and "..." not in text.partition("Commands")[2]
    for name in main.COMMANDS:
        lines = run(name, "--help", terminal_width=78).stdout.splitlines()
        assert main.COMMANDS[name] in " ".join(" ".join(lines).split())
        assert [line for line in lines if len(line) > 80 or line.endswith("-")] == [], name


def test_an_option_given_twice_is_not_dropped_in_silence():
    assert "--at was given 2 times" in run("neighbors", SAMPLE, "--at", "+1", "--at", "+5").stderr
    assert run("neighbors", SAMPLE, "--router", "10.0.0.1", "--router", "10.0.0.2").stderr == ""


@pytest.mark.parametrize("words", [["analyze"], ["routes", "a.pcap", "--names"], ["report", "a.pcap", "-o"], ["why"]])
def test_tab_completes_file_names(words):
    completer = ShellComplete(main.main, {}, "ospfscope", "_OSPFSCOPE_COMPLETE")
    assert [it.type for it in completer.get_completions(words, "ou")] == ["file"]


def test_tab_completes_commands():
    completer = ShellComplete(main.main, {}, "ospfscope", "_OSPFSCOPE_COMPLETE")
    assert [it.value for it in completer.get_completions([], "ne")] == ["neighbors"]


def test_on_windows_no_argument_is_expanded(monkeypatch):
    """click would put the value of %PATH% into a key."""
    keys = []
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**{**vars(click.core.os), "name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["ospfscope", "neighbors", str(SAMPLE), "--key", "1:$PATH%PATH%"])
    monkeypatch.setattr("ospfscope.cli.common._keys", lambda texts, path: keys.extend(texts) or ())
    assert (main._exit_status(), keys) == (0, ["1:$PATH%PATH%"])


@pytest.mark.parametrize(("is_recent", "printed"), [(True, "\x1b[1mx\x1b[0m\n"), (False, "x\n")])
def test_a_windows_console_gets_colour_only_once_it_takes_the_codes(monkeypatch, capsys, is_recent, printed):
    kernel = SimpleNamespace(
        GetStdHandle=lambda which: 7,
        GetConsoleMode=lambda handle, mode: 1,
        SetConsoleMode=lambda handle, mode: is_recent and mode & 4,
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.delenv("TERM", raising=False)
    output.print_lines(["\x1b[1mx\x1b[0m"])
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize(
    ("platform", "machine", "has_wheel"),
    [
        ("win32", "AMD64", True),
        ("win32", "ARM64", False),
        ("darwin", "arm64", True),
        ("linux", "x86_64", True),
        ("linux", "armv7l", False),
        ("freebsd14", "amd64", False),
    ],
)
def test_pygraphviz_is_required_only_where_it_has_a_wheel(platform, machine, has_wheel):
    project = tomllib.loads((CAPTURES.parent / "pyproject.toml").read_text())["project"]
    markers = [it.marker for it in map(Requirement, project["dependencies"]) if it.name == "pygraphviz"]
    assert any(it.evaluate({"sys_platform": platform, "platform_machine": machine}) for it in markers) is has_wheel


def test_all_but_drawing_works_without_pygraphviz(no_pygraphviz, tmp_path):
    for command, name in (("report", "out.html"), ("report", "out.md"), ("graph", "out.dot")):
        assert run(command, SAMPLE, "-o", tmp_path / name).exit_code == 0
    result = run("graph", SAMPLE, "-o", tmp_path / "out.png")
    assert (result.exit_code, "pip install pygraphviz" in result.stderr) == (2, True)
