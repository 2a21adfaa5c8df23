import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from datetime import UTC
from pathlib import Path

import pytest

from ospfscope.pipeline import Options, Study
from ospfscope.render.ospf.report import OspfParticulars
from ospfscope.render.report.particulars import Row
from ospfscope.render.report.postmortem import PostMortem, Results
from ospfscope.render.style import Style
from tests.support.command import run
from tests.support.dialogue import hellos
from tests.support.encode import Password
from tests.support.flooding import START, rid
from tests.support.topology import Net

ROOT = Path(__file__).parents[2]
DEMO = ROOT / "captures" / "demo-outage"
NAMED = DEMO / "outage.pcapng", "--names", DEMO / "names.csv"


def recording(name):
    return sorted((ROOT / "captures" / name).glob("*.pcap*"))


@pytest.fixture
def write(tmp_path):
    def write(suffix, *words):
        out = tmp_path / f"out.{suffix}"
        result = run("report", *words, "-o", out)
        assert (result.exit_code, result.stdout) == (0, ""), result.stderr
        return out.read_text(encoding="utf-8")

    return write


@pytest.fixture
def first_screen(write):
    def first_screen(*words):
        """By question, with the headline and the status under "top"."""
        top, *parts = re.split(r"^\*\*(W[^*]*)\*\*$", write("md", *words).partition("![")[0], flags=re.M)
        return {"top": top, **dict(zip(parts[::2], parts[1::2], strict=True))}

    return first_screen


def post_mortem(*files):
    study = Study(files, Options())
    (domain,) = study.domains
    own = OspfParticulars(domain, Style({}, UTC, study.start, study.end))
    return PostMortem([own], Results(study.findings, study.incidents, study.events, study.judgement)), domain.calculator


def test_the_first_screen_tells_the_demo(first_screen):
    told = first_screen(*NAMED)
    assert "factory and warehouse were cut off" in told["top"]
    assert "Unresolved" in told["top"]
    assert re.search(
        "factory and dist-east1.*silent.*dist-east2 changed its Hello interval", told["What happened"], re.S
    )
    assert re.search(r"factory and dist-east1 was down from 23:43:\d\d to 23:46:2\d", told["When"])
    assert re.search(r"At 23:44:3\d, dist-east2 changed", told["What happened"])
    assert "because the link between factory and dist-east1 was down" in told["Why"]
    assert "factory and warehouse had no route" in told["Who was affected"]
    assert "dist-east2 back to 10 s" in told["What to do"].splitlines()[2]


@pytest.mark.parametrize(
    ("name", "status", "question", "words"),
    [
        ("dr-crash-v2", "Unresolved", "Why", "until then the BDR, took over"),
        ("dr-crash-v3", "Unresolved", "Why", "until then the BDR, took over"),
        ("bfd-v2", "Unresolved", "Why", "BFD"),
        ("silent-link-v3", "Recovered", "When", "was down from"),
        ("restart-v2", "Recovered", "What happened", "restarted"),
        ("external-surge-v2", "Unresolved", "Why", "from 3 to 403"),
        ("mtu-master-v2", "Unresolved", "What to do", "MTU"),
        ("backbone-partition-v2", "Unresolved", "What happened", "backbone"),
        ("healthy-graceful-frr-v2", "Nothing failed", "What happened", "gracefully"),
        ("healthy-drain-v2", "Nothing failed", "What happened", "drained"),
        ("healthy-areas-v2", "No fault found", "Who was affected", "Nobody"),
        ("healthy-hellos-only-v2", "No fault found", "What the capture cannot show", "no LSA"),
    ],
)
def test_the_first_screen_tells_each_kind_of_capture(first_screen, name, status, question, words):
    told = first_screen(*recording(name))
    assert f"**{status}" in told["top"]
    assert words in told[question]
    assert told.keys() >= {"What happened", "When", "Who was affected", "What to do"}


def test_a_flapping_link_is_one_story(first_screen):
    assert first_screen(*recording("flapping-v3"))["What happened"].count("\n- ") == 1


def test_a_crowd_of_failures_is_tallied_and_what_is_left_out_is_said(write, tmp_path):
    net = Net()
    spokes = [(net.link(1, router), net.link(2, router)) for router in range(3, 23)]
    net.watch(net.link(1, 2))
    for number, (link, _) in enumerate(spokes, 1):
        net.at(100 * number).fail(link)
        net.at(100 * number + 30).repair(link)
    text = write("md", net.write(tmp_path / "net.pcap"))
    assert text.startswith("# 20 link failures")
    assert "most severe of 21 incidents" in text.partition("## What this report leaves out")[2]


