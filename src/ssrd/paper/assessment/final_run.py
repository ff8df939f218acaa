"""Running the winner and its rivals on untouched paths, and writing down the result."""

from dataclasses import asdict

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.model.sequences import launch_in_order
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.paper.assessment.assumptions import assumed_settings
from ssrd.paper.assessment.finalists import (
    is_always_refitted,
    pick_finalists,
    pick_winner,
    settle_rules,
)
from ssrd.paper.assessment.outlook import cash_outlook, region_outlooks
from ssrd.paper.lsmc.forward import NEVER, Outcomes
from ssrd.paper.lsmc.metrics import anchored_samples, launch_levels, launch_probability
from ssrd.paper.lsmc.rules import (
    Rule,
    fixed_rule,
    require_fitting_memory,
    require_outcome_memory,
    run_rules,
)
from ssrd.paper.paths import Paths
from ssrd.paper.solvers.found import Found
from ssrd.paper.solvers.myopia import MYOPIAS, myopic_plan, rank_by_demand
from ssrd.paper.valuer import Valuer
from ssrd.results.cases import PaperCase
from ssrd.results.cash import spread_of
from ssrd.results.progress import Monitor
from ssrd.results.rollouts import (
    Comparison,
    Rollout,
    Trigger,
)

ALTERNATIVES = 4


def require_final_memory(valuer: Valuer, *, given: bool) -> None:
    """Refuse before the search what `assess` could not hold after it."""
    problem, roa = valuer.problem, valuer.problem.settings.roa
    myopias = [plan for myopia in MYOPIAS if (plan := myopic_plan(problem, myopia))]
    refitted = [fixed_rule(valuer.scaffolds, plan[0]) for plan in myopias if plan[1] is None]
    if refitted and is_always_refitted(valuer):
        require_fitting_memory(refitted, max(roa.refit_paths, roa.paths))
    rules = len(myopias) + 3  # with the winner, the fastest plan, and doing nothing
    if not (given or problem.settings.solver in MYOPIAS):
        rules += min(ALTERNATIVES, len(problem.candidates) - 1)
    require_outcome_memory(rules, roa.test_paths, problem.settings.horizon + 1)


def assess(valuer: Valuer, found: Found, monitor: Monitor) -> PaperCase:
    """Refit the finalists, choose among them, and value the choice on the test paths."""
    problem, seconds, evaluations = valuer.problem, monitor.seconds, valuer.evaluations
    monitor.progress("Refitting the finalists", 0)
    finalists = pick_finalists(valuer, found)
    rivals = {myopia: plan for myopia in MYOPIAS if (plan := myopic_plan(problem, myopia))}
    others = [sequence for sequence, schedule in rivals.values() if schedule is None]
    if found.greedy is not None:
        others.append(found.greedy)
    settled = settle_rules(valuer, list(dict.fromkeys(finalists + others)))
    if found.schedule is None:
        validated = [settled[each] for each in finalists]
        winner = pick_winner(found, validated, problem.settings.optional).rule
    else:
        winner = fixed_rule(valuer.scaffolds, finalists[0], found.schedule)
    baselines = {
        name: settled[sequence].rule
        if dates is None
        else fixed_rule(valuer.scaffolds, sequence, dates)
        for name, (sequence, dates) in rivals.items()
    }
    baselines |= _fixed_baselines(valuer, winner)

    monitor.progress("Valuing on fresh paths", 0.5)
    ranked = sorted(finalists, key=lambda each: -settled[each].samples.mean())
    alternatives = [settled[each].rule for each in ranked if each != winner.sequence][:ALTERNATIVES]
    reported = [settled[each].rule for each in (found.greedy, found.best_fixed) if each is not None]
    test = _Test(valuer, [winner, *alternatives, *reported, *baselines.values()])
    outcomes, nothing = test.outcomes[winner], baselines["nothing"]
    rollout, idle_value = test.rollout(winner), test.rollout(nothing).value
    greedy = None if found.greedy is None else test.rollout(settled[found.greedy].rule)
    best_fixed = None if found.best_fixed is None else test.rollout(settled[found.best_fixed].rule)
    displaced = best_fixed is not None and found.best_fixed != winner.sequence
    method = found.method
    if displaced:
        method += " Adapting to demand favours this sequence over the best fixed plan's."
    chances = launch_probability(outcomes)
    starts_now = len(chances) > 0 and chances[0, 0] > 0.5
    cash_flow, funding = cash_outlook(
        problem,
        valuer.scaffolds.payoff,
        (winner, outcomes, rollout.value),
        (nothing, test.outcomes[nothing], idle_value),
    )
    return PaperCase(
        **asdict(rollout),
        launch_probability=chances.tolist(),
        adaptive=bool(
            np.any(outcomes.dates != [NEVER if d is None else d for d in winner.schedule])
        ),
        spread=spread_of(outcomes.cash - test.outcomes[nothing].cash),
        triggers=_triggers(problem, winner, outcomes),
        alternatives=sorted(
            (test.comparison(rule, winner) for rule in alternatives), key=lambda each: -each.value
        ),
        baselines={name: test.comparison(rule, winner) for name, rule in baselines.items()},
        solver=found.solver or str(problem.settings.solver),
        method=method,
        proven=found.proven and not displaced,
        best_fixed_value=None if best_fixed is None else best_fixed.fixed_value,
        evaluations=evaluations,
        seconds=seconds,
        trace=monitor.trace,
        greedy_sequence=None if greedy is None else greedy.sequence,
        greedy_value=None if greedy is None else greedy.value,
        curves=found.curves,
        value_sample=found.value_sample,
        warnings=[*problem.warnings, *found.warnings],
        problem=problem,
        agent=found.agent,
        launch_now=rollout.sequence[0] if starts_now else [],
        added_value=rollout.value - idle_value,
        regions=region_outlooks(problem, winner.sequence, chances),
        cash_flow=cash_flow,
        funding=funding,
        assumed=assumed_settings(problem),
    )


