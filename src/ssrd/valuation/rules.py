"""Rules that decide as demand unfolds: fitting them, and running them on other paths.

Paths are simulated in blocks and reduced to terms at once, so that the pairs of a large city are
never held for all paths.
"""

from dataclasses import dataclass, replace

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.sequences import Schedule, Sequence
from ssrd.valuation.backward import empty_sweep, value_batch
from ssrd.valuation.closed_form import Anchor, default_schedule, empty_anchor, solve_anchor
from ssrd.valuation.compiled import in_threads, thread_count
from ssrd.valuation.forward import Outcomes, empty_outcomes, run_rule
from ssrd.valuation.memory import require_memory
from ssrd.valuation.node_demand import node_demand
from ssrd.valuation.paths import Diffusion, Jumps, Paths
from ssrd.valuation.shapes import Shape, Shapes
from ssrd.valuation.terms import Rollout, gather_paths
from ssrd.valuation.valuer import require_finite

FITTING_BYTES = 4e8  # of terms that are gathered in one pass over the paths


@dataclass(frozen=True, eq=False)
class Rule:
    sequence: Sequence
    shape: Shape
    rollout: Rollout
    anchor: Anchor
    schedule: Schedule  # the best fixed one
    linear_value: float  # that schedule's exact value, before any crowding
    fits: Floats | None = None  # None keeps to the schedule
    fitted_value: float = np.nan  # on the paths that it was fitted on


def fixed_rule(shapes: Shapes, sequence: Sequence, schedule: Schedule | None = None) -> Rule:
    """The rule that keeps to `schedule`, or to the sequence's best fixed schedule."""
    problem = shapes.problem
    shape, rollout = shapes.of_sequence(sequence)
    if schedule is not None:
        never = problem.settings.horizon + 1
        dates = np.array([never if date is None else date for date in schedule], np.int64)
        rollout = Rollout(rollout.order, dates, dates)
    require_memory(shape.working_bytes(0), "This sequence's lattice", "the horizon or the regions")
    anchor = empty_anchor(shape.lattice, shape.layers, problem.settings.optional)
    value = solve_anchor(problem.trips, shape.lattice, shapes.payoff, shape.layers, rollout, anchor)
    require_finite(value)
    return Rule(sequence, shape, rollout, anchor, default_schedule(shape.lattice, anchor), value)


def fit_rules(shapes: Shapes, sequences: list[Sequence], paths: Paths) -> list[Rule]:
    """One rule per sequence, all fitted on `paths`."""
    rules = [fixed_rule(shapes, sequence) for sequence in sequences]
    largest = max(rule.shape.working_bytes(paths.count) for rule in rules)
    require_memory(
        largest,
        f"Fitting a rule on {paths.count:,} paths",
        "roa.refit_paths, roa.paths or the horizon",
    )
    dates = shapes.problem.settings.horizon + 1
    terms = 4 * dates * paths.count * max(1, *(rule.shape.terms for rule in rules))
    together, jumps = max(1, int(FITTING_BYTES // terms)), paths.whole_jumps()
    return [
        rule
        for start in range(0, len(rules), together)
        for rule in _fit_together(shapes, rules[start : start + together], paths, jumps)
    ]


def _fit_together(shapes: Shapes, rules: list[Rule], paths: Paths, jumps: Jumps) -> list[Rule]:
    settings, threads = shapes.problem.settings, thread_count(shapes.problem)
    terms = {
        rule: np.empty((settings.horizon + 1, rule.shape.terms, paths.count), np.float32)
        for rule in rules
    }

    def gather(block: range) -> None:
        diffusion = paths.diffusion(block)
        for rule in rules:
            part = gather_paths(diffusion, rule.shape.layers, rule.rollout.order)
            terms[rule][:, :, block.start : block.stop] = part

    def fit(rule: Rule) -> Rule:
        shape, anchored = rule.shape, settings.roa.estimator == "anchored"
        unused = Diffusion(np.empty((0, 0, 0), np.float32), np.empty((0, 0), np.int64))
        demand = node_demand(unused, jumps.factors(shape.levels), terms.pop(rule), shape.layers)
        sweep = empty_sweep(shape.lattice, anchored, settings.roa.basis, paths.count)
        batch, value = Rollout._make(array[None] for array in rule.rollout), np.empty(1)
        trips, payoff = shapes.problem.trips, shapes.payoff
        value_batch(
            trips, shape.lattice, payoff, shape.layers, batch, rule.anchor, demand, sweep, value
        )
        require_finite(value)
        return replace(rule, fits=sweep.fits, fitted_value=float(value[0]))

    in_threads(gather, paths.blocks, threads)
    scratch = max(rule.shape.working_bytes(paths.count) for rule in rules)
    return in_threads(fit, rules, min(threads, max(1, int(FITTING_BYTES // scratch))))


def run_rules(shapes: Shapes, rules: list[Rule], paths: Paths) -> list[Outcomes]:
    """What each rule does on `paths`."""
    if not rules:
        return []
    dates = shapes.problem.settings.horizon + 1
    require_memory(
        len(rules) * paths.count * (6 * dates + 32),
        f"The outcomes of {paths.count:,} paths",
        "roa.test_paths or roa.refit_paths",
    )
    outcomes = [empty_outcomes(paths.count, len(rule.sequence), dates) for rule in rules]

    def run(block: range) -> None:
        diffusion, jumps = paths.diffusion(block), paths.jumps(block)
        for rule, whole in zip(rules, outcomes, strict=True):
            part = Outcomes._make(array[block.start : block.stop] for array in whole)
            run_on_block(shapes, rule, diffusion, jumps, part)

    in_threads(run, paths.blocks, thread_count(shapes.problem))
    for outcome in outcomes:
        require_finite(outcome.cash + outcome.premium)
    return outcomes


def run_on_block(
    shapes: Shapes, rule: Rule, diffusion: Diffusion, jumps: Jumps, outcomes: Outcomes
) -> None:
    shape, order, anchor, fits = rule.shape, rule.rollout.order, rule.anchor, rule.fits
    if fits is None:
        anchor, fits = anchor._replace(free=np.zeros_like(anchor.free)), np.empty((0, 0, 0))
    run_rule(
        shape.lattice,
        shapes.payoff,
        shapes.flows,
        shape.layers,
        order,
        anchor,
        fits,
        shapes.problem.settings.roa.estimator == "anchored",
        gather_paths(diffusion, shape.layers, order),
        jumps.factors(shape.levels),
        np.empty(len(order)),
        outcomes,
    )
