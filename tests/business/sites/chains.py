"""A few real sites, with a margin of 4 and no risk."""

import numpy as np

import ssrd
from tests.business.towns import CERTAIN, QUICK

USUAL = {"preset": "business", "margin": 4} | CERTAIN | QUICK
YEARS = 1.1 ** -(np.arange(10) + 0.5)  # what 1 in each year is worth


def chain(folder, table, **settings):
    (folder / "sites.csv").write_text(table)
    return ssrd.load(folder / "sites.csv", **USUAL | settings)


def one_site(folder, settings=(), **columns):
    cells = {"name": "Alder", "demand": 100_000, "launch_cost": 300_000, "running_cost": 200_000}
    cells |= columns
    rows = ",".join(cells), ",".join(map(str, cells.values()))
    return chain(folder, "\n".join(rows), **dict(settings))


def words(result):
    return " ".join(ssrd.describe(result).split())
