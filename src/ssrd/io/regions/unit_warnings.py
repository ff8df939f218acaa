"""Signs that a column of amounts is in a unit that was not applied.

No list of units is complete, so whatever stands where a unit would, and is not known, is doubted.
"""

import re

from ssrd.io.messages import listed, plural, quoted
from ssrd.io.tables.choosing import parts_of
from ssrd.io.tables.table import Table
from ssrd.io.wording import periods, units
from ssrd.io.wording.headers import essence
from ssrd.io.wording.vocabulary import MONEY_OR_DEMAND, YEARLY
from ssrd.io.wording.words import fold, mentions, word_set
from ssrd.settings.figures import FIGURES, YEARLY_COSTS

YEARLY_AMOUNTS = ("demand", "capacity", *YEARLY_COSTS)
_EXPECTED = {
    "demand": "trips or orders a year",
    **{figure.name: figure.expected for figure in FIGURES if figure.expected},
}
_WHERE_UNITS_STAND = re.compile(r"(?:[(\[/,]|(?<![a-z])(?:per|in|pro|je)[ _]).*", re.IGNORECASE)
_PLAIN = word_set(
    """
    forecast expected planned actual approx net gross excl incl ex vat one off time once fixed
    district region zone p yr annum dollars pounds us chf cad aud sek nok dkk pln inr jpy
    """
)
_OF_A_MARGIN = word_set("order trip ride delivery journey unit")


def warn_of_units(table: Table, columns: dict[str, int]) -> None:
    amounts = {role: columns[role] for role in (*YEARLY_AMOUNTS, *_EXPECTED) if role in columns}
    for role, column in amounts.items():
        for part in parts_of(table, role, column):
            _warn_of_header(table, part, role)
    for role, beside in (("rent", "running_cost"), ("capacity", "demand")):
        if role in columns and beside in columns:
            _warn_of_other_period(table, columns[role], columns[beside])
    if "demand" in columns and not mentions(own := table.headers[columns["demand"]], YEARLY):
        spans = (
            re.search(r"\b(?!365 d|52 w|12 m)\d+ (days|weeks|months)\b", fold(header))
            for header in table.headers
            if header != own
        )
        if (span := next(filter(None, spans), None)) and not periods.is_less_than_yearly(own):
            table.messages.warn(
                f"has a column for {span[0]}, but {quoted(own)} was read as a whole year's. If the "
                "table covers only that time, put yearly figures in it."
            )
    # A column such as `Period`, with one text in every row, speaks of the whole table too.
    texts = [set(table.cells(c)) for c in table.columns if not table.is_numeric(c)]
    constants = [cells.pop() for cells in texts if len(cells) == 1 < len(table.rows)]
    for remark in dict.fromkeys([*table.remarks, *constants]):
        _warn_of_remark(table, amounts, remark)


def _warn_of_other_period(table: Table, column: int, beside: int) -> None:
    own, other = table.headers[column], table.headers[beside]
    is_stated = periods.is_less_than_yearly(own) or mentions(own, YEARLY)
    if periods.is_less_than_yearly(other) and not is_stated:
        table.messages.warn(
            f"read column {table.title(column)} as yearly, though {table.title(beside)} is not. If "
            "it is for the same period, say so in its header."
        )


def _warn_of_header(table: Table, column: int, role: str) -> None:
    header = table.headers[column]
    if role in YEARLY_AMOUNTS and _has_its_own_warning(header):
        return
    qualifier = _WHERE_UNITS_STAND.search(header)
    text = units.without_units(qualifier[0]) if qualifier else ""
    if role in YEARLY_AMOUNTS:
        text = re.sub(r"(last )?(12 months|52 weeks|365 days)", "", periods.without_periods(text))
    words = set(essence(text))
    if role == "margin":  # It is per order, so `Annual margin` is something else.
        words = (words - _OF_A_MARGIN) | (YEARLY & set(fold(header).split()))
    else:
        words -= YEARLY
    if (
        words - _PLAIN - MONEY_OR_DEMAND
        or units.area_unit(header)
        or units.scale(header) != units.scale_of_amounts(header)
        or (role == "demand" and units.names_money(header))
    ):
        table.messages.warn(
            f"did not understand all of the header {table.title(column)}. If it holds a unit, "
            f"the {role} may be wrong: give {_EXPECTED[role]}, under the header {role}."
        )


def _has_its_own_warning(header: str) -> bool:
    return periods.is_less_than_yearly(header) and periods.periods_a_year(header) is None


def _warn_of_remark(table: Table, amounts: dict[str, int], remark: str) -> None:
    """A title such as `All costs in thousands` does not say surely which columns it means."""
    scaled, short = units.scale_of_amounts(remark), periods.names_a_short_period(remark)
    headers = [
        header
        for role, header in ((role, table.headers[column]) for role, column in amounts.items())
        if (scaled and not units.scale(header))
        or (short and role in YEARLY_AMOUNTS and not periods.is_less_than_yearly(header))
    ]
    if headers:
        table.messages.warn(
            f"did not apply {quoted(remark)} to {plural('column', len(headers))} "
            f"{listed(headers)}. If it gives their unit, the plan is wrong: put the unit in each "
            "header, as in 'Running cost (thousands per month)'."
        )
