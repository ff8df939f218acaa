"""The calibrated scenarios: Table A1, and each one's OD matrix."""

import pandas as pd

import ssrd
from pipelines.output import save_table
from pipelines.runs import RESULTS
from ssrd.io import SCENARIOS
from ssrd.report.inspection import inspection_data

COLUMNS = ["name", "area_km2", "density", "demand", "drift", "volatility", "jump_rate"]


def main() -> None:
    folder, tables = RESULTS / "scenarios", {}
    for scenario in SCENARIOS:
        problem = ssrd.load(scenario)
        regions = pd.DataFrame(inspection_data(problem)["regions"])
        regions["density"] = regions["population"] / regions["area_km2"]
        tables[scenario] = regions[COLUMNS].set_axis([f"r{row + 1}" for row in regions.index])
        od = pd.DataFrame(problem.od, list(problem.names), list(problem.names))
        save_table(od.reset_index(names="origin"), folder / f"od_{scenario}.csv")
    save_table(pd.concat(tables, names=["scenario", "row"]).reset_index(), folder / "table_a1.csv")


if __name__ == "__main__":
    main()
