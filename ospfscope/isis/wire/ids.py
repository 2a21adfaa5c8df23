"""IS-IS's identifiers, as integers that nest: a router, then a pseudonode byte, then a fragment byte."""

from __future__ import annotations

from collections.abc import Callable

from ospfscope.model.routers import mention, router_text, system

LEVELS = (1, 2)  # also the bits of a circuit type

_NODE = system(0) << 8
LSP_ID_MARK = system(0) << 16  # above the eight bytes on the wire


def node_from(raw: bytes) -> int:
    """A vertex of the graph: a router, or a LAN as its DIS names it."""
    return _NODE | int.from_bytes(raw)


def lsp_id_from(raw: bytes) -> int:
    return LSP_ID_MARK | int.from_bytes(raw)


def node_of(router: int, pseudonode: int = 0) -> int:
    return router << 8 | pseudonode


def router_of(node: int) -> int:
    """The router itself, or a pseudonode's DIS."""
    return node >> 8


def is_pseudonode(node: int) -> bool:
    return node & 0xFF != 0


def lsp_id_of(node: int, fragment: int = 0) -> int:
    return node << 8 | fragment


def node_of_lsp(lsp_id: int) -> int:
    return lsp_id >> 8


def originator_of(lsp_id: int) -> int:
    return lsp_id >> 16


def fragment_of(lsp_id: int) -> int:
    return lsp_id & 0xFF


def is_first_lsp(lsp_id: int) -> bool:
    """Whether it is fragment 0 of a router's own LSP."""
    return not lsp_id & 0xFFFF


def node_text(node: int, spell: Callable[[int], str] = router_text) -> str:
    """As "0000.0000.0001.02"."""
    return f"{spell(router_of(node))}.{node & 0xFF:02x}"


def lsp_text(lsp_id: int, spell: Callable[[int], str] = router_text) -> str:
    """As "0000.0000.0001.02-00"."""
    return f"{node_text(node_of_lsp(lsp_id), spell)}-{fragment_of(lsp_id):02x}"


def mention_lsp(lsp_id: int) -> str:
    """For sentences, where it reads as on a router: "core1.00-00"."""
    return lsp_text(lsp_id, mention)


def area_address_text(area: bytes) -> str:
    """As "49.0001"."""
    return f"{area[:1].hex()}.{area[1:].hex('.', -2)}".rstrip(".")


def levels_in(circuit_type: int) -> tuple[int, ...]:
    return tuple(level for level in LEVELS if circuit_type & level)


def circuit_type_text(circuit_type: int) -> str:
    return ("none", "level-1", "level-2", "level-1-2")[circuit_type & 3]
