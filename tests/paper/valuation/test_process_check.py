"""The closed form is checked against the simulated paths."""

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.model.spillover import JumpLaw
from ssrd.paper.paths import Paths
from ssrd.paper.process_check import process_warnings
from ssrd.valuation.valuer import Valuer
from tests.problems import random_problem

BEST = "r6 > r1+r4+r7 > r2+r3+r5"


def change_steps(monkeypatch, change):
    """`change` turns the logarithms of the steps' factors into those of the whole path."""
    usual = Paths.diffusion

    def changed(self, block):
        paths = usual(self, block)
        paths.demand[1:] = paths.demand[0] * np.exp(change(np.diff(np.log(paths.demand), axis=0)))
        return paths

    monkeypatch.setattr(Paths, "diffusion", changed)


def reverting(steps):
    for date in range(1, len(steps)):
        steps[date] += 0.5 * steps[date - 1]
    return steps


@pytest.mark.parametrize("shocks", ["pair", "region"])
@pytest.mark.parametrize("change", [reverting, lambda steps: (steps + 0.02).cumsum(axis=0)])
def test_another_diffusion_fails_unless_the_value_is_plainly_simulated(change, shocks, monkeypatch):
    change_steps(monkeypatch, change)
    problem = ssrd.load("shanghai7", k=3, shocks=shocks)
    for attempt in (ssrd.solve, lambda problem: ssrd.value(problem, BEST)):
        with pytest.raises(ssrd.InputError, match=r"Simulated demand .* roa.estimator=plain"):
            attempt(problem)
    plain = ssrd.value(problem, BEST, roa={"estimator": "plain"})
    assert abs(plain.value - plain.fixed_value) > 4 * plain.std_error
    assert any("do not hold" in each for each in plain.warnings)


def test_a_valuer_on_its_own_notices_too(monkeypatch):
    change_steps(monkeypatch, reverting)
    with pytest.raises(ssrd.InputError, match="Simulated demand"):
        Valuer(ssrd.load("shanghai7")).values([[[0]]])


def test_jumps_of_another_size_fail_until_their_mean_follows(monkeypatch):
    draw, mean = JumpLaw.draw, JumpLaw.mean_factor
    monkeypatch.setattr(JumpLaw, "draw", lambda law, rng, origins: 1.5 * draw(law, rng, origins))
    with pytest.raises(ssrd.InputError, match="Simulated spillover"):
        ssrd.value(ssrd.load("shanghai7", k=3), BEST)
    monkeypatch.setattr(JumpLaw, "mean_factor", lambda law, level: mean(law, 1.5 * level))
    stronger = ssrd.value(ssrd.load("shanghai7", k=3), BEST).value
    monkeypatch.undo()
    problem = ssrd.load("shanghai7", k=3, spillover={"strength": 1.5})
    assert stronger == approx(ssrd.value(problem, BEST).value)


@pytest.mark.parametrize("seed", range(30))
def test_the_shipped_processes_pass_however_wild(seed):
    rng = np.random.default_rng(seed)
    wild = {
        "volatility": rng.choice([0, 0.2, 1, 3]),
        "correlation": rng.choice([0, 0.5, 1]),
        "drift": rng.choice([-1, 0, 0.3]),
        "spillover.strength": rng.choice([0.1, 1, 5]),
        "spillover.trigger": str(rng.choice(["network", "launch", "always"])),
    }
    assert process_warnings(random_problem(seed, **wild)) == []
