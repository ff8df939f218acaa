"""A study file means what the same command line does, and says where it is wrong."""

import json
import shutil

import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.app.studies.reading import read_study
from ssrd.business import warming
from tests.commands import ROOT, shell

TABLE = "name,demand,launch_cost\nNo,90000,250000\nEast,60000,250000\nFarm,8000,250000\n"
OWN = ["margin=4", "costs.intra=170000"]
QUICK = ["solver=search", "reversals=false"]


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my: town.csv").write_text(TABLE)
    assert main(["init", "my: town.csv", *OWN, "--output", "work/study.yaml"]) == 0
    return tmp_path / "work/study.yaml"


def append(study, text):
    study.write_text(study.read_text() + text)


def output(capsys, *words):
    capsys.readouterr()
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_study_gives_what_its_command_line_does_from_any_folder(study, capsys, monkeypatch):
    direct = output(capsys, "plan", "my: town.csv", "preset=business", *OWN, *QUICK)
    monkeypatch.chdir(study.anchor)
    studied = output(capsys, "plan", study, *QUICK)
    assert (studied["value"], studied["assumed"]) == (direct["value"], direct["assumed"])
    assert all(f"  {name}:" in study.read_text() for name in direct["assumed"])
    assert output(capsys, "value", study, "No", "--dates", "0")["launch_now"] == ["No"]
    assert len(output(capsys, "inspect", study)["regions"]) == 3


def test_a_default_is_ours_until_it_is_edited_or_confirmed(study):
    assert {"discount_rate", "years", "horizon"}.isdisjoint(ssrd.load(study).settings.given)
    study.write_text(study.read_text().replace("discount_rate: 0.1 ", "discount_rate: 0.2 "))
    append(study, "years: 10\n")
    settings = ssrd.load(study).settings
    assert settings.discount_rate == 0.2
    assert {"discount_rate", "years"} <= settings.given


@pytest.mark.parametrize("words", [["steps_per_year=4"], ["preset=planner"], ["served=No"]])
def test_init_changes_no_setting_and_no_ones_ownership(study, words):
    assert main(["init", "my: town.csv", *OWN, *words, "--output", "b.yaml"]) == 0
    name, value = words[0].split("=")
    changes = {"preset": "business", name: int(value) if value.isdecimal() else value}
    direct = ssrd.load("my: town.csv", margin=4, costs={"intra": 170000}, **changes).settings
    studied = ssrd.load("b.yaml").settings
    assert "launch_cost" in studied.input.mapping
    studied = studied.chosen({"input.mapping": None})  # which is all that init adds
    assert (studied, studied.given) == (direct, direct.given)


def test_the_command_line_wins_over_a_scenario_and_that_over_the_study(study):
    append(study, "budget: 300000\nscenarios:\n  2030:\n    margin: 5\n    budget:\n    k: 1\n")
    settings = ssrd.load(study, scenario="2030", k=2, costs={"intra": 7}).settings
    assert (settings.margin, settings.budget, settings.k, settings.costs.intra) == (5, None, 2, 7)
    assert ssrd.load(study).settings.budget == 300_000
    with pytest.raises(ssrd.InputError, match="It has '2030'"):
        ssrd.load(study, scenario="2031")


@pytest.mark.parametrize(("words", "kernels"), [([], "basic"), (["cash=1e6"], "full")])
def test_init_starts_compiling_what_the_study_will_need(study, words, kernels, monkeypatch):
    started = []
    monkeypatch.setattr(warming, "compile_aside", lambda _, which: started.append(which))
    assert main(["init", "my: town.csv", *OWN, *words, "roa.threads=2"]) == 0
    assert started == [kernels]


def test_init_never_overwrites_and_leaves_blanks_for_what_is_required(study, capsys):
    before = study.read_bytes()
    assert main(["init", "my: town.csv", "--output", str(study)]) == 2
    assert study.read_bytes() == before
    assert main(["init", "my: town.csv"]) == 0
    assert "\nmargin: " in (study.parent.parent / "study.yaml").read_text()
    assert main(["plan", "study.yaml"]) == 2
    assert "the margin on one trip" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("yeers: 5", "Did you mean years"),
        ("drift: 3", "drift=0.03"),
        ("budget: 250,500", "reads two ways"),
        ("margin: 5", "already set in line"),
        ("costs: {intra: 5}", "already set in line"),
        ("k: [1, 2]", "use scenarios"),
        ("served: a: b", "put quotes"),
        ("scenarios: {a: {preset: bisness}}", "preset must be one of"),
        ("scenarios: {a: 5}", "name: value"),
        ("budget: !!python/object/apply:os.getcwd []", "takes one value"),
    ],
)
def test_a_mistake_is_reported_with_its_line(study, line, cause):
    append(study, f"{line}\n")
    with pytest.raises(ssrd.InputError, match=cause) as caught:
        ssrd.load(study)
    assert f"study.yaml, line {len(study.read_text().splitlines())}: " in str(caught.value)


