import json
from collections import Counter

import numpy as np
import pytest

import ssrd
from ssrd.engines import measure_sensitivities
from ssrd.model.generated import generate_city
from ssrd.model.sequences import find_fault, parse_sequence
from ssrd.paper.solvers.neighbours import neighbours
from ssrd.paper.solvers.random_search import draw_sequence
from tests.problems import BARE, parse, still_city
from tests.reference_values import BEST, REVERSED

QUICK = {"refit_paths": 0, "test_paths": 100}


def test_myopias_sort_by_demand_with_ties_in_row_order():
    problem = ssrd.load(still_city(np.diag([2, 3, 2, 1, 2])), k=2)
    assert ssrd.solve(problem, solver="myopia_h").sequence == [["A", "B"], ["C", "E"], ["D"]]
    assert ssrd.solve(problem, solver="myopia_l").sequence == [["A", "D"], ["C", "E"], ["B"]]


def test_random_draws_a_uniform_feasible_size():
    problem, rng = ssrd.load("shanghai7", horizon=3, k=3), np.random.default_rng(0)
    sequences = [draw_sequence(problem, rng) for _ in range(3000)]
    assert not any(find_fault(problem, sequence) for sequence in sequences)
    sizes = Counter(len(sequence[0]) for sequence in sequences)
    assert sizes == pytest.approx({1: 1000, 2: 1000, 3: 1000}, rel=0.1)


@pytest.mark.parametrize("solver", ["random", "tppo"])
def test_samplers_refuse_constraints_by_name(solver):
    with pytest.raises(ssrd.InputError, match=f"solver={solver} cannot honour"):
        ssrd.solve(ssrd.load("shanghai4", constraints={"order": "r1 > r2"}), solver=solver)


@pytest.mark.parametrize(
    ("regions", "settings", "solver", "proven"),
    [
        (9, "k=4", "exact", True),
        (4, "optional=true", "enumerate", False),
        (30, "k=8", "search", False),
        (5, "search.evaluations=1000", "search", False),
    ],
)
def test_auto_says_what_it_picked(regions, settings, solver, proven):
    result = ssrd.solve(ssrd.load(generate_city(regions, 0), roa=QUICK, **parse(settings)))
    assert (result.solver, result.proven) == (solver, proven)


def test_exact_is_no_proof_under_congestion():
    result = ssrd.solve(ssrd.load("brooklyn7", roa=QUICK), solver="exact")
    assert not result.proven and "not a proof" in result.method


@pytest.mark.parametrize(
    ("solver", "size"), [("enumerate", r"e\+\d+ sequences"), ("exact", "2.40")]
)
def test_a_job_that_cannot_finish_is_refused_with_its_size(solver, size):
    with pytest.raises(ssrd.InputError, match=f"{size}.*solver=search"):
        ssrd.solve(ssrd.load(generate_city(40, 0), k=10), solver=solver)


def test_search_keeps_to_its_budget_and_repeats():
    problem = ssrd.load(generate_city(30, 1), k=8, roa=QUICK, search={"evaluations": 3000})
    first, second = (ssrd.solve(problem, solver="search") for _ in range(2))
    assert (first.sequence, first.value) == (second.sequence, second.value)
    assert first.trace[-1].evaluations <= 3000
    assert [point.value for point in first.trace] == sorted(point.value for point in first.trace)


def test_search_starts_from_the_users_sequence():
    problem = ssrd.load("shanghai7", solver="search", search={"evaluations": 1})
    for start in (BEST, REVERSED):
        result = ssrd.solve(problem, search={"start": start})
        assert result.sequence == ssrd.value(problem, start).sequence


def test_search_stops_on_a_budget_of_time():
    result = ssrd.solve(ssrd.load("shanghai4", k=2), solver="search", search={"seconds": 0.2})
    assert sorted(name for portfolio in result.sequence for name in portfolio) == sorted(
        ssrd.load("shanghai4").names
    )


def test_neighbours_move_swap_split_merge_and_reorder():
    problem = ssrd.load("shanghai5", k=4)
    start = parse_sequence(problem, "r1+r2 > r3+r4 > r5")
    found = set(neighbours(problem, start, np.random.default_rng(0)))
    expected = [
        *["r1 > r2+r3+r4 > r5", "r1+r5 > r3+r4 > r2", "r1 > r2 > r3+r4 > r5"],
        *["r1+r2+r3+r4 > r5", "r3+r4 > r5 > r1+r2"],
    ]
    assert found >= {parse_sequence(problem, text) for text in expected} and start not in found


@pytest.mark.slow
def test_alternatives_are_distinct_and_paired():
    result = ssrd.solve(ssrd.load("shanghai5", optional=True, costs={"launch": 1000}))
    assert len({str(each.sequence) for each in [result, *result.alternatives]}) == 5
    for other in [*result.alternatives, *result.baselines.values()]:
        assert other.difference == pytest.approx(other.value - result.value)
    nearest = result.alternatives[0]
    assert nearest.difference_error < np.hypot(nearest.std_error, result.std_error)


def test_a_result_survives_json():
    result = ssrd.solve(
        ssrd.load("shanghai4", optional=True, costs={"launch": 900}), solver="random"
    )
    assert ssrd.Result.from_dict(json.loads(json.dumps(result.to_dict()))) == result


def test_sensitivities_by_hand():
    problem = ssrd.load(still_city([[100]]), **BARE | {"costs": {"intra": 10}}, margin=2)
    found = {each.assumption: each for each in measure_sensitivities(problem, ssrd.solve(problem))}
    assert (found["Margin"].lower, found["Margin"].higher) == pytest.approx((-40, 40))
    assert found["Cost per region"].higher == pytest.approx(-2)
    assert found["Growth of demand"].higher == pytest.approx(200 * np.expm1(0.05))
    assert (found["Margin"].source, found["Demand today"].source) == ("your setting", "your data")
    assert list(found)[-1] == "Volatility"


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [("shanghai4", ""), ("brooklyn7", "congestion.sensitivity=0.1 congestion.value_of_time=0.3")],
)
def test_a_sensitivity_is_what_a_rerun_would_give(scenario, settings):
    result = ssrd.solve(ssrd.load(scenario, solver="myopia_l", **parse(settings)))
    found = {each.assumption: each for each in measure_sensitivities(result.problem, result)}
    rerun = ssrd.value(result.problem, result.sequence, margin=1.2)
    assert found["Margin"].higher == pytest.approx(rerun.value - result.value, rel=0.01)


def test_a_changed_calibration_is_the_users_setting():
    problem = ssrd.load("shanghai4", calibration={"demand_per_person": 2}, spillover="normal")
    found = measure_sensitivities(problem, ssrd.solve(problem))
    yours = {each.assumption for each in found if each.source == "your setting"}
    assert yours == {"Demand today", "Spillover"}
