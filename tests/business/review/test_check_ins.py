"""A review of part of a year, and the seasons."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.model.seasons import estimate_seasons
from ssrd.report.page import render_review
from tests.business.review.reviews import SURE, actuals_in, moved_on, regions_of, study_in

SHARES = np.array([3, 4, 5, 8, 10, 13, 15, 14, 11, 8, 5, 4]) / 100
SEASONS = f"seasons: {SHARES.tolist()}\n"
HARBOUR = """name,demand,launch_cost,running_cost,served
Harbour,6000,0,10000,yes
Meadow,6000,40000,12000,no
Orchard,5500,40000,12000,no
Quarry,5250,40000,12000,no
"""


def months_of(totals, count=12, first=2027, growth=0.0):
    rows = [
        (
            name,
            f"{first + n // 12}-{n % 12 + 1:02}",
            total * SHARES[n % 12] * (1 + growth) ** (n / 12),
        )
        for name, total in totals.items()
        for n in range(count)
    ]
    return pd.DataFrame(rows, columns=["name", "month", "demand"])


@pytest.mark.parametrize("lines", ["", SEASONS])
@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.mostly_slow
def test_a_quiet_quarter_of_a_sound_year_does_not_reverse_the_plan(tmp_path, lines, version):
    study = study_in(tmp_path, "k: 1\n" + lines, HARBOUR, version)
    seen = months_of({"Harbour": 6000, "Meadow": 6000}, 3)
    review = ssrd.review(
        study, seen, tmp_path / "2028.yaml", **{"replan.effort": 0.2, "roa.test_paths": 2000}
    )
    assert (review.provisional, review.part_of_year, review.plan.launch_now) == (
        True,
        0.25,
        ["Orchard"],
    )
    assert review.regions[0].new_forecast == approx(6000, rel=0.01 if lines else 0.04)
    for text in (ssrd.describe(review).partition("How each")[0], render_review(review)):
        assert "Provisional advice: launch Orchard at the start of 2028." in text
        assert ("assumes no seasons" in " ".join(text.split())) == (not lines)
    provisional = ssrd.load(tmp_path / "2028.yaml")
    assert any("provisional" in each for each in provisional.warnings)
    with pytest.raises(ssrd.InputError, match="Review the study of 2027 itself"):
        ssrd.review(tmp_path / "2028.yaml", seen)


def test_a_check_in_as_forecast_plans_with_the_doubts_that_the_year_will_leave(tmp_path):
    doubts = []
    for count in (3, 12):
        (folder := tmp_path / str(count)).mkdir()
        seen = months_of({"Harbour": 6000, "Meadow": 6000}, count)
        doubts.append(moved_on(study_in(folder, SEASONS, HARBOUR), seen)[1].problem.doubts.variance)
    assert doubts[0] == approx(doubts[1], abs=2e-3)


@pytest.mark.parametrize("lines", ["", SEASONS + "steps_per_year: 4\nramp: [0.7]\ncash: 900000\n"])
def test_the_fourth_quarters_check_in_is_the_yearly_review(tmp_path, lines):
    forms = [
        "name,demand,opened\nAlpha,104000,\nBeta,30000,2027-07\n",
        "name,Q1,Q2,Q3,Q4\nAlpha,9000,35000,40000,20000\nBeta,,,10000,20000\n",
        "name,Orders YTD December 2027,opened\nAlpha,104000,\nBeta,30000,2027-07\n",
    ]
    files = []
    for place, text in enumerate(forms):
        (folder := tmp_path / str(place)).mkdir()
        files.append(moved_on(study_in(folder, lines), text)[1].files)
    assert files[0] == files[1] == files[2]


@pytest.mark.parametrize(
    "text",
    [
        "name,Orders Q1\nAlpha,30000\n",
        "name,Orders Jan-Mar 2027\nAlpha,30000\n",
        "name,YTD March orders\nAlpha,30000\n",
        "name,Orders to March\nAlpha,30000\n",
        "name,Orders 3M 2027\nAlpha,30000\n",
        "name,Orders first quarter\nAlpha,30000\n",
        "name,month,Orders YTD\nAlpha,2027-03,30000\n",
        "name,week,orders\n" + "".join(f"Alpha,{n},{30000 / 13}\n" for n in range(1, 14)),
        "name,quarter,orders\nAlpha,2027 Q1,30000\n",
        "name,quarter,Orders per quarter\nAlpha,Q1,30000\n",
        "name,period,orders\nAlpha,2027-01 to 2027-03,30000\n",
        "name,Jan,Feb,Mar,Apr,Q1 total\nAlpha,9000,9000,12000,,30000\n",
    ],
)
@pytest.mark.parametrize(("seasons", "times"), [("seasons: [1, 1, 1, 1]\n", 1), ("", 4)])
def test_a_quarter_is_read_with_its_error(tmp_path, text, seasons, times):
    """0.2^2 (4 - 1), and four times that without seasons, beside a swing of 0.15^2."""
    alpha = regions_of(moved_on(study_in(tmp_path, seasons), text)[1])["Alpha"]
    swing, error = 0.15**2, times * 0.12
    weight = swing / (swing + error)
    mean, variance = -swing / 2 + weight * (np.log(1.2) + swing / 2), weight * error
    assert (alpha.expected, alpha.new_forecast) == approx(
        (25_000, 1e5 * np.exp(mean + variance / 2))
    )
    assert alpha.year_forecast == approx(30_000 + 0.75 * alpha.new_forecast)
    variance += np.log(alpha.year_forecast / alpha.new_forecast) ** 2
    assert alpha.year_high / alpha.year_low == approx(np.exp(2 * 1.6448536 * variance**0.5))


def test_an_unknown_season_is_one_error_for_the_whole_town(tmp_path):
    """Against a plain Kalman update. Were the errors independent, the fall would be 43%."""
    size = 20
    town = "name,demand,launch_cost,running_cost\n" + "".join(
        f"S{n},100,1,1\n" for n in range(size + 1)
    )
    seen = "name,Orders Q1,opened\n" + "".join(f"S{n},12,2027-01\n" for n in range(size))
    found = regions_of(moved_on(study_in(tmp_path, "", town), seen)[1])[f"S{size}"]
    prior = (0.3**2 + 0.15**2 / 2) + (0.2**2 + 0.15**2 / 2) * np.eye(size + 1)

    def forecast(errors):
        gain = np.linalg.solve(prior[:size, :size] + errors, prior[:size, size])
        mean = -prior[0, 0] / 2 + gain.sum() * (np.log(12 / 25) + prior[0, 0] / 2)
        return 100 * np.exp(mean + (prior[0, 0] - gain @ prior[:size, size]) / 2)

    assert found.new_forecast == approx(forecast(0.16 * np.eye(size) + 3 * 0.12), rel=1e-6)
    assert (found.new_forecast, forecast(0.52 * np.eye(size))) == approx((86, 57), abs=1)


@pytest.mark.parametrize(
    ("in_hand", "at_the_end"), [(None, 630_000), (400_000, 400_000 + 202_000 - 70_000)]
)
def test_a_check_in_adds_the_rest_of_the_years_cash(tmp_path, in_hand, at_the_end):
    """Alpha has had 12% of its orders. Beta is to open in October, into 17% of its own."""
    study = study_in(tmp_path, SURE + SEASONS + "cash: 500000\n")
    _, year = moved_on(
        study,
        "name,Orders Q1,opened\nAlpha,12000,\nBeta,,2027-10\n",
        in_hand,
        **{"review.noise": 0},
    )
    beta = 4 * 80_000 * 0.17 - 50_000 - 100_000
    assert year.problem.settings.cash == approx(at_the_end + 70_000 + beta)


@pytest.mark.parametrize(
    ("header", "first"), [("Week ending", "2027-01-07"), ("Week commencing", "2027-01-01")]
)
def test_weeks_are_summed(tmp_path, header, first):
    days = pd.date_range(first, periods=52, freq="7D")
    seen = f"name,{header},orders\n" + "".join(f"Alpha,{day:%F},2000\n" for day in days)
    year = moved_on(study_in(tmp_path), seen)[1]
    assert regions_of(year)["Alpha"].actual == 104_000 and not year.found.events.is_check_in


def test_a_site_that_traded_only_in_the_first_of_two_years_opened_and_closed(tmp_path):
    beta = months_of({"Beta": 80_000}, 24)
    beta["demand"] *= beta["month"].between("2027-03", "2027-08")
    seen = pd.concat([months_of({"Alpha": 100_000}, 24), beta])
    changes = moved_on(study_in(tmp_path), seen)[1].found.events.changes
    assert [(each.kind, each.month) for each in changes] == [("opened", 2), ("closed", 7)]


def test_a_pause_is_warned_of(tmp_path):
    seen = months_of({"Alpha": 100_000})
    seen.loc[4:6, "demand"] = 0
    assert "from May to July" in " ".join(moved_on(study_in(tmp_path), seen)[1].warnings)


def test_zeros_for_months_to_come_close_nothing(tmp_path):
    seen = "name,Jan,Feb,Mar,Apr,May,Jun,Dec\nAlpha,9000,9000,9000,0,0,0,0\nBeta,70,70,70,0,0,0,0\n"
    _, year = moved_on(study_in(tmp_path), seen.replace("70", "7000"))
    assert year.found.events.seen_until == 0.25 and year.problem.served.all()


@pytest.mark.parametrize("growth", [0, 0.3])
@pytest.mark.parametrize("count", [23, 24, 41])
def test_seasons_are_estimated_from_two_years_of_months_whatever_the_growth(count, growth):
    demand = months_of({"A": 100}, count, growth=growth)["demand"].to_numpy()
    spans = 2020 + (np.arange(count)[:, None] + [0, 1]) / 12
    found = estimate_seasons(np.zeros(count, int), spans, demand)
    assert found is None if count < 24 else found == approx(SHARES, abs=0.006 * bool(growth) + 1e-9)


def log_of(months):
    """Each month's orders are spread over its days."""
    rows = ["created_at,store"]
    for name, month, count in months.itertuples(index=False):
        days = pd.date_range(month, periods=pd.Period(month).days_in_month)
        rows += [f"{days[n % len(days)]:%Y-%m-%d} 12:34,{name}" for n in range(round(count))]
    return "\n".join(rows)


