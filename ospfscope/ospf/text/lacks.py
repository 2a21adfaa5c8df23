"""What a router's output leaves out. The replay knows this much of text, whatever the input."""

from __future__ import annotations

from enum import IntFlag


class Lacks(IntFlag):
    """What the text does not tell of an LSA. Its bytes hold a stand-in there, which must never be shown as fact."""

    NOTHING = 0
    SEQUENCE = 1  # NO_SEQUENCE
    AGE = 2  # 0
    CHECKSUM = 4  # 0
    LENGTH = 8  # of an LSA known only by its header: the least that its type allows
    OPTIONS = 16  # those that suit the area, as far as the listing shows its kind
    ADDRESSES = 32  # interface addresses and IDs: a router-LSA's Link Data is 0, or a stand-in that pairs the ends
    ID = 64  # the Link State ID: the prefix's address, or in OSPFv3 a count
