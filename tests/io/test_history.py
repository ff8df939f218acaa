"""Drift and volatility from yearly demand."""

import math

import numpy as np
import pytest
from pytest import approx

from ssrd.model.estimation.growth import estimate_growth

REGIONS = "name,id,demand\nA,01,1\nB,02,1\n"
# A grows by 10% and then by 20%, and B not at all.
LOG_CHANGES = math.log(1.1), math.log(1.2)
VOLATILITY = (LOG_CHANGES[1] - LOG_CHANGES[0]) / math.sqrt(2)
DRIFT = sum(LOG_CHANGES) / 2 + VOLATILITY**2 / 2


def wide(first_year, **series):
    years = range(first_year, first_year + len(series["A"]))
    rows = [("name", *years), *((name, *values) for name, values in series.items())]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "history",
    [
        "region,year,value\nB,2017,5\nB,2018,5\nB,2019,5\nA,2019,132\nA,2017,100\nA,2018,110\n",
        "code,FY,stops,riders\n1,2017/18,9,100\n1,2018/19,9,110\n1,2019/20,9,132\n"
        "2,2017/18,9,5\n2,2018/19,9,5\n2,2019/20,9,5\n",
        "Yearly trips\nzone,2019,2018,2017\nA,132,110,100\nB,5,5,5\nTotal,137,115,105\n",
        "name,trips_2017,trips_2018,trips_2019,area_2020\nA,100,110,132,1\nB,5,5,5,1\n",
        "name,2017,2018,2019 (p),2017-2019\nA,100,110,132,342\nB,5,5,5,15\n",
        "year,B,A,Total\n2017,5,100,105\n2018,5,110,115\n2019,5,132,137\n",
        "year,origin,destination,trips\n2017,A,A,40\n2017,A,B,60\n2017,A,Total,100\n2018,A,B,110\n"
        "2019,A,B,132\n2017,B,A,5\n2018,B,A,5\n2019,B,A,5\n",
    ],
    ids=["long", "ids", "wide", "prefixed", "remarks", "transposed", "OD"],
)
def test_every_form_gives_the_estimate_worked_by_hand(read, history):
    city = read(REGIONS, history=history)
    assert city.drift == approx([DRIFT, 0])
    assert city.volatility == approx([VOLATILITY, 0])


def test_a_gap_counts_as_the_years_that_it_spans():
    # Changes 0.1 over one year and 0.5 over two: m = 0.2, sigma^2 = 0.1^2 / 1 + 0.1^2 / 2.
    growth = estimate_growth(np.array([2000, 2001, 2003]), np.exp([0, 0.1, 0.6]))
    assert (growth.volatility**2, growth.drift) == approx((0.015, 0.2075))


def test_the_estimate_recovers_a_simulated_motion_with_gaps():
    generator = np.random.default_rng(0)
    path = np.exp(np.cumsum(generator.normal(0.03 - 0.2**2 / 2, 0.2, 20_000)))
    years = np.flatnonzero(generator.random(len(path)) < 0.4)
    growth = estimate_growth(years, path[years])
    assert growth.drift == approx(0.03, abs=3 * 0.2 / math.sqrt(len(path)))
    assert growth.volatility == approx(0.2, rel=3 / math.sqrt(2 * len(years)))


def test_a_break_names_the_setting_that_leaves_it_out(read):
    history = wide(2013, A=[100, 103, 104, 108, 110, 111, 115, 70], B=[5] * 8)
    [warning] = read(REGIONS, history=history).warnings
    assert "break in 2020 for 'A'" in warning
    assert "history.last_year=2019" in warning
    calm = read(REGIONS, history=history, history_last_year=2019)
    assert calm.warnings == ()
    assert calm.volatility[0] < 0.02


def test_zeros_are_skipped_and_a_region_without_a_series_keeps_the_default(read):
    city = read(REGIONS, history=wide(2015, A=[0, 0, 100, 110, 132], B=["", "", "", 5, 6]))
    assert city.drift == approx([DRIFT, np.nan], nan_ok=True)
    zeros, absent, short = city.warnings
    assert "zero demand, up to 2016, for 'A'" in zeros
    assert "fewer than 3 years of demand for 'B'" in absent
    assert "'A' are short" in short


