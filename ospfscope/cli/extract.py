"""`ospfscope extract`."""

from __future__ import annotations

from collections.abc import Sequence

import click

from ospfscope.capture import Datagram, Frame
from ospfscope.capture.model import TextLine
from ospfscope.capture.writer import write_frames
from ospfscope.diagnose.incidents.selection import MINOR
from ospfscope.model.findings import Finding, Severity
from ospfscope.model.words import counted
from ospfscope.pipeline import QueryError, Study
from ospfscope.render.style import Style, clean
from ospfscope.resolve.terms import findings_named

from .common import Job, reads_captures
from .output import notice, output_file, output_name, refuse_a_terminal
from .protocols import with_password


@click.command()
@click.option("-o", "--output", required=True, metavar="OUT.pcapng", help="The file to write, or - for a pipe.")
@click.option(
    "--finding",
    "chosen",
    multiple=True,
    metavar="ID",
    help="Only this finding's evidence, with comments. An ID such as F1, or a code. Repeatable.",
)
@click.option(
    "--annotate", is_flag=True, help="All routing packets, with a comment on each frame that tells something."
)
@reads_captures
def extract(job: Job, output: str, chosen: tuple[str, ...], annotate: bool) -> None:
    """Write just the routing packets, or a finding's evidence, as a small pcapng."""
    refuse_a_terminal(output)
    study = job.study
    if not study.capture.files:
        raise QueryError("routers' output holds no packets; give a capture")
    findings = _findings(study, chosen)
    comments = _comments(study, findings, job.style) if chosen or annotate else {}
    frames: dict[Frame, str | None] = {}
    for datagram in study.capture.datagrams:
        if annotate or not chosen or not comments.keys().isdisjoint(_parts(datagram)):
            frames |= dict.fromkeys(_parts(datagram))
    frames |= {frame: _comment(frame, comments.get(frame, [])) for frame in (frames if chosen and not annotate else ())}
    frames |= {frame: _comment(frame, lines) for frame, lines in comments.items()}
    with output_file(output, job.inputs) as out:
        write_frames(study.capture, frames, out)
    total = counted(sum(file.frames for file in study.capture.files), "frame")
    commented = f", {len(comments):,} with comments (in Wireshark: frame.comment)" if annotate else ""
    notice(f"wrote {len(frames):,} of {total} to {output_name(output)}{commented}")
    if exposed := sum(datagram.frame in frames for datagram in with_password(study)):
        notice(f"warning: a password is in clear text in {counted(exposed, 'packet')}; share the file with care")


def _parts(datagram: Datagram) -> tuple[Frame, ...]:
    return datagram.fragments or (datagram.frame,)


def _findings(study: Study, chosen: Sequence[str]) -> list[Finding]:
    findings: list[Finding] = []
    for text in chosen:
        matching = findings_named(study.findings, text)
        if all(isinstance(frame, TextLine) for finding in matching for frame in finding.evidence):
            raise QueryError(f"{text} rests on no particular frame; leave out --finding to get all routing packets")
        findings += matching
    return list(dict.fromkeys(findings))


def _comments(study: Study, chosen: list[Finding], style: Style) -> dict[Frame, list[str]]:
    """What each frame proves, with the whole story on the most telling. With no finding chosen, what it changed too."""
    comments: dict[Frame, list[str]] = {}
    for finding in chosen or study.findings:
        lines = [f"{finding.id} {finding.code}: {finding.summary}", finding.detail, f"Fix: {finding.fix}"]
        frames = [frame for frame in finding.evidence if not isinstance(frame, TextLine)]
        for index, frame in enumerate(frames if chosen or finding.severity > Severity.INFO else frames[:1]):
            comments.setdefault(frame, []).extend(map(style.prose, lines[:1] if index else lines))
    if not chosen:
        incidents = {id(event): f"{it.id}: " for it in study.incidents for event in it.events}
        for event in study.events:
            if event.frame and not isinstance(event.frame, TextLine) and event.kind not in MINOR:
                comments.setdefault(event.frame, []).append(incidents.get(id(event), "") + style.prose(event.text))
    return comments


def _comment(frame: Frame, lines: list[str]) -> str:
    return "\n".join(clean(line) for line in [*lines, f"Frame {frame.number} of {frame.file}"] if line)
