"""Small studies on disk, and reviews of them that plan nothing."""

import pandas as pd

import ssrd
from ssrd.app.next_study import next_year
from ssrd.app.studies.reading import read_study
from ssrd.business.review.account import reviewed_regions
from ssrd.io.writing import write_new

SURE = "volatility: 0\ndoubt.city: 0\ndoubt.region: 0\n"
TOWN = """name,demand,launch_cost,running_cost,served
Alpha,100000,100000,200000,yes
Beta,80000,100000,200000,no
"""


def study_in(folder, lines="", town=TOWN, version=3, **files):
    """`files` are named by their roles."""
    text = f"format_version: {version}\nmargin: 4\nstart_year: 2027\nreversals: false\n"
    text += "replan.effort: 0.02\nroa.test_paths: 200\n"
    for role, content in {"regions": town, **files}.items():
        (folder / f"{role}.csv").write_text(content)
        text += f"{role}: {role}.csv\n"
    (folder / "2027.yaml").write_text(text + lines)
    return folder / "2027.yaml"


def actuals_in(folder, text, name="seen.csv"):
    (folder / name).write_text(text)
    return folder / name


def moved_on(study, actuals, cash=None, **changes):
    """Writes the next study beside this one. `actuals` is a frame, or a file's text."""
    if not isinstance(actuals, pd.DataFrame):
        actuals = actuals_in(study.parent, actuals)
    name = f"{int(study.stem) + 1}.yaml"
    year = next_year(ssrd.load(study, **changes), actuals, cash, name, read_study(study), changes)
    write_new({study.with_name(name): content for name, content in year.files.items()})
    return study.with_name(name), year


def regions_of(year):
    return {e.name: e for e in reviewed_regions(year.reviewed, year.found, year.problem)}
