"""The decoder: against Wireshark's, on known digests, and on anything at all."""

import dataclasses
import shutil
import struct
import subprocess
from ipaddress import ip_address, ip_network
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ospfscope.capture import Wanted, read_captures
from ospfscope.capture.keys import DigestResult, Key
from ospfscope.isis.wire.auth import verify
from ospfscope.isis.wire.body import decode_body
from ospfscope.isis.wire.decode import Decoder
from ospfscope.isis.wire.ids import LSP_ID_MARK, area_address_text, lsp_text, node_text
from ospfscope.isis.wire.pdus import BadPdu, IsisHello, Lsp, PduFlaw, SeenEntries, Snp
from ospfscope.isis.wire.sub_tlvs import link_attributes, other_attributes, prefix_attributes
from ospfscope.model.addresses import Prefix, address_text
from ospfscope.model.routers import router_text
from tests.isis import pdus
from tests.isis.specimens import LINK_ATTRIBUTES, RICH_LSP, SPECIMENS, read_everything

SAMPLES = Path(__file__).parents[2] / "captures"


def decoded(path):
    capture = read_captures([path], Wanted(frozenset(), frozenset(), isis=True), lambda done, total: None)
    decoder = Decoder()
    return {it.frame.number: decoder.decode(it.payload, it.missing) for it in capture.datagrams}


def as_wireshark_has_it(pdu):
    if isinstance(pdu, IsisHello):
        return {
            "isis.hello.source_id": [router_text(pdu.source)],
            "isis.hello.holding_timer": [pdu.holding_time],
            "isis.hello.pdu_length": [pdu.length],
            "isis.hello.priority": [pdu.priority] if pdu.level else [],
            "isis.hello.is_neighbor": [mac.hex(":") for mac in pdu.heard],
            "isis.hello.adjacency_state": [2 - pdu.three_way.state] if pdu.three_way else [],
            "isis.hello.clv_ipv4_int_addr": [address_text(it, 4) for it in pdu.ipv4],
            "isis.hello.clv_ipv6_int_addr": [address_text(it, 6) for it in pdu.ipv6],
        }
    if isinstance(pdu, Snp):
        return {
            "isis.csnp.lsp_id": [lsp_text(it.id) for it in pdu.entries()],
            "isis.csnp.lsp_seq_num": [f"{it.sequence:#010x}" for it in pdu.entries()],
        }
    body = pdu.content.body
    wide, narrow = ([it for it in body.neighbors if it.wide is style] for style in (True, False))
    ipv4, ipv6 = ([it for it in body.prefixes if it.wide and it.prefix.ip_version == family] for family in (4, 6))
    return {
        "isis.lsp.lsp_id": [lsp_text(pdu.id)],
        "isis.lsp.sequence_number": [f"{pdu.sequence:#010x}"],
        "isis.lsp.overload": [int(body.overloaded)],
        "isis.lsp.hostname": [body.hostname] if body.hostname else [],
        "isis.lsp.ext_is_reachability.is_neighbor_id": [node_text(it.node) for it in wide],
        "isis.lsp.ext_is_reachability.metric": [it.metric for it in wide],
        "isis.lsp.eis_neighbors.is_neighbor": [node_text(it.node) for it in narrow],
        "isis.lsp.eis_neighbors.default_metric": [it.metric for it in narrow],
        "isis.lsp.ip_reachability.ipv4_prefix": [
            address_text(it.prefix.address, 4) for it in body.prefixes if not it.wide
        ],
        "isis.lsp.ext_ip_reachability.ipv4_prefix": [address_text(it.prefix.address, 4) for it in ipv4],
        "isis.lsp.ext_ip_reachability.prefix_length": [it.prefix.length for it in ipv4],
        "isis.lsp.ext_ip_reachability.metric": [it.metric for it in ipv4],
        "isis.lsp.ext_ip_reachability.distribution": [int(it.down) for it in ipv4],
        "isis.lsp.ipv6_reachability.ipv6_prefix": [address_text(it.prefix.address, 6) for it in ipv6],
        "isis.lsp.ipv6_reachability.metric": [it.metric for it in ipv6],
    }


