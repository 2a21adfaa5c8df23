"""Reads the names, keys and settings files, however an editor or a spreadsheet has saved them."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator

from ospfscope.tuples import NamedTuple

from . import limits
from .inputs import printable
from .model import CaptureError
from .streams import explain
from .text_encoding import encoding_of

Path = str | os.PathLike[str]

_DELIMITERS = ";,\t|"
_UNDECODED = "[\udc80-\udcff]"
_SYSTEM_ID = r"(?<![\w.])[0-9a-fA-F]{4}(\.[0-9a-fA-F]{4}){2}(?![\w.])"
_SYSTEM = 1 << 48  # marks a router as IS-IS's, as `model.routers.system` does
_ADDRESS = r"([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,3})(?:/[0-9]{1,2})?"
_LONGEST_LINE = 10_000

# Patterns for column headings, the best first.
_NAME_HEADINGS = (r"^((host|router|device|node|sys(tem)?) ?)?name$|^host$", r"^(router|device|node|label)$", r"name")
_ADDRESS_HEADING = r"\b(id|rid|routerid|ip|ipv4|ipaddress|addr\w*|adress\w*|loopback\w*|lo0)\b"
_OTHERS_ADDRESS = r"area|mask|gateway|peer|neighbo|next|remote|network|subnet|prefix|dns|\bb?dr\b"
_SECRET_HEADING = r"secret|pass|string|^key$"


class _Line(NamedTuple):
    file: str
    number: int
    text: str

    def error(self, message: str) -> CaptureError:
        return CaptureError(f"{self.file}, line {self.number}: {message}")

    def decoded(self, value: str) -> str:
        """Bytes in a legacy code page are harmless in a comment, but in a value they could mean several things."""
        if re.search(_UNDECODED, value):
            raise self.error('the text is not in UTF-8; save the file as UTF-8 ("CSV UTF-8" in a spreadsheet)')
        return value


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, with no byte-order mark and with plain newlines."""
    return "\n".join(line.decoded(line.text) for line in _all_lines(path))


def _name(path: Path) -> str:
    return printable(os.fspath(path))


def _all_lines(path: Path) -> list[_Line]:
    name = _name(path)
    try:
        with open(path, "rb") as file:
            data = file.read(limits.TEXT_BYTES + 1)
    except OSError as error:
        raise CaptureError(f"{name} {explain(error)}") from None
    if len(data) > limits.TEXT_BYTES:
        raise CaptureError(f"{name} is over the limit of {limits.TEXT_BYTES >> 20} MiB for a text file")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")):
        raise CaptureError(f"{name} is a spreadsheet, document or archive; save it as CSV or plain text")
    try:
        text = data.decode(encoding_of(data), "surrogateescape")
    except UnicodeError:
        text = "\0"
    if re.search(r"[\0-\x06]", text):
        raise CaptureError(f"{name} is not a text file, or is damaged; save it as UTF-8 text")
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a"))
    return [_Line(name, number, line.lstrip("\ufeff")) for number, line in enumerate(lines, 1)]


def _content_lines(path: Path) -> Iterator[_Line]:
    for line in _all_lines(path):
        if len(line.text) > _LONGEST_LINE:
            raise line.error(f"the line is over the limit of {_LONGEST_LINE:,} characters")
        text = line.text.strip()
        if text.strip(_DELIMITERS + '" ') and not text.startswith(("#", '"#', "!", "//", "```")):
            yield line


def _cells(text: str, delimiter: str) -> list[str]:
    import csv

    return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]


def _headings(cells: list[str]) -> list[str]:
    return [re.sub(r"[\W_]+", " ", cell).strip().lower() for cell in cells]


def _column(headings: list[str], pattern: str) -> int | None:
    return next((index for index, heading in enumerate(headings) if re.search(pattern, heading)), None)


