import numpy as np
import pytest

import ssrd
from ssrd.model.generated import generate_city
from ssrd.model.sequences import find_fault
from ssrd.paper.fixed.scaffolds import Scaffolds
from ssrd.paper.lsmc.rules import fixed_rule
from tests.problems import all_sequences, parse, random_problem, rows_of
from tests.reference_values import OPTIMA

QUICK = {"refit_paths": 0, "test_paths": 100}


@pytest.mark.parametrize(
    ("solver", "scenario", "settings", "best", "myopia_l", "myopia_h"),
    [
        (solver, *row)
        for solver in ("exact", "search", "enumerate")
        for row in OPTIMA
        if solver != "enumerate" or int(row[0][-1]) <= 7
    ],
)
@pytest.mark.mostly_slow
def test_reference_optima(solver, scenario, settings, best, myopia_l, myopia_h):
    result = ssrd.solve(ssrd.load(scenario, **parse(settings)), solver=solver)
    assert result.fixed_value == pytest.approx(best, rel=1e-6)
    assert result.baselines["myopia_l"].fixed_value == pytest.approx(myopia_l, rel=1e-6)
    assert result.baselines["myopia_h"].fixed_value == pytest.approx(myopia_h, rel=1e-6)
    assert result.proven == (solver == "exact")


def best_fixed_value(problem):
    scaffolds, sequences = Scaffolds(problem), all_sequences(problem)
    sequences += [()] * (not find_fault(problem, ()))
    return max((fixed_rule(scaffolds, each).linear_value for each in sequences), default=None)


@pytest.mark.parametrize("seed", range(40))
def test_exact_equals_the_best_of_all_fixed_values(seed):
    problem = random_problem(seed, roa=QUICK)
    result = ssrd.solve(problem, solver="exact")
    assert result.fixed_value == pytest.approx(best_fixed_value(problem), rel=1e-9, abs=1e-9)
    assert result.trace[0].value == pytest.approx(result.fixed_value, rel=1e-9, abs=1e-9)


def constrained_problems(count):
    problems = []
    for seed in range(100, 100 + count):
        try:
            problems.append(random_problem(seed, regions=5, constrained=True, roa=QUICK))
        except ssrd.InputError:
            continue  # contradictory on its face
    return problems


@pytest.mark.parametrize("problem", constrained_problems(30))
@pytest.mark.mostly_slow
def test_solvers_honour_constraints(problem):
    best, limits = best_fixed_value(problem), problem.limits
    for solver in ("exact", "search", "enumerate"):
        settings = {"solver": solver, "search": {"evaluations": 40_000}}
        if best is None:
            with pytest.raises(ssrd.InputError, match="No rollout"):
                ssrd.solve(problem, **settings)
            continue
        result = ssrd.solve(problem, **settings)
        sequence = rows_of(problem, result.sequence)
        assert find_fault(problem, sequence) is None
        if solver == "enumerate":
            assert result.evaluations == len(all_sequences(problem))
        else:
            assert result.best_fixed_value == pytest.approx(best, rel=1e-9, abs=1e-9)
        for portfolio, chances in zip(sequence, result.launch_probability, strict=True):
            due = limits.latest[list(portfolio)].min()
            assert not any(chances[: limits.earliest[list(portfolio)].max()])
            assert due > problem.settings.horizon or sum(chances[: due + 1]) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.mostly_slow
def test_search_reaches_the_proven_optimum(seed):
    problem = random_problem(seed, regions=12, roa=QUICK | {"paths": 20})
    exact, search = (ssrd.solve(problem, solver=solver) for solver in ("exact", "search"))
    assert search.best_fixed_value == pytest.approx(exact.fixed_value, rel=1e-4)


@pytest.mark.parametrize(
    ("regions", "cost"), [(4, 1000), (4, 1200), (5, 1300), (5, 1600), (6, 1300)]
)
@pytest.mark.slow
def test_search_matches_enumeration_where_flexibility_is_most_of_the_value(regions, cost):
    problem = ssrd.load(f"shanghai{regions}", optional=True, costs={"launch": cost})
    best, search = (ssrd.solve(problem, solver=solver) for solver in ("enumerate", "search"))
    assert best.value > 2 * best.fixed_value
    assert abs(search.value - best.value) <= 3 * np.hypot(search.std_error, best.std_error)


def test_more_regions_than_fit_is_allowed_when_optional():
    problem = ssrd.load(generate_city(9, 0), k=1, horizon=3, optional=True, roa=QUICK)
    results = [ssrd.solve(problem, solver=name) for name in ("exact", "random", "myopia_h")]
    assert [len(result.sequence) for result in results] == [3, 3, 3]
    assert results[0].fixed_value >= max(result.fixed_value for result in results)
