"""The numbers that are choices, and not facts, in how a policy is found. Each has its reason.

Any change moves results within their noise. Judge one by `python -m benchmarks policy cash`.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    # Work is counted, not timed, so that a result never depends on the machine's speed. A core does
    # some 100 million steps of the search a second.
    small_town_work: float = 8e8  # the fewer the regions, the more one wrong threshold costs
    small_town: int = 6  # regions; above that, its work falls in proportion
    work_per_region: float = 1.2e7  # which takes over in a large town
    most_region_paths: float = 6e6  # where paths are cheap: the more regions, the less one matters
    ample_paths: int = 30_000  # but any town may have so many
    work_per_date: int = 40  # beside the search's own
    work_among_substitutes: int = 3  # times a usual step's, as it cannot be vectorised

    # Shares of that work. Validation has most, since a policy that fails it is lost.
    first_race: float = 0.05
    each_tuning_race: float = 0.1
    last_race: float = 0.08
    timing_race: float = 0.1  # for a given sequence, in place of the first and the last
    validation: float = 0.3
    spreadsheet_race: float = 0.1
    races_with_cash: float = 0.5  # of those above; the rest goes to the stresses
    validation_with_cash: float = 0.15
    rough_risk: float = 0.01  # for each of many actions
    fine_risk: float = 0.06  # for the winner
    comparison: float = 0.01  # for a difference that the result reports

    # The fewest and the most paths that such a share may come to.
    rough_paths: tuple[int, int] = (384, 4096)
    fine_paths: tuple[int, int] = (2048, 20_480)
    compared_paths: tuple[int, int] = (128, 2048)
    for_the_lead: int = 2  # times those, as the lead over a spreadsheet is small beside its noise
    fewest_validated: int = 2048  # with fewer, a low effort would throw good policies away
    fixed_paths: int = 4096  # a fixed plan's are cheap

    # Races.
    first_round: int = 256  # paths, after which the hopeless can leave
    ahead: float = 1.5  # standard errors, to displace the first policy
    clearly: float = 2.5  # to leave a race, or to displace the fixed plan
    negligible: float = 3e-3  # of the added value: a smaller lead is not worth the paths

    # Candidates for today's action. Each one more thins the others' paths.
    extra_shares: tuple[float, ...] = (-0.3, -0.1, 0.1, 0.3, 0.6, 1.2)  # of a stake, as a charge
    shares_with_cash: tuple[float, ...] = (-0.1, 0.1, 0.3, 0.6)  # fewer, as each needs a stress
    later_shares: tuple[float, ...] = (-0.3, 0.0)  # for a first move at each later date
    pilots: int = 5
    finalists: int = 3
    nearby: int = 8
    runners_up_with_cash: int = 2
    most_swapped: int = 4
    most_substitutes: int = 3
    most_tried: int = 100  # one by one; among more regions, no single one matters much
    lag_of_waiting: float = 0.25  # of the added value: tuning could make up so much
    lag_of_stress: float = 0.15  # and less stress so much

    # Shifts of the hurdles, as shares of a stake: one by one in wide moves, then finer together.
    launch_moves: tuple[float, ...] = (-0.7, -0.4, -0.18, 0.18, 0.35)
    present_moves: tuple[float, ...] = (-0.25, -0.1, 0.12)
    closure_moves: tuple[float, ...] = (-0.15, 0.2, 0.5)
    hopeful_moves: tuple[float, ...] = (0.2, 0.4, 0.7)
    fine_move: float = 0.1
    fine_rounds: int = 6  # at most, since noise could keep them going
    pilot_bonuses: tuple[float, ...] = (0.15, 0.4, 0.8, 1.3)
    cautions: tuple[float, ...] = (0.15, 0.6, 3.0)  # the last all but bars the other launches

    # The stress, in standard deviations of demand.
    stride: float = 0.4  # it doubles, so that a high stress is soon reached
    fine_stride: float = 0.16  # from a rough answer
    worth_halving: float = 0.006  # of the added value, between a safe stress and an unsafe one
    utmost_stress: float = 6.0  # beyond which next to no demand is left to lower
    risk_margin: float = 2.0  # standard errors below `max_risk`, so that other futures keep it too
    high_stress: float = 2.5  # from which on, if more does not help, still more will not

    # Where no plan keeps `max_risk`.
    risk_price: float = 1.0  # times all new regions' launch costs, and all running costs for a year
    score_race: float = 0.4  # of the work
    fewest_scored: int = 10_000  # paths; with fewer, the winner would turn on the seed
    scored_actions: int = 3
    scored_stresses: tuple[float, ...] = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0)

    # Kicks out of the search's local optima.
    kicks: int = 300  # for the fixed plan, which may be the answer
    kicks_for_deadlines: int = 3000  # before a case is refused
    kicks_for_policy: int = 40  # whose later dates are planned anew anyway
    kicks_for_stress: int = 8  # as many stresses are tried
    many_regions: int = 100  # with trips, a kick costs the square of their number, and gains less
    patience: int = 25  # kicks without a gain, after which a worse course is accepted
    redating: float = 0.7  # the share of kicks that move a date's launches, where cash ties dates

    # The integer programme.
    programme_gap: float = 2e-3  # of the added value: below a policy's own error
    programme_work: float = 2e6  # some seconds; times `replan.effort`
    programme_effort: float = 0.25  # a quicker look does without
    programme_terms: int = 6000  # regions and their pairs, times dates; more take too long


PARAMETERS = Parameters()
