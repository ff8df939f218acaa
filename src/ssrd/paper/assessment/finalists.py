"""From a solver's candidates to the rules worth reporting.

The shared paths are enough to compare sequences but too few to fit a rule when launches barely
pay. So finalists are refitted on more paths, and checked against their fixed schedule on others.
"""

from dataclasses import dataclass

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.sequences import LaunchSequence
from ssrd.numerics.estimates import mean_and_error
from ssrd.numerics.streams import Purpose
from ssrd.paper.lsmc.rules import Rule, fit_rules, fixed_rule, run_rules
from ssrd.paper.paths import Paths
from ssrd.paper.solvers.found import Found
from ssrd.paper.valuer import Valuer

FINALISTS = 5
OPTIONAL_FINALISTS = 12  # where launches barely pay, even the refit paths rank them poorly
RERANKED = 20
RERANKING_WORK = 3e10
REFIT_WORK = 3e10
LARGE_CITY_BYTES = 80_000  # of one path: some 60 regions over five steps
NEGLIGIBLE_PREMIUM = 1e-5
CHEAP_VALIDATION_PATHS = 20_000
CHEAP_VALIDATION_BYTES = 2e8
CLEAR_GAIN = 3.0
"""Standard errors by which a rule must beat its fixed schedule, or a sequence the incumbent."""


@dataclass(frozen=True, eq=False)
class Validated:
    rule: Rule
    samples: Floats  # unbiased estimates of its value, one per validation path

    def clearly_beats(self, other: "Validated") -> bool:
        gain, error = mean_and_error(self.samples - other.samples)
        return gain > CLEAR_GAIN * error + 1e-9 * abs(float(other.samples.mean()))


def pick_finalists(valuer: Valuer, found: Found) -> list[LaunchSequence]:
    """The few candidates to refit, after ranking the shortlist again on the refit paths."""
    candidates, roa, judge = found.candidates, valuer.problem.settings.roa, valuer
    if len(candidates) == 1 and found.best_fixed in (None, *candidates):
        return candidates
    work = valuer.work(map(len, candidates[0])) * max(roa.refit_paths / roa.paths, 1)
    optional = valuer.problem.settings.optional
    count = int(np.clip(REFIT_WORK / work, 3, OPTIONAL_FINALISTS if optional else FINALISTS))
    affordable = int(min(RERANKING_WORK / work, len(candidates) if optional else RERANKED))
    if valuer.refined and affordable > count:
        judge = valuer.refined
        judge.values(candidates[:affordable])
        candidates = judge.best(affordable, candidates[:affordable])
    if optional:
        # Sequences that differ only in what never launches are the same rollout.
        distinct: dict[object, LaunchSequence] = {}
        for sequence in candidates:
            value = judge.known.get(sequence)
            distinct.setdefault(sequence if value is None else f"{value:.9e}", sequence)
        candidates = list(distinct.values())
    first = found.candidates[:1] if found.settled else candidates[:1]
    best_fixed = [] if found.best_fixed is None else [found.best_fixed]
    return list(dict.fromkeys(first + best_fixed + candidates))[:count]


def settle_rules(
    valuer: Valuer, sequences: list[LaunchSequence]
) -> dict[LaunchSequence, Validated]:
    """Each sequence's refitted rule, or its fixed schedule where that is not clearly worse."""
    problem, scaffolds, roa = valuer.problem, valuer.scaffolds, valuer.problem.settings.roa
    if not roa.refit_paths:
        valuer.release_paths()
        rules = fit_rules(scaffolds, sequences, valuer.paths)
        return {rule.sequence: Validated(rule, np.array([rule.fitted_value])) for rule in rules}
    refit = Paths(problem, Purpose.REFIT, max(roa.refit_paths, roa.paths))
    fixed = [fixed_rule(scaffolds, sequence) for sequence in sequences]
    promising = [rule.sequence for rule in fixed if _deserves_refit(valuer, rule)]
    valuer.release_paths()
    fitted = fit_rules(scaffolds, promising, refit) if promising else []

    # Without crowding a fixed schedule's premium is zero, and so is that of a rule that found
    # nothing to gain: neither needs paths.
    if not problem.crowding:
        fitted = [rule for rule in fitted if rule.fitted_value > rule.linear_value]
    simulated = fitted + fixed if problem.crowding else fitted
    paths = _validation_paths(refit)
    outcomes = run_rules(scaffolds, simulated, paths)
    premiums = {rule: each.premium for rule, each in zip(simulated, outcomes, strict=True)}
    settled: dict[LaunchSequence, Validated] = {}
    for rule in fixed + fitted:
        validated = Validated(rule, rule.linear_value + premiums.get(rule, np.zeros(paths.count)))
        if rule.sequence not in settled or validated.clearly_beats(settled[rule.sequence]):
            settled[rule.sequence] = validated
    return settled


def is_always_refitted(valuer: Valuer) -> bool:
    problem = valuer.problem
    is_small = valuer.paths.bytes_per_path < LARGE_CITY_BYTES
    return is_small or bool(problem.crowding) or problem.settings.optional


def _deserves_refit(valuer: Valuer, rule: Rule) -> bool:
    """In a large city, not if adapting gains nothing even on the paths that flatter it."""
    if is_always_refitted(valuer):
        return True
    problem = valuer.problem
    premium = valuer.values([rule.sequence])[0] - rule.linear_value
    anchored = problem.settings.roa.estimator == "anchored"
    return not anchored or bool(premium > NEGLIGIBLE_PREMIUM * abs(rule.linear_value))


def _validation_paths(refit: Paths) -> Paths:
    """More if they are cheap and launches are optional: a small gain then matters."""
    cheap = CHEAP_VALIDATION_PATHS * refit.bytes_per_path <= CHEAP_VALIDATION_BYTES
    least = CHEAP_VALIDATION_PATHS if cheap and refit.problem.settings.optional else 0
    return Paths(refit.problem, Purpose.VALIDATION, max(refit.count, least))


def pick_winner(found: Found, finalists: list[Validated], optional: bool) -> Validated:
    """The best on the validation paths, but noise alone does not displace the best fixed plan."""
    if found.settled:
        return finalists[0]
    best = max(finalists, key=lambda finalist: finalist.samples.mean())
    for finalist in finalists:
        # The best fixed plan wins ties because its value is exact. With optional launches we
        # append the regions that it leaves out, in an order that is only a guess. Once its rule
        # launches those, its value is an estimate like any other, and it loses that privilege.
        wins_ties = not optional or finalist.rule.fits is None
        if (
            finalist.rule.sequence == found.best_fixed
            and wins_ties
            and not best.clearly_beats(finalist)
        ):
            return finalist
    return best
