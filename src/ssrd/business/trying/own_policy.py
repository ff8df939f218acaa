"""A policy that is the user's function: what it is told, and the checks of what it answers."""

from collections.abc import Iterable, Mapping

import numpy as np

from ssrd.business import limits
from ssrd.business.futures.drawing import Futures
from ssrd.business.world.simulator import Known, Simulation, World
from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.names import RegionNames, some_names
from ssrd.results.evaluation import OwnPolicy, Situation


class Follower:
    """It takes one future at a time, so the function may remember what it was told."""

    def __init__(self, world: World, policy: OwnPolicy) -> None:
        self._world, self._problem, self._policy = world, world.problem, policy
        self._names, self._allowed = RegionNames(world.problem.city), set[bytes]()

    def networks(self, future: Futures) -> Bools:
        """Who is open in each period of this one future, (N, T + 1)."""
        problem, trend = self._problem, self._world.accounts.calendar.trend
        cash, is_open = problem.settings.cash, np.empty((problem.size, 0), bool)
        ledger = None if cash is None else self._world.ledger(future)
        simulation, before = Simulation(self._world, future, ledger), np.ones(problem.size)
        for date in range(problem.settings.horizon + 1):
            known = simulation.known()
            grown = problem.demand * trend[date] * known.growth[0]
            situation = Situation(
                date,
                problem.names,
                known.is_open[0].copy(),
                grown * known.level[0],
                before * np.exp(known.reading[0]),
                None if cash is None else cash + float(known.banked[0]),
            )
            is_open = np.column_stack([is_open, self._network(self._policy(situation), date)])
            self._check(is_open, known)
            if date < problem.settings.horizon:
                simulation.step(is_open[:, date])
            before = grown
        return is_open

    def _network(self, answer: Iterable[str], date: int) -> Bools:
        # A mapping would pass for a list of its keys, whatever its values say.
        is_list = np.iterable(answer) and not isinstance(answer, str | Mapping)
        names = list(answer) if is_list else None
        if names is None or not all(isinstance(name, str) for name in names):
            raise InputError(
                f"At date {date} the policy returned {answer!r:.80}. It must return a list of the "
                "names of all regions that are to be open."
            )
        network = np.zeros(self._problem.size, bool)
        network[[self._names.row(name, f"At date {date} the policy") for name in names]] = True
        return network

    def _check(self, is_open: Bools, known: Known) -> None:
        if (key := is_open.tobytes()) in self._allowed:
            return
        problem, closing = self._problem, known.is_open[0] & ~is_open[:, -1]
        if closing.any() and not problem.settings.closable:
            fault: str | None = (
                f"It leaves out {some_names(problem.city, closing)}, but nothing may close unless "
                "closable=true. Return all that are to be open, and not only the new ones."
            )
        elif overdue := limits.overdue(problem, is_open):
            fault = f"Your limits ask for a plan that {overdue.wanted}."
        else:
            fault = limits.fault(problem, is_open)
        if fault:
            raise InputError(f"At date {known.date} the policy breaks a limit. {fault}")
        self._allowed.add(key)
