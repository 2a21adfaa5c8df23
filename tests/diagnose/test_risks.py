"""Single failures on seeded random networks, against networkx and against each router's what-if table."""

import random
from collections import Counter, defaultdict
from itertools import combinations, permutations

import networkx
import pytest

from ospfscope.diagnose.risks import Effort, ElementKind, RiskFigure, survey_losses, survey_risks
from ospfscope.model.forwarding import trace
from ospfscope.model.routes import ChangeKind, compare_routes
from ospfscope.model.tables import Reach
from ospfscope.pipeline import Options, Study
from tests.support.flooding import rid
from tests.support.topology import DEFAULT, Net, number_of


@pytest.fixture
def domain_of(tmp_path):
    def read(net):
        return Study([net.write(tmp_path / "net.pcap", end=15)], Options()).domains[0]

    return read


def wire_up(net, chance, routers, extra, area=0):
    """A tree with some more links, some of them parallel, and few different costs, so that many paths tie."""

    def cost():
        return chance.choice([10, 10, 10, 20, (10, 20)])

    for index, router in enumerate(routers[1:], 1):
        if index > 1 and chance.random() < 0.2:
            net.lan(router, *chance.sample(routers[:index], chance.choice([1, 2])), area=area)
        else:
            net.link(chance.choice(routers[:index]), router, cost(), area)
    for _ in range(extra):
        ends = chance.sample(routers, min(len(routers), chance.choice([2, 2, 2, 3])))
        net.link(*ends, cost(), area) if len(ends) == 2 else net.lan(*ends, area=area)


def one_area(seed):
    chance, net = random.Random(seed), Net(2)
    routers = chance.sample(range(1, 30), chance.randint(4, 10))
    wire_up(net, chance, routers, chance.randint(0, 5))
    net.loopbacks(*routers)
    return net


def several_areas(seed):
    chance, net = random.Random(seed), Net(2 + seed % 2)
    backbone = [1, 2, 3, 4]
    wire_up(net, chance, backbone, chance.randint(0, 2))
    net.loopbacks(*backbone)
    net.external(chance.choice(backbone), "198.51.100.0/24")
    for area, inner in (1, [5, 6, 7]), (2, [8, 9]):
        borders = chance.sample(backbone, chance.randint(1, 2))
        wire_up(net, chance, chance.sample(borders + inner, len(borders + inner)), chance.randint(0, 2), area)
        net.loopbacks(*inner, area=area)
        kind = chance.choice(["normal", "normal", "stub", "totally stubby", "nssa"])
        if kind != "normal":
            net.kinds[area] = "nssa" if kind == "nssa" else "stub"
        if kind == "totally stubby":
            net.no_summaries.add(area)
        for router in inner:
            net.stub(router, f"10.{area}.{router}.0/24", area=area)
        net.stub(chance.choice(inner), "192.0.2.0/24", area=area)
        if chance.random() < 0.4:
            net.ranges |= {(border, f"10.{area}.0.0/16"): (area, max) for border in borders}
        if kind in ("normal", "nssa"):
            net.external(inner[0], f"203.0.{area}.0/24", forwarding=f"10.{area}.{inner[-1]}.9")
        if kind == "normal":
            net.external(inner[-1], "198.51.100.0/24", metric=30)
    return net


def risk_of(survey, *numbers):
    (risk,) = [it for it in survey.risks if it.element.routers == tuple(map(rid, numbers))]
    return risk


def numbers(routers):
    return [number_of(router) for router in routers]


def losers(risk):
    return {prefix: set(loss.routers) for loss in risk.losses for prefix in loss.prefixes}


# Against networkx


def graph_without(net, failed):
    """Each edge has the link that it runs over. `failed` is a link or a router's number."""
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(router for router in net.live_routers() if router != failed)
    for link in (it for it in net.links if it is not failed):
        for near, far in permutations([it for it in link.costs if it != failed], 2):
            graph.add_edge(near, far, key=link, weight=link.costs[near])
    return graph


def routing(graph):
    """By source and destination, the cost and the next hops."""
    costs = dict(networkx.all_pairs_dijkstra_path_length(graph))
    return {
        (source, destination): (
            cost,
            {
                (link, other)
                for _, other, link, weight in graph.out_edges(source, keys=True, data="weight")
                if weight + costs[other][destination] == cost
            },
        )
        for source in costs
        for destination, cost in costs[source].items()
        if source != destination
    }


