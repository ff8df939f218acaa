import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

import ssrd
from tests.business.sites.chains import YEARS, chain, one_site, words

FULL_STORE = """name,demand,launch_cost,running_cost,served,capacity
Alder,150000,,200000,yes,{}
Birch,80000,300000,200000,no,
"""


def test_a_site_earns_on_no_more_than_its_capacity(tmp_path):
    result = ssrd.solve(one_site(tmp_path, capacity=80_000))
    assert result.value == approx(473_337, abs=0.5)
    assert (result.regions[0].turned_away, result.regions[0].full_at) == (approx(20_000), 0)


@pytest.mark.parametrize("capacity", [70_000, 100_000, 160_000])
def test_under_doubt_it_earns_on_the_expected_amount_served(tmp_path, capacity):
    risk = {"volatility": 0.15, "doubt": {"city": 0.3, "region": 0.2}}
    result = ssrd.value(one_site(tmp_path, risk, capacity=capacity), "Alder", dates=[0])
    deviation = np.sqrt(0.3**2 + 0.2**2 + 0.15**2 * np.arange(1, 11))
    score = np.log(100_000 / capacity) / deviation
    served = 100_000 * ndtr(-score - deviation / 2) + capacity * ndtr(score - deviation / 2)
    assert result.value == approx((4 * served - 200_000) @ YEARS - 300_000, abs=1)
    assert result.regions[0].turned_away == approx(100_000 - served[4], rel=1e-5)


def test_a_full_store_loses_nothing_to_a_new_neighbour(tmp_path):
    (tmp_path / "overlaps.csv").write_text("region,loses_to,share\nAlder,Birch,30%\n")
    roomy, full = (
        ssrd.solve(chain(tmp_path, FULL_STORE.format(cell), overlaps=tmp_path / "overlaps.csv"))
        for cell in ("", 100_000)
    )
    assert (roomy.launch_now, full.launch_now) == ([], ["Birch"])
    assert full.added_value == approx(120_000 * YEARS.sum() - 300_000)
    assert "Birch relieves Alder" in words(full)


def test_trips_are_capped_at_their_origin(tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,trips\nA,A,60\nA,B,40\nB,A,30\nB,B,10\n")
    table = "name,launch_cost,running_cost,capacity\nA,0,0,75\nB,0,0,\n"
    result = ssrd.solve(chain(tmp_path, table, od=tmp_path / "od.csv"))
    assert result.cash_flow[0].income == approx(4 * (75 + 40))


@pytest.mark.parametrize(("demand", "size"), [(90_000, "Small"), (150_000, "Large")])
def test_capacity_decides_between_a_small_and_a_large_store(tmp_path, demand, size):
    table = "name,demand,launch_cost,running_cost,capacity,one_of\n"
    table += f"Small,{demand},200000,150000,100000,x\nLarge,{demand},400000,250000,200000,x\n"
    assert ssrd.solve(chain(tmp_path, table)).launch_now == [size]


def test_a_served_demand_at_the_capacity_draws_a_warning(tmp_path):
    at, above = (chain(tmp_path, FULL_STORE.format(cell)) for cell in (150_000, 120_000))
    assert "Alder: demand stands at the capacity" in " ".join(at.warnings)
    assert not above.warnings
