"""The quick look at a packet like an earlier one must skip no check."""

import pytest

from ospfscope.ospf.wire.packets import Defect
from ospfscope.ospf.wire.sharing import PacketDecoder, contents_of, sound_body
from tests.ospf.wire.decoding import decode_datagram
from tests.support import encode

SOURCES = {2: "192.0.2.1", 3: "fe80::1"}


def messages(version):
    lsas = [
        encode.router_lsa(version, "10.0.0.1"),
        encode.external_lsa(version, "10.0.0.1", ("10.9.0.0/24", "2001:db8::/48")[version - 2]),
    ]
    yield encode.hello(version, ["10.0.0.2"])
    yield encode.description(version, 7, lsas)
    yield from (make(version, lsas) for make in (encode.request, encode.update, encode.ack))
    yield from (encode.update(version, [lsas[1]] * count) for count in (3, 5))  # of one length


@pytest.mark.parametrize(
    ("version", "auth"),
    [
        (2, None),
        (2, encode.Password("word")),
        (2, encode.Digest(1, "s", 77)),
        (3, None),
        (3, encode.Digest(1, "s", 77)),
    ],
)
def test_with_any_byte_changed_added_or_cut_it_says_what_the_full_decoder_says(version, auth):
    for message in messages(version):
        good, decoder = encode.packet(message, "10.0.0.1", source=SOURCES[version], auth=auth), PacketDecoder()
        changed = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(len(good))]
        odd = [encode.datagram(data, SOURCES[version]) for data in (*changed, good + bytes(4), good[:-4])]
        usual = encode.datagram(good, SOURCES[version])
        odd += usual._replace(missing=4), encode.datagram(good, SOURCES[5 - version])
        envelopes = {}  # equal ones are one object, as in a capture
        for datagram in (it for other in odd for it in (usual, usual, other)):
            data, envelope = datagram.payload, envelopes.setdefault(datagram.envelope, datagram.envelope)
            (header, sequence), full = decoder.decode(data, envelope), decode_datagram(datagram)
            if isinstance(full, Defect):
                assert header == full
                continue
            body = sound_body(header, data) if contents_of(header) else header.body
            assert (header._replace(body=body, auth=full.auth), sequence) == (full, full.auth.sequence)
            assert (header.auth[:2], header.auth.digest_length) == (full.auth[:2], full.auth.digest_length)


@pytest.mark.parametrize("version", [2, 3])
def test_hellos_that_are_only_signed_anew_are_one_object(version):
    decoder, source = PacketDecoder(), SOURCES[version]
    signed = (
        encode.packet(encode.hello(version), "10.0.0.1", source=source, auth=encode.Digest(1, "s", n)) for n in (5, 6)
    )
    (first, one), (second, other) = (decoder.decode(it, encode.datagram(it, source).envelope) for it in signed)
    assert (first is second, one, other) == (True, 5, 6)


def test_zeros_after_an_lsa_are_no_part_of_it_though_its_checksum_allows_them():
    external, decoder = encode.external_lsa(2, "10.0.0.1", "10.9.0.0/24"), PacketDecoder()
    empty = encode.router_lsa(2, "10.0.0.1")
    for lsa in external, empty.ljust(len(external), b"\0"):
        datagram = encode.datagram(encode.packet(encode.update(2, [lsa]), "10.0.0.1"), SOURCES[2])
        header, _ = decoder.decode(datagram.payload, datagram.envelope)
    assert (sound_body(header, datagram.payload) if contents_of(header) else header.body).lsas == [empty]
