"""Settings that only the business model reads, and that model's own defaults."""

from dataclasses import dataclass
from typing import Any

from ssrd.settings.fields import Section, setting

NO_LIMIT = 10**4
"""The `k` that stands for any number of launches."""

HORIZON_YEARS = 5
BUSINESS_DEFAULTS: dict[str, Any] = {
    "k": NO_LIMIT,
    "optional": True,
    "discount_rate": 0.1,
    "years": 10.0,
    "flows_at": "middle",
    "doubt.city": 0.3,
    "doubt.region": 0.2,
    "costs.inter": 0.0,
    "spillover.family": "none",
}
# These stand in only where neither a column, a setting nor a history gives a value.
DRIFT, VOLATILITY, CORRELATION = 0.0, 0.15, 0.5


@dataclass(frozen=True)
class Doubt(Section):
    """Standard deviations of the logarithm of true demand over its estimate."""

    prefix = "doubt."
    city: float = setting(0.0, "Error in the level of demand that all new regions share", 0, 2)
    region: float = setting(0.0, "Further error in each new region's own level", 0, 2)


@dataclass(frozen=True)
class RivalSettings(Section):
    prefix = "rival."
    chance: float | None = setting(
        None, "Yearly chance that a rival enters a region that is not served today", 0, 1
    )
    takes: float | None = setting(None, "Share of demand lost if the rival comes first", 0, 1)
    takes_later: float = setting(0.0, "Share of demand lost if it comes once you are open", 0, 1)


@dataclass(frozen=True)
class ReviewSettings(Section):
    prefix = "review."
    noise: float = setting(0.2, "How far a first year may stray from its ramp, in logarithms", 0, 2)
    years: int | None = setting(
        None, "Years that have passed; null: by the actuals' dates, or else 1", 1, 50
    )
    name: str | None = setting(None, "Column of the actuals' regions")
    demand: str | None = setting(None, "Column of the actuals' demand")
    sheet: str | None = setting(None, "Sheet of the actuals' workbook; null finds it")
    where: str | None = setting(None, "Like `input.where`, for the actuals")


@dataclass(frozen=True)
class Replan(Section):
    prefix = "replan."
    effort: float = setting(1.0, "Factor on the futures that the policy is chosen on", 0.01, 1000)
    hurdles: bool = setting(True, "Charge launches and closures for the worth of waiting")
