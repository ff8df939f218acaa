"""A solver of the user's own, and the checks of what any solver returns."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.model.sequences import find_fault
from ssrd.paper.solvers.random_search import solve_random
from ssrd.rl import RolloutEnv
from ssrd.solvers.found import Found
from ssrd.solvers.registry import SOLVERS
from ssrd.valuation.valuer import Valuer
from tests.business.towns import grocery
from tests.problems import all_sequences, random_problem

QUICK = {"roa": {"refit_paths": 0, "test_paths": 200}}
BEST = [[5], [6, 3, 0], [1, 2, 4]]


@pytest.fixture(scope="module")
def problem():
    return ssrd.load("shanghai7", k=3, **QUICK)


@pytest.mark.parametrize(
    "answer",
    [
        BEST,
        [BEST],
        [[[0, 1, 2], [3, 4, 5], [6]], BEST],
        [[np.array(each) for each in BEST]],
        [[set(each) for each in [*BEST, []]]],
        Found([BEST], "Mine."),
    ],
)
def test_any_form_of_the_best_sequence_gets_the_optimum(problem, answer):
    result = ssrd.solve(problem, solver=lambda valuer: answer)
    assert result.fixed_value == approx(ssrd.solve(problem, solver="exact").fixed_value)
    assert result.solver.endswith(":<lambda>") and not result.proven
    assert ssrd.Result.from_dict(result.to_dict()) == result and result.solver in ssrd.describe(
        result
    )


def test_a_plugged_in_solver_gives_what_it_gives_built_in(problem):
    name = "ssrd.paper.solvers.random_search:solve_random"
    results = [
        ssrd.solve(problem, solver=each, episodes=30) for each in ("random", name, solve_random)
    ]
    assert len({(each.value, each.evaluations, len(each.trace)) for each in results}) == 1
    assert results[2].solver == name


def test_options_are_its_keywords(problem):
    seen = []

    def mine(valuer, steps, moves="swap"):
        seen.append((steps, moves))
        yield BEST

    ssrd.solve(problem, solver=mine, options={"steps": 3})
    ssrd.solve(problem, solver=partial(mine, moves="shift"), **{"options.steps": [1, 2]})
    assert seen == [(3, "swap"), ([1, 2], "shift")]
    with pytest.raises(ssrd.InputError, match=r"takes \(valuer, steps, moves\).*'stpes'"):
        ssrd.solve(problem, solver=mine, options={"steps": 3, "stpes": 3})
    assert any(
        "options.steps is unused" in w for w in ssrd.solve(problem, options={"steps": 3}).warnings
    )


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([[5], [0, 1, 3], [1, 2, 4]], "repeats"),
        ([[5], [0, 3]], "omits"),
        ([[5], [0], [1, 2, 3, 4, 6]], "k=3"),
        ([[-1], [0, 1, 2], [3, 4, 5]], "row -1"),
        ([[7], [0, 1, 2], [3, 4, 5]], "row 7"),
        ([[row] for row in range(7)], "horizon=5"),
        ([[5.5], [0]], "portfolios of rows"),
    ],
)
def test_an_infeasible_sequence_is_refused_wherever_it_stands(problem, answer, words, monkeypatch):
    found = [Found([BEST, answer], ""), Found([BEST], "", greedy=answer)]
    for each in (answer, [BEST, answer], *found):
        with pytest.raises(ssrd.InputError, match=words):
            ssrd.solve(problem, solver=lambda valuer, each=each: each)
    monkeypatch.setitem(SOLVERS, "random", lambda valuer, monitor: found[0])
    with pytest.raises(ssrd.InputError, match=words):
        ssrd.solve(problem, solver="random")
    if words != "omits":  # which a valuer takes for the start of a sequence
        with pytest.raises(ssrd.InputError, match=words):
            Valuer(problem).values([answer])


@pytest.mark.parametrize("seed", range(6))
def test_the_valuer_refuses_just_the_whole_sequences_that_break_a_limit(seed):
    free = random_problem(seed, regions=4, k=2, horizon=4, optional=False, served=None)
    limits = {"order": f"r{seed % 3 + 1} > r4", "no_later_than": "r1:2"}
    bound = ssrd.load(free.city, k=2, horizon=4, constraints=limits)
    valuer, refused = Valuer(bound), []
    for sequence in all_sequences(free):
        try:
            valuer.values([sequence])
        except ssrd.InputError:
            refused.append(sequence)
    assert refused and refused == [each for each in all_sequences(free) if find_fault(bound, each)]


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (lambda valuer: None, "returned None"),
        (lambda valuer: [], "no sequence"),
        (lambda valuer: "r1 > r2", "returned 'r1 > r2'. It must return sequences of rows"),
        ("absent:solve", "No module named 'absent'"),
        ("math.py:sqrt", "Leave out the .py"),
        ("math:absent", "has no attribute"),
        ("math:pi", "not a function"),
        ("anneal", "or module:function"),
    ],
)
def test_a_solver_that_cannot_work_says_why(problem, solver, words):
    with pytest.raises(ssrd.InputError, match=words):
        ssrd.solve(problem, solver=solver)


def test_a_study_runs_no_code(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "format_version: 3\nregions: shanghai4\npreset: paper\nsolver: a:b"
    )
    with pytest.raises(ssrd.InputError, match="runs no code"):
        ssrd.load(tmp_path / "s.yaml")


def test_the_business_model_is_refused():
    for build in (Valuer, RolloutEnv):
        with pytest.raises(ssrd.InputError, match="OperatorEnv"):
            build(grocery())
    with pytest.raises(ssrd.InputError, match=r"ssrd\.evaluate"):
        ssrd.solve(grocery(), solver=lambda valuer: [])


def test_rows_can_be_valued_unless_the_numbers_are_names(problem):
    assert ssrd.value(problem, BEST).value == ssrd.value(problem, "r6 > r1+r4+r7 > r2+r3+r5").value
    zones = ssrd.load(ssrd.City(("2", "1"), demand=[5, 9]), **QUICK)
    assert ssrd.value(zones, [[1], [2]]).sequence == [["1"], ["2"]]
    assert ssrd.value(zones, [[0], [1]]).sequence == [["2"], ["1"]]


def test_a_solver_that_builds_step_by_step_can_return_the_valuers_best(problem):
    def greedy(valuer):
        sequence, left = [], set(valuer.problem.candidates)
        while left:
            tried = [[*sequence, each] for each in combinations(sorted(left), min(3, len(left)))]
            sequence = tried[valuer.values(tried).argmax()]
            left -= set(sequence[-1])
        return valuer.best(20)

    assert sum(map(len, ssrd.solve(problem, solver=greedy).sequence)) == problem.size
