"""Paths, failures, search, counts and the page's address, in a real browser."""

import json
import re
import shlex

import pytest
from playwright.sync_api import expect

from ospfscope.render.report.postmortem import surveys, ways
from tests.render.report.pages import (
    CUT_OFF,
    DEMO,
    NAMED,
    ON_BACKUP,
    REPAIRED,
    ROWS,
    SNAPSHOTS,
    WELL,
    router,
    rows,
    slide,
    view_box,
    written,
)
from tests.support.command import run
from tests.support.topology import Net


def way(page, number):
    """Each router on it, with its cost and what comes next."""
    lines = page.locator("#sheet table").nth(number).locator("tbody tr").evaluate_all(ROWS)
    return {name: (cost, sorted(onward.split("\n"))) for name, _, cost, onward in lines}


def click_link(page, subnet):
    """A few pixels beside its line."""
    page.locator("#stage").scroll_into_view_if_needed()
    x, y = page.evaluate(
        """subnet => {
            const line = map.groupOf(map.edges.find(it => it.about[2] === subnet)).querySelector(":not(.off) > path");
            const at = line.getPointAtLength(line.getTotalLength() * 0.3).matrixTransform(line.getScreenCTM());
            return [at.x, at.y];
        }""",
        subnet,
    )
    page.mouse.click(x + 2, y + 2)


@pytest.mark.parametrize("snapshot", SNAPSHOTS[:2], ids=["well", "on-backup"])
def test_each_hop_of_both_paths_is_what_the_real_router_said(page, snapshot):
    names = dict(line.split(",")[:2] for line in (DEMO / "names.csv").read_text().splitlines())
    ids = {name: router_id for router_id, name in names.items()}
    slide(page, snapshot["at"])
    router(page, "edge1").click()
    router(page, "warehouse").click(modifiers=["Shift"])
    for number, end in enumerate(("warehouse", "edge1")):
        hops = way(page, number)
        assert hops.pop(end)[1] == ["destination"]
        assert len(hops) >= 4
        for name, (cost, _) in hops.items():
            (said,) = (it.split() for it in snapshot["routers"][ids[name]]["routes"] if it.startswith(f"{ids[end]}/32"))
            assert cost == said[2]
    assert way(page, 1)["factory"][1] == ["dist-east1" if snapshot["at"] == WELL else "dist-east2"]


def test_the_paths_follow_the_slider(page):
    slide(page, WELL)
    router(page, "core1").click()
    page.get_by_role("tab", name="Paths").click()
    page.fill("#to", "10.101.18.7")  # a host behind factory
    page.keyboard.press("Enter")
    assert list(way(page, 0)) == ["core1", "dist-east1", "factory"]
    expect(page.locator("#lines > .there")).to_have_count(2)
    slide(page, CUT_OFF)
    expect(page.locator("#sheet .flagged").first).to_contain_text(re.compile("no route|not at the destination"))


def test_paths_that_are_not_held_give_a_command_that_runs(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(ways, "_BUDGET", 0)
    page = open_page(written(tmp_path, *NAMED, "--rfc1583"), "#router=10.0.0.11&tab=paths&to=10.0.0.4")
    _, *words = shlex.split(page.locator("#sheet code").first.inner_text())
    assert words[:4] == ["path", "outage.pcapng", "10.0.0.11", "10.0.0.4"]
    assert words[-1] == "--rfc1583"
    monkeypatch.chdir(DEMO)
    assert json.loads(run(*words, "--format", "json").stdout)["paths"]


def test_a_click_on_a_link_shows_what_its_failure_would_do(page, monkeypatch):
    page.evaluate("setTick(clock.before)")
    click_link(page, "10.101.11.0/30")
    expect(page.locator("#panel-name")).to_contain_text("factory to warehouse")
    expect(page.locator("#sheet .facts .flagged")).to_have_text("Cut offwarehouse")
    expect(page.locator("#nodes > .stranded")).to_have_count(1)
    monkeypatch.chdir(DEMO)
    assert run(*shlex.split(page.locator("#sheet code").inner_text())[1:]).exit_code == 0


def test_what_a_routers_failure_would_do_depends_on_the_time(page):
    router(page, "dist-east1").click()
    page.get_by_role("tab", name="If it fails").click()
    slide(page, WELL)
    expect(page.locator("#sheet .facts > div").first).to_contain_text("nobody")
    slide(page, REPAIRED)  # with the backup still misconfigured
    expect(page.locator("#sheet .facts > div").first).to_contain_text("factory and warehouse")


def test_failures_that_are_not_held_give_the_command(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(surveys, "_BUDGET", 0)
    page = open_page(written(tmp_path, *NAMED), "#router=10.0.0.8&tab=failure")
    expect(page.locator("#sheet code")).to_contain_text("ospfscope risks outage.pcapng --at 2026-12-18T23:45:4")


def test_an_is_is_capture_has_its_lsps_and_paths(open_page, tmp_path):
    page = open_page(written(tmp_path, DEMO.parent / "isis-dis-crash" / "office.pcap"))
    alive = page.locator(".router").filter(has_not=page.locator("text:visible", has_text="down"))
    alive.first.click()
    assert sum(row[0].endswith(".00-00") for row in rows(page, "Database")) == page.locator(".router").count()
    alive.last.click(modifiers=["Shift"])
    assert [list(way(page, number).values())[-1][1] for number in (0, 1)] == [["destination"], ["destination"]]


def test_routers_output_without_a_date_has_no_clock(open_page, tmp_path):
    page = open_page(written(tmp_path, DEMO.parent / "healthy-shown-v2" / "wan.txt"))
    page.locator(".router").first.click()
    assert len(rows(page, "Routes")) > 2
    expect(page.locator("#slider")).to_be_hidden()
    assert not re.search(r"\d\d:\d\d:\d\d", page.locator("main").inner_text())


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("10.101.18.0/24", "10.101.18.0/24 is announced by factory"),
        ("10.101.18.0 255.255.255.0", "10.101.18.0/24 is announced by factory"),
        ("10.101.18.7", "10.101.18.0/24 is announced by factory"),
        ("10.101.10.1", "10.101.10.1 is an address of dist-east2"),
        ("10.101.10.0/30", "10.101.10.0/30 is the link dist-east2 to factory"),
    ],
)
def test_search_finds_whose_an_address_or_prefix_is(page, text, told):
    page.fill("#search", text)
    page.keyboard.press("Enter")
    expect(page.locator("#matches")).to_have_text(told)
    expect(page.locator("#panel-name")).to_contain_text(told.split()[-1])


