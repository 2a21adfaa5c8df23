"""The prompts of routers and shells: whose it is, and what was typed after it."""

from __future__ import annotations

import re

from ospfscope.tuples import NamedTuple

_NAME = r"[A-Za-z0-9][\w.-]{0,62}"
_TYPED = r" *(?P<typed>[A-Za-z/].*|\^C|\*.*%.*|%.*)?$"
_PROMPTS = tuple(
    re.compile(prompt + _TYPED)
    for prompt in (
        r"\[[\w.+-]+@(?P<host>[^\]]{1,63})\] (?P<menu>/[\w/ -]{0,60})?>",  # RouterOS
        rf"\[[\w.-]+@(?P<host>{_NAME}) [^\]]{{0,200}}\][#$]",  # a shell
        rf"[\w.-]+@(?P<host>{_NAME})(?::[^\s#$]{{0,200}})? ?[#$>%]",  # a shell, Junos
        rf"(?:\*?[AB]:(?:[\w.-]+@)?|[\w/]{{1,30}}/CPU\d:)?(?P<host>{_NAME})(?:>[\w>-]{{1,80}}(?=#))?"
        rf"(?: ?\([\w./: -]{{1,60}}\))?(?: ?#|>| \$)",  # IOS and its like, SR OS, IOS XR, FortiOS, BIRD
        r"(?:HRP_[MS])?[<\[][~*]?(?P<host>[A-Za-z][\w.-]{0,62})[>\]]",  # Huawei
        r"(?:PS [A-Z]:\\[^>]{0,200}>|\$ |# (?=s|vtysh|birdc|get ))(?P<host>)",
    )
)
_BARE_COMMAND = re.compile(r"(?:sh|sho|show|dis|disp|display|get router) [\w -]{0,40}\b(?:ospf|isis|route)")
_ROUTE = re.compile(r"[A-Za-z]>[*a-z= ] ?[\da-f:.]+/\d")  # as FRR marks one: "O>r 10.0.0.0/24"
_SHOW = re.compile(r"\b(?:sh|sho|show|dis|disp|display|get)\s")
_REMOTE_HOST = re.compile(rf"\b(?:ssh|plink|docker exec|netns exec)(?: -\w+)* (?:[\w.-]+@)?({_NAME}) ")
_NOT_HOSTS = ("bird", "edit")


class Prompt(NamedTuple):
    host: str  # "" where the prompt does not name one
    command: str  # in lower case with single spaces, from "show" or its like on; "" for none or several


def prompt_in(line: str) -> Prompt | None:
    line = line.strip()
    if _ROUTE.match(line):
        return None
    if _BARE_COMMAND.match(line):
        return Prompt("", _command(line))
    for pattern in _PROMPTS:
        if found := pattern.match(line):
            typed = f"{found.groupdict().get('menu') or ''} {found['typed'] or ''}"
            remote = _REMOTE_HOST.search(typed)
            host = remote[1] if remote else found["host"]
            return Prompt("" if host in _NOT_HOSTS else host, _command(typed))
    return None


def _command(typed: str) -> str:
    """Without what wraps it, as in `sudo vtysh -c 'show ip route'` and `do show ip route`."""
    typed = typed.lower()
    if typed.count(" -c ") > 1:
        return ""
    if show := _SHOW.search(typed):
        typed = typed[show.start() :].replace("'", " ").replace('"', " ")
    return " ".join(typed.split())
