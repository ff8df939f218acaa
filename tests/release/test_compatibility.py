"""What programs and stored files rely on. Names may be added; none of these may go or change."""

import inspect
import json
import pkgutil
from dataclasses import fields
from pathlib import Path

import pytest

import ssrd
import ssrd.rl
from ssrd.app.cli import main
from ssrd.app.config import flatten
from ssrd.settings import Settings
from ssrd.settings.jobs import Job
from tests.business.towns import CERTAIN, QUICK, town
from tests.commands import ROOT

SAMPLES = Path(__file__).parents[1] / "samples"
STORED = json.loads((SAMPLES / "result_v1.json").read_text())
SIGNATURES = {
    "load": ["regions", "od", "history_file", "settings"],
    "solve": ["problem", "settings"],
    "value": ["problem", "sequence", "settings"],
    "describe": ["result"],
    "write_report": ["result", "path"],
    "read_result": ["path"],
}
CITY = (
    "names ids area_km2 population demand od drift volatility jump_rate launch_cost served lon lat"
)
PROBLEM = "city settings names od demand drift volatility jump_rate intra_cost inter_cost"


def test_the_python_interface():
    assert set(ssrd.__all__) >= {*SIGNATURES, "City", "InputError", "Problem", "Result"}
    for name, parameters in SIGNATURES.items():
        assert list(inspect.signature(getattr(ssrd, name)).parameters) == parameters
    assert [field.name for field in fields(ssrd.City)][:13] == CITY.split()
    assert {*PROBLEM.split(), "launch_cost", "served"} <= set(dir(ssrd.load("shanghai4")))


def test_what_version_0_2_added():
    assert list(inspect.signature(ssrd.export).parameters) == ["result", "path"]
    assert callable(ssrd.Result.to_frames)


def test_what_version_0_4_added():
    parameters = inspect.signature(ssrd.evaluate).parameters
    assert list(parameters) == ["problem", "policy", "demand", "settings"]


def test_the_learners_interface():
    assert set(ssrd.rl.__all__) >= {"Agent", "RolloutEnv", "Training", "train"}
    assert set(dir(ssrd.rl.Agent)) >= {"greedy", "sample", "save", "load"}


@pytest.mark.parametrize(
    "name",
    [
        "ssrd.app.cli:main",
        "ssrd.valuation.valuer:Valuer",
        "ssrd.model.sequences:launch_in_order",
        "ssrd.solvers.found:Found",
        "ssrd.solvers.found:Monitor",
        "ssrd.solvers.found:refuse_constraints",
        "ssrd.solvers.registry:find_solver",
    ],
)
def test_what_the_manual_needs_stays_where_it_is(name):
    assert callable(pkgutil.resolve_name(name))


def test_stored_settings_still_exist():
    known = {entry.name for section in (Settings(), Job()) for entry in section.entries()}
    assert known >= {*STORED["config"], "roa.threads", "output"}
    assert known >= {"tracking.enabled", "tracking.experiment", "tracking.uri"}


def test_a_stored_job_opens_whole_and_its_config_runs_again():
    result = ssrd.read_result(SAMPLES / "result_v1.json")
    assert json.loads(json.dumps(result.to_dict())) | {"config": STORED["config"]} == STORED
    assert ssrd.solve(ssrd.load(**STORED["config"])).fixed_value == pytest.approx(
        result.fixed_value
    )


@pytest.mark.parametrize("name", ["0.2_business", "0.2_paper", "0.3_business", "0.4_business"])
def test_a_job_stored_by_a_later_version_opens_whole_and_its_config_runs_again(name, monkeypatch):
    path = SAMPLES / f"result_v1_{name}.json"
    stored, result = json.loads(path.read_text()), ssrd.read_result(path)
    assert json.loads(json.dumps(result.to_dict())) | {"config": stored["config"]} == stored
    assert result.reversals[0].assumption == stored["reversals"][0]["assumption"]
    assert list(result.to_frames()["regions"].index) == [each["name"] for each in stored["regions"]]
    monkeypatch.chdir(SAMPLES)
    again = ssrd.solve(ssrd.load(**stored["config"]), reversals=False)
    assert again.best_fixed_value == pytest.approx(result.best_fixed_value)
    assert set(again.to_dict()) >= set(stored) - {"config"}


