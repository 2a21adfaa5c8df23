"""The Designated Router election of RFC 2328 9.4."""

from __future__ import annotations

from collections.abc import Iterable

from ospfscope.tuples import NamedTuple


class DrCandidate(NamedTuple):
    """Ordered as the election ranks them."""

    priority: int
    router_id: int
    identity: int  # what Hellos name it by: its address in OSPFv2, its router ID in OSPFv3
    dr: int  # whom it declares
    bdr: int


def elect(own: DrCandidate, neighbors: Iterable[DrCandidate]) -> tuple[int, int]:
    """The DR and BDR that `own` arrives at, given its neighbors in 2-Way or beyond. 0 stands for none."""
    others = list(neighbors)
    dr, bdr = _one_round([own, *others])
    me = own.identity
    if (dr == me) != (own.dr == me) or (bdr == me) != (own.bdr == me):  # (4): its own role changed
        dr, bdr = _one_round([own._replace(dr=dr, bdr=bdr), *others])
    return dr, bdr


def _one_round(routers: list[DrCandidate]) -> tuple[int, int]:
    eligible = [router for router in routers if router.priority]
    claim_dr = [router for router in eligible if router.dr == router.identity]
    rest = [router for router in eligible if router.dr != router.identity]
    claim_bdr = [router for router in rest if router.bdr == router.identity]
    bdr = max(claim_bdr or rest).identity if rest else 0  # (2)
    dr = max(claim_dr).identity if claim_dr else bdr  # (3)
    return dr, bdr
