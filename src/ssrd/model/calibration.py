"""From what is known about a city to a problem: fill in demand, rates and costs, and check them."""

from dataclasses import replace

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.congestion import crowding, trip_share
from ssrd.model.constraints import check_capacity, read_limits
from ssrd.model.names import RegionNames
from ssrd.model.problem import Problem
from ssrd.model.spillover import JumpLaw
from ssrd.settings import Settings
from ssrd.settings.model import MAX_AMOUNT

# The lattice grows as T, T^2 and 2^T under the three kinds of spillover.
MAX_HORIZON = {"no": 600, "stationary": 60, "growing": 12}
RANGES = {
    "area_km2": (1e-9, 1e9),
    "population": (0, MAX_AMOUNT),
    "demand": (0, MAX_AMOUNT),
    "drift": (-1, 1),
    "volatility": (0, 3),
    "jump_rate": (0, 20),
    "launch_cost": (0, MAX_AMOUNT),
}
# Paths are held in single precision, which ends at 3e38; their tails need the room between.
MAX_EXPECTED_DEMAND = 1e28


def calibrate(city: City, settings: Settings, *, to_plan: bool = True) -> Problem:
    """What the city gives is kept; the rest follows the formulas of docs/model.md.

    Unless it is `to_plan`, a problem without a feasible rollout draws a warning, not an error.
    """
    _check_city(city)
    defaults: dict[str, str] = {}
    od = _od_matrix(city, settings, defaults)
    drift, volatility, jump_rate = _rates(city, settings, defaults)
    intra_cost, inter_cost = _network_costs(od, settings, defaults)
    served = _served(city, settings)
    congestion = settings.congestion
    congested = city.congested if congestion.enabled is None else congestion.enabled
    launch_cost = _given_or(city.launch_cost, np.full(len(od), settings.costs.launch))
    if city.launch_cost is None and settings.costs.launch == 0:
        defaults["launch_cost"] = "zero"
    limits = read_limits(city, served, settings)
    warnings = _warnings(od, settings, defaults) + _unused_settings(city, settings, congested)
    problem = Problem(
        city=city,
        settings=settings,
        od=od,
        drift=drift,
        volatility=volatility,
        jump_rate=jump_rate,
        jumps=JumpLaw.from_settings(settings.spillover, len(od)),
        intra_cost=intra_cost,
        inter_cost=inter_cost,
        launch_cost=launch_cost,
        served=served,
        limits=limits,
        trips=od * trip_share(city, congestion) if congested else od,
        crowding=crowding(congestion) if congested else 0.0,
        defaults=defaults,
        warnings=city.warnings + limits.warnings + warnings,
    )
    try:
        check_capacity(city, served, problem.limits, settings)
        _check_growth(problem)
    except InputError as error:
        if to_plan:
            raise
        return replace(problem, warnings=(*problem.warnings, str(error)))
    return problem


def _check_city(city: City) -> None:
    size = len(city.names)
    if size == 0 or len(set(city.names)) < size:
        raise InputError("A city needs at least one region, and a different name for each.")
    faults = []
    for column, (low, high) in RANGES.items():
        values = getattr(city, column)
        if values is None:
            continue
        if np.shape(values) != (size,):
            raise InputError(f"{column} must hold one number for each of the {size} regions.")
        may_be_blank = column not in ("area_km2", "population", "demand")
        faults += [
            f"{column} of {name} is {value:g}, but must be from {low:g} to {high:g}."
            for name, value in zip(city.names, values, strict=True)
            if not (low <= value <= high or (may_be_blank and np.isnan(value)))
        ]
    if faults:
        raise InputError("\n".join(faults[:20]))
    if city.od is not None and not (
        np.shape(city.od) == (size, size) and np.all((city.od >= 0) & (city.od <= MAX_AMOUNT))
    ):
        raise InputError(f"The OD matrix must be {size} by {size}, from 0 to {MAX_AMOUNT:g}.")


def _od_matrix(city: City, settings: Settings, defaults: dict[str, str]) -> Floats:
    """Q_ii = s b_i and Q_ij = (1 - s) b_i / (N - 1), unless the matrix is given."""
    if city.od is not None:
        return np.array(city.od, dtype=float, order="C")
    calibration, size = settings.calibration, len(city.names)
    if city.demand is not None:
        demand = np.asarray(city.demand, dtype=float)
    elif city.population is not None:
        demand = calibration.demand_per_person * np.asarray(city.population, dtype=float)
        defaults["demand"] = f"{calibration.demand_per_person:g} a year per inhabitant"
    else:
        raise InputError(
            "Nothing gives the regions' demand. Add a column of demand or of population "
            "(or area and density), or an OD matrix with --od."
        )
    if size == 1:
        return demand[:, None]
    share = calibration.intra_share
    defaults["od"] = f"{share:.0%} of a region's demand stays in it; the rest is spread evenly"
    od = np.repeat(((1 - share) * demand / (size - 1))[:, None], size, axis=1)
    np.fill_diagonal(od, share * demand)
    return od


