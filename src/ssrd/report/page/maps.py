"""The geometry of the page's map. The template draws it, and escapes every name."""

import math
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from ssrd.model.arrays import Floats
from ssrd.model.city import City
from ssrd.model.problem import Problem
from ssrd.report.page.labels import Label, Spot, place_labels, short_names
from ssrd.report.page.phases import LEFT_OUT, Phase, phases_of
from ssrd.results.cases import Case

WIDTH, NARROWEST, TALLEST, LOWEST = 560, 300, 380, 200
MARGIN, DISC_MARGINS = 8, (64, 30)  # discs need room for their names
SCALE_ROOM = 22
KM_A_DEGREE = 111.2
MOST_LABELS, MOST_LINKS = 30, 300
FAINTEST_SHARE = 0.02


@dataclass(frozen=True)
class Area:
    row: int
    name: str
    phase: Phase
    outline: str | None  # an SVG path, or None for a disc
    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class CityMap:
    left: float
    width: float
    height: float
    areas: list[Area]  # in the order of drawing
    labels: list[Label]
    links: list[tuple[float, float, float, float, float]]  # two ends and a width, for overlaps
    scale: tuple[float, str] | None  # a bar's length, and what that is
    phases: list[Phase]


@dataclass(frozen=True)
class _Layout:
    left: float
    height: float
    points: Floats  # (N, 2): the centre of a disc, or a point well inside an outline
    clearances: Floats  # (N,): from that point to the outline
    paths: list[str | None]
    per_km: float | None


def has_map(city: City) -> bool:
    return _has_positions(city) or any(city.outlines or ())


def off_the_map(city: City) -> list[str]:
    """The regions with neither an outline nor a position."""
    return [city.names[row] for row in np.flatnonzero(np.isnan(_centres(city)[:, 0]))]


def _has_positions(city: City) -> bool:
    return city.lon is not None and city.lat is not None and not np.isnan(city.lon + city.lat).any()


def _centres(city: City) -> Floats:
    """(N, 2) longitudes and latitudes, or NaN. A drawn region needs only some point of its own."""
    if city.lon is not None and city.lat is not None and _has_positions(city):
        return np.column_stack([city.lon, city.lat])
    return np.array([rings[0][0] if rings else (np.nan, np.nan) for rings in city.outlines or ()])


def city_map(case: Case) -> CityMap | None:
    """Polygons where the city has them, or else discs at the centroids, sized by demand."""
    problem = case.problem
    if not has_map(problem.city):
        return None
    layout, phases = _layout(problem.city), phases_of(case)
    largest = min(20, 2 + 54 / math.sqrt(problem.size))
    sizes = np.sqrt(np.maximum(problem.demand / max(problem.demand.max(), 1e-300), 0.25))
    radii = np.where([path is None for path in layout.paths], largest * sizes, 0).round(1)
    is_placed, points = ~np.isnan(layout.points[:, 0]), layout.points.copy()
    points[is_placed] = _side_by_side(points[is_placed], radii[is_placed])
    areas = [
        Area(row, problem.names[row], phase, layout.paths[row], x, y, radii[row])
        for phase in phases
        for row, (x, y) in zip(phase.rows, points[phase.rows], strict=True)
        if is_placed[row]
    ]
    names = short_names(problem.names)
    spots = [Spot(names[a.row], a.x, a.y, a.radius, layout.clearances[a.row]) for a in areas]
    most = MOST_LABELS if problem.size <= 2 * MOST_LABELS else MOST_LABELS // 3
    labels = place_labels(spots, int(is_placed[phases[0].rows].sum()), most, WIDTH, layout.height)
    # Without empty margins, a tall map is drawn larger on a phone.
    edge = min(layout.left - largest, (WIDTH - NARROWEST) / 2)
    left = min([edge, *(each.box[0] for each in labels)])
    right = max([WIDTH - edge, *(each.box[2] for each in labels)])
    return CityMap(
        round(left),
        round(right - left),
        layout.height + SCALE_ROOM,
        sorted(
            areas, key=lambda area: (area.outline is None, area.phase.fill != LEFT_OUT, area.row)
        ),
        labels,
        _links(problem, points),
        None if layout.per_km is None else _scale_bar(layout.per_km),
        phases,
    )


