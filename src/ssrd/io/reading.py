"""From the user's files to a city."""

import csv
from pathlib import Path

import numpy as np

from ssrd.errors import InputError
from ssrd.io.scenarios import SCENARIOS, load_scenario
from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.settings import Settings


def read_city(
    regions: str | Path | None,
    od: str | Path | None,
    history: str | Path | None,
    settings: Settings,
) -> City:
    """Read a bundled scenario or a clean CSV table of regions."""
    if od or history:
        raise InputError("OD and history files are not supported.")
    if str(regions) in SCENARIOS:
        return load_scenario(str(regions))
    if regions is None or not Path(regions).is_file():
        raise InputError(f"{regions} is neither a file nor one of {', '.join(SCENARIOS)}.")
    rows = list(csv.DictReader(Path(regions).read_text("utf-8-sig").splitlines()))

    def column(header: str) -> Floats | None:
        return np.array([float(row[header]) for row in rows]) if header in rows[0] else None

    area, density = column("area_km2"), column("density")
    return City(
        tuple(row["name"] for row in rows),
        area_km2=area,
        population=column("population") if area is None or density is None else area * density,
        demand=column("demand"),
        drift=column("drift"),
        volatility=column("volatility"),
        jump_rate=column("jump_rate"),
        launch_cost=column("launch_cost"),
        source=Path(regions).name,
    )
