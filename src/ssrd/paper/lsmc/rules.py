"""Rules that decide as demand unfolds: fitting them, and running them on other paths.

Paths are simulated in blocks and reduced to terms at once, so that the pairs of a large city are
never held for all paths.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.sequences import LaunchSequence, Schedule
from ssrd.numerics.memory import require_memory
from ssrd.numerics.overflow import require_finite
from ssrd.numerics.streams import Jumps
from ssrd.numerics.threads import in_threads, thread_count
from ssrd.paper.fixed.closed_form import Anchor, default_schedule, empty_anchor, solve_anchor
from ssrd.paper.fixed.scaffolds import Scaffold, Scaffolds
from ssrd.paper.fixed.terms import LaunchOrder, gather_paths
from ssrd.paper.lsmc.backward import empty_pass, value_batch
from ssrd.paper.lsmc.forward import Outcomes, PathDemand, RuleArrays, empty_outcomes, run_rule
from ssrd.paper.lsmc.node_demand import node_demand
from ssrd.paper.paths import NO_PAIRS, Diffusion, Paths

FITTING_BYTES = 4e8  # of terms that are gathered in one pass over the paths
TILE_BYTES = 2**19  # of terms that stay in a core's own cache


@dataclass(frozen=True, eq=False)
class Rule:
    sequence: LaunchSequence
    scaffold: Scaffold
    launch_order: LaunchOrder
    anchor: Anchor
    schedule: Schedule  # the best fixed one
    linear_value: float  # that schedule's exact value, before any crowding
    fits: Floats | None = None  # None keeps to the schedule
    fitted_value: float = np.nan  # on the paths that it was fitted on


def fixed_rule(
    scaffolds: Scaffolds, sequence: LaunchSequence, schedule: Schedule | None = None
) -> Rule:
    """The rule that keeps to `schedule`, or to the sequence's best fixed schedule."""
    problem = scaffolds.problem
    scaffold, launch_order = scaffolds.of_sequence(sequence)
    if schedule is not None:
        never = problem.settings.horizon + 1
        dates = np.array([never if date is None else date for date in schedule], np.int64)
        launch_order = LaunchOrder(launch_order.order, dates, dates)
    require_memory(
        scaffold.working_bytes(0), "This sequence's lattice", "the horizon or the regions"
    )
    anchor = empty_anchor(scaffold.lattice, scaffold.layers, problem.settings.optional)
    value = solve_anchor(
        problem.trips, scaffold.lattice, scaffolds.payoff, scaffold.layers, launch_order, anchor
    )
    require_finite(value)
    return Rule(
        sequence, scaffold, launch_order, anchor, default_schedule(scaffold.lattice, anchor), value
    )


def require_fitting_memory(rules: list[Rule], paths: int) -> None:
    largest = max(rule.scaffold.working_bytes(paths) for rule in rules)
    cure = "roa.refit_paths, roa.paths or the horizon"
    require_memory(largest, f"Fitting a rule on {paths:,} paths", cure)


def require_outcome_memory(rules: int, paths: int, dates: int) -> None:
    cure = "roa.test_paths or roa.refit_paths"
    require_memory(rules * paths * (10 * dates + 48), f"The outcomes of {paths:,} paths", cure)


