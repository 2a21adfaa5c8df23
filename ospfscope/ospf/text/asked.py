"""What a typed command asked for. Only that tells an LSA or a route that is absent from one that was not wanted."""

from __future__ import annotations

import re

from ospfscope.ospf.wire.lsa import Kind
from ospfscope.tuples import NamedTuple

_DATABASES = ("database", "lsdb", "lsadb", "state", "lsa")
_TABLES = ("route", "routes", "routing", "routing-table", "route-table", "neighbors", "neighbours", "peer")
_KINDS = {
    "router": Kind.ROUTER,
    "network": Kind.NETWORK,
    "summary": Kind.SUMMARY,
    "netsummary": Kind.SUMMARY,
    "inter-prefix": Kind.SUMMARY,
    "inter-area-prefix": Kind.SUMMARY,
    "asbr-summary": Kind.ASBR_SUMMARY,
    "asbrsummary": Kind.ASBR_SUMMARY,
    "inter-router": Kind.ASBR_SUMMARY,
    "inter-area-router": Kind.ASBR_SUMMARY,
    "external": Kind.EXTERNAL,
    "as-external": Kind.EXTERNAL,
    "ase": Kind.EXTERNAL,
    "nssa-external": Kind.NSSA,
    "type-7": Kind.NSSA,
    "link": Kind.LINK,
    "prefix": Kind.INTRA_AREA_PREFIX,
    "intra-prefix": Kind.INTRA_AREA_PREFIX,
    "intra-area-prefix": Kind.INTRA_AREA_PREFIX,
}
# Words that change the form of the output and leave nothing out.
_FORMS = ("detail", "extensive", "brief", "terse", "verbose", "json", "all", "type", "lsa", "print", "without-paging")
_TABLE_FORMS = (*_FORMS, "ospfv3", "ospf3", "ospf6", "protocol", "where", "ipv4", "ipv6", "unicast", "network")
_INSTANCES = ("vrf", "instance", "vpn-instance", "table", "logical-system")
_HARMLESS_PIPE = re.compile(r"no-?m\w*|display .*|json.*|tee .*|cat|more|less|save .*")


class Asked(NamedTuple):
    known: bool = False  # the command was one for this output
    kinds: frozenset[Kind] = frozenset()  # empty for all
    filtered: bool = False  # by anything but LS type and area
    one_area: bool = False
    vrf: str = ""
    all_protocols: bool = False


def asked_of_database(command: str) -> Asked:
    words, filtered = _words(re.sub(r"\binter\S* (p|r)\w*", r"inter-\1", command))
    before, after = _around(words, _DATABASES)
    if after is None:
        return Asked()
    numbers = [word for word in before if word[0].isdecimal()]
    one_area = "area" in before or len(numbers) > 1  # as in IOS's `show ip ospf 1 0 database`
    kinds = set()
    rest = iter(after)
    for word in rest:
        if word == "area" or word in _INSTANCES:
            one_area |= word == "area"
            next(rest, None)
        elif name := _spelled_out(word, tuple(_KINDS)):
            kinds.add(_KINDS[name])
        elif not _spelled_out(word, _FORMS) and not word.startswith("file="):
            filtered |= not (words[len(before)] in ("state", "lsadb") and _may_name_protocol(word, after))
    return Asked(True, frozenset(kinds), filtered, one_area, _vrf(words))


def asked_of_table(command: str) -> Asked:
    words, filtered = _words(command)
    _, after = _around(words, _TABLES, last=True)
    if after is None:
        return Asked()
    rest = iter(after)
    previous = ""
    for word in rest:
        if word in _INSTANCES:
            next(rest, None)
        elif not _spelled_out(word, _TABLE_FORMS) and not word.startswith("ospf"):
            filtered |= not (word.isdecimal() and previous.startswith("os"))
        previous = word
    return Asked(
        True, filtered=filtered, vrf=_vrf(words), all_protocols=not any(word.startswith("os") for word in words)
    )


def is_for_ipv6(command: str) -> bool:
    return re.search(r"\bipv6\b|\bospfv?[36]\b", command) is not None


def _words(command: str) -> tuple[list[str], bool]:
    """And whether a pipe may have left lines out."""
    typed, *pipes = command.split("|")
    typed = typed.partition(">")[0]
    words = (typed if typed.startswith(("sh", "dis", "get")) else typed.replace("/", " ")).split()
    return words, not all(_HARMLESS_PIPE.fullmatch(pipe.strip()) for pipe in pipes)


def _around(words: list[str], keywords: tuple[str, ...], last: bool = False) -> tuple[list[str], list[str] | None]:
    places = [place for place, word in enumerate(words) if place and _spelled_out(word, keywords)]
    if not places:
        return words, None
    place = places[-1] if last else places[0]
    return words[:place], words[place + 1 :]


def _spelled_out(word: str, keywords: tuple[str, ...]) -> str | None:
    return next((keyword for keyword in keywords if keyword.startswith(word)), None)


def _may_name_protocol(word: str, after: list[str]) -> bool:
    """BIRD takes the name of its OSPF protocol last."""
    return word == after[-1] and word[0].isalpha() and word not in ("self", "global", "link")


def _vrf(words: list[str]) -> str:
    named = (words[place + 1] for place, word in enumerate(words[:-1]) if word in _INSTANCES and word != "table")
    return next((name for name in named if not name.startswith("all")), "")
