"""The states that a rollout can pass through: (date, portfolios launched, values of f so far)."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem

END = -1
"""The child of a node after which nothing is paid."""
NO_JUMPS = -1
"""The level of a step in which f is zero."""

StepIntensities = tuple[tuple[float, float], ...]
"""By portfolios launched, f in a step that follows waiting and in one that follows a launch."""
_Node = tuple[tuple[int, ...], int]  # the level of f in each step so far, portfolios launched


class Lattice(NamedTuple):
    """Nodes with children before parents, the root last, and equal histories side by side."""

    date: Ints  # (nodes,)
    launched: Ints  # (nodes,) portfolios launched before this date
    child: Ints  # (nodes, 2) after waiting and after launching
    history: Ints  # (nodes, T) the level of f in each step so far
    slot: Ints  # (nodes,) the row of scratch space that holds the node until its parents are done
    growth: Floats  # (nodes, N) expected demand over today's, per origin
    level: Ints  # (H + 1, 2) the level of f by portfolios launched, after waiting or launching
    step_growth: Floats  # (H + 1, 2, N) a step's factor on expected demand, by the same


def jump_levels(intensities: StepIntensities) -> list[float]:
    """The distinct values of f that cause jumps. A level is an index into them."""
    return sorted({intensity for pair in intensities for intensity in pair} - {0.0})


def build_lattice(problem: Problem, intensities: StepIntensities) -> Lattice:
    """The lattice of all sequences for which f is `intensities[h]` after h portfolios."""
    horizon, levels = problem.settings.horizon, jump_levels(intensities)
    level = [[levels.index(f) if f else NO_JUMPS for f in pair] for pair in intensities]
    children = _reachable(problem, level)
    # Backward dictionary order is depth first, so few nodes are alive at once.
    nodes = sorted(children, reverse=True)
    index = {node: place for place, node in enumerate(nodes)}
    child = [[END if each is None else index[each] for each in children[node]] for node in nodes]
    date = np.array([len(steps) for steps, _ in nodes])
    history = np.array([steps + (NO_JUMPS,) * (horizon - len(steps)) for steps, _ in nodes])

    steps_at = (history[:, :, None] == np.arange(len(levels))).sum(axis=1)  # (nodes, levels)
    steps_at = np.column_stack([date - steps_at.sum(axis=1), steps_at])
    log_growth = np.log([problem.step_growth(intensity) for intensity in (0.0, *levels)])
    return Lattice(
        date=date,
        launched=np.array([launched for _, launched in nodes]),
        child=np.array(child),
        history=history.astype(np.int8),
        slot=_assign_slots(child),
        growth=np.exp(np.einsum("nl,li->ni", steps_at, log_growth, order="C")),
        level=np.array(level),
        step_growth=np.array([list(map(problem.step_growth, pair)) for pair in intensities]),
    )


def _reachable(problem: Problem, level: list[list[int]]) -> dict[_Node, list[_Node | None]]:
    """Every node, with its children after waiting and after launching."""
    settings, portfolios = problem.settings, len(level) - 1

    def node_after(steps: tuple[int, ...], before: int, launches: int) -> _Node | None:
        launched = before + launches
        dates_left = settings.horizon - len(steps)
        too_late = not settings.optional and portfolios - launched > dates_left
        paid_up = settings.payoff == "once" and launched == portfolios
        if launched > portfolios or dates_left == 0 or too_late or paid_up:
            return None
        return (*steps, level[launched][launches]), launched

    children: dict[_Node, list[_Node | None]] = {}
    pending: list[_Node] = [((), 0)]
    while pending:
        node = pending.pop()
        if node not in children:
            children[node] = [node_after(*node, launches) for launches in (0, 1)]
            pending += filter(None, children[node])
    return children


def _assign_slots(child: list[list[int]]) -> Ints:
    last_parent = {each: node for node, pair in enumerate(child) for each in pair}
    slots: list[int] = []
    free: list[int] = []
    used = 0
    for node, pair in enumerate(child):
        slots.append(free.pop() if free else used)
        used = max(used, slots[-1] + 1)
        free += [slots[each] for each in pair if each != END and last_parent[each] == node]
    return np.array(slots)
