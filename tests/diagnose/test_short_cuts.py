"""Short cuts on the way from losses to outages, against the long way."""

import random
from itertools import pairwise

import pytest

from ospfscope.model.outages import AdjacencyLoss
from ospfscope.model.parts import GraphChange, Parts
from ospfscope.model.timing import FOREVER
from ospfscope.model.topology import Link, Medium, Topology
from ospfscope.ospf.history.outages.restart_evidence import flushers
from ospfscope.ospf.history.topology import announced
from tests.support import encode
from tests.support.dialogue import exchange, hellos, meet, wait
from tests.support.flooding import rid


def same_databases(domain, at):
    """The groups of routers with one identity. Each must have one size."""
    groups = {}
    for router in domain.routers:
        groups.setdefault(domain.database_identity(router, at), []).append(router)
    for routers in groups.values():
        databases = [domain.database(router, at) for router in routers]
        assert all((it.sizes, it.externals) == (databases[0].sizes, databases[0].externals) for it in databases)
    return sorted(groups.values())


def test_routers_of_one_database_identity_hold_as_much(net, study):
    net.kinds[1] = "stub"
    inner, _, spur = net.link(1, 2), net.link(2, 3), net.link(3, 4)
    net.watch(inner, net.link(1, 5, area=1))
    net.link(5, 6, area=1)
    net.external(2, "198.51.100.0/24")
    net.at(100).fail(spur)
    net.at(130).external(3, "203.0.113.0/24")
    (domain,) = study(net).domains
    before, after = (same_databases(domain, at) for at in (domain.start + 90, domain.end))
    assert before == [[*map(rid, group)] for group in ([1], [2, 3, 4], [5, 6])]
    assert after == [[*map(rid, group)] for group in ([1], [2, 3], [4], [5, 6])]


def test_a_router_that_dropped_a_flush_has_another_database_identity(link):
    a, b = link.routers()
    lsa = encode.external_lsa(link.version, a.id, "198.51.100.0/24" if link.version == 2 else "2001:db8:1::/48")
    link.play(meet(a, b, [a.router_lsa(b, asbr=True)], [b.router_lsa(a)]), hellos(a, b, seconds=20))
    link.play(a.update(lsa), b.ack(lsa), a.update(encode.with_age(lsa, 3600)), hellos(a, b, seconds=30))
    (domain,) = link.study.domains
    assert [domain.database(router, domain.end).externals for router in domain.routers] == [0, 1]
    assert len(same_databases(domain, domain.end)) == 2


def test_only_flushers_have_flushed_their_own_lsa(link):
    a, b = link.routers()
    of_b = b.router_lsa(a)
    link.play(meet(a, b, [a.router_lsa(b)], [of_b]), hellos(a, b, seconds=20), b.update(encode.with_age(of_b, 3600)))
    (domain,) = link.study.domains
    told = {router: domain.self_announcements(router, -FOREVER, FOREVER) for router in domain.routers}
    flushed = {router for router, own in told.items() if any(it.is_flush for it in own)}
    assert flushers(domain.network) == flushed == {encode.number(b.id)}
    assert all(map(domain.may_have_flushed, flushed))


def test_a_routine_router_lsa_hides_no_role_or_drain(net, study, monkeypatch):
    net.watch(net.link(1, 2))
    links = [net.link(2, 3), net.link(3, 1), net.link(3, 4)]
    net.at(30).fail(links[2])
    net.at(60).external(3, "198.51.100.0/24")
    for at, cost, change in (90, 0xFFFF, net.fail), (150, 10, net.repair):
        net.at(at)
        for link in links:
            link.costs[3] = cost
        net.at(at + 20)
        change(links[0])
    net.at(180).link(3, 5, area=1)

    def told():
        wiring = study(net).domains[0].wiring
        return {router: list(track) for router, track in wiring.routers.items()}, wiring.drains

    routers, drains = told()
    assert (len(routers[rid(3)]), len(drains)) == (3, 1)
    monkeypatch.setattr(announced, "_is_routine", lambda *_: False)
    assert told() == (routers, drains)


