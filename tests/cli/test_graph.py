import shutil
from datetime import UTC
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import networkx
import pygraphviz
import pytest

from ospfscope.model.timing import Track
from ospfscope.model.topology import RouterState, Topology
from ospfscope.render.graph.drawer import MapDrawer
from ospfscope.render.style import Style
from tests.support.command import run
from tests.support.topology import Net

DEMO = Path(__file__).parents[2] / "captures" / "demo-outage"
NAMED = DEMO / "outage.pcapng", "--names", DEMO / "names.csv"
SVG = "{http://www.w3.org/2000/svg}"
# In seconds from the first frame, by the events of truth.json.
WELL, ON_BACKUP, CUT_OFF = "+90", "+160", "+240"


@pytest.fixture
def draw(tmp_path):
    def draw(suffix, *words):
        out = tmp_path / f"out.{suffix}"
        result = run("graph", *words, "-o", out)
        assert (result.exit_code, result.stdout, result.stderr) == (0, "", "")
        return out

    return draw


@pytest.fixture
def demo(draw):
    return lambda *words: networkx.read_graphml(draw("graphml", *NAMED, *words), force_multigraph=True)


def marked(graph, mark):
    edges = (ends for *ends, data in graph.edges(data=True) if data["mark"] == mark)
    return {frozenset(graph.nodes[end]["label"] for end in ends) for ends in edges}


def links(*texts):
    return {frozenset(text.split()) for text in texts}


def texts_of(path):
    return [text.text for text in ElementTree.parse(path).iter(f"{SVG}text")]


@pytest.mark.parametrize(
    ("suffix", "start"),
    [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"graph"), ("graphml", b"<?xml")],
)
def test_each_format_needs_no_program_and_is_reproducible(draw, monkeypatch, suffix, start):
    monkeypatch.setenv("PATH", "")
    first = draw(suffix, *NAMED).read_bytes()
    assert first.startswith(start)
    assert draw(suffix, *NAMED).read_bytes() == first


def test_graphml_has_roles_costs_and_parallel_links(demo):
    graph = demo("--at", WELL)
    assert graph.nodes["10.0.0.7"]["roles"] == "ABR, ASBR"
    assert graph.nodes["lan 10.100.1.0/24"]["dr"] == "10.0.0.1"
    assert [edge["cost"] for edge in graph["10.0.0.1"]["10.0.0.2"].values()] == [4, 4]
    assert not marked(graph, "broken")


def test_broken_links_and_stranded_routers_are_marked(demo):
    graph = demo("--at", CUT_OFF)
    assert marked(graph, "broken") == links("dist-east1 factory", "dist-east2 factory")
    assert {it["label"] for it in graph.nodes.values() if it.get("state") == "cut off"} == {"factory", "warehouse"}


def test_a_broken_link_differs_by_more_than_colour(draw):
    well, broken = draw("svg", *NAMED, "--at", WELL).read_text(), draw("svg", *NAMED, "--at", CUT_OFF)
    assert "stroke-dasharray" not in well
    assert "stroke-dasharray" in broken.read_text()
    assert "lost" in texts_of(broken)


def test_one_area(demo):
    assert {it["label"] for it in demo("--area", "2").nodes.values()} == {"dist-west1", "branch-hill", "branch-lake"}


def test_a_tree_leaves_out_the_backup(demo):
    expected = links("factory warehouse", "factory dist-east1", "dist-east1 dist-east2", "dist-east1 branch-harbor")
    assert marked(demo("--tree", "factory", "--at", WELL), "chosen") == expected


def test_a_path_takes_the_backup(demo):
    graph = demo("--path", "dist-east1", "warehouse", "--at", ON_BACKUP)
    assert marked(graph, "chosen") == links("dist-east1 dist-east2", "dist-east2 factory", "factory warehouse")


def test_a_difference_between_times(demo):
    assert marked(demo("--from", WELL, "--at", ON_BACKUP), "removed") == links("dist-east1 factory")
    assert marked(demo("--from", CUT_OFF), "added") == links("dist-east1 factory")


@pytest.mark.parametrize("version", [2, 3])
def test_a_difference_between_captures(draw, tmp_path, version):
    before, after = Net(version), Net(version)
    before.link(1, 2), before.link(2, 3), before.link(3, 4)
    after.link(1, 2, cost=(10, 50)), after.link(2, 3), after.link(3, 5)
    words = after.write(tmp_path / "after.pcap"), "--before", before.write(tmp_path / "before.pcap")
    graph = networkx.read_graphml(draw("graphml", *words))
    assert marked(graph, "changed") == links("1.1.1.1 2.2.2.2")
    assert marked(graph, "removed") == links("3.3.3.3 4.4.4.4")
    assert marked(graph, "added") == links("3.3.3.3 5.5.5.5")
    assert "10 → 50" in texts_of(draw("svg", *words))


def test_the_routers_around_one(demo):
    def labels(*words):
        return {it["label"] for it in demo("--around", "factory", *words).nodes.values()}

    assert labels("--hops", "1") == {"factory", "warehouse", "dist-east1", "dist-east2"}
    assert labels() == labels("--hops", "1") | {"core1", "core2", "branch-harbor"}


