"""Posing a business case: what it must be told, and what makes one impossible."""

from dataclasses import replace

import numpy as np

from ssrd.business import limits
from ssrd.business.futures.beliefs import with_observed, with_rest_of_year
from ssrd.errors import InputError, OpenQuestionsError, Question
from ssrd.model.arrays import Bools, Floats
from ssrd.model.calibration import calibrate, check_request, served_regions
from ssrd.model.city import City
from ssrd.model.names import some_names
from ssrd.model.position import read_position
from ssrd.model.problem import Problem
from ssrd.model.rated_costs import with_rated_costs
from ssrd.model.rates import states_drift
from ssrd.model.restrictions.needs import depots_of
from ssrd.model.slips import (
    growth_warnings,
    lacks_start_year,
    ramp_warnings,
    rival_warnings,
    scale_warnings,
)
from ssrd.settings import Settings
from ssrd.settings.figures import FIGURES

MAX_DATES = 60
MOST_GROWTH = 1e6
MAX_STEPS = 1200


def pose(city: City, settings: Settings, *, to_plan: bool = True) -> Problem:
    """Unless it is `to_plan`, a case that cannot be planned draws a warning, not an error."""
    check_request(city, settings)
    missing = missing_inputs(city, settings, served_regions(city, settings))
    if missing and to_plan:
        raise missing
    problem = calibrated(city, settings, to_plan=to_plan)
    _refuse_two_of_a_kind(problem)
    warnings = [
        *problem.warnings,
        *growth_warnings(problem),
        *ramp_warnings(problem),
        *rival_warnings(problem),
        *_trade_warnings(problem),
        *limits.warnings(problem),
    ]
    warnings += [str(missing)] if missing else scale_warnings(problem)
    try:
        _refuse_the_impossible(problem)
    except InputError as error:
        if to_plan:
            raise
        warnings.append(str(error))
    return replace(problem, warnings=tuple(warnings))


def calibrated(city: City, settings: Settings, *, to_plan: bool = True) -> Problem:
    return with_observed(with_rest_of_year(calibrate(city, settings, to_plan=to_plan)))


def require_plannable(problem: Problem) -> None:
    """For a problem that was varied after it was posed."""
    if missing := missing_inputs(problem.city, problem.settings, problem.served):
        raise missing
    _refuse_two_of_a_kind(problem)
    _refuse_the_impossible(problem)


def missing_inputs(city: City, settings: Settings, served: Bools) -> InputError | None:
    """One message that asks for all that is required and missing."""
    if city.business_faults:
        return InputError("\n".join(city.business_faults))
    questions = []
    from_population = city.population is not None and (
        "calibration.demand_per_person" in settings.given
    )
    if city.od is None and city.demand is None and not from_population:
        name = "calibration.demand_per_person"
        text = f"yearly demand: a column `demand`, an OD file with --od, or {name}=NUMBER"
        questions.append(Question(text, name))
    if _has_trade(city, "regions") and city.served is None and not settings.served:
        text = (
            "whether the sites that have sales in the file are open today: served=all, served=none "
            "or served=A+B"
        )
        questions.append(Question(text, "served", ("all", "none")))
        served = np.ones(
            len(served), bool
        )  # so that nothing is asked which the likely answer spares
    priced = with_rated_costs(city, settings)
    for figure in (each for each in FIGURES if each.asked_as):
        column, name, values = figure.name, figure.setting, getattr(priced, figure.name)
        blank = np.ones(len(served), bool) if values is None else np.isnan(values)
        if column == "launch_cost":  # one that has launched, and has none, never opens again
            position = read_position(city, settings, served)
            blank &= ~served & ~position.is_closed & ~position.is_signed
        if column == "margin":
            blank &= ~depots_of(city)
        if blank.any() and name not in settings.given:
            where = f"a column `{column}` (or columns.{column}=HEADER)"
            if values is not None:
                where = f"fill in `{column}` for {some_names(city, blank)}"
            questions.append(Question(f"{figure.asked_as}: {name}=NUMBER, or {where}", name))
    chances = [
        settings.rival.chance or 0,
        *([] if city.rival_chance is None else city.rival_chance),
    ]
    if np.nanmax(chances) > 0 and settings.rival.takes is None:
        text = (
            "the share of a region's demand that a rival takes if it is first: rival.takes=NUMBER"
        )
        questions.append(Question(text, "rival.takes"))
    if not questions:
        return None
    return OpenQuestionsError(
        questions, "preset=business needs your own figures (a cost may be 0):"
    )


