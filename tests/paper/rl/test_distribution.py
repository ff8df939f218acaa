"""The distribution over portfolios, against arithmetic by hand and against a list of them all."""

import math
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
import torch

from ssrd.paper.rl.networks import distribution
from ssrd.paper.rl.networks.distribution import Portfolios


def log_probs(portfolios, listed, regions):
    chosen = torch.tensor([[region in each for region in range(regions)] for each in listed])
    return portfolios.log_prob(chosen, torch.zeros(len(listed), dtype=int))


def by_hand(copies=1):
    """Sizes 1 and 2 have odds 1:3. Regions 0, 2 and 3 weigh 1, 2 and 3. The rest is masked."""
    rows = (
        torch.tensor([1.0, 3, 50]).log(),
        torch.tensor([1.0, 50, 2, 3]).log(),
        torch.tensor([True, True, False]),
        torch.tensor([True, False, True, True]),
    )
    return Portfolios(*(row.expand(copies, -1) for row in rows))


# Single regions weigh 1 + 2 + 3 = 6 in all, and pairs 2 + 3 + 6 = 11.
HAND = {(0,): 1 / 24, (2,): 2 / 24, (3,): 3 / 24, (0, 2): 6 / 44, (0, 3): 9 / 44, (2, 3): 18 / 44}


def test_probabilities_match_those_worked_by_hand():
    portfolios = by_hand()
    assert log_probs(portfolios, HAND, 4).exp().tolist() == pytest.approx(list(HAND.values()))
    assert log_probs(portfolios, [(1,), (0, 1), (0, 2, 3)], 4).exp().tolist() == [0, 0, 0]
    entropy = -sum(p * math.log(p) for p in HAND.values())
    assert portfolios.entropy().item() == pytest.approx(entropy)
    assert portfolios.greedy().tolist() == [[False, False, True, True]]


def test_draws_follow_the_probabilities():
    count = 20000
    drawn = Counter(
        tuple(row.nonzero()[0]) for row in by_hand(count).sample(np.random.default_rng(0))
    )
    assert set(drawn) == set(HAND)
    for portfolio, p in HAND.items():
        assert drawn[portfolio] / count == pytest.approx(p, abs=4 * math.sqrt(p * (1 - p) / count))


@pytest.mark.parametrize("scale", [0.5, 3, 300])
def test_expectations_and_their_gradients_match_a_sum_over_all_portfolios(scale):
    rng = np.random.default_rng(1)
    logits = [torch.tensor(rng.normal(0, scale, (1, n)), requires_grad=True) for n in (6, 7)]
    size_scores, region_scores = (torch.tensor(rng.normal(size=(1, n))) for n in (6, 7))
    free, sizes = (0, 2, 3, 5, 6), (2, 3, 4)
    masks = torch.tensor(np.isin([range(1, 7)], sizes)), torch.tensor(np.isin([range(7)], free))
    portfolios = Portfolios(*logits, *masks)
    listed = [list(each) for size in sizes for each in combinations(free, size)]
    logs = log_probs(portfolios, listed, 7)
    scores = torch.stack([size_scores[0, len(z) - 1] + region_scores[0, z].sum() for z in listed])

    assert logs.exp().sum().item() == pytest.approx(1)
    for fast, terms in (
        (portfolios.entropy(), -logs),
        (portfolios.expectation(size_scores, region_scores), scores),
    ):
        slow = (logs.exp() * terms).sum()
        torch.testing.assert_close(fast[0], slow)
        torch.testing.assert_close(
            *(torch.autograd.grad(each, logits, retain_graph=True) for each in (fast[0], slow))
        )


@pytest.mark.parametrize("free", [(0,), (3,), (1, 2), (0, 1, 3)])
def test_one_legal_action_is_certain_and_has_zero_gradients(free):
    logits = [torch.linspace(-40, 40, n)[None].requires_grad_() for n in (3, 4)]
    sizes, mask = torch.arange(1, 4)[None] == len(free), np.isin([range(4)], free)
    portfolios = Portfolios(*logits, sizes, torch.tensor(mask))
    assert (portfolios.sample(np.random.default_rng(0)) == mask).all()
    for zero in (log_probs(portfolios, [free], 4), portfolios.entropy()):
        assert zero.item() == pytest.approx(0, abs=1e-9)
        for gradient in torch.autograd.grad(zero, logits, retain_graph=True):
            assert gradient.abs().max() < 1e-6


@pytest.mark.parametrize("scale", [1, 3, 40])
def test_large_portfolios_have_the_same_probabilities_by_either_sum(scale, monkeypatch):
    generator = torch.Generator().manual_seed(scale)
    free, sizes = torch.rand(6, 40, generator=generator) < 0.7, torch.ones(6, 16, dtype=bool)
    free[0, 12:] = False
    sizes &= torch.arange(1, 17) <= free.sum(dim=1, keepdim=True)
    logits = [scale * torch.randn(6, n, generator=generator) for n in (16, 40)]

    def measures():
        inputs = [each.double().requires_grad_() for each in logits]
        policy = Portfolios(*inputs, sizes, free)
        chosen = torch.from_numpy(policy.sample(np.random.default_rng(0)))
        outputs = policy.log_prob(chosen, torch.arange(6)), policy.entropy(), policy.inclusion
        return [chosen, *outputs, *torch.autograd.grad(outputs[0].sum() + outputs[1].sum(), inputs)]

    fast = measures()
    monkeypatch.setattr(distribution, "LARGE_PORTFOLIO", 99)
    torch.testing.assert_close(fast, measures(), atol=1e-6, rtol=1e-6)
