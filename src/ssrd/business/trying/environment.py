"""The business model behind Gymnasium's interfaces, for agents of your own."""

from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from ssrd.business.futures.drawing import Futures
from ssrd.business.trying.episodes import REACH, REGION_FEATURES, TOWN_FEATURES, Episodes, Rules
from ssrd.business.trying.evaluating import BLOCK
from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats
from ssrd.model.problem import Problem
from ssrd.numerics.streams import seed_of

Observed = NDArray[np.float32]
Info = dict[str, Any]


class OperatorEnv(gymnasium.Env[Observed, Any]):
    """An operator's decisions, one date a step, in one future of the business model.

    An action has a 0 or a 1 for each region: whether it is to be open from this date on. A change
    that would break a limit is left out, and earlier rows go first. A reward is the step's cash
    in today's money, so an episode's rewards add up to the value that `ssrd.evaluate` counts.
    Nothing enforces `max_risk`: with `cash`, the last `info` says whether it `ran_out`.

    An observation is five blocks of N numbers, and two more. For each region: whether it is open;
    the logarithm of its forecast over the first one; that logarithm's standard deviation; its
    decades since opening; and whether a rival may still come. Then the share of the dates that
    have passed, and the cash in hand over all launch costs and a year's running costs.

    After `reset(seed=s)`, the episodes are the futures of `ssrd.evaluate` under `roa.seed=s`, in
    turn. So train on one seed, and test on another. Without any, it is the problem's own.

    Args:
        problem: What `ssrd.load` returned, under `preset="business"`.
        render_mode: None, since nothing is drawn.

    Raises:
        InputError: The problem is of the paper's model, or has a deadline or a coverage still to
            meet. From `step`, if the action is not N zeros and ones.

    Example:
        >>> import ssrd
        >>> city = ssrd.City(("A", "B"), demand=[100, 90])
        >>> costs = {"launch": 200, "intra": 20}
        >>> problem = ssrd.load(city, preset="business", margin=1, k=1, costs=costs)
        >>> environment = OperatorEnv(problem)
        >>> observation, info = environment.reset(seed=1)
        >>> observation, reward, finished, truncated, info = environment.step([1, 1])
        >>> info["is_open"].tolist(), finished
        ([True, False], False)
    """

    def __init__(self, problem: Problem, render_mode: None = None) -> None:
        self.problem, self._rules = problem, Rules(problem)
        self.observation_space, self.action_space = _spaces(problem, render_mode)
        self._seed, self._count = seed_of(problem), 0
        self._block: Futures | None = None
        self._episodes = Episodes(self._rules, self._rules.futures(self._seed, range(1)))

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observed, Info]:
        super().reset(seed=seed)
        if seed is not None:
            self._seed, self._count = seed, 0
        if self._block is None or not self._count % BLOCK:
            self._block = self._rules.futures(self._seed, range(self._count, self._count + BLOCK))
        self._episodes = Episodes(self._rules, self._block.one(self._count % BLOCK))
        self._count += 1
        return self._episodes.observe()[0], self._info()

    def step(self, action: Any) -> tuple[Observed, float, bool, bool, Info]:
        episodes = self._episodes
        if episodes.is_over:
            raise InputError("This episode is over. Call reset.")
        reward = episodes.step(_wanted(action, (self.problem.size,))[None])
        return episodes.observe()[0], float(reward[0]), episodes.is_over, False, self._info()

    def action_masks(self) -> Bools:
        """For each region, whether 0 and whether 1 is legal, as sb3-contrib wants it: (2 N,)."""
        return np.asarray(_pairs(self._episodes)[0])

    def _info(self) -> Info:
        return {name: each[0] for name, each in _info(self.problem, self._episodes).items()}


class OperatorVectorEnv(VectorEnv[Observed, Any, Any]):
    """`num_envs` futures of an `OperatorEnv` in one simulation, which is many times as fast.

    They end together, and the step after that starts new ones. After `reset(seed=s)` they are the
    futures of `ssrd.evaluate` under `roa.seed=s` and `roa.test_paths=num_envs`.
    """

    metadata: ClassVar[Info] = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": []}  # type: ignore[misc]

    def __init__(self, problem: Problem, num_envs: int = 1, render_mode: None = None) -> None:
        self.problem, self.num_envs, self._rules = problem, num_envs, Rules(problem)
        self.single_observation_space, self.single_action_space = _spaces(problem, render_mode)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self._seed, self._count = seed_of(problem), 0
        self._episodes = Episodes(self._rules, self._rules.futures(self._seed, range(num_envs)))

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observed, Info]:
        super().reset(seed=seed)
        if seed is not None:
            self._seed, self._count = seed, 0
        paths = range(self._count, self._count + self.num_envs)
        self._episodes = Episodes(self._rules, self._rules.futures(self._seed, paths))
        self._count += BLOCK * -(-self.num_envs // BLOCK)  # futures are drawn in whole blocks
        return self._episodes.observe(), self._info()

    def step(self, actions: Any) -> tuple[Observed, Any, Any, Any, Info]:
        rewards: Floats = np.zeros(self.num_envs)
        if self._episodes.is_over:
            observed, info = self.reset()
        else:
            rewards = self._episodes.step(_wanted(actions, (self.num_envs, self.problem.size)))
            observed, info = self._episodes.observe(), self._info()
        finished = np.full(self.num_envs, self._episodes.is_over)
        return observed, rewards, finished, np.zeros(self.num_envs, bool), info

    def action_masks(self) -> Bools:
        """(num_envs, 2 N)"""
        return _pairs(self._episodes)

    def _info(self) -> Info:
        """A key with `_` says which futures have that entry, as Gymnasium's wrappers expect."""
        info = _info(self.problem, self._episodes)
        return info | {f"_{name}": np.ones(self.num_envs, bool) for name in info}


def _spaces(problem: Problem, render_mode: None) -> tuple[Any, Any]:
    if render_mode is not None:
        raise InputError(f"OperatorEnv draws nothing, so render_mode cannot be {render_mode!r}.")
    features = REGION_FEATURES * problem.size + TOWN_FEATURES
    return gymnasium.spaces.Box(-REACH, REACH, (features,)), gymnasium.spaces.MultiBinary(
        problem.size
    )


def _wanted(action: Any, shape: tuple[int, ...]) -> Bools:
    given = np.asarray(action)
    if given.shape != shape or not np.array_equal(wanted := given == 1, given):
        raise InputError(f"An action is zeros and ones of the shape {shape}, not {action!r:.80}.")
    return np.asarray(wanted)


def _pairs(episodes: Episodes) -> Bools:
    return np.stack(episodes.masks(), axis=2).reshape(len(episodes.value), -1)


def _info(problem: Problem, episodes: Episodes) -> Info:
    may_be_closed, may_be_open = episodes.masks()
    # As `MultiBinary.sample` takes it: 0 or 1 where the region must be so, and 2 where it is free.
    mask = may_be_open.astype(np.int8) + (may_be_closed & may_be_open)
    info = {"action_mask": mask, "is_open": episodes.is_open.copy(), "value": episodes.value.copy()}
    if episodes.is_over and problem.settings.cash is not None:
        info["ran_out"] = episodes.ran_out()
    return info
