"""One pass of the search, with no kick, from a course that no region would leave alone."""

import numpy as np

from ssrd.business.course import open_in
from ssrd.business.policy.planner import Planner
from ssrd.business.search.town import holding
from tests.business.towns import CERTAIN, town

CHAIN = np.array([[0, 0.5, 0.5], [0.5, 0, 0], [0.5, 0, 0]])  # A lies between B and C


def searched(problem, start):
    """The launch dates, or None."""
    planner = Planner(problem)
    network = np.isin(problem.names, list(start))
    is_open = open_in(planner.improved(holding(planner.town, network), planner.no_hurdles))
    return [int(row.argmax()) if row.any() else None for row in is_open]


def test_one_site_gives_way_to_two():
    problem = town([100, 90, 90], 0, 40, settings=CERTAIN, overlaps=CHAIN)
    assert searched(problem, "A") == [None, 0, 0]


def test_two_sites_give_way_to_one():
    problem = town([100, 300, 300], 0, [0, 255, 255], settings=CERTAIN, overlaps=CHAIN)
    assert searched(problem, "BC") == [0, None, None]


def test_one_option_for_a_site_gives_way_to_another():
    problem = town([100, 200], 0, [10, 105], settings=CERTAIN, one_of=("x", "x"))
    assert searched(problem, "A") == searched(problem, "B") == [None, 0]


def test_a_small_store_hands_over_to_a_large_one_when_that_earns_more():
    """The large one earns 100 * 1.2^t - 140 more, so it leads from the third year on."""
    settings = CERTAIN | {"closable": True, "growth": 0.2}
    problem = town([100, 200], 0, [10, 150], settings=settings, one_of=("x", "x"))
    assert searched(problem, "A") == [0, 2]


def test_the_cheaper_way_to_cover_a_group_is_found():
    settings = CERTAIN | {"constraints.cover": "south:0.4:1"}
    columns = {"group": ("south",) * 3, "population": np.array([5.0, 2.5, 2.5])}
    problem = town([100, 0, 0], 0, [130, 10, 10], settings=settings, **columns)
    assert searched(problem, "A") == [None, 1, 1]
