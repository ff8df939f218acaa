"""The learners' decision process behind Gymnasium's interface, for agents of your own."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.counting import size_bounds
from ssrd.paper.rl.environment import Environment
from ssrd.paper.valuer import Valuer, require_paper_model

Vector = NDArray[np.float32]
DrawCity = Callable[[np.random.Generator], Problem]


class MaskedDiscrete(gymnasium.spaces.Discrete):  # type: ignore[type-arg, unused-ignore]
    """Samples under a mask of booleans too, where Gymnasium's takes only int8."""

    def sample(self, mask: Any = None, *others: Any, **named: Any) -> Any:
        return super().sample(None if mask is None else np.asarray(mask, np.int8), *others, **named)


class MaskedMultiDiscrete(gymnasium.spaces.MultiDiscrete):  # type: ignore[type-arg, unused-ignore]
    """The same for a vector of environments, whose masks come as one array."""

    def sample(self, mask: Any = None, *others: Any, **named: Any) -> Any:
        masks = None if mask is None else tuple(np.asarray(mask, np.int8))
        return super().sample(masks, *others, **named)


@batch_space.register(MaskedDiscrete)
def _batched(space: MaskedDiscrete, n: int = 1) -> MaskedMultiDiscrete:
    return MaskedMultiDiscrete(np.full(n, space.n), seed=deepcopy(space.np_random))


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
        problem: What `ssrd.load` returned. All its episodes are valued on the same paths, so the
            seed of `reset` then changes nothing. Or else a function that draws a problem from a
            NumPy generator: each `reset` calls it, and all must have the same number of regions.
        render_mode: None, since nothing is drawn.
        mask_type: That of `info["action_mask"]`. Under the id `ssrd/Rollout-v0` it is `"int8"`,
            which Gymnasium's own spaces ask for.

    Raises:
        InputError: The problem is of the business model, or has constraints. From `step`, if the
            action is not a whole number from 0 to N.

    Example:
        >>> import ssrd
        >>> environment = RolloutEnv(ssrd.load("shanghai4", k=1))
        >>> observation, info = environment.reset()
        >>> observation, reward, finished, truncated, info = environment.step(2)
        >>> info["sequence"], finished
        (((2,),), False)
    """

    PATIENCE = 100

    def __init__(
        self, problem: Problem | DrawCity, render_mode: None = None, mask_type: str = "bool"
    ) -> None:
        if render_mode is not None:
            raise InputError(f"RolloutEnv draws nothing, so render_mode cannot be {render_mode!r}.")
        self._draw, self._mask_type = problem if callable(problem) else None, mask_type
        if callable(problem):
            self.np_random = np.random.default_rng(0)  # until `reset` is given a seed
            problem = problem(np.random.default_rng(0))
        self._move_to(problem)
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

    def _move_to(self, problem: Problem) -> None:
        require_paper_model(problem, "RolloutEnv")
        self._environment = Environment(problem)
        self.problem, self.valuer = problem, Valuer(problem)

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
        if self._draw is not None:
            drawn, size = self._draw(self.np_random), self.problem.size
            if getattr(drawn, "size", size) != size:
                raise InputError(
                    f"A city of {drawn.size} regions was drawn after one of {size}. They must be "
                    "alike in that, since it fixes the actions."
                )
            self._move_to(drawn)
        self._start()
        return self._observe(), self._info()

    def step(self, action: np.int64 | int) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        regions, before = self.problem.size, self._value
        given = np.asarray(action)
        if given.size != 1 or given.dtype.kind not in "iu" or not 0 <= given.item() <= regions:
            raise InputError(f"An action is a whole number from 0 to {regions}, not {action!r}.")
        action = int(given.item())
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
            "action_mask": self.action_masks().astype(self._mask_type),
            "sequence": self._sequence,
            "value": self._value,
        }
