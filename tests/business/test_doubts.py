"""The columns of doubt, the two settings beside them, and what a review writes into them."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.business.assessment.assumptions import doubtful_assumptions
from ssrd.business.posing import calibrated
from tests.business.towns import town

NAN = np.nan
TABLE = """name,demand,launch_cost,running_cost,served
Old,100000,0,200000,yes
A,100000,300000,250000,no
B,100000,300000,340000,no
C,100000,300000,350000,no
"""
STUDY = """format_version: {}
regions: table.csv
margin: 4
start_year: 2027
volatility: 0.1
correlation: 0.3
doubt: {{city: 0.4, region: 0.15}}
review: {{noise: 0.3}}
reversals: false
solver: search
scenarios:
  sure: {{doubt.city: 0.05}}
"""


def test_a_blank_takes_the_setting_if_the_region_is_new_and_else_nothing():
    columns = {"shared_doubt": [NAN, 0.5, NAN], "doubt": [0.1, NAN, 0]}
    problem = town([1, 1, 1], settings={"served": "A", "doubt.city": 0.4}, **columns)
    assert np.array(problem.doubts) == approx(np.array([[0, 0.5, 0.4], [0, 0, 0], [0.1, 0.2, 0]]))
    assert [each[:31] for each in problem.warnings if "doubt" in each] == [
        "doubt.city applies only to C. T"
    ]


def test_a_setting_with_no_blank_to_fill_rescales_the_new_regions_and_says_so():
    columns = {
        "shared_doubt": [0.1, 0.3, 0.3],
        "second_doubt": [0, 0.4, -0.4],
        "doubt": [0.1, 0, 0],
    }
    settings = {"served": "A", "doubt": {"city": 0.25, "region": 0.3}}
    problem = town([1, 1, 1], settings=settings, **columns)
    expected = [[0.1, 0.15, 0.15], [0, 0.2, -0.2], [0.1, 0.3, 0.3]]
    assert np.array(problem.doubts) == approx(np.array(expected))
    assert any("doubt.city=0.25 rescales" in each and "0.5" in each for each in problem.warnings)


def test_reversals_move_a_full_column_from_its_own_size():
    problem = town([1, 1], shared_doubt=[0.1, 0.7], doubt=[0.2, 0.2])
    (doubt,) = (each for each in doubtful_assumptions(problem) if each.name == "doubt.city")
    assert doubt.current == approx(0.5)
    assert doubt.applied(problem, 0.25, calibrated).doubts.shared == approx([0.05, 0.35])
    assert "doubt.city" not in ssrd.solve(problem, solver="search", reversals=False).assumed


@pytest.mark.parametrize("column", ["doubt", "shared_doubt"])
def test_a_negative_doubt_is_refused(column, tmp_path):
    with pytest.raises(ssrd.InputError, match=f"{column} of B is -0.2, but must be from 0"):
        town([1, 1], **{column: [0.1, -0.2]})
    path = tmp_path / "table.csv"
    path.write_text(f"name,demand,launch_cost,running_cost,{column}\nA,9,1,1,30%\nB,9,1,1,-0.2\n")
    with pytest.raises(ssrd.InputError, match=r"row 3.*is negative"):
        ssrd.load(path, preset="business", margin=1)


@pytest.mark.parametrize(("version", "sees"), [(2, "everywhere"), (3, "open")])
def test_a_second_year_corrects_a_noisy_first_one(version, sees, tmp_path):
    """103,600 is the conditional mean given both years' readings at once."""
    (tmp_path / "table.csv").write_text(TABLE)
    (tmp_path / "2027.yaml").write_text(STUDY.format(version))
    assert any("earlier format" in e for e in ssrd.load(tmp_path / "2027.yaml").warnings) == (
        version < 3
    )
    for year, demand in ((2027, [102_000, 70_000]), (2028, [103_000, 105_000])):
        actuals = pd.DataFrame({"name": ["Old", "A"], "demand": demand})
        review = ssrd.review(tmp_path / f"{year}.yaml", actuals, tmp_path / f"{year + 1}.yaml")
    assert review.regions[2].new_forecast == approx(103_600, abs=50)

    text, later = (tmp_path / "2029.yaml").read_text(), ssrd.load(tmp_path / "2029.yaml")
    assert "format_version: 3" in text and f"sees: {sees}" in text and later.settings.sees == sees
    assert not np.isnan([later.city.doubt, later.city.shared_doubt]).any()
    assert review.doubt == later.doubt and not any("doubt" in each for each in later.warnings)
    assert ssrd.load(tmp_path / "2029.yaml", scenario="sure").doubt.city == approx(0.05)
    assert ssrd.load(tmp_path / "2029.yaml", doubt={"region": 0.5}).doubt.region == approx(0.5)


def test_a_new_study_sees_what_is_open_and_shows_nothing_of_the_columns(tmp_path, capsys):
    (tmp_path / "table.csv").write_text(TABLE)
    study = tmp_path / "study.yaml"
    main(["init", str(tmp_path / "table.csv"), "margin=4", "--output", str(study)])
    main(["inspect", str(study)])
    assert "format_version: 3" in study.read_text() and ssrd.load(study).settings.sees == "open"
    assert "shared_doubt" not in capsys.readouterr().out + study.read_text()
