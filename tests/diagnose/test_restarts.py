import re

from ospfscope.model.findings import Confidence, Severity
from tests.support import encode
from tests.support.command import run
from tests.support.dialogue import exchange, hellos, meet, wait


class Running:
    """Two routers that have been Full for a minute."""

    def __init__(self, link):
        self.link = link
        self.a, self.b = a, b = link.routers()
        self.of_a, self.of_b = a.router_lsa(b, number=5), b.router_lsa(a, number=7)
        link.play(meet(a, b, [self.of_a], [self.of_b]), hellos(a, b, seconds=60))

    def b_returns_empty(self):
        a, b = self.a, self.b
        self.link.play(b.hello(), a.hello(b), b.hello(a))
        self.link.play(exchange(a, b, [self.of_a, self.of_b], [b.router_lsa(number=1)]))

    def b_overtakes(self):
        newer = self.b.router_lsa(self.a, number=8)
        self.link.play(self.b.update(newer), self.a.ack(newer), hellos(self.a, self.b, seconds=60))

    def grace(self, **header):
        b = self.b
        address = b.address if b.version == 2 else None
        lsa = encode.grace_lsa(b.version, b.id, 60, address=address, interface_id=b.interface_id, **header)
        return [b.update(lsa), self.a.ack(lsa)]


def test_a_restart_within_the_dead_interval(link):
    pair = Running(link)
    pair.b_returns_empty()
    pair.b_overtakes()
    assert link.alarms == ["router-restart", "adjacency-lost"]
    finding = link.finding("router-restart")
    assert (finding.routers, finding.confidence, finding.ongoing) == ((pair.b.id,), Confidence.CERTAIN, False)
    assert "from 0x80000007 to 0x80000001" in finding.detail


def test_a_cleared_neighbor_is_no_restart(link):
    pair = Running(link)
    both = [pair.of_a, pair.of_b]
    link.play(pair.b.hello(), meet(pair.a, pair.b, both, both)[1:], hellos(pair.a, pair.b, seconds=60))
    assert link.alarms == ["adjacency-lost", "router-down"]
    assert "cut off" in link.finding("router-down").summary


def test_a_restart_after_a_long_silence_proves_that_the_router_was_down(link, tmp_path):
    pair = Running(link)
    a, b = pair.a, pair.b
    link.play([wait(10), a.hello(b)] * 3, [wait(10.5), a.hello()] * 9)
    pair.b_returns_empty()
    pair.b_overtakes()
    down = link.finding("router-down")
    assert (link.alarms[0], down.routers, down.confidence, down.ongoing) == (
        down.code,
        (b.id,),
        Confidence.CERTAIN,
        False,
    )
    assert "was down for 2 min 5 s" in down.summary  # three Hellos 10 s apart, and nine 10.5 s apart
    assert re.search(r"and 40(\.\d)? s later .* It was back 1 min 2[45] s after that", down.detail)
    assert link.finding("router-restart").root is link.finding("adjacency-lost").root is down
    printed = run("analyze", link.save(tmp_path / "silence.pcap")).stdout
    assert "(2 min 5 s after it fell silent)" in " ".join(printed.split())
    run("report", tmp_path / "silence.pcap", "-o", tmp_path / "silence.md")
    assert "and back 2 min 5 s after it fell silent" in (tmp_path / "silence.md").read_text()


def test_a_restart_before_the_capture_is_only_a_note(link):
    a, b = link.routers()
    old, new = b.router_lsa(a, number=7, age=600), b.router_lsa(a, number=8)
    link.play(meet(a, b, [a.router_lsa(b), old], [b.router_lsa()]), b.update(new), a.ack(new), hellos(a, b, seconds=60))
    assert (link.alarms, link.finding("router-restart").severity) == ([], Severity.INFO)


def test_an_orderly_shutdown_flushes_the_router_lsa(link):
    pair = Running(link)
    a, b = pair.a, pair.b
    link.play(
        b.update(encode.with_age(pair.of_b, 3600)), b.hello(), [wait(10), a.hello(b)] * 3, [wait(11), a.hello()] * 3
    )
    down = link.finding("router-down")
    assert (link.alarms[0], down.routers, down.confidence) == (down.code, (b.id,), Confidence.CERTAIN)


def test_after_a_restart_the_router_never_overtakes_its_old_lsa(link):
    pair = Running(link)
    pair.b_returns_empty()
    link.play(hellos(pair.a, pair.b, seconds=60))
    finding = link.finding("old-lsa-not-overtaken")
    assert (finding.severity, finding.values) == (Severity.ERROR, {pair.b.id: "0x80000001", "network": "0x80000007"})


def test_a_capture_that_ends_before_it_could_overtake(link):
    pair = Running(link)
    pair.b_returns_empty()
    link.play(hellos(pair.a, pair.b, seconds=10))
    assert link.findings("old-lsa-not-overtaken") == []


def test_a_graceful_restart_that_is_helped(link):
    pair = Running(link)
    link.play(pair.grace(), [wait(10), pair.a.hello(pair.b)] * 5)
    pair.b_returns_empty()
    link.play(pair.grace(age=3600))
    pair.b_overtakes()
    assert (link.alarms, link.finding("graceful-restart").routers) == ([], (pair.b.id,))


def test_a_neighbor_that_does_not_help(link):
    pair = Running(link)
    a, b = pair.a, pair.b
    link.play(pair.grace(), wait(8), b.hello(), a.update(a.router_lsa(number=6)), wait(5))
    pair.b_returns_empty()
    link.play(a.update(a.router_lsa(b, number=7)), wait(2), pair.grace(age=3600))
    pair.b_overtakes()
    assert link.alarms[0] == "graceful-restart-failed"
    assert link.finding("graceful-restart-failed").routers == (b.id, a.id)


def test_a_graceful_restart_overruns(link):
    pair = Running(link)
    a, b = pair.a, pair.b
    link.play(pair.grace(), [wait(10), a.hello(b)] * 5, [wait(11), a.hello()] * 3)
    assert link.alarms == ["graceful-restart-failed", "adjacency-lost", "router-down"]
    assert "overran" in link.finding("graceful-restart-failed").summary
