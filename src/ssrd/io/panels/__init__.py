"""The one reader of panels and logs, which regions, trips, history and actuals all use.

A panel has an amount for each site and period, and a log a row for each trip or order. Either
becomes one tidy table, the `Panel`. DuckDB streams the file, so it may be of any size.
"""

from ssrd.io.panels.opening import NoPanel, files_of, open_panel
from ssrd.io.panels.panel import Panel, read_panel
from ssrd.io.panels.parts import PanelFile
from ssrd.io.panels.shape import Shape, Use

__all__ = ["NoPanel", "Panel", "PanelFile", "Shape", "Use", "files_of", "open_panel", "read_panel"]
