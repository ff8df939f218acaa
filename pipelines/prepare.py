"""The calibrated scenarios: Table A1, and each one's OD matrix."""

import pandas as pd

import ssrd
from pipelines.output import save_table
from pipelines.runs import RESULTS
from ssrd.io import SCENARIOS

CALIBRATED = ["demand", "drift", "volatility", "jump_rate"]


def main() -> None:
    folder, tables = RESULTS / "scenarios", {}
    for scenario in SCENARIOS:
        problem = ssrd.load(scenario)
        regions = pd.DataFrame({"name": problem.names, "area_km2": problem.city.area_km2})
        regions["density"] = pd.Series(problem.city.population) / regions["area_km2"]
        for column in CALIBRATED:
            regions[column] = getattr(problem, column)
        tables[scenario] = regions.set_axis([f"r{row + 1}" for row in regions.index])
        od = pd.DataFrame(problem.od, list(problem.names), list(problem.names))
        save_table(od.reset_index(names="origin"), folder / f"od_{scenario}.csv")
    save_table(pd.concat(tables, names=["scenario", "row"]).reset_index(), folder / "table_a1.csv")


if __name__ == "__main__":
    main()
