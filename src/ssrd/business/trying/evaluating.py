"""Following a policy through futures, and counting the cash that each one really brings."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ssrd.business.futures.drawing import Futures, blocks_of, draw_futures
from ssrd.business.futures.rival import draw_entries
from ssrd.business.policy.choosing import choose
from ssrd.business.policy.fixed_plan import best_fixed_plan
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.risk import most_to_spend
from ssrd.business.policy.size import refuse_if_too_large
from ssrd.business.policy.solvency import refuse_a_clash, safe_fixed_plan
from ssrd.business.policy.spreadsheet import spreadsheet_policy
from ssrd.business.trying.demand import checked_demand, futures_of
from ssrd.business.trying.own_policy import Follower
from ssrd.business.warming import compiling
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.simulator import Simulation
from ssrd.errors import InputError
from ssrd.model.arrays import Floats
from ssrd.model.lines import LAUNCHES
from ssrd.model.problem import Problem
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.results.cash import checkpoints
from ssrd.results.evaluation import Evaluation, OwnPolicy
from ssrd.results.progress import quietly
from ssrd.results.provenance import provenance

NAMED = ("plan", "fixed", "spreadsheet")
BLOCK, BATCH_CELLS = 64, 200_000  # the same for every policy, so that all see the same futures


def evaluate(problem: Problem, policy: str | OwnPolicy, demand: Any = None) -> Evaluation:
    if not (callable(policy) or (isinstance(policy, str) and policy in NAMED)):
        raise InputError(
            f"The policy is {', '.join(map(repr, NAMED))} or a function, not {policy!r:.80}."
        )
    planner = Planner(problem)
    demand = None if demand is None else checked_demand(problem, planner.calendar, demand)
    follow = _own(planner, policy) if callable(policy) else _ours(planner, policy)
    values, short, overspent = [], [], []
    for futures in batches_of_futures(planner, demand):
        ledger = planner.world.ledger(futures)
        follow(futures, ledger)
        flows = ledger.flows
        values.append(flows.present_value.sum(axis=1))
        if problem.settings.cash is not None:
            so_far = checkpoints(flows.banked, flows.switching)[:, problem.cash_steps]
            is_short = -so_far > most_to_spend(planner)
            short.append(is_short.any(axis=(1, 2)))
            overspent.append(is_short[:, :, 0] & (flows[LAUNCHES][:, problem.cash_steps] > 0))
    if overspent and callable(policy):
        _refuse_overspending(problem, np.concatenate(overspent))
    every, chance = np.concatenate(values), float(np.concatenate(short).mean()) if short else None
    return Evaluation(
        *mean_and_error(every), every, chance, provenance(problem.city, problem.settings)
    )


def batches_of_futures(planner: Planner, demand: Floats | None = None) -> Iterator[Futures]:
    """The user's own, or else `roa.test_paths` of the model's. A rival comes by chance in both."""
    problem, steps = planner.problem, len(planner.calendar.period)
    count = problem.settings.roa.test_paths if demand is None else len(demand)
    for batch in blocks_of(
        range(count), BLOCK * max(BATCH_CELLS // (BLOCK * steps * problem.size), 1)
    ):
        if demand is None:
            yield draw_futures(problem, Purpose.TEST, batch, steps, BLOCK)
        else:
            futures = futures_of(problem, planner.calendar, demand[batch.start : batch.stop])
            yield futures._replace(
                entries=draw_entries(problem, Purpose.TEST, blocks_of(batch, BLOCK))
            )


def _ours(planner: Planner, name: str) -> Callable[[Futures, Ledger], object]:
    if name == "spreadsheet" or (name == "plan" and planner.problem.settings.solver != "search"):
        refuse_if_too_large(planner)
    with compiling(planner.problem, quietly):
        best_fixed = best_fixed_plan(planner)
    refuse_a_clash(planner, best_fixed)
    policy = _named(planner, name, best_fixed)
    return lambda futures, ledger: planner.follow(policy, futures, ledger)


def _named(planner: Planner, name: str, best_fixed: Policy) -> Policy:
    if name == "plan":
        return choose(planner, quietly, best_fixed=best_fixed).policy
    if name == "fixed":
        if planner.problem.settings.cash is None:
            return best_fixed
        return safe_fixed_plan(planner, best_fixed, PARAMETERS.kicks_for_stress).policy
    if (rule := spreadsheet_policy(planner, best_fixed)) is None:
        raise InputError("A spreadsheet never closes a region, and so cannot keep these limits.")
    return rule


def _own(planner: Planner, policy: OwnPolicy) -> Callable[[Futures, Ledger], object]:
    follower = Follower(planner.world, policy)

    def follow(futures: Futures, ledger: Ledger) -> None:
        paths = range(len(futures.error))
        is_open = np.array([follower.networks(futures.one(path)) for path in paths])
        Simulation(planner.world, futures, ledger).follow(is_open.swapaxes(0, 1))

    return follow


def _refuse_overspending(problem: Problem, overspent: Floats) -> None:
    """`overspent` says where launches were paid for with cash that was not there, (P, U)."""
    shares = np.logical_or.accumulate(overspent, axis=1).mean(axis=0)
    if (too_many := shares > problem.settings.max_risk).any():
        date = int(too_many.argmax())
        raise InputError(
            f"At date {date} the policy breaks a limit. By then it has launched without the cash "
            f"for it in {shares[date]:.0%} of the futures, against "
            f"cash={problem.settings.cash:,.10g} and max_risk={problem.settings.max_risk:g}."
        )
