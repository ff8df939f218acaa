"""Tables with a row for each pair of zones, or for each region and year."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from ssrd.errors import pasted
from ssrd.io.messages import listed, quoted
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.numerals import Kind, read_numbers
from ssrd.io.tables.places import larger_places, names_an_end
from ssrd.io.tables.selection import Condition
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import is_total, may_be_total
from ssrd.io.tables.zones import Labelling, coverage
from ssrd.io.wording import units
from ssrd.io.wording.headers import Match, counts_trips, match
from ssrd.io.wording.vocabulary import AVERAGES, DATES, MAYBE_TOTALS, MEASURES, TOTALS
from ssrd.io.wording.words import fold, mentions, squash, word_set, year_in
from ssrd.model.arrays import Floats, Ints

EXCEL_EPOCH = date(1899, 12, 30)
MOST_CATEGORIES = 50
_AVERAGE_WORDS = AVERAGES | word_set("avg")


def year_column(table: Table) -> int | None:
    """A column of years, or else the first of dates."""

    def judge(column: int) -> Merit | None:
        header, cells = table.headers[column], table.sample(column)
        if grade := match(header, "year"):
            return Merit(Match.EXACT, (grade,))
        clock = "time" in fold(header)  # where 1930 is half past seven
        years = [cell for cell in cells if _year_of(cell) and not (clock and len(cell) < 7)]
        is_dated = mentions(header, DATES | {"year"}) and 2 * len(years) > len(cells)
        return Merit(Match.SYNONYM, (0, -column)) if is_dated else None

    return choose(table, "year", judge)


def _year_of(cell: str) -> int | None:
    """In a column of dates, a number such as 43465 is Excel's count of days."""
    if re.fullmatch(r"[2-6]\d{4}(\.\d+)?", cell):
        return (EXCEL_EPOCH + timedelta(float(cell))).year
    return year_in(cell)


def read_years(table: Table, column: int) -> Ints:
    cells = table.cells(column)
    years = {cell: _year_of(cell) or 0 for cell in set(cells)}
    for row, cell in enumerate(cells):
        if not years[cell]:
            table.fault(row, column, f"{quoted(cell)} is not a year of four digits.")
    return np.array([years[cell] for cell in cells])


def possible_counts(table: Table) -> dict[int, Merit]:
    """The columns that could say how many trips a row stands for."""
    merits = {}
    for column, header in enumerate(table.headers):
        grade = match(header, "trips")
        is_measure = not grade and (
            mentions(header, MEASURES) or names_an_end(header) or not header
        )
        if grade is Match.EXACT or (not is_measure and contents(table, column) is Contents.AMOUNTS):
            grade = max(grade, Match.HINT if "total" in squash(header) else Match.NONE)
            rank = grade, not mentions(header, _AVERAGE_WORDS), counts_trips(header)
            merits[column] = Merit(grade, rank)
    return merits


def value_column(table: Table) -> int | None:
    """The column that its header announces, or the only one with amounts. None counts rows."""
    taken = table.assigned
    merits = {c: merit for c, merit in possible_counts(table).items() if c not in taken}
    if len(merits) == 1:
        merits = dict.fromkeys(merits, Merit(Match.SYNONYM))
    message = f"found no column of trips or demand among {listed(table.headers, 40)}."
    question = f"{message} With none, each row counts as one."
    column = choose(table, "trips", merits.get, insists=question)
    if column is None and not table.is_set("trips"):
        setting = str(table.setting("trips"))
        raise table.messages.error(
            f"{message} Name it with {setting}; {pasted(setting, 'none')} counts each row as one."
        )
    return column


def ask_if_rows_are_trips(table: Table, columns: Sequence[int], likely_counts: bool) -> None:
    setting, names = str(table.setting("trips")), list(map(table.as_typed, columns))
    table.messages.ask(
        f"each row could be one trip, or column {table.title(columns[0])} could count them. "
        f"Set {setting} to none, or to that column.",
        setting,
        (*names, "none") if likely_counts else ("none", *names),
    )