def fit_rules(scaffolds: Scaffolds, sequences: list[LaunchSequence], paths: Paths) -> list[Rule]:
    """One rule per sequence, all fitted on `paths`."""
    rules = [fixed_rule(scaffolds, sequence) for sequence in sequences]
    require_fitting_memory(rules, paths.count)
    dates = scaffolds.problem.settings.horizon + 1
    terms = 4 * dates * paths.count * max(1, *(rule.scaffold.terms for rule in rules))
    together, jumps = max(1, int(FITTING_BYTES // terms)), paths.whole_jumps()
    return [
        rule
        for start in range(0, len(rules), together)
        for rule in _fit_together(scaffolds, rules[start : start + together], paths, jumps)
    ]


def _fit_together(
    scaffolds: Scaffolds, rules: list[Rule], paths: Paths, jumps: Jumps
) -> list[Rule]:
    settings, threads = scaffolds.problem.settings, thread_count(scaffolds.problem)
    terms = {
        rule: np.empty((settings.horizon + 1, rule.scaffold.terms, paths.count), np.float32)
        for rule in rules
    }

    def gather(block: range) -> None:
        diffusion = paths.diffusion(block)
        for rule in rules:
            of_block = terms[rule][:, :, block.start : block.stop]
            for tile, part in _terms_by_tile(rule, diffusion):
                of_block[:, :, tile] = part

    def fit(rule: Rule) -> Rule:
        scaffold, anchored = rule.scaffold, settings.roa.estimator == "anchored"
        unused = Diffusion(np.empty((0, 0, 0), np.float32), NO_PAIRS, by_region=False)
        demand = node_demand(
            unused,
            jumps.factors(scaffold.levels),
            rule.anchor.today,
            terms.pop(rule),
            scaffold.layers,
        )
        backward = empty_pass(scaffold.lattice, anchored, settings.roa.basis, paths.count)
        batch, value = LaunchOrder._make(array[None] for array in rule.launch_order), np.empty(1)
        trips, payoff = scaffolds.problem.trips, scaffolds.payoff
        value_batch(
            trips,
            scaffold.lattice,
            payoff,
            scaffold.layers,
            batch,
            rule.anchor,
            demand,
            backward,
            value,
        )
        require_finite(value)
        return replace(rule, fits=backward.fits, fitted_value=float(value[0]))

    in_threads(gather, paths.blocks, threads)
    scratch = max(rule.scaffold.working_bytes(paths.count) for rule in rules)
    return in_threads(fit, rules, min(threads, max(1, int(FITTING_BYTES // scratch))))


def run_rules(scaffolds: Scaffolds, rules: list[Rule], paths: Paths) -> list[Outcomes]:
    """What each rule does on `paths`."""
    if not rules:
        return []
    dates = scaffolds.problem.settings.horizon + 1
    require_outcome_memory(len(rules), paths.count, dates)
    outcomes = [empty_outcomes(paths.count, len(rule.sequence), dates) for rule in rules]

    def run(block: range) -> None:
        diffusion, jumps = paths.diffusion(block), paths.jumps(block)
        factors = lru_cache(1)(jumps.factors)  # under stationary spillover, all rules share them
        for rule, whole in zip(rules, outcomes, strict=True):
            part = Outcomes._make(array[block.start : block.stop] for array in whole)
            run_on_block(scaffolds, rule, diffusion, factors(rule.scaffold.levels), part)

    in_threads(run, paths.blocks, thread_count(scaffolds.problem))
    for outcome in outcomes:
        require_finite(outcome.cash + outcome.premium)
    return outcomes


def run_on_block(
    scaffolds: Scaffolds, rule: Rule, diffusion: Diffusion, factors: Floats, outcomes: Outcomes
) -> None:
    """Fill `outcomes`. `factors` are the block's jumps at the rule's levels of spillover."""
    scaffold, order, anchor, fits = rule.scaffold, rule.launch_order.order, rule.anchor, rule.fits
    if fits is None:
        anchor, fits = anchor._replace(free=np.zeros_like(anchor.free)), np.empty((0, 0, 0))
    anchored = scaffolds.problem.settings.roa.estimator == "anchored"
    lattice, layers = scaffold.lattice, scaffold.layers
    arrays = RuleArrays(
        lattice, scaffolds.payoff, scaffolds.flows, layers, order, anchor, fits, anchored
    )
    for tile, terms in _terms_by_tile(rule, diffusion):
        demand = PathDemand(terms, np.ascontiguousarray(factors[..., tile]), np.empty(len(order)))
        run_rule(arrays, demand, Outcomes._make(array[tile] for array in outcomes))


def _terms_by_tile(rule: Rule, diffusion: Diffusion) -> Iterator[tuple[slice, Floats]]:
    """The rule's terms, (T + 1, terms, paths), for a few of the block's paths at a time.

    With shocks by region a block has many paths, and their terms are far larger than it is.
    """
    dates, _, paths = diffusion.demand.shape
    size = paths
    if diffusion.by_region:
        # An odd number of 64-byte lines, or one path's terms would all fall in the same cache sets.
        size = 16 * (TILE_BYTES // (64 * dates * max(1, rule.scaffold.terms)) | 1)
    for start in range(0, paths, size):
        tile = slice(start, start + size)
        part = diffusion._replace(demand=np.ascontiguousarray(diffusion.demand[:, :, tile]))
        layers, order = rule.scaffold.layers, rule.launch_order.order
        yield tile, gather_paths(part, layers, order, rule.anchor.today)
