"""Readers, and the bundled scenarios."""

from ssrd.io.reading import read_city
from ssrd.io.scenarios import SCENARIOS
from ssrd.io.writing import write_csv, write_text

__all__ = ["SCENARIOS", "read_city", "write_csv", "write_text"]
