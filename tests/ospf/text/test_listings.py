"""How much of a database a log shows, and that nothing is left out silently."""

import json
from pathlib import Path

import pytest

from ospfscope.model.routers import spelled
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.text.listing import NO_SEQUENCE
from ospfscope.ospf.text.notes import listing_summary
from ospfscope.ospf.wire.lsa import Kind, Lsa
from tests.ospf.text.logs import listing_of, listings_of, read
from tests.ospf.text.vendor_texts import V2, V2_TEXTS

SAMPLES = Path(__file__).parents[3] / "captures"
IOS, JUNOS = V2_TEXTS["ios"], V2_TEXTS["junos"]
EXTERNALS = None, Kind.EXTERNAL


def sample(version, name):
    return (SAMPLES / f"healthy-shown-v{version}" / name).read_text()


def commands(text, prompt="r1#"):
    return [prompt + part for part in text.split(prompt) if part.strip()]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(("name", "router"), [("wan.txt", 1), ("wan-json.txt", 1), ("partner.txt", 7), ("abr3.txt", 4)])
def test_real_routers_hold_what_they_reported(version, name, router):
    truth = json.loads(sample(version, "truth.json"))["shown"][f"10.0.0.{router}"]["lsas"]
    result, notes = read(sample(version, name))
    ((listing,),) = result.listings.values()
    lsas = [Lsa(it.raw, listing.dialect) for it in listing.lsas if not it.interface]
    held = sorted((lsa.type, lsa.sequence & 0xFFFFFFFF) for lsa in lsas if lsa.age < 3600 and lsa.has_body)
    assert held == sorted((int(line.split()[1], 16), int(line.split()[4], 16)) for line in truth)
    assert (listing.router, listing.all_areas, notes) == (0x0A000000 + router, True, [])
    assert name == "abr3.txt" or all(lsa.proved for lsa in listing.lsas)


@pytest.mark.parametrize("version", [2, 3])
def test_bird_checksums_prove_which_header_a_prefix_has(version):
    listing = listing_of(sample(version, "abr3.txt"))
    kinds = Kind.SUMMARY, Kind.EXTERNAL, Kind.NSSA
    announced = [lsa for lsa in listing.lsas if Lsa(lsa.raw, listing.dialect).kind in kinds]
    assert len(announced) > 20
    assert all(lsa.proved for lsa in announced)


@pytest.mark.parametrize("version", [2, 3])
def test_bird_state_alone_invents_no_sequence_number(version):
    result, notes = read(commands(sample(version, "abr3.txt"), "abr3#")[0] + "abr3#")
    ((listing,),) = result.listings.values()
    assert {Lsa(lsa.raw, listing.dialect).sequence for lsa in listing.lsas} == {NO_SEQUENCE}
    assert all(Lacks.SEQUENCE | Lacks.AGE in lsa.lacks for lsa in listing.lsas)
    assert "show ospf lsadb" in notes[0]


def test_bird_outputs_may_come_in_two_files():
    state, headers = (it + "abr3#" for it in commands(sample(2, "abr3.txt"), "abr3#")[:2])
    assert {it.raw for it in listing_of(headers, state).lsas} == {
        it.raw for it in listing_of(state + "\n" + headers).lsas
    }


def test_one_file_for_each_command_makes_one_listing():
    listing = listing_of(*(part + "r1#" for part in commands(IOS)))
    assert [listing.evidence(lsa) for lsa in listing.lsas] == [(f"{n}.log", 7) for n in range(1, 6)]
    assert listing.whole == listing_of(IOS).whole


def test_type_that_was_not_asked_for_is_not_whole():
    whole = listing_of("".join(commands(IOS)[:2]) + "r1#").whole
    assert whole == {(1, Kind.ROUTER), (1, Kind.NETWORK), (1, Kind.NSSA)}  # the E bit rules out type 7


def test_without_abr_or_asbr_router_lsas_are_the_whole_database():
    text = "".join(commands(IOS)[:2]).replace("  Area Border Router\n  AS Boundary Router\n", "") + "r1#"
    assert listing_of(text).whole >= {(1, Kind.SUMMARY), (1, Kind.ASBR_SUMMARY), (1, Kind.NSSA), EXTERNALS}


def test_filtered_output_proves_no_absence():
    assert EXTERNALS not in listing_of(IOS.replace("database external", "database external self-originate")).whole


