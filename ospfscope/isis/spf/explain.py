"""Why a router has the route that it has, or none: every announcement of a prefix, and what became of it."""

from __future__ import annotations

from ospfscope.isis.replay.lsps import LspInstance
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.ids import lsp_id_of, node_of, router_of
from ospfscope.model.addresses import Prefix
from ospfscope.model.routes import Route, covering
from ospfscope.tuples import NamedTuple

from .offers import Obstacle, Offer, Preference
from .table import IsisTable

_FRAGMENTS = range(256)
_RULES = {
    Obstacle.UNREACHABLE: "ISO 10589 7.2.8",
    Obstacle.METRIC: "RFC 5305 4",
    Obstacle.TOO_FAR: "ISO 10589 7.2.8.3",
    Obstacle.TOPOLOGY: "RFC 5120 6",
    Obstacle.FAMILY: "RFC 1195 4.1",
    Obstacle.OWN: "RFC 1195 3.2",
    Obstacle.OVERLOADED: "ISO 10589 7.2.8.1",
}
_CLASSES = {
    Preference.LEVEL_1: "a level-1 route",
    Preference.LEVEL_2: "a level-2 route",
    Preference.LEAKED: "a leaked route",
    Preference.LEVEL_1_EXTERNAL_METRIC: "a level-1 route with an external metric",
    Preference.LEVEL_2_EXTERNAL_METRIC: "a level-2 route with an external metric",
    Preference.LEAKED_EXTERNAL_METRIC: "a leaked route with an external metric",
    Preference.ATTACHED_BIT: "a default by the attached bit",
}


class Ground(NamedTuple):
    text: str
    rule: str


class Contender(NamedTuple):
    offer: Offer
    lsp: LspInstance | None
    path: Route | None  # None if it gives the router no path
    ground: Ground | None  # why it is not used; None if it is


class RouteStory(NamedTuple):
    asked: Prefix
    prefix: Prefix  # the longest that holds what was asked and that any LSP has
    route: Route | None
    contenders: list[Contender]  # those used first, then the others from best to worst
    elsewhere: list[tuple[int, int]]  # the level and router of each announcement that it does not hold
    withdrawal: tuple[Prefix, NodeChange] | None  # the latest, of a prefix that the router now lacks
    fallback: Route | None  # the shorter prefix that takes the traffic when there is no route

    @property
    def decided_by(self) -> Ground | None:
        return next((it.ground for it in self.contenders if it.ground and it.path), None) if self.route else None


def explain(table: IsisTable, asked: Prefix) -> RouteStory:
    prefix = next((it for it in covering(asked) if table.offers(it) or _announced(table, it)), asked)
    offers = table.offers(prefix)
    best = table.best(offers)
    ordered = sorted(offers, key=lambda it: (it not in best, it.bar is not None, it.rank, it.router))
    contenders = [
        Contender(
            it,
            _lsp_of(table, it),
            None if it.bar else table.route_by([it]),
            None if it in best else _ground(table, it, best),
        )
        for it in ordered
    ]
    held = {(offer.level, offer.router) for offer in offers}
    route = table.route_by(best) if best else None
    lacking = [it for it in covering(asked) if it.length > prefix.length or (it == prefix and not route)]
    elsewhere = [it for it in _announced(table, prefix) if it not in held]
    return RouteStory(
        asked,
        prefix,
        route,
        contenders,
        elsewhere,
        _withdrawal(table, lacking),
        None if route else table.step(prefix).route,
    )


def _announced(table: IsisTable, prefix: Prefix) -> list[tuple[int, int]]:
    return [
        (level, router_of(node))
        for level, replay in table.network.levels.items()
        for node in replay.wiring.announcers.get(prefix, ())
        if (announced := replay.wiring.at(node, table.at)) and announced.entries_for(prefix)
    ]


def _lsp_of(table: IsisTable, offer: Offer) -> LspInstance | None:
    view = table.graphs[offer.level].view
    held = (view.held(lsp_id_of(node_of(offer.router), fragment), table.at) for fragment in _FRAGMENTS)
    return next(
        (it for it in held if it and (offer.by_attached_bit or (it.body and offer.entry in it.body.prefixes))), None
    )


def _ground(table: IsisTable, offer: Offer, best: list[Offer]) -> Ground:
    if offer.bar:
        return Ground(offer.bar.value, _RULES[offer.bar])
    winner = best[0]
    if winner.router == table.router != offer.router:
        return Ground("the prefix is the router's own", "RFC 1195 3.10")
    if winner.preference is not offer.preference:
        rule = "ISO 10589 7.2.9.1" if offer.by_attached_bit else "RFC 5302 3.2"
        return Ground(f"{_CLASSES[winner.preference]} beats {_CLASSES[offer.preference]}, whatever the cost", rule)
    if offer.entry.external_metric and winner.entry.metric != offer.entry.metric:
        return Ground(
            f"external metric {winner.entry.metric} beats {offer.entry.metric}, whatever the distance",
            "RFC 1195 3.10.2",
        )
    return Ground(f"cost {winner.cost} beats {offer.cost}", "ISO 10589 7.2.12")


def _withdrawal(table: IsisTable, prefixes: list[Prefix]) -> tuple[Prefix, NodeChange] | None:
    found = [
        (prefix, change)
        for replay in table.network.levels.values()
        for prefix in prefixes
        if (nodes := replay.wiring.announcers.get(prefix))
        for change in replay.wiring.changes
        if change.node in nodes and change.time <= table.at and change.before
        if change.before.entries_for(prefix) and not change.after.entries_for(prefix)
    ]
    return max(found, key=lambda it: it[1].time, default=None)
