"""The regions' chances and the cash of each date, for a rule of the paper's model."""

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.lsmc.forward import Outcomes
from ssrd.paper.lsmc.rules import Rule
from ssrd.paper.payoff import Payoff
from ssrd.results.cash import Flows, cash_steps, funding_of, out_of_pocket, settled
from ssrd.results.decision import CashStep, Funding, RegionOutlook

CASH_PATHS = 10_000


def region_outlooks(
    problem: Problem, sequence: LaunchSequence, launch_probability: Floats
) -> list[RegionOutlook]:
    is_open = np.tile(problem.served[:, None], problem.settings.horizon + 1).astype(float)
    for portfolio, chances in zip(sequence, launch_probability, strict=True):
        is_open[list(portfolio)] = np.minimum(chances.cumsum(), 1)
    return [
        RegionOutlook(name, is_open[row].tolist(), float(problem.demand[row]), None, None, None)
        for row, name in enumerate(problem.names)
    ]


def cash_outlook(
    problem: Problem,
    payoff: Payoff,
    chosen: tuple[Rule, Outcomes, float],
    as_it_is: tuple[Rule, Outcomes, float],
) -> tuple[list[CashStep], Funding]:
    """Each is a rule, what it did, and its value. The last date holds a stream's whole tail."""
    net, launches, mean = _cash(payoff, *chosen)
    idle_net, _, idle_mean = _cash(payoff, *as_it_is)
    added, mean_added = net - idle_net, mean.less(idle_mean)
    peaks, needs = out_of_pocket(added, launches), out_of_pocket(net, launches)
    lengths = np.full(net.shape[1], problem.step_years)
    funding = funding_of(mean_added, peaks, needs, lengths, problem.settings.max_risk)
    return cash_steps(mean, mean_added, net, added), funding


def _cash(
    payoff: Payoff, rule: Rule, outcomes: Outcomes, value: float
) -> tuple[Floats, Floats, Flows]:
    """Each path's net cash and launch costs, (P, T + 1), and the means."""
    dates, discount = np.arange(len(payoff.discount)), payoff.discount
    launching = outcomes.dates[:CASH_PATHS, :, None] == dates  # (P, H, T + 1)
    launches = np.einsum("pht,h->pt", launching, rule.anchor.launch_cost)
    sizes = rule.scaffold.layers.size
    added = np.einsum("pht,h->pt", launching, np.diff(sizes))
    before = sizes[0] + added.cumsum(axis=1) - added
    running = payoff.network_cost[dates, before, added] / discount
    income = outcomes.income[:CASH_PATHS] / discount
    net = income - running - launches
    mean = Flows.of(
        (net * discount).mean(axis=0),
        income=income.mean(axis=0),
        running_cost=running.mean(axis=0),
        launch_cost=launches.mean(axis=0),
    )
    of_income = Flows.of(discount, income=np.ones(len(dates)))
    return net, launches, settled(mean, income.std(axis=0), of_income, value)
