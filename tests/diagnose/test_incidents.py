"""How changes are grouped, in described networks and in recordings of real routers."""

import json
from datetime import datetime
from functools import cache
from pathlib import Path

import pytest

from ospfscope.model.incidents import IncidentKind as Kind
from ospfscope.model.incidents import Nature
from ospfscope.pipeline import Options, Study
from tests.support.flooding import START
from tests.support.printed import printed_incident
from tests.support.topology import Net, number_of

ROOT = Path(__file__).parents[2] / "captures"
TRUTH = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(ROOT.glob("*/truth.json"))
    if "isis" not in path.parent.name
}


@cache
def recorded(name):
    return Study([ROOT / name / file for file in TRUTH[name]["captures"]], Options())


def after_start(study):
    return [printed_incident(incident) for incident in study.incidents if incident.nature is not Nature.START_UP]


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.fixture(params=[2, 3], ids=["v2", "v3"])
def ring(request):
    """Routers 1 to 4 in a ring, with 5 behind 3. Only the link between 1 and 2 is captured."""
    net = Net(request.param)
    net.watch(net.link(1, 2))
    net.link(2, 3), net.link(3, 4), net.link(4, 1), net.link(3, 5)
    net.loopbacks(1, 2, 3, 4, 5)
    return net


@pytest.fixture
def incidents(tmp_path):
    return lambda net: after_start(Study([net.write(tmp_path / "net.pcap")], Options()))


# The recording, and for each incident its kind, the scripted step behind it, and whether it was over by the end.
STORIES = {
    "demo-outage": [(Kind.LINK_FAILURE, 0, True), (Kind.BAD_CHANGE, 1, False)],
    **{
        f"{name}-v{version}": story
        for version in (2, 3)
        for name, story in {
            "bfd": [(Kind.LINK_FAILURE, 0, False)],
            "carrier-loss-remote": [(Kind.LINK_FAILURE, 0, False)],
            "crash-remote": [(Kind.ROUTER_FAILURE, 0, False)],
            "dr-crash": [(Kind.ROUTER_FAILURE, 0, False)],
            "external-surge": [(Kind.ROUTE_SURGE, 0, False)],
            "flapping": [(Kind.LINK_FLAPPING, 0, True)],
            "restart": [(Kind.ROUTER_RESTART, 1, True)],
            "silent-link": [(Kind.LINK_FAILURE, 0, True)],
            "healthy-drain": [(Kind.COST_CHANGE, 0, False), (Kind.DRAIN, 1, False)],
            "healthy-graceful-bird": [(Kind.GRACEFUL_RESTART, 0, True)],
            "healthy-graceful-frr": [(Kind.GRACEFUL_RESTART, 0, True)],
        }.items()
    },
}


@pytest.mark.parametrize("name", STORIES)
def test_recordings_tell_their_script(name):
    found = after_start(recorded(name))
    assert [(it.kind, it.recovered is not None) for it in found] == [(kind, over) for kind, _, over in STORIES[name]]
    for incident, (_, step, _) in zip(found, STORIES[name], strict=True):
        # A Hello interval early at most, or, on a link that was not captured, a dead interval late.
        assert incident.start == pytest.approx(seconds(TRUTH[name]["events"][step]["time"]), abs=10)


@pytest.mark.parametrize("name", [name for name in STORIES if TRUTH[name]["expect"]])
def test_every_expected_finding_belongs_to_an_incident(name):
    attached = {finding.code for incident in recorded(name).incidents for finding in incident.findings}
    assert {expected["code"] for expected in TRUTH[name]["expect"]} <= attached


@pytest.mark.parametrize("name", [name for name, truth in TRUTH.items() if not (truth["expect"] or truth["events"])])
def test_a_healthy_start_is_no_incident(name):
    assert after_start(recorded(name)) == []


def test_the_bad_change_names_its_author_and_the_repair_that_ended_its_harm():
    failure, change = after_start(recorded("demo-outage"))
    assert change.routers == ("10.0.0.6", "10.0.0.8")
    assert "Hello interval" in change.trigger and "from 10 s to 5 s" in change.trigger
    assert change.findings[0].code == "hello-interval-mismatch"
    assert f"The routes came back only with the repair of {failure.id}." in change.impact.sentences
    assert failure.timing.detect == pytest.approx(40, abs=1)  # the dead interval


@pytest.mark.parametrize("name", ["duplicate-id-remote-v2", "duplicate-id-remote-v3"])
def test_a_fight_over_an_id_is_one_incident(name):
    assert [incident.kind for incident in after_start(recorded(name))] == [Kind.DUPLICATE_ID]


@pytest.mark.parametrize("name", ["dr-crash-v2", "dr-crash-v3"])
def test_a_crashed_dr_has_a_successor(name):
    (incident,) = after_start(recorded(name))
    assert sum("took over as DR" in sentence for sentence in incident.detail) == 1


def test_a_failure_and_its_repair_are_one_incident(ring, incidents):
    ring.at(100).fail(ring.links[2])
    ring.at(400).repair(ring.links[2])
    (incident,) = incidents(ring)
    assert (incident.kind, set(incident.routers)) == (Kind.LINK_FAILURE, {"3.3.3.3", "4.4.4.4"})
    assert (incident.start - START, incident.recovered - START) == pytest.approx((100, 400), abs=1)
    assert not incident.ongoing
    assert "not captured" in incident.unseen[0]


