"""Hurdles: what the search must charge for a switch, so that it respects the worth of waiting.

A plan made for expected demand acts too soon, since it does not see that news will come. For one
region alone, backward induction on a grid of demand finds the level at which a switch is really
worth making. The hurdle is the charge that makes the plan for expected demand switch at that same
level. It is negative where a launch is worth making for what it reveals.

`news.py` says how much news comes. The hurdles are exact where regions are separate. Elsewhere they
are a start, and the solver tunes a shift.
"""

from typing import NamedTuple

import numpy as np

from ssrd.business.course import time_open
from ssrd.business.futures.beliefs import deviations
from ssrd.business.futures.rival import Rival
from ssrd.business.money.capacity import all_expected_served
from ssrd.business.policy.news import News
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import Town
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem
from ssrd.numerics.lottery import POINTS, Lottery

DEVIATIONS = 4.0  # the grid's reach around the demand at which a region breaks even


def no_hurdles(town: Town) -> Hurdles:
    return Hurdles(*np.zeros((6, len(town.money.local), len(town.money.running))))


def stakes(town: Town) -> Floats:
    """What a launch at each date puts at risk, (N, T + 1): its cost, and a year of running.

    It shrinks with the dates that are left, to zero at the last: nothing more can be waited for.
    """
    sizes = town.money.sizes
    dates_left = np.linspace(1, 0, len(sizes.launch_worth))
    return np.outer(sizes.launch_cost + _running_cost(town), sizes.launch_worth * dates_left)


def _running_cost(town: Town) -> Floats:
    """With an even share of a full network's links and overhead."""
    return town.money.sizes.yearly_cost + town.money.shared_cost


class _Values(NamedTuple):
    """Of a region alone, by its state before a date, (2, N, POINTS) each.

    Row 0 knows that demand is uncertain, and row 1 is the search's view, with the hurdles of later
    dates. The grid is today's yearly income, which then grows as expected, so that the search's
    view needs no transition.
    """

    is_open: Floats
    closed: Floats
    unopened: Floats


class _Date(NamedTuple):
    values: _Values
    launching: Floats  # (N, POINTS) a first launch at this date, in the search's view
    launch: Floats  # the hurdles, (N,) each
    relaunch: Floats
    closure: Floats


def lone_hurdles(problem: Problem, town: Town, news: News) -> Hurdles:
    """The hurdles that would be right for each region alone."""
    hurdles, horizon = no_hurdles(town), problem.settings.horizon
    if not (np.any(news) or problem.has_rival):
        return hurdles
    grid = _Grid(problem, town, news)
    values = _Values(*np.zeros((3, 2, *grid.income.shape)))  # from the next date on
    contest = _Contest(grid, town.money.rival) if problem.has_rival else None
    plans: list[Floats] = []  # the search's view of a launch at each later date
    for date in range(horizon, -1, -1):
        if problem.has_capacity:  # which makes a later launch worth less, the more may change
            news_meanwhile = Lottery.lognormal(grid.income, news.while_out[date])
            plans = list(map(news_meanwhile.expect, plans))
            values.unopened[1] = np.max([0 * grid.income, *plans], axis=0)
        found = grid.back_to(date, values)
        plans.append(found.launching - found.launch[:, None])
        if contest is not None:
            hurdles.exposed[:, date] = contest.back_to(date, values, found) - found.launch
        values = found.values
        hurdles.launch[:, date], hurdles.relaunch[:, date], hurdles.closure[:, date] = found[2:]
    # A launch that must come anyway gives up less than one that need not.
    is_due = np.arange(horizon + 1) >= problem.limits.latest[:, None]
    hurdles.launch[is_due] = hurdles.exposed[is_due] = 0
    for each in (hurdles.launch, hurdles.relaunch, hurdles.closure, hurdles.exposed):
        each[:, -1] = 0
    return hurdles


