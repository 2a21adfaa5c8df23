"""One router's route and neighbor tables in each vendor's layout. Its LSAs are in `vendor_texts`."""

# 203.0.113.0/24 is a type 2 external of metric 20 by two next hops, and 192.0.2.0/30 is attached.
ROUTE_TEXTS = {
    "ios": """Codes: L - local, C - connected, S - static, O - OSPF, IA - OSPF inter area
Gateway of last resort is not set
      192.0.2.0/30 is subnetted, 1 subnets
C        192.0.2.0 is directly connected, Ethernet0/0
O E2  203.0.113.0/24
           [110/20] via 192.0.2.2, 00:01:00, Ethernet0/0
           [110/20] via 192.0.2.6, 00:01:00, Ethernet0/1
""",
    "ios-xr": """Codes: C - connected, O - OSPF, (!) - FRR Backup path
C    192.0.2.0/30 is directly connected, 04:43:54, GigabitEthernet0/0/0/0
O E2 203.0.113.0/24 [110/0] via 192.0.2.10, 04:43:27, GigabitEthernet0/0/0/2 (!)
                    [110/20] via 192.0.2.2, 04:43:27, GigabitEthernet0/0/0/0
                    [110/20] via 192.0.2.6, 04:43:27, GigabitEthernet0/0/0/1
""",
    "eos": """VRF: default
Source Codes:
       C - connected, O E2 - OSPF external type 2
 C        192.0.2.0/30
           directly connected, Ethernet1
 O E2     203.0.113.0/24 [110/20]
           via 192.0.2.2, Ethernet1
           via 192.0.2.6, Ethernet2
""",
    "fortios": """Routing table for VRF=0
C       192.0.2.0/30 is directly connected, port1
O E2    203.0.113.0/24 [110/20] via 192.0.2.2, port1, 03w2d20h
                       [110/20] via 192.0.2.6, port2, 03w2d20h
""",
    "nx-os": """IP Route Table for VRF "default"
192.0.2.0/30, ubest/mbest: 1/0, attached
    *via 192.0.2.1, Eth1/1, [0/0], 00:02:47, direct
203.0.113.0/24, ubest/mbest: 2/0
    *via 192.0.2.2, Eth1/1, [110/20], 00:02:38, ospf-7, type-2, tag 9
    *via 192.0.2.6, Eth1/2, [110/20], 00:02:38, ospf-7, type-2, tag 9
""",
    "aos-cx": """Displaying ipv4 routes selected for forwarding
VRF: default
Prefix              Nexthop          Interface     VRF(egress)       Origin/   Distance/    Age
192.0.2.0/30        -                1/1/1         -                 C         [0/0]        -
203.0.113.0/24      192.0.2.2        1/1/1         -                 O/E2      [110/20]     01h:20m:36s
                    192.0.2.6        1/1/2         -                           [110/20]     01h:20m:36s
""",
    "junos": """inet.0: 3 destinations, 3 routes (3 active, 0 holddown, 0 hidden)
192.0.2.0/30       *[Direct/0] 01:21:21
                    >  via ge-0/0/0.0
203.0.113.0/24     *[OSPF/150] 01:21:04, metric 20, tag 9
                    >  to 192.0.2.2 via ge-0/0/0.0
                       to 192.0.2.6 via ge-0/0/1.0
224.0.0.5/32       *[OSPF/10] 01:22:46, metric 1
                       MultiRecv
""",
    "junos ospf": """Prefix             Path  Route      NH       Metric NextHop       Nexthop
                   Type  Type       Type            Interface     Address/LSP
10.0.0.2           Intra AS BR      IP            5 ge-0/0/0.0    192.0.2.2
192.0.2.0/30       Intra Network    IP            5 ge-0/0/0.0
203.0.113.0/24     Ext2  Network    IP           20 ge-0/0/0.0    192.0.2.2
                                                    ge-0/0/1.0    192.0.2.6
""",
    "huawei": """Route Flags: R - relay, D - download to fib
Routing Tables: Public
Destination/Mask    Proto   Pre  Cost      Flags NextHop         Interface
      192.0.2.0/30  Direct  0    0           D   192.0.2.1       GigabitEthernet0/0/0
    203.0.113.0/24  O_ASE   150  20          D   192.0.2.2       GigabitEthernet0/0/0
                    O_ASE   150  20          D   192.0.2.6       GigabitEthernet0/0/1
""",
    "huawei ospf": """\t OSPF Process 7 with Router ID 10.0.0.1
\t\t  Routing Tables
 Routing for Network
 Destination        Cost  Type       NextHop         AdvRouter       Area
 192.0.2.0/30       5     Stub       192.0.2.1       10.0.0.1        0.0.0.1
 Routing for ASEs
 Destination        Cost      Type       Tag         NextHop         AdvRouter
 203.0.113.0/24     20        Type2      9           192.0.2.2       10.0.0.2
 203.0.113.0/24     20        Type2      9           192.0.2.6       10.0.0.2
""",
    "nokia": """Route Table (Router: Base)
Dest Prefix[Flags]                            Type    Proto     Age        Pref
192.0.2.0/30                                  Local   Local     00h04m16s  0
       to-r2                                                        0
203.0.113.0/24                                Remote  OSPF      00h04m05s  150
       192.0.2.2                                                    20
203.0.113.0/24                                Remote  OSPF      00h04m05s  150
       192.0.2.6                                                    20
""",
    "routeros": """Columns: DST-ADDRESS, GATEWAY, DISTANCE
     DST-ADDRESS       GATEWAY            DISTANCE
DAc  192.0.2.0/30      ether1                    0
DAo+ 203.0.113.0/24    192.0.2.2%ether1        110
DAo+ 203.0.113.0/24    192.0.2.6%ether2        110
""",
    "bird 1": """192.0.2.0/30       dev eth0 [direct1 12:00:00] * (240)
203.0.113.0/24     multipath [ospf1 12:00:01] * E2 (150/5/20) [10.0.0.2]
\tvia 192.0.2.2 on eth0 weight 1
\tvia 192.0.2.6 on eth1 weight 1
""",
    "frr json": """{"192.0.2.0/30": [{"protocol": "connected", "selected": true,
   "nexthops": [{"interfaceName": "eth0"}]}],
 "203.0.113.0/24": [{"protocol": "ospf", "selected": true, "metric": 20, "vrfName": "default",
   "nexthops": [{"ip": "192.0.2.2", "interfaceName": "eth0"}, {"ip": "192.0.2.6", "interfaceName": "eth1"}]}]}
""",
}