def loads_of(routes):
    """By subnet, and on a LAN by router too."""
    loads = Counter()

    def send(source, destination, amount):
        hops = routes[source, destination][1] if source != destination else ()
        for link, other in hops:
            for port in (source, other) if link.kind == "lan" else (None,):
                loads[link.subnet, port] += amount / len(hops)
            send(other, destination, amount / len(hops))

    for pair in routes:
        send(*pair, 1)
    return loads


def wire_key(wire):
    return str(wire.element.subnets[0]), wire.port_of and number_of(wire.port_of)


def failed_in(net, element):
    if element.kind is ElementKind.ROUTER:
        return number_of(element.routers[0])
    return next(link for link in net.links if net.prefix(link.subnet) in element.subnets)


@pytest.mark.parametrize("seed", range(8))
def test_one_area_agrees_with_networkx(domain_of, seed):
    net = one_area(seed)
    domain = domain_of(net)
    survey = survey_risks(domain, domain.end)
    assert (survey.gaps, survey.bounds) == ([], {})
    assert len(survey.risks) == len(net.links) + len(net.live_routers())
    before = routing(graph_without(net, None))
    old_loads = loads_of(before)
    uncounted = survey_risks(domain, domain.end, Effort(rerouted_vertices=0))
    for risk in survey.risks:
        graph = graph_without(net, failed_in(net, risk.element))
        main = min(networkx.strongly_connected_components(graph), key=lambda part: (-len(part), min(part)))
        assert numbers(risk.cut_off) == sorted(set(graph) - main)
        assert risk.certain

        after = routing(graph)
        moved = {pair for pair in after if after[pair][0] > before[pair][0]}
        thinned = [hops for pair, (_, hops) in after.items() if pair not in moved and hops != before[pair][1]]
        expected = len(moved), len(thinned), sum(len(hops) == 1 for hops in thinned)
        assert risk.paths == uncounted.by_part[risk.element.parts[0]].paths == expected
        assert bool(risk.rerouting.moved) == bool(moved)
        for path in risk.rerouting.moved:
            pair = tuple(numbers(path[:2]))
            assert (path.cost_before, path.cost_after) == (before[pair][0], after[pair][0])

        loads = loads_of(after)
        gains = [gain for key in loads if (gain := loads[key] - old_loads[key]) > 1e-6]
        busiest, gaining = risk.rerouting.busiest, risk.rerouting.gaining
        assert [it.after for it in busiest] == pytest.approx(sorted(loads.values())[::-1][:3], abs=0.002)
        assert [it.after - it.before for it in gaining] == pytest.approx(sorted(gains)[::-1][:3], abs=0.002)
        for it in *busiest, *gaining:
            assert it[1:] == pytest.approx((old_loads[wire_key(it.wire)], loads[wire_key(it.wire)]), abs=0.002)
    counts = [len(risk.cut_off) for risk in survey.risks]
    assert counts == sorted(counts, reverse=True)


# Against what-if tables


def lost_in_tables(domain, risk, at):
    """What `routes --fail-link` or `--fail-router` shows as lost, at the routers that are not cut off."""
    found = defaultdict(set)
    what_if = risk.element.what_if
    for router in set(domain.routers) - {*risk.cut_off, *what_if.failed_routers}:
        changes = compare_routes(domain.table(router, at).routes(), domain.table(router, at, what_if).routes())
        for change in changes:
            if change.kind is ChangeKind.LOST:
                found[change.prefix].add(router)
    return found


def check_losses(net, domain):
    """By the shortcuts of a large network, and as a small one is asked in full."""
    survey = survey_risks(domain, domain.end, Effort(small_network_routes=0, pairs=0))
    in_full = survey_losses(domain, domain.end)
    for risk in survey.risks:
        assert risk.all_losses is bool(risk.element.what_if)
        if not risk.all_losses:  # OSPFv3 does not show which subnet this parallel link has
            continue
        assert risk.losses == in_full.by_part[risk.element.parts[0]].losses
        expected = lost_in_tables(domain, risk, domain.end)
        for router, prefix in net.externals:  # it has the prefix from elsewhere
            expected[net.prefix(prefix)].discard(rid(router))
        assert losers(risk) == {prefix: routers for prefix, routers in expected.items() if routers}, risk.element
    return survey


@pytest.mark.parametrize("seed", range(6))
def test_lost_prefixes_are_those_of_the_what_if_tables(domain_of, seed):
    net = several_areas(seed)
    check_losses(net, domain_of(net))


