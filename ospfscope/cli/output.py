"""Where results go: standard output, or a file that is written whole or not at all."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, BinaryIO

import click

from ospfscope.render.csv_text import Sheet, csv_lines
from ospfscope.render.style import clean
from ospfscope.render.terminal import COLOUR, folded
from ospfscope.resolve import QueryError

from .progress import bar

if TYPE_CHECKING:
    from pathlib import Path

_HOLDS_COMMAND = r"\b(?:ospfscope|editcap|text2pcap|tshark|tcpdump) "  # to be copied in one piece
_BATCH = 200
_STANDARD_OUTPUT, _VIRTUAL_TERMINAL_PROCESSING = -11, 4  # of the Windows console
_NARROWEST, _WIDEST = 60, 120

INTERNAL_ERROR = 3
PLEASE_REPORT = "please report it, with the output of OSPFSCOPE_DEBUG=1"


def text_width() -> int:
    """Through a pager, standard error still tells how wide the screen is."""
    columns = 0
    with suppress(KeyError, ValueError):
        columns = max(int(os.environ["COLUMNS"]), 0)
    for stream in (sys.__stdout__, sys.stderr):  # shutil would ask the first, but loads every compression library
        if stream and not columns:
            with suppress(OSError, ValueError):
                columns = os.get_terminal_size(stream.fileno()).columns
    return min(max(columns or _WIDEST, _NARROWEST), _WIDEST)


def _is_coloured() -> bool:
    context = click.get_current_context(silent=True)
    asked = context.color if context else None
    if asked is None and (os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" or not sys.stdout.isatty()):
        return False
    understood = sys.platform != "win32" or _console_takes_colour()
    return understood if asked is None else asked


def _console_takes_colour() -> bool:
    """A Windows console prints the codes as text until it is told otherwise, and an old one cannot be."""
    import ctypes

    kernel, mode = getattr(ctypes, "windll").kernel32, ctypes.c_ulong()  # noqa: B009
    kernel.GetStdHandle.restype = ctypes.c_void_p
    handle = ctypes.c_void_p(kernel.GetStdHandle(_STANDARD_OUTPUT))
    is_console = kernel.GetConsoleMode(handle, ctypes.byref(mode))
    return bool(is_console and kernel.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL_PROCESSING))


def print_lines(lines: Iterable[str]) -> None:
    coloured = _is_coloured()
    _write(f"{line if coloured or chr(27) not in line else COLOUR.sub('', line)}\n" for line in lines)


def print_json(document: Mapping[str, object]) -> None:
    from ospfscope.render.json_text import json_text

    _write(json_text(document))


def print_result(
    output_format: str,
    text: Callable[[int], Iterable[str]],
    document: Callable[[], Mapping[str, object]],
    sheet: Sheet,
) -> None:
    """`text` is given the width."""
    if output_format == "text":
        print_lines(folded(text(text_width()), text_width()))
    elif output_format == "json":
        print_json(document())
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        _write(csv_lines(document(), sheet))


def _write(pieces: Iterator[str]) -> None:
    while batch := list(islice(pieces, _BATCH)):
        bar.close()
        sys.stdout.write("".join(batch))


def notice(message: str) -> None:
    """On standard error: one line, but wrapped on a terminal."""
    bar.close()
    lines = [f"ospfscope: {clean(message)}"]
    if sys.stderr.isatty() and not re.search(_HOLDS_COMMAND, message):
        lines = [*folded(lines, text_width())]
    print(*lines, sep="\n", file=sys.stderr)


@contextmanager
def output_file(path: str | Path, inputs: Iterable[str]) -> Iterator[BinaryIO]:
    """A device or a pipe is written in place, and "-" is standard output. Raises QueryError for an input's name."""
    import shutil
    from pathlib import Path

    if path == "-":
        yield sys.stdout.buffer
        return
    target = Path(os.path.realpath(path))
    if target.exists() and any(_is_input(target, given) for given in inputs):
        raise QueryError(f"{path} is an input; give another name to write to")
    in_place = Path(path).exists() and not Path(path).is_file()
    draft = Path(path) if in_place else target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        with open(draft, "wb" if in_place else "xb") as out:
            if target.is_file() and not in_place:
                shutil.copymode(target, draft)  # it may have been made private
            yield out
        if not in_place:
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise QueryError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if not in_place:
            with suppress(OSError):
                draft.unlink()


def output_name(path: str) -> str:
    return "standard output" if path == "-" else path


def refuse_a_terminal(path: str) -> None:
    """For output that is no text."""
    if path == "-" and sys.stdout.isatty():
        raise QueryError("-o - writes binary data; pipe it into another program, or give a file name")


def _is_input(target: Path, given: str) -> bool:
    try:
        return os.path.samestat(target.stat(), os.fstat(sys.stdin.fileno()) if given == "-" else os.stat(given))
    except (OSError, ValueError):
        return False
