"""Readers, and the bundled scenarios."""

from ssrd.io.actuals import read_actuals
from ssrd.io.reading import read_city, source_files
from ssrd.io.scenarios import SCENARIOS
from ssrd.io.writing import write_csv, write_text

__all__ = ["SCENARIOS", "read_actuals", "read_city", "source_files", "write_csv", "write_text"]
