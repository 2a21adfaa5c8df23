"""The `ospfscope` command: finds the subcommand, and turns every failure into one line and an exit status."""

from __future__ import annotations

import io
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any, NoReturn

import click

from ospfscope import __version__
from ospfscope.capture.model import CaptureError
from ospfscope.resolve import QueryError, did_you_mean

from .output import INTERNAL_ERROR, PLEASE_REPORT, notice
from .progress import bar

# Each is the function of that name in the module of that name, which is imported only when it is used.
# So the list of commands has its own copy of the first line of each one's help.
COMMANDS = {
    "analyze": "Say what is wrong, with the proof and the fix.",
    "report": "Write the post-mortem: what happened, when, why, to whom, and what to do.",
    "explain": "Say what a finding means, and how to confirm and fix it.",
    "adjacency": "Check what two routers must agree on, and show their packets.",
    "neighbors": "Show each router's neighbors and their states.",
    "interfaces": "Show the captured interfaces, with their states and settings.",
    "lsdb": "Show each router's link-state database.",
    "routes": "Show the routing table that each router calculates.",
    "verify": "Check routers' own route and neighbor tables against our calculation.",
    "timeline": "Tell what changed, in order and in plain words.",
    "diff": "Show the links, costs, prefixes and routes that changed.",
    "path": "Follow traffic hop by hop, there and back.",
    "why": "Say why a router chose its route to a prefix, or has none.",
    "risks": "Fail each link, LAN and router in turn, and rank the results.",
    "graph": "Draw the topology, with what is broken.",
    "extract": "Write just the routing packets, or a finding's evidence, as a small pcapng.",
}

_OTHER_NAMES = {
    "analyze": ("analyse", "diagnose", "check"),
    "adjacency": ("adjacencies", "adj"),
    "neighbors": ("neighbor", "neighbour", "neighbours", "nei"),
    "interfaces": ("interface", "int"),
    "lsdb": ("database", "db", "lsas", "lsps"),
    "routes": ("route", "rib"),
    "timeline": ("incidents", "events", "log"),
    "diff": ("compare",),
    "path": ("trace", "traceroute"),
    "risks": ("risk", "failures"),
    "graph": ("map", "topology"),
}
_COMMAND_CALLED = {name: name for name in COMMANDS} | {it: name for name, each in _OTHER_NAMES.items() for it in each}
_FIRM_HYPHEN = "\u2011"
_OPTION_COLUMNS = 22
_COLOURS = {"auto": None, "always": True, "never": False}

BAD_INPUT = 2
INTERRUPTED = 130
CLOSED_PIPE = 141


def _set_colour(context: click.Context, _: click.Parameter, choice: str | None) -> None:
    if choice:
        context.color = _COLOURS[choice]


_colour_option = click.option(
    "--color",
    type=click.Choice(list(_COLOURS)),
    callback=_set_colour,
    expose_value=False,
    help="Default: auto, which is only on a terminal and without NO_COLOR.",
)


class _WholeWords(click.HelpFormatter):
    """click would break a line within IS-IS or --set-cost, so it is shown a hyphen that it does not know."""

    def write_text(self, text: str) -> None:
        super().write_text(text.replace("-", _FIRM_HYPHEN))

    def write_dl(self, rows: Iterable[tuple[str, str]], col_max: int = _OPTION_COLUMNS, col_spacing: int = 2) -> None:
        super().write_dl([(term, text.replace("-", _FIRM_HYPHEN)) for term, text in rows], col_max, col_spacing)

    def getvalue(self) -> str:
        return super().getvalue().replace(_FIRM_HYPHEN, "-")


class _HelpContext(click.Context):
    formatter_class = _WholeWords


@cache
def _command(name: str) -> click.Command:
    command: click.Command = _colour_option(getattr(import_module(f"{__package__}.{name}"), name))
    command.context_class = _HelpContext
    for parameter in command.params:
        if (parameter.metavar or "").startswith(("FILE", "OUT")):
            parameter.type = click.Path(readable=False)  # so that Tab completes it; the readers say what is wrong
    return command


def _warn_of_repeats(command: click.Command, parent: click.Context, words: list[str]) -> None:
    with suppress(click.UsageError):  # which the command will raise itself
        given = command.make_parser(click.Context(command, parent)).parse_args(list(words))[2]
        for option, times in Counter(given).items():
            if times > 1 and isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                notice(f"{option.opts[-1]} was given {times} times; only the last counts")


class _Commands(click.Group):
    context_class = _HelpContext

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        name = _COMMAND_CALLED.get(cmd_name.lower())
        return _command(name) if name else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        first, *rest = args
        if first == "help" and not rest and not ctx.resilient_parsing:
            click.echo(ctx.get_help())
            ctx.exit()
        if first == "help" and rest:
            first, rest = rest[0], ["--help"]
        command = self.get_command(ctx, first)
        if command is None and (first == "-" or os.path.exists(first) or re.search(r"[./\\*]", first)):
            command, rest = _command("analyze"), [first, *rest]
        if ctx.resilient_parsing:
            return command.name if command else None, command, rest
        if command is None:
            hint = did_you_mean(first, COMMANDS) or "`ospfscope --help` lists them"
            raise QueryError(f"{first!r} is neither a command nor a file; {hint}")
        _warn_of_repeats(command, ctx, rest)
        return command.name, command, rest

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """With whole descriptions, which click would cut."""
        with formatter.section("Commands"):
            formatter.write_dl(COMMANDS.items())

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (CaptureError, QueryError) as error:
            notice(str(error))
            ctx.exit(BAD_INPUT)
        except MemoryError:
            notice("out of memory; analyze fewer files, or cut the capture to the hours of interest with editcap")
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            ctx.exit(CLOSED_PIPE)
        finally:
            bar.close()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, prog_name="ospfscope")
@_colour_option
def main() -> None:
    """Analyze OSPF and IS-IS from packet captures and routers' output: the cause, the proof and the fix.

    Start with `ospfscope analyze FILE`.
    """


def run() -> NoReturn:
    """The process ends without freeing the replay, which would take a tenth of the run."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell, as with >&-
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = _exit_status()
    with suppress(OSError):
        sys.stderr.flush()
    os._exit(status)


def _exit_status() -> int:
    try:
        try:
            main(prog_name="ospfscope", windows_expand_args=False)  # which would change a key that holds $ or %
        finally:
            sys.stdout.flush()
    except SystemExit as leaving:
        return leaving.code if isinstance(leaving.code, int) else 0
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except OSError as error:
        notice(f"{error.filename or 'cannot write the output'}: {error.strerror or error}")
        return BAD_INPUT
    except Exception as error:
        if os.environ.get("OSPFSCOPE_DEBUG"):
            raise
        notice(f"internal error ({type(error).__name__}); {PLEASE_REPORT}")
        return INTERNAL_ERROR
    return 0
