"""What is known about a city before any modelling: the readers' output."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.model.arrays import Bools, Floats, Ints
from ssrd.model.forecasting.record import Forecasts
from ssrd.model.origins import Origin
from ssrd.settings.derived import with_fields
from ssrd.settings.figures import FIGURE_NAMED
from ssrd.settings.mapping import FileMapping

TEXT_COLUMNS = ("one_of", "group", "after", "neighbours", "needs")
FLAG_COLUMNS = ("served", "signed")

Feature = Floats | tuple[str, ...]
"""A number or a label for each region; NaN or "" where it is blank."""

Ring = tuple[tuple[float, float], ...]
"""A closed line of (longitude, latitude) points."""


@dataclass(frozen=True, eq=False)
class DemandHistory:
    """Yearly demand as it was observed, and which of the city's rates were estimated from it."""

    years: Ints  # (Y,) rising
    demand: Floats  # (N, Y), NaN where unknown
    estimated: dict[str, Bools]  # for `drift` and `volatility`, (N,)
    correlation: float | None  # None where no two regions share enough years
    estimator: str = "own"


@dataclass(frozen=True, eq=False)
@with_fields(Floats | None, dict.fromkeys(FIGURE_NAMED))
class City:
    """Your own data about a city, to pass to `ssrd.load` in place of a file.

    Every array has one entry for each region, in the order of `names`, and is None if unknown.
    Lists do too. pandas columns are aligned by their index, with `names` or with its own index.
    One of `od`, `demand` and `population` is needed. A NaN in `drift`, `volatility`, `jump_rate`,
    `launch_cost` or a date leaves that one region to the default. `load` checks the values, and
    raises `InputError` for a wrong length or range.

    Attributes:
        names: A different name for each region.
        ids: Other labels by which sequences and settings may call the regions.
        area_km2, population: The size of each region.
        demand: Yearly demand that starts in each region.
        od: Yearly trips, (N, N), with a row for each origin. It replaces `demand`.
        drift, volatility: Yearly rates of demand's growth, such as 0.03 and 0.15.
        jump_rate: Jumps of spillover a year.
        launch_cost: What it costs to open each region.
        margin, running_cost, exit_cost: Money per unit of demand, per year open, and on closing.
            Only `preset=business` uses them. NaN leaves a region to the setting.
        growth, opened: Yearly growth of demand, compounded; and when a served region opened,
            as a year such as 2025.5. Only `preset=business` uses them.
        overlaps: (N, N), the share of its local demand that the row's region loses to the
            column's while both are open.
        one_of, group: Labels, or "". Of regions with the same `one_of`, at most one is open at
            a time. Coverage is counted by `group`.
        rival_chance: The yearly chance that a rival enters. NaN leaves a region to the setting.
        shared_doubt, doubt: How far each forecast may be off, in logarithms: together with the
            others, and on its own. NaN leaves a region to `doubt.city` and `doubt.region`.
        capacity, lead_years: The most demand that a region serves in a year; and the years from
            its launch to its opening.
        rent, lease_years, lease_ends: The part of the running cost that a lease binds, the lease's
            term, and its next break, as a year.
        needs: For each region, those that must be open whenever it is, as `"A+B"`.
        signed: Whether a region has been launched, and opens on the date in `opened`.
        neighbours: For each region, those that it borders, as `"A+B"`.
        served: Whether each region is in the network already.
        lon, lat: Each region's centre, in degrees.
        after, not_before, no_later_than: Limits on the order and the dates of launches.

    Example:
        >>> import numpy as np, ssrd
        >>> city = City(("Harbour", "Old Town"), demand=np.array([900.0, 400.0]))
        >>> ssrd.load(city).demand.round().tolist()
        [900.0, 400.0]
    """

    names: tuple[str, ...]
    ids: tuple[str, ...] | None = None
    area_km2: Floats | None = None
    population: Floats | None = None
    demand: Floats | None = None
    od: Floats | None = None  # (N, N) yearly trips, one row per origin
    drift: Floats | None = None
    volatility: Floats | None = None
    jump_rate: Floats | None = None
    launch_cost: Floats | None = None
    served: Bools | None = None
    lon: Floats | None = None
    lat: Floats | None = None
    outlines: tuple[tuple[Ring, ...], ...] | None = None  # per region, shells and holes (even-odd)
    after: tuple[str, ...] | None = None  # per region, "A+B" that must launch first, or ""
    not_before: Floats | None = None
    no_later_than: Floats | None = None
    congested: bool = False  # what `congestion.enabled=null` means for this city
    source: str = ""  # a scenario's or file's name, for titles
    notes: tuple[str, ...] = ()  # how the input was read
    warnings: tuple[str, ...] = ()  # what the user should check
    margin: Floats | None = None
    running_cost: Floats | None = None
    exit_cost: Floats | None = None
    neighbours: tuple[str, ...] | None = None
    attraction: Floats | None = None  # what draws trips to each region, for the gravity model
    history: DemandHistory | None = None
    business_faults: tuple[str, ...] = ()  # in columns that only the business model needs
    bundled: bool = False  # one of the paper's cities or a made-up one, and so nobody's decision
    growth: Floats | None = None
    opened: Floats | None = None
    overlaps: Floats | None = None
    one_of: tuple[str, ...] | None = None
    group: tuple[str, ...] | None = None
    rival_chance: Floats | None = None
    mappings: tuple[FileMapping, ...] = ()  # which column of each file was read as what
    shared_doubt: Floats | None = None
    second_doubt: Floats | None = None
    doubt: Floats | None = None
    closed_since: Floats | None = None  # these four are of the position: see `position.py`
    served_at_first: Floats | None = None  # 1, 0 or NaN
    rival_took: Floats | None = None
    last_actual: Floats | None = None
    seasons: tuple[float, ...] | None = None  # twelve shares, as a history or a log shows them
    capacity: Floats | None = None
    lead_years: Floats | None = None
    rent: Floats | None = None
    lease_years: Floats | None = None
    lease_ends: Floats | None = None
    needs: tuple[str, ...] | None = None
    signed: Bools | None = None
    our_demand: Floats | None = None  # what we estimated; `demand` is ours while it equals this
    features: dict[str, Feature] = field(default_factory=dict)  # other columns that were read
    forecast: Forecasts | None = None
    origins: tuple[Origin, ...] = ()  # the files that it was read from

    @property
    def has_our_demand(self) -> Bools:
        if self.demand is None or self.our_demand is None:
            return np.zeros(len(self.names), bool)
        return np.isclose(self.demand, self.our_demand, rtol=1e-6, atol=0.5)

    def __post_init__(self) -> None:
        index = self.names.index if _is_pandas(self.names) else None
        object.__setattr__(self, "names", tuple(map(str, self.names)))
        for column in fields(self)[1:]:
            values = getattr(self, column.name)
            if _is_pandas(values):
                values = _aligned(values, self.names, index, column.name)
            elif not isinstance(values, list) or column.name == "outlines":
                continue
            object.__setattr__(self, column.name, _plain(values, column.name))


