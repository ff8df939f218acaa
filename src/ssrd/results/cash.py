"""From the cash of simulated futures to a table of steps, and to the funding that it needs."""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.results.decision import CashStep, Funding
from ssrd.results.result import Spread

BAND = (5, 95)


class Flows(NamedTuple):
    """Arrays (..., U) over the steps, in the money of the step's own day but for `present_value`.

    Launch and exit costs are paid as a step starts.
    """

    income: Floats
    running_cost: Floats  # with the links'
    launch_cost: Floats
    exit_cost: Floats
    present_value: Floats
    overhead: Floats
    tax: Floats  # negative where a loss is relieved against other profits
    terminal: Floats  # value, and not cash

    @property
    def switching(self) -> Floats:
        return self.launch_cost + self.exit_cost

    @property
    def net(self) -> Floats:
        return self.income - self.running_cost - self.overhead - self.tax - self.switching

    @property
    def banked(self) -> Floats:
        """What reaches the bank, as a negative tax does not."""
        return self.net + np.minimum(self.tax, 0)

    def less(self, other: "Flows") -> "Flows":
        return Flows(*(ours - theirs for ours, theirs in zip(self, other, strict=True)))


def spread_of(gains: Floats, rounding: float = 0.0) -> Spread:
    return Spread(float(np.mean(gains < -rounding)), np.percentile(gains, range(1, 100)).tolist())


def share_out(gap: float, noise: Floats) -> Floats:
    """Split a gap between two estimates of one total among its parts, by how noisy each is.

    Raw cash is noisier than the value. Correcting its means by this gap makes them add up to the
    value, and leaves alone what is certain.
    """
    return gap * noise / noise.sum() if noise.any() else np.zeros(len(noise))


def settled(mean: Flows, income_noise: Floats, of_income: Flows, value: float) -> Flows:
    """`mean`, with its incomes corrected so that the present values add up to `value`.

    `of_income` is what an income of 1 in each step brings with it.
    """
    worth = of_income.present_value
    correction = share_out(value - mean.present_value.sum(), income_noise * worth) / worth
    return Flows(*(each + correction * more for each, more in zip(mean, of_income, strict=True)))


def cash_steps(mean: Flows, mean_added: Flows, net: Floats, added: Floats) -> list[CashStep]:
    """`net` is each future's cash, (P, U), and `added` the same less today's network's."""
    columns = mean._asdict()
    for name, means, futures in (("cash", mean.net, net), ("added", mean_added.net, added)):
        low, high = np.percentile(futures.cumsum(axis=1), BAND, axis=0)
        so_far = f"{name}_so_far"
        columns |= {so_far: means.cumsum(), f"{so_far}_low": low, f"{so_far}_high": high}
    return [
        CashStep(step, **{name: float(column[step]) for name, column in columns.items()})
        for step in range(len(mean.net))
    ]


def checkpoints(cash: Floats, switching: Floats) -> Floats:
    """The cash so far, (..., U, 2): just after each step's launches and exits, and at its end."""
    at_end = cash.cumsum(axis=-1)
    return np.stack([at_end - cash - switching, at_end], axis=-1)


def out_of_pocket(cash: Floats, switching: Floats) -> Floats:
    """The most that is ever spent and not yet earned back, (...,)."""
    return np.asarray(np.maximum(-checkpoints(cash, switching).min(axis=(-2, -1)), 0))


def funding_of(mean_added: Flows, peaks: Floats, needs: Floats, lengths: Floats) -> Funding:
    """Each future is out of pocket by `peaks` for the plan, and `needs` for the whole network."""
    return Funding(
        today=float(mean_added.switching[0]),
        peak=float(peaks.mean()),
        peak_high=float(np.percentile(peaks, BAND[1])),
        payback_years=payback_years(mean_added, lengths),
        need=float(needs.mean()),
        need_high=float(np.percentile(needs, BAND[1])),
    )


def payback_years(flows: Flows, lengths: Floats) -> float | None:
    """When the cash is back at zero for good. A step's comes in evenly, after its launches."""
    so_far = checkpoints(flows.net, flows.switching)
    if so_far[-1, 1] <= 0:
        return None
    payback, elapsed = 0.0, 0.0
    for (start, end), length in zip(so_far.tolist(), lengths.tolist(), strict=True):
        if start < 0 <= end:
            payback = elapsed + length * start / (start - end)
        elapsed += length
    return payback
