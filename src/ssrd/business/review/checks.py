"""Actuals that can be read, but do not fit the study. Each check raises, or returns warnings."""

import numpy as np

from ssrd.business.review.events import Events
from ssrd.business.review.fullness import FULL, OVER, Steps
from ssrd.errors import InputError, OpenQuestionsError, Question
from ssrd.model.actuals import Actuals
from ssrd.model.arrays import Bools, Floats
from ssrd.model.names import some_names
from ssrd.model.problem import Problem
from ssrd.model.seasons import Seasons, month_factors
from ssrd.results.review import RIVAL
from ssrd.settings.figures import YEARLY_COSTS

FAR_OFF = 5  # times the expected demand, or a fifth of it: more likely a slip of units
SHORT = 0.25  # of a year: a site that was open for less has shown little
AS_EXPECTED = 0.005
NEARLY_FULL = 0.85  # of its capacity: a real site then has busy days on which it is full
QUIET = 0.5  # of an average month's demand


def _said(problem: Problem, sentences: list[tuple[Bools, str]], source: str = "") -> list[str]:
    """Each sentence that holds for any region, with their names in place of {}."""
    return [
        source + sentence.replace("{}", some_names(problem.city, regions))
        for regions, sentence in sentences
        if regions.any()
    ]


def of_demand(
    problem: Problem, actuals: Actuals, events: Events, actual: Floats, expected: Floats
) -> list[str]:
    time_open, source = events.time_open(events.years - 1, events.years), f"{actuals.source}: "
    has_demand, is_read = actual > 0, (actual > 0) & (expected > 0)
    ratio = actual / np.where(expected > 0, expected, np.nan)
    is_thousandth = np.abs(np.log(1000 * ratio, where=is_read, out=0 * ratio)) < np.log(FAR_OFF)
    was_open = events.time_open(events.years - 1, events.seen_until) > 0
    faults = [
        (has_demand & ~was_open, "{} has demand, but was not open. Correct its dates."),
        (
            (actual == 0) & (expected > 0) & problem.position.is_signed,
            "{} was due to open, but has a demand of 0. If it is late, give its new date in a "
            "column `opened`. If it is open, leave an unknown demand blank.",
        ),
        (
            (actual == 0) & (expected > 0) & events.is_open & ~problem.position.is_signed,
            "{} is open, but has a demand of 0. Leave that blank if it is unknown, or say when it "
            "closed in a column `closed`.",
        ),
        (
            is_read & is_thousandth & (actual % 1 > 0),
            "{} has about a thousandth of its forecast, and decimals. If that mark stands between "
            "thousands, correct input.decimal, or write the numbers without it.",
        ),
    ]
    if lines := _said(problem, faults, source):
        raise InputError("\n".join(lines))
    doubts = [
        (
            is_read & (time_open < SHORT) & (not events.is_check_in),
            "{} was open for under three months, which says little of a year. Raise review.noise "
            "to trust it less, or leave its demand blank.",
        ),
        (
            np.isnan(actual) & was_open & ~problem.is_depot,
            "{} has no demand here, so it teaches nothing, and its income is taken as forecast.",
        ),
        (
            has_demand & ~is_read,
            "{}: the study expected no demand at all, so no multiple of its forecast fits. Check "
            "its forecast, the ramp and the seasons.",
        ),
        (
            is_read & ((ratio > FAR_OFF) | (ratio < 1 / FAR_OFF)),
            f"{{}}: demand is more than {FAR_OFF} times off its forecast. Check that it is in the "
            "study's units, and for the period under review.",
        ),
    ]
    return [*_of_last_year(problem, actuals, actual, ratio), *_said(problem, doubts, source)]


