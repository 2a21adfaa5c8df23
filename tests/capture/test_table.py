"""Folding must lose nothing."""

from ospfscope.capture import table as tables
from ospfscope.capture.bfd import BfdRows, bfd_changes
from ospfscope.capture.table import Datagrams, merged, row_numbers
from ospfscope.capture.vantage.duplicates import MIRROR_DELAY, distinct_rows
from tests.support import encode


def sent(times, payload=b"hello", source="192.0.2.1", **fields):
    return [
        encode.datagram(payload, source, time=float(time), frame=n + 1, **{"identification": n} | fields)
        for n, time in enumerate(times)
    ]


def everything(table):
    return row_numbers(range(len(table)))


def test_a_run_is_one_form_and_gives_back_each_datagram():
    datagrams = sent(range(100)) + sent([100], b"other") + sent([101], source="192.0.2.2")
    table = Datagrams.of(datagrams)
    assert list(table) == datagrams
    assert (len(table.envelopes), table.payload_bytes) == (3, len(b"helloother"))


def test_a_payload_that_was_forgotten_is_stored_again(monkeypatch):
    monkeypatch.setattr(tables, "_MOST_REMEMBERED", 2)
    monkeypatch.setattr(tables, "FLUSH_ROWS", 2)
    datagrams = [datagram for time, word in enumerate(b"abcabc") for datagram in sent([time], bytes([word]))]
    assert list(Datagrams.of(datagrams)) == datagrams


def test_sorting_keeps_the_order_within_an_instant(monkeypatch):
    monkeypatch.setattr(tables, "_SORTED_AT_ONCE", 4)
    for times in [*range(20), *range(20)], [3, 2, 2, 1]:
        table = Datagrams.of(datagrams := sent(times))
        table.sort()
        assert list(table) == sorted(datagrams, key=lambda datagram: datagram.time)


def test_shifting_leaves_the_files_own_times():
    table = Datagrams.of(sent([1], file="a") + sent([2], file="b"))
    assert [(it.frame.file, it.time) for it in table.shifted({"a": 5})] == [("b", 2), ("a", 6)]
    assert [it.time for it in table] == [1, 2]


def test_rows_are_merged_piece_by_piece(monkeypatch):
    monkeypatch.setattr(tables, "_SORTED_AT_ONCE", 7)
    assert list(merged(row_numbers(range(start, 100, 3)) for start in range(3))) == list(range(100))


def test_rows_are_found_by_time_and_so_are_their_pauses():
    rows = Datagrams.of(sent([0, 10, 20, 55, 65]))[:]
    assert (rows.count_until(20), rows.last_until(54).frame.number, rows.last_until(-1)) == (3, 3, None)
    assert [(before.time, after.time) for before, after in rows.pauses(10)] == [(20, 55)]


def test_a_quick_repeat_is_a_copy_only_with_the_same_ip_id():
    times = [n / 20 for n in range(10)]
    numbered, unnumbered = sent(times), sent(times, identification=0)
    mirrored = sorted([*numbered, numbered[4]._replace(time=0.43)], key=lambda datagram: datagram.time)
    tables_ = map(Datagrams.of, (numbered, unnumbered, mirrored))
    assert [len(distinct_rows(it, [everything(it)], MIRROR_DELAY)) for it in tables_] == [10, 10, 10]


def test_bfd_changes_are_the_ends_of_each_run():
    states = [3, 3, 3, 3, 1, 1, 1, 3, 3, 3]
    datagrams = [
        encode.datagram(encode.bfd(state), "192.0.2.1", "192.0.2.2", time=float(time), protocol=17)
        for time, state in enumerate(states)
    ]
    table = Datagrams.of(datagrams)
    assert [it.datagram.time for it in bfd_changes(BfdRows(table, everything(table)))] == [0, 3, 4, 6, 7, 9]
