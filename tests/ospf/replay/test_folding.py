"""Folding refreshes saves memory, and must change no answer."""

import random

import pytest

from ospfscope.ospf.replay import bulk, changes, refresh_groups
from ospfscope.ospf.replay.folding import instance_times, unfolded
from ospfscope.ospf.wire import batches
from ospfscope.ospf.wire.lsa import Kind
from tests.support import encode
from tests.support.command import run
from tests.support.dialogue import START, exchange, hellos, meet, wait

HALF_HOUR = 1800


def external(router, n, number=1, metric=20, **header):
    prefix = (f"10.9.{n}.0/24", f"2001:db8:{n}::/48")[router.version - 2]
    ls_id = n + 1 if router.version == 3 else None
    fields = {"ls_id": ls_id, "sequence": 0x80000000 + number, **header}
    return encode.external_lsa(router.version, router.id, prefix, metric, **fields)


def neighbors(link):
    a, b = link.routers(hello_interval=100, dead_interval=400)
    link.play(meet(a, b, [a.router_lsa(b)], [b.router_lsa(a, asbr=True)]))
    return a, b


@pytest.mark.parametrize("count", [3, 12])
def test_hours_of_refreshes_are_two_instances_and_each_can_be_had_back(link, count):
    a, b = neighbors(link)
    sent = []
    for number in range(1, 9):
        lsas = [external(b, n, number) for n in range(count)]
        sent.append((lsas[1], round(link.now, 6), [len(link.frames) + 1, len(link.frames) + 2]))
        link.play(b.update(*lsas), a.ack(*lsas), hellos(a, b, seconds=HALF_HOUR))
    chains = link.network.history.external.by_kind[Kind.EXTERNAL]
    assert [len(chain) for chain in chains] == [2] * count
    assert sorted(instance_times(chains)) == pytest.approx([time for _, time, _ in sent], abs=1e-6)

    held = link.database(a, at=sent[3][1] + 60).external.lsas(Kind.EXTERNAL)
    assert [lsa.sequence & 0xFF for lsa in held] == [4] * count
    found = [(lsa.raw, [seen.frame.number for seen in lsa.sightings]) for lsa in unfolded(chains[1])]
    assert found == [(raw, frames) for raw, _, frames in sent]


def test_acks_that_come_late_stay_with_their_refreshes(link):
    a, b = neighbors(link)
    frames = []
    for number in range(1, 5):
        groups = [[external(b, n, number) for n in range(start, start + 5)] for start in (0, 5)]
        frames.append([len(link.frames) + 1, len(link.frames) + 3])
        link.play([b.update(*lsas) for lsas in groups], [a.ack(*lsas) for lsas in groups])
        link.play(hellos(a, b, seconds=HALF_HOUR))
    chain = link.network.history.external.by_kind[Kind.EXTERNAL][0]
    assert len(chain) == 2
    assert [[seen.frame.number for seen in lsa.sightings] for lsa in unfolded(chain)] == frames


def eventful_hours(link, rng):
    """Refreshes on two links, and now and then whatever else can befall an LSA."""
    a, b = neighbors(link)
    far_a, c = (link.another(2).router(n, hello_interval=100, dead_interval=400) for n in (1, 3))
    numbers, metrics = dict.fromkeys(range(8), rng.choice([0, 250])), dict.fromkeys(range(8), 20)
    order = sorted(numbers)

    def current(n, behind=0, **header):
        return external(b, n, max(1, numbers[n] - behind), metrics[n], **header)

    for turn in range(9):
        own = [a.router_lsa(b, number=numbers[0] + 2), b.router_lsa(a, asbr=True, number=numbers[0] + 2)]
        link.play(a.update(own[0]), b.update(own[1]), a.ack(own[1]), b.ack(own[0]))
        order = order if rng.random() < 0.7 else rng.sample(sorted(numbers), rng.choice([8, 8, 8, 6]))
        for group in order[:2], order[2:]:
            for n in group:
                numbers[n] += rng.choice([1] * 19 + [2])
                metrics[n] += rng.random() < 0.02
            lsas = [current(n) for n in group]
            link.play(b.update(*lsas), [a.ack(*lsas)] * (rng.random() < 0.9))
            link.play([far_a.update(*lsas), c.ack(*lsas)] * (rng.random() < 0.2))
        link.play(hellos(a, b, seconds=100), far_a.hello(c), c.hello(far_a))
        n = rng.choice(order)
        numbers[n] += (is_quick := rng.random() < 0.1)
        oddities = [
            [b.update(current(n), to=a)],
            [a.ack(current(n, behind=1))],
            [a.update(current(n, behind=2))],
            [b.update(current(n, age=3600))],
            meet(a, b, own, own),
            exchange(a, b, [*own, *map(current, order)], [*own, *map(current, order[1:])]),
        ]
        link.play([b.update(current(n))] * is_quick, rng.choice(oddities) if turn in (2, 3, 5) else [])
        link.play(hellos(a, b, seconds=HALF_HOUR - 100))


