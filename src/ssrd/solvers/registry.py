"""A released import path."""

from ssrd.paper.solvers.registry import SOLVERS, find_solver

__all__ = ["SOLVERS", "find_solver"]
