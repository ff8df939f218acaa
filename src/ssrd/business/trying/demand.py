"""The user's own futures of demand, checked and turned into the model's."""

from typing import Any

import numpy as np

from ssrd.business.futures.drawing import Futures, given_futures
from ssrd.business.money.calendar import Calendar
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.settings.figures import MAX_AMOUNT


def checked_demand(problem: Problem, calendar: Calendar, demand: Any) -> Floats:
    try:
        array: Floats = np.ma.filled(np.ma.array(demand, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise InputError(
            "demand must be an array of numbers, with no row shorter than another."
        ) from None
    steps = np.count_nonzero(calendar.length)
    if array.ndim != 3 or array.shape[1:] != (steps, problem.size) or not len(array):
        raise InputError(
            f"demand must have the shape (futures, {steps}, {problem.size}): one or more futures, "
            f"each of the {steps} steps in which money is counted, and each region. It has "
            f"{array.shape}."
        )
    for wrong, fault in (
        (np.isnan(array), "has a gap"),
        ((array < 0) | (array > MAX_AMOUNT), f"must be from 0 to {MAX_AMOUNT:g}, but is not"),
        ((array > 0) & (problem.demand == 0), "cannot be shared out, as the forecast is 0"),
    ):
        if wrong.any():
            raise InputError(f"demand {fault}{_place(problem, wrong)}.")
    return np.asarray(array)


def _place(problem: Problem, wrong: Bools) -> str:
    future, step, region = np.argwhere(wrong)[0].tolist()
    more = f", and in {wrong.sum() - 1:,} more places" if wrong.sum() > 1 else ""
    return f" for {problem.names[region]} in step {step} of future {future} (counted from 0){more}"


def futures_of(problem: Problem, calendar: Calendar, demand: Floats) -> Futures:
    """`demand` is true mature demand by the year, with its growth: (P, steps, N)."""
    forecast = problem.demand * problem.expected_growth(calendar.starts_at)  # (U, N)
    # The calendar's last step may have no length, and then takes the demand of the one before.
    counted = np.minimum(np.arange(len(forecast)), demand.shape[1] - 1)
    by_step = demand[:, counted].swapaxes(0, 1)
    levels = np.divide(
        by_step, forecast[:, None], out=np.ones(by_step.shape), where=forecast[:, None] > 0
    )
    # No demand has no logarithm, and shows nothing. It keeps the level before it, and is marked.
    is_empty = levels == 0
    for step in range(len(levels)):
        levels[step] = np.where(is_empty[step], levels[step - 1] if step else 1, levels[step])
    return given_futures(problem, np.log(levels))._replace(is_empty=is_empty)