@pytest.mark.parametrize("seed", range(3))
def test_a_network_that_comes_into_sight_is_not_walked_for_each_router(seed):
    chance = random.Random(seed)
    links = [Link(0, Medium.POINT_TO_POINT, chance.randrange(router), router) for router in range(1, 200)]
    parts = Parts(Topology("", {}, {}, {0: "backbone"}, [], []), set())
    told = [it for time, link in enumerate(links) for it in parts.apply([GraphChange(time, True, link)])]
    assert not any(part for _, part in told)
    assert len(told) < 2 * len(links)


@pytest.mark.parametrize("seed", range(20))
def test_a_new_main_part_needs_a_look_only_at_those_that_were_apart(seed):
    chance = random.Random(seed)
    links = [Link(0, Medium.POINT_TO_POINT, *sorted(chance.sample(range(10), 2))) for _ in range(12)]
    quick, thorough = (Parts(Topology("", {}, {}, {0: "backbone"}, [], []), set()) for _ in range(2))
    standing = {quick: {}, thorough: {}}
    for time in range(60):
        changes = [GraphChange(time, chance.random() < 0.6, link) for link in chance.sample(links, 2)]
        thorough._apart = set(range(10))
        for parts, is_apart in standing.items():
            is_apart.update((router, part is not None) for router, part in parts.apply(changes))
            assert all(part.lowest == min(part.routers) for part in parts._part.values())
        off_main = {router for router, part in quick._part.items() if part is not part.whole.main}
        assert [set(filter(it.get, it)) for it in standing.values()] == [off_main] * 2


@pytest.mark.parametrize("newcomers", [[20], [20, 21, 22]])
def test_routers_that_come_up_on_a_cut_off_island_are_cut_off_too(newcomers):
    def chain(routers):
        return [GraphChange(0, True, Link(0, Medium.POINT_TO_POINT, *ends)) for ends in pairwise(routers)]

    parts, row = Parts(Topology("", {}, {}, {0: "backbone"}, [], []), set()), chain(range(1, 11))
    apart = {}
    for changes in row, [row[7]._replace(up=False)], chain(newcomers), chain([10, 20]):
        apart.update(parts.apply(changes))
    assert sorted(filter(apart.get, apart)) == [9, 10, *newcomers]


def test_the_losses_of_a_restart_keep_their_order_whatever_their_hashes(link, monkeypatch):
    """One LSA of the hub withdraws all its spokes, so their losses tie in time."""
    a, hub = link.routers()
    near = [link.another(number).router(2) for number in range(3, 9)]
    spokes = [link.another(number).router(number) for number in range(3, 9)]
    of_spokes = [spoke.router_lsa(hub) for spoke in spokes]
    far = [end.link_to(spoke) for end, spoke in zip(near, spokes, strict=True)]
    of_a, of_hub = a.router_lsa(hub, number=5), hub.router_lsa(a, *far, number=7)
    link.play(meet(a, hub, [of_a], [of_hub, *of_spokes]), hellos(a, hub, seconds=60))
    link.play(hub.update(encode.with_age(of_hub, 3600)), hub.hello(), [wait(10), a.hello()] * 12)
    link.play(hub.hello(), a.hello(hub), hub.hello(a), exchange(a, hub, [of_a, *of_spokes], [hub.router_lsa(number=1)]))
    newer = hub.router_lsa(a, *far, number=8)
    link.play(hub.update(newer), a.ack(newer), hellos(a, hub, seconds=60))

    def peers(sign):
        monkeypatch.setattr(AdjacencyLoss, "__hash__", lambda loss: sign * sum(loss.pair))
        link.play()  # for a new study
        (outage,) = [it for it in link.study.domains[0].outages if it.restart and it.shutdown]
        return [(loss.time, loss.pair) for loss in outage.cycles[0].losses]

    order = peers(1)
    assert len({time for time, _ in order}) < len(order)
    assert peers(-1) == order
