"""The business model as the kernels read it.

A *course* gives each region a state in each period: (N, T + 2), where column -1 is the state
before today. Arrays have N regions, dates 0..T and A ages (see `model/business/money.py`).
"""

import math
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.business.limits import ROUNDING
from ssrd.model.business.money import build_calendar, link_costs
from ssrd.model.business.neighbours import is_one_piece
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence

UNOPENED, CLOSED, OPEN = 0, 1, 2
"""States. An open region's state is OPEN + its age."""
NOWHERE = -1


class Money(NamedTuple):
    local: Floats  # (N,) margin_i demand_ii
    outbound: Floats  # (N, N) margin_i demand_ij, with a zero diagonal
    inbound: Floats  # its transpose
    linked: bool  # whether any trip leaves its region
    reach: Floats  # (N,) local, and half of all that leaves or arrives
    running_cost: Floats  # (N,)
    link_cost: Floats  # (N + 1,) by regions open
    has_link_cost: bool  # whether any of those is above zero
    launch_cost: Floats  # (N,)
    exit_cost: Floats  # (N,)
    earning: Floats  # (T + 1, A) today's worth of a period's yearly income, by the pair's age
    costing: Floats  # (T + 1,) the same for its yearly costs
    discount: Floats  # (T + 1,)
    scale: float  # more than any plan could gain or lose at today's demand


class Bounds(NamedTuple):
    """The limits. Every course keeps them, except that a draft may miss a deadline, at a price."""

    capacity: int
    budget: float
    closable: bool
    earliest: Ints  # (N,) of a first launch
    latest: Ints  # (N,) T + 1 where there is no deadline
    order: Ints  # (pairs, 2) first, then
    contiguous: bool
    border_start: Ints  # (N + 1,) region i's neighbours are borders[border_start[i]:...[i + 1]]
    borders: Ints
    roots: Bools  # (N,) the served regions, if today's network has several pieces; else empty
    portfolio: Ints  # (N,) each region's place in a given sequence, or NOWHERE; else empty


class Outlook(NamedTuple):
    """How demand moves, and what a launch teaches."""

    step_growth: Floats  # (N + 1, N) by regions open; a single row without spillover
    intensity: Floats  # (N + 1,) the spillover f, by regions open
    teaches: Bools  # (N,) unserved regions with demand, whose level a launch reveals
    in_doubt: Bools  # (N,) unserved regions
    city_variance: float
    region_variance: float


class Town(NamedTuple):
    money: Money
    bounds: Bounds
    outlook: Outlook
    separable: bool  # no region's best course depends on another's


def build_town(problem: Problem, sequence: LaunchSequence | None = None) -> Town:
    """With a `sequence`, only its portfolios launch, each as a whole and in their order."""
    money, bounds = _money(problem), _bounds(problem, sequence)
    sizes = range(1 if problem.jumps.kind == "no" else problem.size + 1)
    outlook = Outlook(
        step_growth=np.array([problem.step_growth(problem.jumps.intensity(n)) for n in sizes]),
        intensity=np.array([problem.jumps.intensity(n) for n in range(problem.size + 1)]),
        teaches=~problem.served & (problem.demand > 0),
        in_doubt=~problem.served,
        city_variance=problem.doubt.city**2,
        region_variance=problem.doubt.region**2,
    )
    rationed = bounds.capacity < problem.size or bounds.budget < money.launch_cost.sum()
    tied = money.linked or money.has_link_cost or bounds.contiguous or len(bounds.order) > 0
    return Town(money, bounds, outlook, not (rationed or tied or problem.jumps.kind != "no"))


def _money(problem: Problem) -> Money:
    calendar, links = build_calendar(problem), link_costs(problem)
    outbound = problem.margin[:, None] * problem.trips
    local = outbound.diagonal().copy()
    np.fill_diagonal(outbound, 0)
    earning = calendar.by_period(calendar.earning_years)
    costing = calendar.by_period(calendar.costing_years)
    scale = earning[:, -1].sum() * (local.sum() + outbound.sum())
    scale += costing.sum() * (problem.running_cost.sum() + links[-1])
    scale += problem.launch_cost.sum() + np.abs(problem.exit_cost).sum()
    return Money(
        local=local,
        outbound=outbound,
        inbound=np.ascontiguousarray(outbound.T),
        linked=bool(outbound.any()),
        reach=local + (outbound.sum(axis=0) + outbound.sum(axis=1)) / 2,
        running_cost=np.array(problem.running_cost, float),
        link_cost=links,
        has_link_cost=bool(links.any()),
        launch_cost=np.array(problem.launch_cost, float),
        exit_cost=np.array(problem.exit_cost, float),
        earning=earning,
        costing=costing,
        discount=calendar.date_discount,
        scale=float(scale) or 1.0,
    )


def _bounds(problem: Problem, sequence: LaunchSequence | None) -> Bounds:
    settings, limits, neighbours = problem.settings, problem.limits, problem.neighbours
    in_pieces = settings.contiguous and not is_one_piece(neighbours, problem.served)
    portfolio = np.full(0 if sequence is None else problem.size, NOWHERE)
    for place, regions in enumerate(sequence or ()):
        portfolio[list(regions)] = place
    return Bounds(
        capacity=settings.k,
        budget=math.inf if settings.budget is None else settings.budget * ROUNDING,
        closable=settings.closable,
        earliest=limits.earliest,
        latest=limits.latest,
        order=np.array(limits.order, np.int64).reshape(-1, 2),
        contiguous=settings.contiguous,
        border_start=np.cumsum([0, *map(len, neighbours)]),
        borders=np.array([other for border in neighbours for other in border], np.int64),
        roots=problem.served.copy() if in_pieces else np.empty(0, np.bool_),
        portfolio=portfolio,
    )


def course_of(town: Town, is_open: Bools) -> Ints:
    """The course in which `is_open`, (N, T + 1), says who is open in each period."""
    dates, ages = town.money.earning.shape
    mature = OPEN + ages - 1
    course = np.empty((len(is_open), dates + 1), np.int8)
    course[:, -1] = np.where(town.outlook.in_doubt, UNOPENED, mature)
    for date in range(dates):
        before = course[:, date - 1]
        opened = np.where(before < OPEN, OPEN, np.minimum(before + 1, mature))
        course[:, date] = np.where(is_open[:, date], opened, np.minimum(before, CLOSED))
    return course


def holding(town: Town, network: Bools) -> Ints:
    """The course that has `network` open from today on."""
    return course_of(town, np.tile(network[:, None], len(town.money.discount)))


def switches(courses: Ints) -> tuple[Bools, Bools]:
    """Who launches and who closes at each date, (..., N, T + 1) each."""
    now, before = courses[..., :-1] >= OPEN, np.roll(courses, 1, axis=-1)[..., :-1] >= OPEN
    return now & ~before, before & ~now
