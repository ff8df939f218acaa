"""Which assumptions would change today's decision, and at what value."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools
from ssrd.model.problem import Problem
from ssrd.results.assumptions import (
    Assumption,
    Calibrate,
    Ladder,
    is_default,
)
from ssrd.results.decision import Reversal, SettingValue
from ssrd.results.progress import Progress

MATERIAL = 0.005
"""A decision that loses less than this share of the added value is as good as the best."""


class Better(NamedTuple):
    network: Bools  # open after the better decision
    regret: float
    for_safety: bool = False


Judge = Callable[[Problem], Better | None]
"""Under other assumptions, a decision that is materially better than today's, if there is one.

It raises `InputError` where a rerun would be refused.
"""


Trial = tuple[Assumption, Ladder]
Change = tuple[SettingValue, Better]


def trials_of(assumptions: Iterable[Assumption]) -> list[Trial]:
    return [(each, ladder) for each in assumptions for ladder in each.ladders]


def find_reversals(
    problem: Problem,
    trials: list[Trial],
    changes: Iterator[Change | None],
    assumed: dict[str, SettingValue],
    progress: Progress,
) -> list[Reversal]:
    """From each trial's `first_change`. Defaults come first, and then the largest regret."""
    reversals = []
    for done, (assumption, _) in enumerate(trials):
        progress("Looking for what would change the decision", done / len(trials))
        if found := next(changes):
            value, better = found
            launch_now, close_now = action_names(problem, better.network)
            reversals.append(
                Reversal(
                    assumption=assumption.name,
                    current=assumption.current,
                    value=value,
                    relative=assumption.relative,
                    assumed=is_default(assumption.name, assumed) and not assumption.relative,
                    launch_now=launch_now,
                    close_now=close_now,
                    regret=better.regret,
                    for_safety=better.for_safety or None,
                )
            )
    return sorted(reversals, key=lambda each: (not each.assumed, -each.regret))


def first_change(
    problem: Problem, calibrate: Calibrate, judge: Judge, trial: Trial
) -> Change | None:
    """Try the far end; if the decision changes there, bisect for the nearest rung that does."""
    assumption, ladder = trial
    found, holds, changes = None, -1, len(ladder)
    rung = len(ladder) - 1
    while changes - holds > 1:
        try:
            better = judge(assumption.applied(problem, ladder[rung], calibrate))
        except InputError:  # no plan could be made with this value, so look nearer
            changes = rung
        else:
            if better is None:
                holds = rung
            else:
                found, changes = (ladder[rung], better), rung
        rung = (holds + changes) // 2
    return found


def action_names(problem: Problem, network: Bools) -> tuple[list[str], list[str]]:
    """What launches and what closes today, for `network` to be open."""
    launching, closing = network & ~problem.committed, problem.committed & ~network
    return region_names(problem, launching), region_names(problem, closing)


def region_names(problem: Problem, chosen: Bools) -> list[str]:
    return [problem.names[row] for row in np.flatnonzero(chosen)]


def network_after(problem: Problem, launch_now: list[str], close_now: list[str]) -> Bools:
    changes = np.array([name in launch_now or name in close_now for name in problem.names])
    return np.asarray(problem.committed ^ changes)