def _fixed_baselines(valuer: Valuer, winner: Rule) -> dict[str, Rule]:
    """Every region as fast as allowed, in the winner's order, and no launch at all."""
    ranking = dict.fromkeys(
        [*sum(winner.sequence, ()), *rank_by_demand(valuer.problem, "myopia_h")]
    )
    plans = {"fastest": launch_in_order(valuer.problem, ranking), "nothing": ((), ())}
    return {name: fixed_rule(valuer.scaffolds, *plan) for name, plan in plans.items() if plan}


class _Test:
    """Rules run side by side on the test paths."""

    def __init__(self, valuer: Valuer, rules: list[Rule]) -> None:
        self._problem = problem = valuer.problem
        rules = list(dict.fromkeys(rules))
        # Crowding makes a fixed schedule's value an estimate too.
        self._fixed = {
            rule: fixed_rule(valuer.scaffolds, rule.sequence, rule.schedule)
            for rule in rules
            if problem.crowding and rule.fits is not None
        }
        rules += self._fixed.values()
        paths = Paths(problem, Purpose.TEST, problem.settings.roa.test_paths)
        self.outcomes = dict(zip(rules, run_rules(valuer.scaffolds, rules, paths), strict=True))

    def _samples(self, rule: Rule) -> Floats:
        if self._problem.settings.roa.estimator == "plain":
            return self.outcomes[rule].cash
        return anchored_samples(rule.linear_value, self.outcomes[rule])

    def rollout(self, rule: Rule) -> Rollout:
        problem, fixed_value = self._problem, rule.linear_value
        if problem.crowding:
            fixed_value += float(self.outcomes[self._fixed.get(rule, rule)].premium.mean())
        return Rollout(
            [[problem.names[region] for region in portfolio] for portfolio in rule.sequence],
            *mean_and_error(self._samples(rule)),
            fixed_value,
            list(rule.schedule),
            float(self.outcomes[rule].npv.mean()),
            float(self.outcomes[rule].profitability.mean()),
            expected_npv_once=float(self.outcomes[rule].npv_once.mean()),
            profitability_once=float(self.outcomes[rule].profitability_once.mean()),
        )

    def comparison(self, rule: Rule, winner: Rule) -> Comparison:
        difference, error = mean_and_error(self._samples(rule) - self._samples(winner))
        return Comparison(
            **asdict(self.rollout(rule)), difference=difference, difference_error=error
        )


def _triggers(problem: Problem, rule: Rule, outcomes: Outcomes) -> list[Trigger]:
    order, sizes = rule.launch_order.order, rule.scaffold.layers.size
    today = np.diff([problem.trips[np.ix_(order[:size], order[:size])].sum() for size in sizes])
    return [
        Trigger(portfolio, date, demand, float(today[portfolio]), agreement)
        for portfolio, date, demand, agreement in launch_levels(outcomes)
    ]
