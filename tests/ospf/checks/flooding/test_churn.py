import pytest

from ospfscope.model.findings import Severity
from tests.support import encode
from tests.support.dialogue import hellos, meet
from tests.support.topology import Net

PREFIX = "198.51.100.0/24"


@pytest.fixture(params=[2, 3], ids=["v2", "v3"])
def net(request):
    net = Net(request.param)
    net.near, net.far = net.link(1, 2), net.link(2, 3)
    net.watch(net.near)
    return net


def announce(net, numbers, router=3):
    for number in numbers:
        net.external(router, f"10.{number // 256}.{number % 256}.0/24")


def test_a_prefix_that_comes_and_goes(net):
    net.external(3, "203.0.113.0/24")
    for cycle in range(4):
        net.at(100 + 40 * cycle).external(3, PREFIX)
        del net.at(120 + 40 * cycle).externals[3, PREFIX]
    finding = net.finding("lsa-flapping")
    assert (finding.routers, finding.count, finding.values) == (("3.3.3.3",), 4, {"period": 40})
    assert finding.prefixes == (str(net.prefix(PREFIX)),)


def test_refreshes_and_one_way_changes_are_no_flapping(net):
    for step in range(8):
        net.at(100 + 20 * step).external(3, PREFIX, metric=20 - step)
    assert net.findings(end=12000) == []


def test_the_same_change_long_before_is_no_part_of_the_flapping(net):
    net.external(3, "203.0.113.0/24")
    for time in (100, 360, 390, 420):
        net.at(time).external(3, PREFIX)
        del net.at(time + 15).externals[3, PREFIX]
    finding = net.finding("lsa-flapping")
    assert (finding.count, finding.last_seen - finding.first_seen < 150) == (3, True)


def test_a_summary_that_follows_a_flapping_link_is_its_effect(net):
    spur = net.link(3, 4, area=1)
    net.loopbacks(4, area=1)
    net.watch(net.near, spur, net.link(3, 5, area=1))
    for cycle in range(4):
        net.at(100 + 40 * cycle).fail(spur)
        net.at(120 + 40 * cycle).repair(spur)
    found = net.findings()
    assert [finding.code for finding in found if not finding.caused_by] == ["adjacency-flapping"]
    assert "lsa-flapping" in [finding.code for finding in found]


def churn(net, rounds):
    for step in range(rounds):
        net.at(100 + 10 * step)
        for number in range(30):
            net.external(3, f"10.0.{number}.0/24", metric=step + 1)


def test_a_flooding_storm_names_the_top_originator(net):
    churn(net, 8)
    finding = net.finding("flooding-storm", storm_changes_per_minute=100)
    assert finding.routers == ("3.3.3.3",)


def test_many_lsas_that_change_once_are_no_storm(net):
    churn(net, 2)
    assert net.findings("flooding-storm", storm_changes_per_minute=20) == []


def test_externals_multiply(net):
    announce(net, range(3))
    announce(net.at(60), range(3, 300))
    finding = net.finding("external-route-surge")
    assert (finding.routers, finding.values) == (("3.3.3.3",), {"before": 3, "after": 300})
    assert (finding.severity, finding.ongoing) == (Severity.ERROR, True)


def test_a_surge_that_is_taken_back_is_one_warning(net):
    announce(net, range(3))
    announce(net.at(60), range(3, 300))
    net.at(200).externals.clear()
    announce(net, range(3))
    finding = net.finding("external-route-surge")
    assert (finding.severity, finding.ongoing, finding.count) == (Severity.WARNING, False, 1)


def test_a_mass_withdrawal(net):
    announce(net, range(200))
    net.at(200).externals.clear()
    announce(net, range(2))
    assert net.finding("external-route-surge").values == {"before": 200, "after": 2}


def test_a_large_table_at_start_up_that_grows_by_half_is_no_surge(net):
    announce(net, range(300))
    announce(net.at(200), range(300, 450))
    assert net.findings() == []


def test_a_surge_in_one_of_an_asbrs_two_nssas(net):
    net.kinds = {1: "nssa", 2: "nssa"}
    net.watch(net.link(1, 4, area=1), net.link(2, 4, area=2))
    net.external(4, PREFIX)
    net.at(300)
    for number in range(300):
        prefix = net.text(f"10.{number // 256}.{number % 256}.0/24")
        ls_id = 1000 + number if net.version == 3 else None
        net.extra[number] = 4, 1, encode.external_lsa(net.version, "4.4.4.4", prefix, ls_id=ls_id, nssa=True)
    finding = net.finding("external-route-surge")
    assert (finding.routers, finding.values["after"] - finding.values["before"]) == (("4.4.4.4",), 300)


def test_refreshes_of_externals_in_a_late_capture_are_no_surge(link):
    a, b = link.routers()
    prefix = "10.0.{}.0/24" if link.version == 2 else "2001:db8:{}::/48"
    lsas = [
        encode.external_lsa(link.version, b.id, prefix.format(n), ls_id=n * (link.version == 3), sequence=0x80000009)
        for n in range(150)
    ]
    link.play(hellos(a, b, seconds=200), [packet for lsa in lsas for packet in (b.update(lsa), a.ack(lsa))])
    assert link.alarms == []


def test_a_drain_is_a_note_with_its_time(link):
    a, b = link.routers()
    link.play(meet(a, b, [a.router_lsa(b)], [b.router_lsa(a)]), hellos(a, b, seconds=30))
    times = []
    for number, cost in ((2, 0xFFFF), (3, 10)):
        lsa = b.router_lsa(b.link_to(a, cost), number=number)
        times.append(link.now)
        link.play(b.update(lsa), a.ack(lsa), hellos(a, b, seconds=60))
    finding = link.finding("max-metric")
    assert [finding.first_seen, finding.last_seen] == pytest.approx(times, abs=1e-3)
    assert (link.alarms, link.findings("cost-change"), finding.ongoing) == ([], [], False)


def test_one_link_at_the_highest_cost_is_no_drain(net):
    net.at(100).far.costs[2] = 0xFFFF
    assert net.findings("max-metric") == []
    assert net.finding("cost-change").severity is Severity.INFO
