"""Which column says how much a row stands for, unless each row is one trip or order."""

import re

from ssrd.io.messages import listed
from ssrd.io.tables.breakdowns import categories
from ssrd.io.tables.choosing import Merit, choose
from ssrd.io.tables.contents import Contents, contents
from ssrd.io.tables.places import is_a_sites_label, names_an_end
from ssrd.io.tables.table import Table
from ssrd.io.tables.totals import may_be_total
from ssrd.io.wording.headers import Match, counts_trips, match
from ssrd.io.wording.vocabulary import (
    COUNTS,
    MEASURES,
    NOT_ACTUAL,
    ONE_TRIP,
    RATIOS,
    SALES,
    WEATHER,
)
from ssrd.io.wording.words import fold, mentions, squash, word_set

_IDS = "id|no|nr|number|num|ref|reference|uuid|key|code"
_TRIP_NOUNS = ONE_TRIP | word_set(
    "booking job request transaction parcel shipment tracking consignment invoice receipt rental "
    "session bestellung bestellnummer commande pedido 订单号"
)
_ORDER_ID = re.compile(rf"(?:sales|{_IDS})?({'|'.join(sorted(_TRIP_NOUNS))})+((?:{_IDS})*)")
_NO_AMOUNTS = MEASURES | WEATHER | word_set("day mdate weekday week month quarter dept department")
_MEASURE_NAMES = word_set("measure metric indicator variable statistic kpi series unit")
FEW_ROWS = 10  # too few to show that a table has a row for each site and date


def order_merit(table: Table, column: int) -> Merit | None:
    """`order_id`, `ORDERNUMBER`, `id`, or cells such as `#1003`. Orders outrank parcels."""
    header, cells = table.headers[column], table.sample(column)
    parts, varies = _ORDER_ID.fullmatch(squash(header)), 10 * len(set(cells)) > len(cells)
    is_numbered = varies and all(re.fullmatch(r"#\w*\d+", cell) for cell in cells)
    is_label = bool(parts and (parts[2] or "#" in header)) or is_numbered
    # `Delivery` may as well say yes or no.
    if not cells or not (is_label or (varies and (parts or fold(header) == "id"))):
        return None
    evidence = Match.EXACT if is_numbered or "order" in squash(header) else Match.SYNONYM
    return Merit(evidence, (is_label, evidence, -column))


def possible_amounts(table: Table) -> dict[int, Merit]:
    """The best first."""
    merits = {}
    for column in (column for column in table.columns if column not in table.assigned):
        header = table.headers[column]
        grade = max(match(header, role) for role in ("trips", "demand", "actual"))
        grade = max(grade, Match.HINT if mentions(header, SALES) else Match.NONE)
        is_measure = not grade and (mentions(header, _NO_AMOUNTS) or names_an_end(header))
        is_other = mentions(header, NOT_ACTUAL | {"capacity"}) or match(header, "turned_away")
        is_possible = header and not (is_measure or is_other or is_a_sites_label(header))
        if grade is Match.EXACT or (is_possible and contents(table, column) is Contents.AMOUNTS):
            grade = max(grade, Match.HINT if "total" in squash(header) else Match.NONE)
            is_a_sum = not mentions(header, RATIOS)
            rank = 4 * match(header, "actual") + grade + is_a_sum, is_a_sum, counts_trips(header)
            merits[column] = Merit(grade, rank)
    return dict(sorted(merits.items(), key=lambda each: each[1], reverse=True))


def choose_of_a_log(table: Table, amounts: dict[int, Merit], order: int | None) -> int | None:
    """Only a header that says so makes a column the count of trips."""
    role, plain = table.messages.mapping.amount_role, _plain(table, amounts)
    if plain and order is not None and not table.is_set(role):
        # Beside an order's id, `total_orders` is likely the customer's.
        finding = f"each row is one trip, going by {table.title(order)}."
        purpose = f"If column {table.title(plain[0])} counts them"
        table.messages.offer(finding, purpose, str(table.setting(role)), table.as_typed(plain[0]))
        plain = []
    return _choose(table, amounts, dict.fromkeys(plain, Match.SYNONYM))