def test_a_rate_in_the_table_outranks_the_estimate(read):
    history = wide(2017, A=[100, 110, 132], B=[5, 5, 5])
    city = read("name,demand,drift\nA,1,\nB,1,0.07\n", history=history)
    assert city.drift == approx([DRIFT, 0.07])


def test_a_subset_takes_its_own_series(read):
    history = wide(2017, A=[5, 5, 5], B=[100, 110, 132])
    assert read(REGIONS, history=history, input_keep="B").drift == approx([DRIFT])


def test_a_partial_year_of_months_is_left_out(read):
    months = [(year, month) for year in range(2016, 2020) for month in range(1, 13)][:-2]
    history = "name,month,trips\n" + "".join(f"A,{year}-{month:02},5\n" for year, month in months)
    city = read(REGIONS, history=history)
    assert (city.drift[0], city.volatility[0]) == (0, 0)
    assert "left out partial years: 2019" in city.warnings[0]


def test_of_an_average_and_a_total_the_total_is_the_history(read):
    rows = [f"A,01/01/{2017 + n},300,{total}\n" for n, total in enumerate([100, 110, 132])]
    city = read(REGIONS, history="zone,date,avg_weekday_rides,yeartotal\n" + "".join(rows))
    assert city.drift[0] == approx(DRIFT)


def test_excels_day_numbers_are_dates(read):
    history = "region,date,trips\nA,43465,100\nA,43830,110\nA,44196,132\n"
    assert read(REGIONS, history=history).drift[0] == approx(DRIFT)


def test_json_records_are_a_table(read):
    rows = [
        f'{{"Year": {2018 + n}, "Region": "A", "Count": {x}}}'
        for n, x in enumerate([100, 110, 132])
    ]
    assert read(REGIONS, history=f"[{', '.join(rows)}]").drift[0] == approx(DRIFT)


def test_two_families_of_yearly_columns_are_left_to_the_user(read, refusal):
    history = "name,bus2017,bus2018,bus2019,car2017,car2018\nA,100,110,132,1,1\n"
    assert "'bus', 'car'. Choose one with columns.history" in refusal(REGIONS, history=history)
    assert read(REGIONS, history=history, columns_history="bus").drift[0] == approx(DRIFT)


def test_years_that_leave_no_series_are_refused(refusal):
    history = wide(2017, A=[100, 110, 132])
    assert "runs from 2017 to 2019" in refusal(REGIONS, history=history, history_first_year=2030)
    assert "no region has demand in 3" in refusal(REGIONS, history=history, history_last_year=2018)
    assert "is after" in refusal(REGIONS, history_first_year=2020, history_last_year=2010)


def test_a_citys_total_gives_every_region_its_growth(read):
    months = (
        f"{2017 + n}-{month:02},{size}"
        for n, size in enumerate((100, 110, 132))
        for month in range(1, 13)
    )
    city = read(REGIONS, history="month,rides\n" + "\n".join(months))
    assert city.drift == approx([DRIFT, DRIFT]) and city.history.correlation is None
    assert "names no regions" in city.warnings[0]


def test_regions_that_are_not_ours_do_not_pass_for_the_citys_total(refusal):
    rows = "".join(f"{name},{year},5\n" for name in ("X", "Y") for year in (2017, 2018, 2019))
    assert "'A', 'B'" in refusal(REGIONS, history="place,year,rides\n" + rows)


def test_a_namesake_in_another_state_is_not_added_unasked(read, refusal):
    sizes = {"A,North": (100, 110, 132), "B,North": (5, 5, 5), "A,South": (900, 800, 700)}
    rows = (f"{row},{2017 + n},{size}\n" for row in sizes for n, size in enumerate(sizes[row]))
    history = "name,state,year,rides\n" + "".join(rows)
    assert "column 'state' differs" in refusal(REGIONS, history=history)
    assert read(REGIONS, history=history, history_where="state=North").drift[0] == approx(DRIFT)
