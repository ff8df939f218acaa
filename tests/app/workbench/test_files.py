"""Files that are dropped, and the menus over their columns."""

import io
import threading

import openpyxl
import pytest

import ssrd
from ssrd.app.workbench import reader
from tests.app.workbench import towns
from tests.app.workbench.client import words
from tests.commands import wait_until

REVISED = "name,demand,Revised\nCentre,64000,30000\nHarbour,58000,25000\nTest site,9,9\n"
POINTS = "order_id,created_at,lat,lng\n" + "".join(
    f"{n},2026-03-0{1 + n % 7} 10:{n % 60:02}:07,50.0{1 + n % 8}13,10.{n % 3}512\n"
    for n in range(300)
)


def two_sheets():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Base"
    for row in (["District", "Ours", "Theirs"], ["A", 100, 110], ["B", 200, 220]):
        book.active.append(row)
    downside = book.create_sheet("Downside")
    for row in (["Area", "Demand"], ["A", 10], ["B", 20]):
        downside.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("role", ["any", "regions", "od", "outlines"])
def test_a_file_that_cannot_be_read_changes_nothing(opened, role):
    client = opened({"town.csv": REVISED, "study.yaml": towns.study(towns.COSTS)})
    client.menu("regions", "Revised", "demand")
    client.set(input__drop="Test site")
    before = client.draft, client.files()
    for name, content in towns.BROKEN.items():
        answer = client.dropped(name, content, role)
        assert answer.status == 400 and name in answer.message
        assert (client.draft, client.files()) == before
    client.drop("town.csv", REVISED, "regions")
    assert client.problem().demand.tolist() == [30000, 25000]


def test_a_table_with_faults_can_be_taken_anyway_and_mended_by_its_menus(opened):
    client, table = opened({}), "name,demand,Other\nA,100,1\nB,-5,2\n"
    assert list(client.dropped("t.csv", table).data["offers"]) == [
        "Take it, and choose its columns"
    ]
    client.drop("t.csv", table, "regions", "anyway")
    client.menu("regions", "Other", "demand")
    assert client.problem().demand.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "content", "role"),
    [
        ("orders.csv", towns.log(), "od"),
        ("trips.csv", "origin,destination,trips\nCentre,Harbour,5\nHarbour,Old Town,7\n", "od"),
        ("map.geojson", towns.outlines(), "outlines"),
        ("o.csv", "region,loses_to,share\nCentre,Harbour,0.25\n", "overlaps"),
        ("new.csv", towns.TABLE.replace("70000", "75000"), "regions"),
    ],
    ids=lambda each: each[:12],
)
def test_one_box_tells_what_a_file_is_for(opened, name, content, role):
    client = opened()
    client.drop(name, content)
    assert client.draft.study.choices[role] == name
    page = client.page("files", whole=False)
    assert (
        "used" in page.partition(f'id="books-{role}"')[2].partition("</p>")[0] or role == "overlaps"
    )


def test_a_file_that_could_be_for_several_things_is_asked_about(opened):
    client = opened()
    for name, content in (("sales.csv", towns.monthly_sales()), ("year.csv", towns.ACTUALS)):
        answer = client.dropped(name, content)
        assert {"Regions, in place of town.csv", "History", "What happened"} < {
            *answer.data["offers"]
        }
    assert set(client.files()) == {"town.csv", "study.yaml"}
    client.drop("sales.csv", towns.monthly_sales(), "history_file", "meant")
    assert client.problem().city.history is not None


def test_a_strangers_table_does_not_replace_a_working_study_unasked(opened):
    client = opened()
    for table in (
        "Employee,Salary,Phone\nAnn,50000,123\nBob,42000,456\n",
        "name,demand\nX,1\nY,2\n",
    ):
        assert "Is it to replace town.csv?" in client.dropped("p.csv", table, "regions").message


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_log_of_points_and_its_map_may_come_in_either_order(opened, order):
    client, files = opened({}), [("orders.csv", POINTS), ("map.geojson", towns.outlines())]
    for place in order:
        client.drop(*files[place])
        assert "population" not in words(client.page("files")).partition("Drop any")[0] or place
    assert client.problem().demand.tolist() == pytest.approx([100 * 365 / 7] * 3)


