import numpy as np
import pytest
import torch
from pytest import approx

import ssrd
from pipelines import larger, pretrain
from ssrd.app.config import read_params
from ssrd.model.generated import generate_city
from ssrd.paper.rl.environment import Environment
from ssrd.paper.rl.pretrained import network, scope
from ssrd.paper.rl.pretrained.imitation import imitate, lesson_of
from ssrd.paper.rl.pretrained.network import CityPolicy, pretrained_policy
from ssrd.rl import Agent

QUICK = {"roa": {"refit_paths": 0, "test_paths": 200}}


def first_choices(problem):
    seen = Environment(problem).observe(problem.served[None], np.zeros(1, int))
    return pretrained_policy(problem).portfolios(seen).inclusion.detach().numpy()[0]


@pytest.mark.parametrize("exponent", [0, 1])
@pytest.mark.parametrize("city", ["beijing9", generate_city(13, 700, measured_od=True)])
def test_it_comes_near_the_proven_best_on_a_city_that_it_never_saw(city, exponent):
    problem = ssrd.load(city, k=4, spillover={"exponent": exponent}, **QUICK)
    result = ssrd.solve(problem, solver="pretrained", episodes=64)
    assert result.fixed_value >= 0.99 * ssrd.solve(problem, solver="exact").fixed_value
    assert not any("pretrained" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", [700, 701])
@pytest.mark.parametrize(
    "settings", [{"payoff": "stream"}, {"preset": "planner", "costs": {"launch": 1500}}]
)
def test_it_knows_income_at_every_date_and_optional_launches(settings, seed):
    problem = ssrd.load(generate_city(12, seed, measured_od=True), k=4, **settings, **QUICK)
    result = ssrd.solve(problem, solver="pretrained", episodes=64)
    assert result.fixed_value >= 0.99 * ssrd.solve(problem, solver="exact").fixed_value
    assert not any("pretrained" in warning for warning in result.warnings)


def test_it_values_no_more_than_its_rollouts_and_the_first_is_greedy():
    problem = ssrd.load("generated30-700", k=9, solver="pretrained", **QUICK)
    one = ssrd.solve(problem, episodes=1)
    assert one.sequence == one.greedy_sequence and one.trace[-1].evaluations == 1
    assert ssrd.solve(problem, episodes=20).trace[-1].evaluations <= 20


def test_neither_the_order_of_the_regions_nor_the_unit_of_demand_matters():
    city, order = generate_city(10, 700, measured_od=True), np.random.default_rng(0).permutation(10)
    other = ssrd.City(
        [city.names[row] for row in order],
        area_km2=city.area_km2[order],
        population=city.population[order],
        od=1000 * city.od[np.ix_(order, order)],
    )
    assert first_choices(ssrd.load(other)) == approx(
        first_choices(ssrd.load(city))[order], abs=1e-4
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"horizon": 12}, "a horizon of 12"),
        ({"preset": "planner", "tail_years": 30}, "such a tail"),
        ({"costs": {"launch": 10**5}}, "such high launch costs"),
        ({"served": "r1"}, "served regions"),
        ({"costs": {"intra": 5}}, "other costs"),
        ({"spillover": {"exponent": 2}}, "such spillover"),
        ({"volatility": 0.2, "drift": -0.2}, "such growth"),
    ],
)
def test_it_warns_outside_its_training(settings, words):
    problem = ssrd.load("shanghai6", solver="pretrained", episodes=2, **QUICK, **settings)
    assert any(words in warning for warning in ssrd.solve(problem).warnings)


def test_it_refuses_what_it_cannot_honour():
    with pytest.raises(ssrd.InputError, match="cannot honour constraints"):
        ssrd.solve(ssrd.load("shanghai6", solver="pretrained", constraints={"order": "r1 > r2"}))
    with pytest.raises(ssrd.InputError, match="cannot honour preset=business"):
        ssrd.load("shanghai6", solver="pretrained", preset="business")


def test_tppo_can_start_from_it_and_leaves_the_shipped_weights_alone(tmp_path):
    problem = ssrd.load("generated20-700", k=6, spillover={"exponent": 1}, episodes=16, **QUICK)
    before = first_choices(problem)
    warm = ssrd.solve(problem, solver="tppo", rl={"start": "pretrained"})
    assert (
        warm.curves["reward"][0][1] > 2 * ssrd.solve(problem, solver="tppo").curves["reward"][0][1]
    )
    assert (first_choices(problem) == before).all()
    warm.agent.save(tmp_path / "agent.pt")
    assert Agent.load(tmp_path / "agent.pt", problem).sample(3, 0) == warm.agent.sample(3, 0)


def test_imitation_learns_what_it_is_shown():
    problem, sequence = ssrd.load("shanghai6"), ((4,), (0, 5), (1, 2, 3))
    learnt, losses = imitate([lesson_of(problem, sequence)], 60, seed=0)
    assert Agent(Environment(problem), CityPolicy(learnt, problem)).greedy() == sequence
    assert losses[-1] < 0.1 * losses[0]


def test_the_weights_are_small_and_say_what_made_them():
    made_by = torch.load(scope.WEIGHTS, weights_only=True)["made_by"]
    assert scope.WEIGHTS.stat().st_size < 2**20
    assert read_params()["pretrain"].items() <= made_by.items() and made_by["command"]


def test_damaged_weights_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(network, "WEIGHTS", tmp_path / "none.pt")
    network._shipped_weights.cache_clear()
    with pytest.raises(ssrd.InputError, match="missing or damaged"):
        pretrained_policy(ssrd.load("shanghai4"))


def test_no_reported_city_is_in_its_training_set():
    params = read_params()
    reported = {
        larger.pose(case).city.source for case, _ in list(larger.cases(params["larger"]))[-9:]
    }
    assert reported == {f"generated city {larger.REPORTED_CITY + seed}" for seed in (3, 4, 5)}
    seeds = [case["seed"] for case, _ in larger.cases(params["larger"])]
    assert larger.REPORTED_CITY + max(seeds) < pretrain.FIRST_CITY
    assert pretrain.draw_problem(0, [6], 0).city.source == f"generated city {pretrain.FIRST_CITY}"