def test_a_sample_fills_every_key_that_came_after_the_first_release():
    samples = [json.loads(path.read_text()) for path in SAMPLES.glob("result_*.json")]
    filled = {key for sample in samples for key, value in sample.items() if value}
    keys = {field.name for field in fields(ssrd.Result) if field.compare}
    assert filled >= keys - set(STORED)


def test_a_stored_study_opens_with_all_its_scenarios():
    study = SAMPLES / "study_v1.yaml"
    base = ssrd.load(study)
    assert (base.size, base.settings.k, base.doubt.city, base.settings.currency) == (7, 3, 0.4, "€")
    assert ssrd.load(study, scenario="short leases").settings.closable
    assert ssrd.load(study, scenario="sure of demand").doubt.city == 0
    for scenario, factor in (("pilot went well", 1.3), ("pilot went badly", 0.7)):
        later = ssrd.load(study, scenario=scenario)
        assert later.served[0] and later.demand[0] == pytest.approx(factor * base.demand[0])


@pytest.mark.parametrize(
    ("scenario", "value"), [(None, 1572271.26), ("pilot went well", 3460527.38)]
)
def test_a_study_of_format_1_keeps_the_value_that_version_0_2_gave_it(scenario, value):
    problem = ssrd.load(SAMPLES / "study_v1.yaml", scenario=scenario, reversals=False)
    assert ssrd.solve(problem, replan={"effort": 0.1}).value == pytest.approx(value, rel=1e-6)


def test_a_study_of_format_2_opens():
    settings = ssrd.load(SAMPLES / "study_v2.yaml").settings
    assert (settings.cash, settings.tax_rate, settings.ramp) == (9e5, 0.25, (0.8, 0.95))
    assert "growth" not in settings.given


@pytest.mark.parametrize("name", ["study_v1", "study_v2", "study_v2_mapped", "reviewed/2028"])
def test_a_study_of_an_earlier_format_sees_everywhere_until_it_says_otherwise(name):
    path = SAMPLES / f"{name}.yaml"
    assert ssrd.load(path).settings.sees == "everywhere"
    assert any("`sees: open`" in each for each in ssrd.load(path).warnings)
    for sees in ("open", "everywhere"):
        told = ssrd.load(path, sees=sees)
        assert told.settings.sees == sees and not any("sees" in each for each in told.warnings)


def test_a_first_study_of_format_3_opens():
    settings = ssrd.load(SAMPLES / "study_v3.yaml").settings
    assert (settings.sees, settings.cash, settings.lead_years) == ("open", 9e5, 0.5)
    assert "discount_rate" not in settings.given


def test_a_study_of_format_3_opens_with_its_doubts():
    problem = ssrd.load(SAMPLES / "reviewed_v3/2028.yaml")
    assert (problem.settings.sees, problem.served.sum()) == ("open", 2)
    assert (problem.doubts.shared[0], problem.doubts.own[2]) == (0.1020677, 0.2263846)
    assert (
        ssrd.load(SAMPLES / "reviewed_v3/2028.yaml", scenario="forecast is right").doubt.city == 0
    )


def test_a_study_that_a_review_wrote_opens():
    problem = ssrd.load(SAMPLES / "reviewed/2028.yaml")
    assert (problem.settings.start_year, problem.doubt.city) == (2028, 0.243987217)
    assert problem.served.tolist() == [True, *[False] * 6]
    assert (problem.city.opened[0], problem.demand[1]) == (2027.25, 69987.85459)


def key_paths(data, path=""):
    """Such as `/regions/name`, through any lists."""
    if isinstance(data, list):
        return {each for item in data for each in key_paths(item, path)}
    if isinstance(data, dict):
        return {path}.union(*(key_paths(value, f"{path}/{key}") for key, value in data.items()))
    return {path}


