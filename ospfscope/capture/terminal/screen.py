"""One line of a log as it stood on the screen, without what the terminal, the pager, the logger or a mail added."""

from __future__ import annotations

import re

from ospfscope.tuples import NamedTuple

from .stamps import LINE_STAMP

_CONTROL = re.compile(
    r"(\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)?|\x1b[()]?.?|[\x00-\x08\x0b-\x1f\x7f])"
)
_QUOTES = re.compile(r"(?: {0,3}>)+ ?")
_PAGER = re.compile(
    r"<?-{2,4} ?\(?more(?: \d{1,3}%)?\)? ?-{2,4}>?(?:\(\d{1,3}%\))?"
    r"(?: or \(q\)uit|, next page: Space[^\x1b\r]{0,60}Control-C)?"
    r"|Press any key to continue \(Q to quit\)|Press Q to quit, Enter to print next line or any other key[ a-z]*\."
    r"|-- \[Q quit\|[^\]]{0,40}\]",
    re.IGNORECASE,
)
_SYSLOG = re.compile(
    r"%[A-Z][A-Z0-9_-]{1,40}-\d-[A-Z0-9_]{1,40} ?:|%%\d\d[A-Z0-9]{1,20}/\d/|^Message from syslogd@"
    r"|^(?:\d{4}/\d\d/\d\d \d\d:\d\d:\d\d(?:\.\d+)? )?[A-Z0-9]{3,8}: \[[A-Z0-9]{5}-[A-Z0-9]{5}\]"
)
# Word processors and web pages put these for spaces, or leave them unseen.
_PLAIN_SPACES = {0xA0: " ", 0x2002: " ", 0x2003: " ", 0x2007: " ", 0x202F: " ", 0x3000: " ", 0x200B: None, 0xFEFF: None}


class ScreenLine(NamedTuple):
    text: str
    stamp: str  # what the logger put before it
    paged: bool  # a pager's prompt stood here


def screen_line(line: str) -> ScreenLine:
    if not line.isascii():
        line = line.translate(_PLAIN_SPACES)
    line = _unquoted(line.rstrip("\r"))
    stamp = LINE_STAMP.match(line)
    if stamp:
        line = line[stamp.end() :]
    pagers = 0
    if "--" in line or "Press " in line:
        line, pagers = _PAGER.subn("", line)
    if not line.isprintable():
        line = _as_shown(line)
    return ScreenLine(line.rstrip(), stamp[0] if stamp else "", pagers > 0)


def is_syslog(text: str) -> bool:
    return _SYSLOG.search(text) is not None


def _unquoted(line: str) -> str:
    quotes = _QUOTES.match(line)
    return line[quotes.end() :] if quotes else line


def _as_shown(line: str) -> str:
    """Plays the cursor's moves within the line. Colours and other controls are dropped."""
    cells: list[str] = []
    cursor = 0
    for index, piece in enumerate(_CONTROL.split(line)):
        if index % 2 == 0:
            cells[cursor : cursor + len(piece)] = piece
            cursor += len(piece)
        elif piece == "\r":
            cursor = 0
        elif piece == "\b":
            cursor = max(0, cursor - 1)
        elif piece.startswith("\x1b["):
            digits = piece[2:-1]
            count = int(digits) if digits.isdecimal() and len(digits) < 6 else None
            if piece[-1] == "D":
                cursor = max(0, cursor - (count or 1))
            elif piece[-1] == "C":
                cursor = min(len(cells), cursor + (count or 1))
            elif piece[-1] == "K":
                cursor = 0 if count else cursor
                del cells[cursor:]
    return "".join(cells)
