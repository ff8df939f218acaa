"""The parts of a result that describe a sequence of launches."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

AT_GIVEN_DATES = "Your own plan, at exactly your dates."
WITH_BEST_TIMING = "Your own sequence, with its best timing."


class Saveable(Protocol):
    def save(self, path: str | Path) -> None: ...


@dataclass(frozen=True)
class Rollout:
    """A sequence with its rule, run on the test paths."""

    sequence: list[list[str]]
    value: float
    std_error: float
    fixed_value: float
    schedule: list[int | None]
    expected_npv: float
    profitability: float
    # The same two with each launch counted once; only in the paper's model.
    expected_npv_once: float | None = field(default=None, kw_only=True)
    profitability_once: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Comparison(Rollout):
    """Another rollout on the same paths. The difference is its value less the result's."""

    difference: float
    difference_error: float
    close_now: list[str] | None = None  # only in the business model, as are these two
    chance_of_running_out: float | None = field(default=None, kw_only=True)
    is_close: bool | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Spread:
    """Raw discounted cash flows over the test paths, less those of doing nothing."""

    loss_probability: float
    percentiles: list[float]  # the 1st to the 99th


@dataclass(frozen=True)
class Trigger:
    """At `date`, the rule launches `portfolio` (from 0), if it is next, above about `demand`."""

    portfolio: int
    date: int
    demand: float  # a year, on the pairs that the portfolio opens
    demand_today: float
    agreement: float  # with the rule: the mean of the hit rates on launches and on waits


@dataclass(frozen=True)
class OtherDecision:
    """In the business model: another action for today, with its expected course after that."""

    sequence: list[list[str]]
    schedule: list[int | None]
    close_now: list[str]
    value: float
    std_error: float
    fixed_value: float
    difference: float  # its value less the result's, on the same futures
    difference_error: float
    chance_of_running_out: float | None = None  # only with `cash`
    is_close: bool | None = None  # whether other futures could have made it the advice

    @property
    def launch_now(self) -> list[str]:
        return self.sequence[0] if self.schedule[:1] == [0] else []

    @property
    def is_tie(self) -> bool:
        """Whether the simulation cannot tell its value from that of the advice."""
        return abs(self.difference) < 2 * self.difference_error
