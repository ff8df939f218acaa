"""Options for one site."""

import numpy as np
import pytest

import ssrd
from ssrd.business.futures.drawing import draw_futures
from ssrd.numerics.streams import Purpose
from tests.business.towns import CERTAIN, QUICK, town

SITE = {"one_of": ("Mill", "mill ", "")}


def test_only_the_better_option_opens_and_the_advice_names_it():
    result = ssrd.solve(town([100, 150, 50], 10, 20, settings=CERTAIN | QUICK, **SITE))
    assert (result.launch_now, result.value) == (["B", "C"], pytest.approx(1290 + 290))
    assert "Leave out, for B" in ssrd.describe(result)


def test_the_options_share_their_errors_their_swings_and_their_rival():
    problem = town([1, 1, 1], settings={"rival": {"chance": 0.3, "takes": 0.5}}, **SITE)
    futures = draw_futures(problem, Purpose.TEST, range(50))
    for draws in (futures.error, futures.swings, futures.entries):
        assert np.array_equal(draws[..., 0], draws[..., 1])
        assert not np.array_equal(draws[..., 0], draws[..., 2])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"served": "A+B"}, "A, B are all served today, but one_of"),
        ({"constraints.no_later_than": "A+B:3"}, "A, B must all be open, but one_of"),
    ],
)
def test_a_contradiction_is_named(settings, message):
    with pytest.raises(ssrd.InputError, match=message):
        town([1, 1, 1], settings=settings, **SITE)


def test_a_plan_with_both_options_is_refused():
    with pytest.raises(ssrd.InputError, match="A, B are options for one site"):
        ssrd.value(town([1, 1, 1], **SITE), "A > B")


def test_an_option_that_can_never_open_and_a_lone_label_are_warned_of():
    assert "B can never open" in town([1, 1, 1], settings={"served": "A"}, **SITE).warnings[0]
    assert "Only A has 'Mill'" in town([1, 1], one_of=("Mill", "Mil")).warnings[0]
