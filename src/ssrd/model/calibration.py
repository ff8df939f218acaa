"""From what is known about a city to a problem: fill in demand, rates and costs, and check them."""

from dataclasses import replace
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.congestion import crowding, trip_share
from ssrd.model.doubts import doubt_warnings, fill_doubts
from ssrd.model.estimation.od import od_matrix, od_warnings, widened_doubt
from ssrd.model.leases import read_leases
from ssrd.model.names import RegionNames, some_names
from ssrd.model.observed import observed_levels, observed_warnings
from ssrd.model.overlap import find_catchments, has_overlaps, overlap_shares, overlap_warnings
from ssrd.model.position import Position, position_warnings, read_position
from ssrd.model.problem import Problem
from ssrd.model.rated_costs import with_rated_costs
from ssrd.model.rates import choose_shocks, fill_rates, users_growth
from ssrd.model.restrictions.constraints import check_capacity, read_limits
from ssrd.model.restrictions.dates import FIRST_YEAR, LAST_YEAR
from ssrd.model.restrictions.neighbours import find_neighbours
from ssrd.model.site_checks import check_rent, site_warnings
from ssrd.model.spillover import JumpLaw
from ssrd.model.unused import (
    refuse_what_cannot_be_honoured,
    unused_columns,
    unused_settings,
)
from ssrd.settings import Settings
from ssrd.settings.figures import (
    BUSINESS_COLUMNS,
    FIGURE_NAMED,
    FIGURES,
    MAX_AMOUNT,
    MONEY_COLUMNS,
    SETTING_OF_COLUMN,
    SITE_FIGURES,
)
from ssrd.settings.typed import typing_warning

# The lattice grows as T without spillover, T^2 with the stationary kind, and else as 2^T.
LATTICE_HORIZON = {"no": 600, "stationary": 60, "growing": 12, "launch-triggered": 12}
READING_ORIGINS = {
    "after_results": "chosen after seeing results",
    "fitted": "fitted to the paper's results",
}
RANGES = {
    "area_km2": (1e-9, 1e9),
    "population": (0, MAX_AMOUNT),
    "demand": (0, MAX_AMOUNT),
    "opened": (FIRST_YEAR, LAST_YEAR),
    "attraction": (0, MAX_AMOUNT),
    "closed_since": (FIRST_YEAR, LAST_YEAR),
    "lease_ends": (FIRST_YEAR, LAST_YEAR),
    "served_at_first": (0, 1),
    "rival_took": (0, 1),
    "last_actual": (0, MAX_AMOUNT),
    "our_demand": (0, MAX_AMOUNT),
    **{figure.name: figure.bounds for figure in FIGURES},
}
# Paths are held in single precision, which ends at 3e38; their tails need the room between.
MAX_EXPECTED_DEMAND = 1e28


def calibrate(city: City, settings: Settings, *, to_plan: bool = True) -> Problem:
    """What the city gives is kept; the rest follows the formulas of docs/model.md.

    What was `observed` is marked as served here, and `business/posing.py` learns from it.
    Unless it is `to_plan`, a problem without a feasible rollout draws a warning, not an error.
    """
    check_request(city, settings)
    served, congested = served_regions(city, settings), _is_congested(city, settings)
    problem = _fill_in(city, settings, served, congested)
    unused, was_served = unused_settings(city, settings, congested), _stated_served(city, settings)
    warnings = [
        *city.warnings,
        *position_warnings(settings),
        *problem.limits.warnings,
        *_warnings(problem),
        *od_warnings(city, settings, problem.od, was_served, problem.gravity),
        *observed_warnings(city, settings, was_served),
        *doubt_warnings(city, settings, ~was_served & ~problem.position.has_closed),
        *overlap_warnings(
            city, settings, problem.position.served_at_first, problem.od, problem.overlap
        ),
        *(f"{name} is unused: {reason}." for name, reason in unused.items()),
        *unused_columns(city, settings),
        *site_warnings(problem),
        *_typing_warnings(settings),
    ]
    try:
        if to_plan or "k" in settings.given:
            check_capacity(city, problem.committed, problem.limits, settings)
        _check_growth(problem)
    except InputError as error:
        if to_plan:
            raise
        warnings.append(str(error))
    return replace(problem, warnings=tuple(warnings))


def check_request(city: City, settings: Settings) -> None:
    """Refuse figures that are out of range, and settings that the model cannot honour."""
    _check_city(city)
    refuse_what_cannot_be_honoured(settings, _is_congested(city, settings))


def _is_congested(city: City, settings: Settings) -> bool:
    return city.congested if settings.congestion.enabled is None else settings.congestion.enabled