# 10.0.0.2 is Full, and 10.0.0.3 is in ExStart.
NEIGHBOR_TEXTS = {
    "ios": """Neighbor ID     Pri   State           Dead Time   Address         Interface
10.0.0.2          0   FULL/  -        00:00:31    192.0.2.2       Ethernet0/0
10.0.0.3          1   EXSTART/DR      00:00:33    192.0.2.6       Ethernet0/1
""",
    "ios v3": """Neighbor ID     Pri   State           Dead Time   Interface ID    Interface
10.0.0.2          0   FULL/  -        00:00:31    4               Ethernet0/0
10.0.0.3          1   EXSTART/DR      00:00:33    5               Ethernet0/1
""",
    "eos": """Neighbor ID     Instance VRF      Pri State                  Dead Time   Address         Interface
10.0.0.2        7        default  0   FULL                   00:00:32    192.0.2.2       Ethernet1
10.0.0.3        7        default  1   EXCH START/DR          00:00:31    192.0.2.6       Ethernet2
""",
    "aos-cx": """Neighbor ID      Priority  State             Nbr Address       Interface
10.0.0.2         n/a       FULL              192.0.2.2          1/1/1
10.0.0.3         1         EXSTART/DR        192.0.2.6          1/1/2
""",
    "junos": """Address          Interface              State           ID               Pri  Dead
192.0.2.2        ge-0/0/0.0             Full            10.0.0.2         128    36
192.0.2.6        ge-0/0/1.0             ExStart         10.0.0.3         128    33
""",
    "huawei": """ Area Id          Interface                        Neighbor id      State
 0.0.0.1          GigabitEthernet0/0/0             10.0.0.2         Full
 0.0.0.1          GigabitEthernet0/0/1             10.0.0.3         ExStart
""",
    "nokia": """Rtr Base OSPFv2 Instance 0 Neighbors
Interface-Name                   Rtr Id          State      Pri  RetxQ   TTL
to-r2                            10.0.0.2        Full       1    0       38
   0.0.0.1
to-r3                            10.0.0.3        ExchStart  1    0       38
   0.0.0.1
""",
    "routeros": """ 0 D instance=main area=area1 address=192.0.2.2 router-id=10.0.0.2
     state="Full" state-changes=6
 1 D instance=main area=area1 address=192.0.2.6 router-id=10.0.0.3 state="ExStart" state-changes=3
""",
}