def read_names(path: Path) -> dict[int, str]:
    """Router ID, system ID or IPv4 address -> name, from a hosts file or a table. The first entry wins."""
    names: dict[int, str] = {}
    above: _Line | None = None  # the last line before the entries, which may be a header
    for line in _content_lines(path):
        # Beside an address, what looks like a system ID is a MAC address.
        system = None if re.search(_ADDRESS, line.text) else re.search(_SYSTEM_ID, line.text)
        text = line.text.replace(system[0], "0.0.0.0") if system else line.text  # to be read as an address would
        entry = _table_entry(text, above.text if above else "") or _hosts_entry(text)
        if entry:
            for address in [_SYSTEM | int(system[0].replace(".", ""), 16)] if system else entry[1]:
                names.setdefault(address, unicodedata.normalize("NFC", line.decoded(entry[0])))
        elif mistyped := _mistyped_address(line.text):
            raise line.error(f"{mistyped} is not a router ID or IPv4 address")
        elif not names and not re.search(_ADDRESS, line.text):
            above = line
    if not names:
        raise CaptureError(f"{_name(path)} holds no names; write lines such as '10.0.0.1 core-1' or '10.0.0.1,core-1'")
    return names


def _address(text: str) -> int | None:
    match = re.fullmatch(_ADDRESS, text.strip("'=\"\u200b"))
    octets = [int(octet) for octet in match.groups()] if match else []
    return int.from_bytes(octets) if octets and max(octets) < 256 else None


def _mistyped_address(text: str) -> str | None:
    words = re.split(r"[\s;,|\"]+", text.split("#")[0])
    dotted = (word for word in words if re.fullmatch(r"[0-9]{1,3}(\.[0-9]+){3,}|[0-9]{1,3}(\.[0-9]{1,3}){2}", word))
    return next((word for word in dotted if _address(word) is None), None)


def _table_entry(text: str, header: str) -> tuple[str, list[int]] | None:
    for delimiter in _DELIMITERS:
        cells = _cells(text, delimiter) if delimiter in text else []
        addresses = {index: value for index, cell in enumerate(cells) if (value := _address(cell)) is not None}
        if not addresses or (delimiter == ";" and re.match(r"\s*;", text) and ";" not in header.rstrip("; ")[1:]):
            continue
        headings = _headings(_cells(header, delimiter))[: len(cells)] if delimiter in header else []
        name = _name_cell(cells, headings)
        if not headings:
            name = re.split(r"(?:^|\s)#", name)[0].strip()
            if delimiter == "\t" and re.fullmatch(r"[a-z][a-z0-9.-]*( +[a-z][a-z0-9.-]*)+", name):
                name = name.split()[0]  # a hosts file with aliases
        own = [
            addresses[index]
            for index, heading in enumerate(headings)
            if index in addresses and re.search(_ADDRESS_HEADING, heading) and not re.search(_OTHERS_ADDRESS, heading)
        ]
        return name, (own or [addresses[min(addresses)]]) if name else []
    return None


def _name_cell(cells: list[str], headings: list[str]) -> str:
    for pattern in _NAME_HEADINGS:
        index = _column(headings, pattern)
        if index is not None and _address(cells[index]) is None:
            return cells[index]
    candidates = [cell for cell in cells if cell and _address(cell) is None]
    return next((cell for cell in candidates if not cell.isdigit()), candidates[0] if candidates else "")


def _hosts_entry(text: str) -> tuple[str, list[int]] | None:
    words = [word.strip('"') for word in re.findall(r'"[^"]*"|[^\s"=;]+', text.split("#")[0].rstrip(_DELIMITERS + " "))]
    if len(words) < 2 or text.lstrip().startswith(";"):
        return None
    if (address := _address(words[0].rstrip(":"))) is not None:
        return words[1], [address]
    name, *rest = words[2:] if words[:2] == ["ip", "host"] and len(words) > 2 else words  # as in Cisco IOS
    addresses = [value for word in rest if (value := _address(word)) is not None]
    return (name.rstrip(":"), addresses) if rest and len(addresses) == len(rest) else None


