"""The workbench without a browser: its study, its files, and the work that it stops."""

import json
import threading

import pytest

import ssrd
from ssrd.app.studies.study import Study
from ssrd.app.workbench import actions, attempt, form, reader, region_table, views
from ssrd.app.workbench.attempt import Attempt
from ssrd.app.workbench.desk import Desk
from ssrd.app.workbench.mapping import columns_of
from ssrd.app.workbench.marks import NEVER, marks_of, with_marks
from ssrd.app.workbench.reader import Reader, read_problem
from ssrd.cancelling import stop_if_cancelled
from tests.commands import wait_until

STUDY = "format_version: 2\nregions: t.csv\nmargin: 4 # mine\ncosts: {launch: 9, intra: 1}\n"
TABLE = "name,demand\nA,10\nB,20\n"


@pytest.fixture
def open_desk(tmp_path, monkeypatch):
    """A desk that reads, and then waits where it would plan."""
    desks = []

    def wait_for_ever(*_):
        while True:
            stop_if_cancelled()
            threading.Event().wait(0.01)

    def opened(table=TABLE, study=STUDY + "scenarios: {b: {k: 1}}\n", plans=False):
        if not plans:
            monkeypatch.setattr(attempt, "solve_problem", wait_for_ever)
        (tmp_path / "t.csv").write_text(table)
        (tmp_path / "study.yaml").write_text(study)
        desks.append(Desk(tmp_path / "study.yaml"))
        return desks[-1]

    yield opened
    for desk in desks:
        desk.close()


def read(desk):
    wait_until(lambda: desk.attempt.stage != "started")
    return desk.attempt.problem


@pytest.mark.parametrize("name", ["../t.csv", "link.csv"])
def test_a_file_outside_the_folder_is_not_opened(tmp_path, name):
    (tmp_path / "t.csv").write_text(TABLE)
    (tmp_path / "work").mkdir()
    (tmp_path / "work/link.csv").symlink_to(tmp_path / "t.csv")
    refused = Attempt(Study(tmp_path / "work/study.yaml", {"regions": name}), Reader())
    refused.run()
    assert "outside the study's folder" in str(refused.error)


def test_a_newer_request_cancels_an_older(open_desk):
    desk = open_desk(plans=True)
    older = desk.attempt
    desk.change({"solver": "search"})
    wait_until(lambda: desk.attempt.outcome)
    assert older.stop.is_set()
    stopped = Attempt(older.study, Reader())
    stopped.stop.set()
    stopped.run()
    assert stopped.outcome is None and not stopped.done.is_set()


def test_the_early_start_runs_the_policys_kernels():
    assert attempt.compile_kernels(lambda *_: None).solver == "replan"


def test_a_long_read_outlasts_a_new_figure_and_stops_for_a_new_file(open_desk, monkeypatch):
    started, ended = [], []

    def long_read(regions, *_):
        started.append(regions)
        try:
            wait_until(stop_if_cancelled)
        finally:
            ended.append(regions)

    monkeypatch.setattr(reader, "load_city", long_read)
    desk = open_desk()
    wait_until(lambda: started and desk.reader.task)
    task = desk.reader.task
    desk.change({"margin": 5.0})
    assert not task.stop.wait(0.3) and len(started) == 1
    desk.change({"regions": None})
    wait_until(lambda: ended == started)


def test_a_file_that_changed_on_disk_is_read_again(open_desk, tmp_path):
    desk = open_desk()
    assert read(desk).city is read_problem(desk.study).city
    (tmp_path / "t.csv").write_text("name,demand\nA,10\nB,200\n")
    desk.follow_disk()
    assert read(desk).demand.tolist() == [10, 200]


def test_saving_keeps_the_scenarios_and_a_copy_of_the_users_own_text(open_desk, tmp_path):
    desk = open_desk()
    assert desk.save() == "study.yaml holds all this already."
    desk.change({"margin": 5.0})
    assert "study-before.yaml" in desk.save()
    assert "# mine" in (tmp_path / "study-before.yaml").read_text()
    settings = ssrd.load(tmp_path / "study.yaml", scenario="b").settings
    assert (settings.margin, settings.k) == (5, 1)
    desk.change({"margin": 6.0})
    assert desk.save() == "Saved study.yaml."