@lru_cache(maxsize=2)
def _layout(city: City) -> _Layout:
    degrees = _centres(city)
    is_placed = ~np.isnan(degrees[:, 0])
    home, squeeze = degrees[is_placed][0, 0], math.cos(math.radians(degrees[is_placed, 1].mean()))

    def flatten(points: Floats) -> Floats:
        east = (points[:, 0] - home + 180) % 360 - 180
        return np.column_stack([east * squeeze, -points[:, 1]])

    centres = flatten(degrees)
    outlines = [
        [flatten(np.array(ring)) for ring in rings]
        for rings in city.outlines or [()] * len(centres)
    ]
    everything = np.concatenate(
        [centres[is_placed], *(ring for rings in outlines for ring in rings)]
    )
    corner, extent = everything.min(axis=0), np.ptp(everything, axis=0)
    has_discs = sum(map(bool, outlines)) < is_placed.sum()
    margins = np.array(DISC_MARGINS if has_discs else [MARGIN] * 2)
    scale = float(np.min((np.array([WIDTH, TALLEST]) - 2 * margins) / np.maximum(extent, 1e-9)))
    height = max(LOWEST, round(extent[1] * scale + 2 * margins[1]))
    offset = (np.array([WIDTH, height]) - extent * scale) / 2

    def place(points: Floats) -> Floats:
        return np.asarray(np.round((points - corner) * scale + offset, 1))

    points, clearances = place(centres), np.zeros(len(centres))
    drawn = [[_thinned(place(ring)) for ring in rings] for rings in outlines]
    for row, rings in enumerate(drawn):
        if inner := _innermost(rings):
            points[row], clearances[row] = inner[:2], inner[2]
    paths = [
        " ".join("M" + " ".join(f"{x:g},{y:g}" for x, y in ring) + "Z" for ring in rings) or None
        for rings in drawn
    ]
    per_km = scale / KM_A_DEGREE if extent.any() else None
    return _Layout(offset[0], height, points, clearances, paths, per_km)


def _thinned(points: Floats) -> Floats:
    """Points closer than the eye can tell are dropped, which keeps the page small."""
    return points[np.any(np.diff(np.round(points), axis=0, prepend=np.nan) != 0, axis=1)]


def _innermost(rings: list[Floats]) -> tuple[float, float, float] | None:
    """The largest circle within an outline. The centroid of a crescent lies in its neighbour."""
    if not (rings := [ring for ring in rings if len(ring) > 3]):
        return None
    import shapely

    parts: list[Any] = [shapely.Polygon(ring).buffer(0) for ring in rings]
    shape = reduce(shapely.symmetric_difference, parts)
    if not shapely.area(shape):
        return None
    radius = shapely.maximum_inscribed_circle(shape, 0.5)
    x, y = shapely.get_coordinates(radius)[0].round(1)
    return x, y, radius.length


def _side_by_side(points: Floats, radii: Floats) -> Floats:
    """Options for one site have one position, and each must stay in view."""
    moved = points.copy()
    _, spot, counts = np.unique(points.round(), axis=0, return_inverse=True, return_counts=True)
    for crowded in np.flatnonzero(counts > 1):
        rows = np.flatnonzero(spot.ravel() == crowded)
        angles = 2 * np.pi * np.arange(len(rows)) / len(rows)
        moved[rows] += radii[rows, None] * np.column_stack([-np.cos(angles), np.sin(angles)])
    return moved.round(1)


def _links(problem: Problem, points: Floats) -> list[tuple[float, float, float, float, float]]:
    if problem.overlap is None:
        return []
    is_placed = ~np.isnan(points[:, 0])
    shares = np.triu(np.maximum(problem.overlap, problem.overlap.T)) * np.outer(
        is_placed, is_placed
    )
    pairs = sorted(
        np.argwhere(shares >= FAINTEST_SHARE).tolist(), key=lambda p: -shares[p[0], p[1]]
    )
    widest = min(12, 60 / math.sqrt(problem.size))
    return [
        (
            points[a, 0],
            points[a, 1],
            points[b, 0],
            points[b, 1],
            round(0.5 + widest * shares[a, b], 1),
        )
        for a, b in pairs[:MOST_LINKS]
    ]


def _scale_bar(per_km: float) -> tuple[float, str]:
    most = WIDTH / 5 / per_km
    power = 10.0 ** math.floor(math.log10(most))
    km = max(step * power for step in (1, 2, 5) if step * power <= most)
    return round(km * per_km, 1), f"{km:,g} km" if km >= 1 else f"{1000 * km:g} m"
