"""What each node announced over time, going by the newest instances seen anywhere. A refresh is no change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from operator import itemgetter

from ospfscope.capture.records import make_tuple
from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.ids import fragment_of, is_pseudonode, node_of_lsp
from ospfscope.model.addresses import Prefix
from ospfscope.model.timing import Track
from ospfscope.tuples import NamedTuple

from .lsps import LspHistory, LspInstance
from .nodes import NodeLsps

NOTHING = NodeLsps({})


class NodeChange(NamedTuple):
    time: float
    node: int
    instance: LspInstance  # the new one; or the one that expired
    before: NodeLsps | None  # None if nothing was known of the node
    after: NodeLsps  # empty once all its fragments are gone
    relisted: list[int]  # the nodes for which its entries changed
    expired: bool
    is_news: bool  # False if that fragment may have been there before, unseen
    old: Body | None  # that fragment's
    new: Body | None

    @property
    def dropped(self) -> list[int]:
        """The nodes that it no longer lists at all."""
        return [node for node in self.relisted if node not in self.after.neighbors]


class Announcements:
    def __init__(self, history: LspHistory, end: float, counted: float) -> None:
        """From `counted` on, a fragment that was never listed is new."""
        self._counted = counted
        self.level = history.level
        self._chains = dict(sorted(history.chains.items()))
        self.changes: list[NodeChange] = []
        self.nodes: dict[int, Track[NodeLsps]] = {}
        self.accepted: dict[int, list[LspInstance]] = {}  # by LSP ID: the instances that were each the newest in turn
        steps = [step for chain in history.chains.values() for step in self._steps(chain, end)]
        fragments: defaultdict[int, dict[int, Body]] = defaultdict(dict)
        # What flaps goes back to what it was. By each announcement: the fragment and body that undo it, and to what.
        ways_back: dict[NodeLsps, tuple[int, Body, NodeLsps, list[int]]] = {}
        for time, instance, body, is_news in sorted(steps, key=itemgetter(0)):
            node, fragment = node_of_lsp(instance.id), fragment_of(instance.id)
            own = fragments[node]
            old = own.pop(fragment, None)
            if body:
                own[fragment] = body
            track = self.nodes.get(node) or self.nodes.setdefault(node, Track())
            before = track.at(time)
            if before and (back := ways_back.pop(before, None)) and back[0] == fragment and back[1] is body:
                _, _, after, relisted = back
            else:
                after = NodeLsps(own) if own else NOTHING
                relisted = (before or NOTHING).relisted(after)
            if before and old and body:
                ways_back[after] = fragment, old, before, relisted
            track.set(time, after)
            expired = body is None and not instance.is_purge
            change = time, node, instance, before, after, relisted, expired, is_news, old, body
            self.changes.append(make_tuple(NodeChange, change))

    @cached_property
    def announcers(self) -> dict[Prefix, tuple[int, ...]]:
        """The routers, as nodes, that announced each prefix at any time."""
        found: dict[Prefix, tuple[int, ...]] = {}
        for lsp_id, chain in self._chains.items():
            node = node_of_lsp(lsp_id)
            contents = {it.content for it in chain if it.content and not is_pseudonode(node)}
            alone = (node,)
            for prefix in {prefix for content in contents for prefix in content.body.by_prefix}:
                if node != (nodes := found.setdefault(prefix, alone))[-1]:
                    found[prefix] = (*nodes, node)
        return found

    def at(self, node: int, time: float) -> NodeLsps | None:
        track = self.nodes.get(node)
        return track.at(time) if track else None

    def near(self, node: int, time: float) -> NodeLsps | None:
        """What it announced then, or else the nearest that is known."""
        track = self.nodes.get(node)
        if track is None:
            return None
        if (then := track.at(time)) and then.bodies:
            return then
        known = [(abs(when - time), it) for when, it in track if it and it.bodies]
        return min(known, key=itemgetter(0))[1] if known else None

    def lists(self, node: int, other: int, time: float) -> bool | None:
        """None if the node's LSP is not known."""
        track = self.nodes.get(node)
        if track is None or (announced := track.at(time)) is None:
            return None
        return other in announced.neighbors or (False if announced.zero or not announced.bodies else None)

    def _steps(self, chain: list[LspInstance], end: float) -> Iterator[tuple[float, LspInstance, Body | None, bool]]:
        accepted = self.accepted[chain[0].id] = []
        body: Body | None = None
        content = None  # of that body
        is_known = False  # whether what it said before is
        for instance in chain:
            held = accepted[-1] if accepted else None
            if not instance.replaces(held, instance.time):
                continue
            if held and body and held.expires < instance.time:
                yield held.expires, held, (body := None), True
            accepted.append(instance)
            if body and instance.content is content and not instance.is_purge:
                continue
            if instance.is_purge or instance.content:
                new = instance.content.body if instance.content and not instance.is_purge else None
                if new is not body or not is_known:
                    is_new = not held and instance.flooded and (instance.time > self._counted or instance.sequence == 1)
                    yield instance.time, instance, new, is_known or is_new
                body, content, is_known = new, instance.content, True
        if accepted and body and accepted[-1].expires < end:
            yield accepted[-1].expires, accepted[-1], None, True