def test_a_later_format_is_refused_and_the_first_still_opens(tmp_path):
    shutil.copy(ROOT / "tests/samples/study_v1.yaml", tmp_path)
    path = tmp_path / "study_v1.yaml"
    study = read_study(path)
    assert study.choices["doubt.city"] == 0.4 and "discount_rate" not in study.choices
    assert study.scenarios["pilot went well"] == {"start_year": 2028, "observed": "Centre:1.3"}
    path.write_text(path.read_text().replace("format_version: 1", "format_version: 4"))
    with pytest.raises(ssrd.InputError, match=r"line 2.*Upgrade"):
        read_study(path)


@pytest.mark.slow
def test_scenarios_are_compared_on_the_same_futures(study, capsys):
    append(study, "scenarios:\n  same: {currency: EUR}\n  poor: {margin: 1}\n  q: {horizon: 2}\n")
    base, same, poor, other = output(capsys, "compare", study, "replan.effort=0.05")["scenarios"]
    assert base["std_error"] > 0 and same["value"] == base["value"]
    assert (base["launch_now"][0], poor["launch_now"]) == ("No", [])
    assert [each["same_futures"] for each in (poor, other)] == [True, False]
    assert main(["compare", str(study), "poor", *QUICK]) == 0
    assert "poor: Launch nothing now." in capsys.readouterr().out


@pytest.mark.slow
def test_a_sweep_takes_a_study_and_notices_its_edits(study, tmp_path):
    append(study, "scenarios:\n  a: {k: 1}\n  b: {k: 2}\n")
    command = (
        "ssrd run -m work/study.yaml study_scenario=a,b launcher=serial tracking.enabled=false"
    )
    command += " " + " ".join(QUICK)
    shell(command, tmp_path)
    results = [ssrd.read_result(path) for path in sorted(tmp_path.glob("runs/adhoc/*.json"))]
    assert [len(result.launch_now) for result in results] == [1, 2]
    study.write_text(study.read_text().replace("k: 2}", "k: 2, margin: 5}"))
    assert shell(command, tmp_path).stdout.count("finished earlier") == 1


@pytest.mark.parametrize(
    ("word", "hint"),
    [
        ("discount_rate=8", "discount_rate=0.08"),
        ("launch_cost=250000", "Did you mean costs.launch?"),
        ("running_costs=5", "Did you mean costs.intra?"),
    ],
)
def test_a_slip_gets_a_hint(capsys, word, hint):
    assert main(["plan", "shanghai4", word]) == 2
    assert hint in capsys.readouterr().err


def test_a_rate_may_be_typed_in_percent():
    assert ssrd.load("shanghai4", discount_rate="8%").settings.discount_rate == 0.08


def test_inspect_warns_only_of_a_k_that_was_chosen(capsys):
    assert output(capsys, "inspect", "generated20-0")["warnings"] == []
    assert "k=3" in output(capsys, "inspect", "generated20-0", "k=3")["warnings"][0]


def test_a_closed_pipe_does_not_lose_the_files(tmp_path):
    shell("ssrd plan shanghai4 --report a.html --export a.csv | true", tmp_path)
    assert (tmp_path / "a.html").read_text().endswith("</html>") and (tmp_path / "a.csv").exists()


def test_a_name_is_found_however_its_accents_are_stored():
    city = ssrd.City(names=("S\u00fcd", "Nord"), demand=[1, 2])
    assert ssrd.load(city, served="Su\u0308d").served.tolist() == [True, False]


def test_a_comparison_does_not_set_unlike_cases_against_each_other(study, capsys):
    append(study, "scenarios:\n  later: {served: 'No'}\n  sure: {doubt.city: 0}\n")
    assert main(["compare", str(study), *QUICK]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert text.count(" other start ") == 2 and "not the worth of market research" in text
