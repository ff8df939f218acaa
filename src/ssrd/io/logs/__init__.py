"""Logs, with a row for each trip or order. DuckDB streams them, so they may be of any size."""

from ssrd.io.logs.counting import count_days, count_pairs, count_years
from ssrd.io.logs.opening import Use, files_of, is_streamed, open_trips
from ssrd.io.logs.parts import TripLog

__all__ = [
    "TripLog",
    "Use",
    "count_days",
    "count_pairs",
    "count_years",
    "files_of",
    "is_streamed",
    "open_trips",
]
