"""What a command that reads input is given: the input, and the meaning in it of what the user typed."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import tzinfo
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import click

from ospfscope.capture.model import ProblemKind
from ospfscope.model.settings import Expected
from ospfscope.pipeline import Options, Study
from ospfscope.render.style import Invocation, Style
from ospfscope.resolve import QueryError

from .output import INTERNAL_ERROR, PLEASE_REPORT, notice
from .progress import bar

if TYPE_CHECKING:
    from ospfscope.model.addresses import Prefix
    from ospfscope.resolve.routers import Device

_Value = TypeVar("_Value")
_NOTABLY_LATE = 60
_FILES_SPELLED_OUT = 3  # in a suggested command; more are given as a pattern where one fits


class Job:
    """The files are read when `study` is first used, and the parts of `resolve` are loaded only for what was typed."""

    def __init__(
        self, files: Sequence[str], options: Options, side_files: Sequence[str], typed: Sequence[str] = ()
    ) -> None:
        """`typed` has the options that another command needs in order to read the files alike."""
        self.files = [path for word in files for path in _expanded(word)]
        self.options = options
        self.side_files = side_files
        self.typed = typed
        self.expected = Expected()
        self.window: tuple[str | None, str | None] = None, None  # --from and --to, where they narrow the study
        self.told: Collection[ProblemKind] = ()  # what is wrong with the input, where the result tells it anyway
        self._study: Study | None = None
        self._at: float | None = None  # the last instant asked for

    @property
    def zone(self) -> tzinfo:
        return self.options.zone

    @property
    def study(self) -> Study:
        if self._study is None:
            self._study = Study(self.files, self.options, bar.update)
            for problem in self._study.capture.problems:
                if problem.kind not in self.told:
                    notice(problem.message)
            if self.window != (None, None):
                from ospfscope.resolve.times import span

                self._study.window = span(self._study, *self.window, self.zone)
        return self._study

    @cached_property
    def style(self) -> Style:
        study = self.study
        style = Style(study.names, self.zone, study.start, study.end, study.dated)
        if all(path != "-" and (os.path.isfile(path) or os.path.isdir(path)) for path in self.files):
            files = [os.path.join(".", path) if path.startswith("-") else path for path in self.files]
            style.invocation = Invocation(_as_pattern(files), self.typed)
        return style

    @property
    def inputs(self) -> list[str]:
        """Every file that must not be written over."""
        capture = self.study.capture
        return [*self.files, *self.side_files, *(it.path for it in capture.files), *(it.path for it in capture.texts)]

    def report_failures(self) -> None:
        """A check that failed has left the rest of the answer standing, and outranks any other exit status."""
        failed = self._study.failed if self._study else []
        for subject, domain, error in failed:
            where = f" in {domain}" if domain else ""
            notice(f"internal error ({type(error).__name__}) in the check for {subject}{where}; {PLEASE_REPORT}")
        if failed:
            raise click.exceptions.Exit(INTERNAL_ERROR)

    def instant(self, text: str | None, is_earlier: bool = False) -> float:
        """None is the end. As the earlier of two instants, an incident or a finding stands for just before it."""
        from ospfscope.resolve.times import Moment, instant, is_id

        study = self.study
        moment = Moment.START if is_earlier and text and is_id(text) else Moment.DURING
        self._at = instant(study, text, self.zone, moment)
        if self._at > study.end + _NOTABLY_LATE:
            notice(f"{text} is after the capture's end, {self.style.date_and_time(study.end)}; showing the end")
            self._at = study.end
        return self._at

    def device(self, text: str, is_host: bool = False) -> Device:
        from ospfscope.resolve.routers import device_named

        device = device_named(self.study, text, self._at, is_host)
        if device.subnet:
            notice(f"{text} is behind {self.style.router(device.routers[0])}, in {device.subnet}")
        return device

    def router(self, text: str | None) -> int | None:
        """Of a box that runs several protocols, its ID in the first."""
        return None if text is None else self.device(text).routers[0]

    def routers(self, texts: Iterable[str]) -> list[int]:
        """Of a repeatable option, which also takes a list with commas."""
        from ospfscope.resolve.routers import known_device

        words = (word for text in texts for word in ([text] if known_device(self.study, text) else text.split(",")))
        return list(dict.fromkeys(router for word in words for router in self.device(word).routers))

    def destination(self, text: str) -> Device | Prefix:
        """An address stays an address, since traffic to it need not take the way to its router's loopback."""
        from ospfscope.resolve.routers import known_device
        from ospfscope.resolve.terms import parse_prefix

        if found := known_device(self.study, text, by_address=False) or parse_prefix(text):
            return found
        try:
            return self.device(text)
        except QueryError as error:
            raise QueryError(f"{error} (an address or a prefix will do too)") from None

    def area(self, text: str | None) -> int | None:
        from ospfscope.resolve.terms import area_named

        return None if text is None else area_named(self.study.domains, text)

    def on(self, files: Sequence[str]) -> Job:
        """The same options on other files. What was given for one of those files passes to the other job."""
        other = Job(files, self.options, self.side_files, self.typed)
        (offsets, their_offsets), (taken, their_taken) = (
            _divided(self.options.offsets, self.files, other.files),
            _divided(self.options.taken, self.files, other.files),
        )
        other.expected = self.expected
        other.options = self.options._replace(offsets=their_offsets, taken=their_taken)
        self.options = self.options._replace(offsets=offsets, taken=taken)
        return other


def _divided(
    by_file: Mapping[str, _Value] | None, ours: Sequence[str], theirs: Sequence[str]
) -> tuple[dict[str, _Value], dict[str, _Value]]:
    def is_among(name: str, paths: Sequence[str]) -> bool:
        return any(name in (it, os.path.basename(it)) or os.path.isfile(os.path.join(it, name)) for it in paths)

    given = (by_file or {}).items()
    kept = {name: value for name, value in given if is_among(name, ours) or not is_among(name, theirs)}
    return kept, {name: value for name, value in given if is_among(name, theirs)}


def _expanded(word: str) -> list[str]:
    """The shells of Windows leave patterns and ~ to the program."""
    if os.path.lexists(word):
        return [word]
    from glob import glob

    return sorted(glob(os.path.expanduser(word))) or [word]


def _as_pattern(files: list[str]) -> list[str]:
    if len(files) <= _FILES_SPELLED_OUT:
        return files
    from glob import glob

    start = os.path.commonprefix(files)  # noqa: RUF071
    end = os.path.commonprefix([file.removeprefix(start)[::-1] for file in files])[::-1]  # noqa: RUF071
    pattern = f"{start}*{end}"
    return [pattern] if sorted(glob(pattern)) == files else files
