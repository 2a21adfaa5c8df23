"""Design advice: link costs, and the paths that they give."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Layer, Rule
from ospfscope.model.graph import shortest_paths
from ospfscope.model.routers import mention
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.phrases import and_more, named, verb
from ospfscope.ospf.replay.wiring import Vertex
from ospfscope.ospf.wire.bodies import MAX_LINK_METRIC, LinkKind
from ospfscope.tuples import NamedTuple

ASYMMETRIC = Rule(
    "asymmetric-cost",
    Layer.ADVICE,
    "A link costs more one way than the other",
    "Traffic may go out by one path and come back by another, which stateful firewalls and reverse-path checks drop.",
    "The two routers of a link advertise costs that differ by asymmetric_cost_factor or more.",
    "set the same cost at both ends, unless the difference is meant; traffic may move to other links",
    "RFC 2328 2.1.2",
)
REFERENCE_BANDWIDTH = Rule(
    "mixed-reference-bandwidth",
    Layer.ADVICE,
    "A router seems to use another reference bandwidth",
    "Most routers derive a cost from a reference bandwidth divided by the link's, which the RFC does not prescribe. "
    "A router with another reference looks much nearer or farther than it is, and attracts or repels traffic.",
    "On each of its two or more links, a router's cost is reference_bandwidth_factor or more times below its "
    "neighbor's, or on each that much above.",
    "set the same reference bandwidth on all routers; traffic may move to other links while they differ",
    "RFC 2328 appendix C.3",
)
NEARLY_EQUAL = Rule(
    "equal-cost-missed",
    Layer.ADVICE,
    "A second path misses equal cost by 1",
    "It carries no traffic, where a cost lower by 1 would share the load.",
    "Within an area, a path of cost near_equal_cost or more has a rival, by another first hop, that costs 1 more.",
    "make the costs equal, unless one path is meant as a standby; part of the traffic then moves to it",
    "RFC 2328 2.4, 16.8",
)
BARRED = Rule(
    "shorter-path-barred",
    Layer.ADVICE,
    "Suboptimal routing: the area design rules out a shorter path",
    "OSPF prefers a path within an area to any other, and otherwise goes through the backbone, whatever the cost.",
    "An ABR's route costs more than the shortest path over the links of all areas together.",
    "put the shorter path's links into that area too, as a second subinterface or a multi-area adjacency",
    "RFC 2328 16.2; RFC 5185",
)

_VERTEX_BUDGET = 4_000  # over all the trees that one piece of advice calculates


class _LinkCosts(NamedTuple):
    """The two routers of a link, and each one's cost."""

    partition: Partition
    near: int
    far: int
    out: int
    back: int

    def __str__(self) -> str:
        return f"{mention(self.near)} to {mention(self.far)} costs {self.out}, and {self.back} the other way"


def _pairs(partition: Partition) -> Iterator[_LinkCosts]:
    """From each end. On a LAN of more than two, ports may well differ in speed."""
    edges = partition.graph.edges
    for router in partition.routers:
        for vertex, out in edges[router].items():
            if isinstance(vertex, int):
                far, back = vertex, edges[vertex][router]
            elif len(others := [it for it in partition.members(vertex) if it != router]) == 1:
                far, back = others[0], edges[others[0]][vertex]
            else:
                continue
            if min(out, back) > 0 and max(out, back) < MAX_LINK_METRIC:
                yield _LinkCosts(partition, router, far, out, back)


def _is_virtual(pair: _LinkCosts) -> bool:
    return any(link.kind is LinkKind.VIRTUAL for link in pair.partition.graph.links(pair.near, pair.far))


@when_settled(ASYMMETRIC, REFERENCE_BANDWIDTH)
def unequal_ends(period: QuietPeriod) -> Iterator[Fault]:
    by_router: dict[int, list[_LinkCosts]] = {}
    for pair in (pair for partition in period.partitions for pair in _pairs(partition)):
        if pair.out == pair.back or not _is_virtual(pair):
            by_router.setdefault(pair.near, []).append(pair)
    factor = period.thresholds.reference_bandwidth_factor
    odd = {
        router: pairs
        for router, pairs in by_router.items()
        if len(pairs) > 1
        if all(it.out >= factor * it.back for it in pairs) or all(it.back >= factor * it.out for it in pairs)
    }
    if odd:
        summary = f"{named(odd, 2)} {verb(odd, 'seems')} to use another reference bandwidth than the neighbors"
        yield _about_pairs(period, REFERENCE_BANDWIDTH, summary, [it for pairs in odd.values() for it in pairs])
    factor = period.thresholds.asymmetric_cost_factor
    uneven = [it for pairs in by_router.values() for it in pairs if it.back < it.out >= factor * it.back]
    if uneven := sorted((it for it in uneven if odd.keys().isdisjoint(it[1:3])), key=lambda it: it.back / it.out):
        yield _about_pairs(period, ASYMMETRIC, f"{uneven[0]}{and_more(uneven, 'such link')}", uneven)


