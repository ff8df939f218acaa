"""The geometry of the page's charts. The template draws them, and escapes every name."""

import math
from dataclasses import dataclass

import numpy as np

from ssrd.assessment.result import Result
from ssrd.model.arrays import Floats
from ssrd.model.problem import Problem

MAP_SIZE = 600
MAP_MARGIN = 30
MOST_MAP_LABELS = 40
COLUMNS = 24
# Dark to light, so that the order of stages survives grey print and colour blindness.
RAMP = np.array([(23, 63, 122), (31, 132, 158), (98, 186, 131), (236, 208, 84)])
SERVED, LEFT_OUT = "#5b5560", "#ececec"


@dataclass(frozen=True)
class Paint:
    fill: str
    ink: str


@dataclass(frozen=True)
class Area:
    number: int
    name: str
    paint: Paint
    outline: str | None  # an SVG path, or None for a disc
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class CityMap:
    width: float
    height: float
    areas: list[Area]
    labelled: bool


@dataclass(frozen=True)
class DotPlot:
    """One dot per percentile, stacked in columns. Positions are percentages of the width."""

    dots: list[tuple[float, int, bool]]  # position, height in the stack, whether it is a loss
    tallest: int
    ticks: list[tuple[float, str]]


def stage_paints(stages: int) -> list[Paint]:
    paints = []
    for place in np.linspace(0, len(RAMP) - 1, stages):
        colour = [round(np.interp(place, range(len(RAMP)), channel)) for channel in RAMP.T]
        paints.append(
            Paint("#{:02x}{:02x}{:02x}".format(*colour), "#fff" if place < 1.3 else "#111")
        )
    return paints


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
    scale = (MAP_SIZE - 2 * MAP_MARGIN) / max(extent.max(), 1e-9)

    def place(points: Floats) -> Floats:
        return np.asarray(np.round((points - corner) * scale + MAP_MARGIN, 1))

    paint = {
        name: stage_paint
        for names, chances, stage_paint in zip(
            result.sequence,
            result.launch_probability,
            stage_paints(len(result.sequence)),
            strict=True,
        )
        for name in names
        if any(chances)
    }
    largest = min(MAP_MARGIN - 2, 130 / math.sqrt(problem.size))
    radii = largest * np.sqrt(np.maximum(problem.demand / max(problem.demand.max(), 1e-300), 0.25))
    areas = [
        Area(
            row + 1,
            name,
            Paint(SERVED, "#fff")
            if problem.served[row]
            else paint.get(name, Paint(LEFT_OUT, "#111")),
            " ".join(_path(place(ring)) for ring in outlines[row]) or None,
            x=float(place(centres)[row, 0]),
            y=float(place(centres)[row, 1]),
            radius=round(float(radii[row]), 1),
        )
        for row, name in enumerate(problem.names)
    ]
    width, height = np.round(extent * scale + 2 * MAP_MARGIN).tolist()
    return CityMap(width, height, areas, problem.size <= MOST_MAP_LABELS)


def map_key(result: Result) -> list[tuple[str, str]]:
    """A label for each fill that the map may use."""
    paints = stage_paints(len(result.sequence))
    stages = [(f"Stage {stage + 1}", paint.fill) for stage, paint in enumerate(paints)]
    return [("Already served", SERVED), *stages, ("Left out", LEFT_OUT)]


def _path(points: Floats) -> str:
    """Points closer than the eye can tell are dropped, which keeps the page small."""
    moved = np.any(np.diff(np.round(points), axis=0, prepend=np.nan) != 0, axis=1)
    return "M" + " ".join(f"{x:g},{y:g}" for x, y in points[moved]) + "Z"


def dot_plot(percentiles: list[float]) -> DotPlot | None:
    """None where all futures end alike."""
    low, high = percentiles[0], percentiles[-1]
    if high - low <= 1e-6 * max(abs(low), abs(high)):
        return None
    # Zero is an edge between columns, so that none mixes losses and gains.
    width = (high - low) / (COLUMNS - 1)
    columns = np.floor(np.array(percentiles) / width).astype(int)
    first, span = columns[0], columns[-1] - columns[0] + 1
    heights = np.arange(len(columns)) - np.searchsorted(columns, columns)
    dots = [
        (100 * (column - first + 0.5) / span, int(height), value < 0)
        for column, height, value in zip(columns, heights, percentiles, strict=True)
    ]
    magnitude = 10 ** math.floor(math.log10((high - low) / 4))
    step = next(m * magnitude for m in (1, 2, 5, 10) if (high - low) / (m * magnitude) <= 5)
    values = step * np.arange(math.ceil(first * width / step), math.floor(high / step) + 1)
    ticks = [(100 * (value / width - first) / span, _tick(value, step)) for value in values]
    return DotPlot(dots, int(heights.max()) + 1, ticks)


def _tick(value: float, step: float) -> str:
    size, suffix = (1e9, "bn") if step >= 1e8 else (1e6, "m") if step >= 1e5 else (1, "")
    return f"{value / size:,.7g}{suffix}" if value else "0"
