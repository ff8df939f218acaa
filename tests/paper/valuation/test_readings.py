"""Each open choice of the paper: in the kernel, in closed form, and in both searches."""

from itertools import product

import numpy as np
import pytest

import ssrd
from ssrd.app.locations import group_options
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.paper.fixed.scaffolds import Scaffolds
from ssrd.paper.lsmc.printed import PrintedAlgorithm
from ssrd.paper.lsmc.reference import ReferenceValuer
from ssrd.paper.lsmc.rules import fit_rules, fixed_rule, run_rules
from ssrd.paper.paths import Paths
from ssrd.paper.solvers.random_search import draw_sequence
from ssrd.paper.valuer import Valuer
from tests.commands import compose_settings
from tests.problems import BARE, all_sequences, random_problem, still_city

CHOICES = [
    {"spillover.trigger": trigger, "timing": timing}
    for trigger, timing in product(("network", "launch", "always"), ("optimal", "consecutive"))
][1:]
QUICK = {"refit_paths": 0, "test_paths": 100}
TWO = [[100, 10], [20, 50]]


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_the_reference_and_raw_cash_agree(seed):
    estimator = "plain" if seed % 3 == 0 else "anchored"
    shocks = "region" if seed % 2 else "pair"
    problem = random_problem(seed, roa={"estimator": estimator}, shocks=shocks, **CHOICES[seed % 5])
    valuer, sequence = Valuer(problem), draw_sequence(problem, np.random.default_rng(seed))
    expected, tolerance = ReferenceValuer(valuer.paths).value(sequence), 1e-6 * problem.od.sum()
    assert valuer.values([sequence])[0] == pytest.approx(expected, rel=1e-6, abs=tolerance)
    (rule,) = fit_rules(valuer.scaffolds, [sequence], valuer.paths)
    (outcomes,) = run_rules(valuer.scaffolds, [rule], Paths(problem, Purpose.TEST, 20_000))
    gap, error = mean_and_error(outcomes.cash - rule.linear_value - outcomes.premium)
    assert abs(gap) <= 4 * error + tolerance


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.mostly_slow
def test_exact_and_search_find_the_best_fixed_plan(seed):
    try:
        problem = random_problem(seed, constrained=seed % 3 == 0, roa=QUICK, **CHOICES[seed % 5])
    except ssrd.InputError:
        problem = random_problem(seed, roa=QUICK, **CHOICES[seed % 5])
    scaffolds = Scaffolds(problem)
    sequences = all_sequences(problem)
    if (
        problem.settings.optional
        and problem.limits.latest[~problem.served].min() > problem.settings.horizon
    ):
        sequences.append(())
    for solver in ("exact", "search"):
        if not sequences:
            with pytest.raises(ssrd.InputError):
                ssrd.solve(problem, solver=solver)
            continue
        best = max(fixed_rule(scaffolds, each).linear_value for each in sequences)
        assert ssrd.solve(problem, solver=solver).best_fixed_value == pytest.approx(best)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("solver", ["exact", "search"])
@pytest.mark.parametrize(
    ("scenario", "k", "launch", "consecutive"),
    [
        ("shanghai6", 2, 5997.614, 5948.2918),
        ("shanghai6", 3, 5997.614, 5948.2918),
        ("shanghai7", 3, 6879.9838, 6817.978),
        ("beijing6", 4, 12015.52, 11978.924),
    ],
)
def test_best_fixed_values_of_an_independent_computation(scenario, k, launch, consecutive, solver):
    for reading, value in (("launch", launch), ("consecutive", consecutive)):
        result = ssrd.solve(ssrd.load(scenario, k=k, reading=reading, solver=solver, roa=QUICK))
        assert result.best_fixed_value == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(("trigger", "rounds"), [("network", 2), ("launch", 1), ("always", 3)])
def test_each_trigger_by_hand(trigger, rounds):
    """A launches at date 1 and B at date 3."""
    jumps = {"shape": 1, "scale": 0.1, "trigger": trigger}
    problem = ssrd.load(still_city(TWO, jump_rate=[1, 1]), **BARE | {"spillover": jumps})
    first = 100 * np.exp(0.1) if trigger == "always" else 100
    value = ssrd.value(problem, "A > B", dates=[1, 3]).fixed_value
    assert value == pytest.approx(first + 80 * np.exp(0.1 * rounds))


def test_the_myopias_size_and_timing():
    problem = ssrd.load("shanghai7", roa=QUICK)
    usual = ssrd.solve(problem).baselines["myopia_l"]
    assert list(map(len, usual.sequence)) == [3, 3, 1] and usual.schedule != [0, 1, 2]
    hasty = ssrd.solve(problem, reading="hasty").baselines["myopia_l"]
    assert hasty.schedule == [0, 1, 2] and hasty.value < usual.value
    assert ssrd.solve(problem, reading="hasty", solver="myopia_l").value == hasty.value
    small = ssrd.solve(problem, solver="myopia_l", myopia={"size": "fewest"})
    assert list(map(len, small.sequence)) == [1, 1, 1, 1, 3]


def test_each_launch_counted_once_by_hand():
    costs = {"intra": 4, "inter": 6}
    problem = ssrd.load(still_city(TWO), **BARE | {"costs": costs, "discount_rate": 1}, horizon=2)
    result = ssrd.value(problem, "A > B", payoff="stream", dates=[1, 2])
    assert result.expected_npv_once == pytest.approx(96 / 2 + 70 / 4)
    assert result.profitability_once == pytest.approx(0.96 / 2 + 70 / 80 / 4)


@pytest.mark.parametrize("reading", group_options("reading"))
def test_a_reading_says_if_it_was_chosen_after_seeing_results(reading):
    problem = ssrd.load("shanghai4", reading=reading)
    assert compose_settings([f"reading={reading}"]) == problem.settings
    warned = any(f"reading={reading} was" in warning for warning in problem.warnings)
    assert warned == (reading not in ("network", "always"))


def test_the_printed_algorithm_by_hand():
    """Waiting earns interest, as printed, but the last portfolio launches as soon as it pays."""
    settings = BARE | {"spillover": {"trigger": "always"}, "discount_rate": 0.1, "horizon": 2}
    settings["shocks"] = "pair"
    algorithm = PrintedAlgorithm(ssrd.load(still_city(TWO), **settings), ((0,), (1,)))
    rng = np.random.default_rng(0)
    rule = algorithm.fit(rng, 20)
    assert rule.value == pytest.approx(1.1 * (100 + 1.1 * 80))
    late, early = 100 / 1.1 + 80 / 1.21, 100 + 80 / 1.1
    assert algorithm.lead_over(rule, [0, 1], rng, 20) == pytest.approx(late - early)


def test_the_printed_algorithm_draws_the_models_demand():
    problem = ssrd.load("shanghai4", reading="always", k=4)
    algorithm = PrintedAlgorithm(problem, ((0, 1, 2, 3),))
    (demand,) = algorithm.draw(np.random.default_rng(0), [np.ones((4, 4), bool)], 3, 50_000)
    mean, error = mean_and_error(demand[3])
    assert abs(mean - problem.demand @ problem.step_growth(1) ** 3) < 4 * error
