"""The assumptions behind a business case: which were defaults, and how far each could be off."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssrd.model.doubts import COLUMN_OF_DOUBT, fills_a_blank
from ssrd.model.estimation.growth import FEWEST_YEARS, SHORT_SERIES
from ssrd.model.estimation.od import widened_doubt
from ssrd.model.problem import Problem
from ssrd.results.assumptions import (
    RUNGS,
    Assumption,
    between,
    left_to_default,
    spillover_defaults,
    trip_assumptions,
)
from ssrd.results.decision import SettingValue
from ssrd.settings import business
from ssrd.settings.figures import FIGURES, MOST_DOUBT, MOST_LEAD_YEARS, TRIED_SHARE

FEW_REGIONS = 20
RAISED_FOR = 3.0  # years, for which firms mostly raise their cash
# What real data show, and so what every range must reach. docs/business.md has the sources.
LEAST_RAMP_GAP, MOST_RAMP_GAP = 0.14, 0.22  # a first year's, below mature demand
REAL_DOUBTS = {"doubt.city": (0.2, 0.6), "doubt.region": (0.2, 1.4)}
MOST_REAL_NOISE = 0.4  # in a first year
REAL_TAKINGS = (0.3, 0.7)  # of a new site's demand, from its neighbours


def assumed_settings(problem: Problem) -> dict[str, SettingValue]:
    """The settings that took a default which bears on the answer, with that default."""
    settings, filled = problem.settings, problem.defaults
    names = ["discount_rate", "years", "horizon", "flows_at"]
    names += ["closable"] if settings.ramp else ["ramp_years", "closable"]
    if settings.tax_rate:
        names += ["depreciation_years", "tax_losses"]
    if settings.cash is not None:
        names.append("max_risk")
    if problem.has_rival:
        names.append("rival.takes_later")
    names += [
        name for name in COLUMN_OF_DOUBT if fills_a_blank(problem.city, name, ~problem.served)
    ]
    if problem.candidates and not settings.sees_everywhere:
        names.append("review.noise")
    exit_costs = problem.city.exit_cost
    if settings.closable and (exit_costs is None or np.isnan(exit_costs).any()):
        names.append("costs.exit")
    if problem.size > 1:
        names += ["costs.inter", "contiguous"]
    values: dict[str, SettingValue] = {name: settings.get(name) for name in names}
    values |= {"k": None, "budget": None}
    if settings.cash is not None:
        values["cash_years"] = settings.years
    if "doubt.region" in values:
        values["doubt.region"] = widened_doubt(settings, problem.gravity).region
    if "drift" in filled and not grows_by_drift(problem):
        values["growth"] = 0.0
    stand_ins: dict[str, SettingValue] = {
        "drift": business.DRIFT,
        "volatility": business.VOLATILITY,
        "correlation": business.CORRELATION,
    }
    values |= {name: value for name, value in stand_ins.items() if name in filled}
    if not problem.volatility.any():
        values.pop("correlation", None)
    if "od" in filled:
        values["calibration.od_model"] = "local"
        if settings.calibration.od_model == "even":
            values["calibration.intra_share"] = settings.calibration.intra_share
    values["steps_per_year"] = 1
    values |= spillover_defaults(problem, ("strength", "shape", "scale"))
    return left_to_default(problem, values)


def grows_by_drift(problem: Problem) -> bool:
    """Whether `drift`, and not `growth`, is the rate that the user would change."""
    city, settings = problem.city, problem.settings
    if problem.growth.any():
        return False
    if settings.growth is not None or city.growth is not None:
        return bool(problem.drift.any())
    has_drift = settings.drift is not None or city.drift is not None
    return has_drift or settings.input.growth_header == "drift"


def doubtful_assumptions(problem: Problem) -> Iterator[Assumption]:
    """All that could be off, whether it is the user's or ours."""
    assumed = assumed_settings(problem)
    settings, horizon_years = problem.settings, problem.settings.horizon * problem.step_years
    assert settings.years is not None
    for figure in (each for each in FIGURES if each.tried):
        low, high = 1 - figure.tried, 1 + figure.tried
        if getattr(problem.city, figure.name) is not None and problem.figure(figure.name).any():
            yield replace(between(figure.name, 1.0, low, high), relative=True)
        elif figure.setting and (amount := settings.get(figure.setting)):
            yield between(figure.setting, amount, amount * low, amount * high)
    if problem.city.lead_years is not None and problem.lead_years.any():
        yield replace(between("lead_years", 1.0, 0.5, 2.0, 4), relative=True)
    elif lead := settings.lead_years:
        yield between("lead_years", lead, lead / 2, min(2 * lead, MOST_LEAD_YEARS), 4)
    rate, years, ramp = settings.discount_rate, settings.years, settings.ramp_years
    yield between("discount_rate", rate, max(rate - 0.04, 0.0), min(rate + 0.08, 1.0))
    fewest_years = max(0.6 * years, horizon_years, settings.cash_years or 0)
    yield between("years", years, fewest_years, min(1.4 * years, 100.0), 4)
    if settings.ramp:
        yield _ramp_assumption(settings.ramp)
    else:
        yield between(
            "ramp_years", ramp, min(ramp / 2, 2 * LEAST_RAMP_GAP), max(2.0, 1.5 * ramp), 4
        )
    yield from _finance_assumptions(problem, assumed)
    yield from _competition_assumptions(problem)
    if problem.candidates:
        yield from _doubt_assumptions(problem)
    yield from _rate_assumptions(problem)
    if problem.volatility.any() and problem.size > 1 and "correlation" in assumed:
        yield between("correlation", problem.correlation, 0.0, 1.0, 2)
    if "closable" in assumed:
        yield Assumption("closable", False, ((True,),))
    if "costs.exit" in assumed:
        yield between("costs.exit", 0.0, 0.0, float(problem.launch_cost.mean()) / 2, 4)
    if "horizon" in assumed:
        latest = min(2 * settings.horizon, int(years * settings.steps_per_year) - 2)
        yield between("horizon", settings.horizon, max(1, settings.horizon * 3 // 5), latest, 2)
    if "flows_at" in assumed:
        yield Assumption("flows_at", "middle", (("start",), ("end",)))
    if "steps_per_year" in assumed:  # quarters take many times as long to try as half-years
        yield Assumption("steps_per_year", 1, ((4 if problem.size <= FEW_REGIONS else 2,),))
    yield from trip_assumptions(problem)


def _ramp_assumption(ramp: tuple[float, ...]) -> Assumption:
    """Each year's gap to mature demand, from half to double, or as far as real first years."""

    def with_gaps(factor: float) -> list[float]:
        return [round(min(max(1 - factor * (1 - share), 0), 5), 3) for share in ramp]

    gap = 1 - ramp[0]
    if gap <= 0:  # no multiple of this gap is a slow start
        slow = [[round(1 - MOST_RAMP_GAP, 3), *ramp[1:]]]
        return Assumption("ramp", list(ramp), ((with_gaps(0.5),), (with_gaps(2),), tuple(slow)))
    ends = min(0.5, LEAST_RAMP_GAP / gap), max(2, MOST_RAMP_GAP / gap)
    ladders = ((with_gaps((1 + end) / 2), with_gaps(end)) for end in ends)
    return Assumption("ramp", list(ramp), tuple(ladders))


def _doubt_assumptions(problem: Problem) -> Iterator[Assumption]:
    first, usual = problem.first_doubt, widened_doubt(problem.settings, problem.gravity)
    for name, doubt, width in (
        ("doubt.city", first.city, 0.3),
        ("doubt.region", first.region, 0.2),
    ):
        if fills_a_blank(problem.city, name, ~problem.served):
            doubt = usual.get(name.removeprefix("doubt."))
        least, most = REAL_DOUBTS[name]
        low, high = (
            max(min(doubt - width, least), 0.0),
            min(max(doubt + width, most), MOST_DOUBT),
        )
        yield between(name, doubt, low, high, RUNGS if high - low > 1 else 4)
    if not problem.settings.sees_everywhere:
        noise = problem.settings.review.noise
        yield between("review.noise", noise, noise, max(noise, MOST_REAL_NOISE), 2)


def _overlap_assumption(problem: Problem) -> Assumption:
    """From half to double, or until the new sites take as little and as much as real ones have."""
    assert problem.lost_demand is not None
    taken = problem.lost_demand.sum(axis=0) * ~problem.served
    share = taken.sum() / (problem.demand[taken > 0].sum() or np.inf)
    least, most = (each / share if share else 1.0 for each in REAL_TAKINGS)
    low, high = float(min(0.5, least)), float(np.clip(most, 2, 50))
    return replace(between("overlap", 1.0, low, high, RUNGS if high > 3 else 4), relative=True)


def _finance_assumptions(
    problem: Problem, assumed: dict[str, SettingValue]
) -> Iterator[Assumption]:
    """Only what the user has set."""
    settings = problem.settings
    if overhead := settings.costs.overhead:
        yield between(
            "costs.overhead", overhead, overhead * (1 - TRIED_SHARE), overhead * (1 + TRIED_SHARE)
        )
    if rate := settings.cost_growth:
        yield between("cost_growth", rate, rate - 0.02, rate + 0.02, 4)
    if tax := settings.tax_rate:
        yield between("tax_rate", tax, max(tax - 0.1, 0.0), min(tax + 0.1, 0.99), 4)
    if "depreciation_years" in assumed:
        yield between("depreciation_years", settings.depreciation_years, 1.0, 10.0, 2)
    if multiple := settings.terminal_multiple:
        yield between("terminal_multiple", multiple, multiple / 2, 1.5 * multiple, 4)
    if cash := settings.cash:
        yield between("cash", cash, cash * (1 - TRIED_SHARE), cash * (1 + TRIED_SHARE), 4)
    if "max_risk" in assumed:
        yield between("max_risk", settings.max_risk, 0.05, 0.2, 1)
    if "cash_years" in assumed and (settings.years or 0) > RAISED_FOR:
        yield Assumption("cash_years", settings.years, ((RAISED_FOR,),))
    if (years := settings.growth_years) and problem.growth.any():
        yield between("growth_years", years, 0.6 * years, 1.4 * years, 2)


def _competition_assumptions(problem: Problem) -> Iterator[Assumption]:
    """Only what the user has set, from half to double."""
    rival = problem.settings.rival
    if problem.overlap is not None:
        yield _overlap_assumption(problem)
    if not problem.has_rival:
        return
    if problem.city.rival_chance is not None:
        yield replace(between("rival_chance", 1.0, 0.5, 2.0, 4), relative=True)
    elif chance := rival.chance:
        yield between("rival.chance", chance, chance / 2, min(2 * chance, 1.0), 4)
    for name, share in (("rival.takes", rival.takes), ("rival.takes_later", rival.takes_later)):
        if share:
            yield between(name, share, share / 2, min(2 * share, 1.0), 4)
    if "rival.takes_later" not in problem.settings.given:
        yield between("rival.takes_later", 0.0, 0.0, (rival.takes or 0) / 2, 4)


def _rate_assumptions(problem: Problem) -> Iterator[Assumption]:
    """A few years prove little, so the range of their estimate reaches as far as our default."""
    history, weights = problem.city.history, problem.demand + 1e-300
    if problem.city.growth is not None:
        yield replace(between("growth", 1.0, 0.5, 1.5, 4), relative=True)
    elif not grows_by_drift(problem):
        growth = problem.settings.growth or 0.0
        yield between("growth", growth, growth - 0.04, growth + 0.04)
    elif problem.city.drift is None or (history is not None and history.estimated["drift"].any()):
        drift = float(np.average(problem.drift, weights=weights))
        low, high = max(drift - 0.04, -1.0), min(drift + 0.04, 1.0)
        if _is_from_short_history(problem, "drift"):
            low, high = min(low, business.DRIFT), max(high, business.DRIFT)
        yield between("drift", drift, low, high)
    if _is_from_short_history(problem, "volatility"):
        volatility = float(np.average(problem.volatility, weights=weights))
        low, high = (
            min(volatility / 2, business.VOLATILITY),
            2 * max(volatility, business.VOLATILITY),
        )
        yield between("volatility", volatility, low, min(high, 3.0), 4)
    elif problem.volatility.any() and problem.city.volatility is None:
        volatility = float(problem.volatility[0])
        yield between("volatility", volatility, volatility / 3, min(2 * volatility, 3.0), 4)
    elif problem.volatility.any():
        yield replace(between("volatility", 1.0, 0.5, 2.0, 4), relative=True)


def _is_from_short_history(problem: Problem, rate: str) -> bool:
    """For most of the regions whose rate was estimated."""
    history = problem.city.history
    if history is None or problem.settings.get(rate) is not None:
        return False
    years = np.sum(history.demand[history.estimated[rate]] > 0, axis=1)
    years = years[years >= FEWEST_YEARS]  # the others took the common rate
    return bool(len(years) and np.median(years) < SHORT_SERIES)