@pytest.mark.parametrize("release", ["0.3", "0.4"])
def test_a_stored_review_keeps_its_keys_and_its_plan_opens(release, tmp_path):
    stored = json.loads((SAMPLES / f"review_{release}.json").read_text())
    example = ROOT / "examples/deliveries"
    (tmp_path / "seen.csv").write_text(
        "District,Orders,Opened,Launch cost\nCentre,62400,2027-04,255000"
    )
    files = example / "study.yaml", tmp_path / "seen.csv", tmp_path / "next.yaml"
    again = ssrd.review(*files, **QUICK, sees="everywhere").to_dict()
    assert key_paths(json.loads(json.dumps(again))) >= key_paths(stored)
    assert ssrd.Result.from_dict(stored["plan"]).launch_now == stored["plan"]["launch_now"]


@pytest.mark.parametrize("release", ["0.3", "0.4"])
def test_a_stored_frontier_keeps_its_keys(release):
    stored = json.loads((SAMPLES / f"fund_{release}.json").read_text())
    again = ssrd.fund(town([200], 300, 100, settings=CERTAIN | QUICK), solver="search")
    assert key_paths(again.to_dict()) >= key_paths(stored)


def test_the_json_keys(capsys):
    main(["plan", "shanghai4", "--json"])
    plan = flatten(json.loads(capsys.readouterr().out))
    assert set(plan) >= {*flatten(STORED | {"config": {}, "curves": {}}), "sensitivities"}
    assert set(plan["sensitivities"][0]) >= {"assumption", "step", "lower", "higher", "source"}
    main(["inspect", "shanghai4", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert set(found) >= {"regions", "od", "c_intra", "c_inter", "notes", "defaults", "warnings"}
    assert set(found["regions"][0]) >= {"name", "id", *CITY.split()[2:]} - {"od"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format_version": 2}', "version 2"),
        ('{"format_version": 1}', "incomplete"),
        ("{", "Cannot read"),
    ],
)
def test_a_file_that_is_no_result_is_refused(text, cause, tmp_path):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(ssrd.InputError, match=cause):
        ssrd.read_result(tmp_path / "result.json")


def test_every_number_has_a_range():
    numbers = [entry for entry in Settings().entries() if entry.kind in (int, float, tuple)]
    assert numbers and all(entry.spec.low < entry.spec.high for entry in numbers)


def test_a_study_with_a_mapping_reads_those_columns_and_no_other():
    problem = ssrd.load(SAMPLES / "study_v2_mapped.yaml")
    assert (problem.demand[0], problem.launch_cost[0], problem.running_cost[0]) == (64e3, 165e3, 9)
    assert problem.city.lon is None and problem.city.group is None


def test_a_study_that_0_3_reviewed_with_overlaps_a_closure_and_a_rival_keeps_its_answer():
    """The figures are those of release 4e8393d, which miscounted this study's own, wider discs."""
    problem = ssrd.load(SAMPLES / "reviewed_with_rival/2028.yaml")
    plan = ssrd.solve(problem, overlap_km=0.7)
    assert (plan.value, plan.added_value) == pytest.approx((2626630.386963143, 1185294.6395324795))
    assert plan.launch_now == ssrd.solve(problem).launch_now == ["Echo"]


def test_a_position_of_format_3_opens_whole():
    study = SAMPLES / "position_v3/2028.yaml"
    problem = ssrd.load(study)
    at_first, is_closed, rival_took, launches, *_ = problem.position
    assert (at_first.tolist(), is_closed.tolist()) == ([1, 1, 0, 0, 0], [0, 1, 0, 0, 0])
    assert (rival_took[3], launches) == (0.3, ((-0.75, 100_000),))
    assert (problem.city.last_actual[0], problem.settings.seasons[0]) == (70_000, 0.15)
    assert ssrd.load(study, scenario="apart").overlap is None
    more = ssrd.load(study, scenario="raise").settings.cash - problem.settings.cash
    assert more == pytest.approx(300_000)


@pytest.mark.parametrize("name", ["verdict", "fixed_date"])
def test_a_result_with_the_cost_of_the_users_choices_opens_whole(name):
    path = SAMPLES / f"result_v1_0.4_{name}.json"
    assert json.loads(json.dumps(ssrd.read_result(path).to_dict())) == json.loads(path.read_text())
