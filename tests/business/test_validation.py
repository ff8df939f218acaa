"""A policy replaces the best fixed plan once its lead is clear, and only then."""

from types import SimpleNamespace

import numpy as np
import pytest

from ssrd.business.policy.planner import Policy
from ssrd.business.policy.race import Effort
from ssrd.business.policy.solver import Choice, validated
from ssrd.business.policy.tuning import Shifts


@pytest.mark.parametrize(("lead", "is_kept"), [(1.0, True), (0.1, False), (-1.0, False)])
def test_a_small_lead_is_raced_until_it_is_clear_or_the_paths_run_out(lead, is_kept):
    """The policy's paths swing by 16, so 256 of them leave an error of 1, and 4,096 of 0.25."""
    fixed, policy = (Policy(np.zeros((1, 2)), value) for value in (1000, 1000 + lead))

    def samples(policies, _, paths):
        swings = 16 * (-1.0) ** np.array(paths)
        return np.array([each.value + swings * (each is policy) for each in policies])

    planner = SimpleNamespace(
        samples=samples,
        block=1,
        as_it_is=SimpleNamespace(value=0),
        town=SimpleNamespace(money=SimpleNamespace(scale=1)),
    )
    choice = validated(planner, Choice(policy, fixed, Effort(0), Shifts()), paths=8192)
    assert choice.policy is (policy if is_kept else fixed)
