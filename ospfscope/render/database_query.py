"""What `lsdb` is asked for."""

from __future__ import annotations

from ospfscope.tuples import NamedTuple


class DatabaseQuery(NamedTuple):
    at: float
    router: int | None = None
    detail: bool = False
    originator: int | None = None
    area: int | None = None
    types: tuple[str, ...] = ()  # of LSAs, as typed
