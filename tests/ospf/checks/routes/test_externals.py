import pytest

from ospfscope.model.findings import Severity
from ospfscope.ospf.spf.externals.catalog import Census
from tests.support import encode

OUTSIDE = "198.51.100.0/24"
GATEWAY_LAN, GATEWAY = "10.1.4.0/24", "10.1.4.9"


def test_an_asbr_without_its_summary(areas):
    areas.external(4, OUTSIDE)
    areas.summaries[2, 0, 4] = None
    finding = areas.finding("asbr-unreachable")
    assert (finding.routers, finding.prefixes) == (("4.4.4.4", "2.2.2.2", "1.1.1.1"), (areas.text(OUTSIDE),))
    assert "2.2.2.2" in finding.fix


def test_an_asbr_without_the_e_bit(areas):
    areas.external(1, OUTSIDE)
    areas.router_fields[1] = {"asbr": False}
    assert "lacks the E bit" in areas.finding("asbr-unreachable").detail


def test_the_lsas_of_a_dead_asbr_linger_harmlessly(areas):
    areas.external(4, OUTSIDE)
    areas.at(100).crash(4)
    assert areas.findings("asbr-unreachable", end=200) == []


def test_an_asbr_behind_a_split_backbone_is_an_effect(areas):
    areas.link(4, 5)
    areas.external(5, OUTSIDE)
    assert areas.finding("asbr-unreachable").caused_by.code == "backbone-partition"


@pytest.fixture
def nssa(areas):
    areas.kinds[1] = "nssa"
    areas.stub(4, GATEWAY_LAN, area=1)
    areas.external(4, OUTSIDE, metric=5, forwarding=GATEWAY, tag=7)
    return areas


def test_a_faithful_translation(nssa):
    assert nssa.findings() == []


def test_a_filter_hides_the_forwarding_address(nssa):
    nssa.summaries[2, 0, GATEWAY_LAN] = None
    finding = nssa.finding("forwarding-address-unreachable")
    assert finding.effect == f"1.1.1.1 loses {nssa.text(OUTSIDE)}"
    assert finding.values["forwarding address"] == nssa.text(GATEWAY)


def test_a_range_covers_the_forwarding_address(nssa):
    nssa.ranges[2, "10.1.0.0/16"] = 1, max
    assert nssa.findings() == []


def test_a_hidden_forwarding_address_whose_route_comes_another_way(nssa):
    nssa.summaries[2, 0, GATEWAY_LAN] = None
    nssa.external(1, OUTSIDE)
    assert nssa.findings("forwarding-address-unreachable") == []


@pytest.mark.parametrize(
    ("change", "type5"),
    [
        ({"metric": 20}, "type 2 metric 20 tag 7"),
        ({"type2": False}, "type 1 metric 5 tag 7"),
        ({"tag": 0}, "type 2 metric 5"),
    ],
)
def test_a_translation_that_alters_the_route(nssa, change, type5):
    nssa.translations[2, OUTSIDE] = change
    finding = nssa.finding("translation-mismatch")
    assert finding.values == {nssa.text(OUTSIDE): f"Type 7: type 2 metric 5 tag 7; Type 5: {type5}"}


def test_a_type_7_that_is_not_translated(nssa):
    nssa.translations[2, OUTSIDE] = None
    finding = nssa.finding("translation-mismatch")
    assert (finding.severity, finding.routers) == (Severity.WARNING, ("2.2.2.2", "4.4.4.4"))


def test_a_type_7_without_the_p_bit_stays_inside(nssa):
    nssa.external(4, OUTSIDE, forwarding=GATEWAY, propagate=False)
    assert nssa.findings() == []


def test_only_the_elected_abr_translates(nssa):
    nssa.link(1, 5)
    nssa.link(5, 3, area=1)
    assert nssa.findings() == []


def type7(net):
    return encode.nssa_lsa(net.version, "3.3.3.3", net.text(OUTSIDE))


def test_a_type_7_outside_an_nssa(areas):
    areas.at(20).extra["stray"] = 3, 1, type7(areas)
    finding = areas.finding("forbidden-lsa")
    assert (finding.severity, finding.area) == (Severity.WARNING, "0.0.0.1")


def test_a_type_7_inside_one(areas):
    areas.kinds[1] = "nssa"
    areas.at(20).extra["own"] = 3, 1, type7(areas)
    assert areas.findings("forbidden-lsa") == []


def test_a_type_5_in_a_stub_area(areas):
    areas.kinds[1] = "stub"
    areas.at(20).extra["stray"] = 2, 1, encode.external_lsa(areas.version, "2.2.2.2", areas.text(OUTSIDE))
    assert areas.finding("forbidden-lsa").values["area type"] == "stub"


FEEDBACK = "redistribution-feedback"


def count_up(net, metrics, routers):
    for step, metric in enumerate(metrics):
        net.at(60 + 5 * step).external(routers[step % len(routers)], OUTSIDE, metric=metric)


def test_two_asbrs_count_a_metric_upwards(areas):
    count_up(areas, [20, 22, 27, 29, 34, 36, 41], [1, 4])
    finding = areas.finding(FEEDBACK)
    assert (finding.routers, finding.values) == (("1.1.1.1", "4.4.4.4"), {"first metric": 20, "last metric": 41})


def test_one_asbr_counts_in_equal_steps(areas):
    count_up(areas, range(2, 16, 2), [1])
    assert areas.finding(FEEDBACK).severity is Severity.WARNING


@pytest.mark.parametrize("metrics", [[20, 30, 20, 30, 20, 30, 20], [20, 21, 25, 50, 52, 90, 91], [20, 30, 40]])
def test_a_metric_that_merely_changes(areas, metrics):
    count_up(areas, metrics, [1])
    assert areas.findings(FEEDBACK) == []


@pytest.mark.parametrize(("asbr", "found"), [(1, [Severity.INFO]), (4, [])])
def test_internal_prefixes_as_externals_unless_they_are_the_asbrs_own(areas, asbr, found):
    for prefix in ("10.1.1.0/24", "10.1.2.0/24", "10.1.3.0/24"):
        areas.stub(4, prefix, area=1)
        areas.external(asbr, prefix)
    assert [finding.severity for finding in areas.findings(FEEDBACK)] == found


def test_the_sources_of_a_prefix_come_in_the_order_of_their_lsas(areas):
    """Findings are numbered in that order, and must be the same in every run."""
    for asbr in (4, 1, 3, 2):
        areas.external(asbr, OUTSIDE)
    history = areas.with_listings(captured=(0, 100)).network.history
    (sources,) = Census(history).shared.values()
    assert [it.asbr for it in sources] == [chain[0].advertising_router for chain in history.external.chains.values()]
    assert len(sources) == 4
