"""From any coordinate system to longitude and latitude."""

from collections.abc import Callable

import numpy as np

from ssrd.io.messages import Messages, quoted
from ssrd.model.arrays import Floats

Projection = Callable[[Floats], Floats]
"""Takes and gives (points, 2), with x or longitude first."""


def projection(crs: str | None, messages: Messages) -> Projection:
    if crs is None or crs == "EPSG:4326":
        return lambda points: points
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except (ProjError, ValueError):
        raise messages.error(
            f"the coordinate system {quoted(crs)} is unknown. Set input.crs to a code such as "
            "EPSG:27700."
        ) from None
    messages.note(f"coordinates in {quoted(crs) if len(crs) > 40 else crs}.")
    return lambda points: np.column_stack(
        transformer.transform(points[:, 0].tolist(), points[:, 1].tolist())
    )


def on_the_globe(points: Floats) -> bool:
    """Some files count longitudes from 0 to 360."""
    return bool(np.all(np.abs(points) <= (360, 90)))
