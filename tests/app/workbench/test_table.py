"""The table of regions: edits count as they are made, and a bad cell is marked where it stands."""

import html
import re

import pytest

import ssrd
from tests.app.workbench import towns
from tests.app.workbench.client import words


def marked(client):
    """By each marked cell's text, the reason beside it."""
    cells = r'value="([^"]*)"[^>]* aria-invalid="true"[^>]*><small class="fault">(.*?)</small>'
    page = client.page("regions", whole=False)
    return {html.unescape(text): html.unescape(why) for text, why in re.findall(cells, page)}


def add(client, key, **cells):
    for column, text in cells.items():
        client.cell(key, column, text)


def test_a_town_is_typed_from_nothing(opened):
    client = opened({})
    add(client, "+1", name="A", demand="0.5m", launch_cost="100k", running_cost="50,000")
    add(client, "+2", name="B", demand="30 000", launch_cost="£1,500", running_cost="0")
    client.set(margin="1")
    client.do("save")
    problem = ssrd.load(client.path)
    assert (problem.demand.tolist(), problem.launch_cost.tolist()) == ([5e5, 3e4], [1e5, 1500])


def test_an_edited_table_reads_back_as_typed_whatever_the_first_files_habits(opened, tmp_path):
    table = (
        "name;demand;growth;lon;lat\n=A;1.500;3%;-1,605;53,8\nZoë;2.500;1%;1,25;53,9\nC;9;0;1;54\n"
    )
    habits = towns.COSTS + "input: {decimal: comma, encoding: utf-8, keep: =A+Zoë}\n"
    client = opened({"town.csv": table, "study.yaml": towns.study(habits)})
    add(client, "Zoë", demand="250k", growth="5", lat="53.905")
    problem = client.problem()
    assert (problem.names, problem.demand.tolist()) == (("=A", "Zoë"), [1500, 250_000])
    assert (problem.growth.tolist(), problem.city.lon.tolist()) == ([0.03, 0.05], [-1.605, 1.25])
    assert problem.city.lat[1] == 53.905
    assert "not in the plan" in client.page("regions", whole=False).partition('id="row=C"')[2]
    assert (tmp_path / "town.csv").read_text() == table


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    ("column", "text", "reason"),
    [
        ("demand", "", "number is missing"),
        ("demand", "1,500", "reads two ways. Write 1500 or 1.5"),
        ("name", "Centre", "Two rows are called Centre"),
        ("name", "", "needs a name"),
        ("name", "Total", "for a total"),
        ("launch_cost", "250.000", "Write 250000 or 250.0000"),
        ("launch_cost", "-5", "negative"),
        ("served", "maybe", "neither yes nor no"),
    ],
)
def test_a_bad_cell_is_marked_and_its_undo_keeps_the_edit_before(opened, column, text, reason):
    client = opened()
    client.cell("Centre", "running_cost", "1k")
    client.cell("Harbour", column, text)
    assert reason in marked(client)[text] and len(marked(client)) == 1
    said = words(client.page(whole=False)) + client.tried("save").message
    assert said.count(reason) == 2 and "edited.csv" not in said
    assert set(client.files()) == {"town.csv", "study.yaml"}
    client.do("undo")
    assert not marked(client) and client.problem().running_cost[0] == 1000


def test_a_new_name_is_followed_through_even_by_way_of_a_bad_one(opened):
    limits = "served: Centre\nconstraints.order: Centre > Old Town\n"
    scenario = "scenarios: {late: {constraints.not_before: 'Harbour+Old Town:1'}}\n"
    table = "name,demand,after\nCentre,9,\nHarbour,8,\nOld Town,7,Harbour\n"
    client = opened({"town.csv": table, "study.yaml": towns.study(towns.COSTS + limits + scenario)})
    client.do("mark", {"region": "Harbour", "date": "2028"})
    for key, name in (("Harbour", "Centre"), ("Centre", "A+B; C"), ("Harbour", "Quay")):
        client.cell(key, "name", name)
    client.do("save")
    late = ssrd.load(client.path, scenario="late")
    assert (late.names, late.served.tolist()) == (("A+B; C", "Quay", "Old Town"), [1, 0, 0])
    assert (late.limits.order, late.limits.latest[1]) == (((1, 2),), 1)
    assert late.settings.constraints.not_before == "Quay+Old Town:1"

    assert "Launches that you fixed: not set" in client.do("remove-row", {"#row": "=Harbour"})
    assert not client.problem().limits.stated


def test_a_scenario_renames_a_region_that_the_study_has_marked(opened):
    client = opened()
    client.do("mark", {"region": "Harbour", "date": "2028"})
    client.do("case", {"name": "thin"})
    client.cell("Harbour", "name", "Quay")
    client.do("save")
    for scenario, name in (("thin", "Quay"), (None, "Harbour")):
        problem = ssrd.load(client.path, scenario=scenario)
        assert (problem.names[1], problem.limits.latest[1]) == (name, 1)


