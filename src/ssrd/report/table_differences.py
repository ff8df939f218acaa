"""How one case's table of regions differs from another's, cell by cell."""

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.report.assumption_words import value_text
from ssrd.report.text import short_listing
from ssrd.settings.figures import FIGURES

MOST_LISTED = 4
_TITLES = {"demand": "Demand", "served": "Status"} | {each.name: each.title for each in FIGURES}


def table_differences(ours: City, theirs: City) -> list[str]:
    """If there are many, the name of our file stands for them."""
    files = [[each for each in city.origins if each.role == "regions"] for city in (ours, theirs)]
    if ours.source == theirs.source and files[0] == files[1]:
        return []
    rows = {name: row for row, name in enumerate(theirs.names)}
    added = [name for name in ours.names if name not in rows]
    gone = [name for name in theirs.names if name not in ours.names]
    found = [
        f"{word} {short_listing(each)}"
        for word, each in (("With", added), ("Without", gone))
        if each
    ]
    for column, title in _TITLES.items():
        new, old = _column(ours, column), _column(theirs, column)
        for row, name in enumerate(ours.names):
            if name in rows and not np.isclose(new[row], old[rows[name]], equal_nan=True):
                found.append(f"{title} of {name}: {_cell_text(column, float(new[row]))}")
    if 0 < len(found) <= MOST_LISTED:
        return found
    return [f"Regions: {ours.source}" + ", in its own version" * (ours.source == theirs.source)]


def _column(city: City, name: str) -> Floats:
    values = getattr(city, name)
    blank = 0.0 if name == "served" else np.nan
    return np.full(len(city.names), blank) if values is None else np.asarray(values, float)


def _cell_text(column: str, value: float) -> str:
    if column == "served":
        return "open" if value else "a candidate"
    return "blank" if np.isnan(value) else value_text(column, round(value, 4))
