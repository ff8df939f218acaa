"""Local search over sequences, on their option value."""

from collections.abc import Callable, Iterator
from itertools import combinations, islice

import numpy as np

from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence, canonical, find_fault
from ssrd.paper.valuer import Valuer

OUT = -1
BATCH = 64
BATCH_WORK = 2e9


def neighbours(
    problem: Problem, sequence: LaunchSequence, rng: np.random.Generator
) -> Iterator[LaunchSequence]:
    """Feasible sequences one move away, in random order.

    Portfolio h sits at position 2 h + 1, so an even position opens a new one between two others.
    """
    position = dict.fromkeys(problem.candidates, OUT)
    position.update(
        {region: 2 * h + 1 for h, portfolio in enumerate(sequence) for region in portfolio}
    )
    positions = list(range(2 * len(sequence) + 1))
    if problem.settings.optional:
        positions.append(OUT)
    moves = [{region: target} for region in position for target in positions]  # move, add or drop
    moves += [{a: position[b], b: position[a]} for a, b in combinations(position, 2)]  # swap
    for portfolio in sequence:
        own = position[portfolio[0]]
        moves += [dict.fromkeys(portfolio, target) for target in positions]  # merge or reorder
        moves += [dict.fromkeys(portfolio[::2], own + side) for side in (-1, 1)]  # split
    seen = {sequence}
    for index in rng.permutation(len(moves)):
        portfolios: list[list[int]] = [[] for _ in range(2 * len(sequence) + 2)]
        for region, place in (position | moves[index]).items():
            portfolios[place].append(region)
        neighbour = canonical(portfolios[:OUT])
        if neighbour and neighbour not in seen and not find_fault(problem, neighbour):
            seen.add(neighbour)
            yield neighbour


def climb(
    valuer: Valuer, start: LaunchSequence, rng: np.random.Generator, allowance: Callable[[], float]
) -> LaunchSequence:
    """Move to better neighbours until there is none. `allowance` says how many more to value."""
    current, value = start, valuer.values([start])[0]
    nearby = neighbours(valuer.problem, current, rng)
    most = int(np.clip(BATCH_WORK / valuer.work(map(len, start)), 2, BATCH))
    while batch := list(islice(nearby, int(np.clip(allowance(), 0, most)))):
        values = valuer.values(batch)
        if values.max() > value + 1e-12 * abs(value):
            current, value = batch[values.argmax()], values.max()
            nearby = neighbours(valuer.problem, current, rng)
    return current


def with_options(problem: Problem, plan: LaunchSequence) -> LaunchSequence:
    """`plan`, followed by the most promising regions that it leaves out.

    A fixed schedule may ignore them, but a rule can launch them if their demand takes off.
    """
    if problem.settings.timing == "consecutive":
        return plan  # whatever is in the sequence launches
    promise = problem.settings.margin * (problem.trips + problem.trips.T).sum(axis=1) / 2
    promise -= problem.launch_cost
    left = sorted(set(problem.candidates).difference(*plan), key=lambda row: (-promise[row], row))
    tail: list[list[int]] = []
    for region in left:
        for longer in ([*tail[:-1], [*(tail[-1] if tail else []), region]], [*tail, [region]]):
            if not find_fault(problem, plan + canonical(longer)):
                tail = longer
                break
    return plan + canonical(tail)
