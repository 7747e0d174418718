"""A question's constraints, as the optimiser takes them."""

from dataclasses import replace

import numpy as np
import shapely

from ..deferred import sparse, spatial
from ..errors import InputError
from ..journal import some
from ..limits import require_memory
from ..network.on_the_map import measured_nodes
from ..placement.problem import Objective, Problem, Rule, single_rule
from .measures import Measure, measure
from .question import Question, SiteRules, Zone
from .simulated import Simulated
from .study import Study

_ROUNDING = 1e-9  # relative
_BYTES_PER_PAIR = 50


def constraints(study: Study) -> Problem:
    """All of them, with no objective yet."""
    return _with_spacing_and_limits(site_problem(study.question), study)


def constraints_but_the_count(study: Study) -> Problem:
    """For a design whose number of sensors is settled."""
    sites = study.question.sites
    problem = Problem(Objective(), 0, len(sites.allowed), sites.allowed.copy(), sites.existing.copy(), _rules(sites))
    return _with_spacing_and_limits(problem, study)


def _with_spacing_and_limits(problem: Problem, study: Study) -> Problem:
    sites = study.question.sites
    if sites.min_spacing:
        problem = replace(problem, rules=(*problem.rules, _spacing(study.simulated, sites, sites.min_spacing)))
    for limit in study.question.limits:
        problem = with_limit(problem, measure(study, limit.name), limit.value)
    return problem


def with_limit(problem: Problem, limited: Measure, value: float) -> Problem:
    side = "at least" if limited.more_is_better else "at most"
    name = f"the limit on {limited.title} ({side} {value:g})"
    return problem.limited(name, limited.in_memory, limited.internal(value))


def site_problem(question: Question) -> Problem:
    """The constraints that need neither a map nor a simulation: the count, the sites, the budget and the zones."""
    sites = question.sites
    most = _most_sensors(question)
    if sites.budget is not None and sites.costs is not None:
        cheapest_first = np.sort(sites.costs[sites.allowed])
        affordable = int((np.cumsum(cheapest_first) <= sites.budget * (1 + _ROUNDING)).sum())
        if affordable == 0:
            raise InputError(f"The budget of {sites.budget:g} buys no sensor. Raise it, or check --costs.")
        most = min(most, affordable)
    fewest = most if question.count_is_exact else 1
    # Copies, since Numba would compile each kernel a second time for read-only arrays.
    return Problem(Objective(), fewest, most, sites.allowed.copy(), sites.existing.copy(), _rules(sites))


def _rules(sites: SiteRules) -> tuple[Rule, ...]:
    """Of the budget and the zones."""
    rules = []
    if sites.budget is not None and sites.costs is not None:
        rules.append(single_rule("the budget", sites.costs, sites.budget))
    for zone in sites.zones:
        rules += _zone_rules(zone, len(sites.allowed))
    return tuple(rules)


def _most_sensors(question: Question) -> int:
    wanted = question.goal.sensors
    candidates = int(question.sites.allowed.sum())
    existing = int(question.sites.existing.sum())
    if wanted is None and question.count_is_exact:
        raise InputError("Say how many sensors to place (--sensors), or give a --budget or a --target.")
    fewest = wanted if wanted and question.count_is_exact else 1
    if candidates < fewest:
        raise InputError(
            f"{wanted or 1} sensors are more than the {candidates} candidate sites. Ask for fewer, or allow more sites."
        )
    if wanted is not None and wanted < existing:
        raise InputError(
            f"--sensors {wanted} conflicts with the {existing} existing sensors, which it includes. Raise it."
        )
    return min(wanted or candidates, candidates)


def _zone_rules(zone: Zone, node_count: int) -> list[Rule]:
    inside = np.bincount(np.array(zone.nodes, int), minlength=node_count)
    rules = []
    if zone.fewest:
        rules.append(single_rule(f"at least {zone.fewest} in zone {zone.name}", -inside, -zone.fewest))
    if zone.most is not None:
        rules.append(single_rule(f"at most {zone.most} in zone {zone.name}", inside, zone.most))
    return rules


def _spacing(simulated: Simulated, rules: SiteRules, metres: float) -> Rule:
    """A row for each pair of sites that are too close. Two existing sensors may be."""
    points, metres_per_unit = measured_nodes(simulated.network, "--min-spacing", simulated.journal)
    sites = np.flatnonzero(rules.allowed)
    unplaced = sites[shapely.is_missing(points[sites])]
    if len(unplaced):
        raise InputError(f"--min-spacing: {some(simulated.ids(unplaced))} have no coordinates. Forbid or place them.")
    tree = spatial.KDTree(shapely.get_coordinates(points[sites]))
    too_close = metres / metres_per_unit * (1 - _ROUNDING)
    memory = _BYTES_PER_PAIR * tree.count_neighbors(tree, too_close)
    require_memory(memory, "The spacing rule", "Lower it, or narrow --candidates.")
    pairs = sites[tree.query_pairs(too_close, output_type="ndarray")]
    pairs = pairs[~rules.existing[pairs].all(axis=1)]
    row_begin = 2 * np.arange(len(pairs) + 1)
    by_pair = sparse.csr_array((np.ones(pairs.size), pairs.ravel(), row_begin), (len(pairs), len(points)))
    return Rule("the least spacing", by_pair, np.ones(len(pairs)))
