"""What a new router-, network- or intra-area-prefix-LSA says that the one before did not."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from operator import attrgetter

from ospfscope.capture.records import make_tuple
from ospfscope.model.addresses import Prefix
from ospfscope.model.events import Event, EventKind, Wording
from ospfscope.model.routers import area_phrase, mention, mentions
from ospfscope.model.topology import subnet_text
from ospfscope.model.words import duration, joined
from ospfscope.ospf.history.subnets import lan_prefixes, references_lan
from ospfscope.ospf.replay.history import Change, Instance
from ospfscope.ospf.replay.network import Network
from ospfscope.ospf.wire.bodies import (
    AdvertisedPrefix,
    Body,
    IntraAreaPrefixBody,
    LinkKind,
    NetworkBody,
    NetworkId,
    RouterBody,
    RouterLink,
)
from ospfscope.tuples import NamedTuple

from .naming import lan_text

_V6_DOUBT = "also cleared its V6 bit. FRR routers still reach it; what follows holds where RFC 5340 is obeyed."
_PREFIX_AND_METRIC = attrgetter("prefix", "metric")
_TRANSIT, _VIRTUAL = LinkKind.TRANSIT, LinkKind.VIRTUAL  # an enum's members are slow to look up
_NO_ROUTER = RouterBody(False, False, False, False, True, True, 0, (), ())


class _Deed(NamedTuple):
    kind: EventKind
    text: str  # follows the router's name, in a `Wording`
    others: Sequence[int] = ()
    prefixes: Sequence[Prefix] = ()
    link: str | None = None
    costs: tuple[int | None, int | None] = None, None
    doubt: str = ""


def topology_events(network: Network, change: Change) -> Iterator[Event]:
    time, scope, before, after = change
    old, new = _body(before), _body(after)
    deeds: Iterable[_Deed] = ()
    if new is None and isinstance(old, RouterBody) and after.flushed:
        peers = [link.neighbor for link in old.links if link.kind is not _TRANSIT]
        deeds = [_Deed(EventKind.LINK_DOWN, "withdrew its router-LSA, and with it all its links", peers)]
    elif isinstance(new, RouterBody):
        deeds = _router_deeds(network, old if isinstance(old, RouterBody) else _NO_ROUTER, new, scope.area or 0)
    elif isinstance(either := new or old, NetworkBody):
        deeds = _lan_deeds(network, either.network, after.advertising_router, _members(old), _members(new))
    elif isinstance(either, IntraAreaPrefixBody):
        deeds = _prefix_deeds(_offers(old), _offers(new), " for its LAN" if references_lan(either) else "")
    router, late, frame = after.advertising_router, not change.is_news, after.frame
    when = f" (about {duration(after.age)} earlier, out of the capture's sight)" if late else ""
    for kind, text, others, prefixes, link, (was, now), doubt in deeds:
        words, doubt = _wording(text, when), doubt and f"{mention(router)} {doubt}"
        what = time, kind, words, (router, *others), scope.area, frame, prefixes, link
        yield make_tuple(Event, (*what, 1, 0, late, was, now, False, doubt, network.name))  # no burst, nor incidental


@lru_cache(maxsize=256)
def _wording(deed: str, when: str) -> Wording:
    return Wording(f"{{router}} {deed}{when}")


def _body(lsa: Instance | None) -> Body | None:
    return None if lsa is None or lsa.flushed else lsa.usable_body


def _members(body: Body | None) -> tuple[int, ...]:
    return body.routers if isinstance(body, NetworkBody) else ()


def _offers(body: Body | None) -> tuple[AdvertisedPrefix, ...]:
    return body.prefixes if isinstance(body, IntraAreaPrefixBody) else ()


def _router_deeds(network: Network, old: RouterBody, new: RouterBody, area: int) -> Iterator[_Deed]:
    kept = set(old.links).intersection(new.links)
    was = {_identity(link): link for link in old.links if link not in kept}
    now = {_identity(link): link for link in new.links if link not in kept}
    stubs = set(old.stubs) ^ set(new.stubs)
    on_purpose = old is _NO_ROUTER or old.forwards != new.forwards or not was.keys().isdisjoint(now)
    draining = on_purpose and new.is_drained != old.is_drained
    if draining and new.is_drained:
        how = "set the maximum metric on its links" if new.forwards else "declared that it forwards nothing"
        doubt = "" if new.in_family else _V6_DOUBT
        yield _Deed(EventKind.DRAIN, f"{how} in {area_phrase(area)}, to keep transit traffic away", doubt=doubt)
    elif draining:
        yield _Deed(EventKind.UNDRAIN, f"offered to carry transit traffic again in {area_phrase(area)}")
    told: set[Prefix] = set()
    for key, link in (was | now).items():
        subnets = _subnets(network, link, stubs)
        told.update(subnets)
        deed = _link_deed(network, was.get(key), now.get(key), subnets)
        if not (draining and key in was and key in now):
            yield deed
    if stubs and (rest := {stub for stub in stubs if stub.prefix not in told}):
        yield from _prefix_deeds([it for it in old.stubs if it in rest], [it for it in new.stubs if it in rest], "")
    if old.is_abr != new.is_abr:
        yield _role_deed("an ABR", new.is_abr)
    if old.is_asbr != new.is_asbr:
        yield _role_deed("an ASBR", new.is_asbr)


def _role_deed(role: str, has: bool) -> _Deed:
    return _Deed(EventKind.ROLE, f"became {role}" if has else f"ceased to be {role}")


def _identity(link: RouterLink) -> tuple[int, ...]:
    """A LAN stays the same link when its DR changes."""
    return (link.kind, link.interface) if link.kind is _TRANSIT else (link.kind, link.interface, link.neighbor)


def _subnets(network: Network, link: RouterLink, stubs: set[AdvertisedPrefix]) -> tuple[Prefix, ...]:
    if link.kind is _TRANSIT:
        return lan_prefixes(network).get(NetworkId(link.neighbor, link.neighbor_interface), ())
    if not stubs or link.kind is _VIRTUAL:
        return ()
    return tuple({stub.prefix for stub in stubs if stub.prefix.length and stub.prefix.holds(link.interface)})


def _link_deed(network: Network, old: RouterLink | None, new: RouterLink | None, subnets: Sequence[Prefix]) -> _Deed:
    link = new or old
    assert link is not None
    name = subnet_text(subnets[0]) if subnets else None
    if link.kind is _TRANSIT:
        others, what = [], f"its link to {lan_text(network, NetworkId(link.neighbor, link.neighbor_interface))}"
    else:
        others = [link.neighbor]
        what = "its virtual link to {other}" if link.kind is _VIRTUAL else "its link to {other}"
    subnet = ", and its subnet {link}" if name and others else ""
    if new is None:
        return _Deed(EventKind.LINK_DOWN, f"withdrew {what}{subnet}", others, subnets, name)
    if old is None:
        return _Deed(EventKind.LINK_UP, f"announced {what} at cost {new.metric}{subnet}", others, subnets, name)
    if old.metric != new.metric:
        text = f"changed the cost of {what} from {old.metric} to {new.metric}"
        # A virtual link's cost follows from the transit area; nobody sets it.
        kind = EventKind.OTHER if link.kind is _VIRTUAL else EventKind.COST
        return _Deed(kind, text, others, subnets, name, (old.metric, new.metric))
    if link.kind is _TRANSIT:
        return _Deed(EventKind.ELECTION, f"moved {what} to the new DR", others, subnets, name)
    return _Deed(EventKind.OTHER, f"gave a new interface ID for the far end of {what}", others)


def _lan_deeds(network: Network, lan: NetworkId, dr: int, old: Sequence[int], new: Sequence[int]) -> Iterator[_Deed]:
    subnets, name = lan_prefixes(network).get(lan, ()), lan_text(network, lan)
    link = str(subnets[0]) if subnets else None
    left = [router for router in old if router not in new and router != dr]
    came = [router for router in new if router not in old and router != dr]
    if not new:
        yield _Deed(EventKind.LINK_DOWN, f"withdrew the network-LSA of {name}", left, subnets, link)
    elif left:
        yield _Deed(EventKind.LINK_DOWN, f"as DR dropped {joined(mentions(left))} from {name}", left, subnets, link)
    if came:
        yield _Deed(EventKind.LINK_UP, f"as DR listed {joined(mentions(came))} on {name}", came, subnets, link)


def _prefix_deeds(old: Sequence[AdvertisedPrefix], new: Sequence[AdvertisedPrefix], where: str) -> Iterator[_Deed]:
    was, now = dict(map(_PREFIX_AND_METRIC, old)), dict(map(_PREFIX_AND_METRIC, new))
    gone: list[Prefix] = []
    came: list[Prefix] = []
    changed: list[Prefix] = []
    for prefix in sorted({prefix for prefix, _ in was.items() ^ now.items()}):
        (gone if prefix not in now else came if prefix not in was else changed).append(prefix)
    if gone:
        yield _Deed(EventKind.PREFIX_DOWN, f"withdrew {{prefixes}}{where}", (), tuple(gone))
    if came:
        yield _Deed(EventKind.PREFIX_UP, f"announced {{prefixes}}{where}", (), tuple(came))
    if changed:
        costs = {(was[prefix], now[prefix]) for prefix in changed}
        how = " from {} to {}".format(*costs.pop()) if len(costs) == 1 else ""
        yield _Deed(EventKind.COST, f"changed the cost of {{prefixes}}{how}", (), tuple(changed))
