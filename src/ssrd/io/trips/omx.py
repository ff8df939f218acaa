"""Open Matrix files: HDF5, with matrices under /data and zone labels under /lookup."""

import io
from typing import Any

import numpy as np

from ssrd.errors import InputError
from ssrd.io.formats.grid import to_cell
from ssrd.io.messages import Messages, listed, quoted
from ssrd.io.tables.zones import Labelling, coverage
from ssrd.io.trips.trips import Trips, check_zone_count
from ssrd.settings.figures import MAX_AMOUNT


def read_omx(
    content: bytes, matrix: str | None, keys: list[Labelling], messages: Messages
) -> Trips:
    try:
        import h5py
    except ImportError:
        raise messages.error(
            "is an OMX file, which needs the extra `omx`: pip install h5py."
        ) from None
    try:
        with h5py.File(io.BytesIO(content), "r") as file:
            dataset = _matrix(file, matrix, messages)
            zones = _zones(file, dataset.shape[0], keys, messages)
            trips = np.asarray(dataset, dtype=float)
            if "NA" in dataset.attrs:  # The format's mark for a pair without a value.
                missing = np.asarray(dataset.attrs["NA"], dtype=float)
                if dataset.dtype.kind == "f":  # a matrix in single precision has rounded the mark
                    missing = missing.astype(dataset.dtype).astype(float)
                trips[np.isclose(trips, missing, rtol=0, atol=0, equal_nan=True)] = 0
    except InputError:
        raise
    except Exception as error:  # h5py maps the errors of HDF5 onto most built-in ones.
        raise messages.error(f"cannot be read as OMX ({error}).") from None
    wrong = ~((trips >= 0) & (trips <= MAX_AMOUNT))
    if wrong.any():
        row, column = np.unravel_index(wrong.argmax(), wrong.shape)
        raise messages.error(
            f"{wrong.sum():,} of the trips are negative or not finite, such as "
            f"{trips[row, column]:g} from zone {zones[row]} to zone {zones[column]}."
        )
    return Trips.from_matrix(zones, zones, trips)


def _matrix(file: Any, wanted: str | None, messages: Messages) -> Any:
    names = list(file.get("data", ()))
    if not names:
        raise messages.error("is HDF5, but has no OMX matrices under /data.")
    found = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
    found = [wanted] if wanted in names else found
    if len(found) != 1:
        message = f"holds the matrices {listed(names, 40)}. Choose one with columns.trips."
        messages.ask(message, "columns.trips", names)
        found = names
    dataset = file["data"][found[0]]
    if len(dataset.shape) != 2 or dataset.shape[0] != dataset.shape[1] or not dataset.size:
        raise messages.error(
            f"matrix {quoted(found[0])} has the shape {dataset.shape}, not a square."
        )
    check_zone_count(dataset.shape[0], messages)
    messages.note(f"OMX matrix {quoted(found[0])}.")
    return dataset


def _zones(file: Any, size: int, keys: list[Labelling], messages: Messages) -> list[str]:
    """A lookup that repeats its labels groups the zones, and does not name them."""
    lookups = {}
    for name, dataset in file.get("lookup", {}).items():
        if dataset.shape == (size,):
            labels = [_label(value) for value in dataset[()].tolist()]
            if len(set(labels) - {""}) == size:
                lookups[name] = labels
    if not lookups:
        messages.warn(
            f"has no lookup with a label for each zone, so they are numbered 1 to {size}."
        )
        return [str(zone + 1) for zone in range(size)]
    best = max(lookups, key=lambda name: coverage(keys, lookups[name]))
    found = coverage(keys, lookups[best])
    rivals = [
        name
        for name, labels in lookups.items()
        if labels != lookups[best] and coverage(keys, labels) == found
    ]
    if rivals:
        messages.warn(
            f"took the zones from lookup {quoted(best)}, though {listed(rivals)} fit as well."
        )
    else:
        messages.note(f"zones from lookup {quoted(best)}.")
    return lookups[best]


def _label(value: object) -> str:
    return str(to_cell(value.decode(errors="replace") if isinstance(value, bytes) else value))
