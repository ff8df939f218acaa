"""The file of yearly demand (`--history`)."""

from ssrd.io.history.reader import Series, read_history, with_history

__all__ = ["Series", "read_history", "with_history"]