def _fill_in(city: City, settings: Settings, served: Bools, congested: bool) -> Problem:
    defaults: dict[str, str] = {}
    # The files are from before anything was observed.
    was_served, levels = _stated_served(city, settings), observed_levels(city, settings)
    position = read_position(city, settings, served)
    is_new = ~was_served & ~position.has_closed
    od, gravity = od_matrix(city, settings, was_served, defaults)
    od = _changed(od, settings, served) * position.left_by_rival[:, None]
    doubts = fill_doubts(city, settings, is_new, widened_doubt(settings, gravity))
    at_first = position.served_at_first & (was_served | position.has_closed)  # before `observed`
    drift, volatility, jump_rate = fill_rates(city, settings, defaults)
    shocks, correlation = choose_shocks(city, settings, defaults)
    priced = with_rated_costs(city, settings)
    amounts: dict[str, Any] = {
        name: _by_region(priced, settings, name) for name in (*MONEY_COLUMNS, *SITE_FIGURES)
    }
    if settings.is_business:
        amounts["rent"] = _rent(priced, amounts["running_cost"])
        amounts = {name: each * settings.change.factor(name) for name, each in amounts.items()}
        intra_cost, inter_cost = float(amounts["running_cost"].mean()), settings.costs.inter or 0.0
    else:
        intra_cost, inter_cost = _network_costs(od, settings, defaults)
        for_all = {"margin": settings.margin, "running_cost": intra_cost}
        for name in amounts.keys() & BUSINESS_COLUMNS:
            amounts[name] = np.full(len(od), for_all.get(name, FIGURE_NAMED[name].blank))
        if city.launch_cost is None and settings.costs.launch == 0:
            defaults["launch_cost"] = "zero"
    committed, age = served | position.is_signed, _ages_today(city, served, position, settings)
    netted = _netted(at_first, served, list(levels)) if has_overlaps(city, settings) else at_first
    return Problem(
        city=city,
        settings=settings,
        od=od,
        growth=np.nan_to_num(users_growth(city, settings)) * settings.is_business,
        drift=drift,
        volatility=volatility,
        jump_rate=jump_rate,
        jumps=JumpLaw.from_settings(settings.spillover, len(od)),
        shocks=shocks,
        correlation=correlation,
        intra_cost=intra_cost,
        inter_cost=inter_cost,
        **amounts,
        neighbours=find_neighbours(city) if settings.contiguous else (),
        served=served,
        age=age,
        observed=tuple(row for row in levels if not was_served[row]),
        limits=read_limits(city, committed, position.is_closed, amounts["lead_years"], settings),
        trips=od * trip_share(city, settings.congestion) if congested else od,
        crowding=crowding(settings.congestion) if congested else 0.0,
        gravity=gravity,
        defaults=defaults,
        warnings=(),
        overlap=overlap_shares(city, settings, netted),
        catchments=find_catchments(city, settings, netted),
        leases=read_leases(city, settings, committed, age, amounts["lease_years"]),
        rival_chance=_by_region(city, settings, "rival_chance")
        * position.is_exposed
        * settings.is_business,
        doubts=doubts,
        first_doubt=doubts.typical(is_new),
        position=position,
        may_reopen=_may_reopen(priced, settings, committed | position.is_closed),
    )


def _changed(od: Floats, settings: Settings, served: Bools) -> Floats:
    """A trip is a forecast unless both of its ends are served."""
    change = settings.change
    if not (change.demand or change.forecasts):
        return od
    return np.asarray(od * (1 + change.demand) * (1 + change.forecasts * ~np.outer(served, served)))


def _netted(at_first: Bools, served: Bools, observed: list[int]) -> Bools:
    """Whether the row's demand was measured while the column's region was open, (N, N)."""
    netted = np.outer(at_first, at_first)
    netted[observed] |= served
    return netted


def _may_reopen(city: City, settings: Settings, has_launched: Bools) -> Bools:
    """Without a launch cost, it would open again for nothing."""
    if "costs.launch" in settings.given or settings.costs.launch:
        return np.ones(len(has_launched), bool)
    return ~has_launched | (city.launch_cost is not None and ~np.isnan(city.launch_cost))


def _rent(city: City, running_cost: Floats) -> Floats:
    if city.rent is None:
        return running_cost
    check_rent(city, city.rent, running_cost)
    return np.where(np.isnan(city.rent), running_cost, city.rent)


def _by_region(city: City, settings: Settings, column: str) -> Floats:
    """The column's amounts, with its setting where it is absent or blank, (N,)."""
    setting = SETTING_OF_COLUMN.get(column)
    amounts = np.full(
        len(city.names), (setting and settings.get(setting)) or FIGURE_NAMED[column].blank, float
    )
    own = getattr(city, column)
    return amounts if own is None else np.where(np.isnan(own), amounts, own)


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
    for column in ("one_of", "group", "needs"):
        if len(getattr(city, column) or city.names) != size:
            faults.append(f'{column} must hold a label, or "", for each of the {size} regions.')
    if faults:
        raise InputError("\n".join(faults[:20]))
    if city.od is not None and not (
        np.shape(city.od) == (size, size) and np.all((city.od >= 0) & (city.od <= MAX_AMOUNT))
    ):
        raise InputError(f"The OD matrix must be {size} by {size}, from 0 to {MAX_AMOUNT:g}.")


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


def _stated_served(city: City, settings: Settings) -> Bools:
    served = np.zeros(len(city.names), bool) if city.served is None else np.array(city.served, bool)
    if settings.served:
        served[RegionNames(city).served(settings.served)] = True
    return served


