"""Following policies that re-plan through a batch of futures, and counting what that adds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ssrd.business.course import OPEN, open_in
from ssrd.business.futures.drawing import Futures
from ssrd.business.search.town import held_from
from ssrd.business.world.ledger import Ledger
from ssrd.business.world.simulator import Known, Simulation
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.lines import TAX
from ssrd.numerics.overflow import require_finite

if TYPE_CHECKING:
    from ssrd.business.policy.planner import Planner, Policy


class Run(NamedTuple):
    """A policy on P futures.

    The search values a course at its expectation given the beliefs, and that is a martingale. So
    what the policy earns has the same mean as

        (today's course at today's beliefs) + sum_t (new course - old course, at the beliefs of t)

    That is `values`. The sum is zero where the policy keeps to today's course, so it is far less
    noisy than cash. `assessment/audit.py` checks it against the ledger.

    Any other courses that lead to the same networks would do as well. Counted *stepwise*, each is
    the network so far, held for good. That is noisier, but two policies then differ only where
    they act differently, which suits two that plan ahead in different ways.
    """

    is_open: Bools  # (P, N, T + 1)
    values: Floats  # (P,)
    work: float  # of the search, if the run `counts_work`


class Following:
    """Each policy gets its own copy of the futures in one simulation, which spares NumPy calls."""

    def __init__(
        self,
        planner: "Planner",
        policies: Sequence["Policy"],
        stepwise: bool = False,
        counts_work: bool = False,
    ) -> None:
        self._planner, self._policies, reviser = planner, policies, planner.reviser
        self._stepwise = stepwise or any(each.is_spreadsheet for each in policies)
        self._replan = reviser.replan if counts_work else reviser.replan_many

    def run(self, futures: Futures, ledger: Ledger | None = None) -> Run:
        """The first policy's futures come first, then the second's, and so on."""
        planner, policies, count = self._planner, self._policies, len(futures.error)
        futures = futures.repeated(len(policies))
        ledger = ledger or planner.ledger_if_needed(futures)
        simulation = Simulation(planner.world, futures, ledger)
        firsts, values = [each.course for each in policies], [each.value for each in policies]
        courses = np.repeat(firsts, count, axis=0)
        if self._stepwise:
            firsts = [held_from(planner.town, each.course, each.starts_at) for each in policies]
            values = [planner.fixed(each).value for each in firsts]
        samples = np.repeat(values, count)

        def decide(known: Known) -> Bools:
            informed = simulation.best_informed(known)
            for place, policy in enumerate(policies):
                if known.date > policy.starts_at:
                    paths = slice(place * count, (place + 1) * count)
                    better = None if informed is known else informed.of(paths)
                    samples[paths] += self._revise(policy, courses[paths], known.of(paths), better)
            return courses[:, :, known.date] >= OPEN

        planner.reviser.take_work()
        planned = open_in(courses).transpose(1, 0, 2) if policies[1:] else open_in(courses[0])
        start = min(each.starts_at for each in policies)
        is_open = simulation.follow(planned[..., : start + 1], decide)
        if ledger is not None and planner.problem.carries_losses:
            samples += np.repeat(list(map(planner.lost_relief, firsts)), count)
            samples -= ledger.unrelieved_tax @ planner.accounts.discount[TAX.when]
        require_finite(samples)
        return Run(is_open, samples, planner.reviser.take_work())

    def _revise(
        self, policy: "Policy", courses: Ints, known: Known, informed: Known | None
    ) -> Floats:
        """In place. Returns what that adds, at the `informed` beliefs if there are better ones."""
        assert policy.hurdles is not None
        town, reviser, date = self._planner.town, self._planner.reviser, known.date
        if not self._stepwise and informed is None:
            return self._replan(courses, policy.hurdles, known)
        before = held_from(town, courses, date - 1) if self._stepwise else courses.copy()
        if policy.is_spreadsheet:
            reviser.by_spreadsheet(courses, known)
        else:
            self._replan(courses, policy.hurdles, known)
        after = held_from(town, courses, date) if self._stepwise else courses
        return reviser.gains(before, after, informed or known)