def test_search_finds_an_ipv6_host_in_a_prefix_that_was_withdrawn(open_page, tmp_path):
    net = Net(3)
    net.link(1, 2)
    net.stub(2, "10.9.9.0/24")
    net.at(60).stubs.clear()
    page = open_page(written(tmp_path, net.write(tmp_path / "net.pcap")))
    page.fill("#search", "2001:DB8:0:0:0:0:a09:907")
    expect(page.locator("#matches")).to_contain_text("2001:db8::a09:900/120 is announced by 2.2.2.2")


def test_the_address_keeps_the_time_and_the_selection(page, open_page, demo_file):
    slide(page, ON_BACKUP)
    router(page, "core1").click()
    router(page, "factory").click(modifiers=["Shift"])
    expect(page).to_have_url(re.compile("to=10.0.0.8"))
    again = open_page(demo_file, "#" + page.url.partition("#")[2])
    expect(again.locator("#now")).to_contain_text(ON_BACKUP[11:21])
    assert way(again, 0) == way(page, 0) != {}
    click_link(again, "10.101.11.0/30")
    expect(again).to_have_url(re.compile("link=10.0.0.8,10.0.0.9"))
    again.reload()
    expect(again.locator("#panel-name")).to_contain_text("factory to warehouse")


def test_a_damaged_address_opens_the_page_as_usual(open_page, demo_file):
    page = open_page(demo_file, "#at=soon&router=<b>&tab=%&to=constructor&view=all")
    expect(page.locator("#panel")).to_be_hidden()
    expect(page.locator("#broken")).to_contain_text("factory: cut off")


def test_a_large_network_opens_on_its_failure_and_a_count_opens(open_page, tmp_path):
    net = Net()
    links = [net.link(1, spoke) for spoke in range(2, 82)]
    net.watch(links[0])
    net.at(60).fail(links[40])
    page = open_page(written(tmp_path, net.write(tmp_path / "net.pcap")))
    expect(page.locator("#nodes > g")).to_have_count(6)
    expect(router(page, "42.42.42.42")).to_contain_text("cut off")
    page.get_by_role("button", name="76 routers").click()
    expect(page.locator("#nodes > g")).to_have_count(81)
    expect(page.locator("#sheet tbody tr")).to_have_count(76)
    page.locator("#sheet").get_by_role("button", name="70.70.70.70").click()
    expect(router(page, "70.70.70.70")).to_be_in_viewport()


def test_two_routers_are_not_blown_up(open_page, tmp_path):
    net = Net()
    net.link(1, 2)
    page = open_page(written(tmp_path, net.write(tmp_path / "net.pcap")))
    assert page.locator("#network").bounding_box()["width"] / view_box(page)[2] < 1.2


def test_subnets_come_with_zoom(page):
    subnet = page.locator("#network text:visible", has_text="10.100.4.0/30")
    for button, count in (("#zoom-out", 0), ("#zoom-in", 1)):
        page.click("#fit")
        page.dblclick(button)
        expect(subnet).to_have_count(count)


def test_without_pygraphviz_the_page_has_all_but_its_map(open_page, tmp_path, no_pygraphviz):
    page = open_page(written(tmp_path, *NAMED))
    expect(page.locator("#stage")).to_contain_text("pip install pygraphviz")
    page.fill("#search", "factory")
    page.keyboard.press("Enter")
    assert len(rows(page, "Routes")) > 2