def test_saving_keeps_what_was_edited_on_disk(open_desk, tmp_path):
    desk, path = open_desk(), tmp_path / "study.yaml"
    desk.change({"margin": 5.0})
    desk.show(desk.study, "b")
    desk.change({"years": 8.0})
    path.write_text(STUDY + "tax_rate: 20%\nscenarios: {b: {budget: 50}, c: {k: 2}}\n")
    desk.save()
    b = ssrd.load(path, scenario="b").settings
    assert (b.margin, b.tax_rate, b.years, b.budget, "k" in b.given) == (5, 0.2, 8, 50, False)
    assert ssrd.load(path, scenario="c").settings.k == 2
    desk.undo()
    assert desk.study.choices["tax_rate"] == 0.2

    path.write_text("margin: [")
    with pytest.raises(ssrd.InputError, match="line 1"):
        desk.save()
    assert path.read_text() == "margin: ["


def test_a_study_is_saved_while_its_input_cannot_be_read(open_desk, tmp_path):
    desk = open_desk(study=STUDY + "mapping: {regions: {name: name, demand: demand}}\n")
    (tmp_path / "t.csv").unlink()
    desk.change({"margin": 7.0})
    assert "cannot be planned as it stands" in desk.save()
    (tmp_path / "t.csv").write_text("name,demand,launch cost\nA,10,1\nB,20,1\n")
    problem = ssrd.load(tmp_path / "study.yaml")
    assert (problem.settings.margin, problem.launch_cost.tolist()) == (7, [9, 9])


def test_a_scenario_holds_only_what_differs_and_can_be_renamed_and_deleted(open_desk):
    desk = open_desk()
    desk.name_scenario(None, "dear")
    desk.change({"margin": 3.0, "costs.intra": None, "costs.launch": 9.0})
    desk.name_scenario("dear", "thin")
    assert desk.study.scenarios == {"b": {"k": 1}, "thin": {"margin": 3, "costs.intra": None}}
    assert (desk.scenario, desk.study.choices["margin"]) == ("thin", 4)
    with pytest.raises(ssrd.InputError, match="already"):
        desk.name_scenario("thin", "b")
    desk.name_scenario("thin", None)
    assert (desk.scenario, desk.case.choices["margin"]) == (None, 4)


def test_marks_come_and_go_without_touching_other_limits():
    city = ssrd.City(("A; B", "C:1", "D"), demand=[1, 1, 1])
    own = {"constraints.not_before": "D:2"}
    marked = own | with_marks(city, own, {"A; B": 3, "C:1": NEVER})
    assert marks_of(city, marked) == {"A; B": 3, "C:1": NEVER}
    moved = marked | with_marks(city, marked, {"A; B": 0, "C:1": None})
    assert moved == own | {"constraints.no_later_than": "A; B:0"}


def test_the_cost_of_a_mark_is_the_value_that_is_given_up(open_desk):
    sure = "volatility: 0\ndoubt: {city: 0, region: 0}\ndiscount_rate: 0\nreversals: false\n"
    desk = open_desk(study=STUDY + sure, plans=True)
    read(desk)
    actions.set_mark(desk, {"region": "B", "date": "2"})
    wait_until(desk.attempt.done.is_set)
    # B misses two years of 20 x 4 - 1.
    assert "Your choices cost 158 of NPV." in views.state(desk, "plan", "")["html"]


def test_a_menu_replaces_adds_or_drops_a_column(open_desk):
    desk = open_desk("name,demand,x,y,launch cost\nA,10,300,4000,7\nB,20,500,6000,7\n")

    def read_as(**menus):
        mapping = read(desk).city.mappings[0]
        texts = {str(c.place): menus.get(c.header.split()[0], c.role) for c in columns_of(mapping)}
        actions.set_columns(desk, texts | {"file": "regions", "source": mapping.source})
        return read(desk)

    assert read_as(x="demand").demand.tolist() == [300, 500]
    assert read_as(y="+demand").demand.tolist() == [4300, 6500]
    assert read_as(launch="").launch_cost.tolist() == [9, 9]
    with pytest.raises(ssrd.InputError, match="Two columns"):
        read_as(demand="margin", launch="margin")


