"""What kind of file this is, from a sample of it, before anyone has said what it is for."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from ssrd.io.formats.maps import is_map, read_map
from ssrd.io.messages import Messages
from ssrd.io.panels import PanelFile, Shape, open_panel
from ssrd.io.regions.from_panel import is_panel
from ssrd.io.regions.reader import use_as_regions
from ssrd.io.tables.table import Table, spread
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.words import label_key
from ssrd.settings import Settings
from ssrd.settings.mapping import FileMapping


class FileKind(Enum):
    LIST = auto()  # or any other table
    PANEL = auto()
    LOG = auto()
    LOG_OF_POINTS = auto()  # which needs outlines
    TRIPS = auto()  # between two places
    OVERLAPS = auto()
    MAP = auto()


class Glance(NamedTuple):
    kind: FileKind
    headers: list[str]
    rows: list[list[str]]  # a sample

    def mentioned(self, labels: Iterable[str]) -> int:
        """How many of these the sample mentions."""
        cells = {cell for row in (self.headers, *self.rows) for cell in row}
        return len({label_key(str(cell)) for cell in cells}.intersection(map(label_key, labels)))


def glance_at(path: Path, settings: Settings) -> Glance:
    """Raises `InputError` for a file that holds neither a table nor a map."""
    use = replace(use_as_regions(settings), accepts=_is_panel_or_log)
    opened = open_panel(path, use, settings, Messages(mapping=FileMapping("regions")))
    if isinstance(opened, PanelFile):
        return Glance(_kind_of(opened), opened.table.headers, spread(opened.table.rows))
    if is_map(opened.file):
        headers, *rows = read_map(opened.file, settings.input, "input.sheet")[0].rows
        return Glance(FileKind.MAP, headers, spread(rows))
    if opened.table is None:  # a matrix in a format of its own
        return Glance(FileKind.TRIPS, [], [])
    kind = FileKind.OVERLAPS if _has_overlaps(opened.table) else FileKind.LIST
    return Glance(kind, opened.table.headers, spread(opened.table.rows))


def _is_panel_or_log(table: Table, shape: Shape | None) -> bool:
    """A list of sites may have positions and dates too, but has no orders."""
    if shape is not None and shape.has_points:
        return bool(shape.time) and is_panel(table, None)
    return is_panel(table, shape)


def _kind_of(file: PanelFile) -> FileKind:
    if file.shape.has_points:
        return FileKind.LOG_OF_POINTS
    if _has_overlaps(file.table):
        return FileKind.OVERLAPS
    if file.shape.has_two_ends:
        return FileKind.TRIPS
    return FileKind.LOG if file.shape.is_log else FileKind.PANEL


def _has_overlaps(table: Table) -> bool:
    return any(match(header, "loses_to") >= Match.SYNONYM for header in table.headers)