def read_key_lines(path: Path) -> list[str]:
    """Each key as "ID:SECRET". No error quotes the file, since any part of a bad line may be a secret."""
    keys: list[str] = []
    header = ""
    lines = list(_content_lines(path))
    secrets = [key[1] for line in lines if (key := _colon_key(line.text))]
    if len(secrets) > 1 and all(secret.endswith(";") for secret in secrets):
        lines = [line._replace(text=line.text.rstrip("; \t")) for line in lines]  # they end the lines, not the secrets
    for line in lines:
        key = _colon_key(line.text) or _table_key(line, header) or _spaced_key(line.text)
        if key and key[1]:
            keys.append(f"{int(key[0])}:{line.decoded(key[1])}")
        elif key:
            raise line.error("the key has no secret")
        elif not line.text.lstrip().startswith(";"):
            if keys:
                raise line.error("expected a key ID and its secret, as ID:SECRET")
            header = line.text
    if not keys:
        raise CaptureError(f"{_name(path)} holds no keys; write one on each line, as ID:SECRET")
    return keys


def _colon_key(text: str) -> tuple[str, str] | None:
    """All that follows the colon is the secret, whatever it holds."""
    if quoted := re.fullmatch(r'\s*"([0-9]+:.*)"[;,\s]*', text):
        text = quoted[1].replace('""', '"')
    match = re.fullmatch(r"\s*([0-9]{1,10})\s*:(.*)", text)
    return (match[1], match[2].strip()) if match else None


def _table_key(line: _Line, header: str) -> tuple[str, str] | None:
    for delimiter in _DELIMITERS:
        cells = _cells(line.text, delimiter) if delimiter in line.text else []
        headings = _headings(_cells(header, delimiter))[: len(cells)]
        number, secret = _column(headings, r"\bid\b|keyid|number"), _column(headings, _SECRET_HEADING)
        if number is not None and secret is not None and _is_key_id(cells[number]):
            return cells[number], cells[secret]
        filled = [cell for cell in cells if cell]
        if filled and _is_key_id(filled[0]) and (cells[0] or delimiter in header):
            if len(filled) > 2:
                raise line.error("more than an ID and a secret; write it as ID:SECRET, or head the columns id, secret")
            return filled[0], "".join(filled[1:])
    return None


def _spaced_key(text: str) -> tuple[str, str] | None:
    match = re.fullmatch(r'\s*([0-9]{1,10})\s+(?:"(.*)"|(.*))', text.rstrip())
    return (match[1], match[2] or match[3] or "") if match else None


def _is_key_id(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,10}", text))


def read_settings(path: Path) -> dict[str, object]:
    """A TOML file, in which a semicolon may also start a comment, end a setting or stand for the equals sign."""
    import tomllib

    lines = _all_lines(path)
    try:
        try:
            return tomllib.loads("\n".join(_decoded_setting(line) for line in lines))
        except tomllib.TOMLDecodeError:
            return tomllib.loads("\n".join(_without_semicolons(_decoded_setting(line)) for line in lines))
    except (ValueError, RecursionError) as error:
        reason = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise CaptureError(f"{_name(path)} is not valid TOML: {reason}") from None


def _decoded_setting(line: _Line) -> str:
    line.decoded(_split_outside_strings(line.text)[0])
    return line.text


def _split_outside_strings(text: str) -> list[str]:
    """The parts of a line between semicolons, without its comment."""
    parts = [""]
    for token in re.findall(r""""(?:\\.|[^"\\])*"?|'[^']*'?|[^"';#]+|.""", text):
        if token == "#":
            break
        if token == ";":
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _without_semicolons(text: str) -> str:
    first, *rest = _split_outside_strings(text)
    rest = [part for part in rest if part]
    if not first:
        return ""
    if len(rest) == 1 and re.fullmatch(r"[A-Za-z_][\w.-]*", first):
        return f"{first} = {rest[0]}"
    return "\n".join([first, *(part for part in rest if re.match(r"[\w.-]+\s*=", part))])
