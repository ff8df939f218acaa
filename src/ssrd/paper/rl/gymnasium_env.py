"""The learners' decision process behind Gymnasium's interface, for agents of your own."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.counting import size_bounds
from ssrd.paper.rl.environment import Environment
from ssrd.paper.valuer import Valuer

Vector = NDArray[np.float32]


class MaskedDiscrete(gymnasium.spaces.Discrete):  # type: ignore[type-arg, unused-ignore]
    """Samples under a mask of booleans too, where Gymnasium's takes only int8."""

    def sample(self, mask: Any = None, *others: Any, **named: Any) -> Any:
        return super().sample(None if mask is None else np.asarray(mask, np.int8), *others, **named)


class RolloutEnv(gymnasium.Env[Vector, np.int64]):
    """Builds a sequence one region at a time, so there are N + 1 actions whatever `k` is.

    Action i < N puts region i in the open portfolio, and action N launches that portfolio; a full
    one launches by itself. A launch earns the option value that it adds, so an episode's rewards
    add up to its sequence's value. `info` holds `action_mask`, and the `sequence` and `value` so
    far. A masked action changes nothing, and 100 of them in a row truncate the episode.

    An observation is, for each region, whether it is launched; for each, whether it is in the open
    portfolio; for each, its standardised local demand; then the time, the share launched and the
    mean local demand.

    Args:
        problem: What `ssrd.load` returned.

    Raises:
        InputError: From `step`, if the action is not a number from 0 to N.

    Example:
        >>> import ssrd
        >>> environment = RolloutEnv(ssrd.load("shanghai4", k=1))
        >>> observation, info = environment.reset()
        >>> observation, reward, finished, truncated, info = environment.step(2)
        >>> info["sequence"], finished
        (((2,),), False)
    """

    PATIENCE = 100

    def __init__(self, problem: Problem) -> None:
        self._environment = Environment(problem)
        self.problem = problem
        self.valuer = Valuer(problem)
        self.action_space = MaskedDiscrete(problem.size + 1)
        # No one of N numbers lies more than sqrt(N) standard deviations from their mean.
        reach = max(float(np.sqrt(problem.size)), 1.5)
        self.observation_space = gymnasium.spaces.Box(-reach, reach, (3 * problem.size + 3,))
        self._start()

    def __getstate__(self) -> dict[str, Any]:
        """The valuer's paths follow from the problem's seed, so a copy draws them anew."""
        return {name: value for name, value in vars(self).items() if name != "valuer"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, valuer=Valuer(state["problem"]))

    def _start(self) -> None:
        self._launched = self.problem.served.copy()
        self._open = np.zeros(self.problem.size, bool)
        self._sequence: LaunchSequence = ()
        self._value = 0.0
        self._refused = 0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self._start()
        return self._observe(), self._info()

    def step(self, action: np.int64 | int) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        regions, before = self.problem.size, self._value
        if not 0 <= action <= regions:
            raise InputError(f"An action is a whole number from 0 to {regions}, not {action}.")
        if self.action_masks()[action]:
            self._refused = 0
            if action < regions:
                self._open[action] = True
            if action == regions or self._open.sum() == self._size_bounds()[1]:
                self._launch()
        else:
            self._refused += 1
        truncated = self._refused >= self.PATIENCE
        return self._observe(), self._value - before, self._finished(), truncated, self._info()

    def action_masks(self) -> Bools:
        """Which actions are legal, under the name that sb3-contrib looks for."""
        may_launch = self._open.sum() >= self._size_bounds()[0]
        return np.append(~(self._launched | self._open), may_launch) & (not self._finished())

    def _size_bounds(self) -> tuple[int, int]:
        return size_bounds(self.problem, int((~self._launched).sum()), len(self._sequence))

    def _finished(self) -> bool:
        return bool(self._launched.all()) or len(self._sequence) == self._environment.steps

    def _launch(self) -> None:
        self._sequence += (tuple(np.flatnonzero(self._open).tolist()),)
        self._value = float(self.valuer.values([self._sequence])[0])
        self._launched |= self._open
        self._open[:] = False

    def _observe(self) -> Vector:
        seen = self._environment.observe(self._launched[None], np.array([len(self._sequence)]))
        parts = self._launched, self._open, seen.nodes[0, :, -1], seen.overall[0]
        return np.concatenate(parts).astype(np.float32)

    def _info(self) -> dict[str, Any]:
        return {
            "action_mask": self.action_masks(),
            "sequence": self._sequence,
            "value": self._value,
        }