def _has_trade(city: City, file: str) -> bool:
    """Whether this file is of dated sales or trips, which only open sites can have."""
    own = (each for each in city.mappings if each.file == file and each.shape in ("panel", "log"))
    return any(
        each.books.period and (file == "regions" or " year" not in each.books.period)
        for each in own
    )


def _trade_warnings(problem: Problem) -> list[str]:
    city = problem.city
    if (
        city.od is None
        or city.served is not None
        or problem.settings.served
        or problem.served.any()
    ):
        return []
    if not _has_trade(city, "od"):
        return []
    return [
        "The file of trips has dated trips from "
        f"{some_names(city, city.od.sum(axis=1) > 0)}, but no "
        "region counts as open, so the plan may launch them again. Name those that are open with "
        "served=A+B, or set served=none."
    ]


def _refuse_two_of_a_kind(problem: Problem) -> None:
    settings = problem.settings
    if problem.growth.any() and problem.drift.any() and states_drift(problem.city, settings):
        unread = [
            f"columns.{name}=none" for name in ("growth", "drift") if settings.get(name) is None
        ]
        raise InputError(
            "growth and drift both say how demand grows. Keep one: growth compounds yearly for all "
            "years, and drift stops at the horizon."
            + (f" {' or '.join(unread)} leaves a column unread." if unread else "")
        )
    if settings.ramp and settings.ramp_years:
        raise InputError("ramp and ramp_years both say how demand builds up. Keep one.")


def _refuse_the_impossible(problem: Problem) -> None:
    """Refuse what can be seen to be impossible without a search."""
    settings = problem.settings
    assert settings.years is not None
    if settings.horizon > MAX_DATES or settings.years * settings.steps_per_year > MAX_STEPS:
        raise InputError(
            f"preset=business takes a horizon of up to {MAX_DATES} steps, and counts money over up "
            f"to {MAX_STEPS:,}. Lower steps_per_year, horizon or years."
        )
    if settings.years * settings.steps_per_year * (1 + 1e-12) < settings.horizon:
        raise InputError(
            f"years={settings.years:g} is shorter than the horizon of "
            f"{settings.horizon * problem.step_years:g} years (horizon={settings.horizon} steps), "
            "so the last launches would never earn. Raise years, or lower horizon."
        )
    if (settings.cash_years or 0) > settings.years:
        raise InputError(
            f"cash_years={settings.cash_years:g} is beyond years={settings.years:g}, after which "
            "no money is counted. Lower the one, or raise the other."
        )
    can_launch = problem.may_reopen if settings.closable else problem.is_unopened
    _check_salvage(
        problem.city, np.where(can_launch, problem.launch_cost, np.inf), problem.exit_cost
    )
    if (settings.ramp or problem.lease_years.any()) and lacks_start_year(problem):
        what = "ramp" if settings.ramp else "lease"
        raise InputError(
            f"The column `opened` needs start_year, the year of today, to tell how far each {what} "
            "has come. Set it, or set columns.opened=none."
        )
    if problem.trend(np.array([settings.years])).max() > MOST_GROWTH:
        raise InputError(
            f"At this growth, demand would multiply more than {MOST_GROWTH:,.0f} times. Lower it, "
            "or end it with growth_years."
        )
    limits.refuse_contradictions(problem)


def _check_salvage(city: City, launch_cost: Floats, exit_cost: Floats) -> None:
    pays = (exit_cost < 0) & (-exit_cost >= launch_cost)
    if pays.any():
        first = int(np.argmax(pays))
        raise InputError(
            f"The salvage of {some_names(city, pays)} is not below the launch cost "
            f"({-exit_cost[first]:,.10g} against {launch_cost[first]:,.10g}), so opening and "
            "closing would make money from nothing. A negative exit cost is a salvage."
        )
