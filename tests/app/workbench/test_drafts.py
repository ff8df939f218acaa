"""The draft: what joins it, what outlasts a restart, and what saving writes."""

import json
import shutil
from pathlib import Path

import pytest

import ssrd
from ssrd.app.workbench.drafts import study_file
from tests.app.workbench import towns
from tests.app.workbench.client import words

SAMPLE = Path(__file__).parents[2] / "samples/draft_v1"


@pytest.mark.slow
def test_edits_and_their_undo_outlast_a_restart_and_can_be_discarded(opened):
    client = opened()
    client.cell("Harbour", "launch_cost", "1k")
    client.do("scenario", {"new": "mine"})
    client.set(margin="five")
    client.restart()
    page = client.page()
    assert "unsaved changes from last time" in page and 'value="five"' in page
    client.do("undo")
    assert (client.draft.scenario, client.problem().launch_cost[1]) == ("mine", 1000)
    client.do("discard")
    assert client.state()["saved"] and client.problem().launch_cost[1] == 220000
    client.do("undo")
    assert "mine" in client.draft.study.scenarios


def test_a_draft_of_format_1_opens_with_its_table_and_its_undo(opened, tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    (tmp_path / "hidden").rename(tmp_path / ".ssrd")
    client = opened({})
    assert (client.draft.review["cash"], client.draft.slips["margin"].text) == (150000, "five")
    assert client.problem().launch_cost.tolist() == [240000, 1000, 200000]
    for _ in range(3):
        client.do("undo")
    assert client.state()["saved"]


def test_a_draft_that_cannot_be_read_is_kept_and_said(opened, tmp_path):
    client = opened()
    client.set(margin="5")
    (tmp_path / ".ssrd/study.yaml/drafts.json").write_text("{")
    client.restart()
    assert "unread.json" in client.state()["fault"] and client.problem().settings.margin == 4
    assert (tmp_path / ".ssrd/study.yaml/unread.json").read_text() == "{"


def test_a_draft_runs_no_code_and_is_not_kept_behind_a_link(opened, tmp_path):
    client, path = opened(), tmp_path / ".ssrd/study.yaml/drafts.json"
    client.set(margin="5")
    data = json.loads(path.read_text())
    data["drafts"][-1]["study"]["choices"]["solver"] = "os:getcwd"
    path.write_text(json.dumps(data))
    client.restart()
    assert "solver" not in client.draft.study.choices
    shutil.rmtree(tmp_path / ".ssrd")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / ".ssrd").symlink_to(tmp_path / "elsewhere")
    client.set(margin="6")
    assert "is a link" in client.state()["fault"] and not list((tmp_path / "elsewhere").iterdir())


@pytest.mark.slow
def test_looking_writes_nothing(opened, tmp_path):
    client = opened()
    for view in ("plan", "regions", "files"):
        client.page(view, whole=False)
    assert client.do("save") == "study.yaml holds all this already."
    assert sorted(path.name for path in tmp_path.iterdir()) == ["study.yaml", "town.csv"]


def test_saving_keeps_the_scenarios_and_one_copy_of_the_users_own_text(opened, tmp_path):
    client = opened()
    client.set(margin="5")
    assert "study-before.yaml" in client.do("save")
    assert "# mine" in (tmp_path / "study-before.yaml").read_text()
    settings = ssrd.load(client.path, scenario="dear").settings
    assert (settings.margin, settings.discount_rate) == (5, 0.2)
    client.restart()
    client.set(margin="6")
    assert client.do("save") == "Saved study.yaml."


@pytest.mark.parametrize("while_stopped", [False, True])
def test_saving_keeps_what_was_edited_on_disk(opened, while_stopped):
    client = opened()
    client.set(margin="5")
    client.do("case", {"name": "thin"})
    client.set(years="8")
    client.path.write_text(towns.study("tax_rate: 20%\nscenarios: {thin: {k: 1}, c: {k: 2}}\n"))
    if while_stopped:
        client.restart()
    client.do("save")
    thin = ssrd.load(client.path, scenario="thin").settings
    assert (thin.margin, thin.tax_rate, thin.years, thin.k, thin.cash) == (5, 0.2, 8, 1, None)
    assert ssrd.load(client.path, scenario="c").settings.k == 2
    client.do("undo")
    assert client.draft.study.choices["tax_rate"] == 0.2

    client.path.write_text("margin: [")
    assert "line 1" in client.tried("save").message
    assert client.path.read_text() == "margin: ["


def test_a_study_is_saved_while_its_input_cannot_be_read(opened, tmp_path):
    pinned = towns.COSTS + "mapping: {regions: {name: name, demand: demand}}\n"
    client = opened({"study.yaml": towns.study(pinned)})
    client.set(margin="7")
    assert "cannot be planned as it stands" in client.do("save")
    (tmp_path / "town.csv").write_text("name,demand,launch cost\nA,10,1\nB,20,1\n")
    problem = ssrd.load(client.path)
    assert (problem.settings.margin, problem.launch_cost.tolist()) == (7, [200000] * 2)


