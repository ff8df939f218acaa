"""The recipe for a new cost in docs/architecture.md, carried out on a copy of the sources."""

import csv
import json
import shutil

import openpyxl
import pytest

from tests.commands import ROOT, shell
from tests.release.test_documents import blocks

pytestmark = pytest.mark.slow

SETTINGS = """format_version: 2
margin: 1
start_year: 2026
cash: 150000
tax_rate: 0.25
cost_growth: 0.1
"""
TOWNS = {  # A fee is counted as a running cost is, so the two towns must come to the same.
    "fees": "name,demand,served,launch_cost,running_cost,Licence fee per month\n"
    "Alder,30000,yes,0,8000,500\nBirch,40000,no,50000,8000,750\nCedar,25000,no,60000,8000,\n",
    "plain": "name,demand,served,launch_cost,running_cost\n"
    "Alder,30000,yes,0,14000\nBirch,40000,no,50000,17000\nCedar,25000,no,60000,11000\n",
}
WORKBENCH = """
from ssrd.app.studies.reading import read_study
from ssrd.app.workbench.reader import whole_city
from ssrd.app.workbench.table.from_city import table_of
study = read_study("fees.yaml")
print([row.cells["permit_fee"] for row in table_of(whole_city(study), study).rows])
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipe")
    for name in ("src", "conf"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "params.yaml", folder)
    figure, line = (each for each in blocks("docs/architecture.md", "python") if "permit" in each)
    for name, before, entry in (
        ("settings/figures.py", "FIGURES = (\n", figure),
        ("model/lines.py", "LINES = (INCOME, RUNNING,", line),
    ):
        file = folder / "src/ssrd" / name
        assert before in file.read_text()
        file.write_text(file.read_text().replace(before, f"{before}{entry},"))
    for name, table in TOWNS.items():
        (folder / f"{name}.csv").write_text(table)
        (folder / f"{name}.yaml").write_text(f"{SETTINGS}regions: {name}.csv\n")
    with (folder / "fees.yaml").open("a") as study:
        study.write("costs.permit: 3000\n")
    return folder


def run(folder, command):
    return shell(f"python {command}", folder, PYTHONPATH=str(folder / "src")).stdout


def test_a_new_cost_is_planned_for_as_a_known_one_is(folder):
    fees, plain = (json.loads(run(folder, f"-m ssrd plan {name}.yaml --json")) for name in TOWNS)
    assert fees["launch_now"] == plain["launch_now"] == ["Birch"]
    assert fees["value"] == pytest.approx(plain["value"], rel=1e-9)
    assert fees["cash_flow"][0]["permit_fee"] == pytest.approx(15_000)
    for ours, theirs in zip(fees["cash_flow"], plain["cash_flow"], strict=True):
        assert ours["permit_fee"] + ours["running_cost"] == pytest.approx(theirs["running_cost"])
        assert ours["balance"] == pytest.approx(theirs["balance"])


@pytest.mark.parametrize("name", TOWNS)
def test_every_output_shows_it_but_only_to_those_who_set_it(folder, name):
    files = f"--report {name}.html --export {name}.xlsx"
    terminal = run(folder, f"-m ssrd plan {name}.yaml --full {files}")
    sheets = openpyxl.load_workbook(folder / f"{name}.xlsx")
    cells = str([list(sheet.values) for sheet in sheets])
    for text in (terminal, (folder / f"{name}.html").read_text(), cells):
        assert ("permit" in text.lower()) == (name == "fees")


def test_a_review_pays_it_and_carries_it_over(folder):
    (folder / "actuals.csv").write_text("name,demand,opened\nAlder,31000,\nBirch,38000,2026\n")
    review = "-m ssrd review {0}.yaml actuals.csv --output {0}-next.yaml reversals=false --json"
    fees, plain = (json.loads(run(folder, review.format(name))) for name in TOWNS)
    assert fees["cash"] == pytest.approx(plain["cash"])
    with (folder / "fees-next.csv").open(encoding="utf-8-sig") as table:
        *given, blank = (row["permit_fee"] for row in csv.DictReader(table))
    assert list(map(float, given)) == pytest.approx([6600, 9900]) and not blank
    assert "costs.permit: 3300" in (folder / "fees-next.yaml").read_text()


def test_the_workbench_offers_its_column(folder):
    (folder / "workbench.py").write_text(WORKBENCH)
    assert run(folder, "workbench.py") == "['6000', '9000', '']\n"
