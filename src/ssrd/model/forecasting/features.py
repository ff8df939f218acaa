"""From the user's columns to standardised features, with what is doubtful about them.

The candidates help to set a feature's scale. On the open sites' alone, one that lies far beyond a
few of them would get a wild forecast.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City, Feature
from ssrd.model.forecasting.regression import t_quantile
from ssrd.model.names import fold_case, some_names

SKEWED = 1.0  # above this skewness, a positive feature counts by its logarithm
ALIKE = 0.9999  # two features that are so correlated are one
NEARLY_THE_DEMAND = 0.97  # a correlation that no fact about a place reaches
OUTSIDE = 0.05  # of the open sites' range: so far beyond it is worth a word
MOST_NAMED = 4


class Design(NamedTuple):
    columns: Floats  # (N, q) over all regions
    owners: list[str]  # (q,) the feature of each column
    unknown: Floats  # (N,) how many features were blank
    warnings: list[str]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(self.owners))


def design_of(
    city: City, features: Mapping[str, Feature], is_open: Bools, wanted: Bools, demand: Floats
) -> Design:
    """`demand` is that of the sites which are open, and `wanted` marks those to forecast."""
    size = len(city.names)
    columns, owners, unknown = np.empty((size, 0)), list[str](), np.zeros(size)
    warnings, outside = list[str](), dict[str, Bools]()
    for name, values in features.items():
        is_number = isinstance(values, np.ndarray)
        is_blank = np.isnan(values) if is_number else np.array(values) == ""
        if not (known := is_open & ~is_blank).any():
            warnings.append(f"{name} was left out of the forecast: no open site has it.")
            continue
        if isinstance(values, np.ndarray):
            own, outside[name] = (
                _number(values, known, known | wanted & ~is_blank),
                wanted & _is_outside(values, known),
            )
        else:
            own, unseen = _category(values, known)
            if (unseen := unseen & wanted).any():
                warnings.append(
                    f"No open site has the {name} of {some_names(city, unseen)}, so that "
                    "forecast's range is wider."
                )
        if not own[is_open | wanted].any():
            warnings.append(
                f"{name} was left out of the forecast: it is the same at all open sites."
            )
            continue
        if twin := _repeats(own[is_open], columns[is_open], owners):
            warnings.append(f"{name} was left out of the forecast: it says what {twin} does.")
            continue
        if (filled := is_blank & (is_open | wanted)).any():
            warnings.append(
                f"{name} is blank for {some_names(city, filled)}, and was taken to be the open "
                "sites' average."
            )
        if is_number and _is_nearly(
            np.asarray(values)[known], own[known, 0], demand[known[is_open]]
        ):
            warnings.append(
                f"{name} is nearly the demand itself. If it can only be known once a site is open, "
                "the forecast is far less sure than it seems: leave it out of forecast.features."
            )
        columns, unknown = np.hstack([columns, own]), unknown + is_blank
        owners += [name] * own.shape[1]
    return Design(columns, owners, unknown, warnings + _outside_warning(city, outside))


def _number(values: Floats, known: Bools, counted: Bools) -> Floats:
    """(N, 1), centred on the open sites; zeros if it is constant there, and where it is blank."""
    scores, own = np.zeros(len(values)), values[counted]
    if np.ptp(values[known]) > 1e-12 * np.abs(values[known]).max():
        if own.min() > 0 and np.mean((own - own.mean()) ** 3) > SKEWED * own.std() ** 3:
            own = np.log(own)
        scores[counted] = (own - own[known[counted]].mean()) / own.std()
    return scores[:, None]


def _category(labels: tuple[str, ...], known: Bools) -> tuple[Floats, Bools]:
    """A column for each level, which together vary as one number does; and who has a new level."""
    folded = np.array([fold_case(label) for label in labels])
    levels = np.unique(folded[known])
    is_level = (folded[:, None] == levels).astype(float)
    unseen = (folded != "") & ~is_level.any(axis=1)
    # All new levels share one more column, of which the open sites teach nothing.
    is_level = np.column_stack([is_level, unseen])
    centred = (is_level - is_level[known].mean(axis=0)) * (folded != "")[:, None]
    return centred / (math.sqrt(centred[known].var(axis=0).sum()) or 1), unseen


def _repeats(own: Floats, earlier: Floats, owners: list[str]) -> str | None:
    """The earlier feature that makes the same open sites alike, if there is one."""
    for name in dict.fromkeys(owners):
        other = earlier[:, np.array(owners) == name]
        # The cosine between the two matrices of likeness, own own' and other other'.
        sizes = np.linalg.norm(own.T @ own) * np.linalg.norm(other.T @ other)
        if np.linalg.norm(own.T @ other) ** 2 > ALIKE**2 * sizes > 0:
            return name
    return None


def _is_nearly(values: Floats, scores: Floats, demand: Floats) -> bool:
    """Among few sites, chance alone can bring a high correlation, so the bar is then higher."""
    if len(values) < 4 or not np.ptp(demand):
        return False
    pairs = [(values, demand), (scores, np.log(demand))]
    pairs += [(np.log(values), np.log(demand))] if values.min() > 0 else []
    by_chance = t_quantile(0.9995, len(values) - 2)
    bar = max(NEARLY_THE_DEMAND, by_chance / math.sqrt(len(values) - 2 + by_chance**2))
    return any(abs(np.corrcoef(*pair)[0, 1]) > bar for pair in pairs)


def _is_outside(values: Floats, known: Bools) -> Bools:
    low, high = values[known].min(), values[known].max()
    margin = OUTSIDE * (high - low)
    return np.asarray((values < low - margin) | (values > high + margin))


def _outside_warning(city: City, outside: Mapping[str, Bools]) -> list[str]:
    parts = [f"{some_names(city, rows)} in {name}" for name, rows in outside.items() if rows.any()]
    if not parts:
        return []
    more = (
        [f"and others in {len(parts) - MOST_NAMED} more features"]
        if len(parts) > MOST_NAMED
        else []
    )
    return [
        "Some candidates lie outside the open sites' range, so their forecasts may be further off "
        f"than they say: {'; '.join([*parts[:MOST_NAMED], *more])}."
    ]
