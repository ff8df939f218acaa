"""The version, below every layer that names it."""

__version__ = "0.4.0"
