"""What each amount of cash would add, and how likely it is to run out."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from ssrd.model.problem import Problem
from ssrd.results.provenance import provenance


@dataclass(frozen=True)
class FundedPlan:
    """The best plan found for one amount of cash."""

    cash: float
    added_value: float
    std_error: float
    chance_of_running_out: float
    runs_out_in: int | None  # the likeliest year, counted from 0
    launch_now: list[str]
    close_now: list[str]
    keeps_limit: bool = field(default=True, kw_only=True)  # `max_risk`
    nothing_runs_out: float = field(default=0.0, kw_only=True)  # the chance, with no change at all


@dataclass(frozen=True)
class Frontier:
    """What `ssrd.fund` returns. The attributes are the keys of `ssrd fund --json`."""

    frontier: list[FundedPlan]  # by rising cash, all on the same futures
    unlimited_added_value: float
    max_risk: float
    warnings: list[str]
    problem: Problem = field(compare=False, repr=False)
    # The least that keeps `max_risk`, to within 5%. None if no amount that was tried does.
    least_cash: float | None = field(default=None, kw_only=True)
    nothing_needs: float = field(default=0.0, kw_only=True)  # if today's network is left as it is
    cash_needed: float | None = field(default=None, kw_only=True)  # by the plan for your `cash`

    @property
    def provenance(self) -> dict[str, Any]:
        return provenance(self.problem.city, self.problem.settings)

    def to_dict(self) -> dict[str, Any]:
        """Plain types for JSON, without the problem."""
        return {
            "frontier": list(map(asdict, self.frontier)),
            "unlimited_added_value": self.unlimited_added_value,
            "least_cash": self.least_cash,
            "nothing_needs": self.nothing_needs,
            "cash_needed": self.cash_needed,
            "max_risk": self.max_risk,
            "warnings": self.warnings,
            "provenance": self.provenance,
        }


def round_up(amount: float, digits: int = 2) -> float:
    unit = 10 ** (math.floor(math.log10(amount)) + 1 - digits) if amount > 0 else 1
    return float(f"{math.ceil(amount / unit - 1e-9) * unit:.12g}")
