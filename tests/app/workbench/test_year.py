"""The year goes round: a review, the bank's figure, and next year's study."""

import pytest

import ssrd
from tests.app.workbench import towns
from tests.app.workbench.client import words


def review(client, **texts):
    client.do("review", {name.replace("__", "."): text for name, text in texts.items()})


@pytest.mark.slow
def test_next_years_study_has_what_is_on_show_and_opens_by_its_year(opened, tmp_path):
    client = opened()
    client.cell("Old Town", "launch_cost", "1k")
    client.do("mark", {"region": "Old Town", "date": "2029"})
    client.do("case", {"name": "thin"})
    review(client, cash="150k")
    client.drop("wrong.csv", towns.ACTUALS.replace("52000", "5200"), "actuals")
    client.drop("year.csv", towns.ACTUALS, "actuals")
    client.page("review")
    (tmp_path / "year.csv").write_text(towns.ACTUALS.replace("52000", "49000"))
    before = client.path.read_text()
    assert [client.do("next") for _ in range(2)] == [
        "Wrote next year's study, study-2028.yaml."
    ] * 2
    assert "Open study-2028.yaml" in client.page("review")

    later = ssrd.load(tmp_path / "study-2028.yaml")
    assert (later.settings.cash, later.settings.margin, later.launch_cost[2]) == (150000, 4, 1000)
    assert (later.city.last_actual[1], later.limits.latest[2]) == (49000, 1)
    assert ssrd.load(tmp_path / "study-2028.yaml", scenario="thin").settings.margin == 3
    assert (client.path.read_text(), client.draft.study.choices["cash"]) == (before, 600000)

    assert "unsaved changes to study.yaml are kept" in client.do(
        "open", {"name": "study-2028.yaml"}
    )
    assert client.problem().settings.start_year == 2028 and not client.draft.review
    client.drop("year.csv", (tmp_path / "year.csv").read_text(), "actuals")
    assert (
        "last year's file?" in words(client.page("review")) and client.tried("next").status == 400
    )
    client.drop("second.csv", "District,Orders\nCentre,60000\nHarbour,72000\n", "actuals")
    assert "study-2029.yaml" in client.do("next")
    client.do("open", {"name": "study.yaml"})
    assert client.draft.review["cash"] == 150000
    assert client.tried("open", {"name": "../study.yaml"}).status == 400


def test_a_bank_figure_that_cannot_be_read_stops_the_writing(opened):
    client = opened()
    client.drop("year.csv", towns.ACTUALS, "actuals")
    review(client, cash="150kk")
    assert "Nothing was written" in client.tried("next").message
    assert "study-2028.yaml" not in client.files()


@pytest.mark.slow
def test_columns_and_years_are_mended_on_the_screen(opened, tmp_path):
    client, table = (
        opened(),
        "District,Orders,Go-live,Shut\nCentre,30000,,2028-07\nHarbour,17000,2028-10,\n",
    )
    client.drop("year.csv", table, "actuals")
    assert 'id="ask-review.opened"' in client.page("review")
    client.menu("actuals", "Go-live", "opened")
    client.menu("actuals", "Shut", "closed")
    assert 'name="review.years"' in client.page("review").partition('id="error"')[2][:900]
    review(client, review__years="2")
    assert "study-2029.yaml" in client.do("next")
    assert ssrd.load(tmp_path / "study-2029.yaml").served.tolist() == [False, True, False]
    assert "Years that have passed: 2" in client.drop("other.csv", table + "\n", "actuals")


@pytest.mark.slow
def test_a_check_in_writes_a_study_that_says_it_is_provisional(opened):
    client = opened()
    client.drop("q1.csv", "District,Orders Q1\nCentre,15000\n", "actuals")
    assert "Write a provisional study" in client.page("review")
    assert client.do("next") == "Wrote a provisional study, study-2028-provisional.yaml."


@pytest.mark.slow
def test_a_study_that_was_just_written_is_put_right_but_not_one_that_was_worked_on(
    opened, tmp_path
):
    client = opened(more={"study.yaml": towns.study("cash: 600000\nsolver: search\n")})
    client.drop("year.csv", towns.ACTUALS, "actuals")
    for cash in ("465k", "456k"):
        review(client, cash=cash)
        assert "study-2028.yaml" in client.do("next")
    assert ssrd.load(tmp_path / "study-2028.yaml").settings.cash == 456000
    assert "Open study-2028.yaml" in client.page()
    client.do("open", {"name": "study-2028.yaml"})
    client.set(margin="5")
    client.do("open", {"name": "study.yaml"})
    review(client, cash="1k")
    assert "study-2028-2.yaml" in client.do("next")
    assert ssrd.load(tmp_path / "study-2028.yaml").settings.cash == 456000