def wireshark(path, fields):
    words = ["tshark", "-n", "-r", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    spelled = {"True": "1", "False": "0"}
    return [
        dict(
            zip(
                fields,
                (sorted(spelled.get(it, it) for it in cell.split(",") if it) for cell in line.split("\t")),
                strict=True,
            )
        )
        for line in lines
    ]


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")
@pytest.mark.parametrize("sample", [None, "isis-healthy-levels", "isis-healthy-narrow"])
def test_wireshark_reads_the_same(scene, sample):
    scene.ends(1)[0].send(*SPECIMENS)
    path = next((SAMPLES / sample).glob("*.pcap*")) if sample else scene.write()
    ours = {number: as_wireshark_has_it(pdu) for number, pdu in decoded(path).items()}
    theirs = wireshark(path, sorted({field for fields in ours.values() for field in fields}))
    assert len(ours) >= len(SPECIMENS)
    for number, fields in ours.items():
        assert {field: sorted(map(str, values)) for field, values in fields.items()} == {
            field: theirs[number - 1][field] for field in fields
        }


def test_traffic_engineering_and_segment_routing():
    body = Decoder().decode(RICH_LSP).content.body
    assert {it.name: it.value for it in link_attributes(LINK_ATTRIBUTES)} == {
        "Interface address": "192.0.2.1",
        "Maximum bandwidth": "10 Gbit/s",
        "TE metric": "77",
        "Adjacency SID": "label 24001, weight 0, flags V L",
        "Delay": "1500 us",
        "Unknown sub-TLV 199": "abcd",
    }
    assert [it.value for it in prefix_attributes(body.prefixes[0].sub_tlvs)] == ["index 5, algorithm 0, flags N"]
    others = {it.name: it.value for tlv in body.others for it in other_attributes(*tlv)}
    assert (others["SR global block"], others["Unknown TLV 250"]) == ("16000-23999, flags I V", "0102")
    assert list(map(area_address_text, body.areas)) == ["49.0001", "39.0840.80"]


def test_the_x_flag_marks_a_wide_prefix_as_external():
    """RFC 7794 2.1."""
    assert decode_body(b"\3" + pdus.prefix("10.0.0.0/8", sub=pdus.tlv(4, b"\x80"))).prefixes[0].external


def test_frrs_own_digests_fit_its_keys():
    sample = SAMPLES / "isis-healthy-topologies"
    secrets = {
        line.split()[line.split().index("md5") + 1]
        for line in (sample / "configs.txt").read_text().splitlines()
        if " md5 " in line
    }
    signed = [pdu for pdu in decoded(next(sample.glob("*.pcap*"))).values() if pdu.auth.data]
    assert {type(pdu) for pdu in signed} >= {IsisHello, Lsp}
    for keys, verdict in (
        ([Key(9, it.encode()) for it in secrets], DigestResult.VALID),
        ([Key(0, b"x")], DigestResult.INVALID),
    ):
        assert {verify(pdu, keys).verdict for pdu in signed} == {verdict}


@pytest.mark.parametrize("algorithm", ["sha1", "sha224", "sha256", "sha384", "sha512"])
def test_generic_digests_go_by_key_id_and_outlive_ageing(algorithm):
    lsp = Decoder().decode(pdus.aged(pdus.lsp(pdus.lsp_id(1), 1, auth=(algorithm, b"s" * 33, 7)), 900))
    keys = Key(7, b"s" * 33), Key(7, b"t"), Key(8, b"s" * 33)
    assert [verify(lsp, [key]).verdict.value for key in keys] == ["valid", "invalid", "unchecked"]


def test_repeats_share_what_was_decoded():
    decoder = Decoder()
    first, again, refresh = (
        decoder.decode(pdus.lsp(pdus.lsp_id(1), sequence, pdus.areas("49"), lifetime=life, auth=("md5", b"k")))
        for sequence, life in ((1, 1200), (1, 800), (2, 1200))
    )
    assert (again is first, refresh is first, refresh.content is first.content) == (True, False, True)
    assert (first.lifetime, refresh.lifetime) == (None, 1200)
    assert decoder.decode(pdus.hello(1)) is decoder.decode(pdus.hello(1))


def said_in(pdu):
    if isinstance(pdu, BadPdu):
        return pdu
    found = {it.name: getattr(pdu, it.name) for it in dataclasses.fields(pdu)}
    if isinstance(pdu, Lsp):
        found.update(content=pdu.content and pdu.content.body, raw=pdus.aged(pdu.raw, 0), lifetime=None)
    return found


@pytest.mark.parametrize("lifetime", [1200, 0])
def test_what_was_decoded_before_changes_no_result(lifetime):
    body = pdus.areas("49")
    lsps = [pdus.lsp(pdus.lsp_id(n), sequence, body) for n in (1, 2) for sequence in (0x1FF, 0x100, 0x201, 0x102)]
    earlier = pdus.lsp(pdus.lsp_id(1), 7, body, lifetime=lifetime), pdus.snp(1, lsps[:1])
    later = [*lsps, *(one[:24] + other[24:] for one in lsps for other in lsps), pdus.aged(earlier[0], 5)]
    later += [pdus.snp(source, lsps[1 : 1 + count]) for source in (1, 2) for count in (0, 1, 2)]
    for pdu in later:
        for payload, missing in (pdu, 0), (pdu + bytes(4), 0), (pdu[:-3], 3), (pdu[:-3], 0):
            decoder = Decoder()
            for it in earlier:
                decoder.decode(it)
            assert said_in(decoder.decode(payload, missing)) == said_in(Decoder().decode(payload, missing))


@settings(max_examples=50, deadline=None)
@given(st.lists(st.lists(st.tuples(st.integers(1, 3), st.integers(1, 2), st.integers(1, 2)), max_size=3)))
def test_the_news_in_a_csnp_is_what_no_earlier_one_had(listings):
    seen, known = SeenEntries(), set()
    for listing in listings:
        lsps = [pdus.lsp(pdus.lsp_id(n), sequence, lifetime=life) for n, sequence, life in listing]
        snp = Decoder().decode(pdus.snp(1, lsps, span=(bytes(8), b"\xff" * 8)))
        assert seen.news_in(snp) == [entry for entry in snp.entries() if entry[1:] not in known]
        known.update(entry[1:] for entry in snp.entries())
        assert [(life, LSP_ID_MARK | number, *rest) for life, number, *rest in snp.wire_entries()] == snp.entries()


WIRE_BYTES = st.lists(st.sampled_from([b"\0", bytes(4), b"\x08", b"\x18", b"\x20", b"\x21", b"\x48", b"\n\n\n"]))


@settings(max_examples=200, deadline=None)
@given(st.sampled_from([(22, 222), (135, 235)]), WIRE_BYTES.map(b"".join).filter(lambda it: len(it) < 250))
def test_the_standard_topology_reads_alike_in_either_tlv(kinds, value):
    """The TLVs without a topology ID are read in a quicker way."""
    one = decode_body(bytes([0, kinds[0], len(value)]) + value)
    other = decode_body(bytes([0, kinds[1], len(value) + 2, 0, 0]) + value)
    assert (one.neighbors, one.prefixes, len(one.faults)) == (other.neighbors, other.prefixes, len(other.faults))


@pytest.mark.parametrize("extra", [b"", pdus.prefix("10.0.1.0/24"), b"\x87\x05\0\0\0\0\x08"])
def test_a_long_list_of_prefixes_reads_as_its_parts_do(extra):
    parts = [pdus.prefix(f"10.0.{number}.0/{24 + number % 9}") for number in range(80)] + [extra]
    body = decode_body(b"\0" + b"".join(parts))
    entries = [entry for part in parts for entry in decode_body(b"\0" + part).prefixes]
    assert (list(body.prefixes), body.prefix_count) == (entries, len({it.prefix for it in entries}))


@settings(max_examples=50, deadline=None)
@given(st.integers(12, len(RICH_LSP) - 1), st.integers(1, 254))
def test_any_changed_byte_of_an_lsp_is_noticed(place, step):
    decoder = Decoder()
    decoder.decode(RICH_LSP)
    assert isinstance(
        decoder.decode(RICH_LSP[:place] + bytes([(RICH_LSP[place] + step) % 255]) + RICH_LSP[place + 1 :]), BadPdu
    )


@pytest.mark.parametrize("pdu", SPECIMENS)
def test_a_snap_length_is_never_the_routers_fault(pdu):
    results = [read_everything(pdu[:kept], len(pdu) - kept) for kept in range(1, min(len(pdu), 400))]
    assert {it.flaw for it in results if isinstance(it, BadPdu)} == {PduFlaw.CUT_SHORT}


@settings(max_examples=100, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 2, 13, 22, 27, 128, 135, 138, 222, 229, 235, 236, 237, 240, 242]),
            st.binary(max_size=40),
        )
    )
)
def test_any_tlvs_give_a_pdu_or_a_reason(tlvs):
    body = b"".join(pdus.tlv(*it) for it in tlvs)
    assert isinstance(read_everything(pdus.lsp(pdus.lsp_id(1), 1, body)), Lsp)
    assert isinstance(read_everything(pdus.hello(1, body)), IsisHello | BadPdu)


