"""The masked distribution over portfolios that all four agents share.

A size m is drawn from the quantity head, then a set z of m free regions:

    P(z) = P(m) exp(sum of u_i over z) / e_m,    e_m = the sum of that numerator over all such sets.

e_m is an elementary symmetric polynomial, so probabilities, entropy and expectations are exact in
O(N K) steps, without a list of portfolios. Scaffolds: B states, N regions, K the largest portfolio.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from ssrd.model.arrays import Bools

# Finite, because 0 * inf would put NaN in the entropy and its gradient.
MASKED = -1e9
LOG_RANGE = 700  # of a double
LARGE_PORTFOLIO = 10


class Portfolios:
    """One distribution for each of B states."""

    def __init__(
        self, size_logits: Tensor, region_logits: Tensor, sizes: Tensor, free: Tensor
    ) -> None:
        """`size_logits` and their mask `sizes` are (B, K); `region_logits` and `free` (B, N)."""
        # The sums are short and want double precision, which not every accelerator has.
        size_logits, region_logits = size_logits.cpu().double(), region_logits.cpu().double()
        self._size_log_probs = size_logits.masked_fill(~sizes, MASKED).log_softmax(dim=1)
        self._logits = region_logits.masked_fill(~free, MASKED)
        self._sum_before = _summing(region_logits.detach(), free, sizes.shape[1])
        # _ending[j][b, i] = log of the weight of all sets of j + 1 regions whose last one is i.
        self._ending = [self._logits]
        for _ in range(1, sizes.shape[1]):
            self._ending.append(self._logits + self._sum_before(self._ending[-1]))
        log_totals = torch.stack(self._ending, dim=1).logsumexp(dim=2)
        # log(P(m) / e_m), (B, K)
        self._log_scale = (self._size_log_probs - log_totals).masked_fill(~sizes, MASKED)

    def log_prob(self, chosen: Tensor, state: Tensor) -> Tensor:
        """log P(z) of the portfolios `chosen` (M, N), each in its `state` (M,)."""
        return portfolio_scores((self._log_scale, self._logits), chosen, state)

    @cached_property
    def inclusion(self) -> Tensor:
        """P(i in z), (B, N): over each place j, the sets up to i times the ways to go on from i."""
        scales = self._log_scale[:, :, None].expand(-1, -1, self._logits.shape[1]).unbind(dim=1)
        backwards = self._logits.flip(1)
        onward = [scales[-1]]
        for scale in scales[-2::-1]:
            onward.append(torch.logaddexp(scale, self._sum_before(backwards + onward[-1])))
        both = torch.stack(self._ending, dim=1) + torch.stack(onward, dim=1).flip(1, 2)
        return both.exp().sum(dim=1)

    def expectation(self, size_scores: Tensor, region_scores: Tensor) -> Tensor:
        """E[size_scores[|z|] + sum of region_scores over z], (B,)."""
        of_size = (self._size_log_probs.exp() * size_scores).sum(dim=1)
        return of_size + (self.inclusion * region_scores).sum(dim=1)

    def entropy(self) -> Tensor:
        """-E[log P(z)], (B,)."""
        return -self.expectation(self._log_scale, self._logits)

    def sample(self, rng: np.random.Generator) -> Bools:
        """A portfolio (B, N) for each state: its size, then its regions from last to first."""
        size_log_probs = self._size_log_probs.detach().numpy()
        size = 1 + (size_log_probs + rng.gumbel(size=size_log_probs.shape)).argmax(axis=1)
        chosen = np.zeros(self._logits.shape, bool)
        allowed = ~chosen
        for place in reversed(range(size.max())):
            rows = np.flatnonzero(size > place)
            weights = np.where(allowed, self._ending[place].detach().numpy(), -np.inf)[rows]
            region = (weights + rng.gumbel(size=weights.shape)).argmax(axis=1)
            chosen[rows, region] = True
            allowed[rows] = np.arange(chosen.shape[1]) < region[:, None]
        return chosen

    def greedy(self) -> Bools:
        """The likeliest size, filled with the likeliest regions, (B, N). Ties go by row."""
        size = 1 + self._size_log_probs.detach().numpy().argmax(axis=1)
        rank = np.argsort(-self._logits.detach().numpy(), axis=1, kind="stable").argsort(axis=1)
        return np.asarray(rank < size[:, None])


def portfolio_scores(scores: tuple[Tensor, Tensor], chosen: Tensor, state: Tensor) -> Tensor:
    """size_scores[|z|] + sum of region_scores over z, for each z of `chosen` in its `state`."""
    size_scores, region_scores = scores
    return size_scores[state, chosen.sum(dim=1) - 1] + (region_scores[state] * chosen).sum(dim=1)


def _summing(logits: Tensor, free: Tensor, most: int) -> Callable[[Tensor], Tensor]:
    """Where portfolios are large, the sums are half of all training. A plain cumsum is faster.

    It is as exact while the weights of any two sets of one size differ by less than a double holds.
    """
    if most < LARGE_PORTFOLIO:
        return _log_sum_before
    highest = logits.masked_fill(~free, MASKED).amax(dim=1)
    lowest = logits.masked_fill(~free, -MASKED).amin(dim=1)
    span = most * ((highest - lowest).max() + np.log(logits.shape[1]))
    return _shifted_sum_before if span < LOG_RANGE - 100 else _log_sum_before


def _shifted_sum_before(terms: Tensor) -> Tensor:
    top = terms.detach().amax(dim=1, keepdim=True)
    sums = pad((terms - top).clamp(min=-LOG_RANGE).exp(), (1, -1)).cumsum(dim=1)
    is_empty = pad(terms.detach() > MASKED / 2, (1, -1)).cumsum(dim=1) == 0
    return (sums.masked_fill(is_empty, 1).log() + top).masked_fill(is_empty, MASKED)


def _log_sum_before(terms: Tensor) -> Tensor:
    """Column i of the result is log sum exp of the columns before i."""
    return pad(terms, (1, -1), value=MASKED).logcumsumexp(dim=1)
