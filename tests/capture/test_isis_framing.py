import io
from struct import pack

import pytest

from ospfscope.capture import ISIS, reader
from ospfscope.capture.writer import write_frames
from tests.support import files
from tests.support.files import ethernet, gre, ipv4, osi_frame, pcap, tcp

LLC = b"\xfe\xfe\x03"
PSNP = bytes.fromhex("83 11 01 00 1b 01 00 00 0011 000000000001 00")  # ISO 10589 9.13, with no entries


def cooked(payload, protocol, outgoing=False):
    return pack("!HHH8sH", 4 if outgoing else 2, 1, 6, files.SOURCE_MAC, protocol) + payload


# name: link type, the frame around a PDU, the bytes of LLC
FORMS = {
    "802.3 with padding": (1, lambda pdu: osi_frame(pdu) + bytes(26), 3),
    "vlan": (1, lambda pdu: osi_frame(pdu, vlans=[7]) + bytes(22), 3),
    "jumbo llc": (1, lambda pdu: ethernet(LLC + pdu, 0x8870), 3),
    "hdlc": (104, lambda pdu: b"\x8f\0\xfe\xfe\x74" + pdu, 0),
    "hdlc with the nlpid as its stray byte": (104, lambda pdu: b"\x8f\0\xfe\xfe\x83" + pdu, 0),
    "ppp": (9, lambda pdu: b"\xff\x03\0\x23" + pdu, 0),
    "frame relay": (107, lambda pdu: b"\x18\x61\x03" + pdu, 0),
    "gre": (1, lambda pdu: ethernet(ipv4(gre(pdu, 0x00FE), 47)) + b"CRC!", 0),
    "cooked": (113, lambda pdu: cooked(LLC + pdu, 4), 3),
    "cooked gre interface": (113, lambda pdu: cooked(pdu, 0x00FE), 0),
    "sent by FRR": (113, lambda pdu: cooked(LLC + pdu, len(pdu) + 3, outgoing=True), 3),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("pdu", [PSNP, PSNP.ljust(0xFE - 3, b"\0")], ids=["short", "as long as OSI's number"])
def test_each_form_gives_the_pdu(read, form, pdu):
    link_type, wrap, llc = FORMS[form]
    [datagram] = read(pcap([wrap(pdu)], link_type)).datagrams
    assert (datagram.protocol, datagram.payload, datagram.size, datagram.missing) == (ISIS, pdu, len(pdu) + llc, 0)
    assert (datagram.ip_version, datagram.source, datagram.destination) == (0, 0, 0)


def test_wireshark_agrees_that_these_are_the_forms(tshark):
    beyond_wireshark = "sent by FRR", "cooked gre interface", "hdlc with the nlpid as its stray byte"
    forms = {name: form for name, form in FORMS.items() if name not in beyond_wireshark}
    data = files.section_block() + b"".join(files.interface_block(form[0]) for form in forms.values())
    data += b"".join(files.packet_block(form[1](PSNP), 0, index) for index, form in enumerate(forms.values()))
    assert tshark(data, "isis.type") == [["27"]] * len(forms)


def test_a_padded_hello_keeps_its_size_under_a_snap_length(read):
    [datagram] = read(pcap([osi_frame(PSNP.ljust(8997), vlans=[7])], snap_length=100)).datagrams
    assert (datagram.size, len(datagram.payload), datagram.missing) == (9000, 79, 8997 - 79)
    assert (datagram.source_mac, datagram.channel.path) == (files.SOURCE_MAC, ("vlan 7",))


def test_es_is_is_not_taken_for_it(read):
    assert not read(pcap([osi_frame(b"\x82" + PSNP[1:])])).datagrams


def test_the_sieve_stops_for_it_and_the_writer_carries_it(read, monkeypatch):
    monkeypatch.setattr(reader, "SAMPLE", 1)
    hay = [ethernet(ipv4(tcp(), 6))] * 20
    needles = [wrap(PSNP) for link_type, wrap, _ in FORMS.values() if link_type == 1]
    capture = read(pcap([frame for needle in needles for frame in (*hay, needle)] + hay))
    assert [datagram.frame.number for datagram in capture.datagrams] == [21, 42, 63, 84]
    write_frames(capture, {datagram.frame: None for datagram in capture.datagrams}, out := io.BytesIO())
    assert [datagram.payload for datagram in read(out.getvalue()).datagrams] == [PSNP] * 4
