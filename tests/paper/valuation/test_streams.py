"""A rule is valued on paths that it has never seen."""

from itertools import combinations

import numpy as np
import pytest

import ssrd
from ssrd.numerics.streams import Purpose
from ssrd.paper.paths import Paths
from tests.reference_values import BEST


@pytest.mark.parametrize(("one", "other"), list(combinations(Purpose.__members__, 2)))
def test_each_purpose_has_its_own_shocks_and_jumps(one, other):
    problem = ssrd.load("shanghai4")
    first, second = (Paths(problem, Purpose[name], 2000) for name in (one, other))
    shocks = [np.log(paths.whole_diffusion().demand[1, 0]) for paths in (first, second)]
    assert abs(np.corrcoef(shocks)[0, 1]) < 4 / np.sqrt(2000)
    assert not np.array_equal(first.whole_jumps().eta[:100], second.whole_jumps().eta[:100])


def test_searching_fitting_validating_and_testing_share_no_path(monkeypatch):
    drawn, draw = {}, Paths.diffusion

    def record(paths, block):
        diffusion = draw(paths, block)
        first_steps = diffusion.demand[1].T
        drawn.setdefault(paths.count, set()).update(path.tobytes() for path in first_steps)
        return diffusion

    monkeypatch.setattr(Paths, "diffusion", record)
    # Each step is told by its count of paths; validation takes 20,000.
    counts = {"paths": 300, "refit_paths": 2048, "test_paths": 4096}
    problem = ssrd.load("shanghai7", optional=True, costs={"launch": 1000}, roa=counts)
    ssrd.solve(problem, solver="search", search={"start": BEST, "evaluations": 100})
    assert set(drawn) >= {300, 2048, 20_000, 4096}
    for one, other in combinations([300, 2048, 20_000, 4096], 2):
        assert drawn[one].isdisjoint(drawn[other])
