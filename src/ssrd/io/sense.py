"""Checks of a reading against common sense. One that fails is a question, and no mere warning."""

from collections.abc import Iterator

import numpy as np

from ssrd.io.messages import CHECKED, Messages, listed
from ssrd.io.tables.contents import is_dated
from ssrd.io.tables.numerals import is_amount
from ssrd.io.wording.headers import match
from ssrd.io.wording.vocabulary import SITES
from ssrd.io.wording.words import mentions
from ssrd.model.city import City
from ssrd.settings import Settings

FEWEST_ROWS, FEWEST_PEOPLE, LARGEST_SHOP_KM2 = 20, 10, 10
FAR_KM, FAR_TIMES = 500, 20  # from the middle of the others; and times their usual distance


def check_sense(city: City, settings: Settings, messages: Messages) -> None:
    """`messages` are those of the file that gave the regions."""
    if messages.questions:  # whose answers may change everything
        return
    findings = list(_oddities(city, messages))
    if far := _far_sites(city):
        text = f"places {listed(far)} far from the rest. Are lon and lat swapped, or 0 for unknown?"
        is_used = (
            settings.overlap_km or settings.contiguous or settings.calibration.od_model == "gravity"
        )
        findings.append(text) if is_used else messages.warn(text)
    if settings.input.checked:
        for finding in findings:
            messages.warn(finding)
    elif findings:
        cure = f"Mend the file or name other columns; or, if it is right, set {CHECKED} to true."
        messages.ask(
            " It also ".join(findings) + f" {cure}", CHECKED, ["true"], has_favourite=False
        )


def _oddities(city: City, messages: Messages) -> Iterator[str]:
    names, mapping = city.names, messages.mapping
    roles, used = mapping.roles, mapping.books.used
    rows = used.rows if used and mapping.shape == "log" else 0
    if len(names) >= FEWEST_ROWS and 0 < 0.8 * rows <= len(names):
        yield f"gives {len(names):,} regions from {rows:,} rows, so each has about one trip."
    for what, test in (("dates", is_dated), ("amounts", is_amount)):
        if len(names) > 2 and sum(map(test, names[:200])) > 0.8 * len(names[:200]):
            yield f"has regions whose names read as {what}: {listed(names, 3)}."
    if city.population is not None and "population" in roles and len(names) > 2:
        is_vague = not match(roles["population"].column, "population")
        if is_vague and np.median(city.population) < FEWEST_PEOPLE:
            yield f"gives a city of {city.population.sum():,.0f} people."
    is_shop = "name" in roles and mentions(roles["name"].column, SITES)
    area = 0 if city.area_km2 is None else float(np.median(city.area_km2))
    if is_shop and "area_unit" in mapping.inferred and area > LARGEST_SHOP_KM2:
        yield f"gives a usual site an area of {area:,.0f} km2."


def _far_sites(city: City) -> list[str]:
    if city.lon is None or city.lat is None or len(city.names) < 3:
        return []
    lon, lat = np.radians(city.lon), np.radians(city.lat)
    points = 6371 * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    is_far = away > max(FAR_KM, FAR_TIMES * np.median(away))
    return [name for name, far in zip(city.names, is_far, strict=True) if far]
