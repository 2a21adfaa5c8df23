"""What a domain consists of at an instant: its areas, its routers and their roles, and how much of it is known."""

from __future__ import annotations

from collections import Counter, defaultdict

from ospfscope.model.adjacencies import Adjacency, NeighborStage, NeighborStatus, Role
from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Basis, Gap
from ospfscope.tuples import NamedTuple


class RouterOverview(NamedTuple):
    router_id: int
    areas: list[int]
    roles: list[str]  # such as ABR and DR
    captured: bool  # heard on a captured link
    gaps: list[Gap]


class AreaOverview(NamedTuple):
    area: int
    kind: str
    routers: list[int]
    lsas: int  # the most that any of its routers holds


class PairOverview(NamedTuple):
    """Two routers on a captured link, by the direction that is less far along."""

    adjacency: Adjacency
    status: NeighborStatus


class Overview(NamedTuple):
    domain: Domain
    areas: list[AreaOverview]
    routers: list[RouterOverview]
    pairs: list[PairOverview]
    externals: int
    gaps: Counter[Gap]  # with the number of routers that each concerns


def overview(domain: Domain, at: float) -> Overview:
    topology, routers, sizes, externals = domain.topology, [], Counter[int](), 0
    elected: defaultdict[int, set[Role]] = defaultdict(set)
    for leg in (leg for lan in topology.lans for leg in lan.legs if leg.captured):
        if (state := leg.track.at(at)) and state.role:
            elected[leg.router].add(state.role)
    members: defaultdict[int, list[int]] = defaultdict(list)
    for router in domain.routers:
        database = domain.database(router, at)
        roles = [*topology.state(router, at).roles, *(role.value for role in Role if role in elected[router])]
        routers.append(
            RouterOverview(router, list(database.sizes), roles, database.basis is Basis.OBSERVED, database.gaps)
        )
        for area, size in database.sizes.items():
            sizes[area] = max(sizes[area], size)
            members[area].append(router)
        externals = max(externals, database.externals)
    areas = [AreaOverview(it, topology.area_kinds.get(it, ""), members[it], sizes[it]) for it in domain.areas]
    gaps = Counter(gap for router in routers for gap in router.gaps)
    return Overview(domain, areas, routers, pairs_at(domain, at), externals, gaps)


def pairs_at(domain: Domain, at: float) -> list[PairOverview]:
    pairs: dict[frozenset[Adjacency | None], PairOverview] = {}
    for adjacency in domain.adjacencies:
        status, reverse = adjacency.track.at(at), adjacency.reverse
        behind = reverse.track.at(at) if reverse else None
        if status is None or (behind and NeighborStage.DOWN < behind.stage < status.stage):
            continue
        key = frozenset((adjacency, reverse))
        known = pairs[key].status if key in pairs else None
        if known is None or (known.stage is NeighborStage.DOWN and _tells_more(status, known)):
            pairs[key] = PairOverview(adjacency, status)
    return list(pairs.values())


def _tells_more(status: NeighborStatus, down: NeighborStatus) -> bool:
    """Of two directions that are down, a dead router's is only supposed."""
    return status.stage > down.stage or (down.basis is Basis.UNKNOWN and status.basis is not Basis.UNKNOWN)
