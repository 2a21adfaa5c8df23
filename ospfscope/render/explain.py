"""A finding code as a page of help with its router commands, and all codes as docs/findings.md."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from ospfscope.model.commands import PLACEHOLDERS, Command, CommandBook, Form, Mode
from ospfscope.model.findings import Layer, Rule
from ospfscope.model.vendors import Vendor
from ospfscope.tuples import NamedTuple

from .terminal import paint, paragraph

_SECTIONS = {
    Layer.CONFIGURATION: "Configuration",
    Layer.PATH: "Packets that do not get through",
    Layer.EVENT: "Failures and changes",
    Layer.ADJACENCY: "Adjacencies",
    Layer.TOPOLOGY: "Areas",
    Layer.DATABASE: "Databases and routes",
    Layer.CAPTURE: "The capture",
    Layer.ADVICE: "Advice",
}
_LABEL_WIDTH = 13
_ABOUT_PASTING = (
    "Turn the pager off, run these on one router of each area or level, and save all up to the last prompt in a file. "
    "Give that file wherever a capture is taken. The commands change nothing."
)
_DEFAULT_VRF = "These are for the default VRF or routing instance."
_OLDER_OSPFV3 = "OSPFv3 is in the style of router ospfv3; under ipv6 router ospf, look for the ipv6 ospf forms."

_INTRODUCTION = """\
# Findings

