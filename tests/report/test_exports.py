"""Exports hold the result's figures, and names stay text."""

import csv
import re

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
from pytest import approx

import ssrd
from ssrd.app.cli import main
from ssrd.report.export.forecast_sheet import FORECAST

NAMES = ("=1+1", "007", "浦东", "http://a.example", "Served")


def square(west, south, side):
    corners = [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]
    return tuple((west + x, south + y) for x, y in corners)


@pytest.fixture(scope="module")
def result():
    outlines = [(square(10 + n / 10, 50, 0.1),) for n in range(5)]
    outlines[0] += (square(10.04, 50.04, 0.02), square(10, 50.2, 0.05))  # a hole and an island
    city = ssrd.City(
        names=NAMES,
        demand=np.array([90e3, 60e3, 50e3, 8e3, 40e3]),
        lon=10.05 + np.arange(5) / 10,
        lat=np.full(5, 50.05),
        outlines=tuple(outlines),
    )
    settings = {"margin": 4, "costs": {"launch": 25e4, "intra": 17e4, "exit": 9e3}}
    settings |= {"closable": True, "steps_per_year": 2, "horizon": 4, "years": 7.2}
    settings |= {"tax_rate": 0.25, "costs.overhead": 2e4, "terminal_multiple": 2}
    problem = ssrd.load(city, preset="business", served="Served", **settings)
    return ssrd.solve(problem, reversals=False, replan={"effort": 0.05})


def computed(book, sheet, address):
    """A cell's value, by working through the formulas that the workbook uses."""
    formula = book[sheet][address].value
    if not str(formula).startswith("="):
        return formula

    def cells(found):
        where = (found[1] or sheet).strip("'")
        rows = book[where][f"{found[2]}:{found[3] or found[2]}"]
        return f"({sum(computed(book, where, cell.coordinate) for (cell,) in rows)!r})"

    text = formula[1:].replace("$", "").replace("SUM", "").replace("^", "**")
    return eval(re.sub(r"(?:('[^']+'|\w+)!)?([A-Z]\d+)(?::([A-Z]\d+))?", cells, text))


def test_the_workbooks_formulas_give_the_results_value_and_follow_the_rate(result, tmp_path):
    ssrd.export(result, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    stored = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    assert book.sheetnames == ["Decision", "Districts", "Cash flows", FORECAST, "Assumptions"]
    assert computed(book, "Decision", "B5") == approx(result.added_value)
    formulas = [c for row in (*book["Decision"].rows, *book["Cash flows"].rows) for c in row]
    formulas = [c for c in formulas if c.data_type == "f" and FORECAST not in c.value]
    for cell in formulas:
        sheet, address = cell.parent.title, cell.coordinate
        assert computed(book, sheet, address) == approx(stored[sheet][address].value, abs=1e-3)
    book["Assumptions"]["B2"] = 0
    undiscounted = result.finance.terminal_value * 1.1**7.2 + result.cash_flow[-1].added_so_far
    assert computed(book, "Decision", "B5") == approx(undiscounted)
    names = book["Districts"]["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in names] == [
        (name, "s", None) for name in NAMES
    ]


def test_the_csv_has_a_row_for_each_region(result, tmp_path):
    ssrd.export(result, tmp_path / "a.csv")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == ["'=1+1", *NAMES[1:]]
    assert sum(float(row["adds"]) for row in rows) == approx(result.added_value)


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg"])
def test_maps_keep_holes_islands_and_names(result, tmp_path, name):
    ssrd.export(result, tmp_path / name)
    frame = gpd.read_file(tmp_path / name)
    assert (tuple(frame["name"]), frame.crs.to_epsg()) == (NAMES, 4326)
    assert frame.geometry[0].area == approx(0.1**2 - 0.02**2 + 0.05**2)
    assert frame["name"][frame["advice"] == "Launch now"].tolist() == result.launch_now


def test_frames_hold_the_results_figures(result):
    frames = ssrd.Result.from_dict(result.to_dict()).to_frames()
    assert frames["cash_flow"]["present_value"].sum() == approx(result.value)
    assert frames["regions"]["adds"].sum() == approx(result.added_value)
    assert frames["open_probability"].loc[result.launch_now, 0].eq(1).all()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("t.csv", "overwrite"), ("a.pdf", "ends in"), ("a.gpkg", "places"), ("a.xlsx", "business")],
)
def test_an_export_that_cannot_be_made_is_refused(tmp_path, capsys, name, cause):
    (tmp_path / "t.csv").write_text("name,demand\nA,1\nB,2\n")
    assert main(["plan", str(tmp_path / "t.csv"), "--export", str(tmp_path / name)]) == 2
    assert cause in capsys.readouterr().err
    assert [path.stat().st_size for path in tmp_path.iterdir()] == [20]
