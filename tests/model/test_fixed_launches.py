"""`constraints.launch`, by which the user fixes a launch or forbids it."""

import pytest

import ssrd

CITY = ssrd.City(
    ("A", "B; C", "D:1"), demand=[90, 90, 1], launch_cost=[10] * 3, running_cost=[10] * 3
)
SURE = {"volatility": 0, "doubt": {"city": 0, "region": 0}, "reversals": False}


def load(launch, constraints=None, **settings):
    settings = {"preset": "business", "margin": 1, "start_year": 2027} | SURE | settings
    return ssrd.load(CITY, constraints={"launch": launch} | (constraints or {}), **settings)


@pytest.mark.mostly_slow
@pytest.mark.parametrize("lead_years", [0, 1.5])
@pytest.mark.parametrize("date", ["2029", "year 2", "4"])
def test_the_plan_launches_just_then_whatever_the_lead_time(date, lead_years):
    problem = load(f"A:{date}; B; C:Never; D:1:now", steps_per_year=2, lead_years=lead_years)
    result = ssrd.solve(problem, solver="search")
    assert (result.sequence, result.schedule) == ([["D:1"], ["A"]], [0, 4])


def test_the_last_clause_on_a_region_wins():
    limits = load("A+D:1:never; A:1; D:1:free; Gone:now; Gone:free").limits
    assert (limits.earliest.tolist(), limits.latest.tolist()) == ([1, 0, 0], [1, 6, 6])


@pytest.mark.parametrize(
    ("launch", "others", "cause"),
    [
        ("A:2040", {}, "A for 2040, which is after the last decision"),
        ("A:2020", {}, "before start_year=2027"),
        ("A:soon", {}, "A date is now, never"),
        ("Z:now", {}, "'Z', which is not a region"),
        ("A:now", {"not_before": "A:2"}, "earliest or latest date rules out"),
        ("A:never", {"no_later_than": "A:2"}, "forbidden A, but it must launch"),
    ],
)
def test_a_date_that_cannot_be_kept_is_refused(launch, others, cause):
    with pytest.raises(ssrd.InputError, match=cause):
        load(launch, others)


def test_a_date_for_an_open_region_draws_a_warning():
    assert any("launched already" in each for each in load("A:never", served="A").warnings)


def test_a_review_keeps_each_date_in_the_calendar_for_the_study_and_its_scenarios(tmp_path):
    rows = "".join(f"{name},90,10,10\n" for name in "ABCDE")
    (tmp_path / "t.csv").write_text("name,demand,launch_cost,running_cost\n" + rows)
    (tmp_path / "a.csv").write_text("name,demand,opened\nA,90,2027-01\n")
    (tmp_path / "s.yaml").write_text(
        "format_version: 3\nregions: t.csv\nmargin: 1\nstart_year: 2027\nsolver: search\n"
        "reversals: false\nconstraints.launch: 'A:now; B:now; C:year 3; D:never'\n"
        "scenarios: {own: {constraints.launch: 'D:free; E:2'}}\n"
    )
    review = ssrd.review(tmp_path / "s.yaml", tmp_path / "a.csv", tmp_path / "n.yaml")
    assert any(each.startswith("B: the deadline has passed") for each in review.warnings)
    assert ssrd.load(tmp_path / "n.yaml").settings.constraints.launch == "B:now; C:2030; D:never"
    own = ssrd.load(tmp_path / "n.yaml", scenario="own").limits
    assert (own.earliest.tolist()[1:], own.latest.tolist()[1:]) == ([0, 2, 0, 1], [0, 2, 6, 1])
