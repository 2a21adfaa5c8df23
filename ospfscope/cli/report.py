"""`ospfscope report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ospfscope.model.words import counted
from ospfscope.pipeline import QueryError

from .common import Job, reads_captures, window_options
from .output import notice, output_file, output_name
from .progress import bar

if TYPE_CHECKING:
    from ospfscope.render.report.context import Report
    from ospfscope.render.report.particulars import Particulars
    from ospfscope.render.style import Style

_OWN_OPTIONS = "--keys", "--names", "--settings", "--tz"  # no route depends on them, and a reader lacks those files
_FORMATS = {".html": "html", ".htm": "html", ".md": "markdown", ".markdown": "markdown"}


@click.command()
@click.option("-o", "--output", required=True, metavar="OUT", help="The file: .html, or .md with a picture beside it.")
@click.option(
    "--format", "file_format", type=click.Choice(["html", "markdown"]), help="Instead of the one that OUT's name gives."
)
@reads_captures
@window_options
def report(job: Job, output: str, file_format: str | None) -> None:
    """Write the post-mortem: what happened, when, why, to whom, and what to do."""
    from ospfscope.render.report.markdown import markdown
    from ospfscope.render.report.page import html

    target = Path(output)
    file_format = file_format or _FORMATS.get(target.suffix.lower())
    if file_format is None:
        raise QueryError(f"cannot tell the format of {output}; end it in .html or .md, or give --format")
    with output_file(output, job.inputs) as out:
        content, beside = _gathered(job), None
        if file_format == "html":
            text = html(content)
        else:
            beside = None if output == "-" or _is_stream(target) else _write_picture(content, target, job)
            text = markdown(content, beside.name if beside else None)
        size = out.write(text.encode(errors="backslashreplace"))
    found = content.found
    holds = f"{counted(len(found.incidents), 'incident')} and {counted(len(found.findings), 'finding')}"
    written = f"{output_name(output)} ({size / 1000:,.0f} kB)" + (f" and {beside}" if beside else "")
    notice(f"wrote {written}: {holds}; the verdict is {found.judgement.verdict.value}")


def _gathered(job: Job) -> Report:
    from ospfscope.capture.reread import sha256
    from ospfscope.render.report.context import PortableStyle, Report
    from ospfscope.render.report.postmortem import PostMortem, Results

    study, capture = job.study, job.study.capture
    results = Results(
        study.findings,
        study.incidents,
        study.events,
        study.judgement,
        study.dated,
        study.window,
        study.remedies,
        study.listing_summaries(),
    )
    bar.update("Reporting", 0, None)
    digests = {file.name: sha256(file) for file in capture.files} | {text.name: sha256(text) for text in capture.texts}
    style = PortableStyle(study.names, job.zone, (study.start, study.end), capture, job.files, study.dated)
    found = PostMortem([_particulars(it, style) for it in study.domains], results)
    typed = zip(job.typed, ["", *job.typed], strict=False)
    options = [word for word, before in typed if word not in _OWN_OPTIONS and before not in _OWN_OPTIONS]
    return Report(found, capture, digests, style, options)


def _particulars(domain: Any, style: Style) -> Particulars:
    if domain.terms.key == "isis":
        from ospfscope.render.isis.report import IsisParticulars

        return IsisParticulars(domain, style)
    from ospfscope.render.ospf.report import OspfParticulars

    return OspfParticulars(domain, style)


def _write_picture(content: Report, target: Path, job: Job) -> Path | None:
    from ospfscope.render.graph.engine import NoEngineError
    from ospfscope.render.report.markdown import picture

    beside = target.with_name(f"{target.stem}-map.png")
    try:
        with output_file(beside, job.inputs) as image:
            image.write(picture(content))
    except NoEngineError as error:
        notice(f"the report has no picture: {error}")
        return None
    return beside


def _is_stream(path: Path) -> bool:
    """There is no place beside it for a picture. /dev/stdout may lead to a plain file."""
    return (path.exists() and not path.is_file()) or path.parts[1:2] == ("dev",)
