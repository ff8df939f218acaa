"""Today's OD matrix: the user's, or one made from each region's demand."""

import math
from dataclasses import replace

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.estimation.fill_in import FEWEST_COVERED, complete_by_gravity, covered_regions
from ssrd.model.estimation.gravity import GravityFit, spread_by_gravity
from ssrd.model.names import some_names
from ssrd.model.restrictions.needs import depots_of
from ssrd.settings import Settings
from ssrd.settings.business import Doubt
from ssrd.settings.figures import MOST_DOUBT

# A new region with less than this share of its forecast in a file of trips is not covered by it.
_COVERED_SHARE = 0.5


def od_matrix(
    city: City, settings: Settings, served: Bools, defaults: dict[str, str]
) -> tuple[Floats, GravityFit | None]:
    """What stands in for missing data is added to `defaults`."""
    calibration, size = settings.calibration, len(city.names)
    model = calibration.od_model or ("local" if settings.is_business else "even")
    if city.od is not None:
        od = np.array(city.od, dtype=float, order="C")
        covered = covered_regions(city, od, served)
        if model != "gravity" or covered.all():
            return od + np.diag(_forecast_beyond_trips(city, settings, served)), None
        nearby = follows_nearby(settings)
        return complete_by_gravity(city, od, covered, calibration.mean_trip_km, nearby=nearby)
    demand = _demand(city, settings, defaults)
    if size == 1:
        return demand[:, None], None
    if model == "gravity":
        od, fit = spread_by_gravity(city, demand, calibration.mean_trip_km)
        defaults["od"] = f"a gravity model, with a mean trip of {fit.mean_trip_km:.3g} km"
        return od, fit
    if model == "local":
        defaults["od"] = "a region's demand counts once it opens, whatever else is open"
        return np.diag(demand), None
    # Q_ii = s b_i and Q_ij = (1 - s) b_i / (N - 1)
    share = calibration.intra_share
    defaults["od"] = f"{share:.0%} of a region's demand stays in it; the rest is spread evenly"
    od = np.repeat(((1 - share) * demand / (size - 1))[:, None], size, axis=1)
    np.fill_diagonal(od, share * demand)
    return od, None


def follows_nearby(settings: Settings) -> bool:
    fill_in = settings.calibration.fill_in
    return settings.is_business if fill_in is None else fill_in == "nearby"


def widened_doubt(settings: Settings, fit: GravityFit | None) -> Doubt:
    """Our default must allow for the error that the fill-in made on the user's own file."""
    doubt = settings.doubt
    if fit is None or fit.error is None or "doubt.region" in settings.given:
        return doubt
    if not (settings.is_business and follows_nearby(settings)):
        return doubt
    needed = math.ceil(100 * min(fit.error, MOST_DOUBT)) / 100
    return replace(doubt, region=max(doubt.region, needed))


def _test_of_fill_in(settings: Settings, fit: GravityFit) -> str:
    if fit.error is None:
        return (
            "The file covers too few regions to test that on. In a real bike network, a new "
            "district's estimate was typically off by a factor of four."
        )
    line = (
        f"With the {len(fit.hidden_regions)} outermost hidden, it gave them {fit.hidden_ratio:.2g} "
        f"times their real trips, and was typically off by a factor of {math.exp(fit.error):.2g} "
        f"(an error of {fit.error:.2f} in logarithms)."
    )
    doubt = widened_doubt(settings, fit)
    if doubt != settings.doubt:
        return f"{line} So doubt.region is {doubt.region:g}, unless you set it."
    if settings.is_business and doubt.region < fit.error:
        return f"{line} doubt.region={doubt.region:g} allows for less than that."
    return line


def _forecast_beyond_trips(city: City, settings: Settings, served: Bools) -> Floats:
    """(N,) what the table's demand adds, in new regions where few of the trips start.

    A log of today's network knows nothing of the regions that the plan is about.
    """
    if not settings.is_business or city.od is None or city.demand is None or not city.demand.any():
        return np.zeros(len(served))
    starts = city.od.sum(axis=1)
    usual_share = min(starts.sum() / city.demand.sum(), 1)
    unreached = ~served & (starts < _COVERED_SHARE * usual_share * city.demand)
    return np.where(unreached, city.demand - starts, 0.0)


def _demand(city: City, settings: Settings, defaults: dict[str, str]) -> Floats:
    if city.demand is not None:
        return np.asarray(city.demand, dtype=float)
    if city.population is None:
        raise InputError(
            "Nothing gives the regions' demand. Add a column of demand or of population "
            "(or area and density), or an OD matrix with --od."
        )
    per_person = settings.calibration.demand_per_person
    defaults["demand"] = f"{per_person:g} a year per inhabitant"
    return np.asarray(per_person * city.population, dtype=float)


def uses_mean_trip(fit: GravityFit | None) -> bool:
    return fit is not None and fit.fitted_pairs < FEWEST_COVERED**2


def od_warnings(
    city: City, settings: Settings, od: Floats, served: Bools, fit: GravityFit | None
) -> list[str]:
    warnings, wanted = [], settings.calibration.mean_trip_km
    forecast = (_forecast_beyond_trips(city, settings, served) > 0) & (fit is None)
    if city.od is not None and city.demand is not None:
        starts = (city.od if fit is None else od).sum(axis=1)
        if (replaced := ~np.isclose(city.demand, starts, rtol=0.01) & ~forecast).any():
            warnings.append(
                f"The trips replace the regions' own demand in {some_names(city, replaced)}: "
                f"{starts[replaced].sum():,.0f} in place of {city.demand[replaced].sum():,.0f}."
            )
    if fit is None and city.od is not None:
        if forecast.any():
            warnings.append(
                f"The file of trips does not cover {some_names(city, forecast)}, so the table's "
                "demand is used there. It counts once the region opens, whatever else is open."
            )
        if (uncovered := ~covered_regions(city, od, served) & ~served & ~forecast).any():
            warnings.append(
                f"Next to no trips start in {some_names(city, uncovered)}, so a launch there earns "
                "next to nothing. If the file covers only today's network, set "
                "calibration.od_model=gravity to fill them in"
                + (
                    ", or give their forecasts in a column `demand`."
                    if settings.is_business
                    else "."
                )
            )
    elif (idle := ~served & ~depots_of(city) & (od.sum(axis=0) + od.sum(axis=1) == 0)).any():
        warnings.append(f"{some_names(city, idle)}: no demand, so a launch earns nothing.")
    if fit is not None and fit.common_part is not None:
        warnings.append(
            f"{fit.filled_trips:,.0f} of the {od.sum():,.0f} trips a year are estimates: those to "
            f"and from {some_names(city, np.isin(city.names, fit.filled_regions))}. The gravity "
            f"model matches {fit.common_part:.0%} of the trips on the {fit.fitted_pairs} pairs "
            f"that it was fitted on, and will do worse elsewhere. {_test_of_fill_in(settings, fit)}"
        )
    elif fit is not None and not np.isclose(fit.mean_trip_km, wanted, rtol=0.01):
        warnings.append(
            f"Among these regions the mean trip cannot be {wanted:g} km; it is "
            f"{fit.mean_trip_km:.3g} km. Check calibration.mean_trip_km."
        )
    if city.attraction is not None and fit is None:
        warnings.append("The column attraction is used only to fill in trips by gravity.")
    return warnings