@pytest.mark.parametrize("name", V2_TEXTS)
def test_cut_anywhere_gives_no_wrong_lsa_and_no_false_whole(name):
    text = V2_TEXTS[name]
    for end in range(0, len(text), 23):
        for listing in listings_of(text[:end]):
            held = {lsa.raw for lsa in listing.lsas}
            for area, raw in V2.values():
                if (area, Lsa(raw, listing.dialect).kind) in listing.whole:
                    assert raw in held or raw[4:16] in {it[4:16] for it in held if len(it) == 20}, end
            assert held <= {raw for _, raw in V2.values()} | {it for it in held if len(it) == 20}, end


def test_log_that_ends_without_its_prompt_says_so():
    result, notes = read(IOS.removesuffix("r1#\n"))
    ((listing,),) = result.listings.values()
    assert (EXTERNALS in listing.whole, len(listing.lsas)) == (False, 5)
    assert "no prompt follows" in notes[0]


def test_quit_pager_is_made_good_by_the_same_command_again():
    start = IOS[: IOS.index("    Link connected to: a Transit")] + " --More-- q\n"
    assert "line 25: the database listing breaks off" in read(start + "r1#")[1][0]
    result, notes = read(start + IOS)
    assert (notes, [[it.raw for it in listing.lsas] for (listing,) in result.listings.values()]) == (
        [],
        [[raw for _, raw in V2.values()]],
    )


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (JUNOS.replace("Summary *172.16.0.0", "Summary *172.16.x.x"), 21),
        (JUNOS.replace("Summary *", "Mystery *"), 21),
        (JUNOS.replace("  mask 255.255.0.0\n", ""), 21),
        (IOS.replace("Advertising Router: 10.0.0.1", "Advertising Router: core1", 1), 7),
    ],
)
def test_unreadable_lsa_is_reported(text, line):
    assert read(text)[1][0] == f"1.log line {line}: 1 LSA could not be read in full"


def test_lsa_that_cannot_be_read_leaves_its_part_open():
    assert (1, Kind.SUMMARY) not in listing_of(JUNOS.replace("*172.16.0.0", "*172.16.x.x")).whole


def test_same_router_later_is_another_listing():
    before, after = listings_of(IOS + IOS.replace("LS age: 77", "LS age: 677"))
    assert (after.time - before.time, len(before.lsas), len(after.lsas)) == (600, 5, 5)


def test_routeros_area_name_is_a_guess_until_other_output_gives_the_id():
    named = V2_TEXTS["routeros"].replace("area1", "campus")
    assert 'only the name of area "campus"' in read(named)[1][0]
    result, notes = read(named, JUNOS)
    assert (notes, [it.areas for listings in result.listings.values() for it in listings]) == ([], [{1}, {1}])


def test_summary_says_whose_it_is_how_much_is_proved_and_how_it_was_dated():
    listing = listing_of(IOS.replace("192.0.2.1", "192.0.2.77"), taken={"1.log": 1e9})
    assert spelled(listing_summary(listing)) == (
        "1.log: Cisco IOS database of 10.0.0.1, 5 LSAs, 4 proved by checksum; its time was given with --taken"
    )


def test_database_in_an_unknown_form_is_reported_among_known_output():
    notes = read("r1#show ipv6 ospf database\nRtr | 10.0.0.1 | 0x80000004\n" + IOS)[1]
    assert notes == ["1.log line 2: this looks like LSAs in a form that is not known, and was not read"]


def test_frr_names_each_vrf_above_its_title():
    routers = commands(sample(2, "wan.txt"), "wan#")[0].partition("\n")[2]
    listings = listings_of(
        f"wan# show ip ospf vrf all database router\nVRF Name: red\n{routers}VRF Name: default\n{routers}"
    )
    assert sorted((it.vrf, len(it.lsas)) for it in listings) == [("", 4), ("red", 4)]


def test_two_processes_with_one_router_id_stay_apart():
    parts = commands(V2_TEXTS["huawei"], "<r1>")
    result, _ = read("".join(it + it.replace("Process 7", "Process 8") for it in parts) + "<r1>")
    assert [(it.process, len(it.lsas)) for (it,) in result.listings.values()] == [("7", 5), ("8", 5)]


def test_routeros_instance_with_link_lsas_is_ospfv3():
    link = ' 5 SD instance=six area=area1 type="link" originator=10.0.0.1 id=0.0.0.3 sequence=0x80000001 age=7\n'
    listings = listings_of(V2_TEXTS["routeros"].replace(" 4 SD", link + " 4 SD"))
    assert [(it.dialect.version, len(it.lsas)) for it in listings] == [(2, 5), (3, 1)]