@pytest.mark.parametrize(("apart", "expected"), [(60, [(Kind.LINK_FLAPPING, 3)]), (600, [(Kind.LINK_FAILURE, 1)] * 3)])
def test_failures_are_flaps_only_when_close_together(ring, incidents, apart, expected):
    for cycle in range(3):
        ring.at(100 + cycle * apart).fail(ring.links[2])
        ring.at(120 + cycle * apart).repair(ring.links[2])
    assert [(incident.kind, incident.cycles) for incident in incidents(ring)] == expected


def test_overlapping_failures_keep_their_own_events(ring, incidents):
    ring.at(100).fail(ring.links[3])
    ring.at(105).fail(ring.links[4])
    ring.at(200).repair(ring.links[3])
    first, second = incidents(ring)
    assert {router for event in first.events for router in event.routers} == {"1.1.1.1", "4.4.4.4"}
    assert {router for event in second.events for router in event.routers} == {"3.3.3.3", "5.5.5.5"}
    assert (first.ongoing, second.ongoing) == (False, True)


def test_a_crash_is_one_incident_and_not_one_for_each_link(ring, incidents):
    ring.at(100).crash(3)
    (incident,) = incidents(ring)
    assert (incident.kind, incident.routers) == (Kind.ROUTER_FAILURE, ("3.3.3.3",))
    assert [cut.routers for cut in incident.impact.cuts] == [("5.5.5.5",)]


@pytest.mark.parametrize(("later", "apart"), [(20, {3, 4}), (100, {2, 3, 4})])
def test_the_last_spoke_to_meet_a_returning_hub_is_not_cut_off_anew(ring, incidents, later, apart):
    """Unless it takes longer than a Hello interval and an exchange."""
    star = Net(ring.version)
    links = [star.link(1, spoke) for spoke in (2, 3, 4)]
    star.watch(*links)
    star.at(100).crash(1)
    star.at(300).crashed.clear()
    star.fail(links[0])
    star.at(300 + later).repair(links[0])
    (incident,) = incidents(star)
    assert {number_of(router) for cut in incident.outage.cuts for router in cut.routers} == apart


def test_a_router_that_leaves_a_lan_is_one_incident(link, incidents):
    net = Net(link.version)
    lan = net.lan(1, 2, 3, 4)
    net.loopbacks(1, 2, 3, 4)
    net.at(100).fail(lan, 4)
    (incident,) = incidents(net)
    assert incident.routers[0] == "4.4.4.4"


def test_a_prefix_that_goes_and_returns_is_one_incident(ring, incidents):
    ring.stub(4, "10.4.0.0/24")
    del ring.at(100).stubs[4, "10.4.0.0/24"]
    ring.at(200).stub(4, "10.4.0.0/24")
    (incident,) = incidents(ring)
    assert incident.kind is Kind.ROUTE_WITHDRAWAL
    assert incident.timing.recover == pytest.approx(100, abs=1)


def test_a_change_in_an_area_that_was_not_captured_says_where_to_look(link, incidents):
    net = Net(link.version)
    net.watch(net.link(1, 2))
    hidden = net.link(2, 3, area=1)
    net.stub(2, "10.2.0.0/24", area=1)
    net.loopbacks(3, area=1)
    net.at(100).fail(hidden)
    (incident,) = incidents(net)
    assert (incident.kind, incident.routers) == (Kind.ROUTE_WITHDRAWAL, ("2.2.2.2",))
    assert "other areas of 2.2.2.2" in incident.unseen[0]
    assert incident.impact.sentences[0].startswith("As far as the capture shows")


@pytest.mark.parametrize(("count", "kind"), [(99, Kind.ROUTE_CHANGE), (100, Kind.ROUTE_SURGE)])
def test_a_surge_takes_many_routes(ring, incidents, count, kind):
    ring.external(4, "198.51.100.0/24")
    ring.at(100)
    for number in range(count):
        ring.external(4, f"20.0.{number}.0/24")
    assert [incident.kind for incident in incidents(ring)] == [kind]


def test_a_drain_ends_when_the_costs_come_back(ring, incidents):
    for time, cost in ((100, 0xFFFF), (300, 10)):
        ring.at(time)
        for each in ring.links[2:4]:
            each.costs[4] = cost
    (incident,) = incidents(ring)
    assert (incident.kind, incident.nature) == (Kind.DRAIN, Nature.MAINTENANCE)
    assert incident.timing.recover == pytest.approx(200, abs=1)


def test_a_new_router_is_no_outage(ring, tmp_path):
    ring.at(200).link(4, 6)
    ring.loopbacks(6)
    last = Study([ring.write(tmp_path / "net.pcap")], Options()).incidents[-1]
    last = printed_incident(last)
    assert (last.kind, last.trigger) == (Kind.JOIN, "6.6.6.6 joined")


def test_a_virtual_link_fails_with_the_link_that_carries_it(link, incidents):
    net = Net(link.version)
    net.link(1, 2)
    transit = net.link(2, 3, area=1)
    net.link(3, 4, area=2)
    net.virtual_link(2, 3, transit_area=1)
    net.at(100).fail(transit)
    assert [incident.kind for incident in incidents(net)] == [Kind.LINK_FAILURE]


def test_refreshes_are_no_events(ring, tmp_path):
    study = Study([ring.write(tmp_path / "net.pcap", end=4000)], Options())
    assert [event.text for event in study.events if event.time > START + 60] == []


def test_two_routers_with_one_id_are_not_said_to_change_their_costs():
    study = recorded("duplicate-id-remote-v3")
    codes = {finding.code for finding in study.findings}
    assert ("duplicate-router-id" in codes, "cost-change" in codes) == (True, False)
