from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import ssrd
from ssrd.model.catchments import discs_of
from tests.business.sites.chains import YEARS, chain

HEADER = "name,demand,launch_cost,running_cost,lon,lat,served\n"
PAIR = HEADER + "Alder,60000,200000,130000,10,50,yes\nBirch,60000,200000,130000,10.004,50,no\n"
KM_A_DEGREE = 111.195


@pytest.mark.parametrize(("seed", "size"), [(0, 3), (1, 6), (2, 12), (3, 70)])
def test_a_site_keeps_what_a_fine_grid_gives_it(seed, size):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 1.6, size) + 1j * rng.uniform(0, 1.6, size)
    discs = discs_of(
        centres.real / KM_A_DEGREE, centres.imag / KM_A_DEGREE, 1, ~np.eye(size, dtype=bool)
    )
    across = np.linspace(-1, 1, 500)
    grid = (across[:, None] + 1j * across).ravel()
    grid = grid[np.abs(grid) < 1]
    for row in range(3):
        is_open = (rng.random(size) < min(0.8, 6 / size)) | (np.arange(size) == row)
        covering = (np.abs(grid[:, None] + centres[row] - centres[is_open]) < 1).sum(axis=1)
        sampled = 0.01 if size > 48 else 0
        assert discs[row].kept(is_open) == approx(np.mean(1 / covering), rel=1e-3 + sampled)


@pytest.mark.slow
def test_lots_that_stay_shut_change_nothing(tmp_path):
    around = 0.005 * np.exp(2j * np.pi * np.arange(8) / 8)
    lots = "".join(
        f"Lot {n},5000,900000,400000,{10.002 + 1.6 * each.real},{50 + each.imag},no\n"
        for n, each in enumerate(around)
    )
    for table in (PAIR, PAIR + lots):
        problem = chain(tmp_path, table, overlap_km=2)
        assert ssrd.solve(problem).launch_now == []
        assert ssrd.value(problem, "Birch", dates=[0]).added_value == approx(-897_000, abs=500)


@pytest.mark.parametrize("count", [2, 3, 7])
def test_any_number_on_one_spot_earn_what_one_does(tmp_path, count):
    table = HEADER + "".join(f"S{n},60000,1,1,10,50,no\n" for n in range(count))
    problem = chain(tmp_path, table, overlap_km=2)
    assert ssrd.value(problem, [problem.names], dates=[0]).cash_flow[0].income == approx(240_000)


def test_a_third_disc_never_shrinks_the_area_served(tmp_path):
    table = PAIR.replace("yes", "no") + "Cedar,60000,200000,130000,10.002,50.0023,no\n"
    problem = chain(tmp_path, table, overlap_km=2)
    one, two, three = (
        ssrd.value(problem, [problem.names[:count]], dates=[0]).cash_flow[0].income
        for count in (1, 2, 3)
    )
    assert (one, two) == approx((240_000, 261_822), abs=1)
    assert two < three < 2 * two - one


def test_two_sites_lose_what_their_shares_say_also_while_they_ramp(tmp_path):
    table = PAIR.replace("yes", "no") + "Cedar,60000,200000,130000,10.002,50.0023,no\n"
    by_discs = chain(tmp_path, table, overlap_km=2, ramp_years=2.5)
    values = [
        ssrd.value(each, "Alder > Birch", dates=[0, 1]).value
        for each in (by_discs, replace(by_discs, catchments=None))
    ]
    assert by_discs.catchments is not None and values[0] == approx(values[1])


def test_when_a_served_site_closes_its_neighbour_wins_its_share_back(tmp_path):
    table = HEADER + "Alder,60000,200000,130000,10,50,yes\nBirch,60000,200000,140000,10,50,yes\n"
    result = ssrd.solve(chain(tmp_path, table, overlap_km=2, closable=True))
    assert result.close_now == ["Birch"]
    assert result.added_value == approx(140_000 * YEARS.sum())
