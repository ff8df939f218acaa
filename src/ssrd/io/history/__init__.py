"""The file of yearly demand (`--history`)."""

from ssrd.io.history.reader import with_history

__all__ = ["with_history"]
