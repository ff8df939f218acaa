"""Settings of demand, costs and constraints."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ssrd.settings.derived import with_fields
from ssrd.settings.fields import MONEY, Section, setting
from ssrd.settings.figures import FIGURES, MAX_AMOUNT, RegionFigure

FAMILIES = ("gamma", "lognormal", "normal", "laplace", "none")
MAX_SEED = 2**32 - 1


@dataclass(frozen=True)
class Calibration(Section):
    prefix = "calibration."
    demand_per_person: float = setting(0.001, "Yearly demand per inhabitant", 1e-9, 1e6)
    intra_share: float = setting(0.3, "Share of a region's demand that stays in it", 0, 1)
    od_model: str | None = setting(
        None,
        "Trips that no file gives; null: even, or local in the business model",
        choices=("local", "even", "gravity"),
    )
    mean_trip_km: float = setting(5.0, "Mean length of a trip, for the gravity model", 0.01, 1000)
    fill_in: str | None = setting(
        None,
        "Whether gravity's fill-in follows the regions nearby; null: it does in the business model",
        choices=("nearby", "plain"),
    )
    drift_range: tuple[float, float] = setting((0.005, 0.04), "Range of derived drifts", -1, 1)
    volatility_range: tuple[float, float] = setting(
        (0.18, 0.55), "Range of derived volatilities", 0, 3
    )
    jump_rate_range: tuple[float, float] = setting((0.2, 1.2), "Range of derived jump rates", 0, 20)
    regime_low: float = setting(0.5, "Factor that a regime's L stands for", 0, 10)
    regime_high: float = setting(1.5, "Factor that a regime's H stands for", 0, 10)


@dataclass(frozen=True)
class Spillover(Section):
    prefix = "spillover."
    family: str = setting("gamma", "Law of a jump; `spillover=NAME` sets it", choices=FAMILIES)
    trigger: str = setting(
        "network",
        "Jumps come while anything is open, in the step after a launch, or always",
        choices=("network", "launch", "always"),
    )
    strength: float = setting(1.0, "Size of jumps: f(I) = strength * I^exponent", 0, 100)
    exponent: float = setting(0.0, "0 is stationary spillover; 1 grows with the network", 0, 3)
    shape: float = setting(0.15, "Gamma shape; the other families match its moments", 1e-3, 100)
    scale: float = setting(0.45, "Gamma scale", 1e-6, 100)
    seed: int | None = setting(None, "If set, draws shape and scale per region", 0, MAX_SEED)
    shape_range: tuple[float, float] = setting((0.1, 0.2), "Range of drawn shapes", 1e-3, 100)
    scale_range: tuple[float, float] = setting((0.4, 0.5), "Range of drawn scales", 1e-6, 100)

    def _expand(self, value: Any) -> Mapping[str, Any]:
        return value if isinstance(value, Mapping) else {"family": value}


def _filling_blanks(figure: RegionFigure) -> float:
    column = f"{'an' if figure.name[0] in 'aeiou' else 'a'} {figure.name}"
    return setting(0.0, f"{figure.setting_label} without {column}", *figure.bounds, unit=MONEY)


_COSTS_OF_FIGURES = {
    figure.setting.removeprefix("costs."): _filling_blanks(figure)
    for figure in FIGURES
    if figure.setting.startswith("costs.")
}


@dataclass(frozen=True)
@with_fields(float, _COSTS_OF_FIGURES)
class Costs(Section):
    prefix = "costs."
    intra: float | None = setting(
        None, "Yearly cost of a region without a running_cost", 0, MAX_AMOUNT, unit=MONEY
    )
    inter: float | None = setting(
        None, "Yearly cost of each pair of open regions", 0, MAX_AMOUNT, unit=MONEY
    )
    intra_share: float = setting(0.4, "Cost per region, as a share of mean local demand", 0, 100)
    inter_share: float = setting(0.15, "Cost per link, as a share of mean pair demand", 0, 100)
    launch: float = setting(
        0.0, "Cost of launching a region without a launch_cost", 0, MAX_AMOUNT, unit=MONEY
    )
    overhead: float = setting(
        0.0,
        "A cost of the whole network, paid each year while any region is open",
        0,
        MAX_AMOUNT,
        unit=MONEY,
    )
    end_factor: float = setting(1.0, "Region and link costs at the horizon over today's", 0.01, 100)
    scale_effect: float = setting(0.0, "Link costs fall by 1 / (1 + this * regions)", 0, 100)
    rent_per: str | None = setting(
        None, 'A blank rent, as a rate of a column: "Floor area:180". It adds to `costs.intra`.'
    )
    launch_per: str | None = setting(
        None, "A blank launch cost, as a rate of a column. It adds to `costs.launch`."
    )


@dataclass(frozen=True)
class Congestion(Section):
    prefix = "congestion."
    enabled: bool | None = setting(None, "Ridership responds to fare and time; null: in brooklyn*")
    sensitivity: float = setting(0.005, "Loss of ridership per unit of generalised cost", 0, 10)
    fare: float = setting(2.42, "Fare per trip", 0, 1e4, unit=MONEY)
    value_of_time: float = setting(0.293 / 60, "Money per minute", 0, 100, unit=MONEY)
    speed: float = setting(19.31, "Speed in km/h", 0.1, 500)
    peak_multiplier: float = setting(1.3, "Factor on travel times", 0.1, 10)
    wait_scale: float = setting(0.8, "Wait = this * ridership^(1/3) * speed^(-2/3)", 0, 100)


@dataclass(frozen=True)
class Constraints(Section):
    prefix = "constraints."
    order: str | None = setting(None, 'Regions that go only after others: "A > B; A > C+D"')
    not_before: str | None = setting(
        None, 'Earliest dates, in steps or calendar years: "A:2; B+C:2028"'
    )
    no_later_than: str | None = setting(None, 'Latest dates, in steps or calendar years: "A:3"')
    cover: str | None = setting(
        None, 'Share of a `group` that must be open from a date on: "south:0.4:2; north:25%:2030"'
    )
    launch: str | None = setting(
        None, 'Launches that you fix or forbid: "A:now; B:2029; C:never". A scenario\'s are added.'
    )


@dataclass(frozen=True)
class Reading(Section):
    """A label only: the files in conf/reading hold the settings that a reading stands for."""

    prefix = "reading."
    name: str = setting("network", "A reading of the paper; `reading=NAME` sets it")
    origin: str = setting(
        "prior",
        "Whether it was chosen before seeing results, after, or fitted to the paper's",
        choices=("prior", "after_results", "fitted"),
    )
