"""Settings that only the business model reads, and that model's own defaults."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ssrd.errors import InputError
from ssrd.settings.fields import MONEY, Section, setting
from ssrd.settings.figures import MAX_AMOUNT
from ssrd.settings.typed import read_typed

NO_LIMIT = 10**4
NOUNS = (
    *("store", "shop", "branch", "site", "station", "outlet", "restaurant", "cafe", "clinic"),
    *("kitchen", "hub", "location", "district", "zone", "borough", "ward", "area"),
    *("neighbourhood", "neighborhood"),
)
"""Words for a region, which the outputs take up where a header has one."""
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


def check_seasons(shares: tuple[float, ...]) -> None:
    """Shares may be fractions or percentages; or an index, whose mean is 1 or 100."""
    count, total = len(shares), sum(shares)
    if count not in (4, 12):
        raise InputError(f"seasons takes 12 shares from January on, or 4 quarters', not {count}.")
    if not any(abs(total / whole - 1) <= 0.03 for whole in (1, 100, count, 100 * count)):
        raise InputError(f"The shares in seasons must add up to 1 or to 100, not to {total:.4g}.")


@dataclass(frozen=True)
class Doubt(Section):
    """Standard deviations of the logarithm of true demand over its estimate."""

    prefix = "doubt."
    city: float = setting(
        0.0, "How far all new regions' forecasts may be off together; 0.3 is about 30%", 0, 2
    )
    region: float = setting(0.0, "How far each one's forecast may be off besides", 0, 2)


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
    opened: str | None = setting(None, "Column of the actuals' dates of opening")
    closed: str | None = setting(None, "Column of the actuals' dates of closing")
    rival: str | None = setting(None, "Column of the actuals' dates on which a rival came")
    names: str | None = setting(
        None, 'What names in the actuals stand for, or that they are new: "Cntre:Centre; Hill:new"'
    )
    repeats: bool = setting(False, "The actuals really are the same as last year's")

    def __post_init__(self) -> None:
        typed = read_typed(str(self.years))
        if typed is not None and typed.values[0] % 1:
            raise InputError(
                f"review.years counts whole years, and cannot be {self.years}. For a check-in on a "
                "part of a year, leave it out: the actuals' own dates tell which part that is. "
                "Give them a column `month` or `quarter`."
            )
        super().__post_init__()


@dataclass(frozen=True)
class PositionSettings(Section):
    """A review writes these. The rest of the position is in the table of regions."""

    prefix = "position."
    as_of: str | None = setting(
        None, "Last month that a review has seen; before December, the study is provisional"
    )
    launches: str | None = setting(
        None, 'Past launches that are still being written off, for tax: "2027-04:255000; ..."'
    )
    estimates: str | None = setting(
        None, "Settings that a review worked out. Each is ours for as long as it has this value."
    )
    noun: str | None = setting(None, "What the first study's table called a region", choices=NOUNS)
    losses: float = setting(
        0.0, "Past losses that are still to be set against tax", 0, MAX_AMOUNT, unit=MONEY
    )


@dataclass(frozen=True)
class ForecastSettings(Section):
    prefix = "forecast."
    features: str | None = setting(
        None, 'Columns from which a blank demand is forecast: "A+B", none, or auto'
    )
    shared_error: float = setting(
        0.75, "Error that all forecasts share, in deviations of each one's own", 0, 3
    )

    def __post_init__(self) -> None:
        names: Any = self.features
        if isinstance(names, Iterable) and not isinstance(names, str):
            object.__setattr__(self, "features", "+".join(map(str, names)) or "none")
        super().__post_init__()


@dataclass(frozen=True)
class ChangeSettings(Section):
    """Shares by which every region's figure moves, wherever it came from."""

    prefix = "change."
    demand: float = setting(0.0, "Moves all demand by a share, such as -20%", -1, 5)
    forecasts: float = setting(0.0, "Moves only the demand of regions that are not served", -1, 5)
    margin: float = setting(0.0, "Moves every margin by a share", -1, 5)
    launch_cost: float = setting(0.0, "Moves every launch cost by a share", -1, 5)
    running_cost: float = setting(0.0, "Moves every running cost by a share", -1, 5)

    def factor(self, figure: str) -> float:
        """Rent is a part of the running cost."""
        return 1 + float(getattr(self, "running_cost" if figure == "rent" else figure, 0))


@dataclass(frozen=True)
class Replan(Section):
    prefix = "replan."
    effort: float = setting(
        1.0,
        "Scales the number of futures that a plan is chosen on; 4 is slower and steadier",
        0.01,
        1000,
    )
    hurdles: bool = setting(True, "Charge launches and closures for the worth of waiting")