@pytest.mark.parametrize("link", ["factory,warehouse", "10.101.11.0/30", "10.101.11.1"])
def test_a_supposed_failure_shows_who_would_be_cut_off(demo, link):
    graph = demo("--at", WELL, "--fail-link", link)
    assert marked(graph, "removed") == links("factory warehouse")
    assert {it["label"]: it["note"] for it in graph.nodes.values() if it["note"]} == {"warehouse": "would be cut off"}


def test_a_path_goes_round_a_supposed_failure(demo):
    graph = demo("--at", WELL, "--path", "dist-east1", "warehouse", "--fail-link", "dist-east1,factory")
    assert marked(graph, "chosen") == links("dist-east1 dist-east2", "dist-east2 factory", "factory warehouse")
    assert marked(graph, "broken") == links("dist-east1 factory")


def test_a_supposed_cost_is_written_at_its_end(draw):
    texts = texts_of(draw("svg", *NAMED, "--at", WELL, "--set-cost", "factory,warehouse=70"))
    assert {text for text in texts if "→" in text} == {"10 → 70"}


def test_point_to_point_subnets_are_written(draw):
    assert {"10.101.9.0/30", "10.101.11.0/30", "10.100.4.0/30"} <= set(texts_of(draw("svg", *NAMED)))


def test_a_large_network_is_folded_unless_told_not_to(draw, tmp_path):
    net = Net()
    spokes = [net.link(1, router) for router in range(2, 132)]
    net.watch(spokes[0])
    capture = net.write(tmp_path / "net.pcap")
    assert "127 routers" in texts_of(draw("svg", capture))
    assert "99.99.99.99" in texts_of(draw("svg", capture, "--unfold"))


def test_two_routers_with_one_id_are_both_drawn(draw):
    captures = sorted((DEMO.parent / "duplicate-id-adjacent-v2").glob("*.pcap*"))
    routers = [it for it in networkx.read_graphml(draw("graphml", *captures)).nodes.values() if it.get("reason")]
    assert len(routers) == 2
    assert routers[0]["router_id"] == routers[1]["router_id"]


def test_a_drain_in_one_area_of_two_says_which():
    track = Track()
    track.set(0, RouterState(drained_in=frozenset([1])))
    drawer = MapDrawer(Topology("OSPFv2", {7: track}, {7: [0, 1]}, {}, [], []), Style({}, UTC, 0, 1))
    assert drawer.router(7, track.at(0)).note == "drained only in area 0.0.0.1"
    assert [drawer.router(7, track.at(0), area).tags for area in (0, 1)] == [(), ("drained",)]


def test_without_pygraphviz_only_pictures_are_refused(draw, tmp_path, no_pygraphviz):
    assert draw("dot", *NAMED).read_text().startswith("graph")
    result = run("graph", *NAMED, "-o", tmp_path / "map.png")
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert "pip install pygraphviz" in result.stderr
    assert not (tmp_path / "map.png").exists()


def test_dot_groups_the_areas(draw):
    graph = pygraphviz.AGraph(str(draw("dot", *NAMED)))
    labels = [cluster.graph_attr["label"] for cluster in graph.subgraphs()]
    assert labels == ["Area 0.0.0.0 (backbone)", "Area 0.0.0.1", "Area 0.0.0.2 (NSSA)"]


def test_a_split_backbone_has_two_outlines(draw, tmp_path):
    net = Net()
    net.link(1, 2), net.link(2, 3, area=1), net.link(3, 4)
    assert texts_of(draw("svg", net.write(tmp_path / "net.pcap"))).count("Area 0.0.0.0 (backbone)") == 2


def test_no_two_of_a_hundred_routers_overlap(draw, tmp_path):
    net = Net()
    uplinks = [net.link(router, router // 4 + 1) for router in range(2, 101)]
    net.watch(uplinks[0])
    picture = ElementTree.parse(draw("svg", net.write(tmp_path / "net.pcap")))
    rects = [it for it in picture.iter(f"{SVG}rect") if it.get("rx") == "6"]
    boxes = [[float(it.get(name)) for name in ("x", "y", "width", "height")] for it in rects]
    assert len(boxes) == 100
    for (x, y, width, height), (u, v, wide, high) in combinations(boxes, 2):
        assert x + width < u or u + wide < x or y + height < v or v + high < y


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("-o", "out.gif"), "cannot tell the format"),
        (("-o", "out.svg", "--area", "9"), "no area '9' is in the input; it has 0.0.0.0"),
        (("-o", "out.svg", "--area", "east"), "no area 'east' is in the input; it has 0.0.0.0"),
        (("-o", "out.svg", "--tree", "nobody"), "no router 'nobody'"),
        (("-o", "out.svg", "--tree", "10.0.0.1", "--from", "+1"), "choose one"),
        (("-o", "out.svg", "--hops", "1"), "give --around"),
        (("-o", "out.svg", "--fail-router", "10.0.0.1", "--from", "+1"), "choose one"),
        (("-o", "out.svg", "--fail-router", "10.0.0.1", "--tree", "10.0.0.1"), "supposed to fail"),
        (("-o", "outage.pcapng", "--format", "svg"), "is an input"),
        (("-o", "nowhere/out.svg"), "cannot write"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO / "outage.pcapng", tmp_path)
    result = run("graph", "outage.pcapng", *words)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["outage.pcapng"]
