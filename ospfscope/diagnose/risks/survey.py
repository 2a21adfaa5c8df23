"""Fails each element in turn, and ranks the results."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.domain import Domain
from ospfscope.model.evidence import Gap
from ospfscope.model.topology import Standing
from ospfscope.model.words import some_routers
from ospfscope.tuples import NamedTuple

from .network import WorkingNetwork
from .paths import Paths
from .prefixes import PrefixLosses
from .results import Risk, RiskFigure, Survey
from .splits import routers_among

WHAT_IF_ROUTES = 1_000_000  # calculated for all lost prefixes together: some five seconds
WORST = 10  # they are shown as text, and so come first for what is bounded


class Effort(NamedTuple):
    """The bounds on a survey. They count work and not time, so that one input always gives one answer."""

    what_if_routes: int = WHAT_IF_ROUTES
    small_network_routes: int = 200_000  # up to some 25 routers, every router's table is asked for every failure
    pairs: int = 5_000_000  # of routers within a block: a mesh of 2,200 without a cut point takes half a minute
    routed_routers: int = 200  # whose whole tables are calculated, to follow the paths between areas
    routed_lookups: int = 60_000  # that this may take, which large tables reach with fewer routers
    rerouted_vertices: int = 135_000  # for the loads after failures: about as long as the counts of 600 routers take
    rerouted_lookups: int = 200_000  # the same between areas, in routes looked up: some eight seconds


def survey_risks(domain: Domain, at: float, effort: Effort | None = None) -> Survey:
    network, effort = WorkingNetwork(domain, at), effort or Effort()
    survey = _survey(network, effort)
    if not network.arcs:  # no cost is known, as in a capture of Hellos
        return survey
    routed_up_to = effort.routed_lookups if len(network.routers) <= effort.routed_routers else 0
    risks, paths = survey.risks, Paths(network, routed_up_to)
    if paths.pairs <= effort.pairs:
        paths.count(risks)
        survey.busiest = paths.busiest()
        risks.sort(key=_rank)
        budget = effort.rerouted_lookups if paths.is_routed else effort.rerouted_vertices
        uncounted_first = sorted(risks[WORST:], key=lambda risk: risk.paths is not None)
        paths.reroute(risks[:WORST] + uncounted_first, budget)
        risks.sort(key=_rank)
    lacking = {
        RiskFigure.PATHS: sum(risk.paths is None for risk in risks),
        RiskFigure.PATHS_BETWEEN_AREAS: len(risks) if paths.only_within_areas else 0,
        RiskFigure.BUSIEST_LINKS: sum(risk.rerouting is None for risk in risks),
    }
    survey.bounds |= {figure: count for figure, count in lacking.items() if count}
    return survey


def survey_losses(domain: Domain, at: float, budget: int = WHAT_IF_ROUTES) -> Survey:
    """Who is cut off and which prefixes are lost, without the paths. A smaller `budget` may bound the prefixes."""
    return _survey(WorkingNetwork(domain, at), Effort(what_if_routes=budget))


def _survey(network: WorkingNetwork, effort: Effort) -> Survey:
    losses = PrefixLosses(network, min(effort.small_network_routes, effort.what_if_routes))
    risks = list(_cuts(network))
    losses.add_to(risks, effort.what_if_routes)
    survey = Survey(network.domain, network.at, sorted(risks, key=_rank), list(_gaps(network, list(losses.gaps))))
    if bounded := sum(not risk.all_losses for risk in risks):
        survey.bounds[RiskFigure.LOST_PREFIXES] = bounded
    return survey


def _cuts(network: WorkingNetwork) -> Iterator[Risk]:
    """As for a cut that happened, it is certain if one side has no link that the input lacks."""
    physical, unsure = network.physical, network.partly_known | network.disputed
    open_ends = [len(unsure.intersection(island)) for island in physical.islands]
    for element in network.elements:
        vertex = element.vertex
        apart = sorted(routers_among(physical.without(vertex).piece_of))
        behind = len(unsure.intersection(apart))
        before = open_ends[physical.island_of[vertex]] - behind - (vertex in unsure)
        newly = (it for it in apart if network.routers[it].standing is not Standing.CUT_OFF)
        yield Risk(element, tuple(newly), certain=not (behind and before))


def _gaps(network: WorkingNetwork, of_tables: list[Gap]) -> Iterator[Gap]:
    yield from of_tables
    terms = network.domain.terms
    if network.partly_known and not of_tables:
        yield Gap(f"not every link of {some_routers(sorted(network.partly_known))} is known", terms.see_all)
    if network.disputed:
        who = some_routers(sorted(network.disputed))
        yield Gap(f"the routes of {who} use links that are not known to work", terms.see_all)


def _rank(risk: Risk) -> tuple[object, ...]:
    element, (moved, lost_leg, last_leg) = risk.element, risk.paths or (0, 0, 0)
    worst_first = risk.harm, risk.other_routes_lost, moved, last_leg, lost_leg
    return *(-figure for figure in worst_first), element.routers, element.kind.value, element.subnets
