"""What the business model must be told, since no default could stand in for it."""

import numpy as np

from ssrd.errors import InputError, OpenQuestionsError, Question
from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.model.unused import SETTING_OF_COLUMN
from ssrd.settings import Settings

_REQUIRED = {
    "margin": "the margin on one trip or order",
    "launch_cost": "what a launch costs",
    "running_cost": "what an open region costs a year",
}
# Income and costs this many times apart point to a slip of units, such as thousands or cents.
_FAR_APART = 50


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
    for column, meaning in _REQUIRED.items():
        name, values = SETTING_OF_COLUMN[column], getattr(city, column)
        blank = np.ones(len(served), bool) if values is None else np.isnan(values)
        if column == "launch_cost" and not settings.closable:
            blank &= ~served  # only a region that can close could launch again
        if blank.any() and name not in settings.given:
            where = f"a column `{column}` (or columns.{column}=HEADER)"
            if values is not None:
                where = f"fill in `{column}` for {some_names(city, blank)}"
            questions.append(Question(f"{meaning}: {name}=NUMBER, or {where}", name))
    if not questions:
        return None
    return OpenQuestionsError(
        questions, "preset=business needs your own figures (a cost may be 0):"
    )


def by_region(city: City, settings: Settings, column: str) -> Floats:
    """The column's amounts, with its setting where it is absent or blank, (N,)."""
    amounts = np.full(len(city.names), settings.get(SETTING_OF_COLUMN[column]) or 0.0)
    own = getattr(city, column)
    return amounts if own is None else np.where(np.isnan(own), amounts, own)


def doubts_of_scale(problem: Problem) -> list[str]:
    income = float(problem.margin @ problem.demand)
    costs = float(problem.launch_cost.sum() + problem.running_cost.sum())
    if not (income and costs) or 1 / _FAR_APART < income / costs < _FAR_APART:
        return []
    return [
        f"All regions together would earn {income:,.0f} a year, and cost {costs:,.0f} to launch "
        "and run for a year. Check that demand, margin and costs are in whole units, not in "
        "thousands or cents."
    ]


def check_salvage(city: City, launch_cost: Floats, exit_cost: Floats) -> None:
    pays = (exit_cost < 0) & (-exit_cost >= launch_cost)
    if pays.any():
        first = int(np.argmax(pays))
        raise InputError(
            f"The salvage of {some_names(city, pays)} is not below the launch cost "
            f"({-exit_cost[first]:,.10g} against {launch_cost[first]:,.10g}), so opening and "
            "closing would make money from nothing. A negative exit cost is a salvage."
        )


def some_names(city: City, chosen: Bools, most: int = 6) -> str:
    names = [name for name, wanted in zip(city.names, chosen, strict=True) if wanted]
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
