import weakref
from dataclasses import replace

import numpy as np
import pytest

import ssrd
from ssrd.model.sequences import parse_sequence
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.paper.lsmc.forward import NEVER, empty_outcomes
from ssrd.paper.lsmc.metrics import anchored_samples
from ssrd.paper.lsmc.reference import ReferenceValuer
from ssrd.paper.lsmc.rules import fit_rules, run_on_block, run_rules
from ssrd.paper.paths import Paths
from ssrd.paper.solvers import registry
from ssrd.paper.solvers.random_search import draw_sequence
from ssrd.paper.valuer import Valuer
from tests.problems import all_sequences, parse, random_problem
from tests.reference_values import BEST

COSTLY = parse("costs.launch=1000 optional=true")
CROWDED = {"enabled": True, "sensitivity": 0.1, "value_of_time": 0.1}


def varied_problem(seed):
    estimator = "plain" if seed % 3 == 0 else "anchored"
    congestion = CROWDED if seed % 4 == 0 else {}
    return random_problem(seed, roa={"estimator": estimator}, congestion=congestion)


@pytest.mark.parametrize("seed", range(40))
def test_the_kernel_equals_the_numpy_reference(seed):
    valuer, rng = Valuer(varied_problem(seed)), np.random.default_rng(seed)
    sequences = [draw_sequence(valuer.problem, rng) for _ in range(5)]
    reference = ReferenceValuer(valuer.paths)
    expected = [reference.value(sequence) for sequence in sequences]
    # The kernel sums demand in single precision.
    tolerance = 1e-6 * valuer.problem.od.sum()
    np.testing.assert_allclose(valuer.values(sequences), expected, rtol=1e-6, atol=tolerance)


@pytest.mark.parametrize("seed", range(24))
def test_the_rule_run_forward_earns_what_was_carried_back(seed):
    valuer = Valuer(varied_problem(seed))
    sequence = draw_sequence(valuer.problem, np.random.default_rng(seed))
    (rule,) = fit_rules(valuer.scaffolds, [sequence], valuer.paths)
    (outcomes,) = run_rules(valuer.scaffolds, [rule], valuer.paths)
    plain = valuer.problem.settings.roa.estimator == "plain"
    earned = outcomes.cash if plain else rule.linear_value + outcomes.premium
    tolerance = 1e-6 * valuer.problem.od.sum()
    assert earned.mean() == pytest.approx(valuer.values([sequence])[0], rel=1e-6, abs=tolerance)


@pytest.mark.parametrize("seed", range(24))
def test_raw_cash_flows_agree_with_the_anchored_value(seed):
    valuer = Valuer(varied_problem(seed))
    sequence = draw_sequence(valuer.problem, np.random.default_rng(seed))
    (rule,) = fit_rules(valuer.scaffolds, [sequence], valuer.paths)
    (outcomes,) = run_rules(valuer.scaffolds, [rule], Paths(valuer.problem, Purpose.TEST, 40_000))
    gap, error = mean_and_error(outcomes.cash - rule.linear_value - outcomes.premium)
    assert abs(gap) <= 4 * error + 1e-6 * valuer.problem.od.sum()


def test_no_decision_depends_on_later_demand():
    valuer = Valuer(ssrd.load("shanghai7", **COSTLY))
    (rule,) = fit_rules(valuer.scaffolds, [parse_sequence(valuer.problem, BEST)], valuer.paths)
    paths = Paths(valuer.problem, Purpose.TEST, 2000)
    diffusion, jumps = paths.whole_diffusion(), paths.whole_jumps()

    def launch_dates(diffusion, jumps):
        outcomes = empty_outcomes(2000, 3, 6)
        run_on_block(
            valuer.scaffolds, rule, diffusion, jumps.factors(rule.scaffold.levels), outcomes
        )
        return np.where(outcomes.dates == NEVER, 99, outcomes.dates)

    original = launch_dates(diffusion, jumps)
    for date in range(5):
        demand = diffusion.demand.copy()
        demand[date + 1 :] *= 0.3
        eta = np.where(jumps.step_origin // 7 >= date, 0, jumps.eta)
        changed = launch_dates(diffusion._replace(demand=demand), replace(jumps, eta=eta))
        assert np.array_equal(np.minimum(changed, date + 1), np.minimum(original, date + 1))
        assert not np.array_equal(changed, original)


@pytest.mark.parametrize("settings", ["", "spillover.exponent=1", "roa.estimator=plain"])
def test_the_optimum_never_falls_as_k_rises(settings):
    valuers = [Valuer(ssrd.load("shanghai5", k=k, **parse(settings))) for k in range(1, 6)]
    optima = [valuer.values(all_sequences(valuer.problem)).max() for valuer in valuers]
    assert optima == sorted(optima) and optima[0] < optima[-1]


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["enumerate", "search"])
def test_results_do_not_depend_on_the_threads(solver):
    problem = ssrd.load("shanghai5", solver=solver, **COSTLY)
    one, three = (ssrd.solve(problem, roa={"threads": threads}) for threads in (1, 3))
    assert replace(one, seconds=0, trace=[]) == replace(three, seconds=0, trace=[])


