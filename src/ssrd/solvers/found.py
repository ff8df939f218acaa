"""A released import path."""

from ssrd.paper.solvers.found import Found, refuse_constraints
from ssrd.results.progress import Monitor

__all__ = ["Found", "Monitor", "refuse_constraints"]