class _Grid:
    def __init__(self, problem: Problem, town: Town, news: News) -> None:
        money, horizon = town.money, problem.settings.horizon
        self._problem, self._money, self._closable = problem, money, problem.settings.closable
        self._running = money.running + money.shared_cost * money.sizes.year_worth[:, None]
        self._growth = town.outlook.step_growth[-1][:, None] ** np.arange(horizon + 1)  # (N, T + 1)
        self._news, steps = news, np.linalg.norm(news.while_open[:horizon], axis=0)
        reach = DEVIATIONS * np.hypot(steps, news.on_launch.max(axis=0))
        trend = problem.trend(np.array([problem.settings.years]))[0]
        reach += 1 + np.abs(np.log(self._growth[:, -1] * trend))
        break_even = _running_cost(town) + money.sizes.switch_cost / money.sizes.year_worth.sum()
        self.income = break_even[:, None] * np.exp(np.outer(reach, np.linspace(-1, 1, POINTS)))

    def back_to(self, date: int, later: _Values) -> _Date:
        money, growth, dates = self._money, self._growth, len(self._money.running)
        while_out, while_open, on_launch = (
            Lottery.lognormal(self.income, each[date]) for each in self._news
        )
        is_open, closed, unopened = (
            np.array([news.expect(row), view])
            for news, (row, view) in zip((while_open, while_out, while_out), later, strict=True)
        )
        is_open += self.income * (growth[:, date] * money.earning[date, -1])[:, None]
        is_open -= self._running[date, :, None]
        ages = np.minimum(np.arange(dates - date), money.oldest)
        ramp_loss = money.earning[date:, -1] - money.earning[np.arange(date, dates), ages]
        launched = is_open - self.income * (growth[:, date:] * ramp_loss.T).sum(axis=1)[:, None]
        launched -= money.launching[date, :, None]
        revealed = np.array([on_launch.expect(launched[0]), launched[1]])
        if money.has_sites:
            more = self._as_a_real_site(date, ages)
            launched, revealed = launched + more, revealed + more
        closure: Floats = np.zeros(len(self.income))
        relaunch = closure
        if self._closable:
            left = closed - (money.closing[date] + self._rent_on_leaving(date))[:, None]
            is_open, closure = _switch(is_open, left, rising=False)
            again = np.where(self._problem.may_reopen[:, None], launched, closed)
            closed, relaunch = _switch(closed, again, rising=True)
        unopened, launch = _switch(unopened, revealed, rising=True)
        return _Date(_Values(is_open, closed, unopened), launched[1], launch, relaunch, closure)

    def _as_a_real_site(self, date: int, ages: Ints) -> Floats:
        """A launch for good saves running costs until it opens, and turns some demand away."""
        problem, sites, periods = (
            self._problem,
            self._money.sites,
            np.arange(date, date + len(ages)),
        )
        saved = self._money.running[date:].sum(axis=0) - sites.running[:, periods, ages].sum(axis=1)
        more = np.tile(saved[:, None], POINTS)
        if not (rows := np.flatnonzero((problem.capacity < np.inf) & (problem.margin > 0))).size:
            return more
        learnt = (self._news.while_out[:date] ** 2).sum(axis=0)
        unknown = np.sqrt(np.maximum(deviations(problem, sites.starts_at) ** 2 - learnt, 0))
        orders = self.income[rows] / problem.margin[rows, None]
        for step in range(date, len(sites.length)):
            period = min(step, periods[-1])
            since, ramped = (
                each[rows, step, ages[period - date]] for each in (sites.since, sites.ramped)
            )
            demand = (
                orders * (self._growth[rows, period] * sites.trend[step, rows] * ramped)[:, None]
            )
            room = problem.capacity[rows] * time_open(since, np.zeros(1), sites.length[step])
            served = all_expected_served(demand, room[:, None], unknown[step, rows, None])
            more[rows] -= sites.order_worth[step, rows, None] * (demand - served)
        return more

    def _rent_on_leaving(self, date: int) -> Floats | float:
        """A new region is taken to have launched today."""
        money = self._money
        if not money.has_sites:
            return 0.0
        ages = np.where(self._problem.committed, money.age_today, min(date, money.oldest))
        return np.asarray(money.sites.rents.on_leaving[date, ages, np.arange(len(ages))])


class _Contest:
    """The same induction while the rival may still come. Once it has, income is only lower.

    The search's view of waiting is the best of its fixed plans, each of which launches at its date
    whether or not the rival has come by then.
    """

    def __init__(self, grid: _Grid, rival: Rival) -> None:
        self._grid, self._chance = grid, rival.chance[:, None]
        self._first = Lottery.sure_loss(grid.income, rival.takes)
        self._later = Lottery.sure_loss(grid.income, rival.takes_later)
        self._values = _Values(*np.zeros((3, 2, *grid.income.shape)))
        self._plans: list[tuple[Floats, Floats]] = []  # while it may come; if it comes first

    def back_to(self, date: int, later_without: _Values, without: _Date) -> Floats:
        """The hurdle of a launch. The others are the values `without` a rival to come."""
        losses = self._later, self._first, self._first
        later = _Values(
            *(
                self._mixed(exposed, np.array([loss.expect(row) for row in entered]))
                for exposed, entered, loss in zip(self._values, later_without, losses, strict=True)
            )
        )
        self._plans = [(self._mixed(plan, beaten), beaten) for plan, beaten in self._plans]
        later.unopened[1] = np.max([0 * self._grid.income, *(p for p, _ in self._plans)], axis=0)
        found = self._grid.back_to(date, later)
        hurdle, self._values = found.launch[:, None], found.values
        beaten = self._first.expect(without.launching)
        self._plans.append((found.launching - hurdle, beaten - hurdle))
        return found.launch

    def _mixed(self, exposed: Floats, entered: Floats) -> Floats:
        return np.asarray((1 - self._chance) * exposed + self._chance * entered)


def _switch(staying: Floats, switching: Floats, *, rising: bool) -> tuple[Floats, Floats]:
    """The values with the better of the two actions, and the hurdle of switching, (N,).

    A launch pays above a level of demand (`rising`), and a closure below one.
    """
    lead, naive_lead = switching - staying
    if not rising:
        lead, naive_lead = lead[:, ::-1], naive_lead[:, ::-1]
    rows, pays = np.arange(len(lead)), lead > 0
    above = np.maximum(pays.argmax(axis=1), 1)
    low, high = lead[rows, above - 1], lead[rows, above]
    crosses = (low <= 0) & (high > 0)
    share = -low / np.where(crosses, high - low, 1)
    hurdle = (1 - share) * naive_lead[rows, above - 1] + share * naive_lead[rows, above]
    # Where it is never right to switch, the search must not either.
    hurdle = np.where(crosses, hurdle, np.maximum(naive_lead.max(axis=1), 0))
    hurdle[pays[:, 0]] = 0
    charged = np.array([switching[0], switching[1] - hurdle[:, None]])
    return np.maximum(staying, charged), hurdle