def _of_last_year(problem: Problem, actuals: Actuals, actual: Floats, ratio: Floats) -> list[str]:
    """A year may go just as forecast, and so as the last one did. Then a warning will do."""
    city, year = problem.city, (problem.settings.start_year or 0) - 1
    last = city.last_actual
    if last is None and city.history is not None and city.history.years[-1] == year:
        last = city.history.demand[:, -1]
    if last is None or problem.settings.review.repeats:
        return []
    both = (actual > 0) & (last > 0)
    if not (both.any() and np.allclose(actual[both], last[both], rtol=1e-9)):
        return []
    text = (
        f"{actuals.source}: the demand of {some_names(city, both)} is exactly that of {year}. Is "
        "this last year's file? If it really is the same again, set review.repeats=true."
    )
    if (np.abs(ratio[both] - 1) < AS_EXPECTED).all():
        return [text]
    raise OpenQuestionsError([Question(text, "review.repeats", ("true",), has_favourite=False)])


def of_capacity(problem: Problem, actual: Floats, turned_away: Floats, steps: Steps) -> list[str]:
    sentences = [
        (
            steps.is_full(actual) & np.isnan(turned_away),
            "{}: full, so the demand was at least what was served, and the new forecast allows for "
            "that. A column `turned_away` would say how much more.",
        ),
        (
            (actual > NEARLY_FULL * steps.most)
            & (actual < FULL * steps.most)
            & np.isnan(turned_away),
            "{} served nearly all of its capacity, and that is taken for its whole demand. If it "
            "was full at times, its new forecast is too low: give a column `turned_away`.",
        ),
        (
            (actual > OVER * steps.most) & (steps.most > 0),
            "{} served more than its capacity. If that has grown, raise it in the new study.",
        ),
        (
            (turned_away > 0) & (problem.capacity == np.inf),
            "{} turned demand away, but has no capacity in the study, so the plan counts on "
            "serving all of it. Give it one in a column `capacity`.",
        ),
    ]
    return _said(problem, sentences)


def of_costs(problem: Problem, events: Events, costs: dict[str, Floats]) -> list[str]:
    is_part = events.time_open(events.years - 1, events.seen_until) % 1 > 0
    sentence = "{{}}: seen for a part of the year, but {} is taken for a whole year's."
    stated = (name for name in YEARLY_COSTS if name in costs)
    return _said(problem, [(is_part & ~np.isnan(costs[n]), sentence.format(n)) for n in stated])


def of_rival(problem: Problem, events: Events) -> list[str]:
    came, position = events.last(RIVAL), problem.position
    is_news = ~np.isnan(came) & np.isnan(position.rival_took)
    if problem.settings.rival.chance is None and problem.city.rival_chance is None:
        unused = "The column `rival` is not used, since the study has no rival.chance."
        return [unused] if is_news.any() else []
    if problem.has_rival and np.isnan(came).all():
        return ["No rival is taken to have come. If one has, say where in a column `rival`."]
    is_before = np.isin(
        np.arange(problem.size),
        [each.row for each in events.changes if each.kind == RIVAL and (each.month or 0) < 0],
    )
    can_take = (problem.rival_chance > 0) & problem.has_rival
    step, takes = problem.step_years, problem.settings.rival.takes_later
    counts_from = (np.floor(came / step + 1e-6) + 1) * step
    is_early = (np.minimum(counts_from, events.seen_until) - came > SHORT) & events.has_been_open
    sentences = [
        (
            is_news & ~can_take,
            "{}: the study expected no rival there, so it takes no set share. Any loss shows in "
            "the demand itself.",
        ),
        (
            is_news & can_take & is_before,
            "{}: the rival came before the study began, so its forecast is taken to allow for it.",
        ),
        (
            is_news & can_take & ~is_before & is_early & (takes > 0),
            "{}: the rival's share counts from the next decision on. If the actual demand shows "
            "that loss already, the new forecast is too low; leave the demand blank to avoid that.",
        ),
    ]
    return _said(problem, sentences)


def of_seasons(events: Events, seasons: Seasons | None) -> list[str]:
    """The error of a part of a year goes by its length, which flatters a very quiet season."""
    months = round(12 * (events.seen_until - events.years + 1))
    share = month_factors(seasons)[:months].sum() / 12
    if not 0 < share < QUIET * months / 12:
        return []
    return [
        f"The months so far hold only {share:.0%} of a usual year, so they say less than our "
        "ranges claim. In a real bike network, a range from such a winter held 1 year in 4. Raise "
        "review.noise, or wait for busier months."
    ]