@pytest.mark.parametrize("seed", range(6))
def test_a_route_asked_for_alone_is_that_of_the_whole_table(domain_of, seed):
    net = several_areas(seed)
    whole, fresh = domain_of(net), domain_of(net)
    tables = {router: {it.prefix: it for it in whole.table(router, whole.end).routes()} for router in whole.routers}
    prefixes = set().union(*tables.values())
    for router, routes in tables.items():
        table = fresh.table(router, fresh.end)
        assert {prefix: route for prefix in prefixes if (route := table.route(prefix))} == routes


def test_externals_are_alike_unless_the_instants_tell_them_apart(domain_of):
    net = triangle()
    for number in range(4):
        net.external(1, f"203.0.{number}.0/24", metric=10 + number)
    net.external(2, "203.0.3.0/24")
    net.at(5)
    net.external(1, "203.0.4.0/24")
    domain = domain_of(net)

    def classes(*instants):
        return [[prefix.address >> 8 & 255 for prefix in alike] for alike in domain.alike(instants).values()]

    assert classes(domain.end) == classes(domain.end, domain.end + 10) == [[0, 1, 2, 4], [3]]
    assert classes(domain.start + 4, domain.end) == [[0, 1, 2], [3], [4]]
    assert classes(domain.end, domain.end + 7200) == [[0], [1], [2], [3], [4]]
    standing = domain.alike([domain.end])
    everything = domain.announcements(Reach.EXTERNAL, domain.end)
    samples = domain.sample_externals(domain.end, standing)
    assert {it for it in samples if it.prefix in standing} == {it for it in everything if it.prefix in standing}


def ways(domain, what_if):
    """For each pair whose traffic arrives, every branch that `path` would show."""
    routers = [it for it in domain.routers if not what_if or it not in what_if.failed_routers]
    tables = {router: domain.table(router, domain.end, what_if) for router in routers}
    found = {}
    for source, destination in permutations(routers, 2):
        followed = trace(tables.get, [source], domain.address_of(destination, domain.end, domain.families[0]))
        branches = list(followed.branches(source))
        if not followed.loops and all(branch[-1] == destination for branch in branches):
            found[source, destination] = branches
    return found


@pytest.mark.parametrize("seed", range(2))
def test_paths_between_areas_are_those_that_the_tables_give(domain_of, seed):
    domain = domain_of(several_areas(seed))
    survey, uncounted = (survey_risks(domain, domain.end, it) for it in (Effort(), Effort(rerouted_lookups=0)))
    before = ways(domain, None)
    for risk in survey.risks:
        assert uncounted.by_part[risk.element.parts[0]].paths in (None, risk.paths)
        if risk.element.kind is ElementKind.ROUTER:
            after = ways(domain, risk.element.what_if)
            crossing = [pair for pair in before if all(risk.element.routers[0] in it for it in before[pair])]
            assert risk.paths.moved == sum(pair in after for pair in crossing)


def two_abrs(version=2):
    """Area 1 has a path of its own between its ABRs, 1 and 2, which share the only backbone link between them."""
    net = Net(version)
    net.link(1, 2), net.link(1, 3), net.link(2, 4)
    net.link(1, 5, area=1), net.link(5, 2, area=1)
    net.loopbacks(1, 2, 3, 4)
    net.loopbacks(5, area=1)
    return net


@pytest.mark.parametrize("version", [2, 3])
def test_split_backbone_loses_routes_though_nobody_is_cut_off(domain_of, version):
    net = two_abrs(version)
    survey = check_losses(net, domain_of(net))
    split = risk_of(survey, 1, 2)
    assert split.cut_off == ()
    assert losers(split)[net.prefix("4.4.4.4/32")] == {rid(1), rid(3)}
    assert survey.risks.index(split) < survey.risks.index(risk_of(survey, 1, 3))


def test_virtual_link_is_no_failure_of_its_own_and_goes_with_its_transit_area(domain_of):
    net = Net(2)
    net.link(1, 2), net.link(2, 3, area=1), net.link(3, 4, area=1), net.link(4, 5, area=2), net.link(2, 5, area=2)
    net.link(4, 6, area=3)
    net.virtual_link(2, 4, transit_area=1)
    net.loopbacks(1)
    net.loopbacks(6, area=3)
    for prefix in "1.1.1.1/32", net.links[0].subnet:  # RFC 2328 12.4.3: their next hops lie in the area
        net.summaries[4, 1, prefix] = None
    for prefix in "6.6.6.6/32", net.links[5].subnet:
        net.summaries[2, 1, prefix] = None
    survey = check_losses(net, domain_of(net))
    assert len(survey.risks) == 12
    assert risk_of(survey, 3).cut_off == ()
    assert rid(1) in losers(risk_of(survey, 3))[net.prefix("6.6.6.6/32")]