def _spread(values: Floats) -> Floats:
    """(x - min x) / (max x - min x), or 0.5 where all are equal up to rounding."""
    width = np.ptp(values)
    return (values - values.min()) / width if width > 1e-12 else np.full(len(values), 0.5)


def _rates(city: City, settings: Settings, defaults: dict[str, str]) -> list[Floats]:
    """Drift, volatility and jump rate, each placed in its range by area A and density D."""
    places, origin = [np.full(len(city.names), 0.5)] * 3, "the middle of"
    if city.area_km2 is not None and city.population is not None and np.any(city.population):
        area, density = city.area_km2 / np.max(city.area_km2), city.population / city.area_km2
        density = density / density.max()
        places = [_spread(x) for x in (density * (1 - area), density + 1 - area, density * area)]
        origin = "placed by area and density in"
    calibration = settings.calibration
    factor = {"L": calibration.regime_low, "M": 1.0, "H": calibration.regime_high}
    rates = []
    for name, place, level in zip(
        ("drift", "volatility", "jump_rate"), places, settings.regime + "M", strict=True
    ):
        low, high = getattr(calibration, f"{name}_range")
        given = getattr(city, name)
        if given is None or np.isnan(given).any():
            scope = "" if given is None else f", for {np.isnan(given).sum()} of the regions"
            defaults[name] = f"{origin} {low:g} to {high:g}{scope}"
        rates.append(factor[level] * _given_or(given, low + (high - low) * place))
    return rates


def _given_or(given: Floats | None, default: Floats) -> Floats:
    return default if given is None else np.where(np.isnan(given), default, given)


def _network_costs(od: Floats, settings: Settings, defaults: dict[str, str]) -> tuple[float, float]:
    """c_intra and c_inter: as set, or shares of the margin on mean local and mean pair demand."""
    costs, size = settings.costs, len(od)
    intra, inter = costs.intra, costs.inter
    if intra is None:
        intra = costs.intra_share * settings.margin * np.trace(od) / size
        defaults["intra_cost"] = f"{costs.intra_share:.0%} of the margin on mean local demand"
    if inter is None:
        pair_demand = od[~np.eye(size, dtype=bool)].mean() if size > 1 else 0.0
        inter = costs.inter_share * settings.margin * pair_demand
        defaults["inter_cost"] = f"{costs.inter_share:.0%} of the margin on mean pair demand"
    return float(intra), float(inter)


def _served(city: City, settings: Settings) -> Bools:
    served = np.zeros(len(city.names), bool) if city.served is None else np.array(city.served, bool)
    if settings.served:
        served[RegionNames(city).rows(settings.served, "served")] = True
    if served.all():
        raise InputError("Every region is marked as served, so there is nothing to plan.")
    return served


def _warnings(od: Floats, settings: Settings, defaults: dict[str, str]) -> tuple[str, ...]:
    warnings = []
    if settings.costs.intra is None and not np.trace(od):
        warnings.append(
            "The OD matrix has an empty diagonal, so c_intra is zero. Set costs.intra to charge "
            "for each region."
        )
    if middle := [name for name, how in defaults.items() if how.startswith("the middle")]:
        warnings.append(
            f"Without area or population, {', '.join(middle)} take the middle of their ranges."
        )
    return tuple(warnings)


def _unused_settings(city: City, settings: Settings, congested: bool) -> tuple[str, ...]:
    own_costs = city.launch_cost is not None and not np.isnan(city.launch_cost).any()
    reasons = {
        "costs.launch": own_costs and "every region has its own launch_cost",
        "costs.intra_share": settings.costs.intra is not None and "costs.intra is set",
        "costs.inter_share": settings.costs.inter is not None and "costs.inter is set",
        "tail_years": settings.payoff == "once" and "it belongs to payoff=stream",
        "congestion.": not congested and "congestion.enabled is not true",
        "search.": settings.solver not in ("auto", "search") and "it belongs to solver=search",
    }
    return tuple(
        f"{entry.name} is unused: {reason}."
        for entry in settings.changed()
        for prefix, reason in reasons.items()
        if reason and entry.name.startswith(prefix) and entry.name != "congestion.enabled"
    )


def _check_growth(problem: Problem) -> None:
    horizon, kind = problem.settings.horizon, problem.jumps.kind
    if horizon > MAX_HORIZON[kind]:
        raise InputError(
            f"horizon={horizon} is past the limit of {MAX_HORIZON[kind]} steps under {kind} "
            "spillover. Take fewer, longer steps, or a simpler spillover."
        )
    with np.errstate(over="ignore"):
        fastest = problem.step_growth(problem.jumps.intensity(problem.size)).max() ** horizon
    if not max(problem.od.sum(), 1) * fastest < MAX_EXPECTED_DEMAND:
        raise InputError(
            f"Demand overflows: it could be expected to grow {fastest:.3g} times by the horizon. "
            "Lower spillover.strength, spillover.exponent, the drifts or the horizon."
        )
