import json
import shlex

import pytest

import ssrd
from ssrd.app.cli import main
from ssrd.app.locations import group_options
from ssrd.io import SCENARIOS
from ssrd.settings import REGIMES, SOLVERS, Settings
from ssrd.settings.model import FAMILIES
from tests.commands import compose_settings, shell
from tests.reference_values import BEST

REGIONS = "name,Fläche (km2),density\nNorth,10,5000\n[red]South[/red],20,3000\n浦东,5,9000\n"
TRIPS = "origin,destination,trips\nA,A,100\nA,B,10\nB,A,20\nB,B,50\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "regions.csv").write_text(REGIONS, encoding="utf-8")
    (tmp_path / "trips.csv").write_text(TRIPS)

    def command(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return command


def test_plan_prints_json_and_writes_nothing(run, tmp_path):
    result = json.loads(run("plan k=3 shanghai7 --json").out)
    assert result["sequence"][0] == ["Hongkou"] and result["schedule"] == [0, 4, 5]
    assert result["value"] == pytest.approx(7300.918, abs=0.01)
    assert result["launch_probability"][1] == [0, 0, 0, 0, 1, 0]
    assert {path.name for path in tmp_path.iterdir()} == {"regions.csv", "trips.csv"}


def test_value_prices_the_users_sequence(run):
    output = run(f"value shanghai7 '{BEST}' spillover=none spillover.exponent=1").out
    assert "Launch nothing now." in output and "Value: 5,669" in output


def test_an_od_file_alone_is_a_city(run):
    output = run("inspect --od trips.csv --json")
    found = json.loads(output.out)
    assert found["od"] == [[100, 10], [20, 50]] and "middle" in output.err
    assert [(each["name"], each["demand"]) for each in found["regions"]] == [("A", 110), ("B", 70)]
    assert json.loads(run("value --od trips.csv 'B > A' --json").out)["sequence"] == [["B"], ["A"]]


def test_inspect_shows_a_city_that_cannot_be_planned_yet(run):
    output = run("inspect shanghai7 k=1")
    assert "Changning" in output.out and "smallest k that works is 2" in output.err


def test_names_stay_text_in_the_terminal(run):
    output = run("plan regions.csv 'columns.area=Fläche (km2)'").out
    assert "[red]South[/red]" in output and "浦东" in output


@pytest.mark.slow
def test_a_terminal_without_unicode_still_gets_its_plan(run, tmp_path):
    assert "+/-" in shell("ssrd plan regions.csv", tmp_path, PYTHONIOENCODING="ascii").stdout


@pytest.mark.parametrize(
    "text",
    ["Area (km2)", "2020", "#3", "a,b", "it's", 'say "x"', "${oc.env:HOME}", "C:\\x\\", "none"],
)
def test_text_settings_arrive_as_typed(text):
    assert compose_settings([f"columns.area={text}"]).columns.area == text


def test_hydra_and_python_agree_on_the_settings():
    assert compose_settings([]) == Settings()
    composed = compose_settings(["tail_years=2", "preset=planner", "regime=LH", "spillover=normal"])
    loaded = ssrd.load("shanghai4", preset="planner", tail_years=2, regime="LH", spillover="normal")
    assert composed == loaded.settings
    assert (composed.payoff, composed.optional, composed.tail_years) == ("stream", True, 2)


def test_the_groups_offer_every_choice():
    groups = {"scenario": SCENARIOS, "regime": REGIMES, "solver": SOLVERS, "spillover": FAMILIES}
    for group, choices in groups.items():
        assert group_options(group) == sorted(choices)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("plan shanghai7 k=1", "smallest k that works is 2"),
        ("plan shanghai7 horizn=4", "Did you mean horizon"),
        ("plan shanghai7 +paths=4", "roa.paths"),
        ("plan shanghai7 k=three", "k must be a whole number"),
        ("plan shanghai7 k=", "k must be a whole number"),
        ("plan shanghai7 margin=inf", "margin must be a number"),
        ("plan shanghai7 costs.launch=1,500", "reads two ways"),
        ("plan shanghai7 k=2,3", "ssrd run -m"),
        ("plan shanghai7 costs.launch=(", "Cannot read"),
        ("plan shanghai7 solver=best", "one of auto"),
        ("plan shanghai7 scenario=beijing9", "ssrd run"),
        ("plan shanghai7 --k=3", "name=value"),
        ("plan shanghai7 beijing9", "Unexpected 'beijing9'"),
        ("plan shanghai7 --report regions.csv", ".html"),
        ("plan", "Give a regions file"),
        ("plan missing.csv", "missing.csv"),
        ("value shanghai4", "a sequence"),
        ("value shanghai4 'r1 > r1+r2 > r3+r4'", "repeats Changning"),
        ("value shanghai4 'r1 > r2+r3'", "omits Huangpu"),
        ("run scenario=paris", "regions=FILE"),
        ("run -m kk=2,3", "Unknown setting 'kk'"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(run, line, cause):
    output = run(line, status=2)
    assert cause in output.err and len(output.err.splitlines()) <= 2 and not output.out


@pytest.mark.parametrize(
    ("arguments", "unloaded"),
    [("['plan', 'shanghai4']", {"torch", "mlflow", "pandas"}), ("['--help']", {"numpy", "hydra"})],
)
def test_commands_load_only_what_they_need(arguments, unloaded, tmp_path):
    script = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules)); "
        f"from ssrd.app.cli import main; main({arguments})"
    )
    loaded = shell(f'python -c "{script}"', tmp_path).stdout.splitlines()[-1].split()
    assert "ssrd" in loaded and not unloaded & set(loaded)


def test_settings_can_be_found_by_a_word(capsys):
    assert main(["settings", "TAX"]) == 0
    listed = capsys.readouterr().out
    assert "tax_rate" in listed and "depreciation_years" in listed and "roa.paths" not in listed
    assert main(["settings", "zebra"]) == 2
