"""The actuals of a review: a year's totals by site, the same by month, or a log."""

from ssrd.io.actuals.reader import read_actuals

__all__ = ["read_actuals"]
