"""The settings file. The keys of its [thresholds] and [expected] tables are the names of the fields here."""

from __future__ import annotations

from collections.abc import Mapping

from ospfscope.tuples import NamedTuple


class Thresholds(NamedTuple):
    stuck_seconds: float = 20
    settle_seconds: float = 15
    flap_cycles: int = 3
    flap_window_seconds: float = 300
    hello_gap_fraction: float = 0.7
    retransmission_seconds: float = 20
    retransmitted_percent: float = 20
    dr_changes: int = 3
    surge_routes: int = 100
    surge_factor: float = 3
    surge_window_seconds: float = 60
    storm_changes_per_minute: int = 600
    new_router_ids: int = 50
    routers_per_area: int = 100
    neighbors_per_router: int = 60
    areas_per_router: int = 3
    asymmetric_cost_factor: float = 2
    reference_bandwidth_factor: float = 10
    aggregatable_summaries: int = 4
    cut_off_routers: int = 2
    near_equal_cost: int = 10
    stub_area_externals: int = 10
    refresh_overdue_seconds: float = 3300
    sequence_numbers_left: int = 65536

    @classmethod
    def from_table(cls, table: Mapping[str, object]) -> Thresholds:
        """Raises ValueError, naming the key."""
        values = []
        for name, value in {**cls()._asdict(), **table}.items():
            if name not in cls._fields:
                raise ValueError(f"{name!r} is not a threshold; they are {', '.join(cls._fields)}")
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < float("inf"):
                raise ValueError(f"the threshold {name} must be a number above 0, not {value!r}")
            values.append(value)
        return cls._make(values)


class Expected(NamedTuple):
    """What a change is meant to remove or alter, as the user wrote it."""

    adjacencies: tuple[str, ...] = ()
    routers: tuple[str, ...] = ()
    prefixes: tuple[str, ...] = ()


class SiteSettings(NamedTuple):
    thresholds: Thresholds = Thresholds()
    ignore: frozenset[str] = frozenset()
    expected: Expected = Expected()

    @classmethod
    def from_document(cls, document: Mapping[str, object]) -> SiteSettings:
        """Raises ValueError. A threshold may stand outside its table, and `ignore` within it."""
        rest = dict(document)
        table, ignore, expected = rest.pop("thresholds", {}), rest.pop("ignore", []), rest.pop("expected", {})
        if not isinstance(table, dict) or not isinstance(ignore, list):
            raise ValueError('give thresholds as a [thresholds] table, and ignore as a list such as ["no-bdr"]')
        if not isinstance(expected, dict):
            raise ValueError(f"give expected as an [expected] table of {', '.join(Expected._fields)}")
        for holder in (table, expected):
            if isinstance(holder.get("ignore"), list):
                ignore = [*ignore, *holder.pop("ignore")]
        for name, value in expected.items():
            if name not in Expected._fields:
                raise ValueError(f"{name!r} is not a key of [expected]; they are {', '.join(Expected._fields)}")
            if not isinstance(value, list) or not all(isinstance(it, str) for it in value):
                raise ValueError(f'give the expected {name} as a list of strings, such as ["10.0.0.9"]')
        lists = Expected(**{name: tuple(value) for name, value in expected.items()})
        return cls(Thresholds.from_table(rest | table), frozenset(map(str, ignore)), lists)
