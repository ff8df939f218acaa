"""From the cash of simulated futures to a table of steps, and to the funding that it needs."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.results.decision import CashStep, Funding
from ssrd.results.result import Spread

BAND = (5, 95)


class MeanCash(NamedTuple):
    """(U,) each, in the money of the step's own day but for the last."""

    income: Floats
    running_cost: Floats
    launch_cost: Floats
    exit_cost: Floats
    present_value: Floats

    @property
    def net(self) -> Floats:
        return self.income - self.running_cost - self.launch_cost - self.exit_cost


def spread_of(gains: Floats, rounding: float = 0.0) -> Spread:
    return Spread(float(np.mean(gains < -rounding)), np.percentile(gains, range(1, 100)).tolist())


def share_out(gap: float, noise: Floats) -> Floats:
    """Split a gap between two estimates of one total among its parts, by how noisy each is.

    Raw cash is noisier than the value. Correcting its means by this gap makes them add up to the
    value, and leaves alone what is certain.
    """
    return gap * noise / noise.sum() if noise.any() else np.zeros(len(noise))


def settled(mean: MeanCash, income_noise: Floats, discount: Floats, value: float) -> MeanCash:
    """`mean`, with its incomes corrected so that the present values add up to `value`."""
    correction = share_out(value - mean.present_value.sum(), income_noise * discount)
    return mean._replace(
        income=mean.income + correction / discount, present_value=mean.present_value + correction
    )


def cash_steps(mean: MeanCash, mean_as_it_is: Floats, net: Floats, added: Floats) -> list[CashStep]:
    """`net` is each future's cash, (P, U), and `added` the same less today's network's."""
    columns = [*mean]
    for means, futures in ((mean.net, net), (mean.net - mean_as_it_is, added)):
        columns += [means.cumsum(), *np.percentile(futures.cumsum(axis=1), BAND, axis=0)]
    return [CashStep(step, *row) for step, row in enumerate(np.transpose(columns).tolist())]


def funding_of(
    steps: list[CashStep], added: Floats, switching: Floats, step_years: float
) -> Funding:
    """`switching`, (P, U), are the launch and exit costs, which are paid before a step earns."""
    after = added.cumsum(axis=1)
    lowest = np.minimum(after, after - added - switching).min(axis=1)
    peaks = np.maximum(-lowest, 0)
    today = steps[0].launch_cost + steps[0].exit_cost
    peak_high = float(np.percentile(peaks, BAND[1]))
    return Funding(today, float(peaks.mean()), peak_high, _payback(steps, step_years))


def _payback(steps: list[CashStep], step_years: float) -> float | None:
    """Within a step, cash comes in evenly after the step's launches have been paid for."""
    if steps[-1].added_so_far <= 0:
        return None
    payback, before = 0.0, 0.0
    for step in steps:
        start, end = before - step.launch_cost - step.exit_cost, step.added_so_far
        if start < 0 <= end:
            payback = (step.step + start / (start - end)) * step_years
        before = end
    return payback