def test_the_links_and_routers_behind_many_failures_are_ranked(write, tmp_path):
    net = Net()
    spokes = [(net.link(1, router), net.link(2, router)) for router in range(3, 7)]
    net.watch(net.link(1, 2))
    for number, spoke in enumerate([0, 2, 1, 2, 3], 1):
        net.at(1000 * number).fail(spokes[spoke][0])
        net.at(1000 * number + 30).repair(spokes[spoke][0])
    text = write("md", net.write(tmp_path / "net.pcap"))
    assert "The worst of 4 failed links: 1.1.1.1 to 5.5.5.5 (2 failures)." in text.partition("![")[0]
    links, routers = (text.partition(f"### {it} behind the failures")[2].splitlines()[4] for it in ("Links", "Routers"))
    assert links.startswith("| 1.1.1.1 to 5.5.5.5 | 172.16.5.0/24 | 2 | 1 min |")
    assert routers.startswith("| 1.1.1.1 | 5 | 0 |")


@pytest.mark.parametrize(
    ("name", "verdict"),
    [("mtu-master-v2", "fault"), ("healthy-lan-v2", "healthy"), ("healthy-hellos-only-v2", "inconclusive")],
)
def test_the_verdict_comes_first(first_screen, name, verdict):
    told = first_screen(*recording(name))
    assert f"Verdict: **{verdict}**" in told["top"]
    assert ("What is open" in told) == (verdict == "inconclusive")


def test_a_loss_beyond_the_captured_links_is_not_called_plain_health(first_screen, tmp_path):
    net = Net()
    net.watch(net.link(1, 2))
    net.link(2, 3, area=1)
    net.stub(3, "10.9.9.0/24", area=1)
    net.at(100).stubs.clear()
    top = first_screen(net.write(tmp_path / "net.pcap"))["top"]
    assert "**healthy** on the captured links. **What was lost has not come back" in top


def test_it_says_what_it_wrote(tmp_path):
    result = run("report", *recording("mtu-master-v2"), "-o", tmp_path / "out.md")
    assert re.search(r"wrote .*out\.md \(\d+ kB\) and .*out-map\.png: .* the verdict is fault", result.stderr)


def test_a_window_tells_only_what_happened_in_it(first_screen):
    told = first_screen(*NAMED, "--from", "+60", "--to", "+100")
    assert "only the window of 40 s" in told["top"]
    assert "factory" not in told["What happened"]


def test_a_fix_is_given_as_the_vendors_command(write):
    assert "ip ospf hello-interval 10" in write("md", *NAMED, "--vendor", "ios")


def test_one_hello_claims_no_lsa_and_no_election(write, v2_link, tmp_path):
    v2_link.play(v2_link.router(1).hello())
    text = write("md", v2_link.save(tmp_path / "one.pcap"))
    assert "on a captured link" in text
    assert "by its LSAs" not in text
    assert "BDR" not in text


def test_two_routers_with_one_id_count_as_two(first_screen):
    ids = len(Study(recording("duplicate-id-adjacent-v2"), Options()).domains[0].routers)
    assert f"OSPFv2, {ids + 1} routers" in first_screen(*recording("duplicate-id-adjacent-v2"))["top"]


def test_markdown_comes_out_without_pygraphviz(write, tmp_path, no_pygraphviz):
    text = write("md", *recording("mtu-master-v2"))
    assert "MTU mismatch" in text
    assert "![" not in text
    assert [path.name for path in tmp_path.iterdir()] == ["out.md"]


def test_times_are_in_the_zone_asked_for(first_screen):
    told = first_screen(*NAMED, "--tz", "Asia/Tokyo")
    assert "2026-12-19 08:41:32 JST" in told["top"]
    assert "At 08:43:" in told["What happened"]


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_each_file_has_its_digest_and_no_folder(write, tmp_path, suffix):
    folder = tmp_path / "private"
    folder.mkdir()
    whole = (DEMO / "outage.pcapng").read_bytes()
    (folder / "cut.pcapng").write_bytes(whole[:-30])
    (folder / "junk.pcap").write_bytes(b"not a capture" * 9)
    for words in ([folder], folder.iterdir()):
        text = write(suffix, *words)
        assert hashlib.sha256(whole[:-30]).hexdigest() in text
        assert "private" not in text
    assert "junk.pcap" in text