@pytest.mark.slow
def test_many_edits_and_saves_leave_one_copy_and_undo_goes_back_past_them(opened):
    client = opened("codes, a log and outlines")
    before = set(client.files())
    for cost in ("1k", "2k", "3k"):
        client.cell("Harbour", "launch_cost", cost)
        client.cell("Centre", "launch_cost", cost)
        client.do("save")
    assert set(client.files()) - before == {"town-edited.csv", "study-before.yaml"}
    for _ in range(4):
        client.do("undo")
    assert client.problem().launch_cost.tolist() == [1000, 1000, 200000]
    assert ssrd.load(client.path).launch_cost.tolist() == [3000, 3000, 200000]


@pytest.mark.parametrize("how", ["edited by hand", "read by another study"])
def test_a_copy_that_has_become_the_users_is_not_replaced(opened, tmp_path, how):
    client, copy = opened(), tmp_path / "town-edited.csv"
    client.cell("Harbour", "launch_cost", "1k")
    client.do("save")
    if how == "edited by hand":
        copy.write_bytes(copy.read_bytes().replace(b"64000", b"65000"))
    else:
        shutil.copy(client.path, tmp_path / "board.yaml")
    theirs, demand = copy.read_bytes(), client.problem().demand.tolist()
    client.cell("Harbour", "launch_cost", "2k")
    assert "town-edited-2.csv" in client.do("save") and copy.read_bytes() == theirs
    assert ssrd.load(client.path).demand.tolist() == demand
    assert demand[0] == (65000 if how == "edited by hand" else 64000)


def test_a_save_that_fails_writes_nothing(opened, monkeypatch):
    client = opened()
    client.cell("Harbour", "launch_cost", "1k")
    client.do("save")
    client.cell("Harbour", "launch_cost", "2k")
    before = client.files()

    def locked(*_):
        raise ssrd.InputError("It is open in another program.")

    monkeypatch.setattr(study_file, "write_text", locked)
    assert client.tried("save").status == 400
    assert client.files() == before and not client.state()["saved"]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("discount_rate", "eight", "Discount rate must be from -50% to 100%"),
        ("growth", "0.5", "Write 0.5% or 50%"),
        ("cash", "£2m", "counts in €, and converts nothing"),
        ("cash", "250.000", "Write 250000 or 250.0000"),
        ("solver", "os:getcwd", "runs no code"),
    ],
)
def test_a_field_that_cannot_be_read_is_marked_and_nothing_is_written_beside_it(
    opened, name, text, reason
):
    client = opened()
    client.set(currency="€")
    client.set(**{name: text})
    page = client.page(whole=False)
    assert reason in words(page) and 'id="decision"' not in page
    assert not client.state()["downloads"] and not client.state()["saved"]
    assert client.tried("save").status == client.ask("GET", "/plan.html").status == 400
    client.set(**{name: ""})
    assert not client.draft.slips and client.tried("save").status == 200


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        *(("discount_rate", "8", 0.08), ("discount_rate", "0.5%", 0.005)),
        *(("discount_rate", "12,5", 0.125), ("discount_rate", "0", 0)),
        *(("discount_rate", "1.", 0.01), ("discount_rate", "−2", -0.02)),
        *(("ramp", "70, 85, 95", (0.7, 0.85, 0.95)), ("ramp", "70 85", (0.7, 0.85))),
        *(("ramp", "0.7, 0.9, 1", (0.7, 0.9, 1)), ("ramp", "70%, 85%", (0.7, 0.85))),
        *(("terminal_multiple", "5x", 5), ("margin", "4,1250", 4.125)),
        ("constraints.not_before", "Harbour: never", "Harbour:999"),
    ],
)
def test_a_field_reads_what_people_type_and_what_it_shows(opened, name, typed, value):
    client = opened({"town.csv": "", "study.yaml": towns.study()})
    client.set(**{name: typed})
    assert client.draft.study.choices[name] == value
    sidebar = client.state()["parts"]["assumptions"]
    shown = sidebar.partition(f'id="set-{name}" value="')[2].partition('"')[0]
    client.set(**{name: shown})
    assert (client.draft.study.choices[name], client.draft.slips) == (value, {})
    assert "999" not in shown


def test_the_warning_of_another_currency_outlasts_a_save(opened):
    client = opened(more={"study.yaml": towns.study("currency: €\ncash: £2m\n")})
    client.set(margin="5")
    client.do("save")
    assert 'value="£2m"' in client.state()["parts"]["assumptions"]
    assert any("not converted" in each for each in ssrd.load(client.path).warnings)


def test_a_scenario_holds_only_what_differs_and_is_deleted_once(opened):
    client = opened()
    client.do("scenario", {"new": "mine"})
    client.set(margin="3", cash="", start_year="2027")
    client.do("scenario", {"old": "mine", "new": "poor"})
    assert client.draft.study.scenarios["poor"] == {"margin": 3, "cash": None}
    assert (client.draft.scenario, client.draft.study.choices["margin"]) == ("poor", 4)
    assert "already" in client.tried("scenario", {"old": "poor", "new": "thin"}).message
    for _ in range(2):
        client.do("scenario", {"old": "poor"})
    assert (client.draft.scenario, list(client.draft.study.scenarios)) == (None, ["thin", "dear"])


def test_a_setting_that_has_no_field_of_its_own_gets_one_once_it_is_set(opened):
    client = opened()
    assert "Also set" not in client.state()["parts"]["assumptions"]
    client.set(solver="search")
    assert 'id="set-solver"' in client.state()["parts"]["assumptions"]