@pytest.mark.parametrize("source", ["history", "history log", "od", "actuals"])
def test_a_check_in_finds_the_seasons_in_any_file_and_keeps_them_as_ours(tmp_path, source):
    past, files = months_of({"Harbour": 6000}, 36, 2024), {}
    if source != "actuals":
        files[source.split()[0]] = past.to_csv(index=False) if source == "history" else log_of(past)
    seen = months_of({"Harbour": 6000}, 39, 2024)[0 if source == "actuals" else 36 :]
    later, year = moved_on(study_in(tmp_path, "", HARBOUR, **files), seen)
    assert regions_of(year)["Harbour"].expected == approx(720, rel=0.005)
    assert year.problem.settings.seasons == approx(SHARES, abs=1e-3)
    assert later.read_text().index("seasons:") > later.read_text().index("Its figures are ours")


@pytest.mark.parametrize(
    ("lines", "has_history", "version", "yearly"),
    [(SEASONS, False, 2, 6000), ("", True, 3, 6000), ("", True, 2, 2920), ("", False, 3, 2920)],
)
def test_seasons_correct_the_scale_of_a_log_of_part_of_a_year(
    tmp_path, lines, has_history, version, yearly
):
    files = {"od": log_of(months_of({"Harbour": 6000}, 3, 2026))}
    if has_history:
        files["history"] = months_of({"Harbour": 6000}, 36, 2023).to_csv(index=False)
    problem = ssrd.load(study_in(tmp_path, lines, HARBOUR, version, **files))
    assert problem.demand[0] == approx(yearly)


