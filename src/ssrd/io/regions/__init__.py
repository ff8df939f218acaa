"""The file of regions, and one of their outlines."""

from ssrd.io.regions.outlines import with_outlines, without_gaps
from ssrd.io.regions.reader import Regions, read_regions
from ssrd.io.regions.subset import choose_rows, take_rows

__all__ = ["Regions", "choose_rows", "read_regions", "take_rows", "with_outlines", "without_gaps"]