def choose_of_a_panel(
    table: Table, amounts: dict[int, Merit], *, is_yearly: bool, repeats: bool, has_two_ends: bool
) -> int | None:
    """Where sites and dates repeat, the rows may yet be single trips."""
    mapping, plain = table.messages.mapping, _plain(table, amounts)
    role, setting = mapping.amount_role, str(table.setting(mapping.amount_role))
    evidence = Match.SYNONYM
    if not (plain or repeats):
        evidence = Match.HINT if len(amounts) > 1 and mapping.file != "history_file" else evidence
        counts = (column for column in amounts if mentions(table.headers[column], COUNTS))
        plain = [column for column in counts if not mentions(table.headers[column], RATIOS)]
    # The unit of a history does not matter, and a table of pairs has nothing else to give.
    if mapping.file == "history_file" or (has_two_ends and is_yearly and not repeats):
        plain = [column for column, merit in amounts.items() if merit.evidence or len(amounts) == 1]
    question = f"found no column of trips or demand among {listed(table.headers, 40)}."
    needs_one = not repeats and (is_yearly or len(table.rows) >= FEW_ROWS)
    if (
        amount := _choose(table, amounts, dict.fromkeys(plain, evidence), question * needs_one)
    ) is not None:
        return amount
    names = list(map(table.as_typed, amounts))
    if table.is_set(role):
        if needs_one and amounts and not is_yearly:
            table.messages.warn("has one row for each site and date, so its rows count only dates.")
    elif amounts and table.fixed(role) is None:
        best, merit = next(iter(amounts.items()))
        table.messages.ask(
            f"each row could be one trip, or column {table.title(best)} could count them. "
            f"Set {setting} to none, or to that column.",
            setting,
            (*names, "none") if merit.evidence else ("none", *names),
        )
    elif needs_one and is_yearly:
        table.messages.ask(f"{question} With none for {setting}, rows count.", setting, ["none"])
    return None


def _plain(table: Table, amounts: dict[int, Merit]) -> list[int]:
    headers = table.headers
    return [c for c in amounts if counts_trips(headers[c]) or match(headers[c], "actual")]


def _choose(
    table: Table, amounts: dict[int, Merit], evidence: dict[int, Match], insists: str = ""
) -> int | None:
    merits = {
        column: merit._replace(evidence=evidence.get(column, Match.NONE))
        for column, merit in amounts.items()
    }
    return choose(table, table.messages.mapping.amount_role, merits.get, insists=insists)


def check_kinds(table: Table, labels: list[int], where_setting: str) -> None:
    """Rows for several kinds are added up, which is wrong for loans beside visits."""
    keys = [tuple(row[column] for column in labels) for row in table.rows]
    given = table.settings.get(where_setting)
    for column in categories(table):
        kinds, header = list(dict.fromkeys(table.cells(column))), table.headers[column]
        is_split = len(set(zip(keys, table.cells(column), strict=True))) > 1.2 * len(set(keys))
        if not is_split or header in (given or "") or any(map(may_be_total, filter(None, kinds))):
            continue
        choices = [
            "; ".join(filter(None, (given, f"{header}={kind}")))
            for kind in (*kinds, "+".join(kinds))
        ]
        finding = f"has rows for {listed(kinds, 4)} in column {table.title(column)}"
        if mentions(header, _MEASURE_NAMES) and table.messages.mapping.file == "regions":
            question = f"{finding}. Choose with {where_setting}."
            table.messages.ask(question, where_setting, choices, has_favourite=False)
        else:
            table.messages.offer(
                f"{finding}, which were added up.", "To keep one", where_setting, choices[0]
            )