def test_a_sequence_is_valued_once():
    valuer, sequence = Valuer(ssrd.load("shanghai4")), ((0, 1), (2, 3))
    first = valuer.values([sequence, sequence])
    assert valuer.values([sequence])[0] == first[0] and valuer.evaluations == 1


def test_the_standard_error_matches_the_scatter_between_test_paths():
    valuer = Valuer(ssrd.load("shanghai7", **COSTLY))
    rules = fit_rules(valuer.scaffolds, [parse_sequence(valuer.problem, BEST)], valuer.paths)
    others = (ssrd.load("shanghai7", **COSTLY, seed=seed) for seed in range(40))
    runs = (run_rules(valuer.scaffolds, rules, Paths(each, Purpose.TEST, 2500)) for each in others)
    means, errors = np.transpose([mean_and_error(outcomes.premium) for (outcomes,) in runs])
    assert means.std(ddof=1) == pytest.approx(errors.mean(), rel=0.35)


@pytest.mark.slow
@pytest.mark.parametrize("cost", [1300, 1500, 1800])
def test_a_rule_that_barely_pays_does_not_lose(cost):
    results = [
        ssrd.value(ssrd.load("shanghai7", optional=True, costs={"launch": cost}, seed=seed), BEST)
        for seed in range(10)
    ]
    assert min(result.value for result in results) >= 0


@pytest.mark.parametrize("name", ["paths", "refit_paths", "test_paths"])
def test_a_job_too_large_for_memory_is_refused_before_any_search(name, monkeypatch):
    monkeypatch.setitem(registry.SOLVERS, "auto", lambda *_: pytest.fail("the search began"))
    monkeypatch.setattr("ssrd.numerics.memory.usable_bytes", lambda: 5e8)
    with pytest.raises(ssrd.InputError, match=f"GB.*roa.{name}"):
        ssrd.solve(ssrd.load("shanghai7", roa={name: 10**7}))


def test_blending_with_raw_cash_flows_keeps_the_mean_and_lowers_the_error():
    valuer = Valuer(ssrd.load("shanghai4", optional=True, costs={"launch": 1050}))
    rules = fit_rules(valuer.scaffolds, [((0,), (1, 2, 3))], valuer.paths)
    (outcomes,) = run_rules(valuer.scaffolds, rules, Paths(valuer.problem, Purpose.TEST, 40_000))
    anchored = rules[0].linear_value + outcomes.premium
    blended = anchored_samples(rules[0].linear_value, outcomes)
    gap, error = mean_and_error(blended - anchored)
    assert abs(gap) < 4 * error
    assert blended.std() < min(anchored.std(), outcomes.cash.std())


@pytest.mark.parametrize("exponent", [0, 1])
def test_the_size_of_a_tile_changes_no_outcome(exponent, monkeypatch):
    problem = ssrd.load("shanghai7", shocks="region", spillover={"exponent": exponent}, **COSTLY)
    scaffolds, paths = Valuer(problem).scaffolds, Paths(problem, Purpose.TEST, 2100)
    sequences = [parse_sequence(problem, text) for text in (BEST, "r1+r2 > r3+r4+r5 > r6+r7")]
    outcomes = []
    for tile_bytes in (1, 10**9):
        monkeypatch.setattr("ssrd.paper.lsmc.rules.TILE_BYTES", tile_bytes)
        outcomes.append(run_rules(scaffolds, fit_rules(scaffolds, sequences, paths), paths))
    np.testing.assert_equal(*outcomes)
    assert np.ptp(outcomes[0][0].dates, axis=0).any()


def test_a_city_too_large_for_memory_is_refused(monkeypatch):
    monkeypatch.setattr("ssrd.numerics.memory.usable_bytes", lambda: 1e8)
    with pytest.raises(ssrd.InputError, match=r"300 regions.*input.busiest"):
        ssrd.value(ssrd.load("generated300-0", optional=True), "r1")


def test_a_dropped_valuer_frees_its_paths_without_the_garbage_collector():
    valuer = Valuer(ssrd.load("shanghai4"))
    valuer.values([((0, 1), (2, 3))])
    watched = weakref.ref(valuer), weakref.ref(valuer.scaffolds)
    del valuer
    assert [each() for each in watched] == [None, None]
