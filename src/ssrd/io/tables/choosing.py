"""The one way in which a role gets its column, and the file's mapping is filled in.

A setting comes first, then the study's mapping, then the candidate with the most merit. A tie is a
question, and a narrow or weak lead a warning.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ssrd.errors import InputError, pasted
from ssrd.io.messages import listed
from ssrd.io.tables.table import Summed, Table
from ssrd.io.tables.totals import is_total
from ssrd.io.wording.headers import Match, match
from ssrd.settings.mapping import Assignment, Certainty

MOST_OTHERS, MOST_OFFERED = 12, 6
VALUES_SHOWN = 3
_ONLY_LABELS = ("name", "id")  # A wrong guess changes no number.
# One column may fill both of these roles, if a setting says so.
_MAY_SHARE = {"name": "id", "running_cost": "rent", "rent": "running_cost"}


class Merit(NamedTuple):
    """A candidate without evidence is offered, and never taken unasked."""

    evidence: Match
    rank: tuple[float, ...] = ()
    year: int = 0  # a candidate does not win unasked over a later one


Judge = Callable[[int], Merit | None]
"""None for a column that cannot fill the role."""


def by_header(table: Table, role: str, least: Match = Match.HINT) -> Judge:
    def judge(column: int) -> Merit | None:
        grade = match(table.headers[column], role)
        return Merit(grade, (grade,)) if grade >= least else None

    return judge


def choose(
    table: Table,
    role: str,
    judge: Judge | None = None,
    *,
    alike: Callable[[int, int], bool] | None = None,
    asks: bool = True,
    insists: str = "",
) -> int | None:
    """The role's column; of a sum, the first. `alike` columns would give the same reading.

    Unless it `asks`, a tie leaves the role empty. `insists` is the question if no candidate has
    evidence.
    """
    judge, taken = judge or by_header(table, role), _taken(table, role)
    alike = alike or (lambda first, second: table.cells(first) == table.cells(second))
    merits = {c: merit for c in table.columns if c not in taken and (merit := judge(c))}
    ranked = sorted(merits, key=lambda c: (merits[c].evidence > 0, *merits[c][1:]), reverse=True)
    best = ranked[0] if ranked and merits[ranked[0]].evidence else None
    rivals = [c for c in ranked[1:] if merits[c].evidence and not alike(ranked[0], c)]
    later = [c for c in rivals if merits[c].year > merits[ranked[0]].year]
    tied = [c for c in rivals if merits[c][1:] == merits[ranked[0]][1:]]
    best = None if (later or tied) and not asks else best
    close = [c for c in rivals if merits[c].evidence >= merits[ranked[0]].evidence]

    fixed, certainty = table.fixed(role), _certainty(merits, best, close)
    if fixed is not None and table.is_set(role):
        chosen, certainty = fixed, "set"
    elif fixed is not None and (fixed or not insists):
        chosen = fixed if taken.isdisjoint(fixed) else []
        if chosen != [best]:
            certainty = "fixed"
            _warn_of_unmapped(table, role, best)
    elif best is None:
        chosen = ranked if insists else []
    else:
        chosen = [*later, best, *tied]
    is_vague = best is None and certainty not in ("set", "fixed")
    if not isinstance(chosen, Summed) and chosen:
        if is_vague or not all(alike(chosen[0], other) for other in chosen[1:]):
            # Among many columns without evidence, only the first item of a rank is a reason.
            leads = [merits[column].rank[:1] for column in chosen[:2]] if is_vague else []
            _ask_which(
                table, role, chosen, insists if is_vague else "", len(set(leads)) == len(leads)
            )
            certainty = "open"
        chosen = chosen[:1]
    others = [column for column in ranked if column not in chosen]
    if chosen or certainty == "set":
        assign(table, role, chosen, certainty, others)
    if chosen and certainty in ("likely", "guess") and role not in _ONLY_LABELS:
        _warn_of_guess(table, role, chosen[0], close or others)
    return chosen[0] if chosen else None


def _certainty(merits: dict[int, Merit], best: int | None, close: list[int]) -> Certainty:
    if best is None or merits[best].evidence is Match.HINT:
        return "guess"
    return "likely" if close else "sure"


def _taken(table: Table, role: str) -> set[int]:
    mapping, taken = table.messages.mapping, set[int]()
    others = {*mapping.settings, *mapping.roles} - {role, _MAY_SHARE.get(role)}
    for other in others:
        with suppress(InputError):  # a wrong setting is reported when its own role is chosen
            taken.update(
                mapping.roles[other].places if other in mapping.roles else table.named(other) or ()
            )
    return taken


def assign(
    table: Table,
    role: str,
    columns: Sequence[int],
    certainty: Certainty,
    others: Sequence[int] = (),
) -> None:
    rows = (
        [row[column] for column in columns]
        for row in table.rows[:100]
        if not any(map(is_total, row[:2]))
    )
    values = list(dict.fromkeys(" + ".join(row) for row in rows if any(row)))[:VALUES_SHOWN]
    table.messages.mapping.roles[role] = Assignment(
        role,
        table.setting(role),
        "+".join(map(table.as_typed, columns)) or "none",
        tuple(columns),
        list(map(str, values)),
        certainty,
        [table.as_typed(column) for column in others[:MOST_OTHERS]],
    )


def parts_of(table: Table, role: str, column: int) -> tuple[int, ...]:
    """The columns that are summed for a role that `choose` gave this column."""
    assignment = table.messages.mapping.roles.get(role)
    return assignment.places if assignment else (column,)


def _ask_which(
    table: Table, role: str, columns: Sequence[int], message: str, has_favourite: bool
) -> None:
    titles = [
        table.title(c) + (f" (#{c + 1})" if table.headers.count(table.headers[c]) > 1 else "")
        for c in columns[:MOST_OFFERED]
    ]
    setting, which = table.setting(role), f"{role} could be column {' or '.join(titles)}."
    if setting is None:
        raise table.messages.error(f"{which} Keep one.")
    message = f"{f'{message} The ' if message else ''}{which} Choose with {setting}."
    table.messages.ask(message, setting, map(table.as_typed, columns), has_favourite)


def _warn_of_guess(table: Table, role: str, column: int, others: list[int]) -> None:
    setting, headers = table.setting(role), [table.headers[other] for other in others]
    message = f"took {role} from column {table.title(column)}"
    message += f", not {listed(headers, 3)}." if others else "."
    if setting is not None:
        confirmation = pasted(setting, table.as_typed(column))
        message += f" If that is wrong, set {setting}; {confirmation} says that it is right."
    table.messages.warn(message)


def _warn_of_unmapped(table: Table, role: str, column: int | None) -> None:
    if column is not None and (setting := table.setting(role)):
        finding = (
            f"column {table.title(column)} looks like {role}, but the study's mapping "
            "leaves it out."
        )
        table.messages.offer(finding, "To read it", setting, table.as_typed(column))
