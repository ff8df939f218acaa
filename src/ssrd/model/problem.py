"""The calibrated problem that every valuation and solver works on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.city import City
from ssrd.model.doubts import Doubts
from ssrd.model.estimation.gravity import GravityFit
from ssrd.model.overlap import capped
from ssrd.model.position import Position
from ssrd.model.restrictions.constraints import Limits
from ssrd.model.restrictions.labels import sites_of
from ssrd.model.spillover import JumpLaw
from ssrd.settings import Settings
from ssrd.settings.business import Doubt
from ssrd.settings.derived import with_fields
from ssrd.settings.figures import DOUBT_COLUMNS, FIGURE_NAMED


@dataclass(frozen=True, eq=False, repr=False)
@with_fields(Floats, {name: None for name in FIGURE_NAMED if name not in DOUBT_COLUMNS})
class Problem:
    """A city under given settings, with everything filled in. `ssrd.load` makes one.

    Rates and demand are per year. Arrays are (N,) in the order of `names`, or (N, N).

    Attributes:
        city: The data as they were read.
        settings: Every setting, given or default.
        od: Demand today, with a row for each origin. `demand` holds its row sums.
        growth, drift, volatility, jump_rate: How each origin's demand moves.
        intra_cost, inter_cost: The cost of an open region, and of a link between two.
        launch_cost: What it costs to open each region.
        served: Which regions are in the network already.
        warnings: What to check in the input.

    Example:
        >>> import ssrd
        >>> problem = ssrd.load("shanghai4", k=2)
        >>> problem.od.shape, problem.settings.k
        ((4, 4), 2)
    """

    city: City
    settings: Settings
    od: Floats  # latent demand, one row per origin
    growth: Floats  # compounded yearly; zero outside the business model
    drift: Floats
    volatility: Floats
    jump_rate: Floats
    jumps: JumpLaw
    shocks: str  # `region` or `pair`
    correlation: float  # between the shocks of two regions
    intra_cost: float
    inter_cost: float
    launch_cost: Floats
    margin: Floats  # these three differ by region only in the business model
    running_cost: Floats
    exit_cost: Floats
    neighbours: tuple[tuple[int, ...], ...]  # by row; empty unless `contiguous`
    served: Bools
    age: Floats  # years since a served region opened; infinite where that is not known
    observed: tuple[int, ...]  # the regions just opened, whose demand has corrected the others'
    limits: Limits
    trips: Floats  # the demand that pays: `od`, less what fare and travel time deter
    crowding: float  # 0 without congestion
    gravity: GravityFit | None  # where that model made or completed `od`
    defaults: dict[str, str]  # each quantity that the data did not give, and what stands in
    warnings: tuple[str, ...]
    overlap: Floats | None  # (N, N) shares: see `overlap.py`
    rival_chance: Floats  # yearly; zero where it cannot come
    doubts: Doubts
    first_doubt: Doubt  # the new regions' typical doubts, before anything was `observed`
    position: Position

    def __repr__(self) -> str:
        return (
            f"Problem({self.city.source!r}, {self.size} regions, "
            f"k={self.settings.k}, horizon={self.settings.horizon})"
        )

    @property
    def names(self) -> tuple[str, ...]:
        return self.city.names

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def step_years(self) -> float:
        return 1 / self.settings.steps_per_year

    @cached_property
    def demand(self) -> Floats:
        """Baseline demand b, the row sums of the OD matrix."""
        return np.asarray(self.od.sum(axis=1))

    def figure(self, name: str) -> Floats:
        """One of `FIGURES`, (N,)."""
        if name in DOUBT_COLUMNS:
            return self.doubts[DOUBT_COLUMNS.index(name)]
        values: Floats = getattr(self, name)
        return values

    @cached_property
    def site(self) -> Ints:
        """For each region, the first that is an option for the same site."""
        return sites_of(self.city)

    @cached_property
    def lost_demand(self) -> Floats | None:
        """The mature demand that the row's region loses while the column's is open, (N, N)."""
        if self.overlap is None:
            return None
        return np.asarray(capped(self.overlap, self.site) * self.od.diagonal()[:, None])

    @cached_property
    def pair_demand(self) -> Floats:
        """What the row's region gains while the column's is open: trips, less overlap, (N, N)."""
        return self.trips if self.lost_demand is None else self.trips - self.lost_demand

    @cached_property
    def trips_into_new(self) -> Floats | None:
        """From those served at first to the others, (N, N). They are as unsure as their far end."""
        at_first = self.position.served_at_first
        trips = self.trips * np.outer(at_first, ~at_first)
        return trips if trips.any() else None

    @cached_property
    def rewards_waiting(self) -> bool:
        """Whether a launch can gain by coming later, though nothing is learnt meanwhile."""
        settings, grows = self.settings, (self.expected_growth(np.ones(1)) > 1).any()
        gets_cheaper = settings.cost_growth < 0 or settings.costs.end_factor < 1
        return bool(grows or gets_cheaper or self.jumps.kind != "no" or self.limits.stated)

    @cached_property
    def has_rival(self) -> bool:
        rival = self.settings.rival
        return bool(self.rival_chance.any() and (rival.takes or rival.takes_later))

    @cached_property
    def is_unopened(self) -> Bools:
        return np.asarray(~self.served & ~self.position.is_closed)

    @cached_property
    def doubt(self) -> Doubt:
        """The typical doubts of the regions that have never opened."""
        return self.doubts.typical(self.is_unopened)

    @cached_property
    def candidates(self) -> tuple[int, ...]:
        """The regions that are not served yet."""
        return tuple(np.flatnonzero(~self.served).tolist())

    @cached_property
    def max_portfolio(self) -> int:
        return min(self.settings.k, len(self.candidates))

    def trend(self, years: Floats) -> Floats:
        """(1 + growth)^t at these times, (times, N). It stops at `growth_years`."""
        until = self.settings.growth_years
        growing = years if until is None else np.minimum(years, until)
        return np.asarray((1 + self.growth) ** growing[:, None])

    def expected_growth(self, years: Floats) -> Floats:
        """The trend with the drift, which stops at the horizon, (times, N). It has no spillover."""
        drifting = np.minimum(years, self.settings.horizon * self.step_years)
        return np.asarray(self.trend(years) * np.exp(np.outer(drifting, self.drift)))

    def step_growth(self, intensity: float) -> Floats:
        """A step's factor on expected demand: exp(dt (mu + lambda (E[max(0, 1 + f eta)] - 1)))."""
        jump_drift = self.jump_rate * (self.jumps.mean_factor(intensity) - 1)
        return np.exp(self.step_years * (self.drift + jump_drift))
