"""From open sites and candidates, through `forecast`, to a plan and its review."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import ssrd
from ssrd.app.cli import main
from tests.business.review.reviews import moved_on, study_in
from tests.business.towns import QUICK

MONEY = {"preset": "business", "margin": 1, "costs": {"launch": 9000, "intra": 5000}}


def sites(seed=0, opened=12, candidates=3, noise=0.15):
    """The candidates lie in the middle of the open sites' range. Returns their demand too."""
    rng, size = np.random.default_rng(seed), opened + candidates
    seats, parking = rng.normal(size=(2, size)) * np.where(np.arange(size) < opened, 1, 0.2)
    demand = np.exp(9 + 0.3 * seats + rng.normal(0, noise, size)).round()
    table = pd.DataFrame({"name": [f"S{row}" for row in range(size)], "demand": demand})
    table = table.assign(seats=(50 + 10 * seats).round(2), parking=(9 + parking).round(2))
    table.loc[opened:, "demand"] = np.nan
    return table.assign(served=np.arange(size) < opened), demand[opened:]


def said(found):
    return " ".join(found.warnings)


def test_without_features_it_is_the_textbook_range_of_a_new_draw():
    table, _ = sites()
    found, logs = ssrd.forecast(table, forecast={"features": "none"}), np.log(table.demand[:12])
    scale, first = logs.std() * np.sqrt(1 + 1 / 12), found.regions[0]
    band = stats.t.interval(0.9, 11, logs.mean(), scale * 1.25)
    assert np.log([first.low, first.forecast, first.high]) == approx(
        [band[0], logs.mean(), band[1]]
    )
    variance = 11 / 9 * np.array([logs.var() / 12 + 0.75**2 * scale**2, logs.var()])
    assert [first.shared_doubt, first.doubt] == approx(np.sqrt(variance))
    assert first.demand == approx(first.forecast * np.exp(variance.sum() / 2))
    assert found.error == approx(found.error_of_mean)


def test_the_band_holds_nine_times_in_ten():
    held = []
    for seed in range(60):
        table, truth = sites(seed, opened=10, candidates=10)
        found = ssrd.forecast(table, forecast={"shared_error": 0})
        held += [e.low <= real <= e.high for e, real in zip(found.regions, truth, strict=True)]
    assert 0.86 < np.mean(held) < 0.95


def test_it_says_what_moved_a_forecast_and_when_nothing_does():
    table, _ = sites(opened=25)
    table.loc[25, ["seats", "parking"]] = table.loc[table.seats.idxmax(), ["seats", "parking"]]
    found = ssrd.forecast(table)
    assert found.features_help and next(iter(found.regions[0].moved_by)) == "seats"
    assert next(iter(found.regions[0].closest)) == table.name[table.seats.idxmax()]
    useless = ssrd.forecast(table.drop(columns="seats"))
    assert "these features add nothing" in " ".join(ssrd.describe(useless).split())


def test_ids_money_dates_and_free_text_are_no_features():
    table, _ = sites()
    others = {"Store ID": range(101, 116), "Rent (£)": table.seats * 9, "Refit": "2019-04-01"}
    others |= {"Manager": list("abcdefghijklmno"), "Median income (£)": table.parking**3}
    others |= {"Floor area": table.seats % 7 + 100, "Format": ["kiosk", "hall", "Kiosk"] * 5}
    found = ssrd.forecast(table.assign(**others))
    assert found.features == ["seats", "parking", "Median income (£)", "Floor area", "Format"]


@pytest.mark.parametrize(
    ("column", "warning"),
    [
        (lambda table: 4, "the same at all open sites"),
        (lambda table: table.seats * 10.76, "it says what seats does"),
        (lambda table: table.demand / 52, "which most open sites or most candidates lack"),
    ],
)
def test_a_feature_that_says_nothing_new_is_dropped_and_named(column, warning):
    table, _ = sites()
    found = ssrd.forecast(table.assign(extra=column))
    assert found.regions == ssrd.forecast(table).regions
    assert warning in said(found) and "extra" in said(found)


def test_a_blank_and_an_unseen_category_widen_the_band():
    table, _ = sites(opened=20)
    table = table.assign(kind=["mall", "street"] * 10 + ["mall", "mall", "airport"], parking=1.0)
    table.loc[20:, "seats"] = table.seats[:20].mean(), np.nan, table.seats[:20].mean()
    found = ssrd.forecast(table)
    usual, blank, unseen = (each.high / each.low for each in found.regions)
    assert usual < min(blank, unseen)
    assert "seats is blank for S21" in said(found) and "has the kind of S22" in said(found)


def test_it_warns_of_a_candidate_outside_the_range_and_of_a_leak():
    table, truth = sites()
    assert not ssrd.forecast(table).warnings
    assert "S14 in seats" in said(ssrd.forecast(table.assign(seats=[*table.seats[:14], 400])))
    baskets = np.append(table.demand[:12], truth) / 3 + np.arange(15)
    assert "tills is nearly the demand" in said(ssrd.forecast(table.assign(tills=baskets)))