def triangle():
    net = Net(2)
    for pair in combinations([1, 2, 3], 2):
        net.link(*pair)
    return net


def test_second_origin_or_exit_keeps_a_prefix(domain_of):
    net = triangle()
    net.stub(1, "192.0.2.0/24"), net.stub(2, "192.0.2.0/24")
    net.external(1, "198.51.100.0/24", metric=10), net.external(2, "198.51.100.0/24", metric=50)
    net.external(1, "203.0.113.0/25"), net.external(1, "203.0.113.128/25")
    net.external(1, "198.18.0.0/24"), net.external(2, "198.18.0.0/24", metric=0xFFFFFF)
    risk = risk_of(check_losses(net, domain_of(net)), 1)
    assert list(map(str, risk.prefixes)) == ["203.0.113.0/25", "203.0.113.128/25", "198.18.0.0/24"]
    assert risk.routes_lost == 5


def test_only_default_route_outranks_a_leaf(domain_of):
    net = triangle()
    net.link(3, 4), net.link(2, 5), net.link(5, 3)
    net.external(1, DEFAULT)
    assert numbers(check_losses(net, domain_of(net)).risks[0].element.routers) == [1]


def test_router_that_forwards_nothing_is_no_way_around(domain_of):
    net = Net(3)
    net.link(1, 2), net.link(2, 3), net.link(3, 4), net.link(4, 1), net.link(4, 5)
    net.loopbacks(1, 2, 3, 4, 5)
    net.router_fields[2] = {"options": 0x03}
    domain = domain_of(net)
    assert net.prefix("3.3.3.3/32") in risk_of(check_losses(net, domain), 3, 4).prefixes
    risk = risk_of(survey_risks(domain, domain.end), 3, 4)
    assert risk.cut_off == ()
    assert risk.paths.moved == 0  # those between 3 and the others end, though a link leads around


def test_one_of_parallel_unnumbered_links_costs_a_leg_and_nothing_else(domain_of):
    net = Net(2)
    net.link(1, 2, kind="unnumbered"), net.link(1, 2, kind="unnumbered")
    domain = domain_of(net)
    links = [it for it in survey_risks(domain, domain.end).risks if it.element.kind is ElementKind.LINK]
    assert [(it.cut_off, it.losses, it.paths) for it in links] == [((), [], (0, 2, 2))] * 2


# Bounds


def test_bounds_are_named_and_never_touch_who_is_cut_off(domain_of):
    domain = domain_of(two_abrs())
    whole = survey_risks(domain, domain.end)
    bounded = survey_risks(domain, domain.end, Effort(what_if_routes=0, pairs=0))
    assert set(bounded.bounds) == {RiskFigure.LOST_PREFIXES, RiskFigure.PATHS, RiskFigure.BUSIEST_LINKS}
    for part, risk in bounded.by_part.items():
        full = whole.by_part[part]
        assert risk.cut_off == full.cut_off
        assert losers(risk).items() <= losers(full).items()
        assert losers(risk) == losers(full) or not risk.all_losses


def test_large_network_counts_paths_within_each_area(domain_of):
    net = two_abrs()
    net.link(1, 2, cost=50, area=1)
    domain = domain_of(net)
    survey = survey_risks(domain, domain.end, Effort(routed_lookups=0))
    assert set(survey.bounds) == {RiskFigure.PATHS_BETWEEN_AREAS}
    assert sorted(risk_of(survey, 5).rerouting.moved) == [(rid(1), rid(2), 20, 50), (rid(2), rid(1), 20, 50)]


def test_one_area_needs_one_table_and_no_what_if(domain_of, monkeypatch):
    domain = domain_of(one_area(1))
    asked, table = [], domain.table
    monkeypatch.setattr(domain, "table", lambda *how: asked.append(how) or table(*how))
    survey_risks(domain, domain.end, Effort(small_network_routes=0))
    assert len(asked) == 1


def test_many_summaries_count_towards_the_bound_on_paths_between_areas(domain_of):
    def bounds(net):
        domain = domain_of(net)
        return set(survey_risks(domain, domain.end, Effort(routed_lookups=100)).bounds)

    few, many = two_abrs(), two_abrs()
    for number in range(60):
        many.stub(5, f"10.1.{number}.0/24", area=1)
    assert (bounds(few), bounds(many)) == (set(), {RiskFigure.PATHS_BETWEEN_AREAS})