def the_long_way(monkeypatch):
    """Each LSA alone, with an instance for each refresh and a change of its own."""
    for module in (batches, bulk, refresh_groups):
        monkeypatch.setattr(module, "BULK_KINDS", frozenset())
    monkeypatch.setattr(changes, "_is_described", lambda lsa: False)


def answers(file, end):
    questions = [["analyze"], ["timeline"]]
    for at in range(1000, int(end), 2500):
        questions += [["lsdb", "--at", f"+{at}"], ["routes", "--at", f"+{at}"]]
    results = [run(verb, file, *more, "--format", "json") for verb, *more in questions]
    assert {result.exit_code for result in results} <= {0, 1}
    return [result.stdout for result in results]


def instances(link):
    chains = link.network.history.external.chains.values()
    kept = sum(map(len, chains))
    return kept, [(it.raw, [seen.row for seen in it.sightings], it.changed) for each in chains for it in unfolded(each)]


@pytest.mark.parametrize("seed", range(6))
def test_the_same_answers_from_fewer_instances(link, seed, tmp_path, monkeypatch):
    eventful_hours(link, random.Random(seed))
    file = link.save(tmp_path / "hours.pcap")
    fewer, *folded = *instances(link), answers(file, link.now - START)
    the_long_way(monkeypatch)
    link.play()
    every, *plain = *instances(link), answers(file, link.now - START)
    assert folded == plain
    assert fewer < every


@pytest.mark.parametrize(
    "odd", [{"number": 2}, {"number": 1}, {"metric": 30}, {"age": 3600}, {"age": 0x8001}, {"number": 0x103}, {"n": 0}]
)
@pytest.mark.parametrize("earlier", [[2], [1, 2]])
def test_one_odd_lsa_among_refreshes_is_taken_as_it_would_be_alone(link, odd, earlier, monkeypatch):
    a, b = neighbors(link)
    for number in earlier:
        link.play(b.update(*(external(b, n, number) for n in range(6))), hellos(a, b, seconds=HALF_HOUR))
    link.play(b.update(*(external(b, n, 3) for n in range(5)), external(b, **{"n": 5, "number": 3, **odd})))
    together = instances(link)[1], changed(link)
    the_long_way(monkeypatch)
    link.play()
    assert together == (instances(link)[1], changed(link))


def changed(link):
    history = link.network.history
    return [each.after.raw for change in history.changes for each in history.with_companions(change)]


@pytest.mark.parametrize("sent_age", [1, 5])
@pytest.mark.parametrize(
    ("described", "sent"),
    [({}, {}), ({}, {"number": 2}), ({}, {"age": 3600}), ({"age": 3600}, {}), ({"n": 0}, {"n": 0}), ({"tag": 7},) * 2],
)
def test_a_database_that_is_described_and_sent_in_bulk(link, described, sent, sent_age, tmp_path, monkeypatch):
    a, b = link.routers()
    held = [external(b, **{"n": n, **(described if n == 4 else {})}) for n in range(7)]
    carried = [external(b, **{"n": n, "age": sent_age, **(sent if n == 4 else {})}) for n in range(7)]
    link.play(a.hello(), b.hello(a), a.hello(b), b.dd(9, held), b.update(*carried), a.ack(*carried))
    link.play(hellos(a, b, seconds=1010))
    file = link.save(tmp_path / "exchange.pcap")
    together = instances(link), changed(link), answers(file, 1001)
    assert any(link.network.history.companions.values())
    the_long_way(monkeypatch)
    link.play()
    assert together == (instances(link), changed(link), answers(file, 1001))


def oddities_noted(link):
    history = link.network.history
    return [lsa.raw for lsa in history.resent], [(it.instance.raw, it.newer.raw) for it in history.outdated]


INTERRUPTIONS = {
    "an ack of some": lambda a, b, lsas: a.ack(*lsas[2:4]),
    "a DBD of some": lambda a, b, lsas: a.dd(7, lsas[1:]),
    "a DBD of an older one": lambda a, b, lsas: a.dd(7, [external(b, 1, 1)]),
    "a copy behind a refresh": lambda a, b, lsas: [hellos(a, b, seconds=400), b.update(external(b, 0, 3), *lsas)],
    "a retransmission": lambda a, b, lsas: [wait(5), b.update(*lsas, to=a)],
}


