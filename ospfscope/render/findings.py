"""Findings as text and as JSON."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ospfscope.capture.model import Frame
from ospfscope.model.findings import Confidence, Finding, Layer, Severity, wireshark_filter
from ospfscope.model.routers import has_id, router_text
from ospfscope.model.words import counted, duration, joined

from .json_values import area_json, evidence_json, router_ids
from .style import Style, clean, iso, unit_of
from .terminal import LABEL_WIDTH, Verbatim, labelled, paint, paragraph

if TYPE_CHECKING:
    from ospfscope.model.commands.book import Remedy

Remedies = Callable[[Finding], Sequence["Remedy"]]

_LOOKS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.INFO: "cyan"}
_FRAMES_SHOWN = 6
_FILES_SHOWN = 2
_EFFECTS_SHOWN = 4
_IN_FULL = 3  # of each code
_IN_BRIEF = 3


def by_file(frames: Iterable[Frame]) -> dict[str, list[Frame]]:
    files: defaultdict[str, list[Frame]] = defaultdict(list)
    for frame in frames:
        files[frame.file].append(frame)
    return files


def finding_json(finding: Finding, remedies: Sequence[Remedy] = ()) -> dict[str, object]:
    return {
        "id": finding.id,
        "code": finding.code,
        "severity": str(finding.severity),
        "confidence": finding.confidence.value,
        "summary": finding.summary,
        "detail": finding.detail,
        "effect": finding.effect or None,
        "protocol": finding.protocol or None,
        "domain": finding.domain or None,
        "routers": router_ids(finding.routers),
        "link": finding.link,
        "area": area_json(finding.area),
        "prefixes": list(finding.prefixes),
        "values": dict(finding.values),
        "first_seen": iso(finding.first_seen),
        "last_seen": iso(finding.last_seen),
        "ongoing": finding.ongoing,
        "count": finding.count,
        "caused_by": finding.caused_by.id if finding.caused_by else None,
        "evidence": list(map(evidence_json, finding.evidence)),
        "wireshark_filters": {
            name: wireshark_filter(frames)
            for name, frames in by_file(finding.evidence).items()
            if unit_of(frames[0]) == "frame"
        },
        "reference": finding.rule.reference,
        "fix": finding.fix,
        "commands": [
            {
                "router_id": router_text(router),
                "vendor": form.vendor.value,
                "command": form.brief,
                "lines": form.lines,
                "interrupts": interrupts,
            }
            for router, form, interrupts in remedies
        ],
        "next_step": finding.next_step or None,
    }


def when(finding: Finding, style: Style) -> str:
    """Empty where no clock tells."""
    start, lasted = style.clock(finding.first_seen), finding.last_seen - finding.first_seen
    if not style.dated:
        return ""
    if finding.ongoing:
        return f"from {start} to the end of the capture" + (f" ({duration(lasted)})" if lasted >= 1 else "")
    if lasted < 1:
        return f"at {start}"
    if finding.count > 1:
        return f"between {start} and {style.clock(finding.last_seen)}, then over"
    return f"from {start} to {style.clock(finding.last_seen)} ({duration(lasted)}), then over"


def causes_of(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if not finding.caused_by and finding.severity > Severity.INFO]


def findings_text(
    findings: list[Finding], remedies: Remedies, style: Style, width: int, everything: bool
) -> Iterator[str]:
    """Warnings and errors. The main cause comes last, where a terminal leaves it in view.

    Unless `everything` is asked for, lesser warnings are brief, and a long run of one code is cut short.
    """
    effects: defaultdict[Finding, list[Finding]] = defaultdict(list)
    for finding in findings:
        if finding.caused_by:
            effects[finding.root].append(finding)
    causes = causes_of(findings)
    totals, seen = Counter(cause.code for cause in causes), Counter(cause.code for cause in causes[:1])
    for cause in (*causes[1:], *causes[:1]):
        is_main = cause is causes[0]
        seen[cause.code] += 1
        if everything or is_main or seen[cause.code] <= _IN_FULL:
            is_brief = not everything and cause.severity < causes[0].severity
            yield from _card(cause, effects[cause], remedies, style, width, "", is_brief)
            for effect in effects[cause] if everything else ():
                yield from ("", *_card(effect, [], remedies, style, width, "    "))
            yield ""
        elif seen[cause.code] == _IN_FULL + 1:
            more = counted(totals[cause.code] - _IN_FULL, f"more {cause.code} finding")
            yield from (f"... and {more}; --verbose shows them all", "")


def notes_text(
    findings: list[Finding], remedies: Remedies, style: Style, width: int, everything: bool
) -> Iterator[str]:
    """Findings that are only `info`: one line each. Beside a fault, advice gets one line in all."""
    notes = [finding for finding in findings if not finding.caused_by and finding.severity is Severity.INFO]
    totals, seen = Counter(note.code for note in notes), Counter[str]()
    folds_advice = not everything and bool(causes_of(findings))
    for note in notes:
        seen[note.code] += 1
        is_advice = note.rule.layer is Layer.ADVICE
        most = 1 if is_advice else _IN_BRIEF
        if everything:
            yield from (*_card(note, [], remedies, style, width, ""), "")
        elif seen[note.code] <= most and not (is_advice and folds_advice):
            left_out = totals[note.code] - most if seen[note.code] == most else 0
            yield from _headline(note, style, width, "", f" (and {left_out:,} more like it)" if left_out > 0 else "")
    if folds_advice and (codes := dict.fromkeys(it.code for it in notes if it.rule.layer is Layer.ADVICE)):
        yield from labelled("Advice", f"{joined(codes, 2)}; --verbose has it", width, "")


def _card(
    finding: Finding,
    effects: list[Finding],
    remedies: Remedies,
    style: Style,
    width: int,
    indent: str,
    is_brief: bool = False,
) -> Iterator[str]:
    yield from _headline(finding, style, width, indent, f" [{finding.id}]")
    indent += "  "

    def row(label: str, text: str) -> list[str]:
        return labelled(label, style.prose(text), width, indent)

    if not is_brief:
        yield from paragraph(style.prose(finding.detail), width, indent)
        yield from row("Effect", finding.effect)
    if finding.evidence or finding.rule.layer is not Layer.CAPTURE:
        yield from row("When", when(finding, style))
    for number, effect in enumerate(effects[:_EFFECTS_SHOWN]):
        yield from row("" if number else "Caused", f"{effect.code}: {effect.summary}")
    if len(effects) > _EFFECTS_SHOWN:
        yield from row("", f"and {counted(len(effects) - _EFFECTS_SHOWN, 'more effect')}")
    if not is_brief:
        yield from row("Routers", joined(style.router(it) for it in finding.routers if style.name(it) and has_id(it)))
    yield from _evidence(finding, width, indent, is_brief)
    yield from row("Fix", finding.fix)
    for router, form, interrupts in remedies(finding):
        yield from row("", f"on {style.short(router)}, for {form.vendor.label}:")
        yield from (f"{indent}{'':{LABEL_WIDTH + 2}}{line}" for line in form.brief.split("; "))
        yield from row("Caution", interrupts)
    unsure = "" if finding.confidence is Confidence.CERTAIN else f"{finding.confidence.value}, not proved"
    yield from row("Check" if finding.next_step else "Certainty", "; ".join(filter(None, (unsure, finding.next_step))))
    if not is_brief:
        yield from row("See", finding.rule.reference)
        yield Verbatim(f"{indent}{'More':<{LABEL_WIDTH}}ospfscope explain {finding.code}")


def _evidence(finding: Finding, width: int, indent: str, is_brief: bool) -> Iterator[str]:
    """The filter has the most telling frames, as many as fit on its line."""
    files = list(by_file(finding.evidence).items())
    for number, (name, frames) in enumerate(files[:_FILES_SHOWN]):
        shown, unit = frames[:_FRAMES_SHOWN], unit_of(frames[0])
        numbers = [*sorted(frame.number for frame in shown), *(["more"] if len(frames) > len(shown) else [])]
        listed = f"{clean(name)} {unit if len(frames) == 1 else f'{unit}s'} {joined(numbers, _FRAMES_SHOWN + 1)}"
        yield from labelled("" if number else "Evidence", listed, width, indent)
        if unit == "frame" and not is_brief:
            lead = f"{indent}{'Wireshark':<{LABEL_WIDTH}}"
            while len(shown) > 1 and len(lead + wireshark_filter(shown)) > width:
                shown.pop()
            yield lead + wireshark_filter(shown)
    if len(files) > _FILES_SHOWN:
        yield from labelled("", f"and {counted(len(files) - _FILES_SHOWN, 'more file')}", width, indent)


def _headline(finding: Finding, style: Style, width: int, indent: str, tail: str = "") -> Iterator[str]:
    severity = str(finding.severity)
    lead = f"{indent}{paint(severity, _LOOKS[finding.severity])}  {paint(finding.code, 'bold')}  "
    yield from paragraph(style.prose(finding.summary) + tail, width, lead, indent + " " * (len(severity) + 2))
