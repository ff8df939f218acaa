"""The baselines and the other actions for today, each beside the advice on the same futures."""

import math
from dataclasses import replace

import numpy as np

from ssrd.business.assessment.balance import chance_of_running_out, idle_runs_out
from ssrd.business.assessment.trial import Trial
from ssrd.business.course import switches
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.policy.race import Effort, compared_paths
from ssrd.business.policy.risk import aimed_chance, outcomes, price_of_running_out
from ssrd.business.policy.size import is_too_large
from ssrd.business.policy.solver import Choice
from ssrd.business.policy.spreadsheet import spreadsheet_policy
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.sequences import LaunchSequence, Schedule
from ssrd.numerics.estimates import mean_and_error, paired_lead
from ssrd.numerics.streams import Purpose
from ssrd.results.reversals import MATERIAL, action_names
from ssrd.results.rollouts import OtherDecision

ALTERNATIVES = 3
RISK_PATHS = 512  # at least; a difference in that chance is then good to about a point


def launches_of(course: Ints, given: LaunchSequence | None) -> tuple[LaunchSequence, Schedule]:
    launches = switches(course)[0]
    if given is not None:
        rows = (launches[portfolio[0]] for portfolio in given)
        return given, tuple(int(row.argmax()) if row.any() else None for row in rows)
    dates = np.flatnonzero(launches.any(axis=0)).tolist()
    return tuple(tuple(np.flatnonzero(launches[:, d]).tolist()) for d in dates), tuple(dates)


def names_of(planner: Planner, sequence: LaunchSequence) -> list[list[str]]:
    return [[planner.problem.names[region] for region in portfolio] for portfolio in sequence]


class Others:
    """Each figure is the advice's own plus a difference, so that the two cannot disagree."""

    def __init__(self, planner: Planner, choice: Choice, trial: Trial) -> None:
        self._planner, self._choice, self._trial = planner, choice, trial
        self._value, self._error = mean_and_error(trial.values)
        self._has_cash = planner.problem.settings.cash is not None
        self._chance = chance_of_running_out(planner, trial)[0] if self._has_cash else 0.0
        self._outcomes: dict[Policy, tuple[Floats, Bools]] = {}

    def baselines(self) -> dict[str, OtherDecision]:
        planner, choice = self._planner, self._choice
        fixed = {"nothing": planner.as_it_is, "best_fixed": choice.best_fixed}
        found = {
            name: self._described(plan, plan.value - self._value, self._error, 0.0)
            for name, plan in fixed.items()
        }
        if choice.policy.is_spreadsheet:
            found["spreadsheet"] = self._described(choice.policy, 0.0, 0.0, self._error)
        elif not is_too_large(planner) and (rule := spreadsheet_policy(planner, choice.best_fixed)):
            found["spreadsheet"] = self._spreadsheet(rule)
        return found

    def _spreadsheet(self, rule: Policy) -> OtherDecision:
        planner, choice = self._planner, self._choice
        # A fixed plan's paths are far cheaper than the rule's.
        effort = choice.effort if choice.policy.hurdles else Effort.measure(planner, rule)
        paths = compared_paths(planner, effort, PARAMETERS.for_the_lead)
        ours, theirs = planner.samples([choice.policy, rule], Purpose.COMPARISON, paths)
        lead, lead_error = paired_lead(theirs, ours, planner.block)
        its_value, its_error = mean_and_error(theirs)
        if math.hypot(self._error, its_error) < lead_error:  # as if it hardly ever launches
            lead, lead_error = its_value - self._value, math.hypot(self._error, its_error)
        else:
            its_error = math.hypot(self._error, lead_error)
        return self._described(rule, lead, lead_error, its_error)

    def alternatives(self) -> list[OtherDecision]:
        """The closest other actions for today, and waiting, each with the policy after it."""
        planner, choice = self._planner, self._choice
        committed = planner.problem.committed
        waiting = [each for each in choice.runners_up if np.array_equal(each.network, committed)]
        runners_up = list(dict.fromkeys([*choice.runners_up[:ALTERNATIVES], *waiting]))
        if not runners_up:
            return []
        field, found = [choice.policy, *runners_up], []
        if self._has_cash:
            ours, *theirs = (self._run(each)[0] for each in field)
        else:
            paths = compared_paths(planner, choice.effort)
            ours, *theirs = planner.samples(field, Purpose.COMPARISON, paths)
        for policy, samples in zip(runners_up, theirs, strict=True):
            lead, error = paired_lead(samples, ours, planner.block)
            other = self._described(policy, lead, error, math.hypot(self._error, error))
            found.append(replace(other, is_close=self._is_close(policy, other)))
        return sorted(found, key=lambda each: -each.value)

    def _is_close(self, policy: Policy, other: OtherDecision) -> bool:
        """By the rule that made the choice: see `policy/risk.py`."""
        planner, lead, error = self._planner, other.difference, other.difference_error
        immaterial = MATERIAL * abs(self._value - planner.as_it_is.value)
        if other.chance_of_running_out is None or planner.problem.is_certain:
            is_as_safe = (other.chance_of_running_out or 0) <= self._chance
            return is_as_safe and abs(lead) < max(2 * error, immaterial * bool(error))
        max_risk = planner.problem.settings.max_risk
        if self._choice.is_safe:
            margin = max_risk - aimed_chance(max_risk, 2 * RISK_PATHS)
            if other.chance_of_running_out > max_risk + margin / 2:
                return False
        else:
            price = price_of_running_out(planner)
            runs = (self._run(each) for each in (policy, self._choice.policy))
            theirs, ours = (values - price * runs_out for values, runs_out in runs)
            lead, error = paired_lead(theirs, ours, planner.block)
        return lead > -max(2 * error, immaterial)

    def _described(
        self, policy: Policy, lead: float, lead_error: float, error: float
    ) -> OtherDecision:
        """`error` is that of this policy's own value."""
        planner = self._planner
        expected = planner.expected_course(policy)
        sequence, schedule = launches_of(expected.course, None)
        return OtherDecision(
            sequence=names_of(planner, sequence),
            schedule=list(schedule),
            close_now=action_names(planner.problem, policy.network)[1],
            value=policy.value if policy.hurdles is None else self._value + lead,
            std_error=error,
            fixed_value=expected.value,
            difference=lead,
            difference_error=lead_error,
            chance_of_running_out=self._chance_of(policy) if self._has_cash else None,
        )

    def _chance_of(self, policy: Policy) -> float:
        planner, advice = self._planner, self._choice.policy
        if policy is advice:
            return self._chance
        if policy.hurdles is None and np.array_equal(policy.course, planner.as_it_is.course):
            return idle_runs_out(planner, self._trial)
        theirs, ours = (float(self._run(each)[1].mean()) for each in (policy, advice))
        if theirs < ours:  # a ratio keeps a chance of nil at nil
            return self._chance * theirs / ours
        return 1 - (1 - self._chance) * (1 - theirs) / (1 - ours) if ours < 1 else self._chance

    def _run(self, policy: Policy) -> tuple[Floats, Bools]:
        """Its value in each future, and whether it runs out."""
        if policy not in self._outcomes:
            planner = self._planner
            paths = range(max(RISK_PATHS, len(compared_paths(planner, self._choice.effort))))
            values, runs_out = outcomes(planner, [policy], Purpose.COMPARISON, paths)
            self._outcomes[policy] = (
                planner.steadied(values, Purpose.COMPARISON, paths)[0],
                runs_out[0],
            )
        return self._outcomes[policy]
