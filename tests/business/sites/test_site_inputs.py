import json

import pytest

import ssrd
from tests.business.review.reviews import study_in
from tests.business.sites.chains import chain, one_site, words
from tests.business.towns import QUICK, grocery

TWO = """name,demand,launch_cost,running_cost,served,{}
Alder,9000,5,200,yes,{}
Birch,9000,5,200,no,{}
"""


@pytest.mark.parametrize(
    ("column", "cells", "settings", "message"),
    [
        ("capacity", ("", -5), {}, "row 3, column 'capacity': '-5' is negative"),
        ("lead_years", ("", -1), {}, "row 3, column 'lead_years': '-1' is negative"),
        ("rent", (50, 201), {}, "rent of Birch is above the running cost"),
        ("needs", ("", "Elm"), {}, "of Birch.*Elm"),
        ("needs", ("", "Birch"), {}, "Birch needs itself"),
        ("needs", ("Birch", "Alder"), {}, "circle"),
        ("lead_years", ("", 2.5), {"constraints.no_later_than": "Birch:2"}, "Birch.*lead time"),
        ("lease_ends", (2025, ""), {}, "lease_ends of Alder is before 2027"),
        ("lease_ends", ("", 2030), {}, "Birch is set, but the site is neither open nor signed"),
    ],
)
def test_bad_input_names_its_row(tmp_path, column, cells, settings, message):
    with pytest.raises(ssrd.InputError, match=message):
        ssrd.solve(chain(tmp_path, TWO.format(column, *cells), start_year=2027, **settings))


def test_nothing_appears_until_it_is_set(tmp_path):
    result = ssrd.solve(grocery(**QUICK | {"reversals": True}))
    ssrd.export(result, tmp_path / "plan.csv")
    found = {key: value for key, value in result.to_dict().items() if key != "settings"}
    text = " ".join([words(result), (tmp_path / "plan.csv").read_text(), json.dumps(found)])
    for word in ("capacity", "lead_", "lead time", "lease", " rent", "rent_", "depot", "turn"):
        assert word not in text.lower().replace("return", "")


def test_another_header_is_offered_and_not_guessed(tmp_path):
    problem = one_site(tmp_path, Capacity=20)
    assert not problem.has_capacity and "columns.capacity=Capacity" in " ".join(problem.warnings)


@pytest.mark.parametrize("version", [1, 2])
def test_an_earlier_study_reads_such_a_column_only_if_it_names_it(tmp_path, version):
    town = TWO.format("capacity", 20_000, 20_000)
    unnamed = ssrd.load(study_in(tmp_path, "", town, version))
    assert not unnamed.has_capacity and "columns.capacity=" in " ".join(unnamed.warnings)
    assert ssrd.load(study_in(tmp_path, "columns.capacity: capacity", town, version)).has_capacity


def test_reversals_try_capacity_and_lead_times(tmp_path):
    problem = one_site(tmp_path, {"reversals": True}, capacity=68_000, lead_years=1.5)
    result = ssrd.solve(problem)
    assert result.launch_now == ["Alder"]
    assert {"capacity", "lead_years"} <= {each.assumption for each in result.reversals}
