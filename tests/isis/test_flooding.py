"""What each router holds, how sure that is, and LSPs that do not get through."""

import random

import pytest

from ospfscope.isis.wire.ids import fragment_of, node_of
from ospfscope.model.events import EventKind
from ospfscope.model.routers import system
from tests.isis import pdus
from tests.isis.pdus import lsp, lsp_id, neighbors, node_id, prefix


def own_lsp(number, peer, sequence=5, extra=b"", **how):
    return lsp(lsp_id(number), sequence, neighbors((node_id(peer), 10)) + prefix(f"10.0.0.{number}/32") + extra, **how)


def test_a_csnp_tells_exactly_what_is_missing(scene):
    a, b = scene.ends()
    first, second = own_lsp(1, 2), own_lsp(2, 1)
    scene.stay_up(10, a, b)
    a.send(first)
    b.csnp(first, second, pdus.request(own_lsp(3, 2)))
    scene.wait(5)
    b.send(second)
    assert scene.lsps(1) == {(1, 0, 0): 5, (2, 0, 0): 5}
    assert scene.gaps(1) == []


def test_an_lsp_known_by_its_header_alone_is_a_gap(scene):
    a, b = scene.ends()
    scene.stay_up(10, a, b)
    a.send(own_lsp(1, 2))
    b.csnp(own_lsp(1, 2), own_lsp(2, 1))
    assert scene.gaps(1) == ["level 2: only the header of 1 LSP is known: 0000.0000.0002.00-00"]


def test_without_a_csnp_nothing_is_complete(scene):
    a, b = scene.ends()
    scene.stay_up(10, a, b)
    a.send(own_lsp(1, 2))
    b.send(own_lsp(2, 1))
    assert "no whole list" in scene.gaps(1)[0]


def test_fragments_count_only_with_fragment_zero(scene, net):
    net.chain(1, 2, 3)
    net.flood()
    net.carry(lsp(lsp_id(3, 0, 1), 1, prefix("203.0.113.0/24")))
    net.flood()
    purged = scene.now
    net.carry(lsp(lsp_id(3), net.node(3).sequence, lifetime=0))
    assert "203.0.113.0/24" in scene.routes(1, purged - 1)
    assert (set(scene.routes(1)), (3, 0, 1) in scene.lsps(1)) == ({"10.0.0.1/32", "10.0.0.2/32"}, True)
    for at in scene.domain.end - (scene.now - purged) - 1, scene.domain.end:
        view = scene.domain.calculator.views(system(1), at)[2]
        nodes = [node_of(system(number)) for number in range(1, 5)]
        assert list(filter(view.has_node, nodes)) == sorted(view.nodes)


def test_an_lsp_that_goes_back_to_what_it_was_is_the_same_change_as_any_other(scene, net):
    net.flood()
    seeded = random.Random(1)
    bodies = [neighbors(*((node_id(peer), 10) for peer in peers)) for peers in ([4], [4, 5], [6], [])]
    for sequence in range(1, 80):
        lifetime = seeded.choice([1200] * 7 + [0])
        net.carry(lsp(lsp_id(3, 0, seeded.choice([0, 0, 0, 1])), sequence, seeded.choice(bodies), lifetime=lifetime))
        scene.wait(0.1)
    own = {}
    for change in scene.domain.network.levels[2].wiring.changes[-60:]:
        own[fragment_of(change.instance.id)] = None if change.instance.is_purge else change.instance.body
        if len(own) == 2:
            assert list(change.after.bodies) == [body for _, body in sorted(own.items()) if body]
            assert sorted(change.relisted) == sorted(change.before.relisted(change.after))


def test_a_prefix_that_goes_along_with_a_link_is_told_of_apart_from_its_subnet(scene, net):
    net.chain(1, 2, 3)
    net.link(3, 4, subnet="192.0.2.0/30")
    net.node(3).prefixes["203.0.113.0/24"] = {"metric": 1}
    net.flood()
    del net.node(3).prefixes["203.0.113.0/24"]
    for near, far in (3, 4), (4, 3):
        net.drop(near, far, subnet="192.0.2.0/30")
    net.flood()
    gone = [it.prefixes for it in scene.domain.events if it.kind is EventKind.PREFIX_DOWN]
    assert [list(map(str, prefixes)) for prefixes in gone] == [["203.0.113.0/24"]]


def test_lsps_are_owed_to_a_neighbor_only_while_it_is_up(scene):
    a, b = scene.ends()
    for sequence in range(1, 7, 2):
        scene.come_up(a, b)
        scene.stay_up(10, a, b)
        a.send(own_lsp(1, 2, sequence))
        b.ack(own_lsp(1, 2, sequence))
        scene.wait(100)
        a.send(own_lsp(1, 2, sequence + 1))
    assert scene.domain.network.levels[2].floods[0].first_sends == 3


def test_a_cut_off_router_keeps_what_it_had_and_has_no_routes(scene, net):
    net.chain(1, 2, 3)
    net.flood()
    net.drop(2, 3)
    net.flood()
    assert (scene.lsps(1), scene.lsps(3)) == (
        {(1, 0, 0): 101, (2, 0, 0): 102, (3, 0, 0): 101},
        dict.fromkeys(scene.lsps(1), 101),
    )
    assert (list(scene.routes(3)), scene.gaps(1)) == (["10.0.0.3/32"], [])
    assert "no working link" in scene.gaps(3)[0]