def test_the_years_of_a_wide_history_are_not_shown_as_unread(open_desk, tmp_path):
    (tmp_path / "h.csv").write_text("name,2020,2021,2022,2023,note\nA,7,8,9,10,x\nB,9,12,15,20,y\n")
    desk = open_desk(study=STUDY + "history_file: h.csv\n")
    read(desk)
    shown = views.state(desk, "files", "")["html"].partition('id="mapping-history_file"')[2]
    assert (shown.count("selected>A period&#39;s demand"), shown.count("selected>Not read")) == (
        4,
        1,
    )


def test_the_menus_also_clear_a_setting_whose_column_is_gone(open_desk):
    desk = open_desk(study=STUDY + "columns.launch_cost: Works\n")
    assert read(desk) is None
    menus = {"0": "name", "1": "demand", "file": "regions", "source": "t.csv"}
    actions.set_columns(desk, menus)
    assert read(desk).launch_cost.tolist() == [9, 9]


def test_what_was_said_of_a_file_passes_only_to_one_with_its_headers(open_desk, tmp_path):
    desk = open_desk("name,x\nA,1\n", STUDY + "columns.demand: x\n")
    (tmp_path / "new.csv").write_text("name,demand,x\nA,50,1\n")
    (tmp_path / "mended.csv").write_text("name,x\nA,£2k\n")
    assert not actions.set_file(desk, "regions", "mended.csv")
    assert read(desk).demand.tolist() == [2000]
    assert "columns.demand" in actions.set_file(desk, "regions", "new.csv")
    assert read(desk).demand.tolist() == [50]


def edit(desk, change):
    columns = region_table.table_of(region_table.whole_city(desk.case))
    columns["was"] = list(columns["name"])
    change(columns)
    texts = {role: json.dumps(cells) for role, cells in columns.items()}
    actions.set_regions(desk, texts | {"source": desk.case.choices["regions"]})
    return read_problem(desk.case)


def test_an_edited_table_reads_back_as_typed_whatever_the_first_files_habits(open_desk, tmp_path):
    table = (
        "name;demand;growth;lon;lat\n=A;1.500;3%;-1,605;53,8\nZoë;2.500;1%;1,25;53,9\nC;9;0;1;54\n"
    )
    habits = "input: {decimal: comma, encoding: utf-8, keep: =A+Zoë}\n"
    desk = open_desk(table, STUDY + habits)

    def change(columns):
        columns["demand"][1], columns["growth"][1] = "250k", "5"

    problem = edit(desk, change)
    assert (problem.names, problem.demand.tolist()) == (("=A", "Zoë"), [1500, 250_000])
    assert (problem.growth.tolist(), problem.city.lon.tolist()) == ([0.03, 0.05], [-1.605, 1.25])
    assert len(region_table.whole_city(desk.case).names) == 3
    assert (tmp_path / "t.csv").read_text() == table
    with pytest.raises(ssrd.InputError, match=r"Yearly demand of C: '1,500' reads two ways"):
        edit(desk, lambda columns: columns["demand"].__setitem__(2, "1,500"))


@pytest.mark.parametrize(
    ("role", "text", "cause"),
    [
        ("demand", "", "the number is missing"),
        ("name", "A", "Two rows are called A"),
        ("launch_cost", "250.000", "Write 250000 or 250.0000"),
    ],
)
def test_a_slip_in_the_table_changes_nothing(open_desk, tmp_path, role, text, cause):
    desk = open_desk()
    with pytest.raises(ssrd.InputError, match=cause):
        edit(desk, lambda columns: columns[role].__setitem__(1, text))
    assert desk.case.choices["regions"] == "t.csv" and not list(tmp_path.glob("*edited*"))


def test_a_mark_follows_a_new_name_and_keeps_its_year(open_desk):
    desk = open_desk()
    read(desk)
    actions.set_mark(desk, {"region": "B", "date": "3"})
    read(desk)
    actions.set_settings(desk, {"steps_per_year": "4"})
    problem = edit(desk, lambda columns: columns["name"].__setitem__(1, "Bay"))
    assert marks_of(problem.city, desk.case.choices) == {"Bay": 12}


