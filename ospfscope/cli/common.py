"""The arguments and options that commands share."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, tzinfo
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from ospfscope.capture.model import CaptureError
from ospfscope.model.settings import SiteSettings
from ospfscope.pipeline import AbrType, Options, RoutingOptions
from ospfscope.resolve import QueryError

from .job import Job

if TYPE_CHECKING:
    from ospfscope.capture.keys import Key

__all__ = ["Command", "Job", "at_option", "format_option", "reads_captures", "router_option", "window_options"]

Command = Callable[..., None]

_TIME_FORMS = "02:14:07, a date and time as in a log or Wireshark, +SECONDS or +3m, frame:N, or an incident such as I2."

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "json", "csv"], case_sensitive=False),
    default="text",
    help="Default: text.",
)
at_option = click.option("--at", metavar="TIME", help=f"{_TIME_FORMS} Default: the end.")
router_option = click.option(
    "--router", "routers", multiple=True, metavar="ROUTER", help="Only this router: an ID, name or address. Repeatable."
)
from_option = click.option("--from", "start", metavar="TIME", help=f"Only from then: {_TIME_FORMS}")
to_option = click.option("--to", "end", metavar="TIME", help="Only until then.")


_SHARED = (
    click.argument("files", metavar="FILE...", nargs=-1, required=True),
    click.option("--key", multiple=True, metavar="ID:SECRET", help="Verify digests with this key. Repeatable."),
    click.option("--keys", "keys_file", metavar="FILE", help="Read keys from a file, one ID:SECRET on a line."),
    click.option("--show-secrets", is_flag=True, help="Print captured passwords."),
    click.option("--names", "names_file", metavar="FILE", help="Router names, as a hosts file or CSV."),
    click.option(
        "--settings",
        "settings_file",
        metavar="FILE",
        help="Thresholds, codes to ignore and expected differences, as TOML.",
    ),
    click.option("--offset", multiple=True, metavar="FILE=SECONDS", help="Add this to one file's clock. Repeatable."),
    click.option("--taken", multiple=True, metavar="FILE=TIME", help="When a router's output was printed. Repeatable."),
    click.option(
        "--tz", metavar="ZONE", help="Show times in this zone: Europe/Paris, CEST, UTC+2 or local. Default: UTC."
    ),
    click.option(
        "--abr-type",
        type=click.Choice([kind.value for kind in AbrType]),
        default=RoutingOptions().abr_type.value,
        help="How ABRs behave (RFC 3509). Default: cisco, which is FRR's too.",
    ),
    click.option("--rfc1583", is_flag=True, help="Choose external paths with RFC1583Compatibility on."),
)


_PASSED_ON = {
    "keys_file": "--keys",
    "names_file": "--names",
    "settings_file": "--settings",
    "offset": "--offset",
    "taken": "--taken",
    "tz": "--tz",
}


def reads_captures(command: Command) -> Command:
    """Adds FILE... and the shared options, and passes them as a Job. Put it next to the function."""

    @wraps(command)
    def with_job(files: Sequence[str], **given: Any) -> None:
        typed = list(_passed_on(given))
        side = {name: given.pop(name) for name in ("keys_file", "names_file", "settings_file")}
        side = {name: path and os.path.expanduser(path) for name, path in side.items()}
        settings = _settings(side["settings_file"])
        options = Options(
            keys=_keys(given.pop("key"), side["keys_file"]),
            routing=RoutingOptions(AbrType(given.pop("abr_type")), given.pop("rfc1583")),
            thresholds=settings.thresholds,
            ignore=settings.ignore,
            offsets=dict(map(_offset, given.pop("offset"))),
            names=_names(side["names_file"]),
            show_secrets=given.pop("show_secrets"),
            taken=dict(map(_taken, given.pop("taken"))),
            zone=_zone(given.pop("tz")),
        )
        job = Job(files, options, [path for path in side.values() if path], typed)
        job.expected = settings.expected
        try:
            command(job, **given)
        except click.exceptions.Exit:
            job.report_failures()
            raise
        job.report_failures()

    for parameter in reversed(_SHARED):
        with_job = parameter(with_job)
    return with_job


def window_options(command: Command) -> Command:
    """Adds --from, --to and --vendor, and applies them to the job. Put it between `reads_captures` and the function."""

    @from_option
    @to_option
    @click.option("--vendor", metavar="NAME", help="Give each fix as a command for ios, nx-os, junos, frr and so on.")
    @wraps(command)
    def within_window(job: Job, start: str | None, end: str | None, vendor: str | None, **given: Any) -> None:
        if vendor is not None:
            from ospfscope.model.vendors import vendor_named

            try:
                job.options = job.options._replace(vendor=vendor_named(vendor))
            except ValueError as error:
                raise QueryError(str(error)) from None
        job.window = start, end
        command(job, **given)

    return within_window


def _passed_on(given: Mapping[str, Any]) -> Iterator[str]:
    """Never --key, whose value is a secret."""
    for name, flag in _PASSED_ON.items():
        for value in [given[name]] if isinstance(given[name], str) else given[name] or ():
            yield from (flag, value)
    if given["abr_type"] != RoutingOptions().abr_type.value:
        yield from ("--abr-type", given["abr_type"])
    if given["rfc1583"]:
        yield "--rfc1583"


def _settings(path: str | None) -> SiteSettings:
    if path is None:
        return SiteSettings()
    from ospfscope.capture.text_files import read_settings

    try:
        return SiteSettings.from_document(read_settings(path))
    except ValueError as error:
        raise CaptureError(f"{path}: {error}") from None


def _keys(texts: Sequence[str], path: str | None) -> tuple[Key, ...]:
    if not texts and path is None:
        return ()
    from ospfscope.capture.keys import parse_key
    from ospfscope.capture.text_files import read_key_lines

    if path is not None and re.match(r"\d+:", path) and not os.path.exists(path):
        raise QueryError("--keys takes a file; give a single ID:SECRET with --key")
    try:
        return tuple(map(parse_key, [*texts, *(read_key_lines(path) if path else ())]))
    except ValueError as error:
        raise QueryError(str(error)) from None


def _names(path: str | None) -> Mapping[int, str] | None:
    if path is None:
        return None
    from ospfscope.capture.text_files import read_names

    return read_names(path)


def _zone(name: str | None) -> tzinfo:
    if name is None:
        return UTC
    from ospfscope.resolve.zones import zone_named

    return zone_named(name)


def _offset(text: str) -> tuple[str, float]:
    name, _, seconds = text.rpartition("=")
    try:
        if name:
            return name, float(seconds)
    except ValueError:
        pass
    raise QueryError(f"--offset {text}: give FILE=SECONDS, such as b.pcap=-1.5")


def _taken(text: str) -> tuple[str, str]:
    name, _, time = text.rpartition("=")
    if not name:
        raise QueryError(f"--taken {text}: give FILE=TIME, such as core1.log=2026-03-01T02:14:07Z")
    return name, time
