"""A released import path."""

from ssrd.paper.valuer import Valuer

__all__ = ["Valuer"]
