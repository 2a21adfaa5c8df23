"""Each vendor's layout gives back the bytes that an independent encoder makes."""

import pytest

from ospfscope.model.addresses import Prefix, dotted
from ospfscope.model.routes import RouteType
from ospfscope.ospf.text.asked import asked_of_database, asked_of_table
from ospfscope.ospf.text.commands import commands_to_paste
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.text.printout import ROUTING_KINDS
from ospfscope.ospf.text.reading import read_file
from ospfscope.ospf.wire.lsa import Kind
from tests.ospf.text.logs import listing_of
from tests.ospf.text.vendor_tables import NEIGHBOR_TEXTS, ROUTE_TEXTS
from tests.ospf.text.vendor_texts import V2, V2_TEXTS, V3, V3_TEXTS

DATABASES = [
    *(pytest.param(text, V2, id=f"{name} v2") for name, text in V2_TEXTS.items()),
    *(pytest.param(text, V3, id=f"{name} v3") for name, text in V3_TEXTS.items()),
]


@pytest.mark.parametrize(("text", "lsas"), DATABASES)
@pytest.mark.parametrize("indented", [True, False])
def test_lsas_are_rebuilt_byte_for_byte(text, lsas, indented):
    listing = listing_of(text if indented else "\n".join(map(str.strip, text.splitlines())))
    assert {(lsa.area, lsa.raw) for lsa in listing.lsas} == set(lsas.values())
    assert all(lsa.proved for lsa in listing.lsas)
    assert (dotted(listing.router), listing.areas, listing.cut_short) == ("10.0.0.1", {1}, None)
    assert listing.whole >= {(1, Kind.ROUTER), (1, Kind.SUMMARY), (1, Kind.ASBR_SUMMARY), (None, Kind.EXTERNAL)}


@pytest.mark.parametrize("name", V2_TEXTS)
def test_vendor_is_known_by_content(name):
    assert listing_of(V2_TEXTS[name]).vendor.value == name.split()[0]


def test_evidence_is_the_first_line_of_the_lsa():
    for text in V2_TEXTS["junos"], V2_TEXTS["nokia json"]:
        lines = text.splitlines()
        assert all(lsa.raw[16:18].hex() in lines[lsa.line - 1] for lsa in listing_of(text).lsas)


def test_replaced_address_leaves_the_lsa_unproved_and_its_area_normal():
    listing = listing_of(V2_TEXTS["ios"].replace("192.0.2.1", "192.0.2.77"))
    router = listing.lsas[0]
    assert (router.proved, router.raw[2], len(router.raw)) == (False, 0x22, 60)


@pytest.mark.parametrize(
    ("text", "lacks"),
    [
        (
            "OSPF Router with ID (10.0.0.1) (Process ID 7)\n Router Link States (Area 1)\n"
            "10.0.0.1        10.0.0.1        77    (DNA) 0x8000000A 0x00ABCD 3",
            Lacks.LENGTH | Lacks.OPTIONS,
        ),
        (
            "OSPF database, Area 0.0.0.1\nRouter  *10.0.0.1    10.0.0.1   0x8000000a    77  0x22 0xabcd  60",
            Lacks.NOTHING,
        ),
        (
            "OSPF Process 7 with Router ID 10.0.0.1\nLink State Database\nArea: 0.0.0.1\n"
            " Router    10.0.0.1        10.0.0.1            77  60    8000000A       1",
            Lacks.CHECKSUM | Lacks.OPTIONS,
        ),
        (
            "OSPFv2 (0) Link State Database (Type : All)\nRouter 0.0.0.1 10.0.0.1 10.0.0.1 77 0x8000000a 0xabcd",
            Lacks.LENGTH | Lacks.OPTIONS,
        ),
    ],
)
def test_header_row_says_what_it_lacks(text, lacks):
    (lsa,) = listing_of(text).lsas
    assert (lsa.area, lsa.raw[1], lsa.raw[3:16], len(lsa.raw)) == (1, 77, V2["router"][1][3:16], 20)
    assert lsa.lacks == lacks


