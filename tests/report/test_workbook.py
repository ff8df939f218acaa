"""LibreOffice recomputes the workbook, and finds the result's figures."""

import os
import shutil
import subprocess
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

import ssrd
from ssrd.report.export.forecast_sheet import FORECAST
from tests.business.towns import (
    QUICK,
    contested_town,
    grocery,
    real_town,
    tangled_town,
    town,
    town_with_finance,
)

pytestmark = pytest.mark.skipif(
    not (shutil.which("soffice") or os.getenv("CI")), reason="needs LibreOffice"
)


def recomputed(folder, books):
    """Saving with openpyxl drops the stored results."""
    names = [f"{number}.xlsx" for number in range(len(books))]
    for name, book in zip(names, books, strict=True):
        book.save(folder / name)
    profile = f"-env:UserInstallation={folder.as_uri()}/profile"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "new", *names]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return [openpyxl.load_workbook(folder / "new" / name, data_only=True) for name in names]


def exported(result, folder, data_only=False):
    ssrd.export(result, folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx", data_only=data_only)


def few_towns():
    """Between them they have every line, and a pot of cash."""
    money = {"tax_rate": 0.2, "terminal_multiple": 2, "cost_growth": 0.03, "costs.overhead": 20}
    money |= {"closable": True, "served": "A+F", "costs.inter": 2, "costs.exit": 10}
    closing = town([20, 150, 90], 150, 60, settings=money | QUICK | {"served": "A", "cash": 400})
    carried = money | {"tax_losses": "carried", "position.losses": 30, "solver": "search"}
    carrying = town([20, 150, 90], 150, 60, settings=carried | QUICK | {"served": "A"})
    return [town_with_finance(1, **money | QUICK), closing, real_town(2, **QUICK), carrying]


def many_towns():
    problems = [town_with_finance(seed, **QUICK) for seed in range(16)]
    problems += [contested_town(seed, **QUICK) for seed in range(4)]
    problems += [real_town(seed, closable=True, **QUICK) for seed in range(6)]
    problems += [
        real_town(seed, tax_rate=0.3, tax_losses="carried", **QUICK) for seed in range(6, 9)
    ]
    return [
        *problems,
        grocery(cash=9e5, tax_rate=0.2, **QUICK),
        grocery(**QUICK),
        tangled_town(0, spillover="gamma", **QUICK),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("towns", [few_towns, pytest.param(many_towns, marks=pytest.mark.slow)])
def test_every_formula_gives_what_is_stored_beside_it(towns, tmp_path):
    problems = towns()
    results = list(map(ssrd.solve, problems))
    books = recomputed(tmp_path, [exported(result, tmp_path) for result in results])
    for result, book in zip(results, books, strict=True):
        forecast, stored = result.finance.if_forecast_holds, exported(result, tmp_path, True)
        assert book["Decision"]["B5"].value == approx(result.added_value, rel=1e-9, abs=1e-9)
        assert book[FORECAST]["B2"].value == approx(forecast.npv, rel=1e-9, abs=1e-9)
        by_days = any("nearest day" in str(cell.value) for cell in book[FORECAST]["A"])
        irr = (
            "none" if forecast.irr is None else approx(forecast.irr, rel=5e-3 if by_days else 1e-6)
        )
        assert book[FORECAST]["B3"].value == irr
        for cell in (cell for sheet in stored for row in sheet.rows for cell in row):
            if isinstance(cell.value, int | float) and cell.coordinate != "B3":
                found = book[cell.parent.title][cell.coordinate].value
                assert found == approx(cell.value, rel=1e-9, abs=1e-6), cell


@pytest.mark.slow
def test_the_forecast_follows_a_districts_figures_and_the_tax_rate(tmp_path):
    problem = grocery(tax_rate=0.2, ramp=[0.7], growth=0.03, terminal_multiple=3, **QUICK)
    book = exported(ssrd.value(problem, "Centre > Northside", dates=[0, 2]), tmp_path)
    sheet = book[FORECAST]
    row = {cell.value: cell.row for cell in reversed(sheet["A"])}  # the first of each title
    sheet[f"B{row['Tax rate']}"], sheet[f"B{row['Years of depreciation']}"] = 0.3, 2.5
    sheet[f"B{row['Centre']}"], sheet[f"E{row['Northside']}"] = 99_000, 125_000
    (book,) = recomputed(tmp_path, [book])
    city = replace(
        problem.city, demand=problem.demand.copy(), launch_cost=problem.launch_cost.copy()
    )
    city.demand[0], city.launch_cost[1] = 99_000, 125_000
    settings = {name: problem.settings.get(name) for name in problem.settings.given}
    edited = ssrd.load(
        city, preset="business", **settings | {"tax_rate": 0.3, "depreciation_years": 2.5}
    )
    finance = ssrd.value(edited, "Centre > Northside", dates=[0, 2]).finance
    assert [book[FORECAST][cell].value for cell in ("B2", "B3")] == approx(
        [finance.npv, finance.irr]
    )
