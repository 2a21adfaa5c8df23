"""What each new LSP says that the one before did not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

from ospfscope.capture.records import make_tuple
from ospfscope.isis.replay.network import IsisNetwork, LevelReplay
from ospfscope.isis.replay.nodes import NodeLsps
from ospfscope.isis.replay.wiring import NOTHING, NodeChange
from ospfscope.isis.wire.ids import is_pseudonode, mention_lsp, router_of
from ospfscope.isis.wire.reach import IpReach
from ospfscope.model.addresses import Prefix
from ospfscope.model.events import Event, EventKind
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.tables import Reach
from ospfscope.model.timing import JITTER
from ospfscope.model.topology import subnet_text
from ospfscope.model.words import counted, joined, some_prefixes

from .account import Account
from .lans import LanRecord, span_track
from .strands import Strand

_KINDS = {  # announced, withdrawn, changed
    Reach.OWN: (EventKind.PREFIX_UP, EventKind.PREFIX_DOWN, EventKind.COST),
    Reach.SUMMARY: (EventKind.SUMMARY_UP, EventKind.SUMMARY_DOWN, EventKind.SUMMARY_CHANGE),
    Reach.EXTERNAL: (EventKind.EXTERNAL_UP, EventKind.EXTERNAL_DOWN, EventKind.EXTERNAL_CHANGE),
}
_OF_LINKS = (EventKind.LINK_UP, EventKind.LINK_DOWN)


def reach_of(network: IsisNetwork, level: int, node: int, entry: IpReach) -> Reach:
    """A prefix that is leaked, or that only others announce at level 1 of its router, is passed on."""
    if entry.external:
        return Reach.EXTERNAL
    lower = network.levels[1].wiring
    below = lower.announcers.get(entry.prefix, ()) if level == 2 and node in lower.nodes else ()
    return Reach.SUMMARY if (entry.down and level == 1) or (below and node not in below) else Reach.OWN


class LspEvents:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._network = account.network
        self._has_both = all(level.wiring.changes for level in account.network.levels.values())
        # The fields after `link`, which is a quicker way to give each event its domain than by name.
        self._rest = Event(0, EventKind.OTHER, "", (), None, None, domain=account.network.name)[8:]
        # By the `id` of a change: the subnets that went with its links.
        self._told: defaultdict[int, list[Prefix]] = defaultdict(list)

    def __iter__(self) -> Iterator[Event]:
        """Not in order of time."""
        for strand in self._account.strands:
            yield from self._link_events(strand)
        for record in self._account.lans:
            moves = [(it.start, it.end) for it in record.absences if it.is_election]
            moves += [(time, time) for time, _, _ in record.handovers()]
            elections = span_track((start - JITTER, end + JITTER) for start, end in moves)
            repairs = span_track((end - JITTER, end + JITTER) for leg in record.legs.values() for _, end in leg.lost)
            for event in chain(self._lan_events(record), *map(self._link_events, record.legs.values())):
                if event.kind in _OF_LINKS and elections.at(event.time) and not repairs.at(event.time):
                    event = event._replace(kind=EventKind.ELECTION)
                yield event
        for level in self._network.levels.values():
            yield from self._learned(level)
            for change in level.wiring.changes:
                if change.is_news and not self._is_all_told(change) and not is_pseudonode(change.node):
                    yield from self._router_events(change)

    def _event(
        self,
        change: NodeChange,
        kind: EventKind,
        text: str,
        others: Sequence[int] = (),
        prefixes: Sequence[Prefix] = (),
        link: str | None = None,
    ) -> Event:
        instance, router = change.instance, router_of(change.node)
        if self._has_both:
            text += f" at level {instance.level}"
        frame = None if change.expired else instance.frame
        routers, area = (router, *others), level_area(instance.level)
        return make_tuple(Event, (change.time, kind, text, routers, area, frame, prefixes, link, *self._rest))

    def _link_events(self, strand: Strand) -> Iterator[Event]:
        link, name = strand.link, strand.link.name
        for router, marks in strand.marks.items():
            others = [it for it in (link.router, link.target) if isinstance(it, int) and it != router]
            who, what = mention(router), f"its link to {mention(others[0]) if others else _lan_text(link.subnet)}"
            new: int | None = None
            for _, metric, change in marks:
                old, new = new, metric
                if change.expired or not change.is_news:
                    continue
                subnets = [it for it in link.subnets if _is_changed(it, change)]
                self._told[id(change)] += subnets
                subnet = f", and its subnet {subnet_text(subnets[0])}" if subnets and others else ""
                if new is None:
                    kind, text = EventKind.LINK_DOWN, f"{who} withdrew {what}{subnet}"
                elif old is None:
                    kind, text = EventKind.LINK_UP, f"{who} announced {what} at metric {new}{subnet}"
                else:
                    kind, text = EventKind.COST, f"{who} changed the metric of {what} from {old} to {new}"
                event = self._event(change, kind, text, others, subnets, name)
                yield event if old is None or new is None else event._replace(before=old, after=new)

    def _lan_events(self, record: LanRecord) -> Iterator[Event]:
        name, link = _lan_text(record.lan.subnet), next(iter(record.legs.values())).link.name
        for change in (it for it in record.changes if is_pseudonode(it.node) and it.is_news and not it.expired):
            dis, old, new = router_of(change.node), (change.before or NOTHING).neighbors, change.after.neighbors
            left, came = (
                [router_of(it) for it in one if it not in other and router_of(it) != dis]
                for one, other in ((old, new), (new, old))
            )
            if not new:
                text = f"{mention_lsp(change.instance.id)}, the pseudonode LSP of {name}, was purged"
                yield self._event(change, EventKind.LINK_DOWN, text, left, record.lan.subnets, link)
            elif left:
                text = f"{mention(dis)} as DIS dropped {joined(mentions(left))} from {name}"
                yield self._event(change, EventKind.LINK_DOWN, text, left, record.lan.subnets, link)
            if came:
                text = f"{mention(dis)} as DIS listed {joined(mentions(came))} on {name}"
                yield self._event(change, EventKind.LINK_UP, text, came, record.lan.subnets, link)

    def _is_all_told(self, change: NodeChange) -> bool:
        """Whether only links changed, with their subnets. False also where that is not quick to see."""
        before, old, new, told = change.before, change.old, change.new, self._told.get(id(change))
        if not (told and before and old and new) or old.overloaded != new.overloaded or old.attached != new.attached:
            return False
        return before.differs_only_in(change.after, told)

    def _router_events(self, change: NodeChange) -> Iterator[Event]:
        name, before, after = mention(router_of(change.node)), change.before or NOTHING, change.after
        if change.expired:
            yield self._event(change, EventKind.OTHER, f"LSP {mention_lsp(change.instance.id)} expired")._replace(
                incidental=True
            )
            return
        old, new = before.flags(), after.flags()
        if after.zero and old.overloaded != new.overloaded:
            text = (
                "set the overload bit, to keep transit traffic away" if new.overloaded else "cleared the overload bit"
            )
            yield self._event(change, EventKind.DRAIN if new.overloaded else EventKind.UNDRAIN, f"{name} {text}")
        if after.zero and old.attached != new.attached and change.instance.level == 1:
            yield self._event(change, EventKind.ROLE, f"{name} {'set' if new.attached else 'cleared'} the attached bit")
        yield from self._prefix_events(change, before, name)

    def _prefix_events(self, change: NodeChange, before: NodeLsps, name: str) -> Iterator[Event]:
        told, level = set(self._told.get(id(change), ())), change.instance.level
        old, new = before.differences(change.after)
        found: dict[tuple[Reach, int], list[Prefix]] = {}
        for prefix, entry in sorted((old | new).items()):
            if prefix not in told:
                how = 1 if not change.after.entries_for(prefix) else 2 if before.entries_for(prefix) else 0
                found.setdefault((reach_of(self._network, level, change.node, entry), how), []).append(prefix)
        for (reach, how), prefixes in found.items():
            what = (
                some_prefixes(prefixes)
                + {Reach.OWN: "", Reach.SUMMARY: " from the other level", Reach.EXTERNAL: " as external"}[reach]
            )
            text = f"{name} {('announced', 'withdrew', 'changed the metric of')[how]} {what}"
            if how == 2 and len(prefixes) == 1 and prefixes[0] in old.keys() & new.keys():
                text += f" from {old[prefixes[0]].metric} to {new[prefixes[0]].metric}"
            yield self._event(change, _KINDS[reach][how], text, (), prefixes)._replace(folded=len(prefixes))

    def _learned(self, level: LevelReplay) -> Iterator[Event]:
        """Old news comes in bursts, and each burst is one event."""
        bursts: list[list[NodeChange]] = []
        for change in (it for it in level.wiring.changes if not it.is_news and not it.instance.is_purge):
            if bursts and change.time - bursts[-1][-1].time <= 2 * JITTER:
                bursts[-1].append(change)
            else:
                bursts.append([change])
        for burst in bursts:
            origins = list(dict.fromkeys(router_of(change.node) for change in burst))
            text = (
                f"{counted(len(burst), 'LSP')} of {joined(mentions(origins), 2)} came into sight, with no earlier "
                "copy to compare"
            )
            event = self._event(burst[0], EventKind.LEARNED, text, origins[1:])
            yield event._replace(folded=len(burst), until=burst[-1].time, incidental=True)


def _lan_text(subnet: str) -> str:
    return f"the LAN {subnet}" if subnet else "a LAN"


def _is_changed(prefix: Prefix, change: NodeChange) -> bool:
    old = change.old.entries_for(prefix) if change.old else ()
    new = change.new.entries_for(prefix) if change.new else ()
    return len(old) != len(new) or any(one.metric != other.metric for one, other in zip(old, new, strict=True))