`ospfscope explain CODE` prints one entry of this page with its commands, and `--vendor` makes them ready to paste.
`ospfscope explain WORD` lists the codes that match. `make docs` writes the page from the same source.
[diagnosis.md](diagnosis.md) explains severities, causes and thresholds.
"""
_ABOUT_COMMANDS = """\
Lines are separated by `;`, and `$` marks one for the router's Linux shell. Except for `clear`, `restart`, `monitor` and
`graceful-restart prepare`, a change is typed in configuration mode. A vendor that is not listed has no such command, or
none that we are sure of. They are for the default VRF. OSPFv3 on IOS and EOS is in the `router ospfv3` style, and
RouterOS is version 7.
[accuracy.md](accuracy.md#router-commands) says how the commands were checked.
"""


class Topic(NamedTuple):
    """What a code means in one protocol."""

    rule: Rule
    books: Sequence[CommandBook]  # one for each version of the protocol

    @property
    def commands(self) -> Sequence[Command]:
        return self.books[0].by_code.get(self.rule.code, ())

    @property
    def protocol(self) -> str:
        """ "OSPF" for both of its versions."""
        first, *others = self.books
        return first.protocol.upper() if others else first.name

    def forms(self, command: Command, vendor: Vendor) -> list[tuple[str, Form]]:
        """Each with its version's name, unless one form serves every version."""
        forms = [(book.name, form) for book in self.books if (form := command.form(vendor, book.ipv6))]
        if len(forms) == len(self.books) and len({form for _, form in forms}) == 1:
            return [("", forms[0][1])]
        return forms


def matching(rules: Iterable[Rule], words: Sequence[str]) -> list[Rule]:
    """Those in whose text each of the words begins a word."""
    patterns = [re.compile(rf"(?<!\w){re.escape(word)}", re.IGNORECASE) for word in words]

    def matches(rule: Rule) -> bool:
        text = " ".join((rule.code, rule.title, rule.meaning, rule.on_the_wire, rule.fix))
        return all(pattern.search(text) for pattern in patterns)

    return list(filter(matches, rules))


def _parts(rule: Rule) -> list[tuple[str, str]]:
    parts = [("On the wire", rule.on_the_wire), ("Fix", rule.fix), ("Reference", rule.reference)]
    return [(label, text) for label, text in parts if text]


def _sections(rules: Iterable[Rule]) -> Iterator[tuple[str, list[Rule]]]:
    """Each code once, by its first rule."""
    by_code = {rule.code: rule for rule in reversed(list(rules))}
    in_order = sorted(by_code.values(), key=lambda rule: (rule.layer, rule.code))
    for layer, group in groupby(in_order, lambda rule: rule.layer):
        yield _SECTIONS[layer], list(group)


def rules_text(rules: Iterable[Rule], width: int) -> Iterator[str]:
    sections = list(_sections(rules))
    widest = max(len(rule.code) for _, group in sections for rule in group)
    for title, group in sections:
        yield paint(title, "bold")
        for rule in group:
            yield from paragraph(rule.title, width, f"  {rule.code:<{widest}}  ")


def topics_text(topics: Sequence[Topic], vendor: Vendor | None, width: int) -> Iterator[str]:
    """One code. Without a vendor, each vendor's commands are given in brief."""
    vendors = [vendor] if vendor else list(Vendor)
    for number, topic in enumerate(topics):
        rule, commands = topic.rule, list(_commands_text(topic, vendors, width))
        is_told = number > 0 and rule == topics[number - 1].rule
        if is_told and not commands:
            continue
        if number:
            yield ""
        if len(topics) > 1:
            yield paint(f"In {topic.protocol}", "cyan")
        if not is_told:
            first, *rest = paragraph(rule.title, width, f"{rule.code}  ")
            yield from (paint(rule.code, "bold") + first.removeprefix(rule.code), *rest)
            yield from ("", *paragraph(rule.meaning, width), "")
            for label, text in _parts(rule):
                yield from paragraph(text, width, label.ljust(_LABEL_WIDTH))
        yield from commands
    forms = [
        form for it in topics for command in it.commands for each in vendors for _, form in it.forms(command, each)
    ]
    if vendor and forms:
        yield from _legend(forms, width)
    elif vendor:
        yield from ("", f"There is no {vendor.label} command for it.")
    elif forms:
        yield from ("", "Replace the words in capitals. For one vendor's commands, ready to paste:")
        yield f"  ospfscope explain {topics[0].rule.code} --vendor {forms[0].vendor.value}"


def _commands_text(topic: Topic, vendors: Sequence[Vendor], width: int) -> Iterator[str]:
    offered = [command for command in topic.commands if any(topic.forms(command, vendor) for vendor in vendors)]
    for looks, commands in groupby(offered, lambda command: command.interrupts is None):
        yield from ("", paint("LOOK: these change nothing", "green") if looks else paint("CHANGE", "yellow"))
        for command in commands:
            yield from ("", *(paint(line, "bold") for line in paragraph(command.purpose, width)))
            if command.interrupts:
                yield from paragraph(command.interrupts, width, "  Impact: ")
            for vendor in vendors:
                forms = topic.forms(command, vendor)
                yield from _in_full(forms, width) if len(vendors) == 1 else _in_brief(forms, width)


def _in_full(forms: Iterable[tuple[str, Form]], width: int) -> Iterator[str]:
    for version, form in forms:
        if version:
            yield f"  {version}:"
        if form.note:
            yield from paragraph(form.note, width, "  Note: ")
        yield from (f"    {line}" for line in form.lines)


def _in_brief(forms: Sequence[tuple[str, Form]], width: int) -> Iterator[str]:
    for number, (version, form) in enumerate(forms):
        label = f"  {'' if number else form.vendor.label:<{_LABEL_WIDTH}}{version[-2:]:<3}"
        yield from paragraph(form.brief, width, label)
        if form.note and all(form.note != later.note for _, later in forms[number + 1 :]):
            yield from paragraph(f"({form.note})", width, " " * len(label))


def _legend(forms: Sequence[Form], width: int) -> Iterator[str]:
    words = sorted({word for form in forms for word in form.placeholders})
    if words:
        yield from ("", paint("Replace", "bold"))
    for word in words:
        yield from paragraph(PLACEHOLDERS[word], width, f"  {word:<{_LABEL_WIDTH}} ")
    if any(mode is Mode.SHELL for form in forms for mode, _ in form.steps):
        yield from ("", "Lines that begin with $ are for the router's Linux shell.")
    yield from ("", *paragraph(_DEFAULT_VRF, width))
    if any(form.vendor in (Vendor.IOS, Vendor.EOS) and "ospfv3" in form.brief for form in forms):
        yield from paragraph(_OLDER_OSPFV3, width)


def paste_text(commands: Mapping[Vendor, Mapping[str, Sequence[str]]], width: int) -> Iterator[str]:
    """`commands` is by vendor, and then by the protocol's name."""
    yield from paragraph(_ABOUT_PASTING, width)
    for vendor, by_protocol in commands.items():
        for protocol, lines in by_protocol.items():
            yield from ("", paint(f"{vendor.label}, {protocol}", "bold"), *(f"    {line}" for line in lines))


def topics_markdown(topics: Mapping[str, Sequence[Topic]]) -> Iterator[str]:
    """`topics` is by code. Each command is written out once, at the end."""
    sections = list(_sections(each[0].rule for each in topics.values()))
    users: dict[tuple[Command, str], Topic] = {}
    yield from (_INTRODUCTION, "| Subject | Codes |", "|---|---|")
    for title, group in sections:
        yield f"| {title} | {', '.join(f'[{rule.code}](#{rule.code})' for rule in group)} |"
    for title, group in sections:
        yield from ("", f"## {title}")
        for rule in group:
            yield from ("", f"### {rule.code}")
            for _, same_rule in groupby(topics[rule.code], lambda topic: topic.rule):
                yield from _rule_markdown(list(same_rule))
            users |= {(command, topic.protocol): topic for topic in topics[rule.code] for command in topic.commands}
    yield from ("", "## Commands", "", _ABOUT_COMMANDS, "| Replace | With |", "|---|---|")
    yield from (f"| `{word}` | {meaning} |" for word, meaning in PLACEHOLDERS.items())
    for (command, _), topic in sorted(
        users.items(), key=lambda it: (it[1].books[0].protocol, bool(it[0][0].interrupts))
    ):
        yield from ("", f"### {topic.protocol}: {command.purpose}", "")
        yield from (f"**Impact:** {command.interrupts}" if command.interrupts else "It changes nothing.", "")
        for version, form in (each for vendor in Vendor for each in topic.forms(command, vendor)):
            yield f"- {f'{form.vendor.label} {version}'.strip()}: `{form.brief}` {form.note}".rstrip()


def _rule_markdown(topics: Sequence[Topic]) -> Iterator[str]:
    rule = topics[0].rule
    yield from ("", f"**{rule.title}** ({', '.join(topic.protocol for topic in topics)}). {rule.meaning}", "")
    yield from (f"- **{label}:** {text}" for label, text in _parts(rule))
    for topic in topics:
        for looks, commands in groupby(topic.commands, lambda command: command.interrupts is None):
            links = (f"[{command.purpose}](#{_anchor(f'{topic.protocol}: {command.purpose}')})" for command in commands)
            yield f"- **{'Look' if looks else 'Change'}, {topic.protocol}:** {'. '.join(links)}"


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
