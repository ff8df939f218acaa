"""The geometry of the page's map. The template draws it, and escapes every name."""

import math
from dataclasses import dataclass

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem
from ssrd.report.page.charts import stage_paints
from ssrd.report.page.labels import Label, place_labels
from ssrd.report.stories.region_story import ordered_regions
from ssrd.report.text import date_label
from ssrd.results.result import Result

MAP_SIZE = 600
MARGIN = 30
SIDE_MARGIN = 60  # room for names
MOST_LABELS = 60
SERVED, LEFT_OUT, CLOSING = "#5b5560", "#ececec", "#d55e00"
NOW, LIKELY, POSSIBLY = "#173f7a", "#4fa3c4", "#c4e2ee"


@dataclass(frozen=True)
class Area:
    name: str
    fill: str
    outline: str | None  # an SVG path, or None for a disc
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class CityMap:
    width: float
    height: float
    areas: list[Area]
    labels: list[Label]
    key: dict[str, str]  # the meaning of each fill


def city_map(problem: Problem, result: Result) -> CityMap | None:
    """Polygons where the city has them, or else discs at the centroids, sized by demand."""
    city = problem.city
    if city.lon is None or city.lat is None or np.isnan(city.lon + city.lat).any():
        return None
    home, squeeze = city.lon[0], math.cos(math.radians(city.lat.mean()))

    def flatten(points: Floats) -> Floats:
        east = (points[:, 0] - home + 180) % 360 - 180
        return np.column_stack([east * squeeze, -points[:, 1]])

    centres = flatten(np.column_stack([city.lon, city.lat]))
    outlines = [
        [flatten(np.array(ring)) for ring in rings]
        for rings in city.outlines or [()] * len(centres)
    ]
    points = np.concatenate([centres, *(ring for rings in outlines for ring in rings)])
    corner, extent = points.min(axis=0), np.ptp(points, axis=0)
    scale = (MAP_SIZE - 2 * MARGIN) / max(extent.max(), 1e-9)
    width, height = MAP_SIZE - 2 * MARGIN + 2 * SIDE_MARGIN, round(extent[1] * scale + 2 * MARGIN)
    offset = [(width - extent[0] * scale) / 2, MARGIN]

    def place(points: Floats) -> Floats:
        return np.asarray(np.round((points - corner) * scale + offset, 1))

    fills, key = (_by_advice if problem.settings.is_business else _by_stage)(problem, result)
    largest = min(MARGIN - 2, 130 / math.sqrt(problem.size))
    radii = largest * np.sqrt(np.maximum(problem.demand / max(problem.demand.max(), 1e-300), 0.25))
    areas = [
        Area(name, fill, " ".join(_path(place(ring)) for ring in rings) or None, x, y, radius)
        for name, fill, rings, (x, y), radius in zip(
            problem.names, fills, outlines, place(centres).tolist(), radii.round(1), strict=True
        )
    ]
    named = [areas[row] for row, _ in ordered_regions(problem, result)[:MOST_LABELS]]
    points_named = [
        (area.name, area.x, area.y, 0 if area.outline else area.radius) for area in named
    ]
    labels = place_labels(points_named, width, height)
    return CityMap(width, height, areas, labels, {f: key[f] for f in key if f in fills})


def _by_stage(problem: Problem, result: Result) -> tuple[list[str], dict[str, str]]:
    paints = stage_paints(len(result.sequence))
    stages = zip(result.sequence, result.launch_probability, paints, strict=True)
    fill = {name: paint.fill for names, chances, paint in stages for name in names if any(chances)}
    fills = [
        SERVED if served else fill.get(name, LEFT_OUT)
        for name, served in zip(problem.names, problem.served, strict=True)
    ]
    key = {paint.fill: f"Stage {stage}" for stage, paint in enumerate(paints, start=1)}
    return fills, {SERVED: "Already served", **key, LEFT_OUT: "Left out"}


def _by_advice(problem: Problem, result: Result) -> tuple[list[str], dict[str, str]]:
    fills = []
    for region, served in zip(result.regions or [], problem.served, strict=True):
        chance = max(region.open_probability)
        if served:
            fills.append(CLOSING if region.name in (result.close_now or []) else SERVED)
        elif region.name in (result.launch_now or []):
            fills.append(NOW)
        else:
            fills.append(LIKELY if chance >= 0.5 else POSSIBLY if chance >= 0.1 else LEFT_OUT)
    return fills, {
        NOW: "Launch now",
        CLOSING: "Close now",
        LIKELY: f"Likely by {date_label(problem, problem.settings.horizon)}",
        POSSIBLY: "Only if demand is high",
        LEFT_OUT: "Unlikely, or left out",
        SERVED: "Open today",
    }


def _path(points: Floats) -> str:
    """Points closer than the eye can tell are dropped, which keeps the page small."""
    moved = np.any(np.diff(np.round(points), axis=0, prepend=np.nan) != 0, axis=1)
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points[moved]) + "Z"
