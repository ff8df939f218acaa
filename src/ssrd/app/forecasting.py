"""A forecast on its own: reading the sites for it, and the table that it fills in."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ssrd.app.loading import load_city
from ssrd.app.studies.reading import choose_inputs
from ssrd.app.studies.sequel import regions_table
from ssrd.errors import InputError
from ssrd.io import write_text
from ssrd.io.regions.features import AUTO
from ssrd.model.forecasting.forecasts import filled_city
from ssrd.model.forecasting.record import Forecasts
from ssrd.results.provenance import provenance


def forecast_sites(
    sites: Any, changes: Mapping[str, Any], scenario: str | None = None
) -> Forecasts:
    """It needs no margin or costs. Its warnings are all those of reading the table."""
    inputs = choose_inputs(sites, None, None, {"preset": "business", **changes}, scenario)
    features = inputs.settings.forecast.features or AUTO
    city = load_city(
        *inputs._replace(settings=inputs.settings.updated({"forecast.features": features}))
    )
    if city.forecast is None:
        raise InputError(
            f"{city.source or 'The city'}: there is nothing to forecast. That takes a table in "
            "which open sites have a demand and candidates leave it blank, and no file of trips."
        )
    made_by = provenance(city, inputs.settings)
    return replace(city.forecast, warnings=list(city.warnings), provenance=made_by)


def check_table_name(path: Path) -> None:
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"A forecast's table is written as .csv, and {path} is not that.")


def write_table(forecast: Forecasts, path: Path) -> None:
    """One that a plan can read, and in which it knows our figures from the user's."""
    check_table_name(path)
    city, found = filled_city(forecast), {each.name: each for each in forecast.regions}
    served = np.isin(city.names, [each.name for each in forecast.open_sites])
    ranges = {
        name: np.array([getattr(found.get(site), name, np.nan) for site in city.names])
        for name in ("forecast", "low", "high")
    }
    city = replace(
        city,
        served=served if city.served is None else served | city.served,
        features=ranges | city.features,
    )
    write_text(path, regions_table(city, for_excel=path.name.lower().endswith(".excel.csv")))
