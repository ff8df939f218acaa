"""What is known about a city before any modelling: the readers' output."""

from dataclasses import dataclass

from ssrd.model.arrays import Bools, Floats

Ring = tuple[tuple[float, float], ...]
"""A closed line of (longitude, latitude) points."""


@dataclass(frozen=True, eq=False)
class City:
    """Regions in row order. Arrays are (N,), and None where the source does not give them.

    A NaN in `drift`, `volatility`, `jump_rate`, `launch_cost` or a date leaves that one region
    to the default.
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
