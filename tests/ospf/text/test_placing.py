"""Listings in time and in routing domains, and whose a table is."""

from datetime import UTC, datetime

import pytest

from ospfscope.capture import read_captures
from ospfscope.ospf.intake import WANTED
from ospfscope.ospf.text.listing import Dating
from tests.ospf.text.logs import header_table, listing_of, listings_of, read
from tests.ospf.text.vendor_tables import NEIGHBOR_TEXTS, ROUTE_TEXTS
from tests.ospf.text.vendor_texts import R1, R2, V2_TEXTS
from tests.support import encode as e

START = datetime(2026, 3, 1, 2, 0, tzinfo=UTC).timestamp()


def lsa(router, number=5, age=100):
    return e.router_lsa(2, router, sequence=0x80000000 + number, age=age)


@pytest.fixture
def capture(tmp_path):
    """A minute of Hellos. At 30 s, instance 5 of R2's router-LSA passes at age 2."""
    messages = [(0, e.hello(2)), (30, e.update(2, [lsa(R2, age=2)])), (60, e.hello(2))]
    frames = [(START + time, e.ethernet(e.packet(message, R1), "192.0.2.1")) for time, message in messages]
    (tmp_path / "link.pcap").write_bytes(e.pcap(frames))
    return read_captures([tmp_path / "link.pcap"], WANTED)


@pytest.mark.parametrize(
    ("lsas", "stamp", "dating", "offset"),
    [
        ([lsa(R1), lsa(R2, age=202)], "", Dating.AGES, 230),
        ([lsa(R1), lsa(R2, age=202)], "[2026-03-01 02:10:00] ", Dating.AGES, 230),
        ([lsa(R1), lsa(R2, 4)], "", Dating.ORDER, -1),
        ([lsa(R1), lsa(R2, 6, age=500)], "", Dating.ORDER, 528),
        ([lsa(R1), lsa(R2, 4)], "[01:50:00] ", Dating.STAMP, -600),
        ([lsa(R1), lsa(R2, 4)], "[02:10:00] ", Dating.ORDER, -1),  # after its LSA was replaced
        ([lsa(R1)], "[2026-02-22T03:00:00+01:00] ", Dating.STAMP, -7 * 86400),
        ([lsa(R1)], "[2026-03-01 03:00:30] ", Dating.ASSUMED, 60),  # in some other zone
        ([lsa(R1)], "", Dating.ASSUMED, 60),
    ],
)
def test_time_beside_a_capture(capture, lsas, stamp, dating, offset):
    listing = listing_of(header_table(R1, lsas, stamp=stamp), capture=capture)
    assert (listing.dating, listing.time - START) == (dating, offset)


def test_given_time_outweighs_all_and_dates_other_listings(capture):
    texts = header_table(R1, [lsa(R1)]), header_table(R2, [lsa(R1, age=130), lsa(R2, 3)])
    first, second = listings_of(*texts, capture=capture, taken={"1.log": START - 900})
    assert [(it.dating, it.time - START) for it in (first, second)] == [(Dating.GIVEN, -900), (Dating.AGES, -870)]


def test_text_alone_is_ordered_by_sequence_numbers_whatever_the_order_of_files():
    result, _ = read(header_table(R1, [lsa(R1, 9)]), header_table(R1, [lsa(R1, 5)]))
    ((older, newer),) = result.listings.values()
    assert (older.source.file, newer.source.file, result.dated) == ("2.log", "1.log", False)
    assert older.time < newer.time


def test_vrfs_with_the_same_routers_are_separate_domains():
    lsas = [lsa(R1), lsa(R2)]
    result, _ = read(header_table(R1, lsas, vrf="red") + header_table(R1, lsas, vrf="blue"))
    assert [domain.name for domain in result.listings] == ["OSPFv2 VRF red of r1", "OSPFv2 VRF blue of r1"]


def test_listing_with_routers_of_two_others_joins_them():
    ends = [header_table(R1, [lsa(R1), lsa("10.0.0.4")], "1"), header_table(R2, [lsa(R2), lsa("10.0.0.5")], "2")]
    assert len(read(*ends)[0].listings) == 2
    assert len(read(*ends, header_table("10.0.0.4", [lsa("10.0.0.4"), lsa("10.0.0.5")]))[0].listings) == 1


def test_listing_of_other_routers_stays_out_of_the_captured_domain(capture):
    result, _ = read(header_table("10.9.9.9", [lsa("10.9.9.9")]), capture=capture)
    assert [(bool(domain.packets), len(listings)) for domain, listings in result.listings.items()] == [
        (True, 0),
        (False, 1),
    ]


def test_table_belongs_to_the_router_whose_prefixes_it_has_attached():
    routes = ROUTE_TEXTS["eos"].replace("192.0.2.0/30", "10.0.0.1/32")
    result, _ = read(V2_TEXTS["junos"], NEIGHBOR_TEXTS["eos"] + routes)
    (tables,) = result.tables.values()
    assert ([table.router for table in tables], result.ownerless) == ([0x0A000001] * 2, [])


def test_table_that_fits_no_router_is_set_aside():
    result, _ = read(V2_TEXTS["junos"], ROUTE_TEXTS["eos"])
    assert (list(result.tables.values()), [table.source.file for table in result.ownerless]) == ([[]], ["2.log"])
