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
from ssrd.business.search.town import course_of, holding
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.problem import Problem


def is_allowed(problem: Problem, network: Bools) -> bool:
    """Whether today's action keeps every limit. Later deadlines are not looked at."""
    if (problem.served & ~network).any() and not problem.settings.closable:
        return False
    return limits.fault(problem, network[:, None]) is None


def starting_with(
    planner: Planner, networks: Iterable[Bools], hurdles: Hurdles, guide: Ints
) -> list[Policy]:
    """A policy for each distinct action that is allowed. `guide` is a good course to start from.

    An action that is shorter of cash than the guide is not allowed.
    """

    def policy_of(network: Bools) -> Policy:
        return planner.policy(_start(planner, network, guide), hurdles)

    actions = {each.tobytes(): each for each in networks}.values()
    policies = planner.each(
        policy_of, (each for each in actions if is_allowed(planner.problem, each))
    )
    policies = [policy for policy in policies if not planner.overdue(policy.course)]
    if not planner.town.spans_dates:
        return policies
    bearable = planner.strain(guide, hurdles.stress) + 1e-6 * planner.town.money.scale
    return [each for each in policies if planner.strain(each.course, hurdles.stress) <= bearable]


def _start(planner: Planner, network: Bools, guide: Ints) -> Ints:
    """`guide` with another first date, if that is allowed; or else no launch after today."""
    problem, is_open = planner.problem, guide[:, :-1] >= OPEN
    differs = is_open[:, 0] != network
    is_open[differs] = network[differs, None]
    # In a chain, the guide's later launches were timed for its own first date.
    is_outdated = differs.any() and Effect.CHAINS in limits.effect(problem)
    if is_outdated or limits.fault(problem, is_open):
        return holding(planner.town, network)
    return course_of(planner.town, is_open)


def bolder_and_warier(
    planner: Planner, course: Ints, hurdles: Hurdles, stakes: Floats, shares: Iterable[float]
) -> list[Bools]:
    """What the search does today if each launch is charged another share of its stake."""
    charged = (hurdles._replace(blind=share * stakes) for share in shares)
    return [planner.improved(course, each)[:, 0] >= OPEN for each in charged]


def single_launches(planner: Planner, hurdles: Hurdles, guide: Ints, most: int) -> list[Policy]:
    """The regions that cost least to try alone, best first."""
    served, alone = planner.problem.served, np.eye(planner.problem.size, dtype=bool)
    teachers = [each for each in _by_promise(planner, guide) if planner.town.outlook.teaches[each]]
    networks = served | alone[sorted(_first_few(planner, teachers))]
    return _by_score(planner, starting_with(planner, networks, hurdles, guide))[:most]


def nearby(planner: Planner, policy: Policy, most: int) -> list[Policy]:
    """The best actions with one region more or fewer, or with one in place of another."""
    assert policy.hurdles is not None
    network, alone = policy.network, np.eye(planner.problem.size, dtype=bool)
    ranked = _by_promise(planner, policy.course)
    outside = [region for region in ranked if not network[region]]
    inside = [region for region in reversed(ranked) if network[region]]
    toggles = network ^ alone[sorted(_first_few(planner, outside) + _first_few(planner, inside))]
    toggled = _by_score(planner, starting_with(planner, toggles, policy.hurdles, policy.course))
    drops = [each.network for each in toggled if (network & ~each.network).any()]
    rests = drops or list((network ^ alone)[network & ~planner.problem.served])
    swaps = [
        rest | alone[region]
        for rest in rests[: PARAMETERS.most_swapped]
        for region in outside[: PARAMETERS.most_swapped]
    ]
    swaps += _with_substitutes(planner, network, outside)
    swapped = starting_with(planner, swaps, policy.hurdles, policy.course)
    return _by_score(planner, toggled + swapped)[:most]


def _by_promise(planner: Planner, course: Ints) -> list[int]:
    """The regions that the course has open for longest, and among those the most promising."""
    money, periods_open = planner.town.money, (course[:, :-1] >= OPEN).sum(axis=1)
    promise = money.earning[:, -1].sum(axis=0) * money.reach - money.sizes.launch_cost
    promise -= money.running.sum(axis=0)
    return [int(region) for region in np.lexsort((-promise, -periods_open))]


def _first_few(planner: Planner, regions: list[int]) -> list[int]:
    return regions[: PARAMETERS.most_tried] if planner.town.money.linked else regions


def _with_substitutes(planner: Planner, network: Bools, outside: list[int]) -> list[Bools]:
    """A launch gives way to one of its substitutes or to two; or several give way to one."""
    launching, alone = network & ~planner.problem.served, np.eye(len(network), dtype=bool)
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
    """The first policy for each action."""
    found: dict[bytes, Policy] = {}
    for policy in policies:
        found.setdefault(policy.network.tobytes(), policy)
    return list(found.values())