def test_markdown_has_its_picture_beside_it(tmp_path):
    assert run("report", *NAMED, "-o", tmp_path / "case (7).md").exit_code == 0
    assert "](case%20%287%29-map.png)" in (tmp_path / "case (7).md").read_text(encoding="utf-8")
    assert (tmp_path / "case (7)-map.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_two_runs_give_the_same_bytes(tmp_path, suffix):
    for seed in "12":
        (tmp_path / seed).mkdir()
        words = [sys.executable, "-m", "ospfscope", "report", *NAMED, "-o", tmp_path / seed / f"out.{suffix}"]
        subprocess.run(words, env=os.environ | {"PYTHONHASHSEED": seed}, cwd=ROOT, check=True)
    first, second = ({path.name: path.read_bytes() for path in (tmp_path / seed).iterdir()} for seed in "12")
    assert first == second != {}


def test_no_password_is_shown(write, v2_link, tmp_path):
    a, b = v2_link.routers(auth=(Password("tangerin"), Password("mandarin")))
    v2_link.play(hellos(a, b, seconds=60, listing=[]))
    text = write("html", v2_link.save(tmp_path / "link.pcap"))
    assert "auth-key-mismatch" in text
    assert "tangerin" not in text
    assert "mandarin" not in text


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("-o", "out.docx"), "cannot tell the format"),
        (("-o", "in-map.png", "--format", "html"), "is an input"),
        (("-o", "in.md"), "is an input"),
        (("-o", "nowhere/out.html"), "cannot write"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DEMO / "outage.pcapng", "in-map.png")
    result = run("report", "in-map.png", *words)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in-map.png"]


@pytest.mark.parametrize("name", ["dr-crash-v3", "restart-v2", "mtu-slave-v2", "large-packets-v3", "healthy-late-v2"])
def test_the_tables_held_are_exact_at_every_tick(name):
    found, calculator = post_mortem(*recording(name))
    (held,) = found.rewinds
    assert held.routes.spans is held.databases.spans is None
    for tick in range(found.ticks.first, found.ticks.last + 1):
        for router in calculator.network.routers:
            table = calculator.table(router, found.ticks.time(tick))
            routes, database = (
                [it for since, it in series.routers[router] if since <= tick][-1]
                for series in (held.routes, held.databases)
            )
            assert routes.routes == set(table.routes()), tick
            assert [holding.entries for holding in database.holdings] == [set(view) for view in table.database.views], (
                tick
            )


def test_a_flood_of_externals_is_counted_and_the_first_stay_listed(tmp_path):
    net = Net()
    net.link(1, 2)
    net.external(2, "203.0.113.0/24")
    net.at(60)
    for number in range(1500):
        net.external(2, f"10.{number // 256}.{number % 256}.0/24")
    found, _ = post_mortem(net.write(tmp_path / "net.pcap"))
    since, table = found.rewinds[0].routes.routers[rid(1)][-1]
    (bulk,) = [row for row in table.routes if isinstance(row, Row)]
    listed = [str(row.prefix) for row in table.routes if row is not bulk and row.is_external]
    assert since >= found.ticks.of(START + 60)
    assert "203.0.113.0/24" in listed
    assert bulk.cells[-1].startswith(f"{1501 - len(listed):,} more")


def test_both_versions_share_one_page(write):
    page = write("html", *recording("bfd-v2"), *recording("dr-crash-v3"))
    data = json.loads(re.search(r'id="data">(.*?)</script>', page)[1])
    routers = [node for node in data["map"]["nodes"] if node["id"]]
    assert {node["domain"] for node in routers} == {"OSPFv2", "OSPFv3"}
    assert {node["key"] for node in routers} == data["tables"]["routers"].keys()


@pytest.mark.parametrize("suffix", ["html", "md"])
def test_a_capture_that_shows_no_router_has_a_report(write, v3_link, tmp_path, suffix):
    v3_link.play(*[v3_link.router(1).hello()] * 3)
    assert "0 routers" in write(suffix, v3_link.save(tmp_path / "link.pcap", snap_length=74))


@pytest.mark.parametrize(("command", "kind", "start"), [("report", "markdown", "# "), ("graph", "svg", "<")])
def test_a_dash_is_standard_output(command, kind, start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(command, DEMO, "-o", "-", "--format", kind)
    assert (result.exit_code, result.stdout[: len(start)], list(tmp_path.iterdir())) == (0, start, [])
