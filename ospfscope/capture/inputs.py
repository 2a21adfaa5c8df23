"""Turns the paths that a user gave into a list of distinct files with short, unique names."""

from __future__ import annotations

import os
import stat
from collections import Counter
from collections.abc import Iterable, Iterator

from ospfscope.tuples import NamedTuple

from . import limits
from .model import CaptureError


class Input(NamedTuple):
    name: str
    path: str
    size: int | None  # None for a pipe
    folder: str | None  # the folder that was given, if the file itself was not


def find_inputs(paths: Iterable[str | os.PathLike[str]]) -> list[Input]:
    """The files in the order of their names, whatever the order of the paths."""
    candidates = [entry for path in sorted({os.fspath(path) for path in paths}) for entry in _expand(path)]
    distinct: dict[object, Input] = {}
    for path, folder in sorted(candidates, key=lambda entry: (entry[1] is not None, entry[0])):
        identity, size = _identify(path)
        distinct.setdefault(identity, Input("", path, size, folder))
    names = _short_names([found.path for found in distinct.values()])
    return sorted(found._replace(name=name) for found, name in zip(distinct.values(), names, strict=True))


def _expand(path: str) -> Iterator[tuple[str, str | None]]:
    if path == "-" or not os.path.isdir(path):
        yield path, None
        return
    count = 0
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        for name in names:
            if not name.startswith(".") and os.path.isfile(file := os.path.join(folder, name)):
                count += 1
                if count > limits.FILES:
                    raise CaptureError(f"{path} holds more than the limit of {limits.FILES:,} files; name the captures")
                yield file, path


def _identify(path: str) -> tuple[object, int | None]:
    if path == "-":
        return path, None
    try:
        status = os.stat(path)
    except OSError:
        return path, 0  # opening it will say why
    identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
    return identity, status.st_size if stat.S_ISREG(status.st_mode) else None


def _short_names(paths: list[str]) -> list[str]:
    parts = [["stdin"] if path == "-" else printable(os.path.abspath(path)).split(os.sep) for path in paths]
    names = [path[-1] for path in parts]
    for depth in range(2, max(map(len, parts), default=0) + 1):
        uses = Counter(names)
        names = [name if uses[name] == 1 else "/".join(path[-depth:]) for name, path in zip(names, parts, strict=True)]
    return names


def printable(path: str) -> str:
    """A file's name need not be valid Unicode, but all that we write is."""
    return os.fsencode(path).decode(errors="backslashreplace")
