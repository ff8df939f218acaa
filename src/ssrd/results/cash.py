"""From the cash of simulated futures to a table of steps, and to the funding that it needs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.lines import LINES, Line, When
from ssrd.results.decision import CashStep, Funding
from ssrd.results.rollouts import Spread

BAND = (5, 95)


@dataclass(frozen=True, eq=False)
class Flows:
    """Arrays (..., U) over the steps. `flows[line]` is in the money of the step's own day."""

    amounts: dict[str, Floats]  # by the name of each of `LINES`
    present_value: Floats

    @staticmethod
    def of(present_value: Floats, **amounts: Floats) -> "Flows":
        """Lines that are left out are zero."""
        zero = np.zeros_like(present_value)
        return Flows({line.name: amounts.get(line.name, zero) for line in LINES}, present_value)

    def __getitem__(self, line: Line) -> Floats:
        return self.amounts[line.name]

    def total(self, lines: Iterable[Line]) -> Floats:
        """What these bring in, less what they cost."""
        total = np.zeros_like(self.present_value)
        for line in lines:
            total += line.sign * self[line]
        return total

    def falling(self, when: When) -> Floats:
        return self.total(line for line in LINES if line.when is when)

    @property
    def switching(self) -> Floats:
        """The cash that launches and closures take as a step starts."""
        return 0 - self.total(line for line in LINES if line.is_cash and line.when is When.START)

    @property
    def net(self) -> Floats:
        return self.total(line for line in LINES if line.is_cash)

    @property
    def banked(self) -> Floats:
        return banked({line: self[line] for line in LINES})

    def combined(self, function: Callable[..., Floats], *others: "Flows") -> "Flows":
        """`function` of each array here, with the same array of the others."""
        every = (self, *others)
        amounts = {line.name: function(*(each[line] for each in every)) for line in LINES}
        return Flows(amounts, function(*(each.present_value for each in every)))

    def less(self, other: "Flows") -> "Flows":
        return self.combined(np.subtract, other)


def banked(amounts: Mapping[Line, Floats]) -> Floats:
    """What reaches the bank, as a negative tax does not."""
    paid = (
        line.sign * (amount if line.is_refunded else np.maximum(amount, 0))
        for line, amount in amounts.items()
        if line.is_cash
    )
    return np.asarray(sum(paid))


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

    `of_income` is what an income of 1 in each step brings with it. This would hide any fault in
    either, so it is only for a gap that is known to be noise.
    """
    worth = of_income.present_value
    correction = share_out(value - mean.present_value.sum(), income_noise * worth) / worth
    return mean.combined(lambda amount, more: amount + correction * more, of_income)


def cash_steps(mean: Flows, mean_added: Flows, net: Floats, added: Floats) -> list[CashStep]:
    """`net` is each future's cash, (P, U), and `added` the same less today's network's."""
    columns = mean.amounts | {"present_value": mean.present_value}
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


def cash_needed(needs: Floats, max_risk: float) -> float:
    """The least that no more than this share of the futures' `needs` exceed."""
    return float(np.sort(needs)[max(len(needs) - 1 - int(max_risk * len(needs) + 1e-9), 0)])


def funding_of(
    mean_added: Flows, peaks: Floats, needs: Floats, lengths: Floats, max_risk: float
) -> Funding:
    """Each future is out of pocket by `peaks` for the plan, and `needs` for the whole network."""
    return Funding(
        today=float(mean_added.switching[0]),
        peak=float(peaks.mean()),
        peak_high=float(np.percentile(peaks, BAND[1])),
        payback_years=payback_years(mean_added, lengths),
        need=float(needs.mean()),
        need_high=float(np.percentile(needs, BAND[1])),
        cash_needed=cash_needed(needs, max_risk),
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
