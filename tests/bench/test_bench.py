"""The benchmark's captures are what they claim to be, and its table says what was measured. Nothing here is timed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ospfscope.model.findings import Severity
from ospfscope.ospf.checks.flooding import onward
from ospfscope.ospf.replay.neighbor_machine import NeighborState
from ospfscope.ospf.wire.packets import Update
from ospfscope.pipeline import Options, Study
from tests.bench import shapes, table, workloads


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    return workloads.write("storm", 0.01, tmp_path_factory.mktemp("bench") / "storm.pcap")


def test_storm_has_a_hundredth_of_the_instances_at_a_hundredth_of_the_scale(storm):
    study = Study([storm], Options())
    (network,) = study.networks
    packets = [sighting.packet for sighting in network.domain.packets]
    instances = {raw[2:18] for packet in packets if isinstance(packet.body, Update) for raw in packet.body.lsas}
    assert (len(instances), len(network.routers)) == (4120, 10)
    assert not any(packet.defects for packet in packets)
    assert [neighbor.state for neighbor in network.neighbors] == [NeighborState.FULL] * 2
    database = network.database(workloads.router_id(workloads.LEAF), study.end)
    assert (database.complete, database.external.size) == (True, 1000)


def test_frames_are_in_time_order():
    for frames in workloads.storm(0.005), workloads.haystack(0.001):
        times = [time for time, _ in frames]
        assert times == sorted(times)


def test_haystack_is_the_same_in_both_formats(tmp_path):
    studies = [
        Study([workloads.write("haystack", 0.001, tmp_path / name)], Options()) for name in ("a.pcap", "a.pcapng")
    ]
    pcap, pcapng = ([(d.time, d.frame.number, d.payload) for d in study.capture.datagrams] for study in studies)
    assert pcap == pcapng
    assert studies[0].capture.files[0].frames == 2000 + len(pcap)
    assert len(studies[0].networks[0].routers) == 50


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
def test_wireshark_finds_nothing_wrong_with_the_storm(storm):
    wrong = "!ospf || _ws.malformed || _ws.expert.severity >= warning"
    assert subprocess.run(["tshark", "-n", "-r", storm, "-Y", wrong], capture_output=True, check=True).stdout == b""


@pytest.mark.parametrize(
    ("shape", "scale", "code"),
    [
        ("week-md5", 0.001, "adjacency-lost"),
        ("bfd", 0.001, "adjacency-lost"),
        ("ring", 0.01, "adjacency-lost"),
        ("flap", 0.002, "adjacency-flapping"),
        ("trunk", 0.01, "adjacency-lost"),
        ("areas", 0.05, "adjacency-lost"),
        ("hub", 0.0001, "router-down"),
        ("hub-gre", 0.0001, "router-down"),
    ],
)
def test_a_shape_has_its_one_failure_and_no_other(tmp_path, shape, scale, code):
    study = Study([workloads.write(shape, scale, tmp_path / ("a.ring" if shape == "ring" else "a.pcap"))], Options())
    alarms = [it.code for it in study.findings if it.severity is not Severity.INFO and not it.caused_by]
    assert alarms == [code]


@pytest.mark.parametrize(("whole", "ending"), [((12, 120), "12.0x | 12.0x | yes |"), ((5, 130), "5.0x | 13.0x | NO |")])
def test_growth_is_held_to_twelve_times(whole, ending):
    (row,) = (row for row in table.rows(1, Path()) if row.name == "week")
    *_, line = table.growth([row], {(row, row.subject): table.Run(*whole), (row, row.tenth): table.Run(1, 10)})
    assert line.endswith(ending)


def test_measure_reports_memory_and_failure():
    assert table.measure([sys.executable, "-c", "b'x' * 400_000_000"]).megabytes > 400
    assert table.measure([sys.executable, "-c", "raise SystemExit('broken')"]).failure.endswith("with 1: broken")
    assert table.measure(["no-such-peer"]).failure == "no-such-peer is not installed"


@pytest.mark.parametrize(
    ("name", "subject", "ending"),
    [
        ("storm", table.Run(0.015, 200), "0.75x | 0.75x; 200 MB | 0.5x | yes |"),
        ("storm", table.Run(0.04, 100), "2.00x | 0.75x; 200 MB | 0.5x | NO |"),
        ("storm", table.Run(0.01, 201), "| NO |"),
        ("small", table.Run(0.29, 30), "14.50x | 8x or 0.3 s |  | yes |"),
        ("small", table.Run(0, 0, "it broke"), "| it broke |"),
    ],
)
def test_row_says_whether_its_target_holds(name, subject, ending):
    (row,) = (row for row in table.rows(1, Path()) if row.name == name)
    *_, line = table.markdown([row], {(row, row.subject): subject, (row, row.peer): table.Run(0.02, 10)})
    assert line.endswith(ending)


def test_a_tunnel_for_each_spoke_is_one_domain_whose_packets_come_in_order(tmp_path):
    (network,) = Study([workloads.write("hub-gre", 0.0002, tmp_path / "a.pcap")], Options()).networks
    rows = [sighting.row for sighting in network.domain.packets]
    assert len(network.segments) == 10
    assert rows == list(range(sum(1 for _ in shapes.hub_gre(0.0002))))


def test_a_hubs_neighbors_are_looked_through_once_for_an_lsa_and_not_for_each_tunnel(tmp_path, monkeypatch):
    calls, steady_peers = [], onward.steady_peers
    monkeypatch.setattr(onward, "steady_peers", lambda *asked: calls.append(asked) or steady_peers(*asked))
    study = Study([workloads.write("hub-gre", 0.0008, tmp_path / "a.pcap")], Options())
    assert study.findings
    assert 0 < len(calls) <= len(study.networks[0].history.changes)