@pytest.mark.parametrize("interruption", INTERRUPTIONS)
@pytest.mark.parametrize("is_regrouped", [False, True])
@pytest.mark.parametrize("when", [2, 3])
def test_a_group_of_refreshes_that_is_interrupted(link, interruption, is_regrouped, when, monkeypatch):
    a, b = neighbors(link)
    for number in range(1, 8):
        alone, *lsas = (external(b, n, number) for n in range(7))
        updates = [[alone, *lsas]] if is_regrouped and number == 6 else [[alone], lsas]
        link.play([b.update(*carried) for carried in updates])
        link.play(INTERRUPTIONS[interruption](a, b, lsas) if number == when else [], hellos(a, b, seconds=HALF_HOUR))
    noted = oddities_noted(link)
    fewer, together = instances(link)
    the_long_way(monkeypatch)
    link.play()
    assert noted == oddities_noted(link)
    every, apart = instances(link)
    assert (together, fewer < every) == (apart, True)


@pytest.mark.parametrize("age", [1, 900])
def test_a_database_taken_whole_holds_what_it_would_one_by_one(link, age):
    """Before the externals come, after they age out, and on a link that they never reached."""
    a, b = neighbors(link)
    c, d = (link.another(2).router(n, hello_interval=100, dead_interval=400) for n in (3, 4))
    link.play(meet(c, d, [c.router_lsa(d)], [d.router_lsa(c), b.router_lsa(a, asbr=True)]), wait(10))
    sent = link.now
    link.play(b.update(*(external(b, n, age=age if n == 2 else 1) for n in range(5))))
    for _ in range(38):
        link.play(hellos(a, b, seconds=100), c.hello(d), d.hello(c))
    sizes = {}
    for router in a, c:
        for later in -1, 1, 3598 - age, 3601 - age, 3700:
            view = link.database(router, at=sent + later).external
            assert view.lsas(Kind.EXTERNAL) == [*filter(None, map(view.held, view.history.chains.values()))]
            sizes.setdefault(router.id, []).append(view.size)
    assert sizes == {a.id: [0, 5, 5, 4 if age > 1 else 0, 0], c.id: [0] * 5}


@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.parametrize("age", [1, 255, 256, 2000])
def test_contents_among_folds_are_held_until_that_refresh_ages_out(link, count, age):
    a, b = neighbors(link)
    link.play(wait(10))
    sent = []
    for number in range(1, 6):
        sent.append(link.now)
        link.play(b.update(*(external(b, n, number, age=age if number == 3 else 1) for n in range(count))))
        link.play(hellos(a, b, seconds=4000 if number == 3 else HALF_HOUR))
    chains = link.network.history.external.by_kind[Kind.EXTERNAL]

    def held(at):
        return len(link.database(a, at=at).external.contents(Kind.EXTERNAL))

    assert [held(at) for at in (sent[0] - 1, sent[1] - 1, sent[1] + 1, sent[2] + 1)] == [0, count, count, count]
    assert age > 255 or {len(chain) for chain in chains} == {2}
    assert [held(sent[2] + 3600 - age + later) for later in (-2, 2)] == [count, 0]


def test_contents_among_folds_are_not_held_where_they_never_came(link):
    a, b = neighbors(link)
    c, d = (link.another(2).router(n, hello_interval=100, dead_interval=400) for n in (3, 4))
    link.play(meet(c, d, [c.router_lsa(d)], [d.router_lsa(c)]))
    start = link.now
    for number in range(1, 5):
        link.play(b.update(*(external(b, n, number) for n in range(5))))
        for _ in range(10):
            link.play(hellos(a, b, seconds=100), c.hello(d), d.hello(c))
    views = [link.database(router, at=start + 2500).external for router in (a, c)]
    assert [len(view.contents(Kind.EXTERNAL)) for view in views] == [5, 0]


@pytest.mark.parametrize("count", [3, 12])
@pytest.mark.parametrize(("age", "after", "kept"), [(1700, 100, 2), (100, 100, 3), (1700, 5, 3)])
def test_a_refresh_is_due_by_the_age_of_what_it_replaces(link, count, age, after, kept):
    a, b = neighbors(link)
    link.play(b.update(*(external(b, n, age=age) for n in range(count))), wait(after))
    for number in range(2, 5):
        link.play(b.update(*(external(b, n, number) for n in range(count))), hellos(a, b, seconds=HALF_HOUR))
    assert {len(chain) for chain in link.network.history.external.chains.values()} == {kept}
