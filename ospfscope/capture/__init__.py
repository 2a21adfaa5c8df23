"""Files -> frames -> IP datagrams and IS-IS PDUs. Nothing here reads what a routing protocol says.

inputs finds the files; streams opens and decompresses them; pcap and pcapng yield their records. dissect follows
each frame through links, ethernet, ip, tunnels, esp and fragments, and keeps what the caller wants; sieve and familiar
spare it most frames. table stores what is kept. reader ties these together, hands back text as it is, and asks
wireshark about what is left. reread and writer go back to the files for single frames. text_files reads names, keys
and settings. bfd, icmp, keys, fletcher and vantage hold what the protocols share.
"""

from .model import (
    ISIS,
    Capture,
    CaptureError,
    CaptureFile,
    Channel,
    Datagram,
    Direction,
    Frame,
    Problem,
    ProblemKind,
    TextFile,
    Wanted,
)
from .reader import read_captures

__all__ = [
    "ISIS",
    "Capture",
    "CaptureError",
    "CaptureFile",
    "Channel",
    "Datagram",
    "Direction",
    "Frame",
    "Problem",
    "ProblemKind",
    "TextFile",
    "Wanted",
    "read_captures",
]