def served_regions(city: City, settings: Settings) -> Bools:
    served = _stated_served(city, settings)
    served[list(observed_levels(city, settings))] = True
    if served.all() and not settings.is_business:
        raise InputError("Every region is marked as served, so there is nothing to plan.")
    return served


def _ages_today(city: City, served: Bools, position: Position, settings: Settings) -> Floats:
    """Years from each served region's opening to the start of `start_year`, in whole months."""
    ages, signed = np.full(len(served), np.inf), position.is_signed
    if signed.any():
        ages[signed] = -_years_to_opening(city, signed, settings)[signed]
    if city.opened is None or settings.start_year is None or not settings.is_business:
        return ages
    if (later := served & (city.opened >= settings.start_year + 1)).any():
        raise InputError(
            f"{some_names(city, later)} is served today, but `opened` is after "
            f"start_year={settings.start_year}. Correct one of them, or mark it as `signed`."
        )
    known = served & ~np.isnan(city.opened)
    ages[known] = np.round(12 * np.maximum(settings.start_year - city.opened[known], 0)) / 12
    return ages


def _years_to_opening(city: City, signed: Bools, settings: Settings) -> Floats:
    opened = np.full(len(signed), np.nan) if city.opened is None else city.opened
    years = np.round(12 * (opened - (settings.start_year or np.nan))) / 12
    for wrong, fault in (
        (np.isnan(years), "needs its date of opening in the column `opened`, and start_year"),
        (
            years < 0,
            f"`opened` is before {settings.start_year}. Mark it as served, or correct that",
        ),
    ):
        if (wrong & signed).any():
            raise InputError(f"{some_names(city, wrong & signed)} is signed, but {fault}.")
    return np.asarray(years)


def _warnings(problem: Problem) -> list[str]:
    settings, history, warnings = problem.settings, problem.city.history, []
    if not settings.is_business and settings.costs.intra is None and not np.trace(problem.od):
        warnings.append(
            "The OD matrix has an empty diagonal, so c_intra is zero. Set costs.intra to charge "
            "for each region."
        )
    if middle := [name for name, how in problem.defaults.items() if how.startswith("the middle")]:
        warnings.append(
            f"Without both area and population, {', '.join(middle)} take the middle of their "
            "ranges."
        )
    if origin := READING_ORIGINS.get(settings.reading.origin):
        warnings.append(f"reading={settings.reading.name} was {origin}.")
    if forecast := problem.city.forecast:
        names = some_names(forecast.given, forecast.is_candidate)
        warnings.append(
            f"The demand of {names} is blank, so we forecast it from the "
            f"{len(forecast.open_sites)} open sites. `ssrd forecast` shows how, and how well."
        )
    warnings += [
        f"{each.name}={each.value:g} adds {each.value:.0%}. For {each.value:g}%, write that sign."
        for each in settings.change.entries()
        if each.value >= 1
    ]
    if problem.served.all() and not settings.closable:
        warnings.append("Every region is marked as served, so there is nothing left to launch.")
    if history is not None:
        if (
            settings.is_business
            and history.estimator == "own"
            and "history.estimator" not in settings.given
        ):
            warnings.append(
                "Each region's rates come from its own past alone, as in a study of format 1. On "
                "real data that understates the risk. Set history.estimator=pooled; or own, to "
                "keep it."
            )
        grows_as_before = (
            history.estimated["drift"].any() and settings.drift is None and settings.growth is None
        )
        if grows_as_before and problem.jumps.kind != "no":
            warnings.append(
                "Growth estimated from a history already holds any spillover, so adding the "
                "model's counts it twice. Set spillover=none."
            )
        if problem.shocks == "pair":
            warnings.append(
                "With shocks=pair the history's volatilities cancel within each region, and its "
                "correlation is not used. The risk is understated."
            )
    return warnings


def _typing_warnings(settings: Settings) -> list[str]:
    typed = settings.amounts_as_typed().items()
    return [
        line for name, amount in typed if (line := typing_warning(name, amount, settings.currency))
    ]


def _check_growth(problem: Problem) -> None:
    horizon, kind = problem.settings.horizon, problem.jumps.kind
    if kind != "no" and problem.jumps.trigger == "launch":
        kind = "launch-triggered"
    if horizon > LATTICE_HORIZON[kind] and not problem.settings.is_business:
        raise InputError(
            f"horizon={horizon} is past the limit of {LATTICE_HORIZON[kind]} steps under {kind} "
            "spillover. Take fewer, longer steps, or a simpler spillover."
        )
    with np.errstate(over="ignore"):
        fastest = problem.step_growth(problem.jumps.intensity(problem.size)).max() ** horizon
    if not max(problem.od.sum(), 1) * fastest < MAX_EXPECTED_DEMAND:
        raise InputError(
            f"Demand overflows: it could be expected to grow {fastest:.3g} times by the horizon. "
            "Lower spillover.strength, spillover.exponent, the drifts or the horizon."
        )
