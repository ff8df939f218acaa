"""How far each region's true demand may be from its forecast.

    ln(true_i / forecast_i) = shared_i A + second_i A' + own_i B_i - variance_i / 2

A, A' and each B_i are standard normals. The options for one site share their B_i.
"""

from typing import NamedTuple

import numpy as np

from ssrd.model.arrays import Bools, Floats
from ssrd.model.city import City
from ssrd.model.names import some_names
from ssrd.settings import Settings
from ssrd.settings.business import Doubt

COLUMN_OF_DOUBT = {"doubt.city": "shared_doubt", "doubt.region": "doubt"}
OF_AN_EARLIER_FORMAT = (
    "This study is of an earlier format, so its plan counts on seeing demand where you do not "
    "serve, and may promise too much. Write `sees: open` in it, to count only on what open regions "
    "show; or `sees: everywhere`, if you really can measure the others."
)


class Doubts(NamedTuple):
    """(N,) each, in the order of `DOUBT_COLUMNS`."""

    shared: Floats
    second: Floats
    own: Floats

    @property
    def variance(self) -> Floats:
        return self.shared**2 + self.second**2 + self.own**2

    def typical(self, regions: Bools) -> Doubt:
        """The root mean squares over these regions, which the two settings stand for."""
        squares = self.shared**2 + self.second**2, self.own**2
        means = (each[regions].sum() / max(regions.sum(), 1) for each in squares)
        return Doubt(*(round(float(np.sqrt(mean)), 9) for mean in means))


def fills_a_blank(city: City, setting: str, is_new: Bools) -> bool:
    """Whether any new region takes this setting for want of a figure of its own."""
    return bool(_blanks(city, setting, is_new).any())


def _blanks(city: City, setting: str, is_new: Bools) -> Bools:
    column = getattr(city, COLUMN_OF_DOUBT[setting])
    return is_new if column is None else np.asarray(is_new & np.isnan(column))


def fill_doubts(city: City, settings: Settings, is_new: Bools, usual: Doubt) -> Doubts:
    """A blank is `usual` for a new region, and 0 for a served one.

    A setting that finds no blank to fill would have no effect. So it rescales its column.
    """
    stated = _stated(city, is_new, usual)
    shared, second, own = (each.copy() for each in stated)
    for setting, now in _to_rescale(city, settings, is_new, stated).items():
        columns = (shared, second) if setting == "doubt.city" else (own,)
        if now:
            for column in columns:
                column[is_new] *= settings.get(setting) / now
        else:  # zeros cannot be scaled
            columns[0][is_new] = settings.get(setting)
    return Doubts(shared, second, own)


def _stated(city: City, is_new: Bools, usual: Doubt) -> Doubts:
    def filled(column: Floats | None, blank: float) -> Floats:
        blanks = blank * is_new.astype(float)
        return blanks if column is None else np.where(np.isnan(column), blanks, column)

    return Doubts(
        filled(city.shared_doubt, usual.city),
        filled(city.second_doubt, 0.0),
        filled(city.doubt, usual.region),
    )


def _to_rescale(city: City, settings: Settings, is_new: Bools, stated: Doubts) -> dict[str, float]:
    """The settings that rescale their columns, each with what its column comes to as it is."""
    typical = stated.typical(is_new)
    return {
        setting: now
        for setting, now in zip(COLUMN_OF_DOUBT, (typical.city, typical.region), strict=True)
        if setting in settings.given and is_new.any() and not fills_a_blank(city, setting, is_new)
    }


def doubt_warnings(city: City, settings: Settings, is_new: Bools) -> list[str]:
    if not settings.is_business:
        return []
    stated = _stated(city, is_new, settings.doubt)
    warnings = [
        f"{setting}={settings.get(setting):g} rescales the new regions' column "
        f"{COLUMN_OF_DOUBT[setting]}, whose own figures come to {now:.3g}."
        for setting, now in _to_rescale(city, settings, is_new, stated).items()
    ]
    for setting, name in COLUMN_OF_DOUBT.items():
        blank = _blanks(city, setting, is_new)
        if setting in settings.given and 0 < blank.sum() < is_new.sum():
            warnings.append(
                f"{setting} applies only to {some_names(city, blank)}. The other new regions keep "
                f"their own {name}."
            )
    if settings.sees_everywhere and "sees" not in settings.given:
        warnings.append(OF_AN_EARLIER_FORMAT)
    return warnings
