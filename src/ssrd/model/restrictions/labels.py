"""Columns that put regions together by a label: `one_of` and `group`."""

import numpy as np

from ssrd.model.arrays import Bools, Ints
from ssrd.model.city import City
from ssrd.model.names import fold_case


def members_by_label(labels: tuple[str, ...] | None) -> dict[str, Bools]:
    """For each label, as it is first spelled, the regions that have it. Case does not count."""
    keys = [fold_case(label.strip()) for label in labels or ()]
    spellings: dict[str, str] = {}
    for key, label in zip(keys, labels or (), strict=True):
        if key:
            spellings.setdefault(key, label.strip())
    numbers = {key: number for number, key in enumerate(spellings)}
    numbered = np.array([numbers.get(key, -1) for key in keys])
    return {label: numbered == numbers[key] for key, label in spellings.items()}


def sites_of(city: City) -> Ints:
    """For each region, the first that is an option for the same site, (N,)."""
    site = np.arange(len(city.names))
    for members in members_by_label(city.one_of).values():
        site[members] = members.argmax()
    return site
