"""A router's listing is a witness of what it held, alone or beside a capture."""

import pytest

from ospfscope.capture.model import TextLine
from ospfscope.model.evidence import Basis
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.text.listing import Dating
from ospfscope.ospf.wire.lsa import Kind
from tests.support import encode
from tests.support.flooding import START, rid
from tests.support.topology import Net, checked

FAR = "198.51.100.0/24"


@pytest.fixture(params=[2, 3], ids=["v2", "v3"])
def net(request):
    """A ring of four, with an external route at 3. Only the link from 1 to 2 is captured."""
    net = Net(request.param)
    net.watch(net.link(1, 2))
    net.link(2, 3), net.link(3, 4), net.link(4, 1, cost=50)
    net.external(3, FAR, metric=5, type2=False)
    return net.at(600)


def cost(context, net, router=1, at=None):
    """To the external route, and whether the table is complete."""
    table = context.calculator.table(rid(router), context.network.end if at is None else START + at)
    route = table.route(net.prefix(FAR))
    return route and route.cost, table.complete


def test_one_listing_alone_gives_every_router_of_its_area_a_complete_table(net):
    context = net.with_listings(net.listing(1))
    assert [cost(context, net, router) for router in (1, 2, 4)] == [(25, True), (15, True), (15, True)]
    database = context.network.database(rid(1), context.network.end)
    assert database.basis is Basis.OBSERVED
    assert all(isinstance(lsa.frame, TextLine) for view in database.views for lsa in view)


def test_a_listing_that_names_no_router_still_shows_its_area(net):
    assert cost(net.with_listings(net.listing(1, router=None)), net) == (25, True)


def test_a_kind_of_lsa_that_was_not_printed_is_a_gap(net):
    listing = net.listing(1)
    listing.whole.discard((0, Kind.SUMMARY))
    context = net.with_listings(listing)
    (gap,) = context.calculator.table(rid(2), context.network.end).gaps
    assert gap.problem == "the router output in r1.txt does not show all Type 3 LSAs"


def test_a_listing_from_before_gives_a_late_capture_its_earlier_lsas(net):
    before = net.listing(1)
    net.at(660).fail(net.links[1])
    context = net.with_listings(before, captured=(620, 720))
    assert [cost(context, net, at=at) for at in (650, None)] == [(25, True), (65, True)]
    lost = {(it.listing.router, it.listing.target) for it in context.network.link_events if not it.up}
    assert lost == {(rid(2), rid(3)), (rid(3), rid(2))}


def test_an_old_listing_is_used_but_proves_nothing_complete(net):
    old = net.listing(1)
    net.at(5000)
    assert cost(net.with_listings(old, captured=(4900, 5000)), net) == (25, False)


def test_a_skipped_sequence_number_shows_a_change_between_listing_and_capture(net):
    before = net.listing(1)
    net.at(610).stub(4, "203.0.113.0/24")
    net.at(660).stub(4, "192.0.2.0/24")
    assert cost(net.with_listings(before, captured=(620, 720)), net) == (25, False)


def test_a_listing_from_after_shows_the_time_since_the_last_change_and_not_before(net):
    net.at(660).fail(net.links[1])
    context = net.with_listings(net.at(730).listing(1), captured=(620, 720))
    assert [cost(context, net, at=at) for at in (690, None)] == [(65, True), (65, True)]
    assert not cost(context, net, at=650)[1]


def test_what_a_later_listing_lacks_was_flushed(net):
    first = net.listing(1)
    net.at(700).externals.clear()
    context = net.with_listings(first, net.at(800).listing(1))
    assert [cost(context, net, 2, at) for at in (601, None)] == [(15, True), (None, True)]


def test_a_router_has_what_it_printed_and_not_what_another_did(net):
    ours, theirs = net.listing(1), net.listing(2)
    ours.lsas = [lsa for lsa in ours.lsas if lsa.area is not None]
    context = net.with_listings(ours, theirs)
    assert [cost(context, net, router)[0] for router in (1, 2)] == [None, 15]


def test_unprinted_bits_make_no_change_and_a_packet_puts_them_right():
    net = Net()
    net.link(1, 2)
    before = net.at(1790).listing(1)
    without_options = [lsa.raw[:2] + b"\x00" + lsa.raw[3:] for lsa in before.lsas]
    before.lsas = [it._replace(raw=raw, proved=False) for it, raw in zip(before.lsas, without_options, strict=True)]
    network = net.with_listings(before, captured=(1792, 1850)).network
    assert [change.before for change in network.history.changes] == [None, None]
    assert [network.router_lsa(rid(1), 0, START + at).is_rebuilt for at in (1795, 1850)] == [True, False]


def test_lsas_without_addresses_lose_only_the_link_that_failed():
    net = Net()
    net.link(1, 2), net.link(2, 3)
    before = net.at(600).listing(1)
    bare = encode.router_lsa(2, rid(2), [encode.point_to_point(rid(it), 0) for it in (1, 3)], age=600)
    before.lsas = [
        it._replace(raw=bare, proved=False, lacks=Lacks.ADDRESSES) if it.raw[3:12] == bare[3:12] else it
        for it in before.lsas
    ]
    net.at(660).fail(net.links[1])
    events = net.with_listings(before, captured=(620, 720)).network.link_events
    assert [it.listing.target for it in events if not it.up and it.listing.router == rid(2)] == [rid(3)]


def test_the_checks_of_routes_work_from_a_listing_alone(net):
    net.links[1].unlisted.add(2)
    (finding,) = checked(net.with_listings(net.at(900).listing(1)), "one-sided-link")
    assert finding.routers == ("3.3.3.3", "2.2.2.2")
    assert {frame.file for frame in finding.evidence} == {"r1.txt"}


def stale_and_fresh(net, apart):
    """4's listing lacks a change that 1's shows, 100 s old. It was printed `apart` seconds before 1's."""
    stale = net.listing(4)
    net.at(610).stub(3, "203.0.113.0/24")
    fresh = net.at(710).listing(1)
    shift = 110 - apart
    stale.time += shift
    stale.lsas = [it._replace(raw=encode.with_age(it.raw, int.from_bytes(it.raw[:2]) + shift)) for it in stale.lsas]
    return stale, fresh


def test_two_listings_differ_by_more_than_the_time_between_them(net):
    (finding,) = checked(net.with_listings(*stale_and_fresh(net, apart=20)), "databases-differ")
    assert finding.routers == ("4.4.4.4", "1.1.1.1")
    assert {frame.file for frame in finding.evidence} == {"r1.txt", "r4.txt"}


def test_a_change_between_two_listings_is_no_difference(net):
    assert not checked(net.with_listings(*stale_and_fresh(net, apart=110)), "databases-differ")


def test_undated_listings_may_be_any_time_apart(net):
    listings = stale_and_fresh(net, apart=0)
    for listing in listings:
        listing.dating, listing.time_error = Dating.ASSUMED, float("inf")
    assert not checked(net.with_listings(*listings), "databases-differ")
