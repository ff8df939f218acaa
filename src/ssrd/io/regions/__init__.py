"""The file of regions."""

from ssrd.io.regions.reader import read_regions
from ssrd.io.regions.subset import choose_rows, take_rows

__all__ = ["choose_rows", "read_regions", "take_rows"]
