"""The calibrated problem that every valuation and solver works on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.catchments import Catchments
from ssrd.model.city import City
from ssrd.model.doubts import Doubts
from ssrd.model.estimation.gravity import GravityFit
from ssrd.model.leases import Leases
from ssrd.model.names import noun_of
from ssrd.model.overlap import capped
from ssrd.model.position import Position
from ssrd.model.restrictions.constraints import Limits
from ssrd.model.restrictions.labels import sites_of
from ssrd.model.restrictions.needs import depots_of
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
    age: Floats  # years since it opened: negative if it is signed, and infinite if unknown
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
    capacity: Floats  # infinite where there is no limit
    lead_years: Floats
    rent: Floats  # the whole running cost, where none is given
    lease_years: Floats
    leases: Leases
    catchments: Catchments | None  # where the shares of `overlap` do not add up
    may_reopen: Bools  # once it has closed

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

    def scaled(self, name: str, factor: float) -> "Problem":
        """With one field times the factor, and those that go with it."""
        changes: dict[str, Any] = {name: getattr(self, name) * factor}
        if name == "running_cost":
            changes["rent"] = self.rent * factor
        if name == "overlap" and self.catchments is not None:
            changes["catchments"] = replace(self.catchments, strength=factor)
        return replace(self, **changes)

    @cached_property
    def committed(self) -> Bools:
        """Today's network: the regions that are served, and those that are signed."""
        return np.asarray(self.served | self.position.is_signed)

    @cached_property
    def noun(self) -> str | None:
        """What the user calls a region."""
        return self.settings.position.noun or noun_of(self.city)

    @property
    def cash_steps(self) -> slice:
        """Those for which the cash must last. A step that has begun by `cash_years` counts."""
        years = self.settings.cash_years
        if years is None or years >= (self.settings.years or 0):
            return slice(None)
        return slice(math.ceil(years * self.settings.steps_per_year - 1e-9))

    @property
    def is_certain(self) -> bool:
        is_unsure = self.volatility.any() or self.doubts.variance.any()
        return not (is_unsure or self.has_rival or self.jumps.kind != "no")

    @property
    def carries_losses(self) -> bool:
        return self.settings.tax_losses == "carried" and self.settings.tax_rate > 0

    @cached_property
    def is_depot(self) -> Bools:
        return depots_of(self.city) & self.settings.is_business

    @cached_property
    def has_capacity(self) -> bool:
        return bool((self.capacity < np.inf).any())

    @cached_property
    def has_lead_times(self) -> bool:
        return bool(self.lead_years.any() or self.position.is_signed.any())

    @cached_property
    def is_leased(self) -> Bools:
        return np.asarray((self.lease_years > 0) | np.isfinite(self.leases).any(axis=0))

    @cached_property
    def has_real_sites(self) -> bool:
        """Whether its money is more than a sum over the pairs of regions that have launched."""
        has_terms = self.has_capacity or self.has_lead_times or bool(self.is_leased.any())
        return has_terms or self.catchments is not None or len(self.limits.needs) > 0

    @cached_property
    def site(self) -> Ints:
        """For each region, the first that is an option for the same site."""
        return sites_of(self.city)

    @cached_property
    def lost_demand(self) -> Floats | None:
        """The mature demand that the row's region loses if the column's alone is open, (N, N)."""
        if self.overlap is None:
            return None
        shares = capped(self.overlap, self.site) if self.catchments is None else self.overlap
        return np.asarray(shares * self.od.diagonal()[:, None])

    def lost_beside(self, region: int, network: Bools) -> float:
        """The mature demand that this region loses while all of those are open."""
        if self.catchments is not None:
            return float(self.od[region, region] * (1 - self.catchments.kept(region, network)))
        return 0.0 if self.lost_demand is None else float(self.lost_demand[region] @ network)

    @cached_property
    def pair_demand(self) -> Floats:
        """What the row's region gains while the column's is open: trips, less overlap, (N, N).

        It leaves out catchments, which are no sum over pairs.
        """
        if self.lost_demand is None or self.catchments is not None:
            return self.trips
        return self.trips - self.lost_demand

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
        return np.asarray(~self.served & ~self.position.has_closed)

    @cached_property
    def doubt(self) -> Doubt:
        """The typical doubts of the regions that have never opened."""
        return self.doubts.typical(self.is_unopened)

    @cached_property
    def candidates(self) -> tuple[int, ...]:
        """The regions that are neither served nor signed."""
        return tuple(np.flatnonzero(~self.committed).tolist())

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
