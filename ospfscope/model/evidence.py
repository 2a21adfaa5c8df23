"""How a thing is known, and what is not."""

from __future__ import annotations

from enum import Enum

from ospfscope.tuples import NamedTuple


class Basis(Enum):
    OBSERVED = "observed"  # the router's own packet shows it
    INFERRED = "inferred"  # follows from the RFC and what was seen
    UNKNOWN = "unknown"  # the likeliest value; the capture cannot show it


class Gap(NamedTuple):
    """Something that a database or a table may lack."""

    problem: str  # "no whole database exchange was captured, so LSAs that did not change are missing"
    remedy: str  # how to get it
    scope: str = ""  # "area 0.0.0.1", where it concerns one part of the database

    @property
    def what(self) -> str:
        return f"{self.scope}: {self.problem}" if self.scope else self.problem