def test_a_name_that_another_file_needs_is_kept(open_desk, tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,trips\nA,B,5\nB,A,7\n")
    desk = open_desk(study=STUDY + "od: od.csv\n")
    with pytest.raises(ssrd.InputError, match=r"od\.csv knows B by that name"):
        edit(desk, lambda columns: columns["name"].__setitem__(1, "Bay"))


def test_a_study_of_format_1_reads_the_tables_growth(open_desk):
    desk = open_desk(study=STUDY.replace("version: 2", "version: 1"))
    assert edit(desk, lambda columns: columns.update(growth=["5", "8"])).growth.tolist() == [
        0.05,
        0.08,
    ]


def test_a_renamed_region_keeps_its_outline_and_a_new_one_joins_the_map(open_desk, tmp_path):
    def square(name, x):
        ring = [[x, 0], [x + 0.1, 0], [x + 0.1, 0.1], [x, 0.1], [x, 0]]
        shape = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"name": name, "demand": 9}, "geometry": shape}

    features = {"type": "FeatureCollection", "features": [square("A", 0), square("B", 1)]}
    (tmp_path / "m.geojson").write_text(json.dumps(features))
    desk = open_desk(study=STUDY.replace("t.csv", "m.geojson"))

    def change(columns):
        columns["name"][1] = "Bay"
        new = {"name": "C", "demand": "5", "lon": "2", "lat": "0"}
        for role, cells in columns.items():
            cells.append(new.get(role, ""))

    city = edit(desk, change).city
    assert (city.names, [len(rings) for rings in city.outlines]) == (("A", "Bay", "C"), [1, 1, 0])
    assert (city.outlines[1][0][0][0] >= 1, city.lon[2]) == (True, 2)


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("8", 0.08),
        ("8%", 0.08),
        ("0.5%", 0.005),
        ("12,5", 0.125),
        ("0", 0),
        ("1.", 0.01),
        ("−2", -0.02),
    ],
)
def test_a_rate_is_typed_with_or_without_its_sign(typed, value):
    assert form.changes_from({"discount_rate": typed}) == {"discount_rate": value}


def test_a_bare_fraction_could_be_a_rate_or_a_percentage():
    with pytest.raises(ssrd.InputError, match=r"Write 0\.5% or 50%"):
        form.changes_from({"growth": "0.5"})


def test_a_suggestion_becomes_a_button_unless_it_changes_nothing():
    message = 'cash=600,000 is used. Add "columns.demand=Orders 2026", margin=NUMBER or growth=0.5.'
    pieces = form.with_suggestions(message, {"cash": 600_000})
    assert [change for _, change in pieces if change] == [
        {"columns.demand": "Orders 2026"},
        {"growth": "50%"},
    ]


def test_a_file_of_overlaps_and_a_rival_can_be_set(open_desk, tmp_path):
    (tmp_path / "o.csv").write_text("region,loses_to,share\nA,B,0.25\n")
    desk = open_desk()
    actions.set_file(desk, "overlaps", "o.csv")
    actions.set_settings(desk, {"rival.chance": "10", "rival.takes": "30%"})
    assert read(desk).overlap[0, 1] == 0.25 and read(desk).has_rival
    assert 'id="mapping-overlaps"' in views.state(desk, "files", "")["html"]
    assert 'name="constraints.cover"' in views.frame(desk)


def test_a_blank_demand_is_forecast_and_stays_blank_through_an_edit(open_desk):
    rows = [
        f"S{n},{1000 + 90 * n + 200 * (n % 2)},yes,{n * n + 10},{'ab'[n % 2]}" for n in range(7)
    ]
    desk = open_desk("\n".join(["name,demand,served,Seats,Kind", *rows, "New,,no,12,a"]))
    before = read(desk).demand[-1]
    assert 'placeholder="ours: ' in views.state(desk, "regions", "")["html"]
    problem = edit(desk, lambda columns: columns["Seats"].__setitem__(7, "40"))
    assert problem.demand[-1] > before and problem.city.forecast.features == ["Seats", "Kind"]