def test_section_tells_type_7_from_type_5():
    text = V2_TEXTS["ios"].replace("Type-5 AS External Link States", "Type-7 AS External Link States (Area 1)")
    assert [(lsa.area, lsa.raw[3]) for lsa in listing_of(text).lsas][-1] == (1, 7)


@pytest.mark.parametrize("name", ROUTE_TEXTS)
def test_routes(name):
    (table,) = read_file("r1.log", ROUTE_TEXTS[name]).tables
    attached, external = table.routes
    assert (attached.prefix, external.prefix) == (Prefix.parse("192.0.2.0/30"), Prefix.parse("203.0.113.0/24"))
    assert attached.protocol == ("connected" if table.forwarding else "ospf")
    assert (external.protocol, external.selected, table.whole, table.vrf) == ("ospf", True, True, "")
    assert not external.kinds or RouteType.EXTERNAL_2 in external.kinds
    assert (external.second_cost or external.metric) == (None if name == "routeros" else 20)
    assert [dotted(hop.address) for hop in external.hops] == ["192.0.2.2", "192.0.2.6"]


@pytest.mark.parametrize("name", NEIGHBOR_TEXTS)
def test_neighbors(name):
    (table,) = read_file("r1.log", NEIGHBOR_TEXTS[name]).tables
    assert [(dotted(it.router), it.state) for it in table.neighbors] == [("10.0.0.2", "Full"), ("10.0.0.3", "ExStart")]
    assert table.family == (6 if "v3" in name else 4)


def test_outputs_with_no_prompt_between_are_told_apart():
    databases, tables, _ = read_file("r1.log", NEIGHBOR_TEXTS["junos"] + V2_TEXTS["nokia json"] + ROUTE_TEXTS["eos"])
    assert ([len(it.lsas) for it in databases], [len(it.neighbors + it.routes) for it in tables]) == ([5], [2, 2])


@pytest.mark.parametrize("version", [2, 3])
def test_commands_that_we_ask_for_are_understood_as_the_whole_database(version):
    wanted = ROUTING_KINDS - ({Kind.INTRA_AREA_PREFIX} if version == 2 else set())
    for commands in commands_to_paste(version).values():
        asked = [asked_of_database(command) for command in commands]
        assert all(it.known and not it.filtered and not it.one_area for it in asked), commands
        assert {kind for it in asked for kind in it.kinds or ROUTING_KINDS} >= wanted, commands


@pytest.mark.parametrize(
    ("command", "filtered"),
    [
        ("sh ip os da ro", False),
        ("show ip ospf 7 database external vrf red", False),
        ("show ospf database extensive | no-more", False),
        ("show ospf state all core", False),
        ("show ip ospf database router 10.0.0.1", True),
        ("show ip ospf database external self-originate", True),
        ("show ip ospf database | include 10.0", True),
        ("/routing/ospf/lsa print where type=external", True),
        ("show ospf lsadb router 10.0.0.1", True),
    ],
)
def test_database_filters(command, filtered):
    assert asked_of_database(command)[::2] == (True, filtered, "red" if "red" in command else "")


@pytest.mark.parametrize(
    ("command", "filtered"),
    [
        ("sh ip ro", False),
        ("show ip route ospf 7", False),
        ("show route protocol ospf table red.inet.0", False),
        ("get router info routing-table all", False),
        ("show router route-table", False),
        ("show ip route static", True),
        ("show ip route 10.0.0.0 255.0.0.0 longer-prefixes", True),
        ('/ip route print where dst-address~"10.20"', True),
        ("show ip ospf neighbor eth0", True),
    ],
)
def test_table_filters(command, filtered):
    assert (asked_of_table(command).known, asked_of_table(command).filtered) == (True, filtered)
