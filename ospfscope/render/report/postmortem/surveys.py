"""What each single failure would do, as `ospfscope risks` has it, at as many instants as is affordable."""

from __future__ import annotations

from collections.abc import Sequence

from ospfscope.diagnose.risks import Survey, survey_losses, survey_risks
from ospfscope.diagnose.risks.survey import Effort
from ospfscope.tuples import NamedTuple

from .gather import DomainReport
from .rewind import Rewind
from .ticks import Spans, Ticks, chosen

_BUDGET = 500_000  # in rows of tables, as `rewind` counts
_TABLES_A_SURVEY = 12  # for each router, about what one survey costs
_MOST_WITH_PATHS = 150  # routers
_MOST_INSTANTS = 8
_DOMAINS_ASKED_IN_FULL = 4  # among many more, one router speaks for its like, as it does in a large network
_DOMAIN_OVERHEAD = 2_000  # in routes calculated; set aside for the rest of its part of the page, however small it is
_EFFORT = Effort(what_if_routes=100_000, routed_routers=60, rerouted_vertices=40_000, rerouted_lookups=20_000)


class Surveys(NamedTuple):
    at: dict[int, Survey]  # by tick
    spans: Spans
    has_paths: bool  # otherwise only who is cut off, and which prefixes are lost


def surveys(report: DomainReport, held: Rewind, ticks: Ticks, moments: Sequence[int]) -> Surveys:
    """`moments` come in order of interest."""
    domain, size = report.domain, max(1, len(report.domain.routers))
    borders = sum(domain.topology.state(router, report.end).is_border for router in domain.routers)
    if borders * held.table_cost > _BUDGET:  # a survey begins with the table of each
        return Surveys({}, [], False)
    # Between areas, a failure may need every router's table to be calculated again.
    tables = _TABLES_A_SURVEY if len(domain.areas) < 2 else 2 * (size + len(domain.topology.links))
    room = int(_BUDGET * report.share / (size * held.table_cost * tables))
    instants, spans = chosen(held.changes, moments, max(1, min(room, _MOST_INSTANTS)))
    if size <= _MOST_WITH_PATHS and size * held.table_cost <= _BUDGET * report.share:
        asked = int(_EFFORT.what_if_routes * _DOMAINS_ASKED_IN_FULL * report.share) - _DOMAIN_OVERHEAD
        effort = _EFFORT._replace(small_network_routes=asked)
        return Surveys({tick: survey_risks(domain, ticks.time(tick), effort) for tick in instants}, spans, True)
    budget = int(_EFFORT.what_if_routes * report.share)
    return Surveys({tick: survey_losses(domain, ticks.time(tick), budget) for tick in instants}, spans, False)