def _about_pairs(period: QuietPeriod, rule: Rule, summary: str, pairs: list[_LinkCosts]) -> Fault:
    return period.advice(
        rule,
        summary,
        " ".join(f"{pair}." for pair in pairs[:4]),
        (router for pair in pairs for router in (pair.near, pair.far)),
        (lsa for pair in pairs for lsa in pair.partition.lsas_of(pair.near, pair.far)),
        {f"{mention(it.near)} to {mention(it.far)}": f"{it.out} out, {it.back} back" for it in pairs},
    )


def _affordable(period: QuietPeriod, routers: list[int], size: int) -> list[int]:
    """Those on the captured links first."""
    return sorted(routers, key=lambda it: not period.network.interfaces_of(it))[: max(1, _VERTEX_BUDGET // size)]


@when_settled(NEARLY_EQUAL)
def nearly_equal_paths(period: QuietPeriod) -> Iterator[Fault]:
    found: dict[frozenset[int], tuple[Partition, int, int, int]] = {}
    size, examined, total = sum(len(it.vertices) for it in period.whole_partitions), 0, 0
    for partition in period.whole_partitions:
        roots = _affordable(period, partition.routers, size)
        examined, total = examined + len(roots), total + len(partition.routers)
        for root in roots:
            for target, cost in _missed_by_one(partition, root):
                if cost >= period.thresholds.near_equal_cost:
                    found.setdefault(frozenset((root, target)), (partition, root, target, cost))
    bound = f"paths from more than {examined:,} of the {total:,} routers" if examined < total else ""
    if misses := sorted(found.values(), key=lambda it: (it[3], it[1:3])):
        values = {f"{mention(root)} to {mention(to)}": f"{cost} and {cost + 1}" for _, root, to, cost in misses}
        limit = f"; only {examined:,} routers' paths were examined" if bound else ""
        paths = [f"from {ends}, paths cost {costs}" for ends, costs in values.items()]
        yield period.advice(
            NEARLY_EQUAL,
            paths[0] + and_more(misses, "such pair") + limit,
            f"Only the cheaper path is used: {'; '.join(paths[:4])}.",
            (router for miss in misses for router in miss[1:3]),
            (lsa for partition, root, target, _ in misses for lsa in partition.lsas_of(root, target)),
            values,
        )
    elif bound:
        yield period.bounded("nearly equal costs", bound)


def _missed_by_one(partition: Partition, root: int) -> Iterator[tuple[int, int]]:
    """The routers at which a rival path joins the tree, with their distance."""
    graph, tree = partition.graph, partition.graph.tree(root)
    for vertex, distance in tree.distance.items():
        for other, cost in graph.edges[vertex].items() if vertex == root or vertex not in graph.hosts else ():
            is_rival = distance + cost == tree.distance.get(other, -2) + 1 and other not in tree.parents[vertex]
            if (
                is_rival
                and isinstance(other, int)
                and not (tree.hops[vertex] and tree.hops[vertex] <= tree.hops[other])
            ):
                yield other, tree.distance[other]
    for link in graph.routers[root].links:  # parallel links
        if link.kind is LinkKind.POINT_TO_POINT and link.metric - 1 == tree.distance.get(link.neighbor):
            yield link.neighbor, link.metric - 1


@when_settled(BARRED)
def barred_paths(period: QuietPeriod) -> Iterator[Fault]:
    abrs = [abr for abr in period.borders if period.knows_table(abr)]
    if not abrs or any(border.wrong for border in period.borders.values()):
        return
    edges: dict[Vertex, dict[Vertex, int]] = {}
    for partition in period.partitions:
        for vertex in partition.vertices:
            costs = edges.setdefault(vertex, {})
            costs.update((it, min(cost, costs.get(it, cost))) for it, cost in partition.graph.edges[vertex].items())
    hosts = {router for partition in period.partitions for router in partition.graph.hosts}
    offers = [
        (it, offer)
        for partition in period.partitions
        for it in partition.vertices
        for offer in partition.area.prefixes.get(it, ())
    ]
    found: dict[tuple[int, Prefix], tuple[int, int]] = {}
    for abr in (roots := _affordable(period, abrs, len(edges))):
        start: Vertex = abr
        distance, table = shortest_paths(start, edges, leaves=hosts)[0], period.table(abr)
        for vertex, (prefix, metric, _) in offers:
            if (route := table.internal_route(prefix)) and vertex in distance and prefix not in table.own_prefixes:
                best = min(distance[vertex] + metric, found.get((abr, prefix), (0, route.cost))[1])
                if best < route.cost:
                    found[abr, prefix] = route.cost, best
    if len(roots) < len(abrs):
        yield period.bounded("barred paths", f"paths from more than {len(roots):,} of the {len(abrs):,} ABRs")
    if worst := sorted(found, key=lambda key: (found[key][1] - found[key][0], key)):
        values = {f"{mention(a)} to {it}": f"{found[a, it][0]}, not {found[a, it][1]}" for a, it in worst}
        (abr, prefix), (cost, best) = worst[0], found[worst[0]]
        yield period.advice(
            BARRED,
            f"{mention(abr)} reaches {prefix} at cost {cost}, as the area design rules out a path of {best}"
            + and_more(worst, "such route"),
            " ".join(f"From {ends}, the cost is {costs}." for ends, costs in list(values.items())[:3]),
            (abr for abr, _ in worst),
            (lsa for partition in period.partitions_of[abr] for lsa in partition.lsas_of(abr)),
            values,
        )
