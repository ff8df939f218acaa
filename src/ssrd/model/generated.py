"""Made-up cities, for tuning, tests and benchmarks that must not use the reported instances."""

import numpy as np

from ssrd.model.city import City


def generate_city(regions: int, seed: int, *, measured_od: bool = False) -> City:
    """Districts that grow larger and emptier away from a centre.

    With `measured_od`, trips follow a noisy gravity model, so the matrix is uneven, asymmetric
    and has empty pairs.
    """
    rng = np.random.default_rng([seed, regions])
    position = rng.normal(0, 8, (regions, 2))  # km from the centre
    remoteness = np.hypot(*position.T) / 10
    area = 25 * rng.lognormal(remoteness, 0.5)
    population = area * 25000 * rng.lognormal(-remoteness, 0.3)
    od = None
    if measured_od:
        distance = np.linalg.norm(position[:, None] - position, axis=2)
        pull = population * np.exp(-distance / 10) * rng.lognormal(0, 0.7, distance.shape)
        pull *= (rng.random(distance.shape) > 0.2) | np.eye(regions, dtype=bool)
        od = 0.001 * population[:, None] * pull / pull.sum(axis=1, keepdims=True)
    return City(
        names=tuple(f"District {row + 1}" for row in range(regions)),
        area_km2=area,
        population=population,
        od=od,
        lon=position[:, 0] / 111,
        lat=position[:, 1] / 111,
        source=f"generated city {seed}",
        bundled=True,
    )