@pytest.mark.parametrize(
    ("table", "zones"), [(towns.TABLE, towns.NAMES), (towns.CODED, ("D1", "D2", "D3"))]
)
def test_a_log_still_finds_a_renamed_region_and_a_new_one_needs_no_code(opened, table, zones):
    files = {"town.csv": table, "log.csv": towns.log(zones)}
    client = opened(files | {"study.yaml": towns.study(towns.COSTS + "od: log.csv\n")})
    client.cell("Harbour", "name", "Quay")
    client.cell("Harbour", "demand", "1")
    add(client, "+1", name="New", demand="5k")
    assert client.problem().demand.tolist() == pytest.approx(
        [170 * 365, 180 * 365, 190 * 365, 5000]
    )
    page = words(client.page("regions", whole=False))
    assert "65 700 from log.csv" in page and "5000 from this table" in page


def test_a_name_that_another_file_needs_is_marked(opened):
    files = {"town.csv": towns.CODED, "log.csv": towns.log()}
    client = opened(files | {"study.yaml": towns.study("od: log.csv\n")})
    client.cell("Harbour", "name", "Quay")
    assert "log.csv knows it as Harbour" in marked(client)["Quay"]
    client.cell("Harbour", "name", "Harbour")
    assert client.problem().demand[1] == pytest.approx(180 * 365)


def test_a_study_of_format_1_reads_the_tables_growth_and_capacity(opened):
    client = opened("German, of format 1")
    for column, text in (("growth", "5"), ("capacity", "10k")):
        client.do("add-column", {"column": column})
        client.cell("Harbour", column, text)
    assert (client.problem().growth[1], client.problem().figure("capacity")[1]) == (0.05, 10000)


def test_a_renamed_region_keeps_its_outline_and_a_new_one_joins_the_map_once_placed(opened):
    client = opened("map")
    client.set(contiguous="")
    client.cell("Harbour", "name", "Quay")
    add(client, "+1", name="New", demand="5k")
    assert [len(rings) for rings in client.problem().city.outlines] == [1, 1, 1, 0]
    assert "Not on the map: New." in client.page()
    client.do("add-column", {"column": "lon"})
    assert "needs one too" in marked(client)[""]
    add(client, "+1", lon="10.35", lat="50.05")
    assert client.problem().city.lon.round(2).tolist() == [10.05, 10.15, 10.25, 10.35]


def test_a_blank_demand_is_forecast_and_stays_blank_through_an_edit(opened):
    client = opened("forecast")
    before = client.problem().demand[-1]
    assert 'placeholder="ours: ' in client.page("regions", whole=False)
    client.cell("Harbour", "Seats", "40")
    problem = client.problem()
    assert problem.demand[-1] > before and problem.city.forecast.features == ["Seats", "Kind"]
    assert b"Harbour" in client.ask("GET", "/forecast.html").content


def test_sites_with_sales_are_not_edited_into_candidates_unasked(opened):
    client = opened("panel", {"study.yaml": towns.study(towns.COSTS)})
    assert "open today" in client.tried("cell", {"#row": "=Centre", "demand": "1"}).message
    client.set(served="all")
    add(client, "+1", name="New", demand="5k")
    assert client.problem().served.tolist() == [True, True, True, False]


def test_a_scenario_that_reads_another_column_keeps_it_through_the_studys_edit(opened):
    table = "name,demand,Revised\nA,10,1\nB,20,2\n"
    more = towns.COSTS + "scenarios: {low: {columns.demand: Revised}}\n"
    client = opened({"town.csv": table, "study.yaml": towns.study(more)})
    client.cell("A", "demand", "11")
    assert "edits here do not reach: low" in words(client.page("regions", whole=False))
    client.do("save")
    assert ssrd.load(client.path, scenario="low").demand.tolist() == [1, 2]


def test_a_user_who_sets_none_of_it_sees_none_of_it(opened):
    client = opened(more={"study.yaml": towns.study()})
    seen = " ".join(words(client.page(view)) for view in ("plan", "regions", "files")).lower()
    assert not re.findall(
        "capacity|lead time|lease|check-in|the plan uses|our forecast|scenario", seen
    )


def test_a_row_that_is_left_out_of_an_edited_table_is_no_fault(opened):
    client = opened()
    client.cell("Centre", "demand", "1k")
    client.set(input__drop="Harbour")
    assert client.problem().names == ("Centre", "Old Town")


def test_a_comma_among_amounts_of_its_own_size_marks_thousands(opened):
    client = opened()
    client.cell("Harbour", "demand", "27,500")
    assert client.problem().demand[1] == 27500
