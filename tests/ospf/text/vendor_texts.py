"""The same few LSAs as bytes and in each vendor's layout. The texts are literal; only checksums are put in."""

from tests.support import encode as e

R1, R2 = "10.0.0.1", "10.0.0.2"
_LINKS = [e.point_to_point(R2, "192.0.2.1", 5), e.transit("198.51.100.1", "198.51.100.1", 7), e.stub("10.0.0.1/32", 1)]
_HEADER = {"age": 77, "sequence": 0x8000000A, "options": 0x22}

V2 = {
    "router": (1, e.router_lsa(2, R1, _LINKS, abr=True, asbr=True, **_HEADER)),
    "network": (1, e.network_lsa(2, R1, "198.51.100.1", [R1, R2], **_HEADER)),
    "summary": (1, e.summary_lsa(2, R1, "172.16.0.0/16", 30, **_HEADER)),
    "asbr": (1, e.asbr_summary_lsa(2, R1, "10.0.0.9", 40, **_HEADER)),
    "external": (None, e.external_lsa(2, R1, "203.0.113.0/24", 20, forwarding="192.0.2.2", tag=9, **_HEADER)),
}

_V3_HEADER = {"age": 77, "sequence": 0x8000000A}
_V3_LINKS = [e.point_to_point(R2, 3, 5, 4), e.transit(R1, 6, 7, 6)]
V3 = {
    "router": (1, e.router_lsa(3, R1, _V3_LINKS, abr=True, **_V3_HEADER)),
    "network": (1, e.network_lsa(3, R1, 6, [R1, R2], **_V3_HEADER)),
    "summary": (1, e.summary_lsa(3, R1, "2001:db8:5::/48", 30, ls_id=2, **_V3_HEADER)),
    "asbr": (1, e.asbr_summary_lsa(3, R1, "10.0.0.9", 40, ls_id=8, **_V3_HEADER)),
    "prefix": (1, e.intra_area_prefix_lsa(R1, [("2001:db8::1/128", 0, 2), ("2001:db8:1::/64", 5)], **_V3_HEADER)),
    "link": (1, e.link_lsa(R1, 3, "fe80::1", ["2001:db8:1::/64"], **_V3_HEADER)),
    "external": (None, e.external_lsa(3, R1, "2001:db8:9::/48", 20, ls_id=1, tag=9, **_V3_HEADER)),
}


def _filled(text, lsas):
    return text.format(**{name: raw[16:18].hex() for name, (_, raw) in lsas.items()})


def _ios_header(ls_type, ls_id, checksum, length, options="(No TOS-capability, DC)"):
    return f"""
  LS age: 77
  Options: {options}
  LS Type: {ls_type}
  Link State ID: {ls_id}
  Advertising Router: 10.0.0.1
  LS Seq Number: 8000000A
  Checksum: 0x{{{checksum}}}
  Length: {length}"""


_IOS_TITLE = "\n\n            OSPF Router with ID (10.0.0.1) (Process ID 7)\n\n"
_IOS = f"""r1#show ip ospf database router{_IOS_TITLE}\t\tRouter Link States (Area 1)
{_ios_header("Router Links", R1, "router", 60)}
  Area Border Router
  AS Boundary Router
  Number of Links: 3

    Link connected to: another Router (point-to-point)
     (Link ID) Neighboring Router ID: 10.0.0.2
     (Link Data) Router Interface address: 192.0.2.1
      Number of MTID metrics: 0
       TOS 0 Metrics: 5

    Link connected to: a Transit Network
     (Link ID) Designated Router address: 198.51.100.1
     (Link Data) Router Interface address: 198.51.100.1
      Number of MTID metrics: 0
       TOS 0 Metrics: 7

    Link connected to: a Stub Network
     (Link ID) Network/subnet number: 10.0.0.1
     (Link Data) Network Mask: 255.255.255.255
      Number of MTID metrics: 0
       TOS 0 Metrics: 1

r1#show ip ospf database network{_IOS_TITLE}\t\tNet Link States (Area 1)
{_ios_header("Network Links", "198.51.100.1 (address of Designated Router)", "network", 32)}
  Network Mask: /24
\tAttached Router: 10.0.0.1
\tAttached Router: 10.0.0.2

r1#show ip ospf database summary{_IOS_TITLE}\t\tSummary Net Link States (Area 1)
{_ios_header("Summary Links(Network)", "172.16.0.0 (summary Network Number)", "summary", 28)}
  Network Mask: /16
\tMTID: 0 \tMetric: 30

r1#show ip ospf database asbr-summary{_IOS_TITLE}\t\tSummary ASB Link States (Area 1)
{_ios_header("Summary Links(AS Boundary Router)", "10.0.0.9 (AS Boundary Router address)", "asbr", 28)}
  Network Mask: /0
\tMTID: 0 \tMetric: 40

r1#show ip ospf database external{_IOS_TITLE}\t\tType-5 AS External Link States
{_ios_header("AS External Link", "203.0.113.0 (External Network Number )", "external", 36)}
  Network Mask: /24
\tMetric Type: 2 (Larger than any link state path)
\tMTID: 0
\tMetric: 20
\tForward Address: 192.0.2.2
\tExternal Route Tag: 9

r1#
"""


