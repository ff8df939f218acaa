"""The masked distribution over portfolios that all four agents share.

A size m is drawn from the quantity head, then a set z of m free regions:

    P(z) = P(m) exp(sum of u_i over z) / e_m,    e_m = the sum of that numerator over all such sets.

e_m is an elementary symmetric polynomial, so probabilities, entropy and expectations are exact in
O(N K) steps, without a list of portfolios. Scaffolds: B states, N regions, K the largest portfolio.
"""

from functools import cached_property

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from ssrd.model.arrays import Bools

# Finite, because 0 * inf would put NaN in the entropy and its gradient.
MASKED = -1e9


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
        # _ending[j][b, i] = log of the weight of all sets of j + 1 regions whose last one is i.
        self._ending = [self._logits]
        for _ in range(1, sizes.shape[1]):
            self._ending.append(self._logits + _log_sum_before(self._ending[-1]))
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
            onward.append(torch.logaddexp(scale, _log_sum_before(backwards + onward[-1])))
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


def _log_sum_before(terms: Tensor) -> Tensor:
    """Column i of the result is log sum exp of the columns before i."""
    return pad(terms, (1, -1), value=MASKED).logcumsumexp(dim=1)
