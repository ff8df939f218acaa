"""Candidates for today's action. An action is given by the network that is open after it."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ssrd.business import limits
from ssrd.business.course import OPEN
from ssrd.business.limits.limit import Effect
from ssrd.business.policy.parameters import PARAMETERS
from ssrd.business.policy.planner import Planner, Policy
from ssrd.business.search.draft import Hurdles
from ssrd.business.search.town import course_of, needs_table
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem


def is_allowed(problem: Problem, network: Bools, date: int = 0) -> bool:
    """Whether a first move at this date keeps every limit. Later deadlines are not looked at."""
    if (problem.committed & ~network).any() and not problem.settings.closable:
        return False
    return limits.fault(problem, np.column_stack([*[problem.committed] * date, network])) is None


def starting_with(
    planner: Planner, networks: Iterable[Bools], hurdles: Hurdles, guide: Ints, date: int = 0
) -> list[Policy]:
    """A policy for each distinct action that is allowed. `guide` is a good course to start from.

    An action that is shorter of cash than the guide is not allowed. Where the planner waits
    blindly, the actions may be for a later `date`, with nothing done before.
    """

    def policy_of(network: Bools) -> Policy:
        return planner.policy(with_first_move(planner, network, guide, date), hurdles)

    actions = {each.tobytes(): each for each in networks}.values()
    policies = planner.each(
        policy_of, (each for each in actions if is_allowed(planner.problem, each, date))
    )
    policies = [policy for policy in policies if not planner.overdue(policy.course)]
    if not planner.town.spans_dates:
        return policies
    bearable = planner.strain(guide, hurdles.stress) + 1e-6 * planner.town.money.scale
    return [each for each in policies if planner.strain(each.course, hurdles.stress) <= bearable]


def with_first_move(planner: Planner, network: Bools, guide: Ints, date: int = 0) -> Ints:
    """`guide` with another first move, if that is allowed; or else no launch after it."""
    problem, is_open = planner.problem, guide[:, :-1] >= OPEN
    committed, is_begun = problem.committed[:, None], np.arange(is_open.shape[1]) >= date
    is_open = np.where(is_begun, is_open, committed)
    differs = is_open[:, date] != network
    if planner.waits_blindly and differs.any() and np.array_equal(network, problem.committed):
        is_open = np.hstack([committed, is_open[:, :-1]])  # waiting only puts the same plan off
    else:
        is_open[differs, date:] = network[differs, None]
    # In a chain, the guide's later launches were timed for its own first date.
    is_outdated = differs.any() and Effect.CHAINS in limits.effect(problem)
    if is_outdated or limits.fault(problem, is_open):
        is_open = np.where(is_begun, network[:, None], committed)
    return course_of(planner.town, is_open)


def bolder_and_warier(
    planner: Planner,
    course: Ints,
    hurdles: Hurdles,
    stakes: Floats,
    shares: Iterable[float],
    date: int = 0,
) -> list[Bools]:
    """What the search does at the date if each launch is charged another share of its stake."""
    charged = (hurdles._replace(blind=share * stakes) for share in shares)
    return [planner.improved(course, each, date)[:, date] >= OPEN for each in charged]


def single_launches(planner: Planner, hurdles: Hurdles, guide: Ints, most: int) -> list[Policy]:
    """The regions that cost least to try alone, best first."""
    committed, alone = planner.problem.committed, _with_needs(planner)
    teachers = [each for each in by_promise(planner, guide) if planner.town.outlook.teaches[each]]
    networks = committed | alone[sorted(teachers[: PARAMETERS.most_tried])]
    return _by_score(planner, starting_with(planner, networks, hurdles, guide))[:most]


def _with_needs(planner: Planner) -> Bools:
    """A row for each region, which holds it and all that it needs, (N, N)."""
    return np.eye(planner.problem.size, dtype=bool) | needs_table(planner.problem)


def later_starts(
    planner: Planner, hurdles: Hurdles, stakes: Floats, networks: list[Bools]
) -> list[Policy]:
    """Where waiting shows nothing, but growth or a limit may reward it: a few moves in each year.

    They are these `networks`, and what the search does then.
    """
    problem, settings, policies = planner.problem, planner.problem.settings, []
    if not (planner.waits_blindly and problem.rewards_waiting):
        return []
    for date in range(settings.horizon, 0, -settings.steps_per_year):
        guide = planner.improved(planner.as_it_is.course, hurdles, date)
        moves = bolder_and_warier(planner, guide, hurdles, stakes, PARAMETERS.later_shares, date)
        moves = [each for each in (*moves, *networks) if (each != problem.committed).any()]
        policies += starting_with(planner, moves, hurdles, guide, date)
    return policies


def sooner_and_later(planner: Planner, policy: Policy) -> list[Policy]:
    """The same first move a step sooner and a step later, where waiting shows nothing."""
    assert policy.hurdles is not None
    dates = {policy.starts_at - 1, policy.starts_at + 1} if planner.waits_blindly else set()
    return [
        each
        for date in sorted(dates & set(range(planner.problem.settings.horizon + 1)))
        for each in starting_with(planner, [policy.first_move], policy.hurdles, policy.course, date)
    ]


def nearby(planner: Planner, policy: Policy, most: int) -> list[Policy]:
    """The best actions with one region more or fewer, or with one in place of another."""

    def moves(networks: Iterable[Bools]) -> list[Policy]:
        assert policy.hurdles is not None
        return starting_with(planner, networks, policy.hurdles, policy.course, policy.starts_at)

    network, alone = policy.first_move, np.eye(planner.problem.size, dtype=bool)
    ranked = by_promise(planner, policy.course)
    outside = [region for region in ranked if not network[region]]
    inside = [region for region in reversed(ranked) if network[region]]
    toggles = (
        network ^ alone[sorted(outside[: PARAMETERS.most_tried] + inside[: PARAMETERS.most_tried])]
    )
    toggled = _by_score(planner, moves([*toggles, *_with_and_without_depots(planner, network)]))
    toggled_to = (each.course[:, policy.starts_at] >= OPEN for each in toggled)
    drops = [each for each in toggled_to if (network & ~each).any()]
    rests = drops or list((network ^ alone)[network & ~planner.problem.committed])
    swaps = [
        rest | alone[region]
        for rest in rests[: PARAMETERS.most_swapped]
        for region in outside[: PARAMETERS.most_swapped]
    ]
    swaps += _with_substitutes(planner, network, outside)
    return _by_score(planner, toggled + moves(swaps))[:most]


def _with_and_without_depots(planner: Planner, network: Bools) -> list[Bools]:
    """A region joins with all that it needs, or a depot leaves with all that need it."""
    together, pairs = _with_needs(planner), planner.problem.limits.needs
    lacking = np.unique(pairs[~network[pairs[:, 1]], 0])
    needed = np.unique(pairs[network[pairs[:, 1]], 1])
    return [*(network | together[lacking]), *(network & ~together.T[needed])]


def by_promise(planner: Planner, course: Ints) -> list[int]:
    """The regions that the course has open for longest, and among those the most promising."""
    money, periods_open = planner.town.money, (course[:, :-1] >= OPEN).sum(axis=1)
    promise = money.earning[:, -1].sum(axis=0) * money.reach - money.sizes.launch_cost
    promise -= money.running.sum(axis=0)
    return [int(region) for region in np.lexsort((-promise, -periods_open))]


def _with_substitutes(planner: Planner, network: Bools, outside: list[int]) -> list[Bools]:
    """A launch gives way to one of its substitutes or to two; or several give way to one."""
    launching, alone = network & ~planner.problem.committed, np.eye(len(network), dtype=bool)
    lists, networks = planner.town.substitutes, []
    related = [np.isin(range(len(network)), lists.regions[slice(*span)]) for span in lists.span]
    for region in np.flatnonzero(launching):
        others = [each for each in outside if related[region][each]][: PARAMETERS.most_substitutes]
        rest = network ^ alone[region]
        networks += [rest | alone[each] for each in others]
        networks += [rest | alone[list(pair)].any(axis=0) for pair in combinations(others, 2)]
        networks += [network & ~(launching & related[each]) | alone[each] for each in others]
    return networks


def _by_score(planner: Planner, policies: list[Policy]) -> list[Policy]:
    return sorted(
        policies, key=lambda each: -planner.score(each.course, each.hurdles or planner.no_hurdles)
    )


def distinct(policies: Iterable[Policy]) -> list[Policy]:
    """The first policy for each first move, and its date."""
    found: dict[tuple[int, bytes], Policy] = {}
    for policy in policies:
        found.setdefault((policy.starts_at, policy.first_move.tobytes()), policy)
    return list(found.values())


def other_actions(chosen: Policy, policies: Iterable[Policy]) -> tuple[Policy, ...]:
    """The first policy for each action today, but for the chosen one's."""
    found = {chosen.network.tobytes(): chosen}
    for policy in policies:
        found.setdefault(policy.network.tobytes(), policy)
    return tuple(found.values())[1:]
