"""Teaching the network to play given sequences, by their likelihood."""

import io
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence
from ssrd.paper.rl.environment import Environment
from ssrd.paper.rl.networks.distribution import Portfolios
from ssrd.paper.rl.pretrained.features import Eyes, Sight
from ssrd.paper.rl.pretrained.network import Generalist
from ssrd.paper.rl.runtime import one_thread, seeded

BATCH, LEARNING_RATE, WEIGHT_DECAY = 64, 0.003, 0.05


class Lesson(NamedTuple):
    """The S states of one sequence, and what it does in each."""

    sight: Sight
    sizes: Bools  # (S, K) which are allowed
    free: Bools  # (S, N)
    chosen: Bools  # (S, N)


def lesson_of(problem: Problem, sequence: LaunchSequence) -> Lesson:
    chosen = np.zeros((len(sequence), problem.size), bool)
    for step, portfolio in enumerate(sequence):
        chosen[step, list(portfolio)] = True
    launched = (np.logical_or.accumulate(chosen) ^ chosen) | problem.served
    seen = Environment(problem).observe(launched, np.arange(len(sequence)))
    return Lesson(Eyes(problem).look(seen), seen.sizes, seen.free, chosen)


def imitate(lessons: Iterable[Lesson], epochs: int, seed: int) -> tuple[Generalist, list[float]]:
    """The network, and each epoch's mean of -log P(portfolio)."""
    tables, rng, losses = _by_city_size(lessons), np.random.default_rng(seed), []
    with seeded(seed):
        network = Generalist()
    steps = epochs * sum(-(-len(table[0]) // BATCH) for table in tables)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.1)
    with one_thread():
        for _ in range(epochs):
            batches = [
                [column[rows] for column in table]
                for table in tables
                for rows in torch.split(torch.from_numpy(rng.permutation(len(table[0]))), BATCH)
            ]
            total = 0.0
            for index in rng.permutation(len(batches)):
                *sight, sizes, free, chosen = batches[index]
                size_scores, region_scores = network(*sight)
                policy = Portfolios(size_scores, region_scores, sizes, free)
                loss = -policy.log_prob(chosen, torch.arange(len(chosen))).sum()
                optimiser.zero_grad()
                torch.autograd.backward(loss / BATCH)
                torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
                optimiser.step()
                schedule.step()
                total += loss.item()
            losses.append(total / sum(len(table[0]) for table in tables))
    return network, losses


def _by_city_size(lessons: Iterable[Lesson]) -> list[list[Tensor]]:
    """A batch holds cities of one size, so only the sizes of portfolios need padding."""
    groups = defaultdict(list)
    for lesson in lessons:
        groups[lesson.free.shape[1]].append(lesson)
    tables = []
    for group in groups.values():
        widest = max(lesson.sizes.shape[1] for lesson in group)
        rows = [
            (regions, city, _padded(of_sizes, widest), _padded(sizes, widest), free, chosen)
            for (regions, city, of_sizes), sizes, free, chosen in group
        ]
        columns = (torch.from_numpy(np.concatenate(each)) for each in zip(*rows, strict=True))
        tables.append([each.float() if each.is_floating_point() else each for each in columns])
    return tables


def _padded(array: Any, width: int) -> Any:
    return np.pad(array, [(0, 0), (0, width - array.shape[1])] + [(0, 0)] * (array.ndim - 2))


def weights_file(network: Generalist, made_by: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    torch.save({"made_by": made_by, "weights": dict(network.state_dict())}, buffer)
    return buffer.getvalue()