def _is_pandas(values: Any) -> bool:
    return hasattr(values, "iloc")


def _aligned(values: Any, names: tuple[str, ...], index: Any, name: str) -> Any:
    """A pandas column or matrix, in the order of `names`."""
    for axis, labels in enumerate(values.axes):
        texts = list(map(str, labels))
        if index is not None and labels.equals(index):
            continue
        if sorted(texts) == sorted(names):
            place = {text: row for row, text in enumerate(texts)}
            values = values.take([place[each] for each in names], axis=axis)
        elif (
            index is not None and index.is_unique and set(labels) == set(index) and labels.is_unique
        ):
            values = values.reindex(index, axis=axis)
        elif index is not None and axis == 0:
            raise InputError(
                f"{name} and names have different indexes, so their rows cannot be paired."
            )
    return values


def _plain(values: Any, name: str) -> Any:
    if name in ("ids", *TEXT_COLUMNS, "notes", "warnings"):
        texts = values.astype(object).where(values.notna(), "") if _is_pandas(values) else values
        return tuple("" if text is None else str(text) for text in texts)
    try:
        numbers = np.array(values, float)
    except (TypeError, ValueError):
        kind = "true or false" if name in FLAG_COLUMNS else "numbers"
        raise InputError(
            f"{name} must hold {kind}. To read text, pass the whole frame to load."
        ) from None
    return np.nan_to_num(numbers).astype(bool) if name in FLAG_COLUMNS else numbers