def test_a_young_site_counts_by_its_mature_demand():
    table, _ = sites()
    young = table.assign(opened=[2026, *[2010] * 11, *[None] * 3])
    young.loc[0, "demand"] /= 2
    found = ssrd.forecast(young, ramp=[0.5], start_year=2027)
    assert found.regions == ssrd.forecast(table).regions and "S0 is still building" in said(found)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (sites(opened=4)[0], "from 5 open sites, but there are 4"),
        (sites()[0].assign(served=True), "row 14.*An open site needs its own"),
        (sites()[0].fillna(5000), "nothing to forecast"),
        (sites(opened=4990, candidates=11)[0], "past the limit of 5,000"),
    ],
)
def test_what_cannot_be_forecast_is_refused(table, message):
    with pytest.raises(ssrd.InputError, match=message):
        ssrd.forecast(table)


def test_a_demand_that_the_user_gives_wins_and_is_no_evidence():
    table, _ = sites()
    own = ssrd.load(table.assign(demand=[*table.demand[:14], 1e6]), **MONEY)
    assert own.demand[14] == 1e6 and own.doubts.shared[14] == 0.3
    assert own.demand[:14] == approx(ssrd.load(table[:14], **MONEY).demand)


def test_the_written_table_plans_alike_and_knows_whose_figures_it_has(tmp_path):
    table, _ = sites()
    ssrd.forecast(table, tmp_path / "filled.csv")
    direct, filled = (ssrd.load(each, **MONEY | QUICK) for each in (table, tmp_path / "filled.csv"))
    assert filled.demand == approx(direct.demand) and not filled.warnings
    assert np.array(filled.doubts) == approx(np.array(direct.doubts))
    text = " ".join(ssrd.describe(ssrd.solve(filled)).split())
    assert "is our estimate from your open sites" in text and "our estimate demand" in text
    edited = pd.read_csv(tmp_path / "filled.csv")
    edited.loc[12, "demand"] = 7000
    assert ssrd.load(edited, **MONEY).city.has_our_demand[12:].tolist() == [False, True, True]


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ssrd.app.cli.study_commands.start_compiling", lambda _: None)
    table = sites()[0].drop(columns="served").replace("S13", "<b>S13")
    table.to_csv("sites.csv", index=False)
    assert main(["forecast", "sites.csv", "--json", "--report", "f.html"]) == 0
    found, page = json.loads(capsys.readouterr().out), (tmp_path / "f.html").read_text()
    assert found == ssrd.forecast("sites.csv").to_dict() and "<b>S13" not in page
    assert main(["forecast", "sites.csv", "--output", "sites.csv"]) == 2
    money = ["margin=1", "costs.launch=9", "costs.intra=5"]
    assert main(["plan", "sites.csv", "preset=business", *money]) == 2
    assert "add: forecast.features=auto" in capsys.readouterr().err
    assert main(["init", "sites.csv", *money]) == 0
    assert "all 12 that have a demand count as open" in capsys.readouterr().err
    table.assign(later=table.seats**2).to_csv("sites.csv", index=False)
    assert ssrd.load("study.yaml").demand[12] == found["regions"][0]["demand"]


def test_a_review_learns_from_an_opening_once_and_keeps_rated_costs(tmp_path):
    table, lines = sites()[0], "costs: {launch: 9000, intra: 5000, rent_per: 'seats:10'}\n"
    study = study_in(tmp_path, lines, table.to_csv(index=False))
    first = ssrd.load(study)
    assert first.running_cost == approx(5000 + 10 * table.seats) == 5000 + first.rent
    stated = table.assign(demand=first.demand, running_cost=first.running_cost)
    stated = stated.assign(shared_doubt=first.doubts.shared, doubt=first.doubts.own)
    (tmp_path / "plain").mkdir()
    plain = study_in(tmp_path / "plain", "costs.launch: 9000\n", stated.to_csv(index=False))
    actuals = table[["name", "demand"]][:13].fillna(20_000).assign(opened=[None] * 12 + ["2027-01"])
    ours, theirs = (ssrd.load(moved_on(each, actuals)[0]) for each in (study, plain))
    assert ours.demand == approx(theirs.demand) and ours.demand[13] > first.demand[13]
    assert ours.running_cost == approx(first.running_cost)


def test_a_rate_fills_only_blank_costs_and_needs_its_column():
    table = pd.DataFrame({"name": ["A", "B"], "demand": 9000, "Floor area": [100, 200]})
    costs = {"launch": 50, "intra": 7, "launch_per": "Floor area:3"}
    problem = ssrd.load(table.assign(launch_cost=[None, 10]), **MONEY | {"costs": costs})
    assert problem.launch_cost.tolist() == [350, 10] and problem.city.area_km2 is None
    with pytest.raises(ssrd.InputError, match="needs the Floor area of B"):
        ssrd.load(table.replace(200, None), **MONEY | {"costs": costs})