def _changed(text, *replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text


_IOS_XR = _changed(_IOS, ("r1#show ip", "RP/0/0/CPU0:r1#show"), ("MTID metrics", "TOS metrics"), ("MTID: 0", "TOS: 0"))
_NX_OS = _changed(
    _IOS,
    ("(Process ID 7)", "(Process ID 7 VRF default)"),
    ("(Area 1)", "(Area 0.0.0.1)"),
    ("Options: (", "Options: 0x22 ("),
    ("8000000A", "0x8000000a"),
    ("AS Boundary Router\n", "AS border router\n"),
    ("another Router", "a Router"),
    ("TOS 0 Metrics", "TOS   0 Metric"),
    ("MTID metrics", "TOS metrics"),
    ("MTID: 0", "TOS:   0"),
    ("Summary Links(Network)", "Network Summary"),
)
_EOS = _changed(
    _IOS,
    ("ID (10.0.0.1) (Process ID 7)", "ID(10.0.0.1) (Instance ID 7) (VRF default)"),
    ("LS age", "LS Age"),
    ("(No TOS-capability, DC)", "(E DC)"),
    ("another Router (point-to-point)", "a Point-to-point Network"),
    ("(Link Data) Router Interface address: 192.0.2.1", "(Link Data)  192.0.2.1"),
    ("Forward Address", "Forwarding Address"),
)

_JUNOS = """noc@r1> show ospf database extensive

    OSPF database, Area 0.0.0.1
 Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len
Router  *10.0.0.1         10.0.0.1         0x8000000a    77  0x22 0x{router}  60
  bits 0x3, link count 3
  id 10.0.0.2, data 192.0.2.1, Type PointToPoint (1)
    Topology count: 0, Default metric: 5
  id 198.51.100.1, data 198.51.100.1, Type Transit (2)
    Topology count: 0, Default metric: 7
  id 10.0.0.1, data 255.255.255.255, Type Stub (3)
    Topology count: 0, Default metric: 1
  Topology default (ID 0)
    Type: PointToPoint, Node ID: 10.0.0.2
      Metric: 5, Bidirectional
  Aging timer 00:58:43
Network *198.51.100.1     10.0.0.1         0x8000000a    77  0x22 0x{network}  32
  mask 255.255.255.0
  attached router 10.0.0.1
  attached router 10.0.0.2
Summary *172.16.0.0       10.0.0.1         0x8000000a    77  0x22 0x{summary}  28
  mask 255.255.0.0
  Topology default (ID 0) -> Metric: 30
ASBRSum *10.0.0.9         10.0.0.1         0x8000000a    77  0x22 0x{asbr}  28
  mask 0.0.0.0
  Topology default (ID 0) -> Metric: 40
    OSPF AS SCOPE link state database
 Type       ID               Adv Rtr           Seq      Age  Opt  Cksum  Len
Extern  *203.0.113.0      10.0.0.1         0x8000000a    77  0x22 0x{external}  36
  mask 255.255.255.0
  Topology default (ID 0)
    Type: 2, Metric: 20, Fwd addr: 192.0.2.2, Tag: 0.0.0.9

noc@r1>
"""


def _huawei_header(command, ls_type, ls_id, checksum, length, options="E  DC"):
    area = "" if ls_type == "External" else "\t\t         Area: 0.0.0.1\n"
    return f"""<r1>display ospf lsdb {command}

\t OSPF Process 7 with Router ID 10.0.0.1
{area}\t\t Link State Database

  Type      : {ls_type}
  Ls id     : {ls_id}
  Adv rtr   : 10.0.0.1
  Ls age    : 77
  Len       : {length}
  Options   :  {options}
  seq#      : 8000000a
  chksum    : 0x{{{checksum}}}"""


_HUAWEI = f"""{_huawei_header("router", "Router", R1, "router", 60, "ASBR  ABR  E  DC")}
  Link count: 3
   * Link ID: 10.0.0.2
     Data   : 192.0.2.1
     Link Type: P-2-P
     Metric : 5
   * Link ID: 198.51.100.1
     Data   : 198.51.100.1
     Link Type: TransNet
     Metric : 7
   * Link ID: 10.0.0.1
     Data   : 255.255.255.255
     Link Type: StubNet
     Metric : 1
     Priority : Medium
{_huawei_header("network", "Network", "198.51.100.1", "network", 32)}
  Net mask  : 255.255.255.0
     Attached Router    10.0.0.1
     Attached Router    10.0.0.2
{_huawei_header("summary", "Sum-Net", "172.16.0.0", "summary", 28)}
  Net mask  : 255.255.0.0
  Tos 0  metric: 30
{_huawei_header("asbr", "Sum-Asbr", "10.0.0.9", "asbr", 28)}
  Tos 0  metric: 40
{_huawei_header("ase", "External", "203.0.113.0", "external", 36)}
  Net mask  : 255.255.255.0
  TOS 0  Metric: 20
  E type    : 2
  Forwarding Address : 192.0.2.2
  Tag       : 9
<r1>
"""


def _nokia_header(ls_type, ls_id, checksum, length):
    place, area = ("Network 203.0.113.0", "N/A") if ls_type == "AS Ext" else ("Area 0.0.0.1", "0.0.0.1")
    return f"""{"-" * 79}
{ls_type} LSA for {place}
{"-" * 79}
Area Id          : {area}              Adv Router Id    : 10.0.0.1
Link State Id    : {ls_id} (1)
LSA Type         : {ls_type}
Sequence No      : 0x8000000a           Checksum         : 0x{{{checksum}}}
Age              : 77                   Length           : {length}
Options          : E DC"""


_NOKIA = f"""A:r1# show router ospf database detail
{"=" * 79}
Rtr Base OSPFv2 Instance 0 Link State Database (type: All) (detail)
{"=" * 79}
{_nokia_header("Router", R1, "router", 60)}
Flags            : ABR ASBR             Link Count       : 3
Link Type (1)    : Point To Point
Nbr Rtr Id (1)   : 10.0.0.2             I/F Address (1)  : 192.0.2.1
No of TOS (1)    : 0                    Metric-0 (1)     : 5
Link Type (2)    : Transit Network
DR Rtr Id (2)    : 198.51.100.1         I/F Address (2)  : 198.51.100.1
No of TOS (2)    : 0                    Metric-0 (2)     : 7
Link Type (3)    : Stub Network
Network (3)      : 10.0.0.1             Mask (3)         : 255.255.255.255
No of TOS (3)    : 0                    Metric-0 (3)     : 1
{_nokia_header("Network", "198.51.100.1", "network", 32)}
Network Mask     : 255.255.255.0        No of Adj Rtrs   : 2
Router Id (1)    : 10.0.0.1             Router Id (2)    : 10.0.0.2
{_nokia_header("Summary", "172.16.0.0", "summary", 28)}
Network Mask     : 255.255.0.0          Metric-0         : 30
{_nokia_header("AS Summ", "10.0.0.9", "asbr", 28)}
Network Mask     : N/A                  Metric-0         : 40
{_nokia_header("AS Ext", "203.0.113.0", "external", 36)}
Network Mask     : 255.255.255.0        Fwding Address   : 192.0.2.2
Metric Type      : Type 2               Metric-0         : 20
Ext Route Tag    : 0x9
{"=" * 79}
"""

_ROUTEROS = """[admin@r1] > /routing ospf lsa print without-paging
Flags: S - self-originated, F - flushing, W - wraparound; D - dynamic
 0 SD instance=main area=area1 type="router" originator=10.0.0.1 id=10.0.0.1
      sequence=0x8000000A age=77 checksum=0x{router} body=
        options=E|DC bits=E|B
            type=p2p id=10.0.0.2 data=192.0.2.1 metric=5
            type=network id=198.51.100.1
            data=198.51.100.1 metric=7
            type=stub id=10.0.0.1 data=255.255.255.255 metric=1

 1 SD instance=main area=area1 type="network" originator=10.0.0.1
      id=198.51.100.1 sequence=0x8000000A age=77 checksum=0x{network}
      body=
        netmask=255.255.255.0
            router-id=10.0.0.1
            router-id=10.0.0.2

 2 SD instance=main area=area1 type="inter-area-prefix" originator=10.0.0.1 id=172.16.0.0
      sequence=0x8000000A age=77 checksum=0x{summary} body=
        netmask=255.255.0.0
        metric=30

 3 SD instance=main area=area1 type="inter-area-router" originator=10.0.0.1 id=10.0.0.9
      sequence=0x8000000A age=77 checksum=0x{asbr} body=
        metric=40

 4 SD instance=main type="external" originator=10.0.0.1 id=203.0.113.0
      sequence=0x8000000A age=77 checksum=0x{external} body=
        options=E|DC
        netmask=255.255.255.0
        forwarding-address=192.0.2.2
        metric=20 type-2
        route-tag=9
[admin@r1] >
"""

_NOKIA_JSON = """{{"nokia-state:ospf": [{{"ospf-instance": 0, "oper-router-id": "10.0.0.1",
  "area": [{{"area-id": "0.0.0.1", "linkstate-database": [
    {}]}}]}}]}}
""".format(",\n    ".join(f'{{"age": 77, "advertisement": "0x{raw.hex()}"}}' for _, raw in V2.values()))

V2_TEXTS = {
    "ios": _filled(_IOS, V2),
    "ios-xr": _filled(_IOS_XR, V2),
    "nx-os": _filled(_NX_OS, V2),
    "eos": _filled(_EOS, V2),
    "junos": _filled(_JUNOS, V2),
    "huawei": _filled(_HUAWEI, V2),
    "nokia": _filled(_NOKIA, V2),
    "nokia json": _NOKIA_JSON,
    "routeros": _filled(_ROUTEROS, V2),
    "routeros without bits": _filled(_changed(_ROUTEROS, (" bits=E|B", "")), V2),
}


def _xr_header(command, section, ls_type, ls_id, checksum, length):
    return f"""RP/0/0/CPU0:r1#show ospfv3 database {command}

            OSPFv3 Router with ID (10.0.0.1) (Process ID core VRF default)

            {section}
{_ios_header(ls_type, ls_id, checksum, length, "(V6-Bit E-Bit R-Bit)")}"""


_XR_V3 = f"""{_xr_header("router", "Router Link States (Area 1)", "Router Links", 0, "router", 56)}
  Area Border Router
  Number of Links: 2

    Link connected to: another Router (point-to-point)
      Link Metric: 5
      Local Interface ID: 3
      Neighbor Interface ID: 4
      Neighbor Router ID: 10.0.0.2

    Link connected to: a Transit Network
      Link Metric: 7
      Local Interface ID: 6
      Neighbor (DR) Interface ID: 6
      Neighbor (DR) Router ID: 10.0.0.1
{_xr_header("network", "Net Link States (Area 1)", "Network Links", "6 (Interface ID of DR)", "network", 32)}
\tAttached Router: 10.0.0.1
\tAttached Router: 10.0.0.2
{_xr_header("inter-area prefix", "Inter Area Prefix Link States (Area 1)", "Inter Area Prefix Links", 2, "summary", 36)}
  Metric: 30
  Prefix Address: 2001:DB8:5::
  Prefix Length: 48, Options: None
{_xr_header("inter-area router", "Inter Area Router Link States (Area 1)", "Inter Area Router Links", 8, "asbr", 32)}
  Metric: 40
  Destination Router ID: 10.0.0.9
{_xr_header("prefix", "Intra Area Prefix Link States (Area 1)", "Intra-Area-Prefix-LSA", 0, "prefix", 64)}
  Referenced LSA Type: 2001
  Referenced Link State ID: 0
  Referenced Advertising Router: 10.0.0.1
  Number of Prefixes: 2
  Prefix Address: 2001:db8::1
  Prefix Length: 128, Options: LA , Metric: 0, Priority: Medium
  Prefix Address: 2001:db8:1::
  Prefix Length: 64, Options: None, Metric: 5, Priority: Low
{_xr_header("link", "Link (Type-8) Link States (Area 1)", "Link-LSA (Interface: Gi0/0/0/1)", "3 (ID)", "link", 56)}
  Router Priority: 1
  Link Local Address: FE80::1
  Number of Prefixes: 1
  Prefix Address: 2001:db8:1::
  Prefix Length: 64, Options: None
{_xr_header("external", "Type-5 AS External Link States", "AS External Link", 1, "external", 40)}
  Prefix Address: 2001:db8:9::
  Prefix Length: 48, Options: None
  Metric Type: 2 (Larger than any link state path)
  Metric: 20
  External Route Tag: 9
RP/0/0/CPU0:r1#
"""

_JUNOS_V3 = """noc@r1> show ospf3 database extensive
    OSPF3 database, Area 0.0.0.1
 Type       ID               Adv Rtr           Seq         Age  Cksum  Len
Router     *0.0.0.0          10.0.0.1         0x8000000a    77  0x{router}  56
  bits 0x1, Options 0x13
  Type PointToPoint (1), Metric 5
    Loc-If-Id 3, Nbr-If-Id 4, Nbr-Rtr-Id 10.0.0.2
  Type Transit (2), Metric 7
    Loc-If-Id 6, Nbr-If-Id 6, Nbr-Rtr-Id 10.0.0.1
  Type: PointToPoint, Node ID: 10.0.0.2, Metric: 5, Bidirectional
Network    *0.0.0.6          10.0.0.1         0x8000000a    77  0x{network}  32
  Options 0x13
  Attached router 10.0.0.1
  Attached router 10.0.0.2
InterArPfx *0.0.0.2          10.0.0.1         0x8000000a    77  0x{summary}  36
  Prefix 2001:db8:5::/48
  Prefix-options 0x0, Metric 30
InterArRtr *0.0.0.8          10.0.0.1         0x8000000a    77  0x{asbr}  32
  Dest-router-id 10.0.0.9, Options 0x13, Metric 40
IntraArPfx *0.0.0.0          10.0.0.1         0x8000000a    77  0x{prefix}  64
  Ref-lsa-type Router, Ref-lsa-id 0.0.0.0, Ref-router-id 10.0.0.1
  Prefix-count 2
  Prefix 2001:db8::1/128
    Prefix-options 0x2, Metric 0
  Prefix 2001:db8:1::/64
    Prefix-options 0x0, Metric 5
    OSPF3 AS SCOPE link state database
Extern     *0.0.0.1          10.0.0.1         0x8000000a    77  0x{external}  40
  Prefix 2001:db8:9::/48
  Prefix-options 0x0, Metric 20, Type 2, Tag 0.0.0.9
    OSPF3 Link-Local database, interface ge-0/0/0.0 Area 0.0.0.1
Link       *0.0.0.3          10.0.0.1         0x8000000a    77  0x{link}  56
  fe80::1
  Options 0x13, Priority 1
  Prefix-count 1
  Prefix 2001:db8:1::/64 Prefix-options 0x0
noc@r1>
"""

V3_TEXTS = {"ios-xr": _filled(_XR_V3, V3), "junos": _filled(_JUNOS_V3, V3)}
