"""Routers: by ID, by name, by any of their addresses, or by a host behind them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ospfscope.model.addresses import BITS, Prefix
from ospfscope.model.routers import router_text
from ospfscope.model.tables import Reach
from ospfscope.model.words import joined
from ospfscope.tuples import NamedTuple

from . import QueryError, did_you_mean, either
from .terms import parse_prefix

if TYPE_CHECKING:
    from ospfscope.model.domain import Domain
    from ospfscope.pipeline import Study

_SYSTEM_ID = r"(?:[0-9a-f]{2}(?:\.[0-9a-f]{2,4})*\.)?([0-9a-f]{4}\.[0-9a-f]{4}\.[0-9a-f]{4})\.00"  # within a NET


class Device(NamedTuple):
    """One box, which may have another ID in each protocol or process."""

    routers: tuple[int, ...]
    subnet: Prefix | None = None  # where it was found by a host behind it

    def within(self, domain: Domain) -> int | None:
        return next((router for router in self.routers if router in domain.routers), None)


def device_named(study: Study, text: str, at: float | None = None, is_host: bool = False) -> Device:
    """Raises QueryError unless the text means just one. `at` is when to look for who announces an address.

    Only where a host is meant does a redistributed prefix count, since a wide one would swallow every mistyped ID.
    """
    if device := known_device(study, text):
        return device
    if prefix := parse_prefix(text):
        for time in dict.fromkeys((study.end if at is None else at, study.end)):
            if device := _by_announcement(study, text, prefix, time, is_host):
                return device
    hint = None if prefix else did_you_mean(text.strip(), study.names.values())
    known = (_label(study, router) for domain in study.domains for router in domain.routers)
    raise QueryError(f"no router {text!r} is in the input; {hint or f'it has {joined(dict.fromkeys(known), 6)}'}")


def known_device(study: Study, text: str, by_address: bool = True) -> Device | None:
    """An ID wins over a name, and a name over an interface's address."""
    wanted = text.strip().casefold()
    ids = {router_text(router).casefold(): router for domain in study.domains for router in domain.routers}
    for form in _forms(wanted):
        if form in ids:
            return Device((ids[form],))
        named = [router for router, name in study.names.items() if name.casefold() == form]
        named = named or [router for router, name in study.names.items() if _is_short_for(form, name)]
        if named:
            return _one_device(study, text, named)
    prefix = parse_prefix(text) if by_address else None
    owners = [domain.addresses[prefix] for domain in study.domains if prefix in domain.addresses] if prefix else []
    return _one_device(study, text, owners) if owners else None


def link_ends(text: str) -> tuple[str, str] | None:
    """Of "a,b", or of "a - b" and "a -> b" as `diff` prints them."""
    ends = re.split(r",| ->? ", text, maxsplit=1)
    return (ends[0], ends[1]) if len(ends) == 2 else None


def _forms(text: str) -> Iterator[str]:
    """Itself, and then the router in "core1 (10.0.0.1)", in a NET or in an LSP ID."""
    yield text
    for pattern in (r".*\((.+)\)", _SYSTEM_ID, r"(.+)\.[0-9a-f]{2}-[0-9a-f]{2}"):
        if match := re.fullmatch(pattern, text):
            yield match[1]


def _is_short_for(text: str, name: str) -> bool:
    return text[:1].isalpha() and name.casefold().partition(".")[0] == text


def _label(study: Study, router: int) -> str:
    name, id_text = study.names.get(router), router_text(router)
    return f"{name} ({id_text})" if name and name != id_text else id_text


def _one_device(study: Study, text: str, routers: Iterable[int], subnet: Prefix | None = None) -> Device:
    found = set(routers)
    for domain in study.domains:
        if len(rivals := sorted(found.intersection(domain.routers))) > 1:
            where = f", which are all on {subnet}" if subnet else ""
            raise QueryError(f"{text!r} may mean {either(_label(study, it) for it in rivals)}{where}; give one of them")
    return Device(tuple(sorted(found)), subnet)


def _by_announcement(study: Study, text: str, asked: Prefix, at: float, is_host: bool) -> Device | None:
    """Whoever announces the longest prefix that holds it. A default route says nothing of where a host is."""
    for reach in (Reach.OWN, Reach.EXTERNAL) if is_host else [Reach.OWN]:
        holders: dict[Prefix, set[int]] = {}
        for domain in (it for it in study.domains if asked.ip_version in it.families):
            for prefix, router in _holders(domain, reach, asked, at):
                holders.setdefault(prefix, set()).add(router)
        if holders:
            longest = max(holders, key=lambda prefix: prefix.length)
            is_own_address = reach is Reach.OWN and longest.length == BITS[longest.ip_version]
            return _one_device(study, text, holders[longest], None if is_own_address else longest)
    return None


def _holders(domain: Domain, reach: Reach, asked: Prefix, at: float) -> Iterator[tuple[Prefix, int]]:
    offers = [(it.prefix, it) for it in domain.announcements(reach, at) if it.prefix and it.prefix.covers(asked)]
    in_an_area = {prefix for prefix, offer in offers if offer.area is not None}
    for prefix, offer in offers:
        if not prefix.length or (offer.area is None and prefix in in_an_area):  # an NSSA's translator is not its home
            continue
        yield prefix, offer.router
        for lan in domain.wiring.lans if offer.on_lan else ():
            if prefix in lan.subnets:
                yield from ((prefix, leg.router) for leg in lan.legs)
