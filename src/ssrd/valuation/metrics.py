"""Summaries of what a rule did."""

from dataclasses import replace

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.payoff import payoff_table
from ssrd.model.problem import Problem
from ssrd.model.sequences import Sequence
from ssrd.valuation.forward import NEVER, Outcomes

FEWEST_PATHS = 30
LEAST_AGREEMENT = 0.9


def mean_and_error(samples: Floats) -> tuple[float, float]:
    if len(samples) < 2 or not np.ptp(samples):
        return float(samples[0]), 0.0
    return float(samples.mean()), float(samples.std(ddof=1) / np.sqrt(len(samples)))


def launch_probability(outcomes: Outcomes) -> Floats:
    """(H, T + 1)"""
    paths, dates = outcomes.riders.shape
    counts = [np.bincount(each - NEVER, minlength=dates + 1)[1:] for each in outcomes.dates.T]
    return np.asarray(np.reshape(counts, (-1, dates)) / paths)


def npv_and_profitability(
    problem: Problem, sequence: Sequence, outcomes: Outcomes
) -> tuple[float, float]:
    """The paper's E[NPV] and profitability: its equations of section 5.4.1, whatever the payoff.

    E[NPV] is the mean of the stream of flows. Profitability is the mean of
    sum_t d^t dt flow_t / ridership_t, in which a date without ridership counts as 0.
    """
    stream = payoff_table(replace(problem, settings=replace(problem.settings, payoff="stream")))
    riders, dates = outcomes.riders, np.arange(outcomes.riders.shape[1])
    size = np.full(riders.shape, problem.served.sum())
    launch_costs = 0.0
    for portfolio, launch in zip(sequence, outcomes.dates.T, strict=True):
        size += len(portfolio) * ((launch[:, None] <= dates) & (launch[:, None] != NEVER))
        discount = np.mean(stream.discount[launch] * (launch != NEVER))
        launch_costs += float(discount * problem.launch_cost[list(portfolio)].sum())
    flows = stream.earn * riders - stream.network_cost[dates, size, 0]

    # The tail weighs the last flow in the NPV, but has no place in a ratio.
    single_step = replace(problem.settings, payoff="stream", tail_years=problem.step_years)
    untailed = payoff_table(replace(problem, settings=single_step))
    net = untailed.earn * riders - untailed.network_cost[dates, size, 0]
    ratios = np.divide(net, riders, out=np.zeros(riders.shape), where=riders > 0)
    return float(flows.sum(axis=1).mean()) - launch_costs, float(ratios.sum(axis=1).mean())


def launch_levels(outcomes: Outcomes) -> list[tuple[int, int, float, float]]:
    """(portfolio, date, demand, agreement) wherever a level of X_h tells launch from wait."""
    levels = []
    previous = np.full(len(outcomes.dates), -1)
    for portfolio, launch in enumerate(outcomes.dates.T):
        launch = np.where(launch == NEVER, np.iinfo(launch.dtype).max, launch)
        for date in range(outcomes.offered.shape[1]):
            is_next = (previous < date) & (launch >= date)
            if split := _best_split(outcomes.offered[is_next, date], launch[is_next] == date):
                levels.append((portfolio, date, *split))
        previous = launch
    return levels


def _best_split(demand: Floats, launches: Bools) -> tuple[float, float] | None:
    """The level above which the rule launches, with the mean of its two hit rates."""
    launching, waiting = launches.sum(), (~launches).sum()
    if min(launching, waiting) < FEWEST_PATHS:
        return None
    order = np.argsort(demand)
    demand, launches = demand[order], launches[order]
    waits_below, launches_below = np.cumsum(~launches), np.cumsum(launches)
    cut = int(np.argmax((waits_below - launches_below)[:-1]))
    agreement = (waits_below[cut] / waiting + 1 - launches_below[cut] / launching) / 2
    if agreement < LEAST_AGREEMENT:
        return None
    return float(demand[cut] + demand[cut + 1]) / 2, float(agreement)
