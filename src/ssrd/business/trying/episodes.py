"""A batch of futures that an agent steps through: what it sees, what it may do, what it earns.

Shapes: P futures, N regions.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ssrd.business import limits
from ssrd.business.futures.beliefs import build_outlook
from ssrd.business.futures.drawing import Futures, draw_futures
from ssrd.business.money.accounts import Accounts
from ssrd.business.policy.risk import ROUNDING
from ssrd.business.trying.evaluating import BLOCK
from ssrd.business.world.simulator import Simulation, World
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.numerics.streams import Purpose
from ssrd.results.cash import out_of_pocket

REGION_FEATURES, TOWN_FEATURES = 5, 2
REACH = 10.0  # no feature lies further from zero
KEPT_CHECKS = 100_000


class Rules:
    """What all of a problem's episodes share."""

    def __init__(self, problem: Problem) -> None:
        if not (isinstance(problem, Problem) and problem.settings.is_business):
            raise InputError(
                "OperatorEnv takes what ssrd.load returned under preset=business, or for a study. "
                "For the paper's model, use RolloutEnv."
            )
        self.problem, self.dates = problem, problem.settings.horizon + 1
        if overdue := limits.overdue(problem, np.tile(problem.committed[:, None], self.dates)):
            raise InputError(
                "OperatorEnv can hold an agent back, but cannot make it launch. Your limits ask "
                f"for a plan that {overdue.wanted}. Drop that, or use ssrd.evaluate."
            )
        accounts = Accounts(problem)
        self.world = World(accounts, build_outlook(problem))
        self.money_unit = float(problem.launch_cost.sum() + problem.running_cost.sum()) or 1.0
        alone = np.eye(problem.size, dtype=bool)
        self.may_launch = np.array(
            [
                limits.trimmed(problem, alone, date).diagonal() & (problem.limits.earliest <= date)
                for date in range(self.dates)
            ]
        )
        self.is_trimming_enough = limits.is_trimming_enough(problem)
        self.nearest = lru_cache(KEPT_CHECKS)(self._nearest)

    def futures(self, seed: int, paths: range) -> Futures:
        """Those of `ssrd.evaluate` under `roa.seed=seed`."""
        problem = replace(self.problem, settings=self.problem.settings.updated({"roa.seed": seed}))
        return draw_futures(
            problem, Purpose.TEST, paths, len(self.world.accounts.calendar.period), BLOCK
        )

    def _nearest(self, asked: bytes) -> bytes:
        """All changes, if they are allowed together; or else each that is, in the rows' order.

        `asked` holds the network of each past date, then today's, and then the one that is wanted.
        """
        *past, before, wanted = np.frombuffer(asked, bool).reshape(-1, self.problem.size)
        if np.array_equal(before, wanted) or self._allows([*past, wanted]):
            return bytes(wanted)
        network = before.copy()
        for row in np.flatnonzero(wanted != before):
            network[row] = wanted[row]
            if not self._allows([*past, network]):
                network[row] = before[row]
        return bytes(network)

    def _allows(self, networks: list[Bools]) -> bool:
        """These first dates, and the last of them held for good."""
        held = np.transpose(networks + networks[-1:] * (self.dates - len(networks)))
        is_open = held[:, : len(networks)]
        return not (limits.fault(self.problem, is_open) or limits.overdue(self.problem, held))


class Episodes:
    def __init__(self, rules: Rules, futures: Futures) -> None:
        self._rules, self._problem, paths = rules, rules.problem, len(futures.error)
        self._ledger = rules.world.ledger(futures)
        self._simulation = Simulation(rules.world, futures, self._ledger)
        self._networks: list[Bools] = []
        self._known = self._simulation.known()
        self.is_open, self.value = self._known.is_open.copy(), np.zeros(paths)

    @property
    def date(self) -> int:
        return len(self._networks)

    @property
    def is_over(self) -> bool:
        return self.date == self._rules.dates

    def observe(self) -> NDArray[np.float32]:
        """(P, 5 N + 2). Only `Known` and the operator's own dates go into it."""
        known, problem, size = self._known, self._problem, self._problem.size
        seen = np.zeros((len(self.value), REGION_FEATURES * size + TOWN_FEATURES), np.float32)
        years = known.date * problem.step_years - self._simulation.dates.opened
        of_regions = (
            self.is_open,
            np.log(known.level * known.growth + 1e-9),
            np.sqrt(np.maximum(known.variance, 0)),
            np.where(self.is_open, years, 0) / REACH,
            known.exposed,
        )
        for place, feature in enumerate(of_regions):
            seen[:, place * size : (place + 1) * size] = feature
        seen[:, -2] = self.date / self._rules.dates
        if (cash := problem.settings.cash) is not None:
            seen[:, -1] = (cash + known.banked) / self._rules.money_unit
        return seen.clip(-REACH, REACH, out=seen)

    def masks(self) -> tuple[Bools, Bools]:
        """Whether each region may be closed after this date's decision, and open: (P, N) each."""
        if self.is_over:
            return ~self.is_open, self.is_open
        may_be_open = self.is_open | self._rules.may_launch[self.date]
        return ~self.is_open | self._problem.settings.closable, may_be_open

    def step(self, wanted: Bools) -> Floats:
        """What the step's cash, with the tax that it will save, is worth today: (P,)."""
        network = self._allowed(wanted)
        self._simulation.step(network)
        self._networks.append(network)
        self.is_open, before = network, self.value
        self.value = self._ledger.flows.present_value.sum(axis=1)
        if not self.is_over:
            self._known = self._simulation.known()
        return np.asarray(self.value - before)

    def ran_out(self) -> Bools:
        """Within `cash_years`, once the episodes are over."""
        flows, problem = self._ledger.flows, self._problem
        need = out_of_pocket(
            flows.banked[:, problem.cash_steps], flows.switching[:, problem.cash_steps]
        )
        return np.asarray(need > (problem.settings.cash or 0) + ROUNDING * self._rules.money_unit)

    def _allowed(self, wanted: Bools) -> Bools:
        may_be_closed, may_be_open = self.masks()
        wanted = (wanted & may_be_open) | ~may_be_closed
        launches = limits.trimmed(self._problem, wanted & ~self.is_open, self.date)
        network = (self.is_open & wanted) | launches
        if self._rules.is_trimming_enough:
            return network
        # A row's bytes are the key of a cache, since many futures ask the same.
        asked = np.ascontiguousarray(np.hstack([*self._networks, self.is_open, network]))
        answers = map(self._rules.nearest, asked.view(f"V{asked.shape[1]}").ravel().tolist())
        return np.frombuffer(b"".join(answers), bool).reshape(network.shape).copy()
