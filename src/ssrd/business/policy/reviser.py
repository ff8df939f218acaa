"""The compiled search as Python calls it: on many courses, each with what is known in it."""

import threading
from functools import cached_property
from typing import Any, cast

import numpy as np

from ssrd.business import limits
from ssrd.business.money.tally import WORK
from ssrd.business.policy.hurdles import no_hurdles
from ssrd.business.search.alone import weigh_each
from ssrd.business.search.apart import Launches, empty_choices, launch_apart, launches_of
from ssrd.business.search.batch import Batch
from ssrd.business.search.draft import Draft, Hurdles, empty_draft
from ssrd.business.search.greedy import launch_greedily
from ssrd.business.search.replanning import appraise, replan
from ssrd.business.search.town import Town
from ssrd.business.world.simulator import Known
from ssrd.model.arrays import Floats, Ints
from ssrd.model.problem import Problem


class Reviser:
    """`courses` are (P, N, T + 2), and are revised in place from the date that is `known` on."""

    def __init__(self, problem: Problem, town: Town, steps: int) -> None:
        self._problem, self._town, self._steps = problem, town, steps
        self._bounds = limits.build_bounds(problem, basic=town.spans_dates is None)
        self._free, self._scratch = no_hurdles(town), threading.local()

    @property
    def _draft(self) -> Draft:
        """Each thread has its own."""
        if not hasattr(self._scratch, "draft"):
            self._scratch.draft = empty_draft(self._town, self._bounds, self._steps)
        return cast(Draft, self._scratch.draft)

    def take_work(self) -> float:
        """The steps that this thread's searches have taken since it last asked."""
        totals = self._draft.tally.totals
        work, totals[WORK] = float(totals[WORK]), 0
        return work

    def replan(self, courses: Ints, hurdles: Hurdles, known: Known) -> Floats:
        """Returns what that adds to each one's expected cash."""
        batch = _batch(courses, known)
        replan(self._town, hurdles, self._draft, known.date, batch)
        return batch.amounts

    def replan_many(self, courses: Ints, hurdles: Hurdles, known: Known) -> Floats:
        """The same, by the shortcut where it applies. That counts no work."""
        if not self._town.only_crowds:
            return self.replan(courses, hurdles, known)
        batch, is_crowded = _batch(courses, known), np.zeros(len(courses), bool)
        choices = empty_choices(self._launches)
        launch_apart(self._launches, hurdles, known.date, batch, is_crowded, choices)
        if (paths := np.flatnonzero(is_crowded)).size:
            crowded = _part_of(batch, paths)
            replan(self._town, hurdles, self._draft, known.date, crowded)
            courses[paths], batch.amounts[paths] = crowded.courses, crowded.amounts
        return batch.amounts

    @cached_property
    def _launches(self) -> Launches:
        return launches_of(self._problem, self._town)

    def gains(self, before: Ints, after: Ints, known: Known) -> Floats:
        """What the courses `after` add to the expected cash of those `before`."""
        changed = np.flatnonzero((before != after).any(axis=(1, 2)))
        old = _part_of(_batch(before, known), changed)
        new = old._replace(courses=after[changed], amounts=np.zeros(len(changed)))
        for batch in (old, new):
            appraise(self._town, self._free, self._draft, known.date, batch, np.empty(0))
        gains = np.zeros(len(before))
        gains[changed] = new.amounts - old.amounts
        return gains

    def worth_and_score(self, course: Ints, hurdles: Hurdles, known: Known) -> tuple[float, float]:
        batch, scores = _batch(np.ascontiguousarray(course[None]), known), np.empty(1)
        appraise(self._town, hurdles, self._draft, known.date, batch, scores)
        return float(batch.amounts[0]), float(scores[0])

    def each_alone(self, course: Ints, own: Ints, known: Known) -> tuple[Floats, Floats]:
        """See `weigh_each`."""
        gains, loads = np.zeros(len(course)), np.zeros((self._steps, len(course)))
        weigh_each(self._town, self._draft, _batch(course[None].copy(), known), own, gains, loads)
        return gains, loads

    def by_spreadsheet(self, courses: Ints, known: Known) -> None:
        """Rescale the forecasts, do what deadlines and coverage demand, and launch what pays."""
        town, free = self._town, self._free
        batch = _batch(courses, known._replace(level=self._rescaled(known)))
        if town.may_fall_short:
            # Each launch is charged more than it can gain, and an early one most. So the search
            # keeps only those that a limit demands, as late as it can.
            charge = free.launch + town.money.scale * np.linspace(5, 1, free.launch.shape[1])
            reluctant = free._replace(launch=charge, strain_rate=0.0)
            unclosable = town._replace(last_closure=-1, has_sequence=False)
            replan(unclosable, reluctant, self._draft, known.date, batch)
        launch_greedily(town, free, self._draft, known.date, batch)

    def _rescaled(self, known: Known) -> Floats:
        """A region that was read keeps its reading. The others get the ratio of the totals."""
        problem, is_read, read = self._problem, ~np.isnan(known.reading), np.exp(known.reading)
        last_step = np.array([max(known.date - 1, 0) * problem.step_years])
        forecast = problem.demand * problem.expected_growth(last_step)[0]
        expected, shown = is_read @ forecast, np.where(is_read, read, 0) @ forecast
        ratio = np.divide(shown, expected, out=np.ones_like(shown), where=expected > 0)
        return np.where(is_read, read, ratio[:, None])


def _batch(courses: Ints, known: Known) -> Batch:
    beliefs = (getattr(known, name) for name in Batch._fields[2:])
    return Batch(courses, np.zeros(len(courses)), *beliefs)


def _part_of(batch: Batch, paths: Ints) -> Batch:
    """A copy."""
    arrays: list[Any] = [each.take(paths, axis=0) for each in batch]
    return Batch(*arrays)
