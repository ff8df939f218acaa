"""What a forecast found."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ssrd.model.arrays import Bools

if TYPE_CHECKING:
    from ssrd.model.city import City

WORTHWHILE = 0.95  # of the mean's error: features that leave more of it add nothing
LOCATION = "location"


@dataclass(frozen=True)
class Candidate:
    name: str
    forecast: float  # the median
    low: float  # with `high`, the 90% range
    high: float
    demand: float  # the mean, which a plan takes
    shared_doubt: float
    doubt: float
    closest: dict[str, float]  # the open sites that are most like it, with their demand
    moved_by: dict[str, float]  # factors on a typical open site's demand, the largest first


@dataclass(frozen=True)
class OpenSite:
    name: str
    demand: float  # when mature
    left_out: float  # its forecast from the other open sites


@dataclass(frozen=True)
class Forecasts:
    """What `ssrd.forecast` returns. The attributes are the keys of `ssrd forecast --json`."""

    regions: list[Candidate]
    open_sites: list[OpenSite]
    features: list[str]
    uses_location: bool
    typical_demand: float  # the open sites' geometric mean
    error: float  # root mean square, in logarithms, of the left-out forecasts
    error_of_mean: float  # the same, were each the mean of the other open sites
    shared_error: float
    warnings: list[str]
    read: list[str] = field(compare=False, repr=False)  # `features`, with those left out
    given: "City" = field(compare=False, repr=False)  # as it was read, with its blanks
    provenance: dict[str, Any] | None = field(default=None, compare=False, repr=False)

    @property
    def features_help(self) -> bool:
        return self.error < WORTHWHILE * self.error_of_mean

    @property
    def is_candidate(self) -> Bools:
        """Over the rows of the table."""
        return np.isin(self.given.names, [each.name for each in self.regions])

    def to_dict(self) -> dict[str, Any]:
        """Plain types for JSON."""
        data = {name: value for name, value in vars(self).items() if name not in ("read", "given")}
        for name in ("regions", "open_sites"):
            data[name] = list(map(asdict, data[name]))
        return data | {"features_help": self.features_help}
