"""What carrying losses forward costs a fixed plan, on average.

The search's tables relieve every loss at once, since that is linear. The rest turns on each future,
so it is simulated, and added to the tables' value.
"""

import numpy as np

from ssrd.business.futures.drawing import Futures, draw_futures
from ssrd.business.world.simulator import Simulation, World
from ssrd.model.arrays import Bools, Floats
from ssrd.numerics.streams import Purpose

BLOCK, MOST_BLOCKS, REGION_PATHS = 256, 16, 30_000


class UnrelievedTax:
    def __init__(self, world: World) -> None:
        self._world, self._steps = world, len(world.accounts.calendar.period)
        self._futures: Futures | None = None
        self._known: dict[bytes, Floats] = {}

    def mean(self, is_open: Bools) -> Floats:
        """In each step, (U,)."""
        if not self._world.problem.carries_losses:
            return np.zeros(self._steps)
        if (key := is_open.tobytes()) not in self._known:
            futures = self._futures = self._futures or self._drawn()
            ledger = self._world.ledger(futures)
            Simulation(self._world, futures, ledger).follow(is_open)
            self._known[key] = ledger.unrelieved_tax.mean(axis=0)
        return self._known[key]

    def _drawn(self) -> Futures:
        problem = self._world.problem
        blocks = np.clip(
            REGION_PATHS // (BLOCK * problem.size * problem.settings.steps_per_year), 1, MOST_BLOCKS
        )
        paths = 1 if problem.is_certain else BLOCK * int(blocks)
        return draw_futures(problem, Purpose.LOSSES, range(paths), self._steps, BLOCK)
