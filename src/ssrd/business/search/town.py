"""A *town*: a problem as the search's kernels read it."""

from typing import NamedTuple

import numpy as np

from ssrd.business import limits
from ssrd.business.course import CLOSED, OPEN, UNOPENED
from ssrd.business.futures.beliefs import Outlook, build_outlook
from ssrd.business.limits.limit import Effect
from ssrd.business.money.tables import Money, build_money
from ssrd.model.arrays import Bools, Ints
from ssrd.model.problem import Problem
from ssrd.model.sequences import LaunchSequence

NOWHERE = -1


class Town(NamedTuple):
    money: Money
    outlook: Outlook
    closable: bool
    portfolio: Ints  # (N,) each region's place in a given sequence, or NOWHERE; else empty
    separable: bool  # no region's best course depends on another's
    pay_together: bool  # a region can be worth launching only with others
    leader_matters: bool  # the most promising region may not be the best one to start with
    spreads: bool  # a launch can allow another at the same date


def build_town(problem: Problem, sequence: LaunchSequence | None = None) -> Town:
    """With a `sequence`, only its portfolios launch, each as a whole and in their order."""
    money, effect = build_money(problem), limits.effect(problem)
    portfolio = np.full(0 if sequence is None else problem.size, NOWHERE)
    for place, regions in enumerate(sequence or ()):
        portfolio[list(regions)] = place
    need_each_other = bool(effect & (Effect.CHAINS | Effect.SPREADS))
    pay_together = money.linked or problem.jumps.kind != "no" or need_each_other
    return Town(
        money=money,
        outlook=build_outlook(problem),
        closable=problem.settings.closable,
        portfolio=portfolio,
        separable=not (pay_together or money.has_link_cost or Effect.COMPETES in effect),
        pay_together=pay_together,
        leader_matters=bool(effect & (Effect.UNEVEN | Effect.SPREADS)),
        spreads=Effect.SPREADS in effect,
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