@pytest.mark.parametrize(
    ("settings", "text", "message"),
    [
        ({"review.years": 0.25}, "name,demand\nAlpha,1\n", "check-in.*own dates"),
        ({"seasons": [0.5, 0.5]}, "name,demand\nAlpha,1\n", "12 shares"),
        ({"seasons": [0.2, 0.2, 0.2, 0.2]}, "name,demand\nAlpha,1\n", "add up to 1"),
        ({}, "name,Orders YTD\nAlpha,1\n", "does not say up to when"),
        ({}, "name,Orders as of 30/06/2027\nAlpha,1\n", "does not say up to when"),
        ({}, "name,Orders last 6 months\nAlpha,1\n", "does not say up to when"),
        ({}, "name,Orders half year\nAlpha,1\n", "does not say up to when"),
        ({}, "name,month,Cumulative orders\nAlpha,Jan,1\nAlpha,Feb,2\n", "running totals"),
        ({}, "name,Oct,Nov,Dec,Jan\nAlpha,1,1,1,1\n", "financial year"),
        ({}, "name,month,orders\nAlpha,Nov,1\nAlpha,Dec,1\nAlpha,Jan,1\n", "financial year"),
        ({}, "name,date,orders\nAlpha,2027-03-31,1\n", "how long a period"),
        ({}, "name,period,orders\nAlpha,YTD Mar,1\nAlpha,YTD Jun,2\n", "running totals"),
    ],
)
def test_an_unclear_part_of_a_year_is_refused(tmp_path, settings, text, message):
    with pytest.raises(ssrd.InputError, match=message):
        ssrd.review(study_in(tmp_path), actuals_in(tmp_path, text), **settings)
