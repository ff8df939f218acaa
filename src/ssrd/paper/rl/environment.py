"""The paper's decision process: a state is what has launched, an action is the next portfolio.

Scaffolds: B episodes or states, H steps, N regions, K the largest portfolio.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, canonical
from ssrd.paper.counting import size_bounds
from ssrd.paper.valuer import Valuer

NODE_FEATURES = 4
GLOBAL_FEATURES = 3


@dataclass(frozen=True)
class Observation:
    nodes: Floats  # (B, N, 4): x_i = [launched, share launched, time, Q_ii]
    overall: Floats  # (B, 3): g = [time, share launched, mean Q_ii]
    free: Bools  # (B, N): the regions that may be picked
    sizes: Bools  # (B, K): whether a portfolio may hold 1..K regions
    step: Ints  # (B,): portfolios so far


class Environment:
    """Runs many episodes in step. Transitions are certain, so the caller can hold the state."""

    def __init__(self, problem: Problem) -> None:
        settings, regions = problem.settings, len(problem.candidates)
        if problem.limits.stated:
            raise InputError("The learners' environment cannot honour constraints. Remove them.")
        least, most = size_bounds(problem, regions, 0)
        if least > most:
            raise InputError(
                f"{regions} regions do not fit in horizon={settings.horizon} with k={settings.k}. "
                f"The smallest k that works is {-(-regions // settings.horizon)}."
            )
        self.problem = problem
        self.steps = min(settings.horizon, regions)
        # Demand enters without its unit, so that one learning rate suits every city.
        local = np.diag(problem.od) / (np.diag(problem.od).max() or 1)
        self._mean_demand = local.mean()
        self._demand = (local - local.mean()) / max(local.std(), 1e-6)

    def observe(self, launched: Bools, step: Ints) -> Observation:
        """What the agent sees once `step` (B,) portfolios have `launched` (B, N) their regions."""
        # Shares are stretched to -1.5..1.5, so that one step stands out from the next.
        share, time = 3 * (launched.mean(axis=1) - 0.5), 3 * (step / self.steps - 0.5)
        status = np.where(launched, 1.0, -1.0)
        nodes = np.broadcast_arrays(status, share[:, None], time[:, None], self._demand)
        overall = np.broadcast_arrays(time, share, self._mean_demand)
        states = zip((~launched).sum(axis=1).tolist(), step.tolist(), strict=True)
        bounds = np.array([size_bounds(self.problem, left, placed) for left, placed in states])
        size = np.arange(1, self.problem.max_portfolio + 1)
        legal = (bounds[:, :1] <= size) & (size <= bounds[:, 1:])
        features = np.stack(nodes, axis=2), np.stack(overall, axis=1)
        return Observation(*features, ~launched, legal, step)

    def run(self, count: int, choose: Callable[[Observation, Ints], Bools]) -> Bools:
        """The portfolios (B, H, N) of `count` episodes; those after an episode's end are empty.

        `choose` is given the states of the episodes that are still running, and their rows.
        """
        launched = np.tile(self.problem.served, (count, 1))
        chosen = np.zeros((count, self.steps, self.problem.size), bool)
        for step in range(self.steps):
            rows = np.flatnonzero(~launched.all(axis=1))
            if len(rows):
                seen = self.observe(launched[rows], np.full(len(rows), step))
                chosen[rows, step] = choose(seen, rows)
                launched |= chosen[:, step]
        return chosen

    def visited(self, chosen: Bools) -> tuple[Observation, Ints]:
        """The distinct states of these episodes, and which of them each step taken started in.

        Episodes share more states the more the policy has learned, and a network needs each once.
        """
        live = steps_taken(chosen)
        launched = (np.logical_or.accumulate(chosen, axis=1) ^ chosen)[live] | self.problem.served
        step = np.nonzero(live)[1]
        keys = np.column_stack([step, np.packbits(launched, axis=1)]).astype(np.uint16, order="C")
        rows = keys.view(f"V{keys.strides[0]}").ravel()
        _, first, state = np.unique(rows, return_index=True, return_inverse=True)
        return self.observe(launched[first], step[first]), state


def steps_taken(chosen: Bools) -> Bools:
    """Which of the steps (B, H) come before their episode's end."""
    return np.asarray(chosen.any(axis=2))


def as_sequences(chosen: Bools) -> list[LaunchSequence]:
    """Episodes (B, H, N) as sequences."""
    return [canonical(row.nonzero()[0].tolist() for row in episode) for episode in chosen]


def step_rewards(valuer: Valuer, sequences: list[LaunchSequence], steps: int) -> Floats:
    """r_h = V(l_h+1) - V(l_h), with V(l_0) = 0, as (B, H). A row adds up to its final value."""
    live = np.arange(steps) < np.array([len(sequence) for sequence in sequences])[:, None]
    values = np.zeros(live.shape)
    values[live] = valuer.values(
        sequence[: step + 1] for sequence in sequences for step in range(len(sequence))
    )
    return np.asarray(np.diff(values, axis=1, prepend=0) * live)
