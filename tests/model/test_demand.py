import numpy as np
import pytest
from scipy.optimize import brentq

import ssrd
from ssrd.model.congestion import travel_minutes
from ssrd.numerics.streams import Purpose
from ssrd.paper.lsmc.cash import ridership
from ssrd.paper.paths import Paths
from tests.problems import BARE, still_city

FAMILIES = ["gamma", "lognormal", "normal", "laplace"]


@pytest.mark.parametrize("family", FAMILIES)
def test_all_families_have_the_gammas_moments(family):
    law = ssrd.load("shanghai4", spillover={"family": family, "shape": 2, "scale": 0.5}).jumps
    eta = law.draw(np.random.default_rng(0), np.zeros(400_000, int))
    assert (eta.mean(), eta.var()) == pytest.approx((1, 0.5), rel=0.02)


@pytest.mark.parametrize("family", FAMILIES)
def test_simulated_demand_grows_as_the_closed_form_says(family):
    problem = ssrd.load("shanghai4", spillover=family, horizon=2, steps_per_year=2)
    paths = Paths(problem, Purpose.TEST, 100_000)
    intensity = 7  # large enough for max(0, .) to matter
    demand, pair, _ = paths.whole_diffusion()
    jumps = paths.whole_jumps().factors([intensity])[0].prod(axis=0)
    growth = demand[2, pair[:, 0]] / problem.od[:, :1] * jumps
    error = growth.std(axis=1) / np.sqrt(paths.count)
    assert np.all(np.abs(growth.mean(axis=1) - problem.step_growth(intensity) ** 2) < 4 * error)


def test_pairs_diffuse_independently_with_their_origins_volatility():
    problem = ssrd.load("shanghai4")
    demand, pair, _ = Paths(problem, Purpose.TEST, 40_000).whole_diffusion()
    steps = np.log(demand[1, pair[3]] / demand[0, pair[3]])
    np.testing.assert_allclose(np.cov(steps), problem.volatility[3] ** 2 * np.eye(4), atol=0.01)


@pytest.mark.parametrize("demand", [0.5, 1e4, 1e9])
@pytest.mark.parametrize("crowding", [2.7e-6, 0.01, 2.0])
def test_the_congestion_fixed_point_is_the_root(demand, crowding):
    root = brentq(lambda riders: riders - demand * np.exp(-crowding * np.cbrt(riders)), 0, demand)
    assert ridership(demand, crowding) == pytest.approx(root, abs=1e-3)


def test_a_congested_launch_pays_the_ridership_that_it_adds():
    city = still_city(
        [[900, 300], [200, 600]], lon=[0, 0], lat=[0, 0.1], area_km2=[np.pi, 4 * np.pi]
    )
    congestion = {"enabled": True, "sensitivity": 0.2, "value_of_time": 0.1, "speed": 27}
    problem = ssrd.load(city, **BARE, served="A", congestion=congestion)
    minutes = np.array([[0.5, 11.1195], [11.1195, 1]]) / 27 * 60 * 1.3
    np.testing.assert_allclose(travel_minutes(city, problem.settings.congestion), minutes, 1e-5)

    def riders(size):
        def excess(total):
            wait = 0.8 * total ** (1 / 3) / 9
            share = np.exp(-0.2 * (2.42 + 0.1 * (minutes + wait)))
            return total - (city.od * share)[:size, :size].sum()

        return brentq(excess, 0, 2000)

    result = ssrd.value(problem, "B")
    assert (result.value, result.fixed_value) == pytest.approx(
        [riders(2) - riders(1)] * 2, abs=0.01
    )