@settings(max_examples=20, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 2**32 - 1), st.integers(0, 32)), min_size=30, max_size=40))
def test_long_and_short_prefix_lists_read_alike(entries):
    packed = [bytes([0, 0, 0, 9, length]) + address.to_bytes(4)[: (length + 7) // 8] for address, length in entries]
    together, apart = pdus.tlvs(135, packed), b"".join(pdus.tlv(135, it) for it in packed)
    assert decode_body(b"\3" + together).prefixes == decode_body(b"\3" + apart).prefixes


def test_a_full_fragment_gives_each_of_its_prefixes():
    networks = [(ip_network((f"10.{n}.{n}.{n * 4 % 256}", 8 + n % 25), strict=False), n) for n in range(150)]
    entries = [
        struct.pack("!IB", metric, it.prefixlen) + it.network_address.packed[: (it.prefixlen + 7) // 8]
        for it, metric in networks
    ]
    packed = b"\3" + pdus.tlvs(135, entries)
    body = decode_body(packed)
    assert body.prefix_count == len({it for it, _ in networks})
    assert body.entries_for(Prefix.of(int(ip_address("192.0.2.0")), 24, 4)) == ()
    assert [(str(it.prefix), it.metric) for it in body.prefixes] == [(str(it), metric) for it, metric in networks]
    for network, metric in networks:
        found = decode_body(packed).entries_for(Prefix.of(int(network[0]), network.prefixlen, 4))
        assert metric in [it.metric for it in found]
    leaked = struct.pack("!IB", 5, 0x80 | 8) + b"\x0b"
    assert [it.down for it in decode_body(b"\3" + pdus.tlvs(135, [*entries, leaked])).prefixes][-2:] == [False, True]