def test_a_map_that_came_first_becomes_the_outlines_of_a_table(opened):
    client = opened({})
    client.drop("map.geojson", towns.outlines())
    client.drop("town.csv", towns.TABLE)
    assert client.problem().demand[0] == 64000 and client.problem().city.outlines


def test_a_long_read_shows_that_it_is_at_work(opened, monkeypatch):
    client, may_end, load_city = opened({}), threading.Event(), reader.load_city
    monkeypatch.setattr(reader, "load_city", lambda *files: may_end.wait(60) and load_city(*files))
    dropping = threading.Thread(target=client.drop, args=("orders.csv", towns.log()))
    dropping.start()
    wait_until(lambda: client.state()["activity"] == "Reading orders.csv")
    assert client.state()["working"]
    may_end.set()
    dropping.join()
    assert client.problem().names == towns.NAMES


def test_a_menu_replaces_adds_or_drops_a_column_at_once(opened):
    table = "name,demand,x,y,launch cost\nA,10,300,4000,7\nB,20,500,6000,7\n"
    client = opened({"town.csv": table, "study.yaml": towns.study(towns.COSTS)})
    client.menu("regions", "x", "demand")
    assert client.problem().demand.tolist() == [300, 500]
    client.menu("regions", "y", "+demand")
    assert client.problem().demand.tolist() == [4300, 6500]
    client.menu("regions", "x", "running_cost")
    client.menu("regions", "launch cost", "")
    problem = client.problem()
    assert (problem.demand[0], problem.running_cost[0], problem.launch_cost[0]) == (4000, 300, 2e5)
    assert client.tried("columns", {"#file": "regions/other.csv", "1": "demand"}).status == 400


def test_the_years_of_a_wide_history_are_not_shown_as_unread(opened):
    history = "name,2020,2021,2022,2023,note\nCentre,7,8,9,10,x\nHarbour,9,12,15,20,y\n"
    client = opened(more={"h.csv": history, "study.yaml": towns.study("history_file: h.csv\n")})
    shown = client.page("files", whole=False).partition('id="mapping-history_file"')[2]
    assert shown.count("selected>A period&#39;s demand") == 4


def test_the_menus_also_clear_a_setting_whose_column_is_gone(opened):
    client = opened(more={"study.yaml": towns.study("columns.exit_cost: Works\n")})
    assert client.desk.as_read().problem is None
    client.menu("regions", "Launch cost", "launch_cost")
    assert client.problem().launch_cost[0] == 240000


def test_what_was_said_of_a_file_passes_only_to_one_with_its_headers(opened):
    client = opened({"town.csv": REVISED, "study.yaml": towns.study(towns.COSTS)})
    client.menu("regions", "Revised", "demand")
    client.set(input__drop="Test site")
    client.drop("mended.csv", REVISED.replace("30000", "£2k"))
    assert client.problem().demand.tolist() == [2000, 25000]
    client.set(input__drop="4")
    assert "Leave out these rows: 4" in client.drop("again.csv", REVISED)
    assert "Revised" in client.drop("new.csv", "name,demand,x\nCentre,50,1\n", "regions")
    assert client.problem().demand.tolist() == [50]


@pytest.mark.parametrize("scenario", [None, "low"])
def test_another_sheet_is_read_afresh(opened, scenario):
    client = opened({})
    client.drop("book.xlsx", two_sheets())
    client.set(input__sheet="Base", margin="4", costs__launch="1", costs__intra="1")
    client.menu("regions", "Ours", "demand")
    client.do("save")
    if scenario:
        client.do("scenario", {"new": scenario})
    client.set(input__sheet="Downside")
    client.do("save")
    assert ssrd.load(client.path, scenario=scenario).demand.tolist() == [10, 20]
    assert ssrd.load(client.path).demand.tolist() == ([100, 200] if scenario else [10, 20])


@pytest.mark.parametrize("name", ["../t.csv", "link.csv"])
def test_a_file_outside_the_folder_is_not_opened(opened, tmp_path, tmp_path_factory, name):
    outside = tmp_path_factory.mktemp("outside") / "t.csv"
    outside.write_text(towns.TABLE)
    (tmp_path / "link.csv").symlink_to(outside)
    client = opened({"study.yaml": towns.study(regions=name)})
    for view in ("plan", "regions", "files"):
        page = words(client.page(view))
        assert "outside the study's folder" in page and "Harbour" not in page
