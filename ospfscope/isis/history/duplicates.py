"""Two routers with one system ID overwrite each other's LSP (ISO 10589 7.3.16.1)."""

from __future__ import annotations

from ospfscope.isis.replay.network import IsisNetwork
from ospfscope.isis.replay.wiring import NodeChange
from ospfscope.isis.wire.body import Body
from ospfscope.isis.wire.ids import is_first_lsp, router_of
from ospfscope.tuples import NamedTuple

_ENOUGH_TURNS = 3  # there, back and there again; a router that is rebuilt or renamed changes once


class IdRace(NamedTuple):
    router: int
    turns: list[NodeChange]  # each time that the LSP passed from one of the two to the other


def id_races(network: IsisNetwork) -> list[IdRace]:
    races: dict[int, IdRace] = {}
    for level in network.levels.values():
        turns: dict[int, list[NodeChange]] = {}
        for change in level.wiring.changes:
            old, new = change.old, change.new
            if old and new and is_first_lsp(change.instance.id) and _are_two_routers(old, new):
                turns.setdefault(router_of(change.node), []).append(change)
        for router, own in turns.items():
            if len(own) >= _ENOUGH_TURNS:
                races.setdefault(router, IdRace(router, own))
    return list(races.values())


def _are_two_routers(old: Body, new: Body) -> bool:
    """A flapping link leaves a router its name, its loopback and its other neighbors."""
    if old.hostname and new.hostname and old.hostname != new.hostname:
        return True
    old_nodes, new_nodes = old.links(None).keys(), new.links(None).keys()
    if old_nodes < new_nodes or new_nodes < old_nodes or (old_nodes == new_nodes and old.ipv4 == new.ipv4):
        return False
    old_prefixes, new_prefixes = ({entry.prefix for entry in body.prefixes} for body in (old, new))
    is_elsewhere = old_nodes.isdisjoint(new_nodes) or set(old.ipv4).isdisjoint(new.ipv4)
    return is_elsewhere and bool(old_prefixes - new_prefixes and new_prefixes - old_prefixes)
