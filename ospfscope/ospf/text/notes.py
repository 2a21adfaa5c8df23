"""What the user is told of the text: what was not read, and how it was placed in time. No line of a log is quoted."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ospfscope.capture.foreign import text_refusal
from ospfscope.capture.model import Problem, ProblemKind, TextFile, TextLine
from ospfscope.model.printed import PrintedTable
from ospfscope.model.routers import area_text, mention
from ospfscope.model.words import counted, joined
from ospfscope.ospf.wire.lsa import HEADER_SIZE

from .commands import paste_remedy
from .lacks import Lacks
from .listing import Dating, Listing
from .printout import Printout

_SEARCHED = 200_000  # characters of unknown text
# The first that is found says what a file looks like.
_LOOKS = (
    (r"<(?:rpc-reply|ospf3?-database-information)\b", "Junos XML, which is not read; leave out `| display xml`"),
    (r'"ospf3?-database-information"', "Junos JSON, which is not read; leave out `| display json`"),
    (r"(?i)LS ?age|Link.?State.?ID|\bADV.?R(?:ou)?te?r\b|\bLSDB\b", "an OSPF database in a form that is not known"),
    (
        r"(?im)^\s*(?:hostname |sysname |router ospf|interface \S+$|set protocols |protocols? (?:ospf|\{))",
        "a configuration",
    ),
    (r"(?i)Process ID|Routing Process|Hello.{0,9}\d.{0,20}Dead|SPF algorithm", "OSPF's settings and counters"),
    (r"%[A-Z0-9_]{2,20}-\d-[A-Z_]{2,20}|RPD_OSPF_|AdjChg", "a router's log messages"),
    (
        r"(?i)% ?(?:Invalid|Unknown|Incomplete|Ambiguous) (?:input|command)|syntax error",
        "a command that the router refused",
    ),
    (r"Gateway of last resort|Codes: |directly connected|ubest/mbest", "a routing table without OSPF routes"),
    (r"\A\s*[\[{]", "JSON of another kind"),
    (r"(?m)^[\w.@:/~-]{1,60}[#>$] ?\w", "a terminal log of other commands"),
)
_HOW_DATED = {
    Dating.GIVEN: "its time was given with --taken",
    Dating.AGES: "placed in time by the ages of LSAs that are also seen elsewhere",
    Dating.STAMP: "placed in time by the log's own stamp",
    Dating.ORDER: "placed only as older or newer, by its sequence numbers; give its time with --taken",
    Dating.ASSUMED: "taken as printed at the end, since nothing dates it; give its time with --taken",
}


def what_it_looks_like(file: TextFile) -> str:
    """One line for text that no reader knows, with the way out."""
    if refusal := text_refusal(file):
        return refusal
    subject = "standard input" if file.path == "-" else file.path
    head = file.text[:_SEARCHED]
    what = next((f"looks like {what}" for pattern, what in _LOOKS if re.search(pattern, head)), None)
    what = what or "is text, neither a capture nor a router's database or tables"
    return f"{subject} {what}; on a router, {paste_remedy(2)}"


def text_complaints(unknown: list[TextFile], ownerless: list[PrintedTable]) -> list[tuple[str, str]]:
    """For each file that is of no use, its name and one line with the way out. A folder may hold anything."""
    complaints = {file.name: what_it_looks_like(file) for file in unknown if not file.in_folder}
    for table in ownerless:
        file, line = table.source
        what = counted(len(table.neighbors), "neighbor") if table.of_neighbors else counted(len(table.routes), "route")
        remedy = paste_remedy(3 if table.family == 6 else 2, table.vendor)
        complaints.setdefault(
            file, f"{file} line {line}: no database shows whose table of {what} this is; on that router, {remedy}"
        )
    return list(complaints.items())


def how_dated(listing: Listing) -> str:
    is_unused = listing.stamp and listing.dating in (Dating.ORDER, Dating.ASSUMED)
    return _HOW_DATED[listing.dating] + (" (its stamp names no zone, or does not suit the rest)" if is_unused else "")


def listing_summary(listing: Listing, say_time: bool = True) -> str:
    """What was read, how far checksums prove it, and how it was placed in time."""
    vendor = f"{listing.vendor.label} " if listing.vendor else ""
    whose = "a router that it does not name" if listing.router is None else mention(listing.router)
    vrf = f" in VRF {listing.vrf}" if listing.vrf else ""
    total, proved = len(listing.lsas), sum(lsa.proved for lsa in listing.lsas)
    if all(len(lsa.raw) == HEADER_SIZE for lsa in listing.lsas):
        proof = ", headers only"
    else:
        proof = f", {'all' if proved == total else f'{proved:,}'} proved by checksum" if proved else ""
    when = f"; {how_dated(listing)}" if say_time else ""
    return f"{joined(listing.files, 2)}: {vendor}database of {whose}{vrf}, {counted(total, 'LSA')}{proof}{when}"


def listing_notes(listing: Listing, printouts: list[Printout]) -> Iterator[Problem]:
    for printout in printouts:
        file = printout.source.file
        if printout.cut and printout.unclosed and not printout.made_good:
            yield _note(
                file, printout.cut, "no prompt follows the last output, so its end may be missing; paste the prompt too"
            )
        elif printout.cut and not printout.made_good:
            yield _note(file, printout.cut, "the database listing breaks off; print it again with the pager off")
        unread = [line for line in printout.unread if not _was_cut_there(line, printout)]
        if unread:
            yield _note(file, unread[0], f"{counted(len(unread), 'LSA')} could not be read in full{_others(unread)}")
        if lines := printout.without_area:
            what = f"{counted(len(lines), 'LSA')} left out, since no line gives the area{_others(lines)}"
            yield _note(file, lines[0], f"{what}; paste the whole database")
    for area, name in listing.area_names.items():
        what = f'RouterOS prints only the name of area "{name[:40]}", so its ID, {area_text(area)}, is a guess'
        yield _note(*listing.source, what)
    if listing.lsas and listing.lsas[0].lacks & Lacks.SEQUENCE:
        yield _note(*listing.source, "BIRD's state has no sequence numbers or ages; add `show ospf lsadb` for them")


def table_notes(table: PrintedTable) -> Iterator[Problem]:
    if table.unread:
        what = f"{counted(len(table.unread), 'row')} of a table could not be read{_others(table.unread)}"
        yield _note(table.source.file, table.unread[0], what)


def unknown_note(line: TextLine) -> Problem:
    return _note(*line, "this looks like LSAs in a form that is not known, and was not read")


def _was_cut_there(line: int, printout: Printout) -> bool:
    """The last LSA of output that breaks off needs no note of its own."""
    return (
        printout.cut is not None
        and line == printout.unread[-1]
        and (not printout.lsas or printout.lsas[-1].line <= line)
    )


def _others(lines: list[int]) -> str:
    return f" (lines {joined(lines)})" if len(lines) > 1 else ""


def _note(file: str, line: int, what: str) -> Problem:
    return Problem(ProblemKind.NOTE, file, f"{file} line {line}: {what}", TextLine(file, line))