def test_only_the_router_that_lost_an_adjacency_knows_before_its_lsp_says_so(scene, net):
    """FRR 8.4 keeps announcing a LAN of two whose DIS has died, and its neighbors keep routing there."""
    net.chain(3, 1, 2)
    net.flood()
    scene.stay_apart(40, net.ends[0])
    assert ("10.0.0.2/32" in scene.routes(1), scene.routes(3)["10.0.0.2/32"]) == (False, ("level-2", 20, 1))


def test_a_dead_routers_lsp_stays_until_it_expires(scene, net):
    net.chain(1, 2)
    net.flood()
    net.carry(own_lsp(3, 2, lifetime=50))
    net.flood(60)
    assert ((3, 0, 0) in scene.lsps(1, at=60), (3, 0, 0) in scene.lsps(1), scene.alarms) == (True, False, [])


def test_a_lower_sequence_number_takes_over_when_nobody_remembers(scene):
    a, b = scene.ends()
    scene.come_up(a, b)
    a.send(own_lsp(1, 2, 50))
    scene.wait(100)
    scene.come_up(a, b)
    a.send(own_lsp(1, 2, 1))
    scene.stay_up(40, a, b)
    assert scene.lsps(2) == {(1, 0, 0): 1}


def exchange(scene, lan, big, small, **how):
    """Router 1 keeps offering `big`, which router 2 never takes."""
    a, b = scene.ends(lan=lan, lan_id=node_id(1, 1), priority=0)
    a.priority = 100
    scene.come_up(a, b)
    theirs = own_lsp(2, 1, **how)
    b.send(theirs)
    a.send(*small)
    if not lan:
        a.ack(theirs)
        b.ack(*small)
    steps = [lambda: a.csnp(big, theirs, *small), lambda: b.request(big)] if lan else []
    scene.stay_up(40, a, b, doing=[*steps, lambda: a.send(big)])


@pytest.mark.parametrize("lan", [True, False])
def test_a_large_lsp_that_never_crosses(scene, lan):
    exchange(scene, lan, own_lsp(3, 1, extra=pdus.tlv(250, bytes(250)) * 5), [own_lsp(1, 2)])
    assert (scene.alarms, scene.named("large-packets-dropped")) == (["large-packets-dropped"], [1, 2])
    assert ((3, 0, 0) in scene.lsps(1), set(scene.lsps(2))) == (True, {(1, 0, 0), (2, 0, 0)})


@pytest.mark.parametrize("lan", [True, False])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(None, ("md5", b"k")), (("password", b"a"), ("password", b"b")), (("md5", b"a"), ("md5", b"b"))],
)
def test_lsps_that_are_signed_differently(scene, lan, ours, theirs):
    exchange(scene, lan, own_lsp(1, 2, auth=ours), [], auth=theirs)
    assert scene.alarms == ["lsp-auth-mismatch"]
    assert set(scene.lsps(2)) == {(2, 0, 0)}


def test_a_small_lsp_that_is_never_acknowledged(scene):
    exchange(scene, False, own_lsp(3, 1), [own_lsp(1, 2)])
    assert scene.alarms == ["retransmissions"]


def test_acknowledgements_with_the_wrong_password(scene):
    a, b = scene.ends()
    scene.come_up(a, b)
    a.csnp(own_lsp(1, 2), auth=("password", b"k"))
    scene.stay_up(40, a, b, doing=[lambda: a.send(own_lsp(1, 2)), lambda: b.ack(own_lsp(1, 2))])
    assert "keeps resending" in scene.told("lsp-auth-mismatch")
    assert (1, 0, 0) in scene.lsps(2)


def test_resending_to_a_dead_neighbor_is_part_of_its_loss(scene):
    a, b = scene.ends()
    scene.come_up(a, b)
    scene.repeat(30, lambda: a.hello(b), lambda: a.send(own_lsp(1, 2)))
    scene.stay_apart(20, a)
    assert scene.alarms == ["adjacency-lost"]
    assert "retransmissions" not in [it.code for it in scene.findings]


def test_csnps_that_keep_leaving_out_a_neighbor(scene):
    a, b = scene.ends(lan=True, lan_id=node_id(2, 1))
    scene.stay_up(60, a, b, every=10, doing=[lambda: b.csnp(own_lsp(2, 1))])
    assert scene.alarms == ["lsdb-divergence"]


def test_a_living_routers_lsp_runs_out(scene, net):
    net.chain(1, 2, 3)
    net.flood()
    net.carry(own_lsp(3, 2, 200, lifetime=40))
    net.flood(40)
    net.carry(lsp(lsp_id(3), 200, lifetime=0))
    net.flood()
    assert (scene.alarms, scene.named("lsa-aged-out")) == (["lsa-aged-out"], [3])


def test_a_purge_names_the_stranger_that_made_it(scene, net):
    net.chain(1, 2, 3, 4)
    net.flood()
    net.carry(lsp(lsp_id(3), 101, pdus.tlv(13, b"\1" + pdus.system_id(4)) + pdus.tlv(137, b"purger"), lifetime=0))
    scene.wait(1)
    net.node(3).sent = None
    net.flood()
    assert (scene.alarms, scene.named("lsp-purged"), scene.domain.hostnames) == (["lsp-purged"], [3, 4], {})


def test_damaged_pdus_are_reported_and_not_used(scene, net):
    net.chain(1, 2)
    net.flood()
    good = own_lsp(3, 2)
    net.ends[1].send(good[:-1] + b"\x55", pdus.hello(2)[:-3], lsp(lsp_id(4), 1, pdus.tlv(22, b"short")))
    assert sorted(scene.alarms) == ["bad-checksum", "malformed-packet", "malformed-packet"]
    assert (3, 0, 0) not in scene.lsps(1)