def ask_about_namesakes(table: Table, zone: int, setting: str, keys: Sequence[Labelling]) -> None:
    """Where two states have a town of one name, its rows must not be added up unasked."""
    for column in set(larger_places(table)) - {zone}:
        header = table.headers[column]
        places: dict[str, set[str]] = defaultdict(set)
        for row in table.rows:
            places[row[zone]] |= {row[column]} - {""}
        shared = [name for name, own in places.items() if len(own) > 1 and coverage(keys, [name])]
        sizes = Counter(place for own in places.values() for place in own)
        given = table.settings.get(setting)
        if (
            0 < 2 * len(shared) <= len(places)
            and max(sizes.values()) > 1
            and header not in (given or "")
        ):
            values = [*(place for place, _ in sizes.most_common()), "+".join(sizes)]
            table.messages.ask(
                f"{listed(shared)} may each be several places, as column {table.title(column)} "
                f"differs. Choose one with {setting}, or list several to add them up.",
                setting,
                ("; ".join(filter(None, (given, f"{header}={value}"))) for value in values),
            )


def read_values(table: Table, column: int, required: bool = True) -> Floats:
    factor = units.scale(table.headers[column]) or 1
    if factor != 1:
        table.note_unit("trips", f"times {factor:,g}")
    return read_numbers(table, column, Kind.AMOUNT, required=required) * factor


def without_grand_totals(table: Table, labels: Sequence[int]) -> Table:
    """Rows that say `Total` in one of the first cells, and leave a label empty or say it there."""
    texts = {cell for column in {0, *labels} for cell in set(table.cells(column))}
    sure = set(filter(is_total, texts))
    likely = {text for text in texts if text and may_be_total(text)}
    rows = [
        row
        for row, cells in enumerate(table.rows if sure or likely else ())
        if any(cells[column] in sure for column in labels)
        or (
            not all(cells[column] for column in labels)
            and any(cells[column] in likely for column in (0, *labels))
        )
    ]
    if len(rows) == len(table.rows):
        raise table.messages.error("has totals, but no zones.")
    return table.without(rows, "totals")


def whole_of_breakdown(
    table: Table, labels: Sequence[int], columns: Iterable[int]
) -> Iterator[Condition]:
    """Where a column such as `mode` has rows for `All` too, adding the others would count twice."""

    def subjects(rows: Iterable[list[str]]) -> set[tuple[str, ...]]:
        return {tuple(cells[label] for label in labels) for cells in rows}

    for column in columns:
        values = set(table.cells(column))
        wholes = [
            value
            for value in (values if 1 < len(values) < MOST_CATEGORIES else ())
            if fold(value).partition(" ")[0] in TOTALS | MAYBE_TOTALS | {"daily"}
            and subjects(row for row in table.rows if row[column] == value) == subjects(table.rows)
        ]
        if len(wholes) > 1:
            raise table.messages.error(
                f"column {table.title(column)} has several totals: {listed(sorted(wholes))}. "
                "Keep the rows of one."
            )
        if wholes:
            table.messages.warn(
                f"took only the rows whose {table.title(column)} is {quoted(wholes[0])}, "
                f"not those of its parts {listed(sorted(values - {wholes[0]}))}."
            )
            yield Condition(column, (wholes[0],), negated=False)


def categories(table: Table) -> list[int]:
    """The columns of words that have no role."""
    taken = table.assigned
    free = (c for c in table.columns if c not in taken and not names_an_end(table.headers[c]))
    few = (column for column in free if len(set(table.sample(column))) < MOST_CATEGORIES)
    return [column for column in few if contents(table, column) is not Contents.AMOUNTS]


def without_breakdown(table: Table, labels: Sequence[int]) -> Table:
    for whole in list(
        whole_of_breakdown(table, labels, [c for c in categories(table) if c not in labels])
    ):
        parts = [row for row, cell in enumerate(table.cells(whole.column)) if not whole.holds(cell)]
        table = table.without(parts, f"parts of {quoted(whole.values[0])}")
    return table
