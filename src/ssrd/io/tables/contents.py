"""What a column holds, going by its values as well as its header."""

import re
from enum import Enum, auto

import numpy as np

from ssrd.io.formats.grid import looks_numeric
from ssrd.io.tables.numerals import Kind, is_amount, is_blank, rough_numbers
from ssrd.io.tables.table import Table
from ssrd.io.wording.dates import is_period, names_a_month
from ssrd.io.wording.headers import Match, match
from ssrd.io.wording.vocabulary import COUNTS, SALES
from ssrd.io.wording.words import fold, mentions

_CODE = re.compile(r"[\w.-]*\d[\w.-]*|[A-Z]{1,3}", re.ASCII)
_PLACEHOLDER = re.compile(r"(kml|feature|placemark|polygon|untitled)[\w ]*", re.IGNORECASE)
_SAYS_CODE = re.compile(
    r"(?!.*\b(by|per)\b).*\b(id|code|cd|key|fips|geoid|index|unnamed \d+)|id \w+"
)
_SAYS_YEAR = re.compile(r"(?<!per )(?<!a )(?<!mid )\b(year|yr|date|vintage|jahr|annee|ano)\b")
_SAYS_POSITION = re.compile(r"\b(lat|lon|lng|latitude|longitude|easting|northing|[xy])\b")


class Contents(Enum):
    NOTHING = auto()
    WORDS = auto()
    CODES = auto()
    YEARS = auto()
    DATES = auto()
    FLAGS = auto()
    COORDINATES = auto()
    AMOUNTS = auto()


def is_dated(cell: str) -> bool:
    """A date, a month or a time of day; but not a number, nor a code such as `W1`."""
    if re.fullmatch(r"\d\d?:\d\d(:\d\d)?( ?[AP]M)?", cell):
        return True
    has_year = re.search(r"(19|20)\d\d\D|\D(19|20)\d\d|\d[-/.]\d+[-/.]\d", cell)
    is_number = looks_numeric(cell) and cell.count(".") < 2
    return bool(has_year or names_a_month(cell)) and not is_number and is_period(cell)


def contents(table: Table, column: int) -> Contents:
    """Where the header plainly names an amount, values alone do not overrule it."""
    header, cells = table.headers[column], [c for c in table.sample(column) if not is_blank(c)]
    if all(map(_PLACEHOLDER.fullmatch, cells)):  # such as `kml_1`, or no cell at all
        return Contents.NOTHING
    if sum(map(is_dated, cells[:30])) > 0.6 * len(cells[:30]):
        return Contents.DATES
    numerals = [cell for cell in cells if looks_numeric(cell) or is_amount(cell)]
    if 2 * len(numerals) < len(cells):
        are_codes = 2 * sum(bool(_CODE.fullmatch(cell)) for cell in cells) > len(cells)
        return Contents.CODES if are_codes else Contents.WORDS
    numbers, words = rough_numbers(numerals, Kind.AMOUNT), fold(header)
    named = max(match(header, role) for role in ("population", "demand", "trips", "area"))
    is_vague = named < Match.SYNONYM and not mentions(header, COUNTS | SALES)
    is_whole = not np.any(numbers % 1)
    low, high, count = numbers.min(), numbers.max(), len(set(numerals))
    are_close = is_vague and high - low < 30 and len(numerals) > 1
    if is_whole and low >= 1900 and high <= 2100 and (are_close or _SAYS_YEAR.search(words)):
        return Contents.YEARS
    if is_vague and set(numbers) <= {0, 1} and len(numerals) > 2:
        return Contents.FLAGS
    if is_vague and len(numerals) > 2 and (count == 1 and high > 10**6):
        return Contents.CODES
    if _SAYS_CODE.fullmatch(words) or (is_vague and match(header, "id") >= Match.SYNONYM):
        return Contents.CODES
    if is_vague and is_whole and count == len(numerals) > 2:
        are_serial = high - low < 2 * count and (low >= 100 or count > 4)
        # A sample of row numbers has gaps.
        are_serial |= count > 50 and high - low == table.places[-1] - table.places[0]
        share_a_prefix = low >= 10**4 and high - low < low / 100
        if are_serial or share_a_prefix or any(re.match(r"0\d", cell) for cell in numerals):
            return Contents.CODES
    is_fine = all(re.search(r"[.,]\d{4}", cell) for cell in numerals[:20])
    are_degrees = is_fine and count > 1 and high - low < 2 and 5 < abs(high) <= 180
    if is_vague and (are_degrees or _SAYS_POSITION.search(words)):
        return Contents.COORDINATES
    return Contents.AMOUNTS
